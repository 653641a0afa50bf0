//! Times every step of the soak's games, and fails if the worst takes over three times the median plus the route budget.
//!
//! The games are deterministic, so each is played several times and each step counts with its least time.

#![allow(dead_code, reason = "the soak's judge reads the rest")]

#[path = "../../../crates/action/tests/soak/furniture.rs"]
mod furniture;
#[path = "../../../crates/action/tests/soak/game.rs"]
mod game;
#[path = "../../../crates/action/tests/soak/level.rs"]
mod level;
#[path = "../../../crates/action/tests/soak/minds.rs"]
mod minds;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use wrangle_action::navigation::{NavMesh, Query, Search, Tile, TileGrid};
use wrangle_action::steering::Random;

const GAMES: u64 = 12;
const PLAYS: usize = 3;
const SECONDS: f64 = 600.0;
const DEFAULT_BUDGET: f64 = 20_000.0;

/// The time that the default budget of plain routes takes here, among scattered rocks.
fn budget_time() -> Duration {
    let mut random = Random::new(1, 0);
    let grid = TileGrid::new(128, 128, |_, _| Tile((random.unit() < 0.05).into())).expect("the size is valid");
    let mesh = NavMesh::from_tiles(grid, []).expect("the grid is valid");
    let places: Vec<_> = mesh.random_points([64.5, 64.5], 0.3, 1).take(4000).collect();
    let mut search = Search::new();
    let mut work = 0;
    let start = Instant::now();
    for ends in places.windows(2) {
        _ = mesh.route(&Query::new(ends[0], ends[1], 0.3), &mut search);
        work += search.work();
    }
    start.elapsed().mul_f64(DEFAULT_BUDGET / work as f64)
}

fn step_times(seed: u64) -> Vec<Duration> {
    let mut game = game::Game::new(seed);
    let mut times = Vec::new();
    while game.now() < SECONDS {
        game.play();
        let start = Instant::now();
        game.world.step(game.dt).expect("the step is valid");
        times.push(start.elapsed());
        game.hear_events();
    }
    times
}

fn main() -> ExitCode {
    println!("| Seed | Median | Worst | Limit |\n|--:|--:|--:|--:|");
    let mut holds = true;
    for seed in 0..GAMES {
        let mut times = step_times(seed);
        for _ in 1..PLAYS {
            for (least, time) in times.iter_mut().zip(step_times(seed)) {
                *least = time.min(*least);
            }
        }
        times.sort();
        let median = times[times.len() / 2];
        let worst = times[times.len() - 1];
        let limit = 3 * median + budget_time();
        println!("| {seed} | {median:.0?} | {worst:.2?} | {limit:.2?} |");
        holds &= worst <= limit;
    }
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
