//! A crowd, with a navmesh to answer its pilots.

#[cfg(feature = "navigation")]
mod answering;
#[cfg(feature = "navigation")]
mod beside;
#[cfg(feature = "navigation")]
pub(crate) mod costs;
#[cfg(feature = "navigation")]
mod editing;
mod events;
#[cfg(feature = "navigation")]
mod exploring;
#[cfg(feature = "navigation")]
pub(crate) mod lane;
#[cfg(feature = "level")]
mod level;
#[cfg(feature = "navigation")]
pub(crate) mod links;
pub(crate) mod orders;
#[cfg(feature = "navigation")]
mod passage;
pub(crate) mod refuge;
#[cfg(feature = "navigation")]
pub(crate) mod review;
#[cfg(feature = "navigation")]
pub(crate) mod routing;
#[cfg(feature = "navigation")]
pub(crate) mod scheduling;
pub(crate) mod site;
pub(crate) mod stations;
pub(crate) mod survey;
mod tracking;

pub use events::WorldEvent;
pub use orders::{Order, OrderError, Orders};
pub use stations::{Station, StationError, StationId};
#[cfg(feature = "navigation")]
pub use {
    editing::EditError,
    links::NotOnLink,
    passage::{Crossing, Passage, Transit},
};

use wrangle_steering::{Agent, AgentId, Crowd, CrowdError, Destination, PilotStatus, WaitReason, WallSource};

/// A [`Crowd`] and, with the `navigation` feature, the navmesh that its pilots ask for routes.
///
/// A clone copies the agents, and shares the mesh and the walls. The first edit to either world then copies those too.
#[cfg_attr(
    feature = "navigation",
    doc = r#"
```
use wrangle_action::World;
use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{Agent, Destination, PilotStatus};

let fence = Wall::line([[5.0, 0.0], [5.0, 8.0]])?;
let mut world = World::new(NavMesh::new([0.0, 0.0], [10.0, 10.0], [fence])?, 0);
let id = world.add(Agent::new([2.0, 2.0], 0.4, 2.0)?.with_destination(Destination::new([8.0, 2.0])?));
while world.crowd().agent(id)?.status() != PilotStatus::Arrived {
    world.step(1.0 / 30.0)?;
}
assert!((7.0..8.5).contains(&world.crowd().time()));
# Ok::<(), Box<dyn std::error::Error>>(())
```"#
)]
#[derive(Clone, Debug)]
pub struct World {
    pub(crate) crowd: Crowd,
    pub(crate) stations: stations::Stations,
    #[cfg(feature = "navigation")]
    pub(crate) router: Option<routing::Router>,
}

impl World {
    /// A world with no navmesh, in which agents head straight for their destinations.
    pub fn open(seed: u64) -> Self {
        Self {
            crowd: Crowd::new(seed),
            stations: Default::default(),
            #[cfg(feature = "navigation")]
            router: None,
        }
    }

    /// The agents, walls and obstacles.
    pub fn crowd(&self) -> &Crowd {
        &self.crowd
    }

    /// The crowd, to change. Walls that routes should know about are edited through the world instead.
    pub fn crowd_mut(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    /// Adds an agent. One that is in a wall walks out of it.
    pub fn add(&mut self, agent: Agent) -> AgentId {
        let id = self.crowd.add(agent);
        #[cfg(feature = "navigation")]
        if let Some(router) = &self.router {
            router.move_out_of_walls(&mut self.crowd, id, &[]);
        }
        id
    }

    /// Removes an agent.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove(&mut self, id: AgentId) -> Result<(), CrowdError> {
        self.crowd.remove(id)
    }

    /// Sends an agent somewhere. Its pilot asks for routes as it needs them, and [`World::step`] answers.
    ///
    /// Repeating the order that it is following changes nothing. For a place that moves,
    /// [`Pilot::redirect`](wrangle_steering::Pilot::redirect) keeps it on its old route until it has the new one.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn go_to(&mut self, id: AgentId, destination: Destination) -> Result<(), CrowdError> {
        let pilot = self.crowd.agent(id)?.pilot();
        let is_following = matches!(
            pilot.status(),
            PilotStatus::Moving | PilotStatus::Waiting(WaitReason::ForTurn | WaitReason::Paused | WaitReason::OnLink)
        );
        if !is_following || pilot.destination() != Some(destination) {
            self.crowd.agent_mut(id)?.go_to(destination);
        }
        Ok(())
    }

    /// Answers requests for routes within the budget, and then steps the crowd.
    ///
    /// # Errors
    /// As [`Crowd::step`].
    pub fn step(&mut self, dt: f32) -> Result<(), CrowdError> {
        self.step_with(dt, None)
    }

    /// The same, with your own walls as well. Routes do not know those.
    ///
    /// # Errors
    /// As [`Crowd::step`].
    pub fn step_with_walls(&mut self, dt: f32, walls: &dyn WallSource) -> Result<(), CrowdError> {
        self.step_with(dt, Some(walls))
    }

    fn step_with(&mut self, dt: f32, walls: Option<&dyn WallSource>) -> Result<(), CrowdError> {
        // An empty step makes the crowd's own checks, so that a refused step has changed nothing.
        self.crowd.step(if dt > 0.0 && dt <= wrangle_steering::locomotion::checked::LIMIT { 0.0 } else { dt })?;
        if dt > 0.0 {
            self.move_queues_up();
        }
        #[cfg(feature = "navigation")]
        if dt > 0.0 {
            self.clear_forbidden_ground(dt);
            if let Some(router) = &mut self.router {
                router.before_step(&mut self.crowd, dt);
            }
            if let Some(router) = self.router.as_ref().filter(|router| router.costs.confined().next().is_some()) {
                let forbidden = costs::ForbiddenGround { mesh: &router.mesh, costs: &router.costs };
                return self.crowd.step_within(dt, &forbidden, walls);
            }
        }
        match walls {
            Some(walls) => self.crowd.step_with_walls(dt, walls),
            None => self.crowd.step(dt),
        }
    }
}

/// The radius by which to ask where an agent may be. It is a little less than its own, since it slides along walls.
#[cfg(feature = "navigation")]
fn body_radius(radius: f32) -> f32 {
    0.9 * radius
}

/// Where an agent's next route begins.
#[cfg(feature = "navigation")]
fn start_of(agent: wrangle_steering::AgentRef) -> site::Site {
    site::Site { point: agent.moving_out_to().unwrap_or(agent.position()), height: agent.height() }
}
