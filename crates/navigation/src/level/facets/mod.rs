//! Triangles in space, joined side to side, which may lie over one another when seen from above.

mod cutting;
mod joining;
mod thinning;
mod welding;

pub(crate) use joining::within_a_step;

use crate::Terrain;
use crate::geometry::{Line, Rect, Xy, cross, left_of};
use crate::surface::EdgeId;

/// A flat piece of ground. Side `i` starts at corner `i`, anticlockwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Facet {
    pub corners: [Xy; 3],
    pub heights: [f32; 3],
    twins: [EdgeId; 3],
    pub terrain: Option<Terrain>,
}

impl Facet {
    pub fn new(corners: [Xy; 3], heights: [f32; 3], terrain: Option<Terrain>) -> Self {
        Self { corners, heights, twins: [EdgeId::NONE; 3], terrain }
    }

    /// The side of the next facet that lies against one of its own, unless that is on the edge of the ground.
    #[inline]
    pub fn twin(&self, side: usize) -> Option<EdgeId> {
        Some(self.twins[side]).filter(|&twin| twin != EdgeId::NONE)
    }

    #[inline]
    pub fn side(&self, side: usize) -> Line {
        Line::new(self.corners[side], self.corners[if side == 2 { 0 } else { side + 1 }])
    }

    #[inline]
    pub fn centroid(&self) -> Xy {
        (self.corners[0] + self.corners[1] + self.corners[2]) * (1.0 / 3.0)
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.corners)
    }

    /// Twice its area, seen from above.
    pub fn double_area(&self) -> f64 {
        self.side(0).side(self.corners[2])
    }

    /// The distance across it from its longest side.
    pub fn width(&self) -> f64 {
        self.double_area() / (0..3).map(|side| self.side(side).along().norm()).fold(f64::MIN_POSITIVE, f64::max)
    }

    /// Its width over its length, which is negative if it has turned over.
    pub fn bluntness(&self) -> f64 {
        self.double_area() / (0..3).map(|side| self.side(side).along().norm_squared()).fold(f64::MIN_POSITIVE, f64::max)
    }

    /// Twice the area between a point and each side. None is negative if the point is inside.
    #[inline]
    pub fn weights(&self, point: Xy) -> [f64; 3] {
        let [a, b, c] = [self.corners[0] - point, self.corners[1] - point, self.corners[2] - point];
        [cross(a, b), cross(b, c), cross(c, a)]
    }

    /// Whether a point is inside, or within `tolerance` of that.
    #[inline]
    pub fn holds(&self, point: Xy, tolerance: f64) -> bool {
        let weights = self.weights(point);
        let least = weights[0].min(weights[1]).min(weights[2]);
        least >= 0.0
            || least * least
                <= tolerance * tolerance * (0..3).map(|side| self.side(side).along().norm_squared()).sum::<f64>()
                && (self.nearest(point) - point).norm_squared() <= tolerance * tolerance
    }

    pub fn nearest(&self, point: Xy) -> Xy {
        let facing = (0..3).map(|side| self.side(side)).filter(|side| side.side(point) < 0.0);
        let places = facing.map(|side| side.nearest(point));
        places.min_by(|a, b| (a - point).norm_squared().total_cmp(&(b - point).norm_squared())).unwrap_or(point)
    }

    /// Its height at a point. Outside it, that is a height which it has nearby.
    #[inline]
    pub fn height_at(&self, point: Xy) -> f32 {
        let [to_third, to_first, to_second] = self.weights(point).map(|weight| if weight > 0.0 { weight } else { 0.0 });
        let [first, second, third] = self.heights.map(f64::from);
        let (rise, total) =
            (to_second * (second - first) + to_third * (third - first), to_first + to_second + to_third);
        (first + if total > 0.0 { rise / total } else { 0.0 }) as f32
    }

    pub fn gradient(&self) -> Xy {
        let [second, third] = [1, 2].map(|corner| {
            (left_of(self.corners[corner] - self.corners[0]), f64::from(self.heights[corner] - self.heights[0]))
        });
        (second.0 * third.1 - third.0 * second.1) / self.double_area()
    }
}

fn sides_of(facet: usize) -> [EdgeId; 3] {
    [0, 1, 2].map(|side| EdgeId::of(facet, side))
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Facets {
    all: Vec<Facet>,
    /// Those that have been made, cut or renumbered since this was last taken.
    changed: Vec<usize>,
}

impl std::ops::Deref for Facets {
    type Target = [Facet];

    #[inline]
    fn deref(&self) -> &[Facet] {
        &self.all
    }
}

impl Facets {
    /// Facets that are joined to nothing yet.
    pub fn apart(facets: impl IntoIterator<Item = Facet>) -> Self {
        let all = facets.into_iter().map(|facet| Facet { twins: [EdgeId::NONE; 3], ..facet }).collect();
        Self { all, changed: Vec::new() }
    }

    #[inline]
    pub fn line(&self, side: EdgeId) -> Line {
        self[side.face()].side(side.side())
    }

    pub fn join(&mut self, a: EdgeId, b: EdgeId) {
        (self.all[a.face()].twins[a.side()], self.all[b.face()].twins[b.side()]) = (b, a);
    }

    /// The sides of some facets that are on the edge of the ground.
    pub fn open_sides(&self, facets: impl IntoIterator<Item = usize>) -> impl Iterator<Item = EdgeId> {
        let sides = facets.into_iter().flat_map(sides_of);
        sides.filter(|side| self[side.face()].twin(side.side()).is_none())
    }

    /// Adds others, joined among themselves as they were, and returns their numbers.
    pub fn append(&mut self, others: &Self) -> std::ops::Range<usize> {
        let first = self.len();
        for facet in others.iter() {
            let twin =
                |side| facet.twin(side).map_or(EdgeId::NONE, |twin| EdgeId::of(first + twin.face(), twin.side()));
            self.all.push(Facet { twins: [0, 1, 2].map(twin), ..*facet });
        }
        self.changed.extend(first..self.len());
        first..self.len()
    }

    /// A copy of some facets, which are given in order.
    pub fn subset(&self, facets: &[usize]) -> Self {
        let renumbered = |twin: EdgeId| Some(EdgeId::of(facets.binary_search(&twin.face()).ok()?, twin.side()));
        let copy = |facet: Facet| Facet {
            twins: [0, 1, 2].map(|side| facet.twin(side).and_then(renumbered).unwrap_or(EdgeId::NONE)),
            ..facet
        };
        Self { all: facets.iter().map(|&facet| copy(self[facet])).collect(), changed: Vec::new() }
    }

    /// Parts some facets from all others.
    pub fn detach(&mut self, facets: &[usize]) {
        for &facet in facets {
            let twins = std::mem::replace(&mut self.all[facet].twins, [EdgeId::NONE; 3]);
            for twin in twins.into_iter().filter(|&twin| twin != EdgeId::NONE) {
                self.all[twin.face()].twins[twin.side()] = EdgeId::NONE;
            }
        }
    }

    /// Removes some facets, which are given in order. The last ones take their numbers.
    pub fn remove(&mut self, facets: &[usize]) {
        self.detach(facets);
        for &facet in facets.iter().rev() {
            self.all.swap_remove(facet);
            if facet < self.len() {
                self.put(facet, self[facet]);
            }
        }
    }

    pub fn take_changed(&mut self) -> Vec<usize> {
        let mut changed = std::mem::take(&mut self.changed);
        changed.retain(|&facet| facet < self.len());
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    /// Replaces or adds a facet, and points its twins back at it.
    fn put(&mut self, number: usize, facet: Facet) {
        match self.all.get_mut(number) {
            Some(old) => *old = facet,
            None => self.all.push(facet),
        }
        self.changed.push(number);
        (0..3).for_each(|side| facet.twin(side).into_iter().for_each(|twin| self.join(EdgeId::of(number, side), twin)));
    }
}
