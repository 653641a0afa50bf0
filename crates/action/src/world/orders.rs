//! Orders that wait in a buffer, so that deciding only has to read the world.

use std::fmt;

use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{AgentId, AnyBehaviour, Destination, InvalidValue, Point, RouteEnd};

use super::survey::Survey;
use super::{StationId, World};

/// Something for an agent to do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Order {
    /// As [`World::go_to`].
    GoTo(Destination),
    /// Gives up its destination, and its place in any queue.
    Stop,
    /// As [`World::join_queue`].
    JoinQueue(StationId),
    /// Stands, and keeps its destination for later.
    Pause,
    /// Ends a pause.
    Resume,
    /// Goes no faster than this, or with `None` as fast as its body can.
    LimitSpeed(Option<f32>),
    /// Whether it neither makes way nor can be pushed.
    HoldPosition(bool),
    /// Leaves the world.
    Remove,
}

/// Why an order was refused. It has changed nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OrderError {
    /// The agent was removed.
    #[error("there is no agent {0}")]
    NoSuchAgent(AgentId),
    /// The station was removed.
    #[error("there is no station {0:?}")]
    NoSuchStation(StationId),
    /// A speed limit is negative or not finite.
    #[error(transparent)]
    Value(#[from] InvalidValue),
}

/// An order, or a change that only tasks make.
pub(crate) enum Command {
    Order(Order),
    Redirect(Destination),
    StraightTo(Point),
    Throttle(f32),
    Route(Vec<Point>),
    Behaviour(Option<AnyBehaviour>),
    BeginSurvey(Box<Survey>),
    ForgetSurvey,
    Change(Box<dyn FnOnce(&mut World) + Send + Sync>),
}

struct Entry {
    by: AgentId,
    to: AgentId,
    /// Its place in the buffer, which keeps one agent's orders in sequence through an unstable sort.
    number: usize,
    command: Command,
}

/// Orders that wait for [`World::apply`].
///
/// They are carried out in the order of the ids of those who gave them, and each one's as it gave them. So the result
/// does not depend on which thread decided for whom, or on the order in which buffers were joined.
///
/// ```
/// use wrangle_action::steering::{Agent, Destination};
/// use wrangle_action::{Order, Orders, World};
///
/// let mut world = World::open(0);
/// let [leader, other] = [0.0, 3.0].map(|x| world.add(Agent::new([x, 0.0], 0.5, 2.0).unwrap()));
/// let mut orders = Orders::new();
/// for near in world.crowd().agents_near([0.0, 0.0], 5.0) {
///     orders.give(leader, near.id(), Order::GoTo(Destination::new([9.0, 9.0])?));
/// }
/// assert!(world.apply(&mut orders).is_empty() && orders.is_empty());
/// assert!(world.crowd().agent(other)?.pilot().is_under_way());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Orders(Vec<Entry>);

impl Orders {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether nothing waits.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds an order that one agent gives to another, or to itself.
    pub fn give(&mut self, by: AgentId, to: AgentId, order: Order) {
        self.push(by, to, Command::Order(order));
    }

    /// Adds any other change that an agent makes, such as building a wall.
    pub fn change(&mut self, by: AgentId, change: impl FnOnce(&mut World) + Send + Sync + 'static) {
        self.push(by, by, Command::Change(Box::new(change)));
    }

    /// Moves all of another buffer's orders into this one.
    pub fn append(&mut self, other: &mut Self) {
        self.0.append(&mut other.0);
    }

    pub(crate) fn push(&mut self, by: AgentId, to: AgentId, command: Command) {
        self.0.push(Entry { by, to, number: 0, command });
    }

    /// What an agent has told itself in the turn that it is taking, the latest first.
    pub(crate) fn pending_for(&self, id: AgentId) -> impl Iterator<Item = &Command> {
        let own = self.0.iter().rev().take_while(move |entry| entry.by == id);
        own.filter(move |entry| entry.to == id).map(|entry| &entry.command)
    }
}

impl fmt::Debug for Orders {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Orders({} waiting)", self.0.len())
    }
}

impl World {
    /// Carries out the orders in a buffer, and empties it. It returns why any were refused; the rest go ahead.
    pub fn apply(&mut self, orders: &mut Orders) -> Vec<OrderError> {
        orders.0.iter_mut().enumerate().for_each(|(number, entry)| entry.number = number);
        orders.0.sort_unstable_by_key(|entry| (entry.by, entry.number));
        orders.0.drain(..).filter_map(|entry| self.carry_out(entry.to, entry.command).err()).collect()
    }

    pub(crate) fn check(&self, id: AgentId, order: Order) -> Result<(), OrderError> {
        match order {
            _ if !self.crowd.contains(id) => Err(OrderError::NoSuchAgent(id)),
            Order::JoinQueue(station) if self.station(station).is_none() => Err(OrderError::NoSuchStation(station)),
            Order::LimitSpeed(Some(limit)) => Ok(NonNegative::new("speed limit", limit).map(drop)?),
            _ => Ok(()),
        }
    }

    pub(crate) fn carry_out(&mut self, id: AgentId, command: Command) -> Result<(), OrderError> {
        if let Command::Order(order) = command {
            self.check(id, order)?;
        }
        // What is left to go wrong below is a task's own change to an agent that has gone, which the task will find.
        match command {
            Command::Order(Order::GoTo(destination)) => _ = self.go_to(id, destination),
            Command::Order(Order::JoinQueue(station)) => _ = self.join_queue(id, station),
            Command::Order(Order::Remove) => _ = self.remove(id),
            Command::BeginSurvey(survey) => self.begin_survey(id, *survey),
            Command::ForgetSurvey => self.forget_survey(id),
            Command::Change(change) => change(self),
            other => self.change_agent(id, other),
        }
        Ok(())
    }

    fn change_agent(&mut self, id: AgentId, command: Command) {
        let Ok(mut agent) = self.crowd.agent_mut(id) else { return };
        match command {
            Command::Order(Order::Stop) => agent.stop(),
            Command::Order(Order::Pause) => agent.pause(),
            Command::Order(Order::Resume) => agent.resume(),
            Command::Order(Order::LimitSpeed(limit)) => _ = agent.set_speed_limit(limit),
            Command::Order(Order::HoldPosition(holds)) => agent.set_holds_position(holds),
            Command::Redirect(destination) => agent.pilot_mut().redirect(destination),
            Command::Throttle(share) => _ = agent.set_throttle(share),
            Command::StraightTo(point) => _ = agent.pilot_mut().set_route([point], RouteEnd::Destination),
            Command::Route(points) => _ = agent.pilot_mut().set_route(points, RouteEnd::Destination),
            Command::Behaviour(Some(behaviour)) => agent.set_behaviour(behaviour),
            Command::Behaviour(None) => _ = agent.take_behaviour(),
            _ => {}
        }
    }
}
