//! Finding the triangle under a point.

use super::{Edge, EdgeId, FRAME_CORNERS, Surface, orientation, representable};
use crate::geometry::Xy;

impl Surface {
    /// The first side of the triangle under a point, unless that is outside the frame. It is not for a level.
    ///
    /// A point on an edge counts as a hair to the east of it, or else to the north. So exactly one triangle holds it,
    /// and the answer does not depend on where the walk began.
    pub fn locate(&self, point: Xy) -> Option<Edge<'_>> {
        let (point, low, high) = (representable(point), self.places[0], self.places[2]);
        if !(low.x < point.x && point.x < high.x && low.y < point.y && point.y < high.y) {
            return None;
        }
        let hint = self.hints.near(point).index().clamp(FRAME_CORNERS, self.places.len() - 1);
        let start = self.edge(self.spokes[hint]);
        let mut entry = start.sides().into_iter().find(|&side| is_beyond(side, point)).map(Edge::rev);
        let (mut here, mut coin) = (start, 0x9E37_79B9u32);
        while let Some(edge) = entry {
            // Among constraints, a walk that always prefers one hand can circle for ever.
            coin = coin.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
            let exits = if coin >> 31 == 0 { [edge.next(), edge.prev()] } else { [edge.prev(), edge.next()] };
            (here, entry) = (edge, exits.into_iter().find(|&side| is_beyond(side, point)).map(Edge::rev));
        }
        Some(self.edge(EdgeId::of(here.face(), 0)))
    }
}

#[inline]
pub(super) fn is_beyond(side: Edge, point: Xy) -> bool {
    let (a, b) = (side.from().place(), side.to().place());
    match orientation(a, b, point) {
        0.0 if a.y == b.y => b.x < a.x,
        0.0 => a.y < b.y,
        left => left < 0.0,
    }
}
