//! [`World::track`], which offers the tasks' way of following a moving destination without a task.

use wrangle_steering::{AgentId, CrowdError, Destination, PilotStatus};

use super::Mover;
use crate::World;
use crate::world::lines::drift;

impl World {
    /// Keeps an agent heading for a destination that moves. Call it before each step, with the current destination.
    ///
    /// In plain sight the agent goes straight there. Otherwise it asks for a route only when the destination has moved
    /// far enough to matter. An agent that has arrived stays arrived until the destination has moved away by more than
    /// the agent's radius.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn track(&mut self, id: AgentId, destination: Destination) -> Result<(), CrowdError> {
        let agent = self.crowd.agent(id)?;
        let goal = destination.locate(&self.crowd.ground(), agent.location());
        let is_near = agent.location().distance_to(goal) <= destination.tolerance().unwrap_or(0.0) + agent.radius();
        let has_stayed = agent.pilot().destination().is_some_and(|old| drift(old, destination) <= agent.radius());
        match agent.status() {
            PilotStatus::Arrived if is_near || has_stayed => Ok(()),
            PilotStatus::Arrived => self.go_to(id, destination),
            _ => Mover::new(self, id).executor().track(destination).map_err(|_| CrowdError::NoSuchAgent(id)),
        }
    }
}
