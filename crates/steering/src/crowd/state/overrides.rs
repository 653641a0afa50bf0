//! The stack of intents that override an agent's settings.
//!
//! The value in force stays where a step reads it, in the agent's controls. So each entry here holds the value that its
//! intent covers: that of the intent beneath it for the same setting, or else the game's own.

use std::mem::{Discriminant, discriminant, replace};

use crate::{AnyBehaviour, Intent, IntentOwner};

/// Which setting an intent is for.
type Setting<const D: usize> = Discriminant<Intent<D>>;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Override<const D: usize> {
    owner: IntentOwner,
    covered: Intent<D>,
}

/// An agent's overrides, the latest last.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub(crate) struct Overrides<const D: usize>(Vec<Override<D>>);

impl<const D: usize> Overrides<D> {
    /// Records that an owner has just replaced the value `covered`.
    pub fn push(&mut self, owner: IntentOwner, covered: Intent<D>) {
        if owner == IntentOwner::GAME {
            let setting = discriminant(&covered);
            self.0.retain(|entry| discriminant(&entry.covered) != setting);
        } else {
            self.0.push(Override { owner, covered });
            self.merge_into(self.0.len() - 1);
        }
    }

    /// Removes an owner's entries. `exchange` puts a value in force, and returns the one that was.
    pub fn withdraw(&mut self, owner: IntentOwner, mut exchange: impl FnMut(Intent<D>) -> Intent<D>) {
        while let Some(index) = self.find(owner) {
            self.remove(index, &mut exchange);
        }
    }

    /// Gives an owner's entries to another. Given to the game, each value goes beneath all the others for its setting.
    pub fn hand_over(&mut self, from: IntentOwner, to: IntentOwner, mut exchange: impl FnMut(Intent<D>) -> Intent<D>) {
        while from != to
            && let Some(index) = self.find(from)
        {
            if to != IntentOwner::GAME {
                self.0[index].owner = to;
                self.merge_into(index);
            } else if let Some(lowest) = (0..index).find(|&lower| self.setting(lower) == self.setting(index)) {
                self.0[lowest].covered = self.remove(index, &mut exchange);
            } else {
                self.0.remove(index);
            }
        }
    }

    /// The owner of each entry, the latest first.
    pub fn owners(&self) -> impl Iterator<Item = IntentOwner> {
        self.0.iter().rev().map(|entry| entry.owner)
    }

    /// The behaviours that are covered.
    pub fn behaviours_mut(&mut self) -> impl Iterator<Item = &mut AnyBehaviour<D>> {
        self.0.iter_mut().filter_map(|entry| match &mut entry.covered {
            Intent::Behaviour(behaviour) => behaviour.as_mut(),
            _ => None,
        })
    }

    /// Whether every entry could have been made by [`Overrides::push`].
    #[cfg(feature = "serde")]
    pub fn is_valid(&self) -> bool {
        self.0.iter().all(|entry| entry.owner != IntentOwner::GAME && entry.covered.check().is_ok())
    }

    fn find(&self, owner: IntentOwner) -> Option<usize> {
        self.0.iter().position(|entry| entry.owner == owner)
    }

    fn setting(&self, index: usize) -> Setting<D> {
        discriminant(&self.0[index].covered)
    }

    /// Leaves an owner one entry for a setting, so that restating an intent does not grow the stack.
    fn merge_into(&mut self, index: usize) {
        let is_same = |&earlier: &usize| {
            self.0[earlier].owner == self.0[index].owner && self.setting(earlier) == self.setting(index)
        };
        if let Some(earlier) = (0..index).find(is_same) {
            // The entry at `index` is above this one, so the value in force does not change.
            self.remove(earlier, |value| value);
        }
    }

    /// Removes an entry, and returns its value. What it covered is left to the next entry up, or else put in force.
    fn remove(&mut self, index: usize, exchange: impl FnOnce(Intent<D>) -> Intent<D>) -> Intent<D> {
        let setting = self.setting(index);
        let covered = self.0.remove(index).covered;
        match self.0[index..].iter_mut().find(|entry| discriminant(&entry.covered) == setting) {
            Some(above) => replace(&mut above.covered, covered),
            None => exchange(covered),
        }
    }
}
