//! Beginning a query, and taking it from stage to stage.

use super::partial::STINT;
use super::{Run, Stage};
use crate::geometry::{Site, widen};
use crate::queries::Access;
use crate::route::priced::Plan;
use crate::route::{Progress, greed_on};
use crate::surface::Spot;
use crate::{Block, Query, RouteError};

impl Run {
    pub(super) fn begin(&mut self, access: &Access, query: &Query) -> Result<(), RouteError> {
        let (from, within) = (widen(query.from), f64::from(query.snap_distance));
        self.start = self
            .nearest
            .snap_start(&access.with_height(query.heights[0]), from, within)
            .ok_or(RouteError::StartBlocked)?;
        self.wanted_goals.clear();
        self.wanted_goals.extend(query.goals().map(|goal| goal.place));
        let goals = (0..).zip(query.goals());
        let nearest = goals
            .clone()
            .min_by(|a, b| (a.1.place - from).norm_squared().total_cmp(&(b.1.place - from).norm_squared()));
        (self.route.goal, self.wanted) = nearest.ok_or(RouteError::Unreachable)?;
        self.goals.clear();
        self.goals.extend(goals.filter_map(|(index, goal)| {
            Some((index, self.nearest.snap(&access.with_height(goal.height), goal.place, within)?))
        }));
        if self.goals.is_empty() && !query.partial {
            let is_only_forbidden = access.is_painted()
                && self
                    .nearest
                    .snap(&access.without_costs().with_height(self.wanted.height), self.wanted.place, within)
                    .is_some();
            return Err(if is_only_forbidden { RouteError::Unreachable } else { RouteError::GoalBlocked });
        }
        self.blocks.clear();
        self.blocks.extend_from_slice(query.blocks);
        (self.snap_distance, self.max_points, self.may_be_partial) = (within, query.max_points, query.partial);
        (self.route.start_snapped, self.route.partial, self.route.radius) =
            (self.start.place != from, false, query.radius);
        self.ignores_terrain = false;
        self.probe.forget(access);
        if self.goals.is_empty() {
            self.find_stand_in(access)
        } else {
            self.seek(access)
        }
        Ok(())
    }

    pub(super) fn plan<'a>(start: Spot, towards: Site, blocks: &'a [Block], snap_distance: f64) -> Plan<'a> {
        Plan { towards: Some(towards.place), blocks, link_snap: Some(snap_distance), ..Plan::everywhere(start) }
    }

    pub(super) fn seek(&mut self, access: &Access) {
        let is_simple = self.goals.len() == 1 && access.mesh.links.is_empty() && self.blocks.is_empty();
        let may_be_mended = || {
            let is_escaping = access.is_forbidden(access.surface.edge(self.start.triangle));
            greed_on(access) > 0.0 && !access.has_cheap_ground() && !is_escaping && !access.mesh.is_level()
        };
        self.plain_ends = (is_simple && (!access.is_painted() || may_be_mended()))
            .then(|| access.among_walls(self.start).zip(access.among_walls(self.goals[0].1)))
            .flatten();
        let Some((start, goal)) = self.plain_ends else { return self.seek_at_a_price(access) };
        self.shortest.begin(&access.unpainted(), start, goal);
        self.begin_seeking();
    }

    pub(super) fn seek_at_a_price(&mut self, access: &Access) {
        let plan = Self::plan(self.start, self.wanted, &self.blocks, self.snap_distance);
        self.priced.begin(access, &Plan { goals: &self.goals, ..plan });
        self.plain_ends = None;
        self.begin_seeking();
    }

    fn begin_seeking(&mut self) {
        self.probe.begin(self.goals.iter().map(|(_, goal)| goal.triangle));
        (self.stage, self.next_probe) = (Stage::Seeking, self.work + STINT);
    }

    pub(super) fn advance(&mut self, access: &Access, until: usize) {
        match self.stage {
            Stage::Seeking if self.probe.is_active && self.work >= self.next_probe => self.probe_goal_side(access),
            Stage::Seeking => {
                let until = if self.probe.is_active { until.min(self.next_probe) } else { until };
                let progress = match self.plain_ends {
                    Some(_) => self.shortest.advance(&access.unpainted(), &mut self.work, until),
                    None => self.priced.advance(access, &mut self.work, until),
                };
                match progress {
                    Progress::Found => self.arrive(access),
                    Progress::Exhausted if self.plain_ends.is_some() => self.survey(access),
                    Progress::Exhausted => self.retry_or(access, Self::survey),
                    Progress::OutOfBudget => {}
                }
            }
            Stage::Mending => self.mend(access, until),
            Stage::Surveying => {
                if self.priced.advance(access, &mut self.work, until) == Progress::Exhausted {
                    self.nearest.begin(self.wanted.place, f64::MAX);
                    self.nearest.height = self.wanted.height;
                    self.stage = Stage::Listing(0);
                }
            }
            Stage::Listing(step) => {
                let reached = self.priced.first_reached_by(step).map(|triangle| access.surface.edge(triangle));
                reached.into_iter().for_each(|triangle| self.nearest.add(triangle));
                self.work += 1;
                self.stage =
                    if step + 1 < self.priced.step_count() { Stage::Listing(step + 1) } else { Stage::Choosing };
            }
            Stage::FindingStandIn => self.look_for_stand_in(access),
            Stage::Choosing => self.choose(access),
            Stage::Idle | Stage::Done(_) => {}
        }
    }

    /// Borders can hide a passage that a wide disc only just fits. Where none is forbidden, the walls alone tell exactly.
    pub(super) fn retry_or(&mut self, access: &Access, give_up: impl FnOnce(&mut Self, &Access)) {
        if !access.is_painted() || access.forbids_something() || self.goals.is_empty() {
            return give_up(self, access);
        }
        for spot in self.goals.iter_mut().map(|(_, goal)| goal).chain([&mut self.start]) {
            *spot = access.among_walls(*spot).unwrap_or_default();
        }
        self.ignores_terrain = true;
        self.probe.forget(&access.unpainted());
        self.seek(&access.unpainted());
    }
}
