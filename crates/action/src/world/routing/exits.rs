//! Takes agents that have no order off the ground that is forbidden to them. One that is under way has a route out.

use wrangle_navigation::Route;
use wrangle_steering::{
    Activity, AgentId, AgentMut, AgentRef, Crowd, Destination, IntentOwner, PilotStatus, RouteEnd, WaitReason,
};

use super::Router;
use super::answer::locations;
use super::slot::{Purpose, SearchJob};

/// How often to look for agents that are standing on forbidden ground.
const CHECKS_PER_SECOND: f64 = 4.0;
/// An agent that is within this many radii of allowed ground steps onto it, with no search.
const STEP_RADII: f32 = 2.0;
/// The owner of a walk off forbidden ground.
const OWNER: IntentOwner = IntentOwner::named("leaving forbidden ground");

fn is_free_to_leave(agent: AgentRef) -> bool {
    agent.activity() == Activity::Resting && !agent.is_paused()
}

/// Ends an agent's walk off forbidden ground, if it is on one.
pub(crate) fn cancel_exit(agent: &mut AgentMut) {
    if agent.as_ref().pilot().owner() == OWNER {
        agent.stop();
    }
}

impl Router {
    /// Finds the agents that need an exit, and ends the walks of those that have reached one.
    pub(super) fn check_forbidden_ground(&mut self, crowd: &mut Crowd, dt: f32) {
        // Check only in a step that crosses into a new period.
        let [before, after] = [0.0, dt].map(|later| ((crowd.time() + f64::from(later)) * CHECKS_PER_SECOND).ceil());
        if before == after {
            return;
        }
        for id in self.costs.restricted() {
            let Ok(agent) = crowd.agent(id) else { continue };
            let is_leaving = agent.pilot().owner() == OWNER;
            // The end of a partial route is only just off the forbidden ground, and an agent may stop short of it.
            let has_stopped = agent.status() == PilotStatus::Waiting(WaitReason::Unreachable);
            if agent.pilot().is_under_way() && !is_leaving && !has_stopped || agent.moving_out_to().is_some() {
                continue;
            }
            let Some(access) = self.costs.access(&self.mesh, id, agent.radius(), agent.height()) else { continue };
            let is_on_it = access.rate_at(agent.position()).is_infinite();
            if is_leaving {
                if (!is_on_it || !agent.pilot().is_under_way())
                    && let Ok(mut agent) = crowd.agent_mut(id)
                {
                    agent.stop();
                }
            } else if is_on_it {
                match access.nearest(agent.position(), STEP_RADII * agent.radius()) {
                    // A mesh's points are finite.
                    Some(exit) => _ = crowd.agent_mut(id).map(|mut agent| agent.move_out_to(exit)),
                    None => _ = self.trapped.insert(id),
                }
            }
        }
        self.trapped.retain(|&id| crowd.agent(id).is_ok_and(is_free_to_leave));
    }

    /// The search for an agent's exit: a partial route to where it stands, which leads to allowed ground.
    pub(super) fn exit_job(&self, crowd: &Crowd, id: AgentId) -> Option<SearchJob> {
        let agent = crowd.agent(id).ok()?;
        let is_wanted = self.trapped.contains(&id) && is_free_to_leave(agent);
        is_wanted.then(|| SearchJob::new(id, Purpose::Exit, agent.location(), agent.location(), agent.radius()))
    }

    /// Sends an agent along a route, as far as its first waypoint on allowed ground.
    pub(super) fn take_exit(&mut self, crowd: &mut Crowd, job: &SearchJob, route: Option<&Route>) {
        let id = job.requester;
        self.trapped.remove(&id);
        let exit = route.into_iter().flat_map(locations).enumerate().find(|(_, waypoint)| {
            let access = self.costs.access(&self.mesh, id, job.radius, waypoint.height_on_level());
            access.is_some_and(|access| access.rate_at(waypoint.point()).is_finite())
        });
        // At index 0, the agent has been moved off the ground meanwhile.
        let Some((index @ 1.., exit)) = exit else { return };
        let (Ok(destination), Ok(mut agent)) = (Destination::at(exit), crowd.agent_mut(id)) else { return };
        // An agent that has arrived keeps its order, and goes back when it can.
        let pilot = agent.pilot_mut();
        let post = pilot.destination();
        let owner = if post.is_some() { pilot.owner() } else { OWNER };
        pilot.relocate(post.unwrap_or(destination));
        pilot.set_owner(owner);
        self.answer.set(job, route);
        if index < self.answer.waypoints.len() {
            self.answer.waypoints.truncate(index + 1);
            self.answer.end = if post.is_some() { RouteEnd::PartWay } else { RouteEnd::Destination };
            self.answer.crossing = None;
        }
        let to = crowd.locate_destination(id).ok().flatten().unwrap_or(exit);
        self.deliver(crowd, &SearchJob { to, ..*job });
    }
}
