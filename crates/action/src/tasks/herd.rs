//! Herding: drives an agent that shies away from the herder, by standing on the side opposite to where it should go.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, Ground, Point, Vector, VectorExt};

use super::context::{TaskContext, destination_at};
use crate::Failure;
use crate::world::lines::locate;
use crate::world::queries::{Candidate, Criterion, PlaceQuery};

/// The seconds between searches for the target's route.
const RETHINK_INTERVAL: f32 = 0.4;
/// The herder aims at most this many radians farther along its arc around the target.
const ARC_STEP: f32 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Herd {
    pub target: AgentId,
    pub flight_distance: Positive,
    pub place: Point,
    pub height: Option<f32>,
    pub tolerance: Positive,
    /// The first corner of the target's route to the place.
    pub onward: Option<Point>,
    pub until_rethink: f32,
}

impl Herd {
    pub fn new(target: AgentId, flight_distance: Positive, place: Point, tolerance: Positive) -> Self {
        Self { target, flight_distance, place, height: None, tolerance, onward: None, until_rethink: 0.0 }
    }

    pub fn update(&mut self, context: &mut TaskContext, dt: f32) -> Result<bool, Failure> {
        let me = context.me()?;
        let target = context.actor(self.target)?;
        let here = me.motion.position;
        let there = target.motion.position;
        let flight = self.flight_distance.get();
        let animal = context.agent(self.target)?.location();
        let is_on_its_floor =
            || context.crowd().ground().connected(animal, locate(context.crowd(), animal, self.place, self.height));
        if (there - self.place).norm() <= self.tolerance.get() && is_on_its_floor() {
            return Ok(true);
        }
        self.until_rethink -= dt;
        if self.until_rethink <= 0.0 {
            // A driven animal goes only roughly where it is sent, so prefer a route with room to spare.
            let places = [2.5, 1.0].map(|width| Candidate::new(self.place, width * target.radius));
            let make_query = || PlaceQuery {
                height: self.height,
                ..PlaceQuery::new(self.target, animal, places.into(), Criterion::Reachable)
            };
            if let Some(found) = context.query(make_query) {
                self.onward = Some(found.ok_or(Failure::Unreachable)?.first_corner);
                self.until_rethink = RETHINK_INTERVAL;
            }
        }
        // The directions from the target to where the herder should be, and to where it is.
        let behind = (there - self.onward.unwrap_or(self.place)).direction().unwrap_or(Vector::from([1.0, 0.0]));
        let bearing = (here - there).direction().unwrap_or(behind);

        // While far out of line, the herder keeps beyond the flight distance. It closes in as it gets behind.
        let off_line = libm::atan2f(bearing.perp(&behind), bearing.dot(&behind));
        let (sin, cos) = libm::sincosf(off_line.clamp(-ARC_STEP, ARC_STEP));
        let direction = Vector::from([bearing.x * cos - bearing.y * sin, bearing.x * sin + bearing.y * cos]);
        let distance = flight * (0.4 + 0.85 * ((off_line.abs() - 0.3) / 0.9).clamp(0.0, 1.0));
        // If a wall is in the way, try points nearer to the target.
        let fits = |point: &Point| {
            let place = context.towards(animal, *point);
            context.world().has_clear_line(animal, place)
                && context.world().is_walkable(context.id, place, place, me.radius)
        };
        let point = [1.0, 0.75, 0.5, 0.3].map(|share| there + direction * (distance * share)).into_iter().find(fits);
        let point = point.unwrap_or(there + direction * (me.radius + target.radius)) + target.motion.velocity * 0.3;
        context.track(destination_at(context.towards(animal, point))?)?;
        Ok(false)
    }
}
