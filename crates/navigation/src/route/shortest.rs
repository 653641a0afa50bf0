//! A* over triangles, in which each step carries its funnel, so that costs are true path lengths.
//!
//! It is written here because it has to pause, resume and reuse its memory, which a one-call A* cannot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::funnel::{Corners, Funnel};
use crate::NavMesh;
use crate::geometry::{Line, Xy, cross, left_of};
use crate::surface::dead_ends::Height;
use crate::surface::{Edge, EdgeId};

const NO_STEP: u32 = u32::MAX;

/// On a mesh of more triangles than this, the distance to go counts this much extra. That cuts the search of
/// an open map, for a route that is at most the same share longer, and on average a hundredth of that.
const EXACT_UP_TO: usize = 1500;
const GREED: f64 = 0.05;

/// The goal's side is explored at one triangle for each this many steps, to notice soon that it is shut in.
const STEPS_PER_PROBE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Found,
    Exhausted,
    OutOfBudget,
}

/// A way of crossing one edge.
#[derive(Clone, Copy, Debug)]
struct Step {
    portal: EdgeId,
    funnel: Funnel,
    previous: u32,
}

/// The least distances yet to the two ends of an edge. A way that betters neither is dropped.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    search: u32,
    best: [f32; 2],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shortest {
    corners: Corners,
    steps: Vec<Step>,
    /// The estimate's bits, which sort as it does, above the step's index.
    open: BinaryHeap<Reverse<u64>>,
    marks: Vec<Mark>,
    search: u32,
    width_squared: f64,
    start_face: usize,
    goal: Option<(Xy, usize)>,
    arrival: u32,
    skips_dead_ends: bool,
    /// The triangle at each height on the way down to a goal in a dead end.
    descent: Vec<u32>,
    greed: f64,
    probe: Probe,
}

/// A flood from the goal, which ends when it meets the search or runs dry.
#[derive(Clone, Debug, Default)]
struct Probe {
    active: bool,
    frontier: Vec<EdgeId>,
    seen: Vec<u32>,
    steps_seen: usize,
}

impl Shortest {
    /// Starts a search. With no goal it covers all that can be reached.
    pub fn begin(&mut self, mesh: &NavMesh, (start, triangle): (Xy, Edge), goal: Option<(Xy, Edge)>, radius: f64) {
        self.search = self.search.wrapping_add(1);
        if self.search == 0 {
            *self = Self { search: 1, ..Self::default() };
        }
        self.marks.resize(mesh.surface().edge_slots(), Mark::default());
        self.probe.seen.resize(mesh.surface().face_count(), 0);
        self.probe.frontier.clear();
        self.probe.frontier.extend(goal.map(|goal| goal.1.id()));
        (self.probe.active, self.probe.steps_seen) = (goal.is_some(), 0);
        self.corners.restart(start);
        self.steps.clear();
        self.greed = if mesh.surface().face_count() > EXACT_UP_TO { GREED } else { 0.0 };
        self.open.clear();
        (self.width_squared, self.start_face) = (mesh.width_squared(radius), triangle.face());
        self.goal = goal.map(|(point, triangle)| (point, triangle.face()));
        (self.arrival, self.skips_dead_ends) = (NO_STEP, goal.is_some());
        self.descent.clear();
        self.descent.resize(Height::THROUGH.index() + 1, u32::MAX);
        for triangle in std::iter::successors(goal.map(|goal| goal.1), |&triangle| triangle.way_out()) {
            self.descent[triangle.height().index()] = triangle.face() as u32;
        }

        for portal in triangle.sides().map(|side| side.rev()) {
            if portal.is_open(self.width_squared) {
                let funnel = self.corners.open(portal.line().a, portal.line().b);
                self.improves(portal, [funnel.left, funnel.right].map(|end| self.corners[end].distance));
                self.steps.push(Step { portal: portal.id(), funnel, previous: NO_STEP });
                self.open.push(self.entry(self.steps.len() as u32 - 1));
            }
        }
    }

    /// Makes the search cover all that can be reached before it gives up.
    pub fn be_thorough(&mut self) {
        (self.probe.active, self.skips_dead_ends) = (false, false);
    }

    /// Crosses about `budget` triangles at most, and takes them off it.
    pub fn advance(&mut self, mesh: &NavMesh, budget: &mut usize) -> Progress {
        let goal_face = self.goal.map_or(usize::MAX, |goal| goal.1);
        if goal_face == self.start_face {
            return Progress::Found;
        }
        let mut next = self.open.pop();
        while let Some(Reverse(entry)) = next {
            let mut index = entry as u32;
            let mut portal = mesh.surface().edge(self.steps[index as usize].portal);
            if portal.face() == goal_face {
                self.arrival = index;
                return Progress::Found;
            }
            if *budget == 0 {
                self.open.push(Reverse(entry));
                return Progress::OutOfBudget;
            }
            // With one way on there is nothing to choose, so a corridor is followed without the heap.
            next = loop {
                if self.probe.active && !self.probe_goal_side(mesh) {
                    return Progress::Exhausted;
                }
                *budget = budget.saturating_sub(1);
                let first = self.steps.len() as u32;
                self.expand(portal, index);
                match self.steps.len() as u32 - first {
                    0 => break self.open.pop(),
                    1 => {
                        (index, portal) = (first, mesh.surface().edge(self.steps[first as usize].portal));
                        if portal.face() == goal_face || *budget == 0 {
                            break Some(self.best_with(self.entry(first)));
                        }
                    }
                    _ => {
                        let (a, b) = (self.entry(first), self.entry(first + 1));
                        self.open.push(a.min(b));
                        break Some(self.best_with(a.max(b)));
                    }
                }
            };
        }
        Progress::Exhausted
    }

    /// Pushes an entry and pops the best, which is often the same one.
    #[inline]
    fn best_with(&mut self, entry: Reverse<u64>) -> Reverse<u64> {
        match self.open.peek_mut() {
            Some(mut top) if *top > entry => std::mem::replace(&mut top, entry),
            _ => entry,
        }
    }

    /// Adds the steps that leave the triangle beyond `portal`.
    #[inline]
    fn expand(&mut self, portal: Edge, index: u32) {
        let exits = [portal.prev().rev(), portal.next().rev()];
        let funnel = self.steps[index as usize].funnel;
        let (left, right, far) = (self.corners[funnel.left], self.corners[funnel.right], exits[0].to().place());
        let open =
            [self.is_worth_crossing(exits[0], far - left.place), self.is_worth_crossing(exits[1], far - right.place)];
        if open == [false; 2] {
            return;
        }
        let turn = self.corners.last_turn_to_vertex(funnel, far);
        let distance = self.corners[turn].distance_to(far);
        for (open, exit, ends, side) in
            [(open[0], exits[0], [left.distance, distance], -1), (open[1], exits[1], [distance, right.distance], 1)]
        {
            if open && self.improves(exit, ends) {
                let funnel = self.corners.narrowed(funnel, side, far, turn, distance);
                self.steps.push(Step { portal: exit.id(), funnel, previous: index });
            }
        }
    }

    #[inline(always)]
    fn is_worth_crossing(&self, portal: Edge, along: Xy) -> bool {
        // A route climbs out of a dead end, but goes down into one only towards its goal.
        let leads_on = portal.height() >= portal.rev().height()
            || self.descent[portal.height().index()] == portal.face() as u32
            || !self.skips_dead_ends;
        !portal.is_constraint() & (along.norm_squared() >= self.width_squared) & leads_on
    }

    #[inline]
    fn improves(&mut self, portal: Edge, [from, to]: [f64; 2]) -> bool {
        let ends = if portal.id() == portal.undirected() { [from as f32, to as f32] } else { [to as f32, from as f32] };
        let mark = &mut self.marks[portal.undirected().index()];
        if mark.search != self.search {
            *mark = Mark { search: self.search, best: ends };
            return true;
        }
        let better = ends[0] < mark.best[0] * 0.9999 || ends[1] < mark.best[1] * 0.9999;
        if better {
            mark.best = [ends[0].min(mark.best[0]), ends[1].min(mark.best[1])];
        }
        better
    }

    /// The step with the length of the shortest path through its portal to the goal, were there no more walls.
    #[inline]
    fn entry(&self, index: u32) -> Reverse<u64> {
        let funnel = self.steps[index as usize].funnel;
        let (left, right) = (&self.corners[funnel.left], &self.corners[funnel.right]);
        let estimate = match self.goal {
            None => left.distance.min(right.distance),
            Some((goal, _)) => {
                let greed = self.greed * Line::new(left.place, right.place).distance_squared(goal).sqrt();
                // A goal on the near side needs the path to come back, which is as far as its mirror image.
                let along = right.place - left.place;
                let behind = cross(along, goal - left.place).min(0.0);
                let goal = goal - left_of(along) * (2.0 * behind / along.norm_squared());
                self.corners[self.corners.last_turn(funnel, goal)].distance_to(goal) + greed
            }
        };
        Reverse(u64::from((estimate as f32).to_bits()) << 32 | u64::from(index))
    }

    /// Whether the goal may still be reachable.
    #[inline]
    fn probe_goal_side(&mut self, mesh: &NavMesh) -> bool {
        while self.probe.active && self.probe.steps_seen + STEPS_PER_PROBE <= self.steps.len() {
            self.probe.steps_seen += STEPS_PER_PROBE;
            let Some(triangle) = self.probe.frontier.pop() else { return false };
            for side in mesh.surface().edge(triangle).sides() {
                if side.is_open(self.width_squared) {
                    self.probe.active &= self.marks[side.undirected().index()].search != self.search;
                    if std::mem::replace(&mut self.probe.seen[side.rev().face()], self.search) != self.search {
                        self.probe.frontier.push(side.rev().id());
                    }
                }
            }
        }
        true
    }

    /// The edges that the route crosses, in order.
    pub fn corridor(&self, portals: &mut Vec<EdgeId>) {
        portals.clear();
        let back =
            std::iter::successors(self.steps.get(self.arrival as usize), |step| self.steps.get(step.previous as usize));
        portals.extend(back.map(|step| step.portal));
        portals.reverse();
    }

    pub fn has_reached(&self, triangle: Edge) -> bool {
        triangle.face() == self.start_face
            || triangle.sides().iter().any(|side| self.marks[side.undirected().index()].search == self.search)
    }

    pub fn funnels(&self) -> impl Iterator<Item = (EdgeId, Funnel)> {
        self.steps.iter().map(|step| (step.portal, step.funnel))
    }

    pub fn into_corners(self) -> Corners {
        self.corners
    }
}
