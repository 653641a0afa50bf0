//! Arriving, turning to a final facing, and noticing when the agent has been pushed away again.
//!
//! Agents that are sent to one destination cannot all stand on it. They form a *huddle* around it, and an agent has
//! arrived once it has joined that.

use super::obstructions::{Fixtures, for_each_fixture};
use super::report::{Huddle, Report};
use super::state::{Event, State};
use super::{Destination, Pilot, RouteEnd, RouteReason};
use crate::plane::flat;
use crate::tuning::arrival::*;
use crate::tuning::driving;
use crate::tuning::following::{MAX_TICK_INTERVAL, TOUCHING_RANGE};
use crate::{Context, Frame, Point, Vector, VectorExt};

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Arrival {
    /// Whether the agent has arrived before, on this order.
    pub is_returning: bool,
    /// Where the agent stopped, if that could not be the destination itself.
    pub stand: Option<Stand>,
    /// Seconds that it has edged into a huddle, or failed to turn.
    trying_for: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Stand {
    /// As near as walls and obstacles allow.
    Nearest(Point),
    Huddle(Point),
}

#[cfg(feature = "serde")]
impl crate::stored::numbers::Numbers for Stand {
    fn are_within(&self, limit: f32) -> bool {
        let (Self::Nearest(point) | Self::Huddle(point)) = self;
        point.are_within(limit)
    }
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Arrival: stand, trying_for);

impl Arrival {
    pub fn new(is_returning: bool, stand: Option<Stand>) -> Self {
        Self { is_returning, stand, trying_for: 0.0 }
    }

    /// Forgets the huddle at an end that the route no longer has. Avoidance keeps reporting that huddle until its next
    /// tick, so the timer starts below zero.
    pub(super) fn leave_huddle(&mut self) {
        self.stand = None;
        self.trying_for = -4.0 * MAX_TICK_INTERVAL;
    }
}

impl Destination {
    pub(crate) fn tolerance_for(&self, radius: f32) -> f32 {
        self.tolerance.map_or(radius * if self.accurate { ACCURATE_TOLERANCE } else { TOLERANCE }, f32::from)
    }

    pub(super) fn final_direction(&self) -> Option<Vector> {
        self.facing.map(|angle| Frame::<2>::from_angle(angle.get()).forward())
    }
}

impl Pilot {
    /// Whether the agent should pass through its destination at speed.
    pub(super) fn runs_on(&self) -> bool {
        self.destination.is_some_and(|destination| destination.runs_on && destination.facing.is_none())
            && !self.arrival.is_returning
    }

    /// Ends the journey if the agent is at the destination or at the end of the route. Returns whether it is at the end
    /// of the route.
    pub(super) fn check_arrival<const D: usize>(&mut self, context: &Context<D>, destination: Destination) -> bool {
        let here = flat(context.position());
        let goal = destination.point();
        let is_near = (goal - here).norm() <= destination.tolerance_for(context.me().radius);
        let is_car = context.envelope().min_turning_radius > 0.0;
        // A car cannot cover the last of the distance sideways.
        let capture = if is_car { TOLERANCE * context.me().radius } else { 2.0 * context.capture_radius() };
        let end = self.corridor.ahead()[0];
        let is_at_end = self.corridor.is_on_last_leg() && (end - here).norm() <= capture && (!is_car || end != goal);
        // On a level, the agent may be above or below the end.
        if is_at_end && !context.is_connected_to(self.waypoint_location(self.corridor.next)) {
            self.request_route(RouteReason::OffRoute);
            return true;
        }
        // A car cannot turn on the spot, so it has not arrived until it faces the right direction or has given up.
        let is_askew = || {
            is_car
                && self.facing_error(context).is_some_and(|error| error > driving::FACING_ERROR)
                && !self.progress.has_tried()
        };
        // An agent that has arrived before may have been sent away from there, along a route that stops short.
        let is_sent_away = self.arrival.is_returning && self.corridor.end == Some(RouteEnd::PartWay);
        if is_near && !is_sent_away && !is_askew() && self.sees_destination(context) {
            self.reach_end(RouteEnd::Destination, None);
        } else if is_at_end {
            self.reach_end_of_route(here);
        }
        is_at_end
    }

    fn sees_destination<const D: usize>(&self, context: &Context<D>) -> bool {
        self.destination.map(|destination| destination.point()).is_some_and(|goal| {
            context.walls().ray_cast(flat(context.position()), goal).is_none() && context.is_connected_to(self.goal)
        })
    }

    /// Ends the journey beside an obstacle that covers the route's end, or in the huddle around that end.
    pub(super) fn settle_near<const D: usize>(&mut self, context: &Context<D>, report: Report, seconds: f32) {
        let Some(destination) = self.destination else { return };
        let here = flat(context.position());
        if self.corridor.is_on_last_leg() && self.is_shut_out_of(context, self.corridor.ahead()[0]) {
            return self.reach_end_of_route(here);
        }
        match report.huddle {
            Huddle::Touching => self.arrival.trying_for += seconds,
            Huddle::Beside if self.progress.held_up_for > 0.0 => self.arrival.trying_for += seconds,
            _ => return,
        }
        if self.arrival.trying_for < 0.0 || !self.arrival.is_returning && self.arrival.trying_for <= EDGING_TIME {
            return;
        }
        let is_on_side_of = |end: Point| self.corridor.remaining(here) < HUDDLE_DETOUR * (end - here).norm();
        if let Some(end) = self.nearest_end() {
            if is_on_side_of(end) {
                self.reach_end(RouteEnd::Nearest, Some(Stand::Huddle(here)));
            }
        } else if self.corridor.end == Some(RouteEnd::Destination) && is_on_side_of(destination.point())
            || self.sees_destination(context)
        {
            self.reach_end(RouteEnd::Destination, Some(Stand::Huddle(here)));
        }
    }

    /// The end of the route, if the route only gets as near as it can to the destination.
    pub(super) fn nearest_end(&self) -> Option<Point> {
        if self.corridor.end == Some(RouteEnd::Nearest) { self.waypoints().last().copied() } else { None }
    }

    /// Whether the agent waits at the end of a route that stops short, or in the huddle around that.
    pub(super) fn has_settled_short(&self) -> bool {
        self.state == State::Unreachable && self.arrival.stand.is_some()
    }

    /// Lets an agent that settled short close up again, if it has been pushed off or the agents ahead of it have gone.
    pub(super) fn review_short_stand<const D: usize>(&mut self, context: &Context<D>, report: Report) {
        let here = flat(context.position());
        let slack = SLACK * context.me().radius;
        let is_at_end = matches!(self.arrival.stand, Some(Stand::Nearest(place)) if (place - here).norm() <= slack);
        if self.has_settled_short() && !is_at_end && report.huddle == Huddle::Apart {
            self.arrival.stand = None;
        }
    }

    /// Whether a point is under something fixed that the agent has come up against.
    pub(super) fn is_shut_out_of<const D: usize>(&self, context: &Context<D>, point: Point) -> bool {
        let here = flat(context.position());
        let radius = context.me().radius;
        let mut is_shut_out = false;
        let end = self.destination.filter(|end| end.point() == point);
        // For an accurate destination, the agent waits if the place is only taken for now.
        let fixtures = if end.is_some_and(|end| end.accurate) { Fixtures::Lasting } else { Fixtures::All };
        // An agent that ignores others at its destination carries on if it can come within its tolerance.
        let charge = end.filter(|end| end.ignores_agents && self.progress.held_up_for == 0.0);
        let least_depth = charge.map_or(0.0, |end| end.tolerance_for(radius));
        for_each_fixture(context, fixtures, here, TOUCHING_RANGE * radius, |disc| {
            // If the obstacle is wide, the agent has to be on the side nearest to the point.
            let depth = radius - disc.distance_from(point);
            is_shut_out |= depth > least_depth && (point - here).norm() < depth + BESIDE_OBSTACLE * radius;
        });
        is_shut_out && !end.is_some_and(|end| end.ignores_obstacles)
    }

    pub(super) fn reach_end_of_route(&mut self, here: Point) {
        self.reach_end(self.corridor.end.unwrap_or(RouteEnd::Destination), Some(Stand::Nearest(here)));
    }

    fn reach_end(&mut self, end: RouteEnd, stand: Option<Stand>) {
        let is_redirected = self.request == Some(RouteReason::NewDestination) && self.corridor.end.is_some();
        let is_outdated = matches!(self.request, Some(RouteReason::NewDestination | RouteReason::WallsChanged));
        match end {
            // The route that is on its way may go further.
            RouteEnd::PartWay | RouteEnd::Nearest if is_outdated && self.state != State::Unreachable => {
                self.course.cached_velocity = None;
                self.handle(Event::RouteDeferred);
            }
            // The agent is at the end of its old route, not at its new destination.
            RouteEnd::Destination if is_redirected => self.restart(),
            RouteEnd::Destination => {
                self.request = None;
                self.arrival = Arrival::new(self.arrival.is_returning, stand);
                self.metrics.finished = 1.0;
                self.metrics.stuck = 0.0;
                self.handle(Event::Reached);
                if self.destination.is_some_and(|destination| destination.facing.is_none()) {
                    self.handle(Event::Faced);
                }
            }
            RouteEnd::PartWay => self.request_route(RouteReason::EndOfRoute),
            RouteEnd::Nearest => {
                self.arrival.stand = stand;
                self.course.cached_velocity = None;
                self.handle(Event::RanOutOfRoute);
            }
        }
    }

    /// Whether the agent is at an accurate destination and only has to turn. If pushed off now, it would have to begin
    /// again.
    pub(crate) fn is_turning_at_exact_goal(&self) -> bool {
        self.state == State::Turning && !self.arrival.is_returning && self.destination.is_some_and(|end| end.accurate)
    }

    /// The direction that the agent should face, once it is at its destination.
    pub(crate) fn wanted_facing(&self) -> Option<Vector> {
        if self.state.is_there() && self.hold.is_none() { self.destination?.final_direction() } else { None }
    }

    fn facing_error<const D: usize>(&self, context: &Context<D>) -> Option<f32> {
        Some(context.motion().frame.rotation_to(self.destination?.final_direction()?.resized()).norm())
    }

    /// Finishes a turn, or gives it up if the body will not make it.
    pub(super) fn watch_turn<const D: usize>(&mut self, context: &Context<D>, seconds: f32) {
        let is_turning = context.motion().spin.norm() > FACING_ERROR;
        self.arrival.trying_for += if is_turning { 0.1 * seconds } else { seconds };
        if self.facing_error(context).is_none_or(|error| error < FACING_ERROR)
            || self.arrival.trying_for > FACING_PATIENCE
        {
            self.handle(Event::Faced);
        }
    }

    /// Whether an agent that has arrived is still at the destination, or in a huddle that reaches it.
    pub(super) fn is_still_there<const D: usize>(
        &mut self,
        context: &Context<D>,
        report: Report,
        is_slow_tick: bool,
    ) -> bool {
        let Some(destination) = self.destination else { return false };
        let here = flat(context.position());
        let radius = context.me().radius;
        let envelope = context.envelope();
        let run_on = envelope.braking_distance(envelope.max_speed) + 2.0 * envelope.max_speed * context.delay();
        let slack_in_radii = if destination.accurate && envelope.strafes {
            ACCURATE_SLACK
        } else if destination.accurate {
            TOLERANCE
        } else {
            SLACK
        };
        let slack = radius * slack_in_radii + if self.runs_on() { run_on } else { 0.0 };
        // Walls and floors are only checked on slow ticks.
        let is_in_sight = |point: Point| {
            !is_slow_tick || (point - here).norm() < radius || context.walls().ray_cast(here, point).is_none()
        };
        let is_near = |point: Point, range: f32| (point - here).norm() <= range && is_in_sight(point);
        let end = self.corridor.points.len().saturating_sub(1);
        if is_slow_tick && !context.is_connected_to(self.waypoint_location(end)) {
            return false;
        } else if is_near(destination.point(), destination.tolerance_for(radius) + slack) {
            return true;
        }
        let is_supported = report.huddle != Huddle::Apart;
        match self.arrival.stand {
            Some(Stand::Nearest(place)) if is_near(place, slack) => !(is_slow_tick && self.is_adrift(context, slack)),
            Some(Stand::Huddle(place)) => {
                is_supported && (is_near(place, SLACK * radius) || is_in_sight(destination.point()))
            }
            _ => report.huddle >= Huddle::Beside && !destination.accurate && is_in_sight(destination.point()),
        }
    }

    /// Whether an agent that stopped short is far from the end of its route, and no longer beside something that covers
    /// that end.
    fn is_adrift<const D: usize>(&self, context: &Context<D>, slack: f32) -> bool {
        let Some(&end) = self.corridor.points.last() else { return false };
        let here = flat(context.position());
        let radius = context.me().radius;
        let mut is_adrift = (end - here).norm() > slack + TOLERANCE * radius;
        if is_adrift {
            for_each_fixture(context, Fixtures::All, end, radius, |cover| {
                is_adrift &= cover.distance_from(here) - radius > HUDDLE_GAP * radius;
            });
        }
        is_adrift
    }

    /// Sets out again for the destination that the agent had reached.
    pub(super) fn go_back(&mut self) {
        if let Some(destination) = self.destination
            && self.state.is_there()
        {
            let has_arrived = self.arrival.is_returning || self.state == State::Arrived;
            self.head_back_for(destination, RouteReason::OffRoute);
            self.arrival.is_returning = has_arrived;
            self.handle(Event::Displaced);
        }
    }
}
