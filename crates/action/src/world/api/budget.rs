//! How much searching a step may do, and for whom first.

use wrangle_steering::{AgentId, CrowdError, Groups};

use crate::world::World;

impl World {
    /// Sets the [work](wrangle_navigation::Search::work) that searches may do from one step to the next, for pilots
    /// and tasks together. The default of 20,000 takes one or two milliseconds.
    ///
    /// Requests beyond the budget wait, and a long search is time-sliced over several steps. However small the budget,
    /// each step makes some progress.
    pub fn set_route_budget(&mut self, work: u32) {
        if let Some(router) = &mut self.router {
            router.budget = work;
        }
    }

    /// Sets an agent's route priority or, with `None`, leaves it to [its groups](World::set_group_route_priority).
    ///
    /// When more requests are waiting than the budget allows, a higher priority is answered first. The default is 0.
    /// A part of the budget goes to all agents in turn, so a low priority is late but never starved.
    ///
    /// ```
    /// use wrangle_action::prelude::*;
    ///
    /// let mut world = World::new(NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?, 0);
    /// let hero = world.add(Agent::new([2.0, 2.0], 0.4, 2.0)?);
    /// world.set_route_priority(hero, Some(1))?;
    /// assert_eq!(world.route_priority(hero)?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    pub fn set_route_priority(&mut self, id: AgentId, priority: Option<i32>) -> Result<(), CrowdError> {
        self.crowd.agent(id)?;
        if let Some(router) = &mut self.router {
            match priority {
                Some(priority) => router.priorities.of_agents.insert(id, priority),
                None => router.priorities.of_agents.remove(&id),
            };
        }
        Ok(())
    }

    /// Sets the [route priority](World::set_route_priority) of a side: every agent that is in any of these groups, now
    /// or later, and has none of its own. For an agent in several groups, the latest call counts.
    pub fn set_group_route_priority(&mut self, groups: Groups, priority: i32) {
        if let Some(router) = &mut self.router {
            router.priorities.set_for_groups(groups, priority);
        }
    }

    /// An agent's route priority. In a world with no navmesh, it is 0.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn route_priority(&self, id: AgentId) -> Result<i32, CrowdError> {
        let agent = self.crowd.agent(id)?;
        Ok(self.router.as_ref().map_or(0, |router| router.priorities.of(agent)))
    }
}
