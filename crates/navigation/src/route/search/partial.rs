//! Noticing that a goal cannot be reached, and finding the nearest place that can.

use super::passes::Pass;
use super::{Run, Stage};
use crate::RouteError;
use crate::queries::Access;
use crate::route::probe::Other;
use crate::surface::Edge;

/// The goal's side is flooded by this many triangles for each stint of the search.
const PROBED_PER_STINT: usize = 8;
pub(super) const STINT: usize = 256;
/// A partial route tries this many places near the goal before it searches all that the start can reach.
const MOST_STAND_INS: usize = 6;

impl Run {
    pub(super) fn probe_goal_side(&mut self, with_terrain: &Access) {
        let access = &self.pass.layer(with_terrain);
        let Self { astar, start, probe, .. } = self;
        let has_reached = |triangle: Edge| triangle.face() == start.triangle.face() || astar.has_reached(triangle);
        let is_escaping = access.is_forbidden(access.surface.edge(start.triangle));
        let other = Other { has_reached, is_escaping, snap_distance: self.snap_distance };
        let is_shut_in = probe.advance(access, other, PROBED_PER_STINT);
        self.work += PROBED_PER_STINT / 2;
        self.next_probe = self.work + STINT;
        if is_shut_in && !self.may_be_partial {
            self.stage = Stage::Done(Err(RouteError::Unreachable));
        } else if is_shut_in && self.pass == Pass::Shortest && with_terrain.forbids_something() {
            // The place to go instead has to be on allowed ground.
            self.begin_pass(with_terrain, Pass::Optimistic);
        } else if is_shut_in && self.can_find_stand_in(access) {
            self.find_stand_in(access);
        }
    }

    /// Whether to spread from the goal for a place to go instead. If not, the search has to exhaust the start's side.
    /// Nothing leads across the gaps in a level's ground, to spread over.
    pub(super) fn can_find_stand_in(&self, access: &Access) -> bool {
        !access.mesh.is_level() && self.blocks.is_empty() && self.probe.dry_floods < MOST_STAND_INS
    }

    pub(super) fn find_stand_in(&mut self, access: &Access) {
        self.nearest.begin(self.wanted.place, f64::MAX);
        let seed = access.surface.locate(access.mesh.extent().nearest(self.wanted.place));
        if let Some(seed) = seed {
            self.nearest.add_seed(seed);
        }
        self.stage = Stage::FindingStandIn;
        self.route.partial = true;
    }

    pub(super) fn look_for_stand_in(&mut self, access: &Access) {
        if let Some(triangle) = self.nearest.next(access) {
            if !self.probe.is_shut_in(triangle) {
                self.nearest.look_in(access, triangle, &[], |_| true);
            }
            self.nearest.spread(triangle, |_| true);
            self.work += self.nearest.take_work();
        } else {
            self.goals.clear();
            self.goals.extend(self.nearest.best().map(|stand_in| (self.route.goal, stand_in)));
            self.begin_search(access);
        }
    }

    /// Goes on once a search is exhausted, and so no goal can be reached.
    pub(super) fn begin_listing(&mut self) {
        if !self.may_be_partial {
            return self.stage = Stage::Done(Err(RouteError::Unreachable));
        }
        self.nearest.begin(self.wanted.place, f64::MAX);
        self.nearest.height = self.wanted.height;
        self.stage = Stage::Listing(0);
        self.route.partial = true;
    }

    pub(super) fn list(&mut self, access: &Access, mut step: usize, until: usize) {
        while step < self.astar.step_count() && self.work < until {
            self.astar.list_reached(access, step, |triangle| self.nearest.add_by_box(triangle));
            self.work += self.astar.take_work();
            step += 1;
            // A near spot that is found early keeps most later triangles out of the open list.
            if self.nearest.may_gain_much() {
                self.look_in_nearest(access);
            }
        }
        self.stage = if step < self.astar.step_count() { Stage::Listing(step) } else { Stage::Choosing };
    }

    /// Searches the nearest of the listed triangles for a better end. Returns `false` if none could hold one.
    fn look_in_nearest(&mut self, access: &Access) -> bool {
        let Some(triangle) = self.nearest.next(access) else { return false };
        let astar = &self.astar;
        self.nearest.look_in(access, triangle, astar.block_limits(), |spot| astar.can_reach(access, spot));
        self.work += self.nearest.take_work();
        true
    }

    pub(super) fn choose(&mut self, with_terrain: &Access) {
        let access = &self.pass.layer(with_terrain);
        if self.look_in_nearest(access) {
            return;
        }
        let end = self.nearest.best().unwrap_or(self.start);
        self.goals.clear();
        self.goals.push((self.route.goal, end));
        self.may_be_partial = false;
        if self.pass == Pass::WallsOnly {
            self.begin_pass(with_terrain, self.first_pass(with_terrain));
        } else {
            // The exhausted search has a path to that place already, or to the mouth of its dead end.
            self.astar.add_goal(access, self.route.goal, end);
            self.probe.is_active = false;
            self.stage = Stage::Searching;
        }
    }
}
