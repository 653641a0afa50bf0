//! What a state, a goal or a leaf has to hand.

use std::any::Any;
use std::fmt;

use wrangle_steering::{AgentId, AgentRef, Random};

use super::{Doings, Input, Key, Memory, ValueType, Values};
use crate::tasks::executor::{Executor, WorldAccess};
use crate::tree::TreeState;
use crate::world::orders::Command;
use crate::{Agenda, Goal, IntoPlan, NoGoal, Order, OrderError, Perception, Recollection, Status, TaskOr, World};

/// A goal that can run in any [`Turn`] of a game. It needs no implementing: write `impl Goal<Turn<'_, G, O>>`.
pub trait TurnGoal<G, O = NoGoal>: for<'a> Goal<Turn<'a, G, O>> + Clone {}

impl<G, O, T: for<'a> Goal<Turn<'a, G, O>> + Clone> TurnGoal<G, O> for T {}

/// One agent's turn to decide: the context of its states, goals and leaves. A [`Brain`](super::Brain) makes it.
///
/// `G` is your game's data, and `O` the type of any goals of your own on the agenda.
pub struct Turn<'a, G = (), O = NoGoal> {
    /// Your own data.
    pub game: &'a mut G,
    pub(super) shared: &'a dyn Any,
    pub(crate) access: WorldAccess<'a>,
    pub(crate) memory: &'a mut Memory,
    pub(super) agenda: &'a mut Agenda<TaskOr<O>>,
    pub(crate) trees: &'a mut Vec<TreeState>,
    /// Those of the leaf that is running.
    pub(super) settings: &'a [(&'static str, Input)],
    pub(crate) doings: Doings,
    /// Whether what is being stopped has already been replaced, so that it must not halt the agent.
    pub(crate) keeps_order: bool,
}

impl<'a, G, O> Turn<'a, G, O> {
    /// Whose turn it is.
    #[inline]
    pub fn id(&self) -> AgentId {
        self.memory.id
    }

    /// The agent, unless it has been removed.
    pub fn agent(&self) -> Option<AgentRef<'_>> {
        self.world().crowd().agent(self.id()).ok()
    }

    /// The world. In a buffered update, it does not yet show this turn's orders.
    #[inline]
    pub fn world(&self) -> &World {
        self.access.world()
    }

    /// The world to change, unless the update is buffered. [`Turn::change_world`] serves for both.
    pub fn world_mut(&mut self) -> Option<&mut World> {
        if let WorldAccess::Direct(world) = &mut self.access { Some(world) } else { None }
    }

    /// What a [buffered update](super::Brain::update_buffered) was given for all to read, if that is a `T`.
    pub fn shared<T: Any>(&self) -> Option<&'a T> {
        self.shared.downcast_ref()
    }

    /// Seconds that the brain has run for.
    pub fn time(&self) -> f64 {
        self.memory.time
    }

    /// The brain's own random stream, which comes from the world's seed and the agent's id.
    pub fn random(&mut self) -> &mut Random {
        self.memory.random(self.access.world())
    }

    /// The setting of the running leaf that has this key, or else the brain's value.
    #[inline]
    pub fn get<T: ValueType>(&self, key: Key<T>) -> Option<T> {
        match self.settings.iter().find(|setting| setting.0 == key.name()) {
            Some((_, input)) => T::from_value(input.read(self.values())?),
            None => self.values().get(key),
        }
    }

    /// Sets one of the brain's values.
    #[inline]
    pub fn set<T: ValueType>(&mut self, key: Key<T>, value: T) {
        self.memory.values.set(key, value);
    }

    /// The brain's values.
    #[inline]
    pub fn values(&self) -> &Values {
        &self.memory.values
    }

    /// The brain's values, to change.
    pub fn values_mut(&mut self) -> &mut Values {
        &mut self.memory.values
    }

    /// The brain's perception, if it has one.
    pub fn perception(&self) -> Option<&Perception> {
        self.memory.perception.as_deref()
    }

    /// The same, to tell something to.
    pub fn perception_mut(&mut self) -> Option<&mut Perception> {
        self.memory.perception.as_deref_mut()
    }

    /// Of those whom it has perceived in the last `seconds`, the one who was nearest to where it is now.
    pub fn nearest_seen(&self, seconds: f32) -> Option<(AgentId, Recollection)> {
        let here = self.agent()?.position();
        let distance = |seen: &Recollection| (seen.sighting.position - here).norm_squared();
        let recent = self.perception()?.recollections().filter(|(_, seen)| seen.age <= seconds);
        recent.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))
    }

    /// Gives its own agent an order.
    ///
    /// # Errors
    /// If the agent or a station has gone, or a number is out of range.
    pub fn order(&mut self, order: Order) -> Result<(), OrderError> {
        if self.keeps_order && order == Order::Stop {
            return Ok(());
        }
        let doings = Doings::of(order, &self.executor());
        self.access.give(self.memory.id, self.memory.id, Command::Order(order))?;
        self.doings = self.doings.then(doings);
        Ok(())
    }

    /// Gives another agent an order.
    ///
    /// # Errors
    /// As [`Turn::order`].
    pub fn order_other(&mut self, id: AgentId, order: Order) -> Result<(), OrderError> {
        self.access.give(self.memory.id, id, Command::Order(order))
    }

    /// Makes any change to the world: at once, or else when the buffer is applied.
    pub fn change_world(&mut self, change: impl FnOnce(&mut World) + Send + Sync + 'static) {
        match &mut self.access {
            WorldAccess::Direct(world) => change(world),
            WorldAccess::Buffered(_, orders) => orders.change(self.memory.id, change),
        }
    }

    /// What it has undertaken.
    pub fn agenda(&self) -> &Agenda<TaskOr<O>> {
        self.agenda
    }

    #[inline]
    pub(crate) fn executor(&mut self) -> Executor<'_> {
        let (id, perception) = (self.memory.id, self.memory.perception.as_deref());
        Executor { access: self.access.reborrow(), id, perception, keeps_order: self.keeps_order }
    }

    /// Runs a leaf with its settings.
    #[inline]
    pub(crate) fn with_settings<R>(
        &mut self,
        settings: &[(&'static str, Input)],
        leaf: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> R {
        if settings.is_empty() && self.settings.is_empty() {
            return leaf(self);
        }
        let Self { game, shared, access, memory, agenda, trees, doings, keeps_order, .. } = self;
        let (shared, access, keeps_order) = (*shared, access.reborrow(), *keeps_order);
        let mut inner =
            Turn { game: &mut **game, shared, access, memory, agenda, trees, settings, doings: *doings, keeps_order };
        let result = leaf(&mut inner);
        *doings = inner.doings;
        result
    }
}

impl<G, O: TurnGoal<G, O>> Turn<'_, G, O> {
    /// Drops everything on the agenda for a new task or plan, which starts at the end of this turn.
    ///
    /// It also takes the `Result` of making one. An error leaves the agenda empty, with the error as its outcome.
    pub fn undertake(&mut self, plan: impl IntoPlan<O>) {
        self.drop_agenda();
        self.interrupt(plan);
    }

    /// Stops the present plan for another, and goes back to it when that ends.
    pub fn interrupt(&mut self, plan: impl IntoPlan<O>) {
        self.doings.has_undertaken = true;
        self.with_agenda(|agenda, turn| match plan.into_plan() {
            Ok(plan) => agenda.interrupt(turn, plan),
            Err(failure) => agenda.note_outcome(Status::Failed(failure)),
        });
    }

    /// Stops and drops everything on the agenda.
    pub fn drop_agenda(&mut self) {
        self.with_agenda(|agenda, turn| agenda.clear(turn));
    }

    /// Whether the agenda is empty. Its [outcome](Agenda::outcome) says how the last plan ended.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.agenda.is_empty()
    }

    /// Switches off what an aborted leaf had set going, unless something else has since done the same.
    pub(crate) fn undo(&mut self, own: Doings, others: Doings) {
        if own.has_undertaken && !others.has_undertaken {
            self.drop_agenda();
        }
        own.take_back(others, &mut self.executor());
    }

    /// The agenda's goals need the turn, so it is taken out of that meanwhile.
    pub(super) fn with_agenda(&mut self, work: impl FnOnce(&mut Agenda<TaskOr<O>>, &mut Self)) {
        let mut agenda = std::mem::take(self.agenda);
        work(&mut agenda, self);
        if self.agenda.is_empty() {
            *self.agenda = agenda;
        } else {
            // One of its goals has undertaken something else.
            agenda.clear(self);
        }
    }
}

impl<G, O> fmt::Debug for Turn<'_, G, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Turn").field("id", &self.id()).finish_non_exhaustive()
    }
}
