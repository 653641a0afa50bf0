//! Looking at and changing one agent of a crowd.

use wrangle_locomotion::checked::{self, NonNegative, Positive};

use super::controls::{AtLink, Controls, Driven};
use super::{Avoidance, Controller, Crowd, Layers, Navigator, Signal};
use crate::actor::check_motion;
use crate::ground::Footing;
use crate::plane::flat;
use crate::tuning::control::PACE_LASTS;
use crate::{
    Actor, AgentId, AnyBehaviour, AnyBody, Behaviour, Body, Destination, Envelope, Explanation, Groups, InvalidValue,
    Motion, Pilot, PilotStatus, Point, Sighting, Storable, Vector,
};

/// One agent of a crowd, to look at.
#[derive(Clone, Copy)]
pub struct AgentRef<'a, const D: usize = 2> {
    pub(super) actor: &'a Actor<D>,
    pub(super) controller: &'a Controller<D>,
    pub(super) footing: Option<&'a Footing>,
}

impl<'a, const D: usize> AgentRef<'a, D> {
    /// Its id.
    pub fn id(self) -> AgentId {
        self.actor.id
    }

    /// All that its neighbours see of it.
    pub fn actor(self) -> &'a Actor<D> {
        self.actor
    }

    /// Where it is and how it moves.
    pub fn motion(self) -> &'a Motion<D> {
        &self.actor.motion
    }

    /// Its centre.
    pub fn position(self) -> Point<D> {
        self.actor.motion.position
    }

    /// Its velocity.
    pub fn velocity(self) -> Vector<D> {
        self.actor.motion.velocity
    }

    /// Which way it faces, in radians anticlockwise from `x`.
    pub fn heading(self) -> f32 {
        self.actor.motion.frame.angle()
    }

    /// Its radius.
    pub fn radius(self) -> f32 {
        self.actor.radius
    }

    /// Whether it collides with other agents.
    pub fn is_solid(self) -> bool {
        self.controller.solid
    }

    /// Whom it avoids, collides with and gives way to.
    pub fn layers(self) -> Layers {
        self.controls().map_or(Layers::new(), |controls| controls.layers)
    }

    /// Whether it is [paused](AgentMut::pause).
    pub fn is_paused(self) -> bool {
        self.controls().is_some_and(|controls| controls.is_paused)
    }

    /// Whether it [holds its position](AgentMut::set_holds_position).
    pub fn holds_position(self) -> bool {
        self.controls().is_some_and(|controls| controls.holds_position)
    }

    /// Whether [the game moves it](AgentMut::set_driven).
    pub fn is_driven(self) -> bool {
        self.controls().is_some_and(|controls| controls.driven.is_some())
    }

    /// The limit that [`AgentMut::set_speed_limit`] gave it.
    pub fn speed_limit(self) -> Option<f32> {
        self.controls()?.speed_limit.map(|limit| if limit == Positive::nearest(0.0) { 0.0 } else { limit.get() })
    }

    /// The share of its body's top speed that it uses.
    pub fn throttle(self) -> f32 {
        self.controls().and_then(|controls| controls.throttle).map_or(1.0, Positive::get)
    }

    fn controls(self) -> Option<&'a Controls<D>> {
        self.controller.navigator.as_ref().map(|navigator| &navigator.controls)
    }

    /// Its body.
    pub fn body(self) -> &'a AnyBody<D> {
        &self.controller.body
    }

    /// What its body can do, whatever its speed limit.
    pub fn envelope(self) -> Envelope {
        self.controller.body.envelope()
    }

    /// Its behaviour, if it has one.
    pub fn behaviour(self) -> Option<&'a AnyBehaviour<D>> {
        self.controller.behaviour.as_ref()
    }

    /// How it was told to anticipate others, unless that is left to the default.
    pub fn avoidance(self) -> Option<Avoidance> {
        self.controller.navigator.as_ref()?.avoidance
    }

    /// The place that it is sliding to, while [`AgentMut::move_out_to`] is in effect.
    pub fn moving_out_to(self) -> Option<Point<D>> {
        self.controller.navigator.as_ref()?.leaving_for
    }

    /// What [`Target::Aim`](crate::Target::Aim) means to its behaviours.
    pub fn aim(self) -> Option<Sighting<D>> {
        self.controller.navigator.as_ref()?.aim
    }

    /// For `wrangle-action`, and no part of the API: the height of its formation's slot, on a level.
    #[doc(hidden)]
    pub fn aim_height(self) -> Option<f32> {
        self.controller.navigator.as_ref()?.aim_height
    }

    /// The record of its last step, if that was asked for with [`AgentMut::set_explained`].
    pub fn explanation(self) -> Option<&'a Explanation<D>> {
        self.controller.navigator.as_ref()?.explanation.as_deref()
    }
}

impl<'a> AgentRef<'a> {
    /// Its pilot.
    pub fn pilot(self) -> &'a Pilot {
        static IDLE: std::sync::LazyLock<Pilot> = std::sync::LazyLock::new(Pilot::new);
        self.controller.navigator.as_ref().map_or(&IDLE, |navigator| &navigator.pilot)
    }

    /// What its pilot is doing.
    pub fn status(self) -> PilotStatus {
        self.pilot().status()
    }
}

impl<const D: usize> std::fmt::Debug for AgentRef<'_, D> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.actor.fmt(formatter)
    }
}

/// One agent of a crowd, to change. A refused change changes nothing.
pub struct AgentMut<'a, const D: usize = 2> {
    pub(super) crowd: &'a mut Crowd<D>,
    pub(super) index: usize,
}

impl<'a, const D: usize> AgentMut<'a, D> {
    /// The agent, to look at.
    pub fn as_ref(&self) -> AgentRef<'_, D> {
        self.crowd.agent_at(self.index)
    }

    fn actor(&mut self) -> &mut Actor<D> {
        self.crowd.note_change(self.index);
        self.crowd.scratch.spirals.clear();
        &mut self.crowd.actors[self.index]
    }

    fn controller(&mut self) -> &mut Controller<D> {
        &mut self.crowd.controllers[self.index]
    }

    fn navigator(&mut self) -> &mut Navigator<D> {
        self.controller().navigator.get_or_insert_default()
    }

    fn reconsider_speed(&mut self) {
        if let Some(navigator) = &mut self.controller().navigator {
            navigator.pilot.course.cruise = None;
        }
    }

    fn control(&mut self, change: impl FnOnce(&mut Controls<D>)) {
        change(&mut self.navigator().controls);
        self.crowd.publish_controls(self.index);
    }

    /// Has a driven agent's next step take its velocity as it is.
    fn keep_velocity(&mut self) {
        if let Some(driven) =
            self.controller().navigator.as_mut().and_then(|navigator| navigator.controls.driven.as_mut())
        {
            driven.was_at = None;
        }
    }

    /// Writes back where your own physics put it. Its journey goes on from there.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn set_position(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        self.actor().motion.position = checked::point("position", position)?;
        self.crowd.put_on_floor(self.index, None);
        Ok(())
    }

    /// Writes back its whole motion.
    ///
    /// # Errors
    /// Unless that is finite.
    pub fn set_motion(&mut self, motion: Motion<D>) -> Result<(), InvalidValue> {
        self.actor().motion = check_motion(motion)?;
        self.crowd.put_on_floor(self.index, None);
        self.keep_velocity();
        Ok(())
    }

    /// Puts it somewhere else, at rest. If it was going somewhere, it asks for a route from there. If it had
    /// arrived somewhere else, it is now idle. On a level, it is put on the floor nearest to its present height.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn teleport(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        self.teleport_to_floor(position.into(), None)
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn teleport_to_floor(&mut self, position: Point<D>, height: Option<f32>) -> Result<(), InvalidValue> {
        let before = self.crowd.footings.get(self.index).map(|footing| footing.height);
        self.actor().motion.position = checked::point("position", position)?;
        self.crowd.put_on_floor(self.index, height.or(before));
        let floors = self.crowd.floors().zip(before).zip(self.crowd.footings.get(self.index));
        let is_on_same_floor = floors.is_none_or(|((floors, before), now)| floors.is_one_floor(before, now.height));
        self.actor().motion.velocity = Vector::zeros();
        self.keep_velocity();
        let (position, radius) = (flat(self.actor().motion.position), self.actor().radius);
        if let Some(navigator) = &mut self.controller().navigator {
            navigator.leaving_for = None;
            navigator.pilot.teleported(position, radius, is_on_same_floor);
        }
        Ok(())
    }

    /// Slides it straight to `position` at its top speed, through anything: the way out of a wall built on top of it.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn move_out_to(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        checked::point("position", position).map(|position| self.navigator().leaving_for = Some(position))
    }

    /// Resizes it. If it was going somewhere, it asks for a route that fits.
    ///
    /// # Errors
    /// Unless the radius is positive.
    pub fn set_radius(&mut self, radius: f32) -> Result<(), InvalidValue> {
        self.actor().radius = Positive::new("radius", radius)?.get();
        if let Some(navigator) = &mut self.controller().navigator {
            navigator.pilot.walls_changed();
        }
        Ok(())
    }

    /// Changes its mass.
    ///
    /// # Errors
    /// Unless it is positive.
    pub fn set_mass(&mut self, mass: f32) -> Result<(), InvalidValue> {
        Positive::new("mass", mass).map(|mass| self.actor().mass = mass.get())
    }

    /// Changes its groups.
    pub fn set_groups(&mut self, groups: Groups) {
        self.actor().groups = groups;
    }

    /// Changes whether it is a blocker.
    pub fn set_blocker(&mut self, blocker: bool) {
        self.actor().blocker = blocker;
    }

    /// Changes whether it collides with other agents. Made solid inside others, it is eased out.
    pub fn set_solid(&mut self, solid: bool) {
        if std::mem::replace(&mut self.controller().solid, solid) != solid {
            self.crowd.scratch.spirals.clear();
            self.navigator().avoider = Default::default();
            if let Some(signal) = self.crowd.signals.get_mut(self.index) {
                *signal = Signal::BLANK;
            }
            self.crowd.publish_controls(self.index);
        }
    }

    /// Changes whom it avoids, collides with and gives way to.
    pub fn set_layers(&mut self, layers: Layers) {
        self.control(|controls| controls.layers = layers);
    }

    /// Brakes it to a stop, as for a stun or a chat. It keeps its order, and neither makes way nor can be pushed.
    pub fn pause(&mut self) {
        self.control(|controls| controls.is_paused = true);
    }

    /// Lets it go on after a pause.
    pub fn resume(&mut self) {
        self.control(|controls| controls.is_paused = false);
    }

    /// Whether, whenever it is not on its way somewhere, it neither makes way nor can be pushed. Others go round it.
    pub fn set_holds_position(&mut self, holds: bool) {
        self.control(|controls| controls.holds_position = holds);
    }

    /// Whether the game moves it, as it does the player. The crowd then never does, and others see it coming.
    ///
    /// Call [`AgentMut::set_position`] before each step, and its velocity is worked out. Or give that too, with
    /// [`AgentMut::set_motion`].
    pub fn set_driven(&mut self, driven: bool) {
        self.control(|controls| controls.driven = driven.then(|| controls.driven.unwrap_or(Driven { was_at: None })));
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn set_at_link(&mut self, at_link: Option<AtLink>) {
        self.control(|controls| controls.at_link = at_link);
    }

    /// Holds it to a formation's pace, which was `before` in the last of these steps of `dt`.
    pub(crate) fn set_pace(&mut self, pace: Option<Positive>, before: Option<Positive>, dt: f32) {
        self.control(|controls| {
            // Version 1 of snapshots kept the pace as the leader's speed limit.
            if controls.pace.is_none() && controls.speed_limit == before {
                controls.speed_limit = None;
            }
            controls.pace = pace.map(|pace| (pace, PACE_LASTS.max(2.0 * dt)));
        });
    }

    /// Swaps its body. Its motion and its steering carry on.
    pub fn set_body(&mut self, body: impl Body<D> + Storable) {
        *self.body_mut() = AnyBody::new(body);
    }

    /// Its body, to change.
    pub fn body_mut(&mut self) -> &mut AnyBody<D> {
        self.reconsider_speed();
        self.crowd.scratch.revived = false;
        &mut self.crowd.controllers[self.index].body
    }

    /// Replaces its behaviour.
    pub fn set_behaviour(&mut self, behaviour: impl Behaviour<D> + Storable) {
        self.crowd.scratch.revived = false;
        self.controller().behaviour = Some(AnyBehaviour::new(behaviour));
    }

    /// Takes its behaviour away.
    pub fn take_behaviour(&mut self) -> Option<AnyBehaviour<D>> {
        self.controller().behaviour.take()
    }

    /// Its behaviour, to change.
    pub fn behaviour_mut(&mut self) -> Option<&mut AnyBehaviour<D>> {
        self.controller().behaviour.as_mut()
    }

    /// The same, for as long as the crowd is borrowed.
    pub fn into_behaviour(self) -> Option<&'a mut AnyBehaviour<D>> {
        self.crowd.controllers[self.index].behaviour.as_mut()
    }

    /// Sets what [`Target::Aim`](crate::Target::Aim) means to its behaviours.
    ///
    /// # Errors
    /// Unless the aim is finite.
    pub fn set_aim(&mut self, aim: Option<Sighting<D>>) -> Result<(), InvalidValue> {
        aim.map(Sighting::checked)
            .transpose()
            .map(|aim| (self.navigator().aim, self.navigator().aim_height) = (aim, None))
    }

    pub(crate) fn set_aim_height(&mut self, height: Option<f32>) {
        self.navigator().aim_height = height;
    }

    /// Makes its steering take this as its top speed, where that is lower than its body's. No task, formation or dodge
    /// raises it. Zero holds it as a [pause](AgentMut::pause) does.
    ///
    /// # Errors
    /// If the limit is negative or not finite.
    pub fn set_speed_limit(&mut self, limit: Option<f32>) -> Result<(), InvalidValue> {
        let limit = limit.map(|limit| NonNegative::new("speed limit", limit)).transpose()?;
        let limit = limit.map(|limit| Positive::nearest(limit.get()));
        if self.navigator().controls.speed_limit != limit {
            self.reconsider_speed();
        }
        self.control(|controls| controls.speed_limit = limit);
        Ok(())
    }

    /// Has it use only a share of its body's top speed, as to stroll. A speed limit applies as well, so that how it
    /// chooses to go and what slows it can be set apart from each other.
    ///
    /// # Errors
    /// Unless the share is above 0 and at most 1.
    pub fn set_throttle(&mut self, share: f32) -> Result<(), InvalidValue> {
        if share > 1.0 {
            return Err(InvalidValue::new("throttle", "at most 1", share));
        }
        let throttle = Some(Positive::new("throttle", share)?).filter(|_| share < 1.0);
        if self.navigator().controls.throttle != throttle {
            self.reconsider_speed();
        }
        self.control(|controls| controls.throttle = throttle);
        Ok(())
    }

    /// Whether each step records an [`Explanation`] for it. That does not change what it does.
    pub fn set_explained(&mut self, explained: bool) {
        if explained {
            self.navigator().explanation.get_or_insert_default();
        } else if let Some(navigator) = &mut self.controller().navigator {
            navigator.explanation = None;
        }
    }
}

impl AgentMut<'_> {
    /// Sends it somewhere.
    pub fn go_to(&mut self, destination: Destination) {
        self.navigator().pilot.go_to(destination);
    }

    /// Gives up its destination.
    pub fn stop(&mut self) {
        self.navigator().pilot.stop();
    }

    /// Its pilot, to give a route to.
    pub fn pilot_mut(&mut self) -> &mut Pilot {
        &mut self.navigator().pilot
    }

    /// Changes how it anticipates others.
    pub fn set_avoidance(&mut self, avoidance: Avoidance) {
        self.navigator().avoidance = Some(avoidance);
    }
}
