//! Tolls: costs that are paid once, for crossing a narrow portal.

use super::{Query, Route, Search};
use crate::geometry::{checked, checked_height, narrow, widen};
use crate::queries::Access;
use crate::surface::{Edge, Spot};
use crate::{Location, NavMesh, Point, RouteError};

/// An open edge between two triangles of the mesh, as an agent that crosses it sees it.
///
/// Every bottleneck between two walls is a portal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Portal {
    /// The end on the agent's left.
    pub left: Point,
    /// The end on the agent's right.
    pub right: Point,
    /// On a level, the height of the floor at its middle.
    pub height: Option<f32>,
}

impl Portal {
    /// The distance between its ends.
    pub fn width(&self) -> f32 {
        (self.left - self.right).norm()
    }

    /// The portal by which a path leaves the triangle of `side`.
    fn leaving_by(mesh: &NavMesh, side: Edge) -> Self {
        let line = side.line();
        // Both directions get the same height.
        let triangle = if side.id() == side.undirected() { side } else { side.rev() };
        let height = mesh.shapes.site_in(triangle, line.a.lerp(&line.b, 0.5)).height;
        Self { left: narrow(line.b), right: narrow(line.a), height }
    }
}

/// What it costs to cross narrow portals, such as the wait at a door. See [`NavMesh::route_with_tolls`].
///
/// ```
/// use wrangle_navigation::{NavMesh, Portal, Query, Search, Tolls, Wall};
///
/// /// There is a queue at every door below y = 5.
/// struct Queue;
///
/// impl Tolls for Queue {
///     fn widest(&self) -> f32 {
///         1.5
///     }
///
///     fn toll(&self, portal: Portal, _cost: f32, _paid: f32) -> f32 {
///         if portal.left.y < 5.0 { 20.0 } else { 0.0 }
///     }
/// }
///
/// let fences = [[0.0, 2.0], [3.0, 7.0], [8.0, 10.0]].map(|[a, b]| Wall::line([[5.0, a], [5.0, b]]).unwrap());
/// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], fences)?;
/// let mut search = Search::new();
/// let route = mesh.route_with_tolls(&Query::new([1.0, 2.5], [9.0, 2.5], 0.0), &Queue, usize::MAX, &mut search)?;
/// assert_eq!(route.unwrap().points()[1].y, 7.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Tolls: Sync {
    /// The width above which a portal is free.
    fn widest(&self) -> f32;

    /// The toll at a portal, as a length of plain ground. One that is negative or not finite counts as none.
    ///
    /// The path to the portal has about this `cost` without tolls, and has `paid` this much at earlier portals.
    fn toll(&self, portal: Portal, cost: f32, paid: f32) -> f32;
}

impl Access<'_> {
    /// The toll for leaving a triangle by one of its sides.
    pub(crate) fn toll_at(&self, side: Edge, cost: f64, paid: f64) -> f64 {
        match self.tolls {
            Some(tolls) if side.line().along().norm_squared() <= f64::from(tolls.widest()).powi(2) => {
                let toll = tolls.toll(Portal::leaving_by(self.mesh, side), cost as f32, paid as f32);
                if toll.is_finite() { toll.max(0.0).into() } else { 0.0 }
            }
            _ => 0.0,
        }
    }
}

impl NavMesh {
    /// Finds the path for a query that costs the least with its tolls. It gives up, and returns `None`, after about
    /// `budget` [work](Search::work).
    ///
    /// The route's own cost does not include the tolls.
    ///
    /// # Errors
    /// If there is no route, with the reason.
    pub fn route_with_tolls<'s>(
        &self,
        query: &Query,
        tolls: &dyn Tolls,
        budget: usize,
        search: &'s mut Search,
    ) -> Result<Option<&'s Route>, RouteError> {
        search.run_with_tolls(self, query, tolls, budget)
    }

    /// Visits the portals that a line through some points crosses, in order, each with the length of the line up to it.
    /// It stops at a wall, and at a point that is not finite.
    pub fn for_each_portal_along(
        &self,
        from: Location,
        through: impl IntoIterator<Item = Point>,
        mut visit: impl FnMut(Portal, f32),
    ) {
        let surface = self.surface();
        let Some(mut at) = self.spot_of(from) else { return };
        let mut length = 0.0;
        for to in through.into_iter().map_while(|point| checked(point).ok()).map(widen) {
            let from = at.place;
            let leg = (to - from).norm();
            for side in surface.walk(at, to) {
                if side.is_wall() {
                    return;
                }
                let [before, after] = [from, to].map(|end| side.line().side(end));
                // Rounding can put both ends of a leg that grazes the portal equally far from it.
                let share = if before == after { 0.0 } else { (before / (before - after)).clamp(0.0, 1.0) };
                visit(Portal::leaving_by(self, side), (length + share * leg) as f32);
                at.triangle = side.rev().id();
            }
            at.place = to;
            length += leg;
        }
    }

    /// The portals that lead out of the triangle that a location is in.
    pub fn portals_around(&self, at: Location) -> impl Iterator<Item = Portal> {
        let sides = self.spot_of(at).into_iter().flat_map(|spot| self.surface().edge(spot.triangle).sides());
        sides.filter(|side| !side.is_wall()).map(|side| Portal::leaving_by(self, side))
    }

    fn spot_of(&self, at: Location) -> Option<Spot> {
        let height = at.height_on_level().filter(|&height| checked_height(height).is_ok());
        Access::new(self, 0.0, &[]).with_height(height).spot(widen(checked(at.point()).ok()?))
    }
}
