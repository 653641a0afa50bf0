//! Getting agents onto links, across them and off again.

use std::collections::BTreeMap;

use wrangle_navigation::{LinkId, MeshError};
use wrangle_steering::{AgentId, AgentRef, AtLink, Crowd, PilotStatus, RouteReason, Vector, WaitReason};

use super::passage::{Crossing, Manner, Passage, Transit};
use super::routing::Router;
use super::site::Site;
use super::{EditError, World, body_radius};

/// The first to wait for a link stands this many radii from it, which leaves room for one who gets off.
const WAITING_DISTANCE: f32 = 5.0;
/// One who finds the far end taken lands within this many radii of it.
const LANDING_RANGE: f32 = 4.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    /// Those that are not the default.
    pub passages: BTreeMap<LinkId, Passage>,
    /// The link at the end of each route that leads to one.
    pub approaches: BTreeMap<AgentId, Crossing>,
    /// Those who have come up to a link that has a capacity, in the order that they came.
    pub queue: Vec<(AgentId, LinkId)>,
    pub transits: BTreeMap<AgentId, Transit>,
    /// Those who got on and off in the last step.
    pub reached: Vec<Crossing>,
    pub crossed: Vec<Crossing>,
}

/// The world refuses to end a crossing, as the agent is not on a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("agent {0} is not on a link")]
pub struct NotOnLink(AgentId);

impl Links {
    fn passage(&self, link: LinkId) -> Passage {
        self.passages.get(&link).copied().unwrap_or_default()
    }

    /// Whether there is room on its link for an agent, after those on it and those before it in the queue.
    fn admits(&self, id: AgentId, link: LinkId) -> bool {
        self.passage(link).capacity().is_none_or(|capacity| {
            let aboard = self.transits.values().filter(|transit| transit.crossing.link == link).count();
            let mut queue = self.queue.iter().filter(|entry| entry.1 == link);
            queue.position(|entry| entry.0 == id).is_some_and(|before| aboard + before < capacity as usize)
        })
    }
}

fn set_at_link(crowd: &mut Crowd, id: AgentId, at_link: Option<AtLink>) {
    if let Ok(mut agent) = crowd.agent_mut(id) {
        agent.set_at_link(at_link);
    }
}

fn is_on_link(agent: AgentRef) -> bool {
    agent.status() == PilotStatus::Waiting(WaitReason::OnLink)
}

fn is_bound_for(agent: AgentRef, crossing: &Crossing) -> bool {
    agent.pilot().waypoints().last() == Some(&crossing.from)
}

impl Router {
    /// Moves on those who are crossing, and lands those who are across.
    pub(super) fn carry(&mut self, crowd: &mut Crowd, dt: f32) {
        self.links.reached.clear();
        self.links.crossed.clear();
        let mut transits = std::mem::take(&mut self.links.transits);
        transits.retain(|&id, transit| {
            let Ok(mut agent) = crowd.agent_mut(id) else { return false };
            let (mut motion, is_paused) = (*agent.as_ref().motion(), agent.as_ref().is_paused());
            if let Some(seconds) = transit.seconds().filter(|_| transit.progress < 1.0) {
                // The game has put it somewhere else.
                if motion.position != transit.position() {
                    agent.set_at_link(None);
                    _ = agent.teleport(motion.position);
                    return false;
                }
                let is_held = is_paused && matches!(transit.passage.manner, Manner::Timed { .. });
                let (rate, way) =
                    (if is_held { 0.0 } else { 1.0 / seconds }, transit.crossing.to - transit.crossing.from);
                transit.progress = (transit.progress + rate * dt).min(1.0);
                (motion.position, motion.frame) = (transit.position(), motion.frame.facing(way));
                let velocity = if transit.progress < 1.0 { way * rate } else { Vector::zeros() };
                // A crossing too quick for its velocity to be stored shows none.
                _ = agent.set_motion(motion.moving(velocity)).or_else(|_| agent.set_position(motion.position));
                _ = transit.position_3d().map(|feet| agent.set_position_3d(feet));
            }
            let landing = (transit.progress == 1.0).then(|| self.room_at_far_end(crowd, transit.crossing)).flatten();
            if let Some(to) = landing {
                self.land(crowd, transit.crossing.between([transit.crossing.ends()[0], to]));
            }
            landing.is_none()
        });
        self.links.transits = transits;
    }

    fn land(&mut self, crowd: &mut Crowd, crossing: Crossing) {
        if let Ok(mut agent) = crowd.agent_mut(crossing.agent) {
            agent.set_at_link(None);
            // A mesh's points are finite.
            _ = agent.teleport_to_floor(crossing.to, crossing.ends()[1].height);
            self.links.crossed.push(crossing);
        }
    }

    /// Lines up those who near a link that has a capacity, and holds those for whom there is no room.
    pub(super) fn queue_for_links(&mut self, crowd: &mut Crowd) {
        let Links { approaches, queue, passages, .. } = &mut self.links;
        let is_limited = |link: &LinkId| passages.get(link).is_some_and(|passage| passage.capacity.is_some());
        queue.retain(|&(id, link)| {
            // One who is paused, or cannot get to the link, must not keep others off it.
            let stays = crowd.agent(id).is_ok_and(|agent| {
                let is_rerouting =
                    agent.pilot().request().is_some_and(|request| request.reason != RouteReason::NewDestination);
                let is_stuck = matches!(agent.status(), PilotStatus::Waiting(WaitReason::Paused | WaitReason::Blocked));
                !is_stuck && approaches.get(&id).map_or(is_rerouting, |crossing| crossing.link == link)
            }) && is_limited(&link);
            if !stays {
                set_at_link(crowd, id, None);
            }
            stays
        });
        for (&id, crossing) in approaches.iter().filter(|entry| is_limited(&entry.1.link)) {
            let Ok(agent) = crowd.agent(id) else { continue };
            // Those who wait fill a half disc, so the later ones stop farther out.
            let waiting = queue.iter().filter(|entry| entry.1 == crossing.link).count() as f32;
            let braking = agent.envelope().braking_distance(agent.motion().speed());
            let range = agent.radius() * (WAITING_DISTANCE * WAITING_DISTANCE + 6.0 * waiting).sqrt() + braking;
            let is_near = (agent.position() - crossing.from).norm() < range
                && Site::of(agent).sees_on(&self.mesh, crowd, crossing.ends()[0])
                // Waiting inside a one-lane way would shut in whoever gets off.
                || agent.pilot().distance_to_last_lane(agent.position()).is_some_and(|distance| distance < range);
            if is_near
                && agent.status() != PilotStatus::Waiting(WaitReason::Paused)
                && queue.iter().all(|entry| entry.0 != id)
            {
                queue.push((id, crossing.link));
            }
        }
        for &(id, link) in &self.links.queue {
            set_at_link(crowd, id, (!self.links.admits(id, link)).then_some(AtLink::Waiting));
        }
    }

    /// An agent takes its link once it covers the near end, so that a group does not jostle for the very point.
    pub(super) fn take_links(&mut self, crowd: &mut Crowd) {
        let mut approaches = std::mem::take(&mut self.links.approaches);
        approaches.retain(|&id, crossing| {
            let is_on_course =
                |agent: &AgentRef| is_bound_for(*agent, crossing) && self.mesh.link(crossing.link).is_some();
            let Some(agent) = crowd.agent(id).ok().filter(is_on_course) else { return false };
            let has_come = agent.pilot().request().is_some_and(|request| request.reason == RouteReason::EndOfRoute)
                || (agent.position() - crossing.from).norm() <= agent.radius()
                    && Site::of(agent).leads_to(crowd, crossing.ends()[0]);
            let may_go = has_come
                && agent.status() != PilotStatus::Waiting(WaitReason::Paused)
                && self.links.admits(id, crossing.link);
            if may_go {
                self.board(crowd, crossing.between([Site::of(agent), crossing.ends()[1]]));
            }
            !may_go
        });
        self.links.approaches = approaches;
    }

    fn board(&mut self, crowd: &mut Crowd, mut crossing: Crossing) {
        let (id, passage) = (crossing.agent, self.links.passage(crossing.link));
        if passage.manner == Manner::Instant {
            crossing =
                self.room_at_far_end(crowd, crossing).map_or(crossing, |to| crossing.between([crossing.ends()[0], to]));
        }
        let Ok(mut agent) = crowd.agent_mut(id) else { return };
        let access = self.costs.access(&self.mesh, id, body_radius(agent.as_ref().radius()), crossing.ends()[1].height);
        if !access.is_some_and(|access| access.fits(crossing.to)) {
            return agent.pilot_mut().walls_changed();
        }
        self.links.queue.retain(|entry| entry.0 != id);
        self.links.reached.push(crossing);
        if passage.manner == Manner::Instant {
            return self.land(crowd, crossing);
        }
        agent.set_at_link(Some(AtLink::Crossing));
        let mut motion = *agent.as_ref().motion();
        motion.velocity = Vector::zeros();
        _ = agent.set_motion(motion);
        self.links.transits.insert(id, Transit { crossing, passage, progress: 0.0 });
    }

    /// The far end, or a place beside whoever stands on it. There is none if that one will not move and leaves no room.
    fn room_at_far_end(&self, crowd: &mut Crowd, crossing: Crossing) -> Option<Site> {
        let (id, [_, end @ Site { point: to, height }]) = (crossing.agent, crossing.ends());
        let agent = crowd.agent(id).ok()?;
        let (radius, is_solid, layers, groups) =
            (agent.radius(), agent.is_solid(), agent.layers(), agent.actor().groups);
        let (mut is_taken, mut is_held) = (false, false);
        crowd.for_each_near_on_floor(to, height, radius, |other| {
            let collides = layers.collides_with(other.actor().groups) && other.layers().collides_with(groups);
            if is_solid && other.is_solid() && collides && other.id() != id && !is_on_link(other) {
                is_taken = true;
                is_held |= other.actor().blocker
                    || other.holds_position() && !other.pilot().is_under_way()
                    || !other.layers().gives_way_to(groups);
            }
        });
        let beside =
            is_taken.then(|| crowd.free_spot_on_floor(to, height, radius, LANDING_RANGE * radius).ok()?).flatten();
        let access = self.costs.access(&self.mesh, id, body_radius(radius), height);
        let beside = beside.filter(|&spot| access.is_some_and(|access| access.straight_cost(to, spot).is_some()));
        beside.map(|spot| end.towards(crowd, spot)).or((!is_held).then_some(end))
    }
}

impl World {
    /// Sets how a link is crossed. Those who are on it already finish as they began.
    ///
    /// ```
    /// use wrangle_action::navigation::{Link, NavMesh, Wall};
    /// use wrangle_action::steering::{Agent, Destination};
    /// use wrangle_action::{Passage, World};
    ///
    /// let cliff = Wall::rectangle([4.0, 0.0], [6.0, 10.0])?;
    /// let mut world = World::new(NavMesh::new([0.0, 0.0], [10.0, 10.0], [cliff])?, 0);
    /// let ladder = world.add_link(Link::two_way([3.0, 5.0], [7.0, 5.0])?)?;
    /// world.set_passage(ladder, Passage::timed(4.0)?.with_capacity(1)?)?;
    ///
    /// let id = world.add(Agent::new([3.0, 5.0], 0.4, 2.0)?.with_destination(Destination::new([9.0, 5.0])?));
    /// for _ in 0..21 {
    ///     world.step(0.1)?;
    /// }
    /// assert!((world.transit(id).unwrap().progress() - 0.5).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the id is stale.
    pub fn set_passage(&mut self, link: LinkId, passage: Passage) -> Result<(), EditError> {
        let router = self.router.as_mut().ok_or(EditError::NoMesh)?;
        router.mesh.link(link).ok_or(MeshError::StaleId)?;
        router.links.passages.insert(link, passage);
        Ok(())
    }

    /// How a link is crossed, unless the id is stale.
    pub fn passage(&self, link: LinkId) -> Option<Passage> {
        self.router.as_ref().filter(|router| router.mesh.link(link).is_some()).map(|router| router.links.passage(link))
    }

    /// The crossing that an agent is in the middle of, if any.
    pub fn transit(&self, id: AgentId) -> Option<Transit> {
        self.router.as_ref()?.links.transits.get(&id).copied().filter(|_| self.crowd.contains(id))
    }

    /// Says that an agent is across. The next step puts it at the far end, and it walks on.
    ///
    /// # Errors
    /// If it is not on a link.
    pub fn finish_crossing(&mut self, id: AgentId) -> Result<(), NotOnLink> {
        let transit = self.router.as_mut().and_then(|router| router.links.transits.get_mut(&id));
        transit.filter(|_| self.crowd.contains(id)).map(|transit| transit.progress = 1.0).ok_or(NotOnLink(id))
    }

    /// Takes an agent off its link where it now is, as when it is knocked off a ladder. If that is in a wall it walks
    /// out. It keeps its order, so give it another, or it may take the link again.
    ///
    /// # Errors
    /// If it is not on a link.
    pub fn cancel_crossing(&mut self, id: AgentId) -> Result<(), NotOnLink> {
        let router = self.router.as_mut().ok_or(NotOnLink(id))?;
        let mut agent = router.links.transits.remove(&id).and(self.crowd.agent_mut(id).ok()).ok_or(NotOnLink(id))?;
        agent.set_at_link(None);
        _ = agent.teleport(agent.as_ref().position());
        router.move_out_of_walls(&mut self.crowd, id, &[]);
        Ok(())
    }

    /// The links whose far ends were reached in the last step.
    pub fn crossings(&self) -> &[Crossing] {
        self.router.as_ref().map_or(&[], |router| &router.links.crossed)
    }
}
