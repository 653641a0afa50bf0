//! Driving a body that has a turning radius.
//!
//! A route's corners are too sharp for a car. So it plans the next few turning radii as arcs, which swing wide for
//! gates and may back up, and follows those.

mod arcs;
mod search;
mod survey;

use super::Pilot;
use crate::plane::{cross, flat, left_of};
use crate::tuning::driving::*;
use crate::tuning::progress::STANDING;
use crate::{Context, Point, Vector, VectorExt};
use arcs::Pose;
use search::Way;
use survey::Survey;

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Driver {
    /// The poses still to come, the next one last. It is empty if no way was found.
    plan: Vec<Mark>,
    /// Whether the plan goes to the end of the route.
    is_whole: bool,
    /// Seconds that it has stood, or been without a plan.
    idle_for: f32,
    /// Whether the last search found no way, so that it is not worth repeating at once.
    has_failed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Mark {
    pose: Pose,
    /// The gear and the curvature in which it comes to the pose.
    gear: f32,
    curvature: f32,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::{Numbers, numbers_in};

    numbers_in!(Pose: point, forward);
    numbers_in!(Mark: pose, gear, curvature);
    numbers_in!(Driver: plan, idle_for);

    impl Numbers for Box<Driver> {
        fn are_within(&self, limit: f32) -> bool {
            Driver::are_within(self, limit)
        }
    }
}

impl Mark {
    /// How far short of it a point is, along its way.
    fn ahead_of(&self, point: Point) -> f32 {
        (self.pose.point - point).dot(&self.pose.forward) * self.gear
    }
}

impl Driver {
    pub fn forget_plan(&mut self) {
        self.plan.clear();
        self.has_failed = false;
    }

    /// The velocity that follows the plan at up to `speed`. The waypoint is at `offset`.
    pub fn wanted_velocity<const D: usize>(
        &mut self,
        context: &Context<D>,
        offset: Vector,
        speed: f32,
        stops: bool,
    ) -> Vector {
        let (here, envelope) = (flat(context.position()), context.envelope());
        let radius = envelope.min_turning_radius;
        while self.plan.pop_if(|mark| mark.ahead_of(here) < AT_CUSP * radius).is_some() {}
        let Some(&next) = self.plan.last() else {
            return if self.has_failed { edge_towards(context, offset, speed) } else { Vector::zeros() };
        };

        let (mut speed, mut distance, mut last) = (speed, next.ahead_of(here), next.pose.point);
        let mut must_stop = stops || !self.is_whole;
        for mark in self.plan.iter().rev() {
            if mark.gear != next.gear {
                must_stop = true;
                break;
            }
            distance += (mark.pose.point - std::mem::replace(&mut last, mark.pose.point)).norm();
            if mark.curvature != 0.0 {
                let cornering = envelope.cornering_speed(radius);
                speed = speed.min((cornering * cornering + envelope.max_acceleration * distance).sqrt());
            }
        }
        if must_stop {
            speed = speed.min(context.stopping_speed(distance));
        }
        if next.gear < 0.0 {
            speed = speed.min(envelope.max_reverse_speed);
        }
        // The way of the plan abreast of the car, and from there back onto it.
        let abreast =
            next.pose.after(arcs::Arc { curvature: next.curvature, length: -next.gear * next.ahead_of(here) });
        let course = next.pose.forward * next.gear;
        let correction = (cross(course, abreast.point - here) / (CORRECTION * radius)).clamp(-1.0, 1.0);
        (course + left_of(course) * correction).direction().unwrap_or_default() * speed
    }

    fn needs_plan<const D: usize>(&mut self, context: &Context<D>, seconds: f32) -> bool {
        let (here, envelope) = (flat(context.position()), context.envelope());
        let is_idle = self.has_failed || context.motion().speed() < STANDING * envelope.max_speed;
        self.idle_for = if is_idle { self.idle_for + seconds } else { 0.0 };
        let (Some(next), Some(last)) = (self.plan.last(), self.plan.first()) else {
            return !self.has_failed || self.idle_for > REPLAN;
        };
        let radius = envelope.min_turning_radius;
        let is_off = cross(next.pose.forward, next.pose.point - here).abs() > OFF_PLAN * radius
            || next.ahead_of(here) > (OFF_PLAN + ARC) * radius
            || next.pose.forward.dot(&context.motion().frame.forward().resized()) < 1.0 - OFF_PLAN;
        let is_running_out = !self.is_whole
            && (last.pose.point - here).norm() < 0.5 * HORIZON * radius + envelope.braking_distance(envelope.max_speed)
            && self.plan.iter().all(|mark| mark.gear > 0.0)
            && (self.plan.len() as f32) * SPACING * radius
                < 0.5 * HORIZON * radius + envelope.braking_distance(envelope.max_speed);
        is_off || is_running_out || self.idle_for > REPLAN
    }

    /// Plans round everyone who stands. Failing that it counts on those who can to make way, and then shuffles.
    fn make_plan<const D: usize>(&mut self, context: &Context<D>, Survey { mut yard, bystanders, is_whole }: Survey) {
        let forward = context.motion().frame.forward().resized::<2>().direction().unwrap_or(Vector::<2>::x());
        let mut pose = Pose { point: flat(context.position()), forward };
        let rolling = forward.dot(&context.motion().velocity.resized());
        let gear = if rolling.abs() > STANDING * context.envelope().max_speed { rolling.signum() } else { 0.0 };
        let is_complete = |way: &Option<Way>| way.as_ref().is_some_and(|way| way.is_complete);
        let fixtures = yard.discs.len();
        yard.discs.extend(&bystanders);
        let mut way = yard.search(pose, gear, ARC);
        yard.discs.truncate(fixtures);
        if !is_complete(&way) && !bystanders.is_empty() {
            way = yard.search(pose, gear, ARC);
        }
        if way.is_none() {
            way = yard.search(pose, gear, SHUFFLE);
        }
        (self.has_failed, self.idle_for, self.is_whole) = (way.is_none(), 0.0, is_whole && is_complete(&way));
        self.plan.clear();
        for arc in way.into_iter().flat_map(|way| way.arcs) {
            let mark = |pose| Mark { pose, gear: arc.length.signum(), curvature: arc.curvature };
            self.plan.extend(pose.along(arc, SPACING * yard.turning_radius).map(mark));
            pose = pose.after(arc);
        }
        self.plan.reverse();
    }
}

/// One who is wedged, so that every arc hits something, scrapes along that in the gear that leads to the waypoint.
fn edge_towards<const D: usize>(context: &Context<D>, offset: Vector, speed: f32) -> Vector {
    let (envelope, forward) = (context.envelope(), context.motion().frame.forward().resized::<2>());
    let backs = envelope.max_reverse_speed > 0.0 && forward.dot(&offset) < 0.0;
    let most = if backs { envelope.max_reverse_speed } else { envelope.cornering_speed(envelope.min_turning_radius) };
    offset.direction().unwrap_or_default() * speed.min(most).min(context.stopping_speed(offset.norm()))
}

impl Pilot {
    pub(super) fn plan_drive<const D: usize>(&mut self, context: &Context<D>, seconds: f32) {
        let Some(destination) = self.destination.filter(|_| context.envelope().min_turning_radius > 0.0) else {
            self.driver = None;
            return;
        };
        let driver = self.driver.get_or_insert_default();
        if driver.needs_plan(context, seconds) {
            driver.make_plan(context, Survey::new(context, &self.corridor, self.narrows.lane, destination));
        }
    }

    pub(crate) fn is_driving(&self) -> bool {
        self.state.is_travelling() && self.driver.is_some()
    }
}
