//! Questions about a mesh other than routes.

mod field;
mod nearest;
mod random;
mod sight;

pub use field::DirectionField;
pub(crate) use nearest::Snapper;
pub use sight::RayHit;
