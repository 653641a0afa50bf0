//! Moves agents onto off-mesh links, across them and off again.

use wrangle_navigation::NavMesh;
use wrangle_steering::{
    ActivityState, AgentRef, Crowd, Ground, Location, PilotStatus, RouteReason, Vector, WaitReason,
};

use super::Links;
use super::passage::{Crossing, Transit, Traversal};
use crate::world::costs::{TerrainCosts, body_radius};

/// An agent that finds the far end occupied lands within this many radii of it, plus the depth to which it is covered.
const LANDING_RANGE: f32 = 4.0;

fn is_bound_for(agent: AgentRef, crossing: &Crossing) -> bool {
    agent.pilot().waypoints().last() == Some(&crossing.from)
}

impl Links {
    /// Moves the agents that are crossing links, and lands those that have reached the far end.
    pub fn advance_transits(&mut self, crowd: &mut Crowd, mesh: &NavMesh, costs: &TerrainCosts, dt: f32) {
        let mut transits = std::mem::take(&mut self.transits);
        transits.retain(|&id, transit| {
            let Ok(mut agent) = crowd.agent_mut(id) else { return false };
            let mut motion = *agent.as_ref().motion();
            let is_paused = agent.as_ref().is_paused();
            if transit.progress < 1.0
                && let Some(seconds) = transit.seconds()
            {
                let is_held = is_paused && matches!(transit.passage.traversal, Traversal::Timed { .. });
                let rate = if is_held { 0.0 } else { 1.0 / seconds };
                let span = transit.crossing.to - transit.crossing.from;
                transit.progress = (transit.progress + rate * dt).min(1.0);
                motion.position = transit.position();
                motion.frame = motion.frame.facing(span);
                let velocity = if transit.progress < 1.0 { span * rate } else { Vector::zeros() };
                // A crossing can be so quick that its velocity is refused. Then only the position is set.
                if agent.set_motion(motion.moving(velocity)).is_err() {
                    _ = agent.set_position(motion.position);
                }
                if let Some(feet) = transit.position_3d() {
                    _ = agent.set_position_3d(feet);
                }
            }
            // The agent stays on the link until it is across and has room to land.
            if transit.progress == 1.0
                && let Some(to) = landing_place(crowd, mesh, costs, transit.crossing)
            {
                self.land(crowd, transit.crossing.between(transit.crossing.ends()[0], to));
                return false;
            }
            true
        });
        self.transits = transits;
    }

    fn land(&mut self, crowd: &mut Crowd, crossing: Crossing) {
        if let Ok(mut agent) = crowd.agent_mut(crossing.agent) {
            // A mesh's points are finite.
            _ = agent.teleport_3d(crossing.ends_3d()[1]);
            self.crossed.push(crossing);
        }
    }

    /// Starts the crossing of each agent that has reached its link and is admitted.
    ///
    /// It is enough that the agent's disc covers the near end, so that a group does not jostle for the exact point.
    pub fn start_crossings(&mut self, crowd: &mut Crowd, mesh: &NavMesh, costs: &TerrainCosts) {
        let mut approaches = std::mem::take(&mut self.approaches);
        approaches.retain(|&id, crossing| {
            let is_on_course = |agent: &AgentRef| is_bound_for(*agent, crossing) && mesh.link(crossing.link).is_some();
            let Some(agent) = crowd.agent(id).ok().filter(is_on_course) else { return false };
            let has_arrived = agent.pilot().request().is_some_and(|request| request.reason == RouteReason::EndOfRoute)
                || (agent.position() - crossing.from).norm() <= agent.radius()
                    && crowd.ground().connected(agent.location(), crossing.ends()[0]);
            let may_go = has_arrived
                && agent.status() != PilotStatus::Waiting(WaitReason::Paused)
                && agent.moving_out_to().is_none()
                && self.admits(agent, crossing.link);
            if may_go {
                self.start_crossing(crowd, mesh, costs, crossing.between(agent.location(), crossing.ends()[1]));
            }
            !may_go
        });
        self.approaches = approaches;
        self.release_queue_places(crowd);
    }

    fn start_crossing(&mut self, crowd: &mut Crowd, mesh: &NavMesh, costs: &TerrainCosts, mut crossing: Crossing) {
        let id = crossing.agent;
        let passage = self.passage(crossing.link);
        if passage.traversal == Traversal::Instant
            && let Some(to) = landing_place(crowd, mesh, costs, crossing)
        {
            crossing = crossing.between(crossing.ends()[0], to);
        }
        let Ok(mut agent) = crowd.agent_mut(id) else { return };
        // If the agent does not fit at the far end, it asks for a new route instead.
        let access = costs.access(mesh, id, body_radius(agent.as_ref().radius()), crossing.ends()[1].height_on_level());
        if !access.is_some_and(|access| access.fits(crossing.to)) {
            agent.pilot_mut().walls_changed();
            return;
        }
        self.reached.push(crossing);
        if passage.traversal == Traversal::Instant {
            self.land(crowd, crossing);
            return;
        }
        agent.set_activity_state(ActivityState::OnLink);
        let mut motion = *agent.as_ref().motion();
        motion.velocity = Vector::zeros();
        _ = agent.set_motion(motion);
        self.transits.insert(id, Transit { crossing, passage, progress: 0.0 });
    }
}

/// Where an agent lands: the far end of its link or, if another agent stands there, a free spot nearby.
///
/// Returns `None` if there is no such spot and the other agent will not move.
fn landing_place(crowd: &mut Crowd, mesh: &NavMesh, costs: &TerrainCosts, crossing: Crossing) -> Option<Location> {
    let id = crossing.agent;
    let [_, end] = crossing.ends();
    let agent = crowd.agent(id).ok()?;
    let radius = agent.radius();
    let is_solid = agent.is_solid();
    let layers = agent.layers();
    let groups = agent.actor().groups;
    // Find out whether the far end is occupied, and whether by an agent that will not make way.
    let mut is_taken = false;
    let mut is_held = false;
    let mut covered = 0.0f32;
    for other in crowd.agents_around(end, radius) {
        let collides = layers.collides_with(other.actor().groups) && other.layers().collides_with(groups);
        if is_solid
            && other.is_solid()
            && collides
            && other.id() != id
            && other.activity_state() != ActivityState::OnLink
        {
            is_taken = true;
            covered = covered.max(other.radius() - (other.position() - end.point()).norm());
            is_held |= other.actor().blocker
                || other.holds_position() && !other.pilot().is_under_way()
                || !other.layers().gives_way_to(groups);
        }
    }
    // Prefer a free spot that can be reached in a straight line from the far end.
    if is_taken
        && let Ok(Some(spot)) = crowd.free_spot_around(end, radius, covered + LANDING_RANGE * radius)
        && let Some(access) = costs.access(mesh, id, body_radius(radius), end.height_on_level())
        && access.straight_cost(end.point(), spot.point()).is_some()
    {
        return Some(spot);
    }
    if is_held { None } else { Some(end) }
}
