//! A flood from the goal, run beside a search to notice soon that the goal is shut in.

use crate::geometry::Rect;
use crate::queries::Access;
use crate::surface::{Edge, EdgeId, Sparse};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unseen,
    /// By the flood with this number.
    Seen(u8),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Probe {
    pub is_active: bool,
    /// How many floods have run dry since the query began.
    pub dry_floods: usize,
    /// Whether each flood since the query began ran dry.
    floods: Vec<bool>,
    frontier: Vec<EdgeId>,
    marks: Sparse<Mark>,
    extent: Option<Rect>,
}

/// What a flood has to know of its search.
pub(super) struct Other<F> {
    pub has_reached: F,
    /// Whether it began on forbidden ground, which the flood then has to cross to meet it.
    pub is_escaping: bool,
    pub snap_distance: f64,
}

impl Probe {
    pub fn forget(&mut self, access: &Access) {
        self.marks.reset(access.surface.face_count());
        self.floods.clear();
        self.dry_floods = 0;
    }

    pub fn begin(&mut self, goals: impl Iterator<Item = EdgeId>) {
        self.frontier.clear();
        self.floods.push(false);
        for goal in goals {
            *self.marks.get_mut(goal.face()) = self.mark();
            self.frontier.push(goal);
        }
        self.is_active = !self.frontier.is_empty();
        self.extent = None;
    }

    fn mark(&self) -> Mark {
        Mark::Seen((self.floods.len() - 1) as u8)
    }

    /// Whether a flood that ran dry has covered a triangle.
    pub fn is_shut_in(&self, triangle: Edge) -> bool {
        matches!(self.marks.get(triangle.face()), Mark::Seen(flood) if self.floods[usize::from(flood)])
    }

    /// Floods this many more triangles, and says whether the goal is now known to be shut in.
    pub fn advance(&mut self, access: &Access, other: Other<impl Fn(Edge) -> bool>, triangles: usize) -> bool {
        for _ in 0..triangles {
            let Some(triangle) = self.frontier.pop().map(|triangle| access.surface.edge(triangle)) else {
                self.is_active = false;
                // A link may lead in, and only the search can tell.
                let may_be_linked =
                    |extent: Rect| access.mesh.links.ends_in(extent.grown(other.snap_distance)).next().is_some();
                let is_shut_in = !self.extent.is_some_and(may_be_linked);
                self.dry_floods += usize::from(is_shut_in);
                if let Some(ran_dry) = self.floods.last_mut() {
                    *ran_dry = is_shut_in;
                }
                return is_shut_in;
            };
            if (other.has_reached)(triangle) {
                self.is_active = false;
                return false;
            }
            if !access.mesh.links.is_empty() {
                let [a, b, c] = triangle.corners();
                let known = self.extent.unwrap_or(Rect::at(a));
                self.extent = Some(Rect::around([known.low, known.high, a, b, c]));
            }
            for side in triangle.sides().into_iter().filter(|&side| access.is_wide_enough(side)) {
                if (other.is_escaping || !access.is_forbidden(side.rev()))
                    && self.marks.get(side.rev().face()) != self.mark()
                {
                    *self.marks.get_mut(side.rev().face()) = self.mark();
                    self.frontier.push(side.rev().id());
                }
            }
        }
        false
    }
}
