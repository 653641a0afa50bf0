//! Noticing that a journey has stalled, and trying ever stronger remedies.

use super::blocks::for_each_fixture;
use super::{Destination, Pilot, PilotStatus, RouteEnd, RouteReason, WaitReason};
use crate::plane::flat;
use crate::{Context, Obstacle, Point, VectorExt};

/// Seconds without progress between one remedy and the next. Waiting in a queue counts for a quarter.
const PATIENCE: f32 = 2.0;
const QUEUE_PATIENCE: f32 = 0.25;
const NUDGES: u8 = 16;
/// The longest wait between requests for a route that does not exist.
const LONGEST_RETRY: f32 = 8.0;

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Progress {
    /// The distance to go at the last glance and at its least, unless the route is new since. Then `least` is the
    /// gain that had not yet counted, which steady rerouting would otherwise wipe out each time.
    last: Option<f32>,
    least: f32,
    travelled: f32,
    /// The patience used up since it last got nearer or tried a remedy.
    impatience: f32,
    remedies: u8,
    /// The glances at which it has touched someone who settled at its destination.
    nudges: u8,
    /// Whether it is waiting for someone with the right of way.
    queueing: bool,
    /// Seconds left of giving up its right of way, and of walking through obstacles.
    courtesy: f32,
    escape: f32,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Progress: last, least, travelled, impatience, courtesy, escape);

impl Progress {
    pub fn rerouted(&mut self) {
        self.least = self.last.take().map_or(self.least, |last| (self.least - last).max(0.0));
    }

    pub fn forgive(&mut self) {
        (self.impatience, self.remedies) = (0.0, 0);
    }
}

impl Pilot {
    pub(super) fn watch_progress<const D: usize>(&mut self, context: &Context<D>, seconds: f32) {
        let (radius, top) = (context.me().radius, context.envelope().max_speed);
        let remaining = self.remaining(flat(context.position()));
        let course = (self.route[self.next] - flat(context.position())).direction().unwrap_or_default();
        let by_velocity = context.motion().velocity.resized::<2>().dot(&course).max(0.0) * seconds;
        let progress = &mut self.progress;
        let gained = progress.last.map_or(by_velocity, |last| last - remaining);
        if progress.last.replace(remaining).is_none() {
            progress.least += remaining + gained;
            self.blocks.keep_for(1.5 * remaining / top);
        }
        progress.travelled = (progress.travelled + gained).max(0.0);
        (progress.courtesy, progress.escape) =
            ((progress.courtesy - seconds).max(0.0), (progress.escape - seconds).max(0.0));
        if progress.escape > 0.0 {
            context.for_each_obstacle(radius, |_| progress.escape = progress.escape.max(4.0 * seconds));
        }
        self.metrics.finished = progress.travelled / (progress.travelled + remaining).max(1e-9);
        let slowness = 1.0 - (gained / (0.5 * top * seconds).max(1e-12)).clamp(0.0, 1.0);
        self.metrics.stuck += (slowness - self.metrics.stuck) * seconds / (seconds + 1.0);

        if remaining < progress.least - (0.5 * radius).min(0.2 * top).min(0.3 * remaining) {
            (progress.least, progress.impatience, progress.remedies) = (remaining, 0.0, 0);
            if self.end.is_some() {
                self.status = PilotStatus::Moving;
            }
            return;
        }
        // After being driven back a long way, getting on again is progress even short of the old mark.
        progress.least = progress.least.max(remaining - 4.0 * radius);
        progress.impatience += seconds * if progress.queueing { QUEUE_PATIENCE } else { 1.0 };
        let unreachable = self.status == PilotStatus::Waiting(WaitReason::Unreachable);
        let patience =
            if unreachable { (PATIENCE * f32::from(progress.remedies.max(1))).min(LONGEST_RETRY) } else { PATIENCE };
        if progress.impatience > patience {
            (progress.impatience, progress.remedies) = (0.0, progress.remedies.saturating_add(1));
            self.ask(if unreachable { RouteReason::EndOfRoute } else { RouteReason::Stuck });
            if self.end == Some(RouteEnd::Nearest) && remaining < 6.0 * radius {
                self.status = PilotStatus::Waiting(WaitReason::Unreachable);
            } else if self.progress.remedies > 1 && self.status != PilotStatus::Waiting(WaitReason::ForRoute) {
                self.try_harder(context);
            }
        }
    }

    /// A fresh route did not help: mark the way as jammed, and in turn yield to others or squeeze past obstacles.
    fn try_harder<const D: usize>(&mut self, context: &Context<D>) {
        self.status = PilotStatus::Waiting(WaitReason::Blocked);
        let (me, here) = (context.me(), flat(context.position()));
        let remedies = self.progress.remedies;
        let (mut touches_obstacle, mut touches_agent) = (false, false);
        context.for_each_obstacle(1.3 * me.radius, |_| touches_obstacle = true);
        for_each_fixture(context, here, 4.0 * me.radius, |disc| _ = self.blocks.add(disc));
        let way = self.route[self.next] - here;
        context.others.for_each_near(context.position(), 2.0 * me.radius, |other| {
            if other.id != me.id && !other.blocker && (flat(other.motion.position) - here).dot(&way) > 0.0 {
                touches_agent = true;
                if !self.progress.queueing || remedies > 3 {
                    self.blocks.add(Obstacle::at(flat(other.motion.position), other.radius));
                }
            }
        });
        if touches_agent && !self.progress.queueing && remedies.is_multiple_of(2) {
            self.progress.courtesy = 2.0 * PATIENCE * f32::from(remedies.min(8));
        } else if touches_obstacle && !touches_agent && remedies > 2 {
            self.progress.escape = PATIENCE;
        }
        if let Some(direction) =
            way.direction().filter(|_| !touches_agent && !touches_obstacle && self.blocks.discs.is_empty())
        {
            // Something that it cannot see holds it, such as the user's own physics.
            self.blocks.add(Obstacle::at(here + direction * (2.0 * me.radius), me.radius));
        }
    }

    /// The distance to go, by which right of way is decided, unless it claims none at present.
    pub(crate) fn claim(&self, here: Point) -> Option<f32> {
        let is_going = matches!(self.status, PilotStatus::Moving | PilotStatus::Waiting(WaitReason::Blocked));
        (is_going && self.progress.courtesy == 0.0).then(|| self.remaining(here))
    }

    /// Hears what the crowd saw: whether it waits its turn, and whether it touches one who has settled at its goal.
    pub(crate) fn hear(&mut self, queueing: bool, touches_settled: bool) {
        self.progress.queueing = queueing;
        // Each newcomer edges in a little, which spreads the huddle round the place and not towards where they come from.
        self.progress.nudges = self.progress.nudges.saturating_add(touches_settled.into());
        if self.progress.nudges > NUDGES && self.is_under_way() {
            self.reach_end(RouteEnd::Destination);
        }
    }

    /// Whether it passes through this obstacle: to escape from behind it, or to end inside it.
    pub(crate) fn ignores_obstacle(&self, obstacle: &Obstacle, radius: f32) -> bool {
        self.progress.escape > 0.0
            || self.destination.is_some_and(|end| end.ignores_obstacles && obstacle.distance_from(end.point()) < radius)
    }

    /// The place at which it walks up to others, and the place near which it would settle or has, if it does either.
    pub(crate) fn manners(&self) -> (Option<Point>, Option<Point>) {
        let settles = |end: &Destination| self.status == PilotStatus::Arrived || !end.accurate && !end.ignores_agents;
        (
            self.destination.filter(|end| end.ignores_agents && self.is_under_way()).map(|end| end.point()),
            self.destination.filter(settles).map(|end| end.point()),
        )
    }
}
