//! Many routes at once: the budget, sharing, priorities, late routes, and edits during a search.

use wrangle_action::navigation::{Area, Edit, NavMesh, Query, Search, Terrain, Tile, TileGrid, Wall};
use wrangle_action::steering::locomotion::Car;
use wrangle_action::steering::*;
use wrangle_action::*;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const DT: f32 = 1.0 / 30.0;
const LATE: PilotStatus = PilotStatus::Waiting(WaitReason::ForRoute);

/// A square of 160 with rocks between a camp in the south-west and the north-east. A route across takes much searching,
/// as two long walls make it double back.
fn badlands() -> Outcome<NavMesh> {
    let mut random = Random::new(3, 0);
    let is_ridge = |x: u32, y: u32| y == 60 && x < 140 || y == 100 && x > 20;
    let is_camp = |x: u32, y: u32| x.max(y) < 30 || x.min(y) > 140;
    let tile = |x, y| Tile((is_ridge(x, y) || !is_camp(x, y) && random.unit() < 0.04).into());
    Ok(NavMesh::from_tiles(TileGrid::new(160, 160, tile)?, [])?)
}

fn camp(world: &mut World, count: u16) -> Outcome<Vec<AgentId>> {
    let place = |index: u16| [2.0 + f32::from(index % 20), 2.0 + f32::from(index / 20)];
    (0..count).map(|index| Ok(world.add(Agent::new(place(index), 0.3, 3.0)?))).collect()
}

/// Sends each agent to a goal of its own beyond the first ridge, too far from the others' to share a search.
fn scatter(world: &mut World, ids: &[AgentId]) -> Outcome {
    for (index, &id) in (0u8..).zip(ids) {
        world.agent_mut(id)?.set_radius(0.3 * 0.85f32.powi((index % 8).into()))?;
        world.go_to(
            id,
            Destination::new([10.0 + 35.0 * f32::from(index / 8 % 5), 70.0 + 75.0 * f32::from(index / 40)])?,
        )?;
    }
    Ok(())
}

fn has_route(world: &World, id: AgentId) -> bool {
    world.agent(id).unwrap().pilot().request().is_none()
}

/// Steps until every agent has had a route, and returns the step in which each got its first, and that route.
fn first_routes(world: &mut World, ids: &[AgentId]) -> Outcome<Vec<(u32, Vec<Point>)>> {
    let mut routes = vec![None; ids.len()];
    for step in 1..2000 {
        world.step(DT)?;
        for (route, &id) in routes.iter_mut().zip(ids).filter(|(route, id)| route.is_none() && has_route(world, **id)) {
            let agent = world.agent(id)?;
            *route = Some((step, [agent.position()].iter().chain(agent.pilot().waypoints()).copied().collect()));
        }
        if routes.iter().all(Option::is_some) {
            break;
        }
    }
    Ok(routes.into_iter().collect::<Option<_>>().ok_or("some agent never got a route")?)
}

fn length(points: &[Point]) -> f32 {
    points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
}

#[test]
fn an_army_shares_a_few_searches_and_its_routes_are_as_good_as_its_own() -> Outcome {
    let mesh = badlands()?;
    let mut world = World::new(mesh.clone(), 0);
    let ids = camp(&mut world, 300)?;
    let goal = |index: usize| Point::from([148.0 + 0.2 * (index % 17) as f32, 148.0 + 0.2 * (index / 17) as f32]);
    for (index, &id) in ids.iter().enumerate() {
        world.go_to(id, Destination::new(goal(index))?)?;
    }
    let mut search = Search::new();
    let mut alone = 0;
    let mut last = 0;
    for (index, (step, route)) in first_routes(&mut world, &ids)?.into_iter().enumerate() {
        let own = mesh.route(&Query::new(route[0], goal(index), 0.3), &mut search)?.length();
        assert!(length(&route) < 1.02 * own && route.last() == Some(&goal(index)), "{route:?} against {own}");
        assert!(route[1..].windows(2).all(|leg| mesh.line_of_sight(leg[0], leg[1], 0.3)));
        alone += search.work();
        last = last.max(step as usize);
    }
    assert!(10 * 20_000 * last < alone, "{last} steps for {alone}");
    Ok(())
}

#[test]
fn no_route_is_shared_across_a_wall_or_with_another_size_or_other_costs() -> Outcome {
    const LAVA: Terrain = Terrain(1);
    // A fence runs beside the start. The wall across has a narrow door with lava in it, and a wide gap far off.
    let fence = Wall::line([[0.0, 11.0], [90.0, 11.0], [90.0, 50.0]])?;
    let across = [[[50.0, 11.0], [50.0, 12.0]], [[50.0, 13.0], [50.0, 90.0]]].map(|ends| Wall::line(ends).unwrap());
    let mut mesh = NavMesh::new([0.0, 0.0], [200.0, 100.0], across.into_iter().chain([fence]))?;
    mesh.add_area(Area::new([[49.0, 11.0], [51.0, 11.0], [51.0, 14.0], [49.0, 14.0]], LAVA)?);
    let kinds = [(12.0, 0.6, 1.0), (13.5, 0.3, 1.0), (14.5, 0.3, f32::INFINITY), (10.5, 0.3, 1.0)];
    for first in 0..kinds.len() {
        let mut world = World::new(mesh.clone(), 0);
        let mut ids = Vec::new();
        for (index, (y, radius, cost)) in kinds.into_iter().enumerate() {
            let id = world.add(Agent::new([5.0, y], radius, 3.0)?.with_destination(Destination::new([190.0, 12.0])?));
            world.set_terrain_costs(id, [(LAVA, cost)])?;
            world.set_route_priority(id, Some((index == first).into()))?;
            ids.push(id);
        }
        for ((y, radius, cost), (_, route)) in kinds.into_iter().zip(first_routes(&mut world, &ids)?) {
            let costs = [(LAVA, cost)];
            let query = Query::new([5.0, y], [190.0, 12.0], radius).with_costs(&costs);
            assert!((length(&route) - mesh.route(&query, &mut Search::new())?.length()).abs() < 0.1, "{route:?}");
        }
    }
    Ok(())
}

#[test]
fn a_short_request_is_answered_at_once_whatever_is_waiting() -> Outcome {
    let mut world = World::new(badlands()?, 0);
    let army = camp(&mut world, 80)?;
    scatter(&mut world, &army)?;
    let scout = world.add(Agent::new([25.0, 25.0], 0.3, 3.0)?);
    world.step(DT)?;
    world.go_to(scout, Destination::new([45.0, 40.0])?)?;
    world.step(DT)?;
    assert!(has_route(&world, scout) && army.iter().filter(|&&id| has_route(&world, id)).count() < 40);
    Ok(())
}

#[test]
fn a_side_with_priority_is_answered_first_and_the_other_is_not_starved() -> Outcome {
    const PLAYER: Groups = Groups(2);
    let mut world = World::new(badlands()?, 0);
    let ids = camp(&mut world, 80)?;
    world.set_group_route_priority(PLAYER, 1);
    for &id in &ids[40..] {
        world.agent_mut(id)?.set_groups(PLAYER);
    }
    world.order(ids[79], Order::SetRoutePriority(Some(-1)))?;
    let mut world: World = snapshot::load(&snapshot::save(&world)?)?;
    assert_eq!([0, 40, 79].map(|index| world.route_priority(ids[index]).unwrap()), [0, 1, -1]);

    // The player's goals are the farther ones, which would otherwise come last.
    scatter(&mut world, &ids)?;
    let steps: Vec<u32> = first_routes(&mut world, &ids)?.into_iter().map(|(step, _)| step).collect();
    let players_last = steps[40..79].iter().max().unwrap();
    let others_before = steps[..40].iter().filter(|&step| step < players_last).count();
    assert!((1..35).contains(&others_before) && players_last < steps.iter().max().unwrap(), "{steps:?}");
    Ok(())
}

#[test]
fn an_agent_whose_route_is_late_stands_and_says_so() -> Outcome {
    let mut world = World::new(badlands()?, 0);
    world.set_route_budget(1);
    let id = camp(&mut world, 1)?[0];
    world.go_to(id, Destination::new([150.0, 150.0])?)?;
    let mut waited = 0;
    loop {
        world.step(DT)?;
        if has_route(&world, id) {
            break;
        }
        assert_eq!((world.agent(id)?.status(), world.agent(id)?.position()), (LATE, Point::from([2.0, 2.0])));
        waited += 1;
    }
    assert!(waited >= 2 && world.agent(id)?.status() == PilotStatus::Moving, "{waited}");

    // An order to nearly the same place keeps it going, and one to elsewhere does not.
    for (goal, status) in
        [([151.0, 149.0], PilotStatus::Moving), ([150.0, 110.0], PilotStatus::Moving), ([5.0, 110.0], LATE)]
    {
        first_routes(&mut world, &[id])?;
        world.go_to(id, Destination::new(goal)?)?;
        world.step(DT)?;
        assert_eq!((has_route(&world, id), world.agent(id)?.status()), (false, status));
    }
    Ok(())
}

#[test]
fn edits_elsewhere_delay_no_route_and_one_across_a_search_is_heeded() -> Outcome {
    let steps_until_routed = |edit: &dyn Fn(u8) -> Option<Edit>| -> Outcome<(u8, World, Vec<AgentId>)> {
        let mut world = World::new(badlands()?, 0);
        world.set_route_budget(4000);
        let ids = camp(&mut world, 60)?;
        for &id in &ids {
            world.go_to(id, Destination::new([150.0, 150.0])?)?;
        }
        for step in 1..u8::MAX {
            world.step(DT)?;
            if ids.iter().all(|&id| has_route(&world, id)) {
                return Ok((step, world, ids));
            }
            if let Some(edit) = edit(step) {
                world.edit([edit])?;
            }
        }
        Err("some agent never got a route".into())
    };
    let (quiet, ..) = steps_until_routed(&|_| None)?;
    let (busy, ..) = steps_until_routed(&|step| Some(Edit::SetTile([u32::from(step % 20), 159], Tile::SOLID)))?;
    assert!(busy <= quiet + quiet / 2, "{busy} against {quiet}");

    let gate = Wall::line([[139.0, 60.5], [155.0, 60.5]])?;
    let (_, world, ids) = steps_until_routed(&|step| (step == 1).then(|| Edit::AddWall(gate.clone())))?;
    for id in ids {
        let waypoints = world.agent(id)?.pilot().waypoints();
        assert!(waypoints.windows(2).all(|leg| world.mesh().unwrap().line_of_sight(leg[0], leg[1], 0.3)));
    }
    Ok(())
}

#[test]
fn threads_clones_and_saves_change_no_bit_while_requests_wait() -> Outcome {
    let mut first = World::new(badlands()?, 0);
    let ids = camp(&mut first, 200)?;
    scatter(&mut first, &ids[..60])?;
    for &id in &ids[60..] {
        first.go_to(id, Destination::new([150.0, 150.0])?)?;
    }
    for &id in ids.iter().step_by(9) {
        first.agent_mut(id)?.set_body(Car::new(3.0, 1.5)?.with_reverse_speed(1.0)?);
    }
    let run = |threads: usize, is_copied: bool| {
        let mut world = first.clone();
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            for step in 0..40u32 {
                world.step(DT).unwrap();
                match step % 8 {
                    2 if is_copied => world = world.clone(),
                    5 if is_copied => world = snapshot::load(&snapshot::save(&world).unwrap()).unwrap(),
                    // A refused edit has to leave the slow search as it was.
                    6 if is_copied => assert!(world.dig(999, 0).is_err()),
                    7 => _ = world.fill(step, 40).unwrap(),
                    _ => {}
                }
            }
        });
        world.crowd().state_hash()
    };
    assert_eq!([run(3, false), run(2, true)], [run(1, false); 2]);
    Ok(())
}

#[test]
fn cars_wait_for_their_plans_and_all_arrive() -> Outcome {
    let house = |index: u8| [f32::from(index % 5), f32::from(index / 5)].map(|along| 14.0 * along + 6.0);
    let houses = (0..25).map(house).map(|[x, y]| Wall::rectangle([x, y], [x + 8.0, y + 8.0]).unwrap());
    let mut world = World::new(NavMesh::new([0.0, 0.0], [76.0, 76.0], houses)?, 0);
    world.set_route_budget(1000);
    for street in 0..5u8 {
        let x = 3.0 + 14.0 * f32::from(street);
        let car = Agent::new([x, 10.0], 1.0, 8.0)?.with_body(Car::new(8.0, 4.0)?.with_reverse_speed(3.0)?);
        world.add(car.with_heading(f32::from(street))?.with_destination(Destination::new([x, 66.0])?));
    }
    let mut has_waited = false;
    while world.crowd().agents().any(|car| car.status() != PilotStatus::Arrived) {
        world.step(DT)?;
        has_waited |= world.crowd().agents().any(|car| car.status() == LATE && car.pilot().route_end().is_some());
        assert!(world.crowd().time() < 60.0 && !world.events().any(|event| matches!(event, WorldEvent::Blocked(_))));
    }
    assert!(has_waited);
    Ok(())
}

#[test]
fn idle_agents_walk_out_of_a_flooded_hut_by_its_door_and_raise_no_event() -> Outcome {
    const LAVA: Terrain = Terrain(1);
    let hut = Wall::line([[10.0, 14.0], [10.0, 10.0], [18.0, 10.0], [18.0, 20.0], [10.0, 20.0], [10.0, 16.0]])?;
    let mut world =
        World::new(NavMesh::new([0.0, 0.0], [30.0, 30.0], [hut, Wall::line([[8.0, 8.0], [8.0, 22.0]])?])?, 0);
    for place in [[11.0, 11.0], [11.0, 19.0], [14.0, 15.0], [17.0, 11.0], [17.0, 19.0]] {
        let id = world.add(Agent::new(place, 0.4, 3.0)?);
        world.set_terrain_costs(id, [(LAVA, f32::INFINITY)])?;
    }
    world.add_area(Area::new([[7.0, 7.0], [21.0, 7.0], [21.0, 23.0], [7.0, 23.0]], LAVA)?)?;
    for _ in 0..15 * 30 {
        let before: Vec<Point> = world.crowd().agents().map(|agent| agent.position()).collect();
        world.step(DT)?;
        let mut moves = before.into_iter().zip(world.crowd().agents());
        assert!(moves.all(|(from, agent)| world.mesh().unwrap().line_of_sight(from, agent.position(), 0.35)));
        assert_eq!(world.events().next(), None);
    }
    for agent in world.crowd().agents() {
        assert_eq!(
            (world.mesh().unwrap().terrains_at(agent.position()).next(), agent.status()),
            (None, PilotStatus::Idle)
        );
    }
    Ok(())
}

#[test]
fn the_same_order_is_new_again_to_an_agent_that_has_arrived_and_is_walking_back() -> Outcome {
    let mut world = World::new(NavMesh::new([0.0, 0.0], [20.0, 20.0], [])?, 0);
    let id = world.add(Agent::new([2.0, 2.0], 0.3, 3.0)?);
    let post = Destination::new([6.0, 2.0])?;
    let arrivals_in = |world: &mut World, steps: u32| -> Outcome<usize> {
        let mut count = 0;
        for _ in 0..steps {
            world.step(DT)?;
            count += world.events().filter(|&event| event == WorldEvent::Arrived(id)).count();
        }
        Ok(count)
    };
    world.go_to(id, post)?;
    assert_eq!(arrivals_in(&mut world, 120)?, 1);
    world.agent_mut(id)?.set_position([6.0, 12.0])?;
    assert_eq!(arrivals_in(&mut world, 60)?, 0);
    assert!(world.agent(id)?.pilot().is_returning());
    world.go_to(id, post)?;
    assert_eq!(arrivals_in(&mut world, 200)?, 1);
    Ok(())
}

fn run(world: &mut World, seconds: u32) -> Outcome {
    Ok((0..30 * seconds).try_for_each(|_| world.step(DT))?)
}

#[test]
fn a_pilot_that_runs_out_of_an_outdated_route_waits_for_the_next() -> Outcome {
    for is_new_order in [false, true] {
        let mut crowd = Crowd::new(0);
        let id = crowd.add(Agent::new([0.0, 0.0], 0.3, 3.0)?.with_destination(Destination::new([20.0, 0.0])?));
        let mut agent = crowd.agent_mut(id)?;
        agent.pilot_mut().set_route([[5.0, 0.0]], RouteEnd::Nearest)?;
        if is_new_order {
            agent.amend(Destination::new([20.0, 1.0])?)
        } else {
            agent.pilot_mut().walls_changed()
        }
        for _ in 0..300 {
            crowd.step(DT)?;
            assert_eq!(crowd.events(), []);
        }
        assert_eq!(crowd.agent(id)?.status(), LATE);
        assert!((crowd.agent(id)?.position().x - 5.0).abs() < 0.2);
    }
    Ok(())
}

#[test]
fn an_agent_that_grows_in_a_gap_slides_out() -> Outcome {
    let walls = [Wall::rectangle([0.0, 19.0], [19.5, 21.0])?, Wall::rectangle([20.5, 19.0], [30.0, 21.0])?];
    let mut world = World::new(NavMesh::new([0.0, 0.0], [40.0, 40.0], walls)?, 0);
    let id = world.add(Agent::new([20.0, 19.5], 0.3, 6.0)?);
    run(&mut world, 1)?;
    world.agent_mut(id)?.set_radius(0.7)?;
    world.go_to(id, Destination::new([20.0, 35.0])?)?;
    run(&mut world, 15)?;
    assert_eq!(world.agent(id)?.status(), PilotStatus::Arrived);
    Ok(())
}

#[test]
fn a_flood_changes_no_order_and_leaves_nobody_standing_in_it() -> Outcome {
    const LAVA: Terrain = Terrain(1);
    let mut world = World::new(NavMesh::new([0.0, 0.0], [40.0, 40.0], [])?, 0);
    let post = Destination::new([19.0, 20.0])?.accurate();
    let guard = world.add(Agent::new([19.0, 20.0], 0.3, 3.0)?.with_destination(post));
    let idler = world.add(Agent::new([21.0, 22.0], 0.3, 3.0)?);
    let car = world.add(Agent::new([16.0, 17.0], 0.3, 6.0)?.with_body(Car::new(6.0, 1.5)?.with_reverse_speed(2.0)?));
    for id in [guard, idler, car] {
        world.set_terrain_costs(id, [(LAVA, f32::INFINITY)])?;
    }
    run(&mut world, 1)?;
    let lava = world.add_area(Area::new([[15.0, 15.0], [25.0, 15.0], [25.0, 25.0], [15.0, 25.0]], LAVA)?)?;
    world.go_to(car, Destination::new([20.0, 17.0])?)?;
    (0..15).try_for_each(|_| world.step(DT))?;
    assert_eq!(world.agent(idler)?.status(), PilotStatus::Moving);
    world.set_terrain_costs(idler, [])?;
    run(&mut world, 20)?;
    assert_eq!(world.agent(idler)?.status(), PilotStatus::Idle);
    for id in [guard, car] {
        assert_eq!(world.mesh().unwrap().terrains_at(world.agent(id)?.position()).next(), None);
    }
    world.remove_area(lava)?;
    run(&mut world, 10)?;
    assert!((world.agent(guard)?.position() - post.point()).norm() < 0.1);
    Ok(())
}
