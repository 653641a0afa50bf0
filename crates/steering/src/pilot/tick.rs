//! The decision tick: a few times a second, a pilot checks its situation and feeds what it finds to its state machine.
//!
//! Ticks are staggered across agents. Every few ticks is a *slow tick*, which also does the costlier checks.

use super::report::Report;
use super::state::{Event, State};
use super::{Pilot, RouteReason, density};
use crate::plane::flat;
use crate::tuning::following::*;
use crate::{AgentId, Context, Point, VectorExt};

/// Seconds between an agent's decision ticks. It does not depend on the frame rate, so neither does behaviour.
pub(crate) fn interval<const D: usize>(context: &Context<D>) -> f32 {
    (TICK_DISTANCE * context.me().radius / context.envelope().max_speed).min(MAX_TICK_INTERVAL)
}

/// When an agent's next ticks are due.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Schedule {
    /// Seconds until the next tick, or `None` before the first.
    #[cfg_attr(feature = "serde", serde(rename = "until_glance"))]
    until_tick: Option<f32>,
    /// Ticks until the next slow tick.
    #[cfg_attr(feature = "serde", serde(rename = "until_look"))]
    until_slow_tick: u8,
    /// Whether the current wait spans a skipped tick.
    has_skipped: bool,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Schedule: until_tick);

/// A decision tick that is due.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tick {
    /// The time since the last tick.
    pub seconds: f32,
    /// Whether this is a slow tick.
    pub is_slow: bool,
}

impl Schedule {
    /// Advances the schedule by one step, and returns the tick that is due in it, if any.
    #[inline]
    pub fn advance<const D: usize>(&mut self, context: &Context<D>) -> Option<Tick> {
        if self.wait(context.dt()) {
            return None;
        }
        Some(self.take_tick(context.me().id, interval(context), context.dt()))
    }

    /// Counts down one step and returns true, unless a tick is due in that step.
    #[inline]
    pub fn wait(&mut self, dt: f32) -> bool {
        let Some(left) = &mut self.until_tick else { return false };
        let waits = *left > dt;
        *left = std::hint::select_unpredictable(waits, *left - dt, *left);
        waits
    }

    /// Consumes the tick that is due, and schedules the next.
    #[inline]
    pub fn take_tick(&mut self, id: AgentId, interval: f32, dt: f32) -> Tick {
        let Some(left) = self.until_tick.map(|left| left - dt) else {
            // The first tick picks a phase from the agent's id, so that the work is spread evenly over the frames.
            let bits = id.scrambled() >> 48;
            self.until_tick = Some(interval * f32::from(bits as u8) / 256.0);
            self.until_slow_tick = (bits >> 8) as u8 % TICKS_PER_SLOW_TICK;
            return Tick { seconds: 0.0, is_slow: false };
        };
        self.until_tick = Some((left + interval).max(0.0));
        let ticks = 1 + u8::from(std::mem::take(&mut self.has_skipped));
        let is_slow = self.until_slow_tick < ticks;
        self.until_slow_tick =
            (self.until_slow_tick % TICKS_PER_SLOW_TICK + TICKS_PER_SLOW_TICK - ticks) % TICKS_PER_SLOW_TICK;
        Tick { seconds: (interval * f32::from(ticks)).max(dt), is_slow }
    }

    /// Cancels a skip, if there is one, so that a tick is due at once.
    #[inline]
    pub fn hurry(&mut self) {
        if std::mem::take(&mut self.has_skipped) {
            self.until_tick = Some(0.0);
        }
    }

    /// Skips the next tick, unless ticks come at every step anyway.
    pub fn skip_next<const D: usize>(&mut self, context: &Context<D>) {
        let interval = interval(context);
        if let Some(left) = &mut self.until_tick
            && interval > context.dt()
        {
            *left += interval;
            self.has_skipped = true;
        }
    }
}

impl Pilot {
    /// Runs one decision tick. An agent that `roams`, because a behaviour steers it too, is free to leave its
    /// destination once it has arrived.
    pub(crate) fn tick<const D: usize>(&mut self, context: &Context<D>, tick: Tick, report: Report, roams: bool) {
        if self.manoeuvre.is_some() {
            return;
        }
        if self.state.is_there() && self.hold.is_none() {
            self.watch_standing_leader(context);
        }
        if self.state.is_there() && !self.is_still_there(context, report, tick.is_slow) {
            if roams { self.stop() } else { self.go_back() }
        } else if self.hold.is_none() {
            self.obstructions.age(tick.seconds);
            match self.state {
                State::Idle | State::Arrived => {}
                State::Turning => self.watch_turn(context, tick.seconds),
                _ => self.travel(context, tick, report),
            }
        }
    }

    /// Whether the agent has no corner, passage or end of route to deal with in the next few ticks.
    pub(crate) fn has_straight_run<const D: usize>(&self, context: &Context<D>) -> bool {
        let near = (PASSING_RANGE + 2.0 * TICK_DISTANCE) * context.me().radius + self.course.corner_offset.abs();
        let is_far = |waypoint: &Point| (waypoint - flat(context.position())).norm_squared() > near * near;
        self.course.cached_velocity.is_some()
            && self.course.corner_speed == f32::MAX
            && self.passages.ahead.is_empty()
            && self.waypoints().first().is_some_and(is_far)
    }

    /// Whether the pilot is idle and remembers no obstruction, so that a tick would change nothing in it.
    pub(crate) fn is_fully_idle(&self) -> bool {
        self.state == State::Idle
            && self.manoeuvre.is_none()
            && self.obstructions.seconds_left == 0.0
            && self.obstructions.discs.is_empty()
    }

    /// The tick of a pilot that still has ground to cover.
    fn travel<const D: usize>(&mut self, context: &Context<D>, tick: Tick, report: Report) {
        let seconds = tick.seconds;
        let is_slow = tick.is_slow;
        // Advance along the route, and see whether the journey has ended.
        // The leg of a pursuit swings with the destination, so it begins at the agent and has to be probed afresh.
        if self.pursuit.is_some() {
            self.corridor.origin = None;
            self.passages.clear();
        }
        self.corridor.origin.get_or_insert(flat(context.position()));
        self.set_course(context, report.corner_offset);
        self.review_short_stand(context, report);
        self.settle_near(context, report, seconds);
        if !self.state.is_travelling() {
            return;
        }
        // Without a route there is nothing ahead to look at, but the metrics go on.
        if self.state == State::Deferred {
            return self.watch_progress(context, report, seconds);
        }
        // Look ahead for walls, obstructions, crowding and narrow passages.
        if is_slow || self.state == State::AwaitingRoute {
            self.check_route(context);
            self.scan_obstructions(context);
        }
        if is_slow || self.slows_in_crowds {
            self.metrics.crowded = density::crowding(context, &self.corridor, self.slows_in_crowds);
        }
        self.passages.update(context, &self.corridor, is_slow);
        self.plan_drive(context, seconds);
        self.watch_progress(context, report, seconds);
    }

    /// How far ahead along its route the agent looks.
    pub(super) fn sight<const D: usize>(context: &Context<D>) -> f32 {
        SIGHT * context.me().radius + SIGHT_TIME * context.envelope().max_speed
    }

    /// Asks for a route if a wall hides the waypoint, or the agent has been carried off its route.
    fn check_route<const D: usize>(&mut self, context: &Context<D>) {
        let here = flat(context.position());
        let walls = context.walls();
        let stray = self.corridor.distance_from_leg(here)
            - self.course.corner_offset.abs()
            - 2.0 * context.envelope().min_turning_radius;
        if self.corridor.end.is_some() && stray > OFF_ROUTE * context.me().radius {
            self.corridor.rejoin(here, |waypoint, location| {
                walls.ray_cast(here, waypoint).is_none() && context.is_connected_to(location)
            });
            // A new route can save at most twice the distance back to this one, which on a long journey is not worth a
            // search.
            if stray > WORTH_REROUTING * self.corridor.remaining(here) {
                self.request_route(RouteReason::OffRoute);
            }
        }
        let ahead = here + (self.corridor.ahead()[0] - here).truncated(Self::sight(context));
        match (self.corridor.end, walls.ray_cast(here, ahead)) {
            (None, None) if !context.is_connected_to(self.goal) => self.handle(Event::PathHidden),
            (None, None) => self.handle(Event::PathClear),
            (None, Some(_)) => self.handle(Event::PathHidden),
            (Some(_), Some(_)) => self.request_route(RouteReason::OutOfSight),
            (Some(_), None) if self.is_walled_off(context) || self.is_on_wrong_floor(context) => {
                self.request_route(RouteReason::OutOfSight)
            }
            (Some(_), None) => {}
        }
    }

    /// Whether the agent is now beneath or above its route, as after being pushed off the foot of a ramp.
    fn is_on_wrong_floor<const D: usize>(&self, context: &Context<D>) -> bool {
        let here = flat(context.position());
        let waypoint = self.corridor.ahead()[0];
        context.standpoint.is_some()
            && (self.corridor.distance_from_leg(here) > 2.0 * context.me().radius
                || (waypoint - here).norm() < Self::sight(context))
            && !context.is_connected_to(self.waypoint_location(self.corridor.next))
    }

    /// Whether a wall separates the agent from its route. It could follow that wall a long way before finding itself
    /// cut off.
    fn is_walled_off<const D: usize>(&self, context: &Context<D>) -> bool {
        let here = flat(context.position());
        let on_leg = self.corridor.nearest_on_leg(here);
        let is_hidden = |point| context.walls().ray_cast(here, point).is_some();
        (on_leg - here).norm() > context.me().radius && is_hidden(on_leg) && is_hidden(self.corridor.ahead()[0])
    }

    /// Records what stands on the legs in sight, and asks for a route if any of that is new.
    pub(super) fn scan_obstructions<const D: usize>(&mut self, context: &Context<D>) {
        let ignored = self.destination.filter(|end| end.ignores_obstacles).map(|end| end.point());
        let mut from = flat(context.position());
        let mut left = Self::sight(context);
        let mut is_obstructed = false;
        for &waypoint in self.corridor.ahead().iter().take(LEGS_IN_SIGHT) {
            let to = from + (waypoint - from).truncated(left);
            is_obstructed |= self.obstructions.scan(context, from, to, ignored);
            left -= (to - from).norm();
            from = to;
            if left < context.me().radius {
                break;
            }
        }
        if is_obstructed {
            self.request_route(RouteReason::Obstructed);
        }
    }
}
