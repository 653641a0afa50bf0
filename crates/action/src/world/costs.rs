//! Each agent's terrain costs, and keeping agents off the ground that is forbidden to them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use wrangle_navigation::{Access, NavMesh, Terrain};
use wrangle_steering::{AgentId, Boundaries, Point, Segment};

/// The cost of each terrain, for the agents that have been given any. An infinite cost forbids the terrain.
#[derive(Clone, Debug, Default)]
pub(crate) struct TerrainCosts {
    costs: BTreeMap<AgentId, Vec<(Terrain, f32)>>,
    /// The agents to which some terrain is forbidden.
    restricted: BTreeSet<AgentId>,
}

/// The radius with which to test where an agent fits. It is a little under the true one, as agents slide along walls.
pub(super) fn body_radius(radius: f32) -> f32 {
    0.9 * radius
}

impl TerrainCosts {
    pub fn of(&self, id: AgentId) -> &[(Terrain, f32)] {
        self.costs.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn iter(&self) -> impl Iterator<Item = (AgentId, &[(Terrain, f32)])> {
        self.costs.iter().map(|(&id, costs)| (id, costs.as_slice()))
    }

    pub fn set(&mut self, id: AgentId, costs: Vec<(Terrain, f32)>) {
        if costs.iter().any(|cost| cost.1.is_infinite()) {
            self.restricted.insert(id);
        } else {
            self.restricted.remove(&id);
        }
        self.costs.insert(id, costs);
    }

    pub fn remove(&mut self, id: AgentId) {
        self.costs.remove(&id);
        self.restricted.remove(&id);
    }

    /// A view of the mesh for an agent with its costs, at this radius, on the floor that `height` selects.
    pub fn access<'a>(
        &'a self,
        mesh: &'a NavMesh,
        id: AgentId,
        radius: f32,
        height: Option<f32>,
    ) -> Option<Access<'a>> {
        mesh.access(radius, self.of(id)).ok().map(|access| access.with_height(height))
    }

    /// Whether some terrain is forbidden to some agent.
    pub fn forbids_any(&self) -> bool {
        !self.restricted.is_empty()
    }

    /// The agents to which some terrain is forbidden.
    pub fn restricted(&self) -> impl Iterator<Item = AgentId> {
        self.restricted.iter().copied()
    }
}

/// Presents the borders of each agent's forbidden terrain to the crowd, as boundaries that the agent cannot cross.
pub(super) struct ForbiddenGround {
    pub mesh: Arc<NavMesh>,
    pub costs: Arc<TerrainCosts>,
}

impl Boundaries for ForbiddenGround {
    fn confines(&self, agent: AgentId) -> bool {
        self.costs.restricted.contains(&agent)
    }

    fn for_each_near(
        &self,
        agent: AgentId,
        center: Point,
        height: Option<f32>,
        range: f32,
        visit: &mut dyn FnMut(Segment),
    ) {
        let Some(access) = self.costs.access(&self.mesh, agent, 0.0, height) else { return };
        access.for_each_border_near(center, range, |[a, b]| {
            if let Ok(border) = Segment::new(a, b) {
                visit(border);
            }
        });
    }

    fn slide(&self, agent: AgentId, from: Point, height: Option<f32>, to: Point) -> Point {
        self.costs.access(&self.mesh, agent, 0.0, height).and_then(|access| access.slide(from, to)).unwrap_or(to)
    }
}
