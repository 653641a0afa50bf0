//! Heading for a destination that moves, with as few searches as possible.

use wrangle_steering::{AgentId, AgentRef, CrowdError, Destination, IntentOwner, Location, Pilot, PilotStatus};

use super::intents::Journey;
use crate::World;
use crate::world::lines::drift;

impl World {
    /// Keeps an agent heading for a destination that moves. Call it before each step, with the current destination.
    ///
    /// In plain sight the agent goes straight there. Otherwise it asks for a route only when the destination has moved
    /// far enough to matter. An agent that has arrived stays arrived until the destination has moved away by more than
    /// the agent's radius. So behind a slow destination it stops and starts, where [`Task::follow`](crate::Task::follow)
    /// keeps pace.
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
            _ => {
                if let Some(journey) = self.tracking_journey(agent, Some(agent.pilot()), destination) {
                    self.change_journey(id, IntentOwner::GAME, journey);
                }
                Ok(())
            }
        }
    }

    /// The change, if any, that keeps an agent heading for a destination that moves. Without a `pilot`, it is idle.
    ///
    /// In plain sight the agent goes straight there. Otherwise it asks for a route only when the destination has moved
    /// by a fifth of its distance.
    pub(crate) fn tracking_journey(
        &self,
        agent: AgentRef,
        pilot: Option<&Pilot>,
        destination: Destination,
    ) -> Option<Journey> {
        let here = agent.location();
        let radius = agent.radius();
        let goal = destination.locate(&self.crowd.ground(), here);
        let old = pilot.filter(|pilot| pilot.leader().is_none()).and_then(Pilot::destination);
        let moved = old.map_or(f32::MAX, |old| drift(old, destination));
        if moved > 0.25 * radius && self.can_go_straight(agent, pilot, goal) {
            return Some(Journey::Straight(destination));
        }
        let distance = here.distance_to(goal);
        let has_moved_far = moved > (0.2 * distance).max(2.0 * radius);
        let has_stopped_short = !pilot.is_some_and(Pilot::is_under_way) && distance > 2.0 * radius;
        (has_moved_far || has_stopped_short).then_some(Journey::Redirect(destination))
    }

    /// Whether a straight line may replace an agent's route: on its last leg, and while no detour has been requested.
    pub(crate) fn can_go_straight(&self, agent: AgentRef, pilot: Option<&Pilot>, goal: Location) -> bool {
        let has_no_detour = pilot.is_none_or(|pilot| {
            pilot.waypoints().len() <= 1 && pilot.request().is_none_or(|request| request.avoid.is_empty())
        });
        has_no_detour && self.is_direct(agent.id(), agent.location(), goal, agent.radius())
    }
}
