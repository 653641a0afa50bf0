//! A place together with its floor, and what lies between two such.

use wrangle_steering::{AgentId, AgentRef, Crowd, Destination, Floor, InvalidValue, Point, WallSource};

use super::World;

/// On flat ground there is no height. On a level, one with none is wherever going straight to it leads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    pub point: Point,
    pub height: Option<f32>,
}

impl Site {
    pub fn of(agent: AgentRef) -> Self {
        Self { point: agent.position(), height: agent.height() }
    }

    pub fn floor(self, crowd: &Crowd) -> Floor<'_> {
        crowd.floor_at(self.point, self.height)
    }

    /// A point on the floor that going straight to it leads to, or else on the one nearest in height.
    pub fn towards(self, crowd: &Crowd, point: Point) -> Self {
        Self { point, height: self.height.and_then(|_| self.floor(crowd).height_towards(point)) }
    }

    /// False only if going straight to another ends above or below it.
    pub fn leads_to(self, crowd: &Crowd, other: Self) -> bool {
        other.height.is_none() || self.floor(crowd).leads_to(other.point, other.height)
    }

    /// Whether none of the crowd's walls is between the two, and they are on one floor.
    pub fn sees(self, crowd: &Crowd, other: Self) -> bool {
        self.floor(crowd).ray_cast(self.point, other.point).is_none() && self.leads_to(crowd, other)
    }

    /// The same by the walls of a mesh.
    #[cfg(feature = "navigation")]
    pub fn sees_on(self, mesh: &wrangle_navigation::NavMesh, crowd: &Crowd, other: Self) -> bool {
        if mesh.is_level() { self.sees(crowd, other) } else { mesh.line_of_sight(self.point, other.point, 0.0) }
    }

    pub fn distance_to(self, other: Self) -> f32 {
        let offset = other.point - self.point;
        self.height.zip(other.height).map_or(offset.norm(), |(own, theirs)| offset.push(theirs - own).norm())
    }

    pub fn destination(self) -> Result<Destination, InvalidValue> {
        self.height.into_iter().try_fold(Destination::new(self.point)?, Destination::with_height)
    }
}

impl From<Point> for Site {
    fn from(point: Point) -> Self {
        Self { point, height: None }
    }
}

impl From<Destination> for Site {
    fn from(destination: Destination) -> Self {
        Self { point: destination.point(), height: destination.height() }
    }
}

impl World {
    /// Whether no wall is between two places, and they are on one floor.
    pub(crate) fn is_in_sight(&self, from: Site, to: impl Into<Site>) -> bool {
        #[cfg(feature = "navigation")]
        if let Some(router) = &self.router {
            return from.sees_on(&router.mesh, &self.crowd, to.into());
        }
        from.sees(&self.crowd, to.into())
    }

    /// Whether an agent may go straight from one place to another, were it of this radius.
    #[cfg_attr(not(feature = "navigation"), expect(unused_variables))]
    pub(crate) fn is_open(&self, id: AgentId, from: Site, to: impl Into<Site>, radius: f32) -> bool {
        let to = to.into();
        #[cfg(feature = "navigation")]
        if let Some(router) = &self.router {
            let access = router.costs.access(&router.mesh, id, super::body_radius(radius), from.height);
            return access.is_some_and(|access| access.straight_cost(from.point, to.point).is_some())
                && from.leads_to(&self.crowd, to);
        }
        self.is_in_sight(from, to) && self.crowd.walls().clearance(to.point, radius) >= radius
    }

    /// Whether it may, and has no dearer ground between the two that a route might go round.
    pub(crate) fn is_direct(&self, id: AgentId, from: Site, to: Site, radius: f32) -> bool {
        #[cfg(feature = "navigation")]
        if let Some(router) = &self.router
            && let Some(access) = router.costs.access(&router.mesh, id, super::body_radius(radius), from.height)
        {
            let rates =
                || access.rate_at(from.point).max(access.with_height(to.height.or(from.height)).rate_at(to.point));
            let is_fair = |cost: f32| cost <= 1.01 * (to.point - from.point).norm() * rates();
            return access.straight_cost(from.point, to.point).is_some_and(is_fair) && from.leads_to(&self.crowd, to);
        }
        self.is_open(id, from, to, radius)
    }
}
