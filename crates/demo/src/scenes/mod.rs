//! The built-in scenes, and what the rest of the program needs of any scene.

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

use std::path::Path;

use serde::{Deserialize, Serialize};
use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{
    Agent, AgentId, AgentRef, Crowd, Destination, MotionTable, Point, RootMotion, TurnFirst,
};
use wrangle_action::{Values, View, World};

use crate::cli::Setup;
use crate::error::{Error, Result, suggestion};
use crate::level_file::is_level;
use crate::picture::{Colour, Drawing};
use crate::scene_file::{self, FileScene};

pub const MAX_AGENTS: u32 = 2_000_000;
/// A week.
pub const MAX_DURATION: f64 = 604_800.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BodyKind {
    #[default]
    PointMass,
    TurnFirst,
    RootMotion,
}

impl BodyKind {
    /// Gives an agent this body. It comes with a point mass, which is left as it is.
    pub fn fit<const D: usize>(self, agent: Agent<D>, speed: f32, gaits: &MotionTable) -> Result<Agent<D>> {
        Ok(match self {
            Self::PointMass => agent,
            Self::TurnFirst => agent.with_body(TurnFirst::new(speed)?),
            Self::RootMotion => agent.with_body(RootMotion::new(gaits.clone()).with_max_speed(speed)?),
        })
    }

    /// A car is none of these.
    #[cfg(feature = "window")]
    pub fn of<const D: usize>(body: &wrangle_action::steering::AnyBody<D>) -> Option<Self> {
        use wrangle_action::steering::AnyBody;
        match body {
            AnyBody::TurnFirst(_) => Some(Self::TurnFirst),
            AnyBody::RootMotion(_) => Some(Self::RootMotion),
            AnyBody::Car(_) => None,
            _ => Some(Self::PointMass),
        }
    }
}

/// One agent, for the trace and the trails.
#[derive(Clone, Copy)]
pub struct Pose {
    pub number: usize,
    pub position: Point,
    pub heading: f32,
    /// Only on a level.
    pub height: Option<f32>,
    /// Where it is in the picture, which differs for a flock in space.
    pub drawn_at: Point,
    pub colour: Colour,
}

impl Pose {
    pub fn of(agent: AgentRef, colour: Colour) -> Self {
        Self {
            number: agent.id().index(),
            position: agent.position(),
            heading: agent.heading(),
            height: agent.height(),
            drawn_at: agent.position(),
            colour,
        }
    }
}

/// The defaults serve a scene that has a [`World`].
pub trait Scene {
    /// Moves on by `dt`, adding to `story` anything worth telling.
    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result;
    fn duration(&self) -> f64;
    fn world(&self) -> Option<&World>;
    fn world_mut(&mut self) -> Option<&mut World>;
    /// What lies under the trails, with the view and the legend.
    fn draw_ground(&self) -> Drawing;
    fn colour(&self, id: AgentId) -> Colour;

    fn is_finished(&self) -> bool {
        false
    }

    /// Whether its own indices and numbers, as read from a snapshot, are ones that it can run and draw.
    fn is_sound(&self) -> bool {
        true
    }

    /// Counts for the summary.
    fn figures(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }

    fn draw_agents(&self, drawing: &mut Drawing) {
        draw_discs(self, drawing);
    }

    fn poses(&self) -> Box<dyn Iterator<Item = Pose> + '_> {
        Box::new(
            self.world()
                .into_iter()
                .flat_map(|world| world.crowd().agents())
                .map(|agent| Pose::of(agent, self.colour(agent.id()))),
        )
    }

    /// The number of agents, counting any that have left.
    fn census(&self) -> usize {
        self.world().map_or(0, |world| world.crowd().len())
    }

    fn state_hash(&self) -> u64 {
        self.world().map_or(0, |world| world.crowd().state_hash())
    }

    fn set_vector_instructions(&mut self, allowed: bool) {
        self.world_mut()
            .map(World::crowd_mut)
            .into_iter()
            .for_each(|crowd: &mut Crowd| crowd.set_vector_instructions(allowed));
    }

    /// Where the simulation's origin is in the scene's own coordinates.
    fn origin(&self) -> [f64; 2] {
        [0.0; 2]
    }

    /// How many times faster than life a film of this many seconds plays.
    fn film_speed(&self, seconds: f64) -> f64 {
        (seconds / 40.0).max(1.0)
    }

    /// Triangles to draw as the solid parts of a level, of which its mesh knows only the tops.
    fn solids(&self) -> Vec<crate::picture::Solid> {
        Vec::new()
    }

    /// An agent's state and goal, for the inspector.
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    fn describe(&self, _: AgentId) -> String {
        String::new()
    }

    /// An agent's tree or machine as it now stands, with any values.
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    fn decisions(&self, _: AgentId) -> Option<(View, Values)> {
        None
    }

    /// The player sends an agent to a point.
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    fn command(&mut self, id: AgentId, destination: Destination) -> Result {
        self.world_mut().map_or(Ok(()), |world| Ok(world.go_to(id, destination)?))
    }

    /// The scene as it was read, if it came from a file.
    #[cfg_attr(not(feature = "window"), expect(dead_code))]
    fn as_file(&self) -> Option<&FileScene> {
        None
    }
}

fn draw_discs(scene: &(impl Scene + ?Sized), drawing: &mut Drawing) {
    for agent in scene.world().into_iter().flat_map(|world| world.crowd().agents()) {
        let (forward, colour) = (agent.motion().frame.forward(), scene.colour(agent.id()));
        match drawing.level.clone() {
            Some(level) => level.add_disc(drawing, agent.position_3d(), Some(forward), agent.radius(), colour),
            None => drawing.add_agent(agent.position(), forward, agent.radius(), colour),
        }
    }
}

/// A world from the origin to `corner`, with blocks given as `[x0, y0, x1, y1]`.
fn walled_world(corner: [f32; 2], blocks: &[[f32; 4]], setup: &Setup) -> Result<World> {
    let walls = blocks.iter().map(|&[x0, y0, x1, y1]| Wall::rectangle([x0, y0], [x1, y1]));
    let walls: Vec<Wall> = walls.collect::<std::result::Result<_, _>>()?;
    Ok(World::new(NavMesh::new([0.0, 0.0], corner, walls)?, setup.seed.unwrap_or(1)))
}

/// Writes the two methods of a scene with a `world` field.
macro_rules! has_world {
    () => {
        fn world(&self) -> Option<&World> {
            Some(&self.world)
        }

        fn world_mut(&mut self) -> Option<&mut World> {
            Some(&mut self.world)
        }
    };
}
pub(crate) use has_world;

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
}

pub struct BuiltIn {
    pub name: &'static str,
    source: Source,
}

enum Source {
    Code {
        about: &'static str,
        scales: bool,
        build: fn(&Setup) -> Result<AnyScene>,
    },
    /// A scene file, whose first line says what it shows.
    File(&'static str),
}

impl BuiltIn {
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
    code!("dungeon", dungeon::Dungeon, scales: false, "Imps dig while creatures of every size find new ways."),
    code!("guards", guards::Guards, scales: false, "Guards patrol, spot, alert, chase, lose, search and return; a thief hides."),
    code!("harvest", harvest::Harvest, scales: false, "Workers take turns at one-lane mines and a gate, and queue at the store."),
    code!("village", village::Village, scales: false, "Behaviour trees: workers gather, queue, eat and sleep, flee from a wolf, and resume."),
    code!("skirmish", skirmish::Skirmish, scales: false, "Villagers pass a shield wall that raiders cannot; a champion is surrounded."),
    code!("parking", parking::Parking, scales: false, "Cars swing through gates, park nose or tail first, and make three-point turns."),
    code!("castle", castle::Castle, scales: false, "A 3D level: a spiral stair, a way over a gate, a drawbridge, and an ogre who needs the ramp."),
];

/// A built-in scene, or else a file.
pub fn load(name: &Path, setup: &Setup) -> Result<AnyScene> {
    if is_level(name) {
        return scene_file::on_level(name, setup).map(AnyScene::from);
    } else if !setup.level.are_default() {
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
