//! Orders for places that are inside walls.

use wrangle_navigation::{NavMesh, Query, RouteError, Search, Wall, WallId};
use wrangle_steering::{AgentId, AgentRef, CrowdError, Destination, Point, Segment, Vector, VectorExt, WallSource};

use super::routing::Router;
use super::site::Site;
use super::{World, start_of};

/// The cosines that take in the agent's own side of a building, and then its flanks. The first is that of a little over
/// 45 degrees, within which of any bearing a square has a side to offer.
const NEAR_SIDES: [f32; 2] = [0.7, -0.7];
/// A place is beside a wall if that is within this many radii of it.
const BESIDE: f32 = 1.25;
/// Ground that takes more work than this to search is taken to be open. It is about a tenth of a millisecond.
const POCKET_WORK: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Own,
    Nearest,
}

impl World {
    /// For a destination inside a solid wall, such as the middle of a building: the same order for the nearest place
    /// beside that wall. It is on the agent's own side, unless other walls or forbidden terrain cover that, or shut
    /// it into a yard. If they cover every side, or the destination is in the open, it comes back as it is.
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
        let nearest = |is_wanted: &mut dyn FnMut(Point) -> bool| access.nearest_where(point, f32::INFINITY, is_wanted);
        let place = match side {
            Side::Nearest => nearest(&mut &is_beside),
            Side::Own => {
                let mut search = Search::new();
                let mut is_open =
                    |place| is_beside(place) && !router.is_shut_in(Site { point: place, ..site }, agent, &mut search);
                let on_near_side = NEAR_SIDES.into_iter().find_map(|cosine| {
                    let own = way.direction()?;
                    let is_on_side = |offset: Vector| offset.dot(&own) >= cosine * offset.norm();
                    access
                        .nearest_where(point, way.norm() + radius, |place| is_on_side(place - point) && is_open(place))
                });
                on_near_side.or_else(|| nearest(&mut is_open)).or_else(|| nearest(&mut &is_beside))
            }
        };
        Ok(place.map_or(Ok(goal), |place| goal.with_point(place))?)
    }
}

impl Router {
    /// Whether a place is in a yard or a pocket that an agent is outside. Searching from the place exhausts such a one
    /// quickly, where a search from the agent would cover the whole map.
    fn is_shut_in(&self, place: Site, agent: AgentRef, search: &mut Search) -> bool {
        let to = start_of(agent);
        let query = Query::new(place.point, to.point, agent.radius()).with_heights(place.height, to.height);
        // An error is kept, and comes out below.
        _ = search.begin(&self.mesh, &query.with_costs(self.costs.of(agent.id())));
        search.advance(&self.mesh, POCKET_WORK).is_err_and(|error| error == RouteError::Unreachable)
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
