//! What agents read of each other and of the world during a step.
//!
//! - [`environment`] is the whole view. It finds other agents through [`agent_table`] and [`slots`].
//! - [`broadcast`] is what an agent tells its neighbours, including its [`layers`] and its [`claim`] to right of way.
//! - [`displacement`] is an agent's move so far, which the contact solver reads.
//! - [`wake`] is what a sleeping agent watches for.

mod agent_table;
mod broadcast;
mod claim;
mod displacement;
mod environment;
mod layers;
mod slots;
mod wake;

pub(crate) use agent_table::AgentTable;
pub(crate) use broadcast::{AgentView, Broadcast, Firmness, Stance};
pub(crate) use claim::{Claim, Tier};
pub(crate) use displacement::{Displacement, Mobility};
pub(crate) use environment::{Environment, MovingBounds};
pub use layers::Layers;
pub(crate) use slots::Slots;
pub(crate) use wake::WakeCondition;
