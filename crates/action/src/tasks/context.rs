//! How a task reads the world and changes its agent, at once or through a buffer.

use wrangle_steering::{
    Actor, AgentId, AgentRef, AnyBehaviour, Crowd, Destination, Ground, Location, PilotStatus, Point, Random, RouteEnd,
    WaitReason,
};

use crate::world::orders::Command;
use crate::world::queries::{FoundPlace, PlaceQuery};
use crate::world::{Figure, lines};
use crate::{Failure, Order, OrderError, Orders, Perception, StationId, World};

pub(super) const UNREACHABLE: PilotStatus = PilotStatus::Waiting(WaitReason::Unreachable);

/// How a decision reaches the world.
pub(crate) enum WorldAccess<'a> {
    /// Commands take effect at once.
    Direct(&'a mut World),
    /// The world is only read, and commands wait in a buffer.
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

    /// Carries out a command, or buffers it. An order that is invalid now is refused in either case.
    pub fn give(&mut self, by: AgentId, to: AgentId, command: Command) -> Result<(), OrderError> {
        match self {
            Self::Direct(world) => world.carry_out(to, command),
            Self::Buffered(world, orders) => {
                if let Command::Order(order) = command {
                    world.check(to, order)?;
                }
                orders.push(by, to, command);
                Ok(())
            }
        }
    }
}

/// A task's handle on its agent and the world. What it reads of its own agent includes the orders still in the buffer.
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
        // A command is refused only if its agent or station has gone, which the task finds out when it next reads.
        _ = self.access.give(self.id, self.id, command);
    }

    fn pending<'s, T>(&'s self, pick: impl FnMut(&'s Command) -> Option<T>) -> Option<T> {
        let WorldAccess::Buffered(_, orders) = &self.access else { return None };
        orders.pending_for(self.id).find_map(pick)
    }

    /// The destination that the buffered orders will leave the agent with, if they change it.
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

    pub fn figure(&self, id: AgentId) -> Result<Figure, Failure> {
        self.agent(id).map(|agent| Figure::of(self.crowd(), agent))
    }

    pub fn here(&self) -> Result<Location, Failure> {
        self.agent(self.id).map(AgentRef::location)
    }

    /// The location of a point on the floor of `from`.
    pub fn towards(&self, from: Location, point: Point) -> Location {
        self.crowd().ground().towards(from, point)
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

    /// Where the route for the agent's order ends, once it has one.
    pub fn route_end(&self) -> Option<RouteEnd> {
        if self.pending_destination().is_some() { None } else { self.agent(self.id).ok()?.pilot().route_end() }
    }

    /// Whether the agent has yet to get a route for its order, or is on the last leg of one that falls short.
    pub fn is_route_unconfirmed(&self) -> bool {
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

    /// Halts the agent unless it has arrived. An arrived agent keeps that status, so that later ones settle around it.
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

    /// Joins a station's queue if the agent is not in it. Returns whether the agent is being served.
    pub fn queue_for(&mut self, station: StationId) -> Result<bool, Failure> {
        if !self.is_queueing(station) {
            self.access.give(self.id, self.id, Command::Order(Order::JoinQueue(station))).map_err(|_| Failure::Gone)?;
        }
        if self.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(self.is_served_at(station)) }
    }

    /// Keeps the agent heading for a destination that moves. In plain sight it goes straight there. Otherwise it asks
    /// for a route only when the destination has moved by a fifth of its distance.
    pub fn track(&mut self, destination: Destination) -> Result<(), Failure> {
        let me = self.me()?;
        let here = self.here()?;
        let goal = destination.locate(&self.crowd().ground(), here);
        let pilot = self.agent(self.id)?.pilot();
        let moved = self.destination().map_or(f32::MAX, |old| lines::drift(old, destination));
        // A straight line may replace the route only on its last leg, and while no detour has been requested.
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
            self.command(Command::StraightTo(goal.point()));
        }
        Ok(())
    }

    /// Polls the agent's place query, beginning one with `make_query` if there is none. Call it until it answers.
    ///
    /// Returns `None` while the query waits for the route budget, and `Some(None)` if it found no place.
    pub fn query(&mut self, make_query: impl FnOnce() -> PlaceQuery) -> Option<Option<FoundPlace>> {
        if !self.world().has_mesh() {
            return Some(self.world().answer_query_without_mesh(&make_query()));
        }
        // The world's query is out of date if a buffered command is about to replace or cancel it.
        let is_outdated = |executor: &Self| {
            let is_about_query = |command: &Command| matches!(command, Command::BeginQuery(_) | Command::CancelQuery);
            executor.pending(|command| is_about_query(command).then_some(())).is_some()
        };
        if is_outdated(self) || self.world().query_of(self.id).is_none() {
            self.command(Command::BeginQuery(Box::new(make_query())));
        }
        let query = self.world().query_of(self.id).filter(|query| query.has_ended() && !is_outdated(self))?;
        let found = query.found;
        self.cancel_query();
        Some(found)
    }

    pub fn cancel_query(&mut self) {
        self.command(Command::CancelQuery);
    }

    /// A random number generator whose seed differs between agents and from step to step.
    pub fn random(&self) -> Random {
        Random::new(self.crowd().seed() ^ self.crowd().time().to_bits(), self.id.to_bits())
    }
}

pub(super) fn destination_at(location: Location) -> Result<Destination, Failure> {
    Destination::at(location).map_err(|_| Failure::NoPlace)
}
