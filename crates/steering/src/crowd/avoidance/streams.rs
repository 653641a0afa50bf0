//! Walking in a stream.
//!
//! Stepping round one oncoming agent at a time cannot untangle two crowds. So one who meets several *veers* to the
//! right, and those behind take that up before they see the reason. Corridors then split into two lanes, and a crossing
//! of many streams turns like a roundabout.
//!
//! Every route hugs the same corner, where a wide stream would clot. So each agent gives the corner a *berth*: that of
//! the next file in, plus the distance to it.

use super::sensing::{Kind, Neighbour, Subject};
use crate::crowd::signal::Signal;
use crate::plane::{cross, left_of};
use crate::tuning::streams::*;
use crate::{Vector, VectorExt};

/// The new veer, from 0 to 1, of an agent whose route runs along `bearing`.
pub(super) fn veer(veer: f32, bearing: Vector, neighbours: &[Neighbour]) -> f32 {
    let (mut oncoming, mut ahead) = (0.0f32, 0.0f32);
    for other in neighbours {
        let is_ahead = (other.kind == Kind::Peer) & (other.offset.dot(&bearing) > 0.0);
        let agreement = other.signal.bearing.dot(&bearing);
        // Those who are well over to the left are being passed already.
        let is_in_the_way = cross(bearing, other.offset) < other.reach;
        oncoming += f32::from(u8::from(is_ahead & is_in_the_way & (agreement < -SAME_STREAM)));
        ahead = ahead.max(other.signal.veer * f32::from(u8::from(is_ahead & (agreement >= SAME_STREAM))));
    }
    let target = (0.5 * (oncoming - 1.0)).min(1.0).max(HANDED_BACK * ahead);
    Some(veer + (target - veer) * EASING).filter(|&veer| veer > LEAST_VEER).unwrap_or(0.0)
}

/// The wanted velocity, turned to the right by a veer.
pub(super) fn veered(subject: &Subject, veer: f32) -> Vector {
    if veer == 0.0 || subject.car.is_some() {
        return subject.wanted;
    }
    let distance = subject.itinerary.waypoint.map_or(f32::MAX, |next| (next - subject.position).norm());
    let slope = FULL_VEER * veer * ((distance / subject.radius - NO_VEER) / VEER_FADE).clamp(0.0, 1.0);
    (subject.wanted - left_of(subject.wanted) * slope) / (1.0 + slope * slope).sqrt()
}

pub(super) fn berth(shown: &Signal, subject: &Subject, bearing: Vector, neighbours: &[Neighbour]) -> f32 {
    let bend = subject.itinerary.bend;
    if bend == 0 {
        return 0.0;
    }
    let beyond = |other: &Neighbour| {
        // Measured across their mean bearing, one who is ahead on the same arc is not to the side.
        let inward = f32::from(bend) * cross((bearing + other.signal.bearing).direction()?, other.offset);
        (inward > FILES_APART[0] * other.reach).then(|| other.signal.berth + inward.min(FILES_APART[1] * other.reach))
    };
    let is_in_stream = |other: &&Neighbour| {
        other.kind == Kind::Peer && other.signal.bend == bend && other.signal.bearing.dot(&bearing) > SAME_STREAM
    };
    let target = neighbours.iter().filter(is_in_stream).filter_map(beyond).fold(0.0, f32::max);
    let before = if shown.bend == bend { shown.berth } else { 0.0 };
    let berth = if target > before { target } else { before + (target - before) * EASING };
    if berth > 0.1 * subject.radius { berth.min(WIDEST_BERTH * subject.radius) } else { 0.0 }
}
