//! Changing one agent of a crowd.

use wrangle_locomotion::checked::{self, Positive};

use super::agent_ref::AgentRef;
use crate::actor::check_motion;
use crate::crowd::Crowd;
use crate::crowd::avoidance::Avoidance;
use crate::crowd::shared::{Broadcast, Layers};
use crate::crowd::state::{Controller, Controls, Driven, Interruption, SteeringState};
use crate::ground::CombinedGround;
use crate::plane::flat;
use crate::tuning::control::PACE_LASTS;
use crate::{
    Actor, AnyBehaviour, AnyBody, Behaviour, Body, Destination, Groups, Intent, IntentOwner, InvalidValue, Location,
    Motion, Pilot, Point, Sighting, Storable, Vector,
};

/// Write access to one agent of a crowd, from [`Crowd::agent_mut`]. A call that returns an error changes nothing.
pub struct AgentMut<'a, const D: usize = 2> {
    pub(in crate::crowd) crowd: &'a mut Crowd<D>,
    pub(in crate::crowd) index: usize,
}

impl<'a, const D: usize> AgentMut<'a, D> {
    /// Read access to the agent.
    pub fn as_ref(&self) -> AgentRef<'_, D> {
        self.crowd.agent_at(self.index)
    }

    /// The actor, to change. Invalidates the caches that depend on where agents are.
    pub(super) fn actor(&mut self) -> &mut Actor<D> {
        self.crowd.note_change(self.index);
        self.crowd.scratch.spirals.clear();
        &mut self.crowd.actors[self.index]
    }

    pub(super) fn controller(&mut self) -> &mut Controller<D> {
        &mut self.crowd.controllers[self.index]
    }

    pub(super) fn steering_state(&mut self) -> &mut SteeringState<D> {
        self.controller().steering_state.get_or_insert_default()
    }

    pub(super) fn existing_steering_state(&mut self) -> Option<&mut SteeringState<D>> {
        self.controller().steering_state.as_deref_mut()
    }

    pub(super) fn cancel_journey(&mut self) {
        self.interrupt(Interruption::NewOrder);
        self.steering_state().pilot.stop();
    }

    /// Drops the pilot's cached velocity, because the top speed may have changed.
    pub(super) fn reconsider_speed(&mut self) {
        if let Some(steering_state) = &mut self.controller().steering_state {
            steering_state.pilot.course.cached_velocity = None;
        }
    }

    /// Changes the controls, and publishes the change to the pilot and the neighbours.
    pub(super) fn control<R>(&mut self, change: impl FnOnce(&mut Controls<D>) -> R) -> R {
        let result = change(&mut self.steering_state().controls);
        self.crowd.publish_controls(self.index);
        result
    }

    /// Makes a driven agent keep its current velocity in the next step, instead of estimating one.
    fn keep_velocity(&mut self) {
        if let Some(driven) =
            self.controller().steering_state.as_mut().and_then(|steering_state| steering_state.controls.driven.as_mut())
        {
            driven.was_at = None;
        }
    }

    /// Writes back the position that your own physics gave the agent. Its journey continues from there.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn set_position(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        self.move_to(checked::point("position", position)?, None);
        Ok(())
    }

    /// Writes back the agent's whole motion: position, velocity and orientation.
    ///
    /// # Errors
    /// If the motion is not finite.
    pub fn set_motion(&mut self, motion: Motion<D>) -> Result<(), InvalidValue> {
        self.move_to(check_motion(motion)?.position, None);
        self.crowd.actors[self.index].motion = motion;
        self.keep_velocity();
        Ok(())
    }

    /// Puts the agent somewhere else, at rest. If it was travelling, it asks for a route from there. If it had arrived
    /// somewhere else, it becomes idle. On a level, it is put on the floor nearest to its current height.
    ///
    /// This ends a crossing of a link or a slide out of a wall, and gives up any place in a queue.
    ///
    /// # Errors
    /// If the position is not finite.
    pub fn teleport(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        self.jump_to(checked::point("position", position)?, None);
        Ok(())
    }

    /// Teleports the agent to the floor nearest to `height` or, with no height, to its own height.
    pub(super) fn jump_to(&mut self, position: Point<D>, height: Option<f32>) {
        self.interrupt(Interruption::Teleport);
        self.crowd.note_displaced(self.index);
        self.actor().motion.position = position;
        self.actor().motion.velocity = Vector::zeros();
        self.keep_velocity();
        if let Some(footing) = self.crowd.footings.get(self.index) {
            self.crowd.put_on_floor(self.index, height.unwrap_or(footing.location.height()));
        }
        let Crowd { ground, walls, line_of_sight, actors, controllers, footings, .. } = &mut *self.crowd;
        let location = footings.get(self.index).map_or(Location::flat(flat(position)), |footing| footing.location);
        if let Some(steering_state) = &mut controllers[self.index].steering_state {
            let ground = CombinedGround::new(ground, walls, line_of_sight);
            steering_state.pilot.teleported(&ground, location, actors[self.index].radius);
        }
    }

    /// Resizes the agent. If it was travelling, it asks for a route that fits the new radius. In a `World`, one that
    /// no longer fits where it is slides to where it does.
    ///
    /// # Errors
    /// If the radius is not positive.
    pub fn set_radius(&mut self, radius: f32) -> Result<(), InvalidValue> {
        let radius = Positive::new("radius", radius)?.get();
        if radius > std::mem::replace(&mut self.actor().radius, radius) {
            self.crowd.note_displaced(self.index);
        }
        if let Some(steering_state) = &mut self.controller().steering_state {
            steering_state.pilot.walls_changed();
        }
        Ok(())
    }

    /// Sets the agent's mass. The heavier of two agents gives way less.
    ///
    /// # Errors
    /// If the mass is not positive.
    pub fn set_mass(&mut self, mass: f32) -> Result<(), InvalidValue> {
        let mass = Positive::new("mass", mass)?;
        self.actor().mass = mass.get();
        Ok(())
    }

    /// Sets the groups that the agent is in. [`Layers`] shows how to make them.
    pub fn set_groups(&mut self, groups: Groups) {
        self.actor().groups = groups;
    }

    /// Sets whether the agent is a blocker, which never gives way and cannot be pushed.
    pub fn set_blocker(&mut self, blocker: bool) {
        self.actor().blocker = blocker;
    }

    /// Sets whether the agent collides with other agents. If it is made solid while inside others, it is eased out.
    pub fn set_solid(&mut self, solid: bool) {
        if std::mem::replace(&mut self.controller().solid, solid) != solid {
            self.crowd.scratch.spirals.clear();
            self.steering_state().avoider = Default::default();
            if let Some(broadcast) = self.crowd.broadcasts.get_mut(self.index) {
                *broadcast = Broadcast::BLANK;
            }
            self.crowd.publish_controls(self.index);
        }
    }

    /// Sets which groups the agent avoids, collides with and gives way to.
    pub fn set_layers(&mut self, layers: Layers) {
        self.control(|controls| controls.layers = layers);
    }

    /// Brakes the agent to a stop, as for a stun or a chat. It keeps its order, and neither makes way nor can be
    /// pushed.
    pub fn pause(&mut self) {
        self.put_in_force(IntentOwner::GAME, Intent::Paused(true));
    }

    /// Lets the agent continue after a [pause](AgentMut::pause).
    pub fn resume(&mut self) {
        self.put_in_force(IntentOwner::GAME, Intent::Paused(false));
    }

    /// Sets whether the agent refuses to make way or be pushed while it is not travelling. Others then go around it.
    pub fn set_holds_position(&mut self, holds: bool) {
        self.put_in_force(IntentOwner::GAME, Intent::HoldsPosition(holds));
    }

    /// Sets whether the agent is kinematic: moved by the game, like the player's character. The crowd then never moves
    /// it, and other agents see it coming.
    ///
    /// Call [`AgentMut::set_position`] before each step, and the velocity is estimated from that. Or give the velocity
    /// too, with [`AgentMut::set_motion`].
    #[doc(alias = "kinematic")]
    pub fn set_driven(&mut self, driven: bool) {
        if self.as_ref().is_driven() != driven {
            self.control(|controls| controls.driven = driven.then(Driven::default));
            self.interrupt(Interruption::Handover);
        }
    }

    /// Limits the agent to a formation's pace. `before` is the pace of the previous step, and `dt` a step's length.
    pub(crate) fn set_pace(&mut self, pace: Option<Positive>, before: Option<Positive>, dt: f32) {
        self.control(|controls| {
            // Version 1 of snapshots kept the pace as the leader's speed limit.
            if controls.pace.is_none() && controls.speed_limit == before {
                controls.speed_limit = None;
            }
            controls.pace = pace.map(|pace| (pace, PACE_LASTS.max(2.0 * dt)));
        });
    }

    /// Replaces the agent's body. Its motion and its steering carry on.
    pub fn set_body(&mut self, body: impl Body<D> + Storable) {
        *self.body_mut() = AnyBody::new(body);
    }

    /// Mutable access to the agent's body.
    pub fn body_mut(&mut self) -> &mut AnyBody<D> {
        self.reconsider_speed();
        self.crowd.scratch.revived = false;
        &mut self.crowd.controllers[self.index].body
    }

    /// Replaces the agent's behaviour.
    pub fn set_behaviour(&mut self, behaviour: impl Behaviour<D> + Storable) {
        self.put_in_force(IntentOwner::GAME, Intent::Behaviour(Some(AnyBehaviour::new(behaviour))));
    }

    /// Removes the agent's behaviour, and returns it.
    pub fn take_behaviour(&mut self) -> Option<AnyBehaviour<D>> {
        let behaviour = self.controller().behaviour.take();
        self.put_in_force(IntentOwner::GAME, Intent::Behaviour(None));
        behaviour
    }

    /// Mutable access to the agent's behaviour.
    pub fn behaviour_mut(&mut self) -> Option<&mut AnyBehaviour<D>> {
        self.controller().behaviour.as_mut()
    }

    /// Converts the handle into mutable access to the agent's behaviour, for as long as the crowd is borrowed.
    pub fn into_behaviour(self) -> Option<&'a mut AnyBehaviour<D>> {
        self.crowd.controllers[self.index].behaviour.as_mut()
    }

    /// Sets what [`Target::Aim`](crate::Target::Aim) refers to in the agent's behaviours.
    ///
    /// # Errors
    /// If the aim is not finite.
    pub fn set_aim(&mut self, aim: Option<Sighting<D>>) -> Result<(), InvalidValue> {
        let aim = aim.map(Sighting::checked).transpose()?;
        let steering_state = self.steering_state();
        steering_state.aim = aim;
        steering_state.aim_height = None;
        Ok(())
    }

    pub(crate) fn set_aim_height(&mut self, height: Option<f32>) {
        self.steering_state().aim_height = height;
    }

    /// Limits the agent's top speed, where the limit is lower than its body's. No task, formation or dodge exceeds it.
    /// Zero holds the agent as a [pause](AgentMut::pause) does.
    ///
    /// # Errors
    /// If the limit is negative or not finite.
    pub fn set_speed_limit(&mut self, limit: Option<f32>) -> Result<(), InvalidValue> {
        self.intend(IntentOwner::GAME, Intent::SpeedLimit(limit))
    }

    /// Makes the agent use only a fraction of its body's top speed, for example to stroll. A speed limit applies as
    /// well, so the agent's chosen gait and whatever slows it can be set independently.
    ///
    /// # Errors
    /// If `share` is not above 0 and at most 1.
    pub fn set_throttle(&mut self, share: f32) -> Result<(), InvalidValue> {
        self.intend(IntentOwner::GAME, Intent::Throttle(share))
    }

    /// Sets whether each step records an [`Explanation`](crate::Explanation) for the agent. Recording does not change
    /// how it moves.
    pub fn set_explained(&mut self, explained: bool) {
        if explained {
            self.steering_state().explanation.get_or_insert_default();
        } else if let Some(steering_state) = &mut self.controller().steering_state {
            steering_state.explanation = None;
        }
    }
}

impl AgentMut<'_> {
    /// Sends the agent to a destination. This discards its current route, even if the destination is the same, and asks
    /// for a new one. So do not call it every frame.
    ///
    /// To follow a moving target, use [`Pilot::redirect`] through [`AgentMut::pilot_mut`], which keeps the old route
    /// until the new one comes. `World::go_to` in `wrangle-action` ignores a repeat of the order that the agent is
    /// following.
    pub fn go_to(&mut self, destination: Destination) {
        self.interrupt(Interruption::NewOrder);
        self.steering_state().pilot.go_to(destination);
    }

    /// Sends the agent to a destination that is near its last one. Unlike [`AgentMut::go_to`], this keeps it on its old
    /// route until it is given a new one. Unlike [`Pilot::redirect`], it is a new order, which interrupts what the agent is
    /// doing and starts its [metrics](Pilot::metrics) afresh.
    pub fn amend(&mut self, destination: Destination) {
        self.interrupt(Interruption::NewOrder);
        self.steering_state().pilot.amend(destination);
    }

    /// Cancels the agent's destination.
    pub fn stop(&mut self) {
        self.cancel_journey();
    }

    /// Mutable access to the agent's pilot, for example to give it a route.
    pub fn pilot_mut(&mut self) -> &mut Pilot {
        &mut self.steering_state().pilot
    }

    /// Sets the agent's method of local avoidance.
    pub fn set_avoidance(&mut self, avoidance: Avoidance) {
        self.steering_state().avoidance = Some(avoidance);
    }
}
