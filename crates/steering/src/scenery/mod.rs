//! What stands still: walls and round obstacles.

mod index;
mod obstacles;
mod walls;

#[cfg(feature = "serde")]
pub(crate) use index::{Boxed, Entry, Index};
pub(crate) use obstacles::ObstacleView;
pub use obstacles::{Obstacle, ObstacleId, Obstacles};
pub(crate) use walls::{Both, NoWalls};
pub use walls::{Segment, WallHit, WallSource, Walls};
