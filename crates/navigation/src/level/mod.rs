//! Levels: ground with ramps, stairs, bridges and floors above floors. It needs the `level` feature.
//!
//! A [`Bake`] turns [`Geometry`] into a [`NavMesh`](crate::NavMesh), which then does all that a flat one does, for any
//! radius. Its methods whose names end in `_3d` take and give points in the level's own axes, with `y` up. The rest work
//! as seen from above, where the point (x, y, z) is at (x, -z) and has the height y. Lengths are seen from above too.
//!
//! A point in space is on the floor at its feet, or up to about half a headroom below it. Any other is on the nearest,
//! where a floor below it counts as a third as far away as it is.

mod bake;
mod error;
mod facets;
mod footing;
mod gap;
mod geometry;
mod layers;
mod leaps;
mod queries;
mod relief;
mod replacing;
mod shapes;
#[cfg(feature = "serde")]
mod stored;

pub use bake::{Bake, MAX_BAKE_CELLS};
pub use error::LevelError;
#[doc(hidden)]
pub use footing::{Floors, Footing};
pub use geometry::{Geometry, Part, PartId};
pub use leaps::Leaps;
pub use queries::{RayHit3, from_above, in_space};
pub(crate) use relief::Relief;
#[cfg(feature = "serde")]
pub(crate) use stored::Ground;

use crate::Point3;
