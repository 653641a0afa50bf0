//! Spreading from triangle to triangle.

use smallvec::SmallVec;

use super::face_set::SCANNED;
use super::{Edge, EdgeId, FaceSet, Surface};
use crate::geometry::{Line, Xy};

/// Spreads from triangle to triangle. Its cost follows the triangles reached, not the mesh's size.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flood {
    /// The triangles reached, in order.
    reached: SmallVec<[EdgeId; SCANNED]>,
    faces: FaceSet,
}

impl Flood {
    /// Offers each side of each triangle reached to `cross`, and goes on beyond those that it accepts.
    #[inline]
    pub fn run<'a>(&mut self, surface: &'a Surface, start: Edge<'a>, cross: impl FnMut(Edge<'a>) -> bool) {
        self.run_from_all(surface, [start], cross);
    }

    #[inline]
    pub fn run_from_all<'a>(
        &mut self,
        surface: &'a Surface,
        starts: impl IntoIterator<Item = Edge<'a>>,
        mut cross: impl FnMut(Edge<'a>) -> bool,
    ) {
        self.reached.clear();
        self.faces.clear();
        starts.into_iter().for_each(|start| self.reach(start));
        let mut next = 0;
        while let Some(&triangle) = self.reached.get(next) {
            next += 1;
            for side in surface.edge(triangle).sides() {
                if cross(side) && !side.rev().is_outer() {
                    self.reach(side.rev());
                }
            }
        }
    }

    #[inline]
    fn reach(&mut self, triangle: Edge) {
        if self.faces.insert(triangle) {
            self.reached.push(triangle.id());
        }
    }

    pub fn reached(&self) -> &[EdgeId] {
        &self.reached
    }

    /// Reports the walls within `range` of `point` that nothing hides from it, and perhaps some hidden ones.
    #[inline]
    pub fn walls_near<'a>(
        &mut self,
        surface: &'a Surface,
        start: Edge<'a>,
        point: Xy,
        range: f64,
        mut found: impl FnMut(Line),
    ) {
        self.run(surface, start, |edge| {
            let near = edge.line().distance_squared(point) < range * range;
            if near && edge.is_wall() {
                found(edge.line());
            }
            near && !edge.is_wall()
        });
    }

    /// Offers the edges within `range` of a way that starts in a triangle, and goes on through all but walls.
    #[inline]
    pub fn along<'a>(
        &mut self,
        surface: &'a Surface,
        start: Edge<'a>,
        way: Line,
        range: f64,
        mut found: impl FnMut(Edge<'a>),
    ) {
        let band = way.band(range);
        self.run(surface, start, |edge| {
            let near = band.meets(&edge.line());
            if near {
                found(edge);
            }
            near && !edge.is_wall()
        });
    }
}
