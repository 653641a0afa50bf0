//! `wrangle route` on a level, and `wrangle bake`.

use std::io::{BufWriter, Write, stderr, stdout};
use std::path::Path;
use std::time::{Duration, Instant};

use wrangle_action::navigation::import::decode_text;
use wrangle_action::navigation::{MAX_COORDINATE, NavMesh, Point3, Query, Search, Terrain};
use wrangle_action::snapshot;

use super::route::{Answer, DRAWN, describe};
use crate::cli::{BakeArgs, Coordinates, RouteArgs};
use crate::drawing::{Drawing, Figure, LevelView, palette, project};
use crate::error::{Error, Result, printable};
use crate::files::{self, Output, has_extension};
use crate::level_file::BAKED;
use crate::picture;

struct Question {
    from: Point3,
    to: Point3,
    radius: f32,
}

pub fn route(args: &RouteArgs) -> Result {
    if args.scen.is_some() || !args.walls.is_empty() || args.only_shapes || args.wall_property.is_some() {
        return Err(Error::in_file(&args.map, "a level takes --queries, and has no layers or tiles to pick"));
    }
    let questions = match (&args.queries, args.from.zip(args.to)) {
        (Some(path), _) => read_questions(path, args.radius as f32)?,
        (None, Some((Coordinates::InSpace(from), Coordinates::InSpace(to)))) => {
            vec![Question { from, to, radius: args.radius as f32 }]
        }
        (None, Some(_)) => {
            return Err(Error::in_file(&args.map, "on a level, --from and --to take three numbers, as in 3.5,0,12"));
        }
        (None, None) => Vec::new(),
    };
    let png = args.png.as_deref().map(Output::create).transpose()?;
    let (mesh, baking) = args.level.load(&args.map, |_| Ok(Terrain::default()))?;
    let mut picture = png.is_some().then(|| picture_of(&mesh, args.below));

    let (mut search, mut out, mut searching) = (Search::new(), BufWriter::new(stdout().lock()), Duration::ZERO);
    for (index, &Question { from, to, radius }) in questions.iter().enumerate() {
        let started = Instant::now();
        let route = mesh.route(&Query::new_3d(from, to, radius), &mut search);
        searching += started.elapsed();
        let points = route.map(|route| mesh.drape(route)).unwrap_or_default();
        match (route, args.json) {
            (Ok(route), true) => Answer::of(route, &points).write(&mut out)?,
            (Err(error), true) => writeln!(out, "{}", serde_json::json!({ "error": error.to_string() }))?,
            (Ok(route), false) => writeln!(out, "{}", describe(route, route.points_3d()))?,
            (Err(error), false) => {
                writeln!(out, "no route from {},{},{} to {},{},{}: {error}", from.x, from.y, from.z, to.x, to.y, to.z)?
            }
        }
        if let Some((view, drawing)) = picture.as_mut().filter(|_| index % questions.len().div_ceil(DRAWN) == 0) {
            drawing.figures.extend(view.line(points, 2.5, palette::BLUE));
            drawing.figures.extend(
                [(from, palette::GREEN), (to, palette::VERMILION)]
                    .map(|(end, colour)| Figure::Dot(project(end), 4.0, colour)),
            );
        }
    }
    out.flush()?;
    if args.timing {
        let each = 1e6 * searching.as_secs_f64() / questions.len().max(1) as f64;
        writeln!(stderr(), "bake_seconds {:.4} query_microseconds {each:.2}", baking.as_secs_f64())?;
    }
    let Some((file, (_, mut drawing))) = png.zip(picture) else { return Ok(()) };
    if !questions.is_empty() {
        let names =
            [(palette::BLUE, "route, faint where hidden"), (palette::GREEN, "start"), (palette::VERMILION, "goal")];
        drawing.legend.extend(names.map(|(colour, name)| (colour, name.into())));
    }
    picture::write_png(&drawing, file)
}

pub fn bake(args: &BakeArgs) -> Result {
    if !has_extension(&args.output, BAKED) {
        return Err(Error::in_file(&args.output, format!("the name of a baked level has to end in .{BAKED}")));
    }
    let file = Output::create(&args.output)?;
    let (mesh, time) = args.level.load(&args.file, |_| Ok(Terrain::default()))?;
    let bytes = snapshot::save(&mesh).map_err(|error| file.failed(error))?;
    file.finish_with(&bytes)?;
    let (name, links) = (printable(&args.output.display().to_string()), mesh.links().count());
    Ok(writeln!(
        stdout(),
        "wrote {name}: an area of {:.0} and {links} links, baked in {:.2} s",
        mesh.walkable_area(),
        time.as_secs_f64()
    )?)
}

fn picture_of(mesh: &NavMesh, ceiling: Option<f32>) -> (LevelView, Drawing) {
    let view = LevelView::new(mesh, ceiling.unwrap_or(f32::MAX), &[]);
    let drawing = Drawing::of_level(&view, mesh);
    (view, drawing)
}

fn read_questions(path: &Path, radius: f32) -> Result<Vec<Question>> {
    let text = decode_text(&files::read(path, files::MAX_MAP_BYTES)?).map_err(|error| Error::in_file(path, error))?;
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or("").trim()).zip(1..);
    let question = |(line, number): (&str, usize)| {
        let words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        let numbers: Option<Vec<f32>> =
            words.map(|word| word.parse().ok().filter(|value: &f32| value.abs() <= MAX_COORDINATE)).collect();
        let (ends, radius) = match numbers.as_deref().and_then(<[f32]>::split_first_chunk::<6>) {
            Some((ends, [])) => (ends, radius),
            Some((ends, &[own])) if own >= 0.0 => (ends, own),
            _ => {
                return Err(Error::in_file(path, format!("line {number}: expected x y z x y z, and perhaps a radius")));
            }
        };
        Ok(Question { from: Point3::from_slice(&ends[..3]), to: Point3::from_slice(&ends[3..]), radius })
    };
    lines.filter(|(line, _)| !line.is_empty()).map(question).collect()
}
