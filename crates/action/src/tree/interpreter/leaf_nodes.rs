//! Ticking leaves: conditions, actions, tasks and goals.

use std::mem::replace;
use std::ops::Range;

use super::Interpreter;
use crate::blackboard::{Input, Value};
use crate::brain::erased_goal::ErasedGoal;
use crate::brain::speaker::Speaker;
use crate::brain::tree_state::{LeafState, LeafWork, NodeIndex};
use crate::brain::{Turn, TurnGoal};
use crate::goals::{Failure, Status};
use crate::tasks::{Task, TaskReport};
use crate::tree::built_in::BuiltInAction;
use crate::tree::compiled_tree::NodeKind;
use crate::tree::goal_factory::GoalFactory;
use crate::tree::leaves::Leaf;

/// Seconds for which a task that has found no route or no place may not suspend another branch again.
const RETRY_AFTER: f64 = 1.0;

type LeafSettings = [(&'static str, Input)];

#[inline]
fn status_of(holds: Result<bool, Failure>) -> Status {
    match holds {
        Ok(true) => Status::Succeeded,
        Ok(false) => Status::Failed(Failure::Unmet),
        Err(failure) => Status::Failed(failure),
    }
}

impl<G, O: TurnGoal<G, O>> Interpreter<'_, '_, G, O> {
    /// Ticks a leaf. `is_new` is false if the leaf was already running.
    #[inline]
    pub fn tick_leaf(&mut self, node: NodeIndex, kind: &NodeKind<G, O>, is_new: bool, dt: f32) -> Status {
        let status = match kind {
            NodeKind::Custom { leaf: Leaf::Condition(holds), settings, .. } => {
                return status_of(Ok(self.turn.with_settings(settings, |turn| holds(turn))));
            }
            NodeKind::Custom { leaf: Leaf::Action(act), settings, .. } => {
                let (status, has_spoken) = self.run_as(node, settings, |turn| act(turn, dt));
                let has_just_ended = !is_new && !matches!(status, Status::Running);
                if has_spoken || has_just_ended {
                    self.note_action(node, has_spoken, &status);
                }
                status
            }
            NodeKind::Custom { leaf: Leaf::Task(make), settings, .. } => {
                return self.tick_task(node, is_new, None, dt, |turn| turn.with_settings(settings, |turn| make(turn)));
            }
            NodeKind::Custom { leaf: Leaf::Goal { factory, .. }, name, settings } => {
                self.tick_goal(node, is_new, &**factory, *name, settings, dt)
            }
            NodeKind::BuiltIn { action: BuiltInAction::Instant(check), inputs } => {
                status_of(check(inputs, self.turn.access.world(), self.turn.memory))
            }
            NodeKind::BuiltIn { action: BuiltInAction::Task(make), inputs } => {
                let subject = inputs.value(0, self.turn.values()).filter(|value| !matches!(value, Value::Number(_)));
                return self.tick_task(node, is_new, subject.cloned(), dt, |turn| Ok(make(inputs, turn.values())?));
            }
            NodeKind::WriteValues { entries, adds } => status_of(self.write_values(entries, *adds)),
            _ => Status::Succeeded,
        };
        // Record the failure for the debug view. Tasks have recorded their own, and conditions have none to record.
        match &status {
            Status::Failed(Failure::Unmet) if !self.progress.failures.is_empty() => {
                self.progress.failures.retain(|&(failed, ..)| failed != node);
            }
            Status::Failed(failure) if *failure != Failure::Unmet => {
                self.progress.note_failure(node, failure, self.turn.time())
            }
            _ => {}
        }
        status
    }

    /// Runs a `set` or an `add` leaf. It writes nothing unless every input is set.
    fn write_values(&mut self, entries: &[(Box<str>, Input)], adds: bool) -> Result<bool, Failure> {
        let values = self.turn.values_mut();
        if entries.iter().any(|(_, input)| input.read(values).is_none()) {
            return Err(Failure::NoValue);
        }
        for (name, input) in entries {
            let value = match (input.read(values), values.named(name)) {
                (Some(Value::Number(amount)), Some(Value::Number(old))) if adds => Some(Value::Number(old + amount)),
                (value, _) => value.cloned(),
            };
            values.set_named(name, value);
        }
        Ok(true)
    }

    /// Runs the game's own code as a leaf, and also returns whether it has asked for anything.
    #[inline]
    fn run_as<R>(
        &mut self,
        node: NodeIndex,
        settings: &LeafSettings,
        code: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> (R, bool) {
        let speaker = Speaker::running(self.owner(node));
        let outer = replace(&mut self.turn.speaker, speaker);
        let result = self.turn.with_settings(settings, code);
        (result, replace(&mut self.turn.speaker, outer).has_spoken)
    }

    fn find_leaf_state(&self, node: NodeIndex) -> Option<usize> {
        self.progress.leaf_states.iter().position(|leaf_state| leaf_state.node == node)
    }

    /// Gives a leaf a new state in place of any that it has, and returns that state's index.
    fn add_leaf_state(&mut self, node: NodeIndex, work: LeafWork) -> usize {
        self.progress.leaf_states.retain(|leaf_state| leaf_state.node != node);
        self.progress.leaf_states.push(LeafState::new(node, work));
        self.progress.leaf_states.len() - 1
    }

    /// Lists an action that has asked for something, while it runs. Once it ends by itself, what it asked for stands.
    fn note_action(&mut self, node: NodeIndex, has_spoken: bool, status: &Status) {
        let index = self.find_leaf_state(node);
        if matches!(status, Status::Running) {
            let index = index.unwrap_or_else(|| self.add_leaf_state(node, LeafWork::Action));
            self.progress.leaf_states[index].is_started = true;
            return;
        }
        if let Some(index) = index {
            self.progress.leaf_states.remove(index);
        }
        if has_spoken || index.is_some() {
            self.turn.take_over_from(self.owner(node));
        }
    }

    /// Ticks a task leaf, making its task first if it has none, or if the task's subject has changed.
    fn tick_task(
        &mut self,
        node: NodeIndex,
        is_new: bool,
        subject: Option<Value>,
        dt: f32,
        make: impl FnOnce(&mut Turn<G, O>) -> Result<Task, Failure>,
    ) -> Status {
        let is_current = |&index: &usize| match &self.progress.leaf_states[index].work {
            LeafWork::Task(_, old_subject) => !is_new && *old_subject == subject,
            _ => false,
        };
        let index = match self.find_leaf_state(node).filter(is_current) {
            Some(index) => index,
            None => {
                self.end_leaves(node..node + 1);
                if let Some(failure) = self.recent_failure(node) {
                    return Status::Failed(failure);
                }
                match make(self.turn) {
                    Ok(mut task) => {
                        if let Some(index) = self.find_leaf_state(node)
                            && let LeafWork::Task(aborted, _) = &self.progress.leaf_states[index].work
                        {
                            task.resume_from(aborted);
                        }
                        self.add_leaf_state(node, LeafWork::Task(task, subject))
                    }
                    Err(failure) => {
                        self.progress.note_failure(node, &failure, self.turn.time());
                        return Status::Failed(failure);
                    }
                }
            }
        };
        let leaves_pilot_alone =
            matches!(&self.progress.leaf_states[index].work, LeafWork::Task(task, _) if !task.moves());
        let starts = self.start_leaf(index, leaves_pilot_alone);
        let owner = self.owner(node);
        let LeafWork::Task(task, _) = &mut self.progress.leaf_states[index].work else {
            return Status::Failed(Failure::NothingToTry);
        };
        let mut host = self.turn.task_host(Some(owner));
        if starts {
            task.start_in(&mut host);
        }
        let TaskReport { status, is_tentative } = task.update_in(&mut host, dt);
        self.is_tentative |= is_tentative;
        if let Status::Failed(failure) = &status {
            self.progress.note_failure(node, failure, self.turn.time());
        }
        if !matches!(status, Status::Running) {
            self.end_leaves(node..node + 1);
        }
        status
    }

    /// Ticks a goal leaf, making a new goal first if the leaf was not already running.
    fn tick_goal(
        &mut self,
        node: NodeIndex,
        is_new: bool,
        factory: &dyn GoalFactory<G, O>,
        name: u64,
        settings: &LeafSettings,
        dt: f32,
    ) -> Status {
        let is_goal = |&index: &usize| matches!(self.progress.leaf_states[index].work, LeafWork::Goal(..));
        let index = self.find_leaf_state(node).filter(is_goal);
        let index =
            index.unwrap_or_else(|| self.add_leaf_state(node, LeafWork::Goal(name, ErasedGoal::Encoded(Vec::new()))));
        let starts = self.start_leaf(index, false);
        // Move the goal out while it runs, as running it borrows all of `self`.
        let mut work = replace(&mut self.progress.leaf_states[index].work, LeafWork::Action);
        let (status, _) = self.run_as(node, settings, |turn| {
            let LeafWork::Goal(_, erased) = &mut work else { return None };
            // A saved goal that cannot be decoded, because its type has changed since, starts afresh.
            let is_made = is_new || factory.goal_mut(erased).is_none();
            if is_made {
                factory.recreate(erased, turn);
            }
            let goal = factory.goal_mut(erased)?;
            if starts || is_made {
                goal.start(turn);
            }
            Some(goal.update(turn, dt))
        });
        self.progress.leaf_states[index].work = work;
        let status = status.unwrap_or(Status::Failed(Failure::NothingToTry));
        if !matches!(status, Status::Running) {
            self.end_leaves(node..node + 1);
        }
        status
    }

    /// Returns a task's failure if its search has just failed, and starting it again would suspend another leaf.
    fn recent_failure(&self, node: NodeIndex) -> Option<Failure> {
        let (failure, time) = self.progress.last_failure(node)?;
        let has_started_leaf = |range: Range<NodeIndex>| {
            self.progress.leaf_states.iter().any(|leaf_state| leaf_state.is_started && range.contains(&leaf_state.node))
        };
        let is_recent =
            matches!(failure, Failure::NoPlace | Failure::Unreachable) && self.turn.time() < time + RETRY_AFTER;
        (is_recent && self.tree.preempted_by(node).any(has_started_leaf)).then(|| failure.clone())
    }

    /// Marks a leaf as started, and returns whether it was not already. A leaf that starts, and may need the pilot,
    /// first suspends the branches that it would pre-empt.
    fn start_leaf(&mut self, index: usize, leaves_pilot_alone: bool) -> bool {
        let leaf_state = &mut self.progress.leaf_states[index];
        let node = leaf_state.node;
        let starts = !replace(&mut leaf_state.is_started, true);
        if !starts || leaves_pilot_alone {
            return starts;
        }
        for range in self.tree.preempted_by(node) {
            self.suspend(range);
        }
        true
    }
}
