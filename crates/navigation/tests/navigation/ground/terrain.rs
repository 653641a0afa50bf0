//! Routes over roads, mud and lava.

use super::lattice::{Lattice, Prices};
use super::*;
use crate::oracle::Oracle;

const SIDE: f32 = 40.0;

/// Walls, long roads, and patches of the other terrains, at any angle or on a lattice where they touch exactly.
pub fn country(dice: &mut Dice, patches: &[Terrain]) -> NavMesh {
    let is_square = dice.below(3) == 0;
    let shape = |dice: &mut Dice, length: f32, width: f32| {
        let angle = if is_square { 0.0 } else { dice.between(0.0, 6.3) };
        let centre = dice.point(SIDE);
        let mut half = [dice.between(0.3, 1.0) * length, dice.between(0.3, 1.0) * width];
        half.rotate_left(dice.below(2));
        let corners = Placement { centre, angle, scale: 1.0 }.corners([-half[0], -half[1], half[0], half[1]]);
        corners.map(|corner| if is_square { corner.map(f32::round) } else { corner })
    };
    let mut mesh = square(SIDE, []);
    for _ in 0..10 + dice.below(40) {
        match dice.below(8) {
            0 | 1 => _ = Wall::polygon(shape(dice, 5.0, 1.5)).map(|wall| mesh.add_wall(wall)),
            2 => _ = Wall::line(shape(dice, 5.0, 1.5)[1..].iter().copied()).map(|wall| mesh.add_wall(wall)),
            3 => _ = Area::new(shape(dice, 30.0, 1.5), ROAD).map(|area| mesh.add_area(area)),
            4 => _ = Area::new(shape(dice, 15.0, 1.5), dice.pick(patches)).map(|area| mesh.add_area(area)),
            _ => _ = Area::new(shape(dice, 6.0, 4.0), dice.pick(patches)).map(|area| mesh.add_area(area)),
        }
        let areas: Vec<AreaId> = mesh.areas().map(|(id, _)| id).collect();
        if dice.below(8) == 0 && !areas.is_empty() {
            mesh.remove_area(dice.pick(&areas)).unwrap();
        }
    }
    assert!(mesh.is_consistent(), "seed {}", dice.seed);
    mesh
}

/// The cost of each of many routes over that of the lattice's. It checks too that each is valid, and that none is missed.
fn cost_ratios(dice: &mut Dice, mesh: NavMesh) -> Vec<f32> {
    let radius = dice.pick(&[0.0, 0.3, 0.5, 0.9]);
    let seed = dice.seed;
    let costs = [(ROAD, dice.pick(&[0.2, 0.5, 0.8])), (MUD, dice.pick(&[1.5, 3.0, 10.0])), (LAVA, f32::INFINITY)];
    let prices = Prices::of(&mesh, &costs);
    let oracle = Oracle::of(&mesh);
    let mut search = Search::new();
    let lattice = Lattice::new(&mesh, &prices, radius);
    let nodes = lattice.open_nodes();
    let start = dice.pick(&nodes);
    let from = lattice.point(start);
    let best = lattice.costs_from(start);
    let mut ratios = Vec::new();
    for goal in (0..30).map(|_| dice.pick(&nodes)) {
        let to = lattice.point(goal);
        let route =
            mesh.route(&Query::new(from, to, radius).with_costs(&costs).with_partial(true), &mut search).unwrap();
        let cost = prices.cost(route.points(), 0.01);
        let about = format!("seed {seed}, to {to}: {route:?}");
        assert!(cost.is_finite() && oracle.clearance(route.points()) >= 0.999 * radius, "{about}");
        assert!(route.points().windows(2).all(|leg| mesh.line_of_sight(leg[0], leg[1], radius)), "{about}");
        assert!((route.cost() - cost).abs() < 0.01 * cost + 0.2, "{cost} {about}");
        if route.is_partial() {
            let reached = nodes.iter().filter(|&&node| best[node].is_finite());
            let nearest = reached.map(|&node| (lattice.point(node) - to).norm()).fold(f32::MAX, f32::min);
            assert!(best[goal].is_infinite() && (end_of(route) - to).norm() <= nearest + 0.01, "{nearest} {about}");
        } else if best[goal].is_finite() && (to - from).norm() > 3.0 {
            assert!(cost < 1.15 * best[goal], "{cost} against {}, {about}", best[goal]);
            ratios.push(cost / best[goal]);
        }
    }
    ratios
}

fn check_costs(count: u64, make: impl Fn(&mut Dice) -> NavMesh) {
    let ratios_on_one = |mut dice| {
        let mesh = make(&mut dice);
        cost_ratios(&mut dice, mesh)
    };
    let ratios: Vec<f32> = cases(count).flat_map(ratios_on_one).collect();
    let mean = ratios.iter().sum::<f32>() / ratios.len() as f32;
    let worst = ratios.iter().copied().fold(0.0, f32::max);
    println!("{} routes: mean {mean}, worst {worst}", ratios.len());
    assert!(ratios.len() > 50 && mean < 1.03);
}

#[test]
fn routes_over_roads_and_mud_cost_little_more_than_the_best() {
    check_costs(10, |dice| country(dice, &[MUD]));
}

#[test]
fn routes_keep_out_of_lava_and_otherwise_get_as_near_as_can_be() {
    check_costs(10, |dice| country(dice, &[MUD, LAVA, LAVA]));
}

/// A search leans towards its goal on a large mesh, and repairs the shortest route where nothing is cheap.
#[test]
fn routes_on_a_large_mesh_cost_little_more_too() {
    check_costs(4, |dice| {
        let is_pillar = |x: u32, y: u32| x < 20 && x % 2 == 1 && y % 2 == 1;
        let grid = TileGrid::new(80, 80, |x, y| Tile(is_pillar(x, y).into())).unwrap();
        let mut mesh = NavMesh::from_tiles(grid.with_placement([0.0, 0.0], [0.5, 0.5]).unwrap(), []).unwrap();
        let (count, kinds) =
            [(25, [MUD, LAVA]), (300, [MUD, MUD]), (60, [MUD, MUD]), (120, [MUD, ROAD])][dice.seed as usize % 4];
        for _ in 0..count {
            let place =
                Placement { centre: dice.point(SIDE), angle: dice.between(0.0, 6.3), scale: dice.between(0.3, 1.0) };
            mesh.add_area(Area::new(place.corners([-1.0, -1.0, 1.0, 1.0]), dice.pick(&kinds)).unwrap());
        }
        assert!(mesh.triangles().count() > 1500);
        mesh
    });
}

/// Long roads, and shapes against walls, on a mesh that is large enough for the optimistic pass.
#[test]
fn routes_over_a_large_country_cost_little_more_too() {
    check_costs(4, |dice| {
        let mut mesh = country(dice, &[MUD, MUD, LAVA]);
        for index in 0..400u16 {
            let corner = Point::new(0.2 + 0.25 * f32::from(index % 20), 0.2 + 0.25 * f32::from(index / 20));
            mesh.add_wall(Wall::rectangle(corner, corner + Vector::repeat(0.1)).unwrap()).unwrap();
        }
        assert!(mesh.vertex_count() > 1500);
        mesh
    });
}

#[test]
fn a_link_and_a_cut_off_goal_add_little_work() -> Outcome {
    let mut dice = cases(1).next().unwrap();
    let mut mesh = NavMesh::from_tiles(TileGrid::new(96, 96, |_, _| Tile((dice.below(9) == 0).into()))?, [])?;
    mesh.add_wall(Wall::line([[48.0, 4.0], [48.0, 96.0]])?)?;
    let query = Query::new([4.5, 90.5], [90.5, 90.5], 0.3).with_snap_distance(3.0).with_partial(true);
    let mut search = Search::new();
    let mut work = |mesh: &NavMesh| mesh.route(&query, &mut search).cloned().map(|route| (route, search.work()));
    let (long, plain) = work(&mesh)?;

    let mut linked = mesh.clone();
    linked.add_link(Link::two_way([47.0, 2.0], [49.0, 2.0])?.with_cost(50.0)?);
    let (route, with_link) = work(&linked)?;
    assert!(route.points() == long.points() && with_link < plain + 100, "{with_link} against {plain}");

    mesh.add_wall(Wall::line([[48.0, 0.0], [48.0, 4.0]])?)?;
    let (route, cut_off) = work(&mesh)?;
    assert!(route.is_partial() && end_of(&route).x > 47.0 && cut_off < 2 * plain, "{cut_off} against {plain}");
    Ok(())
}

#[test]
fn terrain_that_is_not_forbidden_never_changes_which_radii_get_through() {
    for mut dice in cases(60) {
        let mesh = country(&mut dice, &[MUD]);
        let mut search = Search::new();
        let oracle = Oracle::of(&mesh);
        for _ in 0..20 {
            let radius = dice.between(0.0, 2.5);
            let [Some(from), Some(to)] = [(); 2].map(|()| mesh.nearest_walkable(dice.point(SIDE), radius, 9.0)) else {
                continue;
            };
            let query = Query::new(from, to, radius);
            let plain = mesh.route(&query, &mut search).map(drop);
            let weighted = mesh.route(&query.with_costs(&[(ROAD, 0.3), (MUD, 4.0)]), &mut search);
            assert_eq!(weighted.map(drop), plain, "seed {}: {query:?}", dice.seed);
            assert!(
                weighted.iter().all(|route| oracle.clearance(route.points()) >= 0.999 * radius),
                "seed {}",
                dice.seed
            );
        }
    }
}

#[test]
fn a_route_bends_at_a_border_by_the_law_of_refraction() -> Outcome {
    let mut mesh = square(200.0, []);
    mesh.add_area(rectangle([0.0, 30.0, 200.0, 34.0], ROAD));
    // It meets the road at sin = 0.6 from square on: two legs of 2.5, and 37 along it.
    let query = Query::new([80.0, 28.0], [120.0, 28.0], 0.0).with_costs(&[(ROAD, 0.6)]);
    let route = mesh.route(&query, &mut Search::new())?.clone();
    assert!((route.cost() - (5.0 + 0.6 * 37.0)).abs() < 0.05, "{route:?}");
    Ok(())
}

#[test]
fn painted_tiles_cost_what_the_same_areas_do_however_they_were_painted() -> Outcome {
    const KINDS: [(Tile, Terrain); 3] = [(Tile(2), ROAD), (Tile(3), MUD), (Tile(4), LAVA)];
    let grid = |tiles: &[Tile]| {
        let grid = TileGrid::new(16, 16, |x, y| tiles[(16 * y + x) as usize]).unwrap();
        KINDS.iter().fold(grid, |grid, &(kind, terrain)| grid.with_terrain(kind, terrain))
    };
    for mut dice in cases(20) {
        let mut tiles = [Tile::FLOOR; 256];
        let mut edited = NavMesh::from_tiles(grid(&tiles), [])?;
        for _ in 0..300 {
            let index = dice.below(256);
            let tile = Tile(dice.pick(&[0, 0, 1, 2, 3, 3, 4]));
            tiles[index] = tile;
            edited.edit([Edit::SetTile([index as u32 % 16, index as u32 / 16], tile)])?;
        }
        let mut with_areas = NavMesh::from_tiles(TileGrid::new(16, 16, |x, y| tiles[(16 * y + x) as usize])?, [])?;
        for (index, (kind, terrain)) in (0..256).flat_map(|index| KINDS.map(|kind| (index, kind))) {
            let [x, y] = [index % 16, index / 16].map(|at| at as f32);
            _ = (tiles[index] == kind).then(|| with_areas.add_area(rectangle([x, y, x + 1.0, y + 1.0], terrain)));
        }
        let as_rock = TileGrid::new(16, 16, |x, y| Tile([1, 4].contains(&tiles[(16 * y + x) as usize].0).into()))?;
        let as_rock = NavMesh::from_tiles(as_rock, [])?;
        let meshes = [NavMesh::from_tiles(grid(&tiles), [])?, edited];
        assert!(meshes.iter().all(NavMesh::is_consistent));
        let costs = [(ROAD, 0.5), (MUD, 3.0), (LAVA, f32::INFINITY)];
        for _ in 0..20 {
            let [from, to] = [(); 2].map(|()| dice.point(16.0).map(|at| at.floor() + 0.5));
            let query = Query::new(from, to, 0.3).with_snap_distance(0.0).with_costs(&costs);
            let cost = |mesh: &NavMesh| mesh.route(&query, &mut Search::new()).map(Route::cost).ok();
            if as_rock.is_inside_wall(from) {
                continue;
            }
            let expected = cost(&with_areas);
            assert_eq!(expected.is_some(), cost(&as_rock).is_some(), "seed {}: {query:?}", dice.seed);
            for found in meshes.iter().map(cost) {
                let agrees = found.zip(expected).map_or(found == expected, |(a, b)| (a - b).abs() <= 0.1 * b + 0.1);
                assert!(agrees, "seed {}: {found:?} against {expected:?} for {query:?}", dice.seed);
            }
        }
    }
    Ok(())
}

#[test]
fn no_route_runs_along_the_seam_between_turned_areas() -> Outcome {
    for mut dice in cases(100) {
        let place = Placement { centre: dice.point(500.0), angle: dice.between(0.0, 6.3), scale: 1.0 };
        let mut mesh = NavMesh::new(place.centre - Vector::repeat(8.0), place.centre + Vector::repeat(8.0), [])?;
        for corners in [[-20.0, -2.0, 0.0, 3.0], [0.0, -3.0, 20.0, 2.0]] {
            mesh.add_area(Area::new(place.corners(corners), MUD)?);
        }
        let query = Query::new(place.at(0.0, -5.0), place.at(0.0, 5.0), 0.3);
        let mut search = Search::new();
        assert!(mesh.route(&query.with_costs(&[(MUD, 9.0)]), &mut search)?.cost() > 41.9, "{place:?}");
        let forbidden = mesh.route(&query.with_costs(&[(MUD, f32::INFINITY)]), &mut search);
        assert_eq!(forbidden, Err(RouteError::Unreachable), "{place:?}");
    }
    Ok(())
}

#[test]
fn from_inside_lava_the_route_takes_the_shortest_way_out_that_leads_on() -> Outcome {
    let mut mesh = square(40.0, []);
    let mut search = Search::new();
    mesh.add_area(rectangle([10.0, 10.0, 30.0, 30.0], LAVA));
    let query = Query::new([11.0, 20.0], [35.0, 20.0], 0.5).with_costs(&[(LAVA, f32::INFINITY)]);
    let exit = mesh.route(&query, &mut search)?.points()[1];
    assert!((exit - Point::new(10.0, 20.0)).norm() < 0.2, "{exit}");

    mesh.add_wall(Wall::line([[10.0, 9.0], [10.0, 31.0]])?)?;
    let exit = mesh.route(&query, &mut search)?.points()[1];
    assert!(((exit.y - 20.0).abs() - 10.0).abs() < 0.1 && exit.x < 12.0, "{exit}");
    Ok(())
}

#[test]
fn a_far_road_adds_little_work_and_cutting_up_a_search_changes_nothing() -> Outcome {
    let mut dice = cases(1).next().unwrap();
    let mut mesh = NavMesh::from_tiles(TileGrid::new(96, 96, |_, _| Tile((dice.below(6) == 0).into()))?, [])?;
    let query = Query::new([40.5, 40.5], [90.5, 70.5], 0.3).with_snap_distance(3.0);
    let mut search = Search::new();
    mesh.route(&query, &mut search)?;
    let plain = search.work();
    mesh.add_area(rectangle([1.0, 1.0, 2.0, 30.0], ROAD));
    mesh.add_link(Link::two_way([50.0, 50.0], [53.0, 50.0])?);
    let query = query.with_costs(&[(ROAD, 0.1)]);
    mesh.route(&query, &mut search)?;
    assert!(search.work() < 5 * plain, "{} against {plain}", search.work());

    mesh.add_wall(Wall::line([[80.0, 0.0], [80.0, 96.0]])?)?;
    for query in [query.with_partial(true), Query::new([40.5, 40.5], [2.5, 90.5], 0.3).with_snap_distance(3.0)] {
        let whole = mesh.route(&query, &mut search)?.clone();
        let work = search.work();
        search.begin(&mesh, &query)?;
        while search.advance(&mesh, 1 + dice.below(40))?.is_none() {}
        assert_eq!((search.work(), search.advance(&mesh, 0)?), (work, Some(&whole)));
    }
    Ok(())
}

#[test]
fn the_nearest_of_many_goals_is_the_cheapest_to_reach() {
    for mut dice in cases(30) {
        let mesh = country(&mut dice, &[MUD]);
        let mut search = Search::new();
        let costs = [(ROAD, 0.5), (MUD, 3.0)];
        let from = dice.point(SIDE);
        let goals = (0..dice.pick(&[2, 5, 30])).map(|_| dice.point(SIDE)).collect::<Vec<_>>();
        let mut cost = |query: Query| mesh.route(&query.with_costs(&costs), &mut search).cloned().ok();
        let best = goals.iter().filter_map(|&goal| Some(cost(Query::new(from, goal, 0.4))?.cost())).reduce(f32::min);
        let found = cost(Query::to_nearest(from, &goals, 0.4));
        assert_eq!(found.is_some(), best.is_some());
        if let Some((route, best)) = found.zip(best) {
            // The search prices a corner without the radius, which for a half turn in mud comes to 3.8.
            assert!(route.cost() < 1.05 * best + 3.8, "seed {}: {best} {route:?}", dice.seed);
            assert!((end_of(&route) - goals[route.goal_index()]).norm() < 0.81);
        }
    }
}

#[test]
fn random_points_within_a_distance_can_be_reached_and_cover_the_disc() -> Outcome {
    for mut dice in cases(20) {
        let mesh = country(&mut dice, &[LAVA]);
        let costs = [(LAVA, f32::INFINITY)];
        let mut search = Search::new();
        let access = mesh.access(0.6, &costs)?;
        let Some(from) = access.nearest(dice.point(SIDE), 9.0) else { continue };
        for point in access.random_points_within(from, 12.0, dice.seed).take(40) {
            let query = Query::new(from, point, 0.6).with_costs(&costs).with_snap_distance(0.0);
            assert!((point - from).norm() <= 12.0 && mesh.route(&query, &mut search).is_ok(), "seed {}", dice.seed);
        }
    }
    // The mean distance from the middle of a disc is two thirds of its radius.
    let open = square(100.0, []);
    let middle = Point::new(50.0, 50.0);
    let points = open.access(0.5, &[])?.random_points_within(middle, 9.0, 1).take(2000);
    assert!((points.map(|point| (point - middle).norm()).sum::<f32>() / 2000.0 - 6.0).abs() < 0.15);
    Ok(())
}

/// Shapes on a lattice touch each other and the walls, and turning them leaves slivers in the cracks.
#[test]
fn a_turned_country_has_the_costs_of_the_upright_one() -> Outcome {
    let costs = [(ROAD, 0.5), (MUD, 3.0), (LAVA, f32::INFINITY)];
    for mut dice in cases(60) {
        let upright = Placement { centre: Point::origin(), angle: 0.0, scale: 1.0 };
        let turned =
            Placement { centre: dice.point(1.0) * dice.pick(&[0.0, 500.0]), angle: dice.between(0.0, 6.3), scale: 1.0 };
        let shapes: Vec<[f32; 4]> = (0..26).map(|_| [30, 30, 8, 8].map(|limit| dice.below(limit) as f32)).collect();
        let build = |place: Placement| -> Result<NavMesh, MeshError> {
            let room = place.corners([0.0, 0.0, 30.0, 30.0]);
            let half = Vector::repeat(50.0);
            let fence = Wall::line([0, 1, 2, 3, 0].map(|corner| room[corner]))?;
            let mut mesh = NavMesh::new(place.centre - half, place.centre + half, [fence])?;
            for (index, &[x, y, width, height]) in shapes.iter().enumerate() {
                let corners = place.corners([x, y, x + width + 1.0, y + height + 1.0]);
                match index % 6 {
                    0 => _ = mesh.add_wall(Wall::polygon(corners)?)?,
                    1 => _ = mesh.add_wall(Wall::line(corners[..3].iter().copied())?)?,
                    kind => _ = mesh.add_area(Area::new(corners, [LAVA, LAVA, MUD, ROAD][kind - 2])?),
                }
            }
            Ok(mesh)
        };
        let meshes = [(upright, build(upright)?), (turned, build(turned)?)];
        for _ in 0..20 {
            let [from, to] = [(); 2].map(|()| dice.point(30.0).map(|at| at.floor() + 0.5));
            if !meshes[0].1.access(0.4, &costs)?.fits(from) {
                continue;
            }
            let [expected, found] = meshes.each_ref().map(|(place, mesh)| {
                let query = Query::new(place.at(from.x, from.y), place.at(to.x, to.y), 0.4).with_snap_distance(0.0);
                let route = mesh.route(&query.with_costs(&costs), &mut Search::new()).ok()?.clone();
                assert!(
                    route.points().windows(2).all(|leg| mesh.line_of_sight(leg[0], leg[1], 0.4)),
                    "seed {}",
                    dice.seed
                );
                Some(route.cost())
            });
            let agrees = found.zip(expected).map_or(found == expected, |(a, b)| (a - b).abs() <= 0.12 * b + 0.5);
            assert!(agrees, "seed {}: {found:?} against {expected:?} from {from} to {to}", dice.seed);
        }
    }
    Ok(())
}
