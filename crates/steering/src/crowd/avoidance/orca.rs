//! Choosing a velocity by optimal reciprocal collision avoidance (van den Berg, Guy, Lin and Manocha, 2011).

use smallvec::SmallVec;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::plane::{cross, left_of};
use crate::tuning::velocity::ORCA_LEAN;
use crate::{Vector, VectorExt};

/// The velocities `v` with `normal · v >= least`.
#[derive(Clone, Copy)]
struct HalfPlane {
    normal: Vector,
    least: f32,
}

pub(super) fn choose(subject: &Subject, neighbours: &[Neighbour]) -> Vector {
    let mut nearest: SmallVec<[&Neighbour; 64]> =
        neighbours.iter().filter(|other| !other.is_wall() && other.is_worth_avoiding()).collect();
    nearest.sort_unstable_by(|a, b| (a.offset.norm() - a.reach).total_cmp(&(b.offset.norm() - b.reach)));
    // A slight lean to the right keeps a head-on pair from only slowing down.
    let (wanted, speed) = (subject.wanted - left_of(subject.wanted) * ORCA_LEAN, subject.wanted.norm());
    let mut planes: SmallVec<[HalfPlane; 64]> = SmallVec::new();
    let mut best = subject.wanted;
    for plane in nearest.into_iter().filter_map(|other| half_plane(subject, other)) {
        // If a farther neighbour cannot be satisfied along with the nearer ones, it is left out.
        let solved = if plane.normal.dot(&best) >= plane.least {
            Some(best)
        } else {
            best_on_edge(plane, &planes, wanted, speed)
        };
        if let Some(solved) = solved {
            planes.push(plane);
            best = solved;
        }
    }
    best
}

/// The velocities that do this agent's share of leaving the cone of collisions within the horizon.
fn half_plane(subject: &Subject, other: &Neighbour) -> Option<HalfPlane> {
    let (offset, reach, relative) = (other.offset, other.reach, subject.velocity - other.velocity);
    let outside = offset.norm_squared() - reach * reach;
    let horizon = if outside > 0.0 { 0.5 * subject.horizon } else { subject.reaction };
    let from_cap = relative - offset / horizon;
    let along = from_cap.dot(&offset);
    let (normal, depth) = if outside <= 0.0 || along < 0.0 && along * along > reach * reach * from_cap.norm_squared() {
        (from_cap.direction()?, reach / horizon - from_cap.norm())
    } else {
        let side = if cross(offset, from_cap) > 0.0 { 1.0 } else { -1.0 };
        let leg = (offset * outside.sqrt() + left_of(offset) * (side * reach)) / offset.norm_squared();
        (left_of(leg) * side, -side * cross(leg, relative))
    };
    let share = if other.kind == Kind::Peer { other.weight } else { 1.0 };
    Some(HalfPlane { normal, least: normal.dot(&subject.velocity) + share * depth })
}

/// The point nearest to `wanted` on the edge of `plane` that is inside the others and the speed limit.
fn best_on_edge(plane: HalfPlane, others: &[HalfPlane], wanted: Vector, speed: f32) -> Option<Vector> {
    let (foot, along) = (plane.normal * plane.least, left_of(plane.normal));
    let half = Some(speed * speed - plane.least * plane.least).filter(|squared| *squared >= 0.0)?.sqrt();
    let (mut low, mut high) = (-half, half);
    for other in others {
        let (slope, needed) = (other.normal.dot(&along), other.least - other.normal.dot(&foot));
        match slope {
            1e-6.. => low = low.max(needed / slope),
            ..-1e-6 => high = high.min(needed / slope),
            _ if needed > 0.0 => return None,
            _ => {}
        }
    }
    (low <= high).then(|| foot + along * wanted.dot(&along).clamp(low, high))
}
