//! Marks the dead ends, which a search can skip unless its goal is in one.
//!
//! Triangles are peeled off like the leaves of a tree: first those with one way out, then those that this leaves with
//! one, and so on. A triangle's *height* is the round in which it went, so heights fall towards the tip of a dead end
//! and a route only ever climbs out of one or descends to its goal.

use smallvec::SmallVec;
use spade::Triangulation;

use super::triangles::{Cdt, Edge, EdgeId, VertexId, place, sides};

/// Longer dead ends are marked only this far from their tips, which bounds what an edit has to redo.
const TALLEST: u8 = 100;

/// The height of the triangle on an edge's left. It is kept on the edges, which a search has to read anyway.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Height(u8);

impl Height {
    /// Not known to be in a dead end.
    pub const THROUGH: Self = Self(u8::MAX);

    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Default for Height {
    fn default() -> Self {
        Self::THROUGH
    }
}

/// A hash of a triangle's corners and walls when it was last marked. Spade does not say which triangles an edit has
/// changed, and this does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stamp(u32);

impl Stamp {
    #[inline]
    fn of(triangle: Edge) -> Self {
        let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = |side: Edge| {
            let corner = place(side.from());
            (mix(mix(corner.x.to_bits() ^ u64::from(side.is_constraint_edge())) ^ corner.y.to_bits()) >> 32) as u32
        };
        Self(hash(triangle).wrapping_add(hash(triangle.next())).wrapping_add(hash(triangle.prev())))
    }
}

#[inline]
pub(crate) fn height(triangle: Edge) -> Height {
    *triangle.data()
}

/// The triangles that no wall parts from this one.
fn neighbours(triangle: Edge<'_>) -> impl Iterator<Item = Edge<'_>> {
    sides(triangle).into_iter().filter(|side| !side.is_constraint_edge()).map(|side| side.rev())
}

/// The next triangle on the way out of a dead end.
pub(crate) fn way_out(triangle: Edge<'_>) -> Option<Edge<'_>> {
    neighbours(triangle).find(|&next| height(next) > height(triangle))
}

fn set_height(cdt: &mut Cdt, triangle: EdgeId, height: Height) {
    let [a, b, c] = sides(cdt.directed_edge(triangle));
    for side in [a.fix(), b.fix(), c.fix()] {
        *cdt.directed_edge_data_mut(side) = height;
    }
}

/// Whether a triangle's mark is true: a dead end has one way out at most.
fn holds(triangle: Edge) -> bool {
    height(triangle) == Height::THROUGH
        || neighbours(triangle).filter(|&next| height(next) >= height(triangle)).count() <= 1
}

/// Brings a triangle's stamp up to date, and says whether it had changed.
fn restamp(cdt: &mut Cdt, triangle: EdgeId) -> bool {
    let triangle = cdt.directed_edge(triangle);
    let Some(face) = triangle.face().as_inner().map(|face| face.fix()) else { return false };
    let stamp = Stamp::of(triangle);
    std::mem::replace(cdt.face_data_mut(face), stamp) != stamp
}

/// Marks a new triangulation.
pub(super) fn mark_all(cdt: &mut Cdt) {
    for face in cdt.fixed_inner_faces() {
        let triangle = cdt.face(face).adjacent_edge().fix();
        restamp(cdt, triangle);
        peel(cdt, triangle);
    }
}

/// Repairs the marks after one operation on the triangulation. What that changed is in one piece, and touches `vertex`.
pub(super) fn repair(cdt: &mut Cdt, vertex: VertexId) {
    type Triangles = SmallVec<[EdgeId; 64]>;
    let around = |cdt: &Cdt, triangle| sides(cdt.directed_edge(triangle)).map(|side| side.rev().fix());
    let mut suspects: Triangles = cdt.vertex(vertex).out_edges().map(|spoke| spoke.fix()).collect();
    let mut cleared = Triangles::new();
    while let Some(triangle) = suspects.pop() {
        if restamp(cdt, triangle) {
            set_height(cdt, triangle, Height::THROUGH);
            cleared.push(triangle);
            suspects.extend(around(cdt, triangle));
        }
    }
    // Whatever led out from those may now have two ways on.
    let mut next = 0;
    while let Some(&changed) = cleared.get(next) {
        next += 1;
        for triangle in around(cdt, changed) {
            if !holds(cdt.directed_edge(triangle)) {
                set_height(cdt, triangle, Height::THROUGH);
                cleared.push(triangle);
            }
        }
    }
    cleared.into_iter().for_each(|triangle| peel(cdt, triangle));
}

/// Whether every mark is current and true.
pub(super) fn are_sound(cdt: &Cdt) -> bool {
    cdt.inner_faces().all(|face| {
        let triangle = face.adjacent_edge();
        *face.data() == Stamp::of(triangle)
            && sides(triangle).iter().all(|&side| height(side) == height(triangle))
            && holds(triangle)
    })
}

/// Peels a triangle if it has at most one way on, and then those beyond it.
fn peel(cdt: &mut Cdt, mut triangle: EdgeId) {
    loop {
        let here = cdt.directed_edge(triangle);
        if here.is_outer_edge() || height(here) != Height::THROUGH {
            return;
        }
        let (mut ways, mut onward, mut tallest) = (0, triangle, 0);
        for next in neighbours(here) {
            match height(next) {
                Height::THROUGH => (ways, onward) = (ways + 1, next.fix()),
                Height(below) => tallest = tallest.max(below),
            }
        }
        if ways > 1 || tallest >= TALLEST {
            return;
        }
        set_height(cdt, triangle, Height(tallest + 1));
        triangle = onward;
    }
}
