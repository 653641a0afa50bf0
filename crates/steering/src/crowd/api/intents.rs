//! Stating, withdrawing and handing over intents.

use std::mem::{replace, take};

use wrangle_locomotion::checked::Positive;

use super::{AgentMut, AgentRef};
use crate::{Intent, IntentOwner, InvalidValue};

impl<const D: usize> AgentRef<'_, D> {
    /// The owner of each of the agent's intents, the latest first.
    pub fn intent_owners(self) -> impl Iterator<Item = IntentOwner> {
        self.controller.steering_state.iter().flat_map(|own| own.overrides.owners())
    }
}

impl<const D: usize> AgentMut<'_, D> {
    /// Overrides one of the agent's settings until `owner` [withdraws](AgentMut::withdraw). See [`Intent`].
    ///
    /// The setting's own setter, such as [`AgentMut::pause`], ends every override of it. So does an intent of
    /// [`IntentOwner::GAME`].
    ///
    /// # Errors
    /// If the intent's value is [out of range](Intent::check).
    pub fn intend(&mut self, owner: IntentOwner, intent: Intent<D>) -> Result<(), InvalidValue> {
        intent.check()?;
        self.put_in_force(owner, intent);
        Ok(())
    }

    /// Ends all of an owner's intents. If the journey under way is [its own](crate::Pilot::owner), the agent stops.
    ///
    /// An agent that has arrived keeps its destination, as the game's.
    pub fn withdraw(&mut self, owner: IntentOwner) {
        let Some(own) = self.existing_steering_state() else { return };
        let mut overrides = take(&mut own.overrides);
        overrides.withdraw(owner, |intent| self.exchange(intent));
        self.steering_state().overrides = overrides;
        let pilot = &mut self.steering_state().pilot;
        if pilot.owner == owner && pilot.is_under_way() {
            self.cancel_journey();
        } else if pilot.owner == owner {
            pilot.owner = IntentOwner::GAME;
            pilot.pursuit = None;
        }
    }

    /// Gives an owner's intents and journey to another.
    ///
    /// Given to [`IntentOwner::GAME`], the intents become the agent's own settings, which other owners' still override.
    pub fn hand_over(&mut self, from: IntentOwner, to: IntentOwner) {
        let Some(own) = self.existing_steering_state() else { return };
        if own.pilot.owner == from {
            own.pilot.owner = to;
        }
        let mut overrides = take(&mut own.overrides);
        overrides.hand_over(from, to, |intent| self.exchange(intent));
        self.steering_state().overrides = overrides;
    }

    /// States an intent that has been checked.
    pub(super) fn put_in_force(&mut self, owner: IntentOwner, intent: Intent<D>) {
        let covered = self.exchange(intent);
        // A bird in a flock has no steering state, and should not gain one when the game sets its behaviour.
        if owner != IntentOwner::GAME || self.existing_steering_state().is_some() {
            self.steering_state().overrides.push(owner, covered);
        }
    }

    /// Replaces the value in force for a setting, and returns the old one.
    fn exchange(&mut self, intent: Intent<D>) -> Intent<D> {
        match intent {
            Intent::Paused(new) => Intent::Paused(self.control(|controls| replace(&mut controls.is_paused, new))),
            Intent::HoldsPosition(new) => {
                Intent::HoldsPosition(self.control(|controls| replace(&mut controls.holds_position, new)))
            }
            Intent::SpeedLimit(new) => {
                let old = self.as_ref().speed_limit();
                if old != new {
                    self.reconsider_speed();
                }
                self.control(|controls| controls.speed_limit = new.map(Positive::nearest));
                Intent::SpeedLimit(old)
            }
            Intent::Throttle(new) => {
                let old = self.as_ref().throttle();
                if old != new {
                    self.reconsider_speed();
                }
                self.control(|controls| controls.throttle = (new < 1.0).then(|| Positive::nearest(new)));
                Intent::Throttle(old)
            }
            Intent::Behaviour(new) => {
                if new.is_some() {
                    self.crowd.scratch.revived = false;
                }
                Intent::Behaviour(replace(&mut self.controller().behaviour, new))
            }
        }
    }
}
