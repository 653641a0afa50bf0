//! Rays and lines of sight.
//!
//! A ray is taken to be a hair wide, and gets through if any way within it does. So it may graze a corner or run along
//! a face, from either end alike, but never passes where walls touch.

use crate::geometry::{Line, Site, Xy, checked, cross, is_size, left_of, narrow};
use crate::surface::{Edge, Flood};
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
    /// The first wall that stops a ray from `from` to `to`. A ray from outside the bounds, or not finite, meets none.
    ///
    /// ```
    /// # use wrangle_navigation::NavMesh;
    /// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
    /// let hit = mesh.ray_cast([6.0, 5.0], [14.0, 5.0]).unwrap();
    /// assert_eq!((hit.fraction, hit.normal.x), (0.5, -1.0));
    /// # Ok::<(), wrangle_navigation::MeshError>(())
    /// ```
    pub fn ray_cast(&self, from: impl Into<Point>, to: impl Into<Point>) -> Option<RayHit> {
        self.first_hit(from.into(), None, to.into())
    }

    fn triangle_under(&self, place: Xy, height: Option<f32>) -> Option<Edge<'_>> {
        self.shapes.spot(self.surface(), Site { place, height }).map(|spot| self.surface().edge(spot.triangle))
    }

    pub(crate) fn first_hit(&self, from: Point, height: Option<f32>, to: Point) -> Option<RayHit> {
        let ray = Line::widened([checked(from).ok()?, checked(to).ok()?]);
        let under = self.triangle_under(self.extent().contains(ray.a).then_some(ray.a)?, height)?;
        // Of the walls that the ray touches, those before the last it has only grazed.
        let mut last: Option<(f64, Line)> = None;
        let on_wall = |wall: Line| {
            let [a, b] = [wall.a, wall.b].map(|end| ray.share(end));
            let share = (wall.side(ray.a) / (wall.side(ray.a) - wall.side(ray.b))).max(a.min(b)).min(a.max(b));
            if cross(wall.along(), ray.along()) < 0.0 && last.is_none_or(|last| share > last.0) {
                last = Some((share, wall));
            }
        };
        if self.gets_through(ray, under, Some(under), on_wall) {
            return None;
        }
        let (fraction, wall) = last.map(|(share, wall)| (share.clamp(0.0, 1.0), wall))?;
        let normal = narrow(left_of(wall.along()).normalize()).coords;
        Some(RayHit { point: narrow(ray.at(fraction)), normal, fraction: fraction as f32 })
    }

    /// Whether a disc of `radius` can slide straight from `from` to `to`. At radius 0 this is plain sight.
    ///
    /// The answer is the same both ways. A point on a solid's face sees away from it and along it, and one exactly on
    /// a wall with no thickness sees to both sides.
    pub fn line_of_sight(&self, from: impl Into<Point>, to: impl Into<Point>, radius: f32) -> bool {
        self.is_clear(from.into(), None, to.into(), radius)
    }

    pub(crate) fn is_clear(&self, from: Point, height: Option<f32>, to: Point, radius: f32) -> bool {
        let (Ok(from), Ok(to), true) = (checked(from), checked(to), is_size(radius)) else { return false };
        let way =
            Line::widened(if self.is_level() || (from.x, from.y) <= (to.x, to.y) { [from, to] } else { [to, from] });
        let Some(under) = self.triangle_under(way.a, height) else { return false };
        // A route's points are rounded to `f32`, and its legs still have to pass.
        let needed = f64::from(radius) * (1.0 - 1e-4) - 1.5 * self.hairline();
        if needed <= 0.5 * self.hairline() {
            return self.gets_through(way, under, None, |_| {});
        }
        let (band, mut is_clear) = (way.band(needed), !self.shapes.is_solid(under, way.a));
        Flood::default().run(self.surface(), under, |edge| {
            let is_near = is_clear && band.meets(&edge.line());
            is_clear &= !(is_near && edge.is_wall());
            is_near && is_clear
        });
        is_clear
    }

    /// Whether a ray reaches its end, from the open ground at its start or, if there is none, from `otherwise`.
    fn gets_through(&self, ray: Line, under: Edge, otherwise: Option<Edge>, mut on_wall: impl FnMut(Line)) -> bool {
        let (surface, hair) = (self.surface(), 0.5 * self.hairline());
        let mut around = Flood::default();
        around.run(surface, under, |edge| edge.line().distance_squared(ray.a) <= hair * hair);
        let starts = around.reached().iter().map(|&triangle| surface.edge(triangle));
        let mut starts = starts.filter(|triangle| !self.shapes.is_solid(*triangle, triangle.centroid())).peekable();
        let otherwise = otherwise.filter(|_| starts.peek().is_none()).map(|triangle| surface.edge(triangle.id()));

        let (band, end) = (ray.band(hair), (!self.is_level()).then(|| surface.locate(ray.b).map(Edge::face)));
        let mut has_arrived = false;
        Flood::default().run_from_all(surface, starts.chain(otherwise), |edge| {
            has_arrived |= end.map_or_else(|| edge.distance_to(ray.b) == 0.0, |end| Some(edge.face()) == end);
            if has_arrived || !band.meets(&edge.line()) {
                return false;
            }
            has_arrived |= edge.line().distance_squared(ray.b) <= hair * hair;
            if edge.is_wall() {
                on_wall(edge.line());
            }
            edge.is_open(4.0 * hair * hair)
        });
        has_arrived
    }
}
