//! Sets and reads an agent's terrain costs.

use std::sync::Arc;

use wrangle_navigation::Terrain;
use wrangle_steering::{AgentId, CrowdError, InvalidValue};

use crate::world::World;
use crate::world::routing::cancel_exit;

pub(super) fn check_cost(cost: f32) -> Result<(), InvalidValue> {
    if cost > 0.0 { Ok(()) } else { Err(InvalidValue::new("cost", "above 0", cost)) }
}

impl World {
    /// Sets what each terrain costs one agent, as in [`Query::with_costs`](wrangle_navigation::Query::with_costs).
    ///
    /// Routes, tasks and the crowd all keep the agent's centre off terrain whose cost is infinite. If the agent finds
    /// itself on such terrain, it walks out.
    ///
    /// # Errors
    /// If the id is stale, or a cost is not above zero.
    #[doc(alias = "area costs", alias = "query filter")]
    pub fn set_terrain_costs(&mut self, id: AgentId, costs: impl Into<Vec<(Terrain, f32)>>) -> Result<(), CrowdError> {
        let costs = costs.into();
        for &(_, cost) in &costs {
            check_cost(cost)?;
        }
        self.crowd.agent_mut(id)?.pilot_mut().walls_changed();
        if self.terrain_costs(id) != costs {
            cancel_exit(&mut self.crowd.agent_mut(id)?);
            self.change_ground(|router, _| {
                Arc::make_mut(&mut router.costs).set(id, costs);
                router.slow.job.take_if(|job| job.traveller == id);
            });
        }
        Ok(())
    }

    /// The terrain costs that have been set for an agent. The slice is empty if none have.
    pub fn terrain_costs(&self, id: AgentId) -> &[(Terrain, f32)] {
        self.router.as_ref().map_or(&[], |router| router.costs.of(id))
    }

    /// Drops the costs of agents that have been removed.
    pub(in crate::world) fn forget_departed_costs(&mut self) {
        let Some(router) = &self.router else { return };
        let departed: Vec<AgentId> =
            router.costs.iter().map(|(id, _)| id).filter(|&id| !self.crowd.contains(id)).collect();
        for id in departed {
            self.change_ground(|router, _| Arc::make_mut(&mut router.costs).remove(id));
        }
    }
}
