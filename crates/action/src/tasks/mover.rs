//! One agent in a world, and the orders that tasks give it.

use wrangle_steering::{Actor, AgentId, Destination, PilotStatus, Random, RouteEnd, WaitReason};

use crate::world::site::Site;
use crate::{Failure, StationId, World};

pub(super) const UNREACHABLE: PilotStatus = PilotStatus::Waiting(WaitReason::Unreachable);

/// The context of a [`Task`](super::Task): one agent in a world.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mover<'a> {
    /// The world.
    pub world: &'a mut World,
    /// The agent.
    pub id: AgentId,
}

impl<'a> Mover<'a> {
    /// The agent `id` in `world`.
    pub fn new(world: &'a mut World, id: AgentId) -> Self {
        Self { world, id }
    }

    pub(super) fn actor(&self, id: AgentId) -> Result<Actor, Failure> {
        self.world.crowd().agent(id).map(|agent| *agent.actor()).map_err(|_| Failure::Gone)
    }

    pub(super) fn site(&self, id: AgentId) -> Result<Site, Failure> {
        self.world.crowd().agent(id).map(Site::of).map_err(|_| Failure::Gone)
    }

    pub(super) fn here(&self) -> Result<Site, Failure> {
        self.site(self.id)
    }

    pub(super) fn me(&self) -> Result<Actor, Failure> {
        self.actor(self.id)
    }

    pub(super) fn top_speed(&self) -> f32 {
        self.world.crowd().agent(self.id).map_or(1.0, |agent| agent.envelope().max_speed)
    }

    pub(super) fn status(&self) -> Result<PilotStatus, Failure> {
        self.world.crowd().agent(self.id).map(|agent| agent.status()).map_err(|_| Failure::Gone)
    }

    pub(super) fn destination(&self) -> Option<Destination> {
        self.world.crowd().agent(self.id).ok()?.pilot().destination()
    }

    /// Whether a route, a behaviour or the game is moving the agent `id`.
    pub(super) fn is_going_somewhere(&self, id: AgentId) -> bool {
        let agent = self.world.crowd().agent(id);
        agent.is_ok_and(|agent| agent.pilot().is_under_way() || agent.behaviour().is_some() || agent.is_driven())
    }

    pub(super) fn go_to(&mut self, destination: Destination) -> Result<(), Failure> {
        self.world.go_to(self.id, destination).map_err(|_| Failure::Gone)
    }

    pub(super) fn halt(&mut self) {
        _ = self.world.crowd_mut().agent_mut(self.id).map(|mut agent| agent.stop());
    }

    pub(super) fn replace_holding(&mut self, holds: bool) -> bool {
        self.world.crowd_mut().agent_mut(self.id).is_ok_and(|mut agent| {
            let held = agent.as_ref().holds_position();
            agent.set_holds_position(holds);
            held
        })
    }

    /// Returns whether it is being served.
    pub(super) fn queue_for(&mut self, station: StationId) -> Result<bool, Failure> {
        self.world.join_queue(self.id, station).map_err(|_| Failure::Gone)?;
        if self.status()? == UNREACHABLE {
            Err(Failure::Unreachable)
        } else {
            Ok(self.world.served_at(station) == Some(self.id))
        }
    }

    /// Keeps heading for a place that moves. In plain sight it goes straight there; otherwise it asks for a route
    /// only when the place has moved by a fifth of its distance.
    pub(super) fn track(&mut self, destination: Destination) -> Result<(), Failure> {
        let (me, here, goal @ Site { point, .. }) = (self.me()?, self.here()?, Site::from(destination));
        let pilot = self.world.crowd().agent(self.id).map_err(|_| Failure::Gone)?.pilot();
        let moved = pilot.destination().map_or(f32::MAX, |old| goal.distance_to(old.into()));
        let is_direct = pilot.waypoints().len() <= 1 && pilot.request().is_none_or(|request| request.avoid.is_empty());
        let has_moved_far = moved > (0.2 * here.distance_to(goal)).max(2.0 * me.radius);
        let is_stale = has_moved_far || !pilot.is_under_way() && here.distance_to(goal) > 2.0 * me.radius;
        let is_in_sight = is_direct && moved > 0.25 * me.radius && self.world.is_direct(self.id, here, goal, me.radius);
        if is_in_sight || is_stale {
            let mut agent = self.world.crowd_mut().agent_mut(self.id).map_err(|_| Failure::Gone)?;
            let pilot = agent.pilot_mut();
            pilot.redirect(destination);
            if is_in_sight {
                pilot.set_route([point], RouteEnd::Destination).map_err(|_| Failure::NoPlace)?;
            }
        }
        Ok(())
    }

    /// A stream that differs between agents and from moment to moment.
    pub(super) fn random(&self) -> Random {
        Random::new(self.world.crowd().seed() ^ self.world.crowd().time().to_bits(), self.id.to_bits())
    }
}

pub(super) fn place(site: Site) -> Result<Destination, Failure> {
    site.destination().map_err(|_| Failure::NoPlace)
}
