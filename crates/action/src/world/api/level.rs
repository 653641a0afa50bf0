//! Replaces part of a level's ground, and deals with the agents that stood on it or were heading for it.

use wrangle_navigation::level::{Bake, Geometry, LevelError, from_above};
use wrangle_navigation::{Changes, NavMesh, Point3};
use wrangle_steering::{Activity, AgentRef, Location};

use crate::world::World;
use crate::world::routing::Scope;

/// How many cells beyond its box a rebake can reach. A cell or two can change, and the cut runs a few farther out.
const CELLS_BEYOND: f32 = 8.0;

impl World {
    /// Bakes a box of the level again from changed geometry, with [`NavMesh::rebake`], and updates the agents.
    ///
    /// Agents whose routes it breaks or may shorten ask for new ones. An agent whose floor has gone drops to the floor
    /// below, or else is put on the nearest ground that is no higher. A destination whose floor has gone becomes
    /// unreachable.
    ///
    /// # Errors
    /// If the world is not on a level, a corner is not finite, or the box holds too many cells.
    pub fn rebake(
        &mut self,
        geometry: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let ends = [corner.into(), opposite.into()];
        self.reshape(ends, |mesh| mesh.rebake(geometry, ends[0], ends[1]))
    }

    /// Replaces the ground within a box by triangles that are already walkable, with [`NavMesh::replace_ground`].
    ///
    /// Agents and their routes are updated as they are by [`World::rebake`].
    ///
    /// # Errors
    /// If the world is not on a level, or a corner is not finite.
    pub fn replace_ground(
        &mut self,
        ground: &Geometry,
        corner: impl Into<Point3>,
        opposite: impl Into<Point3>,
    ) -> Result<Changes, LevelError> {
        let ends = [corner.into(), opposite.into()];
        self.reshape(ends, |mesh| mesh.replace_ground(ground, ends[0], ends[1]))
    }

    /// Replaces the geometry that blocks sight, with [`NavMesh::set_solids`].
    ///
    /// # Errors
    /// If the world is not on a level.
    pub fn set_solids(&mut self, geometry: &Geometry) -> Result<(), LevelError> {
        self.change_mesh(LevelError::NotALevel, |mesh| mesh.set_solids(geometry))
    }

    /// Applies a change to the ground within the box that has the opposite corners `ends`.
    fn reshape(
        &mut self,
        ends: [Point3; 2],
        change: impl FnOnce(&mut NavMesh) -> Result<Changes, LevelError>,
    ) -> Result<Changes, LevelError> {
        let bake = self.mesh().and_then(NavMesh::bake_settings).ok_or(LevelError::NotALevel)?;

        // Before the ground changes, note where the nearby agents stand, and find the nearby destinations.
        let [a, b] = ends.map(from_above);
        let middle = a.lerp(&b, 0.5);
        let range = 0.5 * (b - a).norm() + 1.5 * CELLS_BEYOND * bake.cell();
        let mut near = Vec::new();
        let mut goals = Vec::new();
        for agent in self.crowd.agents() {
            if (agent.position() - middle).norm() <= range + agent.radius() {
                near.push((agent.id(), agent.position_3d()));
            }
            if agent.pilot().destination().is_some_and(|goal| (goal.point() - middle).norm() <= range) {
                goals.push(agent.id());
            }
        }
        for &id in &goals {
            _ = self.crowd.locate_destination(id);
        }

        let changes = self.change_mesh(LevelError::NotALevel, change)?;
        self.share_ground();
        let Self { crowd, router: Some(router), .. } = self else { return Ok(changes) };
        for link in &changes.removed_links {
            router.links.passages.remove(link);
        }
        router.redirect_slides(crowd, &changes);
        // Put the nearby agents back on the ground, unless they are on links.
        for &(id, feet) in &near {
            if let Ok(agent) = crowd.agent(id)
                && agent.activity() != Activity::OnLink
                && let Some(landing) = landing(&router.mesh, &bake, agent, feet)
                && let Ok(mut agent) = crowd.agent_mut(id)
            {
                _ = agent.teleport_3d(landing);
            }
            router.move_out_of_walls(crowd, id, &[]);
        }
        // All these agents need new routes. Validation finds those that only pass through the box.
        for id in near.into_iter().map(|(id, _)| id).chain(goals) {
            if let Ok(mut agent) = crowd.agent_mut(id) {
                agent.pilot_mut().walls_changed();
            }
        }
        let keeps_links = changes.new_links.is_empty() && changes.removed_links.is_empty();
        self.note_mesh_change(&changes, if keeps_links { Scope::Nearby } else { Scope::All });
        Ok(changes)
    }
}

/// Where to put an agent that stood at `feet`, if the nearest ground is now overhead or too far away to step to.
fn landing(mesh: &NavMesh, bake: &Bake, agent: AgentRef, feet: Point3) -> Option<Point3> {
    let nearest = mesh.nearest_walkable_3d(feet, 0.0, f32::INFINITY)?;
    let aside = (from_above(nearest) - from_above(feet)).norm();
    let rise = nearest.y - feet.y;
    // A platform that is built under the agent may lift it by more than a step.
    let allowed = if aside < bake.cell() { bake.headroom() } else { bake.step() };
    let is_out_of_reach = rise > allowed || aside > bake.headroom();
    if !is_out_of_reach {
        return None;
    }
    let landing = mesh.floors()?.landing(Location::new(from_above(feet), feet.y));
    let with_room =
        landing.and_then(|landing| mesh.nearest_walkable_3d(landing.point_3d(), agent.radius(), f32::INFINITY));
    with_room.or(landing.map(|landing| landing.point_3d())).or(Some(nearest))
}
