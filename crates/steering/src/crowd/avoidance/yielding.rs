//! Fitting a velocity to those close by: keeping a headway, waiting one's turn, and making way.

use smallvec::SmallVec;

use super::rank::Rank;
use super::{Kind, Near, Subject};
use crate::plane::{cross, left_of};
use crate::{Vector, VectorExt};

/// The gap that people like to keep, as a share of the radius.
const COMFORT: f32 = 0.15;
/// One with the right of way keeps edging forward at this share of its speed, so that the other has to give.
const EDGING: f32 = 0.3;

pub(super) struct Outcome {
    pub velocity: Vector,
    /// The velocity if those who should give way did.
    pub intent: Vector,
    pub is_queueing: bool,
    pub touches_settled: bool,
}

/// The velocity along `normal` may not exceed `most`.
#[derive(Clone, Copy)]
struct Limit {
    normal: Vector,
    most: f32,
}

/// Seconds until one at `offset` with this velocity comes up against the subject, or infinity if that is not soon.
///
/// It is worked out for every neighbour, so it has no branches to mispredict.
#[inline]
pub(super) fn pressing(offset: Vector, velocity: Vector, reach: f32, subject: &Subject) -> f32 {
    let (reach, squared) = (reach + COMFORT * subject.radius, velocity.norm_squared());
    let (closing, outside) = (-offset.dot(&velocity), offset.norm_squared() - reach * reach);
    // A miss makes the root NaN, which fails the comparison.
    let time = outside.max(0.0) / (closing + (closing * closing - squared * outside).sqrt());
    let is_soon =
        (closing > 0.0) & (time < 2.0 * subject.headway) & (squared > 0.0025 * subject.max_speed * subject.max_speed);
    std::hint::select_unpredictable(is_soon, time, f32::INFINITY)
}

/// The best of the subject's own rank and those of the agents that press on it.
pub(super) fn inherit(own: Rank, near: &[Near], subject: &Subject) -> Rank {
    let presses = |near: &&Near| (near.pressing < subject.headway) & near.rank.beats(&own);
    near.iter()
        .filter(presses)
        .filter_map(|near| near.rank.handed_on())
        .fold(own, |best, rank| if rank.beats(&best) { rank } else { best })
}

pub(super) fn fit(mut preferred: Vector, rank: Rank, is_blocker: bool, near: &[Near], subject: &Subject) -> Outcome {
    let [mut soft, mut firm, mut hard]: [SmallVec<[Limit; 32]>; 3] = Default::default();
    let (wanted, mut is_queueing, mut touches_settled) = (preferred, false, false);
    for near in near {
        let distance = near.offset.norm();
        let (normal, gap) = (near.offset / distance, distance - near.reach);
        if !normal.is_finite() || gap > 2.0 * subject.headway * subject.max_speed + subject.radius {
            continue;
        }
        let (receding, room) = (normal.dot(&near.velocity), (gap - COMFORT * subject.radius) / subject.headway);
        match near.kind {
            Kind::WallFace | Kind::WallEnd => {
                hard.push(Limit { normal, most: gap.max(0.0) / (0.6 * subject.reaction) })
            }
            Kind::Fixed if is_blocker => hard.push(Limit { normal, most: gap.max(0.0) / subject.reaction }),
            Kind::Fixed => hard
                .push(Limit { normal, most: gap.max(0.0) / subject.reaction + receding.min(normal.dot(&near.intent)) }),
            Kind::Settled => {
                touches_settled |= gap < 0.5 * subject.radius && normal.dot(&subject.wanted) > 0.0;
                soft.push(Limit { normal, most: (room + receding).max(EDGING * subject.max_speed) });
            }
            Kind::Agent if is_blocker || !near.rank.beats(&rank) => {
                // The lighter the other, the less there is to slow down for.
                let edging = EDGING + (1.0 - EDGING) * (1.0 - 2.0 * near.weight).max(0.0) * 1.5;
                soft.push(Limit { normal, most: (room + receding).max(edging * subject.max_speed) });
            }
            Kind::Agent => {
                let mut most = room.max(0.0) + receding.max(0.0);
                if near.pressing.is_finite() {
                    most = room + normal.dot(&near.intent);
                    preferred += step_aside(near, subject, wanted) * (1.0 - near.pressing / (2.0 * subject.headway));
                }
                is_queueing |= normal.dot(&wanted) > most + 0.3 * wanted.norm();
                firm.push(Limit { normal, most });
            }
        }
    }
    let preferred = preferred.truncated(subject.max_speed);
    // A limit above the top speed never binds.
    for limits in [&mut soft, &mut firm] {
        keep_below(limits, subject.max_speed);
    }
    let intent = project(preferred, [&[], &firm, &hard]);
    let is_hindered = soft.iter().any(|limit| limit.normal.dot(&intent) > limit.most);
    let velocity = if is_hindered { project(intent, [&soft, &firm, &hard]) } else { intent };
    Outcome { velocity: velocity.truncated(subject.max_speed), intent, is_queueing, touches_settled }
}

/// The velocity that takes the subject off the line of one who has the right of way: to that one's left if on it.
fn step_aside(near: &Near, subject: &Subject, wanted: Vector) -> Vector {
    let Some(course) = near
        .intent
        .direction()
        .filter(|_| pressing(near.offset, near.intent - wanted, near.reach, subject).is_finite())
    else {
        return Vector::zeros();
    };
    let side = if cross(course, -near.offset) > -0.1 * near.reach { 1.0 } else { -1.0 };
    // For one who is going the same way, letting them by is enough.
    let opposed = 1.0 - 0.8 * wanted.direction().map_or(0.0, |own| own.dot(&near.bearing).max(0.0)).sqrt();
    left_of(course) * (side * opposed * near.intent.norm().max(0.5 * subject.max_speed))
}

fn keep_below(limits: &mut SmallVec<[Limit; 32]>, speed: f32) {
    let (all, mut kept) = (limits.as_mut_slice(), 0);
    for index in 0..all.len() {
        all[kept] = all[index];
        kept += usize::from(all[kept].most < speed);
    }
    limits.truncate(kept);
}

/// Cuts a velocity back to each limit in turn. Where they conflict, the later ones win.
fn project(mut velocity: Vector, limits: [&[Limit]; 3]) -> Vector {
    for _ in 0..4 {
        let before = velocity;
        for limit in limits.into_iter().flatten() {
            velocity -= limit.normal * (limit.normal.dot(&velocity) - limit.most).max(0.0);
        }
        if (velocity - before).norm_squared() <= 1e-6 * before.norm_squared() {
            break;
        }
    }
    velocity
}
