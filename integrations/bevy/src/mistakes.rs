//! Warnings that are logged once.

use std::fmt::Display;

use bevy_ecs::prelude::*;

/// The same mistake on thousands of entities would bury the log.
const MOST_OF_A_KIND: usize = 5;

#[derive(Resource, Default)]
pub(crate) struct Mistakes(Vec<(&'static str, Entity)>);

impl Mistakes {
    /// Logs what is wrong with an entity and why, unless that has been said.
    #[cold]
    pub fn warn(&mut self, entity: Entity, what: &'static str, why: impl Display) {
        let count = self.0.iter().filter(|known| known.0 == what).count();
        if count < MOST_OF_A_KIND && !self.0.contains(&(what, entity)) {
            self.0.push((what, entity));
            let last = if count + 1 == MOST_OF_A_KIND { " More such warnings are left out." } else { "" };
            log::warn!("Entity {entity} {what}: {why}.{last}");
        }
    }

    /// The value, or else a warning.
    pub fn unless<T>(&mut self, entity: Entity, what: &'static str, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|why| self.warn(entity, what, why)).ok()
    }
}
