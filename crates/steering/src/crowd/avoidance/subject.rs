//! The agent who is deciding.

use crate::pilot::Itinerary;
use crate::plane::flat;
use crate::tuning::sensing::*;
use crate::tuning::velocity::COMFORT;
use crate::{Context, Point, Vector, VectorExt};

#[derive(Clone, Copy, Debug)]
pub(super) struct Subject {
    pub position: Point,
    pub radius: f32,
    pub max_speed: f32,
    pub velocity: Vector,
    pub wanted: Vector,
    /// Seconds that it looks ahead, and that it keeps between itself and the one in front.
    pub horizon: f32,
    pub headway: f32,
    /// Seconds that its body needs to stop or turn.
    pub reaction: f32,
    pub itinerary: Itinerary,
    pub car: Option<Car>,
}

/// What matters of a body that cannot step sideways.
#[derive(Clone, Copy, Debug)]
pub(super) struct Car {
    pub forward: Vector,
    pub reverse_speed: f32,
    /// Whether it follows a plan, which keeps clear of the walls already.
    pub has_plan: bool,
}

impl Subject {
    pub fn new<const D: usize>(context: &Context<D>, wanted: Vector, itinerary: Itinerary, has_plan: bool) -> Self {
        let (me, envelope) = (context.me(), context.envelope());
        let per_radius = me.radius / envelope.max_speed;
        let reaction = context.delay() + 0.5 * envelope.max_speed / envelope.max_acceleration;
        let forward = me.motion.frame.forward().resized();
        Self {
            position: flat(me.motion.position),
            radius: me.radius,
            max_speed: envelope.max_speed,
            velocity: me.motion.velocity.resized(),
            wanted,
            horizon: (HORIZON * per_radius).clamp(HORIZON_TIMES[0], HORIZON_TIMES[1]).max(HORIZON_REACTIONS * reaction),
            headway: (HEADWAY * per_radius).min(LONGEST_HEADWAY).max(reaction),
            reaction,
            itinerary,
            car: (envelope.min_turning_radius > 0.0).then_some(Car {
                forward,
                reverse_speed: envelope.max_reverse_speed,
                has_plan,
            }),
        }
    }

    pub fn farthest_seen(&self) -> f32 {
        CLOSE * self.radius + self.horizon * self.wanted.norm().max(LEAST_SPEED * self.max_speed)
    }

    /// Nothing that does not press limits its velocity across a wider gap.
    pub fn farthest_limit(&self) -> f32 {
        2.0 * self.headway * self.max_speed + self.radius
    }

    /// Seconds of warning that it wants of something that it has to clear by `reach`.
    #[inline]
    pub fn warning(&self, is_fixed: bool, reach: f32) -> f32 {
        2.0 * if is_fixed { self.headway.max(reach / self.max_speed + self.reaction) } else { self.headway }
    }

    /// Seconds until one at `offset` with this velocity comes up against the subject, or infinity if that is not soon.
    #[inline]
    pub fn pressed_in(&self, is_fixed: bool, offset: Vector, velocity: Vector, reach: f32) -> f32 {
        let (reach, squared) = (reach + COMFORT * self.radius, velocity.norm_squared());
        let (closing, outside) = (-offset.dot(&velocity), offset.norm_squared() - reach * reach);
        // A miss makes the root NaN, which fails the comparison.
        let time = outside.max(0.0) / (closing + (closing * closing - squared * outside).sqrt());
        let creeping = CREEPING * self.max_speed;
        let is_soon = (closing > 0.0) & (time < self.warning(is_fixed, reach)) & (squared > creeping * creeping);
        std::hint::select_unpredictable(is_soon, time, f32::INFINITY)
    }
}
