//! What a search has reached: its triangles and, if it covered the ground, its paths to them.

use super::{AStar, Best, FoundPath, StepId, TakenLink};
use crate::geometry::Xy;
use crate::queries::Access;
use crate::surface::{Edge, EdgeId, Sparse, Spot, Surface};

/// A point at which a path turns, with the cost from the search's start to there.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub place: Xy,
    pub cost: f64,
    /// Whether the turn is at a node, and not at a corner of a funnel.
    pub is_node: bool,
    /// The off-mesh link that leads to the turn.
    pub link: Option<TakenLink>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Reached {
    /// For a search that covers the ground, the steps into each triangle as a linked list, newest first.
    last_step: Sparse<Option<StepId>>,
    earlier_step: Vec<Option<StepId>>,
    /// The triangles that [`AStar::list_reached`] has given.
    is_listed: Sparse<bool>,
    dead_ends: Vec<EdgeId>,
}

impl Reached {
    pub fn reset(&mut self, surface: &Surface) {
        self.last_step.reset(surface.face_count());
        self.earlier_step.clear();
        self.is_listed.reset(surface.face_count());
    }

    pub fn note_step(&mut self, triangle: Edge, step: StepId) {
        self.earlier_step.push(self.last_step.get_mut(triangle.face()).replace(step));
    }
}

impl AStar {
    /// Whether a path has crossed a side of a triangle.
    pub fn has_reached(&self, triangle: Edge) -> bool {
        triangle.sides().iter().any(|side| self.best_at_ends.get(side.undirected().index()) != [Best::default(); 2])
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// Visits the triangle of one step of an exhausted search, and those in the dead ends that the step passed by. Over
    /// all the steps, each triangle that can be reached is visited once.
    pub fn list_reached(&mut self, access: &Access, step: usize, mut visit: impl FnMut(Edge)) {
        let step = self.steps[step];
        let mut triangle = access.surface.edge(step.entry);
        if !std::mem::replace(self.reached.is_listed.get_mut(triangle.face()), true) {
            visit(triangle);
        } else if !step.is_tight {
            return;
        }
        let mut is_tight = step.is_tight;
        let mut count = 0;
        loop {
            for side in triangle.sides() {
                if !side.is_wall()
                    && !self.leads_on(side)
                    && (side.is_open(self.width_squared) || access.is_wide_enough(side))
                    && (!is_tight || self.can_cross(access, &step, side.line().at(0.5)))
                    && !std::mem::replace(self.reached.is_listed.get_mut(side.rev().face()), true)
                {
                    self.reached.dead_ends.push(side.rev().id());
                }
            }
            count += 1;
            let Some(next) = self.reached.dead_ends.pop() else { break };
            // A dead end that is not wanted has no border and no block.
            is_tight = false;
            triangle = access.surface.edge(next);
            visit(triangle);
        }
        self.work += usize::div_ceil(count, 2);
    }

    /// Whether an exhausted search can get to a spot in a triangle that it has listed. Only a tight one may be divided.
    pub fn can_reach(&self, access: &Access, spot: Spot) -> bool {
        let mut steps = self.steps.iter().filter(|step| step.entry.face() == spot.triangle.face()).peekable();
        self.is_plain || steps.peek().is_none() || steps.any(|step| self.can_cross(access, step, spot.place))
    }

    /// The triangles that a search has covered.
    pub fn covered_triangles(&self) -> impl Iterator<Item = EdgeId> {
        let steps = self.steps.iter().zip(&self.reached.earlier_step);
        steps.filter(|(_, earlier)| earlier.is_none()).map(|(step, _)| step.entry)
    }

    /// The cheapest path to a spot, for a search that covers the ground.
    pub fn best_path_to(&self, access: &Access, spot: Spot) -> Option<FoundPath> {
        let last = self.reached.last_step.get(spot.triangle.face());
        let steps = std::iter::successors(last, |&step| self.reached.earlier_step[step as usize]);
        let open = steps.filter(|&step| self.can_cross(access, &self.steps[step as usize], spot.place));
        open.map(|step| self.path_by(access, step, spot.place)).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The points at which such a path turns, from its end back to its start or to the first link that is met.
    pub fn turns(&self, access: &Access, path: FoundPath) -> impl Iterator<Item = Turn> {
        let earlier = move |path: &FoundPath| match &self.corners[path.last_turn] {
            corner if corner.side != 0 => Some(FoundPath { last_turn: corner.parent, ..*path }),
            root => self.nodes[root.parent as usize].path,
        };
        std::iter::successors(Some(path), earlier).map(move |path| {
            let corner = &self.corners[path.last_turn];
            let rate = self.rates.known(access.surface.edge(self.steps[path.step as usize].entry));
            let link = if corner.side == 0 { self.link_to(corner.parent) } else { None };
            Turn {
                place: corner.place,
                cost: rate * corner.distance,
                is_node: corner.side == 0,
                link: link.map(|(_, link)| link),
            }
        })
    }
}
