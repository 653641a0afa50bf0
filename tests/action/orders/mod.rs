//! A crowd under a game's orders: activities, holding, arriving, narrow passages, giving way, places, links, cars and levels.

mod activities;
mod arriving;
mod cars;
mod following;
mod giving_way;
mod holding;
mod levels;
mod links;
mod passages;
mod places;
mod root_motion;
mod setters;

use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::*;
use wrangle_action::*;

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub const DT: f32 = 1.0 / 30.0;

/// A field from the origin to `size`, with blocks given as `[x0, y0, x1, y1]`.
pub fn field(size: [f32; 2], blocks: &[[f32; 4]]) -> World {
    let walls = blocks.iter().map(|&[x0, y0, x1, y1]| Wall::rectangle([x0, y0], [x1, y1]).unwrap());
    World::new(NavMesh::new([0.0, 0.0], size, walls).unwrap(), 1)
}

pub fn place(point: impl Into<Point>) -> Destination {
    Destination::new(point).unwrap()
}

/// Of radius 0.4 and top speed 2.
pub fn person(at: impl Into<Point>) -> Agent {
    Agent::new(at, 0.4, 2.0).unwrap()
}

pub fn walker(from: impl Into<Point>, to: impl Into<Point>) -> Agent {
    person(from).with_destination(place(to))
}

pub fn get(world: &World, id: AgentId) -> AgentRef<'_> {
    world.crowd().agent(id).unwrap()
}

pub fn edit(world: &mut World, id: AgentId) -> AgentMut<'_> {
    world.crowd_mut().agent_mut(id).unwrap()
}

pub fn distance(world: &World, id: AgentId, to: impl Into<Point>) -> f32 {
    (get(world, id).position() - to.into()).norm()
}

pub fn has_arrived(world: &World, id: AgentId) -> bool {
    get(world, id).status() == PilotStatus::Arrived
}

pub fn run(world: &mut World, seconds: f32) {
    for _ in 0..(seconds / DT).round() as u32 {
        world.step(DT).unwrap();
    }
}

/// Steps until something is so, and returns how long that took.
#[track_caller]
pub fn until(world: &mut World, most: f32, mut is_so: impl FnMut(&mut World) -> bool) -> f32 {
    let start = world.crowd().time();
    while !is_so(world) {
        assert!(world.crowd().statuses().all(|(agent, status)| agent.status() == status));
        assert!(world.crowd().time() - start < most.into(), "not within {most} s");
        world.step(DT).unwrap();
    }
    (world.crowd().time() - start) as f32
}

#[track_caller]
pub fn until_arrived(world: &mut World, most: f32, ids: &[AgentId]) -> f32 {
    until(world, most, |world| ids.iter().all(|&id| has_arrived(world, id)))
}

/// Every body that can turn on the spot, at this top speed.
pub fn with_each_body(agent: Agent, speed: f32) -> [Agent; 3] {
    let gaits = RootMotion::new(MotionTable::biped()).with_max_speed(speed).unwrap();
    [agent.clone().with_body(TurnFirst::new(speed).unwrap()), agent.clone().with_body(gaits), agent]
}
