//! Finding the next one-lane way along the route, by probing between the walls.

use smallvec::SmallVec;

use super::corridor::{Corridor, Station};
use crate::plane::{cross, flat, left_of};
use crate::tuning::lanes::*;
use crate::{Context, Point, Segment, Vector, VectorExt};

/// A stretch of the route on which two may not be able to pass: a door, a corridor or a dock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Lane {
    pub entry: Mouth,
    pub exit: Mouth,
    /// Whether the route ends before the lane does.
    pub holds_destination: bool,
    /// At its narrowest.
    pub width: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Mouth {
    /// Midway between the walls, and the way along them that the route goes.
    pub centre: Point,
    pub axis: Vector,
    /// The length of the route from there.
    pub remaining: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Narrows {
    pub lane: Option<Lane>,
    /// The lengths remaining between which the route has been probed.
    probed: Option<[f32; 2]>,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Mouth: centre, axis, remaining);
    numbers_in!(Lane: entry, exit, width);
    numbers_in!(Narrows: lane, probed);
}

impl Narrows {
    /// Drops a lane that is behind the agent, and looks for the next if it `looks` or knows nothing of where it is.
    pub fn update<const D: usize>(&mut self, context: &Context<D>, corridor: &Corridor, looks: bool) {
        let (here, radius) = (flat(context.position()), context.me().radius);
        let remaining = corridor.remaining(here);
        if self.probed.is_some_and(|[from, _]| remaining > from + radius) {
            *self = Self::default();
        }
        let is_behind = |lane: &mut Lane| !lane.holds_destination && remaining < lane.exit.remaining - radius;
        if let (Some(lane), Some([from, _])) = (self.lane.take_if(is_behind), &mut self.probed) {
            *from = lane.exit.remaining - radius;
        }
        if self.lane.is_none() && (looks || self.probed.is_none()) {
            let [from, to] = self.probed.unwrap_or([remaining; 2]);
            let braking = context.envelope().braking_distance(context.envelope().max_speed);
            self.probed = Some([from, self.probe(context, corridor, to, remaining - LOOK_AHEAD * radius - braking)]);
        }
    }

    /// Probes between two lengths remaining, and on to the end of any lane that begins there. Returns how far it got.
    fn probe<const D: usize>(&mut self, context: &Context<D>, corridor: &Corridor, from: f32, until: f32) -> f32 {
        let radius = context.me().radius;
        let widest = PASSING_WIDTH * (radius + context.others.largest_radius().clamp(radius, LARGEST_MET * radius));
        let mut walls: SmallVec<[Segment; 32]> = SmallVec::new();
        let stations = corridor.stations(flat(context.position()), from, radius);
        for (index, station) in stations.enumerate() {
            let starts_search = index % PROBES_PER_SEARCH == 0;
            let is_done = match self.lane {
                Some(lane) => station.remaining < lane.exit.remaining - WIDE_STRETCH * radius,
                None => starts_search && station.remaining < until,
            };
            if is_done || index == MOST_PROBES {
                return station.remaining;
            }
            if starts_search {
                walls.clear();
                let range = widest + (PROBES_PER_SEARCH - 1) as f32 * radius;
                context.walls().for_each_near(station.point, range, &mut |wall| walls.push(wall));
            }
            if let Some((mouth, width)) = gap_at(station, &walls).filter(|gap| gap.1 < widest) {
                let lane = self.lane.get_or_insert(Lane { entry: mouth, exit: mouth, holds_destination: false, width });
                (lane.exit, lane.width) = (mouth, lane.width.min(width));
            }
        }
        if let Some(lane) = &mut self.lane {
            lane.holds_destination = lane.exit.remaining < radius;
        }
        -radius
    }
}

/// The gap between the nearest walls on the route's two sides, if they face each other, and its width.
fn gap_at(station: Station, walls: &[Segment]) -> Option<(Mouth, f32)> {
    let mut sides: [Option<Vector>; 2] = [None; 2];
    for offset in walls.iter().map(|wall| wall.offset_from(station.point)) {
        let (leftward, squared) = (cross(station.direction, offset), offset.norm_squared());
        let side = &mut sides[usize::from(leftward > 0.0)];
        // A wall within 30° of straight ahead or behind is on neither side.
        if 4.0 * leftward * leftward > squared && side.is_none_or(|nearest| squared < nearest.norm_squared()) {
            *side = Some(offset);
        }
    }
    let (right, left) = (sides[0]?, sides[1]?);
    let (centre, axis) = (station.point + (left + right) * 0.5, left_of(right - left).direction()?);
    (left.dot(&right) < 0.0).then_some((Mouth { centre, axis, remaining: station.remaining }, (left - right).norm()))
}
