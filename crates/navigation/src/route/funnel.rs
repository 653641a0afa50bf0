//! The funnel algorithm: the shortest paths from one start to both ends of a portal (an edge that is crossed).
//!
//! The usual form keeps one funnel, for a corridor that is already known. A search needs a funnel for each of its
//! branches, so here the corners form a shortest-path tree that all the funnels share, and a funnel is three ids.

use std::ops::Index;

use crate::geometry::{Xy, cross, left_of};
use crate::surface::Edge;

pub(crate) type CornerId = u32;

/// A root, where paths start, or a vertex with the shortest path found to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub place: Xy,
    pub distance: f64,
    /// The corner before this one. A root has none, and keeps here the number that it was given.
    pub parent: CornerId,
    /// 1 if the path keeps it on the left, -1 on the right, and 0 for a root.
    pub side: i8,
}

impl Corner {
    #[inline]
    pub fn distance_to(&self, point: Xy) -> f64 {
        self.distance + (point - self.place).norm()
    }
}

/// A portal's two ends, and the last corner that the paths to them share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Funnel {
    pub left: CornerId,
    pub right: CornerId,
    pub apex: CornerId,
}

impl Funnel {
    /// Whether a corner of a path through the funnel was only reached beyond its portal.
    #[inline]
    pub fn is_before(&self, corner: CornerId) -> bool {
        corner > self.left.max(self.right)
    }
}

/// The shortest-path tree. A corner's id is greater than its parent's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Corners(Vec<Corner>);

impl Index<CornerId> for Corners {
    type Output = Corner;

    #[inline]
    fn index(&self, id: CornerId) -> &Corner {
        &self.0[id as usize]
    }
}

impl Corners {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a root, and returns the funnel for its own triangle, all of which is visible from it.
    pub fn add_root(&mut self, start: Xy, distance: f64, number: u32) -> Funnel {
        let root = self.push(start, distance, number, 0);
        Funnel { left: root, right: root, apex: root }
    }

    /// Makes `start` the only corner. Its id is 0.
    pub fn restart(&mut self, start: Xy) {
        self.clear();
        self.add_root(start, 0.0, 0);
    }

    /// The root of the path to a corner.
    pub fn root_of(&self, id: CornerId) -> &Corner {
        let mut corner = &self[id];
        while corner.side != 0 {
            corner = &self[corner.parent];
        }
        corner
    }

    /// The funnel through a portal whose two ends a root can see.
    pub fn open(&mut self, root: CornerId, left: Xy, right: Xy) -> Funnel {
        let left = self.push(left, self[root].distance_to(left), root, 1);
        let right = self.push(right, self[root].distance_to(right), root, -1);
        Funnel { left, right, apex: root }
    }

    /// The length of the shortest path through the funnel's portal to a goal, if there were no more walls.
    #[inline(always)]
    pub fn length_through(&self, funnel: Funnel, goal: Xy) -> f64 {
        // A path to a goal on the near side has to come back, which is as far as going on to the goal's mirror image.
        let left = self[funnel.left].place;
        let along = self[funnel.right].place - self[funnel.left].place;
        let behind = cross(along, goal - left).min(0.0);
        let goal = goal - left_of(along) * (2.0 * behind / along.norm_squared());
        self[self.last_turn(funnel, goal)].distance_to(goal)
    }

    /// The last corner on the shortest path through the funnel to a point in the open, on or beyond its portal.
    #[inline(always)]
    pub fn last_turn(&self, funnel: Funnel, point: Xy) -> CornerId {
        self.turn_before(funnel, point, [false; 2])
    }

    /// The last corner on the shortest path through the funnel to the far vertex of the triangle beyond the portal.
    ///
    /// If a wall joins that vertex to an end of the portal, the path may turn straight back, around a thin wall.
    #[inline(always)]
    pub fn last_turn_to_apex(&self, funnel: Funnel, portal: Edge) -> CornerId {
        self.turn_before(funnel, portal.apex().place(), [portal.prev().is_wall(), portal.next().is_wall()])
    }

    /// The funnel once the end on `side` has moved on to `place`, which is reached from `turn` at `distance`.
    #[inline]
    pub fn narrowed(&mut self, funnel: Funnel, side: i8, place: Xy, turn: CornerId, distance: f64) -> Funnel {
        let end = self.push(place, distance, turn, side);
        // Turning around a corner of the other chain means that both paths now pass it, so it is the new apex.
        let apex = if self[turn].side == -side { turn } else { funnel.apex };
        if side > 0 {
            Funnel { left: end, right: funnel.right, apex }
        } else {
            Funnel { left: funnel.left, right: end, apex }
        }
    }

    /// Walks each chain from its end to the apex, until a corner hides the point from its parent.
    #[inline(always)]
    fn turn_before(&self, funnel: Funnel, point: Xy, may_turn_back: [bool; 2]) -> CornerId {
        match self.turn_on_chain(funnel.left, funnel.apex, 1.0, point, may_turn_back[0]) {
            Some(turn) => turn,
            None => self.turn_on_chain(funnel.right, funnel.apex, -1.0, point, may_turn_back[1]).unwrap_or(funnel.apex),
        }
    }

    #[inline(always)]
    fn turn_on_chain(
        &self,
        end: CornerId,
        apex: CornerId,
        side: f64,
        point: Xy,
        may_turn_back: bool,
    ) -> Option<CornerId> {
        let mut id = end;
        let mut corner = &self[id];
        while id > apex {
            let parent = &self[corner.parent];
            let arriving = corner.place - parent.place;
            let leaving = point - corner.place;
            let onward = arriving.dot(&leaving);
            // A point that is in line, to within rounding, is hidden only if the path may turn straight back to it.
            let threshold = 1e-9 * if may_turn_back { onward } else { onward.abs() };
            if side * cross(arriving, leaving) > threshold {
                return Some(id);
            }
            id = corner.parent;
            corner = parent;
        }
        None
    }

    #[inline]
    fn push(&mut self, place: Xy, distance: f64, parent: CornerId, side: i8) -> CornerId {
        self.0.push(Corner { place, distance, parent, side });
        (self.0.len() - 1) as CornerId
    }
}
