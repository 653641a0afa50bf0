//! Action: a cowboy keeps his post until an order interrupts that, and goes back to it afterwards.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{AgentId, Point, Sighting, Vector};
use wrangle_action::{Agenda, Mover, Plan, Task, World};

use super::country::CORRAL;
use super::cow::{FLIGHT_DISTANCE, REJOINS};
use crate::error::Result;

/// What the boss and the player say to riders.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Order {
    Fetch(AgentId),
    RideTo(Point),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cowboy {
    pub id: AgentId,
    pub name: String,
    /// Ahead of the middle of the herd, and to its left.
    post: Vector,
    pub agenda: Agenda<Task>,
    /// The cow that he is after.
    pub quarry: Option<AgentId>,
}

impl Cowboy {
    pub fn new(id: AgentId, name: &str, post: Vector) -> Self {
        Self { id, name: name.into(), post, agenda: Plan::from(Task::keep_formation()).into(), quarry: None }
    }

    pub fn is_free(&self) -> bool {
        self.agenda.current().is_some_and(|task| task.name() == "keep formation")
    }

    /// Drops any errand for this order. His post stays on the agenda beneath it.
    pub fn obey(&mut self, world: &mut World, order: Order, herd_centre: Point) -> Result {
        self.back_to_post(world);
        let (errand, quarry) = match order {
            Order::Fetch(cow) => (Task::herd(cow, FLIGHT_DISTANCE, herd_centre, 0.5 * REJOINS)?.into(), Some(cow)),
            Order::RideTo(point) => (Plan::sequence([Task::go_to(point)?, Task::wait(5.0)?]), None),
        };
        self.agenda.interrupt(&mut Mover::new(world, self.id), errand);
        self.quarry = quarry;
        Ok(())
    }

    pub fn back_to_post(&mut self, world: &mut World) {
        if !self.is_free() {
            self.agenda.drop_current(&mut Mover::new(world, self.id));
        }
        self.quarry = None;
    }

    /// `herd` is the middle of the herd, facing along the trail.
    pub fn ride(&mut self, world: &mut World, herd: Sighting, dt: f32) -> Result {
        let left = Vector::from([-herd.forward.y, herd.forward.x]);
        let mut post = herd.position + herd.forward * self.post.x + left * self.post.y;
        post.x = post.x.min(CORRAL[0].x - 4.0 + self.post.x);
        // Where the canyon leaves no room on the flank, he falls in behind.
        let has_room = |mesh: &wrangle_action::navigation::NavMesh| mesh.line_of_sight(herd.position, post, 1.0);
        let behind = herd.position - herd.forward * 12.0 + left * (0.25 * self.post.y);
        let post = if world.mesh().is_none_or(has_room) || herd.position.x > CORRAL[0].x - 8.0 { post } else { behind };
        let post = world.mesh().and_then(|mesh| mesh.nearest_walkable(post, 1.5, 20.0)).unwrap_or(post);
        world.crowd_mut().agent_mut(self.id)?.set_aim(Some(Sighting::new(
            post,
            if herd.position.x < CORRAL[0].x - 4.0 { herd.velocity } else { Vector::zeros() },
        )))?;

        self.agenda.current_mut().map_or(Ok(()), |task| task.set_place(herd.position))?;
        self.agenda.update(&mut Mover::new(world, self.id), dt);
        if self.is_free() {
            self.quarry = None;
        }
        Ok(())
    }
}
