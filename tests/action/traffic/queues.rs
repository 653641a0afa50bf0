//! Stations and links whose queues have a member that cannot come.

use super::*;

#[test]
fn a_station_serves_the_others_when_a_wall_cuts_off_the_next_in_line() -> Outcome {
    let mut world = field([40.0, 20.0], &[]);
    let well = world.add_station(Station::new(place([30.0, 10.0]), [[28.0, 12.0], [10.0, 12.0]])?.with_gap(4.0)?);
    let ids = [27.0, 24.0, 20.0].map(|x| world.add(person([x, 12.0])));
    ids.into_iter().try_for_each(|id| world.join_queue(id, well))?;
    run(&mut world, 15.0);
    assert!(world.queue(well).eq(ids));
    // The last in line is penned in where it stands, and a newcomer queues behind it.
    let pen = Wall::line([[22.0, 11.0], [24.5, 11.0], [24.5, 13.0], [22.0, 13.0], [22.0, 11.0]])?;
    let (pen, _) = world.add_wall(pen)?;
    let newcomer = world.add(person([15.0, 15.0]));
    world.join_queue(newcomer, well)?;
    for id in [ids[0], ids[1], newcomer] {
        until(&mut world, 30.0, |world| world.served_at(well) == Some(id));
        world.go_to(id, place([38.0, 2.0]))?;
    }
    assert!(world.is_queueing(ids[2], well));
    world.remove_wall(pen)?;
    until(&mut world, 30.0, |world| world.served_at(well) == Some(ids[2]));
    Ok(())
}

#[test]
fn joining_another_station_leaves_the_first() -> Outcome {
    let mut world = field([40.0, 20.0], &[]);
    let [well, mill] = [10.0, 30.0].map(|x| world.add_station(Station::new(place([x, 10.0]), [[x, 12.0]]).unwrap()));
    let id = world.add(person([12.0, 10.0]));
    world.join_queue(id, well)?;
    until(&mut world, 5.0, |world| world.served_at(well) == Some(id));
    world.join_queue(id, mill)?;
    assert!(!world.is_queueing(id, well) && world.is_queueing(id, mill) && world.queue(well).next().is_none());
    until(&mut world, 15.0, |world| world.served_at(mill) == Some(id));
    Ok(())
}
