//! What passes between a pilot and a crowd's avoidance. Neither changes the other.

use super::{Lane, Pilot, State};
use crate::{Obstacle, Point, Vector, VectorExt};

/// What avoidance saw at its last glance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Report {
    /// Whether it is slowing for someone with the right of way.
    pub is_queueing: bool,
    /// Whether others have the lane ahead.
    pub lane_is_taken: bool,
    /// Whether others have first claim to its destination.
    pub place_is_taken: bool,
    pub huddle: Huddle,
    /// How far the stream that it is in reaches to the inside of the coming bend.
    pub berth: f32,
}

/// How near an agent is to someone who has settled at its destination, and is nearer to that than itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Huddle {
    /// It has not looked yet.
    #[default]
    Unknown,
    Apart,
    Beside,
    Touching,
}

/// What an agent is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Errand {
    Standing,
    Settled,
    /// A behaviour steers it, with no route.
    Roaming,
    /// It is going back to where it had arrived.
    Returning,
    Travelling,
}

impl Errand {
    pub fn is_at_rest(self) -> bool {
        matches!(self, Self::Standing | Self::Settled)
    }

    pub fn is_routed(self) -> bool {
        matches!(self, Self::Returning | Self::Travelling)
    }
}

/// Where an agent is going, and how it treats those who are there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Goal {
    /// The destination, or the nearest that it can get to that.
    pub point: Point,
    pub approach: Approach,
    /// Whether it has to be at the very place.
    pub is_exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Approach {
    /// It settles beside them.
    Joins,
    /// They have to make way.
    Displaces,
    /// It walks straight up to them.
    Confronts,
}

/// A pilot as avoidance reads it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Itinerary {
    pub errand: Errand,
    pub goal: Option<Goal>,
    pub remaining: f32,
    pub waypoint: Option<Point>,
    /// 1 if the route bends left at the waypoint, -1 if right, and 0 if it ends there.
    pub bend: i8,
    pub lane: Option<Lane>,
    /// Seconds since it was first held up, or zero if it is getting on.
    pub held_up_for: f32,
    pub is_blocked: bool,
    /// Whether it stands only because the game holds it, or until a new route comes.
    pub is_interrupted: bool,
    /// Whether it gives up its right of way for now.
    pub stands_down: bool,
}

impl Pilot {
    pub(crate) fn itinerary(&self, here: Point) -> Itinerary {
        let errand = match self.state {
            State::Turning | State::Arrived => Errand::Settled,
            _ if self.hold.is_some() => Errand::Standing,
            _ if self.has_settled_short() => Errand::Settled,
            State::Idle | State::AwaitingRoute | State::Unreachable => Errand::Standing,
            _ if self.arrival.is_returning => Errand::Returning,
            _ => Errand::Travelling,
        };
        let nearest = self.nearest_end();
        let goal = self.destination.map(|destination| Goal {
            point: nearest.unwrap_or(destination.point()),
            is_exact: destination.accurate && nearest.is_none(),
            approach: match errand {
                Errand::Settled | Errand::Returning => Approach::Joins,
                _ if nearest.is_some() => Approach::Joins,
                _ if destination.ignores_agents => Approach::Confronts,
                _ if destination.accurate => Approach::Displaces,
                _ => Approach::Joins,
            },
        });
        Itinerary {
            errand,
            goal,
            remaining: self.corridor.remaining(here),
            waypoint: self.waypoints().first().copied(),
            bend: self.bend(here),
            lane: self.narrows.lane.filter(|_| errand.is_routed()),
            held_up_for: if errand.is_routed() { self.progress.held_up_for } else { 0.0 },
            is_blocked: self.state == State::Blocked,
            is_interrupted: errand == Errand::Standing && !matches!(self.state, State::Idle | State::Unreachable),
            stands_down: self.progress.stands_down(),
        }
    }

    /// The way that it is going, or will go when it may.
    pub(crate) fn bearing(&self, here: Point, wanted: Vector) -> Vector {
        let onward = || (self.waypoints().first().filter(|_| self.state == State::AwaitingTurn)? - here).direction();
        wanted.direction().or_else(onward).unwrap_or_default()
    }

    /// For `wrangle-action`, and no part of the API: how far on a one-lane way begins that the route ends in.
    #[doc(hidden)]
    pub fn distance_to_last_lane(&self, here: Point) -> Option<f32> {
        let lane = self.narrows.lane.filter(|lane| lane.holds_destination)?;
        Some(self.corridor.remaining(here) - lane.entry.remaining)
    }

    /// Whether it passes through this obstacle: to escape from behind it, or to end inside it.
    pub(crate) fn ignores_obstacle(&self, obstacle: &Obstacle, radius: f32) -> bool {
        self.progress.squeezes()
            || self.destination.is_some_and(|end| end.ignores_obstacles && obstacle.distance_from(end.point()) < radius)
    }
}
