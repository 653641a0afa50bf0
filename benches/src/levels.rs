//! Levels: baking, routes and edits, beside Recast and Detour and beside flat ground.

use std::path::{Path, PathBuf};
use std::time::Duration;

use wrangle_action::World;
use wrangle_action::navigation::import::LevelOptions;
use wrangle_action::navigation::level::{Bake, Geometry, Part, from_above};
use wrangle_action::navigation::{NavMesh, Point3, Query, Search, Wall};
use wrangle_action::steering::{Agent, Destination, Random};

use crate::blocks::{self, SPEED};
use crate::{Comparison, Pair, Work, crowds, detour, on_threads, timed};

const RADIUS: f32 = 0.3;
const BAY: f32 = 8.0;
const STOREY: f32 = 3.0;

/// The corners of the pillars of a car park, in x and z.
fn pillars(bays: u16) -> impl Iterator<Item = [[f32; 2]; 2]> {
    let corner = move |index: u16| [index % bays, index / bays].map(|bay| (f32::from(bay) + 0.5) * BAY);
    (0..bays * bays).map(corner).map(|low| [low, low.map(|along| along + 0.6)])
}

/// Three square floors with a pillar in each bay, and ramps along one side.
pub fn car_park(bays: u16) -> Geometry {
    let side = f32::from(bays) * BAY;
    let floors = [0.0, STOREY, 2.0 * STOREY].map(|y| Part::cuboid([0.0, y - 0.3, 0.0], [side, y, side]));
    let ramps = [0.0, STOREY].map(|y| {
        let profile = [(0.0, y), (4.0, y), (14.0, y + STOREY), (18.0, y + STOREY)];
        let corners: Vec<_> = profile.into_iter().flat_map(|(x, y)| [[x, y, -4.0], [x, y, 0.0]]).collect();
        Part::indexed(&corners, [0, 2, 4].into_iter().flat_map(|at| [[at, at + 1, at + 3], [at, at + 3, at + 2]]))
    });
    let pillars = pillars(bays).map(|[low, high]| Part::cuboid([low[0], 0.0, low[1]], [high[0], 7.0, high[1]]));
    floors.into_iter().chain(ramps).chain(pillars).map(|part| part.expect("the corners are finite")).collect()
}

/// One floor of the car park, as a flat mesh.
fn flat_car_park(bays: u16) -> NavMesh {
    let side = f32::from(bays) * BAY;
    let walls = pillars(bays).flat_map(|[low, high]| Wall::rectangle([low[0], -low[1]], [high[0], -high[1]]));
    NavMesh::new([0.0, -side], [side, 0.0], walls).expect("the bounds are valid")
}

fn baked(geometry: &Geometry) -> NavMesh {
    Bake::new().run(geometry).expect("the level bakes")
}

fn baking(geometry: Geometry, threads: usize) -> Work {
    on_threads(threads, move || timed(1, || baked(&geometry)))
}

/// Points with room for an agent, spread evenly over all the floors.
pub fn places(mesh: &NavMesh, count: usize) -> Vec<Point3> {
    let [low, high] = mesh.bounds();
    let mut random = Random::new(5, 0);
    let columns = std::iter::repeat_with(|| [0, 1].map(|axis| random.between(low[axis], high[axis])));
    let points = columns.flat_map(|[x, y]| mesh.floors_at([x, y]).into_iter().map(move |height| [x, height, -y]));
    points.filter_map(|point| mesh.nearest_walkable_3d(point, 2.0 * RADIUS, 0.0)).take(count).collect()
}

/// Adds a crate and rebakes a 4 m box around it, at one point after another.
fn rebaking(geometry: Geometry) -> Work {
    let mesh = baked(&geometry);
    let places = places(&mesh, 40);
    on_threads(1, move || {
        let mut mesh = mesh.clone();
        let mut geometry = geometry.clone();
        let mut change = |place: &Point3| {
            geometry.add(Part::cuboid(*place, place.map(|along| along + 1.0)).expect("the corners are finite"));
            mesh.rebake(&geometry, place.map(|along| along - 2.0), place.map(|along| along + 2.0)).map(drop)
        };
        // The first change copies what the clone shares.
        change(&places[0]).expect("the box is valid");
        timed(places.len() - 1, || places[1..].iter().try_for_each(change).expect("the box is valid"))
    })
}

fn editing(mut mesh: NavMesh) -> Work {
    let crates = places(&mesh, 300).into_iter().flat_map(|place| {
        let corner = from_above(place);
        Wall::rectangle(corner, corner.map(|along| along + 1.0))?.with_height(place.y)
    });
    let crates: Vec<Wall> = crates.collect();
    Box::new(move || {
        let come_and_go = |wall: &Wall| mesh.add_wall(wall.clone()).and_then(|(id, _)| mesh.remove_wall(id)).map(drop);
        timed(2 * crates.len(), || crates.iter().try_for_each(come_and_go).expect("the edits are valid"))
    })
}

/// Opposing blocks of 3,600 among the pillars, on each of some floors.
fn crowd(mesh: NavMesh, floors: &[f32]) -> Work {
    let mut world = World::new(mesh, 1);
    for (&height, ends) in floors.iter().flat_map(|floor| std::iter::repeat(floor).zip(blocks::blocks(3600))) {
        let [start, goal] = ends.map(|[x, z]| [x + 10.0 * BAY, height, z + 10.0 * BAY]);
        let agent = Agent::new_3d(start, blocks::RADIUS, SPEED);
        let agent = agent.and_then(|agent| Ok(agent.with_destination(Destination::new_3d(goal)?)));
        world.add(agent.expect("the numbers are valid"));
    }
    crowds::until_routed(&mut world);
    crowds::ours(world, 1)
}

/// Random pairs of points that have a route between them: 500, if the level has that many.
fn queries(mesh: &NavMesh) -> Vec<[Point3; 2]> {
    let places = places(mesh, 8000);
    let pairs = places.chunks_exact(2).map(|ends| [ends[0], ends[1]]);
    pairs.filter(|&[from, to]| mesh.find_route_3d(from, to, 2.0 * RADIUS).is_ok()).take(500).collect()
}

fn beside_detour(geometry: Geometry, is_bake: bool) -> Result<Pair, String> {
    let mesh = baked(&geometry);
    let mut search = Search::new();
    let queries = queries(&mesh);
    let peer = detour::answer_on_level(&geometry, &queries, RADIUS).map_err(|error| error.to_string())?;
    let failed = peer.lengths.iter().filter(|length| length.is_none()).count();
    let note = format!("Detour failed {failed} of {}", queries.len());
    let routing = Box::new(move || {
        let route = |&[from, to]: &[Point3; 2]| mesh.route(&Query::new_3d(from, to, RADIUS), &mut search).is_ok();
        timed(queries.len(), || queries.iter().map(route).filter(|&is_found| is_found).count())
    });
    let (ours, time): (Work, Duration) =
        if is_bake { (baking(geometry, 1), peer.bake_time) } else { (routing, peer.mean_time) };
    Ok(Pair { ours, theirs: Box::new(move || time), note })
}

/// The entries of `WRANGLE_LEVELS`. Each is a file, and perhaps `@` and its scale.
pub fn level_entries() -> Vec<PathBuf> {
    std::env::var_os("WRANGLE_LEVELS").map_or(Vec::new(), |list| std::env::split_paths(&list).collect())
}

/// Reads one of the [`level_entries`].
pub fn load_level(entry: &Path) -> Geometry {
    let entry = entry.to_string_lossy();
    let scaled = entry.rsplit_once('@').and_then(|(path, scale)| Some((path, scale.parse().ok()?)));
    let (path, scale) = scaled.unwrap_or((&entry, 1.0));
    LevelOptions::new().with_scale(scale).load(path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub fn comparisons() -> Vec<Comparison> {
    let mut comparisons = vec![
        Comparison::new("Level, bake of ten times the area", "ours", Some(1.0 / 12.0), || {
            (baking(car_park(19), 1), baking(car_park(6), 1))
        }),
        Comparison::new("Level, bake on two threads", "ours on one", None, || {
            (baking(car_park(19), 2), baking(car_park(19), 1))
        }),
        Comparison::new("Level, rebake in ten times the area", "ours", None, || {
            (rebaking(car_park(19)), rebaking(car_park(6)))
        }),
        Comparison::new("Level, add or remove a crate", "ours on flat ground", None, || {
            (editing(baked(&car_park(19))), editing(flat_car_park(19)))
        }),
        Comparison::new("Level, crowd on one floor", "ours on flat ground", Some(1.0 / 1.5), || {
            (crowd(baked(&car_park(20)), &[STOREY]), crowd(flat_car_park(20), &[0.0]))
        }),
        Comparison::new("Level, crowd on each of three floors", "ours on flat ground", Some(1.0 / 1.5), || {
            (crowd(baked(&car_park(20)), &[0.0, STOREY, 2.0 * STOREY]), crowd(flat_car_park(20), &[0.0]))
        }),
    ];
    for entry in level_entries() {
        let name = entry.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let first = entry.clone();
        let second = entry.clone();
        comparisons.extend([
            Comparison::noted(format!("Level, bake {name}"), "Recast", Some(1.0), move || {
                beside_detour(load_level(&first), true)
            }),
            Comparison::noted(format!("Level, route on {name}"), "Detour", Some(1.2), move || {
                beside_detour(load_level(&second), false)
            }),
            Comparison::new(format!("Level, rebake 4 m of {name}"), "a whole bake", None, move || {
                (rebaking(load_level(&entry)), baking(load_level(&entry), 1))
            }),
        ]);
    }
    comparisons
}
