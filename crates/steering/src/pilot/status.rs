//! What a pilot reports, and what it is told in answer.

use crate::{Obstacle, Point};

/// What a pilot is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum PilotStatus {
    /// The agent has no destination.
    #[default]
    Idle,
    /// The agent is travelling.
    Moving,
    /// The agent cannot advance for now, and will try again.
    Waiting(WaitReason),
    /// The agent is at the destination, or in the huddle of agents around it. If it is pushed away, the status is
    /// `Moving` until it is back.
    Arrived,
}

/// Why a pilot waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum WaitReason {
    /// The request for a route has not been answered yet, and a wall blocks the straight line or the answer is late.
    /// A car also waits like this while its plan is late.
    ForRoute,
    /// There is no route. The agent has gone as near as it can.
    Unreachable,
    /// Agents or obstacles have blocked the path for some seconds.
    Blocked,
    /// Other agents are using the narrow passage or the off-mesh link ahead.
    ForTurn,
    /// The game has paused the agent, has limited its speed to zero, or moves it directly.
    Paused,
    /// The agent is crossing an off-mesh link.
    #[doc(alias = "off-mesh link")]
    OnLink,
}

/// Why a pilot wants a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RouteReason {
    /// The pilot was given a destination.
    NewDestination,
    /// The pilot was told that the walls have changed.
    WallsChanged,
    /// A wall now hides the next waypoint.
    OutOfSight,
    /// Obstacles or blockers stand on the route.
    Obstructed,
    /// The agent has made no progress for a while.
    Stuck,
    /// The agent has come to the end of a route that stops short.
    EndOfRoute,
    /// The agent has been pushed or carried off its route, or away from where it had arrived.
    OffRoute,
}

/// A pilot's request for a route. Answer it with [`Pilot::set_route`](crate::Pilot::set_route).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteRequest<'a> {
    /// Where the pilot wants to go.
    pub to: Point,
    /// On a level, the height that picks the floor there, once that is known.
    pub height: Option<f32>,
    /// Why the pilot asks.
    pub reason: RouteReason,
    /// The obstructions that the pilot has found, which the route should go around if it can.
    pub avoid: &'a [Obstacle],
}

/// Where a route leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RouteEnd {
    /// To the destination, or as near as the agent fits.
    Destination,
    /// Part of the way. The pilot asks for more when it gets there.
    PartWay,
    /// As near as possible to a destination that cannot be reached. The pilot waits there and asks again at times.
    Nearest,
}

/// Measures of how a journey is going. Each is from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Metrics {
    /// How little progress the agent has made in the last second or so.
    pub stuck: f32,
    /// The fraction of the journey that is done.
    pub finished: f32,
    /// The crowd's density: how much of the ground just ahead other agents cover, where 1 is shoulder to shoulder.
    pub crowded: f32,
}
