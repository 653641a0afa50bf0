//! Where an entity is now. Its global transform lags by a frame, and is the identity when it has just been spawned.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_transform::components::{GlobalTransform, Transform};

#[derive(SystemParam)]
pub(crate) struct Transforms<'w, 's>(Query<'w, 's, (&'static Transform, Option<&'static ChildOf>)>);

impl Transforms<'_, '_> {
    /// A parent with no transform only groups its children, so the chain ends there.
    pub fn of(&self, entity: Entity) -> Option<GlobalTransform> {
        let chain =
            std::iter::successors(self.0.get(entity).ok(), |(_, child_of)| self.0.get((*child_of)?.parent()).ok());
        chain.map(|link| GlobalTransform::from(*link.0)).reduce(|inner, outer| outer * inner)
    }
}
