//! One update of a tree: the leaves, and switching off what they have set going.
//!
//! An agent has one pilot, so the leaf that loses it has to stop before the one that gains it starts. But whether a
//! branch takes over is known only once it has run. So a task or a goal first suspends what it would take over from.
//! That is aborted once the branch goes ahead, and otherwise resumes where it was. A task that waits for a search has
//! not yet gone ahead.

use std::mem::{replace, take};
use std::ops::Range;

use super::data::hash_of;
use super::kept::{GoalMaker, Kept};
use super::leaves::Leaf;
use super::ready::Does;
use super::run::Run;
use super::shape::{Kind, NodeIndex};
use super::state::{Job, Mark, Work};
use crate::brain::{Doings, Input};
use crate::world::orders::Command;
use crate::{Failure, Status, Task, Turn, TurnGoal, Value};

/// Seconds for which a task that has found no way does not disturb another again.
const RETRY_AFTER: f64 = 1.0;

type Settings = [(&'static str, Input)];

#[inline]
fn status_of(holds: Result<bool, Failure>) -> Status {
    match holds {
        Ok(true) => Status::Succeeded,
        Ok(false) => Status::Failed(Failure::Unmet),
        Err(failure) => Status::Failed(failure),
    }
}

impl<G, O: TurnGoal<G, O>> Run<'_, '_, G, O> {
    #[inline]
    pub fn leaf(&mut self, node: NodeIndex, kind: &Kind<G, O>, is_new: bool, dt: f32) -> Status {
        let status = match kind {
            Kind::Own { leaf: Leaf::Condition(holds), settings, .. } => {
                return status_of(Ok(self.turn.with_settings(settings, |turn| holds(turn))));
            }
            Kind::Own { leaf: Leaf::Action(act), settings, .. } => {
                let (status, doings) = self.watching(node, settings, |turn| act(turn, dt));
                if !doings.is_nothing() || !is_new && !matches!(status, Status::Running) {
                    self.note_action(node, doings, &status);
                }
                status
            }
            Kind::Own { leaf: Leaf::Task(make), settings, .. } => {
                return self.task(node, None, dt, |turn| turn.with_settings(settings, |turn| make(turn)));
            }
            Kind::Own { leaf: Leaf::Goal { maker, .. }, name, settings } => {
                self.goal(node, is_new, (&**maker, *name, settings), dt)
            }
            Kind::Ready { does: Does::Check(check), inputs } => {
                status_of(check(inputs, self.turn.access.world(), self.turn.memory))
            }
            Kind::Ready { does: Does::Task(make), inputs } => {
                let subject = inputs.value(0, self.turn.values()).filter(|value| !matches!(value, Value::Number(_)));
                return self.task(node, subject.cloned(), dt, |turn| Ok(make(inputs, turn.values())?));
            }
            Kind::Write { entries, adds } => status_of(self.write(entries, *adds)),
            _ => Status::Succeeded,
        };
        match &status {
            Status::Failed(Failure::Unmet) if !self.progress.failures.is_empty() => {
                self.progress.failures.retain(|failure| failure.0 != node);
            }
            Status::Failed(failure) if *failure != Failure::Unmet => {
                self.progress.note_failure(node, failure, self.turn.time())
            }
            _ => {}
        }
        status
    }

    fn write(&mut self, entries: &[(Box<str>, Input)], adds: bool) -> Result<bool, Failure> {
        let values = self.turn.values_mut();
        if entries.iter().any(|entry| entry.1.read(values).is_none()) {
            return Err(Failure::NoValue);
        }
        for (name, input) in entries {
            let value = match (input.read(values), values.named(name)) {
                (Some(Value::Number(more)), Some(Value::Number(had))) if adds => Some(Value::Number(had + more)),
                (value, _) => value.cloned(),
            };
            values.set_named(name, value);
        }
        Ok(true)
    }

    /// Runs the game's own code, and also returns what that has set going.
    #[inline]
    fn watching<R>(
        &mut self,
        node: NodeIndex,
        settings: &Settings,
        own: impl FnOnce(&mut Turn<G, O>) -> R,
    ) -> (R, Doings) {
        let outer = take(&mut self.turn.doings);
        let result = self.turn.with_settings(settings, own);
        let doings = replace(&mut self.turn.doings, outer);
        if !doings.is_nothing() {
            (self.turn.doings, self.newest) = (outer.then(doings), (node, self.newest.1.then(doings)));
        }
        (result, doings)
    }

    fn job_of(&self, node: NodeIndex) -> Option<usize> {
        self.progress.jobs.iter().position(|job| job.node == node)
    }

    fn add_job(&mut self, node: NodeIndex, work: Work) -> usize {
        self.progress.jobs.retain(|job| job.node != node);
        self.progress.jobs.push(Job { node, is_on: false, doings: Doings::default(), work });
        self.progress.jobs.len() - 1
    }

    /// What an action has done stands once the action has ended.
    fn note_action(&mut self, node: NodeIndex, doings: Doings, status: &Status) {
        if matches!(status, Status::Running) {
            let index = self.job_of(node).unwrap_or_else(|| self.add_job(node, Work::Action));
            let job = &mut self.progress.jobs[index];
            (job.is_on, job.doings) = (true, job.doings.then(doings));
        } else {
            self.progress.jobs.retain(|job| job.node != node);
        }
    }

    fn task(
        &mut self,
        node: NodeIndex,
        subject: Option<Value>,
        dt: f32,
        make: impl FnOnce(&mut Turn<G, O>) -> Result<Task, Failure>,
    ) -> Status {
        let is_current =
            |&index: &usize| matches!(&self.progress.jobs[index].work, Work::Task(_, about) if *about == subject);
        let index = match self.job_of(node).filter(is_current) {
            Some(index) => index,
            None => {
                self.end_jobs(node..node + 1);
                if let Some(failure) = self.recent_failure(node) {
                    return Status::Failed(failure);
                }
                match make(self.turn) {
                    Ok(task) => self.add_job(node, Work::Task(task, subject)),
                    Err(failure) => {
                        self.progress.note_failure(node, &failure, self.turn.time());
                        return Status::Failed(failure);
                    }
                }
            }
        };
        let starts =
            self.make_way_for(index, matches!(&self.progress.jobs[index].work, Work::Task(task, _) if !task.moves()));
        let (Work::Task(task, _), mut executor) = (&mut self.progress.jobs[index].work, self.turn.executor()) else {
            return Status::Failed(Failure::NothingToTry);
        };
        if starts {
            task.switch_on(&mut executor);
        }
        let status = task.work(&mut executor, dt);
        self.is_tentative |= matches!(status, Status::Running) && task.is_tentative(&executor);
        if let Status::Failed(failure) = &status {
            self.progress.note_failure(node, failure, self.turn.time());
        }
        if !matches!(status, Status::Running) {
            self.end_jobs(node..node + 1);
        }
        status
    }

    fn goal(
        &mut self,
        node: NodeIndex,
        is_new: bool,
        (maker, name, settings): (&dyn GoalMaker<G, O>, u64, &Settings),
        dt: f32,
    ) -> Status {
        let is_goal = |&index: &usize| matches!(self.progress.jobs[index].work, Work::Goal(..));
        let index = self.job_of(node).filter(is_goal);
        let index = index.unwrap_or_else(|| self.add_job(node, Work::Goal(name, Kept::Written(Vec::new()))));
        let starts = self.make_way_for(index, false);
        let mut work = replace(&mut self.progress.jobs[index].work, Work::Action);
        let (status, doings) = self.watching(node, settings, |turn| {
            let Work::Goal(_, kept) = &mut work else { return None };
            // One that cannot be read back, as its type has changed since the save, begins again.
            let is_made = is_new || maker.open(kept).is_none();
            if is_made {
                maker.renew(kept, turn);
            }
            let goal = maker.open(kept)?;
            if starts || is_made {
                goal.start(turn);
            }
            Some(goal.update(turn, dt))
        });
        let job = &mut self.progress.jobs[index];
        (job.work, job.doings) = (work, job.doings.then(doings));
        let status = status.unwrap_or(Status::Failed(Failure::NothingToTry));
        if !matches!(status, Status::Running) {
            self.end_jobs(node..node + 1);
        }
        status
    }

    /// The search that a task has just failed in, if starting it again would suspend something.
    fn recent_failure(&self, node: NodeIndex) -> Option<Failure> {
        let (_, failure, time) = self.progress.failures.iter().find(|failure| failure.0 == node)?;
        let has_job =
            |rival: Range<NodeIndex>| self.progress.jobs.iter().any(|job| job.is_on && rival.contains(&job.node));
        let is_recent =
            matches!(failure, Failure::NoPlace | Failure::Unreachable) && self.turn.time() < time + RETRY_AFTER;
        (is_recent && self.shape.rivals_of(node).any(has_job)).then(|| failure.clone())
    }

    /// Marks a job as on, and returns whether it has to be started. Unless it is harmless, that first suspends the
    /// branches that it would take over from.
    fn make_way_for(&mut self, index: usize, is_harmless: bool) -> bool {
        let job = &mut self.progress.jobs[index];
        let (node, starts) = (job.node, !replace(&mut job.is_on, true));
        if !starts || is_harmless {
            return starts;
        }
        self.shape.rivals_of(node).for_each(|rival| self.suspend(rival));
        self.newest.1.has_set_out = false;
        true
    }

    pub fn abort(&mut self, node: NodeIndex) {
        if self.progress.is_running(node) {
            self.abort_within(node);
        }
    }

    /// Aborts whatever runs at or under a node, which may itself be in the middle of its first update.
    pub fn abort_within(&mut self, node: NodeIndex) {
        let span = self.shape.span(node);
        let cells = &mut self.progress.cells[span.start.into()..span.end.into()];
        cells.iter_mut().filter(|cell| cell.mark == Mark::Running).for_each(|cell| cell.mark = Mark::Idle);
        self.end_jobs(span);
    }

    pub fn end_jobs(&mut self, span: Range<NodeIndex>) {
        if !self.progress.jobs.is_empty() {
            self.suspend(span.clone());
            self.progress.jobs.retain(|job| !span.contains(&job.node) || matches!(job.work, Work::Goal(..)));
        }
    }

    fn suspend(&mut self, span: Range<NodeIndex>) {
        let (shape, is_this_edition) = (self.shape, self.progress.edition == self.shape.edition);
        let others = if span.contains(&self.newest.0) { Doings::default() } else { self.newest.1 };
        let outer = (self.turn.keeps_order, self.turn.doings);
        self.turn.keeps_order |= others.has_set_out;
        // The last to start is the first to stop, so that each finds the agent as it left it.
        for index in (0..self.progress.jobs.len()).rev() {
            let job = &mut self.progress.jobs[index];
            if !span.contains(&job.node) || !take(&mut job.is_on) {
                continue;
            }
            match &mut job.work {
                Work::Action => {}
                Work::Task(task, _) => task.switch_off(&mut self.turn.executor()),
                Work::Goal(name, kept) => {
                    let settings = match shape.nodes.get(usize::from(job.node)).map(|node| &node.kind) {
                        Some(Kind::Own { settings, .. }) if is_this_edition => &settings[..],
                        _ => &[],
                    };
                    let leaf = shape.leaves.leaves.iter().find(|leaf| hash_of(leaf.0) == *name);
                    if let Some((_, Leaf::Goal { maker, .. })) = leaf
                        && let Some(goal) = maker.open(kept)
                    {
                        self.turn.with_settings(settings, |turn| goal.stop(turn));
                    }
                }
            }
            let doings = take(&mut job.doings);
            self.turn.undo(doings, others);
            self.progress.jobs.iter_mut().for_each(|other| other.doings.inherit(doings));
        }
        (self.turn.keeps_order, self.turn.doings) = outer;
    }

    /// Gives the agent the throttle that this update's pace nodes ask for, or else the one that it had before.
    #[inline]
    pub fn settle_pace(&mut self) {
        if self.pace != self.progress.pace.map(|pace| pace.0) {
            let mut executor = self.turn.executor();
            let now = executor.throttle();
            let before = self.progress.pace.filter(|pace| pace.0 == now).map_or(now, |pace| pace.1);
            executor.command(Command::Throttle(self.pace.unwrap_or(before)));
            self.progress.pace = self.pace.map(|share| (share, before));
        }
    }
}
