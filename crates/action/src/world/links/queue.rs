//! The queues for off-mesh links that have a capacity.

use std::collections::BTreeMap;

use wrangle_navigation::{LinkId, NavMesh};
use wrangle_steering::{ActivityState, AgentId, AgentRef, Crowd, PilotStatus, QueuePlace, RouteReason, WaitReason};

use super::Links;
use super::passage::Crossing;
use crate::world::lines::has_clear_line_on;

/// The first agent to wait for a link stands this many radii from it, which leaves room for another to get off.
const WAITING_DISTANCE: f32 = 5.0;

/// A count of agents for each link. It keeps its memory from one use to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counts(BTreeMap<LinkId, u32>);

impl Counts {
    fn restart(&mut self, links: impl Iterator<Item = LinkId>, mesh: &NavMesh) {
        self.0.retain(|&link, count| {
            *count = 0;
            mesh.link(link).is_some()
        });
        for link in links {
            self.add(link);
        }
    }

    /// Counts one more, and returns the total.
    fn add(&mut self, link: LinkId) -> u32 {
        let count = self.0.entry(link).or_default();
        *count += 1;
        *count
    }
}

fn is_queueing_for_link(agent: AgentRef) -> bool {
    matches!(agent.activity_state(), ActivityState::Queueing(QueuePlace::WaitingForLink | QueuePlace::AdmittedToLink))
}

fn set_activity(crowd: &mut Crowd, id: AgentId, activity: ActivityState) {
    if crowd.agent(id).is_ok_and(|agent| agent.activity_state() != activity)
        && let Ok(mut agent) = crowd.agent_mut(id)
    {
        agent.set_activity_state(activity);
    }
}

impl Links {
    /// Whether a link has room for an agent, as of the last [update](Links::update_queue).
    pub(super) fn admits(&self, agent: AgentRef, link: LinkId) -> bool {
        self.passage(link).capacity().is_none()
            || agent.activity_state() == ActivityState::Queueing(QueuePlace::AdmittedToLink)
    }

    /// Drops the agents that have gone, or are no longer queueing.
    pub(super) fn release_queue_places(&mut self, crowd: &Crowd) {
        self.queue.retain(|&(id, _)| crowd.agent(id).is_ok_and(is_queueing_for_link));
    }

    /// Queues the agents that come near a link with a capacity, and holds back those for which it has no room.
    pub fn update_queue(&mut self, crowd: &mut Crowd, mesh: &NavMesh) {
        for &(id, link) in &self.queue {
            if crowd.agent(id).is_ok_and(|agent| is_queueing_for_link(agent) && !self.wants_place(agent, link)) {
                set_activity(crowd, id, ActivityState::Steering);
            }
        }
        self.release_queue_places(crowd);

        // Agents that come near in the same step join nearest first.
        let first_new = self.queue.len();
        self.counts.restart(self.queue.iter().map(|entry| entry.1), mesh);
        for (&id, crossing) in &self.approaches {
            if self.passage(crossing.link).capacity.is_some()
                && crowd.agent(id).is_ok_and(|agent| self.is_ready_to_join(agent, crossing, crowd, mesh))
            {
                self.queue.push((id, crossing.link));
                self.counts.add(crossing.link);
            }
        }
        let distance = |id: AgentId| {
            let ends = crowd.agent(id).ok().zip(self.approaches.get(&id));
            ends.map_or(0.0, |(agent, crossing)| (agent.position() - crossing.from).norm())
        };
        self.queue[first_new..].sort_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));

        // A link has room for as many as its capacity, counting the agents on it and then those that are in its queue.
        self.counts.restart(self.transits.values().map(|transit| transit.crossing.link), mesh);
        for &(id, link) in &self.queue {
            let count = self.counts.add(link);
            let place = if self.passage(link).capacity().is_none_or(|capacity| count <= capacity) {
                QueuePlace::AdmittedToLink
            } else {
                QueuePlace::WaitingForLink
            };
            set_activity(crowd, id, ActivityState::Queueing(place));
        }
    }

    /// Gives every admitted agent its place in the queue, after loading a save that records no activities.
    #[cfg(feature = "serde")]
    pub fn restore_places(&self, crowd: &mut Crowd) {
        for &(id, _) in &self.queue {
            if crowd.agent(id).is_ok_and(|agent| agent.activity_state() == ActivityState::Steering) {
                set_activity(crowd, id, ActivityState::Queueing(QueuePlace::AdmittedToLink));
            }
        }
    }

    /// Whether an agent still wants its place. One that is paused or blocked must not keep others off the link.
    fn wants_place(&self, agent: AgentRef, link: LinkId) -> bool {
        let is_rerouting = agent.pilot().request().is_some_and(|request| request.reason != RouteReason::NewDestination);
        let is_stuck = matches!(agent.status(), PilotStatus::Waiting(WaitReason::Paused | WaitReason::Blocked));
        !is_stuck
            && self.approaches.get(&agent.id()).map_or(is_rerouting, |crossing| crossing.link == link)
            && self.passage(link).capacity.is_some()
    }

    /// Whether an agent that is free to walk has come near enough to its link to queue for it.
    fn is_ready_to_join(&self, agent: AgentRef, crossing: &Crossing, crowd: &Crowd, mesh: &NavMesh) -> bool {
        let is_walking =
            matches!(agent.activity_state(), ActivityState::Steering | ActivityState::Queueing(QueuePlace::AtStation));
        if !is_walking || agent.status() == PilotStatus::Waiting(WaitReason::Paused) {
            return false;
        }
        // The waiting agents fill a half disc, so later ones stop farther out.
        let waiting = self.counts.0.get(&crossing.link).copied().unwrap_or(0) as f32;
        let braking = agent.envelope().braking_distance(agent.motion().speed());
        let range = agent.radius() * (WAITING_DISTANCE * WAITING_DISTANCE + 6.0 * waiting).sqrt() + braking;
        (agent.position() - crossing.from).norm() < range
            && has_clear_line_on(mesh, crowd, agent.location(), crossing.ends()[0])
            // An agent that waited inside a narrow passage would block any that gets off the link.
            || agent.pilot().distance_to_last_passage(agent.position()).is_some_and(|distance| distance < range)
    }
}
