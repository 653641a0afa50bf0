//! Shares a step's budget among the searches that are waiting.
//!
//! Every search gets a first slice, which is enough for most. Those with the highest priority come first, and among
//! them the nearest goals. A quarter of the work goes round all the agents instead, so that none waits for ever.
//!
//! A search that proves long goes on in the *slow slot*, which gets half the budget while others wait. If that is busy,
//! the search is dropped and its requester queues for it. So an order to the far side of the world holds up nobody.

use std::cmp::Reverse;

use wrangle_navigation::{Route, RouteError};
use wrangle_steering::{AgentId, AgentRef, Crowd, PilotStatus, Point, WaitReason};

use super::Router;
use super::requests::is_near_goal;
use super::sharing::may_serve;
use super::slot::{Need, Purpose, Requester, SearchJob};
use crate::world::queries::PlaceQuery;

/// A search that has its turn may do this much work, however little of the budget is left.
const MIN_SLICE: usize = 2000;

/// Waiting requesters are sorted in batches of this size.
const SORT_BATCH: usize = 256;

/// A request that has had no slice yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiting {
    requester: Requester,
    priority: i32,
    distance: f32,
}

/// A request that waits for the slow slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LongRequest {
    /// Among equal priorities, the lowest goes first.
    pub ticket: usize,
    /// The goal of the search that proved long. A request for another goal starts afresh.
    pub goal: Point,
}

impl Router {
    /// The work that may still be done before the next step, on place queries and on validation after edits.
    pub fn budget_between_steps(&self) -> usize {
        (self.budget as usize / 2).saturating_sub(self.spent)
    }

    fn first_slice(&self) -> usize {
        (self.budget as usize / 4).max(MIN_SLICE)
    }

    /// Replaces an agent's place query. It starts at once if some budget is left.
    pub fn begin_query(&mut self, crowd: &mut Crowd, id: AgentId, query: PlaceQuery) {
        self.cancel_query(id);
        self.queries.insert(id, query);
        if self.budget_between_steps() > 0 {
            self.serve(crowd, Requester { id, need: Need::Place }, self.spent + self.budget_between_steps());
        }
    }

    pub fn cancel_query(&mut self, id: AgentId) {
        let requester = Requester { id, need: Need::Place };
        self.queries.remove(&id);
        self.long_requests.remove(&requester);
        self.slow.job.take_if(|job| job.requester() == requester);
    }

    /// What the slow slot's search is going to find on the mesh as it is now.
    ///
    /// An edit renumbers triangles, so a search cannot go on across one. Starting again could go on for ever. Instead
    /// the search is finished first, and its route is then checked against the edit like any other.
    pub fn foresee_slow_search(&mut self, crowd: &mut Crowd) -> Option<Result<Route, RouteError>> {
        let job = self.slow.job?;
        if self.is_still_wanted(crowd, &job) {
            self.slow.foresee(&self.mesh, self.costs.of(job.traveller))
        } else {
            None
        }
    }

    /// Ends the slow slot's search once the mesh has been edited, with the outcome that was foreseen.
    pub fn end_slow_search(&mut self, crowd: &mut Crowd, outcome: Option<Result<Route, RouteError>>) {
        if let (Some(job), Some(outcome)) = (self.slow.job.take(), outcome)
            && let Some(next) = self.conclude(crowd, &job, outcome.as_ref().map_err(|&error| error))
        {
            self.slow.begin(next);
        }
    }

    /// Spends one step's budget on validating routes and on searches, and leaves the rest to cars' plans.
    pub(super) fn spend_budget(&mut self, crowd: &mut Crowd) {
        let budget = self.budget as usize;
        self.validate_routes(crowd, (budget / 4).max(MIN_SLICE));
        if self.slow.job.is_some_and(|job| !self.is_still_wanted(crowd, &job)) {
            self.slow.job = None;
        }
        // Every step makes some progress, whatever was spent before it.
        let until = budget.max(self.spent + 1);
        self.serve_slow_slot(crowd, self.spent + (until - self.spent).div_ceil(2));
        let has_served = self.serve_waiting(crowd, until.max(self.spent + 1));
        // What is left goes to the slow slot, and then to the agents that waited to share its route.
        let is_slow_busy = self.slow.job.is_some();
        self.serve_slow_slot(crowd, until);
        if is_slow_busy && self.spent < until {
            self.serve_waiting(crowd, until);
        }
        let is_any_late =
            (has_served || is_slow_busy || !self.long_requests.is_empty()) && self.hold_late_pilots(crowd);
        if !is_any_late {
            self.shared.forget(|_| true);
        }
        self.review_routes(crowd, budget.min(self.spent + budget / 4));
        crowd.set_planning_budget(budget.saturating_sub(self.spent).max(budget.max(MIN_SLICE) / 4) as u32);
        self.spent = 0;
    }

    /// Makes the pilots that have no route stand until they are answered. Returns whether any pilot is still asking.
    fn hold_late_pilots(&mut self, crowd: &mut Crowd) -> bool {
        let mut is_any_late = false;
        for agent in crowd.asking_for_routes() {
            is_any_late = true;
            if agent.pilot().route_end().is_none() && agent.status() != PilotStatus::Waiting(WaitReason::ForRoute) {
                self.waiting.push(self.request_of(agent, Need::Route, agent.position()));
            }
        }
        for late in self.waiting.drain(..) {
            if let Ok(mut agent) = crowd.agent_mut(late.requester.id) {
                agent.pilot_mut().defer_route();
            }
        }
        is_any_late
    }

    fn request_of(&self, agent: AgentRef, need: Need, goal: Point) -> Waiting {
        let requester = Requester { id: agent.id(), need };
        Waiting { requester, priority: self.priorities.of(agent), distance: (goal - agent.position()).norm() }
    }

    /// Lists the requests that have had no slice yet.
    fn list_waiting(&mut self, crowd: &Crowd, waiting: &mut Vec<Waiting>) {
        let routes =
            crowd.asking_for_routes().filter_map(|agent| Some((agent, Need::Route, agent.pilot().request()?.to)));
        let places = self.queries.iter().filter(|(_, query)| !query.has_ended()).filter_map(|(&id, query)| {
            Some((
                crowd.agent(id).ok()?,
                Need::Place,
                query.next_candidate().map_or(query.from.point(), |next| next.point),
            ))
        });
        let exits = self
            .trapped
            .iter()
            .filter_map(|&id| crowd.agent(id).ok())
            .map(|agent| (agent, Need::Exit, agent.position()));
        for (agent, need, goal) in routes.chain(places).chain(exits) {
            let requester = Requester { id: agent.id(), need };
            match self.long_requests.get(&requester) {
                Some(long) if need != Need::Route || is_near_goal(agent.position(), long.goal, goal) => continue,
                Some(_) => _ = self.long_requests.remove(&requester),
                None => {}
            }
            if self.slow.job.is_none_or(|job| job.requester() != requester) {
                waiting.push(self.request_of(agent, need, goal));
            }
        }
    }

    /// Gives waiting requests their first slices until `spent` reaches `until`. Returns whether any were waiting.
    fn serve_waiting(&mut self, crowd: &mut Crowd, until: usize) -> bool {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.list_waiting(crowd, &mut waiting);
        let is_any_waiting = !waiting.is_empty();

        let by_rank = |one: &Waiting| (Reverse(one.priority), one.distance.to_bits(), one.requester);
        let served = self.serve_in_order(crowd, &mut waiting, by_rank, until - (until - self.spent) / 4);
        // An agent's requests have their turn together, so that none can keep the others waiting.
        let cursor = self.cursor;
        let in_turn = |one: &Waiting| (one.requester.id.index() < cursor, one.requester.id.index(), one.requester.need);
        let rest = &mut waiting[served..];
        let served = self.serve_in_order(crowd, rest, in_turn, until.max(self.spent + 1));
        if let Some(last) = rest[..served].last() {
            let id = last.requester.id;
            self.cursor = id.index() + usize::from(rest.get(served).is_none_or(|next| next.requester.id != id));
        }
        waiting.clear();
        self.waiting = waiting;
        is_any_waiting
    }

    /// Serves requests in the order of a key until `spent` reaches `until`. Those come first in `waiting` afterwards,
    /// and their number is returned.
    fn serve_in_order<K: Ord>(
        &mut self,
        crowd: &mut Crowd,
        waiting: &mut [Waiting],
        key: impl Fn(&Waiting) -> K + Copy,
        until: usize,
    ) -> usize {
        let mut served = 0;
        let mut sorted = 0;
        while served < waiting.len() && self.spent < until {
            // Thousands may be waiting and only the first few are served, so sort only a batch at a time.
            if served == sorted {
                let count = SORT_BATCH.min(waiting.len() - sorted - 1);
                waiting[sorted..].select_nth_unstable_by_key(count, key).0.sort_unstable_by_key(key);
                sorted += count + 1;
            }
            let requester = waiting[served].requester;
            if requester.need == Need::Route {
                let coming = waiting[served..sorted].iter().filter(|one| one.requester.need == Need::Route);
                self.prefetch(crowd, coming.map(|one| one.requester.id), self.first_slice());
            }
            self.serve(crowd, requester, until);
            served += 1;
        }
        self.prefetched.clear();
        served
    }

    /// Gives each of a requester's searches its first slice, until it has its answer or `spent` reaches `until`.
    fn serve(&mut self, crowd: &mut Crowd, requester: Requester, until: usize) {
        let mut slot = std::mem::take(&mut self.quick);
        let mut has_job = self.begin_search(crowd, requester, &mut slot);
        while has_job && let Some(job) = slot.job {
            if self.would_share_slow_search(&job) {
                break;
            }
            let prefetched = self.prefetched.lend(&mut slot);
            self.spent += prefetched
                .unwrap_or_else(|| slot.advance(&self.mesh, self.costs.of(job.traveller), self.first_slice()));
            let Some(outcome) = slot.outcome(&self.mesh) else {
                if self.slow.job.is_none() {
                    std::mem::swap(&mut slot, &mut self.slow);
                } else {
                    let ticket = self.long_requests.values().map(|long| long.ticket + 1).max().unwrap_or(0);
                    self.long_requests.insert(requester, LongRequest { ticket, goal: job.to.point() });
                }
                break;
            };
            match self.conclude(crowd, &job, outcome) {
                Some(next) => slot.begin(next),
                None if requester.need == Need::Place && self.spent < until => {
                    has_job = self.begin_search(crowd, requester, &mut slot)
                }
                None => break,
            }
        }
        slot.job = None;
        self.prefetched.take_back(&mut slot);
        self.quick = slot;
    }

    fn would_share_slow_search(&self, job: &SearchJob) -> bool {
        self.slow.job.is_some_and(|slow| {
            [slow.purpose, job.purpose] == [Purpose::Route; 2]
                && may_serve(&slow, job)
                && self.costs.of(slow.traveller) == self.costs.of(job.traveller)
        })
    }

    fn serve_slow_slot(&mut self, crowd: &mut Crowd, until: usize) {
        let mut slot = std::mem::take(&mut self.slow);
        while self.spent < until {
            let Some(job) = slot.job else {
                let Some(requester) = self.take_long_request(crowd) else { break };
                self.begin_search(crowd, requester, &mut slot);
                continue;
            };
            self.spent += slot.advance(&self.mesh, self.costs.of(job.traveller), (until - self.spent).max(MIN_SLICE));
            if let Some(outcome) = slot.outcome(&self.mesh) {
                match self.conclude(crowd, &job, outcome) {
                    Some(next) => slot.begin(next),
                    None => slot.job = None,
                }
            }
        }
        self.slow = slot;
    }

    fn take_long_request(&mut self, crowd: &Crowd) -> Option<Requester> {
        let priority = |id| crowd.agent(id).map_or(i32::MAX, |agent| self.priorities.of(agent));
        let (&requester, _) =
            self.long_requests.iter().min_by_key(|(one, long)| (Reverse(priority(one.id)), long.ticket))?;
        self.spent += self.long_requests.len() / 8;
        self.long_requests.remove(&requester);
        Some(requester)
    }
}
