//! The brain: all of one agent's decision-making state.
//!
//! Its modules, each of which imports only those listed before it:
//!
//! 1. `memory`, `speaker` and `erased_goal`: plain data.
//! 2. `tree_state`: an agent's progress in a behaviour tree, also plain data. The `tree` module interprets it.
//! 3. `turn`: the context that decisions run in, which borrows all of those from a [`Brain`].

pub(crate) mod erased_goal;
pub(crate) mod memory;
pub(crate) mod speaker;
pub(crate) mod tree_state;
mod turn;

pub use turn::{Turn, TurnGoal};

use std::any::Any;

use wrangle_steering::AgentId;

use crate::blackboard::{Key, ValueType, Values};
use crate::world::commands::WorldAccess;
use crate::{Agenda, NoGoal, Noise, Orders, Perception, TaskOr, World, elapsed};
use memory::Memory;
use speaker::Speaker;
use tree_state::TreeState;

/// One NPC's decision-making state: its perception, blackboard and agenda, and its progress in each behaviour tree.
///
/// Each update runs the agent's perception, hands a [`Turn`] to your tree or state machine, and then works on the
/// agenda. `O` is the type of any goals of your own on that agenda. A brain can be cloned and saved.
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
#[doc(alias("NPC", "AI controller"))]
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Brain<O = NoGoal> {
    pub(crate) memory: Memory,
    agenda: Agenda<TaskOr<O>>,
    pub(crate) trees: Vec<TreeState>,
}

impl<O> Brain<O> {
    /// Creates a brain for an agent, with no perception.
    pub fn new(id: AgentId) -> Self {
        Self { memory: Memory::new(id), agenda: Agenda::default(), trees: Vec::new() }
    }

    /// Gives the brain sight and hearing.
    #[must_use]
    pub fn with_perception(mut self, perception: Perception) -> Self {
        self.memory.perception = Some(Box::new(perception));
        self
    }

    /// Sets a blackboard value.
    #[must_use]
    pub fn with_value<T: ValueType>(mut self, key: Key<T>, value: T) -> Self {
        self.memory.values.set(key, value);
        self
    }

    /// The agent that this brain controls.
    pub fn id(&self) -> AgentId {
        self.memory.id
    }

    /// The brain's perception, if it has one.
    pub fn perception(&self) -> Option<&Perception> {
        self.memory.perception.as_deref()
    }

    /// Mutable access to the brain's perception, for example to [tell](Perception::tell) it of a sighting.
    pub fn perception_mut(&mut self) -> Option<&mut Perception> {
        self.memory.perception.as_deref_mut()
    }

    /// The brain's blackboard.
    #[doc(alias = "blackboard")]
    pub fn values(&self) -> &Values {
        &self.memory.values
    }

    /// Mutable access to the brain's blackboard.
    #[doc(alias = "blackboard_mut")]
    pub fn values_mut(&mut self) -> &mut Values {
        &mut self.memory.values
    }

    /// The tasks and plans that the agent has [undertaken](Turn::undertake).
    pub fn agenda(&self) -> &Agenda<TaskOr<O>> {
        &self.agenda
    }

    /// Records a noise if the agent is within earshot, and returns whether it heard the noise.
    ///
    /// A brain with no perception hears nothing. See [`Perception::hear`] for what is remembered.
    pub fn hear(&mut self, noise: &Noise) -> bool {
        let id = self.id();
        self.perception_mut().is_some_and(|perception| perception.hear(id, noise))
    }

    /// Advances the brain by `dt` seconds: runs its perception, calls `decide`, and then works on the agenda.
    ///
    /// Orders take effect at once. `game` is any data of your own that the turn should have.
    #[doc(alias("tick", "think"))]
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

    /// Advances the brain by `dt` seconds without changing the world, so that many brains can decide in parallel.
    ///
    /// It takes the same steps as [`Brain::update`], but leaves its orders in a buffer. [Apply](World::apply) them
    /// before this brain's next update.
    ///
    /// `game` is data that belongs to this agent or this thread. `shared` is data that every brain may read, through
    /// [`Turn::shared`].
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
            // This fails only if the agent has been removed. It then sees nothing new, and its tasks fail as `Gone`.
            _ = perception.look(access.world(), memory.id, dt);
        }
        let access = access.reborrow();
        let mut turn = Turn {
            game,
            shared,
            access,
            memory,
            agenda,
            trees,
            settings: &[],
            speaker: Speaker::GAME,
            journey_owner: None,
        };
        let decided = decide(&mut turn);
        if !turn.is_done() {
            // A plan that one of the agenda's own goals undertakes belongs to whatever undertook that goal.
            let owner = turn.memory.agenda_owner;
            turn.with_agenda(|agenda, turn| {
                agenda.update(turn, dt);
            });
            turn.memory.agenda_owner = owner;
        }
        decided
    }
}
