//! Right of way. Each agent makes a claim, and of two who meet, the one with the worse gives way. The best first:
//!
//! | Tier | Who | Then first |
//! |---|---|---|
//! | Cornered | One who has been pressed for long, and could not give way | The least left to go |
//! | In lane | One in a one-lane way that its route leaves | The nearest to the exit |
//! | Leaving | One just out of a lane, or held up at another's destination | The least left to go |
//! | Overdue | One who has been held up for long | The first to have been held up |
//! | Entering | One whose turn it is at a lane | The nearest to it |
//! | Travelling, then returning | Anyone else with a route | The least left to go, for its mass |
//! | Roaming, then standing | Anyone else | |
//!
//! One who is pressed by a better claim inherits it, and so can clear a way through those behind.
//!
//! # Why nobody waits for ever
//!
//! - Claims are in one total order, so every jam has a best one, and all others give way to it. Getting on never
//!   worsens a claim within its tier, and giving way never improves one, so two do not swap back and forth.
//! - The best in a lane drives the others towards an exit that its own route shows to be open. One whose route ends in
//!   the lane has no such claim, so nobody is driven into a dead end by one who wants in.
//! - The first three tiers last only until their holder is out or there, and `lane_turns` lets new ones in by turns. So one who is
//!   held up becomes overdue, and then has only the finite number who were held up earlier before it. Bound for a place
//!   in a lane, it stays overdue until it is there.
//! - A winding lane has pockets, and one who is driven into one can give no more. It is then cornered, and comes out first.
//! - If the best claim gets nowhere all the same, because the others have no room to give, its pilot stands down for
//!   longer each time, and the next best tries.

use std::num::NonZeroU32;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::Point;
use crate::crowd::claim::{Claim, Tier};
use crate::crowd::signal::{LaneUse, Party};
use crate::pilot::{Errand, Itinerary};
use crate::tuning::precedence::*;

/// What an agent remembers of its right of way.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Precedence {
    /// The place that it is leaving.
    pub left_from: Option<Point>,
    is_overdue: bool,
    /// Where it has been while better claims pressed on it, and for how many seconds they have.
    pub pinned_at: Option<Point>,
    pub pinned_for: f32,
}

pub(super) struct Standing {
    /// Its fresh claim, and the one that it goes by in this decision.
    pub own: Claim,
    pub in_force: Claim,
    pub ticket: Option<NonZeroU32>,
}

impl Precedence {
    pub fn settle<const D: usize>(
        &mut self,
        me: Party<D>,
        subject: &Subject,
        lane: LaneUse,
        neighbours: &[Neighbour],
        step: u64,
        seconds: f32,
    ) -> Standing {
        let Itinerary { errand, remaining, held_up_for, stands_down, .. } = subject.itinerary;
        let is_same_order = me.signal.goal.map(|goal| goal.point) == subject.itinerary.goal.map(|goal| goal.point);
        let is_docking = is_same_order && subject.itinerary.lane.is_some_and(|ahead| ahead.holds_destination);
        // One who is driven back out of a dock keeps its place in the queue for it, and so does one who is paused there.
        let keeps_place = is_docking || is_same_order && subject.itinerary.is_interrupted;
        let ticket = me.signal.ticket.filter(|_| held_up_for > 0.0 || keeps_place);
        let ticket = ticket.or((held_up_for > 0.0).then_some(NonZeroU32::MIN.saturating_add(step as u32)));
        // Were this to lapse as soon as it got on, two who meet in a long lane would drive each other up and down it.
        self.is_overdue = held_up_for > OVERDUE || self.is_overdue && keeps_place && ticket.is_some();
        let exit = subject.itinerary.lane.filter(|ahead| lane == LaneUse::Inside && !ahead.holds_destination);
        let entrant = if let LaneUse::Before(entrant) = lane { Some(entrant) } else { None };
        let is_waiting = entrant.is_some_and(|entrant| entrant.is_waiting);
        // For the same reason, one who has to get out of another's place and stays in the lane goes all the way.
        if !(is_docking && lane == LaneUse::Inside && self.left_from.is_some()) {
            self.note_leaving(me, subject, exit.is_some(), neighbours);
        }
        self.left_from.take_if(|_| {
            is_waiting || !errand.is_routed() || !is_same_order && lane == LaneUse::Inside && exit.is_none()
        });

        if !(errand.is_routed() && is_same_order) {
            self.pinned_at = None;
        }
        let is_pressed = errand.is_routed() && !is_waiting && me.signal.claim != me.signal.own_claim;
        let is_cornered = self.note_pressing(subject, is_pressed, seconds);

        let owner = me.actor.id.index();
        let claim = |tier, distance| Claim::by_distance(tier, distance, owner);
        let own = match (errand, exit, ticket, entrant) {
            (Errand::Standing | Errand::Settled, ..) => claim(Tier::Standing, 0.0),
            _ if stands_down => claim(Tier::Standing, 0.0),
            _ if is_cornered => claim(Tier::Cornered, remaining),
            (Errand::Roaming, ..) => claim(Tier::Roaming, 0.0),
            (_, Some(lane), ..) => claim(Tier::InLane, remaining - lane.exit.remaining + 2.0 * subject.radius),
            _ if self.left_from.is_some() => claim(Tier::Leaving, remaining),
            (_, _, Some(ticket), _) if self.is_overdue && !is_waiting => Claim::new(Tier::Overdue, ticket.get(), owner),
            (.., Some(entrant)) if !is_waiting => claim(Tier::Entering, entrant.distance / me.actor.mass),
            (Errand::Travelling, ..) => claim(Tier::Travelling, remaining / me.actor.mass),
            (Errand::Returning, ..) => claim(Tier::Returning, remaining / me.actor.mass),
        };
        // Others compare against the claim that they last saw, so this does too, and both agree who goes first.
        let shown = if me.signal.own_claim == Claim::NONE { own } else { me.signal.own_claim };
        Standing { own, in_force: inherit(shown, subject, neighbours), ticket }
    }

    /// Returns whether it is cornered, which it then stays until it has got clear of the place.
    fn note_pressing(&mut self, subject: &Subject, is_pressed: bool, seconds: f32) -> bool {
        let range = subject.radius * if self.pinned_for > CORNERED { OUT_OF_CORNER } else { PINNED };
        if self.pinned_at.is_none_or(|place| (place - subject.position).norm() > range) {
            (self.pinned_at, self.pinned_for) = (None, 0.0);
        }
        if is_pressed {
            self.pinned_at.get_or_insert(subject.position);
            self.pinned_for += seconds;
        }
        self.pinned_for > CORNERED
    }

    fn note_leaving<const D: usize>(
        &mut self,
        me: Party<D>,
        subject: &Subject,
        is_in_lane: bool,
        neighbours: &[Neighbour],
    ) {
        let (here, near) = (subject.position, AT_DESTINATION * subject.radius);
        let oncoming = || {
            neighbours
                .iter()
                .filter(|other| other.kind == Kind::Peer && other.signal.bearing.dot(&me.signal.bearing) < OPPOSED)
        };
        let wants_in = |other: &Neighbour| other.signal.goal.is_some_and(|goal| (goal.point - here).norm() < near);
        let must_get_out = subject.itinerary.held_up_for > 0.0 && subject.itinerary.remaining > 2.0 * near;
        if is_in_lane || must_get_out && oncoming().any(wants_in) {
            self.left_from = Some(here);
        }
        self.left_from.take_if(|from| {
            let gone = (here - *from).norm() / subject.radius;
            gone > LEAVING_THROUGH_CROWD || gone > LEAVING && oncoming().next().is_none()
        });
    }
}

/// The best of the subject's own claim and those of the agents that press on it.
fn inherit(own: Claim, subject: &Subject, neighbours: &[Neighbour]) -> Claim {
    let presses = |other: &&Neighbour| {
        other.pressing < subject.headway && other.kind == Kind::Peer && other.signal.claim.beats(&own)
    };
    let handed_on = neighbours.iter().filter(presses).filter_map(|other| other.signal.claim.handed_on());
    handed_on.fold(own, |best, claim| if claim.beats(&best) { claim } else { best })
}
