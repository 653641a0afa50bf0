//! Local avoidance: correcting an agent's velocity so that it does not run into others.
//!
//! At each decision tick the deciding agent, or *subject*, goes once through these stages. None reads a later one.
//!
//! 1. [`sensing`] finds and classifies its neighbours.
//! 2. [`right_of_way`] decides who goes first.
//! 3. [`streams`] keeps it right of oncoming traffic, and wide of corners.
//! 4. [`velocity`] picks a direction by [`sampling`], [`forces`] or [`orca`], and then applies [`headways`], [`dodges`]
//!    and [`limits`].
//!
//! The results are a correction to its velocity, a broadcast to its neighbours, and a report to its pilot.

mod batches;
mod dodges;
mod forces;
mod headways;
mod limits;
mod method;
mod neighbour;
mod orca;
mod right_of_way;
mod sampling;
mod sensing;
mod streams;
mod subject;
mod velocity;

pub use method::Avoidance;

use crate::crowd::barriers::ClearanceCache;
use crate::crowd::shared::{AgentView, Broadcast, Environment, WakeCondition};
use crate::pilot::{Huddle, MoveState, PassageUse, Report, RouteSummary, Tick, tick_interval};
use crate::plane::flat;
use crate::tuning::sensing::{FAR_SIGHTED, IN_STEP, WANTED_NEIGHBOURS};
use crate::{Context, Mark, Pilot, Shape, Vector, VectorExt};
use batches::{Batches, Transpose};
use neighbour::{Kind, Neighbour};
use sensing::{Sensor, Surroundings};
use subject::Subject;

/// What an agent would do if it were alone, and the method by which it avoids others.
#[derive(Clone, Copy)]
pub(super) struct Desired {
    pub method: Avoidance,
    pub velocity: Vector,
    pub is_roaming: bool,
}

/// What avoidance reads in one decision tick.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a, 'b, const D: usize> {
    pub context: &'a Context<'b, D>,
    pub environment: &'a Environment<'a, D>,
    pub pilot: &'a Pilot,
    pub desired: Desired,
    pub tick: Tick,
}

/// How soon an agent will have something to decide.
#[derive(Clone, Copy)]
pub(super) enum Outlook {
    /// At its next tick.
    Busy,
    /// It may skip a tick: its path is clear, or it walks in step with all its neighbours.
    Calm,
    /// It may sleep until something nearby moves.
    Resting(WakeCondition),
}

/// An agent's avoidance state, with the last decision, which holds until the next.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Avoider {
    pub report: Report,
    sensor: Sensor,
    /// What is added to the wanted velocity.
    correction: Option<Vector>,
    /// The direction last chosen. Sampling favours it, so that the agent does not dither.
    course: Option<Vector>,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Avoider: report, sensor, correction, course);
    numbers_in!(Report: corner_offset);
    numbers_in!(Sensor: range);
}

impl Avoider {
    pub fn search_range(&self) -> f32 {
        self.sensor.range
    }

    /// The velocity to take in place of `wanted`, or `None` if nothing is in the agent's path.
    #[inline]
    pub fn adjust(&self, wanted: Vector, max_speed: f32) -> Option<Vector> {
        self.correction.map(|correction| (wanted + correction).truncated(max_speed))
    }

    /// Draws the agents within sensing range into the explanation. It runs at every step so that they do not flicker.
    pub fn explain<const D: usize>(&self, context: &mut Context<D>, wanted: Vector) {
        let me = context.me();
        let others = context.others;
        let range = self.sensor.range;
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

    /// Runs one decision tick, unless the agent is at rest and nothing disturbs it.
    pub(super) fn tick<const D: usize>(
        &mut self,
        inputs: Inputs<D>,
        broadcast: &mut Broadcast,
        clearance_cache: &mut ClearanceCache,
    ) -> Outlook {
        let Inputs { context, environment, pilot, desired, tick } = inputs;
        let here = flat(context.position());
        let mut route = pilot.route_summary(here, context.me().radius);
        if desired.is_roaming {
            route.move_state = MoveState::Roaming;
        }
        // Hide a destination that is overhead or underfoot, so that agents at the same point on this floor do not seem
        // to share it.
        if pilot.is_above_or_below_goal(context) {
            route.goal = None;
        }
        let subject = Subject::new(context, desired.velocity, route, pilot.is_driving());
        // An agent that has arrived stays awake on slow ticks, to check that its huddle is still there.
        if self.is_resting(&subject, broadcast) && (route.goal.is_none() || !tick.is_slow) {
            let wake_condition =
                WakeCondition { range: self.sensor.range, interval: tick_interval(context), horizon: subject.horizon };
            if !wake_condition.is_disturbed(context.position(), environment) {
                return Outlook::Resting(wake_condition);
            }
        }
        let near_walls = !clearance_cache.is_clear(environment.walls, here, sensing::wall_range(context));
        self.decide(inputs, broadcast, subject, near_walls)
    }

    /// Whether the agent is standing still, and its last decision was to do so.
    fn is_resting(&self, subject: &Subject, published: &Broadcast) -> bool {
        let RouteSummary { move_state, goal, .. } = subject.route;
        move_state.is_at_rest()
            && (move_state, goal) == (published.move_state, published.goal)
            && [subject.wanted, published.intent] == [Vector::<2>::zeros(); 2]
            && published.claim == published.own_claim
            && self.correction.is_none()
            && self.sensor.range > 0.0
    }

    fn decide<const D: usize>(
        &mut self,
        inputs: Inputs<D>,
        broadcast: &mut Broadcast,
        subject: Subject,
        near_walls: bool,
    ) -> Outlook {
        let Inputs { context, environment, pilot, desired, .. } = inputs;
        let published = *broadcast;
        let route = subject.route;
        let me = AgentView { actor: context.me(), broadcast: &published };

        // Sense the neighbours. An agent with no avoidance still has to find its huddle.
        let anticipates = desired.method != Avoidance::ContactOnly;
        let mut around = Surroundings::default();
        if anticipates || route.goal.is_some() && D == 2 {
            self.sensor.sense_agents(me, &subject, environment, &mut around);
        } else {
            self.sensor = Sensor::default();
            around.huddle = Huddle::Apart;
        }
        if anticipates {
            sensing::sense_scenery(context, pilot, &subject, environment, near_walls, &mut around);
        } else {
            around.neighbours.clear();
        }
        let instructions = environment.agent_table.grid.instructions;
        let mut batches = Batches::new();
        instructions.run(Transpose { subject: &subject, neighbours: &mut around.neighbours, batches: &mut batches });
        let neighbours = &around.neighbours[..];
        let batches = &batches[..];

        // Settle right of way.
        let standing = right_of_way::settle(me, &subject, neighbours, environment.step);

        // Keep right of oncoming streams, and wide of the next corner.
        let bearing = pilot.bearing(subject.position, desired.velocity);
        let flow = instructions.run(streams::Traffic { subject: &subject, bearing, batches });
        let veer = streams::veer(published.veer, &subject, bearing, flow, context.walls());
        let corner_offset = streams::corner_offset(&published, &subject, bearing, neighbours);
        let wanted = streams::veered(&subject, veer);
        let subject = Subject { wanted, ..subject };

        // Choose a velocity.
        let preferred = velocity::prefer(desired.method, &subject, neighbours, batches, self.course, instructions);
        let choice = velocity::fit(preferred, standing.in_force, &subject, neighbours, batches, instructions);

        // Keep the decision, for the body to follow until the next.
        self.course = if preferred != subject.wanted { preferred.direction() } else { None };
        self.correction =
            (anticipates && choice.velocity != desired.velocity).then(|| choice.velocity - desired.velocity);

        // Judge whether the next tick can be skipped.
        let is_in_step = |velocity: Vector| {
            (velocity - choice.velocity).norm_squared() < IN_STEP * IN_STEP * choice.velocity.norm_squared()
        };
        let is_carried_along = || {
            neighbours.len() >= *WANTED_NEIGHBOURS.start() / 2
                && neighbours.iter().all(|other| is_in_step(other.velocity))
        };
        let has_clear_path = || {
            self.correction.is_none()
                && self.sensor.range > FAR_SIGHTED * subject.farthest_seen()
                && neighbours.iter().all(|other| other.time_to_contact.is_infinite())
        };
        let is_calm = is_in_step(subject.velocity)
            && route.passage_use == PassageUse::None
            && (is_carried_along() || has_clear_path());

        // Tell the neighbours and the pilot.
        *broadcast = Broadcast {
            stance: published.stance,
            claim: standing.in_force.refreshed(standing.own),
            own_claim: standing.own,
            ticket: standing.ticket,
            intent: if anticipates { choice.intent } else { subject.velocity },
            bearing,
            veer,
            bend: route.bend,
            corner_offset,
            move_state: route.move_state,
            goal: route.goal,
            is_queueing: choice.is_queueing,
            is_car: subject.car.is_some(),
        };
        let is_unusual = |other: &Neighbour| {
            !matches!(other.kind, Kind::Peer | Kind::Settled)
                || other.broadcast.own_claim.is_yielding()
                || other.broadcast.goal.is_some_and(|goal| goal.is_exact)
        };
        let may_be_jammed = route.held_up_for > 0.0
            && (route.goal.is_some_and(|goal| goal.is_exact) || neighbours.iter().any(is_unusual));
        self.report = Report { may_be_jammed, is_queueing: choice.is_queueing, huddle: around.huddle, corner_offset };
        if is_calm { Outlook::Calm } else { Outlook::Busy }
    }
}
