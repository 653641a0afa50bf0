//! Choosing a velocity: first a direction that leads clear of what is coming, and then fitting it to those close by.

use super::columns::{Eight, lanes_in};
use super::dodges::{backing_out, round_giant, step_aside, step_clear, wait_to_cross};
use super::headways::Measure;
use super::limits::{Limit, Limits};
use super::method::Avoidance;
use super::neighbour::{Kind, Neighbour};
use super::subject::{Car, Subject};
use super::{forces, orca, sampling};
use crate::crowd::claim::Claim;
use crate::lanes::{Instructions, WIDTH};
use crate::tuning::sensing::CREEPING;
use crate::tuning::velocity::*;
use crate::{Vector, VectorExt};

pub(super) struct Choice {
    pub velocity: Vector,
    /// The velocity if those who should give way did.
    pub intent: Vector,
    pub is_queueing: bool,
}

/// The wanted velocity, turned clear of what is coming.
pub(super) fn prefer(
    method: Avoidance,
    subject: &Subject,
    (neighbours, columns): (&[Neighbour], &[Eight]),
    previous: Option<Vector>,
    instructions: Instructions,
) -> Vector {
    let (wanted, speed) = (subject.wanted, subject.wanted.norm());
    // A car that backs up or is among walls has no room to leave its plan.
    let is_bound =
        |car: Car| car.has_plan && (car.forward.dot(&wanted) < 0.0 || neighbours.iter().any(Neighbour::is_wall));
    let may_turn = speed > CREEPING * subject.max_speed && !neighbours.is_empty() && !subject.car.is_some_and(is_bound);
    match (wanted.direction().filter(|_| may_turn), method) {
        (None, _) | (_, Avoidance::ContactOnly) => wanted,
        (_, Avoidance::Forces) => forces::choose(subject, neighbours),
        (_, Avoidance::Orca) => orca::choose(subject, neighbours),
        (Some(direction), Avoidance::Sampling) => {
            // What stands beyond the destination is not in the way.
            let left = if subject.itinerary.waypoint.is_some() { subject.itinerary.remaining } else { f32::MAX };
            let direction = round_giant(subject, direction, neighbours).unwrap_or(direction);
            let reach = (speed * subject.horizon).min(left);
            instructions.run(sampling::Fan { neighbours, columns, subject, direction, reach, previous }) * speed
        }
    }
}

/// Keeps a headway, waits for those with a better claim, and makes way for them.
pub(super) fn fit(
    wanted: Vector,
    claim: Claim,
    subject: &Subject,
    (neighbours, columns): (&[Neighbour], &[Eight]),
    instructions: Instructions,
) -> Choice {
    let wanted = backing_out(claim, subject, neighbours).unwrap_or(wanted);
    let (mut limits, mut aside, mut is_queueing) = (Limits::default(), Vector::zeros(), false);
    let queueing = QUEUEING * wanted.norm();
    for (neighbours, eight) in neighbours.chunks(WIDTH).zip(columns) {
        let headways = instructions.run(Measure(subject, eight));
        for lane in lanes_in(!headways.peers & ((1 << neighbours.len()) - 1)) {
            aside += heed(&neighbours[lane], subject, wanted, &mut limits);
        }
        for lane in lanes_in(headways.concerned) {
            let (other, normal) =
                (&neighbours[lane], Vector::from([headways.normal[0][lane], headways.normal[1][lane]]));
            let gives_way = !other.is_resisted & other.signal.claim.beats(&claim);
            let mut most = std::hint::select_unpredictable(gives_way, headways.yielding[lane], headways.leading[lane]);
            if subject.itinerary.errand.is_at_rest() && gives_way {
                most = room_made_for(other, normal, subject).unwrap_or(most);
                if !other.signal.errand.is_at_rest() {
                    aside += step_clear(other, subject, wanted);
                }
            } else if gives_way & other.pressing.is_finite() {
                aside += step_aside(other, subject, wanted);
            }
            is_queueing |= gives_way & (normal.dot(&wanted) > most + queueing);
            // A limit above the top speed never binds.
            if most < subject.max_speed {
                std::hint::select_unpredictable(gives_way, &mut limits.firm, &mut limits.soft)
                    .push(Limit { normal, most });
            }
        }
    }
    let (intent, velocity) = limits.meet((wanted + aside).truncated(subject.max_speed), wanted, subject);
    Choice { velocity, intent, is_queueing: is_queueing && !subject.itinerary.errand.is_at_rest() }
}

/// The limit of one who stands, if it is not the usual headway: it gives no more ground than it has to.
fn room_made_for(other: &Neighbour, normal: Vector, subject: &Subject) -> Option<f32> {
    let room = (other.offset.norm() - other.reach).max(0.0) / subject.reaction;
    match (other.pressing.is_finite(), other.signal.errand.is_at_rest()) {
        (false, false) => None,
        (false, true) => Some(room),
        // One who is only making way is not made way for in turn, or a step aside would spread through an army.
        (true, true) => Some(room + normal.dot(&other.velocity)),
        (true, false) => Some(room + normal.dot(&other.expected_velocity())),
    }
}

/// Adds the limits for anything but a peer, and returns the velocity that steps clear of it.
fn heed(other: &Neighbour, subject: &Subject, wanted: Vector, limits: &mut Limits) -> Vector {
    let distance = other.offset.norm();
    let (normal, gap, is_pressing) = (other.offset / distance, distance - other.reach, other.pressing.is_finite());
    let (receding, limit) = (normal.dot(&other.velocity), |most| Limit { normal, most });
    match other.kind {
        _ if !normal.is_finite() => {}
        Kind::Fixed => {
            let closing = receding.min(normal.dot(&other.intent));
            limits
                .hard
                .push(limit(gap.max(0.0) / subject.reaction + if is_pressing { closing } else { closing.max(0.0) }));
            limits.firm.extend(wait_to_cross(other, subject, wanted).filter(|limit| limit.most < subject.max_speed));
            return step_clear(other, subject, wanted);
        }
        _ if !is_pressing && gap > subject.farthest_limit() => {}
        Kind::Peer | Kind::Passable => {}
        Kind::WallFace | Kind::WallEnd if subject.car.is_some_and(|car| car.has_plan) => {}
        Kind::WallFace | Kind::WallEnd => limits.hard.push(limit(gap.max(0.0) / (WALL_REACTION * subject.reaction))),
        Kind::Settled => {
            let most = ((gap - COMFORT * subject.radius) / subject.headway + receding).max(EDGING * subject.max_speed);
            limits.soft.extend((most < subject.max_speed).then(|| limit(most)));
        }
    }
    Vector::zeros()
}
