//! Turns the forecast into tolls for one agent. A toll is the time that it can expect to lose, times its speed.

use std::sync::atomic::{AtomicUsize, Ordering};

use wrangle_navigation::{Portal, Tolls};
use wrangle_steering::{AgentRef, Crowd};

use super::forecast::{Forecast, Passing, PortalKey, Visit, VisitKind};

/// Portals that are wider than this many radii are free.
pub(super) const WIDEST: f32 = 16.0;
/// Two agents cannot pass where the width is under this many times the sum of their radii.
pub(super) const PASSING_WIDTH: f32 = 2.2;
/// The tolls, in radii, for a passage that is plugged by agents that will make way, and by agents that will not.
const MOVING_OTHERS: f32 = 60.0;
const PLUGGED: f32 = 600.0;
/// Meeting head-on costs this many radii, plus the length of the passage up to the second number.
const MEETING: f32 = 12.0;
const LONGEST_WAIT: f32 = 30.0;
/// A time of arrival may be off by the time that this many radii take, plus this share of how far ahead it is.
const LEAST_DOUBT: f32 = 3.0;
const DOUBT: f32 = 0.15;
/// The resolution with which a queue is foreseen.
const INTERVALS: usize = 32;

pub(super) struct Prices<'a> {
    pub forecast: &'a Forecast,
    pub crowd: &'a Crowd,
    pub agent: AgentRef<'a>,
    pub speed: f32,
    /// The share of a wait that counts at a portal that the agent has chosen already.
    pub loyalty: f32,
    /// The visits that have been read. Beyond `most_read`, every portal is free, and the prices are of no use.
    pub read: AtomicUsize,
    pub most_read: usize,
}

impl Tolls for Prices<'_> {
    fn widest(&self) -> f32 {
        WIDEST * self.agent.radius()
    }

    fn toll(&self, portal: Portal, cost: f32, paid: f32) -> f32 {
        if self.is_spent() {
            return 0.0;
        }
        let (key, direction) = PortalKey::of(portal);
        let height = portal.height.unwrap_or(0.0);
        let radius = self.agent.radius();
        let arrival = Arrival { width: portal.width(), due: cost / self.speed, delay: paid / self.speed };
        let mut queue = Queue::default();
        let mut contraflow = Sum::default();
        let mut standing = Sum::default();
        let mut firm = Sum::default();
        let mut count = 0;
        let mut is_chosen = false;
        for visit in self.forecast.at(key).filter(|visit| (visit.height - height).abs() < radius) {
            is_chosen |= visit.agent == self.agent.id();
            if !self.must_avoid(visit) {
                continue;
            }
            count += 1;
            match visit.kind {
                VisitKind::Passing(other) => {
                    queue.add(self.seconds_until(other.due), other.headway, arrival);
                    if other.direction != direction && arrival.width < PASSING_WIDTH * (radius + visit.radius) {
                        contraflow.add(self.wait_for_oncoming(other, arrival));
                    }
                }
                VisitKind::Standing { is_firm } => {
                    standing.add(visit.radius / radius);
                    firm.add(if is_firm { visit.radius / radius } else { 0.0 });
                }
            }
        }
        if count == 0 {
            return 0.0;
        }
        self.read.fetch_add(count, Ordering::Relaxed);
        let plugs = |radii: Sum| radii.get() > 0.0 && arrival.width < PASSING_WIDTH * radius * (1.0 + radii.get());
        let for_standing = match (plugs(firm), plugs(standing)) {
            (true, _) => PLUGGED,
            (_, true) => MOVING_OTHERS,
            _ => 0.0,
        };
        let share = if is_chosen { self.loyalty } else { 1.0 };
        share * self.speed * (queue.wait(arrival) + contraflow.get()) + radius * for_standing
    }
}

/// How the agent comes to a portal. Its times are in seconds from now.
#[derive(Clone, Copy)]
struct Arrival {
    width: f32,
    due: f32,
    delay: f32,
}

/// A sum in fixed point. The order of the forecast depends on its history, and a sum of floats would too.
#[derive(Clone, Copy, Default)]
struct Sum(u32);

impl Sum {
    const ONE: f32 = 4096.0;

    fn add(&mut self, term: f32) {
        self.0 = self.0.saturating_add((term * Self::ONE) as u32);
    }

    fn get(self) -> f32 {
        self.0 as f32 / Self::ONE
    }
}

/// The agents that are due at a portal before this one, in either direction, in equal intervals of the time until then.
#[derive(Default)]
struct Queue {
    headways: [Sum; INTERVALS],
    counts: [u32; INTERVALS],
}

impl Queue {
    fn add(&mut self, due: f32, headway: f32, arrival: Arrival) {
        if due < arrival.due {
            let interval = ((INTERVALS as f32 * due / arrival.due) as usize).min(INTERVALS - 1);
            self.headways[interval].add(headway);
            self.counts[interval] += 1;
        }
    }

    /// The wait until they have all gone through.
    fn wait(&self, arrival: Arrival) -> f32 {
        let mut free_at = 0.0f32;
        let mut ahead = 0;
        for (interval, (headways, &count)) in self.headways.iter().zip(&self.counts).enumerate() {
            let start = arrival.due * interval as f32 / INTERVALS as f32;
            ahead = if start > free_at { count } else { ahead + count };
            free_at = free_at.max(start) + headways.get();
        }
        // Following one other agent is no queue.
        if ahead > 1 { (free_at - arrival.due - arrival.delay).max(0.0) } else { 0.0 }
    }
}

impl Prices<'_> {
    pub fn is_spent(&self) -> bool {
        self.read.load(Ordering::Relaxed) > self.most_read
    }

    fn must_avoid(&self, visit: &Visit) -> bool {
        visit.agent != self.agent.id()
            && self.crowd.agent(visit.agent).is_ok_and(|other| {
                self.agent.layers().collides_with(other.actor().groups)
                    && other.layers().collides_with(self.agent.actor().groups)
            })
    }

    fn seconds_until(&self, time: f64) -> f32 {
        ((time - self.crowd.time()) as f32).max(0.0)
    }

    /// The wait for an oncoming agent that cannot be passed, times the chance of meeting it here.
    fn wait_for_oncoming(&self, other: Passing, arrival: Arrival) -> f32 {
        let per_radius = self.agent.radius() / self.speed;
        let own = arrival.due + arrival.delay;
        let theirs = self.seconds_until(other.due) + other.delay;
        // They meet in the other's last stretch if this agent comes up to twice that stretch's time before it.
        let apart = (theirs - other.stretch - own).abs();
        let doubt = LEAST_DOUBT * per_radius + DOUBT * (own + theirs);
        let overlap = (other.stretch + doubt - apart).max(0.0).min(2.0 * other.stretch.min(doubt));
        let wait = MEETING * per_radius + other.passage.min(LONGEST_WAIT * per_radius);
        wait * overlap / (2.0 * doubt)
    }
}
