//! Walking in a stream.
//!
//! Stepping round one oncoming agent at a time cannot untangle two crowds. So one who meets several *veers* to the
//! right, and those behind take that up before they see the reason. Corridors then split into two lanes, and a crossing
//! of many streams turns like a roundabout.
//!
//! Every route hugs the same corner, where a wide stream would clot. So each agent gives the corner a *berth*: that of
//! the next file in, plus the distance to it.

use super::columns::Eight;
use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::signal::Signal;
use crate::lanes::{Kernel, Lanes, Pair};
use crate::pilot::Itinerary;
use crate::plane::{cross, left_of};
use crate::tuning::streams::*;
use crate::{Vector, VectorExt, WallSource};

/// Reads the stream round an agent whose route runs along a bearing.
pub(super) struct Traffic<'a>(pub &'a Subject, pub Vector, pub &'a [Eight]);

/// How many come against it and the sum of their offsets, and the greatest veer of those in front.
pub(super) struct Flow {
    oncoming: f32,
    their_offsets: Vector,
    ahead: f32,
}

fn to_corner(subject: &Subject) -> f32 {
    let Itinerary { bend, waypoint, .. } = subject.itinerary;
    waypoint.filter(|_| bend != 0).map_or(f32::MAX, |corner| (corner - subject.position).norm())
}

impl Kernel for Traffic<'_> {
    type Output = Flow;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> Flow {
        let (Self(subject, bearing, columns), all) = (self, |value: f32| L::splat(token, value));
        let (bearing, to_corner, zero) = (Pair::<L>::splat(token, bearing), all(to_corner(subject)), all(0.0));
        let (mut oncoming, mut their_offsets, mut ahead) = (zero, Pair(zero, zero), zero);
        for eight in columns {
            let (offset, reach) = (Pair::load(token, eight.offset), L::load(token, eight.reach));
            let (along, agreement) = (offset.dot(bearing), Pair::load(token, eight.bearing).dot(bearing));
            let is_ahead = L::load(token, eight.is_peer) & zero.less(along);
            // Those who are well over to the left are being passed already.
            let is_in_the_way = is_ahead & bearing.cross(offset).less(reach) & agreement.less(all(-SAME_STREAM));
            let rounds_my_corner = L::load(token, eight.bends_alike) & (to_corner - reach).less(along);
            let counts = rounds_my_corner.clears(is_in_the_way) & all(1.0);
            (oncoming, their_offsets) = (oncoming + counts, their_offsets + offset * counts);
            ahead = ahead.max(L::load(token, eight.veer) & agreement.less(all(SAME_STREAM)).clears(is_ahead));
        }
        let (their_offsets, ahead) = ([their_offsets.0.sum(), their_offsets.1.sum()].into(), ahead.greatest());
        Flow { oncoming: oncoming.sum(), their_offsets, ahead }
    }
}

/// The new veer, from 0 to 1.
pub(super) fn veer(veer: f32, subject: &Subject, bearing: Vector, flow: Flow, walls: &dyn WallSource) -> f32 {
    let Flow { mut oncoming, their_offsets, ahead } = flow;
    // A stream that doubles back round the end of a wall is not coming against itself.
    let onward = subject.position + bearing * (PAST_THE_END * subject.radius).min(to_corner(subject));
    if oncoming > 1.0 && walls.ray_cast(onward, subject.position + their_offsets / oncoming).is_some() {
        oncoming = 0.0;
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
    let [gone, whole] = if subject.itinerary.bend == 0 { FADE_AT_END } else { FADE_AT_CORNER };
    let slope = FULL_VEER * veer * ((distance / subject.radius - gone) / (whole - gone)).clamp(0.0, 1.0);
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
    // The width is not all its own if another stream comes against it, or from the other side of a door.
    let to_corner = subject.itinerary.waypoint.map_or(Vector::zeros(), |corner| corner - subject.position);
    let merges =
        |other: &Neighbour| other.signal.bend == -bend && other.signal.bearing.dot(&(to_corner - other.offset)) > 0.0;
    let is_shared = shown.veer >= SHARING_VEER || neighbours.iter().any(merges);
    let target =
        neighbours.iter().filter(|other| !is_shared && is_in_stream(other)).filter_map(beyond).fold(0.0, f32::max);
    let before = if shown.bend == bend { shown.berth } else { 0.0 };
    let berth = if target > before { target } else { before + (target - before) * EASING };
    if berth > 0.1 * subject.radius { berth.min(WIDEST_BERTH * subject.radius) } else { 0.0 }
}
