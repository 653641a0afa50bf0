//! Choosing a velocity: first a direction that leads clear of what is coming, and then fitting it to those close by.

use smallvec::SmallVec;

use super::method::Avoidance;
use super::neighbour::{Kind, Neighbour};
use super::subject::{Car, Subject};
use super::{forces, orca, sampling};
use crate::crowd::claim::Claim;
use crate::lanes::Instructions;
use crate::plane::{at_least, cross, left_of, time_to_touch};
use crate::shortlist::Shortlist;
use crate::tuning::precedence::OPPOSED;
use crate::tuning::sensing::{CREEPING, MOST_NEIGHBOURS};
use crate::tuning::velocity::*;
use crate::{Vector, VectorExt};

pub(super) struct Choice {
    pub velocity: Vector,
    /// The velocity if those who should give way did.
    pub intent: Vector,
    pub is_queueing: bool,
}

/// The velocity along `normal` may not exceed `most`.
#[derive(Clone, Copy, Default)]
struct Limit {
    normal: Vector,
    most: f32,
}

/// Where limits conflict, the later kind wins.
struct Limits {
    /// A headway to those who should give way, to those who need not, and to what cannot.
    soft: Shortlist<Limit, MOST_NEIGHBOURS>,
    firm: Shortlist<Limit, MOST_NEIGHBOURS>,
    hard: SmallVec<[Limit; 16]>,
}

/// The wanted velocity, turned clear of what is coming.
pub(super) fn prefer(
    method: Avoidance,
    subject: &Subject,
    neighbours: &[Neighbour],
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
            instructions.run(sampling::Fan { neighbours, subject, direction, reach, previous }) * speed
        }
    }
}

/// Keeps a headway, waits for those with a better claim, and makes way for them.
pub(super) fn fit(wanted: Vector, claim: Claim, subject: &Subject, neighbours: &[Neighbour]) -> Choice {
    let mut limits = Limits { soft: Shortlist::new(), firm: Shortlist::new(), hard: SmallVec::new() };
    let (is_at_rest, per_headway) = (subject.itinerary.errand.is_at_rest(), 1.0 / subject.headway);
    let wanted = backing_out(claim, subject, neighbours).unwrap_or(wanted);
    let (mut aside, mut is_queueing, queueing) = (Vector::zeros(), false, QUEUEING * wanted.norm());
    for other in neighbours {
        let distance = other.offset.norm();
        let (normal, gap) = (other.offset * (1.0 / distance), distance - other.reach);
        let is_pressing = other.pressing.is_finite();
        let is_far = gap > 2.0 * subject.headway * subject.max_speed + subject.radius;
        let matters = (distance > 0.0) & (is_pressing | !is_far | (other.kind == Kind::Fixed));
        let (receding, room) = (normal.dot(&other.velocity), (gap - COMFORT * subject.radius) * per_headway);
        let limit = |most| Limit { normal, most };
        // A limit above the top speed never binds.
        let binds = |most: f32| most < subject.max_speed;
        let gives_way = !other.is_resisted & other.signal.claim.beats(&claim);
        match other.kind {
            // Who goes first is a toss-up, so both cases are worked out.
            Kind::Peer if !is_at_rest || !gives_way => {
                // The lighter the other, the less there is to slow down for.
                let edging = EDGING + (1.0 - EDGING) * at_least(1.0 - 2.0 * other.weight, 0.0) * 1.5;
                let leading = at_least(room + receding, edging * subject.max_speed);
                limits.soft.push_if(matters & !gives_way & binds(leading), limit(leading));
                let (pressed, following) =
                    (room + normal.dot(&other.intent), at_least(room, 0.0) + at_least(receding, 0.0));
                let most = std::hint::select_unpredictable(is_pressing, pressed, following);
                limits.firm.push_if(matters & gives_way & binds(most), limit(most));
                is_queueing |= matters & gives_way & (normal.dot(&wanted) > most + queueing);
                if matters & gives_way & is_pressing {
                    aside += step_aside(other, subject, wanted);
                }
            }
            _ if !matters => {}
            Kind::Passable => {}
            Kind::WallFace | Kind::WallEnd if subject.car.is_some_and(|car| car.has_plan) => {}
            Kind::WallFace | Kind::WallEnd => {
                limits.hard.push(limit(gap.max(0.0) / (WALL_REACTION * subject.reaction)))
            }
            Kind::Fixed => {
                let closing = receding.min(normal.dot(&other.intent));
                limits.hard.push(limit(
                    gap.max(0.0) / subject.reaction + if is_pressing { closing } else { closing.max(0.0) },
                ));
                if let Some(limit) = wait_to_cross(other, subject, wanted) {
                    limits.firm.push_if(binds(limit.most), limit);
                }
                aside += step_clear(other, subject, wanted);
            }
            Kind::Settled => {
                let most = (room + receding).max(EDGING * subject.max_speed);
                limits.soft.push_if(binds(most), limit(most));
            }
            Kind::Peer => {
                let most = match (is_pressing, other.signal.errand.is_at_rest()) {
                    (false, true) => gap.max(0.0) / subject.reaction,
                    (false, false) => room.max(0.0) + receding.max(0.0),
                    // One who is only making way is not made way for in turn, or a step aside would spread through an army.
                    (true, true) => gap.max(0.0) / subject.reaction + receding,
                    (true, false) => {
                        aside += step_clear(other, subject, wanted);
                        gap.max(0.0) / subject.reaction + normal.dot(&other.expected_velocity())
                    }
                };
                limits.firm.push_if(binds(most), limit(most));
            }
        }
    }
    let Limits { soft, firm, hard } = &limits;
    let preferred = (wanted + aside).truncated(subject.max_speed);
    let solve = |from, limits: [&[Limit]; 3]| match subject.car {
        Some(car) => along_heading(car, subject, wanted, limits),
        None => project(from, limits),
    };
    let intent = solve(preferred, [&[], firm, hard]);
    let is_hindered = soft.iter().any(|limit| limit.normal.dot(&intent) > limit.most);
    let velocity = if is_hindered { solve(intent, [soft, firm, hard]) } else { intent };
    Choice { velocity: velocity.truncated(subject.max_speed), intent, is_queueing }
}

/// The velocity that retreats down a lane before one who cannot pass. Stepping aside there would wedge them both.
fn backing_out(claim: Claim, subject: &Subject, neighbours: &[Neighbour]) -> Option<Vector> {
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
fn wait_to_cross(other: &Neighbour, subject: &Subject, wanted: Vector) -> Option<Limit> {
    let course = other.intent.direction().filter(|_| other.intent.norm() > CREEPING * subject.max_speed)?;
    let (reach, leftward) = (other.reach + COMFORT * subject.radius, cross(course, -other.offset));
    time_to_touch(other.offset, wanted - other.intent, reach).filter(|&time| time < subject.horizon)?;
    let passing = (reach - course.dot(&other.offset)) / other.intent.norm();
    (leftward.abs() > other.reach && passing > 0.0)
        .then(|| Limit { normal: -left_of(course) * leftward.signum(), most: (leftward.abs() - reach) / passing })
}

/// The tangent past a giant who stands in the way. It is too wide for the fan to see round.
fn round_giant(subject: &Subject, direction: Vector, neighbours: &[Neighbour]) -> Option<Vector> {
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
fn step_clear(other: &Neighbour, subject: &Subject, wanted: Vector) -> Vector {
    line_of(other, subject, wanted).map_or(Vector::zeros(), |(outward, off)| {
        let needed = other.reach + 2.0 * COMFORT * subject.radius - off;
        outward * (needed / (other.pressing - subject.reaction).max(subject.headway)).clamp(0.0, subject.max_speed)
    })
}

/// The velocity that takes one who is on its way off the line of another with the right of way.
fn step_aside(other: &Neighbour, subject: &Subject, wanted: Vector) -> Vector {
    line_of(other, subject, wanted).map_or(Vector::zeros(), |(outward, _)| {
        let agreement = wanted.direction().map_or(0.0, |own| own.dot(&other.signal.bearing).max(0.0));
        let urgency = (1.0 - other.pressing / (2.0 * subject.headway)) * (1.0 - LETTING_BY * agreement.sqrt());
        outward * (urgency * other.intent.norm().max(SIDESTEP * subject.max_speed))
    })
}

/// Cuts a velocity back to each limit in turn.
fn project(mut velocity: Vector, limits: [&[Limit]; 3]) -> Vector {
    const ROUNDS: usize = 4;
    for _ in 0..ROUNDS {
        let before = velocity;
        for limits in limits {
            for limit in limits {
                velocity -= limit.normal * at_least(limit.normal.dot(&velocity) - limit.most, 0.0);
            }
        }
        if (velocity - before).norm_squared() <= 1e-6 * before.norm_squared() {
            break;
        }
    }
    velocity
}

/// A car can meet a limit only by its speed: it slows, or rolls out of the way along its heading.
fn along_heading(car: Car, subject: &Subject, wanted: Vector, limits: [&[Limit]; 3]) -> Vector {
    let gear = if car.forward.dot(&wanted) < 0.0 && wanted.norm() <= 1.01 * car.reverse_speed { -1.0 } else { 1.0 };
    let mut speed = gear * wanted.norm();
    for limit in limits.into_iter().flatten() {
        // Something beside it is no reason to rush off.
        let slope = limit.normal.dot(&car.forward);
        if slope.abs() > ABEAM && slope * speed > limit.most {
            speed = limit.most / slope;
        }
    }
    let speed = speed.clamp(-car.reverse_speed, subject.max_speed);
    match wanted.direction() {
        _ if speed == gear * wanted.norm() => wanted,
        Some(direction) if speed * gear > 0.0 && gear * direction.dot(&car.forward) > 0.0 => direction * speed.abs(),
        _ => car.forward * speed,
    }
}
