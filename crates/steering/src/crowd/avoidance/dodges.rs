//! Getting out of the way of one neighbour.

use super::limits::Limit;
use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::claim::Claim;
use crate::plane::{cross, left_of, time_to_touch};
use crate::tuning::precedence::OPPOSED;
use crate::tuning::sensing::CREEPING;
use crate::tuning::velocity::*;
use crate::{Vector, VectorExt};

/// The velocity that retreats down a lane before one who cannot pass. Stepping aside there would wedge them both.
pub(super) fn backing_out(claim: Claim, subject: &Subject, neighbours: &[Neighbour]) -> Option<Vector> {
    let lane =
        subject.itinerary.lane.filter(|lane| subject.itinerary.remaining < lane.entry.remaining + subject.radius)?;
    let drives_out = |other: &&Neighbour| {
        other.kind == Kind::Peer
            && other.pressing < subject.headway
            && lane.width < 2.0 * other.reach
            && other.signal.claim.beats(&claim)
            && other.signal.intent.dot(&subject.wanted) < 0.0
            && other.signal.bearing.dot(&subject.wanted) < OPPOSED * subject.wanted.norm()
    };
    neighbours.iter().find(drives_out).map(|other| other.signal.intent.truncated(subject.max_speed))
}

/// Keeps one who would be run over off the line of something that will not stop, until that has gone by.
pub(super) fn wait_to_cross(other: &Neighbour, subject: &Subject, wanted: Vector) -> Option<Limit> {
    let course = other.intent.direction().filter(|_| other.intent.norm() > CREEPING * subject.max_speed)?;
    let (reach, leftward) = (other.reach + COMFORT * subject.radius, cross(course, -other.offset));
    time_to_touch(other.offset, wanted - other.intent, reach).filter(|&time| time < subject.horizon)?;
    let passing = (reach - course.dot(&other.offset)) / other.intent.norm();
    (leftward.abs() > other.reach && passing > 0.0)
        .then(|| Limit { normal: -left_of(course) * leftward.signum(), most: (leftward.abs() - reach) / passing })
}

/// The tangent past a giant who stands in the way. It is too wide for the fan to see round.
pub(super) fn round_giant(subject: &Subject, direction: Vector, neighbours: &[Neighbour]) -> Option<Vector> {
    let to_waypoint = subject.itinerary.waypoint? - subject.position;
    let is_in_the_way = |other: &&Neighbour| {
        other.kind == Kind::Fixed
            && other.reach > GIANT * subject.radius
            && other.signal.stance.solid
            && (other.offset - to_waypoint).norm() > other.reach
            && time_to_touch(other.offset, direction, other.reach).is_some_and(|at| at < to_waypoint.norm())
    };
    let giant = neighbours.iter().find(is_in_the_way)?;
    let (towards, sin) =
        (giant.offset.direction()?, ((giant.reach + MARGIN * subject.radius) / giant.offset.norm()).min(1.0));
    let side = if cross(towards, direction) > 0.0 { 1.0 } else { -1.0 };
    Some(towards * (1.0 - sin * sin).sqrt() + left_of(towards) * (side * sin))
}

/// The course of one who presses on the subject and would meet it, the side of that to step to, and how far off it is.
fn line_of(other: &Neighbour, subject: &Subject, wanted: Vector) -> Option<(Vector, f32)> {
    let meets =
        || subject.pressed_in(other.kind == Kind::Fixed, other.offset, other.intent - wanted, other.reach).is_finite();
    let course = other.intent.direction().filter(|_| other.pressing.is_finite() && meets())?;
    let leftward = cross(course, -other.offset);
    let side = if leftward > -ON_THE_LINE * other.reach { 1.0 } else { -1.0 };
    Some((left_of(course) * side, leftward * side))
}

/// The velocity that takes the subject just clear of another's line by the time that it comes.
pub(super) fn step_clear(other: &Neighbour, subject: &Subject, wanted: Vector) -> Vector {
    line_of(other, subject, wanted).map_or(Vector::zeros(), |(outward, off)| {
        let needed = other.reach + 2.0 * COMFORT * subject.radius - off;
        outward * (needed / (other.pressing - subject.reaction).max(subject.headway)).clamp(0.0, subject.max_speed)
    })
}

/// The velocity that takes one who is on its way off the line of another with the right of way.
pub(super) fn step_aside(other: &Neighbour, subject: &Subject, wanted: Vector) -> Vector {
    line_of(other, subject, wanted).map_or(Vector::zeros(), |(outward, _)| {
        let agreement = wanted.direction().map_or(0.0, |own| own.dot(&other.signal.bearing).max(0.0));
        let urgency = (1.0 - other.pressing / (2.0 * subject.headway)) * (1.0 - LETTING_BY * agreement.sqrt());
        outward * (urgency * other.intent.norm().max(SIDESTEP * subject.max_speed))
    })
}
