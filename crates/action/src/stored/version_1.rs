//! The reader of format version 1. Its fields are frozen, in name and in order.

use serde::Deserialize;
use wrangle_steering::Crowd;

use super::world::Contents;

#[derive(Deserialize)]
pub(super) struct World {
    /// The crowd, with every wall, including the mesh's.
    crowd: Crowd,
    #[cfg(feature = "navigation")]
    #[serde(default)]
    router: Option<routed::Router>,
}

impl From<World> for Contents {
    fn from(old: World) -> Self {
        #[cfg(feature = "navigation")]
        if let Some(router) = old.router {
            return router.migrate(old.crowd);
        }
        Self {
            crowd: old.crowd,
            ground: None,
            stations: Default::default(),
            has_queue_places: false,
            warnings: Default::default(),
        }
    }
}

#[cfg(feature = "navigation")]
mod routed {
    use std::collections::BTreeMap;
    use std::sync::Arc;

    use serde::Deserialize;
    use wrangle_navigation::{NavMesh, Terrain};
    use wrangle_steering::{AgentId, Crowd};

    use super::Contents;
    use crate::Crossing;
    use crate::stored::ground::Ground;
    use crate::world::routing::keyed_walls;

    #[derive(Deserialize)]
    pub(super) struct Router {
        mesh: Arc<NavMesh>,
        budget: u32,
        cursor: usize,
        costs: BTreeMap<AgentId, Vec<(Terrain, Cost)>>,
        approaches: BTreeMap<AgentId, Crossing>,
        crossings: Vec<Crossing>,
    }

    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a cost")]
    enum Cost {
        Number(f32),
        /// JSON writes infinity as `null`.
        Null,
    }

    impl Router {
        pub fn migrate(self, mut crowd: Crowd) -> Contents {
            let walls = crowd.unrouted_walls_mut();
            // Take the mesh's walls out of the crowd, and note those that it did not have.
            let missing = keyed_walls(&self.mesh).filter(|&(_, segment)| !walls.remove(segment));
            let stored_cost =
                |(terrain, cost)| (terrain, if let Cost::Number(cost) = cost { Some(cost) } else { None });
            let ground = Ground {
                walls_not_in_crowd: missing.map(|(id, _)| id.to_bits()).collect(),
                mesh: self.mesh,
                route_budget: self.budget,
                next_served: self.cursor,
                terrain_costs: self
                    .costs
                    .into_iter()
                    .map(|(id, costs)| (id, costs.into_iter().map(stored_cost).collect()))
                    .collect(),
                approaches: self.approaches.into_values().collect(),
                crossings: self.crossings,
                searches: Default::default(),
                route_priorities: Vec::new(),
                group_route_priorities: Vec::new(),
                links: Default::default(),
            };
            Contents {
                crowd,
                ground: Some(ground),
                stations: Default::default(),
                has_queue_places: false,
                warnings: Default::default(),
            }
        }
    }
}
