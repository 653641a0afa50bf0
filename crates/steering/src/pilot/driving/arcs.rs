//! The arcs and straight lines that a car can follow, and the shortest ways between poses made of them (Dubins, 1957).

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
    pub(super) fn after(self, Arc { curvature, length }: Arc) -> Self {
        if curvature == 0.0 {
            return Self { point: self.point + self.forward * length, ..self };
        }
        let ((sin, cos), left) = (libm::sincosf(curvature * length), left_of(self.forward));
        let point = self.point + (self.forward * sin + left * (1.0 - cos)) / curvature;
        Self { point, forward: self.forward * cos + left * sin }
    }

    /// The turn, from 0 to π, that would face it along a direction.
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

/// Where a plan should end, and perhaps facing which way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub point: Point,
    pub forward: Option<Vector>,
}

impl From<Pose> for Target {
    fn from(pose: Pose) -> Self {
        Self { point: pose.point, forward: Some(pose.forward) }
    }
}

/// Every way to the target that is a turn, a straight line and perhaps another turn, all in one gear (1 or -1).
pub(super) fn shots(from: Pose, to: Target, radius: f32, gear: f32) -> impl Iterator<Item = [Arc; 3]> {
    let turns: &[(f32, f32)] = match to.forward {
        None => &[(1.0, 0.0), (-1.0, 0.0)],
        Some(_) => &[(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)],
    };
    // Backing is driving forwards with the car turned round.
    let (leaving, arriving) = (from.forward * gear, to.forward.unwrap_or_default() * gear);
    turns.iter().filter_map(move |&(first, last)| {
        let between = to.point + left_of(arriving) * (last * radius) - from.point - left_of(leaving) * (first * radius);
        // The line touches both circles, so their centres are this far apart across it.
        let across = (last - first) * radius;
        let straight = Some(between.norm_squared() - across * across).filter(|squared| *squared >= 0.0)?.sqrt();
        let line = (between * straight - left_of(between) * across).direction()?;
        let turn = |side: f32, from: Vector, to: Vector| {
            let angle = side * libm::atan2f(cross(from, to), from.dot(&to));
            // A hair the wrong way is no reason for a full circle.
            let angle = if angle < -1e-2 { angle + TAU } else { angle };
            Arc { curvature: gear * side / radius, length: gear * angle.max(0.0) * radius }
        };
        Some([turn(first, leaving, line), Arc { curvature: 0.0, length: gear * straight }, turn(last, line, arriving)])
    })
}
