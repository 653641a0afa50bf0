//! What a pilot does a few times a second: take stock, and put what it finds through its state machine.

use super::report::Report;
use super::state::{Event, State};
use super::{Pilot, RouteReason, density};
use crate::plane::flat;
use crate::tuning::following::*;
use crate::{AgentId, Context, Point, VectorExt};

/// Seconds between an agent's decisions. It does not depend on the frame rate, so neither does behaviour.
pub(crate) fn interval<const D: usize>(context: &Context<D>) -> f32 {
    (GLANCE_STRIDE * context.me().radius / context.envelope().max_speed).min(LONGEST_GLANCE)
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Schedule {
    /// Seconds until the next glance, and glances until the next look.
    until_glance: Option<f32>,
    until_look: u8,
    has_skipped: bool,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Schedule: until_glance);

/// A decision that is due.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Glance {
    /// The time since the last.
    pub seconds: f32,
    pub looks: bool,
}

impl Schedule {
    /// Counts a step.
    #[inline]
    pub fn tick<const D: usize>(&mut self, context: &Context<D>) -> Option<Glance> {
        (!self.wait(context.dt())).then(|| self.take_glance(context.me().id, interval(context), context.dt()))
    }

    /// Counts a step, unless a glance is due in it.
    #[inline]
    pub fn wait(&mut self, dt: f32) -> bool {
        let Some(left) = &mut self.until_glance else { return false };
        let waits = *left > dt;
        *left = std::hint::select_unpredictable(waits, *left - dt, *left);
        waits
    }

    #[inline]
    pub fn take_glance(&mut self, id: AgentId, interval: f32, dt: f32) -> Glance {
        let Some(left) = self.until_glance.map(|left| left - dt) else {
            // Agents take turns, so that the work is spread evenly over the frames.
            let bits = id.scrambled() >> 48;
            self.until_glance = Some(interval * f32::from(bits as u8) / 256.0);
            self.until_look = (bits >> 8) as u8 % GLANCES_PER_LOOK;
            return Glance { seconds: 0.0, looks: false };
        };
        self.until_glance = Some((left + interval).max(0.0));
        let glances = 1 + u8::from(std::mem::take(&mut self.has_skipped));
        let looks = self.until_look < glances;
        self.until_look = (self.until_look % GLANCES_PER_LOOK + GLANCES_PER_LOOK - glances) % GLANCES_PER_LOOK;
        Glance { seconds: (interval * f32::from(glances)).max(dt), looks }
    }

    /// Takes back a skip, so that a glance is due at once.
    #[inline]
    pub fn hurry(&mut self) {
        if std::mem::take(&mut self.has_skipped) {
            self.until_glance = Some(0.0);
        }
    }

    pub fn skip_next<const D: usize>(&mut self, context: &Context<D>) {
        let interval = interval(context);
        if let Some(left) = self.until_glance.as_mut().filter(|_| interval > context.dt()) {
            (*left, self.has_skipped) = (*left + interval, true);
        }
    }
}

impl Pilot {
    /// One that a behaviour steers too is free to leave its destination once it has arrived.
    pub(crate) fn glance<const D: usize>(&mut self, context: &Context<D>, glance: Glance, report: Report, roams: bool) {
        if self.state.is_there() && !self.is_still_there(context, report, glance.looks) {
            if roams { self.stop() } else { self.go_back() }
        } else if self.hold.is_none() {
            self.obstructions.age(glance.seconds);
            match self.state {
                State::Idle | State::Arrived => {}
                State::Turning => self.watch_turn(context, glance.seconds),
                _ => self.travel(context, glance, report),
            }
        }
    }

    /// Whether it has no corner, lane or end to attend to in the next few glances.
    pub(crate) fn has_straight_run<const D: usize>(&self, context: &Context<D>) -> bool {
        let near = (PASSING_RANGE + 2.0 * GLANCE_STRIDE) * context.me().radius + self.course.berth.abs();
        let is_far = |waypoint: &Point| (waypoint - flat(context.position())).norm_squared() > near * near;
        self.course.cruise.is_some()
            && self.course.corner_speed == f32::MAX
            && self.narrows.lane.is_none()
            && self.waypoints().first().is_some_and(is_far)
    }

    /// Whether a glance would change nothing in it.
    pub(crate) fn has_nothing_in_mind(&self) -> bool {
        self.state == State::Idle && self.obstructions.seconds_left == 0.0 && self.obstructions.discs.is_empty()
    }

    fn travel<const D: usize>(&mut self, context: &Context<D>, Glance { seconds, looks }: Glance, report: Report) {
        self.corridor.origin.get_or_insert(flat(context.position()));
        self.set_course(context, report.berth);
        self.review_short_stand(context, report);
        self.settle_near(context, report, seconds);
        if !self.state.is_travelling() {
            return;
        }
        if looks || self.state == State::AwaitingRoute {
            self.check_way(context);
            self.survey_obstructions(context);
        }
        if looks || self.slows_in_crowds {
            self.metrics.crowded = density::crowding(context, &self.corridor, self.slows_in_crowds);
        }
        self.narrows.update(context, &self.corridor, looks);
        let must_wait = report.lane_is_taken && self.narrows.lane.is_some()
            || report.place_is_taken && self.progress.held_up_for > 0.0;
        self.handle(if must_wait { Event::LaneTaken } else { Event::LaneFree });
        self.plan_drive(context, seconds);
        self.watch_progress(context, report, seconds);
    }

    pub(super) fn sight<const D: usize>(context: &Context<D>) -> f32 {
        SIGHT * context.me().radius + SIGHT_TIME * context.envelope().max_speed
    }

    /// Asks for a route if a wall hides the waypoint, or the agent has been carried off its route.
    fn check_way<const D: usize>(&mut self, context: &Context<D>) {
        let (here, walls) = (flat(context.position()), context.walls());
        let stray = self.corridor.stray(here) - self.course.berth.abs() - 2.0 * context.envelope().min_turning_radius;
        if self.corridor.end.is_some() && stray > OFF_ROUTE * context.me().radius {
            self.corridor.rejoin(here, |waypoint, height| {
                walls.ray_cast(here, waypoint).is_none() && context.leads_to(waypoint, height)
            });
            // A new route can save at most twice the way back to this one, which on a long journey is not worth a search.
            if stray > WORTH_REROUTING * self.corridor.remaining(here) {
                self.ask(RouteReason::OffRoute);
            }
        }
        let ahead = here + (self.corridor.ahead()[0] - here).truncated(Self::sight(context));
        match (self.corridor.end, walls.ray_cast(here, ahead)) {
            (None, None) if !self.leads_to_goal(context, self.corridor.ahead()[0]) => self.handle(Event::WayHidden),
            (None, None) => self.handle(Event::WayClear),
            (None, Some(_)) => self.handle(Event::WayHidden),
            (Some(_), Some(_)) => self.ask(RouteReason::OutOfSight),
            (Some(_), None) if self.is_walled_off(context) || self.is_on_wrong_floor(context) => {
                self.ask(RouteReason::OutOfSight)
            }
            (Some(_), None) => {}
        }
    }

    /// Whether it has been pushed off a ramp's foot, say, and is now walking beneath its route.
    fn is_on_wrong_floor<const D: usize>(&self, context: &Context<D>) -> bool {
        let (here, waypoint) = (flat(context.position()), self.corridor.ahead()[0]);
        context.standpoint.is_some()
            && (self.corridor.stray(here) > 2.0 * context.me().radius
                || (waypoint - here).norm() < Self::sight(context))
            && !context.leads_to(waypoint, self.corridor.height_ahead(0))
    }

    /// Whether a wall parts it from its route. It could follow that a long way before it found the way shut.
    fn is_walled_off<const D: usize>(&self, context: &Context<D>) -> bool {
        let here = flat(context.position());
        let (abreast, is_hidden) =
            (self.corridor.abreast(here), |point| context.walls().ray_cast(here, point).is_some());
        (abreast - here).norm() > context.me().radius && is_hidden(abreast) && is_hidden(self.corridor.ahead()[0])
    }

    fn survey_obstructions<const D: usize>(&mut self, context: &Context<D>) {
        let ignored = self.destination.filter(|end| end.ignores_obstacles).map(|end| end.point());
        let (mut from, mut left, mut is_obstructed) = (flat(context.position()), Self::sight(context), false);
        for &waypoint in self.corridor.ahead().iter().take(LEGS_IN_SIGHT) {
            let to = from + (waypoint - from).truncated(left);
            is_obstructed |= self.obstructions.survey(context, from, to, ignored);
            (from, left) = (to, left - (to - from).norm());
            if left < context.me().radius {
                break;
            }
        }
        if is_obstructed {
            self.ask(RouteReason::Obstructed);
        }
    }
}
