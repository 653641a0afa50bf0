//! What stands still: walls and round obstacles.

mod entry;
mod index;
mod obstacles;
mod table;
mod walls;

pub(crate) use entry::Boxed;
#[cfg(feature = "serde")]
pub(crate) use entry::Entry;
pub(crate) use index::Index;
pub(crate) use obstacles::ObstacleView;
pub use obstacles::{Obstacle, ObstacleId, Obstacles};
pub(crate) use walls::{Both, NoWalls};
pub use walls::{Segment, WallHit, WallSource, Walls};
