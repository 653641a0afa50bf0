//! The nearest place where a disc fits.

use crate::geometry::{Line, Xy, checked, is_size, left_of, narrow, widen};
use crate::surface::{Edge, Flood};
use crate::{NavMesh, Point};

impl NavMesh {
    /// The nearest point to `point`, at most `within` away, where a disc of `radius` touches no wall.
    ///
    /// A place on the point's own side of the walls is preferred. Numbers that are not finite give `None`.
    ///
    /// ```
    /// # use wrangle_navigation::NavMesh;
    /// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
    /// let spot = mesh.nearest_walkable([-1.0, 0.2], 0.5, 5.0).unwrap();
    /// assert!((spot.x - 0.5).abs() < 1e-4 && (spot.y - 0.5).abs() < 1e-4);
    /// # Ok::<(), wrangle_navigation::MeshError>(())
    /// ```
    pub fn nearest_walkable(&self, point: impl Into<Point>, radius: f32, within: f32) -> Option<Point> {
        let point = widen(checked(point).ok().filter(|_| is_size(radius) && within >= 0.0)?);
        Snapper::default().snap(self, point, radius.into(), within.into(), |_| true).map(|(point, _)| narrow(point))
    }
}

/// Buffers for snapping.
#[derive(Clone, Debug, Default)]
pub(crate) struct Snapper {
    flood: Flood,
    walls: Vec<Line>,
    candidates: Vec<(f64, Xy)>,
}

impl Snapper {
    /// The triangle under a point, if a disc fits there.
    pub fn fit<'a>(&mut self, mesh: &'a NavMesh, point: Xy, radius: f64) -> Option<Edge<'a>> {
        let triangle = mesh.surface().locate(mesh.extent().contains(point).then_some(point)?)?;
        let mut clear = true;
        let needed = (radius * (1.0 - 1e-5)).max(0.25 * mesh.hairline());
        self.flood.walls_near(mesh.surface(), triangle, point, needed, |_| clear = false);
        (clear && !mesh.is_solid(point)).then_some(triangle)
    }

    /// The nearest fitting point in a triangle that `accept` takes.
    pub fn snap<'a>(
        &mut self,
        mesh: &'a NavMesh,
        point: Xy,
        radius: f64,
        within: f64,
        accept: impl Fn(Edge) -> bool,
    ) -> Option<(Xy, Edge<'a>)> {
        if let Some(triangle) = self.fit(mesh, point, radius).filter(|&triangle| accept(triangle)) {
            return Some((point, triangle));
        }
        // Aiming a little clear of the walls leaves the point clear once it is rounded to `f32`.
        let offset = radius + 0.5 * mesh.hairline();
        let bounds = mesh.extent();
        let outside = (bounds.nearest(point) - point).norm();
        let limit = (within + mesh.hairline()).min(outside + (bounds.high - bounds.low).norm());
        let in_the_open = !mesh.is_solid(point);
        let (mut range, mut hidden) = (offset.max(limit / 1024.0), None);
        loop {
            self.gather(mesh, point, offset, (outside + range).min(limit));
            for index in 0..self.candidates.len() {
                let candidate = self.candidates[index].1;
                let Some(triangle) = self.fit(mesh, candidate, radius).filter(|&triangle| accept(triangle)) else {
                    continue;
                };
                if !in_the_open || mesh.first_hit(Line::new(point, candidate)).is_none() {
                    return Some((candidate, triangle));
                }
                hidden = hidden.or(Some((candidate, triangle)));
            }
            if outside + range >= limit || hidden.is_some() && range >= 4.0 * offset {
                return hidden;
            }
            range *= 2.0;
        }
    }

    /// The nearest free point lies on the outline of the walls grown by `offset`: square on to one piece of that
    /// outline, or where two pieces meet. This lists such points within `range`, nearest first.
    fn gather(&mut self, mesh: &NavMesh, point: Xy, offset: f64, range: f64) {
        let Self { flood, walls, candidates } = self;
        walls.clear();
        candidates.clear();
        let Some(start) = mesh.surface().locate(mesh.extent().nearest(point)) else { return };
        flood.run(mesh.surface(), start, |edge| {
            let near = edge.line().distance_squared(point) <= (range + offset).powi(2);
            if near && edge.is_constraint() {
                walls.push(edge.line());
            }
            near
        });
        // Each wall is listed in both directions, so taking its left side and its start covers its whole outline.
        let beside = |wall: &Line| {
            let shift = left_of(wall.along()).normalize() * offset;
            Line::new(wall.a + shift, wall.b + shift)
        };
        let mut offer = |candidate: Xy| {
            let distance = (candidate - point).norm();
            if distance <= range {
                candidates.push((distance, candidate));
            }
        };
        for (index, wall) in walls.iter().enumerate() {
            let (side, reach) = (beside(wall), wall.bounds().grown(2.0 * offset));
            offer(side.nearest(point));
            offer(wall.a + (point - wall.a).try_normalize(0.0).unwrap_or(Xy::x()) * offset);
            for (other_index, other) in walls.iter().enumerate().filter(|(_, other)| other.bounds().overlaps(&reach)) {
                let on_side =
                    side.through_circle(other.a, offset).into_iter().flatten().filter(|s| (0.0..=1.0).contains(s));
                on_side.chain(side.meets(&beside(other))).for_each(|share| offer(side.at(share)));
                let between = other.a - wall.a;
                let height_squared = offset * offset / between.norm_squared() - 0.25;
                if other_index != index && height_squared >= 0.0 && height_squared.is_finite() {
                    offer(wall.a + between * 0.5 + left_of(between) * height_squared.sqrt());
                }
            }
        }
        candidates
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.x.total_cmp(&b.1.x)).then(a.1.y.total_cmp(&b.1.y)));
    }
}
