//! Edits walls, areas and off-mesh links, keeping the mesh, the crowd and the routes consistent.

use std::sync::Arc;

use wrangle_navigation::{
    Area, AreaId, Changes, Edit, Link, LinkId, MeshError, NavMesh, Route, RouteError, Tile, Wall, WallId,
};
use wrangle_steering::{Point, Segment};

use crate::world::World;
use crate::world::routing::{Scope, bounding_box, keyed};

/// What a search found.
type Outcome = Result<Route, RouteError>;

/// Why an edit failed. The world is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The navmesh refused the edit.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// The world was made by [`World::open`], and has no navmesh to edit.
    #[error("the world has no navmesh")]
    NoMesh,
}

impl World {
    /// Changes the walls of the mesh and the crowd together.
    ///
    /// Agents whose routes the edit breaks or may shorten ask for new ones, and agents that a wall lands on walk out of
    /// it. Routes are checked within the [budget](World::set_route_budget), so in a large crowd some agents ask a few
    /// steps later.
    ///
    /// # Errors
    /// If there is no mesh, a wall's id is stale or is used after its removal, or a tile is outside the grid.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<Changes, EditError> {
        let edits: Vec<Edit> = edits.into_iter().collect();
        let mesh = self.mesh().ok_or(EditError::NoMesh)?;
        let new_wall_bounds: Vec<[Point; 2]> = edits.iter().filter_map(|edit| wall_bounds(edit, mesh)).collect();
        let only_adds = edits.iter().all(|edit| matches!(edit, Edit::AddWall(_) | Edit::SetTile(_, Tile::SOLID)));
        let slow_search = self.foresee_slow_search();
        let changes = self.change_ground(|router, new_walls| {
            let changes = Arc::make_mut(&mut router.mesh).edit(edits)?;
            if router.mesh.is_level() {
                new_walls.extend(changes.added.iter().filter_map(|&[a, b]| Segment::new(a, b).ok()));
            }
            Ok::<_, MeshError>(changes)
        });
        let changes = changes.ok_or(EditError::NoMesh)??;

        // The crowd has its own copy of a flat mesh's walls.
        if self.mesh().is_some_and(|mesh| !mesh.is_level()) {
            let removed = changes.removed_ids.iter().zip(&changes.removed).filter_map(|(&id, &ends)| keyed(id, ends));
            let added = changes.added_ids.iter().zip(&changes.added).filter_map(|(&id, &ends)| keyed(id, ends));
            self.crowd.change_keyed_walls(removed, added);
        }

        // Move out the agents that a new wall may have landed on.
        let Self { crowd, router: Some(router), .. } = self else { return Ok(changes) };
        router.redirect_slides(crowd, &changes);
        let mut near = Vec::new();
        if !changes.added.is_empty() || !changes.removed.is_empty() {
            for [low, high] in new_wall_bounds {
                crowd.for_each_near(low.lerp(&high, 0.5), 0.5 * (high - low).norm(), |agent| near.push(agent.id()));
            }
        }
        for id in near {
            router.move_out_of_walls(crowd, id, &changes.removed);
        }
        router.end_slow_search(crowd, slow_search);
        router.validate_after_edit(crowd, &changes, if only_adds { Scope::Crossing } else { Scope::Nearby });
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

    /// Gives a wall another shape or position. It keeps its id, and pushes aside any agent that it lands on.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn move_wall(&mut self, id: WallId, wall: Wall) -> Result<Changes, EditError> {
        self.edit([Edit::MoveWall(id, wall)])
    }

    /// Turns a tile into floor.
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

    /// Adds an area of terrain. Agents that have a cost for that terrain ask for new routes, if it may affect theirs.
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_area(&mut self, area: Area) -> Result<AreaId, EditError> {
        let changes = changes_for_area(&area);
        let id = self.change_mesh(EditError::NoMesh, |mesh| Ok(mesh.add_area(area)))?;
        self.note_mesh_change(&changes, Scope::Nearby);
        Ok(id)
    }

    /// Removes an area.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_area(&mut self, id: AreaId) -> Result<Area, EditError> {
        let area = self.change_mesh(EditError::NoMesh, |mesh| Ok(mesh.remove_area(id)?))?;
        self.note_mesh_change(&changes_for_area(&area), Scope::Nearby);
        Ok(area)
    }

    /// Adds an off-mesh link. An agent that reaches it is put at the far end at once, unless you
    /// [give the link a passage](World::set_passage).
    ///
    /// # Errors
    /// If there is no mesh.
    #[doc(alias = "off-mesh link", alias = "off-mesh connection")]
    pub fn add_link(&mut self, link: Link) -> Result<LinkId, EditError> {
        let id = self.change_mesh(EditError::NoMesh, |mesh| Ok(mesh.add_link(link)))?;
        self.note_mesh_change(&Changes::default(), Scope::All);
        Ok(id)
    }

    /// Removes an off-mesh link.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_link(&mut self, id: LinkId) -> Result<Link, EditError> {
        let link = self.change_mesh(EditError::NoMesh, |mesh| Ok(mesh.remove_link(id)?))?;
        if let Some(router) = &mut self.router {
            router.links.passages.remove(&id);
        }
        self.note_mesh_change(&Changes::default(), Scope::All);
        Ok(link)
    }

    /// Begins to validate routes against the changes.
    pub(super) fn note_mesh_change(&mut self, changes: &Changes, scope: Scope) {
        let Self { crowd, router: Some(router), .. } = self else { return };
        router.validate_after_edit(crowd, changes, scope);
    }

    /// Applies a change to the mesh, first copying it if it is shared with a clone. Fails with `no_mesh` if there is none.
    pub(super) fn change_mesh<R, E>(
        &mut self,
        no_mesh: E,
        change: impl FnOnce(&mut NavMesh) -> Result<R, E>,
    ) -> Result<R, E> {
        let slow_search = self.foresee_slow_search();
        let changed =
            self.change_ground(|router, _| change(Arc::make_mut(&mut router.mesh))).unwrap_or(Err(no_mesh))?;
        if let Some(router) = &mut self.router {
            router.end_slow_search(&mut self.crowd, slow_search);
        }
        Ok(changed)
    }

    fn foresee_slow_search(&mut self) -> Option<Outcome> {
        self.router.as_mut()?.foresee_slow_search(&mut self.crowd)
    }
}

/// The box in which an edit may put a wall.
fn wall_bounds(edit: &Edit, mesh: &NavMesh) -> Option<[Point; 2]> {
    match edit {
        Edit::AddWall(wall) | Edit::MoveWall(_, wall) => bounding_box(wall.outlines().flatten()),
        &Edit::SetTile([column, row], _) => mesh.tiles().map(|tiles| tiles.tile_bounds(column, row)),
        _ => None,
    }
}

/// The changes that adding or removing an area makes: the terrain within its bounding box.
fn changes_for_area(area: &Area) -> Changes {
    let mut changes = Changes::default();
    changes.repainted.extend(bounding_box(area.outline().iter()).map(|bounds| (area.terrain(), bounds)));
    changes
}
