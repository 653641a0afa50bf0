//! Which walls are part of which tiles.

use std::collections::{BTreeMap, BTreeSet};

use crate::WallId;

#[derive(Clone, Debug, Default)]
pub(crate) struct Attachments {
    pub tile_of: BTreeMap<WallId, [u32; 2]>,
    by_tile: BTreeSet<([u32; 2], WallId)>,
}

impl Attachments {
    #[cfg(any(feature = "tiled", feature = "serde"))]
    pub fn attach(&mut self, id: WallId, tile: [u32; 2]) {
        self.detach(id);
        self.tile_of.insert(id, tile);
        self.by_tile.insert((tile, id));
    }

    pub fn detach(&mut self, id: WallId) {
        if let Some(tile) = self.tile_of.remove(&id) {
            self.by_tile.remove(&(tile, id));
        }
    }

    pub fn walls_of(&self, tile: [u32; 2]) -> impl Iterator<Item = WallId> {
        self.by_tile.range((tile, WallId(0))..=(tile, WallId(u64::MAX))).map(|&(_, id)| id)
    }

    pub fn take_all(&mut self, tile: [u32; 2]) -> Vec<WallId> {
        let walls: Vec<WallId> = self.walls_of(tile).collect();
        walls.iter().for_each(|&id| self.detach(id));
        walls
    }
}
