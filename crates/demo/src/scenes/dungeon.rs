//! Imps dig, and now and then fill, while creatures from radius 0.2 to 0.8 renavigate on the one mesh.

use serde::{Deserialize, Serialize};
use wrangle_action::World;
use wrangle_action::navigation::{NavMesh, Tile, TileGrid};
use wrangle_action::steering::{Agent, AgentId, Destination, MotionTable, PilotStatus, Point2, Random, WaitReason};

use crate::drawing::{Colour, Drawing, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world};
use crate::setup::Setup;

const SIZE: [u32; 2] = [40, 22];
/// Rooms, and the passages between them, by their least and greatest tiles. One passage is too narrow for trolls.
const FLOOR: [[u32; 4]; 8] = [
    [2, 2, 8, 7],
    [31, 2, 37, 7],
    [2, 14, 8, 19],
    [31, 14, 37, 19],
    [4, 8, 5, 13],
    [34, 8, 34, 13],
    [9, 17, 30, 18],
    [17, 14, 22, 19],
];
const ROOMS: usize = 4;
const IMPS: usize = 4;
/// The imps fill a tile for each that they dig once this many are open, so the dungeon never turns into one hall.
const MOST_DUG: usize = 90;
const DIGGING_SECONDS: f32 = 0.5;

#[derive(Clone, Serialize, Deserialize)]
struct Imp {
    id: AgentId,
    /// The tile that it is tunnelling towards, and the last that it opened.
    aim: [u32; 2],
    at: [u32; 2],
    work: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Dungeon {
    world: World,
    imps: Vec<Imp>,
    creatures: Vec<AgentId>,
    tunnels: std::collections::VecDeque<[u32; 2]>,
    random: Random,
    dug: u64,
    errands: u64,
}

fn centre([column, row]: [u32; 2]) -> Point2 {
    Point2::new(column as f32 + 0.5, row as f32 + 0.5)
}

/// A tile in a room, away from its walls.
fn in_room(random: &mut Random, room: usize) -> [u32; 2] {
    let [x0, y0, x1, y1] = FLOOR[room % ROOMS].map(|tile| tile as f32);
    [random.between(x0 + 1.0, x1) as u32, random.between(y0 + 1.0, y1) as u32]
}

fn in_any_room(random: &mut Random) -> [u32; 2] {
    let room = random.between(0.0, ROOMS as f32) as usize;
    in_room(random, room)
}

impl Dungeon {
    pub fn new(setup: &Setup) -> Result<Self> {
        let is_floor = |x, y| FLOOR.iter().any(|&[x0, y0, x1, y1]| (x0..=x1).contains(&x) && (y0..=y1).contains(&y));
        let grid = TileGrid::new(SIZE[0], SIZE[1], |x, y| if is_floor(x, y) { Tile::FLOOR } else { Tile::SOLID })?;
        let mut world = World::new(NavMesh::from_tiles(grid, [])?, setup.seed.unwrap_or(1));
        let (mut random, gaits) = (Random::new(world.crowd().seed(), u64::MAX), MotionTable::biped());
        let (mut imps, mut creatures) = (Vec::new(), Vec::new());
        for (index, radius) in [0.2, 0.2, 0.2, 0.2, 0.3, 0.3, 0.4, 0.4, 0.45, 0.6, 0.7, 0.8].into_iter().enumerate() {
            let (at, speed) = (in_room(&mut random, index), 3.4 - 2.2 * radius);
            let position = world.crowd_mut().free_spot(centre(at), radius, 6.0)?.unwrap_or(centre(at));
            let id = world.add(setup.body.unwrap_or_default().fit(
                Agent::new(position, radius, speed)?.with_mass(25.0 * radius * radius)?,
                speed,
                &gaits,
            )?);
            if index < IMPS {
                imps.push(Imp { id, aim: in_room(&mut random, index + 1), at, work: 0.0 })
            } else {
                creatures.push(id)
            }
        }
        Ok(Self { world, imps, creatures, tunnels: Default::default(), random, dug: 0, errands: 0 })
    }

    fn is_solid(&self, [column, row]: [u32; 2]) -> bool {
        self.world.mesh().and_then(NavMesh::tiles).is_some_and(|tiles| tiles.is_solid(column, row))
    }

    /// Walks an imp to the face of its tunnel, and digs when it has worked there long enough.
    fn work(&mut self, index: usize, dt: f32) -> Result {
        let Imp { id, aim, mut at, work } = self.imps[index];
        let onward = |at: [u32; 2]| {
            let axis = usize::from(at[1].abs_diff(aim[1]) * 3 > at[0].abs_diff(aim[0]));
            [0, 1].map(|along| {
                if along == axis {
                    at[along].saturating_add_signed(aim[along].cmp(&at[along]) as i32)
                } else {
                    at[along]
                }
            })
        };
        while at != aim && !self.is_solid(onward(at)) {
            at = onward(at);
        }
        let imp = self.world.crowd().agent(id)?;
        let is_there = (imp.position() - centre(at)).norm() < 0.7;
        let is_cut_off = imp.status() == PilotStatus::Waiting(WaitReason::Unreachable);
        self.imps[index] = Imp { id, aim, at, work: if is_there { work + dt } else { 0.0 } };
        if at == aim || is_cut_off {
            let here = [imp.position().x as u32, imp.position().y as u32];
            self.imps[index] = Imp { id, aim: in_any_room(&mut self.random), at: here, work: 0.0 };
            self.world.crowd_mut().agent_mut(id)?.stop();
        } else if work > DIGGING_SECONDS {
            let [column, row] = *self.tunnels.push_back_mut(onward(at));
            self.world.dig(column, row)?;
            (self.dug, self.imps[index].work) = (self.dug + 1, 0.0);
        } else if !is_there
            && (!imp.pilot().is_under_way() || imp.pilot().destination().map(|end| end.point()) != Some(centre(at)))
        {
            self.world.go_to(id, Destination::new(centre(at))?.accurate())?;
        }
        Ok(())
    }

    fn fill_oldest_tunnel(&mut self) -> Result {
        let is_empty =
            |tile: &[u32; 2]| self.world.crowd().agents().all(|agent| (agent.position() - centre(*tile)).norm() > 3.0);
        let oldest = self.tunnels.iter().position(is_empty).filter(|_| self.tunnels.len() > MOST_DUG);
        oldest
            .and_then(|index| self.tunnels.remove(index))
            .map_or(Ok(()), |[column, row]| Ok(self.world.fill(column, row).map(drop)?))
    }
}

impl Scene for Dungeon {
    has_world!();

    fn step(&mut self, dt: f32, _: &mut Vec<String>) -> Result {
        (0..self.imps.len()).try_for_each(|index| self.work(index, dt))?;
        self.fill_oldest_tunnel()?;
        for &id in &self.creatures {
            let status = self.world.crowd().agent(id)?.status();
            if matches!(
                status,
                PilotStatus::Idle | PilotStatus::Arrived | PilotStatus::Waiting(WaitReason::Unreachable)
            ) {
                self.errands += u64::from(status == PilotStatus::Arrived);
                self.world.go_to(id, Destination::new(centre(in_any_room(&mut self.random)))?.with_tolerance(1.0)?)?;
            }
        }
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        60.0
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        vec![
            ("dug", self.dug),
            ("errands", self.errands),
            ("vertices", self.world.mesh().map_or(0, NavMesh::vertex_count) as u64),
        ]
    }

    fn colour(&self, id: AgentId) -> Colour {
        match self.world.crowd().agent(id).map_or(0.0, |agent| agent.radius()) {
            _ if id.index() < IMPS => palette::VERMILION,
            ..0.5 => palette::BLUE,
            _ => palette::GREEN,
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point2::origin(), SIZE.map(|side| side as f32).into()]);
        drawing.add_world(&self.world);
        self.world.mesh().into_iter().for_each(|mesh| drawing.add_mesh_edges(mesh));
        for agent in self.world.crowd().agents() {
            drawing.add_route(agent, 1.0, self.colour(agent.id()));
        }
        let legend =
            [(palette::VERMILION, "imp"), (palette::BLUE, "fits a tunnel"), (palette::GREEN, "needs two tiles")];
        drawing.legend = legend.map(|(colour, name)| (colour, name.into())).into();
        drawing
    }
}
