//! Changing walls, with mesh, crowd and routes kept in step.

use std::sync::Arc;

use wrangle_navigation::{Area, AreaId, Changes, Edit, Link, LinkId, MeshError, NavMesh, Tile, Wall, WallId};
use wrangle_steering::{AgentId, Crowd, Point, Segment, WallSource};

use super::routing::{Router, keyed};
use super::site::Site;
use super::{World, body_radius, start_of};

/// An agent that has no room within this many radii of open ground has none to be moved to.
const SEARCHED_RADII: f32 = 16.0;
/// One who overlaps a wall a little is left to its contacts, if it has room within this many radii.
const NUDGE: f32 = 0.25;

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
    /// those that a wall lands on walk out of it. Routes are checked under the [budget](World::set_route_budget), so in
    /// a large crowd some ask a few steps later.
    ///
    /// # Errors
    /// As [`NavMesh::edit`], or if there is no mesh.
    pub fn edit(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<Changes, EditError> {
        let edits: Vec<Edit> = edits.into_iter().collect();
        let mesh = self.mesh().ok_or(EditError::NoMesh)?;
        let landings: Vec<[Point; 2]> = edits.iter().filter_map(|edit| landing_of(edit, mesh)).collect();
        let changes = self.change_mesh(|mesh| mesh.edit(edits))??;
        let removed = changes.removed_ids.iter().zip(&changes.removed).filter_map(|(&id, &ends)| keyed(id, ends));
        let added = changes.added_ids.iter().zip(&changes.added).filter_map(|(&id, &ends)| keyed(id, ends));
        if self.mesh().is_some_and(NavMesh::is_level) {
            // The crowd asks the ground for its walls, and has only to hear where new ones may be.
            self.crowd.change_keyed_walls(std::iter::empty(), added.clone());
            self.crowd.change_keyed_walls(added, std::iter::empty());
        } else {
            self.crowd.change_keyed_walls(removed, added);
        }

        let Self { crowd, router: Some(router), .. } = self else { return Ok(changes) };
        let mut near = Vec::new();
        for [low, high] in landings.into_iter().filter(|_| !changes.added.is_empty() || !changes.removed.is_empty()) {
            crowd.for_each_near(low.lerp(&high, 0.5), 0.5 * (high - low).norm(), |agent| near.push(agent.id()));
        }
        near.into_iter().for_each(|id| router.move_out_of_walls(crowd, id, &changes.removed));
        self.report(&changes, false);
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

    /// Gives a wall another shape or place. It keeps its id, and pushes out of its way anyone that it lands on.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn move_wall(&mut self, id: WallId, wall: Wall) -> Result<Changes, EditError> {
        self.edit([Edit::MoveWall(id, wall)])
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

    /// Adds an area. Those who price its terrain, and whose routes it may change, ask for new ones.
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_area(&mut self, area: Area) -> Result<AreaId, EditError> {
        let changes = repainting(&area);
        let id = self.change_mesh(|mesh| mesh.add_area(area))?;
        self.report(&changes, false);
        Ok(id)
    }

    /// Removes an area.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_area(&mut self, id: AreaId) -> Result<Area, EditError> {
        let area = self.change_mesh(|mesh| mesh.remove_area(id))??;
        self.report(&repainting(&area), false);
        Ok(area)
    }

    /// Adds a link. An agent that comes to it is put at its far end, unless you [give it a passage](World::set_passage).
    ///
    /// # Errors
    /// If there is no mesh.
    pub fn add_link(&mut self, link: Link) -> Result<LinkId, EditError> {
        let id = self.change_mesh(|mesh| mesh.add_link(link))?;
        self.report(&Changes::default(), true);
        Ok(id)
    }

    /// Removes a link.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove_link(&mut self, id: LinkId) -> Result<Link, EditError> {
        let link = self.change_mesh(|mesh| mesh.remove_link(id))??;
        if let Some(router) = &mut self.router {
            router.links.passages.remove(&id);
        }
        self.report(&Changes::default(), true);
        Ok(link)
    }

    pub(super) fn report(&mut self, changes: &Changes, concerns_all: bool) {
        let Self { crowd, router: Some(router), .. } = self else { return };
        router.restart_searches(None);
        router.review.waiting.concerns_all |= concerns_all;
        router.review.waiting.add(changes);
        router.review_routes(crowd, router.left_between_steps());
    }

    pub(super) fn change_mesh<R>(&mut self, change: impl FnOnce(&mut NavMesh) -> R) -> Result<R, EditError> {
        let router = self.router.as_mut().ok_or(EditError::NoMesh)?;
        // While the crowd has a share in the mesh, changing that would copy it.
        self.crowd.set_ground(None);
        let outcome = change(Arc::make_mut(&mut router.mesh));
        self.show_ground();
        Ok(outcome)
    }
}

impl Router {
    pub(super) fn is_inside_wall(&self, site: Site) -> bool {
        #[cfg(feature = "level")]
        if let Some(height) = site.height {
            return self.mesh.is_inside_wall_3d(wrangle_navigation::level::in_space(site.point, height));
        }
        self.mesh.is_inside_wall(site.point)
    }

    /// Between two walls that are all but far enough apart, no nudge makes room, and no route begins.
    fn has_room(&self, crowd: &Crowd, site: Site, radius: f32) -> bool {
        let clearance = site.floor(crowd).clearance(site.point, radius);
        let nudged =
            || self.mesh.access(radius, &[]).ok()?.with_height(site.height).nearest(site.point, NUDGE * radius);
        clearance >= radius || clearance >= body_radius(radius) && nudged().is_some()
    }

    /// The way out crosses none of the `former` walls if it can help it. Tiles that are filled beside a wall become one
    /// solid with it, and only the face that they took away says which side the agent was on.
    pub(super) fn move_out_of_walls(&self, crowd: &mut Crowd, id: AgentId, former: &[[Point; 2]]) {
        let Ok(agent) = crowd.agent(id) else { return };
        let (from, here, radius) = (agent.position(), start_of(agent), agent.radius());
        let is_buried = self.is_inside_wall(here);
        if !is_buried && self.has_room(crowd, here, radius)
            || self.links.transits.contains_key(&id) && self.mesh.is_level()
        {
            return;
        }
        let nearest = |radius: f32, within: f32| {
            self.mesh.access(radius, &[]).ok()?.with_height(here.height).nearest(from, within)
        };
        let Some(ground) = nearest(0.0, f32::INFINITY) else { return };
        let within = 2.0 * (ground - from).norm() + SEARCHED_RADII * radius;
        let keeps_side = |exit: Point| {
            former.iter().filter_map(|&[a, b]| Segment::new(a, b).ok()).all(|wall| wall.ray_cast(from, exit).is_none())
        };
        let best = self.costs.access(&self.mesh, id, radius, here.height).and_then(|access| {
            let exit = access.nearest_where(from, within, keeps_side)?;
            // The slide there stops for nothing, so it has to pass only the wall that it leaves.
            let is_direct = |spot| access.straight_cost(exit, spot).is_some() && keeps_side(spot);
            crowd.unwedged_spot(id, exit, |spot| access.fits(spot) && is_direct(spot)).or(Some(exit))
        });
        let has_other_choices = !former.is_empty() || !self.costs.of(id).is_empty();
        let exit = best.or_else(|| has_other_choices.then(|| nearest(radius, within))?);
        if let (Some(exit), Ok(mut agent)) = (exit.or(is_buried.then_some(ground)), crowd.agent_mut(id)) {
            // A mesh's points are finite.
            _ = agent.move_out_to(exit);
        }
    }
}

/// The box in which an edit may put a wall.
fn landing_of(edit: &Edit, mesh: &NavMesh) -> Option<[Point; 2]> {
    match edit {
        Edit::AddWall(wall) | Edit::MoveWall(_, wall) => box_round(wall.outlines().flatten()),
        &Edit::SetTile([column, row], _) => mesh.tiles().map(|tiles| tiles.tile_bounds(column, row)),
        _ => None,
    }
}

fn repainting(area: &Area) -> Changes {
    let mut changes = Changes::default();
    changes.repainted.extend(box_round(area.outline().iter()).map(|bounds| (area.terrain(), bounds)));
    changes
}

fn box_round<'a>(points: impl Iterator<Item = &'a Point>) -> Option<[Point; 2]> {
    points.map(|&point| [point; 2]).reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
}
