//! Presets: bodies and behaviours that a crowd keeps, so that an order can name one with a plain id.

use crate::crowd::Crowd;
use crate::{AnyBehaviour, AnyBody, Behaviour, Body, Storable};

/// Identifies a body that was given to [`Crowd::add_body_preset`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BodyPreset(usize);

/// Identifies a behaviour that was given to [`Crowd::add_behaviour_preset`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BehaviourPreset(usize);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Presets<const D: usize> {
    pub bodies: Vec<AnyBody<D>>,
    pub behaviours: Vec<AnyBehaviour<D>>,
}

impl<const D: usize> Crowd<D> {
    /// Keeps a body for as long as the crowd lasts, so that an order in `wrangle-action` can give agents a copy.
    pub fn add_body_preset(&mut self, body: impl Body<D> + Storable) -> BodyPreset {
        self.presets.bodies.push(AnyBody::new(body));
        BodyPreset(self.presets.bodies.len() - 1)
    }

    /// Keeps a behaviour for as long as the crowd lasts, so that an order in `wrangle-action` can give agents a copy.
    pub fn add_behaviour_preset(&mut self, behaviour: impl Behaviour<D> + Storable) -> BehaviourPreset {
        self.presets.behaviours.push(AnyBehaviour::new(behaviour));
        BehaviourPreset(self.presets.behaviours.len() - 1)
    }

    /// A preset's body, if this crowd has that preset.
    pub fn body_preset(&self, preset: BodyPreset) -> Option<&AnyBody<D>> {
        self.presets.bodies.get(preset.0)
    }

    /// A preset's behaviour, if this crowd has that preset.
    pub fn behaviour_preset(&self, preset: BehaviourPreset) -> Option<&AnyBehaviour<D>> {
        self.presets.behaviours.get(preset.0)
    }
}
