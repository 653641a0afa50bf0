//! The arcs and straight lines that a car can follow, and Dubins paths made of them (Dubins, 1957).
//!
//! Only the turn-straight-turn paths are built, and each is driven wholly forwards or wholly in reverse.

use std::f32::consts::TAU;

use crate::plane::{cross, left_of};
use crate::{Point, Vector, VectorExt};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pose {
    pub point: Point,
    pub forward: Vector,
}

/// A stretch at one curvature, which is positive to the left. A negative length is in reverse.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arc {
    pub curvature: f32,
    pub length: f32,
}

impl Pose {
    /// The pose at the end of an arc that starts at this one.
    pub(super) fn after(self, Arc { curvature, length }: Arc) -> Self {
        if curvature == 0.0 {
            return Self { point: self.point + self.forward * length, ..self };
        }
        let (sin, cos) = libm::sincosf(curvature * length);
        let left = left_of(self.forward);
        let point = self.point + (self.forward * sin + left * (1.0 - cos)) / curvature;
        Self { point, forward: self.forward * cos + left * sin }
    }

    /// The turn, from 0 to π, that would face this pose along a direction.
    pub(super) fn angle_to(self, direction: Vector) -> f32 {
        libm::atan2f(cross(self.forward, direction).abs(), self.forward.dot(&direction))
    }

    /// The poses along an arc, at most `spacing` apart, with the end and without the start.
    pub(super) fn along(self, arc: Arc, spacing: f32) -> impl Iterator<Item = Self> {
        let count = ((arc.length.abs() / spacing - 1e-2).ceil() as u16).min(1024);
        (1..=count)
            .map(move |index| self.after(Arc { length: arc.length * f32::from(index) / f32::from(count), ..arc }))
    }
}

/// Where a plan should end, and optionally the direction to face there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Target {
    pub point: Point,
    pub forward: Option<Vector>,
}

impl From<Pose> for Target {
    fn from(pose: Pose) -> Self {
        Self { point: pose.point, forward: Some(pose.forward) }
    }
}

/// Every path to the target that is a turn, a straight line and perhaps another turn, all in one gear (1 or -1).
pub(super) fn dubins_paths(from: Pose, to: Target, radius: f32, gear: f32) -> impl Iterator<Item = [Arc; 3]> {
    let turns: &[(f32, f32)] = match to.forward {
        None => &[(1.0, 0.0), (-1.0, 0.0)],
        Some(_) => &[(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)],
    };
    // Reversing is driving forwards with the car turned around.
    let leaving = from.forward * gear;
    let arriving = to.forward.unwrap_or_default() * gear;
    turns.iter().filter_map(move |&(first, last)| {
        // This is the offset between the centres of the two turning circles.
        let between = to.point + left_of(arriving) * (last * radius) - from.point - left_of(leaving) * (first * radius);
        // The line is tangent to both circles, so their centres are this far apart across it.
        let across = (last - first) * radius;
        let straight_squared = between.norm_squared() - across * across;
        let straight = (straight_squared >= 0.0).then_some(straight_squared)?.sqrt();
        let line = (between * straight - left_of(between) * across).direction()?;
        let turn = |side: f32, from: Vector, to: Vector| {
            let angle = side * libm::atan2f(cross(from, to), from.dot(&to));
            // A very small turn to the wrong side counts as none, and not as a full circle.
            let angle = if angle < -1e-2 { angle + TAU } else { angle };
            Arc { curvature: gear * side / radius, length: gear * angle.max(0.0) * radius }
        };
        Some([turn(first, leaving, line), Arc { curvature: 0.0, length: gear * straight }, turn(last, line, arriving)])
    })
}
