//! Networks of corridors in which no two agents can pass.

use super::*;

fn porter(from: [usize; 2]) -> Agent {
    Agent::new(centre(from), 0.35, 1.0).unwrap()
}

fn send(world: &mut World, agent: Agent, to: [usize; 2]) -> AgentId {
    world.add(agent.with_destination(place(centre(to)).accurate()))
}

/// A maze with no loops, of `side` by `side` junctions, dug by a random depth-first walk.
fn maze(side: usize, random: &mut Random) -> Vec<String> {
    let mut rows = vec![vec![b'#'; 2 * side - 1]; 2 * side - 1];
    let mut trail = vec![[0usize, 0]];
    while let Some(&[x, y]) = trail.last() {
        rows[y][x] = b'.';
        let beside = [[x + 2, y], [x.wrapping_sub(2), y], [x, y + 2], [x, y.wrapping_sub(2)]];
        let fresh: Vec<_> = beside.into_iter().filter(|&[x, y]| x.max(y) < rows.len() && rows[y][x] == b'#').collect();
        match fresh.get((random.unit() * fresh.len() as f32) as usize) {
            Some(&next) => {
                rows[(y + next[1]) / 2][(x + next[0]) / 2] = b'.';
                trail.push(next);
            }
            None => _ = trail.pop(),
        }
    }
    rows.into_iter().map(|row| String::from_utf8(row).unwrap()).collect()
}

/// Aisles between racks of 6 by 2 tiles, with a few floor tiles on either side.
fn warehouse() -> Vec<String> {
    let tile =
        |x: usize, y: usize| if (3..30).contains(&x) && (x - 3) % 7 < 6 && !y.is_multiple_of(3) { '#' } else { '.' };
    (0..16).map(|y| (0..33).map(|x| tile(x, y)).collect()).collect()
}

fn shuffled_floor(rows: &[String], random: &mut Random) -> Vec<[usize; 2]> {
    let cells = (0..rows.len()).flat_map(|y| (0..rows[0].len()).map(move |x| [x, y]));
    let mut floor: Vec<_> = cells.filter(|&[x, y]| rows[y].as_bytes()[x] == b'.').collect();
    floor.sort_by_cached_key(|_| random.unit().to_bits());
    floor
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("WRANGLE_CASES").map_or(4, |count| count.parse().unwrap())
}

#[test]
fn three_in_a_corridor_reverse_their_order_by_one_side_turning_with_every_body() {
    let car = Car::new(1.0, 0.6).unwrap().with_reverse_speed(0.6).unwrap();
    for kind in 0..4 {
        let mut world = tiled(&["........", "####.###", "####.###", "####.###"]);
        let ids = [0, 1, 2].map(|x| {
            let agent = crate::orders::with_each_body(porter([x, 0]), 1.0).get(kind).cloned();
            let agent = agent.unwrap_or_else(|| porter([x, 0]).with_body(car.clone()));
            send(&mut world, agent, [2 - x, 0])
        });
        until_arrived(&mut world, 150.0, &ids);
    }
}

#[test]
fn agents_of_mixed_sizes_all_end_on_their_goals_in_a_maze() {
    for seed in seeds() {
        let random = &mut Random::new(seed, 0);
        let rows = maze(9, random);
        let mut world = tiled(&rows);
        let trips = shuffled_floor(&rows, random).into_iter().zip(shuffled_floor(&rows, random)).take(8);
        let mut add = |(from, to)| {
            let radius = if seed % 2 == 0 { 0.35 } else { random.between(0.28, 0.45) };
            send(&mut world, Agent::new(centre(from), radius, 2.0).unwrap(), to)
        };
        let ids: Vec<AgentId> = trips.map(&mut add).collect();
        println!("seed {seed}");
        until_arrived(&mut world, 400.0, &ids);
    }
}

#[test]
fn mixed_sizes_go_up_and_down_a_tower_whose_stairs_fit_one_large_agent() -> Outcome {
    use wrangle_action::navigation::level::{Bake, Geometry, Part};

    // Landings of 5 by 6 at alternate ends, 3 above each other, and joined by ramps that are 2.8 wide.
    let mut parts = Vec::new();
    for storey in 0..5u8 {
        let y = 3.0 * f32::from(storey);
        let [from, to, z] = if storey % 2 == 0 { [5.0, 13.0, 0.0] } else { [13.0, 5.0, 3.2] };
        let x = if storey % 2 == 0 { 0.0 } else { 13.0 };
        parts.push(Part::cuboid([x, y - 0.2, 0.0], [x + 5.0, y, 6.0])?);
        let [a, b, c, d] = [[from, y, z], [from, y, z + 2.8], [to, y + 3.0, z + 2.8], [to, y + 3.0, z]];
        if storey < 4 {
            parts.push(Part::new(if storey % 2 == 0 { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] })?);
        }
    }
    let mesh = std::sync::Arc::new(Bake::new().run(&Geometry::from_iter(parts))?);
    let spot = |index: usize| {
        let storey = (index % 5) as f32;
        [1.3 + 13.0 * (storey % 2.0) + 2.3 * (index / 5 % 2) as f32, 3.0 * storey, 1.5 + 3.0 * (index / 10) as f32]
    };
    for seed in seeds() {
        let random = &mut Random::new(seed, 0);
        let mut world = World::new(mesh.clone(), seed);
        let mut left = Vec::new();
        for index in 0..20 {
            let goal = Destination::new_3d(spot((20.0 * random.unit()) as usize))?;
            let radius = [0.3, 0.5, 0.9][(3.0 * random.unit()) as usize];
            left.push(world.add(Agent::new_3d(spot(index), radius, 3.0)?.with_destination(goal)));
        }
        println!("seed {seed}");
        until(&mut world, 150.0, |world| {
            left.retain(|&id| get(world, id).status() != PilotStatus::Arrived || world.remove(id).is_err());
            left.is_empty()
        });
    }
    Ok(())
}

#[test]
fn errands_in_a_busy_warehouse_take_less_than_twice_as_long_as_alone() -> Outcome {
    let random = &mut Random::new(1, 0);
    let rows = warehouse();
    let floor = shuffled_floor(&rows, random);
    let mut world = tiled(&rows);
    let ids: Vec<AgentId> = floor[..20].iter().map(|&cell| world.add(porter(cell))).collect();
    // For each agent, when its errand began and how long that would take alone.
    let mut errands = vec![(0.0, 0.0); ids.len()];
    let mut alone = 0.0;
    let mut taken = 0.0;
    for _ in 0..300 * 30 {
        for (&id, (began, length)) in ids.iter().zip(&mut errands) {
            let so_far = world.crowd().time() as f32 - *began;
            assert!(so_far < 60.0 + 3.0 * *length);
            if !get(&world, id).pilot().is_under_way() {
                alone += *length;
                taken += so_far;
                let to = centre(floor[(random.unit() * floor.len() as f32) as usize]);
                *length = world.mesh().unwrap().find_route(get(&world, id).position(), to, 0.35)?.length();
                *began += so_far;
                world.go_to(id, place(to))?;
            }
        }
        world.step(DT)?;
    }
    assert!(taken < 2.0 * alone, "{taken} s against {alone} s");
    Ok(())
}

#[test]
fn an_idle_agent_in_a_corridor_steps_out_and_comes_back() {
    let mut world = tiled(&["..................", "#########.########"]);
    let idler = world.add(porter([12, 0]));
    let passer = send(&mut world, porter([0, 0]), [17, 0]);
    until_arrived(&mut world, 40.0, &[passer]);
    run(&mut world, 10.0);
    assert!(distance(&world, idler, centre([12, 0])) < 0.5);
    assert_eq!(get(&world, idler).status(), PilotStatus::Idle);
}

#[test]
fn an_idle_agent_comes_back_although_the_one_that_it_made_way_for_has_gone() -> Outcome {
    let mut world = tiled(&["..................", "#########.########"]);
    let idler = world.add(porter([12, 0]));
    let passer = send(&mut world, porter([0, 0]), [17, 0]);
    until(&mut world, 20.0, |world| get(world, idler).position().x < 10.5);
    world.remove(passer)?;
    run(&mut world, 15.0);
    assert!(distance(&world, idler, centre([12, 0])) < 0.5);
    Ok(())
}

#[test]
fn an_agent_says_whom_it_waits_for_and_does_not_wait_at_an_empty_corridor() {
    let mut world = field([40.0, 11.0], &[[10.0, 0.0, 30.0, 5.0], [10.0, 6.0, 30.0, 11.0]]);
    let first = world.add(walker([8.0, 5.5], [38.0, 2.0]));
    let second = world.add(walker([38.0, 5.5], [2.0, 2.0]));
    until(&mut world, 6.0, |world| get(world, second).status() == WAITING);
    assert_eq!(get(&world, second).pilot().waits_for(), Some(first));
    let held: Vec<Reservation> = world.crowd().reservations().collect();
    let is_in_corridor = |held: &Reservation| (held.location.point().y - 5.5).abs() < 0.01 && held.agent == first;
    assert!(held.iter().all(is_in_corridor) && held.iter().any(|held| held.location.point().x > 29.0));
    until(&mut world, 20.0, |world| {
        assert_eq!(get(world, first).status(), PilotStatus::Moving);
        get(world, first).position().x > 31.0
    });
    until(&mut world, 0.7, |world| get(world, second).status() == PilotStatus::Moving);
    assert_eq!(get(&world, second).pilot().waits_for(), None);
}

#[test]
fn followers_let_their_leader_out_of_a_dead_end() -> Outcome {
    let mut world = field([50.0, 21.0], &[[15.0, 0.0, 50.0, 10.0], [15.0, 11.2, 50.0, 21.0]]);
    let leader = world.add(walker([12.0, 10.6], [40.0, 10.6]));
    let mut party = Vec::new();
    for index in 0..6 {
        let id = world.add(person([6.0, 6.0 + 1.5 * index as f32]));
        party.push((id, Agenda::from(Plan::from(Task::follow(leader, 1.5)?))));
    }
    let mut think = |world: &mut World| {
        for (id, agenda) in &mut party {
            agenda.update(&mut Mover::new(world, *id), DT);
        }
    };
    until(&mut world, 30.0, |world| {
        think(world);
        world.crowd().time() > 25.0
    });
    world.go_to(leader, place([3.0, 10.6]))?;
    until(&mut world, 30.0, |world| {
        think(world);
        get(world, leader).position().x < 14.0
    });
    Ok(())
}

#[test]
fn a_save_or_a_clone_at_any_moment_of_a_jam_goes_on_the_same() -> Outcome {
    let random = &mut Random::new(3, 0);
    let rows = maze(5, random);
    let mut world = tiled(&rows);
    // A small budget spreads each plan's search over several steps.
    world.set_route_budget(1000);
    for (from, to) in shuffled_floor(&rows, random).into_iter().zip(shuffled_floor(&rows, random)).take(7) {
        send(&mut world, porter(from), to);
    }
    for _ in 0..40 {
        let mut copies = [world.clone(), serde_json::from_str(&serde_json::to_string(&world)?)?];
        run(&mut world, 0.7);
        for copy in &mut copies {
            run(copy, 0.7);
            assert_eq!(copy.crowd().state_hash(), world.crowd().state_hash());
        }
    }
    Ok(())
}
