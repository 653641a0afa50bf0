//! Following a straight line across the triangles.

use super::{Edge, EdgeId, Surface, orientation};
use crate::geometry::{Line, Xy};

/// A point together with the triangle that it is in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spot {
    pub place: Xy,
    pub triangle: EdgeId,
}

impl Surface {
    pub fn spot(&self, place: Xy) -> Option<Spot> {
        self.locate(place).map(|triangle| Spot { place, triangle: triangle.id() })
    }

    /// The edges crossed on the straight way to a point, walls included, each as a side of the triangle that is left.
    pub fn walk(&self, from: Spot, to: Xy) -> impl Iterator<Item = Edge<'_>> {
        let way = Line::new(from.place, to);
        let [a, b, c] = self.edge(from.triangle).sides();
        // Two sides at most have the point beyond them, so this asks about the pair that holds both.
        let is_within = |side: Edge| orientation(side.from().place(), side.to().place(), to) >= 0.0;
        let exit = exit_of(
            if is_within(a) {
                [b, c]
            } else if is_within(b) {
                [c, a]
            } else {
                [a, b]
            },
            way,
        );
        let onward = move |left: &Edge<'_>| {
            let entry = self.edge(left.id()).rev();
            exit_of([entry.next(), entry.prev()], way).filter(|_| !entry.is_outer())
        };
        // The bound matters only if the start is not in its triangle.
        std::iter::successors(exit, onward).take(self.face_count())
    }

    /// The spot at the end of a straight way.
    pub fn moved(&self, from: Spot, to: Xy) -> Spot {
        Spot { place: to, triangle: self.walk(from, to).last().map_or(from.triangle, |left| left.rev().id()) }
    }
}

/// Which of two successive sides the way leaves by. If it ends beyond both, their shared corner decides.
#[inline]
fn exit_of([first, second]: [Edge; 2], way: Line) -> Option<Edge> {
    let (a, corner, b) = (first.from().place(), second.from().place(), second.to().place());
    match [orientation(a, corner, way.b) < 0.0, orientation(corner, b, way.b) < 0.0] {
        [true, true] => Some(if orientation(way.a, way.b, corner) >= 0.0 { first } else { second }),
        [true, false] => Some(first),
        [false, true] => Some(second),
        [false, false] => None,
    }
}
