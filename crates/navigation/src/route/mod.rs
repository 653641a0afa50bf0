//! Pathfinding: the query, the search that answers it, and the route that comes back.
//!
//! - [`search`] takes a query through its stages: it snaps the ends, runs the search, and settles for a partial route.
//! - [`astar`] is the search, over triangles. The funnel algorithm ([`funnel`]) gives it true path lengths.
//! - [`probe`] floods from the goal meanwhile, to notice soon that the goal is shut in.
//! - [`detours`] take the shortest path around costly ground, which is quicker than a search among all the areas.
//! - [`tolls`] add a cost for crossing a portal.
//! - [`string_pulling`] turns the triangles that were found into waypoints.

pub(crate) mod astar;
mod detours;
mod funnel;
mod probe;
mod query;
mod search;
mod string_pulling;
mod tolls;

#[cfg(feature = "level")]
pub(crate) use query::Goals;
pub use query::{Block, Query};
pub use search::Search;
pub use tolls::{Portal, Tolls};

use crate::queries::Access;
use crate::{LinkId, Point};

/// On a mesh of more triangles than this, the heuristic weight is above 1, and the search is no longer exact.
const EXACT_UP_TO: usize = 1500;
/// The heuristic weight less 1. It cuts the search of an open map, for a route that is at most this fraction longer,
/// and on average a hundredth of that.
const EXTRA_WEIGHT: f64 = 0.05;
/// The heuristic weight less 1 on the area layer. Scattered costly ground makes every path cost a little more than the
/// heuristic says, which would make the search spread further.
const EXTRA_WEIGHT_OVER_TERRAIN: f64 = 0.1;

/// The fraction by which a search overestimates the distance to go.
fn extra_heuristic_weight(access: &Access) -> f64 {
    match access.surface.face_count() {
        ..=EXACT_UP_TO => 0.0,
        _ if access.uses_areas() => EXTRA_WEIGHT_OVER_TERRAIN,
        _ => EXTRA_WEIGHT,
    }
}

/// Why a search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Found,
    Exhausted,
    OutOfBudget,
}

/// A path: the waypoints from a start to a goal.
///
/// Every leg, except an off-mesh link, keeps the query's radius clear of the walls.
#[doc(alias = "path", alias = "NavMeshPath", alias = "waypoints")]
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::RouteFields", into = "crate::stored::RouteFields")
)]
pub struct Route {
    pub(crate) points: Vec<Point>,
    pub(crate) links: Vec<RouteLink>,
    pub(crate) radius: f32,
    pub(crate) start_snapped: bool,
    pub(crate) goal_snapped: bool,
    pub(crate) partial: bool,
    pub(crate) truncated: bool,
    /// `None` where only walls mattered.
    pub(crate) cost: Option<f32>,
    pub(crate) goal: u32,
    pub(crate) heights: Vec<f32>,
    /// The least and greatest heights along each leg.
    pub(crate) spans: Vec<[f32; 2]>,
}

/// A leg of a route that is an off-mesh link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct RouteLink {
    /// The link leads from the point at this index to the next.
    pub leg: usize,
    /// Which link.
    pub id: LinkId,
}

impl Route {
    /// The waypoints: the start, the turns and the end.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The height of the ground at each point. On a flat mesh there are none.
    pub fn heights(&self) -> &[f32] {
        &self.heights
    }

    /// The summed length of the legs, seen from above.
    pub fn length(&self) -> f32 {
        self.points.windows(2).map(|leg| f64::from((leg[1] - leg[0]).norm())).sum::<f64>() as f32
    }

    /// The route's cost under the query's terrain costs, links included. With no costs or links, that is its length.
    ///
    /// For a [truncated](Route::is_truncated) route, it may include the part that was cut off.
    pub fn cost(&self) -> f32 {
        self.cost.unwrap_or_else(|| self.length())
    }

    /// The index of the goal that the route leads to, among those of [`Query::to_nearest`]. With one goal, it is 0.
    pub fn goal_index(&self) -> usize {
        self.goal as usize
    }

    /// The radius that the route was found for.
    pub fn radius(&self) -> f32 {
        self.radius
    }

    /// The legs that are off-mesh links, in order.
    pub fn links(&self) -> &[RouteLink] {
        &self.links
    }

    /// Whether the start was moved to where the disc fits.
    pub fn start_snapped(&self) -> bool {
        self.start_snapped
    }

    /// Whether the goal was moved to where the disc fits.
    pub fn goal_snapped(&self) -> bool {
        self.goal_snapped
    }

    /// Whether the goal cannot be reached, and the route leads as near to it as possible. See [`Query::with_partial`].
    pub fn is_partial(&self) -> bool {
        self.partial
    }

    /// Whether the route goes on beyond these points. See [`Query::with_max_points`].
    pub fn is_truncated(&self) -> bool {
        self.truncated
    }
}
