//! A flock in the plane and in space, from one recipe.

use serde::{Deserialize, Serialize};
use wrangle_action::World;
use wrangle_action::steering::behaviours::{Contain, Flock, Region};
use wrangle_action::steering::combiners::Blend;
use wrangle_action::steering::locomotion::checked::Positive;
use wrangle_action::steering::{
    Agent, AgentId, AgentRef, Behaviour, Crowd, MotionTable, Neighbourhood, Point, PointMass, Random, Vector,
};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Pose, Scene, has_world};
use crate::setup::Setup;

const RADIUS: f32 = 0.25;
const SPEED: f32 = 3.0;
const RANGE: f32 = 3.0;
const NEIGHBOURS: f64 = 20.0;
/// Pictures show this many birds at most.
const DRAWN: usize = 30_000;

/// Fills a square or cube about the origin so that each bird starts with about 20 in range, and returns half its side.
fn hatch<const D: usize>(crowd: &mut Crowd<D>, setup: &Setup) -> Result<f32> {
    let count = setup.agents.unwrap_or(if D == 2 { 600 } else { 1000 });
    let unit_ball = std::f64::consts::PI * if D == 2 { 1.0 } else { 4.0 / 3.0 };
    let half = 0.5 * RANGE * libm::pow(f64::from(count) * unit_ball / NEIGHBOURS, 1.0 / D as f64) as f32;
    let (mut random, gaits) = (Random::new(crowd.seed(), u64::MAX), MotionTable::biped());
    let (flock, body) = (flocking()?, PointMass::new(SPEED)?.with_max_acceleration(2.0 * SPEED)?);
    for _ in 0..count {
        let position = Vector::<D>::from_fn(|_, _| random.between(-half, half));
        let bird = Agent::new(position, RADIUS, SPEED)?
            .with_body(body.clone())
            .with_velocity(random.direction::<D>() * (0.8 * SPEED))?;
        crowd.add(
            setup.body.unwrap_or_default().fit(bird, SPEED, &gaits)?.with_solid(false).with_behaviour(flock.clone()),
        );
    }
    Ok(half)
}

fn flocking() -> Result<Flock> {
    Ok(Flock::new(Neighbourhood::new(RANGE)?).with_cohesion(2.0)?)
}

/// The radius within which a flock that hatched in a cube of this half side roams.
fn roaming_radius(half: f32) -> f32 {
    1.8 * half + 2.0 * RANGE
}

/// Gives the birds at the edge of the sky a second behaviour that turns them back. The rest keep plain `Flock`,
/// which a crowd runs fastest.
fn turn_back<const D: usize>(crowd: &mut Crowd<D>, half: f32, dt: f32) -> Result {
    const INTERVAL: f64 = 0.5;
    if crowd.time() % INTERVAL >= f64::from(dt) {
        return Ok(());
    }
    let radius = roaming_radius(half);
    let at_edge = |bird: AgentRef<D>| bird.position().coords.norm() > radius - 2.0 * RANGE;
    let is_contained = |bird: AgentRef<D>| bird.behaviour().is_some_and(|tree| !tree.members().is_empty());
    let changing = crowd.agents().filter(|&bird| at_edge(bird) != is_contained(bird));
    for (id, at_edge) in changing.map(|bird| (bird.id(), at_edge(bird))).collect::<Vec<_>>() {
        let contained = Blend::new()
            .with(1.0, flocking()?)?
            .with(0.3, Contain::new(Region::around(Point::origin(), radius)?).with_prediction(1.5)?)?;
        if at_edge {
            crowd.agent_mut(id)?.set_behaviour(contained)
        } else {
            crowd.agent_mut(id)?.set_behaviour(flocking()?)
        }
    }
    Ok(())
}

fn sky(half: [f32; 2]) -> Drawing {
    let mut drawing = Drawing::new([[-half[0], -half[1]].into(), half.into()]);
    drawing.add_box(drawing.view, palette::GROUND);
    drawing
}

fn bird(position: Point, forward: Vector, size: f32) -> [Point; 3] {
    let (nose, wing) = (forward * size, Vector::from([-forward.y, forward.x]) * (0.55 * size));
    [position + nose * 1.3, position - nose * 0.8 + wing, position - nose * 0.8 - wing]
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FlatFlock {
    world: World,
    half: f32,
}

impl FlatFlock {
    pub fn new(setup: &Setup) -> Result<Self> {
        let mut world = World::open(setup.seed.unwrap_or(1));
        Ok(Self { half: hatch(world.crowd_mut(), setup)?, world })
    }
}

impl Scene for FlatFlock {
    has_world!();

    fn step(&mut self, dt: f32, _: &mut Vec<String>) -> Result {
        self.world.step(dt)?;
        turn_back(self.world.crowd_mut(), self.half, dt)
    }

    fn is_sound(&self) -> bool {
        Positive::new("half", self.half).is_ok()
    }

    fn duration(&self) -> f64 {
        30.0
    }

    fn colour(&self, _: AgentId) -> Colour {
        palette::BLUE
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = sky([1.08 * roaming_radius(self.half); 2]);
        drawing.add_world(&self.world);
        drawing.legend.push((palette::BLUE, "bird".into()));
        drawing
    }

    fn draw_agents(&self, drawing: &mut Drawing) {
        let size = (1.4 * RADIUS).max(self.half / 250.0);
        let birds = self
            .world
            .crowd()
            .agents()
            .take(DRAWN)
            .map(|agent| bird(agent.position(), agent.motion().frame.forward(), size));
        drawing.figures.push(Figure::Triangles(birds.collect(), palette::BLUE));
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SpaceFlock {
    crowd: Crowd<3>,
    half: f32,
}

impl SpaceFlock {
    pub fn new(setup: &Setup) -> Result<Self> {
        let mut crowd = Crowd::new(setup.seed.unwrap_or(1));
        Ok(Self { half: hatch(&mut crowd, setup)?, crowd })
    }

    /// The far third, the middle and the near third of the sky.
    const DEPTHS: [(Colour, &str); 3] = [(palette::SKY, "far"), (palette::BLUE, "middle"), (palette::INK, "near")];

    fn depth(&self, position: Point<3>) -> usize {
        (1.5 - 1.5 * position.y / roaming_radius(self.half)).clamp(0.0, 2.0) as usize
    }
}

/// An oblique view, with `y` going into the page.
fn project(vector: Vector<3>) -> Vector {
    Vector::from([vector.x + 0.4 * vector.y, vector.z + 0.3 * vector.y])
}

impl Scene for SpaceFlock {
    fn step(&mut self, dt: f32, _: &mut Vec<String>) -> Result {
        self.crowd.step(dt)?;
        turn_back(&mut self.crowd, self.half, dt)
    }

    fn is_sound(&self) -> bool {
        Positive::new("half", self.half).is_ok()
    }

    fn duration(&self) -> f64 {
        30.0
    }

    fn world(&self) -> Option<&World> {
        None
    }

    fn world_mut(&mut self) -> Option<&mut World> {
        None
    }

    fn colour(&self, id: AgentId) -> Colour {
        Self::DEPTHS[self.crowd.agent(id).map_or(1, |bird| self.depth(bird.position()))].0
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = sky([1.15; 2].map(|stretch| stretch * roaming_radius(self.half)));
        // The sky's equator and a meridian show the projection.
        for axis in [1, 2] {
            let point = |step: u8| {
                let (sin, cos) = (f32::from(step) * std::f32::consts::TAU / 64.0).sin_cos();
                project((Vector::<3>::x() * cos + Vector::<3>::ith(axis, sin)) * roaming_radius(self.half)).into()
            };
            drawing.figures.push(Figure::Line((0..=64).map(point).collect(), 1.0, palette::STONE));
        }
        drawing.legend = Self::DEPTHS.map(|(colour, name)| (colour, name.into())).into();
        drawing
    }

    fn draw_agents(&self, drawing: &mut Drawing) {
        for (depth, (colour, _)) in Self::DEPTHS.into_iter().enumerate() {
            let size = (RADIUS * (1.1 + 0.3 * depth as f32)).max(self.half / 200.0);
            let birds = self.crowd.agents().take(DRAWN).filter(|agent| self.depth(agent.position()) == depth);
            let birds = birds.map(|agent| {
                bird(project(agent.position().coords).into(), project(agent.motion().frame.forward()), size)
            });
            drawing.figures.push(Figure::Triangles(birds.collect(), colour));
        }
    }

    fn poses(&self) -> Box<dyn Iterator<Item = Pose> + '_> {
        Box::new(self.crowd.agents().map(|bird| Pose {
            number: bird.id().index(),
            position: bird.position().xy(),
            heading: bird.heading(),
            height: None,
            drawn_at: project(bird.position().coords).into(),
            colour: palette::SKY,
        }))
    }

    fn census(&self) -> usize {
        self.crowd.len()
    }

    fn state_hash(&self) -> u64 {
        self.crowd.state_hash()
    }

    fn set_vector_instructions(&mut self, allowed: bool) {
        self.crowd.set_vector_instructions(allowed);
    }
}
