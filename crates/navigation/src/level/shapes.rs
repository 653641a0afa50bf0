//! Walls, areas and links, with points in a level's own axes.

use super::{from_above, in_space};
use crate::{Area, Link, MAX_WALL_POINTS, MeshError, Point, Point3, Terrain, Wall};

/// Points as seen from above, and their mean height.
fn flattened(points: impl IntoIterator<Item = impl Into<Point3>>) -> (Vec<Point>, f32) {
    let points: Vec<Point3> = points.into_iter().take(MAX_WALL_POINTS + 1).map(Into::into).collect();
    let height = points.iter().map(|point| f64::from(point.y)).sum::<f64>() / points.len() as f64;
    (points.into_iter().map(from_above).collect(), height as f32)
}

impl Wall {
    /// As [`Wall::line`], along its foot. It [stands on the floor](Wall::with_height) at the points' mean height.
    ///
    /// # Errors
    /// As [`Wall::line`].
    pub fn line_3d(points: impl IntoIterator<Item = impl Into<Point3>>) -> Result<Self, MeshError> {
        let (points, height) = flattened(points);
        Self::line(points)?.with_height(height)
    }

    /// As [`Wall::polygon`], and placed as [`Wall::line_3d`].
    ///
    /// # Errors
    /// As [`Wall::polygon`].
    pub fn polygon_3d(points: impl IntoIterator<Item = impl Into<Point3>>) -> Result<Self, MeshError> {
        let (points, height) = flattened(points);
        Self::polygon(points)?.with_height(height)
    }

    /// As [`Wall::rectangle`]. It stands on the floor at the lower corner, so the corners may be those of a box.
    ///
    /// # Errors
    /// As [`Wall::rectangle`].
    pub fn rectangle_3d(corner: impl Into<Point3>, opposite: impl Into<Point3>) -> Result<Self, MeshError> {
        let (a, b) = (corner.into(), opposite.into());
        // `min` would pass over a height that is not a number.
        Self::rectangle(from_above(a), from_above(b))?.with_height(a.y)?.with_height(b.y)?.with_height(a.y.min(b.y))
    }
}

impl Area {
    /// As [`Area::new`], and placed as [`Wall::line_3d`].
    ///
    /// # Errors
    /// As [`Area::new`].
    pub fn new_3d(outline: impl IntoIterator<Item = impl Into<Point3>>, terrain: Terrain) -> Result<Self, MeshError> {
        let (outline, height) = flattened(outline);
        Self::new(outline, terrain)?.with_height(height)
    }
}

impl Link {
    /// As [`Link::one_way`].
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn one_way_3d(from: impl Into<Point3>, to: impl Into<Point3>) -> Result<Self, MeshError> {
        let (from, to) = (from.into(), to.into());
        Self::one_way(from_above(from), from_above(to))?.with_heights([from.y, to.y])
    }

    /// As [`Link::two_way`].
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn two_way_3d(a: impl Into<Point3>, b: impl Into<Point3>) -> Result<Self, MeshError> {
        let (a, b) = (a.into(), b.into());
        Self::two_way(from_above(a), from_above(b))?.with_heights([a.y, b.y])
    }

    /// Where it starts and ends. One that has no heights is at height 0.
    pub fn ends_3d(&self) -> [Point3; 2] {
        [0, 1].map(|end| in_space(self.ends()[end], self.heights().map_or(0.0, |heights| heights[end])))
    }
}
