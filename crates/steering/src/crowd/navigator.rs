//! Adding an agent's pilot, behaviour and avoidance together.

use super::avoidance::{Avoidance, Avoider, Outlook, Wish};
use super::controls::{AtLink, Controls};
use super::drive::{Drive, Look};
use super::environment::Environment;
use super::routine::{Lasts, Routine};
use super::signal::{Firmness, Signal, Stance};
use crate::{AnyBehaviour, Behaviour, Context, Explanation, Pilot, Point, Sighting, Steering, VectorExt, WaitReason};

/// The part of an agent that takes orders. A bird in a flock has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Navigator<const D: usize> {
    pub pilot: Pilot,
    pub controls: Controls<D>,
    pub avoidance: Option<Avoidance>,
    pub avoider: Avoider,
    pub aim: Option<Sighting<D>>,
    pub aim_height: Option<f32>,
    pub leaving_for: Option<Point<D>>,
    pub explanation: Option<Box<Explanation<D>>>,
}

pub(super) enum Request<const D: usize> {
    Steering(Steering<D>),
    /// That of the pilot alone, which need not be worked out again at each step.
    Drive(Drive<D>, Lasts),
}

/// An agent whose members are all switched off stands, where one whose behaviours merely ask for nothing coasts.
#[inline]
pub(super) fn is_switched_off<const D: usize>(behaviour: &AnyBehaviour<D>, steering: &Steering<D>) -> bool {
    steering.is_none() && has_none_active(behaviour)
}

fn has_none_active<const D: usize>(behaviour: &AnyBehaviour<D>) -> bool {
    !behaviour.members().is_empty() && behaviour.members().iter().all(|member| !member.is_active())
}

impl<const D: usize> Navigator<D> {
    /// Passes the game's controls on to the pilot.
    #[inline]
    pub fn apply_controls(&mut self, top_speed: f32) {
        self.pilot.hold = self.controls.hold(top_speed);
    }

    #[inline]
    pub fn stance(&self, solid: bool) -> Stance {
        let controls = &self.controls;
        let is_held =
            self.pilot.hold == Some(WaitReason::Paused) || controls.holds_position && !self.pilot.state.is_travelling();
        let is_firm_briefly = !is_held && controls.driven.is_none() && self.pilot.is_turning_on_its_mark();
        Stance {
            solid: solid && controls.at_link != Some(AtLink::Crossing),
            layers: controls.layers,
            firmness: match controls.driven {
                Some(_) => Firmness::Immovable,
                None if is_held || is_firm_briefly => Firmness::Firm,
                None => Firmness::Yielding,
            },
            is_firm_briefly,
        }
    }

    /// The request for this step. An agent that is not solid has no signal.
    #[inline]
    pub(super) fn steer<'a>(
        &'a mut self,
        mut context: Context<'a, D>,
        behaviour: Option<&mut AnyBehaviour<D>>,
        mut signal: Option<&mut Signal>,
        routine: &mut Routine<D>,
        environment: &Environment<D>,
    ) -> Request<D> {
        let Self { pilot, controls, avoidance, avoider, aim, explanation, .. } = self;
        if let Some(explanation) = explanation {
            context = context.with_explanation(explanation);
        }
        // A dodge may be faster than a formation's pace, but never than the game's limit.
        let (of_body, is_paused) = (context.envelope.max_speed, pilot.hold == Some(WaitReason::Paused));
        let (allowed, is_paced) =
            (if is_paused { of_body } else { controls.top_speed(of_body) }, controls.pace.is_some());
        (context.aim, context.envelope.max_speed) = (*aim, allowed.min(controls.take_pace(context.dt)));
        let behaviour = behaviour.filter(|_| pilot.hold.is_none());

        // The pilot and the behaviour say what they want.
        if pilot.course.cruise.is_none() {
            routine.schedule.hurry();
        }
        let glance = routine.schedule.tick(&context);
        if let Some(glance) = glance {
            let roams = behaviour.as_deref().is_some_and(|behaviour| !has_none_active(behaviour));
            pilot.glance(&context, glance, avoider.report, roams);
        }
        let (mut drive, asked, is_roaming) = wish(&mut context, pilot, behaviour, of_body);
        let wanted = drive.velocity;
        let mut lasts =
            if !is_paced && pilot.keeps_to(wanted.resized()) { Lasts::UntilDecision } else { Lasts::OneStep };

        // Avoidance corrects that.
        context.envelope.max_speed = allowed;
        let mut avoiding = None;
        if let Some(signal) = &mut signal {
            // One who starts from rest can wait for its turn, which spreads the work of a new crowd over a few steps.
            if let Some(glance) = glance.filter(|glance| glance.seconds > 0.0 || context.motion().speed() > 0.0) {
                let is_still = signal.stance.firmness != Firmness::Yielding && !is_roaming;
                let by_default = if is_roaming { Avoidance::ContactOnly } else { Avoidance::Sampling };
                let method = if D != 2 || is_still { Avoidance::ContactOnly } else { avoidance.unwrap_or(by_default) };
                let wish = Wish { method, velocity: wanted.resized(), is_roaming };
                let outlook =
                    avoider.glance(&context, environment, pilot, signal, wish, (glance, &mut routine.open_ground));
                match outlook {
                    _ if is_paced || asked.is_some() => {}
                    Outlook::Calm if pilot.has_straight_run(&context) => routine.schedule.skip_next(&context),
                    Outlook::Resting(watch) if pilot.has_nothing_in_mind() => lasts = Lasts::UntilDisturbed(watch),
                    _ => {}
                }
            }
            if context.explanation.is_some() {
                avoider.explain(&mut context, wanted.resized());
            }
            avoiding = avoider.adjust(wanted.resized(), allowed).filter(|_| !is_paused);
        }
        routine.search_range = context.widest_search.max(signal.map_or(0.0, |_| avoider.search_range()));
        if let Some(avoiding) = avoiding {
            drive.velocity = avoiding.resized();
            if context.envelope.strafes && pilot.state.is_travelling() {
                drive.look = Look::Leaning(wanted);
            }
        }
        if asked.is_none() && context.explanation.is_none() {
            return Request::Drive(drive, lasts);
        }

        let mut steering = drive.steering(&context);
        let unavoided = asked.map_or(context.reach_velocity(wanted).linear, |asked| asked.linear);
        if avoiding.is_some() {
            context.note("Avoidance", Steering::linear(steering.linear - unavoided));
        } else {
            steering.linear = unavoided;
        }
        steering.angular = asked.and_then(|asked| asked.angular).or(steering.angular);
        Request::Steering(steering)
    }
}

/// What pilot and behaviour want together, the request for that if there is a behaviour, and whether it alone steers.
#[inline]
fn wish<const D: usize>(
    context: &mut Context<D>,
    pilot: &mut Pilot,
    behaviour: Option<&mut AnyBehaviour<D>>,
    top_speed: f32,
) -> (Drive<D>, Option<Steering<D>>, bool) {
    let velocity = pilot.wanted_velocity(context).resized();
    let drive =
        Drive { velocity, look: pilot.wanted_facing().map_or(Look::Free, |facing| Look::Towards(facing.resized())) };
    if context.explanation.is_some() && (pilot.is_under_way() || behaviour.is_none()) {
        let name = if pilot.is_under_way() && pilot.hold.is_none() { "Pilot" } else { "Stand" };
        context.note(name, drive.steering(context));
    }
    let Some(behaviour) = behaviour else { return (drive, None, false) };

    let mut asked = context.run(behaviour);
    let is_roaming = !pilot.is_under_way() && !is_switched_off(behaviour, &asked);
    let from = if is_roaming { context.motion().velocity } else { velocity };
    let velocity = context.envelope.wanted_velocity(from, asked.linear, context.dt);
    if !is_roaming || context.envelope.max_speed < top_speed {
        asked.linear = context.reach_velocity(velocity).linear;
    }
    (Drive { velocity, ..drive }, Some(asked), is_roaming)
}
