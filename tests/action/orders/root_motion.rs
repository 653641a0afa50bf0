//! Root motion with the clips that people really have.

use std::f32::consts::TAU;

use wrangle_action::steering::locomotion::{Clip, RootVelocity};

use super::*;

/// Each clip is its two blend parameters, and then its speed ahead and its turn rate.
fn table(clips: &[&[[f32; 4]]]) -> MotionTable {
    let clip = |&[x, y, forward, turn]: &[f32; 4]| Clip::new([x, y], RootVelocity::new(forward, 0.0, turn));
    MotionTable::from_clips(&clips.concat().iter().map(clip).collect::<Vec<_>>()).unwrap()
}

const STRAIGHT: &[[f32; 4]] = &[[0.0, 0.0, 0.0, 0.0], [0.0, 0.5, 1.0, 0.0], [0.0, 1.0, 3.5, 0.0]];
const DRIFTING: &[[f32; 4]] = &[[0.0, 0.0, 0.0, 0.004], [0.0, 0.5, 1.0, -0.01], [0.0, 1.0, 3.5, 0.03]];
const LEFT_ARCS: &[[f32; 4]] = &[[-1.0, 0.5, 0.85, 0.45], [-1.0, 1.0, 2.2, 0.45]];
const RIGHT_ARCS: &[[f32; 4]] = &[[1.0, 0.5, 0.85, -0.45], [1.0, 1.0, 2.2, -0.45]];
const PIVOTS: &[[f32; 4]] = &[[-1.0, 0.0, 0.03, 1.6], [1.0, 0.0, 0.03, -1.6]];
const BACKING: &[[f32; 4]] = &[[0.0, -1.0, -1.0, 0.0]];

/// Makes 48 trips, to 12 directions at 4 distances. Returns the longest time, beyond that of running straight there.
///
/// A trip with a facing is also accurate, as one to a station is.
fn longest_delay(body: &RootMotion, facing: Option<f32>) -> f32 {
    let trip = |index: u8| {
        let angle = TAU * f32::from(index % 12) / 12.0;
        let length = [0.5, 1.0, 3.0, 12.0][usize::from(index / 12)];
        let goal = place([length * angle.cos(), length * angle.sin()]);
        let goal = facing.map_or(goal, |facing| goal.accurate().with_facing(facing).unwrap());
        let mut world = World::open(0);
        let id = world.add(Agent::new([0.0, 0.0], 0.35, 3.5).unwrap().with_body(body.clone()).with_destination(goal));
        let seconds = until_arrived(&mut world, 40.0, &[id]);
        run(&mut world, 2.0);
        assert!(has_arrived(&world, id) && get(&world, id).motion().speed() < 0.05, "trip {index}");
        seconds - length / 3.5
    };
    (0..48).map(trip).fold(0.0, f32::max)
}

pub(super) fn with_arcs() -> MotionTable {
    table(&[STRAIGHT, LEFT_ARCS, RIGHT_ARCS])
}

fn tables() -> [MotionTable; 7] {
    [
        table(&[STRAIGHT]),
        table(&[DRIFTING]),
        table(&[STRAIGHT, BACKING]),
        table(&[STRAIGHT, LEFT_ARCS]),
        with_arcs(),
        table(&[STRAIGHT, PIVOTS]),
        table(&[STRAIGHT, LEFT_ARCS, RIGHT_ARCS, PIVOTS, BACKING]),
    ]
}

#[test]
fn every_set_of_clips_makes_every_trip() {
    for table in tables() {
        // It may have to turn half a circle at each end, and takes under two seconds to start and stop.
        let body = RootMotion::new(table);
        let half_circle = 0.5 * TAU / body.envelope().max_turn_rate;
        assert!(longest_delay(&body, None) < half_circle + 2.0, "{body:?}");
        assert!(longest_delay(&body, Some(2.0)) < 2.0 * half_circle + 2.0, "{body:?}");
    }
}

#[test]
fn every_set_of_clips_gets_through_a_winding_corridor() {
    for table in tables() {
        let mut world = field([12.0, 4.0], &[[0.0, 1.2, 10.8, 1.4], [1.2, 2.6, 12.0, 2.8]]);
        let id = world.add(walker([1.0, 0.6], [11.0, 3.4]).with_body(RootMotion::new(table)));
        until_arrived(&mut world, 20.0, &[id]);
    }
}

#[test]
fn a_procedural_turn_keeps_to_its_rate_and_adds_to_the_games_root_delta() -> Outcome {
    let mut body = RootMotion::new(table(&[STRAIGHT])).with_procedural_turn_rate(1.0)?;
    let mut motion = Motion::at([0.0, 0.0]);
    let behind = Steering::linear(Vector::from([-10.0, 0.1]));
    for _ in 0..60 {
        body.set_root_delta([0.0, 0.0], 0.0)?;
        body.step(&mut motion, behind, DT);
    }
    // The turn takes a quarter of a second to reach its rate, and so loses an eighth.
    assert!((motion.frame.angle() - 1.875).abs() < 0.02 && motion.position == Point::origin(), "{motion:?}");
    Ok(())
}

#[test]
fn with_no_procedural_turn_a_pilot_plans_the_arcs_of_the_clips() -> Outcome {
    let body = RootMotion::new(with_arcs()).with_procedural_turn_rate(0.0)?;
    assert!((body.envelope().min_turning_radius - 0.85 / 0.45).abs() < 1e-3);
    // A whole circle takes 14 s.
    assert!(longest_delay(&body, None) < 18.0 && longest_delay(&body, Some(2.0)) < 28.0);

    let mut world = World::open(0);
    let id = world.add(walker([0.0, 0.0], [0.0, 1.0]).with_body(body));
    until(&mut world, 18.0, |world| {
        let AnyBody::RootMotion(body) = get(world, id).body() else { unreachable!() };
        assert!((get(world, id).motion().spin.z - body.table().sample(body.parameters()).turn).abs() < 1e-5);
        has_arrived(world, id)
    });
    Ok(())
}
