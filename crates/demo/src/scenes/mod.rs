//! The built-in scenes, and loading a scene by name. To learn the library, start with `herd`.
//!
//! Snapshots store each scene's state under the names of its fields and variants, so those names must not change
//! without a `#[serde(rename)]`.

mod castle;
mod dungeon;
mod flock;
mod formation;
mod guards;
mod harvest;
mod herd;
mod parking;
mod skirmish;
mod village;
mod warehouse;

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, suggestion};
use crate::level_file::is_level;
use crate::scene::Scene;
use crate::scene_file::{self, FileScene};
use crate::setup::Setup;

/// Defines `AnyScene` with a variant for each type of scene, and its conversions.
macro_rules! any_scene {
    ($($variant:ident($scene:ty),)*) => {
        /// Every kind of scene, as it is stored in a snapshot.
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum AnyScene {
            $($variant(Box<$scene>),)*
        }

        impl AnyScene {
            pub fn get(&self) -> &dyn Scene {
                match self { $(Self::$variant(scene) => &**scene,)* }
            }

            pub fn get_mut(&mut self) -> &mut dyn Scene {
                match self { $(Self::$variant(scene) => &mut **scene,)* }
            }
        }

        $(impl From<$scene> for AnyScene {
            fn from(scene: $scene) -> Self {
                Self::$variant(Box::new(scene))
            }
        })*
    };
}

any_scene! {
    File(FileScene),
    Herd(herd::Herd),
    Flock(flock::FlatFlock),
    Flock3d(flock::SpaceFlock),
    Formation(formation::March),
    Guards(guards::Guards),
    Dungeon(dungeon::Dungeon),
    Harvest(harvest::Harvest),
    Skirmish(skirmish::Skirmish),
    Parking(parking::Parking),
    Castle(castle::Castle),
    Village(village::Village),
    Warehouse(warehouse::Warehouse),
}

/// A scene that is compiled into the program.
pub struct BuiltIn {
    pub name: &'static str,
    source: Source,
}

enum Source {
    /// A scene written in Rust.
    Code {
        about: &'static str,
        /// Whether it accepts `--agents`.
        scales: bool,
        build: fn(&Setup) -> Result<AnyScene>,
    },
    /// The text of a scene file, whose first line is a comment that describes it.
    File(&'static str),
}

impl BuiltIn {
    /// Returns the one-line description that `wrangle list` prints.
    pub fn about(&self) -> &'static str {
        match self.source {
            Source::Code { about, .. } => about,
            Source::File(text) => text.lines().next().unwrap_or_default().trim_start_matches("# "),
        }
    }
}

macro_rules! code {
    ($name:literal, $scene:ty, scales: $scales:literal, $about:literal) => {
        BuiltIn {
            name: $name,
            source: Source::Code {
                about: $about,
                scales: $scales,
                build: |setup| <$scene>::new(setup).map(AnyScene::from),
            },
        }
    };
}

macro_rules! file {
    ($name:literal) => {
        BuiltIn { name: $name, source: Source::File(include_str!(concat!("../../scenes/", $name, ".toml"))) }
    };
}

pub const BUILT_IN: &[BuiltIn] = &[
    code!("herd", herd::Herd, scales: false, "A trail boss and his cowboys drive cattle to a corral, and fetch the strays."),
    code!("flock", flock::FlatFlock, scales: true, "Separation, alignment and cohesion, for any number of birds."),
    code!("flock-3d", flock::SpaceFlock, scales: true, "The same flock in space."),
    file!("pursuit"),
    file!("hide"),
    file!("interpose"),
    file!("paths"),
    file!("flow-field"),
    file!("race"),
    code!("formation", formation::March, scales: false, "A squad of mixed sizes passes a rock, a gap and a corner, and re-forms."),
    file!("queue"),
    file!("combiners"),
    file!("doorway"),
    file!("counterflow"),
    file!("circle"),
    file!("terrain"),
    code!("dungeon", dungeon::Dungeon, scales: false, "Imps dig while creatures of every size find new routes."),
    code!("guards", guards::Guards, scales: false, "Guards patrol, spot, alert, chase, lose, search and return; a thief hides."),
    code!("harvest", harvest::Harvest, scales: false, "Workers take turns at narrow mines and a gate, and queue at the store."),
    code!("warehouse", warehouse::Warehouse, scales: false, "Pickers share aisles that fit one at a time, and never jam."),
    code!("village", village::Village, scales: false, "Behaviour trees: workers gather, queue, eat and sleep, flee from a wolf, and resume."),
    code!("skirmish", skirmish::Skirmish, scales: false, "Villagers pass a shield wall that raiders cannot; a champion is surrounded."),
    code!("parking", parking::Parking, scales: false, "Cars swing through gates, park nose or tail first, and make three-point turns."),
    code!("castle", castle::Castle, scales: false, "A 3D level: a spiral stair, a walkway over a gate, a drawbridge, and an ogre who needs the ramp."),
];

/// Loads a built-in scene by its name, a scene file, or a level file with a few agents on it.
pub fn load(name: &Path, setup: &Setup) -> Result<AnyScene> {
    if is_level(name) {
        return scene_file::on_level(name, setup).map(AnyScene::from);
    }
    if !setup.level.are_default() {
        return Err(Error::in_file(name, "the options for baking are for a level's own file; a scene has its [level]"));
    }
    match BUILT_IN.iter().find(|scene| name == Path::new(scene.name)).map(|scene| &scene.source) {
        Some(Source::Code { scales: false, .. }) if setup.agents.is_some() => Err(scene_file::does_not_scale(name)),
        Some(Source::Code { build, .. }) => build(setup),
        Some(Source::File(text)) => scene_file::from_text(name, text, setup).map(AnyScene::from),
        None if name.extension().is_none() && !name.exists() => {
            let hint = suggestion(&name.to_string_lossy(), BUILT_IN.iter().map(|scene| scene.name));
            Err(Error::in_file(name, format!("there is no such file or built-in scene (see `wrangle list`){hint}")))
        }
        None => scene_file::open(name, setup).map(AnyScene::from),
    }
}
