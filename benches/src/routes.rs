//! Routes, edits and building, beside `polyanya` and Detour.

use std::collections::BTreeMap;
use std::time::Duration;

use glam::Vec2;
use wrangle_action::World;
use wrangle_action::navigation::{NavMesh, Point, Query, Search};
use wrangle_action::steering::{Agent, Destination};

use crate::maps::{self, Map};
use crate::{Comparison, DT, Pair, Work, detour, terrain, timed};

/// `polyanya` drops the corners of a widened outline that add less than this share of a tile.
const SIMPLIFICATION: f32 = 0.05;

pub fn our_mesh(map: &Map) -> NavMesh {
    NavMesh::from_tiles(map.grid.clone(), []).expect("the grid is valid")
}

/// Builds `polyanya`'s mesh: triangulated, merged into polygons and baked.
fn their_mesh(outlines: &[Vec<Vec2>], radius: f32) -> polyanya::Mesh {
    let mut triangulation = polyanya::Triangulation::from_outer_edges(&outlines[0]);
    triangulation.add_obstacles(outlines[1..].iter().cloned());
    triangulation.set_agent_radius(radius);
    triangulation.set_agent_radius_simplification(SIMPLIFICATION);
    triangulation.agent_radius_on_outer_edge(radius > 0.0);
    let mut mesh = triangulation.as_navmesh();
    while mesh.merge_polygons() {}
    mesh.bake();
    mesh
}

fn our_queries(mesh: NavMesh, queries: Vec<[Point; 2]>, radius: f32) -> Work {
    let mut search = Search::new();
    Box::new(move || {
        timed(queries.len(), || {
            queries.iter().filter(|[from, to]| mesh.route(&Query::new(*from, *to, radius), &mut search).is_ok()).count()
        })
    })
}

/// How our routes compare with a peer's lengths, and how many queries each side fails.
fn compare(mesh: &NavMesh, map: &Map, radius: f32, theirs: &[Option<f32>]) -> String {
    let ours: Vec<_> = map
        .queries
        .iter()
        .map(|&[from, to]| mesh.find_route(from, to, radius).ok().map(|route| route.length()))
        .collect();
    let ratios: Vec<f32> = ours
        .iter()
        .zip(theirs)
        .filter_map(|(ours, theirs)| Some((*ours)? / theirs.filter(|&length| length > 0.0)?))
        .collect();
    let mean = ratios.iter().sum::<f32>() / ratios.len() as f32;
    let worst = ratios.iter().fold(0.0, |worst, ratio| ratio.max(worst));
    let [we_fail, they_fail] = [&ours, theirs].map(|lengths| lengths.iter().filter(|length| length.is_none()).count());
    format!("of {}, we fail {we_fail} and they {they_fail}; {mean:.4} as long, at worst {worst:.3}", ours.len())
}

fn beside_polyanya(map: &Map, radius: f32) -> Pair {
    let ours = our_mesh(map);
    let theirs = their_mesh(&map.outlines(), radius);
    let queries = map.queries.clone();
    let their_length = move |&[from, to]: &[Point; 2]| {
        theirs.path(Vec2::new(from.x, from.y), Vec2::new(to.x, to.y)).map(|path| path.length)
    };
    Pair {
        note: compare(&ours, map, radius, &queries.iter().map(&their_length).collect::<Vec<_>>()),
        ours: our_queries(ours, queries.clone(), radius),
        theirs: Box::new(move || timed(queries.len(), || queries.iter().filter_map(&their_length).count())),
    }
}

/// Detour is timed once, in a program of its own, just before Wrangle is.
fn beside_detour(map: &Map, radius: f32) -> Result<Pair, String> {
    let ours = our_mesh(map);
    let theirs = detour::answer(map, radius).map_err(|reason| reason.to_string())?;
    Ok(Pair {
        note: compare(&ours, map, radius, &theirs.lengths),
        ours: our_queries(ours, map.queries.clone(), radius),
        theirs: Box::new(move || theirs.mean_time),
    })
}

/// `pathfinding`'s A* from centre to centre of the same triangles: the search alone, with no funnel and no radius.
fn library_search(map: &Map) -> Work {
    let triangles: Vec<[Point; 3]> = our_mesh(map).triangles().collect();
    let centres: Vec<Point> = triangles.iter().map(|[a, b, c]| (a + b.coords + c.coords) / 3.0).collect();
    let key = |from: Point, to: Point| [from.x, from.y, to.x, to.y].map(f32::to_bits);
    let sides = |index: usize| [0, 1, 2].map(|side| (triangles[index][side], triangles[index][(side + 1) % 3]));
    let owners: BTreeMap<_, _> =
        (0..triangles.len()).flat_map(|index| sides(index).map(|(from, to)| (key(from, to), index))).collect();
    let beyond: Vec<_> =
        (0..triangles.len()).map(|index| sides(index).map(|(from, to)| owners.get(&key(to, from)).copied())).collect();
    let under = |point: Point| {
        (0..triangles.len())
            .find(|&index| sides(index).iter().all(|(from, to)| (to - from).perp(&(point - from)) >= 0.0))
    };
    let queries: Vec<(usize, usize)> =
        map.queries.iter().filter_map(|&[from, to]| under(from).zip(under(to))).collect();
    Box::new(move || {
        let cost = |a: usize, b: usize| ((centres[a] - centres[b]).norm() * 1000.0) as u32;
        let onward = |&at: &usize| beyond[at].into_iter().flatten().map(move |next| (next, cost(at, next)));
        let search = |&(from, to): &(usize, usize)| {
            pathfinding::prelude::astar(&from, onward, |&at| cost(at, to), |&at| at == to)
        };
        timed(queries.len(), || queries.iter().filter_map(search).count())
    })
}

/// Digs a tile of a wall and fills it again, or fills a tile of floor and digs it, with a short query after each.
fn edits(map: &Map) -> Work {
    let mut mesh = our_mesh(map);
    let mut search = Search::new();
    let by_a_wall = map.floor.iter().filter(|cell| cell.x > 1.0 && map.grid.is_solid(cell.x as u32 - 1, cell.y as u32));
    let places: Vec<Point> = by_a_wall.copied().step_by(7).take(400).collect();
    Box::new(move || {
        let mut edit = |index: usize, place: &Point| {
            let column = place.x as u32 - index as u32 % 2;
            let row = place.y as u32;
            for fills in [index.is_multiple_of(2), !index.is_multiple_of(2)] {
                let changes = if fills { mesh.fill(column, row) } else { mesh.dig(column, row) };
                changes.expect("the tile is in the grid");
                let query = Query::new([place.x + 1.0, place.y], [place.x + 2.0, place.y], 0.3);
                _ = std::hint::black_box(mesh.route(&query, &mut search));
            }
        };
        timed(2 * places.len(), || {
            for (index, place) in places.iter().enumerate() {
                edit(index, place);
            }
        })
    })
}

/// The game time until 500 agents around the start of the map's longest query all have routes to its goal.
fn army_wait(map: &Map) -> Duration {
    let mut world = World::new(our_mesh(map), 0);
    let mesh = our_mesh(map);
    let length = |&[from, to]: &[Point; 2]| mesh.find_route(from, to, 0.3).map_or(0, |route| route.length().to_bits());
    let [from, to] = map.queries.iter().copied().max_by_key(length).expect("the map has queries");
    let camp = mesh.access(0.3, &[]).expect("the radius is valid").random_points_within(from, 30.0, 1).take(500);
    for place in camp {
        let agent = Agent::new(place, 0.3, 3.0).and_then(|agent| Ok(agent.with_destination(Destination::new(to)?)));
        world.add(agent.expect("the numbers are valid"));
    }
    while world.crowd().agents().any(|agent| agent.pilot().route_end().is_none()) {
        world.step(DT).expect("the step is valid");
    }
    Duration::from_millis((1e3 * world.crowd().time()).round() as u64)
}

fn their_build(map: &Map) -> Work {
    let outlines = map.outlines();
    Box::new(move || timed(1, || their_mesh(&outlines, 0.0)))
}

pub fn comparisons() -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for (name, load) in maps::all() {
        for radius in [0.0, 0.3] {
            let name = format!("Route on {name}, radius {radius}");
            let load = load.clone();
            comparisons
                .push(Comparison::noted(name, "polyanya", Some(8.0), move || Ok(beside_polyanya(&load(), radius))));
        }
        let load_again = load.clone();
        comparisons.push(Comparison::noted(format!("Route for a person on {name}"), "Detour", Some(3.0), move || {
            beside_detour(&load_again(), 0.3)
        }));
        let mut add = |work: &str, beside, target, prepare: fn(Map) -> (Work, Work)| {
            let load = load.clone();
            comparisons.push(Comparison::new(format!("{work} {name}"), beside, target, move || prepare(load())));
        };
        add("Search on", "pathfinding's A*", None, |map| {
            (our_queries(our_mesh(&map), map.queries.clone(), 0.0), library_search(&map))
        });
        add("Edit a tile, and a short route, on", "polyanya's rebuild", Some(100.0), |map| {
            (edits(&map), their_build(&map))
        });
        add("Terrain: route by 1,000 areas of mud on", "a plain route", Some(0.2), |map| terrain::areas(&map, 3.0));
        add("Terrain: route by 1,000 of mud and lava on", "a plain route", Some(0.2), |map| {
            terrain::areas(&map, f32::INFINITY)
        });
        add("Terrain: route by 1,000 of mud and road on", "a plain route", Some(0.125), |map| {
            terrain::areas(&map, 0.5)
        });
        add("Terrain: route by 1,000 links on", "a plain route", Some(1.0 / 3.0), |map| terrain::links(&map, false));
        add("Terrain: route by 1,000 links over walls on", "a plain route", Some(1.0 / 3.0), |map| {
            terrain::links(&map, true)
        });
        add("Route with one link on", "a plain route", Some(1.0 / 1.3), |map| terrain::one_link(&map));
        add("Route to a goal that is cut off on", "a long plain route", Some(0.5), |map| terrain::cut_off(&map));
        add("Routes for an army of 500, in game time, on", "0.2 s", Some(1.0), |map| {
            let wait = army_wait(&map);
            (Box::new(move || wait), Box::new(|| Duration::from_millis(200)))
        });
        add("Build", "polyanya", Some(1.0), |map| {
            let theirs = their_build(&map);
            (Box::new(move || timed(1, || our_mesh(&map))), theirs)
        });
    }
    comparisons
}
