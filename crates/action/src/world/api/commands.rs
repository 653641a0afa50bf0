//! Commands, and the buffer that defers them so that decisions only have to read the world.

use std::fmt;

use wrangle_steering::{AgentId, IntentOwner};

use super::intents::TaskIntent;
use super::orders::{Order, OrderError};
use crate::world::World;

/// Anything that a decision can ask of the world.
pub(crate) enum Command {
    Order(IntentOwner, Order),
    Task(IntentOwner, TaskIntent),
    /// Ends an owner's intents and its journey.
    Withdraw(IntentOwner),
    /// Gives an owner's intents and its journey to another.
    HandOver {
        from: IntentOwner,
        to: IntentOwner,
    },
    /// Makes any change of the game's own.
    Change(Box<dyn FnOnce(&mut World) + Send + Sync>),
}

struct Entry {
    by: AgentId,
    to: AgentId,
    /// The entry's index in the buffer, which keeps one agent's orders in sequence through an unstable sort.
    number: usize,
    command: Command,
}

/// A command buffer: orders that wait for [`World::apply`].
///
/// Orders are carried out by the id of the agent that gave them, and each agent's in the sequence given. So the result
/// does not depend on which thread decided for which agent, or on the order in which buffers were joined.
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
/// let refused = world.apply(&mut orders);
/// assert!(refused.is_empty() && orders.is_empty());
/// assert!(world.agent(other)?.pilot().is_under_way());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "command buffer")]
#[derive(Default)]
pub struct Orders(Vec<Entry>);

impl Orders {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the buffer holds no orders.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds an order that one agent gives to another, or to itself.
    pub fn give(&mut self, by: AgentId, to: AgentId, order: Order) {
        self.give_as(IntentOwner::GAME, by, to, order);
    }

    /// Adds an order that has an owner, as for [`World::order_as`].
    pub fn give_as(&mut self, owner: IntentOwner, by: AgentId, to: AgentId, order: Order) {
        self.push(by, to, Command::Order(owner, order));
    }

    /// Adds any other change that an agent makes, such as building a wall.
    pub fn change(&mut self, by: AgentId, change: impl FnOnce(&mut World) + Send + Sync + 'static) {
        self.push(by, by, Command::Change(Box::new(change)));
    }

    /// Moves all of another buffer's orders into this one.
    pub fn append(&mut self, other: &mut Self) {
        self.0.append(&mut other.0);
    }

    fn push(&mut self, by: AgentId, to: AgentId, command: Command) {
        self.0.push(Entry { by, to, number: 0, command });
    }
}

impl fmt::Debug for Orders {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Orders({} waiting)", self.0.len())
    }
}

impl World {
    /// Carries out the orders in a buffer, and empties it. Returns the errors of any that were refused; the rest apply.
    pub fn apply(&mut self, orders: &mut Orders) -> Vec<OrderError> {
        for (number, entry) in orders.0.iter_mut().enumerate() {
            entry.number = number;
        }
        orders.0.sort_unstable_by_key(|entry| (entry.by, entry.number));
        let mut errors = Vec::new();
        for entry in orders.0.drain(..) {
            if let Err(error) = self.carry_out(entry.to, entry.command) {
                errors.push(error);
            }
        }
        errors
    }

    fn carry_out(&mut self, id: AgentId, command: Command) -> Result<(), OrderError> {
        match command {
            Command::Order(owner, order) => self.order_as(owner, id, order)?,
            Command::Task(owner, intent) => self.apply_task_intent(id, owner, intent),
            Command::Withdraw(owner) => self.withdraw(id, owner),
            Command::HandOver { from, to } => {
                if let Ok(mut agent) = self.crowd.agent_mut(id) {
                    agent.hand_over(from, to);
                }
            }
            Command::Change(change) => change(self),
        }
        Ok(())
    }
}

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

    /// Carries out an order, or buffers it. An order that is invalid now is refused in either case.
    pub fn order(&mut self, by: AgentId, to: AgentId, owner: IntentOwner, order: Order) -> Result<(), OrderError> {
        match self {
            Self::Direct(world) => world.order_as(owner, to, order),
            Self::Buffered(world, orders) => {
                world.check(to, order)?;
                orders.give_as(owner, by, to, order);
                Ok(())
            }
        }
    }

    /// Carries out an agent's command to itself, or buffers it. It does nothing if the agent has gone.
    pub fn command(&mut self, id: AgentId, command: Command) {
        match self {
            Self::Direct(world) => _ = world.carry_out(id, command),
            Self::Buffered(_, orders) => orders.push(id, id, command),
        }
    }
}
