//! The context in which a task runs without a brain.

use wrangle_steering::{AgentId, IntentOwner};

use super::TaskHost;
use crate::World;
use crate::world::commands::WorldAccess;

/// The context of a [`Task`](super::Task): one agent in a world.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mover<'a> {
    /// The world.
    pub world: &'a mut World,
    /// The agent.
    pub id: AgentId,
}

impl<'a> Mover<'a> {
    /// The agent `id` in `world`.
    pub fn new(world: &'a mut World, id: AgentId) -> Self {
        Self { world, id }
    }

    pub(crate) fn task_host(&mut self, leaf: Option<IntentOwner>) -> TaskHost<'_> {
        TaskHost { access: WorldAccess::Direct(self.world), id: self.id, memory: None, leaf }
    }
}
