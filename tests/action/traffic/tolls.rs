//! Routes that pay for queues, for oncoming agents and for agents that stand.

use super::*;

/// A wall at x = 30 with a door at y = 15, and perhaps a second that is this far from it.
fn hall(second: Option<f32>) -> World {
    let ends =
        second.map_or(vec![[0.0, 14.4], [15.6, 50.0]], |at| vec![[0.0, 14.4], [15.6, 14.4 + at], [15.6 + at, 50.0]]);
    field([60.0, 50.0], &ends.into_iter().map(|[low, high]| [30.0, low, 30.3, high]).collect::<Vec<_>>())
}

/// Returns how long 80 people take to leave, and the most times that any of them changes its door.
fn evacuate(mut world: World) -> (f32, usize) {
    let start = |index: usize| [25.0 - (index / 5) as f32, 12.0 + (index % 5) as f32];
    let ids: Vec<AgentId> = (0..80).map(|index| world.add(walker(start(index), [55.0, 14.0]))).collect();
    let mut doors = vec![Vec::new(); ids.len()];
    let took = until(&mut world, 120.0, |world| {
        for (&id, doors) in ids.iter().zip(&mut doors).filter(|(id, _)| get(world, **id).position().x < 29.5) {
            doors.push(door_of(get(world, id)) > 17.0);
            doors.dedup();
        }
        ids.iter().all(|&id| get(world, id).position().x > 30.5)
    });
    (took, doors.iter().map(|doors| doors.len() - 1).max().unwrap())
}

#[test]
fn a_crowd_spreads_over_two_doors_without_flipping_and_a_far_postern_never_slows_it() {
    let (one_door, _) = evacuate(hall(None));
    let (two_doors, changes) = evacuate(hall(Some(4.0)));
    assert!(two_doors < 0.7 * one_door && changes <= 4, "{two_doors} s against {one_door} s; {changes} changes");
    for distance in [15.0, 30.0] {
        let (took, _) = evacuate(hall(Some(distance)));
        assert!(took < 1.03 * one_door, "{took} s against {one_door} s");
    }
}

/// Two corridors of 20, at y = 5.5 and 8.5.
fn two_corridors() -> World {
    field([40.0, 14.0], &[[10.0, 0.0, 30.0, 5.0], [10.0, 6.0, 30.0, 8.0], [10.0, 9.0, 30.0, 14.0]])
}

fn arrive_without_waiting(world: &mut World, ids: &[AgentId]) {
    until(world, 22.0, |world| {
        assert!(ids.iter().all(|&id| get(world, id).status() != WAITING));
        ids.iter().all(|&id| get(world, id).status() == PilotStatus::Arrived)
    });
}

#[test]
fn of_two_that_would_meet_in_a_corridor_one_takes_the_next() {
    let mut world = two_corridors();
    let ids = [world.add(walker([2.0, 5.0], [38.0, 6.0])), world.add(walker([38.0, 4.0], [2.0, 4.0]))];
    arrive_without_waiting(&mut world, &ids);
}

#[test]
fn a_route_avoids_a_corridor_in_which_another_agent_stands() {
    for holds_position in [false, true] {
        let mut world = two_corridors();
        let idler = world.add(person([20.0, 5.5]).with_holds_position(holds_position));
        let id = world.add(walker([2.0, 5.5], [38.0, 5.5]));
        arrive_without_waiting(&mut world, &[id]);
        assert_eq!(distance(&world, idler, [20.0, 5.5]), 0.0);
    }
}

#[test]
fn a_route_that_the_game_has_set_is_kept() -> Outcome {
    let mut world = two_corridors();
    world.add(person([20.0, 5.5]).with_holds_position(true));
    let id = world.add(person([2.0, 5.5]));
    let route = [[6.0, 3.0], [9.0, 5.5], [38.0, 5.5]].map(Point::from);
    edit(&mut world, id).pilot_mut().set_route(route, RouteEnd::Destination)?;
    run(&mut world, 3.0);
    assert_eq!(get(&world, id).pilot().waypoints(), &route[1..]);
    Ok(())
}

/// The y at which an agent's route crosses the wall.
fn door_of(agent: AgentRef) -> f32 {
    let route: Vec<Point> = [agent.position()].iter().chain(agent.pilot().waypoints()).copied().collect();
    let [from, to] = *route.array_windows().find(|[_, to]| to.x > 30.0).unwrap();
    from.y + (to.y - from.y) * (30.0 - from.x) / (to.x - from.x)
}
