//! Describing an agent to add.

use wrangle_locomotion::checked::Positive;

use super::controls::Driven;
use super::{Avoidance, Layers, Navigator};
use crate::actor::check_motion;
use crate::tuning::control::HEADING_WINDOW;
use crate::{
    Actor, AnyBehaviour, AnyBody, Behaviour, Body, Destination, Frame, Groups, InvalidValue, Motion, Point, PointMass,
    Storable, Vector,
};

/// An agent that is not in a crowd yet.
///
/// A radius, a speed and a destination are enough for a walker that gets there and hits nothing. With neither a
/// destination nor a behaviour it stands, and makes way for others.
#[derive(Clone, Debug)]
#[must_use]
pub struct Agent<const D: usize = 2> {
    pub(super) actor: Actor<D>,
    pub(super) body: AnyBody<D>,
    pub(super) behaviour: Option<AnyBehaviour<D>>,
    pub(super) navigator: Option<Box<Navigator<D>>>,
    pub(super) solid: bool,
    pub(super) height: Option<f32>,
}

impl<const D: usize> Agent<D> {
    /// A solid agent with a point-mass body and a smoothed heading.
    ///
    /// # Errors
    /// Unless the position is finite, and the radius and the speed are positive.
    pub fn new(position: impl Into<Point<D>>, radius: f32, max_speed: f32) -> Result<Self, InvalidValue> {
        let actor = Actor::new(0, Motion::at(position), radius)?;
        let body = AnyBody::PointMass(PointMass::new(max_speed)?.with_smoothed_heading(HEADING_WINDOW)?);
        Ok(Self { actor, body, behaviour: None, navigator: None, solid: true, height: None })
    }

    /// Replaces the body, and with it the top speed.
    pub fn with_body(self, body: impl Body<D> + Storable) -> Self {
        Self { body: AnyBody::new(body), ..self }
    }

    /// Steers by a behaviour. If there is a destination too, the behaviour's request is added to the pilot's.
    pub fn with_behaviour(self, behaviour: impl Behaviour<D> + Storable) -> Self {
        Self { behaviour: Some(AnyBehaviour::new(behaviour)), ..self }
    }

    /// Starts out moving, and facing that way.
    ///
    /// # Errors
    /// Unless the velocity is finite.
    pub fn with_velocity(mut self, velocity: impl Into<Vector<D>>) -> Result<Self, InvalidValue> {
        self.actor.motion = check_motion(self.actor.motion.moving(velocity))?;
        Ok(self)
    }

    /// Starts out facing this many radians anticlockwise from `x`.
    ///
    /// # Errors
    /// Unless the angle is finite.
    pub fn with_heading(mut self, angle: f32) -> Result<Self, InvalidValue> {
        self.actor.motion.frame = Frame::from_angle(wrangle_locomotion::checked::Finite::new("heading", angle)?.get());
        Ok(self)
    }

    /// Sets the mass, by which the heavier of two gives way less. The default is 1.
    ///
    /// # Errors
    /// Unless it is positive.
    pub fn with_mass(mut self, mass: f32) -> Result<Self, InvalidValue> {
        self.actor.mass = Positive::new("mass", mass)?.get();
        Ok(self)
    }

    /// Sets the groups that it is in.
    pub fn with_groups(mut self, groups: Groups) -> Self {
        self.actor.groups = groups;
        self
    }

    /// Whether it never gives way and cannot be pushed, even while it walks. For one who is firm only while it stands,
    /// see [`Agent::with_holds_position`].
    pub fn with_blocker(mut self, blocker: bool) -> Self {
        self.actor.blocker = blocker;
        self
    }

    /// Whether it collides with other agents. A flock of birds need not, and is much faster for it. Walls and
    /// obstacles stop it either way.
    pub fn with_solid(self, solid: bool) -> Self {
        Self { solid, ..self }
    }

    /// Sets whom it avoids, collides with and gives way to.
    pub fn with_layers(mut self, layers: Layers) -> Self {
        self.navigator.get_or_insert_default().controls.layers = layers;
        self
    }

    /// See [`AgentMut::set_holds_position`](crate::AgentMut::set_holds_position).
    pub fn with_holds_position(mut self, holds: bool) -> Self {
        self.navigator.get_or_insert_default().controls.holds_position = holds;
        self
    }

    /// See [`AgentMut::set_driven`](crate::AgentMut::set_driven).
    pub fn with_driven(mut self, driven: bool) -> Self {
        self.navigator.get_or_insert_default().controls.driven = driven.then(Driven::default);
        self
    }
}

impl Agent {
    /// Sets out for a destination.
    pub fn with_destination(mut self, destination: Destination) -> Self {
        self.navigator.get_or_insert_default().pilot.go_to(destination);
        self
    }

    /// Sets how it anticipates others. By default that is [`Avoidance::Sampling`] while it has a destination or
    /// stands idle, and nothing while a behaviour alone steers it.
    pub fn with_avoidance(mut self, avoidance: Avoidance) -> Self {
        self.navigator.get_or_insert_default().avoidance = Some(avoidance);
        self
    }
}
