//! The methods of [`World`](super::World), a file for each topic, with the public types that belong to them.
//!
//! Each file calls only those listed before it: `sight`, `queries`, `stations`, `edits`, `level`, `links`,
//! `terrain`, `events`, `intents`, `tracking`, `orders`, `commands`. `beside_wall` stands alone.

#[cfg(feature = "navigation")]
mod beside_wall;
#[cfg(feature = "navigation")]
mod budget;
pub(crate) mod commands;
#[cfg(feature = "navigation")]
pub(super) mod edits;
pub(crate) mod events;
pub(crate) mod intents;
#[cfg(feature = "level")]
mod level;
#[cfg(feature = "navigation")]
pub(super) mod links;
pub(crate) mod orders;
mod queries;
pub(super) mod sight;
pub(crate) mod stations;
#[cfg(feature = "navigation")]
mod terrain;
mod tracking;
