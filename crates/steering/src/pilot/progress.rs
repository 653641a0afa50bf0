//! Noticing that a journey has stalled, and trying ever stronger remedies.

use super::obstructions::{Fixtures, for_each_fixture};
use super::report::Report;
use super::state::{Event, State};
use super::{Pilot, RouteEnd, RouteReason};
use crate::plane::flat;
use crate::tuning::following::HUGGING;
use crate::tuning::progress::*;
use crate::{Context, Obstacle, VectorExt};

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Progress {
    /// The distance to go at the last glance and at its least, unless the route is new since. Then `least` is the
    /// gain that had not yet counted, which steady rerouting would otherwise wipe out each time.
    last: Option<f32>,
    least: f32,
    travelled: f32,
    /// Seconds since it last got nearer.
    stalled_for: f32,
    /// Seconds since it was first held up, and what it had travelled when it last was.
    pub held_up_for: f32,
    held_up_at: f32,
    /// The patience used up since it last got nearer or tried a remedy.
    impatience: f32,
    remedies: u8,
    /// Seconds left of giving up its right of way, and of walking through obstacles.
    standing_down: f32,
    squeezing: f32,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(
    Progress: last, least, travelled, stalled_for, held_up_for, held_up_at, impatience, standing_down, squeezing
);

impl Progress {
    pub fn rerouted(&mut self) {
        self.least = self.last.take().map_or(self.least, |last| (self.least - last).max(0.0));
    }

    pub fn forgive(&mut self) {
        (self.impatience, self.remedies) = (0.0, 0);
    }

    pub fn has_tried(&self) -> bool {
        self.remedies > 1
    }

    pub fn stands_down(&self) -> bool {
        self.standing_down > 0.0
    }

    pub fn squeezes(&self) -> bool {
        self.squeezing > 0.0
    }

    /// Notes the distance to go, and says whether that is a gain worth counting.
    fn has_gained(&mut self, remaining: f32, radius: f32, top_speed: f32) -> bool {
        let has_gained =
            remaining < self.least - (GAIN * radius).min(GAIN_TIME * top_speed).min(GAIN_SHARE * remaining);
        self.least = if has_gained { remaining } else { self.least.max(remaining - SETBACK * radius) };
        has_gained
    }

    fn count_wait(&mut self, has_gained: bool, radius: f32, seconds: f32) {
        self.stalled_for = if has_gained { 0.0 } else { self.stalled_for + seconds };
        if self.stalled_for > HELD_UP {
            (self.held_up_for, self.held_up_at) = (self.held_up_for + seconds, self.travelled);
        } else if self.held_up_for > 0.0 {
            let is_free = self.travelled > self.held_up_at + FREE_AGAIN * radius;
            self.held_up_for = if is_free { 0.0 } else { self.held_up_for + seconds };
        }
    }
}

impl Pilot {
    pub(super) fn watch_progress<const D: usize>(&mut self, context: &Context<D>, report: Report, seconds: f32) {
        let (here, radius, top) = (flat(context.position()), context.me().radius, context.envelope().max_speed);
        let remaining = self.corridor.remaining(here);
        self.measure_progress(context, remaining, seconds);
        let (has_settled, progress) = (self.has_settled_short(), &mut self.progress);
        progress.standing_down = (progress.standing_down - seconds).max(0.0);
        progress.squeezing = (progress.squeezing - seconds).max(0.0);
        if progress.squeezes() {
            context.for_each_obstacle(radius, |_| progress.squeezing = progress.squeezing.max(4.0 * seconds));
        }

        let swings_wide =
            (self.course.berth != 0.0 || self.driver.is_some()) && context.motion().speed() > ROLLING * top;
        let has_gained = progress.has_gained(remaining, radius, top) && !has_settled;
        progress.count_wait(has_gained || swings_wide && !report.is_queueing, radius, seconds);
        if has_gained || self.state == State::AwaitingTurn {
            progress.forgive();
            return self.handle(Event::Progressed);
        }
        progress.impatience += seconds
            * if swings_wide {
                SWINGING
            } else if report.is_queueing {
                QUEUEING
            } else {
                1.0
            };
        let has_no_way = self.state == State::Unreachable;
        let retry = (PATIENCE * f32::from(progress.remedies.max(1))).min(LONGEST_RETRY);
        if progress.impatience > if has_no_way { retry } else { PATIENCE } {
            (progress.impatience, progress.remedies) = (0.0, progress.remedies.saturating_add(1));
            self.ask(if has_no_way { RouteReason::EndOfRoute } else { RouteReason::Stuck });
            if has_settled {
                self.handle(Event::RanOutOfWay);
            } else if self.corridor.end == Some(RouteEnd::Nearest) && remaining < NEAR_END * radius {
                // Were it to press on, those behind would have no huddle to join.
                self.reach_end_of_route(here);
            } else if self.progress.has_tried() && self.state != State::AwaitingRoute {
                self.handle(Event::Stalled);
                self.try_harder(context, report.is_queueing);
            }
        }
    }

    fn measure_progress<const D: usize>(&mut self, context: &Context<D>, remaining: f32, seconds: f32) {
        let (progress, top) = (&mut self.progress, context.envelope().max_speed);
        let course = (self.corridor.ahead()[0] - flat(context.position())).direction().unwrap_or_default();
        let by_velocity = context.motion().velocity.resized::<2>().dot(&course).max(0.0) * seconds;
        let gained = progress.last.map_or(by_velocity, |last| last - remaining);
        if progress.last.replace(remaining).is_none() {
            progress.least += remaining + gained;
            self.obstructions.keep_for(MEMORY_PER_WAY * remaining / top);
        }
        progress.travelled = (progress.travelled + gained).max(0.0);
        self.metrics.finished = progress.travelled / (progress.travelled + remaining).max(1e-9);
        let slowness = 1.0 - (gained / (0.5 * top * seconds).max(1e-12)).clamp(0.0, 1.0);
        self.metrics.stuck += (slowness - self.metrics.stuck) * seconds / (seconds + 1.0);
    }

    /// A fresh route did not help: mark the way as jammed, and in turn stand down or squeeze past obstacles.
    fn try_harder<const D: usize>(&mut self, context: &Context<D>, is_queueing: bool) {
        let (me, here, remedies) = (context.me(), flat(context.position()), self.progress.remedies);
        let (way, mut touches_obstacle, mut touches_agent) = (self.corridor.ahead()[0] - here, false, false);
        context.for_each_obstacle(HUGGING * me.radius, |_| touches_obstacle = true);
        for_each_fixture(context, Fixtures::All, here, FIXTURES_NOTED * me.radius, |disc| {
            _ = self.obstructions.add(disc)
        });
        context.others.for_each_in_the_way(me, context.position(), AGENTS_NOTED * me.radius, |other, _| {
            if !other.blocker && (flat(other.motion.position) - here).dot(&way) > 0.0 {
                touches_agent = true;
                if !is_queueing || remedies > BEFORE_LEAVING_QUEUE {
                    self.obstructions.add(
                        Obstacle::at(flat(other.motion.position), other.radius).on_floor(context.height_of(other.id)),
                    );
                }
            }
        });
        if self.progress.stands_down() {
            // It gets a whole try with its claim back before it stands down again.
            self.progress.remedies = (remedies - 1) & !1;
        } else if touches_agent && !is_queueing && remedies.is_multiple_of(2) {
            self.progress.standing_down = 2.0 * PATIENCE * f32::from(remedies.min(LONGEST_STAND_DOWN));
        } else if touches_obstacle && !touches_agent && remedies > BEFORE_SQUEEZING {
            self.progress.squeezing = PATIENCE;
        }
        let is_unexplained = !touches_agent && !touches_obstacle && self.obstructions.discs.is_empty();
        if let Some(direction) = way.direction().filter(|_| is_unexplained) {
            // Something that it cannot see holds it, such as the user's own physics.
            self.obstructions
                .add(Obstacle::at(here + direction * (2.0 * me.radius), me.radius).on_floor(context.height_of(me.id)));
        }
    }
}
