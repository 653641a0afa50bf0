//! Turning requests into searches, and their routes into answers.

use wrangle_navigation::{Block, NavMesh, Route};
use wrangle_steering::{AgentId, Crowd, Point, RouteEnd, WallSource};

use super::exploring::explore;
use super::lane::{Job, MOST_RESTARTS, Purpose};
use super::passage::Crossing;
use super::routing::Router;
use super::site::Site;
use super::start_of;
use super::survey::Way;

/// What it costs to take up a survey's next place, in the budget's unit.
const LOOK: usize = 40;
/// A search goes on while its goal has moved by less than this share of its distance.
const DRIFT: f32 = 0.1;

impl Router {
    /// Returns whether the pilot has its answer, or wants none.
    pub(super) fn work_on_route(&mut self, crowd: &mut Crowd, lane: usize, id: AgentId, allowance: usize) -> bool {
        let Some(job) = self.job_for_pilot(crowd, lane, id) else {
            self.lanes[lane].job = None;
            return true;
        };
        let Self { lanes, mesh, costs, spent, links, .. } = self;
        let route = match lanes[lane].advance(mesh, costs.of(id), allowance, spent) {
            Ok(None) => return false,
            // If what is in the way closes every route, it goes up to that and waits there.
            Err(_) if job.purpose == Purpose::Detour => {
                lanes[lane].begin(Job { purpose: Purpose::Route, work: 0, ..job });
                return false;
            }
            outcome => outcome.ok().flatten(),
        };
        let (mut points, end) = match route.map(|route| (route, route.links().first())) {
            Some((route, Some(link))) => {
                let [from, to] = [link.leg, link.leg + 1].map(|index| route.points()[index]);
                let heights = route.heights().get(link.leg..).and_then(<[f32]>::first_chunk).copied();
                links.approaches.insert(id, Crossing { agent: id, link: link.id, from, to, heights });
                (&route.points()[..=link.leg], RouteEnd::PartWay)
            }
            Some((route, None)) => {
                (route.points(), if route.is_partial() { RouteEnd::Nearest } else { RouteEnd::Destination })
            }
            None => (std::slice::from_ref(&job.from.point), RouteEnd::Nearest),
        };
        // The floor inside a pillar is ground, and a route from there begins outside it.
        let is_shut_in = mesh.is_level()
            && route.is_some_and(Route::start_snapped)
            && job.from.floor(crowd).ray_cast(job.from.point, points[0]).is_some();
        let mut heights = route.map_or(job.from.height.as_slice(), Route::heights);
        // A goal that was snapped may be on another floor than that which its height picks.
        let floor = if end == RouteEnd::Destination { heights.last().copied() } else { job.to.height };
        // Once it is known, the goal stays there even if that floor goes.
        let known = crowd.agent(id).ok().and_then(|agent| agent.pilot().floor());
        let lost = known.filter(|&known| floor.is_some_and(|floor| is_another_storey(mesh, floor, known)));
        let end = if lost.is_some() && end == RouteEnd::Destination { RouteEnd::Nearest } else { end };
        let floor = lost.or(floor);
        let here = crowd.agent(id).map_or(job.from, start_of);
        let is_next_on_its_floor =
            points.get(1).is_some_and(|&point| here.leads_to(crowd, Site { point, height: heights.get(1).copied() }));
        if let Ok(mut agent) = crowd.agent_mut(id) {
            let has_drifted = agent.as_ref().pilot().destination().is_some_and(|goal| goal.point() != job.to.point);
            let end = if has_drifted && end == RouteEnd::Destination { RouteEnd::PartWay } else { end };
            // It may have walked on while the search ran, and should not walk back.
            let is_in_reach = |next: &Point| {
                costs
                    .access(mesh, id, 0.5 * job.radius, here.height)
                    .is_some_and(|access| access.straight_cost(here.point, *next).is_some())
            };
            if here != job.from && is_next_on_its_floor && points.get(1).is_some_and(is_in_reach) {
                (points, heights) = (&points[1..], heights.get(1..).unwrap_or_default());
            }
            // A mesh's points are finite and a route has at least one, so the pilot cannot refuse it.
            _ = agent.pilot_mut().set_route(points, end);
            agent
                .pilot_mut()
                .set_route_heights(heights.iter().take(points.len()).copied(), floor.filter(|_| !has_drifted));
        }
        self.lanes[lane].job = None;
        if is_shut_in || self.is_inside_wall(job.from) {
            self.move_out_of_walls(crowd, id, &[]);
        }
        true
    }

    /// The lane's job if that still answers the pilot's request, and otherwise a new one.
    fn job_for_pilot(&mut self, crowd: &Crowd, lane: usize, id: AgentId) -> Option<Job> {
        self.links.approaches.remove(&id);
        // One who is on a link asks again when it lands.
        if self.links.transits.contains_key(&id) {
            return None;
        }
        let (agent, lane) = (crowd.agent(id).ok()?, &mut self.lanes[lane]);
        let (request, from, radius) = (agent.pilot().request()?, start_of(agent), agent.radius());
        let to = match request.height {
            Some(height) => Site { point: request.to, height: Some(height) }.towards(crowd, request.to),
            None => from.towards(crowd, request.to),
        };
        let is_still_good = |job: &Job| {
            let is_near_start = from == job.from || from.sees_on(&self.mesh, crowd, job.from);
            let is_near_goal = to.distance_to(job.to) <= DRIFT * job.to.distance_to(job.from);
            job.radius == radius && is_near_goal && is_near_start && job.work > 0
        };
        let is_rerun = |job: &Job| job.work == 0 && job.from == from && job.to == to && job.radius == radius;
        if lane.job.is_some_and(|job| is_still_good(&job) || is_rerun(&job)) {
            return lane.job;
        }
        lane.blocks.clear();
        lane.blocks.extend(
            request
                .avoid
                .iter()
                .map(|disc| Block::new(disc.center(), disc.radius() + 0.05 * radius).with_height(disc.height())),
        );
        let has_given_up_detour = lane.job.is_some_and(|job| job.purpose == Purpose::Route && job.to == to);
        let purpose = if lane.blocks.is_empty() || has_given_up_detour { Purpose::Route } else { Purpose::Detour };
        let restarts = lane.job.map_or(0, |job| (job.restarts + u8::from(job.work > 0)).min(MOST_RESTARTS));
        lane.begin(Job { asker: id, traveller: id, purpose, from, to, radius, work: 0, restarts });
        lane.job
    }

    /// Returns whether the survey has ended.
    pub(super) fn work_on_survey(&mut self, crowd: &Crowd, lane: usize, id: AgentId, allowance: usize) -> bool {
        let Self { lanes, surveys, mesh, costs, spent, .. } = self;
        let lane = &mut lanes[lane];
        let Some(survey) = surveys.get_mut(&id).filter(|survey| !survey.has_ended()) else {
            lane.job = None;
            return true;
        };
        let (traveller, from) = (survey.traveller, survey.from);
        let Some((to, radius)) = survey.next_place() else {
            let radius = survey.exploring.take().unwrap_or_default();
            let access = costs.access(mesh, traveller, radius, from.height);
            survey.way = access.and_then(|access| explore(survey, (mesh, access), radius, crowd, spent)).map(Way::to);
            return false;
        };
        if lane.job.is_none() {
            *spent += LOOK;
            let to = survey.site_of(crowd, to);
            lane.begin(Job { asker: id, traveller, purpose: Purpose::Survey, from, to, radius, work: 0, restarts: 0 });
        }
        match lane.advance(mesh, costs.of(traveller), allowance, spent) {
            Ok(None) => return false,
            outcome => survey.note(mesh, crowd, outcome.ok().flatten().and_then(|route| way_of(route, from.point))),
        }
        lane.job = None;
        false
    }
}

#[cfg_attr(not(feature = "level"), expect(unused_variables))]
pub(super) fn is_another_storey(mesh: &NavMesh, height: f32, other: f32) -> bool {
    #[cfg(feature = "level")]
    if let Some(bake) = mesh.bake_settings() {
        return (height - other).abs() >= bake.headroom();
    }
    false
}

fn way_of(route: &Route, from: Point) -> Option<Way> {
    let end = *route.points().last()?;
    let first_turn = route.points().iter().copied().find(|point| (point - from).norm() > 2.0 * route.radius());
    Some(Way {
        end: Site { point: end, height: route.heights().last().copied() },
        first_turn: first_turn.unwrap_or(end),
    })
}
