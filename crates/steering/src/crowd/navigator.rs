//! Adding an agent's pilot, behaviour and avoidance together.

use super::avoidance::{Avoidance, Avoider, Wish};
use super::barriers::OpenGround;
use super::controls::{AtLink, Controls};
use super::environment::Environment;
use super::signal::{Firmness, Signal, Stance};
use crate::plane::flat;
use crate::{
    AnyBehaviour, Behaviour, Context, Explanation, Pilot, Point, Sighting, Steering, Vector, VectorExt, WaitReason,
};

/// The part of an agent that takes orders. A bird in a flock has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Navigator<const D: usize> {
    pub pilot: Pilot,
    pub controls: Controls<D>,
    pub avoidance: Option<Avoidance>,
    pub avoider: Avoider,
    pub aim: Option<Sighting<D>>,
    pub leaving_for: Option<Point<D>>,
    pub explanation: Option<Box<Explanation<D>>>,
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
    /// Passes the game's controls on to the pilot, and returns what they mean to others.
    #[inline]
    pub fn apply_controls(&mut self, solid: bool, top_speed: f32) -> Stance {
        let controls = &self.controls;
        self.pilot.hold = controls.hold(top_speed);
        let is_held = self.pilot.hold == Some(WaitReason::Paused)
            || controls.holds_position && !self.pilot.state.is_travelling()
            || self.pilot.is_turning_on_its_mark();
        Stance {
            solid: solid && controls.at_link != Some(AtLink::Crossing),
            layers: controls.layers,
            firmness: match controls.driven {
                Some(_) => Firmness::Immovable,
                None if is_held => Firmness::Firm,
                None => Firmness::Yielding,
            },
        }
    }

    /// The request for this step, and the range of the widest search. An agent that is not solid has no signal.
    #[inline]
    pub(super) fn steer<'a>(
        &'a mut self,
        mut context: Context<'a, D>,
        behaviour: Option<&mut AnyBehaviour<D>>,
        signal: Option<&mut Signal>,
        environment: &Environment<D>,
        open_ground: &mut OpenGround,
    ) -> (Steering<D>, f32) {
        let Self { pilot, controls, avoidance, avoider, aim, explanation, .. } = self;
        if let Some(explanation) = explanation {
            context = context.with_explanation(explanation);
        }
        // A dodge may be faster than a formation's pace, but never than the game's limit.
        let (of_body, is_paused) = (context.envelope.max_speed, pilot.hold == Some(WaitReason::Paused));
        let allowed = if is_paused { of_body } else { controls.top_speed(of_body) };
        (context.aim, context.envelope.max_speed) = (*aim, allowed.min(controls.take_pace(context.dt)));
        let behaviour = behaviour.filter(|_| pilot.hold.is_none());

        let glance = pilot.schedule.tick(&context);
        if let Some(glance) = glance {
            let roams = behaviour.as_deref().is_some_and(|behaviour| !has_none_active(behaviour));
            pilot.glance(&context, glance, avoider.report, roams);
        }
        let is_limited = context.envelope.max_speed < of_body;
        let (mut steering, wanted, is_roaming) = wish(&mut context, pilot, behaviour, is_limited);
        let Some(signal) = signal else { return (steering, context.widest_search) };

        context.envelope.max_speed = allowed;
        if let Some(glance) = glance.filter(|_| !avoider.rests(wanted.resized())) {
            let is_still = signal.stance.firmness != Firmness::Yielding && !is_roaming;
            let by_default = if is_roaming { Avoidance::ContactOnly } else { Avoidance::Sampling };
            let method = if D != 2 || is_still { Avoidance::ContactOnly } else { avoidance.unwrap_or(by_default) };
            let wish = Wish { method, velocity: wanted.resized(), is_roaming };
            let near_walls =
                !open_ground.is_clear(environment.walls, flat(context.position()), Avoider::wall_range(&context));
            avoider.decide(&context, environment, pilot, signal, wish, (glance.seconds, near_walls));
        }
        if context.explanation.is_some() {
            avoider.explain(&mut context, wanted.resized());
        }
        if let Some(avoiding) = avoider.adjust(wanted.resized(), allowed).filter(|_| !is_paused) {
            let adjusted = context.reach_velocity(avoiding.resized()).linear;
            if context.explanation.is_some() {
                context.note("Avoidance", Steering::linear(adjusted - steering.linear));
            }
            steering.linear = adjusted;
            // People who shuffle aside or back in a crowd go on facing roughly where they are going.
            if context.envelope.strafes && pilot.state.is_travelling() && steering.angular.is_none() {
                steering.angular = context.turn_towards(context.motion().velocity + wanted);
            }
        }
        (steering, context.widest_search.max(avoider.search_range()))
    }
}

/// The request of pilot and behaviour together, the velocity behind it, and whether the behaviour alone is steering.
#[inline]
fn wish<const D: usize>(
    context: &mut Context<D>,
    pilot: &mut Pilot,
    behaviour: Option<&mut AnyBehaviour<D>>,
    is_limited: bool,
) -> (Steering<D>, Vector<D>, bool) {
    let wanted: Vector<D> = pilot.wanted_velocity(context).resized();
    let mut steering = context.reach_velocity(wanted);
    steering.angular = pilot.wanted_facing().and_then(|facing| context.turn_towards(facing.resized()));
    if context.explanation.is_some() && (pilot.is_under_way() || behaviour.is_none()) {
        context.note(if pilot.is_under_way() && pilot.hold.is_none() { "Pilot" } else { "Stand" }, steering);
    }
    let Some(behaviour) = behaviour else { return (steering, wanted, false) };

    let asked = context.run(behaviour);
    let is_roaming = !pilot.is_under_way() && !is_switched_off(behaviour, &asked);
    let from = if is_roaming { context.motion().velocity } else { wanted };
    let wanted = context.envelope.wanted_velocity(from, asked.linear, context.dt);
    steering.linear = if is_roaming && !is_limited { asked.linear } else { context.reach_velocity(wanted).linear };
    steering.angular = asked.angular.or(steering.angular);
    (steering, wanted, is_roaming)
}
