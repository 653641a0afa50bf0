//! Shares one search among agents that are bound for about the same place.
//!
//! Every part of a shortest route is itself a shortest route. So an agent that stands near a known route only needs a
//! short search to join it, and another to leave it for its own goal. By the triangle inequality, its own search could
//! have saved at most the distances between the two routes' ends. That bound is the route's *slack*. It adds up as a
//! shared route is shared in turn, and once it is too great the next agent gets a search of its own.

use wrangle_navigation::{NavMesh, Search, Terrain};
use wrangle_steering::{Crowd, Ground, Location, Point, RouteEnd};

use super::answer::{Answer, locations};
use super::slot::{OVERHEAD, SearchJob, query_between};

/// How many routes are kept.
pub(crate) const MAX_SHARED: usize = 64;
/// A route's slack is at most this share of its length.
const MAX_SLACK: f32 = 0.1;
/// A route serves agents whose radius is down to this share of its own.
const LIKE_RADIUS: f32 = 0.9;
/// A route is joined at least this many times as far along as the agent stands from it, so that the two meet gently.
const LEAD: f32 = 4.0;
/// In choosing a route, a unit of distance from it counts as this much slack, since it makes joining a longer search.
const DISTANCE_WEIGHT: f32 = 2.0;
/// A search to join or leave a route is given up after this much work.
const MAX_JOIN_WORK: usize = 2000;

/// A route that was given lately, and what it was for.
#[derive(Clone, Debug)]
pub(crate) struct SharedRoute {
    pub answer: Answer,
    pub goal: Location,
    pub radius: f32,
    pub costs: Vec<(Terrain, f32)>,
    pub slack: f32,
    pub length: f32,
}

/// The routes that were given since a step last ended with no request waiting.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedRoutes {
    /// The oldest first.
    pub routes: Vec<SharedRoute>,
    /// Forgotten routes, kept for their memory.
    spare: Vec<SharedRoute>,
}

/// Where an agent could join a route.
#[derive(Clone, Copy)]
struct Junction {
    route: usize,
    /// The nearest point of the route, and the leg that it is on.
    nearest: Point,
    leg: usize,
    distance: f32,
    /// A lower bound on the length of the agent's own best route.
    bound: f32,
    score: f32,
}

/// What a route is wanted for, and the ground that it is on.
#[derive(Clone, Copy)]
pub(super) struct Trip<'a> {
    pub job: &'a SearchJob,
    pub costs: &'a [(Terrain, f32)],
    pub mesh: &'a NavMesh,
    pub crowd: &'a Crowd,
}

pub(crate) fn length_of(waypoints: &[Location]) -> f32 {
    waypoints.windows(2).map(|leg| (leg[1].point() - leg[0].point()).norm()).sum()
}

/// Whether one job's route is likely to serve another job, for agents with the same costs.
pub(super) fn may_serve(first: &SearchJob, second: &SearchJob) -> bool {
    let distance = first.from.distance_to(first.to);
    is_like_radius(first.radius, second.radius)
        && first.to.distance_to(second.to) < MAX_SLACK * distance
        && first.from.distance_to(second.from) < MAX_SLACK * distance
}

fn is_like_radius(shared: f32, own: f32) -> bool {
    (LIKE_RADIUS * shared..=shared).contains(&own)
}

impl Trip<'_> {
    /// Whether the agent could get straight from a location to a point, if it hugged no corner.
    fn is_open(&self, from: Location, to: Location) -> bool {
        let Ok(access) = self.mesh.access(0.5 * self.job.radius, self.costs) else { return false };
        access.with_height(from.height_on_level()).straight_cost(from.point(), to.point()).is_some()
            && self.crowd.ground().connected(from, to)
    }
}

impl SharedRoute {
    /// Where a trip could join the route, if it would then have little enough slack.
    fn junction(&self, index: usize, trip: Trip) -> Option<Junction> {
        let job = trip.job;
        let goal_gap = self.goal.distance_to(job.to);
        // The nearest place to a goal that is cut off depends on both the goal and the radius.
        let ends_alike = self.answer.end != RouteEnd::Nearest || goal_gap == 0.0 && self.radius == job.radius;
        if self.slack + goal_gap > MAX_SLACK * self.length
            || !is_like_radius(self.radius, job.radius)
            || !ends_alike
            || self.costs != trip.costs
        {
            return None;
        }
        // A route with slack follows another from its second waypoint on, so only its first leg is new.
        let legs = self.answer.waypoints.windows(2).take(if self.slack > 0.0 { 1 } else { usize::MAX });
        let mut best: Option<Junction> = None;
        let mut rest = self.length;
        for (leg, ends) in legs.enumerate() {
            let along = ends[1].point() - ends[0].point();
            let share = ((job.from.point() - ends[0].point()).dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
            let nearest = ends[0].point() + along * share;
            let distance = (nearest - job.from.point()).norm();
            let bound = rest - share * along.norm() - self.slack - distance - goal_gap;
            let score = self.slack + DISTANCE_WEIGHT * distance;
            if self.slack + distance + goal_gap <= MAX_SLACK * bound && best.is_none_or(|best| score < best.score) {
                best = Some(Junction { route: index, nearest, leg, distance, bound, score });
            }
            rest -= along.norm();
        }
        best
    }
}

impl SharedRoutes {
    /// Keeps a route that was given for a job.
    pub(super) fn remember(&mut self, job: &SearchJob, costs: &[(Terrain, f32)], answer: &Answer, slack: f32) {
        // A straight route is found as quickly as it is joined.
        if answer.waypoints.len() <= 2 {
            return;
        }
        if self.routes.len() >= MAX_SHARED {
            let oldest_with_slack = self.routes.iter().take(MAX_SHARED / 2).position(|route| route.slack > 0.0);
            self.spare.push(self.routes.remove(oldest_with_slack.unwrap_or(0)));
        }
        let (mut copy, mut own_costs) = self.spare.pop().map(|old| (old.answer, old.costs)).unwrap_or_default();
        copy.copy(answer);
        costs.clone_into(&mut own_costs);
        let length = length_of(&answer.waypoints);
        self.routes.push(SharedRoute {
            answer: copy,
            goal: job.to,
            radius: job.radius,
            costs: own_costs,
            slack,
            length,
        });
    }

    /// Forgets the routes that `is_stale` picks.
    pub fn forget(&mut self, mut is_stale: impl FnMut(&SharedRoute) -> bool) {
        self.spare.extend(self.routes.extract_if(.., |route| is_stale(route)));
    }

    fn best_junction(&self, trip: Trip) -> Option<Junction> {
        let junctions = self.routes.iter().enumerate().filter_map(|(index, route)| route.junction(index, trip));
        junctions.min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Whether a trip is likely to need no search of its own.
    #[cfg(feature = "parallel")]
    pub(super) fn may_answer(&self, trip: Trip) -> bool {
        self.best_junction(trip).is_some()
    }

    /// Makes `answer` from a shared route, if one will do. Adds the work to `spent`, and returns the answer's slack.
    pub(super) fn splice(
        &self,
        trip: Trip,
        search: &mut Search,
        answer: &mut Answer,
        spent: &mut usize,
    ) -> Option<f32> {
        *spent += self.routes.len() / 4;
        let junction = self.best_junction(trip)?;
        let shared = &self.routes[junction.route];
        let waypoints = &shared.answer.waypoints;
        let job = trip.job;

        // The bound holds only if both pairs of ends are on the same side of every wall.
        let beside = trip.crowd.ground().towards(waypoints[junction.leg], junction.nearest);
        let goal_gap = shared.goal.distance_to(job.to);
        *spent += OVERHEAD;
        if !trip.is_open(job.from, beside) || goal_gap > 0.0 && !trip.is_open(job.to, shared.goal) {
            return None;
        }
        let is_far = |at: usize, from: Point, gap: f32| (waypoints[at].point() - from).norm() >= LEAD * gap;
        let last = waypoints.len() - 1;
        let join = (junction.leg + 1..last).find(|&at| is_far(at, junction.nearest, junction.distance))?;
        let has_own_tail = goal_gap > 0.0 && shared.answer.end == RouteEnd::Destination;
        let leave =
            if has_own_tail { (join..last).rfind(|&at| is_far(at, shared.goal.point(), goal_gap))? } else { last };

        let mut append = |from: Location, to: Location, onto: &mut Vec<Location>| {
            let begun = search.begin(trip.mesh, &query_between(from, to, job.radius, trip.costs));
            let route = begun.and_then(|()| search.advance(trip.mesh, MAX_JOIN_WORK)).ok().flatten();
            let is_found = route.is_some_and(|route| route.links().is_empty());
            onto.extend(route.into_iter().flat_map(locations));
            *spent += search.work() + OVERHEAD;
            is_found.then_some(())
        };
        answer.waypoints.clear();
        append(job.from, waypoints[join], &mut answer.waypoints)?;
        answer.waypoints.extend(&waypoints[join + 1..=leave]);
        if has_own_tail {
            answer.waypoints.pop();
            append(waypoints[leave], job.to, &mut answer.waypoints)?;
        }
        answer.end = shared.answer.end;
        answer.crossing = shared.answer.crossing;
        let slack = (length_of(&answer.waypoints) - junction.bound).max(f32::MIN_POSITIVE);
        (slack <= MAX_SLACK * junction.bound).then_some(slack)
    }
}
