//! Changing walls, with mesh, crowd and routes kept in step.

use std::sync::Arc;

use wrangle_navigation::{Area, AreaId, Changes, Edit, Effect, Link, LinkId, MeshError, NavMesh, Tile, Wall, WallId};
use wrangle_steering::{AgentId, AgentRef, RouteEnd, WallSource};

use super::World;
use super::routing::keyed;

/// Why the walls could not be changed. The world is as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The mesh refused.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The world is open, and has no mesh to edit.
    #[error("the world has no navmesh")]
    NoMesh,
}

impl World {
    /// Changes the walls of mesh and crowd together. Those whose routes it breaks or may shorten ask for new ones, and
    /// those that a wall lands on walk out of it.
    ///
    /// # Errors
    /// As [`NavMesh::edit`], or if there is no mesh.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<Changes, EditError> {
        let changes = self.mesh_mut()?.edit(edits)?;
        let walls = self.crowd.walls_mut();
        let removed = changes.removed_ids.iter().zip(&changes.removed).filter_map(|(&id, &ends)| keyed(id, ends));
        removed.for_each(|(key, segment)| walls.remove_keyed(key, segment));
        let added = changes.added_ids.iter().zip(&changes.added).filter_map(|(&id, &ends)| keyed(id, ends));
        added.for_each(|(key, segment)| walls.add_keyed(key, segment));

        let corners = changes.added.iter().chain(&changes.removed).flatten();
        let Some((low, high)) = corners.map(|&corner| (corner, corner)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
        else {
            return Ok(changes);
        };
        let mut route = Vec::new();
        let mut concerns = |agent: AgentRef| {
            let here = agent.moving_out_to().unwrap_or(agent.position());
            route.clear();
            route.extend([here].iter().chain(agent.pilot().waypoints()));
            let may_open = !changes.removed.is_empty() && agent.pilot().route_end() != Some(RouteEnd::Destination);
            let rerouted = agent.pilot().is_under_way()
                && (may_open || changes.effect_on_points(&route, agent.radius()) != Effect::None);
            let is_near = (here.sup(&low).inf(&high) - here).norm() < agent.radius();
            (rerouted || is_near).then_some((agent.id(), rerouted, is_near))
        };
        for (id, rerouted, is_near) in self.crowd.agents().filter_map(&mut concerns).collect::<Vec<_>>() {
            if is_near {
                self.move_out_of_walls(id);
            }
            if let (true, Ok(mut agent)) = (rerouted, self.crowd.agent_mut(id)) {
                agent.pilot_mut().walls_changed();
            }
        }
        Ok(changes)
    }

    /// Adds one wall.
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_wall(&mut self, wall: Wall) -> Result<(WallId, Changes), EditError> {
        self.edit([Edit::AddWall(wall)]).map(|changes| (changes.new_walls[0], changes))
    }

    /// Removes one wall.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_wall(&mut self, id: WallId) -> Result<Changes, EditError> {
        self.edit([Edit::RemoveWall(id)])
    }

    /// Makes a tile floor.
    ///
    /// # Errors
    /// If there is no such tile.
    pub fn dig(&mut self, column: u32, row: u32) -> Result<Changes, EditError> {
        self.edit([Edit::SetTile([column, row], Tile::FLOOR)])
    }

    /// Makes a tile solid.
    ///
    /// # Errors
    /// If there is no such tile.
    pub fn fill(&mut self, column: u32, row: u32) -> Result<Changes, EditError> {
        self.edit([Edit::SetTile([column, row], Tile::SOLID)])
    }

    /// Adds an area. Everyone under way asks for a new route.
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_area(&mut self, area: Area) -> Result<AreaId, EditError> {
        self.change_terrain(|mesh| Ok(mesh.add_area(area)))
    }

    /// Removes an area.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_area(&mut self, id: AreaId) -> Result<Area, EditError> {
        self.change_terrain(|mesh| mesh.remove_area(id))
    }

    /// Adds a link. An agent that comes to it is put at its far end; see [`World::crossings`].
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_link(&mut self, link: Link) -> Result<LinkId, EditError> {
        self.change_terrain(|mesh| Ok(mesh.add_link(link)))
    }

    /// Removes a link.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_link(&mut self, id: LinkId) -> Result<Link, EditError> {
        self.change_terrain(|mesh| mesh.remove_link(id))
    }

    fn change_terrain<R>(&mut self, change: impl FnOnce(&mut NavMesh) -> Result<R, MeshError>) -> Result<R, EditError> {
        let result = change(self.mesh_mut()?)?;
        let under_way: Vec<AgentId> =
            self.crowd.agents().filter(|agent| agent.pilot().is_under_way()).map(AgentRef::id).collect();
        under_way
            .into_iter()
            .for_each(|id| _ = self.crowd.agent_mut(id).map(|mut agent| agent.pilot_mut().walls_changed()));
        Ok(result)
    }

    fn mesh_mut(&mut self) -> Result<&mut NavMesh, EditError> {
        self.router.as_mut().map(|router| Arc::make_mut(&mut router.mesh)).ok_or(EditError::NoMesh)
    }

    pub(super) fn move_out_of_walls(&mut self, id: AgentId) {
        let (Some(mesh), Ok(agent)) = (self.mesh(), self.crowd.agent(id)) else { return };
        let (here, radius) = (agent.moving_out_to().unwrap_or(agent.position()), agent.radius());
        if mesh.is_inside_wall(here) || self.crowd.walls().clearance(here, radius) < 0.9 * radius {
            let exit = mesh.nearest_walkable(agent.position(), radius, f32::INFINITY);
            _ = exit.zip(self.crowd.agent_mut(id).ok()).map(|(exit, mut agent)| agent.move_out_to(exit));
        }
    }
}
