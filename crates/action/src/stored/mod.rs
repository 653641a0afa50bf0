//! The stored forms of worlds, tasks and trees, kept separate from the types that run.
//!
//! A stored type may gain fields at its end, if they have defaults. It never loses a field or changes a serialised
//! name. Machines, plans, mailboxes, perception and brains have no hidden state, so they are stored as they are, with
//! the checks in `checks`.

pub(crate) mod checks;
#[cfg(feature = "navigation")]
mod ground;
#[cfg(feature = "navigation")]
mod searches;
mod tasks;
mod trees;
pub(crate) mod undo_logs;
mod version_1;
mod world;

pub(crate) use tasks::TaskFields;
