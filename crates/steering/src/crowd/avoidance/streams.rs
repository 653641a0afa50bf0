//! Lane formation: walking in streams.
//!
//! Stepping around one oncoming agent at a time cannot untangle two crowds. So an agent that meets several *veers* to
//! the right, and the agents behind copy that before they see the reason. A corridor then splits into two streams, and
//! a crossing of many streams turns like a roundabout.
//!
//! Every route hugs the same corner, where a wide stream would clog. So each agent keeps a *corner offset*: that of the
//! next file towards the corner, plus the distance to that file.

use super::batches::NeighbourBatch;
use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::shared::Broadcast;
use crate::pilot::RouteSummary;
use crate::plane::{cross, left_of};
use crate::simd::{Kernel, Lanes, Vec2x8};
use crate::tuning::streams::*;
use crate::{Vector, VectorExt, WallSource};

/// The kernel that measures the [`Flow`] around the subject, whose route runs along `bearing`.
pub(super) struct Traffic<'a> {
    pub subject: &'a Subject,
    pub bearing: Vector,
    pub batches: &'a [NeighbourBatch],
}

/// The traffic ahead of an agent.
pub(super) struct Flow {
    /// The number of oncoming agents, and the sum of their offsets.
    oncoming: f32,
    their_offsets: Vector,
    /// The number of agents that go across its course.
    crossing: f32,
    /// The greatest veer among the agents ahead in its own stream.
    ahead: f32,
}

/// The distance to the next bend in the route, or `f32::MAX` if there is none.
fn to_corner(subject: &Subject) -> f32 {
    let RouteSummary { bend, waypoint, .. } = subject.route;
    match waypoint {
        Some(corner) if bend != 0 => (corner - subject.position).norm(),
        _ => f32::MAX,
    }
}

impl Kernel for Traffic<'_> {
    type Output = Flow;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> Flow {
        let Self { subject, bearing, batches } = self;
        let all = |value: f32| L::splat(token, value);
        let bearing = Vec2x8::<L>::splat(token, bearing);
        let to_corner = all(to_corner(subject));
        let zero = all(0.0);
        let mut oncoming = zero;
        let mut their_offsets = Vec2x8(zero, zero);
        let mut ahead = zero;
        let mut crossing = zero;
        for batch in batches {
            let offset = Vec2x8::load(token, batch.offset);
            let reach = L::load(token, batch.reach);
            let along = offset.dot(bearing);
            let agreement = Vec2x8::load(token, batch.bearing).dot(bearing);
            let is_ahead = L::load(token, batch.is_peer) & zero.less(along);
            // Agents that are well over to the left are being passed already.
            let is_in_the_way = is_ahead & bearing.cross(offset).less(reach) & agreement.less(all(-SAME_STREAM));
            // Agents beyond the subject's next corner that bend to the same side are its own stream.
            let rounds_my_corner = L::load(token, batch.bends_alike) & (to_corner - reach).less(along);
            let counts = rounds_my_corner.and_not(is_in_the_way) & all(1.0);
            oncoming = oncoming + counts;
            let across = bearing.cross(Vec2x8::load(token, batch.bearing));
            crossing =
                crossing + (L::load(token, batch.is_peer) & (agreement * agreement).less(across * across) & all(1.0));
            their_offsets = their_offsets + offset * counts;
            ahead = ahead.max(L::load(token, batch.veer) & agreement.less(all(SAME_STREAM)).and_not(is_ahead));
        }
        let their_offsets = [their_offsets.0.sum(), their_offsets.1.sum()].into();
        let ahead = ahead.horizontal_max();
        Flow { oncoming: oncoming.sum(), their_offsets, crossing: crossing.sum(), ahead }
    }
}

/// Returns the new veer, from 0 to 1, eased from the old one.
pub(super) fn veer(veer: f32, subject: &Subject, bearing: Vector, flow: Flow, walls: &dyn WallSource) -> f32 {
    let Flow { mut oncoming, their_offsets, crossing, ahead } = flow;
    // A stream that doubles back around the end of a wall is not coming against itself.
    let onward = subject.position + bearing * (PAST_THE_END * subject.radius).min(to_corner(subject));
    if oncoming > 1.0 && walls.ray_cast(onward, subject.position + their_offsets / oncoming).is_some() {
        oncoming = 0.0;
    }
    // Traffic that goes in all directions forms no stream to keep right of.
    let stream = oncoming - 1.0 - (CROSSING_WEIGHT * crossing).min(MOST_CROSSING);
    let target = (0.5 * stream).min(1.0).max(VEER_COPIED * ahead);
    let eased = veer + (target - veer) * EASING;
    if eased > MIN_VEER { eased } else { 0.0 }
}

/// The wanted velocity, turned to the right by a veer.
pub(super) fn veered(subject: &Subject, veer: f32) -> Vector {
    if veer == 0.0 || subject.car.is_some() {
        return subject.wanted;
    }
    let distance = subject.route.waypoint.map_or(f32::MAX, |next| (next - subject.position).norm());
    let [gone, whole] = if subject.route.bend == 0 { FADE_AT_END } else { FADE_AT_CORNER };
    let slope = FULL_VEER * veer * ((distance / subject.radius - gone) / (whole - gone)).clamp(0.0, 1.0);
    (subject.wanted - left_of(subject.wanted) * slope) / (1.0 + slope * slope).sqrt()
}

/// Returns the new corner offset: how far the subject's stream reaches to the inside of the next bend.
pub(super) fn corner_offset(
    published: &Broadcast,
    subject: &Subject,
    bearing: Vector,
    neighbours: &[Neighbour],
) -> f32 {
    let bend = subject.route.bend;
    if bend == 0 {
        return 0.0;
    }
    let beyond = |other: &Neighbour| {
        // Measure across the mean of the two bearings, so that an agent ahead on the same arc is not to the side.
        let inward = f32::from(bend) * cross((bearing + other.broadcast.bearing).direction()?, other.offset);
        (inward > FILES_APART[0] * other.reach)
            .then(|| other.broadcast.corner_offset + inward.min(FILES_APART[1] * other.reach))
    };
    let is_in_stream = |other: &&Neighbour| {
        other.kind == Kind::Peer && other.broadcast.bend == bend && other.broadcast.bearing.dot(&bearing) > SAME_STREAM
    };
    // The stream cannot spread if another comes against it, or merges from the other side of a door.
    let to_corner = subject.route.waypoint.map_or(Vector::zeros(), |corner| corner - subject.position);
    let merges = |other: &Neighbour| {
        other.broadcast.bend == -bend && other.broadcast.bearing.dot(&(to_corner - other.offset)) > 0.0
    };
    let is_shared = published.veer >= SHARING_VEER || neighbours.iter().any(merges);
    let target =
        neighbours.iter().filter(|other| !is_shared && is_in_stream(other)).filter_map(beyond).fold(0.0, f32::max);
    // The offset grows at once, and shrinks gradually.
    let before = if published.bend == bend { published.corner_offset } else { 0.0 };
    let corner_offset = if target > before { target } else { before + (target - before) * EASING };
    if corner_offset > 0.1 * subject.radius { corner_offset.min(MAX_CORNER_OFFSET * subject.radius) } else { 0.0 }
}
