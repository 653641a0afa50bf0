//! The stored form of a world's router: the navmesh, terrain costs, off-mesh link state and unfinished searches.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wrangle_navigation::{LinkId, NavMesh, Terrain};
use wrangle_steering::{AgentId, Crowd, Groups, Segment, SegmentId};

use super::searches::PendingSearches;
use crate::world::links::Links;
use crate::world::routing::{Router, keyed_walls};
use crate::{Crossing, Passage, Transit, World};

/// One agent's terrain costs. `None` marks a forbidden terrain, since JSON has no infinity.
pub(super) type Costs = Vec<(Terrain, Option<f32>)>;

pub(super) fn stored_costs(costs: &[(Terrain, f32)]) -> Costs {
    costs.iter().map(|&(terrain, cost)| (terrain, cost.is_finite().then_some(cost))).collect()
}

pub(super) fn restore_costs(costs: Costs) -> Vec<(Terrain, f32)> {
    costs.into_iter().map(|(terrain, cost)| (terrain, cost.unwrap_or(f32::INFINITY))).collect()
}

#[derive(Serialize, Deserialize)]
pub(super) struct Ground {
    pub mesh: Arc<NavMesh>,
    /// The ids of the mesh's segments that the game has taken out of the crowd's walls.
    pub walls_not_in_crowd: BTreeSet<u64>,
    pub route_budget: u32,
    /// The agent index at which the scheduler's round robin resumes.
    pub next_served: usize,
    pub terrain_costs: Vec<(AgentId, Costs)>,
    /// The links that agents are walking to.
    pub approaches: Vec<Crossing>,
    /// The crossings that ended in the last step.
    pub crossings: Vec<Crossing>,
    #[serde(default, rename = "errands")]
    pub searches: PendingSearches,
    #[serde(default)]
    pub links: LinkUse,
    #[serde(default)]
    pub route_priorities: Vec<(AgentId, i32)>,
    /// In the order in which they were set.
    #[serde(default)]
    pub group_route_priorities: Vec<(Groups, i32)>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct LinkUse {
    passages: Vec<(LinkId, Passage)>,
    /// The agents that wait for links, in order of arrival.
    queue: Vec<(AgentId, LinkId)>,
    transits: Vec<Transit>,
    /// The crossings that began in the last step.
    reached: Vec<Crossing>,
}

impl Ground {
    /// Describes a router, and takes the mesh's walls out of `crowd` so that they are not stored twice.
    pub fn of(router: &Router, crowd: &mut Crowd) -> Self {
        let mut in_crowd: BTreeMap<SegmentId, Segment> = crowd.walls().keyed().collect();
        let mut walls_not_in_crowd = BTreeSet::new();
        for (key, segment) in keyed_walls(&router.mesh) {
            if in_crowd.get(&key) == Some(&segment) {
                in_crowd.remove(&key);
            } else {
                walls_not_in_crowd.insert(key.to_bits());
            }
        }
        *crowd.unrouted_walls_mut() = crowd.walls().with_keyed(in_crowd);
        let terrain_costs = router.costs.iter().map(|(id, costs)| (id, stored_costs(costs)));
        Self {
            mesh: router.mesh.clone(),
            walls_not_in_crowd,
            route_budget: router.budget,
            next_served: router.cursor,
            terrain_costs: terrain_costs.collect(),
            approaches: router.links.approaches.values().copied().collect(),
            crossings: router.links.crossed.clone(),
            searches: PendingSearches::of(router),
            route_priorities: router.priorities.of_agents.iter().map(|(&id, &priority)| (id, priority)).collect(),
            group_route_priorities: router.priorities.of_groups.clone(),
            links: LinkUse {
                passages: router.links.passages.iter().map(|(&link, &passage)| (link, passage)).collect(),
                queue: router.links.queue.clone(),
                transits: router.links.transits.values().copied().collect(),
                reached: router.links.reached.clone(),
            },
        }
    }

    /// Builds a world with no stations, putting the mesh's walls back into `crowd`.
    pub fn restore(self, mut crowd: Crowd) -> Result<World, &'static str> {
        let from_mesh = keyed_walls(&self.mesh).filter(|(key, _)| !self.walls_not_in_crowd.contains(&key.to_bits()));
        *crowd.unrouted_walls_mut() =
            crowd.walls().with_keyed(from_mesh.chain(crowd.walls().keyed()).collect::<BTreeMap<_, _>>());
        let mut router = Router::new(self.mesh);
        for (id, costs) in self.terrain_costs {
            let costs = restore_costs(costs);
            if !costs.iter().all(|cost| cost.1 > 0.0) {
                return Err("a terrain's cost must be above zero");
            }
            Arc::make_mut(&mut router.costs).set(id, costs);
        }
        router.links = Links {
            passages: self.links.passages.into_iter().collect(),
            approaches: self.approaches.into_iter().map(|crossing| (crossing.agent, crossing)).collect(),
            queue: self.links.queue,
            transits: self.links.transits.into_iter().map(|transit| (transit.crossing().agent, transit)).collect(),
            reached: self.links.reached,
            crossed: self.crossings,
            counts: Default::default(),
        };
        router.budget = self.route_budget;
        router.priorities.of_agents = self.route_priorities.into_iter().collect();
        router.priorities.of_groups = self.group_route_priorities;
        router.cursor = self.next_served;
        self.searches.restore(&mut router);
        let mut world = World { crowd, router: Some(router), ..World::open(0) };
        world.share_ground();
        Ok(world)
    }
}
