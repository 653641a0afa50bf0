//! One agent's progress in one behaviour tree, as plain data that can be cloned and saved.

use wrangle_steering::IntentOwner;

use super::erased_goal::ErasedGoal;
use crate::blackboard::{Value, Values};
use crate::goals::Failure;
use crate::tasks::Task;
use crate::utility::Chooser;

/// A node's index in its tree. The root's is 0, so where a child is expected, 0 means none.
pub(crate) type NodeIndex = u16;

/// A brain's entry for one tree.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TreeState {
    /// The hash of the tree's name.
    pub id: u64,
    /// This is moved out during a tick, because the leaves borrow the rest of the brain.
    pub progress: Option<Box<Progress>>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Progress {
    /// The fingerprint of the tree that this progress was made for.
    #[cfg_attr(feature = "serde", serde(rename = "edition"))]
    pub fingerprint: u64,
    /// The number of ticks so far. It wraps around.
    #[cfg_attr(feature = "serde", serde(rename = "updates"))]
    pub ticks: u32,
    /// One for each node.
    #[cfg_attr(feature = "serde", serde(rename = "cells"))]
    pub node_states: Vec<NodeState>,
    /// For each cool-down and each utility option, the brain's time from which it may run again.
    pub timers: Vec<f64>,
    /// One for each utility selector.
    pub choosers: Vec<Chooser<NodeIndex>>,
    /// The state of the leaves that run over several ticks, in the order in which they were added.
    #[cfg_attr(feature = "serde", serde(rename = "jobs"))]
    pub leaf_states: Vec<LeafState>,
    /// Each node's last failure, with the brain's time. A condition that merely does not hold is not recorded.
    pub failures: Vec<(NodeIndex, Failure, f64)>,
    /// From an old save: the throttle that the tree had set, and the throttle to restore.
    #[cfg(feature = "serde")]
    #[serde(rename = "pace")]
    pub old_pace: Option<(f32, f32)>,
    /// The hash of the initial values that the tree last gave to the blackboard, and those values.
    pub initial: (u64, Values),
    /// The name of a leaf whose goals cannot be saved, if the tree has one. It makes saving fail.
    #[cfg_attr(feature = "serde", serde(serialize_with = "refuse_any"))]
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    pub unsaved: Option<Box<str>>,
    /// The throttle that the tree asks for, while a `pace` decorator runs.
    #[cfg_attr(feature = "serde", serde(default))]
    pub throttle: Option<f32>,
    /// Whether the node indices are known to be valid for the tree. It is false after loading.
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

/// A node's status, without the reason for a failure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename = "Mark", rename_all = "kebab-case")
)]
pub(crate) enum NodeStatus {
    /// The node has not run yet, or was aborted.
    #[default]
    Idle,
    Running,
    Succeeded,
    Failed,
}

/// One agent's state for one node.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Cell"))]
pub(crate) struct NodeState {
    #[cfg_attr(feature = "serde", serde(rename = "mark"))]
    pub status: NodeStatus,
    /// A composite's current child, or 0 for none.
    pub child: NodeIndex,
    /// The rounds that a repeat or a retry has completed.
    pub rounds: u32,
    /// The seconds that a time-out has spent, or a utility option's score.
    #[cfg_attr(feature = "serde", serde(rename = "number"))]
    pub seconds_or_score: f32,
    /// The tick in which the node last ran.
    #[cfg_attr(feature = "serde", serde(rename = "update"))]
    pub last_tick: u32,
}

/// The state of a leaf that runs over several ticks.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename = "Job"))]
pub(crate) struct LeafState {
    pub node: NodeIndex,
    /// Whether the leaf has been started, and not yet stopped or suspended.
    #[cfg_attr(feature = "serde", serde(rename = "is_on"))]
    pub is_started: bool,
    #[cfg(feature = "serde")]
    #[serde(rename = "doings")]
    pub old_changes: crate::stored::undo_logs::UndoLog,
    pub work: LeafWork,
}

#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename = "Work", rename_all = "kebab-case")
)]
pub(crate) enum LeafWork {
    /// An action has no state. It has an entry while it has intents to withdraw.
    Action,
    /// A task, and the agent, place or station that it is about. It is remade if that subject changes.
    Task(Task, Option<Value>),
    /// The hash of the leaf's name, and its goal. This stays when the goal ends, so that the next can reuse the box.
    Goal(u64, ErasedGoal),
}

impl LeafState {
    pub fn new(node: NodeIndex, work: LeafWork) -> Self {
        Self {
            node,
            is_started: false,
            #[cfg(feature = "serde")]
            old_changes: Default::default(),
            work,
        }
    }
}

/// The owner of what a node of a tree asks for. The root's is that of the tree's pace.
#[inline]
pub(crate) fn owner_of(tree_id: u64, node: NodeIndex) -> IntentOwner {
    IntentOwner::GAME.numbered(tree_id).numbered(node.into())
}

impl Progress {
    #[inline]
    pub fn node_state(&mut self, node: NodeIndex) -> &mut NodeState {
        &mut self.node_states[usize::from(node)]
    }

    #[inline]
    pub fn is_running(&self, node: NodeIndex) -> bool {
        self.node_states[usize::from(node)].status == NodeStatus::Running
    }

    /// Whether a node is running and ran in the latest tick, which a suspended node did not.
    pub fn is_active(&self, node: NodeIndex) -> bool {
        self.is_running(node) && self.node_states[usize::from(node)].last_tick == self.ticks
    }

    /// A node's last recorded failure, with the brain's time.
    pub fn last_failure(&self, node: NodeIndex) -> Option<(&Failure, f64)> {
        self.failures.iter().find(|(failed, ..)| *failed == node).map(|(_, failure, time)| (failure, *time))
    }

    pub fn note_failure(&mut self, node: NodeIndex, failure: &Failure, time: f64) {
        let Some((_, last_failure, last_time)) = self.failures.iter_mut().find(|(failed, ..)| *failed == node) else {
            self.failures.push((node, failure.clone(), time));
            return;
        };
        // Cloning a failure may allocate, so keep the old one if it is equal.
        if last_failure != failure {
            *last_failure = failure.clone();
        }
        *last_time = time;
    }
}
