//! The pilot's state machine. Nothing changes a pilot's state but an [`Event`] put through this table.

use super::{PilotStatus, WaitReason};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum State {
    #[default]
    Idle,
    Moving,
    AwaitingRoute,
    /// The pilot has been told that its route will be late.
    Deferred,
    AwaitingTurn,
    Blocked,
    Unreachable,
    /// The agent is at its destination, and turning to its final facing.
    Turning,
    Arrived,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// The game gave a destination, or took it away.
    Ordered,
    Stopped,
    /// The pilot was given a route, or one that only gets as near as it can.
    Routed,
    RoutedNear,
    /// With no route yet, a wall blocks the straight line to the destination, or none does.
    PathHidden,
    PathClear,
    /// The request for a first route cannot be answered yet.
    RouteDeferred,
    /// Other agents have the narrow passage ahead, or no longer do.
    PassageTaken,
    PassageFree,
    Progressed,
    /// Not even a fresh route got the agent any nearer.
    Stalled,
    /// The agent is as near as it can get to a destination with no route.
    RanOutOfRoute,
    /// The agent is at the destination or in the huddle around it, and then faces as it should.
    Reached,
    Faced,
    /// The agent is no longer at the destination.
    Displaced,
}

impl State {
    pub(super) fn after(self, event: Event) -> Self {
        use {Event::*, State::*};
        match (self, event) {
            (_, Ordered) => Moving,
            (_, Stopped) => Idle,
            (Blocked | AwaitingTurn, Routed | RoutedNear) | (Unreachable, RoutedNear) => self,
            (_, Routed | RoutedNear) => Moving,

            (_, RouteDeferred) if self.is_travelling() => Deferred,
            (Moving | Blocked, PathHidden) => AwaitingRoute,
            (Moving | Blocked, PassageTaken) => AwaitingTurn,
            (Moving | Unreachable, Stalled) => Blocked,
            (AwaitingRoute, PathClear) | (AwaitingTurn, PassageFree) | (Blocked | Unreachable, Progressed) => Moving,
            (_, RanOutOfRoute) if self.is_travelling() => Unreachable,

            (_, Reached) if self.is_travelling() => Turning,
            (Turning, Faced) => Arrived,
            (Turning | Arrived, Displaced) => Moving,
            _ => self,
        }
    }

    /// Whether the agent still has ground to cover.
    pub fn is_travelling(self) -> bool {
        !matches!(self, Self::Idle | Self::Turning | Self::Arrived)
    }

    /// Whether the agent stands for want of a route.
    pub fn awaits_route(self) -> bool {
        matches!(self, Self::AwaitingRoute | Self::Deferred)
    }

    pub fn is_there(self) -> bool {
        matches!(self, Self::Turning | Self::Arrived)
    }

    pub fn status(self) -> PilotStatus {
        match self {
            Self::Idle => PilotStatus::Idle,
            Self::Moving | Self::Turning => PilotStatus::Moving,
            Self::AwaitingRoute | Self::Deferred => PilotStatus::Waiting(WaitReason::ForRoute),
            Self::AwaitingTurn => PilotStatus::Waiting(WaitReason::ForTurn),
            Self::Blocked => PilotStatus::Waiting(WaitReason::Blocked),
            Self::Unreachable => PilotStatus::Waiting(WaitReason::Unreachable),
            Self::Arrived => PilotStatus::Arrived,
        }
    }
}
