//! Orders for places that are inside walls.

use wrangle_steering::{AgentId, CrowdError, Destination, Vector, VectorExt, WallSource};

use super::World;
use super::site::Site;

/// The cosine of a little over 45 degrees, within which of any bearing a square has a side to offer.
const OWN_SIDE: f32 = 0.7;
/// A place is beside a wall if that is within this many radii of it.
const BESIDE: f32 = 1.25;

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
        self.out_of_wall(id, destination, true)
    }

    /// For `wrangle-bevy`, and no part of the API: the same, on any side unless asked.
    #[doc(hidden)]
    pub fn out_of_wall(&self, id: AgentId, goal: Destination, on_own_side: bool) -> Result<Destination, CrowdError> {
        let (agent, point) = (self.crowd.agent(id)?, goal.point());
        let site = Site { point, height: goal.height().or(agent.height()).filter(|_| agent.height().is_some()) };
        let Some(router) = self.router.as_ref().filter(|router| router.is_inside_wall(site)) else { return Ok(goal) };
        let (way, radius) = (agent.position() - point, agent.radius());
        let Some(access) = router.costs.access(&router.mesh, id, radius, site.height) else { return Ok(goal) };
        let nearest = |bearing: Option<Vector>| {
            let within = if bearing.is_some() { way.norm() + radius } else { f32::INFINITY };
            access.nearest_where(point, within, |place| {
                let offset = place - point;
                // The shore of a lake that lies before the wall is not beside it.
                let floor = Site { point: place, ..site }.floor(&self.crowd);
                bearing.is_none_or(|own| offset.dot(&own) >= OWN_SIDE * offset.norm())
                    && floor.clearance(place, 2.0 * BESIDE * radius) < BESIDE * radius
            })
        };
        let place =
            way.direction().filter(|_| on_own_side).and_then(|own| nearest(Some(own))).or_else(|| nearest(None));
        Ok(place.map_or(Ok(goal), |place| goal.with_point(place))?)
    }
}
