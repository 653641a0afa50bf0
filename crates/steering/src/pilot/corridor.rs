//! The route that a pilot is on, and how far along it is.

use smallvec::SmallVec;

use super::RouteEnd;
use crate::plane::{distance_to_segment, nearest_share};
use crate::{Point, Vector, VectorExt};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Corridor {
    /// A straight route is held inline, which spares a trip to memory.
    pub points: SmallVec<[Point; 2]>,
    /// The height of each point, if the route is on a level.
    pub heights: Vec<f32>,
    /// The waypoint being steered for, and the length of the route beyond it.
    pub next: usize,
    pub beyond: f32,
    /// `None` while it is only heading straight for the destination.
    pub end: Option<RouteEnd>,
    /// Where the agent was when it first glanced at this route.
    pub origin: Option<Point>,
}

impl Corridor {
    pub fn replace(&mut self, points: impl ExactSizeIterator<Item = Point>, end: Option<RouteEnd>) {
        self.points.clear();
        self.heights.clear();
        if self.points.capacity() < points.len() {
            // With room to spare, the next route rarely has to allocate.
            self.points.reserve(2 * points.len() + 8);
        }
        self.points.extend(points);
        self.beyond = self.points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
        (self.next, self.end, self.origin) = (0, end, None);
    }

    /// The waypoints not yet passed. Unless the pilot is idle, there is at least one.
    #[inline]
    pub fn ahead(&self) -> &[Point] {
        &self.points[self.next..]
    }

    /// The height of one of those.
    #[inline]
    pub fn height_ahead(&self, skipped: usize) -> Option<f32> {
        self.heights.get(self.next + skipped).copied()
    }

    #[inline]
    pub fn is_on_last_leg(&self) -> bool {
        self.next + 1 >= self.points.len()
    }

    pub fn leg_start(&self) -> Option<Point> {
        self.next.checked_sub(1).map(|before| self.points[before]).or(self.origin)
    }

    /// The length still to go. Places along the route are named by this too.
    #[inline]
    pub fn remaining(&self, here: Point) -> f32 {
        self.ahead().first().map_or(0.0, |waypoint| (waypoint - here).norm() + self.beyond)
    }

    pub fn pass_waypoint(&mut self) {
        self.next += 1;
        let leg = (self.points[self.next] - self.points[self.next - 1]).norm();
        self.beyond = if self.is_on_last_leg() { 0.0 } else { (self.beyond - leg).max(0.0) };
    }

    /// How far `here` is from the present leg.
    pub fn stray(&self, here: Point) -> f32 {
        self.leg_start().zip(self.ahead().first()).map_or(0.0, |(from, &to)| distance_to_segment(from, to, here))
    }

    /// The point of the present leg that is nearest to `here`.
    pub fn abreast(&self, here: Point) -> Point {
        let leg = self.leg_start().zip(self.ahead().first());
        leg.map_or(here, |(from, to)| from.lerp(to, nearest_share(from, *to, here)))
    }

    /// Goes on from the later leg that is nearest to `here`, if that is nearer than the present one and its end is in sight.
    pub fn rejoin(&mut self, here: Point, is_in_sight: impl Fn(Point, Option<f32>) -> bool) {
        let mut best = (self.stray(here), 0);
        for (leg, skipped) in self.ahead().windows(2).zip(1..) {
            let distance = distance_to_segment(leg[0], leg[1], here);
            if distance < best.0 && is_in_sight(leg[1], self.height_ahead(skipped)) {
                best = (distance, skipped);
            }
        }
        (0..best.1).for_each(|_| self.pass_waypoint());
    }

    /// Points `step` apart along the way from `here`, beginning where `from` remains.
    pub fn stations(&self, here: Point, from: f32, step: f32) -> impl Iterator<Item = Station> {
        let (mut start, mut at_start, mut ahead) = (here, self.remaining(here), self.ahead());
        let from = from.min(at_start);
        (0u16..u16::MAX).map_while(move |index| {
            let remaining = from - f32::from(index) * step;
            loop {
                let leg = ahead.first()? - start;
                if let Some(direction) = leg.direction().filter(|_| at_start - leg.norm() <= remaining) {
                    return Some(Station { point: start + direction * (at_start - remaining), direction, remaining });
                }
                (start, at_start, ahead) = (ahead[0], at_start - leg.norm(), &ahead[1..]);
            }
        })
    }
}

/// A place along a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Station {
    pub point: Point,
    pub direction: Vector,
    pub remaining: f32,
}
