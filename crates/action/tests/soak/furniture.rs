//! What stands in the rooms: mud, a pond, links over the walls, and a station.

use wrangle_action::navigation::{Area, Link, LinkId, Terrain};
use wrangle_action::steering::*;
use wrangle_action::{Passage, Station, StationId, World};

use crate::level::{Level, POND, ROOM, ROOMS, pick};

const MUD: Terrain = Terrain(1);
const WATER: Terrain = Terrain(2);
/// The costs of a unit that minds where it walks.
pub const FUSSY: [(Terrain, f32); 2] = [(MUD, 3.0), (WATER, f32::INFINITY)];

pub struct Furniture {
    pub station: StationId,
    links: Vec<LinkId>,
}

impl Furniture {
    pub fn new(world: &mut World, level: &Level, random: &mut Random) -> Self {
        let mut paint = |room: [usize; 2], [low, high]: [f32; 2], terrain: Terrain| {
            let corners = [[low, low], [high, low], [high, high], [low, high]].map(|at| level.in_room(room, at));
            let area = Area::new(corners, terrain).unwrap();
            let height = level.locate(level.in_room(room, [0.5 * (low + high); 2])).height_on_level();
            world.add_area(height.map_or(area.clone(), |height| area.with_height(height).unwrap())).unwrap();
        };
        paint([1, 1], POND, WATER);
        for _ in 0..3 {
            let low = random.between(0.0, 5.0);
            paint([2 * pick(random, 2), pick(random, ROOMS)], [low, low + 4.0], MUD);
        }
        let mut furniture = Self { station: add_station(world, level, random), links: Vec::new() };
        furniture.links = (0..3).map(|_| add_link(world, level, random)).collect();
        furniture
    }

    /// Takes a link away, perhaps from under an agent, and puts up another.
    pub fn move_link(&mut self, world: &mut World, level: &Level, random: &mut Random) {
        world.remove_link(self.links.remove(0)).unwrap();
        self.links.push(add_link(world, level, random));
    }

    pub fn move_station(&mut self, world: &mut World, level: &Level, random: &mut Random) {
        world.remove_station(self.station).unwrap();
        self.station = add_station(world, level, random);
    }
}

/// A station in a room with no pond, whose line runs across the middle.
fn add_station(world: &mut World, level: &Level, random: &mut Random) -> StationId {
    let room = [pick(random, ROOMS), 2 * pick(random, 2)];
    let place = level.destination(level.in_room(room, [2.5, 3.5])).with_tolerance(0.3 * level.scale).unwrap();
    world.add_station(Station::new(place, [[4.0, 5.0], [8.0, 5.0]].map(|at| level.in_room(room, at))).unwrap())
}

/// A link over the wall between two rooms.
fn add_link(world: &mut World, level: &Level, random: &mut Random) -> LinkId {
    let [column, row] = [pick(random, ROOMS - 1), pick(random, ROOMS)];
    let across = random.between(2.0, ROOM - 2.0);
    let ends = [level.in_room([column, row], [ROOM - 2.0, across]), level.in_room([column + 1, row], [2.0, across])];
    let link = if pick(random, 3) == 0 { Link::one_way(ends[0], ends[1]) } else { Link::two_way(ends[0], ends[1]) };
    let link = match ends.map(|end| level.locate(end).height_on_level()) {
        [Some(near), Some(far)] => link.unwrap().with_heights([near, far]).unwrap(),
        _ => link.unwrap(),
    };
    let passage = match pick(random, 3) {
        0 => Passage::instant(),
        1 => Passage::timed(1.5).unwrap().with_capacity(1).unwrap(),
        _ => Passage::ballistic(level.scale, 9.8 * level.scale).unwrap().with_capacity(2).unwrap(),
    };
    let id = world.add_link(link).unwrap();
    world.set_passage(id, passage).unwrap();
    id
}
