//! The components that describe a level.

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;
use bevy_transform::components::Transform;
use wrangle_action::navigation::level::{Bake, Leaps};

use crate::level::Baking;
use crate::scenery::components::NavPassage;
use crate::world::NavWorld;

/// Gives a [`NavWorld`] a 3D level, baked off the main thread from every [`NavGround`]. One bake serves every size of agent.
///
/// When ground comes, goes or moves, the part that it touches is baked again.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(NavWorld, Baking)]
#[non_exhaustive]
pub struct NavLevel {
    /// The room needed overhead.
    pub headroom: f32,
    /// The highest step.
    pub step: f32,
    /// The steepest slope, in radians.
    pub slope: f32,
    /// The resolution.
    pub cell: f32,
    /// Where links are made for drops and jumps. With `None`, none are.
    #[reflect(ignore, clone)]
    pub leaps: Option<Leaps>,
    /// How those links are crossed.
    pub leap_passage: NavPassage,
}

impl Default for NavLevel {
    /// For people, in metres.
    fn default() -> Self {
        let bake = Bake::new();
        Self {
            headroom: bake.headroom(),
            step: bake.step(),
            slope: bake.slope(),
            cell: bake.cell(),
            leaps: None,
            leap_passage: NavPassage::Instant,
        }
    }
}

impl NavLevel {
    /// Sets the room needed overhead.
    #[must_use]
    pub fn with_headroom(self, headroom: f32) -> Self {
        Self { headroom, ..self }
    }

    /// Sets the highest step.
    #[must_use]
    pub fn with_step(self, step: f32) -> Self {
        Self { step, ..self }
    }

    /// Sets the steepest slope.
    #[must_use]
    pub fn with_slope(self, slope: f32) -> Self {
        Self { slope, ..self }
    }

    /// Sets the resolution.
    #[must_use]
    pub fn with_cell(self, cell: f32) -> Self {
        Self { cell, ..self }
    }

    /// Makes links for drops and jumps, which are crossed in this way.
    #[must_use]
    pub fn with_leaps(self, leaps: Leaps, passage: NavPassage) -> Self {
        Self { leaps: Some(leaps), leap_passage: passage, ..self }
    }

    /// A setting that is not a number equals nothing, not even itself, yet is no change.
    #[expect(clippy::eq_op)]
    pub(crate) fn is_same(self, other: Self) -> bool {
        self == other || self != self && other != other
    }

    pub(crate) fn as_bake(self) -> Bake {
        let bake =
            Bake::new().with_headroom(self.headroom).with_step(self.step).with_slope(self.slope).with_cell(self.cell);
        self.leaps.into_iter().fold(bake, Bake::with_leaps)
    }
}

/// Marks an entity's `Mesh3d`, and those of all its descendants, as part of a [`NavLevel`]. Put it on a glTF scene's root.
///
/// A descendant may have one of its own. Floors, walls and ceilings all need marking.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub enum NavGround {
    /// It is walked on where it is flat enough, and is in the way elsewhere.
    #[default]
    Walkable,
    /// The same, with the number of a [`Terrain`](crate::Terrain) that agents price.
    Terrain(u16),
    /// It is only in the way.
    Unwalkable,
    /// It is left out, as foliage is.
    Ignored,
}
