//! Routes: asking for one, finding it, and what comes back.

mod funnel;
mod mending;
pub(crate) mod priced;
mod probe;
mod query;
mod search;
mod shortest;
mod taut;

#[cfg(feature = "level")]
pub(crate) use query::Goals;
pub use query::{Block, Query};
pub use search::Search;

use crate::queries::Access;
use crate::{LinkId, Point};

/// On a mesh of more triangles than this, the distance to go counts this much extra. That cuts the search of
/// an open map, for a route that is at most the same share longer, and on average a hundredth of that.
const EXACT_UP_TO: usize = 1500;
const GREED: f64 = 0.05;
/// Scattered dear ground makes every way a little dearer than the bound, and a search spread for that much more.
const GREED_OVER_TERRAIN: f64 = 0.1;

fn greed_on(access: &Access) -> f64 {
    match access.surface.face_count() {
        ..=EXACT_UP_TO => 0.0,
        _ if access.is_painted() => GREED_OVER_TERRAIN,
        _ => GREED,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Found,
    Exhausted,
    OutOfBudget,
}

/// Waypoints from a start to a goal. Every leg but a link keeps the query's radius clear of the walls.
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

/// A leg of a route that is a link.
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
    /// The start, the turns and the end.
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

    /// What it costs at the query's prices, links included. Where nothing has a price, that is its length.
    ///
    /// Of a [truncated](Route::is_truncated) route, it may include the part that was cut off.
    pub fn cost(&self) -> f32 {
        self.cost.unwrap_or_else(|| self.length())
    }

    /// Which of the goals of [`Query::to_nearest`] it leads to. With one goal, it is 0.
    pub fn goal_index(&self) -> usize {
        self.goal as usize
    }

    /// The radius that it was found for.
    pub fn radius(&self) -> f32 {
        self.radius
    }

    /// The legs that are links, in order.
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

    /// Whether the goal cannot be reached, and this leads as near to it as can be. See [`Query::with_partial`].
    pub fn is_partial(&self) -> bool {
        self.partial
    }

    /// Whether the route goes on beyond these points. See [`Query::with_max_points`].
    pub fn is_truncated(&self) -> bool {
        self.truncated
    }
}
