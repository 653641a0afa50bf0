//! Expanding steps among areas and blocks, which approximates the weighted region problem.
//!
//! Over ground of one rate, funnels spread from triangle to triangle. At a short border they are
//! [refracted](super::refraction). At a long one, and wherever room is tight, they end at [nodes](super::nodes).

use super::{AStar, Best, Step, StepId};
use crate::geometry::Xy;
use crate::queries::Access;
use crate::route::funnel::Funnel;
use crate::surface::Edge;

/// For an agent that starts on forbidden ground, that ground's rate is this many times the highest finite one. The
/// agent then leaves by nearly the shortest path, and takes a longer one only if that leads nowhere.
const ESCAPE_RATE: f64 = 32.0;

/// The rate of each set of terrains that the search has met.
#[derive(Clone, Debug, Default)]
pub(super) struct Rates {
    /// By the set's index. Zero stands for a set that has not been met.
    by_set: Vec<f64>,
    /// The rate of forbidden ground.
    escape: f64,
}

impl Rates {
    pub fn reset(&mut self, access: &Access) {
        let finite_costs = access.costs.iter().map(|entry| f64::from(entry.1)).filter(|cost| cost.is_finite());
        self.escape = ESCAPE_RATE * finite_costs.fold(1.0, f64::max);
        self.by_set.clear();
        self.by_set.push(1.0);
    }

    #[inline]
    pub fn of(&mut self, access: &Access, triangle: Edge) -> f64 {
        match self.by_set.get(triangle.tags().terrains()) {
            Some(&rate) if rate > 0.0 => rate,
            _ => self.look_up(access, triangle),
        }
    }

    #[cold]
    fn look_up(&mut self, access: &Access, triangle: Edge) -> f64 {
        let set = triangle.tags().terrains();
        self.by_set.resize(self.by_set.len().max(set + 1), 0.0);
        self.by_set[set] = access.rate(triangle).min(self.escape);
        self.by_set[set]
    }

    /// The rate of a triangle that a step has entered.
    #[inline]
    pub fn known(&self, triangle: Edge) -> f64 {
        self.by_set[triangle.tags().terrains()]
    }
}

impl AStar {
    /// A step's estimate. At a short portal, the better of its ends is near enough.
    #[inline(always)]
    pub(super) fn weighted_estimate(&self, access: &Access, id: StepId) -> f64 {
        let step = &self.steps[id as usize];
        let left = &self.corners[step.funnel.left];
        let right = &self.corners[step.funnel.right];
        if self.is_covering || !self.spacing.is_short(right.place - left.place) {
            return self.estimate(access, step);
        }
        let rate = self.rates.known(access.surface.edge(step.entry));
        let weight = 1.0 + self.extra_weight;
        let by_left = rate * left.distance + weight * self.heuristic.cost_from(left.place);
        by_left.min(rate * right.distance + weight * self.heuristic.cost_from(right.place))
    }

    #[inline(always)]
    pub(super) fn add_step(
        &mut self,
        access: &Access,
        entry: Edge,
        funnel: Funnel,
        previous: StepId,
        paid: f64,
    ) -> StepId {
        let id = self.steps.len() as StepId;
        let is_tight = self.is_blocked(entry)
            || !self.is_optimistic
                && entry.tags().has_free_corner()
                && entry.sides().into_iter().any(|side| self.starts_near_wall(access, side));
        self.steps.push(Step { entry: entry.id(), funnel, previous, is_tight });
        if access.tolls.is_some() {
            self.paid.push(paid);
        }
        if self.is_covering {
            self.reached.note_step(entry, id);
        }
        id
    }

    /// Expands a step across its triangle: to the inner nodes, to the nodes on its sides, and through the other sides.
    pub(super) fn cross(&mut self, access: &Access, id: StepId) {
        let step = self.steps[id as usize];
        if !step.starts_at_node() {
            return self.cross_from_portal(access, id);
        }
        let triangle = access.surface.edge(step.entry);
        self.work += if self.is_plain { 4 } else { 8 };
        self.relax_inner_nodes(access, id, triangle);
        for side in triangle.sides() {
            self.leave_node(access, id, side);
        }
    }

    #[inline(always)]
    pub(super) fn cross_from_portal(&mut self, access: &Access, id: StepId) {
        let step = self.steps[id as usize];
        let entry = access.surface.edge(step.entry);
        self.work += 3;
        self.relax_inner_nodes(access, id, entry);
        let left = self.corners[step.funnel.left];
        let right = self.corners[step.funnel.right];
        let far = entry.apex().place();
        let opens_left = self.is_open_or_ends_at_nodes(access, id, entry.prev(), far - left.place);
        let opens_right = self.is_open_or_ends_at_nodes(access, id, entry.next(), far - right.place);
        if !opens_left && !opens_right {
            return;
        }
        let turn = self.corners.last_turn_to_apex(step.funnel, entry);
        let distance = self.corners[turn].distance_to(far);
        if opens_left
            && let Some(paid) = self.try_side(access, id, entry.prev(), far - left.place, [left.distance, distance])
        {
            let funnel = self.corners.narrowed(step.funnel, -1, far, turn, distance);
            self.pass(access, id, entry.prev(), funnel, paid);
        }
        if opens_right
            && let Some(paid) = self.try_side(access, id, entry.next(), far - right.place, [distance, right.distance])
        {
            let funnel = self.corners.narrowed(step.funnel, 1, far, turn, distance);
            self.pass(access, id, entry.next(), funnel, paid);
        }
    }

    /// Opens a funnel from a node through one side of the node's own triangle.
    fn leave_node(&mut self, access: &Access, id: StepId, side: Edge) {
        let step = self.steps[id as usize];
        let root = self.corners[step.funnel.apex];
        let portal = side.rev().line();
        // A node at a vertex has a step of its own in each triangle around it.
        let is_spoke =
            self.nodes[root.parent as usize].is_at_vertex() && (portal.a == root.place || portal.b == root.place);
        if self.is_open_or_ends_at_nodes(access, id, side, portal.along())
            && !is_spoke
            && let Some(paid) = self.try_side(
                access,
                id,
                side,
                portal.along(),
                [root.distance_to(portal.a), root.distance_to(portal.b)],
            )
        {
            let funnel = self.corners.open(step.funnel.apex, portal.a, portal.b);
            self.pass(access, id, side, funnel, paid);
        }
    }

    /// Adds the step beyond a side, given the funnel that arrives there.
    #[inline(always)]
    fn pass(&mut self, access: &Access, id: StepId, side: Edge, funnel: Funnel, paid: f64) {
        let rate = self.rates.known(side);
        let rate_beyond = self.rates.known(side.rev());
        let funnel = if rate == rate_beyond { funnel } else { self.refracted(funnel, rate / rate_beyond) };
        self.add_step(access, side.rev(), funnel, id, paid);
    }

    /// Returns whether a step's funnel continues through a side of its triangle, which spans `along`. If the side has
    /// nodes, this relaxes them instead, and returns `false`.
    #[inline(always)]
    fn is_open_or_ends_at_nodes(&mut self, access: &Access, id: StepId, side: Edge, along: Xy) -> bool {
        if side.is_wall() || !(self.leads_on(side) || self.is_covering) {
            return false;
        }
        let is_ordinary = side.tags().terrains() == side.rev().tags().terrains()
            && along.norm_squared() >= self.width_squared
            && !self.steps[id as usize].is_tight
            && self.blocks.discs.is_empty()
            && self.horizon.is_none();
        is_ordinary || self.examine_side(access, id, side, along)
    }

    fn examine_side(&mut self, access: &Access, id: StepId, side: Edge, along: Xy) -> bool {
        self.work += usize::from(!self.is_optimistic);
        let is_in_range = |(centre, radius): (Xy, f64)| side.line().distance_squared(centre) <= radius * radius;
        if along.norm_squared() < self.width_squared && !access.is_wide_enough(side)
            || !self.horizon.is_none_or(is_in_range)
        {
            return false;
        }
        // A sliver has the terrains of both its sides, so the rate can change where there is no border.
        let rate = self.rates.known(side);
        let rate_beyond = self.rates.of(access, side.rev());
        if rate_beyond > rate && rate_beyond == self.rates.escape {
            return false;
        }
        let is_tight = self.steps[id as usize].is_tight;
        if self.is_by_block(side)
            || is_tight && (self.starts_near_wall(access, side) || self.starts_near_wall(access, side.next()))
            || rate_beyond != rate && !self.can_refract(access, side, along)
        {
            self.reach_nodes_on(access, id, side, rate_beyond < rate);
            return false;
        }
        !is_tight || self.can_cross(access, &self.steps[id as usize], side.line().at(0.5))
    }

    /// If a step's path through a side [improves](Self::improves) on the best so far, returns its tolls up to there.
    #[inline(always)]
    fn try_side(&mut self, access: &Access, id: StepId, side: Edge, along: Xy, ends: [f64; 2]) -> Option<f64> {
        let step = self.steps[id as usize];
        let mut paid = 0.0;
        if access.tolls.is_some() {
            paid = self.paid_by(id);
            paid += access.toll_at(side, self.rates.known(side) * ends[0].min(ends[1]), paid);
        }
        self.improves(&step, side, along, ends, paid).then_some(paid)
    }

    /// Records the costs at a side of a step's triangle, given the distances to its left and right ends. Returns
    /// whether any of them improves on the best so far.
    #[inline(always)]
    pub(super) fn improves(&mut self, step: &Step, side: Edge, along: Xy, ends: [f64; 2], paid: f64) -> bool {
        let rate = self.rates.known(side);
        let factor = self.improvement_factor;
        let costs = [rate * ends[0] + paid, rate * ends[1] + paid];
        // The ends of a long portal say little about its middle, where the best path may cross.
        let between = if self.spacing.is_short(along) || !self.has_many_roots {
            None
        } else {
            self.spacing.comparison_point(side.rev())
        };
        let Some(point) = between else { return self.improves_ends(side.rev(), costs, factor) };
        let cost = (rate * self.corners[self.corners.last_turn(step.funnel, point)].distance_to(point) + paid) as f32;
        let Best(best) = self.best_between.get(side.undirected().index());
        let is_better = cost < best * factor || self.improves_ends(side.rev(), costs, factor);
        if is_better {
            self.improves_ends(side.rev(), costs, 1.0);
            *self.best_between.get_mut(side.undirected().index()) = Best(cost.min(best));
        }
        is_better
    }
}
