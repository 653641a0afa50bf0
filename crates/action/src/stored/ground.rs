//! The stored form of a world's router: the navmesh, terrain costs, off-mesh link state and unfinished searches.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use wrangle_navigation::{LinkId, NavMesh, Terrain};
use wrangle_steering::{AgentId, Crowd, Segment, SegmentId};

use super::searches::PendingSearches;
use crate::world::links::Links;
use crate::world::routing::{Router, keyed_walls};
use crate::{Crossing, Passage, Transit, World};

/// One agent's terrain costs. `None` marks a forbidden terrain, since JSON has no infinity.
type Costs = Vec<(Terrain, Option<f32>)>;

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
        let stored_cost = |&(terrain, cost): &(Terrain, f32)| (terrain, cost.is_finite().then_some(cost));
        let terrain_costs = router.costs.iter().map(|(id, costs)| (id, costs.iter().map(stored_cost).collect()));
        Self {
            mesh: router.mesh.clone(),
            walls_not_in_crowd,
            route_budget: router.budget,
            next_served: router.cursor,
            terrain_costs: terrain_costs.collect(),
            approaches: router.links.approaches.values().copied().collect(),
            crossings: router.links.crossed.clone(),
            searches: PendingSearches::of(router),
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
            let costs: Vec<_> =
                costs.into_iter().map(|(terrain, cost)| (terrain, cost.unwrap_or(f32::INFINITY))).collect();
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
        };
        router.budget = self.route_budget;
        router.cursor = self.next_served;
        self.searches.restore(&mut router);
        let mut world = World { crowd, router: Some(router), ..World::open(0) };
        world.share_ground();
        Ok(world)
    }
}
