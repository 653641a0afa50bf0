//! Where a pilot is sent, and how it should end there.

use wrangle_locomotion::builders;
use wrangle_locomotion::checked::{self, Finite, Positive};

use crate::{InvalidValue, Point, Point3};

/// A place to go, with its end conditions.
///
/// By default the agent stops there, keeps clear of obstacles and agents to the end, and settles for somewhere near
/// if others who were sent to the same place already stand on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Destination {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::given"))]
    point: Point,
    pub(super) tolerance: Option<Positive>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) runs_on: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) accurate: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) ignores_obstacles: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) ignores_agents: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) facing: Option<Finite>,
    #[cfg_attr(feature = "serde", serde(default))]
    height: Option<Finite>,
}

impl Destination {
    /// A place.
    ///
    /// # Errors
    /// Unless the point is finite.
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

    /// A place in a level's own axes, with `y` up. It is on the floor nearest to that point.
    ///
    /// # Errors
    /// Unless the point is finite.
    pub fn new_3d(point: impl Into<Point3>) -> Result<Self, InvalidValue> {
        crate::crowd::from_above("destination", point).and_then(|(point, height)| Self::new(point)?.with_height(height))
    }

    builders! {
        /// Arrives once the centre is this near. The default is half the agent's radius, or a tenth when accurate.
        with_tolerance(tolerance: Positive);
        /// Ends facing this many radians anticlockwise from `x`. It has arrived once it has turned, or found that its
        /// body cannot. A car drives up so as to face that way.
        with_facing(facing: Finite);
        /// On a level, puts it on the floor nearest to this height. Without one, it is on the floor that going straight
        /// leads to when the order is given, or else on that nearest to the agent's own height.
        with_height(height: Finite);
    }

    /// The same order for another place.
    ///
    /// # Errors
    /// Unless the point is finite.
    pub fn with_point(self, point: impl Into<Point>) -> Result<Self, InvalidValue> {
        Ok(Self { point: checked::point("destination", point)?, ..self })
    }

    /// Arrives at speed instead of slowing to a stop, ready for the next order.
    #[must_use]
    pub fn without_stopping(self) -> Self {
        Self { runs_on: true, ..self }
    }

    /// Gets within the tolerance itself, even if others have to make way, instead of settling for near. Pushed
    /// off the place by even a little, it goes back.
    #[must_use]
    pub fn accurate(self) -> Self {
        Self { accurate: true, ..self }
    }

    /// Walks into an obstacle that covers the place, as to sit on a chair, instead of stopping at its edge.
    #[must_use]
    pub fn ignoring_obstacles(self) -> Self {
        Self { ignores_obstacles: true, ..self }
    }

    /// Walks straight up to whoever stands at the place, as to attack, instead of keeping its distance.
    #[must_use]
    pub fn ignoring_agents(self) -> Self {
        Self { ignores_agents: true, ..self }
    }

    /// The place.
    pub fn point(&self) -> Point {
        self.point
    }

    /// The place in a level's own axes. One that was given no height is at height 0.
    pub fn point_3d(&self) -> Point3 {
        crate::crowd::in_space(self.point, self.height())
    }

    /// The height that picks its floor, if it was given one.
    pub fn height(&self) -> Option<f32> {
        self.height.map(Finite::get)
    }

    /// How near counts as arriving, if that was set.
    pub fn tolerance(&self) -> Option<f32> {
        self.tolerance.map(Positive::get)
    }

    /// The heading to end on, if it has one.
    pub fn facing(&self) -> Option<f32> {
        self.facing.map(Finite::get)
    }
}
