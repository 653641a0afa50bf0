//! Aborting and suspending nodes: stopping their leaves, and withdrawing what those had asked for.

use std::mem::{replace, take};
use std::ops::Range;

use super::Interpreter;
use crate::brain::TurnGoal;
use crate::brain::speaker::Speaker;
use crate::brain::tree_state::{LeafState, LeafWork, NodeIndex, NodeStatus};
use crate::tree::compiled_tree::NodeKind;
use crate::tree::data::hash_of;
use crate::tree::leaves::Leaf;

impl<G, O: TurnGoal<G, O>> Interpreter<'_, '_, G, O> {
    /// Aborts a node and its descendants, if the node is running.
    pub fn abort(&mut self, node: NodeIndex) {
        if self.progress.is_running(node) {
            self.abort_within(node);
        }
    }

    /// Aborts whatever runs at or under a node, which may itself be in the middle of its first tick.
    pub fn abort_within(&mut self, node: NodeIndex) {
        let range = self.tree.subtree_range(node);
        let node_states = &mut self.progress.node_states[range.start.into()..range.end.into()];
        for state in node_states {
            if state.status == NodeStatus::Running {
                state.status = NodeStatus::Idle;
            }
        }
        self.end_leaves(range);
    }

    /// Stops the leaves in a range of nodes, and drops their states.
    ///
    /// A goal's state is kept so that its box can be reused, and a patrol's so that it can go on from where it was.
    pub fn end_leaves(&mut self, range: Range<NodeIndex>) {
        if !self.progress.leaf_states.is_empty() {
            self.suspend(range.clone());
            let outlasts_run = |leaf: &LeafState| match &leaf.work {
                LeafWork::Action => false,
                LeafWork::Task(task, _) => task.is_patrol(),
                LeafWork::Goal(..) => true,
            };
            self.progress.leaf_states.retain(|leaf| !range.contains(&leaf.node) || outlasts_run(leaf));
        }
    }

    /// Stops the started leaves in a range of nodes, the latest first, but keeps their states for resuming.
    pub fn suspend(&mut self, range: Range<NodeIndex>) {
        for index in (0..self.progress.leaf_states.len()).rev() {
            let leaf_state = &mut self.progress.leaf_states[index];
            if range.contains(&leaf_state.node) && take(&mut leaf_state.is_started) {
                self.stop_leaf(index);
            }
        }
    }

    fn stop_leaf(&mut self, index: usize) {
        let tree = self.tree;
        let node = self.progress.leaf_states[index].node;
        let owner = self.owner(node);
        let work = &mut self.progress.leaf_states[index].work;
        if let LeafWork::Task(task, _) = work {
            return task.stop_in(&mut self.turn.task_host(Some(owner)));
        }
        let outer = replace(&mut self.turn.speaker, Speaker::ending(owner));
        if let LeafWork::Goal(name, erased) = work {
            // The tree may have been edited since the goal started, so its leaf is found by name, not by index.
            let settings = match tree.nodes.get(usize::from(node)).map(|node| &node.kind) {
                Some(NodeKind::Custom { settings, .. }) if self.progress.fingerprint == tree.fingerprint => {
                    &settings[..]
                }
                _ => &[],
            };
            let leaf = tree.leaves.leaves.iter().find(|(leaf_name, _)| hash_of(leaf_name) == *name);
            if let Some((_, Leaf::Goal { factory, .. })) = leaf
                && let Some(goal) = factory.goal_mut(erased)
            {
                self.turn.with_settings(settings, |turn| goal.stop(turn));
            }
        }
        self.turn.withdraw(owner);
        self.turn.speaker = outer;
    }
}
