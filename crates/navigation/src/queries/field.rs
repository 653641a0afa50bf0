//! The way to one goal from everywhere.

use super::Snapper;
use crate::geometry::{Xy, checked, is_size, narrow, tangent, widen};
use crate::route::funnel::{Corner, Corners, Funnel};
use crate::route::shortest::Shortest;
use crate::{NavMesh, Point, QueryFault, RouteError, Vector};

/// The direction of the shortest way to one goal from any point: one search that a whole crowd shares.
///
/// It knows the walls, but not areas or links. Make a new one after an edit.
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
    corners: Corners,
    /// The funnels that lead into each triangle, sorted by triangle.
    funnels: Vec<(usize, Funnel)>,
}

impl DirectionField {
    /// Searches outwards from `goal`, which may move by up to two radii to fit.
    ///
    /// # Errors
    /// If a number is not valid, or there is no room at the goal.
    pub fn new(mesh: &NavMesh, goal: impl Into<Point>, radius: f32) -> Result<Self, RouteError> {
        let goal = checked(goal).map_err(|_| QueryFault::Point)?;
        is_size(radius).then_some(()).ok_or(QueryFault::Radius)?;
        let radius = f64::from(radius);
        let (goal, triangle) = Snapper::default()
            .snap(mesh, widen(goal), radius, 2.0 * radius, |_| true)
            .ok_or(RouteError::GoalBlocked)?;
        let mut search = Shortest::default();
        search.begin(mesh, (goal, triangle), None, radius);
        search.advance(mesh, &mut { usize::MAX });
        let entered = search.funnels().map(|(portal, funnel)| (mesh.surface().edge(portal).face(), funnel));
        let mut funnels: Vec<_> = entered.chain([(triangle.face(), Funnel::START)]).collect();
        funnels.sort_by_key(|entry| entry.0);
        Ok(Self { revision: mesh.revision(), radius, corners: search.into_corners(), funnels })
    }

    /// Whether `mesh` is as it was when the field was made.
    pub fn is_current(&self, mesh: &NavMesh) -> bool {
        mesh.revision() == self.revision
    }

    /// The unit direction in which to go from `point`: zero at the goal.
    ///
    /// # Errors
    /// If the goal cannot be reached from there, or `mesh` is not as it was when the field was made.
    pub fn direction(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<Vector, RouteError> {
        let (point, next) = self.next_corner(mesh, point.into())?;
        // The search ran from the goal, so its left is the walker's right.
        let direction = tangent(point, 0.0, next.place, -f64::from(next.side) * self.radius);
        Ok(if point == next.place { Vector::zeros() } else { narrow(direction).coords })
    }

    /// The length of the way from `point`, measured from corner to corner.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn distance(&self, mesh: &NavMesh, point: impl Into<Point>) -> Result<f32, RouteError> {
        self.next_corner(mesh, point.into()).map(|(point, next)| next.distance_to(point) as f32)
    }

    fn next_corner(&self, mesh: &NavMesh, point: Point) -> Result<(Xy, &Corner), RouteError> {
        if !self.is_current(mesh) {
            return Err(RouteError::MeshChanged);
        }
        let point = widen(checked(point).map_err(|_| QueryFault::Point)?);
        let triangle = mesh.surface().locate(point).ok_or(RouteError::Unreachable)?.face();
        let here = self.funnels[self.funnels.partition_point(|entry| entry.0 < triangle)..].iter();
        let corners = here
            .take_while(|entry| entry.0 == triangle)
            .map(|entry| &self.corners[self.corners.last_turn(entry.1, point)]);
        let best = corners.min_by(|a, b| a.distance_to(point).total_cmp(&b.distance_to(point)));
        Ok((point, best.ok_or(RouteError::Unreachable)?))
    }
}
