//! Beginning a query, and taking it from stage to stage.

use super::passes::Pass;
use super::{Run, Stage};
use crate::geometry::{Site, widen};
use crate::queries::Access;
use crate::route::Progress;
use crate::{Query, RouteError};

impl Run {
    /// Snaps the start and the goals to where the agent fits, and enters the first stage.
    pub(super) fn begin(&mut self, access: &Access, query: &Query) -> Result<(), RouteError> {
        let from = widen(query.from);
        let within = f64::from(query.snap_distance);
        self.start = self
            .nearest
            .snap_start(&access.with_height(query.heights[0]), from, within)
            .ok_or(RouteError::StartBlocked)?;
        self.wanted_goals.clear();
        self.wanted_goals.extend(query.goals().map(|goal| goal.place));
        let goals = (0..).zip(query.goals());
        let distance_squared = |goal: &Site| (goal.place - from).norm_squared();
        let nearest = goals.clone().min_by(|a, b| distance_squared(&a.1).total_cmp(&distance_squared(&b.1)));
        let (nearest_index, nearest_goal) = nearest.ok_or(RouteError::Unreachable)?;
        self.route.goal = nearest_index;
        self.wanted = nearest_goal;
        self.goals.clear();
        self.goals.extend(goals.filter_map(|(index, goal)| {
            Some((index, self.nearest.snap(&access.with_height(goal.height), goal.place, within)?))
        }));
        if self.goals.is_empty() && !query.partial {
            // A goal that has room, but is on forbidden ground, is unreachable and not blocked.
            let ignoring_costs = access.without_costs().with_height(self.wanted.height);
            let is_only_forbidden =
                access.uses_areas() && self.nearest.snap(&ignoring_costs, self.wanted.place, within).is_some();
            return Err(if is_only_forbidden { RouteError::Unreachable } else { RouteError::GoalBlocked });
        }
        self.blocks.clear();
        self.blocks.extend_from_slice(query.blocks);
        self.snap_distance = within;
        self.max_points = query.max_points;
        self.may_be_partial = query.partial;
        self.route.start_snapped = self.start.place != from;
        self.route.partial = false;
        self.route.radius = query.radius;
        self.pass = Pass::Exact;
        self.begin_pass(access, self.first_pass(access));
        Ok(())
    }

    /// Does some of the present stage's work. A search pauses once the work reaches `until`.
    pub(super) fn advance(&mut self, access: &Access, until: usize) {
        let layer = &self.pass.layer(access);
        match self.stage {
            Stage::Searching if self.probe.is_active && self.work >= self.next_probe => self.probe_goal_side(access),
            Stage::Searching => {
                let until = if self.probe.is_active { until.min(self.next_probe) } else { until };
                match self.astar.advance(layer, &mut self.work, until) {
                    Progress::Found => self.arrive(access),
                    Progress::Exhausted => match self.pass_after_exhaustion(access) {
                        Some(pass) => self.begin_pass(access, pass),
                        None => self.begin_listing(),
                    },
                    Progress::OutOfBudget => {}
                }
            }
            Stage::Detouring => self.seek_detour(access, until),
            Stage::FindingStandIn => self.look_for_stand_in(layer),
            Stage::Listing(step) => self.list(layer, step, until),
            Stage::Choosing => self.choose(access),
            Stage::Idle | Stage::Done(_) => {}
        }
    }
}
