//! Routes with terrain costs and off-mesh links, beside plain routes and beside a grid search.

use std::f32::consts::TAU;

use wrangle_action::navigation::{
    Area, Edit, Link, NavMesh, Point, Query, Search, Terrain, Tile, TileGrid, Vector, Wall,
};
use wrangle_action::steering::Random;

use crate::maps::Map;
use crate::routes::our_mesh;
use crate::{Comparison, Work, timed};

const RADIUS: f32 = 0.3;
const COUNT: usize = 1000;
const MUD: Terrain = Terrain(1);
const OTHER: Terrain = Terrain(2);

fn routes(mesh: NavMesh, queries: Vec<[Point; 2]>, costs: Vec<(Terrain, f32)>) -> Work {
    let mut search = Search::new();
    Box::new(move || {
        let is_found = |[from, to]: &&[Point; 2]| {
            mesh.route(&Query::new(*from, *to, RADIUS).with_costs(&costs), &mut search).is_ok()
        };
        timed(queries.len(), || queries.iter().filter(is_found).count())
    })
}

/// Compares a map's routes with and without 1,000 additions. `add` tries to make one, and returns whether it did.
fn beside_plain(
    map: &Map,
    costs: &[(Terrain, f32)],
    mut add: impl FnMut(&mut NavMesh, Point, &mut Random) -> bool,
) -> (Work, Work) {
    let plain = our_mesh(map);
    let mut random = Random::new(5, 0);
    let mut mesh = plain.clone();
    let mut added = 0;
    while added < COUNT {
        let place = map.floor[(random.unit() * map.floor.len() as f32) as usize];
        added += usize::from(add(&mut mesh, place, &mut random));
    }
    (routes(mesh, map.queries.clone(), costs.into()), routes(plain, map.queries.clone(), Vec::new()))
}

/// Adds rotated squares with sides of 2 to 8. Half are mud at three times the cost, and half cost `other`.
pub fn areas(map: &Map, other: f32) -> (Work, Work) {
    beside_plain(map, &[(MUD, 3.0), (OTHER, other)], |mesh, place, random| {
        let half = random.between(1.0, 4.0);
        let square = Wall::rectangle([-half; 2], [half; 2])
            .and_then(|square| square.placed(place.coords, random.between(0.0, TAU)));
        let terrain = if random.unit() < 0.5 { MUD } else { OTHER };
        let area = square.and_then(|square| Area::new(square.outlines().flatten().copied(), terrain));
        area.map(|area| mesh.add_area(area)).is_ok()
    })
}

/// Adds two-way links of length 5 that cost their length, either anywhere or only where they cross a wall.
pub fn links(map: &Map, cross_walls: bool) -> (Work, Work) {
    beside_plain(map, &[], |mesh, place, random| {
        let to = place + random.direction::<2>() * 5.0;
        let is_wanted = mesh.line_of_sight(to, to, RADIUS) && !(cross_walls && mesh.line_of_sight(place, to, 0.0));
        is_wanted && Link::two_way(place, to).map(|link| mesh.add_link(link)).is_ok()
    })
}

/// Adds one link over a wall.
pub fn one_link(map: &Map) -> (Work, Work) {
    let plain = our_mesh(map);
    let mut mesh = plain.clone();
    let from = map.floor[map.floor.len() / 2];
    let is_over_wall = |to: &&Point| (*to - from).norm() < 40.0 && !plain.line_of_sight(from, **to, 0.0);
    let to = map.floor.iter().find(is_over_wall).unwrap_or(&map.floor[0]);
    mesh.add_link(Link::two_way(from, *to).expect("the ends are finite"));
    (routes(mesh, map.queries.clone(), Vec::new()), routes(plain, map.queries.clone(), Vec::new()))
}

/// Compares partial routes across a wall that cuts the map in two with the longest tenth of its whole routes.
pub fn cut_off(map: &Map) -> (Work, Work) {
    let plain = our_mesh(map);
    let mut mesh = plain.clone();
    let [low, high] = plain.bounds();
    let middle = low.x.midpoint(high.x) + 0.1;
    mesh.add_wall(Wall::line([[middle, low.y], [middle, high.y]]).expect("the ends are finite")).expect("it is a wall");
    let across: Vec<_> =
        map.queries.iter().copied().filter(|[from, to]| (from.x < middle) != (to.x < middle)).collect();
    let mut longest = map.queries.clone();
    longest.sort_by_cached_key(|&[from, to]| {
        plain.find_route(from, to, RADIUS).map_or(0, |route| route.length().to_bits())
    });
    let longest = longest.split_off(longest.len() * 9 / 10);
    let mut search = Search::new();
    let partial = move || {
        let is_found = |[from, to]: &&[Point; 2]| {
            mesh.route(&Query::new(*from, *to, RADIUS).with_partial(true), &mut search).is_ok()
        };
        timed(across.len(), || across.iter().filter(is_found).count())
    };
    (Box::new(partial), routes(plain, longest, Vec::new()))
}

const SIDE: u32 = 256;
const MUD_TILE: Tile = Tile(2);

fn muddy_field() -> TileGrid {
    let mut random = Random::new(6, 0);
    let grid = TileGrid::new(SIDE, SIDE, |_, _| if random.unit() < 0.3 { MUD_TILE } else { Tile::FLOOR });
    grid.expect("the size is valid").with_terrain(MUD_TILE, MUD)
}

/// Compares routes across the muddy field with `pathfinding`'s eight-way A* over the same tiles.
fn across_mud() -> (Work, Work) {
    let grid = muddy_field();
    let mut random = Random::new(7, 0);
    let mut row = || (random.unit() * SIDE as f32) as i32;
    let ends: Vec<[[i32; 2]; 2]> = (0..40).map(|_| [[1, row()], [SIDE as i32 - 2, row()]]).collect();
    let middle = |cell: [i32; 2]| Point::from(cell.map(|index| index as f32)) + Vector::repeat(0.5);
    let mesh = NavMesh::from_tiles(grid.clone(), []).expect("the grid is valid");
    let ours = routes(mesh, ends.iter().map(|ends| ends.map(middle)).collect(), vec![(MUD, 3.0)]);
    let theirs = move || {
        let rate = |[x, y]: [i32; 2]| grid.get(x as u32, y as u32).map(|tile| if tile == MUD_TILE { 3 } else { 1 });
        let onward = |&[x, y]: &[i32; 2]| {
            let steps = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]].into_iter();
            steps.filter_map(move |[east, north]: [i32; 2]| {
                let half_length = if east * north == 0 { 500 } else { 707 };
                Some(([x + east, y + north], (rate([x, y])? + rate([x + east, y + north])?) * half_length))
            })
        };
        let search = |&[from, to]: &[[i32; 2]; 2]| {
            let octile = |at: &[i32; 2]| {
                let [east, north] = [0, 1].map(|axis| (at[axis] - to[axis]).abs());
                1000 * east.max(north) + 414 * east.min(north)
            };
            pathfinding::prelude::astar(&from, onward, octile, |&at| at == to)
        };
        timed(ends.len(), || ends.iter().filter_map(search).count())
    };
    (ours, Box::new(theirs))
}

/// Times switching tiles of a field between floor and `kind`.
fn flips(kind: Tile) -> Work {
    let muddy = muddy_field();
    let grid = TileGrid::new(SIDE, SIDE, |x, y| if muddy.get(x, y) == Some(MUD_TILE) { kind } else { Tile::FLOOR });
    let mut mesh =
        grid.and_then(|grid| NavMesh::from_tiles(grid.with_terrain(MUD_TILE, MUD), [])).expect("the grid is valid");
    Box::new(move || {
        let flip = |index: u32| {
            let place @ [x, y] = [index * 37 % SIDE, index * 101 % (SIDE - 5)];
            let was_floor = mesh.tiles().and_then(|tiles| tiles.get(x, y)) == Some(Tile::FLOOR);
            mesh.edit([Edit::SetTile(place, if was_floor { kind } else { Tile::FLOOR })])
                .expect("the tile is in the grid");
        };
        timed(2000, || (0..2000).for_each(flip))
    })
}

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new(
            "Terrain: route across 256 x 256 tiles, 30% mud",
            "pathfinding's grid A*",
            Some(1.0),
            across_mud,
        ),
        Comparison::new("Terrain: repaint a tile", "digging one", None, || (flips(MUD_TILE), flips(Tile::SOLID))),
    ]
}
