//! Anticipating other agents.
//!
//! At each glance an agent's data goes once through these passes, none of which reads a later one:
//! [`sensing`], [`right_of_way`] with [`lane_turns`] and [`place_turns`], [`streams`], and [`velocity`]. What comes
//! out is a correction to its velocity, a signal to its neighbours, and a report to its pilot.

mod forces;
mod lane_turns;
mod method;
mod orca;
mod place_turns;
mod right_of_way;
mod sampling;
mod sensing;
mod streams;
mod velocity;

pub use method::Avoidance;

use super::environment::Environment;
use super::signal::{LaneUse, Party, Signal};
use crate::pilot::{Errand, Huddle, Report};
use crate::plane::flat;
use crate::tuning::sensing::{IN_STEP, WANTED_NEIGHBOURS};
use crate::{Context, Mark, Pilot, Shape, Vector, VectorExt};
use right_of_way::Precedence;
use sensing::{Sensor, Subject, Surroundings};

/// What an agent would do if it were alone.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub method: Avoidance,
    pub velocity: Vector,
    pub is_roaming: bool,
}

/// An agent's decision, which holds until its next.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Avoider {
    pub report: Report,
    sensor: Sensor,
    precedence: Precedence,
    /// What is added to the wanted velocity.
    correction: Option<Vector>,
    /// The direction last chosen, which it is slow to give up.
    course: Option<Vector>,
    /// The velocity that it shared with all around it, if it had nothing to decide.
    in_step: Option<Vector>,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Avoider: report, sensor, precedence, correction, course, in_step);
    numbers_in!(Report: berth);
    numbers_in!(Sensor: range);
    numbers_in!(Precedence: left_from);
}

impl Avoider {
    pub fn search_range(&self) -> f32 {
        self.sensor.range
    }

    pub fn wall_range<const D: usize>(context: &Context<D>) -> f32 {
        sensing::wall_range(context)
    }

    /// Whether it skips this decision, as one who walks in step with all around it does every other time.
    #[inline]
    pub fn rests(&mut self, wanted: Vector) -> bool {
        self.in_step.take().is_some_and(|shared| is_in_step(shared, wanted))
    }

    /// The velocity to take in place of `wanted`, unless nothing is in the way.
    #[inline]
    pub fn adjust(&self, wanted: Vector, max_speed: f32) -> Option<Vector> {
        self.correction.map(|correction| (wanted + correction).truncated(max_speed))
    }

    /// Marks the agents that are within its range, which it does at every step so that they do not flicker.
    pub fn explain<const D: usize>(&self, context: &mut Context<D>, wanted: Vector) {
        let (me, others, range) = (context.me(), context.others, self.sensor.range);
        others.for_each_near(
            sensing::search_centre(me, wanted / context.envelope().max_speed, range),
            range,
            |other| {
                if other.id != me.id && range > 0.0 {
                    context.draw(Mark::Neighbour, Shape::Circle(other.motion.position, other.radius));
                }
            },
        );
    }

    pub(super) fn decide<const D: usize>(
        &mut self,
        context: &Context<D>,
        environment: &Environment<D>,
        pilot: &Pilot,
        signal: &mut Signal,
        wish: Wish,
        (seconds, near_walls): (f32, bool),
    ) {
        let mut itinerary = pilot.itinerary(flat(context.position()));
        if wish.is_roaming {
            itinerary.errand = Errand::Roaming;
        }
        let (shown, subject) = (*signal, Subject::new(context, wish.velocity, itinerary, pilot.is_driving()));
        let me = Party { actor: context.me(), signal: &shown };

        // Sense. One who anticipates nobody still has to know its huddle.
        let (anticipates, mut around) = (wish.method != Avoidance::ContactOnly, Surroundings::default());
        if anticipates || itinerary.goal.is_some() && D == 2 {
            self.sensor.sense_agents(me, &subject, environment, &mut around);
        } else {
            (self.sensor, around.huddle) = (Sensor::default(), Huddle::Apart);
        }
        if anticipates {
            sensing::sense_scenery(context, pilot, &subject, environment, near_walls, &mut around);
        } else {
            around.neighbours.clear();
        }
        let neighbours = &around.neighbours[..];

        // Settle right of way.
        let lane =
            if anticipates { lane_turns::lane_use(me, &subject, pilot, environment, seconds) } else { LaneUse::None };
        let standing = self.precedence.settle(me, &subject, lane, neighbours, environment.step);
        let waiting = place_turns::waiting_velocity(&subject, &shown, neighbours);

        // Find its place in a stream.
        let bearing = pilot.bearing(subject.position, wish.velocity);
        let veer = streams::veer(shown.veer, &subject, bearing, neighbours, context.walls());
        let berth = streams::berth(&shown, &subject, bearing, neighbours);
        let wanted = waiting.unwrap_or_else(|| streams::veered(&subject, veer));
        let subject = Subject { wanted, ..subject };

        // Choose a velocity.
        let instructions = environment.roster.grid.instructions;
        let preferred = velocity::prefer(wish.method, &subject, neighbours, self.course, instructions);
        let choice = velocity::fit(preferred, standing.in_force, &subject, neighbours);

        // Tell the body, the neighbours and the pilot.
        self.course = preferred.direction().filter(|_| preferred != subject.wanted);
        self.correction = (anticipates && choice.velocity != wish.velocity).then(|| choice.velocity - wish.velocity);
        let is_calm = is_in_step(choice.velocity, wish.velocity)
            && lane == LaneUse::None
            && neighbours.len() >= *WANTED_NEIGHBOURS.start() / 2
            && neighbours.iter().all(|neighbour| is_in_step(neighbour.velocity, wish.velocity));
        self.in_step = is_calm.then_some(wish.velocity);
        *signal = Signal {
            stance: shown.stance,
            claim: standing.in_force.refreshed(standing.own),
            own_claim: standing.own,
            ticket: standing.ticket,
            intent: if anticipates { choice.intent } else { subject.velocity },
            bearing,
            veer,
            bend: itinerary.bend,
            berth,
            errand: itinerary.errand,
            goal: itinerary.goal,
            lane,
            is_queueing: choice.is_queueing,
            is_blocked: itinerary.is_blocked,
            is_car: subject.car.is_some(),
        };
        let lane_is_taken = matches!(lane, LaneUse::Before(entrant) if entrant.is_waiting);
        self.report = Report {
            is_queueing: choice.is_queueing,
            lane_is_taken,
            place_is_taken: waiting.is_some(),
            huddle: around.huddle,
            berth,
        };
    }
}

fn is_in_step(velocity: Vector, with: Vector) -> bool {
    (velocity - with).norm_squared() < IN_STEP * IN_STEP * with.norm_squared()
}
