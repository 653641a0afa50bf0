//! *Tight* triangles: those that a disc may be unable to cross, because of a block or a wall that is not a side.
//!
//! Finding them costs more than the rest of a search, and few of them matter. So an *optimistic* search takes none to
//! be tight. Smoothing then shows whether the disc can follow the path that was found, and at about that cost.

use super::{AStar, Step};
use crate::geometry::{Line, Xy};
use crate::queries::Access;
use crate::surface::{Edge, Flood, Spot};

impl AStar {
    /// Whether the disc can get from where a step enters its triangle to the point `to` in it.
    ///
    /// A gap that is too narrow is an edge of the wall layer, but on the area layer the borders may have displaced that
    /// edge. The gap then runs right across the triangle, so any line from one part to the other meets it.
    #[inline]
    pub(super) fn can_cross(&self, access: &Access, step: &Step, to: Xy) -> bool {
        !step.is_tight || self.can_cross_tight(access, step, to)
    }

    fn can_cross_tight(&self, access: &Access, step: &Step, to: Xy) -> bool {
        let entry = access.surface.edge(step.entry);
        let place = if step.starts_at_node() { self.corners[step.funnel.apex].place } else { entry.line().at(0.5) };
        let from = || access.on_wall_layer(Spot { place, triangle: step.entry });
        let is_open = |from| access.mesh.surface().walk(from, to).all(|edge| edge.is_open(access.width_squared()));
        self.blocks.let_through(entry, Line::new(place, to))
            && (!access.uses_areas()
                || !entry.sides().into_iter().any(|side| is_parted_at(access, side, Line::new(place, to)))
                    && from().is_some_and(is_open))
    }
}

/// Whether a segment in a triangle passes between costlier ground beyond `side` and the opposite corner, where a wall
/// leaves no room. Such a gap is usually an edge, but another border can stop the wall from giving this one a foot.
fn is_parted_at(access: &Access, side: Edge, segment: Line) -> bool {
    let gap = Line::new(side.line().nearest(side.apex().place()), side.apex().place());
    let is_passed = gap.along().norm() < access.clearance() && gap.side(segment.a) * gap.side(segment.b) < 0.0;
    let mut is_closed = false;
    if is_passed && !side.is_wall() && access.rate(side.rev()) > access.rate(side) {
        let closes = |wall: Line| wall.distance_squared(gap.b) < access.clearance().powi(2);
        Flood::default().walls_near(access.surface, side, gap.a, access.clearance(), |wall| is_closed |= closes(wall));
    }
    is_closed
}
