//! The pilot's state machine. Nothing changes a pilot's state but an [`Event`] put through this table.

use super::{PilotStatus, WaitReason};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum State {
    #[default]
    Idle,
    Moving,
    AwaitingRoute,
    AwaitingTurn,
    Blocked,
    Unreachable,
    /// It is there, and turning to its final facing.
    Turning,
    Arrived,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// The game gave a destination, or took it away.
    Ordered,
    Stopped,
    /// It was given a route, or one that only gets as near as it can.
    Routed,
    RoutedNear,
    /// With no route yet, a wall is in the straight way or is not.
    WayHidden,
    WayClear,
    /// Others have the lane ahead, or no longer do.
    LaneTaken,
    LaneFree,
    Progressed,
    /// Not even a fresh route got it on.
    Stalled,
    /// It is as near as it can get to a place with no route.
    RanOutOfWay,
    /// It is at the place or in the huddle round it, and then faces as it should.
    Reached,
    Faced,
    /// It is no longer there.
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

            (Moving | Blocked, WayHidden) => AwaitingRoute,
            (Moving | Blocked, LaneTaken) => AwaitingTurn,
            (Moving | Unreachable, Stalled) => Blocked,
            (AwaitingRoute, WayClear) | (AwaitingTurn, LaneFree) | (Blocked | Unreachable, Progressed) => Moving,
            (_, RanOutOfWay) if self.is_travelling() => Unreachable,

            (_, Reached) if self.is_travelling() => Turning,
            (Turning, Faced) => Arrived,
            (Turning | Arrived, Displaced) => Moving,
            _ => self,
        }
    }

    /// Whether it still has ground to cover.
    pub fn is_travelling(self) -> bool {
        !matches!(self, Self::Idle | Self::Turning | Self::Arrived)
    }

    pub fn is_there(self) -> bool {
        matches!(self, Self::Turning | Self::Arrived)
    }

    pub fn status(self) -> PilotStatus {
        match self {
            Self::Idle => PilotStatus::Idle,
            Self::Moving | Self::Turning => PilotStatus::Moving,
            Self::AwaitingRoute => PilotStatus::Waiting(WaitReason::ForRoute),
            Self::AwaitingTurn => PilotStatus::Waiting(WaitReason::ForTurn),
            Self::Blocked => PilotStatus::Waiting(WaitReason::Blocked),
            Self::Unreachable => PilotStatus::Waiting(WaitReason::Unreachable),
            Self::Arrived => PilotStatus::Arrived,
        }
    }
}
