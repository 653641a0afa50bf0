//! Names for the straight pieces of wall, by which a copy of them can be kept in step.

use crate::geometry::narrow;
use crate::store::MOST_IDS;
use crate::{MAX_WALL_POINTS, NavMesh, Point, TileGrid, Wall, WallId};

/// Names a straight piece of wall while it stands. It follows from what the piece is, and not from when it was made, so
/// it is the same after saving and loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SegmentId(u64);

/// The bounds come first, then the runs between tiles, and then the sides of each shape.
const FIRST_RUN: u64 = 4;
const FIRST_SHAPE: u64 = 1 << 32;
const PER_SHAPE: u64 = (MAX_WALL_POINTS as u64).next_power_of_two();
const _: () = assert!(FIRST_SHAPE + MOST_IDS * PER_SHAPE < 1 << 63);

impl SegmentId {
    /// The id as a number, which is below 2⁶³.
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// Of the run that starts on the side with this number.
    pub(crate) fn of_run(first_side: u64) -> Self {
        Self(FIRST_RUN + first_side)
    }
}

pub(super) fn of_wall(id: WallId, wall: &Wall) -> impl Iterator<Item = (SegmentId, [Point; 2])> {
    (FIRST_SHAPE + id.0 * PER_SHAPE..).map(SegmentId).zip(wall.segments())
}

impl NavMesh {
    /// Every straight piece of wall: the bounds, the runs between tiles and the sides of shapes.
    ///
    /// A level has no bounds among them, nor the edges of its ground.
    ///
    /// Applying each edit's [`Changes`](crate::Changes) to this list keeps it current.
    pub fn wall_segments(&self) -> impl Iterator<Item = [Point; 2]> {
        self.wall_segments_with_ids().map(|(_, segment)| segment)
    }

    /// The same pieces, each with its id.
    ///
    /// It is for `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn wall_segments_with_ids(&self) -> impl Iterator<Item = (SegmentId, [Point; 2])> {
        let bounds = (0..).map(SegmentId).zip(self.extent().sides().map(|side| [side.a, side.b].map(narrow)));
        let bounds = bounds.filter(|_| !self.is_level());
        let runs = self.tiles().into_iter().flat_map(TileGrid::runs);
        bounds.chain(runs).chain(self.walls().flat_map(|(id, wall)| of_wall(id, wall)))
    }
}
