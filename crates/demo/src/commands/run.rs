//! `wrangle run`.

use std::io::{Write, stdout};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use crate::cli::RunArgs;
use crate::error::{Error, Result, printable};
use crate::files::Output;
use crate::picture::{self, Film, Trails};
use crate::run::Run;

/// A progress bar appears once a run has taken this long, and only on a terminal.
const QUIET: Duration = Duration::from_secs(1);

/// More agents than this leave only their recent trails in a PNG.
const WHOLE_TRAILS: usize = 500;

pub fn execute(args: RunArgs) -> Result {
    if cfg!(target_family = "wasm") {
        // There are no threads to start.
        return run(&args);
    }
    let threads = rayon::ThreadPoolBuilder::new().num_threads(args.threads.map_or(0, usize::from)).build();
    threads.map_err(|error| Error::Usage(format!("cannot start the threads: {error}")))?.install(|| run(&args))
}

fn run(args: &RunArgs) -> Result {
    let mut run = match (&args.resume, &args.scene) {
        (Some(snapshot), scene) => Run::resume(snapshot, scene.as_deref(), &args.setup)?,
        (None, scene) => Run::start(scene.as_deref().unwrap_or("herd".as_ref()), &args.setup)?,
    };
    let duration = args.duration.unwrap_or(run.duration);
    run.scene_mut().set_vector_instructions(!args.portable);
    // Opened first, so that a bad path is refused before a long run and not after it.
    let [trace, png, gif, save] =
        [&args.trace, &args.png, &args.gif, &args.save].map(|path| path.as_deref().map(Output::create).transpose());
    let (mut trace, png, save) = (trace?, png?, save?);
    let mut film =
        gif?.map(|file| Film::new(file, run.scene().film_speed(duration - run.time()), run.time(), args.below));
    let mut trails =
        png.is_some().then(if run.scene().census() <= WHOLE_TRAILS { Trails::whole } else { Trails::recent });
    if let Some(trace) = &mut trace {
        let is_level = run.scene().world().and_then(|world| world.mesh()).is_some_and(|mesh| mesh.is_level());
        writeln!(trace, "time,agent,x,y,heading{}", if is_level { ",height" } else { "" })
            .map_err(|error| trace.failed(error))?;
    }

    let (started, mut stepping, mut told) = (Instant::now(), Duration::ZERO, run.story.len());
    let mut bar: Option<ProgressBar> = None;
    loop {
        trace.iter_mut().try_for_each(|trace| write_rows(trace, &run).map_err(|error| trace.failed(error)))?;
        trails.iter_mut().for_each(|trails| trails.record(&run));
        film.iter_mut().try_for_each(|film| film.record(&run))?;
        for (time, line) in run.story[told..].iter().filter(|_| !args.json) {
            bar.as_ref()
                .unwrap_or(&ProgressBar::hidden())
                .suspend(|| writeln!(stdout(), "{time:6.1} s  {}", printable(line)))?;
        }
        told = run.story.len();
        if run.is_over(duration) {
            break;
        }
        let before = Instant::now();
        run.step()?;
        stepping += before.elapsed();
        run.measure();
        if started.elapsed() > QUIET {
            bar.get_or_insert_with(|| progress_bar(duration)).set_position((run.time() * 10.0) as u64);
        }
    }
    bar.iter().for_each(ProgressBar::finish_and_clear);

    trace.map_or(Ok(()), Output::finish)?;
    film.map_or(Ok(()), |film| film.finish(&run))?;
    png.map_or(Ok(()), |file| picture::write_png(&picture::draw(&run, trails.as_ref(), args.below), file))?;
    save.map_or(Ok(()), |file| run.save(file))?;
    report(&run, stepping, args)
}

fn progress_bar(duration: f64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent}% of the scene's time, {elapsed}");
    ProgressBar::new((duration * 10.0) as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn write_rows(trace: &mut Output, run: &Run) -> std::io::Result<()> {
    let (time, [east, north]) = (run.time().to_string(), run.scene().origin());
    for pose in run.scene().poses() {
        let (x, y) = (pose.position.x, pose.position.y);
        if [east, north] == [0.0; 2] {
            write!(trace, "{time},{},{x},{y},{}", pose.number, pose.heading)?;
        } else {
            write!(trace, "{time},{},{},{},{}", pose.number, east + f64::from(x), north + f64::from(y), pose.heading)?;
        }
        pose.height.iter().try_for_each(|height| write!(trace, ",{height}"))?;
        writeln!(trace)?;
    }
    Ok(())
}

fn report(run: &Run, stepping: Duration, args: &RunArgs) -> Result {
    let (scene, mut out) = (run.scene(), stdout().lock());
    let figures = scene.figures();
    if args.json {
        let mut object = json!({
            "scene": run.name, "steps": run.steps, "time": run.time(), "agents": scene.census(),
            "step_seconds": stepping.as_secs_f64(), "state_hash": format!("{:016x}", scene.state_hash()),
            "deepest_overlap": run.deepest_overlap, "stuck": run.stuck(),
        });
        figures.iter().for_each(|&(name, value)| object[name] = value.into());
        return Ok(writeln!(out, "{object}")?);
    }
    let figures: String = figures.iter().map(|(name, value)| format!(", {name} {value}")).collect();
    writeln!(out, "{}: {:.1} s, {} agents{figures}", printable(&run.name), run.time(), scene.census())?;
    writeln!(
        out,
        "deepest overlap {:.1}% of two radii, {} stuck, {:.3} s of stepping",
        100.0 * run.deepest_overlap,
        run.stuck(),
        stepping.as_secs_f64()
    )?;
    for path in [&args.trace, &args.png, &args.gif, &args.save].into_iter().flatten() {
        writeln!(out, "wrote {}", printable(&path.display().to_string()))?;
    }
    Ok(())
}
