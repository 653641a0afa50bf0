//! The context that states, goals and behaviour tree leaves receive during a brain's update.

use std::any::Any;
use std::fmt;

use wrangle_steering::{AgentId, AgentRef, IntentOwner, Random};

use super::memory::Memory;
use super::speaker::Speaker;
use super::tree_state::TreeState;
use crate::blackboard::{Input, Key, ValueType, Values};
use crate::goals::{Agenda, Goal, Plan, Status};
use crate::tasks::{TaskHost, impl_goal_for};
use crate::world::commands::{Command, WorldAccess};
use crate::{IntoPlan, NoGoal, Order, OrderError, Perception, Recollection, Task, TaskOr, World};

/// A goal that can run in any [`Turn`] of a game.
///
/// It is implemented automatically: write `impl Goal<Turn<'_, G, O>>`, and derive `Clone`.
pub trait TurnGoal<G, O = NoGoal>: for<'a> Goal<Turn<'a, G, O>> + Clone {}

impl<G, O, T: for<'a> Goal<Turn<'a, G, O>> + Clone> TurnGoal<G, O> for T {}

/// One agent's turn to decide: the context of its states, goals and leaves. A [`Brain`](crate::Brain) creates it.
///
/// `G` is your game's data, and `O` the type of any goals of your own on the agenda.
#[doc(alias("context", "tick context"))]
pub struct Turn<'a, G = (), O = NoGoal> {
    /// Your own data.
    pub game: &'a mut G,
    pub(super) shared: &'a dyn Any,
    pub(crate) access: WorldAccess<'a>,
    pub(crate) memory: &'a mut Memory,
    pub(super) agenda: &'a mut Agenda<TaskOr<O>>,
    pub(crate) trees: &'a mut Vec<TreeState>,
    /// The settings of the tree leaf that is running, if any.
    pub(super) settings: &'a [(&'static str, Input)],
    /// Whose code is running.
    pub(crate) speaker: Speaker,
    /// The last leaf to have sent the agent somewhere in this turn.
    pub(super) journey_owner: Option<IntentOwner>,
}

impl<'a, G, O> Turn<'a, G, O> {
    /// The agent whose turn it is.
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

    /// Mutable access to the world, unless the update is buffered. [`Turn::change_world`] works in both cases.
    pub fn world_mut(&mut self) -> Option<&mut World> {
        if let WorldAccess::Direct(world) = &mut self.access { Some(world) } else { None }
    }

    /// The shared data that was passed to a [buffered update](crate::Brain::update_buffered), if it is a `T`.
    pub fn shared<T: Any>(&self) -> Option<&'a T> {
        self.shared.downcast_ref()
    }

    /// Seconds that the brain has run for.
    pub fn time(&self) -> f64 {
        self.memory.time
    }

    /// The brain's own random stream, seeded from the world's seed and the agent's id.
    pub fn random(&mut self) -> &mut Random {
        self.memory.random(self.access.world())
    }

    /// Reads the running leaf's setting with this key, if it has one, and otherwise the blackboard value.
    #[inline]
    pub fn get<T: ValueType>(&self, key: Key<T>) -> Option<T> {
        match self.settings.iter().find(|(name, _)| *name == key.name()) {
            Some((_, input)) => T::from_value(input.read(self.values())?),
            None => self.values().get(key),
        }
    }

    /// Sets a blackboard value.
    #[inline]
    pub fn set<T: ValueType>(&mut self, key: Key<T>, value: T) {
        self.memory.values.set(key, value);
    }

    /// The brain's blackboard.
    #[doc(alias = "blackboard")]
    #[inline]
    pub fn values(&self) -> &Values {
        &self.memory.values
    }

    /// Mutable access to the brain's blackboard.
    #[doc(alias = "blackboard_mut")]
    pub fn values_mut(&mut self) -> &mut Values {
        &mut self.memory.values
    }

    /// The brain's perception, if it has one.
    pub fn perception(&self) -> Option<&Perception> {
        self.memory.perception.as_deref()
    }

    /// Mutable access to the brain's perception, for example to [tell](Perception::tell) it of a sighting.
    pub fn perception_mut(&mut self) -> Option<&mut Perception> {
        self.memory.perception.as_deref_mut()
    }

    /// Of the agents perceived in the last `seconds`, returns the one whose last known position is nearest.
    pub fn nearest_seen(&self, seconds: f32) -> Option<(AgentId, Recollection)> {
        let here = self.agent()?.position();
        let distance = |seen: &Recollection| (seen.sighting.position - here).norm_squared();
        let recent = self.perception()?.recollections().filter(|(_, seen)| seen.age <= seconds);
        recent.min_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)))
    }

    /// Gives an order to this turn's agent.
    ///
    /// In a tree, an order that sends the agent somewhere or states an [`Intent`](wrangle_steering::Intent) belongs to
    /// the running leaf, and ends if that leaf is aborted.
    ///
    /// # Errors
    /// If the agent or a station has been removed, or a number is out of range.
    pub fn order(&mut self, order: Order) -> Result<(), OrderError> {
        if order == Order::Stop && self.speaker.yields_to(self.journey_owner) {
            return Ok(());
        }
        let owner = self.speaker.owner();
        self.access.order(self.memory.id, self.memory.id, owner, order)?;
        self.speaker.has_spoken = true;
        if order.is_journey() && owner != IntentOwner::GAME {
            self.journey_owner = Some(owner);
        }
        Ok(())
    }

    /// Gives an order to another agent.
    ///
    /// # Errors
    /// If that agent or a station has been removed, or a number is out of range.
    pub fn order_other(&mut self, id: AgentId, order: Order) -> Result<(), OrderError> {
        self.order_as(IntentOwner::GAME, id, order)
    }

    /// Gives any agent an order that has an owner of your own, as for [`World::order_as`].
    ///
    /// # Errors
    /// If that agent or a station has been removed, or a number is out of range.
    pub fn order_as(&mut self, owner: IntentOwner, id: AgentId, order: Order) -> Result<(), OrderError> {
        self.access.order(self.memory.id, id, owner, order)
    }

    /// Makes any change to the world: at once, or in a buffered update when the buffer is applied.
    pub fn change_world(&mut self, change: impl FnOnce(&mut World) + Send + Sync + 'static) {
        match &mut self.access {
            WorldAccess::Direct(world) => change(world),
            WorldAccess::Buffered(_, orders) => orders.change(self.memory.id, change),
        }
    }

    /// The tasks and plans that the agent has undertaken.
    pub fn agenda(&self) -> &Agenda<TaskOr<O>> {
        self.agenda
    }

    #[inline]
    pub(crate) fn task_host(&mut self, leaf: Option<IntentOwner>) -> TaskHost<'_> {
        TaskHost { access: self.access.reborrow(), id: self.memory.id, memory: Some(self.memory), leaf }
    }

    pub(crate) fn command(&mut self, command: Command) {
        self.access.command(self.memory.id, command);
    }

    /// Makes what a leaf has asked for the current speaker's, so that it outlasts the leaf.
    pub(crate) fn take_over_from(&mut self, leaf: IntentOwner) {
        let owner = self.speaker.owner();
        self.speaker.has_spoken = true;
        if self.memory.agenda_owner == leaf {
            self.memory.agenda_owner = owner;
        }
        self.command(Command::HandOver { from: leaf, to: owner });
    }

    /// Runs a leaf in a turn that has the leaf's settings.
    #[inline]
    pub(crate) fn with_settings<R>(
        &mut self,
        settings: &[(&'static str, Input)],
        leaf: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> R {
        if settings.is_empty() && self.settings.is_empty() {
            return leaf(self);
        }
        // The settings do not live as long as this turn, so the leaf gets a shorter-lived copy of it.
        let mut inner = Turn {
            game: &mut *self.game,
            shared: self.shared,
            access: self.access.reborrow(),
            memory: self.memory,
            agenda: self.agenda,
            trees: self.trees,
            settings,
            speaker: self.speaker,
            journey_owner: self.journey_owner,
        };
        let result = leaf(&mut inner);
        self.speaker = inner.speaker;
        self.journey_owner = inner.journey_owner;
        result
    }
}

impl<G, O: TurnGoal<G, O>> Turn<'_, G, O> {
    /// Replaces everything on the agenda with a new task or plan, which starts at the end of this turn.
    ///
    /// It also accepts the `Result` of making one. An error leaves the agenda empty, with the error as its outcome.
    pub fn undertake(&mut self, plan: impl IntoPlan<O>) {
        self.drop_agenda();
        self.interrupt(plan);
    }

    /// Suspends the current plan to run another, and resumes it when the new plan ends.
    pub fn interrupt(&mut self, plan: impl IntoPlan<O>) {
        // The game's interruption of a leaf's plan must not save that plan from the leaf's abort.
        if self.agenda.is_empty() || self.speaker.owner() != IntentOwner::GAME {
            self.memory.agenda_owner = self.speaker.owner();
        }
        self.speaker.has_spoken = true;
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

    /// Ends what a leaf has asked for: its plans, its intents and its journey.
    pub(crate) fn withdraw(&mut self, leaf: IntentOwner) {
        if self.memory.agenda_owner == leaf {
            self.memory.agenda_owner = IntentOwner::GAME;
            self.drop_agenda();
        }
        self.command(Command::Withdraw(leaf));
    }

    /// Calls `work` with both the agenda and the turn. The agenda's goals need the turn, so the agenda is moved out of
    /// it for the duration.
    pub(super) fn with_agenda(&mut self, work: impl FnOnce(&mut Agenda<TaskOr<O>>, &mut Self)) {
        let mut agenda = std::mem::take(self.agenda);
        work(&mut agenda, self);
        if self.agenda.is_empty() {
            *self.agenda = agenda;
        } else {
            // One of the goals has undertaken a new plan, which replaces the agenda that was moved out.
            agenda.clear(self);
        }
    }
}

/// A whole plan is a goal too, so it can be a leaf of a tree.
// This is implemented only for `Turn`, as a game may already have implemented it for a context of its own.
impl<'a, G, O, T: Goal<Turn<'a, G, O>> + Clone> Goal<Turn<'a, G, O>> for Plan<T> {
    fn update(&mut self, context: &mut Turn<'a, G, O>, dt: f32) -> Status {
        Plan::update(self, context, dt)
    }

    fn stop(&mut self, context: &mut Turn<'a, G, O>) {
        self.suspend(context);
    }

    fn activity(&self) -> Option<String> {
        self.current()?.activity()
    }
}

impl<G, O> fmt::Debug for Turn<'_, G, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Turn").field("id", &self.id()).finish_non_exhaustive()
    }
}

impl_goal_for!(Turn<'_, G, O>, G, O);
