//! Keeping pace with a target that moves, with every body.

use super::*;

const TOP_SPEED: f32 = 4.0;

fn bodies() -> [(&'static str, AnyBody); 7] {
    let car = Car::new(TOP_SPEED, 3.0).unwrap();
    let gaits = |table| AnyBody::new(RootMotion::new(table).with_max_speed(TOP_SPEED).unwrap());
    [
        ("point mass", AnyBody::new(PointMass::new(TOP_SPEED).unwrap())),
        ("turn-first", AnyBody::new(TurnFirst::new(TOP_SPEED).unwrap())),
        ("biped", gaits(MotionTable::biped())),
        ("horse", gaits(MotionTable::horse())),
        ("arc clips", gaits(super::root_motion::with_arcs())),
        ("car", AnyBody::new(car.clone())),
        ("car with reverse", AnyBody::new(car.with_reverse_speed(1.5).unwrap())),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Follow,
    Surround,
    Chase,
    Track,
}

#[derive(Debug)]
struct Trailing {
    /// How often the follower fell below half of the target's speed.
    stops: u32,
    /// The widest gap between their edges.
    widest_gap: f32,
    /// How often the follower said that it was blocked.
    alarms: usize,
}

/// Trails a target for 40 s, and measures the last 25. Among walls, the target slaloms around their ends.
fn trail(way: Way, body: AnyBody, speed: f32, has_walls: bool) -> Trailing {
    let wall = |index: u8| {
        let x = 35.0 + 20.0 * f32::from(index);
        if index.is_multiple_of(2) { [x, 0.0, x + 1.0, 24.0] } else { [x, 16.0, x + 1.0, 40.0] }
    };
    let walls: Vec<_> = (0..if has_walls { 7 } else { 0 }).map(wall).collect();
    let mut world = field([200.0, 40.0], &walls);
    let target = world.add(Agent::new([20.0, 20.0], 0.5, speed).unwrap().with_destination(place([195.0, 20.0])));
    let id = world.add(Agent::new([14.0, 18.0], 0.5, TOP_SPEED).unwrap().with_heading(2.0).unwrap().with_body(body));
    let attack = |task: Result<Task, _>| Plan::sequence([task.unwrap(), Task::wait(0.5).unwrap()]).forever();
    let mut plan = match way {
        Way::Follow => Task::follow(target, 1.0).unwrap().into(),
        Way::Surround => attack(Task::surround(target, 1.0)),
        Way::Chase => attack(Task::chase(target, 1.0)),
        Way::Track => Task::wait(99.0).unwrap().into(),
    };
    let mut trailing = Trailing { stops: 0, widest_gap: 0.0, alarms: 0 };
    let mut was_slow = false;
    for step in 0..40 * 30 {
        assert_eq!(plan.update(&mut Mover::new(&mut world, id), DT), Status::Running);
        if way == Way::Track {
            let ahead = get(&world, target).motion();
            world.track(id, place(ahead.position - ahead.frame.forward() * 2.0)).unwrap();
        }
        world.step(DT).unwrap();
        let is_slow = get(&world, id).motion().speed() < 0.5 * speed;
        if step > 15 * 30 {
            trailing.stops += u32::from(is_slow && !was_slow);
            trailing.widest_gap = trailing.widest_gap.max(distance(&world, id, get(&world, target).position()) - 1.0);
            trailing.alarms += world.events().filter(|&event| event == WorldEvent::Blocked(id)).count();
        }
        was_slow = is_slow;
    }
    trailing
}

const WAYS: [Way; 3] = [Way::Follow, Way::Surround, Way::Chase];

#[test]
fn in_the_open_every_body_keeps_pace_without_a_stop() {
    for (way, speed) in WAYS.into_iter().flat_map(|way| [0.3, 1.0, 2.5].map(|speed| (way, speed))) {
        for (name, body) in bodies() {
            // Each way asks for a gap of 1. A car may also run a little to one side.
            let trailing = trail(way, body, speed, false);
            let is_steady = trailing.stops == 0 && trailing.alarms == 0 && trailing.widest_gap < 1.6;
            assert!(is_steady, "{way:?} {name} at {speed}: {trailing:?}");
        }
    }
}

#[test]
fn around_corners_every_body_keeps_pace_without_a_stop() {
    for (way, speed) in WAYS.into_iter().flat_map(|way| [1.0, 2.0].map(|speed| (way, speed))) {
        for (name, body) in bodies() {
            let trailing = trail(way, body, speed, true);
            let is_steady = trailing.stops == 0 && trailing.alarms == 0 && trailing.widest_gap < 2.0;
            assert!(is_steady, "{way:?} {name} at {speed}: {trailing:?}");
        }
    }
}

#[test]
fn a_follower_comes_to_rest_at_its_gap_and_says_so_once() -> Outcome {
    for (name, body) in bodies() {
        let mut world = field([60.0, 40.0], &[]);
        let leader = world.add(walker([15.0, 20.0], [30.0, 20.0]));
        let id = world.add(person([5.0, 20.0]).with_body(body));
        let mut plan = Plan::from(Task::follow(leader, 2.0)?);
        let mut arrivals = 0;
        for _ in 0..450 {
            plan.update(&mut Mover::new(&mut world, id), DT);
            world.step(DT)?;
            arrivals += world.events().filter(|&event| event == WorldEvent::Arrived(id)).count();
        }
        let gap = distance(&world, id, get(&world, leader).position()) - 0.8;
        assert!((1.6..2.1).contains(&gap) && get(&world, id).motion().speed() == 0.0, "{name}: {gap}");
        assert!(arrivals == 1 && has_arrived(&world, id), "{name}: {arrivals}");
    }
    Ok(())
}

#[test]
fn twenty_followers_keep_up_and_then_all_stand_still() -> Outcome {
    let mut world = field([80.0, 40.0], &[]);
    let leader = world.add(Agent::new([15.0, 20.0], 0.4, 1.5)?.with_destination(place([50.0, 20.0])));
    let ids: Vec<_> = (0..20u8).map(|index| world.add(person([8.0, 10.0 + f32::from(index)]))).collect();
    let mut plans = vec![Plan::from(Task::follow(leader, 1.0)?); ids.len()];
    let mut late_events = 0;
    for step in 0..1200 {
        for (plan, &id) in plans.iter_mut().zip(&ids) {
            plan.update(&mut Mover::new(&mut world, id), DT);
        }
        world.step(DT)?;
        let there = get(&world, leader).position();
        assert!(step < 600 || ids.iter().all(|&id| distance(&world, id, there) < 5.0), "{step}");
        late_events += if step > 1000 { world.events().count() } else { 0 };
    }
    assert!(late_events == 0 && distance(&world, leader, [50.0, 20.0]) < 0.5, "{late_events}");
    assert!(ids.iter().all(|&id| has_arrived(&world, id) && get(&world, id).motion().speed() == 0.0));
    Ok(())
}

#[test]
fn a_file_follows_through_a_narrow_passage_against_an_oncoming_agent() -> Outcome {
    let mut world = field([50.0, 20.0], &[[15.0, 0.0, 25.0, 9.4], [15.0, 10.6, 25.0, 20.0]]);
    let leader = world.add(Agent::new([10.0, 10.0], 0.4, 1.5)?.with_destination(place([45.0, 10.0])));
    let oncoming = world.add(walker([40.0, 12.0], [3.0, 14.0]));
    let file = [8.0, 6.0, 4.0].map(|x| world.add(person([x, 10.0])));
    let mut plans = [leader, file[0], file[1]].map(|ahead| Plan::from(Task::follow(ahead, 1.0).unwrap()));
    until(&mut world, 45.0, |world| {
        for (plan, id) in plans.iter_mut().zip(file) {
            plan.update(&mut Mover::new(world, id), DT);
        }
        assert!(distance(world, file[2], get(world, leader).position()) < 9.0);
        has_arrived(world, oncoming) && has_arrived(world, leader)
    });
    Ok(())
}

#[test]
fn an_agent_that_keeps_its_distance_is_no_huddle_for_one_that_has_to_get_there() -> Outcome {
    let mut world = field([30.0, 1.0], &[]);
    let archer = world.add(person([5.0, 0.5]).with_destination(place([20.0, 0.5]).with_tolerance(8.0)?));
    until_arrived(&mut world, 9.0, &[archer]);
    let knight = world.add(walker([5.0, 0.5], [20.0, 0.5]));
    for _ in 0..450 {
        world.step(DT)?;
        assert!(!has_arrived(&world, knight) || distance(&world, knight, [20.0, 0.5]) < 2.0);
    }
    Ok(())
}

#[test]
fn a_pilot_follows_on_after_its_leader_has_stopped_and_after_a_teleport() -> Outcome {
    let mut crowd = Crowd::new(0);
    let leader = crowd.add(Agent::new([4.0, 0.0], 0.4, 1.0)?.with_destination(place([90.0, 0.0])));
    let id = crowd.add(Agent::new([0.0, 0.0], 0.4, 3.0)?);
    crowd.agent_mut(id)?.pilot_mut().follow(leader, place([4.0, 0.0]).with_tolerance(2.0)?, None)?;
    for step in 0..900 {
        match step {
            150 => crowd.agent_mut(leader)?.pause(),
            300 => crowd.agent_mut(leader)?.resume(),
            200 | 450 => crowd.agent_mut(id)?.teleport([6.0, 4.0])?,
            _ => {}
        }
        crowd.step(DT)?;
        assert!(step != 299 || crowd.agent(id)?.status() == PilotStatus::Arrived);
    }
    assert!(((crowd.agent(leader)?.position() - crowd.agent(id)?.position()).norm() - 2.0).abs() < 0.05);
    Ok(())
}

#[test]
fn a_follower_whose_task_has_ended_stays_where_it_had_arrived() -> Outcome {
    let mut world = field([60.0, 40.0], &[]);
    let [leader, id] = [15.0, 5.0].map(|x| world.add(person([x, 20.0])));
    let mut plan = Plan::from(Task::follow(leader, 1.0)?).with_time_out(9.0)?;
    until(&mut world, 10.0, |world| plan.update(&mut Mover::new(world, id), DT) != Status::Running);
    world.go_to(leader, place([50.0, 20.0]))?;
    run(&mut world, 5.0);
    assert!(has_arrived(&world, id) && distance(&world, id, [13.2, 20.0]) < 0.3);
    Ok(())
}

#[test]
fn an_attacker_with_no_further_order_lets_its_target_go() -> Outcome {
    for is_removed in [false, true] {
        let mut world = field([90.0, 40.0], &[]);
        let target = world.add(walker([15.0, 20.0], [85.0, 20.0]));
        let id = world.add(Agent::new([5.0, 20.0], 0.4, 4.0)?);
        let mut plan = Plan::from(Task::chase(target, 1.0)?);
        until(&mut world, 9.0, |world| plan.update(&mut Mover::new(world, id), DT) == Status::Succeeded);
        assert_eq!(get(&world, id).pilot().leader(), Some(target));
        if is_removed {
            world.remove(target)?;
        }
        let seconds = until(&mut world, 4.0, |world| get(world, id).status() == PilotStatus::Idle);
        assert!((seconds - if is_removed { 0.0 } else { 3.0 }).abs() < 0.1, "{seconds}");
    }
    Ok(())
}

#[test]
fn every_body_keeps_up_with_a_point_that_the_game_moves() {
    for (name, body) in bodies() {
        // It does not know the point's speed, so it lags by the distance in which it could stop.
        let trailing = trail(Way::Track, body, 2.0, false);
        assert!(trailing.stops == 0 && trailing.widest_gap < 2.5, "{name}: {trailing:?}");
    }
}
