//! Driving a body that has a turning radius.
//!
//! A route's corners are too sharp for a car. So the car plans the next few turning radii as arcs, which swing wide for
//! gates and may back up, and follows those. [`input`] gathers the surroundings, [`search`] runs hybrid A* over
//! [`arcs`], [`planning`] spreads that over steps, and [`Driver`] tracks the plan.

mod arcs;
mod input;
mod planning;
mod search;
mod segments;

use super::Pilot;
use crate::plane::{cross, flat, left_of};
use crate::tuning::driving::*;
use crate::tuning::progress::STANDING_SPEED;
use crate::{Context, Point, Vector, VectorExt};
use arcs::Pose;
use input::PlanInput;
use planning::Planning;
use search::ArcPath;

/// A car's plan, and the state that decides when to replace it.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Driver {
    /// The poses still to come, the next one last. It is empty if no path was found.
    plan: Vec<PlanPoint>,
    /// Whether the plan goes to the end of the route.
    is_whole: bool,
    /// Seconds that the car has stood, or been without a plan.
    idle_for: f32,
    /// Whether the last search found no path, so that it is not worth repeating at once.
    has_failed: bool,
    /// For how many steps the car has waited for its next plan, if it wants one.
    #[cfg_attr(feature = "serde", serde(default))]
    waited: Option<u32>,
    /// That plan, once the search for it has begun.
    #[cfg_attr(feature = "serde", serde(default))]
    planning: Option<Planning>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Mark"))]
struct PlanPoint {
    pose: Pose,
    /// The gear and the curvature in which the car comes to the pose.
    gear: f32,
    curvature: f32,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::{Numbers, numbers_in};

    numbers_in!(Pose: point, forward);
    numbers_in!(PlanPoint: pose, gear, curvature);
    numbers_in!(Driver: plan, idle_for, planning);

    impl Numbers for Planning {
        fn are_within(&self, limit: f32) -> bool {
            let PlanInput { start, gear, area, .. } = &self.input;
            let sizes = [area.radius, area.turning_radius, area.reversing.unwrap_or(1.0)];
            start.are_within(limit)
                && [*gear, area.tolerance, area.beyond].are_within(limit)
                && sizes.iter().all(|&size| size > 0.0 && size <= limit)
                && area.walls.are_within(limit)
                && area.guide.are_within(limit)
                && area.openings.are_within(limit)
                && area.target.point.are_within(limit)
                && area.target.forward.are_within(limit)
        }
    }

    impl Numbers for Box<Driver> {
        fn are_within(&self, limit: f32) -> bool {
            Driver::are_within(self, limit)
        }
    }
}

impl PlanPoint {
    /// How far this pose is ahead of a point, in the direction of travel.
    fn ahead_of(&self, point: Point) -> f32 {
        (self.pose.point - point).dot(&self.pose.forward) * self.gear
    }
}

impl Driver {
    pub fn forget_plan(&mut self) {
        self.plan.clear();
        self.has_failed = false;
        self.waited = None;
        self.planning = None;
    }

    /// Whether the car has a plan, is waiting for one, or has looked for one in vain.
    pub fn has_planned(&self) -> bool {
        !self.plan.is_empty() || self.has_failed || self.waited.is_some()
    }

    /// The velocity that follows the plan at up to `speed`. The waypoint is at `offset`.
    pub fn wanted_velocity<const D: usize>(
        &mut self,
        context: &Context<D>,
        offset: Vector,
        speed: f32,
        stops: bool,
    ) -> Vector {
        let here = flat(context.position());
        let envelope = context.envelope();
        let radius = envelope.min_turning_radius;
        while self.plan.pop_if(|plan_point| plan_point.ahead_of(here) < AT_CUSP * radius).is_some() {}
        let Some(&next) = self.plan.last() else {
            return if self.has_failed { edge_towards(context, offset, speed) } else { Vector::zeros() };
        };

        // Slow for the bends ahead, and stop at the next change of gear or at the end of the plan.
        let mut speed = speed;
        let mut distance = next.ahead_of(here);
        let mut last = next.pose.point;
        let mut must_stop = stops || !self.is_whole;
        for plan_point in self.plan.iter().rev() {
            if plan_point.gear != next.gear {
                must_stop = true;
                break;
            }
            if plan_point.curvature != 0.0 {
                // The bend begins a pose before this one, and the body has to be slow by then.
                let to_bend = (distance - SPACING * SPARE_LOCK * radius - envelope.lag * envelope.max_speed).max(0.0);
                let cornering = envelope.cornering_speed(radius);
                speed = speed.min((cornering * cornering + envelope.max_acceleration * to_bend).sqrt());
            }
            distance += (plan_point.pose.point - last).norm();
            last = plan_point.pose.point;
        }
        if must_stop {
            speed = speed.min(context.stopping_speed(distance));
        }
        if next.gear < 0.0 {
            speed = speed.min(envelope.max_reverse_speed);
        }
        // Head along the plan, and steer back towards it in proportion to the cross-track error.
        let abreast =
            next.pose.after(arcs::Arc { curvature: next.curvature, length: -next.gear * next.ahead_of(here) });
        let course = next.pose.forward * next.gear;
        let correction = (cross(course, abreast.point - here) / (CORRECTION * radius)).clamp(-1.0, 1.0);
        // A body that lags has to be asked for the turn that it should be making a moment from now.
        let ahead = LAG_LEAD * next.curvature * next.gear * context.motion().speed() * envelope.lag;
        (course + left_of(course) * (correction + ahead)).direction().unwrap_or_default() * speed
    }

    /// Whether to plan again: the car has no plan, is off it, is near the end of a partial one, or has stood too long.
    fn needs_plan<const D: usize>(&mut self, context: &Context<D>, seconds: f32) -> bool {
        let here = flat(context.position());
        let envelope = context.envelope();
        let is_idle = self.has_failed || context.motion().speed() < STANDING_SPEED * envelope.max_speed;
        self.idle_for = if is_idle { self.idle_for + seconds } else { 0.0 };
        let (Some(next), Some(last)) = (self.plan.last(), self.plan.first()) else {
            return !self.has_failed || self.idle_for > REPLAN;
        };
        let radius = envelope.min_turning_radius;
        let is_off = cross(next.pose.forward, next.pose.point - here).abs() > OFF_PLAN * radius
            || next.ahead_of(here) > (OFF_PLAN + ARC) * radius
            || next.pose.forward.dot(&context.motion().frame.forward().resized()) < 1.0 - OFF_PLAN;
        let reserve = 0.5 * HORIZON * radius + envelope.braking_distance(envelope.max_speed);
        let is_running_out = !self.is_whole
            && (last.pose.point - here).norm() < reserve
            && self.plan.iter().all(|plan_point| plan_point.gear > 0.0)
            && (self.plan.len() as f32) * SPACING * radius < reserve;
        is_off || is_running_out || self.idle_for > REPLAN
    }

    /// Ends the planning, and follows the path that it found.
    fn adopt(&mut self, path: Option<ArcPath>) {
        let Some(Planning { input, .. }) = self.planning.take() else { return };
        let PlanInput { start: mut pose, area, is_whole, .. } = input;
        self.waited = None;
        self.has_failed = path.is_none();
        self.idle_for = 0.0;
        self.is_whole = is_whole && path.as_ref().is_some_and(|path| path.is_complete);
        self.plan.clear();
        for arc in path.map(|path| path.arcs).unwrap_or_default() {
            let plan_point = |pose| PlanPoint { pose, gear: arc.length.signum(), curvature: arc.curvature };
            self.plan.extend(pose.along(arc, SPACING * area.turning_radius).map(plan_point));
            pose = pose.after(arc);
        }
        self.plan.reverse();
    }
}

/// The velocity for a car that is wedged, so that every arc hits something. It scrapes along in the gear that leads to
/// the waypoint.
fn edge_towards<const D: usize>(context: &Context<D>, offset: Vector, speed: f32) -> Vector {
    let envelope = context.envelope();
    let forward = context.motion().frame.forward().resized::<2>();
    let backs = envelope.max_reverse_speed > 0.0 && forward.dot(&offset) < 0.0;
    let most = if backs { envelope.max_reverse_speed } else { envelope.cornering_speed(envelope.min_turning_radius) };
    offset.direction().unwrap_or_default() * speed.min(most).min(context.stopping_speed(offset.norm()))
}

impl Pilot {
    pub(super) fn plan_drive<const D: usize>(&mut self, context: &Context<D>, seconds: f32) {
        let destination = match self.destination {
            Some(destination) if context.envelope().min_turning_radius > 0.0 => destination,
            _ => {
                self.driver = None;
                return;
            }
        };
        let gap = self.gap(context);
        let driver = self.driver.get_or_insert_default();
        if self.pursuit.is_some() {
            let offset = gap.map_or(destination.point() - flat(context.position()), |gap| gap.aim);
            let is_lined_up = context.motion().frame.forward().resized::<2>().dot(&offset) > LINED_UP * offset.norm();
            if is_lined_up && destination.facing().is_none() {
                return driver.forget_plan();
            }
            let slack = destination.tolerance_for(context.me().radius) + context.envelope().min_turning_radius;
            if driver.is_whole
                && driver.plan.first().is_some_and(|end| (end.pose.point - destination.point()).norm() > slack)
            {
                driver.forget_plan();
            }
        }
        if driver.needs_plan(context, seconds) {
            driver.waited.get_or_insert(0);
        }
    }

    /// For how many steps the car has waited for a plan, if it wants one now.
    #[inline]
    pub(crate) fn steps_waited_for_plan(&self) -> Option<u32> {
        let waited = self.driver.as_ref()?.waited?;
        (self.state.is_travelling() && self.hold.is_none()).then_some(waited)
    }

    pub(crate) fn has_begun_plan(&self) -> bool {
        self.driver.as_ref().is_some_and(|driver| driver.planning.is_some())
    }

    /// Whether the car stands because its plan is late.
    #[inline]
    pub(super) fn is_plan_late(&self) -> bool {
        self.driver
            .as_ref()
            .is_some_and(|driver| driver.waited > Some(0) && driver.plan.is_empty() && !driver.has_failed)
    }

    /// Counts a step that has ended without the plan that the car wants.
    pub(crate) fn wait_for_plan(&mut self) {
        if let Some(waited) = self.driver.as_mut().and_then(|driver| driver.waited.as_mut()) {
            *waited = waited.saturating_add(1);
        }
    }

    /// Does about `allowance` work on the plan that the car wants, if any, and adds that to `spent`.
    pub(crate) fn work_on_plan<const D: usize>(&mut self, context: &Context<D>, allowance: u32, spent: &mut u32) {
        let (Some(_), Some(destination)) = (self.steps_waited_for_plan(), self.destination) else { return };
        let Some(driver) = &mut self.driver else { return };
        // A plan from where the car was a while ago is of no use.
        let range = STALE_PLAN * context.envelope().min_turning_radius;
        driver.planning.take_if(|planning| (planning.start().point - flat(context.position())).norm() > range);
        let planning = driver.planning.get_or_insert_with(|| {
            let input = PlanInput::new(context, &self.corridor, self.passages.next(), destination);
            *spent = spent.saturating_add(POSE_WORK + INPUT_WORK_PER_WALL * input.area.walls.len() as u32);
            Planning::new(input)
        });
        if let Some(path) = planning.advance(allowance, spent) {
            driver.adopt(path);
        }
    }

    pub(crate) fn is_driving(&self) -> bool {
        self.state.is_travelling() && self.driver.is_some() && self.manoeuvre.is_none()
    }
}
