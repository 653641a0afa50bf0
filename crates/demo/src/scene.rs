//! What the rest of the program needs of any scene.

use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{AgentId, AgentRef, Destination, Point};
use wrangle_action::{Values, View, World};

use crate::drawing::{Colour, Drawing, Solid};
use crate::error::Result;
use crate::setup::Setup;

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
        if let Some(world) = self.world_mut() {
            world.crowd_mut().set_vector_instructions(allowed);
        }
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
    fn solids(&self) -> Vec<Solid> {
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
}

pub fn draw_discs(scene: &(impl Scene + ?Sized), drawing: &mut Drawing) {
    for agent in scene.world().into_iter().flat_map(|world| world.crowd().agents()) {
        let (forward, colour) = (agent.motion().frame.forward(), scene.colour(agent.id()));
        match drawing.level.clone() {
            Some(level) => drawing.add_disc_on(&level, agent.position_3d(), Some(forward), agent.radius(), colour),
            None => drawing.add_agent(agent.position(), forward, agent.radius(), colour),
        }
    }
}

/// A world from the origin to `corner`, with blocks given as `[x0, y0, x1, y1]`.
pub fn walled_world(corner: [f32; 2], blocks: &[[f32; 4]], setup: &Setup) -> Result<World> {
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
