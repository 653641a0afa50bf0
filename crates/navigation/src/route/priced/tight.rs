//! Triangles that a wall or a block may part, for a disc, without being among their sides.

use super::{Priced, Step};
use crate::geometry::{Line, Xy};
use crate::queries::Access;
use crate::surface::{Edge, Flood, Spot};

impl Priced {
    /// Whether nothing parts a step's way into a tight triangle from a place in it.
    ///
    /// A gap that is too narrow is an edge among the walls alone, but here the borders may have displaced it. It then
    /// runs right across the triangle, so any line from one part to the other meets it.
    pub(super) fn can_cross(&self, access: &Access, step: &Step, to: Xy) -> bool {
        let entry = access.surface.edge(step.entry);
        let place = if step.previous.is_some() { entry.line().at(0.5) } else { self.corners[step.funnel.apex].place };
        let from = || access.among_walls(Spot { place, triangle: step.entry });
        let is_open = |from| access.mesh.surface().walk(from, to).all(|edge| edge.is_open(access.width_squared()));
        self.blocks.let_through(entry, Line::new(place, to))
            && (!access.is_painted()
                || !entry.sides().into_iter().any(|side| is_parted_at(access, side, Line::new(place, to)))
                    && from().is_some_and(is_open))
    }
}

/// Whether a way in a triangle passes between dearer ground beyond a side and the corner opposite, where one wall leaves
/// no room. Such a gap is an edge as a rule, but another border can keep the wall from giving this one a foot.
fn is_parted_at(access: &Access, side: Edge, way: Line) -> bool {
    let gap = Line::new(side.line().nearest(side.apex().place()), side.apex().place());
    let is_passed = gap.along().norm() < access.clearance() && gap.side(way.a) * gap.side(way.b) < 0.0;
    let mut is_closed = false;
    if is_passed && !side.is_wall() && access.rate(side.rev()) > access.rate(side) {
        let closes = |wall: Line| wall.distance_squared(gap.b) < access.clearance().powi(2);
        Flood::default().walls_near(access.surface, side, gap.a, access.clearance(), |wall| is_closed |= closes(wall));
    }
    is_closed
}
