//! A tree's live view, and its diagram.

use std::fmt::Write;

use super::Tree;
use super::leaves::Leaf;
use super::ready::Does;
use super::shape::{Kind, NodeIndex, Shape};
use super::state::{Mark, Progress, Work};
use crate::view::as_text;
use crate::{Brain, Failure, Status, View, ViewEvent, ViewLine};

impl<G, O> Tree<G, O> {
    /// What a brain is doing in this tree: every node with how it stands, and the last failure of each leaf.
    ///
    /// It is worked out from the brain alone, so a clone or a save from earlier shows that moment.
    pub fn view(&self, brain: &Brain<O>) -> View {
        let (shape, now) = (&*self.0, brain.memory.time);
        let progress = self.progress(brain);
        let lines = shape.shown().map(|node| {
            let depth = shape.lineage(node).filter(|&above| !shape.is_option(above)).count();
            let line = ViewLine::new(depth, shape.label(node).into(), None);
            progress.map_or(line.clone(), |progress| describe(shape, progress, node, now, line))
        });
        let failures = progress.into_iter().flat_map(|progress| &progress.failures);
        let mut history: Vec<ViewEvent> = failures
            .map(|(node, failure, time)| ViewEvent {
                age: (now - time) as f32,
                label: shape.label(*node).into(),
                failure: Some(failure.clone()),
            })
            .collect();
        history.sort_by(|a, b| a.age.total_cmp(&b.age));
        View { lines: lines.collect(), history }
    }

    /// Whether a brain is in the middle of a subtree or a leaf with this name, as for choosing an animation.
    pub fn is_running(&self, brain: &Brain<O>, name: &str) -> bool {
        let has_name =
            |label: &str| label.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(": "));
        let runs_it =
            |progress: &Progress| self.0.shown().any(|node| progress.is_active(node) && has_name(self.0.label(node)));
        self.progress(brain).is_some_and(runs_it)
    }

    fn progress<'b>(&self, brain: &'b Brain<O>) -> Option<&'b Progress> {
        let state = brain.trees.iter().find(|state| state.id == self.0.id)?;
        state.progress.as_deref().filter(|progress| progress.fits(&self.0))
    }

    /// A Mermaid flowchart of the tree. Conditions are rounded, other leaves square, and subtrees double-edged.
    pub fn mermaid(&self) -> String {
        let (shape, mut diagram) = (&*self.0, String::from("flowchart LR\n"));
        for node in shape.shown() {
            let [open, close] = match shape.node(node).kind {
                Kind::Subtree => ["[[", "]]"],
                Kind::Ready { does: Does::Check(_), .. } | Kind::Own { leaf: Leaf::Condition(_), .. } => ["([", "])"],
                Kind::Ready { .. } | Kind::Own { .. } | Kind::Write { .. } => ["[", "]"],
                _ => ["{{", "}}"],
            };
            let from = match shape.node(node).parent {
                _ if node == 0 => String::new(),
                option if shape.is_option(option) => {
                    format!("n{} -->|\"{}\"| ", shape.node(option).parent, as_text(shape.label(option)))
                }
                parent => format!("n{parent} --> "),
            };
            _ = writeln!(diagram, "    {from}n{node}{open}\"{}\"{close}", as_text(shape.label(node)));
        }
        diagram
    }
}

impl<G, O> Shape<G, O> {
    fn is_option(&self, node: NodeIndex) -> bool {
        matches!(self.node(node).kind, Kind::Option { .. })
    }

    /// An option is shown as part of its node.
    fn shown(&self) -> impl Iterator<Item = NodeIndex> {
        self.span(0).filter(|&node| !self.is_option(node))
    }

    fn label(&self, node: NodeIndex) -> &str {
        &self.labels[usize::from(node)]
    }
}

fn describe<G, O>(shape: &Shape<G, O>, progress: &Progress, node: NodeIndex, now: f64, line: ViewLine) -> ViewLine {
    let (cell, parent) = (progress.cells[usize::from(node)], shape.node(node).parent);
    let left = |timer: usize| Some(progress.timers[timer] - now).filter(|&left| left > 0.0);
    let failure = progress.failures.iter().find(|failure| failure.0 == node).map(|failure| failure.1.clone());
    let status = match cell.mark {
        Mark::Idle => None,
        Mark::Running if !progress.is_active(node) => None,
        Mark::Running => Some(Status::Running),
        Mark::Succeeded => Some(Status::Succeeded),
        Mark::Failed => Some(Status::Failed(failure.unwrap_or(Failure::Unmet))),
    };
    let detail = match &shape.node(node).kind {
        &Kind::CoolDown { timer, .. } => left(timer).map(|left| format!("ready in {left:.1} s")),
        _ if !progress.is_active(node) => None,
        Kind::TimeOut { .. } => Some(format!("{:.1} s spent", cell.number)),
        Kind::Again { .. } => Some(format!("round {}", u64::from(cell.rounds) + 1)),
        Kind::Own { leaf, .. } => {
            progress.jobs.iter().find(|job| job.node == node).and_then(|job| match (&job.work, leaf) {
                (Work::Goal(_, kept), Leaf::Goal { maker, .. }) => maker.open(&mut kept.clone())?.activity(),
                (Work::Task(task, _), _) => Some(task.name().into()),
                _ => None,
            })
        }
        _ => None,
    };
    let (score, resting) = match shape.node(parent).kind {
        Kind::Option { timer, .. } if progress.cells[usize::from(shape.node(parent).parent)].mark != Mark::Idle => (
            Some(progress.cells[usize::from(parent)].number),
            left(timer).map(|left| format!("left out for {left:.1} s")),
        ),
        _ => (None, None),
    };
    let is_fresh = status.is_some() && cell.update == progress.updates;
    ViewLine { status, is_fresh, score, detail: resting.or(detail), ..line }
}
