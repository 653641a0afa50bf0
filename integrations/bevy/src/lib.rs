#![doc = include_str!("../README.md")]

mod agents;
#[cfg(feature = "assets")]
mod assets;
mod axes;
#[cfg(feature = "debug")]
mod debug;
mod formation;
#[cfg(feature = "level")]
mod level;
#[cfg(feature = "level")]
mod level_settings;
mod mistakes;
mod plugin;
mod removals;
mod scenery;
mod transforms;
mod trees;
mod world;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/bevy.md")]
struct Manual;

pub use prelude::*;
pub use wrangle_action as action;
pub use wrangle_action::{navigation, steering};

/// The plug-ins, components and events. None of their names is in Bevy's own prelude.
pub mod prelude {
    pub use wrangle_action::navigation::Terrain;
    pub use wrangle_action::steering::Groups;

    pub use crate::agents::components::*;
    pub use crate::agents::events::{
        FinishNavCrossing, NavArrived, NavBlocked, NavCrossedLink, NavReachedLink, NavUnreachable,
    };
    #[cfg(feature = "assets")]
    pub use crate::assets::{NavMeshAsset, NavMeshFile, NavTreeAsset, NavTuning, NavTuningFile};
    pub use crate::axes::NavAxes;
    #[cfg(feature = "debug")]
    pub use crate::debug::{NavDebug, NavExplained, WrangleDebugPlugin};
    pub use crate::formation::{InNavFormation, NavFormation, NavPattern};
    #[cfg(feature = "level")]
    pub use crate::level_settings::{NavGround, NavLeaps, NavLevel};
    pub use crate::plugin::{NavSystems, WranglePlugin};
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub use crate::scenery::colliders::NavCollider;
    pub use crate::scenery::components::*;
    pub use crate::trees::{EcsTurn, NavBrain, NavGame, NavLeaves, NavTree};
    pub use crate::world::{InNavWorld, NavBounds, NavWorld};
}
