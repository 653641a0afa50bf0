//! Steering along the route.

use smallvec::SmallVec;

use super::state::State;
use super::{Destination, Pilot, RouteEnd, density};
use crate::path::speed_before_corner;
use crate::plane::{cross, flat, left_of, raised};
use crate::tuning::following::*;
use crate::tuning::lanes::STOP_LINE;
use crate::{Context, Point, Segment, Vector, VectorExt};

/// What the last glance at the route decided, which holds until the next.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Course {
    /// The speed that the corners ahead allow.
    pub corner_speed: f32,
    /// How wide of the waypoint it steers, to keep its file in a stream. It is positive to the right.
    pub berth: f32,
    /// The wanted velocity, while the waypoint is so far that it can stand.
    pub cruise: Option<Vector>,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Course: corner_speed, berth, cruise);

impl Default for Course {
    fn default() -> Self {
        Self { corner_speed: f32::MAX, berth: 0.0, cruise: None }
    }
}

impl Pilot {
    /// The velocity that the route calls for, on the ground plane.
    #[inline]
    pub(crate) fn wanted_velocity<const D: usize>(&mut self, context: &mut Context<D>) -> Vector {
        if context.explanation.is_some()
            && let Some(&waypoint) = self.waypoints().first()
        {
            context.draw_target(raised(waypoint));
        }
        match (self.course.cruise, self.destination) {
            _ if self.hold.is_some() || !self.state.is_travelling() => Vector::zeros(),
            (None, Some(destination)) => self.head_for_waypoint(context, destination),
            (cruise, _) => cruise.unwrap_or_default(),
        }
    }

    /// Whether it will want this same velocity at every step until its next glance.
    #[inline]
    pub(crate) fn keeps_to(&self, wanted: Vector) -> bool {
        let is_standing = self.hold.is_some() || !self.state.is_travelling();
        if is_standing { wanted == Vector::<2>::zeros() } else { self.course.cruise == Some(wanted) }
    }

    fn head_for_waypoint<const D: usize>(&mut self, context: &Context<D>, destination: Destination) -> Vector {
        let (here, radius, envelope) = (flat(context.position()), context.me().radius, context.envelope());
        let corridor = &mut self.corridor;
        if corridor.next == 0 && !corridor.is_on_last_leg() && (corridor.points[0] - here).norm() < radius {
            corridor.pass_waypoint();
        }
        let is_at_end = self.check_arrival(context, destination);
        if self.state.is_there() && self.runs_on() {
            return context.motion().velocity.resized();
        } else if is_at_end
            || !self.state.is_travelling()
            || self.state == State::AwaitingRoute
            || self.has_settled_short()
        {
            return Vector::zeros();
        }

        let (offset, remaining) = (self.corridor.ahead()[0] - here, self.corridor.remaining(here));
        let mut speed =
            envelope.max_speed * if self.slows_in_crowds { density::speed_share(self.metrics.crowded) } else { 1.0 };
        if let Some(lane) = self.narrows.lane.filter(|_| self.state == State::AwaitingTurn) {
            let to_line = remaining - lane.entry.remaining - STOP_LINE * radius;
            speed = speed.min(if to_line > context.capture_radius() { context.stopping_speed(to_line) } else { 0.0 });
        }
        let stops = !self.runs_on() || self.corridor.end == Some(RouteEnd::Nearest);
        if let Some(driver) = &mut self.driver {
            return driver.wanted_velocity(context, offset, speed, stops);
        }
        let slowing = 2.0 * envelope.braking_distance(envelope.max_speed) + 4.0 * envelope.max_speed * context.delay();
        if stops && remaining < slowing {
            speed = speed.min(context.stopping_speed(remaining));
        }
        let aim = wide_of(offset, self.course.berth).resized();
        let wanted = context.approach(aim, speed.min(self.course.corner_speed), Vector::zeros()).resized();
        let to_goal = (destination.point() - here).norm() - destination.tolerance_for(radius);
        self.course.cruise = (offset.norm().min(to_goal) > slowing).then_some(wanted);
        wanted
    }

    /// Passes the waypoints that it is done with, and sets the course for the next.
    pub(super) fn set_course<const D: usize>(&mut self, context: &Context<D>, berth: f32) {
        while !self.corridor.is_on_last_leg() && self.is_done_with_waypoint(context) {
            self.corridor.pass_waypoint();
        }
        let berth = if context.envelope().min_turning_radius > 0.0 { 0.0 } else { self.room_for_berth(context, berth) };
        let corner_speed = if berth == 0.0 { self.speed_for_corners(context) } else { f32::MAX };
        self.course = Course { corner_speed, berth, cruise: None };
    }

    pub(super) fn bend(&self, here: Point) -> i8 {
        let [waypoint, following, ..] = *self.waypoints() else { return 0 };
        let arriving = waypoint - self.corridor.leg_start().unwrap_or(here);
        if cross(arriving, following - waypoint) > 0.0 { 1 } else { -1 }
    }

    /// As much of a berth as there is room for outside the waypoint, if that is there to get round a wall.
    fn room_for_berth<const D: usize>(&self, context: &Context<D>, berth: f32) -> f32 {
        let (here, radius) = (flat(context.position()), context.me().radius);
        let (waypoint, side) = (self.corridor.ahead()[0], f32::from(self.bend(here)));
        if berth < LEAST_BERTH * radius || side == 0.0 {
            return 0.0;
        }
        let mut offsets: SmallVec<[Vector; 32]> = SmallVec::new();
        context.walls().for_each_near(waypoint, berth + radius, &mut |wall| offsets.push(wall.offset_from(waypoint)));
        let Some(corner) = offsets.iter().find(|offset| offset.norm() < HUGGING * radius) else { return 0.0 };
        let across = offsets.iter().filter(|offset| offset.dot(corner) < 0.0);
        let berth = across.fold(berth, |berth, offset| berth.min(offset.norm() - radius));
        let aim = here + wide_of(waypoint - here, side * berth).truncated(berth + 2.0 * Self::sight(context));
        if berth >= LEAST_BERTH * radius && context.walls().ray_cast(here, aim).is_none() { side * berth } else { 0.0 }
    }

    fn is_done_with_waypoint<const D: usize>(&self, context: &Context<D>) -> bool {
        let (here, radius, speed) = (flat(context.position()), context.me().radius, context.motion().speed());
        let (waypoint, following) = (self.corridor.ahead()[0], self.corridor.ahead()[1]);
        let (distance, berth) = ((waypoint - here).norm(), self.course.berth.abs());
        let turning_radius = context.envelope().min_turning_radius;
        let lead = (TURN_LEAD * radius).max(speed * (context.delay() + 0.5 * super::glance::interval(context)))
            + turning_radius;
        if self.is_shut_out_of(context, waypoint) {
            return true;
        }
        let before = self.corridor.next.checked_sub(1).map(|before| self.corridor.points[before]);
        let is_past = (here - waypoint).dot(&before.map_or(following - waypoint, |before| waypoint - before)) > 0.0;
        let swings_wide = berth + turning_radius > 0.0;
        if distance > lead.max(PASSING_RANGE * radius) && !(swings_wide && is_past) || berth > 0.0 && !is_past {
            return false;
        }
        let onward = here + (following - here).truncated(distance + ONWARD * radius);
        let mut walls: SmallVec<[Segment; 32]> = SmallVec::new();
        context.walls().for_each_near(here, distance + (ONWARD + 1.0) * radius, &mut |wall| walls.push(wall));
        let room = walls.iter().map(|wall| wall.distance_to_leg(here, onward)).fold(f32::MAX, f32::min);

        // A waypoint that hugs a corner is only there to get round it, and is needless once the way on is clear.
        let hugs = walls.iter().any(|wall| wall.offset_from(waypoint).norm() < HUGGING * radius)
            || self.obstructions.obstruct(waypoint, waypoint, HUGGING * radius);
        let is_clear = room > CLEAR * radius && !self.obstructions.obstruct(here, onward, CLEAR * radius);
        let is_done = hugs && is_clear
            || (distance < lead || is_past) && room > SCRAPING * radius
            || distance < AT_WAYPOINT * radius;
        // The tip of closed ground has room all round it, and can still be in the way.
        // From well short of the waypoint, a way that is clear for now may lead down the wrong side of a wall.
        let end = if is_past || distance < lead { onward } else { following };
        is_done && (distance < ON_WAYPOINT * radius || context.walls().ray_cast(here, end).is_none())
    }

    fn speed_for_corners<const D: usize>(&self, context: &Context<D>) -> f32 {
        let (here, envelope, ahead) = (flat(context.position()), context.envelope(), self.corridor.ahead());
        let horizon = 2.0 * envelope.braking_distance(envelope.max_speed) + envelope.max_speed * 2.0 * context.delay();
        let Some(course) = (ahead[0] - here).direction() else { return f32::MAX };
        let (mut distance, mut speed) = ((ahead[0] - here).norm(), f32::MAX);
        for leg in ahead.windows(2).take(CORNERS_AHEAD).map(|leg| leg[1] - leg[0]) {
            if distance > horizon {
                break;
            }
            let turn = [course, leg.direction().unwrap_or(course)].map(|direction| direction.resized());
            speed = speed.min(speed_before_corner(context, distance, turn, CORNER_STRAY * context.me().radius));
            distance += leg.norm();
        }
        speed
    }
}

/// `offset`, turned onto the tangent of a circle of radius `berth` round its end. From inside, that is a right angle.
fn wide_of(offset: Vector, berth: f32) -> Vector {
    if berth == 0.0 {
        return offset;
    }
    let sin = (berth / offset.norm()).clamp(-1.0, 1.0);
    offset * (1.0 - sin * sin).sqrt() - left_of(offset) * sin
}
