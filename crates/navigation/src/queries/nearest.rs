//! Finds the nearest place where an agent fits, by a best-first search over the triangles.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::access::{Access, Limit};
use super::free_space::FreeSpace;
use crate::geometry::Xy;
use crate::surface::{Edge, EdgeId, FaceSet, Spot};

/// A difference in height counts this many times over, so that an agent that is shut out waits at the door, and not on
/// the floor beneath its goal.
const HEIGHT_WEIGHT: f64 = 6.0;

/// A nearest-point search that can pause. The caller chooses which triangles it covers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nearest {
    point: Xy,
    /// If this is set, a difference in height adds to the distance.
    pub height: Option<f32>,
    /// The distance of the best spot, or the greatest that is wanted.
    within: f64,
    best: Option<Spot>,
    /// The triangles yet to be searched, keyed by the bits of their distance, which sort as the distance does.
    open: BinaryHeap<Reverse<(u64, EdgeId)>>,
    seen: FaceSet,
    pub(super) free_space: FreeSpace,
}

impl Nearest {
    pub fn begin(&mut self, point: Xy, within: f64) {
        self.point = point;
        self.height = None;
        self.within = within;
        self.best = None;
        self.open.clear();
        self.seen.clear();
    }

    /// Adds a triangle to the open list.
    fn add(&mut self, triangle: Edge) {
        self.open.push(Reverse((triangle.distance_to(self.point).to_bits(), triangle.id())));
    }

    /// Adds a triangle by the distance to its box, which is quicker to find and no greater.
    #[inline]
    pub fn add_by_box(&mut self, triangle: Edge) {
        let [a, b, c] = triangle.corners().map(|corner| corner - self.point);
        let gap = |axis: usize| {
            let low = lesser(a[axis], lesser(b[axis], c[axis]));
            let high = greater(a[axis], greater(b[axis], c[axis]));
            greater(greater(low, -high), 0.0)
        };
        let distance_squared = Xy::new(gap(0), gap(1)).norm_squared();
        if distance_squared < self.within * self.within {
            self.open.push(Reverse((distance_squared.sqrt().to_bits(), triangle.id())));
        }
    }

    /// Whether a triangle in the open list may be much nearer than the best spot so far.
    pub fn may_gain_much(&self) -> bool {
        self.open.peek().is_some_and(|&Reverse((distance, _))| f64::from_bits(distance) < 0.8 * self.within)
    }

    /// Adds a triangle to the open list, unless it is an outer one or has been added by this method before.
    pub fn add_seed(&mut self, triangle: Edge) {
        if !triangle.is_outer() && self.seen.insert(triangle) {
            self.add(triangle);
        }
    }

    /// Adds the triangles beyond the sides that `cross` accepts.
    pub fn spread<'a>(&mut self, triangle: Edge<'a>, mut cross: impl FnMut(Edge<'a>) -> bool) {
        for side in triangle.sides() {
            if cross(side) {
                self.add_seed(side.rev());
            }
        }
    }

    /// Takes the nearest triangle from the open list, if it could hold a better spot.
    pub fn next<'a>(&mut self, access: &Access<'a>) -> Option<Edge<'a>> {
        let &Reverse((distance, triangle)) = self.open.peek()?;
        let may_be_better = f64::from_bits(distance) < self.within;
        if !may_be_better {
            return None;
        }
        self.open.pop();
        self.free_space.work += 3;
        Some(access.surface.edge(triangle))
    }

    /// Searches one triangle for a better spot, which also has to keep clear of the `more` limits and be accepted.
    pub fn look_in(&mut self, access: &Access, triangle: Edge, more: &[Limit], accept: impl FnMut(Spot) -> bool) {
        if let Some(spot) = self.free_space.nearest_in(access, triangle, self.point, self.within, more, accept) {
            let rise = self.height.and_then(|height| Some(f64::from(access.site_of(spot).height? - height)));
            let offset = spot.place - self.point;
            let distance = match rise {
                Some(rise) => offset.push(HEIGHT_WEIGHT * rise).norm(),
                None => offset.norm(),
            };
            if rise.is_none() || distance < self.within {
                self.best = Some(spot);
                self.within = distance;
            }
        }
    }

    pub fn best(&self) -> Option<Spot> {
        self.best
    }

    /// Whether every triangle that was added has been searched.
    pub(super) fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// Returns the work done since the last call, in the unit of a search's budget.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.free_space.work)
    }
}

/// Unlike `f64::min`, this takes no care of NaN, and so is one instruction.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
