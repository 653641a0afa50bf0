//! The events of a step.

use wrangle_steering::{AgentId, PilotEvent};

use crate::world::World;
#[cfg(feature = "navigation")]
use crate::world::links::passage::Crossing;

/// Something that happened to an agent. See [`World::events`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum WorldEvent {
    /// The agent arrived. This comes once for each order, and not again when it returns after being pushed away.
    Arrived(AgentId),
    /// The agent began to wait because its path is blocked.
    Blocked(AgentId),
    /// The agent came as near as it can to a destination that has no route.
    Unreachable(AgentId),
    /// The agent got onto an off-mesh link. Start its animation now.
    #[cfg(feature = "navigation")]
    ReachedLink(Crossing),
    /// The agent got off an off-mesh link at the far end. For an instant link, this is in the same step as it got on.
    #[cfg(feature = "navigation")]
    CrossedLink(Crossing),
    /// A warning: the agent began a task that was given a setting which its kind of task does not use.
    IgnoredSetting(AgentId, TaskSetting),
}

/// A setting that only some kinds of [`Task`](crate::Task) use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum TaskSetting {
    /// From [`Task::with_patience`](crate::Task::with_patience).
    Patience,
    /// From [`Task::with_height`](crate::Task::with_height).
    Height,
    /// From [`Task::perceived`](crate::Task::perceived).
    Perceived,
    /// From [`Task::set_place`](crate::Task::set_place).
    Place,
}

/// The settings that tasks have ignored.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Warnings {
    /// Those reported since the last step.
    pub pending: Vec<(AgentId, TaskSetting)>,
    /// Those that are events of the last step.
    pub current: Vec<(AgentId, TaskSetting)>,
}

impl WorldEvent {
    /// The agent that it happened to.
    pub fn agent(self) -> AgentId {
        match self {
            Self::Arrived(id) | Self::Blocked(id) | Self::Unreachable(id) | Self::IgnoredSetting(id, _) => id,
            #[cfg(feature = "navigation")]
            Self::ReachedLink(crossing) | Self::CrossedLink(crossing) => crossing.agent,
        }
    }
}

impl World {
    /// The events of the last step: first those at off-mesh links, then those of the agents' pilots, and then warnings.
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
        let events = self.crowd.events().iter().filter_map(|&event| match event {
            PilotEvent::Arrived(id) => Some(WorldEvent::Arrived(id)),
            PilotEvent::Blocked(id) => Some(WorldEvent::Blocked(id)),
            PilotEvent::Unreachable(id) => Some(WorldEvent::Unreachable(id)),
            _ => None,
        });
        #[cfg(feature = "navigation")]
        let events = {
            let reached =
                self.router.iter().flat_map(|router| &router.links.reached).copied().map(WorldEvent::ReachedLink);
            let crossed = self.crossings().iter().copied().map(WorldEvent::CrossedLink);
            reached.chain(crossed).chain(events)
        };
        events.chain(self.warnings.current.iter().map(|&(id, setting)| WorldEvent::IgnoredSetting(id, setting)))
    }
}
