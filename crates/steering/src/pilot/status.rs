//! What a pilot reports, and what it is told in answer.

use crate::{Obstacle, Point};

/// What a pilot is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum PilotStatus {
    /// It has nowhere to go.
    #[default]
    Idle,
    /// It is on its way.
    Moving,
    /// It cannot get on for now, and will try again.
    Waiting(WaitReason),
    /// It is at the destination, or in a huddle round it. If it is pushed away, it is moving again until it is back.
    Arrived,
}

/// Why a pilot waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum WaitReason {
    /// A wall is in the way, and its request for a route has not been answered yet.
    ForRoute,
    /// There is no route. It has gone as near as it can.
    Unreachable,
    /// Agents or obstacles have been in the way for some seconds.
    Blocked,
    /// Others have the one-lane way or the link ahead.
    ForTurn,
    /// The game has paused it, limited its speed to zero, or moves it itself.
    Paused,
    /// It is crossing a link.
    OnLink,
}

/// Why a pilot wants a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RouteReason {
    /// It was given a destination.
    NewDestination,
    /// It was told that the walls have changed.
    WallsChanged,
    /// A wall now hides its next waypoint.
    OutOfSight,
    /// Obstacles or blockers stand on its route.
    Obstructed,
    /// It has made no progress for a while.
    Stuck,
    /// It has come to the end of a route that stops short.
    EndOfRoute,
    /// It has been pushed or carried off its route, or away from where it had arrived.
    OffRoute,
}

/// A pilot's request for a route. Answer it with [`Pilot::set_route`](crate::Pilot::set_route).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteRequest<'a> {
    /// Where it wants to go.
    pub to: Point,
    /// On a level, the height that picks the floor there, once that is known.
    pub height: Option<f32>,
    /// Why it asks.
    pub reason: RouteReason,
    /// What it has found in its way and would rather go round.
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

/// How a journey is going. Each is from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Metrics {
    /// How little progress it has made in the last second or so.
    pub stuck: f32,
    /// The share of the journey that is done.
    pub finished: f32,
    /// How much of the ground just ahead others cover, where 1 is shoulder to shoulder.
    pub crowded: f32,
}
