//! How far one agent has got in one tree.

use super::kept::Kept;
use super::shape::{Kind, NodeIndex, Shape};
use crate::brain::Doings;
use crate::{Chooser, Failure, Task, Value, Values};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TreeState {
    /// The hash of the tree's name.
    pub id: u64,
    /// It is taken out while the tree runs, as the leaves have the rest of the brain.
    pub(super) progress: Option<Box<Progress>>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Progress {
    pub edition: u64,
    /// It wraps round.
    pub updates: u32,
    /// One for each node.
    pub cells: Vec<Cell>,
    /// The brain's time from which each cool-down and each option may run again.
    pub timers: Vec<f64>,
    pub choosers: Vec<Chooser<NodeIndex>>,
    pub jobs: Vec<Job>,
    /// The last failure of each node that has had one worth telling, with the brain's time.
    pub failures: Vec<(NodeIndex, Failure, f64)>,
    /// The share of its top speed that the tree keeps the agent to, and the one that it had before.
    pub pace: Option<(f32, f32)>,
    /// The values that the tree last started with, and their hash.
    pub initial: (u64, Values),
    #[cfg_attr(feature = "serde", serde(serialize_with = "refuse_any"))]
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    pub unsaved: Option<Box<str>>,
    /// Whether it is known to fit its edition, which one that was loaded is not.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub is_checked: bool,
}

#[cfg(feature = "serde")]
fn refuse_any<S: serde::Serializer>(leaf: &Option<Box<str>>, serializer: S) -> Result<S::Ok, S::Error> {
    match leaf {
        Some(name) => {
            Err(serde::ser::Error::custom(format!("the leaf `{name}` is an `unsaved_goal`; make it a `goal`")))
        }
        None => serializer.serialize_none(),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(super) enum Mark {
    #[default]
    Idle,
    Running,
    Succeeded,
    Failed,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Cell {
    pub mark: Mark,
    /// The child that it is at.
    pub child: NodeIndex,
    /// The rounds that a repeat or a retry has done.
    pub rounds: u32,
    /// The seconds that a time-out has spent, or an option's score.
    pub number: f32,
    /// The update in which it last ran.
    pub update: u32,
}

/// What a leaf that takes time has set going.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Job {
    pub node: NodeIndex,
    /// Whether it has been started, and not yet stopped.
    pub is_on: bool,
    pub doings: Doings,
    pub work: Work,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(super) enum Work {
    Action,
    /// With the value that it is about.
    Task(Task, Option<Value>),
    /// With the hash of its leaf's name. It stays when the goal ends, so that the next can have its box.
    Goal(u64, Kept),
}

impl Progress {
    pub fn new<G, O>(shape: &Shape<G, O>) -> Self {
        Self {
            edition: shape.edition,
            updates: 0,
            cells: vec![Cell::default(); shape.nodes.len()],
            timers: vec![0.0; shape.timers],
            choosers: shape.choosers.clone(),
            jobs: Vec::new(),
            failures: Vec::new(),
            pace: None,
            initial: Default::default(),
            unsaved: shape.unsaved.as_deref().map(Box::from),
            is_checked: true,
        }
    }

    #[inline]
    pub fn fits<G, O>(&self, shape: &Shape<G, O>) -> bool {
        self.edition == shape.edition
            && (self.cells.len(), self.timers.len(), self.choosers.len())
                == (shape.nodes.len(), shape.timers, shape.choosers.len())
            && (self.is_checked || self.has_sound_indices(shape))
    }

    fn has_sound_indices<G, O>(&self, shape: &Shape<G, O>) -> bool {
        let is_child = |child: NodeIndex, parent: NodeIndex| shape.children(parent).any(|own| own == child);
        let is_sound = |(index, cell): (NodeIndex, &Cell)| {
            let choice = match shape.node(index).kind {
                Kind::Utility { chooser, .. } => self.choosers[chooser].choice(),
                _ => None,
            };
            (cell.child == 0 || is_child(cell.child, index)) && choice.is_none_or(|&choice| is_child(choice, index))
        };
        let mut named = self.jobs.iter().map(|job| job.node).chain(self.failures.iter().map(|failure| failure.0));
        (0..).zip(&self.cells).all(is_sound) && named.all(|node| usize::from(node) < self.cells.len())
    }

    #[inline]
    pub fn cell(&mut self, node: NodeIndex) -> &mut Cell {
        &mut self.cells[usize::from(node)]
    }

    #[inline]
    pub fn is_running(&self, node: NodeIndex) -> bool {
        self.cells[usize::from(node)].mark == Mark::Running
    }

    /// Whether it runs, and is not suspended.
    pub fn is_active(&self, node: NodeIndex) -> bool {
        self.is_running(node) && self.cells[usize::from(node)].update == self.updates
    }

    pub fn note_failure(&mut self, node: NodeIndex, failure: &Failure, time: f64) {
        match self.failures.iter_mut().find(|known| known.0 == node) {
            Some(known) if known.1 == *failure => known.2 = time,
            Some(known) => *known = (node, failure.clone(), time),
            None => self.failures.push((node, failure.clone(), time)),
        }
    }
}
