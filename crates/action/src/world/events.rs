//! What happened in a step.

use wrangle_steering::{AgentId, PilotEvent};

#[cfg(feature = "navigation")]
use super::Crossing;
use super::World;

/// Something that happened to an agent. See [`World::events`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum WorldEvent {
    /// It arrived. That comes once for each order, and not again when it gets back after being pushed away.
    Arrived(AgentId),
    /// It began to wait at a blocked way.
    Blocked(AgentId),
    /// It came as near as it can to a place that has no route.
    Unreachable(AgentId),
    /// It got onto a link. Start its animation now.
    #[cfg(feature = "navigation")]
    ReachedLink(Crossing),
    /// It got off at the far end, which for an instant link is in the same step.
    #[cfg(feature = "navigation")]
    CrossedLink(Crossing),
}

impl WorldEvent {
    /// The agent that it happened to.
    pub fn agent(self) -> AgentId {
        match self {
            Self::Arrived(id) | Self::Blocked(id) | Self::Unreachable(id) => id,
            #[cfg(feature = "navigation")]
            Self::ReachedLink(crossing) | Self::CrossedLink(crossing) => crossing.agent,
        }
    }
}

impl World {
    /// What happened in the last step: first at links, and then to journeys.
    ///
    /// ```
    /// use wrangle_action::steering::{Agent, Destination};
    /// use wrangle_action::{World, WorldEvent};
    ///
    /// let mut world = World::open(0);
    /// let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?.with_destination(Destination::new([3.0, 0.0])?));
    /// let mut seen = Vec::new();
    /// for _ in 0..300 {
    ///     world.step(1.0 / 30.0)?;
    ///     seen.extend(world.events());
    /// }
    /// assert_eq!(seen, [WorldEvent::Arrived(id)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn events(&self) -> impl Iterator<Item = WorldEvent> {
        let of_pilots = self.crowd.events().iter().filter_map(|&event| match event {
            PilotEvent::Arrived(id) => Some(WorldEvent::Arrived(id)),
            PilotEvent::Blocked(id) => Some(WorldEvent::Blocked(id)),
            PilotEvent::Unreachable(id) => Some(WorldEvent::Unreachable(id)),
            _ => None,
        });
        #[cfg(feature = "navigation")]
        let of_pilots = {
            let reached =
                self.router.iter().flat_map(|router| &router.links.reached).copied().map(WorldEvent::ReachedLink);
            reached.chain(self.crossings().iter().copied().map(WorldEvent::CrossedLink)).chain(of_pilots)
        };
        of_pilots
    }
}
