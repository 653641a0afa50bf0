//! Pictures of a run: one moment, the trails that led to it, and a film of it all.

mod film;
mod moment;
mod raster;
mod trails;

pub use film::Film;
pub use moment::draw;
pub use raster::write_png;
pub use trails::Trails;
