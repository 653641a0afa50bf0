//! Spreading from triangle to triangle.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, DefaultHasher};

use smallvec::SmallVec;

use super::{Edge, EdgeId, Surface};
use crate::geometry::{Line, Xy};

/// Spreads from triangle to triangle. Its cost follows the triangles reached, not the mesh's size.
#[derive(Clone, Debug, Default)]
pub(crate) struct Flood {
    /// The triangles reached, in order.
    reached: SmallVec<[EdgeId; SCANNED]>,
    first_faces: SmallVec<[u32; SCANNED]>,
    later_faces: HashSet<u32, BuildHasherDefault<DefaultHasher>>,
}

/// Scanning this many faces is quicker than hashing one.
const SCANNED: usize = 64;

impl Flood {
    /// Offers each side of each triangle reached to `cross`, and goes on beyond those that it accepts.
    #[inline]
    pub fn run<'a>(&mut self, surface: &'a Surface, start: Edge<'a>, mut cross: impl FnMut(Edge<'a>) -> bool) {
        self.reached.clear();
        self.first_faces.clear();
        self.later_faces.clear();
        self.reach(start);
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
        let face = triangle.face() as u32;
        if self.first_faces.contains(&face) {
            return;
        }
        if self.first_faces.len() < SCANNED {
            self.first_faces.push(face);
        } else if !self.later_faces.insert(face) {
            return;
        }
        self.reached.push(triangle.id());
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
            if near && edge.is_constraint() {
                found(edge.line());
            }
            near && !edge.is_constraint()
        });
    }
}
