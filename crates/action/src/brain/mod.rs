//! All that one agent decides with.

mod doings;
mod turn;
mod values;

pub(crate) use doings::Doings;
pub use turn::{Turn, TurnGoal};
pub(crate) use values::Input;
pub use values::{Key, Value, ValueKind, ValueType, Values};

use std::any::Any;

use wrangle_steering::{AgentId, Random};

use crate::tasks::executor::WorldAccess;
use crate::tree::TreeState;
use crate::{Agenda, NoGoal, Noise, Orders, Perception, TaskOr, World, elapsed};

/// Sets a brain's random stream apart from the one that its agent steers with.
const RANDOM_SALT: u64 = 0xB7A1_5EED;

/// One agent's perception, values and agenda, and how far it has got in each tree. It clones and saves.
///
/// Each update looks round, hands a [`Turn`] to your tree or machine, and then works on the agenda. `O` is the type of
/// any goals of your own on that agenda.
///
/// ```
/// use wrangle_action::steering::{Agent, Neighbourhood};
/// use wrangle_action::{Brain, Machine, Perception, Rules, State, Task, Turn, World};
///
/// #[derive(Clone, PartialEq)]
/// enum Hare { Graze, Bolt }
///
/// impl State<Turn<'_>> for Hare {
///     fn rules(&self, rules: &mut Rules<Self, Turn>) {
///         match self {
///             Hare::Graze => rules.when("sees someone", |turn| turn.nearest_seen(0.0).is_some(), Hare::Bolt),
///             Hare::Bolt => rules.when("is safe", Turn::is_done, Hare::Graze),
///         };
///     }
///
///     fn enter(&self, turn: &mut Turn) {
///         if let (Hare::Bolt, Some((fox, _))) = (self, turn.nearest_seen(0.0)) {
///             turn.undertake(Task::flee(fox, 10.0).map(Task::perceived));
///         }
///     }
/// }
///
/// let mut world = World::open(0);
/// let [hare, _fox] = [0.0, 3.0].map(|x| world.add(Agent::new([x, 0.0], 0.3, 5.0).unwrap()));
/// let mut brain = Brain::new(hare).with_perception(Perception::new(Neighbourhood::new(6.0)?));
/// let mut machine = Machine::new(Hare::Graze);
/// for _ in 0..100 {
///     brain.update(&mut world, &mut (), 0.05, |turn| machine.update(turn, 0.05));
///     world.step(0.05)?;
/// }
/// assert!(world.crowd().agent(hare)?.position().x < -7.0 && machine.is_in(&Hare::Graze));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Brain<O = NoGoal> {
    pub(crate) memory: Memory,
    agenda: Agenda<TaskOr<O>>,
    pub(crate) trees: Vec<TreeState>,
}

/// The part of a brain that the ready-made leaves use, which knows none of the game's types.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Memory {
    pub id: AgentId,
    /// The sum of its updates' times.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    pub time: f64,
    pub perception: Option<Box<Perception>>,
    pub values: Values,
    random: Option<Random>,
}

impl Memory {
    pub fn random(&mut self, world: &World) -> &mut Random {
        self.random.get_or_insert_with(|| Random::new(world.crowd().seed() ^ RANDOM_SALT, self.id.to_bits()))
    }
}

impl<O> Brain<O> {
    /// A brain for an agent, with no perception.
    pub fn new(id: AgentId) -> Self {
        let memory = Memory { id, time: 0.0, perception: None, values: Values::new(), random: None };
        Self { memory, agenda: Agenda::default(), trees: Vec::new() }
    }

    /// Gives it sight and hearing.
    #[must_use]
    pub fn with_perception(mut self, perception: Perception) -> Self {
        self.memory.perception = Some(Box::new(perception));
        self
    }

    /// Sets one of its values.
    #[must_use]
    pub fn with_value<T: ValueType>(mut self, key: Key<T>, value: T) -> Self {
        self.memory.values.set(key, value);
        self
    }

    /// Its agent.
    pub fn id(&self) -> AgentId {
        self.memory.id
    }

    /// Its perception, if it has one.
    pub fn perception(&self) -> Option<&Perception> {
        self.memory.perception.as_deref()
    }

    /// Its perception, to tell something to.
    pub fn perception_mut(&mut self) -> Option<&mut Perception> {
        self.memory.perception.as_deref_mut()
    }

    /// Its values.
    pub fn values(&self) -> &Values {
        &self.memory.values
    }

    /// Its values, to change.
    pub fn values_mut(&mut self) -> &mut Values {
        &mut self.memory.values
    }

    /// What it has [undertaken](Turn::undertake).
    pub fn agenda(&self) -> &Agenda<TaskOr<O>> {
        &self.agenda
    }

    /// As [`Perception::hear`]. A brain with no perception hears nothing.
    pub fn hear(&mut self, noise: &Noise) -> bool {
        let id = self.id();
        self.perception_mut().is_some_and(|perception| perception.hear(id, noise))
    }

    /// Looks round, calls `decide`, and works on the agenda, for `dt` seconds. Orders take effect at once.
    ///
    /// `game` is any data of your own that the turn should have.
    #[inline]
    pub fn update<G, R>(
        &mut self,
        world: &mut World,
        game: &mut G,
        dt: f32,
        decide: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> R
    where
        O: TurnGoal<G, O>,
    {
        self.take_turn(WorldAccess::Direct(world), game, &(), dt, decide)
    }

    /// The same, but it only reads the world, and leaves its orders in a buffer. So many brains can decide at once.
    /// [Apply](World::apply) the orders before this brain's next update.
    ///
    /// `game` is then data that is this agent's or this thread's own, and [`Turn::shared`] gives what all may read.
    #[inline]
    pub fn update_buffered<G, R>(
        &mut self,
        world: &World,
        orders: &mut Orders,
        game: &mut G,
        shared: &dyn Any,
        dt: f32,
        decide: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> R
    where
        O: TurnGoal<G, O>,
    {
        self.take_turn(WorldAccess::Buffered(world, orders), game, shared, dt, decide)
    }

    #[inline]
    fn take_turn<G, R>(
        &mut self,
        mut access: WorldAccess,
        game: &mut G,
        shared: &dyn Any,
        dt: f32,
        decide: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> R
    where
        O: TurnGoal<G, O>,
    {
        let Self { memory, agenda, trees } = self;
        memory.time += f64::from(elapsed(dt));
        if let Some(perception) = &mut memory.perception {
            // An agent that has gone sees nothing new, and its tasks say that it has gone.
            _ = perception.look(access.world(), memory.id, dt);
        }
        let (access, doings) = (access.reborrow(), Doings::default());
        let mut turn = Turn { game, shared, access, memory, agenda, trees, settings: &[], doings, keeps_order: false };
        let decided = decide(&mut turn);
        if !turn.is_done() {
            turn.with_agenda(|agenda, turn| _ = agenda.update(turn, dt));
        }
        decided
    }
}
