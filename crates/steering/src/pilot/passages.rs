//! Finding the narrow passages along the route, by probing the gap between the walls on either side.
//!
//! The pilot only finds them, and stops where it is told to. A crowd's [traffic](crate::crowd::traffic) reserves them.

use smallvec::SmallVec;

use super::corridor::{Corridor, RouteSample};
use crate::plane::{cross, flat, left_of};
use crate::tuning::passages::*;
use crate::{AgentId, Context, Ground, Location, Point, Segment, Vector, VectorExt};

/// A stretch of the route on which two agents may not be able to pass: a door, a corridor or a dock. A long one is cut
/// at junctions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Passage {
    pub entry: Gap,
    pub exit: Gap,
    pub end: PassageEnd,
    /// The width at the narrowest point.
    pub width: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum PassageEnd {
    /// There is room to pass beyond it.
    Open,
    Junction,
    /// The route ends before the passage does.
    Destination,
}

/// A cross-section of a passage.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Gap {
    /// The point midway between the walls.
    pub centre: Point,
    /// Zero on flat ground.
    pub height: f32,
    /// The unit direction along the walls in which the route goes.
    pub axis: Vector,
    pub width: f32,
    /// The length of the route still to go from there.
    pub remaining: f32,
}

/// Why and where an agent has to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct StopLine {
    /// The length of the route still to go from the line.
    pub remaining: f32,
    pub for_agent: AgentId,
}

/// The passages ahead on the route, and what the agent has been granted.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Passages {
    /// The nearest first.
    pub ahead: Vec<Passage>,
    /// Cross-sections of those, in order, and at most a width apart.
    pub gaps: Vec<Gap>,
    /// The stretch of the route that has been probed, as the lengths still to go at its two ends.
    probed: Option<[f32; 2]>,
    /// How many of the passages are reserved. It is `None` until the traffic has seen this route.
    pub reserved: Option<usize>,
    pub stop_line: Option<StopLine>,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Gap: centre, height, axis, width, remaining);
    numbers_in!(Passage: entry, exit, width);
    numbers_in!(StopLine: remaining);
    numbers_in!(Passages: ahead, gaps, probed, stop_line);
}

impl Gap {
    /// The gap between the walls on a sample's two sides, if they face each other.
    fn between([right, left]: [Vector; 2], sample: RouteSample, height: f32) -> Option<Self> {
        let centre = sample.point + (left + right) * 0.5;
        let axis = left_of(right - left).direction()?;
        let width = (left - right).norm();
        (left.dot(&right) < 0.0).then_some(Self { centre, height, axis, width, remaining: sample.remaining })
    }
}

impl Passage {
    pub fn holds_destination(&self) -> bool {
        self.end == PassageEnd::Destination
    }

    /// Whether it is so short that an agent in it can simply be pushed out.
    pub fn is_door(&self, radius: f32) -> bool {
        self.end == PassageEnd::Open && self.entry.remaining - self.exit.remaining < DOOR_LENGTH * radius
    }
}

impl Passages {
    /// Forgets everything, and keeps the memory.
    pub fn clear(&mut self) {
        self.ahead.clear();
        self.gaps.clear();
        self.probed = None;
        self.reserved = None;
        self.stop_line = None;
    }

    pub fn next(&self) -> Option<Passage> {
        self.ahead.first().copied()
    }

    pub fn has_probed(&self) -> bool {
        self.probed.is_some()
    }

    pub fn gaps_of(&self, passage: Passage) -> impl Iterator<Item = &Gap> {
        self.gaps.iter().filter(move |gap| (passage.exit.remaining..=passage.entry.remaining).contains(&gap.remaining))
    }

    /// Drops a passage that is behind the agent. Probes further on a slow tick, or if nothing has been probed.
    pub fn update<const D: usize>(&mut self, context: &Context<D>, corridor: &Corridor, is_slow_tick: bool) {
        let here = flat(context.position());
        let radius = context.me().radius;
        let remaining = corridor.remaining(here);
        // An agent that has been pushed back behind the probed stretch starts afresh.
        if self.probed.is_some_and(|[from, _]| remaining > from + 2.0 * radius) {
            self.clear();
        }
        while let Some(passage) = self.next()
            && !passage.holds_destination()
            && remaining < passage.exit.remaining - radius
        {
            self.ahead.remove(0);
            self.gaps.retain(|gap| gap.remaining < passage.exit.remaining);
            self.reserved = self.reserved.map(|count| count.saturating_sub(1));
        }
        let [from, mut to] = self.probed.unwrap_or([remaining; 2]);
        let braking = context.envelope().braking_distance(context.envelope().max_speed);
        let until = remaining - LOOK_AHEAD * radius - braking;
        if (is_slow_tick || self.probed.is_none()) && to > until.max(-0.5 * radius) {
            to = self.probe(context, corridor, to, until);
        }
        self.probed = Some([from.min(remaining), to]);
    }

    /// Probes between two lengths still to go, and on to the end of any passage that begins there. Returns the length
    /// at which it stopped.
    fn probe<const D: usize>(&mut self, context: &Context<D>, corridor: &Corridor, from: f32, until: f32) -> f32 {
        let radius = context.me().radius;
        let widest = PASSING_WIDTH * 2.0 * radius;
        let mut walls = WallsAlong::new(context, corridor, from);
        let mut open: Option<Passage> = None;
        let mut has_met_junction = false;
        let mut reached = -radius;
        for (index, sample) in corridor.samples(flat(context.position()), from, radius).enumerate() {
            if let Some(passage) = open.take_if(|open| sample.remaining < open.exit.remaining - WIDE_STRETCH * radius) {
                self.close(passage, PassageEnd::Open);
                has_met_junction = false;
            }
            let starts_search = index % PROBES_PER_SEARCH == 0;
            if open.is_none() && starts_search && sample.remaining < until || index == MAX_PROBES {
                reached = sample.remaining;
                break;
            }
            walls.advance(sample.point);
            if starts_search {
                walls.gather(widest + (PROBES_PER_SEARCH - 1) as f32 * radius);
            }
            // The lists get their memory among the first walls, and not in the middle of a game.
            if !walls.near.is_empty() && self.gaps.capacity() == 0 {
                self.ahead.reserve_exact(4);
                self.gaps.reserve_exact(16);
            }
            let sides = sides_at(sample, &walls.near);
            let gap =
                sides.and_then(|sides| Gap::between(sides, sample, walls.height())).filter(|gap| gap.width < widest);

            // A long passage ends where it narrows again after a junction.
            if let Some(passage) = open {
                let room = gap.and(sides).map_or(f32::MAX, |[right, left]| right.norm() + left.norm());
                let widens = room > WIDENING * passage.exit.width.min(WIDENING * passage.width);
                let is_long = passage.entry.remaining - sample.remaining > SHORTEST_CUT * radius;
                if has_met_junction && !widens {
                    self.close(passage, PassageEnd::Junction);
                    open = None;
                    has_met_junction = false;
                    if sample.remaining < until {
                        return sample.remaining;
                    }
                } else if widens && is_long && !has_met_junction {
                    has_met_junction = has_side_room(sample, passage.width, radius, corridor, &walls.near);
                }
            }
            let Some(gap) = gap else { continue };
            let is_first = open.is_none();
            let passage =
                open.get_or_insert(Passage { entry: gap, exit: gap, end: PassageEnd::Open, width: gap.width });
            passage.exit = gap;
            passage.width = passage.width.min(gap.width);
            let is_due =
                |last: &Gap| (last.centre - gap.centre).norm() > 0.5 * gap.width || gap.width < 0.9 * last.width;
            if is_first || self.gaps.last().is_some_and(is_due) {
                self.gaps.push(gap);
            }
        }
        if let Some(passage) = open {
            self.close(
                passage,
                if passage.exit.remaining < radius { PassageEnd::Destination } else { PassageEnd::Open },
            );
        }
        reached
    }

    fn close(&mut self, passage: Passage, end: PassageEnd) {
        if self.gaps.last().is_none_or(|last| last.centre != passage.exit.centre) {
            self.gaps.push(passage.exit);
        }
        self.ahead.push(Passage { end, ..passage });
    }
}

/// The walls near a point that moves along the route. On a level it walks, since a passage may climb a spiral stair.
struct WallsAlong<'a, 'b, const D: usize> {
    context: &'a Context<'b, D>,
    at: Location,
    near: SmallVec<[Segment; 32]>,
}

impl<'a, 'b, const D: usize> WallsAlong<'a, 'b, D> {
    /// Begins at the last waypoint before the point where `remaining` is still to go.
    fn new(context: &'a Context<'b, D>, corridor: &Corridor, remaining: f32) -> Self {
        let here = flat(context.position());
        let at = context.standpoint.map_or(Location::flat(here), |own| own.location());
        let mut walls = Self { context, at, near: SmallVec::new() };
        let mut left = corridor.remaining(here);
        for &waypoint in corridor.ahead() {
            left -= (waypoint - walls.at.point()).norm();
            if left <= remaining {
                break;
            }
            walls.advance(waypoint);
        }
        walls
    }

    fn advance(&mut self, to: Point) {
        self.at = self.context.standpoint.map_or(Location::flat(to), |own| own.ground.towards(self.at, to));
    }

    fn height(&self) -> f32 {
        self.at.height()
    }

    fn gather(&mut self, range: f32) {
        self.near.clear();
        let mut add = |wall| self.near.push(wall);
        match self.context.standpoint {
            Some(own) => own.ground.for_each_wall_near(self.at, range, &mut add),
            None => self.context.walls().for_each_near(self.at.point(), range, &mut add),
        }
    }
}

/// The offsets to the nearest walls on the route's right and left.
fn sides_at(sample: RouteSample, walls: &[Segment]) -> Option<[Vector; 2]> {
    let mut sides: [Option<Vector>; 2] = [None; 2];
    for offset in walls.iter().map(|wall| wall.offset_from(sample.point)) {
        let leftward = cross(sample.direction, offset);
        let squared = offset.norm_squared();
        let side = &mut sides[usize::from(leftward > 0.0)];
        // A wall within 30° of straight ahead or behind is on neither side.
        if 4.0 * leftward * leftward > squared && side.is_none_or(|nearest| squared < nearest.norm_squared()) {
            *side = Some(offset);
        }
    }
    Some([sides[0]?, sides[1]?])
}

/// Whether an agent could stand off the route near a point of a passage, as in a side turning.
fn has_side_room(sample: RouteSample, width: f32, radius: f32, corridor: &Corridor, walls: &[Segment]) -> bool {
    const COSINES: [f32; 5] = [-0.707, -0.383, 0.0, 0.383, 0.707];
    let is_free = |point: Point| {
        let is_clear = |wall: &Segment| {
            wall.offset_from(point).norm() > 0.7 * radius && wall.ray_cast(sample.point, point).is_none()
        };
        walls.iter().all(is_clear) && corridor.distance_from_route(point) > width.min(2.0 * radius)
    };
    let distance = width + radius;
    COSINES.into_iter().any(|cosine| {
        let along = sample.direction * (cosine * distance);
        let aside = left_of(sample.direction) * ((1.0 - cosine * cosine).sqrt() * distance);
        is_free(sample.point + along + aside) || is_free(sample.point + along - aside)
    })
}
