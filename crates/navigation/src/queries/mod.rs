//! Questions about a mesh other than routes.

mod access;
mod field;
mod nearest;
mod random;
mod room;
mod sight;
mod slide;
mod snap;
mod surroundings;

pub use access::Access;
pub(crate) use access::Limit;
pub use field::{DirectionField, LinkAhead};
pub(crate) use nearest::Nearest;
pub use sight::RayHit;
pub use surroundings::{Reached, Surroundings};
