//! Anticipating other agents.
//!
//! At each glance an agent's data goes once through these passes, none of which reads a later one:
//! [`sensing`], [`right_of_way`] with [`lane_turns`] and [`place_turns`], [`streams`], and [`velocity`]. What comes
//! out is a correction to its velocity, a signal to its neighbours, and a report to its pilot.

mod columns;
mod dodges;
mod forces;
mod headways;
mod lane_turns;
mod limits;
mod method;
mod neighbour;
mod orca;
mod place_turns;
mod right_of_way;
mod sampling;
mod sensing;
mod streams;
mod subject;
mod velocity;

pub use method::Avoidance;

use super::barriers::OpenGround;
use super::environment::Environment;
use super::rest::Watch;
use super::signal::{LaneUse, Party, Signal};
use crate::pilot::{Errand, Glance, Goal, Huddle, Itinerary, Report, glance_interval};
use crate::plane::flat;
use crate::tuning::sensing::{FAR_SIGHTED, IN_STEP, WANTED_NEIGHBOURS};
use crate::{Context, Mark, Pilot, RouteEnd, Shape, Vector, VectorExt};
use columns::{Columns, Transpose};
use right_of_way::Precedence;
use sensing::{Sensor, Surroundings};
use subject::Subject;

/// What an agent would do if it were alone.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub method: Avoidance,
    pub velocity: Vector,
    pub is_roaming: bool,
}

/// How soon an agent will have something to decide.
#[derive(Clone, Copy)]
pub(super) enum Outlook {
    Busy,
    /// Its way is clear, or it walks in step with all around it.
    Calm,
    /// Not until someone near stirs.
    Resting(Watch),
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
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Avoider: report, sensor, precedence, correction, course);
    numbers_in!(Report: berth);
    numbers_in!(Sensor: range);
    numbers_in!(Precedence: left_from, pinned_at, pinned_for);
}

impl Avoider {
    pub fn search_range(&self) -> f32 {
        self.sensor.range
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
            me,
            sensing::search_centre(me, wanted / context.envelope().max_speed, range),
            range,
            |other| {
                if other.id != me.id && range > 0.0 {
                    context.draw(Mark::Neighbour, Shape::Circle(other.motion.position, other.radius));
                }
            },
        );
    }

    /// Decides, if there is anything to decide.
    pub(super) fn glance<const D: usize>(
        &mut self,
        context: &Context<D>,
        environment: &Environment<D>,
        pilot: &Pilot,
        signal: &mut Signal,
        wish: Wish,
        (glance, open_ground): (Glance, &mut OpenGround),
    ) -> Outlook {
        let here = flat(context.position());
        let mut itinerary = pilot.itinerary(here);
        if wish.is_roaming {
            itinerary.errand = Errand::Roaming;
        }
        // Those who are at that place on this floor are nothing to it.
        let is_elsewhere = |goal: &mut Goal| {
            context
                .standpoint
                .zip(pilot.floor)
                .is_some_and(|(own, floor)| own.floors.are_surely_apart(own.footing, goal.point, floor))
        };
        itinerary.goal.take_if(|goal| pilot.corridor.end != Some(RouteEnd::Nearest) && is_elsewhere(goal));
        let subject = Subject::new(context, wish.velocity, itinerary, pilot.is_driving());
        // One who has arrived has to look now and then whether its huddle is still there.
        if self.is_resting(&subject, signal) && (itinerary.goal.is_none() || !glance.looks) {
            let watch =
                Watch { range: self.sensor.range, interval: glance_interval(context), horizon: subject.horizon };
            if !watch.is_disturbed(context.position(), environment) {
                return Outlook::Resting(watch);
            }
        }
        let near_walls = !open_ground.is_clear(environment.walls, here, sensing::wall_range(context));
        self.decide(context, environment, pilot, signal, (subject, wish), (glance.seconds, near_walls))
    }

    /// Whether it stands, and last decided to.
    fn is_resting(&self, subject: &Subject, shown: &Signal) -> bool {
        let Itinerary { errand, goal, .. } = subject.itinerary;
        errand.is_at_rest()
            && (errand, goal) == (shown.errand, shown.goal)
            && [subject.wanted, shown.intent] == [Vector::<2>::zeros(); 2]
            && shown.claim == shown.own_claim
            && self.correction.is_none()
            && self.sensor.range > 0.0
    }

    fn decide<const D: usize>(
        &mut self,
        context: &Context<D>,
        environment: &Environment<D>,
        pilot: &Pilot,
        signal: &mut Signal,
        (subject, wish): (Subject, Wish),
        (seconds, near_walls): (f32, bool),
    ) -> Outlook {
        let (shown, itinerary) = (*signal, subject.itinerary);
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
        let (instructions, mut columns) = (environment.roster.grid.instructions, Columns::new());
        instructions.run(Transpose { subject: &subject, neighbours: &mut around.neighbours, columns: &mut columns });
        let (neighbours, columns) = (&around.neighbours[..], &columns[..]);

        // Settle right of way.
        let lane =
            if anticipates { lane_turns::lane_use(me, &subject, pilot, environment, seconds) } else { LaneUse::None };
        let standing = self.precedence.settle(me, &subject, lane, neighbours, environment.step, seconds);
        let waiting = place_turns::waiting_velocity(&subject, &shown, neighbours);

        // Find its place in a stream.
        let bearing = pilot.bearing(subject.position, wish.velocity);
        let flow = instructions.run(streams::Traffic(&subject, bearing, columns));
        let veer = streams::veer(shown.veer, &subject, bearing, flow, context.walls());
        let berth = streams::berth(&shown, &subject, bearing, neighbours);
        let wanted = waiting.unwrap_or_else(|| streams::veered(&subject, veer));
        let subject = Subject { wanted, ..subject };

        // Choose a velocity.
        let preferred = velocity::prefer(wish.method, &subject, (neighbours, columns), self.course, instructions);
        let choice = velocity::fit(preferred, standing.in_force, &subject, (neighbours, columns), instructions);

        // Tell the body, the neighbours and the pilot.
        self.course = preferred.direction().filter(|_| preferred != subject.wanted);
        self.correction = (anticipates && choice.velocity != wish.velocity).then(|| choice.velocity - wish.velocity);
        let is_in_step = |velocity: Vector| {
            (velocity - choice.velocity).norm_squared() < IN_STEP * IN_STEP * choice.velocity.norm_squared()
        };
        let is_carried_along = || {
            neighbours.len() >= *WANTED_NEIGHBOURS.start() / 2
                && neighbours.iter().all(|other| is_in_step(other.velocity))
        };
        let has_clear_way = || {
            self.correction.is_none()
                && self.sensor.range > FAR_SIGHTED * subject.farthest_seen()
                && neighbours.iter().all(|other| other.pressing.is_infinite())
        };
        let is_calm = is_in_step(subject.velocity) && lane == LaneUse::None && (is_carried_along() || has_clear_way());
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
        if is_calm { Outlook::Calm } else { Outlook::Busy }
    }
}
