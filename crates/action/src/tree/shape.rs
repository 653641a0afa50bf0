//! A tree as it runs: its nodes in one list, each before those under it.

use std::ops::Range;

use super::leaves::{Leaf, Leaves};
use super::ready::{Does, Inputs};
use super::scoring::Formula;
use crate::brain::Input;
use crate::{Chooser, Values};

/// A node's place in the list. The root's is 0, so among children that means none.
pub(super) type NodeIndex = u16;

pub(super) struct Shape<G, O> {
    pub name: String,
    /// The hash of its name, by which a brain finds its state.
    pub id: u64,
    /// The hash of all that it was made from. A state fits only the edition that it began with.
    pub edition: u64,
    pub nodes: Vec<Branch<G, O>>,
    pub labels: Vec<String>,
    pub timers: usize,
    /// One for each utility node, as it starts.
    pub choosers: Vec<Chooser<NodeIndex>>,
    pub initial: Values,
    /// The hash of those.
    pub initial_edition: u64,
    pub needs_perception: bool,
    /// The name of a leaf whose goals cannot be saved.
    pub unsaved: Option<String>,
    /// For stopping the goals that an earlier edition left running.
    pub leaves: Leaves<G, O>,
}

pub(super) struct Branch<G, O> {
    /// One past the last node under it.
    pub end: NodeIndex,
    pub parent: NodeIndex,
    pub kind: Kind<G, O>,
}

pub(super) enum Kind<G, O> {
    /// A sequence moves on after success, and a fall-back after failure.
    InTurn {
        needs_success: bool,
        is_reactive: bool,
    },
    Together {
        is_race: bool,
    },
    Random {
        weights: Box<[f32]>,
    },
    Utility {
        chooser: usize,
        rest: f32,
    },
    /// A child of a utility node.
    Option {
        score: Box<Formula<G, O>>,
        timer: usize,
    },
    Subtree,
    Invert,
    Optional,
    /// A repeat goes round again after success, and a retry after failure.
    Again {
        needs_success: bool,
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
    Write {
        entries: Box<[(Box<str>, Input)]>,
        adds: bool,
    },
    Ready {
        does: Does,
        inputs: Inputs,
    },
    /// `name` is the hash of the leaf's.
    Own {
        leaf: Leaf<G, O>,
        name: u64,
        settings: Box<[(&'static str, Input)]>,
    },
}

impl<G, O> Shape<G, O> {
    #[inline]
    pub fn node(&self, index: NodeIndex) -> &Branch<G, O> {
        &self.nodes[usize::from(index)]
    }

    /// The node and all under it.
    #[inline]
    pub fn span(&self, index: NodeIndex) -> Range<NodeIndex> {
        index..self.node(index).end
    }

    #[inline]
    pub fn children(&self, parent: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        let within = move |child: NodeIndex| Some(child).filter(|&child| child < self.node(parent).end);
        std::iter::successors(within(parent + 1), move |&child| within(self.node(child).end))
    }

    /// The nodes that a leaf takes over from: those after it under a reactive node, and the other options of a choice.
    pub fn rivals_of(&self, leaf: NodeIndex) -> impl Iterator<Item = Range<NodeIndex>> {
        let beside = |child: NodeIndex| {
            let (parent, end) = (self.node(child).parent, self.node(child).end);
            match self.node(parent).kind {
                Kind::InTurn { is_reactive: true, .. } => [0..0, end..self.node(parent).end],
                Kind::Utility { .. } => [parent + 1..child, end..self.node(parent).end],
                _ => [0..0, 0..0],
            }
        };
        self.lineage(leaf).flat_map(beside).filter(|rivals| !rivals.is_empty())
    }

    /// The node and then those that it is under, up to but without the root.
    pub fn lineage(&self, index: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        std::iter::successors(Some(index), |&node| Some(self.node(node).parent)).take_while(|&node| node != 0)
    }
}
