//! The triangulation's types, and ways to walk over it.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, DefaultHasher};

use smallvec::SmallVec;
use spade::handles::{DirectedEdgeHandle, FixedDirectedEdgeHandle, FixedVertexHandle, VertexHandle};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, PositionInTriangulation, Triangulation};

use super::dead_ends::{Height, Stamp};
use super::hints::GridHints;
use crate::geometry::{Line, Xy};

/// What put a wall there. An edge stays a wall until its last owner goes.
pub(crate) type Owner = u32;
pub(crate) type Owners = SmallVec<[Owner; 2]>;

pub(crate) type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>, Height, Owners, Stamp, GridHints>;
pub(crate) type VertexId = FixedVertexHandle;
pub(crate) type Vertex<'a> = VertexHandle<'a, Point2<f64>, Height, CdtEdge<Owners>, Stamp>;

/// A directed edge, which also names the triangle on its left. Entering that triangle, `from` is on the left hand.
pub(crate) type Edge<'a> = DirectedEdgeHandle<'a, Point2<f64>, Height, CdtEdge<Owners>, Stamp>;
pub(crate) type EdgeId = FixedDirectedEdgeHandle;

#[inline]
pub(crate) fn place(vertex: Vertex) -> Xy {
    let position = vertex.position();
    Xy::new(position.x, position.y)
}

#[inline]
pub(crate) fn spade_point(point: Xy) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point.x, point.y))
}

#[inline]
pub(crate) fn line(edge: Edge) -> Line {
    Line::new(place(edge.from()), place(edge.to()))
}

#[inline]
pub(crate) fn face(edge: Edge) -> usize {
    edge.face().index()
}

#[inline]
pub(crate) fn sides(triangle: Edge) -> [Edge; 3] {
    [triangle, triangle.next(), triangle.prev()]
}

#[inline]
pub(crate) fn corners(triangle: Edge) -> [Xy; 3] {
    [place(triangle.from()), place(triangle.to()), place(triangle.prev().from())]
}

/// Whether something whose width squared is given can cross. The gates make this test exact.
#[inline]
pub(crate) fn is_open(edge: Edge, width_squared: f64) -> bool {
    !edge.is_constraint_edge() && line(edge).along().norm_squared() >= width_squared
}

/// The triangle under a point.
pub(crate) fn locate(cdt: &Cdt, point: Xy) -> Option<Edge<'_>> {
    let edge = match cdt.locate(spade_point(point)) {
        PositionInTriangulation::OnFace(face) => cdt.face(face).adjacent_edge(),
        PositionInTriangulation::OnEdge(edge) => cdt.directed_edge(edge),
        PositionInTriangulation::OnVertex(vertex) => cdt.vertex(vertex).out_edge()?,
        PositionInTriangulation::OutsideOfConvexHull(_) | PositionInTriangulation::NoTriangulation => return None,
    };
    (!edge.is_outer_edge()).then_some(edge)
}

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
    pub fn run<'a>(&mut self, cdt: &'a Cdt, start: Edge<'a>, mut cross: impl FnMut(Edge<'a>) -> bool) {
        self.reached.clear();
        self.first_faces.clear();
        self.later_faces.clear();
        self.reach(start);
        let mut next = 0;
        while let Some(&triangle) = self.reached.get(next) {
            next += 1;
            for side in sides(cdt.directed_edge(triangle)) {
                if cross(side) && !side.rev().is_outer_edge() {
                    self.reach(side.rev());
                }
            }
        }
    }

    #[inline]
    fn reach(&mut self, triangle: Edge) {
        let face = face(triangle) as u32;
        if self.first_faces.contains(&face) {
            return;
        }
        if self.first_faces.len() < SCANNED {
            self.first_faces.push(face);
        } else if !self.later_faces.insert(face) {
            return;
        }
        self.reached.push(triangle.fix());
    }

    pub fn reached(&self) -> &[EdgeId] {
        &self.reached
    }

    /// Reports the walls within `range` of `point` that nothing hides from it, and perhaps some hidden ones.
    #[inline]
    pub fn walls_near<'a>(
        &mut self,
        cdt: &'a Cdt,
        start: Edge<'a>,
        point: Xy,
        range: f64,
        mut found: impl FnMut(Line),
    ) {
        self.run(cdt, start, |edge| {
            let near = line(edge).distance_squared(point) < range * range;
            if near && edge.is_constraint_edge() {
                found(line(edge));
            }
            near && !edge.is_constraint_edge()
        });
    }
}
