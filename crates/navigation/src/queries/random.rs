//! Seeded random points on the reachable ground, by rejection sampling from triangles that are weighted by area.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::{Access, Nearest};
use crate::geometry::{Xy, checked, cross, narrow, widen};
use crate::route::astar::{AStar, Plan};
use crate::surface::{EdgeId, Flood, Spot};
use crate::{NavMesh, Point};

const MAX_TRIES: usize = 10_000;
const MAX_FLOORS: f64 = 16.0;

impl NavMesh {
    /// Random points, spread uniformly over the ground that a disc of `radius` can walk to from `from`.
    ///
    /// A seed always gives the same points. The reachable ground is measured once, so take many points from one call.
    /// The iterator ends only if there is no room within two radii of `from`, or if 10,000 tries find none.
    pub fn random_points(&self, from: impl Into<Point>, radius: f32, seed: u64) -> impl Iterator<Item = Point> {
        let start = self.access(radius, &[]).ok().and_then(|access| Some((access, access.start_near(from.into())?)));
        start
            .into_iter()
            .flat_map(move |(access, start)| access.random_spots(start, seed))
            .map(|spot| narrow(spot.place))
    }
}

impl<'a> Access<'a> {
    pub(crate) fn random_spots(self, start: Spot, seed: u64) -> impl Iterator<Item = Spot> + use<'a> {
        let access = self;
        let mut flood = Flood::default();
        flood.run(access.surface, access.surface.edge(start.triangle), |edge| access.is_wide_enough(edge));
        let mut sampler = Sampler::new(access, flood.reached().iter().copied(), seed);
        std::iter::from_fn(move || {
            let mut spots = (0..MAX_TRIES).filter_map(|_| sampler.in_triangles());
            spots.find(|&spot| access.has_room_at(spot, &mut flood))
        })
    }

    /// Random points, spread uniformly over the ground within `distance` of `from` that the agent can walk to by a path
    /// that stays about that near. Off-mesh links are not taken. The time taken depends on that ground, not on the size
    /// of the mesh.
    ///
    /// A seed always gives the same points. The iterator ends as that of [`NavMesh::random_points`] does.
    ///
    /// ```
    /// # use wrangle_navigation::{NavMesh, Point, Wall};
    /// let mesh = NavMesh::new([0.0, 0.0], [99.0, 99.0], [Wall::line([[50.0, 0.0], [50.0, 99.0]])?])?;
    /// let home = Point::new(48.0, 20.0);
    /// for point in mesh.access(0.5, &[])?.random_points_within(home, 5.0, 1).take(100) {
    ///     assert!((point - home).norm() <= 5.0 && point.x < 49.51);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn random_points_within<P: Into<Point>>(
        &self,
        from: P,
        distance: f32,
        seed: u64,
    ) -> impl Iterator<Item = Point> + use<'a, P> {
        self.random_spots_within(from.into(), distance, seed).map(|spot| narrow(spot.place))
    }

    pub(crate) fn random_spots_within(
        self,
        from: Point,
        distance: f32,
        seed: u64,
    ) -> impl Iterator<Item = Spot> + use<'a> {
        let access = self;
        let centre = widen(from);
        let distance = f64::from(distance);
        let start = access.start_near(from);
        let start = if distance >= 0.0 { start } else { None };
        start.into_iter().flat_map(move |start| {
            let mut search = AStar::default();
            search.begin(&access, &Plan { horizon: Some((centre, distance)), ..Plan::everywhere(start) });
            search.advance(&access, &mut 0, usize::MAX);
            let mut sampler = Sampler::new(access, search.covered_triangles(), seed);
            let mut flood = Flood::default();
            // Draw from whichever is smaller: the square around the disc, or the triangles that were reached.
            let is_disc_smaller = 4.0 * distance * distance < sampler.area();
            std::iter::from_fn(move || {
                let try_one =
                    |_| if is_disc_smaller { sampler.in_square(centre, distance) } else { sampler.in_triangles() };
                let mut spots = (0..MAX_TRIES).filter_map(try_one);
                let is_good = |&spot: &Spot| {
                    (spot.place - centre).norm() <= distance
                        && access.has_room_at(spot, &mut flood)
                        && search.best_path_to(&access, spot).is_some()
                };
                spots.find(is_good)
            })
        })
    }

    pub(crate) fn start_near(&self, point: Point) -> Option<Spot> {
        Nearest::default().snap_start(self, widen(checked(point).ok()?), 2.0 * self.radius)
    }
}

/// Draws points that `f32` can hold.
struct Sampler<'a> {
    access: Access<'a>,
    /// Each triangle, with the cumulative area up to and including it.
    triangles: Vec<(f64, EdgeId)>,
    random: Pcg32,
}

impl<'a> Sampler<'a> {
    fn new(access: Access<'a>, triangles: impl Iterator<Item = EdgeId>, seed: u64) -> Self {
        let mut total = 0.0;
        let running_area = |triangle| {
            let [a, b, c] = access.surface.edge(triangle).corners();
            total += 0.5 * cross(b - a, c - a);
            (total, triangle)
        };
        Self { access, triangles: triangles.map(running_area).collect(), random: Pcg32::seed_from_u64(seed) }
    }

    fn area(&self) -> f64 {
        self.triangles.last().map_or(0.0, |last| last.0)
    }

    fn unit(&mut self) -> f64 {
        f64::from(self.random.next_u32()) / 2f64.powi(32)
    }

    fn in_triangles(&mut self) -> Option<Spot> {
        let [pick, u, v] = [(); 3].map(|()| self.unit());
        let (_, triangle) = self.triangles.get(self.triangles.partition_point(|one| one.0 < pick * self.area()))?;
        let [a, b, c] = self.access.surface.edge(*triangle).corners();
        // Fold the far half of the parallelogram back onto the triangle.
        let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        let exact = Spot { place: a + (b - a) * u + (c - a) * v, triangle: *triangle };
        let rounded = self.access.surface.moved(exact, widen(narrow(exact.place)));
        Some(rounded).filter(|rounded| rounded.triangle.face() == triangle.face())
    }

    fn in_square(&mut self, centre: Xy, half_side: f64) -> Option<Spot> {
        let offset = Xy::new(self.unit(), self.unit()).map(|unit| (2.0 * unit - 1.0) * half_side);
        let place = widen(narrow(centre + offset));
        let access = self.access;
        let Some(detail_mesh) = access.mesh.shapes.detail_mesh() else { return access.spot(place) };
        // Pick one of a fixed number of floors, so that a point with several floors is no less likely on each.
        let floor = (self.unit() * MAX_FLOORS) as usize;
        access.with_height(detail_mesh.heights_at(place).get(floor).copied()?).spot(place)
    }
}
