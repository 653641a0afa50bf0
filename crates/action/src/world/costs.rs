//! What terrain costs each agent, and keeping each off the ground that is forbidden to it.

use std::collections::BTreeMap;

use wrangle_navigation::{Access, NavMesh, Terrain};
use wrangle_steering::{AgentId, Boundaries, CrowdError, InvalidValue, Point, Segment};

use super::World;

/// Those who stand on forbidden ground are looked for this many times a second.
const CHECKS_PER_SECOND: f64 = 4.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Costs(pub BTreeMap<AgentId, Vec<(Terrain, f32)>>);

impl Costs {
    pub fn of(&self, id: AgentId) -> &[(Terrain, f32)] {
        self.0.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn access<'a>(
        &'a self,
        mesh: &'a NavMesh,
        id: AgentId,
        radius: f32,
        height: Option<f32>,
    ) -> Option<Access<'a>> {
        mesh.access(radius, self.of(id)).ok().map(|access| access.with_height(height))
    }

    /// Those to whom some terrain is forbidden.
    pub fn confined(&self) -> impl Iterator<Item = AgentId> {
        self.0.iter().filter(|(_, costs)| forbids(costs)).map(|(&id, _)| id)
    }
}

fn forbids(costs: &[(Terrain, f32)]) -> bool {
    costs.iter().any(|cost| cost.1.is_infinite())
}

pub(super) struct ForbiddenGround<'a> {
    pub mesh: &'a NavMesh,
    pub costs: &'a Costs,
}

impl Boundaries for ForbiddenGround<'_> {
    fn confines(&self, agent: AgentId) -> bool {
        forbids(self.costs.of(agent))
    }

    fn for_each_near(
        &self,
        agent: AgentId,
        center: Point,
        height: Option<f32>,
        range: f32,
        visit: &mut dyn FnMut(Segment),
    ) {
        let Some(access) = self.costs.access(self.mesh, agent, 0.0, height) else { return };
        access.for_each_border_near(center, range, |[a, b]| Segment::new(a, b).into_iter().for_each(&mut *visit));
    }

    fn slide(&self, agent: AgentId, from: Point, height: Option<f32>, to: Point) -> Point {
        self.costs.access(self.mesh, agent, 0.0, height).and_then(|access| access.slide(from, to)).unwrap_or(to)
    }
}

impl World {
    /// Sets what each terrain costs one agent, as in [`Query::with_costs`](wrangle_navigation::Query::with_costs).
    ///
    /// Routes, tasks and the crowd all keep the agent's centre off terrain whose cost is infinite. If it finds itself
    /// on some, it walks out.
    ///
    /// # Errors
    /// If the id is stale, or a cost is not above zero.
    pub fn set_terrain_costs(&mut self, id: AgentId, costs: impl Into<Vec<(Terrain, f32)>>) -> Result<(), CrowdError> {
        let costs = costs.into();
        if let Some(bad) = costs.iter().find(|cost| cost.1 <= 0.0 || cost.1.is_nan()) {
            return Err(InvalidValue::new("cost", "above 0", bad.1).into());
        }
        self.crowd.agent_mut(id)?.pilot_mut().walls_changed();
        if let Some(router) = self.router.as_mut().filter(|router| router.costs.of(id) != costs) {
            router.costs.0.insert(id, costs);
            router.restart_searches(Some(id));
        }
        Ok(())
    }

    /// What each terrain costs an agent. It is empty unless that was set.
    pub fn terrain_costs(&self, id: AgentId) -> &[(Terrain, f32)] {
        self.router.as_ref().map_or(&[], |router| router.costs.of(id))
    }

    /// Moves out those who stand on forbidden ground. One who is under way has a route that leads out.
    pub(super) fn clear_forbidden_ground(&mut self, dt: f32) {
        let Self { crowd, router: Some(router), .. } = self else { return };
        let [before, after] = [0.0, dt].map(|later| ((crowd.time() + f64::from(later)) * CHECKS_PER_SECOND).ceil());
        for id in router.costs.confined().filter(|_| before != after) {
            let standing =
                crowd.agent(id).ok().filter(|agent| !agent.pilot().is_under_way() && agent.moving_out_to().is_none());
            let exit = standing.and_then(|agent| {
                let access = router.costs.access(&router.mesh, id, agent.radius(), agent.height())?;
                access
                    .rate_at(agent.position())
                    .is_infinite()
                    .then(|| access.nearest(agent.position(), f32::INFINITY))?
            });
            if let (Some(exit), Ok(mut agent)) = (exit, crowd.agent_mut(id)) {
                // A mesh's points are finite.
                _ = agent.move_out_to(exit);
            }
        }
    }
}
