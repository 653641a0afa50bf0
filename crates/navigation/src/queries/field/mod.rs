//! Flow fields: the cheapest path to one goal from everywhere.
//!
//! The search runs outwards from the goal with no heuristic, as in Dijkstra's algorithm, and its results are
//! kept. Unlike a flow field on a grid, this stores no directions: each is worked out when a point is queried.

mod direction;

use super::{Access, Nearest};
use crate::geometry::{Xy, checked, narrow, widen};
use crate::route::astar::{AStar, FoundPath, Plan, TakenLink};
use crate::surface::Spot;
use crate::{LinkId, NavMesh, Point, QueryFault, RouteError, Terrain, Vector};
use direction::off_walls;

/// The goal, the ends of links and the points that are asked about may be this many radii from where the agent fits.
const SNAP_RADII: f64 = 2.0;

/// A flow field: the direction of the cheapest path to one goal from any point, from one search that a crowd shares.
///
/// Following it keeps the radius clear of walls. For terrain costs, make it with [`Access::direction_field`]. Where
/// the path takes an off-mesh link, the field leads to the link's near end; see [`DirectionField::link_ahead`]. Make a
/// new field after an edit.
///
/// ```
/// use wrangle_navigation::{DirectionField, NavMesh, Wall};
///
/// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?;
/// let field = DirectionField::new(&mesh, [8.0, 5.0], 0.0)?;
/// assert_eq!(field.direction(&mesh, [2.0, 5.0])?, wrangle_navigation::Vector::new(0.6, 0.8));
/// assert_eq!(field.distance(&mesh, [2.0, 5.0])?, 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "flow field", alias = "FlowField", alias = "Dijkstra map", alias = "vector field")]
#[derive(Clone, Debug)]
pub struct DirectionField {
    revision: u64,
    radius: f64,
    costs: Vec<(Terrain, f32)>,
    search: AStar,
}

/// An off-mesh link that a [`DirectionField`] leads straight to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkAhead {
    /// Which link.
    pub id: LinkId,
    /// Where the agent enters the link.
    pub from: Point,
    /// Where the agent leaves the link.
    pub to: Point,
}

impl Access<'_> {
    /// Makes a flow field by searching outwards from `goal`, which may move by up to two radii to where the agent fits.
    ///
    /// # Errors
    /// If the goal is not finite, or there is no room at it.
    #[doc(alias = "flow_field")]
    pub fn direction_field(&self, goal: impl Into<Point>) -> Result<DirectionField, RouteError> {
        let goal = widen(checked(goal).map_err(|_| QueryFault::Point)?);
        let within = SNAP_RADII * self.radius;
        let goal = Nearest::default().snap(self, goal, within).ok_or(RouteError::GoalBlocked)?;
        let mut search = AStar::default();
        search.begin(self, &Plan { link_snap: Some(within), is_backward: true, ..Plan::everywhere(goal) });
        search.advance(self, &mut 0, usize::MAX);
        Ok(DirectionField { revision: self.mesh.revision(), radius: self.radius, costs: self.costs.to_vec(), search })
    }
}

/// Where an agent stands, and its path from there.
struct Position<'a> {
    access: Access<'a>,
    point: Xy,
    /// The nearest spot from which there is a path. That is usually the point itself.
    spot: Spot,
    path: FoundPath,
}

impl DirectionField {
    /// Makes a flow field by searching outwards from `goal`, which may move by up to two radii to where the agent fits.
    /// All terrain costs 1.
    ///
    /// # Errors
    /// If a number is not valid, or there is no room at the goal.
    pub fn new(mesh: &NavMesh, goal: impl Into<Point>, radius: f32) -> Result<Self, RouteError> {
        let goal = checked(goal).map_err(|_| QueryFault::Point)?;
        mesh.access(radius, &[])?.direction_field(goal)
    }

    /// Whether `mesh` is as it was when the field was made.
    pub fn is_current(&self, mesh: &NavMesh) -> bool {
        mesh.revision() == self.revision
    }

    /// The unit direction in which to go from `point`. It is zero at the goal, and leads out of forbidden ground.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn direction(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Vector, RouteError> {
        self.direction_at(mesh, point.into(), None)
    }

    pub(crate) fn direction_at(&self, mesh: &NavMesh, point: Point, height: Option<f32>) -> Result<Vector, RouteError> {
        let Position { access, point, spot, path } = self.locate(mesh, point, height)?;
        let direction = if spot.place != point {
            (spot.place - point).try_normalize(0.0)
        } else {
            self.along_path(&access, spot, path).map(|direction| off_walls(&access, spot, direction))
        };
        Ok(direction.map_or_else(Vector::zeros, |direction| narrow(direction).coords))
    }

    /// The cost of the path from `point`, measured from corner to corner. With no costs or links, that is its length.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn distance(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<f32, RouteError> {
        self.distance_at(mesh, point.into(), None)
    }

    pub(crate) fn distance_at(&self, mesh: &NavMesh, point: Point, height: Option<f32>) -> Result<f32, RouteError> {
        self.locate(mesh, point, height).map(|at| (at.path.cost + (at.spot.place - at.point).norm()) as f32)
    }

    /// The off-mesh link that the path from `point` goes straight to, if any. Take it on coming near its `from`.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn link_ahead(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Option<LinkAhead>, RouteError> {
        self.link_ahead_at(mesh, point.into(), None)
    }

    pub(crate) fn link_ahead_at(
        &self,
        mesh: &NavMesh,
        point: Point,
        height: Option<f32>,
    ) -> Result<Option<LinkAhead>, RouteError> {
        let Position { access, path, .. } = self.locate(mesh, point, height)?;
        let link = self.search.turns(&access, path).next().and_then(|turn| turn.link);
        // The search ran from the goal, so its exit is the walker's entry.
        Ok(link.map(|TakenLink { id, entry, exit, .. }| LinkAhead { id, from: narrow(exit), to: narrow(entry) }))
    }

    /// Finds the path from a point or, if it has none, from the nearest place where the agent fits.
    fn locate<'a>(&'a self, mesh: &'a NavMesh, point: Point, height: Option<f32>) -> Result<Position<'a>, RouteError> {
        if !self.is_current(mesh) {
            return Err(RouteError::MeshChanged);
        }
        let access = Access::new(mesh, self.radius, &self.costs).with_height(height);
        let point = widen(checked(point).map_err(|_| QueryFault::Point)?);
        let here = access.spot(point);
        let from = |spot| Some(Position { access, point, spot, path: self.search.best_path_to(&access, spot)? });
        let nearby = || {
            let is_forbidden = here.is_some_and(|here| access.is_forbidden(access.surface.edge(here.triangle)));
            let within = if is_forbidden { f64::MAX } else { SNAP_RADII * self.radius };
            from(Nearest::default().snap(&access, point, within)?)
        };
        here.and_then(from).or_else(nearby).ok_or(RouteError::Unreachable)
    }
}
