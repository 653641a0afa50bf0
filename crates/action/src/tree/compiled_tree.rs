//! A compiled behaviour tree: its nodes in one array, in depth-first pre-order.
//!
//! A node's first child directly follows it, and its descendants are one contiguous range.

use std::ops::Range;

use super::built_in::{BuiltInAction, Inputs};
use super::leaves::{Leaf, Leaves};
use super::score::Formula;
use crate::blackboard::Input;
use crate::brain::tree_state::{NodeIndex, NodeState, Progress};
use crate::{Chooser, Values};

pub(super) struct CompiledTree<G, O> {
    pub name: String,
    /// The hash of the name, by which a brain finds its state for this tree.
    pub id: u64,
    /// The hash of the data of the tree and its subtrees. An agent's progress is valid for only one fingerprint.
    pub fingerprint: u64,
    pub nodes: Vec<CompiledNode<G, O>>,
    /// The text that views and diagrams show for each node.
    pub labels: Vec<String>,
    /// The number of timers that each agent needs.
    pub timer_count: usize,
    /// The initial state of each utility selector.
    pub choosers: Vec<Chooser<NodeIndex>>,
    /// The blackboard's initial values.
    pub initial: Values,
    /// The hash of the initial values.
    pub initial_hash: u64,
    pub needs_perception: bool,
    /// The name of a leaf whose goals cannot be saved.
    pub unsaved: Option<String>,
    /// The game's leaves, for stopping goals by name: those that an earlier version of the tree left running, too.
    pub leaves: Leaves<G, O>,
}

pub(super) struct CompiledNode<G, O> {
    /// One past the node's last descendant, which is also the index of its next sibling, if it has one.
    pub end: NodeIndex,
    pub parent: NodeIndex,
    pub kind: NodeKind<G, O>,
}

pub(super) enum NodeKind<G, O> {
    /// A sequence, which moves on after a success, or a selector, which moves on after a failure.
    SequenceOrSelector {
        continues_on_success: bool,
        is_reactive: bool,
    },
    /// Ticks all its children. A race ends as soon as any child does.
    Parallel {
        is_race: bool,
    },
    Random {
        weights: Box<[f32]>,
    },
    /// A utility selector. An option that has failed is left out for `rest` seconds.
    Utility {
        chooser: usize,
        rest: f32,
    },
    /// A child of a utility selector.
    UtilityOption {
        score: Box<Formula<G, O>>,
        timer: usize,
    },
    /// The named root of the tree, or of a subtree.
    Subtree,
    Invert,
    Optional,
    /// A `repeat`, which runs its child again after a success, or a `retry`, which does so after a failure.
    Repeat {
        continues_on_success: bool,
        times: Option<u32>,
    },
    TimeOut {
        seconds: Input,
    },
    CoolDown {
        seconds: Input,
        timer: usize,
    },
    Pace {
        share: f32,
    },
    /// A `set` or an `add` leaf, which writes to the blackboard.
    WriteValues {
        entries: Box<[(Box<str>, Input)]>,
        adds: bool,
    },
    BuiltIn {
        action: BuiltInAction,
        inputs: Inputs,
    },
    /// One of the game's own leaves. `name` is the hash of the leaf's name.
    Custom {
        leaf: Leaf<G, O>,
        name: u64,
        settings: Box<[(&'static str, Input)]>,
    },
}

impl<G, O> CompiledTree<G, O> {
    #[inline]
    pub fn node(&self, index: NodeIndex) -> &CompiledNode<G, O> {
        &self.nodes[usize::from(index)]
    }

    /// The range of a node and all its descendants.
    #[inline]
    pub fn subtree_range(&self, index: NodeIndex) -> Range<NodeIndex> {
        index..self.node(index).end
    }

    #[inline]
    pub fn children(&self, parent: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        let within = move |child: NodeIndex| (child < self.node(parent).end).then_some(child);
        std::iter::successors(within(parent + 1), move |&child| within(self.node(child).end))
    }

    /// The ranges of nodes that a leaf pre-empts when it starts: the later children of each reactive ancestor, and the
    /// other options of each utility selector above it.
    pub fn preempted_by(&self, leaf: NodeIndex) -> impl Iterator<Item = Range<NodeIndex>> {
        let preempted_siblings = |child: NodeIndex| {
            let parent = self.node(child).parent;
            let end = self.node(child).end;
            match self.node(parent).kind {
                NodeKind::SequenceOrSelector { is_reactive: true, .. } => [0..0, end..self.node(parent).end],
                NodeKind::Utility { .. } => [parent + 1..child, end..self.node(parent).end],
                _ => [0..0, 0..0],
            }
        };
        self.node_and_ancestors(leaf).flat_map(preempted_siblings).filter(|range| !range.is_empty())
    }

    /// A node and then its ancestors, without the root.
    pub fn node_and_ancestors(&self, index: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        std::iter::successors(Some(index), |&node| Some(self.node(node).parent)).take_while(|&node| node != 0)
    }

    /// The progress of an agent that has not yet run this tree.
    pub fn new_progress(&self) -> Progress {
        Progress {
            fingerprint: self.fingerprint,
            ticks: 0,
            node_states: vec![NodeState::default(); self.nodes.len()],
            timers: vec![0.0; self.timer_count],
            choosers: self.choosers.clone(),
            leaf_states: Vec::new(),
            failures: Vec::new(),
            #[cfg(feature = "serde")]
            old_pace: None,
            throttle: None,
            initial: Default::default(),
            unsaved: self.unsaved.as_deref().map(Box::from),
            is_checked: true,
        }
    }

    /// Whether an agent's progress was made for this tree, and can be used with it without indexing out of range.
    #[inline]
    pub fn can_resume(&self, progress: &Progress) -> bool {
        progress.fingerprint == self.fingerprint
            && progress.node_states.len() == self.nodes.len()
            && progress.timers.len() == self.timer_count
            && progress.choosers.len() == self.choosers.len()
            && (progress.is_checked || self.are_indices_valid(progress))
    }

    /// Validates loaded progress: every current child or choice is a child of its node, and every node exists.
    fn are_indices_valid(&self, progress: &Progress) -> bool {
        let has_valid_children = |node: NodeIndex, state: &NodeState| {
            let is_child = |index: NodeIndex| self.children(node).any(|child| child == index);
            let choice = match self.node(node).kind {
                NodeKind::Utility { chooser, .. } => progress.choosers[chooser].choice(),
                _ => None,
            };
            (state.child == 0 || is_child(state.child)) && choice.is_none_or(|&choice| is_child(choice))
        };
        let exists = |node: NodeIndex| usize::from(node) < progress.node_states.len();
        (0..).zip(&progress.node_states).all(|(node, state)| has_valid_children(node, state))
            && progress.leaf_states.iter().all(|leaf_state| exists(leaf_state.node))
            && progress.failures.iter().all(|&(node, ..)| exists(node))
    }
}
