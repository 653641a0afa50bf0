//! The data that passes between a pilot and a crowd's local avoidance. Neither changes the other.

use super::{Passage, Pilot, State};
use crate::tuning::arrival::SLACK;
use crate::tuning::places::CONTESTED;
use crate::{Obstacle, Point, Vector, VectorExt};

/// What avoidance tells the pilot, as of its last tick.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Report {
    /// Whether the agent is slowing for another with the right of way.
    pub is_queueing: bool,
    /// Whether the agent is held up by more than an ordinary crowd: beside something fixed, among agents that wait, or
    /// near an exact destination.
    pub may_be_jammed: bool,
    pub huddle: Huddle,
    /// How far the stream that it is in reaches to the inside of the coming bend.
    #[cfg_attr(feature = "serde", serde(rename = "berth"))]
    pub corner_offset: f32,
}

/// How near an agent is to another that has settled at the same destination, and is nearer to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Huddle {
    /// Avoidance has not checked yet.
    #[default]
    Unknown,
    Apart,
    Beside,
    Touching,
}

/// Why an agent is moving or standing, as its neighbours need to know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Errand"))]
pub(crate) enum MoveState {
    /// It is idle, or is waiting.
    Standing,
    /// It has arrived, or has come as near as it can.
    Settled,
    /// A behaviour steers it, with no route.
    Roaming,
    /// It is going back to where it had arrived.
    Returning,
    Travelling,
}

impl MoveState {
    pub fn is_at_rest(self) -> bool {
        matches!(self, Self::Standing | Self::Settled)
    }

    pub fn is_routed(self) -> bool {
        matches!(self, Self::Returning | Self::Travelling)
    }
}

/// An agent's destination as it is shown to neighbours, and how the agent treats others that are there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Goal"))]
pub(crate) struct ShownDestination {
    /// The destination, or the nearest that the agent can get to it.
    pub point: Point,
    pub approach: Approach,
    /// Whether the agent has to reach the point itself.
    pub is_exact: bool,
    /// Whether the agent may stop well short of the point, as an archer or a follower does.
    pub stands_off: bool,
}

/// How an agent treats others that are at its destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Approach {
    /// It settles beside them.
    Joins,
    /// They have to make way.
    Displaces,
    /// It walks straight up to them.
    Confronts,
    /// It has no route to its own destination, and waits beside them. It may have given up some way from the point.
    Waits,
}

/// How an agent stands to the next narrow passage or contested place on its route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PassageUse {
    None,
    Waiting,
    /// It has a reservation, and this far to go until it gives that up.
    Reserved(f32),
    /// It is in a joint plan, with this rank.
    Planned(u8),
}

/// What the pilot tells avoidance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteSummary {
    pub move_state: MoveState,
    pub goal: Option<ShownDestination>,
    pub remaining: f32,
    pub waypoint: Option<Point>,
    /// 1 if the route bends left at the waypoint, -1 if right, and 0 if it ends there.
    pub bend: i8,
    pub passage: Option<Passage>,
    pub passage_use: PassageUse,
    /// Seconds since the agent was first held up, or zero if it is making progress.
    pub held_up_for: f32,
}

impl Pilot {
    pub(crate) fn route_summary(&self, here: Point, radius: f32) -> RouteSummary {
        let move_state = match self.state {
            State::Turning | State::Arrived => MoveState::Settled,
            _ if self.hold.is_some() => MoveState::Standing,
            _ if self.has_settled_short() => MoveState::Settled,
            State::Idle | State::AwaitingRoute | State::Deferred | State::Unreachable => MoveState::Standing,
            _ if self.arrival.is_returning => MoveState::Returning,
            _ => MoveState::Travelling,
        };
        let nearest = self.nearest_end();
        let goal = self.destination.map(|destination| ShownDestination {
            point: nearest.unwrap_or(destination.point()),
            is_exact: destination.accurate && nearest.is_none(),
            stands_off: destination.tolerance().is_some_and(|tolerance| tolerance > SLACK * radius),
            approach: match move_state {
                _ if nearest.is_some() => Approach::Waits,
                MoveState::Settled | MoveState::Returning => Approach::Joins,
                _ if destination.ignores_agents => Approach::Confronts,
                _ if destination.accurate => Approach::Displaces,
                _ => Approach::Joins,
            },
        });
        let remaining = self.corridor.remaining(here);
        let passage = if move_state.is_routed() { self.passages.next() } else { None };
        let passage_use = match passage {
            _ if !move_state.is_routed() => PassageUse::None,
            _ if self.state == State::AwaitingTurn || self.shut_out_by.is_some() => PassageUse::Waiting,
            Some(passage)
                if self.passages.reserved > Some(0)
                    || remaining < passage.entry.remaining && !passage.holds_destination() =>
            {
                PassageUse::Reserved(remaining - passage.exit.remaining + radius)
            }
            _ => PassageUse::None,
        };
        let summary = RouteSummary {
            move_state,
            goal,
            remaining,
            waypoint: self.waypoints().first().copied(),
            bend: self.bend(here),
            passage,
            passage_use,
            held_up_for: if move_state.is_routed() { self.progress.held_up_for } else { 0.0 },
        };
        if self.hold.is_some() {
            return summary;
        }
        let Some(manoeuvre) = self.manoeuvre else { return summary };
        RouteSummary {
            move_state: MoveState::Travelling,
            goal: None,
            remaining: (manoeuvre.aim - here).norm(),
            waypoint: Some(manoeuvre.aim),
            bend: 0,
            passage_use: PassageUse::Planned(manoeuvre.rank),
            ..summary
        }
    }

    /// Whether the agent is near a destination that it has to reach exactly.
    pub(crate) fn nears_exact_destination(&self, here: Point, radius: f32) -> bool {
        self.destination.is_some_and(|destination| destination.accurate)
            && self.corridor.remaining(here) < CONTESTED * radius
    }

    /// Whether a crowd's traffic has anything to do for the agent.
    #[inline]
    pub(crate) fn concerns_traffic(&self, report: Report) -> bool {
        self.has_reservations
            || matches!(self.state, State::AwaitingTurn | State::Blocked)
            || self.shut_out_by.is_some()
            || self.manoeuvre.is_some()
            || self.state.is_travelling()
                && (!self.passages.ahead.is_empty()
                    || report.may_be_jammed
                    || report.is_queueing && self.destination.is_some_and(|end| end.accurate))
    }

    /// The unit direction in which the agent is going, or will go once it has its turn. Otherwise zero.
    pub(crate) fn bearing(&self, here: Point, wanted: Vector) -> Vector {
        let onward = || match self.waypoints().first() {
            Some(waypoint)
                if (self.state == State::AwaitingTurn || self.shut_out_by.is_some()) && self.manoeuvre.is_none() =>
            {
                (waypoint - here).direction()
            }
            _ => None,
        };
        onward().or_else(|| wanted.direction()).unwrap_or_default()
    }

    /// For `wrangle-action`, and no part of the API: the distance to the start of the narrow passage in which the route
    /// ends, if it ends in one.
    #[doc(hidden)]
    pub fn distance_to_last_passage(&self, here: Point) -> Option<f32> {
        let passage = self.passages.ahead.iter().find(|passage| passage.holds_destination())?;
        Some(self.corridor.remaining(here) - passage.entry.remaining)
    }

    /// Whether the agent passes through this obstacle: to escape from behind it, or to end inside it.
    pub(crate) fn ignores_obstacle(&self, obstacle: &Obstacle, radius: f32) -> bool {
        self.progress.squeezes()
            || self.destination.is_some_and(|end| end.ignores_obstacles && obstacle.distance_from(end.point()) < radius)
    }
}
