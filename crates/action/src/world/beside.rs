//! Orders for places that are inside walls.

use wrangle_navigation::{NavMesh, Wall, WallId};
use wrangle_steering::{AgentId, CrowdError, Destination, Point, Segment, Vector, VectorExt, WallSource};

use super::World;
use super::site::Site;

/// The cosine of a little over 45 degrees, within which of any bearing a square has a side to offer.
const OWN_SIDE: f32 = 0.7;
/// A place is beside a wall if that is within this many radii of it.
const BESIDE: f32 = 1.25;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Own,
    Nearest,
}

impl World {
    /// For a destination inside a solid wall, such as the middle of a building: the same order for the nearest place
    /// beside that wall. It is on the agent's own side, unless other walls or forbidden terrain cover that. If they
    /// cover every side, or the destination is in the open, it comes back as it is.
    ///
    /// ```
    /// use wrangle_action::prelude::*;
    ///
    /// let barn = Wall::rectangle([8.0, 8.0], [12.0, 12.0])?;
    /// let mut world = World::new(NavMesh::new([0.0, 0.0], [20.0, 20.0], [barn])?, 0);
    /// let id = world.add(Agent::new([18.0, 10.0], 0.5, 2.0)?);
    /// let door = world.beside_wall(id, Destination::new([10.0, 10.0])?)?.point();
    /// assert!((door.x - 12.5).abs() < 0.05 && (door.y - 10.0).abs() < 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    pub fn beside_wall(&self, id: AgentId, destination: Destination) -> Result<Destination, CrowdError> {
        self.moved_beside_wall(id, destination, Side::Own)
    }

    /// As [`World::beside_wall`], but on the side that is nearest to the destination, wherever the agent is. That suits
    /// a click just beyond the edge of a cliff or a lake.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn out_of_wall(&self, id: AgentId, destination: Destination) -> Result<Destination, CrowdError> {
        self.moved_beside_wall(id, destination, Side::Nearest)
    }

    fn moved_beside_wall(&self, id: AgentId, goal: Destination, side: Side) -> Result<Destination, CrowdError> {
        let (agent, point) = (self.crowd.agent(id)?, goal.point());
        let site = Site { point, height: goal.height().or(agent.height()).filter(|_| agent.height().is_some()) };
        let Some(router) = self.router.as_ref().filter(|router| router.is_inside_wall(site)) else { return Ok(goal) };
        let (way, radius) = (agent.position() - point, agent.radius());
        let Some(access) = router.costs.access(&router.mesh, id, radius, site.height) else { return Ok(goal) };
        let faces = faces_of_walls_at(&router.mesh, site);
        // Neither the shore of a lake nor the face of a neighbour will do. Solid tiles are all one building.
        let is_beside = |place: Point| match faces[..] {
            [] => Site { point: place, ..site }.floor(&self.crowd).clearance(place, 2.0 * radius) < BESIDE * radius,
            _ => faces.iter().any(|face| face.offset_from(place).norm() < BESIDE * radius),
        };
        let on_side = |own: Vector| {
            let is_on_side = |offset: Vector| offset.dot(&own) >= OWN_SIDE * offset.norm();
            access.nearest_where(point, way.norm() + radius, |place| is_on_side(place - point) && is_beside(place))
        };
        let own_side = way.direction().filter(|_| side == Side::Own).and_then(on_side);
        let place = own_side.or_else(|| access.nearest_where(point, f32::INFINITY, is_beside));
        Ok(place.map_or(Ok(goal), |place| goal.with_point(place))?)
    }
}

fn faces_of_walls_at(mesh: &NavMesh, site: Site) -> Vec<Segment> {
    let faces = |id: WallId| mesh.wall(id).into_iter().flat_map(Wall::segments).flat_map(|[a, b]| Segment::new(a, b));
    #[cfg(feature = "level")]
    if let Some(height) = site.height {
        return mesh.walls_at_3d(wrangle_navigation::level::in_space(site.point, height)).flat_map(faces).collect();
    }
    mesh.walls_at(site.point).flat_map(faces).collect()
}
