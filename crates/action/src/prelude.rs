//! What most games need, from all the layers: `use wrangle_action::prelude::*`.

#[cfg(feature = "navigation")]
pub use wrangle_navigation::{Area, AreaId, Link, LinkId, NavMesh, Terrain, Wall, WallId};
pub use wrangle_steering::{
    Agent, AgentId, Destination, Groups, Layers, Obstacle, ObstacleId, PilotStatus, Point, WaitReason,
};

#[cfg(feature = "navigation")]
pub use crate::Passage;
pub use crate::{Agenda, Failure, Mover, Plan, Station, StationId, Status, Task, World, WorldEvent};
