//! A grid that lists the facets over each of its squares, on all floors.

use smallvec::SmallVec;

use crate::geometry::{Line, Rect, Xy};
use crate::level::facets::Facets;

/// A list may also hold facets that have since moved or gone, and its order depends on past changes. The squares round
/// the edge reach outwards for ever.
#[derive(Clone, Debug)]
pub(super) struct Buckets {
    origin: Xy,
    side: f64,
    per_unit: f64,
    size: [usize; 2],
    lists: Vec<SmallVec<[u32; 4]>>,
}

impl Buckets {
    pub fn new(facets: &Facets, bounds: Rect, least_side: f64) -> Self {
        let extent = bounds.high - bounds.low;
        let count = facets.len().max(1) as f64;
        let side = (extent.x * extent.y / count).sqrt().max(extent.max() / count).max(least_side);
        let size = [extent.x, extent.y].map(|length| (length / side) as usize + 1);
        let lists = vec![SmallVec::new(); size[0] * size[1]];
        let mut buckets = Self { origin: bounds.low, side, per_unit: 1.0 / side, size, lists };
        for (number, facet) in (0..).zip(facets.iter()) {
            for bucket in buckets.over(facet.corners, 0.0) {
                buckets.lists[bucket].push(number);
            }
        }
        buckets
    }

    pub fn note(&mut self, facets: &Facets, changed: &[usize]) {
        for &number in changed {
            for bucket in self.over(facets[number].corners, 0.0) {
                let (origin, per_unit, size) = (self.origin, self.per_unit, self.size);
                let place = [bucket % size[0], bucket / size[0]];
                let is_near = |bounds: Rect| {
                    (0..2).all(|axis| {
                        let index = |along: f64| (((along - origin[axis]) * per_unit) as usize).min(size[axis] - 1);
                        let margin = 0.01 / per_unit;
                        (index(bounds.low[axis] - margin)..=index(bounds.high[axis] + margin)).contains(&place[axis])
                    })
                };
                let list = &mut self.lists[bucket];
                list.retain(|known| {
                    *known as usize != number
                        && facets.get(*known as usize).is_some_and(|facet| is_near(facet.bounds()))
                });
                list.push(number as u32);
            }
        }
    }

    #[inline]
    fn index(&self, along: f64, axis: usize) -> usize {
        (((along - self.origin[axis]) * self.per_unit) as usize).min(self.size[axis] - 1)
    }

    #[inline]
    pub fn at(&self, point: Xy) -> &[u32] {
        &self.lists[self.index(point.y, 1) * self.size[0] + self.index(point.x, 0)]
    }

    /// The facets over a convex shape and a margin round it, some more than once.
    pub fn near<const N: usize>(&self, corners: [Xy; N], margin: f64) -> impl Iterator<Item = usize> {
        self.over(corners, margin).flat_map(|bucket| &self.lists[bucket]).map(|&facet| facet as usize)
    }

    fn over<const N: usize>(&self, corners: [Xy; N], margin: f64) -> impl Iterator<Item = usize> + use<N> {
        let (origin, side, size, margin) = (self.origin, self.side, self.size, margin + 1e-3 * self.side);
        let (bounds, per_unit) = (Rect::around(corners).grown(margin), self.per_unit);
        (self.index(bounds.low.y, 1)..=self.index(bounds.high.y, 1)).flat_map(move |row| {
            let low = if row == 0 { f64::MIN } else { origin.y + row as f64 * side - margin };
            let high = if row + 1 == size[1] { f64::MAX } else { origin.y + (row + 1) as f64 * side + margin };
            let (mut left, mut right) = (f64::MAX, f64::MIN);
            for line in (0..N).map(|corner| Line::new(corners[corner], corners[(corner + 1) % N])) {
                if line.a.y.max(line.b.y) >= low && line.a.y.min(line.b.y) <= high {
                    let shares = [low, high].map(|y| ((y - line.a.y) / line.along().y).clamp(0.0, 1.0));
                    for x in
                        if line.along().y == 0.0 { [line.a.x, line.b.x] } else { shares.map(|share| line.at(share).x) }
                    {
                        (left, right) = (left.min(x), right.max(x));
                    }
                }
            }
            let [first, last] =
                [left - margin, right + margin].map(|x| (((x - origin.x) * per_unit) as usize).min(size[0] - 1));
            row * size[0] + first..row * size[0] + last + 1
        })
    }
}
