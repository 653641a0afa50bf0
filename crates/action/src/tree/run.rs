//! One update of a tree: the nodes that have children.

use std::mem::take;

use super::shape::{Kind, NodeIndex, Shape};
use super::state::{Mark, Progress};
use crate::brain::{Doings, Input};
use crate::{Failure, Status, Turn, TurnGoal, Value};

pub(super) struct Run<'r, 't, G, O> {
    pub shape: &'r Shape<G, O>,
    pub progress: &'r mut Progress,
    pub turn: &'r mut Turn<'t, G, O>,
    /// That of the innermost running pace node.
    pub pace: Option<f32>,
    /// The last leaf to have set something going in this update, and what. Aborting another must not undo that.
    pub newest: (NodeIndex, Doings),
    /// Whether a task in the branch that has just run is still finding out if it can be done.
    pub is_tentative: bool,
}

fn has_succeeded(status: &Status) -> bool {
    matches!(status, Status::Succeeded)
}

impl<G, O: TurnGoal<G, O>> Run<'_, '_, G, O> {
    pub fn update(&mut self, node: NodeIndex, dt: f32) -> Status {
        let (shape, is_new) = (self.shape, !self.progress.is_running(node));
        if is_new {
            let cell = self.progress.cell(node);
            (cell.child, cell.rounds) = (0, 0);
        }
        let status = match &shape.node(node).kind {
            &Kind::InTurn { needs_success, is_reactive } => self.in_turn(node, needs_success, is_reactive, dt),
            &Kind::Together { is_race } => self.together(node, is_new, is_race, dt),
            Kind::Random { weights } => self.random(node, weights, dt),
            &Kind::Utility { chooser, rest } => self.utility(node, is_new, chooser, rest, dt),
            Kind::Subtree | Kind::Option { .. } => self.update(node + 1, dt),
            Kind::Invert => match self.update(node + 1, dt) {
                Status::Running => Status::Running,
                Status::Succeeded => Status::Failed(Failure::Unmet),
                Status::Failed(_) => Status::Succeeded,
            },
            Kind::Optional => match self.update(node + 1, dt) {
                Status::Running => Status::Running,
                _ => Status::Succeeded,
            },
            &Kind::Again { needs_success, times } => self.again(node, needs_success, times, dt),
            Kind::TimeOut { seconds } => {
                self.timed(node, seconds, |run, seconds| run.time_out(node, is_new, seconds, dt))
            }
            Kind::CoolDown { seconds, timer } => {
                self.timed(node, seconds, |run, seconds| run.cool_down(node, is_new, seconds, *timer, dt))
            }
            &Kind::Pace { share } => {
                let status = self.update(node + 1, dt);
                self.pace = self.pace.or(matches!(status, Status::Running).then_some(share));
                status
            }
            leaf => self.leaf(node, leaf, is_new, dt),
        };
        let update = self.progress.updates;
        let cell = self.progress.cell(node);
        cell.update = update;
        cell.mark = match status {
            Status::Running => Mark::Running,
            Status::Succeeded => Mark::Succeeded,
            Status::Failed(_) => Mark::Failed,
        };
        status
    }

    /// The time goes to each child in turn until one that was already running has used it.
    #[inline]
    fn pass_on(&self, child: NodeIndex, dt: &mut f32) -> f32 {
        if self.progress.is_running(child) { take(dt) } else { *dt }
    }

    /// Updates a child. If that has a rival, it also says whether it runs without having gone ahead yet.
    #[inline]
    fn try_out(&mut self, child: NodeIndex, dt: f32, has_rival: bool) -> (Status, bool) {
        if !has_rival {
            return (self.update(child, dt), false);
        }
        let outer = take(&mut self.is_tentative);
        let status = self.update(child, dt);
        let is_tentative = self.is_tentative && matches!(status, Status::Running);
        self.is_tentative |= outer;
        (status, is_tentative)
    }

    fn abort_all_but(&mut self, parent: NodeIndex, kept: [NodeIndex; 2]) {
        self.shape.children(parent).filter(|child| !kept.contains(child)).for_each(|child| self.abort(child));
    }

    fn in_turn(&mut self, node: NodeIndex, needs_success: bool, is_reactive: bool, mut dt: f32) -> Status {
        let (earlier, end) = (self.progress.cell(node).child, self.shape.node(node).end);
        let mut child = if is_reactive || earlier == 0 { node + 1 } else { earlier };
        loop {
            let share = self.pass_on(child, &mut dt);
            let ((status, is_tentative), next) =
                (self.try_out(child, share, earlier > child), self.shape.node(child).end);
            if matches!(status, Status::Running) || has_succeeded(&status) != needs_success || next == end {
                let kept = if is_tentative { earlier } else { child };
                if earlier > child {
                    self.abort_all_but(node, [child, kept]);
                }
                self.progress.cell(node).child = kept;
                return status;
            }
            child = next;
        }
    }

    fn together(&mut self, node: NodeIndex, is_new: bool, is_race: bool, dt: f32) -> Status {
        let (shape, pace, mut whole) = (self.shape, self.pace, Status::Succeeded);
        for child in shape.children(node) {
            if !is_new && !self.progress.is_running(child) {
                continue;
            }
            match self.update(child, dt) {
                Status::Running => whole = Status::Running,
                Status::Succeeded if !is_race => {}
                ended => {
                    self.abort_within(node);
                    self.pace = pace;
                    return ended;
                }
            }
        }
        whole
    }

    fn random(&mut self, node: NodeIndex, weights: &[f32], dt: f32) -> Status {
        if self.progress.cell(node).child == 0 {
            let mut left = self.turn.random().unit() * weights.iter().sum::<f32>();
            for (child, weight) in self.shape.children(node).zip(weights).filter(|option| *option.1 > 0.0) {
                (self.progress.cell(node).child, left) = (child, left - weight);
                if left < 0.0 {
                    break;
                }
            }
        }
        let child = self.progress.cell(node).child;
        self.update(child, dt)
    }

    fn utility(&mut self, node: NodeIndex, is_new: bool, chooser: usize, rest: f32, mut dt: f32) -> Status {
        let (shape, now, earlier) = (self.shape, self.turn.time(), self.progress.cell(node).child);
        for option in shape.children(node) {
            if let Kind::Option { score, .. } = &shape.node(option).kind {
                let score = score.evaluate(self.turn);
                self.progress.cell(option).number = if score.is_nan() { 0.0 } else { score.clamp(f32::MIN, f32::MAX) };
            }
        }
        let timer = |option| if let Kind::Option { timer, .. } = shape.node(option).kind { timer } else { 0 };
        let before = if is_new { &shape.choosers[chooser] } else { &self.progress.choosers[chooser] }.clone();
        let (whole_dt, mut last_failure) = (dt, Status::Failed(Failure::NothingToTry));
        // Each round that does not end it puts one more option to rest.
        let (status, kept) = loop {
            let Progress { cells, timers, .. } = &*self.progress;
            let offers = shape.children(node).map(|option| (option, cells[usize::from(option)].number));
            let mut choice = before.clone();
            choice.update(offers.filter(|&(option, score)| score > 0.0 && timers[timer(option)] <= now), whole_dt);
            let Some(&option) = choice.choice() else { break (last_failure, [0; 2]) };
            let share = self.pass_on(option, &mut dt);
            match self.try_out(option, share, earlier != option && self.progress.is_running(earlier) && earlier != 0) {
                (Status::Failed(failure), _) => {
                    self.progress.timers[timer(option)] = (now + f64::from(rest)).max(now.next_up());
                    last_failure = Status::Failed(failure);
                }
                (status, true) => break (status, [option, earlier]),
                (other, false) => {
                    (self.progress.choosers[chooser], self.progress.cell(node).child) = (choice, option);
                    break (other, [option; 2]);
                }
            }
        };
        self.abort_all_but(node, kept);
        status
    }

    fn again(&mut self, node: NodeIndex, needs_success: bool, times: Option<u32>, dt: f32) -> Status {
        if times == Some(0) {
            return if needs_success { Status::Succeeded } else { Status::Failed(Failure::NothingToTry) };
        }
        let status = self.update(node + 1, dt);
        if matches!(status, Status::Running) || has_succeeded(&status) != needs_success {
            return status;
        }
        // The next round waits for the next update, so that a node that ends at once cannot loop for ever.
        let cell = self.progress.cell(node);
        cell.rounds = cell.rounds.saturating_add(1);
        if times.is_some_and(|times| cell.rounds >= times) { status } else { Status::Running }
    }

    fn timed(&mut self, node: NodeIndex, seconds: &Input, update: impl FnOnce(&mut Self, f32) -> Status) -> Status {
        if let Some(&Value::Number(seconds)) = seconds.read(self.turn.values()) {
            return update(self, seconds);
        }
        self.abort(node + 1);
        self.progress.note_failure(node, &Failure::NoValue, self.turn.time());
        Status::Failed(Failure::NoValue)
    }

    fn time_out(&mut self, node: NodeIndex, is_new: bool, seconds: f32, dt: f32) -> Status {
        let (pace, cell) = (self.pace, self.progress.cell(node));
        cell.number = (if is_new { 0.0 } else { cell.number } + dt).min(f32::MAX);
        let is_late = cell.number >= seconds;
        match self.update(node + 1, dt) {
            Status::Running if is_late => {
                self.abort(node + 1);
                self.pace = pace;
                self.progress.note_failure(node, &Failure::TimedOut, self.turn.time());
                Status::Failed(Failure::TimedOut)
            }
            other => other,
        }
    }

    fn cool_down(&mut self, node: NodeIndex, is_new: bool, seconds: f32, timer: usize, dt: f32) -> Status {
        if is_new && self.turn.time() < self.progress.timers[timer] {
            return Status::Failed(Failure::CoolingDown);
        }
        let status = self.update(node + 1, dt);
        // A node whose condition did not hold has not run.
        let is_unmet = is_new && matches!(status, Status::Failed(Failure::Unmet));
        if !is_unmet && !matches!(status, Status::Running) {
            self.progress.timers[timer] = self.turn.time() + f64::from(seconds);
        }
        status
    }
}
