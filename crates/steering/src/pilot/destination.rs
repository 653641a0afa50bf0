//! Where a pilot is sent, and how the journey should end.

use wrangle_locomotion::builders;
use wrangle_locomotion::checked::{self, Finite, Positive};

use crate::{Ground, InvalidValue, Location, Point, Point3};

/// A point to travel to, with the conditions for arriving.
///
/// By default the agent stops there, keeps clear of obstacles and agents to the end, and settles for somewhere near if
/// other agents that were sent to the same point already stand on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Destination {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::given"))]
    point: Point,
    pub(super) tolerance: Option<Positive>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) runs_on: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) accurate: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) ignores_obstacles: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) ignores_agents: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) facing: Option<Finite>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) height: Option<Finite>,
}

impl Destination {
    /// A destination at a point, with the default conditions.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn new(point: impl Into<Point>) -> Result<Self, InvalidValue> {
        let point = checked::point("destination", point)?;
        Ok(Self {
            point,
            tolerance: None,
            runs_on: false,
            accurate: false,
            ignores_obstacles: false,
            ignores_agents: false,
            facing: None,
            height: None,
        })
    }

    /// A destination in a level's own axes, with `y` up. It is on the floor nearest to that point.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn new_3d(point: impl Into<Point3>) -> Result<Self, InvalidValue> {
        let (point, height) = crate::ground::checked_3d("destination", point)?;
        Self::new(point)?.with_height(height)
    }

    /// A destination at a location, such as another agent's.
    ///
    /// # Errors
    /// If the location is not finite.
    pub fn at(location: Location) -> Result<Self, InvalidValue> {
        let destination = Self::new(location.point())?;
        match location.height_on_level() {
            Some(height) => destination.with_height(height),
            None => Ok(destination),
        }
    }

    /// Finds the destination on a ground, for an agent at `from`. See [`Destination::with_height`] for which floor it is on.
    pub fn locate(&self, ground: &(impl Ground + ?Sized), from: Location) -> Location {
        match self.height() {
            Some(height) => ground.locate(self.point, Some(height)),
            None => ground.towards(from, self.point),
        }
    }

    builders! {
        /// Arrives once the agent's centre is this near. The default is half its radius, or a tenth when accurate.
        with_tolerance(tolerance: Positive);
        /// Ends facing this many radians anticlockwise from `x`. The agent has arrived once it has turned, or has found
        /// that its body cannot. A car drives up so as to face in that direction.
        with_facing(facing: Finite);
        /// On a level, picks the floor nearest to this height. With no height, the floor is the one reached by walking
        /// straight there when the order is given, or else the one nearest to the agent's own height.
        with_height(height: Finite);
    }

    /// Moves the destination to another point, and keeps its other settings.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn with_point(self, point: impl Into<Point>) -> Result<Self, InvalidValue> {
        Ok(Self { point: checked::point("destination", point)?, ..self })
    }

    /// Arrives at speed instead of slowing to a stop, ready for the next order.
    #[must_use]
    pub fn without_stopping(self) -> Self {
        Self { runs_on: true, ..self }
    }

    /// Requires the agent itself to get within the tolerance, even if others have to make way, instead of settling
    /// nearby. If it is pushed off by even a little, it goes back.
    #[must_use]
    pub fn accurate(self) -> Self {
        Self { accurate: true, ..self }
    }

    /// Walks into an obstacle that covers the point, as to sit on a chair, instead of stopping at its edge.
    #[must_use]
    pub fn ignoring_obstacles(self) -> Self {
        Self { ignores_obstacles: true, ..self }
    }

    /// Walks straight up to any agent that stands at the point, as to attack, instead of keeping a distance.
    #[must_use]
    pub fn ignoring_agents(self) -> Self {
        Self { ignores_agents: true, ..self }
    }

    /// The point to travel to.
    pub fn point(&self) -> Point {
        self.point
    }

    /// The point in a level's own axes. A destination that was given no height is at height 0.
    pub fn point_3d(&self) -> Point3 {
        crate::in_space(self.point, self.height().unwrap_or(0.0))
    }

    /// The height that picks the destination's floor, if one was given.
    pub fn height(&self) -> Option<f32> {
        self.height.map(Finite::get)
    }

    /// How near counts as arriving, if that was set.
    pub fn tolerance(&self) -> Option<f32> {
        self.tolerance.map(Positive::get)
    }

    /// The heading to end on, if one was given.
    pub fn facing(&self) -> Option<f32> {
        self.facing.map(Finite::get)
    }
}
