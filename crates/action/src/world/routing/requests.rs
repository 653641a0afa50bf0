//! Turns requests into searches, and the routes that those find into answers.

use wrangle_navigation::{Block, Route, RouteError, Search};
use wrangle_steering::{AgentId, Crowd, Point};

use super::Router;
use super::sharing::Trip;
use super::slot::{Need, Purpose, Requester, SearchJob, SearchSlot};
use crate::world::lines::{has_clear_line_on, locate, location, route_start};
use crate::world::queries::FoundPlace;
use crate::world::queries::flood::flood_search;

/// What starting on a place query's next candidate counts against the budget.
const CANDIDATE_WORK: usize = 40;
/// A search continues as long as its goal has moved by at most this fraction of the distance from start to goal.
const MAX_GOAL_DRIFT: f32 = 0.1;

/// Whether a goal has moved so little that a search for the old one is still worth having.
pub(super) fn is_near_goal(from: Point, old: Point, new: Point) -> bool {
    (new - old).norm() <= MAX_GOAL_DRIFT * (old - from).norm()
}

impl Router {
    /// Begins a requester's next search in a slot. Returns false if it needs none, or has been answered without one.
    pub(super) fn begin_search(&mut self, crowd: &mut Crowd, requester: Requester, slot: &mut SearchSlot) -> bool {
        let id = requester.id;
        slot.job = None;
        let job = match requester.need {
            Need::Route => self.route_job(crowd, id, &mut slot.blocks),
            Need::Place => self.place_job(crowd, id),
            Need::Exit => self.exit_job(crowd, id),
        };
        let Some(job) = job else { return false };
        if job.purpose == Purpose::Route && self.share(crowd, &job, slot.search()) {
            return false;
        }
        slot.begin(job);
        true
    }

    /// The search that a pilot wants, if any. `blocks` is given the obstructions that it has to avoid.
    fn route_job(&mut self, crowd: &mut Crowd, id: AgentId, blocks: &mut Vec<Block>) -> Option<SearchJob> {
        crowd.agent(id).ok()?.pilot().request()?;
        self.links.approaches.remove(&id);
        // An agent on a link asks again when it lands.
        if self.links.transits.contains_key(&id) {
            return None;
        }
        let to = crowd.locate_destination(id).ok()??;
        let agent = crowd.agent(id).ok()?;
        let radius = agent.radius();
        blocks.clear();
        blocks.extend(agent.pilot().request()?.avoid.iter().map(|disc| {
            let padded_radius = disc.radius() + 0.05 * radius;
            Block::new(disc.center(), padded_radius).with_height(disc.height())
        }));
        let purpose = if blocks.is_empty() { Purpose::Route } else { Purpose::Detour };
        Some(SearchJob::new(id, purpose, route_start(agent), to, radius))
    }

    /// Answers a pilot from another's route, and returns whether one would do.
    fn share(&mut self, crowd: &mut Crowd, job: &SearchJob, search: &mut Search) -> bool {
        let costs = self.costs.of(job.traveller);
        let trip = Trip { job, costs, mesh: &self.mesh, crowd };
        let Some(slack) = self.shared.splice(trip, search, &mut self.answer, &mut self.spent) else { return false };
        self.shared.remember(job, costs, &self.answer, slack);
        self.deliver(crowd, job);
        true
    }

    /// The search for a place query's next candidate. If no candidate would do, this falls back on the flood search.
    fn place_job(&mut self, crowd: &Crowd, id: AgentId) -> Option<SearchJob> {
        let Self { queries, mesh, costs, spent, .. } = self;
        let query = queries.get_mut(&id).filter(|query| !query.has_ended())?;
        let traveller = query.traveller;
        let from = query.from;
        let Some(candidate) = query.next_candidate() else {
            let radius = query.flood_radius.take().unwrap_or_default();
            let access = costs.access(mesh, traveller, radius, from.height_on_level());
            let place = access.and_then(|access| flood_search(query, access, radius, crowd, spent));
            query.found = place.map(FoundPlace::at);
            return None;
        };
        *spent += CANDIDATE_WORK;
        let to = locate(crowd, from, candidate.point, candidate.height.or(query.height));
        Some(SearchJob { traveller, ..SearchJob::new(id, Purpose::PlaceQuery, from, to, candidate.radius) })
    }

    /// Whether a search that is under way still answers its request. A pilot's does if its ends have hardly moved.
    pub(super) fn is_still_wanted(&self, crowd: &mut Crowd, job: &SearchJob) -> bool {
        let id = job.requester;
        match job.requester().need {
            Need::Place => self.queries.get(&id).is_some_and(|query| !query.has_ended()),
            Need::Exit => self.exit_job(crowd, id).is_some(),
            Need::Route => {
                let (Ok(Some(to)), Ok(agent)) = (crowd.locate_destination(id), crowd.agent(id)) else { return false };
                let from = route_start(agent);
                agent.pilot().request().is_some()
                    && !self.links.transits.contains_key(&id)
                    && agent.radius() == job.radius
                    && to.distance_to(job.to) <= MAX_GOAL_DRIFT * job.to.distance_to(job.from)
                    && (from == job.from || has_clear_line_on(&self.mesh, crowd, from, job.from))
            }
        }
    }

    /// Acts on the outcome of a search. Returns the search to make next, if the requester still has no answer.
    pub(super) fn conclude(
        &mut self,
        crowd: &mut Crowd,
        job: &SearchJob,
        outcome: Result<&Route, RouteError>,
    ) -> Option<SearchJob> {
        let route = outcome.ok();
        match job.purpose {
            // If the obstructions close every route, search without them. The agent walks up to them and waits.
            Purpose::Detour if route.is_none() => return Some(SearchJob { purpose: Purpose::Route, ..*job }),
            Purpose::Detour | Purpose::Route => {
                self.answer.set(job, route);
                if job.purpose == Purpose::Route {
                    self.shared.remember(job, self.costs.of(job.traveller), &self.answer, 0.0);
                }
                self.deliver(crowd, job);
            }
            Purpose::PlaceQuery => {
                let found = route.and_then(|route| found_place(route, job.from.point()));
                self.queries.get_mut(&job.requester)?.record(crowd, found);
            }
            Purpose::Exit => self.take_exit(crowd, job, route),
        }
        None
    }
}

fn found_place(route: &Route, from: Point) -> Option<FoundPlace> {
    let end = *route.points().last()?;
    let first_corner = route.points().iter().copied().find(|point| (point - from).norm() > 2.0 * route.radius());
    Some(FoundPlace { end: location(end, route.heights().last().copied()), first_corner: first_corner.unwrap_or(end) })
}
