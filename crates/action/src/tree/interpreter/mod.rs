//! The interpreter: ticks a compiled tree against one agent's progress.
//!
//! This file holds the interpreter's state. `composites` walks down the tree and calls `leaf_nodes`, and both call
//! `abort`.
//!
//! Each leaf owns what it asks of the world, and an aborted leaf withdraws that.
//!
//! An agent has one pilot, so the leaf that loses it must stop before the leaf that gains it starts. But whether a
//! branch pre-empts another is known only once it has been ticked. So a task or a goal first *suspends* the branches
//! that it would pre-empt. They are aborted once the new branch is committed, and otherwise resume where they were.
//! A task that is still waiting for a search is *tentative*: it is running, but not yet committed.

mod abort;
mod composites;
mod leaf_nodes;

use wrangle_steering::IntentOwner;

use super::compiled_tree::CompiledTree;
use crate::Order;
use crate::brain::Turn;
use crate::brain::tree_state::{NodeIndex, Progress, owner_of};
use crate::world::commands::Command;

/// The context of one tick, or one abort, of one tree for one agent.
pub(super) struct Interpreter<'r, 't, G, O> {
    tree: &'r CompiledTree<G, O>,
    pub progress: &'r mut Progress,
    pub turn: &'r mut Turn<'t, G, O>,
    /// The throttle that the innermost running `pace` decorator asks for.
    pace: Option<f32>,
    /// Whether a task in the branch that has just run is still finding out whether it can be done.
    is_tentative: bool,
}

impl<'r, 't, G, O> Interpreter<'r, 't, G, O> {
    #[inline]
    pub fn new(tree: &'r CompiledTree<G, O>, progress: &'r mut Progress, turn: &'r mut Turn<'t, G, O>) -> Self {
        Self { tree, progress, turn, pace: None, is_tentative: false }
    }

    #[inline]
    fn owner(&self, node: NodeIndex) -> IntentOwner {
        owner_of(self.tree.id, node)
    }

    /// Asks for the throttle that this tick's `pace` decorators want, or withdraws it if none is running.
    #[inline]
    pub fn apply_pace(&mut self) {
        if self.pace != self.progress.throttle {
            self.progress.throttle = self.pace;
            let id = self.turn.id();
            match self.pace {
                // The compiler has checked the share, so this fails only if the agent has gone.
                Some(share) => _ = self.turn.access.order(id, id, self.owner(0), Order::SetThrottle(share)),
                None => self.turn.command(Command::Withdraw(self.owner(0))),
            }
        }
    }
}
