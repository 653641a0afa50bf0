//! A world's navmesh, and what it knows of each agent's way over it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wrangle_navigation::{LinkId, NavMesh, Terrain};
use wrangle_steering::{AgentId, Crowd, Segment};

use super::errands::Errands;
use crate::world::links::Links;
use crate::world::routing::{Router, keyed_walls};
use crate::{Crossing, Passage, Transit, World};

/// A terrain with no cost is forbidden, since JSON has no infinity.
type Costs = Vec<(Terrain, Option<f32>)>;

#[derive(Serialize, Deserialize)]
pub(super) struct Ground {
    pub mesh: Arc<NavMesh>,
    /// The ids of the mesh's segments that the game has taken out of the crowd's walls.
    pub walls_not_in_crowd: BTreeSet<u64>,
    pub route_budget: u32,
    /// The index from which agents are served next.
    pub next_served: usize,
    pub terrain_costs: Vec<(AgentId, Costs)>,
    /// The links that agents are walking to, and those taken in the last step.
    pub approaches: Vec<Crossing>,
    pub crossings: Vec<Crossing>,
    #[serde(default)]
    pub errands: Errands,
    #[serde(default)]
    pub links: LinkUse,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct LinkUse {
    passages: Vec<(LinkId, Passage)>,
    /// Those who wait for links, in the order that they came.
    queue: Vec<(AgentId, LinkId)>,
    transits: Vec<Transit>,
    /// The links got onto in the last step.
    reached: Vec<Crossing>,
}

impl Ground {
    /// Describes the ground, and takes the walls that this describes out of the crowd.
    pub fn of(router: &Router, crowd: &mut Crowd) -> Self {
        let mut in_crowd: BTreeMap<u64, Segment> = crowd.walls().keyed().collect();
        let is_missing =
            |&(key, segment): &(u64, Segment)| in_crowd.get(&key) != Some(&segment) || in_crowd.remove(&key).is_none();
        let walls_not_in_crowd = keyed_walls(&router.mesh).filter(is_missing).map(|(key, _)| key).collect();
        *crowd.unrouted_walls_mut() = crowd.walls().with_keyed(in_crowd);
        let priced = |&(terrain, cost): &(Terrain, f32)| (terrain, cost.is_finite().then_some(cost));
        Self {
            mesh: router.mesh.clone(),
            walls_not_in_crowd,
            route_budget: router.budget,
            next_served: router.cursor,
            terrain_costs: router.costs.0.iter().map(|(&id, costs)| (id, costs.iter().map(priced).collect())).collect(),
            approaches: router.links.approaches.values().copied().collect(),
            crossings: router.links.crossed.clone(),
            errands: Errands::of(router),
            links: LinkUse {
                passages: router.links.passages.iter().map(|(&link, &passage)| (link, passage)).collect(),
                queue: router.links.queue.clone(),
                transits: router.links.transits.values().copied().collect(),
                reached: router.links.reached.clone(),
            },
        }
    }

    pub fn restore(self, mut crowd: Crowd) -> Result<World, &'static str> {
        let from_mesh = keyed_walls(&self.mesh).filter(|(key, _)| !self.walls_not_in_crowd.contains(key));
        *crowd.unrouted_walls_mut() =
            crowd.walls().with_keyed(from_mesh.chain(crowd.walls().keyed()).collect::<BTreeMap<_, _>>());
        let mut router = Router::new(self.mesh);
        for (id, costs) in self.terrain_costs {
            let costs: Vec<_> =
                costs.into_iter().map(|(terrain, cost)| (terrain, cost.unwrap_or(f32::INFINITY))).collect();
            if !costs.iter().all(|cost| cost.1 > 0.0) {
                return Err("a terrain's cost must be above zero");
            }
            router.costs.0.insert(id, costs);
        }
        router.links = Links {
            passages: self.links.passages.into_iter().collect(),
            approaches: self.approaches.into_iter().map(|crossing| (crossing.agent, crossing)).collect(),
            queue: self.links.queue,
            transits: self.links.transits.into_iter().map(|transit| (transit.crossing().agent, transit)).collect(),
            reached: self.links.reached,
            crossed: self.crossings,
        };
        (router.budget, router.cursor) = (self.route_budget, self.next_served);
        self.errands.restore(&mut router);
        let mut world = World { crowd, router: Some(router), stations: Default::default() };
        world.show_ground();
        world.crowd.refit_to_ground(false);
        Ok(world)
    }
}
