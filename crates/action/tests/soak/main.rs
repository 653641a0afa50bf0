//! Ten minutes of a random game on a generated level, judged at every step.
//!
//! It mixes every body, terrain, links, a station, trees and a formation with orders, interruptions and edits.
//! With the `level` feature, every third one is a 3D level with two storeys.
//!
//! `WRANGLE_CASES` sets the number of seeds. `WRANGLE_SEEDS=7,12` names them instead.

mod furniture;
mod game;
mod judge;
mod level;
mod minds;

const SECONDS: f64 = 600.0;

fn soak(seed: u64) -> Result<(), String> {
    let mut game = game::Game::new(seed);
    let mut judge = judge::Judge::default();
    while game.now() < SECONDS {
        judge.step(&mut game).map_err(|(id, fault)| {
            format!("seed {seed} at {:.1} s: agent {id} {fault}\n{}", game.now(), game.describe(id))
        })?;
    }
    let errands: u32 = game.minds.villagers.iter().map(|(_, diary)| diary.errands).sum();
    if game.finished.len() < 200 || errands < 5 {
        return Err(format!("seed {seed}: only {} orders and {errands} errands ended", game.finished.len()));
    }
    Ok(())
}

#[test]
fn a_crowd_takes_orders_for_ten_minutes() {
    let seeds: &Vec<u64> = &match std::env::var("WRANGLE_SEEDS") {
        Ok(list) => list.split(',').map(|seed| seed.parse().unwrap()).collect(),
        Err(_) => (0..std::env::var("WRANGLE_CASES").map_or(4, |count| count.parse().unwrap())).collect(),
    };
    let faults = std::thread::scope(|scope| {
        let half = |first| {
            scope.spawn(move || {
                seeds.iter().skip(first).step_by(2).filter_map(|&seed| soak(seed).err()).collect::<Vec<_>>()
            })
        };
        [half(0), half(1)].map(|thread| thread.join().unwrap()).concat()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
