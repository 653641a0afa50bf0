//! Every activity and task, against every interruption, at seeded moments, on a flat map and on a level.
//!
//! `WRANGLE_CASES` sets the number of seeds for each pair.

mod interruption;
mod situation;
mod yard;

use rayon::prelude::*;
use wrangle_action::steering::*;
use wrangle_action::*;

use interruption::Interruption;
use situation::Situation;
use yard::{Fault, Yard, check};

fn play(situation: Situation, interruption: Interruption, is_level: bool, seed: u64) -> Result<(), Fault> {
    let mut yard = Yard::new(is_level, seed);
    situation.begin(&mut yard)?;
    let mut undisturbed = yard.clone();
    interruption.apply(&mut yard)?;
    yard.run(4.0)?;
    if matches!(interruption, Interruption::ZeroStep | Interruption::SaveAndLoad) {
        undisturbed.run(4.0)?;
        let is_same = yard.world.crowd().state_hash() == undisturbed.world.crowd().state_hash();
        check(is_same && yard.events == undisturbed.events, "the game went on differently")?;
    }
    yard.call_off()?;
    if yard.world.crowd().contains(yard.hero) {
        has_its_own_settings(&yard)?;
        finishes_a_fresh_order(&mut yard)?;
    }
    leaves_the_link_and_the_station_free(&mut yard)
}

fn has_its_own_settings(yard: &Yard) -> Result<(), Fault> {
    let hero = yard.get(yard.hero);
    let has_own_behaviour = hero.behaviour().is_some_and(|behaviour| behaviour.name() == "Separation");
    let is_free = !hero.is_paused() && !hero.holds_position() && hero.throttle() == 1.0;
    check(is_free && has_own_behaviour && hero.speed_limit() == Some(yard::OWN_LIMIT), "a setting is still overridden")
}

fn finishes_a_fresh_order(yard: &mut Yard) -> Result<(), Fault> {
    let hero = yard.hero;
    yard.world.agent_mut(hero).unwrap().take_behaviour();
    // A new order takes effect on landing, and the far side is cut off once the link has gone.
    let home = yard::place([2.0, 3.0]);
    yard.world.go_to(hero, home).unwrap();
    yard.events.clear();
    let is_end =
        |event: &WorldEvent| matches!(*event, WorldEvent::Arrived(id) | WorldEvent::Unreachable(id) if id == hero);
    yard.until(60.0, "a fresh order does not end", |yard| yard.events.iter().any(is_end))?;
    yard.run(1.0)?;
    let agent = yard.get(hero);
    let has_route = yard.world.mesh().unwrap().find_route(agent.position(), home.point(), agent.radius()).is_ok();
    let end = if has_route { WorldEvent::Arrived(hero) } else { WorldEvent::Unreachable(hero) };
    check(yard.events.iter().filter(|event| is_end(event)).eq([&end]), "a fresh order does not end truly, and once")?;
    check(matches!(agent.activity(), Activity::Resting | Activity::Travelling), "the old activity goes on")
}

/// A newcomer is served at the station, and then crosses the link, as far as those are still there.
fn leaves_the_link_and_the_station_free(yard: &mut Yard) -> Result<(), Fault> {
    let newcomer = yard.add([3.0, 17.0]);
    let station = yard.station;
    if yard.world.join_queue(newcomer, station).is_ok() {
        yard.until(30.0, "the station is still held", |yard| yard.world.served_at(station) == Some(newcomer))?;
    }
    let beyond = yard::place([26.0, 17.0]);
    if yard.world.mesh().unwrap().find_route([3.0, 17.0], beyond.point(), 0.4).is_ok() {
        yard.world.go_to(newcomer, beyond).unwrap();
        yard.until(40.0, "the link is still held", |yard| yard.get(newcomer).position().x > 20.0)?;
    }
    Ok(())
}

#[test]
fn any_activity_or_task_survives_any_interruption() {
    let seeds = std::env::var("WRANGLE_CASES").map_or(1, |count| count.parse().unwrap());
    // A bake uses the thread pool, so it has to be done before the pool's threads wait for it.
    Yard::new(true, 0);
    let mut cases = Vec::new();
    for situation in Situation::ALL {
        for interruption in Interruption::ALL {
            for round in 0..2 * seeds {
                let is_level = round % 2 == 1;
                if is_level || interruption != Interruption::FloorRemoved {
                    let seed = 1_000_000 * round + 100 * situation as u64 + interruption as u64;
                    cases.push((situation, interruption, is_level, seed));
                }
            }
        }
    }
    let fault_of = |&case: &(Situation, Interruption, bool, u64)| {
        play(case.0, case.1, case.2, case.3).err().map(|fault| format!("{case:?}: {fault}"))
    };
    let faults: Vec<String> = cases.par_iter().filter_map(fault_of).collect();
    assert!(faults.is_empty(), "{} of {} cases fail: {faults:#?}", faults.len(), cases.len());
}
