//! Path following: steering for the next waypoint, slowing for corners and the end, and deciding when a waypoint is
//! passed.

use smallvec::SmallVec;

use super::state::State;
use super::{Pilot, RouteEnd, density};
use crate::path::speed_before_corner;
use crate::plane::{cross, flat, left_of, raised};
use crate::tuning::arrival::TOLERANCE;
use crate::tuning::following::*;
use crate::{Context, Point, Segment, Vector, VectorExt};

/// How to follow the route, as decided at the last tick. It holds until the next.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Course {
    /// The speed that the corners ahead allow.
    pub corner_speed: f32,
    /// How wide of the waypoint the agent steers, to keep its file in a stream. It is positive to the right.
    #[cfg_attr(feature = "serde", serde(rename = "berth"))]
    pub corner_offset: f32,
    /// The wanted velocity, cached while the waypoint is so far away that the velocity need not change.
    #[cfg_attr(feature = "serde", serde(rename = "cruise"))]
    pub cached_velocity: Option<Vector>,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Course: corner_speed, corner_offset, cached_velocity);

impl Default for Course {
    fn default() -> Self {
        Self { corner_speed: f32::MAX, corner_offset: 0.0, cached_velocity: None }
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
        if let Some(manoeuvre) = self.manoeuvre
            && self.hold.is_none()
        {
            return manoeuvre.velocity(context);
        }
        match self.course.cached_velocity {
            _ if self.hold.is_some() || !self.state.is_travelling() => Vector::zeros(),
            Some(cached_velocity) => cached_velocity,
            None => self.head_for_waypoint(context),
        }
    }

    /// Whether the pilot will want this same velocity at every step until its next tick.
    #[inline]
    pub(crate) fn keeps_to(&self, wanted: Vector) -> bool {
        let is_standing = self.hold.is_some() || !self.state.is_travelling();
        let kept = if is_standing { Some(Vector::zeros()) } else { self.course.cached_velocity };
        kept == Some(wanted) && self.manoeuvre.is_none()
    }

    fn head_for_waypoint<const D: usize>(&mut self, context: &Context<D>) -> Vector {
        let gap = self.watch_leader(context);
        let Some(destination) = self.destination else { return Vector::zeros() };
        let here = flat(context.position());
        let radius = context.me().radius;
        let envelope = context.envelope();
        let corridor = &mut self.corridor;
        // A route may begin with the agent's own position, which is skipped.
        if corridor.next == 0 && !corridor.is_on_last_leg() && (corridor.points[0] - here).norm() < radius {
            corridor.pass_waypoint();
        }
        let is_at_end = gap.is_none() && self.check_arrival(context, destination);
        if self.state.is_there() && self.runs_on() {
            return context.motion().velocity.resized();
        } else if is_at_end
            || !self.state.is_travelling()
            || self.state.awaits_route()
            || self.has_settled_short()
            || self.shut_out_by.is_some()
        {
            return Vector::zeros();
        }

        let offset = self.corridor.ahead()[0] - here;
        let remaining = self.corridor.remaining(here);
        // Limit the speed for the crowd ahead, for the stop line before a passage, and for the end of the route.
        let mut speed =
            envelope.max_speed * if self.slows_in_crowds { density::speed_share(self.metrics.crowded) } else { 1.0 };
        if self.state == State::AwaitingTurn {
            let to_line = self.passages.stop_line.map_or(0.0, |line| remaining - line.remaining);
            // An agent that has been pushed over the line backs off again.
            if to_line < -0.5 * radius && self.driver.is_none() {
                let speed = context.stopping_speed(-to_line - 0.4 * radius).min(0.5 * speed);
                return -offset.direction().unwrap_or_default() * speed;
            }
            speed = speed.min(if to_line > context.capture_radius() { context.stopping_speed(to_line) } else { 0.0 });
        }
        let has_leader = self.leader().is_some();
        if let Some(gap) = gap {
            speed = speed.min(gap.speed(context));
        } else if has_leader {
            // Come to rest just inside the distance to keep, not on the leader.
            let inside = destination.tolerance_for(radius) - TOLERANCE * radius;
            speed = speed.min(context.stopping_speed((remaining - inside).max(0.0)));
        }
        let stops = !has_leader && (!self.runs_on() || self.corridor.end == Some(RouteEnd::Nearest));
        if let Some(driver) = &mut self.driver
            && (self.pursuit.is_none() || driver.has_planned())
        {
            return driver.wanted_velocity(context, offset, speed, stops);
        }
        let slowing = 2.0 * envelope.braking_distance(envelope.max_speed) + 4.0 * envelope.max_speed * context.delay();
        if stops && remaining < slowing {
            speed = speed.min(context.stopping_speed(remaining));
        }
        let aim = gap.map_or_else(|| wide_of(offset, self.course.corner_offset), |gap| gap.aim).resized();
        let wanted = context.approach(aim, speed.min(self.course.corner_speed), Vector::zeros()).resized();
        // The velocity can be reused until the next tick if no slowing is due yet.
        let to_goal = (destination.point() - here).norm() - destination.tolerance_for(radius);
        self.course.cached_velocity =
            (offset.norm().min(to_goal) > slowing && !has_leader && self.state != State::AwaitingTurn)
                .then_some(wanted);
        wanted
    }

    /// Passes the waypoints that the agent is done with, and sets the course for the next.
    pub(super) fn set_course<const D: usize>(&mut self, context: &Context<D>, corner_offset: f32) {
        while !self.corridor.is_on_last_leg() && self.is_done_with_waypoint(context) {
            self.corridor.pass_waypoint();
        }
        let corner_offset = if context.envelope().min_turning_radius > 0.0 {
            0.0
        } else {
            self.fit_corner_offset(context, corner_offset)
        };
        let corner_speed = if corner_offset == 0.0 { self.speed_for_corners(context) } else { f32::MAX };
        self.course = Course { corner_speed, corner_offset, cached_velocity: None };
    }

    /// The side to which the route bends at the next waypoint: 1 for left, -1 for right, and 0 if it ends there.
    pub(super) fn bend(&self, here: Point) -> i8 {
        let [waypoint, following, ..] = *self.waypoints() else { return 0 };
        let arriving = waypoint - self.corridor.leg_start().unwrap_or(here);
        if cross(arriving, following - waypoint) > 0.0 { 1 } else { -1 }
    }

    /// As much of a corner offset as there is room for outside the waypoint, signed by the side of the bend. It is zero
    /// unless the waypoint hugs a wall.
    fn fit_corner_offset<const D: usize>(&self, context: &Context<D>, corner_offset: f32) -> f32 {
        let here = flat(context.position());
        let radius = context.me().radius;
        let waypoint = self.corridor.ahead()[0];
        let side = f32::from(self.bend(here));
        if corner_offset < MIN_CORNER_OFFSET * radius || side == 0.0 {
            return 0.0;
        }
        let mut offsets: SmallVec<[Vector; 32]> = SmallVec::new();
        context
            .walls()
            .for_each_near(waypoint, corner_offset + radius, &mut |wall| offsets.push(wall.offset_from(waypoint)));
        let Some(corner) = offsets.iter().find(|offset| offset.norm() < TOUCHING_RANGE * radius) else { return 0.0 };
        // The walls across from the corner limit the offset.
        let across = offsets.iter().filter(|offset| offset.dot(corner) < 0.0);
        let corner_offset =
            across.fold(corner_offset, |corner_offset, offset| corner_offset.min(offset.norm() - radius));
        let aim =
            here + wide_of(waypoint - here, side * corner_offset).truncated(corner_offset + 2.0 * Self::sight(context));
        if corner_offset >= MIN_CORNER_OFFSET * radius && context.walls().ray_cast(here, aim).is_none() {
            side * corner_offset
        } else {
            0.0
        }
    }

    fn is_done_with_waypoint<const D: usize>(&self, context: &Context<D>) -> bool {
        let here = flat(context.position());
        let radius = context.me().radius;
        let speed = context.motion().speed();
        let waypoint = self.corridor.ahead()[0];
        let following = self.corridor.ahead()[1];
        let distance = (waypoint - here).norm();
        let corner_offset = self.course.corner_offset.abs();
        let turning_radius = context.envelope().min_turning_radius;
        let lead =
            (TURN_LEAD * radius).max(speed * (context.delay() + 0.5 * super::tick::interval(context))) + turning_radius;
        if self.is_shut_out_of(context, waypoint) {
            return true;
        }
        // A distant waypoint is kept, unless the agent swings wide and is past it. With a corner offset, even a near
        // one is kept until then.
        let before = self.corridor.next.checked_sub(1).map(|before| self.corridor.points[before]);
        let is_past = (here - waypoint).dot(&before.map_or(following - waypoint, |before| waypoint - before)) > 0.0;
        let swings_wide = corner_offset + turning_radius > 0.0;
        if distance > lead.max(PASSING_RANGE * radius) && !(swings_wide && is_past) || corner_offset > 0.0 && !is_past {
            return false;
        }
        // Measure the clearance of the shortcut towards the following waypoint.
        let onward = here + (following - here).truncated(distance + ONWARD_RANGE * radius);
        let mut walls: SmallVec<[Segment; 32]> = SmallVec::new();
        context.walls().for_each_near(here, distance + (ONWARD_RANGE + 1.0) * radius, &mut |wall| walls.push(wall));
        let room = walls.iter().map(|wall| wall.distance_to_leg(here, onward)).fold(f32::MAX, f32::min);

        // A waypoint that hugs a corner is only there to get around it, and is needless once the shortcut is clear.
        let hugs = walls.iter().any(|wall| wall.offset_from(waypoint).norm() < TOUCHING_RANGE * radius)
            || self.obstructions.intersects(waypoint, waypoint, TOUCHING_RANGE * radius);
        let is_clear =
            room > FULL_CLEARANCE * radius && !self.obstructions.intersects(here, onward, FULL_CLEARANCE * radius);
        let is_done = hugs && is_clear
            || (distance < lead || is_past) && room > MIN_CLEARANCE * radius
            || distance < AT_WAYPOINT * radius;
        // A ray has the last word, as the tip of closed ground has clearance all around it and can still block the
        // path. From well short of the waypoint the ray goes the whole leg, which may lead down the wrong side of a
        // wall.
        let end = if is_past || distance < lead { onward } else { following };
        is_done && (distance < ON_WAYPOINT * radius || context.walls().ray_cast(here, end).is_none())
    }

    /// The highest speed from which the agent can still slow enough for each corner ahead.
    fn speed_for_corners<const D: usize>(&self, context: &Context<D>) -> f32 {
        let here = flat(context.position());
        let envelope = context.envelope();
        let ahead = self.corridor.ahead();
        let horizon = 2.0 * envelope.braking_distance(envelope.max_speed) + envelope.max_speed * 2.0 * context.delay();
        let Some(course) = (ahead[0] - here).direction() else { return f32::MAX };
        let mut distance = (ahead[0] - here).norm();
        let mut speed = f32::MAX;
        for leg in ahead.windows(2).take(CORNERS_AHEAD).map(|leg| leg[1] - leg[0]) {
            if distance > horizon {
                break;
            }
            let turn = [course, leg.direction().unwrap_or(course)].map(|direction| direction.resized());
            speed = speed.min(speed_before_corner(context, distance, turn, CORNER_OVERSHOOT * context.me().radius));
            distance += leg.norm();
        }
        speed
    }
}

/// Turns `offset` onto the tangent to a circle of radius `corner_offset` around its end. From inside the circle, that
/// is a right angle.
pub(super) fn wide_of(offset: Vector, corner_offset: f32) -> Vector {
    if corner_offset == 0.0 {
        return offset;
    }
    let sin = (corner_offset / offset.norm()).clamp(-1.0, 1.0);
    offset * (1.0 - sin * sin).sqrt() - left_of(offset) * sin
}
