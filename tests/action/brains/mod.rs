//! Brains: trees, turns, buffered orders, perception and escape.

mod escaping;
mod files;
mod intents;
mod nodes;
mod parameters;
mod perceiving;
mod turns;
mod walking;

use serde_json::{Value as Json, json};
use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::*;
use wrangle_action::tree::*;
use wrangle_action::*;

type Outcome = Result<(), Box<dyn std::error::Error>>;

const DT: f32 = 1.0 / 30.0;

/// A field from the origin to `size`, with thin walls given as `[x0, y0, x1, y1]`.
fn field(size: [f32; 2], lines: &[[f32; 4]]) -> World {
    let walls = lines.iter().map(|&[x0, y0, x1, y1]| Wall::line([[x0, y0], [x1, y1]]).unwrap());
    World::new(NavMesh::new([0.0, 0.0], size, walls).unwrap(), 1)
}

/// Of radius 0.4 and top speed 3.
fn person(world: &mut World, at: impl Into<Point>) -> AgentId {
    world.add(Agent::new(at, 0.4, 3.0).unwrap())
}

fn get(world: &World, id: AgentId) -> AgentRef<'_> {
    world.crowd().agent(id).unwrap()
}

fn place(point: impl Into<Point>) -> Destination {
    Destination::new(point).unwrap()
}

fn distance(world: &World, id: AgentId, to: impl Into<Point>) -> f32 {
    (get(world, id).position() - to.into()).norm()
}

fn watchful(id: AgentId, range: f32) -> Brain {
    Brain::new(id).with_perception(Perception::new(Neighbourhood::new(range).unwrap()))
}

#[track_caller]
fn tree_of<G>(root: Json, leaves: &Leaves<G>) -> Tree<G> {
    Tree::new("main", serde_json::from_value::<Node>(root).unwrap(), leaves).unwrap()
}

/// Runs a tree until it ends or the time is up.
fn run(world: &mut World, brain: &mut Brain, tree: &Tree, seconds: f32) -> Status {
    for _ in 0..(seconds / DT).round() as u32 {
        match brain.update(world, &mut (), DT, |turn| tree.update(turn, DT)) {
            Status::Running => world.step(DT).unwrap(),
            ended => return ended,
        }
    }
    Status::Running
}

/// Runs a task until it ends or the time is up, and calls `watch` after each step.
fn perform(
    world: &mut World,
    brain: &mut Brain,
    task: Task,
    seconds: f32,
    mut watch: impl FnMut(&mut World),
) -> Status {
    let mut plan = Plan::from(task).with_time_out(seconds).unwrap();
    loop {
        match brain.update(world, &mut (), DT, |turn| plan.update(turn, DT)) {
            Status::Running => {
                world.step(DT).unwrap();
                watch(world);
            }
            ended => return ended,
        };
    }
}
