//! Gives places an identity, so that agents that have each found a passage for themselves reserve the same thing.
//!
//! A *block* is a stretch of a narrow passage, about as long as it is wide, as on a railway. It is made when the first
//! agent asks for it, and lasts for as long as any holds it or waits for it. So nothing has to be kept up to date when
//! walls change. An exact destination is a block too, but has no axis.

use super::table::{ROOM, ResourceId};
use crate::{Point, Vector};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Block {
    pub centre: Point,
    /// Zero on flat ground.
    pub height: f32,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Kind {
    /// Part of a passage, which runs along this unit vector.
    Passage(Vector),
    /// A slot of a joint plan, which is in the way of traffic in any direction.
    Slot,
    Destination,
}

pub(super) type Found = smallvec::SmallVec<[ResourceId; 16]>;

/// The blocks, in a spatial hash.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Blocks {
    pub blocks: Vec<Option<Block>>,
    pub free: Vec<ResourceId>,
    #[cfg_attr(feature = "serde", serde(skip))]
    index: Index,
}

/// Chains of blocks by the hash of their cell. It is a cache, and changes no result.
#[derive(Clone, Debug, Default)]
struct Index {
    cell: f32,
    heads: Vec<Option<ResourceId>>,
    next: Vec<Option<ResourceId>>,
}

impl Index {
    fn cell_of(&self, point: Point) -> [i32; 2] {
        [(point.x / self.cell).floor() as i32, (point.y / self.cell).floor() as i32]
    }

    fn bucket(&self, [x, y]: [i32; 2]) -> usize {
        let mixed = (x as u32).wrapping_mul(0x9E37_79B1) ^ (y as u32).wrapping_mul(0x85EB_CA77);
        (mixed ^ mixed >> 15) as usize & (self.heads.len() - 1)
    }

    fn chain(&self, bucket: usize) -> impl Iterator<Item = ResourceId> {
        std::iter::successors(self.heads[bucket], |id| self.next[id.0 as usize])
    }

    fn link(&mut self, id: ResourceId, centre: Point) {
        let bucket = self.bucket(self.cell_of(centre));
        self.next[id.0 as usize] = self.heads[bucket].replace(id);
    }

    fn unlink(&mut self, id: ResourceId, centre: Point) {
        let bucket = self.bucket(self.cell_of(centre));
        let before = self.chain(bucket).find(|other| self.next[other.0 as usize] == Some(id));
        let after = self.next[id.0 as usize];
        match before {
            Some(before) => self.next[before.0 as usize] = after,
            None => self.heads[bucket] = after,
        }
    }
}

impl Blocks {
    pub fn get(&self, id: ResourceId) -> Option<&Block> {
        self.blocks.get(id.0 as usize)?.as_ref()
    }

    /// Rebuilds the index if it has no room for another block, or its cells are too small for a search of this range.
    fn fit_index(&mut self, range: f32) {
        let index = &mut self.index;
        if self.blocks.len() < index.next.len() && 2.0 * range <= index.cell {
            return;
        }
        let size = (self.blocks.len() + 1).next_power_of_two().max(ROOM);
        self.blocks.reserve(size - self.blocks.len());
        self.free.reserve(size - self.free.len());
        index.cell = index.cell.max(3.0 * range);
        index.next.clear();
        index.next.resize(size, None);
        index.heads.clear();
        index.heads.resize(2 * size, None);
        for (id, block) in (0..).zip(&self.blocks) {
            if let Some(block) = block {
                index.link(ResourceId(id), block.centre);
            }
        }
    }

    /// Replaces `found` with the blocks within `range` of a place, in the order of their ids. `rise` is the greatest
    /// difference in height.
    pub fn find(&mut self, place: &Block, range: f32, rise: f32, found: &mut Found) {
        self.fit_index(range);
        found.clear();
        let low = self.index.cell_of(place.centre - Vector::repeat(range));
        let high = self.index.cell_of(place.centre + Vector::repeat(range));
        let is_near = |block: &Block| {
            (block.centre - place.centre).norm_squared() <= range * range && (block.height - place.height).abs() <= rise
        };
        for x in low[0]..=high[0].min(low[0].saturating_add(1)) {
            for y in low[1]..=high[1].min(low[1].saturating_add(1)) {
                let chain = self.index.chain(self.index.bucket([x, y]));
                found.extend(chain.filter(|&id| self.get(id).is_some_and(is_near)));
            }
        }
        found.sort_unstable();
        found.dedup();
    }

    /// Adds a block. A call of [`Blocks::find`] has to come first, as that makes room in the index.
    pub fn add(&mut self, block: Block) -> ResourceId {
        let id = self.free.pop().unwrap_or(ResourceId(self.blocks.len() as u32));
        match self.blocks.get_mut(id.0 as usize) {
            Some(entry) => *entry = Some(block),
            None => self.blocks.push(Some(block)),
        }
        self.index.link(id, block.centre);
        id
    }

    pub fn remove(&mut self, id: ResourceId) {
        let Some(block) = self.blocks.get_mut(id.0 as usize).and_then(Option::take) else { return };
        if !self.index.heads.is_empty() {
            self.index.unlink(id, block.centre);
        }
        self.free.push(id);
    }
}
