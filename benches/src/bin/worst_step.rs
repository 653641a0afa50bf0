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

const GAMES: u64 = 12;
const PLAYS: usize = 3;
const SECONDS: f64 = 600.0;
/// The time that the default route budget stands for.
const BUDGET: Duration = Duration::from_millis(1);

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
        let limit = 3 * median + BUDGET;
        println!("| {seed} | {median:.0?} | {worst:.2?} | {limit:.2?} |");
        holds &= worst <= limit;
    }
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
