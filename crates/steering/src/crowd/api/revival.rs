//! Rebuilding the game's own bodies and behaviours after a load.

use crate::crowd::Crowd;
use crate::{AnyBehaviour, AnyBody, Saved};

impl<const D: usize> Crowd<D> {
    /// After reading a snapshot, rebuilds your own bodies and behaviours from what their `save` methods gave.
    pub fn revive(
        &mut self,
        mut body: impl FnMut(&Saved) -> Option<AnyBody<D>>,
        mut behaviour: impl FnMut(&Saved) -> Option<AnyBehaviour<D>>,
    ) {
        for controller in &mut self.controllers {
            controller.body.revive(&mut body);
            if let Some(held) = &mut controller.behaviour {
                held.revive(&mut behaviour);
            }
            for covered in controller.steering_state.iter_mut().flat_map(|own| own.overrides.behaviours_mut()) {
                covered.revive(&mut behaviour);
            }
        }
        for preset in &mut self.presets.bodies {
            preset.revive(&mut body);
        }
        for preset in &mut self.presets.behaviours {
            preset.revive(&mut behaviour);
        }
    }
}
