//! What is saved, apart from the types that queries run on.
//!
//! A description may gain fields that have a default, at its end. It never loses or renames one.

mod envelope;
mod mesh;
mod values;
mod version_1;

pub(crate) use values::{AreaFields, LinkFields, RouteFields, TileFields, WallFields};
