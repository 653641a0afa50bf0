//! Combining an agent's pilot, behaviour and local avoidance into one request to its body.

use super::activity::{ActivityState, QueuePlace};
use super::command::{Facing, MoveCommand};
use super::controls::Controls;
use super::events::EventLog;
use super::hot_state::{HotState, Validity};
use super::overrides::Overrides;
use crate::crowd::avoidance::{Avoidance, Avoider, Desired, Inputs, Outlook};
use crate::crowd::shared::{Broadcast, Environment, Firmness, Stance};
use crate::{AnyBehaviour, Behaviour, Context, Explanation, Pilot, Sighting, Steering, VectorExt, WaitReason};

/// The part of an agent that takes orders and avoids others. A bird in a flock has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct SteeringState<const D: usize> {
    pub pilot: Pilot,
    pub controls: Controls<D>,
    pub overrides: Overrides<D>,
    /// Only [`SteeringState::change_activity`] sets this.
    pub activity: ActivityState<D>,
    /// The method that the game chose, if any.
    pub avoidance: Option<Avoidance>,
    pub avoider: Avoider,
    pub aim: Option<Sighting<D>>,
    pub aim_height: Option<f32>,
    pub explanation: Option<Box<Explanation<D>>>,
}

/// What steering asks of the body.
pub(crate) enum Request<const D: usize> {
    /// Accelerations for this step only.
    Steering(Steering<D>),
    /// A command from the pilot and avoidance alone, which can be cached for as long as it is valid.
    Command(MoveCommand<D>, Validity),
}

/// Whether every member of a combiner is switched off. The agent then brakes, whereas it coasts if its behaviours are
/// on but ask for nothing.
#[inline]
pub(crate) fn is_switched_off<const D: usize>(behaviour: &AnyBehaviour<D>, steering: &Steering<D>) -> bool {
    steering.is_none() && has_none_active(behaviour)
}

fn has_none_active<const D: usize>(behaviour: &AnyBehaviour<D>) -> bool {
    !behaviour.members().is_empty() && behaviour.members().iter().all(|member| !member.is_active())
}

impl<const D: usize> SteeringState<D> {
    /// Ends the agent's activity, whatever the cause, and begins another.
    pub fn change_activity(&mut self, next: ActivityState<D>) {
        let is_driven = self.controls.driven.is_some() && next == ActivityState::Steering;
        let ended = std::mem::replace(&mut self.activity, if is_driven { ActivityState::Driven } else { next });
        // The pilot's route began where the agent was before it was moved.
        if ended.is_unsteered() && !self.activity.is_unsteered() {
            self.pilot.walls_changed();
        }
    }

    /// Tells the pilot whether the game's controls or the agent's activity make it wait.
    #[inline]
    pub fn apply_controls(&mut self, top_speed: f32) {
        self.pilot.hold = match self.activity {
            ActivityState::OnLink => Some(WaitReason::OnLink),
            _ if self.controls.halts(top_speed) => Some(WaitReason::Paused),
            ActivityState::Queueing(QueuePlace::WaitingForLink) => Some(WaitReason::ForTurn),
            _ => None,
        };
    }

    /// How the agent meets others, given its controls and its pilot's state.
    #[inline]
    pub fn stance(&self, solid: bool) -> Stance {
        let controls = &self.controls;
        let is_held =
            self.pilot.hold == Some(WaitReason::Paused) || controls.holds_position && !self.pilot.state.is_travelling();
        let is_firm_briefly = !is_held && controls.driven.is_none() && self.pilot.is_turning_at_exact_goal();
        Stance {
            solid: solid && !self.activity.is_on_link(),
            layers: controls.layers,
            firmness: match controls.driven {
                Some(_) => Firmness::Immovable,
                None if is_held || is_firm_briefly => Firmness::Firm,
                None => Firmness::Yielding,
            },
            is_firm_briefly,
        }
    }

    /// Returns the request for this step. An agent that is not solid has no broadcast, and does no avoidance.
    #[inline]
    pub(crate) fn steer<'a>(
        &'a mut self,
        mut context: Context<'a, D>,
        behaviour: Option<&mut AnyBehaviour<D>>,
        mut broadcast: Option<&mut Broadcast>,
        hot_state: &mut HotState<D>,
        environment: &Environment<D>,
        events: &EventLog,
    ) -> Request<D> {
        let Self { pilot, controls, avoidance, avoider, aim, explanation, .. } = self;
        if let Some(explanation) = explanation {
            context = context.with_explanation(explanation);
        }
        // A dodge may be faster than a formation's pace, but never than the game's limit.
        let body_speed = context.envelope.max_speed;
        let is_paused = pilot.hold == Some(WaitReason::Paused);
        let allowed = if is_paused { body_speed } else { controls.top_speed(body_speed) };
        let is_paced = controls.pace.is_some();
        context.aim = *aim;
        context.envelope.max_speed = allowed.min(controls.take_pace(context.dt));
        let behaviour = if pilot.hold.is_none() { behaviour } else { None };

        // Ask the pilot and the behaviour for the desired velocity.
        pilot.locate_goal(context.standpoint);
        if pilot.course.cached_velocity.is_none() {
            hot_state.schedule.hurry();
        }
        let tick = hot_state.schedule.advance(&context);
        if let Some(tick) = tick {
            let roams = behaviour.as_deref().is_some_and(|behaviour| !has_none_active(behaviour));
            pilot.tick(&context, tick, avoider.report, roams);
            if D == 2 && pilot.concerns_traffic(avoider.report) {
                events.note_in_traffic(context.me().id);
            }
        }
        let (mut command, asked, is_roaming) = desired(&mut context, pilot, behaviour, body_speed);
        let wanted = command.velocity;
        let mut validity =
            if !is_paced && pilot.keeps_to(wanted.resized()) { Validity::UntilTick } else { Validity::OneStep };

        // Correct that for local avoidance.
        context.envelope.max_speed = allowed;
        let mut avoiding = None;
        if let Some(broadcast) = &mut broadcast {
            // An agent that starts from rest waits for its first regular tick, which spreads the work of a new crowd
            // over a few steps.
            if let Some(tick) = tick.filter(|tick| tick.seconds > 0.0 || context.motion().speed() > 0.0) {
                let is_still = broadcast.stance.firmness != Firmness::Yielding && !is_roaming;
                let by_default = if is_roaming { Avoidance::ContactOnly } else { Avoidance::Sampling };
                let method = if D != 2 || is_still { Avoidance::ContactOnly } else { avoidance.unwrap_or(by_default) };
                let desired = Desired { method, velocity: wanted.resized(), is_roaming };
                let inputs = Inputs { context: &context, environment, pilot, desired, tick };
                let outlook = avoider.tick(inputs, broadcast, &mut hot_state.clearance_cache);
                match outlook {
                    _ if is_paced || asked.is_some() => {}
                    Outlook::Calm if pilot.has_straight_run(&context) => hot_state.schedule.skip_next(&context),
                    Outlook::Resting(wake_condition) if pilot.is_fully_idle() => {
                        validity = Validity::UntilDisturbed(wake_condition)
                    }
                    _ => {}
                }
            }
            if context.explanation.is_some() {
                avoider.explain(&mut context, wanted.resized());
            }
            if !is_paused {
                avoiding = avoider.adjust(wanted.resized(), allowed);
            }
        }
        let avoidance_range = if broadcast.is_some() { avoider.search_range() } else { 0.0 };
        hot_state.search_range = context.widest_search.max(avoidance_range);
        if let Some(avoiding) = avoiding {
            command.velocity = avoiding.resized();
            if context.envelope.strafes && pilot.state.is_travelling() {
                command.facing = Facing::Leaning(wanted);
            }
        }
        if asked.is_none() && context.explanation.is_none() {
            return Request::Command(command, validity);
        }

        // A behaviour or an explanation needs this step's accelerations, so nothing is cached.
        let mut steering = command.steering(&context);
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

/// Returns the command that the pilot and the behaviour want together, the steering for it if there is a behaviour, and
/// whether the behaviour alone steers the agent (it is *roaming*).
#[inline]
fn desired<const D: usize>(
    context: &mut Context<D>,
    pilot: &mut Pilot,
    behaviour: Option<&mut AnyBehaviour<D>>,
    top_speed: f32,
) -> (MoveCommand<D>, Option<Steering<D>>, bool) {
    let velocity = pilot.wanted_velocity(context).resized();
    let command = MoveCommand {
        velocity,
        facing: pilot.wanted_facing().map_or(Facing::Free, |facing| Facing::Towards(facing.resized())),
    };
    if context.explanation.is_some() && (pilot.is_under_way() || behaviour.is_none()) {
        let name = if pilot.is_under_way() && pilot.hold.is_none() { "Pilot" } else { "Stand" };
        context.note(name, command.steering(context));
    }
    let Some(behaviour) = behaviour else { return (command, None, false) };

    // The behaviour's acceleration is applied on top of the pilot's velocity or, when roaming, the current one.
    let mut asked = context.run(behaviour);
    let is_roaming = !pilot.is_under_way() && pilot.manoeuvre.is_none() && !is_switched_off(behaviour, &asked);
    let from = if is_roaming { context.motion().velocity } else { velocity };
    let velocity = context.envelope.wanted_velocity(from, asked.linear, context.dt);
    if !is_roaming || context.envelope.max_speed < top_speed {
        asked.linear = context.reach_velocity(velocity).linear;
    }
    (MoveCommand { velocity, ..command }, Some(asked), is_roaming)
}
