//! Stuck detection: noticing that a journey has stalled, and trying ever stronger remedies.

use super::obstructions::{Fixtures, for_each_fixture};
use super::report::Report;
use super::state::{Event, State};
use super::{Pilot, RouteEnd, RouteReason};
use crate::plane::flat;
use crate::tuning::following::TOUCHING_RANGE;
use crate::tuning::progress::*;
use crate::{Context, Obstacle, VectorExt};

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Progress {
    /// The distance to go at the last tick, or `None` if the route is new since.
    last: Option<f32>,
    /// The least distance to go so far. While `last` is `None`, it is instead the gain that had not yet counted, which
    /// frequent rerouting would otherwise wipe out each time.
    least: f32,
    travelled: f32,
    /// Seconds since the agent last got nearer.
    stalled_for: f32,
    /// Seconds since the agent was first held up.
    pub held_up_for: f32,
    /// The value of `travelled` when the agent was last held up.
    held_up_at: f32,
    /// The patience used up since the agent last got nearer or tried a remedy, in seconds.
    impatience: f32,
    /// The number of remedies tried since the agent last got nearer.
    remedies: u8,
    /// Seconds left for which the agent walks through obstacles.
    squeezing: f32,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(
    Progress: last, least, travelled, stalled_for, held_up_for, held_up_at, impatience, squeezing
);

impl Progress {
    pub fn rerouted(&mut self) {
        self.least = self.last.take().map_or(self.least, |last| (self.least - last).max(0.0));
    }

    /// Allows for a destination that has moved this much farther away.
    pub fn shift(&mut self, farther: f32) {
        if let Some(last) = &mut self.last {
            *last += farther;
            self.least += farther;
        }
    }

    pub fn reset_remedies(&mut self) {
        self.impatience = 0.0;
        self.remedies = 0;
    }

    /// Whether a fresh route has been tried, and has not helped.
    pub fn has_tried(&self) -> bool {
        self.remedies > 1
    }

    pub fn stalled_for(&self) -> f32 {
        self.stalled_for
    }

    /// Starts to watch afresh, from wherever the agent now is.
    pub fn restart(&mut self) {
        *self = Self { travelled: self.travelled, ..Self::default() };
    }

    pub fn squeezes(&self) -> bool {
        self.squeezing > 0.0
    }

    /// Records the distance to go, and returns whether that is a gain worth counting.
    fn has_gained(&mut self, remaining: f32, radius: f32, top_speed: f32) -> bool {
        let has_gained =
            remaining < self.least - (GAIN * radius).min(GAIN_TIME * top_speed).min(GAIN_SHARE * remaining);
        self.least = if has_gained { remaining } else { self.least.max(remaining - SETBACK * radius) };
        has_gained
    }

    fn count_wait(&mut self, has_gained: bool, radius: f32, seconds: f32) {
        self.stalled_for = if has_gained { 0.0 } else { self.stalled_for + seconds };
        if self.stalled_for > HELD_UP {
            self.held_up_for += seconds;
            self.held_up_at = self.travelled;
        } else if self.held_up_for > 0.0 {
            let is_free = self.travelled > self.held_up_at + FREE_AGAIN * radius;
            self.held_up_for = if is_free { 0.0 } else { self.held_up_for + seconds };
        }
    }
}

impl Pilot {
    pub(super) fn watch_progress<const D: usize>(&mut self, context: &Context<D>, report: Report, seconds: f32) {
        let here = flat(context.position());
        let radius = context.me().radius;
        let top = context.envelope().max_speed;
        let remaining = self.corridor.remaining(here);
        self.measure_progress(context, remaining, seconds);
        let has_settled = self.has_settled_short();
        let is_kept_waiting = matches!(self.state, State::AwaitingTurn | State::Deferred);
        let is_plan_late = self.is_plan_late();
        let progress = &mut self.progress;
        progress.squeezing = (progress.squeezing - seconds).max(0.0);
        // Keep squeezing for as long as the agent overlaps an obstacle.
        if progress.squeezes() {
            context.for_each_obstacle(radius, |_| progress.squeezing = progress.squeezing.max(4.0 * seconds));
        }

        // Progress, or waiting for a turn or for a late route, resets the remedies.
        let swings_wide = (self.course.corner_offset != 0.0 || self.driver.is_some())
            && context.motion().speed() > SWINGING_SPEED * top;
        let has_gained = progress.has_gained(remaining, radius, top) && !has_settled && self.shut_out_by.is_none();
        progress.count_wait(has_gained || swings_wide && !report.is_queueing, radius, seconds);
        if has_gained || is_kept_waiting {
            progress.reset_remedies();
            return self.handle(Event::Progressed);
        }

        // Otherwise patience runs down, more slowly if there is a good reason for the delay.
        let rate = if is_plan_late {
            0.0
        } else if swings_wide {
            SWINGING_RATE
        } else if report.is_queueing {
            QUEUEING_RATE
        } else {
            1.0
        };
        progress.impatience += seconds * rate;

        // Once it has run out, ask for a fresh route, and escalate if that has been tried already.
        let has_no_route = self.state == State::Unreachable;
        let retry = (PATIENCE * f32::from(progress.remedies.max(1))).min(MAX_RETRY);
        let patience = if has_no_route || self.shut_out_by.is_some() { retry } else { PATIENCE };
        if progress.impatience > patience {
            progress.impatience = 0.0;
            progress.remedies = progress.remedies.saturating_add(1);
            self.request_route(if has_no_route { RouteReason::EndOfRoute } else { RouteReason::Stuck });
            // The plug may have a gap by now.
            if self.shut_out_by.is_some() {
                self.obstructions.discs.clear();
                self.scan_obstructions(context);
            }
            if has_settled {
                self.handle(Event::RanOutOfRoute);
            } else if self.corridor.end == Some(RouteEnd::Nearest)
                && (has_no_route && self.progress.has_tried() || remaining < NEAR_END * radius)
            {
                // If the agent pressed on, the agents behind it would have no huddle to join.
                self.reach_end_of_route(here);
            } else if self.progress.has_tried() && self.state != State::AwaitingRoute {
                self.handle(Event::Stalled);
                self.escalate(context, report.is_queueing || self.shut_out_by.is_some());
            }
        }
    }

    /// Updates the distance travelled, and the `finished` and `stuck` metrics.
    fn measure_progress<const D: usize>(&mut self, context: &Context<D>, remaining: f32, seconds: f32) {
        let progress = &mut self.progress;
        let top = context.envelope().max_speed;
        let course = (self.corridor.ahead()[0] - flat(context.position())).direction().unwrap_or_default();
        let by_velocity = context.motion().velocity.resized::<2>().dot(&course).max(0.0) * seconds;
        let gained = progress.last.map_or(by_velocity, |last| last - remaining);
        if progress.last.replace(remaining).is_none() {
            progress.least += remaining + gained;
            self.obstructions.keep_for(MEMORY_PER_ROUTE * remaining / top);
        }
        progress.travelled = (progress.travelled + gained).max(0.0);
        self.metrics.finished = progress.travelled / (progress.travelled + remaining).max(1e-9);
        let slowness = 1.0 - (gained / (0.5 * top * seconds).max(1e-12)).clamp(0.0, 1.0);
        self.metrics.stuck += (slowness - self.metrics.stuck) * seconds / (seconds + 1.0);
    }

    /// Escalates when a fresh route has not helped: records what blocks the path, and then squeezes through
    /// obstacles.
    fn escalate<const D: usize>(&mut self, context: &Context<D>, is_queueing: bool) {
        let me = context.me();
        let here = flat(context.position());
        let remedies = self.progress.remedies;
        let to_waypoint = self.corridor.ahead()[0] - here;
        let mut touches_obstacle = false;
        let mut touches_agent = false;
        context.for_each_obstacle(TOUCHING_RANGE * me.radius, |_| touches_obstacle = true);
        for_each_fixture(context, Fixtures::All, here, FIXTURES_NOTED * me.radius, |disc| {
            self.obstructions.add(disc);
        });
        context.others.for_each_in_the_way(me, context.position(), AGENTS_NOTED * me.radius, |other, _| {
            if !other.blocker && (flat(other.motion.position) - here).dot(&to_waypoint) > 0.0 {
                touches_agent = true;
                if self.shut_out_by.is_none() && (!is_queueing || remedies > BEFORE_LEAVING_QUEUE) {
                    self.obstructions.add(
                        Obstacle::at(flat(other.motion.position), other.radius).on_floor(context.height_of(other.id)),
                    );
                }
            }
        });
        // An agent that gets nowhere even with the right of way goes to the back, so that the next can try.
        if touches_agent && !is_queueing {
            self.progress.held_up_for = 0.0;
        }
        if touches_obstacle && !touches_agent && remedies > BEFORE_SQUEEZING {
            self.progress.squeezing = PATIENCE;
        }
        let is_unexplained = !touches_agent && !touches_obstacle && self.obstructions.discs.is_empty();
        if let Some(direction) = to_waypoint.direction()
            && is_unexplained
        {
            // Something that the agent cannot see holds it, such as the user's own physics. Assume a disc just ahead.
            let unseen = Obstacle::at(here + direction * (2.0 * me.radius), me.radius);
            self.obstructions.add(unseen.on_floor(context.height_of(me.id)));
        }
    }
}
