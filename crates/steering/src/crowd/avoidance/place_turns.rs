//! Taking turns at a place in the open that several must reach exactly.
//!
//! If all pressed in, none could stand on it and nobody could leave. So once they hold each other up, all but the one
//! with the best claim stand back.

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::signal::Signal;
use crate::pilot::{Errand, Goal};
use crate::tuning::places::*;
use crate::{Vector, VectorExt};

/// The velocity of one who has to wait, if the subject does.
pub(super) fn waiting_velocity(subject: &Subject, shown: &Signal, neighbours: &[Neighbour]) -> Option<Vector> {
    let (itinerary, radius) = (&subject.itinerary, subject.radius);
    let is_held_up = itinerary.errand == Errand::Travelling && itinerary.held_up_for > 0.0;
    let is_in_the_open = itinerary.lane.is_none() && itinerary.remaining < CONTESTED * radius;
    let goal = itinerary.goal.filter(|goal| goal.is_exact && is_held_up && is_in_the_open)?;
    let is_same = |theirs: Goal| theirs.is_exact && (theirs.point - goal.point).norm() < radius;
    let away = subject.position - goal.point;
    let goes_first = |other: &Neighbour| {
        // One who is on the place already may be hemmed in there.
        let (own, theirs) = (away.norm(), (away + other.offset).norm());
        let is_before =
            if own.min(theirs) < other.reach { theirs < own } else { other.signal.own_claim.beats(&shown.own_claim) };
        other.kind == Kind::Peer
            && other.signal.errand == Errand::Travelling
            && other.signal.goal.is_some_and(is_same)
            && is_before
    };
    let urge = ((STAND_BACK * radius - away.norm()) / radius).clamp(0.0, BACKING_OFF);
    neighbours.iter().any(goes_first).then(|| away.direction().unwrap_or_default() * (urge * subject.max_speed))
}
