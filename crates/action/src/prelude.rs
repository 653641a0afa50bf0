//! What most games need, from all the layers: `use wrangle_action::prelude::*`.

#[cfg(feature = "navigation")]
pub use wrangle_navigation::{Area, Link, NavMesh, Terrain, Wall};
pub use wrangle_steering::{Agent, AgentId, Destination, Groups, Layers, Obstacle, PilotStatus, WaitReason};

#[cfg(feature = "navigation")]
pub use crate::Passage;
pub use crate::{Agenda, Mover, Plan, Station, Status, Task, World, WorldEvent};
