//! Each agent's private state, which no other agent reads.
//!
//! - [`controller`] owns the body and the behaviour, and runs the agent's own part of a step.
//! - [`steering_state`] combines pilot, behaviour and avoidance into a [`command`], within the game's [`controls`].
//! - [`overrides`] stacks the intents that cover those controls for a time.
//! - [`activity`] says whether the agent steers at all, or is moved by something else.
//! - [`hot_state`] caches that command between decision ticks.
//! - [`events`] collects the changes in the pilots' statuses.

mod activity;
mod command;
mod controller;
mod controls;
mod events;
mod hot_state;
mod overrides;
mod steering_state;

pub(crate) use activity::Interruption;
pub use activity::{Activity, ActivityState, QueuePlace};
pub(crate) use command::{Facing, MoveCommand};
pub(crate) use controller::Controller;
pub(crate) use controls::{Controls, Driven};
pub(crate) use events::EventLog;
pub use events::PilotEvent;
pub(crate) use hot_state::{HotState, MassLimits, Validity};
#[cfg(feature = "serde")]
pub(crate) use overrides::Overrides;
pub(crate) use steering_state::SteeringState;
