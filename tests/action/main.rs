//! `wrangle-action` tested through its public API, with all of its features.

mod allocation;
mod brains;
mod deciding;
mod ground;
mod interruptions;
mod levels;
mod orders;
mod routing;
mod saves;
mod traffic;
mod world;
