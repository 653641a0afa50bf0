//! A route as a pilot takes it, and handing it over.

use wrangle_navigation::Route;
use wrangle_steering::{Crowd, Ground, Location, RouteEnd};

use super::Router;
use super::slot::{Purpose, SearchJob};
use crate::world::lines::{location, route_start};
use crate::world::links::passage::Crossing;

/// The waypoints of a route, as far as its first off-mesh link.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    /// There is at least one.
    pub waypoints: Vec<Location>,
    pub end: RouteEnd,
    /// The link that begins at the last waypoint.
    pub crossing: Option<Crossing>,
}

impl Default for Answer {
    fn default() -> Self {
        Self { waypoints: Vec::new(), end: RouteEnd::Nearest, crossing: None }
    }
}

/// The points of a route as locations.
pub(super) fn locations(route: &Route) -> impl ExactSizeIterator<Item = Location> + Clone {
    route.points().iter().enumerate().map(|(index, &point)| location(point, route.heights().get(index).copied()))
}

impl Answer {
    /// Takes the route that was found for a job. With none, the agent stays where it is.
    pub fn set(&mut self, job: &SearchJob, route: Option<&Route>) {
        self.waypoints.clear();
        self.crossing = None;
        self.end = RouteEnd::Nearest;
        let Some(route) = route else { return self.waypoints.push(job.from) };
        self.waypoints.extend(locations(route));
        if let Some(link) = route.links().first() {
            let [from, to] = [link.leg, link.leg + 1].map(|index| route.points()[index]);
            let heights = route.heights().get(link.leg..).and_then(<[f32]>::first_chunk).copied();
            self.crossing = Some(Crossing { agent: job.requester, link: link.id, from, to, heights });
            self.waypoints.truncate(link.leg + 1);
            self.end = RouteEnd::PartWay;
        } else if !route.is_partial() {
            self.end = RouteEnd::Destination;
        }
    }

    /// Becomes a copy of another, in the memory that it has.
    pub fn copy(&mut self, other: &Self) {
        self.waypoints.clear();
        if self.waypoints.capacity() < other.waypoints.len() {
            // With room to spare, the next route rarely has to allocate.
            self.waypoints.reserve(2 * other.waypoints.len() + 32);
        }
        self.waypoints.extend(&other.waypoints);
        self.end = other.end;
        self.crossing = other.crossing;
    }
}

impl Router {
    /// Gives the router's `answer` to the pilot that a job was for.
    pub(super) fn deliver(&mut self, crowd: &mut Crowd, job: &SearchJob) {
        let Self { mesh, costs, links, answer, .. } = self;
        let id = job.requester;
        let (Some(&start), Some(&last)) = (answer.waypoints.first(), answer.waypoints.last()) else { return };
        if let Some(crossing) = answer.crossing {
            links.approaches.insert(id, Crossing { agent: id, ..crossing });
        }
        // The floor inside a pillar is walkable but enclosed. A route from there is snapped to begin outside it.
        let is_enclosed = mesh.is_level()
            && start.point() != job.from.point()
            && crowd.ground().ray_cast(job.from, start.point()).is_some();

        let end = match crowd.locate_destination(id) {
            _ if answer.end != RouteEnd::Destination => answer.end,
            // The destination moved during the search.
            Ok(Some(goal)) if goal != job.to => RouteEnd::PartWay,
            // Its floor has gone, and the search has found another above or below.
            Ok(Some(goal)) if goal.cell().is_none() && !crowd.ground().connected(last, goal) => RouteEnd::Nearest,
            _ => answer.end,
        };

        // The agent may have walked on during the search. Skip the route's start, so that it does not walk back.
        let here = crowd.agent(id).map_or(job.from, route_start);
        let is_in_reach = |next: &Location| {
            let access = costs.access(mesh, id, 0.5 * job.radius, here.height_on_level());
            crowd.ground().connected(here, *next)
                && access.is_some_and(|access| access.straight_cost(here.point(), next.point()).is_some())
        };
        let first = usize::from(here != job.from && answer.waypoints.get(1).is_some_and(is_in_reach));
        if let Ok(mut agent) = crowd.agent_mut(id) {
            // A mesh's points are finite and a route has at least one, so the pilot cannot refuse it.
            _ = agent.pilot_mut().set_route_through(answer.waypoints[first..].iter().copied(), end);
        }
        // A review knows nothing of the obstructions that a detour avoids.
        let may_change = job.purpose == Purpose::Route && end != RouteEnd::Nearest;
        self.congestion.note_route(id, if may_change { &answer.waypoints } else { &[] });
        if is_enclosed || self.is_inside_wall(job.from) {
            self.move_out_of_walls(crowd, id, &[]);
        }
    }
}
