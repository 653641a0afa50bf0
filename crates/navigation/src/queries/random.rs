//! Seeded random places.

use super::Snapper;
use crate::geometry::{Xy, checked, cross, is_size, narrow, widen};
use crate::surface::Flood;
use crate::{NavMesh, Point};
use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

impl NavMesh {
    /// Points spread evenly over where a disc of `radius` can walk to from `from`. A seed always gives the same ones.
    ///
    /// The reachable part is measured once, so take many from one call. The stream ends only if there is no room:
    /// at `from`, within two radii, or in 10,000 tries.
    pub fn random_points(&self, from: impl Into<Point>, radius: f32, seed: u64) -> impl Iterator<Item = Point> {
        let (mut snapper, mut flood, wide) = (Snapper::default(), Flood::default(), f64::from(radius));
        let from = checked(from).ok().filter(|_| is_size(radius));
        if let Some((_, start)) = from.and_then(|from| snapper.snap(self, widen(from), wide, 2.0 * wide, |_| true)) {
            flood.run(self.surface(), start, |edge| edge.is_open(self.width_squared(wide)));
        }
        let mut total = 0.0;
        let triangles = flood.reached().iter().map(|&triangle| self.surface().edge(triangle).corners());
        let running_area = |[a, b, c]: [Xy; 3]| {
            total += cross(b - a, c - a);
            (total, [a, b, c])
        };
        let triangles: Vec<(f64, [Xy; 3])> = triangles.map(running_area).collect();

        let mut random = Pcg32::seed_from_u64(seed);
        let mut attempt = move || {
            let [pick, u, v] = [(); 3].map(|()| f64::from(random.next_u32()) / 2f64.powi(32));
            let (_, [a, b, c]) = triangles.get(triangles.partition_point(|triangle| triangle.0 < pick * total))?;
            let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
            let point = narrow(a + (b - a) * u + (c - a) * v);
            snapper.fit(self, widen(point), wide).map(|_| point)
        };
        std::iter::from_fn(move || (0..10_000).find_map(|_| attempt()))
    }
}
