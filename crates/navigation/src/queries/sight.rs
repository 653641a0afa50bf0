//! Rays and lines of sight.

use crate::geometry::{Line, checked, is_size, left_of, narrow};
use crate::surface::{Flood, Vertex};
use crate::{NavMesh, Point, Vector};

/// Where a ray met a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The point on the wall.
    pub point: Point,
    /// The wall's unit normal, on the side that the ray came from.
    pub normal: Vector,
    /// How far along the ray, from 0 to 1.
    pub fraction: f32,
}

impl NavMesh {
    /// The first wall on the way from `from` to `to`. A ray from outside the bounds, or not finite, meets none.
    ///
    /// ```
    /// # use wrangle_navigation::NavMesh;
    /// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
    /// let hit = mesh.ray_cast([6.0, 5.0], [14.0, 5.0]).unwrap();
    /// assert_eq!((hit.fraction, hit.normal.x), (0.5, -1.0));
    /// # Ok::<(), wrangle_navigation::MeshError>(())
    /// ```
    pub fn ray_cast(&self, from: impl Into<Point>, to: impl Into<Point>) -> Option<RayHit> {
        let ray = Line::widened([checked(from).ok()?, checked(to).ok()?]);
        let wall = self.first_hit(ray)?;
        let fraction = (wall.side(ray.a) / (wall.side(ray.a) - wall.side(ray.b))).clamp(0.0, 1.0);
        let normal = narrow(left_of(wall.along()).normalize()).coords;
        Some(RayHit { point: narrow(ray.at(fraction)), normal, fraction: fraction as f32 })
    }

    /// Whether a disc of `radius` can slide straight from `from` to `to`. At radius 0 this is plain sight.
    pub fn line_of_sight(&self, from: impl Into<Point>, to: impl Into<Point>, radius: f32) -> bool {
        let (Ok(from), Ok(to), true) = (checked(from), checked(to), is_size(radius)) else { return false };
        let way = Line::widened([from, to]);
        let start = (!self.is_solid(way.a) && self.first_hit(way).is_none()).then(|| self.surface().locate(way.a));
        let Some(start) = start.flatten() else { return false };
        let (needed, mut clear) = ((f64::from(radius) * (1.0 - 1e-4)).powi(2), true);
        Flood::default().run(self.surface(), start, |edge| {
            let near = clear && edge.line().gap_squared(&way) < needed;
            clear &= !(near && edge.is_constraint());
            near && clear
        });
        clear
    }

    /// The first wall across a ray, directed so that the ray comes from its left.
    pub(crate) fn first_hit(&self, ray: Line) -> Option<Line> {
        let start = self.surface().locate(self.extent().contains(ray.a).then_some(ray.a)?)?;
        // A vertex on the ray counts as being to its left throughout, so the ray never slips between two walls.
        let is_left = |vertex: Vertex| ray.side(vertex.place()) >= 0.0;
        let mut exit = start.sides().into_iter().find(|side| !is_left(side.from()) && is_left(side.to()));
        if exit.is_none() && ray.a != ray.b {
            // The ray runs along a side of the first triangle, so it starts in the next.
            let along =
                start.sides().into_iter().find(|side| ray.side(side.line().a) == 0.0 && ray.side(side.line().b) == 0.0);
            exit = along.map(|side| side.rev().prev());
        }
        let mut exit = exit?;
        for _ in 0..self.surface().face_count() {
            if exit.line().side(ray.b) >= 0.0 {
                break;
            }
            if exit.is_constraint() {
                return Some(exit.line());
            }
            let entry = exit.rev();
            exit = if is_left(entry.next().to()) { entry.next() } else { entry.prev() };
        }
        None
    }
}
