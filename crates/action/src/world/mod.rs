//! The [`World`]: a crowd, and the navmesh that answers its pilots' requests for routes.
//!
//! The modules form layers. Each imports only from the layers listed before it.
//!
//! | Layer | Module | Job |
//! |---|---|---|
//! | 1 | `lines` | Making locations, and testing the straight lines between them |
//! | 1 | `costs` | Each agent's terrain costs, and the ground that is forbidden to it |
//! | 1 | `ground` | Presents the navmesh to the crowd as its ground |
//! | 2 | `links/` | Off-mesh links: how they are crossed, and which agents are on them or queue for them |
//! | 2 | `queries/` | Place queries, by which a task finds somewhere to go |
//! | 3 | `routing/` | The `Router`, which owns the navmesh and runs all searches within a budget for each step |
//! | 4 | this file | The `World` type, its agents and its step |
//! | 5 | `api/` | The rest of `World`'s methods, a file for each topic |
//!
//! Layers 1 to 3 work on a `Crowd` and a `NavMesh`, and never see a `World`. Tasks are built on top of this module.

mod api;
#[cfg(feature = "navigation")]
pub(crate) mod costs;
#[cfg(feature = "navigation")]
mod ground;
pub(crate) mod lines;
#[cfg(feature = "navigation")]
pub(crate) mod links;
pub(crate) mod queries;
#[cfg(feature = "navigation")]
pub(crate) mod routing;

pub use api::events::{TaskSetting, WorldEvent};
pub(crate) use api::sight::Figure;
pub(crate) use api::{commands, events, intents, orders, stations};
pub use commands::Orders;
pub use orders::{Order, OrderError};
pub use stations::{Station, StationError, StationId};
#[cfg(feature = "navigation")]
pub use {
    api::edits::EditError,
    api::links::NotOnLink,
    links::passage::{Crossing, Passage, Transit},
};

use wrangle_steering::{
    Agent, AgentId, AgentMut, AgentRef, Crowd, CrowdError, Destination, IntentOwner, PilotStatus, WaitReason,
    WallSource,
};
#[cfg(feature = "navigation")]
use {std::sync::Arc, wrangle_navigation::NavMesh, wrangle_steering::Segment};

/// A new destination is near the old one if it has moved by at most this share of its distance from the agent.
const NEAR_ORDER: f32 = 0.25;

/// A [`Crowd`] and, with the `navigation` feature, the navmesh on which its agents' routes are found.
///
/// A clone copies the agents, and shares the mesh and the walls until either world edits them (copy on write).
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
while world.agent(id)?.status() != PilotStatus::Arrived {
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
    pub(crate) warnings: events::Warnings,
    /// `None` in a world with no navmesh.
    #[cfg(feature = "navigation")]
    pub(crate) router: Option<routing::Router>,
}

impl World {
    /// Creates a world of open ground: it has no navmesh, and agents head straight for their destinations.
    ///
    /// "Open" describes the ground. This opens no file, and `seed` only seeds the crowd's random numbers.
    #[doc(alias = "empty")]
    pub fn open(seed: u64) -> Self {
        Self {
            crowd: Crowd::new(seed),
            stations: Default::default(),
            warnings: Default::default(),
            #[cfg(feature = "navigation")]
            router: None,
        }
    }

    /// The crowd, which holds the agents, walls and obstacles.
    pub fn crowd(&self) -> &Crowd {
        &self.crowd
    }

    /// The crowd, to change. Routes ignore walls that are added through it, so edit those through the world instead.
    pub fn crowd_mut(&mut self) -> &mut Crowd {
        &mut self.crowd
    }

    /// Adds an agent. If it starts inside a wall of the navmesh, it walks out.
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

    /// An agent, to read its position, velocity, status and so on.
    ///
    /// ```
    /// use wrangle_action::prelude::*;
    ///
    /// let mut world = World::open(0);
    /// let id = world.add(Agent::new([3.0, 4.0], 0.5, 2.0)?);
    /// assert_eq!(world.agent(id)?.position().x, 3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    #[inline]
    pub fn agent(&self, id: AgentId) -> Result<AgentRef<'_>, CrowdError> {
        self.crowd.agent(id)
    }

    /// An agent, to change.
    ///
    /// To send it somewhere, prefer [`World::go_to`], which keeps the agent's route when an order is repeated.
    /// [`AgentMut::go_to`] discards the route every time.
    ///
    /// ```
    /// use wrangle_action::prelude::*;
    ///
    /// let mut world = World::open(0);
    /// let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
    /// world.agent_mut(id)?.set_speed_limit(Some(1.0))?;
    /// assert_eq!(world.agent(id)?.speed_limit(), Some(1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    #[inline]
    pub fn agent_mut(&mut self, id: AgentId) -> Result<AgentMut<'_>, CrowdError> {
        self.crowd.agent_mut(id)
    }

    /// Sends an agent to a destination. Its pilot asks for routes as it needs them, and [`World::step`] answers.
    ///
    /// Repeating the order that the agent is following changes nothing. After an order to somewhere near the last
    /// destination, the agent keeps to its old route until the new one is ready. After any other, it stands until then.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn go_to(&mut self, id: AgentId, destination: Destination) -> Result<(), CrowdError> {
        let agent = self.crowd.agent(id)?;
        let pilot = agent.pilot();
        let is_following = matches!(
            pilot.status(),
            PilotStatus::Moving | PilotStatus::Waiting(WaitReason::ForTurn | WaitReason::Paused | WaitReason::OnLink)
        ) || pilot.waits_for().is_some();
        // An agent that is returning after a push has finished its order, so the same one is new again.
        if !is_following || pilot.is_returning() || pilot.destination() != Some(destination) {
            let distance = (destination.point() - agent.position()).norm();
            let is_near =
                pilot.destination().is_some_and(|old| lines::drift(old, destination) <= NEAR_ORDER * distance);
            let keeps_route = is_near && self.has_mesh();
            let mut agent = self.crowd.agent_mut(id)?;
            if keeps_route { agent.amend(destination) } else { agent.go_to(destination) }
        } else if pilot.owner() != IntentOwner::GAME {
            self.crowd.agent_mut(id)?.pilot_mut().set_owner(IntentOwner::GAME);
        }
        Ok(())
    }

    /// Makes an agent give up its destination, and its place in any queue, exactly as [`Order::Stop`] does.
    ///
    /// A steering behaviour that the agent has keeps running, and so does a task, which may send it off again.
    ///
    /// ```
    /// use wrangle_action::prelude::*;
    ///
    /// let mut world = World::open(0);
    /// let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
    /// world.go_to(id, Destination::new([9.0, 0.0])?)?;
    /// world.stop(id)?;
    /// assert_eq!(world.agent(id)?.status(), PilotStatus::Idle);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    pub fn stop(&mut self, id: AgentId) -> Result<(), CrowdError> {
        self.crowd.agent_mut(id)?.stop();
        Ok(())
    }

    /// Advances the world by `dt` seconds: answers route requests within the budget, and then steps the crowd.
    /// A step of zero moves nothing, and has no [events](World::events).
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
    pub fn step(&mut self, dt: f32) -> Result<(), CrowdError> {
        self.step_with(dt, None)
    }

    /// Advances the world like [`World::step`], with your own walls as well as the crowd's. Routes ignore those walls.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
    pub fn step_with_walls(&mut self, dt: f32, walls: &dyn WallSource) -> Result<(), CrowdError> {
        self.step_with(dt, Some(walls))
    }

    fn step_with(&mut self, dt: f32, walls: Option<&dyn WallSource>) -> Result<(), CrowdError> {
        // Run the crowd's checks first, so that a refused step changes nothing. A step of zero only checks, and a `dt`
        // that is out of range is passed on to get the crowd's own error.
        let is_in_range = dt > 0.0 && dt <= wrangle_steering::locomotion::checked::LIMIT;
        self.crowd.step(if is_in_range { 0.0 } else { dt })?;
        #[cfg(feature = "navigation")]
        if let Some(router) = &mut self.router {
            router.links.reached.clear();
            router.links.crossed.clear();
        }
        self.warnings.current.clear();
        if dt > 0.0 {
            self.warnings.current.append(&mut self.warnings.pending);
            self.release();
            self.update_station_queues();
            #[cfg(feature = "navigation")]
            if let Some(router) = &mut self.router {
                router.before_step(&mut self.crowd, dt);
            }
        }
        match walls {
            Some(walls) => self.crowd.step_with_walls(dt, walls),
            None => self.crowd.step(dt),
        }
    }

    /// Gives up whatever is held for an agent that has gone, or whose activity has ended.
    ///
    /// A game can interrupt an agent through the crowd, which knows nothing of links or stations. So each table entry
    /// is a lease, valid only while its agent's activity says so, and no caller has to remember to give it back.
    fn release(&mut self) {
        self.stations.release(&mut self.crowd);
        #[cfg(feature = "navigation")]
        if let Some(router) = &mut self.router {
            router.links.release(&mut self.crowd);
            router.queries.retain(|&id, _| self.crowd.contains(id));
            router.priorities.of_agents.retain(|&id, _| self.crowd.contains(id));
            self.forget_departed_costs();
        }
    }
}

#[cfg(feature = "navigation")]
impl World {
    /// Creates a world whose walls are those of `mesh`. For a level, this crate needs its own `level` feature.
    pub fn new(mesh: impl Into<Arc<NavMesh>>, seed: u64) -> Self {
        let mut world = Self::open(seed);
        let mesh = mesh.into();
        *world.crowd.unrouted_walls_mut() = world.crowd.walls().with_keyed(routing::keyed_walls(&mesh));
        world.router = Some(routing::Router::new(mesh));
        world.share_ground();
        world
    }

    /// Gives the crowd the mesh as its ground, on which it finds every agent, destination and obstacle.
    pub(crate) fn share_ground(&mut self) {
        self.crowd.set_ground(self.router.as_ref().and_then(|router| ground::ground_of(&router.mesh, &router.costs)));
    }

    /// Changes the mesh's walls or the terrain costs, while the crowd's ground does not share them. Otherwise each
    /// change would copy them. `change` lists the walls that it adds to a level.
    fn change_ground<R>(&mut self, change: impl FnOnce(&mut routing::Router, &mut Vec<Segment>) -> R) -> Option<R> {
        let router = self.router.as_mut()?;
        let mut outcome = None;
        self.crowd.change_ground(|new_walls| {
            outcome = Some(change(router, new_walls));
            ground::ground_of(&router.mesh, &router.costs)
        });
        outcome
    }

    /// The navmesh, unless the world is [open](World::open).
    pub fn mesh(&self) -> Option<&NavMesh> {
        self.router.as_ref().map(|router| &*router.mesh)
    }
}
