//! Driving another agent by pressure alone.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, Point, Vector, VectorExt};

use super::executor::{Executor, place};
use crate::Failure;
use crate::world::site::Site;
use crate::world::survey::{Need, Survey};

/// Seconds between looks at the way that the target has to go.
const RETHINK: f32 = 0.4;
/// The arc is ridden in steps of this many radians.
const ARC_STEP: f32 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Herd {
    pub target: AgentId,
    pub flight_distance: Positive,
    pub place: Point,
    pub height: Option<f32>,
    pub tolerance: Positive,
    /// The first turn on the target's way to the place.
    pub onward: Option<Point>,
    pub until_rethink: f32,
}

impl Herd {
    pub fn new(target: AgentId, flight_distance: Positive, place: Point, tolerance: Positive) -> Self {
        Self { target, flight_distance, place, height: None, tolerance, onward: None, until_rethink: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Executor, dt: f32) -> Result<bool, Failure> {
        let (me, target) = (mover.me()?, mover.actor(self.target)?);
        let (here, there, flight) = (me.motion.position, target.motion.position, self.flight_distance.get());
        let (site, goal) = (mover.site(self.target)?, Site { point: self.place, height: self.height });
        if (there - self.place).norm() <= self.tolerance.get() && site.leads_to(mover.crowd(), goal) {
            return Ok(true);
        }
        self.until_rethink -= dt;
        if self.until_rethink <= 0.0 {
            // A driven animal goes only roughly where it is sent, so it is given a wide way if there is one.
            let places = [2.5, 1.0].map(|width| (self.place, width * target.radius));
            let plan =
                |_: &_| Survey { height: self.height, ..Survey::new(self.target, site, places.into(), Need::Nothing) };
            if let Some(way) = mover.survey(plan) {
                (self.onward, self.until_rethink) = (Some(way.ok_or(Failure::Unreachable)?.first_turn), RETHINK);
            }
        }
        let behind = (there - self.onward.unwrap_or(self.place)).direction().unwrap_or(Vector::from([1.0, 0.0]));
        let bearing = (here - there).direction().unwrap_or(behind);

        // Out of line it keeps beyond the flight distance, and it closes in as it comes round behind.
        let off_line = libm::atan2f(bearing.perp(&behind), bearing.dot(&behind));
        let (sin, cos) = libm::sincosf(off_line.clamp(-ARC_STEP, ARC_STEP));
        let direction = Vector::from([bearing.x * cos - bearing.y * sin, bearing.x * sin + bearing.y * cos]);
        let distance = flight * (0.4 + 0.85 * ((off_line.abs() - 0.3) / 0.9).clamp(0.0, 1.0));
        // With a wall behind the target, it gets as far round as there is room to.
        let fits = |point: &Point| {
            mover.world().is_in_sight(site, *point)
                && mover.world().is_open(mover.id, site.towards(mover.crowd(), *point), *point, me.radius)
        };
        let point = [1.0, 0.75, 0.5, 0.3].map(|share| there + direction * (distance * share)).into_iter().find(fits);
        let point = point.unwrap_or(there + direction * (me.radius + target.radius)) + target.motion.velocity * 0.3;
        mover.track(place(site.towards(mover.crowd(), point))?).map(|()| false)
    }
}
