//! How a task reads the world and changes its agent, at once or through a buffer.

use wrangle_steering::{
    Actor, AgentId, AgentRef, AnyBehaviour, Crowd, Destination, PilotStatus, Random, RouteEnd, WaitReason,
};

use crate::world::orders::Command;
use crate::world::site::Site;
use crate::world::survey::{Survey, Way};
use crate::{Failure, Order, OrderError, Orders, Perception, StationId, World};

pub(super) const UNREACHABLE: PilotStatus = PilotStatus::Waiting(WaitReason::Unreachable);

pub(crate) enum WorldAccess<'a> {
    Direct(&'a mut World),
    Buffered(&'a World, &'a mut Orders),
}

impl WorldAccess<'_> {
    #[inline]
    pub fn world(&self) -> &World {
        match self {
            Self::Direct(world) => world,
            Self::Buffered(world, _) => world,
        }
    }

    #[inline]
    pub fn reborrow(&mut self) -> WorldAccess<'_> {
        match self {
            Self::Direct(world) => WorldAccess::Direct(world),
            Self::Buffered(world, orders) => WorldAccess::Buffered(world, orders),
        }
    }

    pub fn give(&mut self, by: AgentId, to: AgentId, command: Command) -> Result<(), OrderError> {
        match (self, &command) {
            (Self::Direct(world), _) => world.carry_out(to, command),
            (Self::Buffered(world, orders), &Command::Order(order)) => {
                world.check(to, order).map(|()| orders.push(by, to, command))
            }
            (Self::Buffered(_, orders), _) => {
                orders.push(by, to, command);
                Ok(())
            }
        }
    }
}

/// What it reads of its own agent allows for the orders that still wait in the buffer.
pub(crate) struct Executor<'a> {
    pub access: WorldAccess<'a>,
    pub id: AgentId,
    pub perception: Option<&'a Perception>,
    /// Whether the agent already has the order of whatever replaces the task, and so must not be halted.
    pub keeps_order: bool,
}

impl Executor<'_> {
    pub fn world(&self) -> &World {
        self.access.world()
    }

    pub fn crowd(&self) -> &Crowd {
        self.world().crowd()
    }

    pub fn is_buffered(&self) -> bool {
        matches!(self.access, WorldAccess::Buffered(..))
    }

    pub fn command(&mut self, command: Command) {
        // Only an agent or a station that has gone is refused, which a task finds by reading.
        _ = self.access.give(self.id, self.id, command);
    }

    fn pending<'s, T>(&'s self, pick: impl FnMut(&'s Command) -> Option<T>) -> Option<T> {
        let WorldAccess::Buffered(_, orders) = &self.access else { return None };
        orders.pending_for(self.id).find_map(pick)
    }

    /// The destination that waiting orders will leave it with, if they change that.
    fn pending_destination(&self) -> Option<Option<Destination>> {
        self.pending(|command| match *command {
            Command::Order(Order::Stop) => Some(None),
            Command::Order(Order::GoTo(destination)) | Command::Redirect(destination) => Some(Some(destination)),
            Command::Order(Order::JoinQueue(id)) => Some(self.world().station(id).map(|station| station.place())),
            _ => None,
        })
    }

    pub fn agent(&self, id: AgentId) -> Result<AgentRef<'_>, Failure> {
        self.crowd().agent(id).map_err(|_| Failure::Gone)
    }

    pub fn actor(&self, id: AgentId) -> Result<Actor, Failure> {
        self.agent(id).map(|agent| *agent.actor())
    }

    pub fn site(&self, id: AgentId) -> Result<Site, Failure> {
        self.agent(id).map(Site::of)
    }

    pub fn here(&self) -> Result<Site, Failure> {
        self.site(self.id)
    }

    pub fn me(&self) -> Result<Actor, Failure> {
        self.actor(self.id)
    }

    pub fn top_speed(&self) -> f32 {
        self.agent(self.id).map_or(1.0, |agent| agent.envelope().max_speed)
    }

    pub fn status(&self) -> Result<PilotStatus, Failure> {
        let agent = self.agent(self.id)?;
        Ok(match self.pending_destination() {
            None => agent.status(),
            Some(None) => PilotStatus::Idle,
            Some(Some(_)) => PilotStatus::Waiting(WaitReason::ForRoute),
        })
    }

    pub fn destination(&self) -> Option<Destination> {
        self.pending_destination().unwrap_or_else(|| self.agent(self.id).ok()?.pilot().destination())
    }

    pub fn speed_limit(&self) -> Option<f32> {
        let pending = self.pending(|command| match *command {
            Command::Order(Order::LimitSpeed(limit)) => Some(limit),
            _ => None,
        });
        pending.unwrap_or_else(|| self.agent(self.id).ok()?.speed_limit())
    }

    pub fn throttle(&self) -> f32 {
        let pending = self.pending(|command| if let Command::Throttle(share) = *command { Some(share) } else { None });
        pending.unwrap_or_else(|| self.agent(self.id).map_or(1.0, AgentRef::throttle))
    }

    pub fn is_paused(&self) -> bool {
        let pending = self.pending(|command| match command {
            Command::Order(Order::Pause) => Some(true),
            Command::Order(Order::Resume) => Some(false),
            _ => None,
        });
        pending.unwrap_or_else(|| self.agent(self.id).is_ok_and(AgentRef::is_paused))
    }

    /// Whether it has been sent somewhere, and has yet to set out by a way that leads all the way there.
    pub fn doubts_its_way(&self) -> bool {
        self.pending_destination().is_some()
            || self.agent(self.id).is_ok_and(|agent| {
                let end = agent.pilot().route_end();
                end.is_none() || end == Some(RouteEnd::Nearest) && agent.pilot().waypoints().len() <= 1
            })
    }

    /// Whether a route, a behaviour or the game is moving the agent `id`.
    pub fn is_going_somewhere(&self, id: AgentId) -> bool {
        let agent = self.agent(id);
        agent.is_ok_and(|agent| agent.pilot().is_under_way() || agent.behaviour().is_some() || agent.is_driven())
    }

    pub fn go_to(&mut self, destination: Destination) -> Result<(), Failure> {
        self.access.give(self.id, self.id, Command::Order(Order::GoTo(destination))).map_err(|_| Failure::Gone)
    }

    pub fn halt(&mut self) {
        if !self.keeps_order {
            self.command(Command::Order(Order::Stop));
        }
    }

    /// One who has arrived stays so, for those who come after to settle round.
    pub fn halt_unless_arrived(&mut self) {
        if self.status() != Ok(PilotStatus::Arrived) {
            self.halt();
        }
    }

    pub fn holds_position(&self) -> bool {
        let pending = self.pending(|command| match *command {
            Command::Order(Order::HoldPosition(holds)) => Some(holds),
            _ => None,
        });
        pending.unwrap_or_else(|| self.agent(self.id).is_ok_and(AgentRef::holds_position))
    }

    pub fn replace_holding(&mut self, holds: bool) -> bool {
        let held = self.holds_position();
        self.command(Command::Order(Order::HoldPosition(holds)));
        held
    }

    pub fn replace_behaviour(&mut self, behaviour: Option<AnyBehaviour>) -> Option<AnyBehaviour> {
        let pending =
            self.pending(|command| if let Command::Behaviour(new) = command { Some(new.clone()) } else { None });
        let old = match &mut self.access {
            WorldAccess::Direct(world) => world.crowd_mut().agent_mut(self.id).ok()?.take_behaviour(),
            WorldAccess::Buffered(..) => pending.unwrap_or_else(|| self.agent(self.id).ok()?.behaviour().cloned()),
        };
        self.command(Command::Behaviour(behaviour));
        old
    }

    pub fn is_queueing(&self, station: StationId) -> bool {
        self.pending_destination().is_none() && self.world().is_queueing(self.id, station)
    }

    pub fn is_served_at(&self, station: StationId) -> bool {
        self.pending_destination().is_none() && self.world().served_at(station) == Some(self.id)
    }

    /// Returns whether it is being served.
    pub fn queue_for(&mut self, station: StationId) -> Result<bool, Failure> {
        if !self.is_queueing(station) {
            self.access.give(self.id, self.id, Command::Order(Order::JoinQueue(station))).map_err(|_| Failure::Gone)?;
        }
        if self.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(self.is_served_at(station)) }
    }

    /// Keeps heading for a place that moves. In plain sight it goes straight there; otherwise it asks for a route
    /// only when the place has moved by a fifth of its distance.
    pub fn track(&mut self, destination: Destination) -> Result<(), Failure> {
        let (me, here, goal @ Site { point, .. }) = (self.me()?, self.here()?, Site::from(destination));
        let pilot = self.agent(self.id)?.pilot();
        let moved = self.destination().map_or(f32::MAX, |old| goal.distance_to(old.into()));
        let (is_direct, is_under_way) = match self.pending_destination() {
            Some(pending) => (true, pending.is_some()),
            None => (
                pilot.waypoints().len() <= 1 && pilot.request().is_none_or(|request| request.avoid.is_empty()),
                pilot.is_under_way(),
            ),
        };
        let has_moved_far = moved > (0.2 * here.distance_to(goal)).max(2.0 * me.radius);
        let is_stale = has_moved_far || !is_under_way && here.distance_to(goal) > 2.0 * me.radius;
        let is_in_sight =
            is_direct && moved > 0.25 * me.radius && self.world().is_direct(self.id, here, goal, me.radius);
        if is_in_sight || is_stale {
            self.command(Command::Redirect(destination));
        }
        if is_in_sight {
            self.command(Command::StraightTo(point));
        }
        Ok(())
    }

    /// The way, if any, that the agent's survey found, or `None` while that waits for the route budget. Call it until it
    /// answers; `plan` is called only to begin one.
    pub fn survey(&mut self, plan: impl FnOnce(&Crowd) -> Survey) -> Option<Option<Way>> {
        if !self.world().has_mesh() {
            return Some(self.world().survey_in_the_open(&plan(self.crowd())));
        }
        let is_outdated = |executor: &Self| {
            let is_of_survey = |command: &Command| matches!(command, Command::BeginSurvey(_) | Command::ForgetSurvey);
            executor.pending(|command| is_of_survey(command).then_some(())).is_some()
        };
        if is_outdated(self) || self.world().survey_of(self.id).is_none() {
            self.command(Command::BeginSurvey(Box::new(plan(self.crowd()))));
        }
        let survey = self.world().survey_of(self.id).filter(|survey| survey.has_ended() && !is_outdated(self))?;
        let way = survey.way;
        self.forget_survey();
        Some(way)
    }

    pub fn forget_survey(&mut self) {
        self.command(Command::ForgetSurvey);
    }

    /// A stream that differs between agents and from moment to moment.
    pub fn random(&self) -> Random {
        Random::new(self.crowd().seed() ^ self.crowd().time().to_bits(), self.id.to_bits())
    }
}

pub(super) fn place(site: Site) -> Result<Destination, Failure> {
    site.destination().map_err(|_| Failure::NoPlace)
}
