//! Looking at and changing one agent of a crowd.

use wrangle_locomotion::checked::{self, NonNegative, Positive};

use super::mind::{Mind, Walker};
use super::{Avoidance, Crowd};
use crate::actor::check_motion;
use crate::{
    Actor, AgentId, AnyBehaviour, AnyBody, Behaviour, Body, Destination, Envelope, Explanation, Groups, InvalidValue,
    Motion, Pilot, PilotStatus, Point, Sighting, Storable, Vector,
};

/// One agent of a crowd, to look at.
#[derive(Clone, Copy)]
pub struct AgentRef<'a, const D: usize = 2> {
    pub(super) actor: &'a Actor<D>,
    pub(super) mind: &'a Mind<D>,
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
        self.mind.solid
    }

    /// Its body.
    pub fn body(self) -> &'a AnyBody<D> {
        &self.mind.body
    }

    /// What its body can do, whatever its speed limit.
    pub fn envelope(self) -> Envelope {
        self.mind.body.envelope()
    }

    /// Its behaviour, if it has one.
    pub fn behaviour(self) -> Option<&'a AnyBehaviour<D>> {
        self.mind.behaviour.as_ref()
    }

    /// How it was told to anticipate others, unless that is left to the default.
    pub fn avoidance(self) -> Option<Avoidance> {
        self.mind.walker.as_ref()?.avoidance
    }

    /// The place that it is sliding to, while [`AgentMut::move_out_to`] is in effect.
    pub fn moving_out_to(self) -> Option<Point<D>> {
        self.mind.walker.as_ref()?.leaving_for
    }

    /// What [`Target::Aim`](crate::Target::Aim) means to its behaviours.
    pub fn aim(self) -> Option<Sighting<D>> {
        self.mind.walker.as_ref()?.aim
    }

    /// The record of its last step, if that was asked for with [`AgentMut::set_explained`].
    pub fn explanation(self) -> Option<&'a Explanation<D>> {
        self.mind.walker.as_ref()?.explanation.as_deref()
    }
}

impl<'a> AgentRef<'a> {
    /// Its pilot.
    pub fn pilot(self) -> &'a Pilot {
        static IDLE: std::sync::LazyLock<Pilot> = std::sync::LazyLock::new(Pilot::new);
        self.mind.walker.as_ref().map_or(&IDLE, |walker| &walker.pilot)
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
        self.crowd.scratch.forget_positions();
        &mut self.crowd.actors[self.index]
    }

    fn mind(&mut self) -> &mut Mind<D> {
        &mut self.crowd.minds[self.index]
    }

    fn walker(&mut self) -> &mut Walker<D> {
        self.mind().walker.get_or_insert_default()
    }

    /// Writes back where your own physics put it. Its journey goes on.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn set_position(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        checked::point("position", position).map(|position| self.actor().motion.position = position)
    }

    /// Writes back its whole motion.
    ///
    /// # Errors
    /// Unless that is finite.
    pub fn set_motion(&mut self, motion: Motion<D>) -> Result<(), InvalidValue> {
        check_motion(motion).map(|motion| self.actor().motion = motion)
    }

    /// Puts it somewhere else, at rest. If it was going somewhere, it asks for a route from there.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn teleport(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        self.set_position(position)?;
        self.actor().motion.velocity = Vector::zeros();
        if let Some(walker) = &mut self.mind().walker {
            walker.leaving_for = None;
            walker.pilot.restart();
        }
        Ok(())
    }

    /// Slides it straight to `position` at its top speed, through anything: the way out of a wall built on top of it.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn move_out_to(&mut self, position: impl Into<Point<D>>) -> Result<(), InvalidValue> {
        checked::point("position", position).map(|position| self.walker().leaving_for = Some(position))
    }

    /// Resizes it. If it was going somewhere, it asks for a route that fits.
    ///
    /// # Errors
    /// Unless the radius is positive.
    pub fn set_radius(&mut self, radius: f32) -> Result<(), InvalidValue> {
        self.actor().radius = Positive::new("radius", radius)?.get();
        self.mind().walker.iter_mut().for_each(|walker| walker.pilot.walls_changed());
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

    /// Swaps its body. Its motion and its steering carry on.
    pub fn set_body(&mut self, body: impl Body<D> + Storable) {
        *self.body_mut() = AnyBody::new(body);
    }

    /// Its body, to change.
    pub fn body_mut(&mut self) -> &mut AnyBody<D> {
        self.crowd.scratch.revived = false;
        &mut self.crowd.minds[self.index].body
    }

    /// Replaces its behaviour.
    pub fn set_behaviour(&mut self, behaviour: impl Behaviour<D> + Storable) {
        self.crowd.scratch.revived = false;
        self.mind().behaviour = Some(AnyBehaviour::new(behaviour));
    }

    /// Takes its behaviour away.
    pub fn take_behaviour(&mut self) -> Option<AnyBehaviour<D>> {
        self.mind().behaviour.take()
    }

    /// Its behaviour, to change.
    pub fn behaviour_mut(&mut self) -> Option<&mut AnyBehaviour<D>> {
        self.mind().behaviour.as_mut()
    }

    /// The same, for as long as the crowd is borrowed.
    pub fn into_behaviour(self) -> Option<&'a mut AnyBehaviour<D>> {
        self.crowd.minds[self.index].behaviour.as_mut()
    }

    /// Sets what [`Target::Aim`](crate::Target::Aim) means to its behaviours.
    ///
    /// # Errors
    /// Unless the aim is finite.
    pub fn set_aim(&mut self, aim: Option<Sighting<D>>) -> Result<(), InvalidValue> {
        aim.map(Sighting::checked).transpose().map(|aim| self.walker().aim = aim)
    }

    /// Makes its steering take this as its top speed, where that is lower than its body's.
    ///
    /// # Errors
    /// If the limit is negative or not finite.
    pub fn set_speed_limit(&mut self, limit: Option<f32>) -> Result<(), InvalidValue> {
        let limit = limit.map(|limit| NonNegative::new("speed limit", limit)).transpose()?;
        self.walker().speed_limit = limit.map(|limit| Positive::nearest(limit.get()));
        Ok(())
    }

    /// Whether each step records an [`Explanation`] for it. That does not change what it does.
    pub fn set_explained(&mut self, explained: bool) {
        if explained {
            self.walker().explanation.get_or_insert_default();
        } else if let Some(walker) = &mut self.mind().walker {
            walker.explanation = None;
        }
    }
}

impl AgentMut<'_> {
    /// Sends it somewhere.
    pub fn go_to(&mut self, destination: Destination) {
        self.walker().pilot.go_to(destination);
    }

    /// Gives up its destination.
    pub fn stop(&mut self) {
        self.walker().pilot.stop();
    }

    /// Its pilot, to give a route to.
    pub fn pilot_mut(&mut self) -> &mut Pilot {
        &mut self.walker().pilot
    }

    /// Changes how it anticipates others.
    pub fn set_avoidance(&mut self, avoidance: Avoidance) {
        self.walker().avoidance = Some(avoidance);
    }
}
