//! Finding a place from which to strike a target that no route reaches, such as the foot of the crate that it is on.
//!
//! The partial route to such a target ends on ground at about the target's height, which may be a distant balcony.

use std::f32::consts::TAU;

use wrangle_steering::{Destination, Location, PilotStatus, RouteEnd, Vector};

use super::context::{TaskContext, destination_at};
use crate::Failure;
use crate::world::Figure;
use crate::world::lines::location;
use crate::world::queries::{Candidate, Criterion, PlaceQuery};

/// The number of evenly spaced candidates on each ring around the target.
const DIRECTIONS: u8 = 12;
/// The radii of the rings, as fractions of the range.
const RINGS: [f32; 4] = [0.25, 0.45, 0.65, 0.85];
/// A route is sought to at most this many candidates.
const MOST_CANDIDATES: usize = 8;
/// How near to its place the attacker has to get, in radii. The place is that much within the range.
const TOLERANCE: f32 = 0.25;

/// An attacker that has to get within `range` of a target's centre.
#[derive(Clone, Copy)]
pub(super) struct Attack {
    pub attacker: Figure,
    pub target: Figure,
    pub range: f32,
}

impl Attack {
    /// If the route to the target falls short, sends the attacker to a place on another floor that it can strike from.
    ///
    /// Returns whether that is under way. If not, the caller heads for the target itself.
    pub fn approach_across_edge(self, context: &mut TaskContext) -> Result<bool, Failure> {
        let falls_short = context.route_end() == Some(RouteEnd::Nearest);
        if !falls_short {
            let is_bound = context.destination().is_some_and(|bound| self.is_striking_order(context, bound));
            let is_in_vain = is_bound && context.status()? == PilotStatus::Arrived;
            return if is_in_vain { Err(Failure::Unreachable) } else { Ok(is_bound) };
        }
        let candidates = self.candidates(context);
        if candidates.is_empty() {
            return Ok(false);
        }
        let id = context.id;
        match context.query(|| PlaceQuery::new(id, self.attacker.location, candidates, Criterion::Reachable)) {
            None => Ok(true),
            Some(Some(found)) if self.can_strike_from(context, found.end) => {
                context.go_to(self.order_to(found.end)?);
                Ok(true)
            }
            Some(_) => Ok(false),
        }
    }

    /// The places around the target on other floors than its own, nearest to the attacker first.
    fn candidates(self, context: &TaskContext) -> Vec<Candidate> {
        let world = context.world();
        let centre = self.target.location;
        let radius = self.attacker.radius;
        let mut places = Vec::new();
        if centre.height_on_level().is_some() {
            for step in 0..DIRECTIONS {
                let (sin, cos) = libm::sincosf(TAU * f32::from(step) / f32::from(DIRECTIONS));
                let points = RINGS.map(|ring| centre.point() + Vector::from([cos, sin]) * (ring * self.range));
                places.extend(points.into_iter().flat_map(|point| world.other_floors_at(point, centre.height())));
            }
        }
        let distance = |place: &Location| place.distance_to(self.attacker.location);
        places.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let is_good = |&place: &Location| {
            self.can_strike_from(context, place) && world.is_walkable(context.id, place, place, radius)
        };
        let candidate = |place: Location| Candidate { point: place.point(), height: place.height_on_level(), radius };
        places.into_iter().filter(is_good).take(MOST_CANDIDATES).map(candidate).collect()
    }

    fn can_strike_from(self, context: &TaskContext, place: Location) -> bool {
        let range = self.range - TOLERANCE * self.attacker.radius;
        place.distance_to(self.target.location) <= range
            && context.world().can_strike(Figure { location: place, ..self.attacker }, self.target, range)
    }

    fn order_to(self, place: Location) -> Result<Destination, Failure> {
        let order = destination_at(place)?.accurate().with_tolerance(TOLERANCE * self.attacker.radius);
        order.map_err(|_| Failure::NoPlace)
    }

    /// Whether a destination is one of these places, and the target can still be struck from it.
    fn is_striking_order(self, context: &TaskContext, bound: Destination) -> bool {
        let place = location(bound.point(), bound.height());
        bound.height().is_some() && self.order_to(place) == Ok(bound) && self.can_strike_from(context, place)
    }
}
