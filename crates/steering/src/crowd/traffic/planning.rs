//! Finds a plan for each jam, one at a time and under the budget. Its agents stand meanwhile.
//!
//! Most jams need only the ground close by. If that has no solution, the survey's reach is doubled. If there is none with
//! ample room or with all that there is, one agent is taken to its goal and the others only make way.

use super::execution::JointPlan;
use super::joint::{Outcome, Solution, Solver};
use super::roster::Roster;
use super::survey::{Extent, Survey, survey};
use super::{PlanId, Traffic};
use crate::AgentId;
use crate::pilot::Manoeuvre;
use crate::tuning::roadmap::*;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Jam {
    id: PlanId,
    /// The agents that block each other.
    pub agents: Vec<AgentId>,
    /// Those, and the bystanders that have been stopped for the search.
    pub held: Vec<AgentId>,
    reach: f32,
    pub survey: Option<Survey>,
    /// The moves that have been tried on the survey's problem. After loading, the solver tries them again.
    pub tried: u32,
    #[cfg_attr(feature = "serde", serde(skip))]
    solver: Option<Solver>,
}

enum Stage {
    Searching,
    Solved(JointPlan),
    Failed,
    /// A member has gone, or has a new order.
    Outdated,
}

impl Jam {
    fn most_moves(survey: &Survey) -> u32 {
        if survey.extent == Extent::Whole { MOST_MOVES } else { MOVES_PER_SLOT * survey.spots.len() as u32 }
    }

    /// Searches until `spent` reaches the budget.
    fn solve(&mut self, spent: &mut u32, budget: u32) -> Outcome {
        let Some(survey) = &self.survey else { return Outcome::Failed };
        let problem = &survey.problem;
        let most = Self::most_moves(survey);
        if self.solver.is_none() {
            self.solver = Solver::new(problem);
            if let Some(solver) = &mut self.solver {
                for _ in 0..self.tried.min(most) {
                    solver.advance(problem, most);
                }
            }
        }
        let Some(solver) = &mut self.solver else { return Outcome::Failed };
        loop {
            self.tried = self.tried.saturating_add(1);
            *spent = spent.saturating_add(WORK_PER_MOVE * (2 + problem.members.len() as u32));
            let outcome = solver.advance(problem, most);
            if !matches!(outcome, Outcome::Searching) || *spent >= budget {
                return outcome;
            }
        }
    }

    fn adopt(&self, whole: Solution, now: f64) -> Option<JointPlan> {
        let survey = self.survey.as_ref()?;
        let can_go_on = |member: usize, slot| survey.on_route[member].contains(&slot);
        let mut solution = whole.clone();
        solution.trim(&survey.problem, &self.solver.as_ref()?.distances, can_go_on);
        // Agents that only block each other's reservations need the plan for their ordinary moves too.
        let solution = if solution.0.len() > 1 { solution } else { whole };
        (solution.0.len() > 1).then(|| JointPlan::new(survey, &solution, now))
    }
}

impl Traffic {
    /// Queues a jam for planning, unless one of its agents is in a plan already.
    pub(super) fn report_jam<const D: usize>(&mut self, roster: &Roster<D>, agents: Vec<AgentId>) {
        let is_free = |&id: &AgentId| {
            self.user(id).is_none_or(|user| {
                user.plan.is_none() && user.behind.is_none_or(|plan| !self.plans.contains_key(&plan))
            }) && roster.get(id).is_some_and(|it| it.takes_turns())
        };
        if !agents.iter().all(is_free) || agents.len() > MAX_MEMBERS {
            return;
        }
        let id = PlanId(self.plans_made);
        self.plans_made = self.plans_made.wrapping_add(1);
        for &agent in &agents {
            self.user_mut(agent).plan = Some(id);
        }
        self.jams.push(Jam {
            id,
            held: agents.clone(),
            agents,
            reach: FIRST_REACH,
            survey: None,
            tried: 0,
            solver: None,
        });
    }

    /// Works on the jams for about `budget`, and returns the work done.
    pub(super) fn plan_jams<const D: usize>(&mut self, roster: &mut Roster<D>, budget: u32) -> u32 {
        let mut spent = 0;
        while !self.jams.is_empty() && spent < budget.max(1) {
            let mut jam = self.jams.remove(0);
            // The slot of an agent that has been removed may be another's by now.
            jam.agents.retain(|&id| roster.get(id).is_some());
            jam.held.retain(|&id| roster.get(id).is_some());
            match self.work_on(roster, &mut jam, &mut spent, budget) {
                Stage::Searching => {
                    self.hold_still(roster, &mut jam);
                    self.jams.insert(0, jam);
                }
                Stage::Solved(plan) => {
                    let behind = self.begin_plan(roster, jam.id, plan).err();
                    for &agent in &jam.agents {
                        self.user_mut(agent).behind = behind;
                    }
                    self.dismiss_idle(roster, &jam);
                }
                Stage::Outdated => self.dismiss_idle(roster, &jam),
                Stage::Failed => {
                    for &agent in &jam.agents {
                        self.user_mut(agent).unplanned_until = roster.now + f64::from(RETRY);
                    }
                    self.dismiss_idle(roster, &jam);
                }
            }
        }
        spent
    }

    fn work_on<const D: usize>(&mut self, roster: &Roster<D>, jam: &mut Jam, spent: &mut u32, budget: u32) -> Stage {
        if jam.survey.as_ref().is_some_and(|survey| !survey.is_current(roster)) {
            return Stage::Outdated;
        }
        if jam.survey.is_none() {
            let is_free = |id| self.user(id).is_none_or(|user| user.plan.is_none_or(|plan| plan == jam.id));
            jam.survey = survey(roster, &jam.agents, jam.reach, is_free, spent);
            jam.tried = 0;
            jam.solver = None;
        }
        match jam.solve(spent, budget) {
            Outcome::Searching => Stage::Searching,
            Outcome::Solved(solution) => jam.adopt(solution, roster.now).map_or(Stage::Failed, Stage::Solved),
            Outcome::Failed if jam.survey.as_ref().is_some_and(|survey| survey.extent == Extent::Part) => {
                jam.reach *= 2.0;
                jam.survey = None;
                Stage::Searching
            }
            Outcome::Failed => {
                let survey = jam.survey.as_mut();
                let has_conceded =
                    survey.is_some_and(|it| it.senior.is_some_and(|kept| it.problem.drop_goals_except(kept)));
                jam.tried = 0;
                jam.solver = None;
                if has_conceded { Stage::Searching } else { Stage::Failed }
            }
        }
    }

    /// Keeps the members of a long search where the survey found them.
    fn hold_still<const D: usize>(&mut self, roster: &mut Roster<D>, jam: &mut Jam) {
        for &id in jam.survey.as_ref().map_or(&jam.agents, |survey| &survey.agents) {
            let Some(here) = roster.get(id).map(|it| it.here) else { continue };
            let waits_for = jam.agents.iter().copied().find(|&other| other != id);
            if *self.user_mut(id).plan.get_or_insert(jam.id) == jam.id
                && let Some(pilot) = roster.direct(id)
            {
                if !jam.held.contains(&id) {
                    jam.held.push(id);
                }
                pilot.manoeuvre.get_or_insert(Manoeuvre { aim: here, beyond: 0.0, waits_for, rank: u8::MAX });
            }
        }
    }

    /// Lets go of the agents that were held for a jam, and have no part in a plan for it.
    fn dismiss_idle<const D: usize>(&mut self, roster: &mut Roster<D>, jam: &Jam) {
        for &id in &jam.held {
            if self.user_mut(id).plan == Some(jam.id) && !self.plans.get(&jam.id).is_some_and(|plan| plan.has(id)) {
                self.dismiss(roster, id);
            }
        }
    }
}
