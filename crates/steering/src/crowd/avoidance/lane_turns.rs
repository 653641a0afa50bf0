//! Taking turns at a one-lane way. An agent that comes up to one looks down it, and waits short of it while:
//!
//! - someone inside is coming its way;
//! - someone at the far end is going in, and it is waiting already or has farther to go;
//! - someone at the far end has waited a whole turn, and for longer than it has; or
//! - another is at its destination inside, is going in for that, or was waiting first, and they cannot huddle there
//!   because one of them must reach it exactly.
//!
//! So an end keeps the lane for a turn and the time that it takes to empty, and then the other end has it.

use super::subject::Subject;
use crate::crowd::environment::Environment;
use crate::crowd::signal::{Entrant, LaneUse, Party};
use crate::ground::Footing;
use crate::pilot::{Corridor, Errand, Goal, Lane, Mouth};
use crate::plane::{cross, flat, raised};
use crate::tuning::lanes::*;
use crate::tuning::precedence::OPPOSED;
use crate::{Pilot, Point};

/// The lane is searched in circles this many radii apart.
const SEARCH_STEP: f32 = 4.0;

struct Look<'a, const D: usize> {
    me: Party<'a, D>,
    subject: &'a Subject,
    lane: Lane,
    corridor: &'a Corridor,
    /// The subject, as it was after its last look.
    own: Entrant,
    is_newcomer: bool,
    environment: &'a Environment<'a, D>,
}

pub(super) fn lane_use<const D: usize>(
    me: Party<D>,
    subject: &Subject,
    pilot: &Pilot,
    environment: &Environment<D>,
    seconds: f32,
) -> LaneUse {
    let Some(lane) = subject.itinerary.lane else { return LaneUse::None };
    let distance = subject.itinerary.remaining - lane.entry.remaining;
    let is_blocked = subject.itinerary.is_blocked;
    // One who is blocked may never get through, so nobody should wait for it.
    if distance > APPROACH * subject.radius + subject.max_speed * subject.reaction || is_blocked && distance > 0.0 {
        return LaneUse::None;
    } else if distance < 0.5 * subject.radius {
        return LaneUse::Inside;
    }
    let fresh = Entrant { mouth: lane.entry, distance, is_waiting: false, oncoming_for: 0.0, occupied_for: 0.0 };
    let before = match me.signal.lane {
        LaneUse::Before(before) => Some(before),
        _ => None,
    };
    let own = before.unwrap_or(fresh);
    let look = Look { me, subject, lane, corridor: &pilot.corridor, own, is_newcomer: before.is_none(), environment };

    let (is_oncoming, is_owed) = look.at_far_end();
    let is_oncoming = is_oncoming || look.meets_someone_inside();
    let (is_occupied, is_promised) = look.at_dock();
    let count = |holds: bool, so_far: f32| if holds { so_far + seconds } else { 0.0 };
    let is_waiting = is_oncoming || is_owed || is_promised || is_occupied && own.occupied_for < DOCK_PATIENCE;
    let oncoming_for = if is_waiting && !is_oncoming { own.oncoming_for } else { count(is_oncoming, own.oncoming_for) };
    LaneUse::Before(Entrant { is_waiting, oncoming_for, occupied_for: count(is_occupied, own.occupied_for), ..fresh })
}

impl<const D: usize> Look<'_, D> {
    /// On a level, the floor at a point beside the route, where this much of that remains. A lane may climb a stair.
    fn footing_at(&self, point: Point, remaining: f32) -> Option<Footing> {
        let own = self.environment.standpoint?;
        let (mut at, mut left) = (own.footing, self.subject.itinerary.remaining);
        for &waypoint in self.corridor.ahead() {
            left -= (waypoint - at.point).norm();
            if left <= remaining {
                break;
            }
            at = own.floors.towards(at, waypoint);
        }
        Some(own.floors.towards(at, point))
    }

    /// Visits those near such a point whom the subject could not pass in the lane, and would not simply push.
    fn for_each_rival(&self, (centre, remaining): (Point, f32), range: f32, mut visit: impl FnMut(Party<D>)) {
        let (roster, floor) =
            (self.environment.roster, std::cell::LazyCell::new(|| self.footing_at(centre, remaining)));
        roster.grid.for_each_near(raised(centre), range, |place| {
            let other = roster.party(place);
            let cannot_pass = self.lane.width < PASSING_WIDTH * (self.subject.radius + other.actor.radius);
            if cannot_pass
                && self.me.collides_with(other)
                && self.me.avoids(other)
                && roster.shares_floor(*floor, 0.0, place)
            {
                visit(other);
            }
        });
    }

    /// Visits those who have come up to a mouth, to go along its axis (1) or against it (-1).
    fn for_each_entrant(&self, mouth: Mouth, way: f32, mut visit: impl FnMut(Party<D>, Entrant)) {
        let (radius, near) = (self.subject.radius, self.lane.width + WIDE_STRETCH * self.subject.radius);
        self.for_each_rival((mouth.centre, mouth.remaining), near + APPROACH * radius, |other| {
            if let LaneUse::Before(entrant) = other.signal.lane {
                let (offset, agreement) =
                    (entrant.mouth.centre - mouth.centre, way * entrant.mouth.axis.dot(&mouth.axis));
                let is_in_line = cross(mouth.axis, offset).abs() < 0.5 * self.lane.width + radius;
                if offset.norm() < near && is_in_line && agreement > 0.0 {
                    visit(other, entrant);
                }
            }
        });
    }

    fn is_nearer(&self, other: Party<D>, entrant: Entrant) -> bool {
        (entrant.distance, other.actor.id) < (self.own.distance, self.me.actor.id)
    }

    /// Whether someone at the far end goes first, and whether someone there is owed a turn.
    fn at_far_end(&self) -> (bool, bool) {
        let (mut is_oncoming, mut is_owed) = (false, false);
        let can_stop = self.own.is_waiting || self.own.distance > 0.5 * STOP_LINE * self.subject.radius;
        if !self.lane.holds_destination {
            self.for_each_entrant(self.lane.exit, -1.0, |other, entrant| {
                let has_waited_longer =
                    (entrant.oncoming_for, other.actor.id) > (self.own.oncoming_for, self.me.actor.id);
                is_oncoming |= !entrant.is_waiting && (self.own.is_waiting || self.is_nearer(other, entrant));
                is_owed |= entrant.is_waiting && entrant.oncoming_for > TURN && has_waited_longer && can_stop;
            });
        }
        (is_oncoming, is_owed)
    }

    fn meets_someone_inside(&self) -> bool {
        let (step, walls) = (SEARCH_STEP * self.subject.radius, self.environment.walls.source);
        let stations = self.corridor.stations(self.subject.position, self.lane.entry.remaining, step);
        stations.take_while(|station| station.remaining > self.lane.exit.remaining - step).any(|station| {
            let mut is_met = false;
            self.for_each_rival((station.point, station.remaining), step, |other| {
                let there = flat(other.actor.motion.position);
                is_met |= other.signal.lane == LaneUse::Inside
                    && !other.signal.is_blocked
                    && other.signal.bearing.dot(&station.direction) < OPPOSED
                    && cross(station.direction, there - station.point).abs() < self.lane.width
                    && walls.ray_cast(station.point, there).is_none();
            });
            is_met
        })
    }

    /// Whether someone stands at the place inside that the subject must reach, and whether it is another's turn there.
    fn at_dock(&self) -> (bool, bool) {
        let (mut is_occupied, mut is_promised, radius) = (false, false, self.subject.radius);
        let Some(goal) = self.subject.itinerary.goal.filter(|_| self.lane.holds_destination) else {
            return (false, false);
        };
        let contests = |theirs: Goal| {
            (goal.is_exact || theirs.is_exact) && (theirs.point - goal.point).norm() < SAME_DOCK * radius
        };
        let shares_goal = |other: Party<D>| other.signal.goal.is_some_and(contests);
        self.for_each_rival((goal.point, 0.0), self.lane.entry.remaining + radius, |other| {
            is_occupied |= goal.is_exact && shares_goal(other) && other.signal.errand == Errand::Settled;
            is_promised |= shares_goal(other) && other.signal.lane == LaneUse::Inside && !other.signal.is_blocked;
        });
        let is_going = !self.own.is_waiting && !self.is_newcomer;
        self.for_each_entrant(self.lane.entry, 1.0, |other, entrant| {
            let [theirs, own] = [other, self.me].map(|one| one.signal.ticket.map_or(u32::MAX, u32::from));
            let was_first = theirs < own || theirs == own && self.is_nearer(other, entrant);
            let goes_first =
                if entrant.is_waiting { !is_going && was_first } else { !is_going || self.is_nearer(other, entrant) };
            is_promised |= shares_goal(other) && goes_first;
        });
        (is_occupied, is_promised)
    }
}
