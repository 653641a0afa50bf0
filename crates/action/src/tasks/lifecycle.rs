//! Starts, updates and stops a task, by dispatching on its kind, and hands its intents to the world.

use std::mem::take;

use wrangle_steering::{AgentId, Intent, IntentOwner};

use super::context::TaskContext;
use super::{Kind, Mover, Task, formation};
use crate::brain::memory::Memory;
use crate::world::commands::{Command, WorldAccess};
use crate::world::intents::{Journey, QueryChange, TaskIntent};
use crate::{Goal, Status};

/// Keeps the owners of tasks apart from those that a game names `"hold"` or `"flee"`. It is saved, so it never changes.
const TASKS: u64 = 0x7A5C_7A5C_7A5C_7A5C;

/// Where a task runs: for which agent, in which world, and with which brain.
pub(crate) struct TaskHost<'a> {
    pub access: WorldAccess<'a>,
    pub id: AgentId,
    pub memory: Option<&'a mut Memory>,
    /// The tree leaf that the task is. Any other task owns its intents under the name of its kind.
    pub leaf: Option<IntentOwner>,
}

/// How an update of a task went.
pub(crate) struct TaskReport {
    pub status: Status,
    /// Whether the task is running, but still finding out if it can be done at all.
    pub is_tentative: bool,
}

impl Task {
    /// Whether the task takes control of the agent's pilot.
    pub(crate) fn moves(&self) -> bool {
        !matches!(&self.kind, Kind::Wait(wait) if !wait.halts)
    }

    /// Starts or resumes the task. Most kinds first cancel what the agent was doing.
    pub(crate) fn start_in(&mut self, host: &mut TaskHost) {
        self.is_starting = true;
        if let Some(notes) = &mut self.notes {
            notes.restart();
        }
        let context = TaskContext::new(host.access.world(), host.id, false);
        let mut intent =
            TaskIntent { journey: Some(Journey::Stop), query: Some(QueryChange::Cancel), ..Default::default() };
        match &mut self.kind {
            Kind::Wait(wait) if wait.halts => {
                intent.journey = Some(Journey::StopUnlessArrived);
                intent.setting = Some(Intent::Behaviour(None));
            }
            Kind::Wait(_) => return,
            Kind::Queue(station) if context.world().is_queueing(host.id, *station) => return,
            Kind::Surround(surround) => surround.resume(&context),
            Kind::Hold => intent.setting = Some(Intent::HoldsPosition(true)),
            Kind::Travel(travel) => travel.blocked_for = 0.0,
            Kind::KeepFormation { is_steering } => *is_steering = false,
            _ => {}
        }
        self.state(host, intent);
    }

    /// Updates the task, and states its intent.
    pub(crate) fn update_in(&mut self, host: &mut TaskHost, dt: f32) -> TaskReport {
        self.attend_to_notes(host);
        if let Some(perception) = host.memory.as_ref().and_then(|memory| memory.perception.as_deref()) {
            self.perceive(perception);
        }
        if let Kind::Wait(wait) = &mut self.kind {
            wait.draw_length(|| match &mut host.memory {
                Some(memory) => memory.random(host.access.world()).unit(),
                None => TaskContext::new(host.access.world(), host.id, false).random().unit(),
            });
        }
        let (report, has_asked) = self.decide(host, crate::elapsed(dt));
        // The world may have answered a new query at once, and the task need not wait an update to use that.
        match &host.access {
            WorldAccess::Direct(world)
                if has_asked && world.query_of(host.id).is_some_and(|query| query.has_ended()) =>
            {
                self.decide(host, 0.0).0
            }
            _ => report,
        }
    }

    /// Runs the task's own logic, and also returns whether that began a query.
    fn decide(&mut self, host: &mut TaskHost, dt: f32) -> (TaskReport, bool) {
        let context = &mut TaskContext::new(host.access.world(), host.id, take(&mut self.is_starting));
        // Each kind returns `Ok(true)` on success, and `Ok(false)` while it is running.
        let is_done = match &mut self.kind {
            Kind::Travel(travel) => travel.update(context, dt),
            Kind::Wander(wander) => wander.update(context, dt),
            Kind::Wait(wait) => context.agent(host.id).map(|_| wait.advance(dt)),
            Kind::Chase(chase) => chase.update(context),
            Kind::Escape(escape) => escape.update(context, dt),
            Kind::KeepFormation { is_steering } => formation::keep_slot(is_steering, context),
            Kind::Herd(herd) => herd.update(context, dt),
            Kind::Surround(surround) => surround.update(context, dt),
            Kind::Queue(station) => context.queue_for(*station),
            Kind::Hold => context.agent(host.id).map(|_| false),
        };
        let report = match is_done {
            Ok(true) => TaskReport { status: Status::Succeeded, is_tentative: false },
            Ok(false) => TaskReport { status: Status::Running, is_tentative: self.is_tentative(context) },
            Err(failure) => TaskReport { status: Status::Failed(failure), is_tentative: false },
        };
        let has_asked = matches!(context.intent.query, Some(QueryChange::Begin(_)));
        if !context.intent.is_empty() {
            let intent = take(&mut context.intent);
            self.state(host, intent);
        }
        (report, has_asked)
    }

    fn is_tentative(&self, context: &TaskContext) -> bool {
        match &self.kind {
            Kind::Escape(escape) => escape.refuge.is_none(),
            Kind::Wander(wander) => wander.pause == 0.0,
            Kind::Travel(_) | Kind::Chase(_) | Kind::Queue(_) => context.is_route_unconfirmed(),
            _ => false,
        }
    }

    /// Stops the task. Its intents end, and so does its journey.
    pub(crate) fn stop_in(&mut self, host: &mut TaskHost) {
        if self.moves() {
            self.attend_to_notes(host);
            self.state(host, TaskIntent { withdraws: true, query: Some(QueryChange::Cancel), ..Default::default() });
        }
    }

    fn owner(&self, host: &TaskHost) -> IntentOwner {
        host.leaf.unwrap_or_else(|| IntentOwner::named(self.name()).numbered(TASKS))
    }

    fn state(&self, host: &mut TaskHost, intent: TaskIntent) {
        host.access.command(host.id, Command::Task(self.owner(host), intent));
    }

    /// Reports the settings that the task ignores, and takes over what it had changed before an old save.
    #[inline]
    fn attend_to_notes(&mut self, host: &mut TaskHost) {
        let Some(notes) = &mut self.notes else { return };
        let warnings = notes.take_warnings();
        let replaced = notes.replaced.take();
        if !warnings.is_empty() {
            self.state(host, TaskIntent { warnings, ..Default::default() });
        }
        if let Some(replaced) = replaced {
            let owner = self.owner(host);
            let id = host.id;
            host.access
                .command(id, Command::Change(Box::new(move |world| super::notes::adopt(world, id, owner, replaced))));
        }
    }
}

/// Makes [`Task`] a [`Goal`] in a context that has a `task_host` method.
macro_rules! impl_goal_for {
    ($context:ty $(, $parameter:ident)*) => {
        impl<$($parameter),*> Goal<$context> for Task {
            fn start(&mut self, context: &mut $context) {
                self.start_in(&mut context.task_host(None));
            }

            fn update(&mut self, context: &mut $context, dt: f32) -> Status {
                self.update_in(&mut context.task_host(None), dt).status
            }

            fn stop(&mut self, context: &mut $context) {
                self.stop_in(&mut context.task_host(None));
            }

            fn activity(&self) -> Option<String> {
                Some(self.name().into())
            }
        }
    };
}

pub(crate) use impl_goal_for;

impl_goal_for!(Mover<'_>);
