//! The nearest place where an agent fits, sought triangle by triangle, nearest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::access::{Access, Limit};
use super::room::Room;
use crate::geometry::Xy;
use crate::surface::{Edge, EdgeId, FaceSet, Spot};

/// One who is shut out should wait at the door, and not on the floor beneath its goal.
const RISE_COUNTS: f64 = 6.0;

/// A search that can pause. Its caller says which triangles it covers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nearest {
    point: Xy,
    /// If this is set, a difference in height adds to the distance.
    pub height: Option<f32>,
    /// The distance of the best spot, or the greatest that is wanted.
    within: f64,
    best: Option<Spot>,
    /// Triangles, under the bits of their distance, which sort as it does.
    open: BinaryHeap<Reverse<(u64, EdgeId)>>,
    seen: FaceSet,
    pub(super) room: Room,
}

impl Nearest {
    pub fn begin(&mut self, point: Xy, within: f64) {
        (self.point, self.height, self.within, self.best) = (point, None, within, None);
        self.open.clear();
        self.seen.clear();
    }

    /// Adds a triangle to those to look in.
    pub fn add(&mut self, triangle: Edge) {
        self.open.push(Reverse((triangle.distance_to(self.point).to_bits(), triangle.id())));
    }

    /// Adds a triangle from which [`Nearest::spread`] is to go on.
    pub fn add_seed(&mut self, triangle: Edge) {
        if !triangle.is_outer() && self.seen.insert(triangle) {
            self.add(triangle);
        }
    }

    /// Adds the triangles beyond the sides that `cross` accepts.
    pub fn spread<'a>(&mut self, triangle: Edge<'a>, mut cross: impl FnMut(Edge<'a>) -> bool) {
        triangle.sides().into_iter().filter(|&side| cross(side)).for_each(|side| self.add_seed(side.rev()));
    }

    /// The nearest triangle left, if it could hold a better spot.
    pub fn next<'a>(&mut self, access: &Access<'a>) -> Option<Edge<'a>> {
        let &Reverse((distance, triangle)) = self.open.peek()?;
        (f64::from_bits(distance) < self.within).then(|| self.open.pop())?;
        self.room.work += 3;
        Some(access.surface.edge(triangle))
    }

    pub fn look_in(&mut self, access: &Access, triangle: Edge, more: &[Limit], accept: impl FnMut(Spot) -> bool) {
        if let Some(spot) = self.room.nearest_in(access, triangle, (self.point, self.within), more, accept) {
            let rise = self.height.and_then(|height| Some(f64::from(access.site_of(spot).height? - height)));
            let distance = rise.map_or((spot.place - self.point).norm(), |rise| {
                (spot.place - self.point).push(RISE_COUNTS * rise).norm()
            });
            if rise.is_none() || distance < self.within {
                (self.best, self.within) = (Some(spot), distance);
            }
        }
    }

    pub fn best(&self) -> Option<Spot> {
        self.best
    }

    /// Whether it has looked in every triangle that it was given.
    pub(super) fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// The work done since this was last asked, in the unit of a search's budget.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.room.work)
    }
}
