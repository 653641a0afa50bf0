//! What is saved, apart from the types that run.
//!
//! A description may gain fields that have a default, at its end. It never loses or renames one. Machines, plans,
//! mailboxes, perception and brains hold nothing but what they say they do, so they are stored as they are, with checks.

pub(crate) mod checks;
#[cfg(feature = "navigation")]
mod errands;
#[cfg(feature = "navigation")]
mod ground;
mod tasks;
mod trees;
mod version_1;
mod world;

pub(crate) use tasks::TaskFields;
