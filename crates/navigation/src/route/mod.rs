//! Routes: asking for one, finding it, and what comes back.

pub(crate) mod funnel;
mod query;
mod search;
pub(crate) mod shortest;
mod taut;
mod weighted;
mod zones;

pub use query::{Block, Query};
pub use search::Search;

use crate::{LinkId, Point};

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

    /// The summed length of the legs.
    pub fn length(&self) -> f32 {
        self.points.windows(2).map(|leg| f64::from((leg[1] - leg[0]).norm())).sum::<f64>() as f32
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
