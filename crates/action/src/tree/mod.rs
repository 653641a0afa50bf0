//! Behaviour trees, with utility choices. One [`Tree`] serves many agents, and each one's [`Brain`](crate::Brain) holds
//! how far it has got.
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
//! let (mut world, mut stock) = (World::open(0), 0);
//! let mut brain = Brain::new(world.add(Agent::new([0.0, 0.0], 0.4, 2.0)?));
//! while brain.update(&mut world, &mut stock, 0.05, |turn| tree.update(turn, 0.05)) == Status::Running {
//!     world.step(0.05)?;
//! }
//! assert_eq!(stock, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compile;
mod data;
mod error;
mod jobs;
mod kept;
mod leaves;
mod node;
mod ready;
mod run;
mod scoring;
mod settings;
mod shape;
mod state;
mod view;

#[cfg(feature = "serde")]
pub(crate) use data::{Data, Table};
pub use error::{PathPart, TreeError, TreeFault};
pub use leaves::Leaves;
pub use node::{Node, Score, Setting, TreeSet};
pub(crate) use state::TreeState;

use std::fmt;
use std::sync::Arc;

use crate::{Failure, Goal, NoGoal, Status, Turn, TurnGoal, Values, elapsed};
use run::Run;
use shape::{NodeIndex, Shape};
use state::Progress;

/// The version of tree files that this release reads and writes.
pub const VERSION: u32 = 1;
/// The most nodes on a way from the root to a leaf. The name of the tree, and that of each subtree, counts as one.
pub const MAX_DEPTH: usize = 64;
/// The most nodes in a tree, counting each use of a subtree.
pub const MAX_NODES: usize = 20_000;

/// A checked tree. It holds nothing of any agent, and its clones share it.
///
/// A brain knows a tree by its name. If it is given another edition of that name, as after the file was edited, it
/// aborts what it was doing and starts that from the top, with its values as they were.
pub struct Tree<G = (), O = NoGoal>(Arc<Shape<G, O>>);

impl<G, O> Tree<G, O> {
    /// A tree with no subtrees.
    ///
    /// # Errors
    /// As [`Tree::from_set`].
    pub fn new(name: &str, root: impl Into<Node>, leaves: &Leaves<G, O>) -> Result<Self, TreeError> {
        Self::from_set(name, &TreeSet::new().with_tree(name, root), leaves)
    }

    /// The tree in a set that has this name.
    ///
    /// # Errors
    /// If it or one of its subtrees has an unknown name, a wrong or missing setting or a cycle, or is too deep or large.
    pub fn from_set(name: &str, set: &TreeSet, leaves: &Leaves<G, O>) -> Result<Self, TreeError> {
        compile::compile(name, set, leaves).map(|shape| Self(Arc::new(shape)))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether it has a ready-made leaf that fails in a brain with no perception.
    pub fn needs_perception(&self) -> bool {
        self.0.needs_perception
    }
}

impl<G, O: TurnGoal<G, O>> Tree<G, O> {
    /// Runs the tree for one agent and `dt` seconds. Once it has ended, the next update starts it again.
    ///
    /// A tree that one of its own leaves runs again fails there as [`NothingToTry`](Failure::NothingToTry).
    pub fn update(&self, turn: &mut Turn<G, O>, dt: f32) -> Status {
        let status = self.run(turn, |run| {
            run.progress.updates = run.progress.updates.wrapping_add(1);
            run.update(0, elapsed(dt))
        });
        status.unwrap_or(Status::Failed(Failure::NothingToTry))
    }

    /// Aborts whatever the agent is doing in this tree, and leaves nothing switched on. Call it before you stop
    /// updating a tree, as in the `exit` of a state that runs one.
    pub fn abort(&self, turn: &mut Turn<G, O>) {
        self.run(turn, |run| run.abort(0));
    }

    #[inline]
    fn run<R>(&self, turn: &mut Turn<G, O>, work: impl FnOnce(&mut Run<G, O>) -> R) -> Option<R> {
        let shape = &*self.0;
        let place = turn.trees.iter().position(|state| state.id == shape.id).unwrap_or_else(|| {
            turn.trees.push(TreeState { id: shape.id, progress: Some(Box::new(Progress::new(shape))) });
            turn.trees.len() - 1
        });
        let mut progress = turn.trees[place].progress.take()?;
        let mut run =
            Run { shape, progress: &mut progress, turn, pace: None, newest: Default::default(), is_tentative: false };
        if !run.progress.fits(shape) {
            run.end_jobs(0..NodeIndex::MAX);
            run.settle_pace();
            *run.progress = Progress { initial: std::mem::take(&mut run.progress.initial), ..Progress::new(shape) };
        }
        if run.progress.initial.0 != shape.initial_edition {
            self.give_values(&mut run.progress.initial, run.turn.values_mut());
        }
        run.progress.is_checked = true;
        let result = work(&mut run);
        run.settle_pace();
        turn.trees[place].progress = Some(progress);
        Some(result)
    }

    /// Gives a brain the tree's initial values, apart from those that it has changed or has of its own.
    #[cold]
    fn give_values(&self, (edition, former): &mut (u64, Values), values: &mut Values) {
        for (name, value) in self.0.initial.iter() {
            if !values.has_had(name) || former.named(name).is_some_and(|former| values.named(name) == Some(former)) {
                values.set_named(name, Some(value.clone()));
            }
        }
        (*edition, *former) = (self.0.initial_edition, self.0.initial.clone());
    }
}

/// As a goal, a tree that is stopped is aborted, and starts again from the top.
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
