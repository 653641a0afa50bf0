//! An agent's activity, and what becomes of it when the game interrupts.

use super::links::{chasm, until_on_link};
use super::*;

#[test]
fn the_activity_follows_an_agent_through_a_queue_and_across_a_link() -> Outcome {
    let (mut world, _) = chasm(Passage::timed(2.0)?.with_capacity(1)?);
    let id = world.add(walker([3.0, 10.0], [25.0, 10.0]));
    let mut seen = Vec::new();
    until(&mut world, 20.0, |world| {
        seen.push(get(world, id).activity());
        has_arrived(world, id)
    });
    seen.dedup();
    use Activity::*;
    assert_eq!(seen, [Travelling, Queueing, OnLink, Travelling, Resting]);
    Ok(())
}

#[test]
fn a_respawn_frees_a_link_that_the_game_animates() -> Outcome {
    let (mut world, _) = chasm(Passage::by_game().with_capacity(1)?);
    let [first, second] = [8.0, 4.0].map(|x| world.add(walker([x, 10.0], [25.0, 10.0])));
    until_on_link(&mut world, first);
    edit(&mut world, first).teleport([25.0, 3.0])?;
    assert_eq!(get(&world, first).activity(), Activity::Travelling);
    assert!(world.transit(first).is_none() && world.finish_crossing(first).is_err());
    until_on_link(&mut world, second);
    until_arrived(&mut world, 6.0, &[first]);
    Ok(())
}

#[test]
fn a_knock_back_ends_a_slide_out_of_a_wall() -> Outcome {
    let mut world = field([30.0, 20.0], &[[12.0, 0.0, 12.2, 20.0]]);
    let id = world.add(person([9.0, 6.0]));
    world.add_wall(Wall::rectangle([8.5, 5.0], [10.5, 7.0])?)?;
    assert_eq!(get(&world, id).activity(), Activity::SlidingOut);
    edit(&mut world, id).set_position([14.0, 6.0])?;
    run(&mut world, 5.0);
    assert_eq!(get(&world, id).activity(), Activity::Resting);
    assert_eq!(distance(&world, id, [14.0, 6.0]), 0.0);
    Ok(())
}

#[test]
fn an_agent_that_is_put_into_a_wall_slides_out_by_the_nearest_face() -> Outcome {
    for is_teleported in [false, true] {
        let mut world = field([30.0, 20.0], &[[10.0, 5.0, 20.0, 15.0]]);
        let id = world.add(person([5.0, 10.0]));
        if is_teleported {
            edit(&mut world, id).teleport([11.0, 10.0])?;
        } else {
            edit(&mut world, id).set_position([11.0, 10.0])?;
        }
        assert_eq!(world.crowd().displaced(), [id]);
        run(&mut world, 2.0);
        assert!(distance(&world, id, [9.6, 10.0]) < 0.1, "{}", get(&world, id).position());
        assert!(world.crowd().displaced().is_empty());
    }
    Ok(())
}

#[test]
fn an_agent_that_is_knocked_partly_into_a_wall_is_not_pinned_there_by_another() -> Outcome {
    let mut world = field([30.0, 20.0], &[[10.0, 0.0, 20.0, 20.0]]);
    let id = world.add(person([5.0, 5.0]));
    world.add(person([9.0, 10.0]).with_destination(place([9.7, 10.0]).accurate().ignoring_agents()));
    edit(&mut world, id).set_position([9.8, 10.0])?;
    edit(&mut world, id).pause();
    run(&mut world, 1.0);
    assert!(get(&world, id).position().x < 9.62, "{}", get(&world, id).position());
    Ok(())
}

#[test]
fn a_place_in_a_line_is_lost_for_a_while_by_driving_and_for_good_by_a_respawn() -> Outcome {
    let mut world = field([30.0, 20.0], &[]);
    let desk = world.add_station(Station::new(place([5.0, 10.0]), [[7.0, 10.0]])?);
    let ids = [10.0, 14.0, 18.0].map(|x| world.add(person([x, 10.0])));
    for id in ids {
        world.join_queue(id, desk)?;
    }
    run(&mut world, 10.0);
    assert!(ids.iter().all(|&id| get(&world, id).activity() == Activity::Queueing));

    edit(&mut world, ids[0]).set_driven(true);
    edit(&mut world, ids[0]).set_position([5.0, 14.0])?;
    assert!(world.queue(desk).eq([ids[1], ids[2]]));
    run(&mut world, 3.0);
    edit(&mut world, ids[0]).set_driven(false);
    run(&mut world, 10.0);
    assert!(world.queue(desk).eq([ids[1], ids[2], ids[0]]));

    edit(&mut world, ids[1]).teleport([25.0, 3.0])?;
    run(&mut world, 15.0);
    assert!(world.queue(desk).eq([ids[2], ids[0]]));
    assert_eq!(get(&world, ids[1]).status(), PilotStatus::Idle);
    Ok(())
}

#[test]
fn a_step_of_zero_repeats_no_event() -> Outcome {
    let (mut world, _) = chasm(Passage::timed(1.0)?);
    let id = world.add(walker([8.0, 10.0], [22.0, 10.0]));
    let mut events = Vec::new();
    for _ in 0..300 {
        world.step(DT)?;
        events.extend(world.events());
        world.step(0.0)?;
        assert_eq!(world.events().count(), 0);
    }
    use WorldEvent::*;
    assert!(matches!(events[..], [ReachedLink(_), CrossedLink(_), Arrived(agent)] if agent == id), "{events:?}");
    Ok(())
}
