//! Behaviour trees, with sequences, selectors, decorators and utility selectors.
//!
//! One [`Tree`] serves many agents, and each agent's [`Brain`](crate::Brain) holds its own progress and blackboard.
//! A tree is written as [`Node`]s in Rust, or as a file that is read into a [`TreeSet`]. Your game's conditions and
//! actions are registered by name in [`Leaves`]. A selector is called `fall-back`, and a tick is [`Tree::update`].
//!
//! ```
//! use wrangle_action::steering::Agent;
//! use wrangle_action::tree::{Leaves, Node, Tree};
//! use wrangle_action::{Brain, Status, World};
//!
//! let leaves = Leaves::<u32>::new().action("drop off", |turn, _| {
//!     *turn.game += 1;
//!     Status::Succeeded
//! });
//! let go_to = |place: [f32; 2]| Node::named("go-to").with("place", place);
//! let trip = Node::sequence([go_to([5.0, 0.0]), go_to([0.0, 0.0]), "drop off".into()]);
//! let tree = Tree::new("porter", trip.repeated(3), &leaves)?;
//!
//! let mut world = World::open(0);
//! let mut stock = 0;
//! let mut brain = Brain::new(world.add(Agent::new([0.0, 0.0], 0.4, 2.0)?));
//! while brain.update(&mut world, &mut stock, 0.05, |turn| tree.update(turn, 0.05)) == Status::Running {
//!     world.step(0.05)?;
//! }
//! assert_eq!(stock, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The modules form layers, listed from the bottom up. No two import each other.

// A tree as it is written.
mod data;
mod error;
mod limits;
mod node;

// What its names and settings mean.
mod built_in;
mod goal_factory;
mod leaves;
mod parameters;
mod schema;
mod score;
mod settings;

// A tree as it runs.
mod compiled_tree;

// Building, ticking and showing a compiled tree.
mod compiler;
mod interpreter;
mod view;

#[cfg(feature = "serde")]
pub(crate) use data::{Data, Table};
pub use error::{PathPart, TreeError, TreeFault};
pub use leaves::Leaves;
#[cfg(feature = "serde")]
pub(crate) use limits::MAX_LEVELS;
pub use limits::{MAX_DEPTH, MAX_NODES, VERSION};
pub use node::{Node, Score, Setting, TreeSet};

use std::fmt;
use std::sync::Arc;

use crate::blackboard::Values;
use crate::brain::tree_state::{NodeIndex, Progress, TreeState};
use crate::brain::{Turn, TurnGoal};
use crate::{Failure, Goal, NoGoal, Status, elapsed};
use compiled_tree::CompiledTree;
use interpreter::Interpreter;

/// A compiled and checked behaviour tree. It holds no agent's state, and is cheap to clone.
///
/// A brain identifies a tree by its name. If it is given a different tree with the same name, as after the file was
/// edited, it aborts what it was doing and starts the new tree from the root, keeping its blackboard.
#[doc(alias("behaviour tree", "behavior tree", "BehaviorTree", "BT"))]
pub struct Tree<G = (), O = NoGoal>(Arc<CompiledTree<G, O>>);

impl<G, O> Tree<G, O> {
    /// Compiles a tree that has no subtrees.
    ///
    /// # Errors
    /// If the tree has an unknown name or a wrong or missing setting, refers to itself, or is too deep or too large.
    pub fn new(name: &str, root: impl Into<Node>, leaves: &Leaves<G, O>) -> Result<Self, TreeError> {
        Self::from_set(name, &TreeSet::new().with_tree(name, root), leaves)
    }

    /// Compiles the tree with this name in a set. The set's other trees can be its subtrees.
    ///
    /// # Errors
    /// If the tree or one of its subtrees has an unknown name, a wrong or missing setting or a cycle, or is too deep
    /// or too large.
    pub fn from_set(name: &str, set: &TreeSet, leaves: &Leaves<G, O>) -> Result<Self, TreeError> {
        compiler::compile(name, set, leaves).map(|tree| Self(Arc::new(tree)))
    }

    /// The tree's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether the tree has a built-in leaf that fails in a brain with no perception.
    pub fn needs_perception(&self) -> bool {
        self.0.needs_perception
    }
}

impl<G, O: TurnGoal<G, O>> Tree<G, O> {
    /// Ticks the tree for one agent, with a time step of `dt` seconds. Once it has ended, the next tick restarts it.
    ///
    /// If one of the tree's own leaves ticks it again, that inner tick fails with
    /// [`NothingToTry`](Failure::NothingToTry).
    #[doc(alias = "tick")]
    pub fn update(&self, turn: &mut Turn<G, O>, dt: f32) -> Status {
        let status = self.with_interpreter(turn, |interpreter| {
            interpreter.progress.ticks = interpreter.progress.ticks.wrapping_add(1);
            interpreter.tick(0, elapsed(dt))
        });
        status.unwrap_or(Status::Failed(Failure::NothingToTry))
    }

    /// Aborts whatever the agent is doing in this tree, and switches off what its running leaves had switched on.
    ///
    /// Call it before you stop ticking a tree, for example in the `exit` of a state that runs one.
    #[doc(alias = "halt")]
    pub fn abort(&self, turn: &mut Turn<G, O>) {
        self.with_interpreter(turn, |interpreter| interpreter.abort(0));
    }

    /// Calls `work` with the agent's progress in this tree. Returns `None` if the tree is already running further up
    /// the call stack.
    #[inline]
    fn with_interpreter<R>(&self, turn: &mut Turn<G, O>, work: impl FnOnce(&mut Interpreter<G, O>) -> R) -> Option<R> {
        let tree = &*self.0;
        let index = match turn.trees.iter().position(|state| state.id == tree.id) {
            Some(index) => index,
            None => {
                turn.trees.push(TreeState { id: tree.id, progress: Some(Box::new(tree.new_progress())) });
                turn.trees.len() - 1
            }
        };
        let mut progress = turn.trees[index].progress.take()?;
        #[cfg(feature = "serde")]
        if !progress.is_checked {
            crate::stored::undo_logs::migrate(tree.id, &mut progress, turn.memory, &mut turn.access);
        }
        let mut interpreter = Interpreter::new(tree, &mut progress, turn);

        // If the tree has been edited, or a loaded state is invalid, stop every leaf and start from the root.
        if !tree.can_resume(interpreter.progress) {
            interpreter.end_leaves(0..NodeIndex::MAX);
            interpreter.apply_pace();
            *interpreter.progress =
                Progress { initial: std::mem::take(&mut interpreter.progress.initial), ..tree.new_progress() };
        }
        let (initial_hash, _) = interpreter.progress.initial;
        if initial_hash != tree.initial_hash {
            self.apply_initial_values(interpreter.progress, interpreter.turn.values_mut());
        }
        interpreter.progress.is_checked = true;

        let result = work(&mut interpreter);
        interpreter.apply_pace();
        turn.trees[index].progress = Some(progress);
        Some(result)
    }

    /// Copies the tree's initial values to a blackboard, except where it has a value of its own or has changed one.
    #[cold]
    fn apply_initial_values(&self, progress: &mut Progress, values: &mut Values) {
        let (_, former) = &progress.initial;
        for (name, value) in self.0.initial.iter() {
            let is_unchanged = former.named(name).is_some_and(|former| values.named(name) == Some(former));
            if is_unchanged || !values.has_entry(name) {
                values.set_named(name, Some(value.clone()));
            }
        }
        progress.initial = (self.0.initial_hash, self.0.initial.clone());
    }
}

/// As a goal, a tree is aborted when it is stopped, and starts again from the root.
impl<G, O: TurnGoal<G, O>> Goal<Turn<'_, G, O>> for Tree<G, O> {
    fn update(&mut self, turn: &mut Turn<G, O>, dt: f32) -> Status {
        Tree::update(self, turn, dt)
    }

    fn stop(&mut self, turn: &mut Turn<G, O>) {
        self.abort(turn);
    }

    fn activity(&self) -> Option<String> {
        Some(self.name().into())
    }
}

impl<G, O> Clone for Tree<G, O> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<G, O> fmt::Debug for Tree<G, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Tree({:?}, {} nodes)", self.name(), self.0.nodes.len())
    }
}
