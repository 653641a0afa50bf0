//! Steering along the route.

use smallvec::SmallVec;

use super::blocks::for_each_fixture;
use super::{Pilot, PilotStatus, RouteEnd, RouteReason, WaitReason};
use crate::path::speed_before_corner;
use crate::plane::{flat, raised};
use crate::{Context, Point, Segment, Vector, VectorExt};

/// One glance in this many also looks round: for lost sight of the waypoint, for obstacles and for crowding.
const GLANCES_PER_LOOK: u8 = 4;

/// Seconds between an agent's decisions. It does not depend on the frame rate, so neither does behaviour.
fn glance_interval<const D: usize>(context: &Context<D>) -> f32 {
    (0.8 * context.me().radius / context.envelope().max_speed).min(0.15)
}

impl Pilot {
    /// Counts time, glances at the route when that is due, and says whether it was.
    #[inline]
    pub(crate) fn keep_time<const D: usize>(&mut self, context: &Context<D>) -> bool {
        if let Some(left) = self.until_glance.as_mut().filter(|left| **left > context.dt()) {
            *left -= context.dt();
            return false;
        }
        let interval = glance_interval(context);
        self.cruise = None;
        let Some(left) = self.until_glance.map(|left| left - context.dt()) else {
            // Agents take turns, so that the work is spread evenly over the frames.
            let bits = context.me().id.scrambled() >> 48;
            self.until_glance = Some(interval * f32::from(bits as u8) / 256.0);
            self.until_look = (bits >> 8) as u8 % GLANCES_PER_LOOK;
            self.glance(context, 0.0);
            return true;
        };
        self.until_glance = Some((left + interval).max(0.0));
        self.glance(context, interval.max(context.dt()));
        true
    }

    /// Reads the parts of itself that every step needs. See `Mind::read_ahead`.
    #[inline]
    pub(crate) fn read_ahead(&self) {
        std::hint::black_box((self.cruise.is_some(), self.status, self.route.first().map(|waypoint| waypoint.x)));
    }

    /// The velocity that the route calls for, on the ground plane.
    #[inline]
    pub(crate) fn wanted_velocity<const D: usize>(&mut self, context: &mut Context<D>) -> Vector {
        if context.explanation.is_some()
            && let Some(&waypoint) = self.waypoints().first()
        {
            context.draw_target(raised(waypoint));
        }
        self.cruise.unwrap_or_else(|| self.head_for_waypoint(context))
    }

    fn head_for_waypoint<const D: usize>(&mut self, context: &Context<D>) -> Vector {
        let (Some(destination), Some(&end)) = (self.destination, self.route.last()) else { return Vector::zeros() };
        let here = flat(context.position());
        if self.is_under_way()
            && self.next == 0
            && self.route.len() > 1
            && (self.route[0] - here).norm() < context.me().radius
        {
            self.pass_waypoint();
        }
        let share = if destination.accurate { 0.1 } else { 0.5 };
        let tolerance = destination.tolerance.map_or(share * context.me().radius, f32::from);
        let to_goal = (destination.point() - here).norm();
        let at_end = self.next + 1 == self.route.len() && (end - here).norm() <= 2.0 * context.capture_radius();
        if self.is_under_way() && to_goal <= tolerance && context.walls().ray_cast(here, destination.point()).is_none()
        {
            self.reach_end(RouteEnd::Destination);
            if destination.runs_on {
                return context.motion().velocity.resized();
            }
        } else if self.is_under_way() && at_end {
            self.reach_end(self.end.unwrap_or(RouteEnd::Destination));
        }
        let (
            Some(&waypoint),
            PilotStatus::Moving | PilotStatus::Waiting(WaitReason::Blocked | WaitReason::Unreachable),
        ) = (self.route.get(self.next), self.status)
        else {
            return Vector::zeros();
        };

        let (offset, top) = (waypoint - here, context.envelope().max_speed);
        let remaining = offset.norm() + self.beyond;
        let runs_on = destination.runs_on && self.end != Some(RouteEnd::Nearest);
        let mut speed =
            self.corner_speed.min(if self.slows_in_crowds { top * (1.0 - 0.5 * self.metrics.crowded) } else { top });
        let slowing = 2.0 * context.envelope().braking_distance(top) + 4.0 * top * context.delay();
        if at_end {
            speed = 0.0;
        } else if !runs_on && remaining < slowing {
            speed = speed.min(context.stopping_speed(remaining));
        }
        let wanted = context.approach(offset.resized(), speed, Vector::zeros()).resized();
        self.cruise = (offset.norm().min(to_goal - tolerance) > slowing).then_some(wanted);
        wanted
    }

    pub(super) fn reach_end(&mut self, end: RouteEnd) {
        self.cruise = None;
        match end {
            // A redirected pilot is at the end of its old route, not at its new destination.
            RouteEnd::Destination if self.request == Some(RouteReason::NewDestination) && self.end.is_some() => {
                self.restart()
            }
            RouteEnd::Destination => {
                (self.status, self.request) = (PilotStatus::Arrived, None);
                (self.metrics.finished, self.metrics.stuck) = (1.0, 0.0);
            }
            RouteEnd::PartWay => self.ask(RouteReason::EndOfRoute),
            RouteEnd::Nearest => self.status = PilotStatus::Waiting(WaitReason::Unreachable),
        }
    }

    /// The length of the route still to go.
    pub(crate) fn remaining(&self, here: Point) -> f32 {
        self.route.get(self.next).map_or(0.0, |waypoint| (waypoint - here).norm() + self.beyond)
    }

    fn glance<const D: usize>(&mut self, context: &Context<D>, seconds: f32) {
        if !self.blocks.discs.is_empty() {
            self.blocks.age(seconds);
        }
        if !self.is_under_way() || self.next >= self.route.len() {
            return;
        }
        while self.next + 1 < self.route.len() && self.is_done_with_waypoint(context) {
            self.pass_waypoint();
        }
        if self.next + 1 == self.route.len() && self.is_shut_out_of(context, self.route[self.next]) {
            self.reach_end(self.end.unwrap_or(RouteEnd::Destination));
        }
        self.corner_speed = self.speed_for_corners(context);
        self.watch_progress(context, seconds);
        self.until_look = self.until_look.checked_sub(1).unwrap_or(GLANCES_PER_LOOK - 1);
        if self.until_look == 0 || self.status == PilotStatus::Waiting(WaitReason::ForRoute) {
            self.look_round(context);
        }
    }

    fn pass_waypoint(&mut self) {
        self.next += 1;
        let leg = (self.route[self.next] - self.route[self.next - 1]).norm();
        self.beyond = if self.next + 1 < self.route.len() { (self.beyond - leg).max(0.0) } else { 0.0 };
    }

    fn is_done_with_waypoint<const D: usize>(&self, context: &Context<D>) -> bool {
        let (here, radius, speed) = (flat(context.position()), context.me().radius, context.motion().speed());
        let (waypoint, following) = (self.route[self.next], self.route[self.next + 1]);
        let distance = (waypoint - here).norm();
        let lead = (0.6 * radius).max(speed * (context.delay() + 0.5 * glance_interval(context)))
            + context.envelope().min_turning_radius;
        if self.is_shut_out_of(context, waypoint) {
            return true;
        }
        if distance > lead.max(6.0 * radius) {
            return false;
        }
        let onward = here + (following - here).truncated(distance + 4.0 * radius);
        let mut walls: SmallVec<[Segment; 32]> = SmallVec::new();
        context.walls().for_each_near(here, distance + 5.0 * radius, &mut |wall| walls.push(wall));
        let room = walls.iter().map(|wall| wall.distance_to_leg(here, onward)).fold(f32::MAX, f32::min);

        // A waypoint that hugs a corner is only there to get round it, and is needless once the way on is clear.
        let hugs = walls.iter().any(|wall| wall.offset_from(waypoint).norm() < 1.3 * radius)
            || self.blocks.obstruct(waypoint, waypoint, 1.3 * radius);
        let is_clear = room > 0.9 * radius && !self.blocks.obstruct(here, onward, 0.9 * radius);
        let arriving = self.next.checked_sub(1).map_or(following - waypoint, |before| waypoint - self.route[before]);
        let is_past = (here - waypoint).dot(&arriving) > 0.0;
        let is_done =
            hugs && is_clear || (distance < lead || is_past) && room > 0.4 * radius || distance < 0.2 * radius;
        // The tip of closed ground has room all round it, and can still be in the way.
        is_done && (distance < 0.02 * radius || context.walls().ray_cast(here, onward).is_none())
    }

    /// Whether a point is under something fixed that the agent has come up against.
    fn is_shut_out_of<const D: usize>(&self, context: &Context<D>, point: Point) -> bool {
        let (here, radius, mut shut_out) = (flat(context.position()), context.me().radius, false);
        let enters = self.destination.is_some_and(|end| end.ignores_obstacles && end.point() == point);
        for_each_fixture(context, here, 1.3 * radius, |disc| {
            // Of a wide obstacle, it has to be on the side nearest to the point.
            let depth = radius - disc.distance_from(point);
            shut_out |= depth > 0.0 && !enters && (point - here).norm() < depth + 0.4 * radius;
        });
        shut_out
    }

    fn speed_for_corners<const D: usize>(&self, context: &Context<D>) -> f32 {
        let (here, envelope) = (flat(context.position()), context.envelope());
        let horizon = 2.0 * envelope.braking_distance(envelope.max_speed) + envelope.max_speed * 2.0 * context.delay();
        let Some(course) = (self.route[self.next] - here).direction() else { return f32::MAX };
        let (mut distance, mut speed) = ((self.route[self.next] - here).norm(), f32::MAX);
        for leg in self.route[self.next..].windows(2).take(16).map(|leg| leg[1] - leg[0]) {
            if distance > horizon {
                break;
            }
            let turn = [course, leg.direction().unwrap_or(course)].map(|direction| direction.resized());
            speed = speed.min(speed_before_corner(context, distance, turn, 0.5 * context.me().radius));
            distance += leg.norm();
        }
        speed
    }

    fn look_round<const D: usize>(&mut self, context: &Context<D>) {
        let (me, here) = (context.me(), flat(context.position()));
        let sight = 4.0 * me.radius + 2.0 * context.envelope().max_speed;
        let ahead = here + (self.route[self.next] - here).truncated(sight);
        let is_hidden = context.walls().ray_cast(here, ahead).is_some();
        match self.end {
            None => {
                self.status = if is_hidden { PilotStatus::Waiting(WaitReason::ForRoute) } else { PilotStatus::Moving }
            }
            Some(_) if is_hidden => self.ask(RouteReason::OutOfSight),
            Some(_) => {}
        }

        let ignored = self.destination.filter(|end| end.ignores_obstacles).map(|end| end.point());
        let (mut from, mut left) = (here, sight);
        for index in self.next..self.route.len().min(self.next + 8) {
            let to = from + (self.route[index] - from).truncated(left);
            if self.blocks.survey(context, from, to, ignored) {
                self.ask(RouteReason::Obstructed);
            }
            (from, left) = (to, left - (to - from).norm());
            if left < me.radius {
                break;
            }
        }

        let (range, mut covered) = (3.0 * me.radius, 0.0);
        let centre = context.position() + (ahead - here).truncated(range).resized();
        context.others.for_each_near(centre, range - me.radius, |other| {
            covered += if other.id == me.id { 0.0 } else { other.radius * other.radius }
        });
        self.metrics.crowded = (covered / (0.7 * range * range)).min(1.0);
    }
}
