//! The way to one goal from everywhere.

mod following;

use super::{Access, Nearest};
use crate::geometry::{Xy, checked, narrow, widen};
use crate::route::priced::{Jump, Plan, Priced, Way};
use crate::surface::Spot;
use crate::{LinkId, NavMesh, Point, QueryFault, RouteError, Terrain, Vector};
use following::off_walls;

/// The goal, the ends of links and those who ask may be this many radii from where they fit.
const SNAP_RADII: f64 = 2.0;

/// The direction of the cheapest way to one goal from any point: one search that a whole crowd shares.
///
/// Following it keeps the radius clear of walls. For terrain costs, make it with [`Access::direction_field`]. Where
/// the way takes a link, the field leads to the link's near end; see [`DirectionField::link_ahead`]. Make a new one
/// after an edit.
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
#[derive(Clone, Debug)]
pub struct DirectionField {
    revision: u64,
    radius: f64,
    costs: Vec<(Terrain, f32)>,
    search: Priced,
}

/// A link that a [`DirectionField`] leads straight to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkAhead {
    /// Which link.
    pub id: LinkId,
    /// Where to leave the ground.
    pub from: Point,
    /// Where to go on from.
    pub to: Point,
}

impl Access<'_> {
    /// Searches outwards from `goal`, which may move by up to two radii to fit.
    ///
    /// # Errors
    /// If the goal is not finite, or there is no room at it.
    pub fn direction_field(&self, goal: impl Into<Point>) -> Result<DirectionField, RouteError> {
        let (goal, within) = (widen(checked(goal).map_err(|_| QueryFault::Point)?), SNAP_RADII * self.radius);
        let goal = Nearest::default().snap(self, goal, within).ok_or(RouteError::GoalBlocked)?;
        let mut search = Priced::default();
        search.begin(self, &Plan { link_snap: Some(within), is_backward: true, ..Plan::everywhere(goal) });
        search.advance(self, &mut 0, usize::MAX);
        Ok(DirectionField { revision: self.mesh.revision(), radius: self.radius, costs: self.costs.to_vec(), search })
    }
}

/// Where someone stands, and the way from there.
struct Standing<'a> {
    access: Access<'a>,
    point: Xy,
    /// The nearest place from which there is a way: the point itself, as a rule.
    spot: Spot,
    way: Way,
}

impl DirectionField {
    /// Searches outwards from `goal`, which may move by up to two radii to fit. All terrain costs 1.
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

    /// The unit direction in which to go from `point`: zero at the goal. On forbidden ground, it is the way out.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn direction(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Vector, RouteError> {
        self.direction_at(mesh, point.into(), None)
    }

    pub(crate) fn direction_at(&self, mesh: &NavMesh, point: Point, height: Option<f32>) -> Result<Vector, RouteError> {
        let Standing { access, point, spot, way } = self.stand(mesh, point, height)?;
        let direction = if spot.place != point {
            (spot.place - point).try_normalize(0.0)
        } else {
            self.along_way(&access, spot, way).map(|direction| off_walls(&access, spot, direction))
        };
        Ok(direction.map_or_else(Vector::zeros, |direction| narrow(direction).coords))
    }

    /// The cost of the way from `point`, measured from corner to corner. With no costs or links, that is its length.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn distance(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<f32, RouteError> {
        self.distance_at(mesh, point.into(), None)
    }

    pub(crate) fn distance_at(&self, mesh: &NavMesh, point: Point, height: Option<f32>) -> Result<f32, RouteError> {
        self.stand(mesh, point, height).map(|at| (at.way.cost + (at.spot.place - at.point).norm()) as f32)
    }

    /// The link that the way from `point` goes straight to, if any. Take it on coming near its `from`.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn link_ahead(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Option<LinkAhead>, RouteError> {
        self.link_ahead_at(mesh, point.into(), None)
    }

    pub(crate) fn link_ahead_at(
        &self,
        mesh: &NavMesh,
        point: Point,
        height: Option<f32>,
    ) -> Result<Option<LinkAhead>, RouteError> {
        let jump = self.search.turns(self.stand(mesh, point, height)?.way).next().and_then(|turn| turn.jump);
        // The search ran from the goal, so its exit is the walker's entry.
        Ok(jump.map(|Jump { id, entry, exit, .. }| LinkAhead { id, from: narrow(exit), to: narrow(entry) }))
    }

    fn stand<'a>(&'a self, mesh: &'a NavMesh, point: Point, height: Option<f32>) -> Result<Standing<'a>, RouteError> {
        if !self.is_current(mesh) {
            return Err(RouteError::MeshChanged);
        }
        let (access, point) = (Access::new(mesh, self.radius, &self.costs).with_height(height), checked(point));
        let point = widen(point.map_err(|_| QueryFault::Point)?);
        let here = access.spot(point);
        let from = |spot| Some(Standing { access, point, spot, way: self.search.best_way_to(&access, spot)? });
        let nearby = || {
            let is_forbidden = here.is_some_and(|here| access.is_forbidden(access.surface.edge(here.triangle)));
            let within = if is_forbidden { f64::MAX } else { SNAP_RADII * self.radius };
            from(Nearest::default().snap(&access, point, within)?)
        };
        here.and_then(from).or_else(nearby).ok_or(RouteError::Unreachable)
    }
}
