//! The route that a pilot follows, as a polyline of waypoints, and its progress along that.

use smallvec::SmallVec;

use super::RouteEnd;
use crate::plane::{distance_to_segment, nearest_share};
use crate::{Location, Point, Vector, VectorExt};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Corridor {
    /// A straight route is held inline, which saves a cache miss.
    pub points: SmallVec<[Point; 2]>,
    /// The height of each point, if the route is on a level.
    pub heights: Vec<f32>,
    /// The index of the waypoint being steered for.
    pub next: usize,
    /// The length of the route beyond that waypoint.
    pub beyond: f32,
    /// `None` while the agent has no route, and is only heading straight for the destination.
    pub end: Option<RouteEnd>,
    /// Where the agent was at its first tick on this route.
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
        self.next = 0;
        self.end = end;
        self.origin = None;
    }

    /// The waypoints not yet passed. Unless the pilot is idle, there is at least one.
    #[inline]
    pub fn ahead(&self) -> &[Point] {
        &self.points[self.next..]
    }

    #[inline]
    pub fn is_on_last_leg(&self) -> bool {
        self.next + 1 >= self.points.len()
    }

    pub fn leg_start(&self) -> Option<Point> {
        self.next.checked_sub(1).map(|before| self.points[before]).or(self.origin)
    }

    /// The length still to go. Positions along the route are also identified by this length.
    #[inline]
    pub fn remaining(&self, here: Point) -> f32 {
        self.ahead().first().map_or(0.0, |waypoint| (waypoint - here).norm() + self.beyond)
    }

    pub fn pass_waypoint(&mut self) {
        self.next += 1;
        let leg = (self.points[self.next] - self.points[self.next - 1]).norm();
        self.beyond = if self.is_on_last_leg() { 0.0 } else { (self.beyond - leg).max(0.0) };
    }

    /// How far `here` is from the current leg.
    pub fn distance_from_leg(&self, here: Point) -> f32 {
        self.leg_start().zip(self.ahead().first()).map_or(0.0, |(from, &to)| distance_to_segment(from, to, here))
    }

    /// The point of the current leg that is nearest to `here`.
    pub fn nearest_on_leg(&self, here: Point) -> Point {
        let leg = self.leg_start().zip(self.ahead().first());
        leg.map_or(here, |(from, to)| from.lerp(to, nearest_share(from, *to, here)))
    }

    /// Skips ahead to the later leg that is nearest to `here`, if that is nearer than the current leg and its end is in
    /// sight.
    pub fn rejoin(&mut self, here: Point, is_in_sight: impl Fn(Point, Option<Location>) -> bool) {
        let mut best_distance = self.distance_from_leg(here);
        let mut best_skipped = 0;
        for (leg, skipped) in self.ahead().windows(2).zip(1..) {
            let distance = distance_to_segment(leg[0], leg[1], here);
            let location = self.heights.get(self.next + skipped).map(|&height| Location::new(leg[1], height));
            if distance < best_distance && is_in_sight(leg[1], location) {
                best_distance = distance;
                best_skipped = skipped;
            }
        }
        for _ in 0..best_skipped {
            self.pass_waypoint();
        }
    }

    /// How far a point is from the rest of the route.
    pub fn distance_from_route(&self, point: Point) -> f32 {
        let first = self.leg_start().zip(self.ahead().first()).map(|(from, &to)| [from, to]);
        let legs = first.into_iter().chain(self.ahead().windows(2).map(|leg| [leg[0], leg[1]]));
        legs.map(|[from, to]| distance_to_segment(from, to, point)).fold(f32::MAX, f32::min)
    }

    /// Goes on, or back, to the nearest leg whose end `is_open` from here. Returns whether there is one.
    pub fn resume(&mut self, here: Point, is_open: impl Fn(Point, Option<f32>) -> bool) -> bool {
        let start_of = |index: usize| index.checked_sub(1).map(|before| self.points[before]).or(self.origin);
        let distance = |index: usize| distance_to_segment(start_of(index).unwrap_or(here), self.points[index], here);
        let mut legs: Vec<usize> = (0..self.points.len()).collect();
        legs.sort_by_cached_key(|&index| distance(index).to_bits());
        // The heights of passed waypoints are not saved.
        let height = |index: usize| self.heights.get(index.max(self.next)).copied();
        let Some(next) = legs.into_iter().take(8).find(|&index| is_open(self.points[index], height(index))) else {
            return false;
        };
        if let Some(&height) = self.heights.get(self.next) {
            self.heights[..self.next].fill(height);
        }
        self.next = next;
        self.beyond = self.ahead().windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
        true
    }

    /// Samples the route from `here` at intervals of `step`, beginning where the length still to go is `from`.
    pub fn samples(&self, here: Point, from: f32, step: f32) -> impl Iterator<Item = RouteSample> {
        let mut start = here;
        let mut at_start = self.remaining(here);
        let mut ahead = self.ahead();
        let from = from.min(at_start);
        (0u16..u16::MAX).map_while(move |index| {
            let remaining = from - f32::from(index) * step;
            loop {
                let leg = ahead.first()? - start;
                if let Some(direction) = leg.direction()
                    && at_start - leg.norm() <= remaining
                {
                    return Some(RouteSample {
                        point: start + direction * (at_start - remaining),
                        direction,
                        remaining,
                    });
                }
                start = ahead[0];
                at_start -= leg.norm();
                ahead = &ahead[1..];
            }
        })
    }
}

/// A point on a route, with the route's direction there and the length still to go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteSample {
    pub point: Point,
    pub direction: Vector,
    pub remaining: f32,
}
