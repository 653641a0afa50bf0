//! Seeded random places.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::{Access, Nearest};
use crate::geometry::{Xy, checked, cross, narrow, widen};
use crate::route::priced::{Plan, Priced};
use crate::surface::{EdgeId, Flood, Spot};
use crate::{NavMesh, Point};

const MOST_TRIES: usize = 10_000;
const MOST_FLOORS: f64 = 16.0;

impl NavMesh {
    /// Points spread evenly over where a disc of `radius` can walk to from `from`. A seed always gives the same ones.
    ///
    /// The reachable part is measured once, so take many from one call. The stream ends only if there is no room:
    /// at `from`, within two radii, or in 10,000 tries.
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
            let mut spots = (0..MOST_TRIES).filter_map(|_| sampler.in_triangles());
            spots.find(|&spot| access.has_room_at(spot, &mut flood))
        })
    }

    /// Points spread evenly over the ground within `distance` of `from` that the agent can walk to by a way that stays
    /// about that near. Links are not taken. The cost follows that ground and not the mesh.
    ///
    /// A seed always gives the same points. The stream ends as that of [`NavMesh::random_points`] does.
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
        let (access, centre, distance) = (self, widen(from), f64::from(distance));
        access.start_near(from).filter(|_| distance >= 0.0).into_iter().flat_map(move |start| {
            let mut search = Priced::default();
            search.begin(&access, &Plan { horizon: Some((centre, distance)), ..Plan::everywhere(start) });
            search.advance(&access, &mut 0, usize::MAX);
            let (mut sampler, mut flood) = (Sampler::new(access, search.reached_triangles(), seed), Flood::default());
            let is_disc_smaller = 4.0 * distance * distance < sampler.area();
            std::iter::from_fn(move || {
                let try_one =
                    |_| if is_disc_smaller { sampler.in_square(centre, distance) } else { sampler.in_triangles() };
                let mut spots = (0..MOST_TRIES).filter_map(try_one);
                let is_good = |&spot: &Spot| {
                    (spot.place - centre).norm() <= distance
                        && access.has_room_at(spot, &mut flood)
                        && search.best_way_to(&access, spot).is_some()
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
    /// Each triangle, after the summed area up to its end.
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
        let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
        let exact = Spot { place: a + (b - a) * u + (c - a) * v, triangle: *triangle };
        let rounded = self.access.surface.moved(exact, widen(narrow(exact.place)));
        Some(rounded).filter(|rounded| rounded.triangle.face() == triangle.face())
    }

    fn in_square(&mut self, centre: Xy, half_side: f64) -> Option<Spot> {
        let offset = Xy::new(self.unit(), self.unit()).map(|unit| (2.0 * unit - 1.0) * half_side);
        let (place, access) = (widen(narrow(centre + offset)), self.access);
        let Some(relief) = access.mesh.shapes.relief() else { return access.spot(place) };
        // Each floor there is as likely as any other place.
        let floor = (self.unit() * MOST_FLOORS) as usize;
        access.with_height(relief.heights_at(place).get(floor).copied()?).spot(place)
    }
}
