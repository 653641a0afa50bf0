//! Recast and Detour as a peer, through the program in `detour_peer.cpp`.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::maps::Map;

/// Two cells are a little over the radius of 0.3, and still leave a way one tile wide open.
const CELL: f32 = 1.0 / 6.0;
const REPEATS: usize = 5;

pub struct Answers {
    /// For each query, unless it found no way.
    pub lengths: Vec<Option<f32>>,
    pub mean_time: Duration,
}

/// Builds the peer, bakes the map for a radius, and answers the map's queries.
pub fn answer(map: &Map, radius: f32) -> Result<Answers, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let [program, level, queries] = ["peer", "level.map", "queries"].map(|name| folder.path().join(name));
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

    let tile = |x, y| if map.grid.is_solid(x, y) { '@' } else { '.' };
    let rows = (0..map.grid.height()).flat_map(|y| (0..map.grid.width()).map(move |x| tile(x, y)).chain(['\n']));
    fs::write(&level, "map\n".chars().chain(rows).collect::<String>())?;
    let lines: Vec<_> = map.queries.iter().map(|[a, b]| format!("{} 0 {} {} 0 {}\n", a.x, a.y, b.x, b.y)).collect();
    fs::write(&queries, lines.concat().repeat(REPEATS))?;
    // The cell's side and height, the agent's radius and height, and the greatest step and slope.
    let settings = [CELL, 0.2, radius, 2.0, 0.4, 45.0].map(|value| value.to_string());
    let output = Command::new(program).arg(level).args(settings).stdin(File::open(queries)?).output()?;

    let last_number = |text: &str| text.split_whitespace().last()?.parse::<f32>().ok();
    let microseconds = last_number(&String::from_utf8_lossy(&output.stderr)).filter(|_| output.status.success());
    let answers = String::from_utf8_lossy(&output.stdout);
    Ok(Answers {
        lengths: answers
            .lines()
            .take(lines.len())
            .map(|line| last_number(line).filter(|&length| length >= 0.0))
            .collect(),
        mean_time: Duration::from_secs_f32(1e-6 * microseconds.ok_or("it could not bake this map as one tile")?),
    })
}
