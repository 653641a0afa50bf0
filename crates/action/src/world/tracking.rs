//! Heading for a place that moves.

use wrangle_steering::{AgentId, CrowdError, Destination, PilotStatus};

use super::World;
use super::site::Site;
use crate::Mover;

impl World {
    /// Keeps an agent heading for a place that moves. Call it before each step, with where that is now.
    ///
    /// In plain sight the agent goes straight there. Otherwise it asks for a route only when the place has moved far
    /// enough to matter. Once it has arrived it stays so, until the place has moved off by more than its radius.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn track(&mut self, id: AgentId, destination: Destination) -> Result<(), CrowdError> {
        let (agent, goal) = (self.crowd.agent(id)?, Site::from(destination));
        let is_near = Site::of(agent).distance_to(goal) <= destination.tolerance().unwrap_or(0.0) + agent.radius();
        let has_stayed = agent.pilot().destination().is_some_and(|old| goal.distance_to(old.into()) <= agent.radius());
        match agent.status() {
            PilotStatus::Arrived if is_near || has_stayed => Ok(()),
            PilotStatus::Arrived => self.go_to(id, destination),
            _ => Mover::new(self, id).executor().track(destination).map_err(|_| CrowdError::NoSuchAgent(id)),
        }
    }
}
