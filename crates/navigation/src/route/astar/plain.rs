//! Expanding steps where only walls matter: every rate is 1, every vertex is on a wall, and no triangle is tight.

use super::{AStar, IMPROVEMENT, Step, StepId};
use crate::geometry::{Line, Xy};
use crate::queries::Access;
use crate::surface::Edge;

impl AStar {
    /// Expands a step across its triangle: to the inner nodes, and through the other sides.
    #[inline(always)]
    pub(super) fn cross_plain(&mut self, access: &Access, id: StepId) {
        self.work += 1;
        let portal = access.surface.edge(self.steps[id as usize].entry);
        self.relax_inner_nodes(access, id, portal);
        self.expand_plain(portal, id);
    }

    /// Adds the steps that leave the triangle beyond `portal`.
    #[inline(always)]
    fn expand_plain(&mut self, portal: Edge, id: StepId) {
        let funnel = self.steps[id as usize].funnel;
        let left = self.corners[funnel.left];
        let right = self.corners[funnel.right];
        let far = portal.apex().place();
        let opens_left = self.is_worth_crossing(portal.prev(), far - left.place);
        let opens_right = self.is_worth_crossing(portal.next(), far - right.place);
        if !opens_left && !opens_right {
            return;
        }
        // Both exits end at the far corner, so one distance serves for both.
        let turn = self.corners.last_turn_to_apex(funnel, portal);
        let distance = self.corners[turn].distance_to(far);
        if opens_left && self.improves_plain(id, portal.prev(), [left.distance, distance]) {
            let funnel = self.corners.narrowed(funnel, -1, far, turn, distance);
            self.steps.push(Step { entry: portal.prev().rev().id(), funnel, previous: id, is_tight: false });
        }
        if opens_right && self.improves_plain(id, portal.next(), [distance, right.distance]) {
            let funnel = self.corners.narrowed(funnel, 1, far, turn, distance);
            self.steps.push(Step { entry: portal.next().rev().id(), funnel, previous: id, is_tight: false });
        }
    }

    #[inline(always)]
    fn improves_plain(&mut self, id: StepId, side: Edge, ends: [f64; 2]) -> bool {
        if self.has_many_roots {
            self.improves_beyond_link(id, side, ends)
        } else {
            self.improves_ends(side.rev(), ends, IMPROVEMENT)
        }
    }

    #[inline(never)]
    fn improves_beyond_link(&mut self, id: StepId, side: Edge, ends: [f64; 2]) -> bool {
        let step = self.steps[id as usize];
        self.improves(&step, side, side.line().along(), ends, 0.0)
    }

    #[inline(always)]
    fn is_worth_crossing(&self, side: Edge, along: Xy) -> bool {
        !side.is_wall() && self.leads_on(side) && along.norm_squared() >= self.width_squared
    }

    /// A step's estimate. With one goal and no short cuts, that is the length of the shortest path through its portal
    /// to the goal if there were no more walls, plus the heuristic's extra weight.
    #[inline(always)]
    pub(super) fn plain_estimate(&self, access: &Access, id: StepId) -> f64 {
        let step = &self.steps[id as usize];
        let Some(goal) = self.heuristic.only_goal() else { return self.estimate(access, step) };
        let portal = Line::new(self.corners[step.funnel.left].place, self.corners[step.funnel.right].place);
        self.corners.length_through(step.funnel, goal) + self.extra_weight * portal.distance_squared(goal).sqrt()
    }
}
