//! Recast and Detour as a peer, through the program in `detour_peer.cpp`.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use wrangle_action::navigation::Point3;
use wrangle_action::navigation::level::Geometry;

use crate::maps::Map;

/// Recast's cell size. Two cells are a little over the radius of 0.3.
const CELL: f32 = 1.0 / 6.0;
/// The cell size for a map whose doors the first closes. It gives Detour more polygons, so it is not the default.
const FINER_CELL: f32 = 0.151;
const REPEATS: usize = 5;

pub struct Answers {
    /// The length of each query's path, unless Detour found none.
    pub lengths: Vec<Option<f32>>,
    pub mean_time: Duration,
    pub bake_time: Duration,
}

type Outcome = Result<Answers, Box<dyn Error>>;

/// Bakes a map for a radius, and answers its queries.
pub fn answer(map: &Map, radius: f32) -> Outcome {
    let tile = |x, y| if map.grid.is_solid(x, y) { '@' } else { '.' };
    let rows = (0..map.grid.height()).flat_map(|y| (0..map.grid.width()).map(move |x| tile(x, y)).chain(['\n']));
    let queries: Vec<_> = map.queries.iter().map(|ends| ends.map(|end| Point3::new(end.x, 0.0, end.y))).collect();
    let text: String = "map\n".chars().chain(rows).collect();
    let bake = |cell: f32| run("level.map", text.clone(), [cell, 0.2, radius, 2.0, 0.4, 45.0], &queries);
    let answers = bake(CELL)?;
    let fails_most = answers.lengths.iter().flatten().count() < queries.len() / 2;
    if fails_most { bake(FINER_CELL) } else { Ok(answers) }
}

/// Bakes a level for a radius, with settings that match Wrangle's defaults, and answers the queries.
pub fn answer_on_level(geometry: &Geometry, queries: &[[Point3; 2]], radius: f32) -> Outcome {
    let face =
        |corners: [Point3; 3]| corners.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).concat() + "f -3 -2 -1\n";
    run("level.obj", geometry.triangles().map(face).collect(), [0.1, 0.05, radius, 1.8, 0.5, 45.0], queries)
}

/// Builds and runs the peer. The settings are the cell size, the cell height, the agent's radius and height, the
/// walkable climb, and the walkable slope in degrees.
fn run(name: &str, contents: String, settings: [f32; 6], pairs: &[[Point3; 2]]) -> Outcome {
    let folder = tempfile::tempdir()?;
    let [program, level, queries] = ["peer", name, "queries"].map(|name| folder.path().join(name));
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("detour_peer.cpp");
    let mut compile = Command::new("c++");
    compile
        .args(["-O2", "-I/usr/include/recastnavigation"])
        .arg(source)
        .args(["-lRecast", "-lDetour", "-o"])
        .arg(&program);
    if !compile.output().is_ok_and(|output| output.status.success()) {
        return Err("it needs a C++ compiler and Debian's librecast-dev".into());
    }

    fs::write(&level, contents)?;
    let lines: Vec<_> =
        pairs.iter().map(|[a, b]| format!("{} {} {} {} {} {}\n", a.x, a.y, a.z, b.x, b.y, b.z)).collect();
    fs::write(&queries, lines.concat().repeat(REPEATS))?;
    let settings = settings.map(|value| value.to_string());
    let output = Command::new(program).arg(level).args(settings).stdin(File::open(queries)?).output()?;

    let last_number = |text: &str| text.split_whitespace().last()?.parse::<f32>().ok();
    let report = String::from_utf8_lossy(&output.stderr);
    let figure = |name: &str| {
        let number = report.split_whitespace().skip_while(|&word| word != name).nth(1).and_then(last_number);
        number.ok_or("it could not bake this as one tile")
    };
    let answers = String::from_utf8_lossy(&output.stdout);
    Ok(Answers {
        lengths: answers
            .lines()
            .take(lines.len())
            .map(|line| last_number(line).filter(|&length| length >= 0.0))
            .collect(),
        mean_time: Duration::from_secs_f32(1e-6 * figure("query_microseconds")?),
        bake_time: Duration::from_secs_f32(figure("bake_seconds")?),
    })
}
