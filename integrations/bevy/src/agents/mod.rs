//! Keeping entities and their agents in step.

pub(crate) mod components;
pub(crate) mod events;
pub(crate) mod joining;
pub(crate) mod motion;
mod status;
pub(crate) mod targets;
pub(crate) mod tuning;
