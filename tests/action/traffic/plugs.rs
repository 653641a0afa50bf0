//! Agents that stand firm across the way.

use super::*;

fn guard(at: [f32; 2]) -> Agent {
    person(at).with_holds_position(true)
}

#[test]
fn an_army_behind_a_plug_says_blocked_and_stands_still_until_the_plug_goes() -> Outcome {
    let mut world = field([50.0, 30.0], &[[24.0, 0.0, 28.0, 13.8], [24.0, 16.2, 28.0, 30.0]]);
    let plug = [14.2, 15.0, 15.8].map(|y| world.add(guard([25.0, y])));
    let start = |index: usize| [14.0 + (index % 5) as f32, 13.0 + (index / 5) as f32];
    let army: Vec<AgentId> = (0..25).map(|index| world.add(walker(start(index), [40.0, 15.0]))).collect();
    until(&mut world, 30.0, |world| army.iter().all(|&id| get(world, id).status() == BLOCKED));
    run(&mut world, 5.0);
    for _ in 0..600 {
        world.step(DT)?;
        for &id in &army {
            assert!(get(&world, id).status() == BLOCKED && get(&world, id).velocity().norm() < 0.05);
        }
    }
    for &id in &army {
        let chain = std::iter::successors(Some(id), |&id| get(&world, id).pilot().waits_for());
        assert!(plug.contains(&chain.take(30).last().unwrap()));
    }
    plug.into_iter().try_for_each(|id| world.remove(id))?;
    until_arrived(&mut world, 30.0, &army);
    Ok(())
}

#[test]
fn a_walker_goes_around_a_firing_line_of_any_length() {
    for (ranks, files) in [(1, 30), (3, 40), (2, 150)] {
        let length = 0.85 * files as f32;
        let mut world = field([60.0, length + 10.0], &[]);
        for index in 0..ranks * files {
            world.add(guard([30.0 + 0.85 * (index % ranks) as f32, 5.0 + 0.85 * (index / ranks) as f32]));
        }
        let middle = 5.0 + 0.5 * length;
        let id = world.add(walker([20.0, middle], [40.0, middle]));
        // It walks at 2, to one end and back.
        until_arrived(&mut world, 0.6 * length + 15.0, &[id]);
    }
}

#[test]
fn agents_that_cannot_ever_pass_say_blocked() {
    let mut world = tiled(&["........"]);
    let ids = [([0, 0], [7, 0]), ([7, 0], [0, 0])].map(|(from, to)| world.add(walker(centre(from), centre(to))));
    until(&mut world, 15.0, |world| ids.iter().all(|&id| get(world, id).status() == BLOCKED));
    run(&mut world, 2.0);
    let places = ids.map(|id| get(&world, id).position());
    for _ in 0..60 {
        run(&mut world, 0.5);
        for (id, place) in ids.into_iter().zip(places) {
            assert!(get(&world, id).status() == BLOCKED && distance(&world, id, place) < 0.2);
        }
    }
}

#[test]
fn a_small_jumper_lands_beside_a_giant_on_its_landing_place() -> Outcome {
    let mut world = field([30.0, 20.0], &[[9.0, 0.0, 11.0, 20.0]]);
    let jump = world.add_link(navigation::Link::two_way([8.0, 10.0], [16.0, 10.0])?)?;
    world.set_passage(jump, Passage::ballistic(1.0, 9.8)?)?;
    world.add(Agent::new([16.0, 10.0], 2.0, 2.0)?.with_holds_position(true));
    let rat = world.add(Agent::new([5.0, 10.0], 0.1, 3.0)?.with_destination(place([25.0, 10.0])));
    until_arrived(&mut world, 15.0, &[rat]);
    Ok(())
}

/// Two rooms, and a corridor from x = 10 to 20 between them.
fn two_rooms() -> World {
    field([30.0, 11.0], &[[10.0, 0.0, 20.0, 5.0], [10.0, 6.0, 20.0, 11.0]])
}

fn assert_stand_still(world: &mut World, ids: &[AgentId], status: PilotStatus, mut think: impl FnMut(&mut World)) {
    for step in 0..60 * 30 {
        think(world);
        world.step(DT).unwrap();
        if step <= 30 * 30 {
            continue;
        }
        for &id in ids {
            assert!(get(world, id).status() == status && get(world, id).velocity().norm() < 0.1, "{id} at {step}");
        }
    }
}

#[test]
fn agents_stay_blocked_behind_a_blocker_although_the_game_repeats_their_orders() {
    let mut world = two_rooms();
    let blocker = world.add(person([15.0, 5.5]));
    edit(&mut world, blocker).set_blocker(true);
    let goal = place([25.0, 5.5]);
    let ids = [[6.0, 5.5], [4.0, 4.0]].map(|at| world.add(person(at).with_destination(goal)));
    run(&mut world, 20.0);
    assert_stand_still(&mut world, &ids, BLOCKED, |world| {
        for id in ids {
            world.go_to(id, goal).unwrap();
        }
    });
}

#[test]
fn agents_with_different_destinations_settle_before_a_closed_door() -> Outcome {
    let mut world = two_rooms();
    world.add_wall(Wall::line([[15.0, 5.0], [15.0, 6.0]])?)?;
    let ids = [2.0, 5.0, 9.0].map(|y| world.add(walker([4.0, y], [25.0, y])));
    assert_stand_still(&mut world, &ids, PilotStatus::Waiting(WaitReason::Unreachable), |_| {});
    Ok(())
}
