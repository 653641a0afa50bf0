//! Sharing a step's budget among the searches that pilots and tasks ask for.
//!
//! Searches begin in the quick lane, in turn. One that proves long moves to the slow lane, which has half the budget
//! while others wait, so that an order to the far side of the world holds up nobody else.

use wrangle_steering::{AgentId, Crowd};

use super::lane::{Job, Purpose};
use super::routing::Router;
use super::survey::Survey;

/// However little of the budget is left, a search that has its turn may do this much.
const LEAST_STINT: usize = 2000;

const SORTED_AT_ONCE: usize = 512;

pub(crate) const QUICK: usize = 0;
pub(crate) const SLOW: usize = 1;

/// An agent, and whether it is its task that asks or its pilot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Asker {
    pub id: AgentId,
    pub is_task: bool,
}

impl Router {
    /// What may be spent between two steps, on tasks and after edits.
    pub(super) fn left_between_steps(&self) -> usize {
        (self.budget as usize / 2).saturating_sub(self.spent)
    }

    pub(super) fn begin_survey(&mut self, crowd: &mut Crowd, id: AgentId, survey: Survey) {
        self.forget_survey(id);
        self.surveys.insert(id, survey);
        if self.lanes[QUICK].job.is_none() && self.left_between_steps() > 0 {
            self.serve(crowd, QUICK, Asker { id, is_task: true }, self.spent + self.left_between_steps());
        }
    }

    pub(super) fn forget_survey(&mut self, id: AgentId) {
        self.surveys.remove(&id);
        for lane in &mut self.lanes {
            lane.job.take_if(|job| job.asker == id && job.purpose == Purpose::Survey);
        }
    }

    /// Begins again the searches for one traveller, or else all.
    pub(super) fn restart_searches(&mut self, traveller: Option<AgentId>) {
        let concerned = self
            .lanes
            .iter_mut()
            .filter(|lane| traveller.is_none_or(|id| lane.job.is_some_and(|job| job.traveller == id)));
        concerned.for_each(|lane| lane.restart());
    }

    pub(super) fn spend_budget(&mut self, crowd: &mut Crowd) {
        let budget = self.budget as usize;
        self.review_routes(crowd, (budget / 4).max(LEAST_STINT));
        // A step always gets somewhere, whatever was spent before it.
        let until = budget.max(self.spent + 1);
        let is_long = |job: Job| job.work > (budget / 2).max(LEAST_STINT) || job.restarts > 1;
        if let Some(asker) = self.asker_in(QUICK).filter(|_| self.lanes[QUICK].job.is_some_and(is_long)) {
            if self.lanes[SLOW].job.is_none() {
                self.lanes.swap(QUICK, SLOW);
            } else {
                self.lanes[QUICK].job = None;
                self.long.push_back(asker);
            }
        }
        self.serve_slow_lane(crowd, self.spent + (until - self.spent).div_ceil(2));
        self.serve_quick_lane(crowd, until.max(self.spent + 1));
        self.serve_slow_lane(crowd, until);
        (self.spent, self.debt) = (0, self.debt.saturating_sub((budget / 2).max(LEAST_STINT)));
    }

    fn asker_in(&self, lane: usize) -> Option<Asker> {
        self.lanes[lane].job.map(|job| Asker { id: job.asker, is_task: job.purpose == Purpose::Survey })
    }

    fn serve_slow_lane(&mut self, crowd: &mut Crowd, until: usize) {
        while self.spent < until {
            let Some(asker) = self.asker_in(SLOW).or_else(|| self.long.pop_front()) else { return };
            if self.debt > 0 && self.lanes[SLOW].job.is_some_and(|job| job.restarts > 0) {
                return;
            }
            self.serve(crowd, SLOW, asker, until);
            self.debt += self.spent.saturating_sub(until + LEAST_STINT);
        }
    }

    fn serve_quick_lane(&mut self, crowd: &mut Crowd, until: usize) {
        if let Some(asker) = self.asker_in(QUICK) {
            self.serve(crowd, QUICK, asker, until);
        }
        let mut asking = std::mem::take(&mut self.asking);
        let surveying = self.surveys.iter().filter(|(_, survey)| !survey.has_ended());
        asking.extend(surveying.map(|(&id, _)| Asker { id, is_task: true }));
        asking.extend(crowd.asking_for_routes().map(|agent| Asker { id: agent.id(), is_task: false }));
        let cursor = self.cursor;
        let turn = |asker: &Asker| (asker.id.index() < cursor, asker.id.index(), asker.is_task);
        // Of thousands who wait, only the first few are served, so only those are sorted.
        for start in (0..asking.len()).step_by(SORTED_AT_ONCE) {
            let waiting = &mut asking[start..];
            if self.spent >= until {
                break;
            }
            let count = SORTED_AT_ONCE.min(waiting.len() - 1);
            waiting.select_nth_unstable_by_key(count, turn).0.sort_unstable_by_key(turn);
            for (index, &asker) in waiting.iter().enumerate().take(SORTED_AT_ONCE) {
                if self.spent < until && self.asker_in(SLOW) != Some(asker) && !self.long.contains(&asker) {
                    // An agent's task and pilot have their turn together, so that neither can keep the other waiting.
                    self.cursor =
                        asker.id.index() + usize::from(waiting.get(index + 1).is_none_or(|next| next.id != asker.id));
                    self.serve(crowd, QUICK, asker, until);
                }
            }
        }
        asking.clear();
        self.asking = asking;
    }

    /// Works for one asker until it has its answer, or the step has spent `until`.
    fn serve(&mut self, crowd: &mut Crowd, lane: usize, asker: Asker, until: usize) {
        loop {
            let allowance = until.saturating_sub(self.spent).max(LEAST_STINT);
            let is_done = match asker.is_task {
                true => self.work_on_survey(crowd, lane, asker.id, allowance),
                false => self.work_on_route(crowd, lane, asker.id, allowance),
            };
            if is_done || self.spent >= until {
                return;
            }
        }
    }
}
