//! A mesh's questions, with points in a level's own axes. On a flat mesh they work too, and the ground is at height 0.

use super::Bake;
use crate::geometry::{Line, Site, checked, checked_height, narrow, widen};
use crate::queries::Nearest;
use crate::route::Goals;
use crate::surface::Spot;
use crate::{
    Access, DirectionField, LinkAhead, NavMesh, Point, Point3, Query, Route, RouteError, Search, Terrain, Vector,
    WallId,
};

/// Where a point in a level's own axes is when seen from above: (x, -z). Its height is its `y`.
pub fn from_above(point: impl Into<Point3>) -> Point {
    let point = point.into();
    Point::new(point.x, 0.0 - point.z)
}

/// The point in a level's own axes that is at a place seen from above, and has a height.
pub fn in_space(point: impl Into<Point>, height: f32) -> Point3 {
    let point = point.into();
    Point3::new(point.x, height, 0.0 - point.y)
}

pub(super) fn site_of(point: Point3) -> Option<Site> {
    Some(Site { place: widen(checked(from_above(point)).ok()?), height: Some(checked_height(point.y).ok()?) })
}

/// Where a ray along the ground met a wall or the edge of the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit3 {
    /// The point on the ground.
    pub point: Point3,
    /// The wall's level unit normal, on the side that the ray came from.
    pub normal: nalgebra::Vector3<f32>,
    /// How far along the ray, from 0 to 1.
    pub fraction: f32,
}

impl NavMesh {
    /// What a level was baked with.
    pub fn bake_settings(&self) -> Option<Bake> {
        self.shapes.relief().map(|relief| relief.bake)
    }

    /// As [`NavMesh::find_route`].
    ///
    /// # Errors
    /// If there is no route, with the reason.
    pub fn find_route_3d(
        &self,
        from: impl Into<Point3>,
        to: impl Into<Point3>,
        radius: f32,
    ) -> Result<Route, RouteError> {
        self.route(&Query::new_3d(from, to, radius), &mut Search::new()).cloned()
    }

    /// The points of a route, with as many more as it takes for straight lines between them to follow the ground.
    pub fn drape(&self, route: &Route) -> Vec<Point3> {
        let corners: Vec<Point3> = route.points_3d().collect();
        let mut points: Vec<Point3> = corners.first().copied().into_iter().collect();
        for (leg, ends) in corners.windows(2).enumerate() {
            if route.links().iter().all(|link| link.leg != leg) {
                points.extend(self.profile(ends[0], ends[1]).unwrap_or_default());
            }
            points.push(ends[1]);
        }
        points
    }

    /// The points between two at which the ground bends.
    fn profile(&self, from: Point3, to: Point3) -> Option<Vec<Point3>> {
        let (relief, way) = (self.shapes.relief()?, Line::widened([from, to].map(from_above)));
        let mut samples = vec![(0.0, from.y)];
        relief.follow(relief.nearest(site_of(from)?)?, way.b, |perch| {
            samples.push((way.share(perch.place), relief.height(perch)))
        });
        samples.push((1.0, to.y));
        let (mut kept, mut ahead) = (vec![0], vec![samples.len() - 1]);
        while let (Some(&first), Some(&last)) = (kept.last(), ahead.last()) {
            let (a, b) = (samples[first], samples[last]);
            let error =
                |at: usize| (a.1 + (b.1 - a.1) * ((samples[at].0 - a.0) / (b.0 - a.0)) as f32 - samples[at].1).abs();
            match (first + 1..last)
                .filter(|&at| error(at) > 0.5 * relief.bake.height_tolerance())
                .max_by_key(|&at| error(at).to_bits())
            {
                Some(worst) => ahead.push(worst),
                None => kept.extend(ahead.pop()),
            }
        }
        Some(kept[1..kept.len() - 1].iter().map(|&at| in_space(narrow(way.at(samples[at].0)), samples[at].1)).collect())
    }

    /// The height of the floor that a point is on, unless it is beyond that floor's edge. Walls do not count.
    ///
    /// ```
    /// use wrangle_navigation::level::{Bake, Geometry, Part};
    ///
    /// let floors = [0.0, 3.0].map(|y| Part::cuboid([0.0, y - 0.2, 0.0], [5.0, y, 5.0]).unwrap());
    /// let mesh = Bake::new().run(&Geometry::from_iter(floors))?;
    /// assert_eq!(mesh.ground_height([2.0, 1.0, 2.0]), Some(0.0));
    /// assert_eq!(mesh.ground_height([2.0, 9.0, 2.0]), Some(3.0));
    /// assert_eq!(mesh.ground_height([6.0, 0.0, 2.0]), None);
    /// assert_eq!(mesh.floors_at([2.0, -2.0]), [0.0, 3.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ground_height(&self, point: impl Into<Point3>) -> Option<f32> {
        let site = site_of(point.into())?;
        match self.shapes.relief() {
            Some(relief) => relief.locate(site).map(|perch| relief.height(perch)),
            None => self.extent().contains(site.place).then_some(0.0),
        }
    }

    /// The height of every floor at a place seen from above, from the lowest.
    pub fn floors_at(&self, point: impl Into<Point>) -> Vec<f32> {
        let Ok(point) = checked(point) else { return Vec::new() };
        let flat = || self.ground_height(in_space(point, 0.0)).into_iter().collect();
        self.shapes.relief().map_or_else(flat, |relief| relief.heights_at(widen(point)))
    }

    /// As [`NavMesh::nearest_walkable`]. The distance is seen from above, and the result is on the ground.
    pub fn nearest_walkable_3d(&self, point: impl Into<Point3>, radius: f32, within: f32) -> Option<Point3> {
        self.access(radius, &[]).ok()?.nearest_3d(point, within)
    }

    /// As [`NavMesh::is_inside_wall`].
    pub fn is_inside_wall_3d(&self, point: impl Into<Point3>) -> bool {
        site_of(point.into()).is_none_or(|site| self.is_solid_at(site))
    }

    /// As [`NavMesh::walls_at`], on that floor alone.
    pub fn walls_at_3d(&self, point: impl Into<Point3>) -> impl Iterator<Item = WallId> {
        site_of(point.into()).into_iter().flat_map(|site| self.walls_at_site(site))
    }

    /// As [`NavMesh::terrains_at`], with that of the ground itself.
    pub fn terrains_at_3d(&self, point: impl Into<Point3>) -> impl Iterator<Item = Terrain> {
        site_of(point.into()).into_iter().flat_map(|site| self.terrains_at_site(site))
    }

    /// The first wall or edge that stops a ray along the ground. The height of `to` is not used.
    pub fn ray_cast_3d(&self, from: impl Into<Point3>, to: impl Into<Point3>) -> Option<RayHit3> {
        let from = from.into();
        let hit = self.first_hit(from_above(from), site_of(from)?.height, from_above(to))?;
        let height = self.height_ahead(from, hit.point).unwrap_or(from.y);
        let normal = in_space(hit.normal, 0.0).coords;
        Some(RayHit3 { point: in_space(hit.point, height), normal, fraction: hit.fraction })
    }

    /// Whether a disc can slide straight along the ground from one point to the other, and so ends on that one's floor.
    pub fn line_of_sight_3d(&self, from: impl Into<Point3>, to: impl Into<Point3>, radius: f32) -> bool {
        let (from, to) = (from.into(), to.into());
        let is_same_floor = |(ahead, own)| self.shapes.relief().is_none_or(|relief| relief.is_one_floor(ahead, own));
        site_of(from).is_some_and(|site| self.is_clear(from_above(from), site.height, from_above(to), radius))
            && self.height_ahead(from, from_above(to)).zip(self.ground_height(to)).is_some_and(is_same_floor)
    }

    fn height_ahead(&self, from: Point3, to: Point) -> Option<f32> {
        let Some(relief) = self.shapes.relief() else { return Some(0.0) };
        relief.follow(relief.nearest(site_of(from)?)?, widen(to), |_| {}).map(|end| relief.height(end))
    }

    /// As [`NavMesh::random_points`], over every floor that can be walked to.
    pub fn random_points_3d(&self, from: impl Into<Point3>, radius: f32, seed: u64) -> impl Iterator<Item = Point3> {
        let from = from.into();
        let access = self.access(radius, &[]).ok().and_then(|access| access.at(from));
        let start = access.and_then(|access| Some((access, access.start_near(from_above(from))?)));
        start
            .into_iter()
            .flat_map(move |(access, start)| access.random_spots(start, seed).map(move |spot| access.point_of(spot)))
    }

    /// The ground's own triangles, which follow its heights, each with its terrain. They face up. Walls do not count.
    pub fn ground_triangles(&self) -> impl Iterator<Item = ([Point3; 3], Option<Terrain>)> {
        let facets = self.shapes.relief().into_iter().flat_map(|relief| relief.facets.iter());
        facets.map(|facet| {
            ([0, 1, 2].map(|corner| in_space(narrow(facet.corners[corner]), facet.heights[corner])), facet.terrain)
        })
    }

    /// The edge of a level's ground, in straight pieces.
    pub fn ground_edges(&self) -> impl Iterator<Item = [Point3; 2]> {
        self.shapes.relief().into_iter().flat_map(|relief| {
            let facets = &relief.facets;
            facets.open_sides(0..facets.len()).map(|side| {
                [side, side.next()]
                    .map(|end| in_space(narrow(facets.line(end).a), facets[end.face()].heights[end.side()]))
            })
        })
    }

    /// The outline of a wall, or of an area's shape, in straight pieces on the ground that it stands on.
    pub fn outline_on_ground(&self, shape: &crate::Wall) -> Vec<[Point3; 2]> {
        let Some(relief) = self.shapes.relief() else {
            return shape.segments().map(|ends| ends.map(|end| in_space(end, 0.0))).collect();
        };
        let mut pieces = Vec::new();
        for course in relief.courses_of(shape, self.hairline()) {
            for end in [course.line.a, course.line.b] {
                let point = |perch: super::relief::Perch| in_space(narrow(perch.place), relief.height(perch));
                let mut points = vec![point(course.middle)];
                let last = relief.follow(course.middle, end, |perch| points.push(point(perch)));
                points.extend(last.map(point));
                pieces.extend(points.windows(2).filter(|ends| ends[0] != ends[1]).map(|ends| [ends[0], ends[1]]));
            }
        }
        pieces
    }
}

impl<'a> Access<'a> {
    fn at(self, point: Point3) -> Option<Self> {
        Some(self.with_height(site_of(point)?.height))
    }

    fn point_of(&self, spot: Spot) -> Point3 {
        in_space(narrow(spot.place), self.site_of(spot).height.unwrap_or(0.0))
    }

    /// As [`Access::nearest`]. The distance is seen from above, and the result is on the ground.
    pub fn nearest_3d(&self, point: impl Into<Point3>, within: f32) -> Option<Point3> {
        let point = Some(point.into()).filter(|_| within >= 0.0)?;
        Nearest::default()
            .snap(&self.at(point)?, widen(from_above(point)), within.into())
            .map(|spot| self.point_of(spot))
    }

    /// As [`Access::slide`], along the ground. The height of `to` is not used.
    pub fn slide_3d(&self, from: impl Into<Point3>, to: impl Into<Point3>) -> Option<Point3> {
        let from = from.into();
        let way = Line::widened([from_above(from), checked(from_above(to)).ok()?]);
        self.at(from)?.slid(way).map(|end| self.point_of(end))
    }

    /// As [`Access::random_points_within`].
    pub fn random_points_within_3d<P: Into<Point3>>(
        &self,
        from: P,
        distance: f32,
        seed: u64,
    ) -> impl Iterator<Item = Point3> + use<'a, P> {
        let from = from.into();
        let spots = move |access: Self| {
            access.random_spots_within(from_above(from), distance, seed).map(move |spot| access.point_of(spot))
        };
        self.at(from).into_iter().flat_map(spots)
    }

    /// As [`Access::direction_field`].
    ///
    /// # Errors
    /// If the goal is not finite, or there is no room at it.
    pub fn direction_field_3d(&self, goal: impl Into<Point3>) -> Result<DirectionField, RouteError> {
        let goal = goal.into();
        self.at(goal).ok_or(crate::QueryFault::Point)?.direction_field(from_above(goal))
    }
}

impl DirectionField {
    /// As [`DirectionField::direction`]. The direction is level.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn direction_3d(&self, mesh: &NavMesh, point: impl Into<Point3>) -> Result<nalgebra::Vector3<f32>, RouteError> {
        let (point, height) = checked_parts(point.into())?;
        self.direction_at(mesh, point, height).map(|direction: Vector| in_space(direction, 0.0).coords)
    }

    /// As [`DirectionField::distance`].
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn distance_3d(&self, mesh: &NavMesh, point: impl Into<Point3>) -> Result<f32, RouteError> {
        checked_parts(point.into()).and_then(|(point, height)| self.distance_at(mesh, point, height))
    }

    /// As [`DirectionField::link_ahead`]. The link has its own [heights](crate::Link::heights), which pick its floors.
    ///
    /// # Errors
    /// As [`DirectionField::direction`].
    pub fn link_ahead_3d(&self, mesh: &NavMesh, point: impl Into<Point3>) -> Result<Option<LinkAhead>, RouteError> {
        checked_parts(point.into()).and_then(|(point, height)| self.link_ahead_at(mesh, point, height))
    }
}

fn checked_parts(point: Point3) -> Result<(Point, Option<f32>), RouteError> {
    Ok((from_above(point), site_of(point).ok_or(crate::QueryFault::Point)?.height))
}

impl<'a> Query<'a> {
    /// As [`Query::new`].
    pub fn new_3d(from: impl Into<Point3>, to: impl Into<Point3>, radius: f32) -> Self {
        let (from, to) = (from.into(), to.into());
        Self::new(from_above(from), from_above(to), radius).with_heights(from.y, to.y)
    }

    /// As [`Query::to_nearest`].
    pub fn to_nearest_3d(from: impl Into<Point3>, goals: &'a [Point3], radius: f32) -> Self {
        let mut query = Self::new_3d(from, Point3::origin(), radius);
        query.to = Goals::InSpace(goals);
        query
    }
}

impl Route {
    /// Its points, on the ground. Between them the ground may rise and fall: see [`NavMesh::drape`].
    pub fn points_3d(&self) -> impl ExactSizeIterator<Item = Point3> + DoubleEndedIterator + Clone {
        self.points
            .iter()
            .enumerate()
            .map(|(index, &point)| in_space(point, self.heights.get(index).copied().unwrap_or(0.0)))
    }
}
