//! Many agents in narrow places: reservations, joint plans, plugs and routes around congestion.

mod networks;
mod plugs;
mod queues;
mod tolls;

use wrangle_action::navigation::{NavMesh, Tile, TileGrid, Wall};
use wrangle_action::steering::*;
use wrangle_action::*;

use crate::orders::{DT, Outcome, distance, edit, field, get, person, place, run, until, until_arrived, walker};

const BLOCKED: PilotStatus = PilotStatus::Waiting(WaitReason::Blocked);
const WAITING: PilotStatus = PilotStatus::Waiting(WaitReason::ForTurn);

/// A world of unit tiles, in which `#` is solid. Row 0 is at y = 0.
fn tiled(rows: &[impl AsRef<str>]) -> World {
    let is_solid = |x, y| rows[y as usize].as_ref().as_bytes()[x as usize] == b'#';
    let tile = |x, y| if is_solid(x, y) { Tile::SOLID } else { Tile::FLOOR };
    let grid = TileGrid::new(rows[0].as_ref().len() as _, rows.len() as _, tile).unwrap();
    World::new(NavMesh::from_tiles(grid, []).unwrap(), 1)
}

fn centre([x, y]: [usize; 2]) -> Point {
    [x as f32 + 0.5, y as f32 + 0.5].into()
}
