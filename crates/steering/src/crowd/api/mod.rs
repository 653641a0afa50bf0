//! The public API, beyond the basic methods of [`Crowd`](super::Crowd).
//!
//! - [`agent`] builds an agent, and [`agent_ref`] and [`agent_mut`] read and change one that is in a crowd.
//! - [`activity`] begins and interrupts what an agent is doing, and [`intents`] overrides its settings for a time.
//! - [`nearby`] finds agents in a range, and [`placement`] finds room for a new one.
//! - [`obstacles`] adds and moves obstacles, and [`presets`] keeps bodies and behaviours for orders to name.
//! - [`ground`] sets what the crowd walks on, and [`sight`] says what its agents can see.
//! - [`traffic`] shows the reservations, and sets the budget for plans.
//! - [`revival`] rebuilds the game's own bodies and behaviours after a load.
//! - [`floors`] has the forms of these that keep to one floor of a level.

mod activity;
mod agent;
mod agent_mut;
mod agent_ref;
mod floors;
mod ground;
mod intents;
mod nearby;
mod obstacles;
mod placement;
mod presets;
mod revival;
mod sight;
mod traffic;

pub use agent::Agent;
pub use agent_mut::AgentMut;
pub use agent_ref::AgentRef;
pub(crate) use placement::SpiralCache;
pub(crate) use presets::Presets;
pub use presets::{BehaviourPreset, BodyPreset};
