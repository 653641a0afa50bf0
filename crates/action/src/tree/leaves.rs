//! A game's own conditions, actions, goals and scores, by name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::kept::{Codec, GoalMaker, Maker};
use crate::{Failure, Key, NoGoal, Status, Task, Turn, TurnGoal, ValueKind, ValueType, Values};

type Reading<G, O, R> = Arc<dyn Fn(&Turn<G, O>) -> R + Send + Sync>;
type Acting<G, O> = Arc<dyn Fn(&mut Turn<G, O>, f32) -> Status + Send + Sync>;
pub(super) type Scoring<G, O> = Reading<G, O, f32>;

pub(super) enum Leaf<G, O> {
    Condition(Reading<G, O, bool>),
    Action(Acting<G, O>),
    Task(Reading<G, O, Result<Task, Failure>>),
    Goal { maker: Arc<dyn GoalMaker<G, O>>, saves: bool },
}

impl<G, O> Clone for Leaf<G, O> {
    fn clone(&self) -> Self {
        match self {
            Self::Condition(holds) => Self::Condition(holds.clone()),
            Self::Action(act) => Self::Action(act.clone()),
            Self::Task(make) => Self::Task(make.clone()),
            Self::Goal { maker, saves } => Self::Goal { maker: maker.clone(), saves: *saves },
        }
    }
}

/// The leaves and the values that your game offers to its trees, besides the ready-made ones.
///
/// A name that is given twice keeps its last meaning. Your names hide ready-made ones, so no later release can take one.
pub struct Leaves<G = (), O = NoGoal> {
    pub(super) leaves: BTreeMap<String, Leaf<G, O>>,
    pub(super) settings: BTreeMap<String, Vec<(&'static str, ValueKind)>>,
    pub(super) scores: BTreeMap<String, Scoring<G, O>>,
    pub(super) values: BTreeMap<String, ValueKind>,
    latest: String,
}

impl<G, O> Default for Leaves<G, O> {
    fn default() -> Self {
        let (leaves, settings, scores, values, latest) = Default::default();
        Self { leaves, settings, scores, values, latest }
    }
}

impl<G, O> Clone for Leaves<G, O> {
    fn clone(&self) -> Self {
        Self {
            leaves: self.leaves.clone(),
            settings: self.settings.clone(),
            scores: self.scores.clone(),
            values: self.values.clone(),
            latest: self.latest.clone(),
        }
    }
}

impl<G, O> fmt::Debug for Leaves<G, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.leaves.keys().chain(self.scores.keys())).finish()
    }
}

impl<G, O> Leaves<G, O> {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares a value that your game sets, so that trees may refer to it.
    #[must_use]
    pub fn value<T: ValueType>(mut self, key: Key<T>) -> Self {
        self.values.insert(key.name().into(), T::KIND);
        self
    }

    /// Declares every value that a sample has.
    #[must_use]
    pub fn values_like(mut self, sample: &Values) -> Self {
        self.values.extend(sample.iter().map(|(name, value)| (name.into(), value.kind())));
        self
    }

    /// A leaf that succeeds or fails at once, and changes nothing.
    #[must_use]
    pub fn condition(self, name: &str, holds: impl Fn(&Turn<G, O>) -> bool + Send + Sync + 'static) -> Self {
        self.with(name, Leaf::Condition(Arc::new(holds)))
    }

    /// A leaf that is called with the time step at each update until it ends. It has no state of its own.
    ///
    /// If it is aborted, what it has undertaken and the orders that it has given its own agent are taken back.
    #[must_use]
    pub fn action(self, name: &str, act: impl Fn(&mut Turn<G, O>, f32) -> Status + Send + Sync + 'static) -> Self {
        self.with(name, Leaf::Action(Arc::new(act)))
    }

    /// A leaf that makes a task each time it starts. With no task, it fails as [`NoPlace`](Failure::NoPlace).
    #[must_use]
    pub fn task(self, name: &str, make: impl Fn(&Turn<G, O>) -> Option<Task> + Send + Sync + 'static) -> Self {
        self.with(name, Leaf::Task(Arc::new(move |turn| make(turn).ok_or(Failure::NoPlace))))
    }

    /// A leaf that makes a goal each time it starts: one of your own, a [`Plan`](crate::Plan) or a
    /// [`Machine`](crate::Machine). The goal is saved with the brain. It needs the `serde` feature.
    ///
    /// However it ends, it is stopped, and what it has undertaken or ordered its own agent to do is taken back.
    #[cfg(feature = "serde")]
    #[must_use]
    pub fn goal<T>(self, name: &str, make: impl Fn(&mut Turn<G, O>) -> T + Send + Sync + 'static) -> Self
    where
        T: TurnGoal<G, O> + serde::Serialize + serde::de::DeserializeOwned + Send + Sync + 'static,
    {
        self.with(name, Leaf::Goal { maker: Arc::new(Maker { make, codec: Codec::CBOR }), saves: true })
    }

    /// As `goal`, for a game that does not save. Saving a brain that has run a tree with such a leaf is an error.
    #[must_use]
    pub fn unsaved_goal<T>(self, name: &str, make: impl Fn(&mut Turn<G, O>) -> T + Send + Sync + 'static) -> Self
    where
        T: TurnGoal<G, O> + Send + Sync + 'static,
    {
        self.with(name, Leaf::Goal { maker: Arc::new(Maker { make, codec: Codec::NONE }), saves: false })
    }

    /// Has the leaf that was added last take a setting, which it reads with [`Turn::get`]. Each use of the leaf has to
    /// give the setting, or the name of a value to read it from.
    #[must_use]
    pub fn taking<T: ValueType>(mut self, setting: Key<T>) -> Self {
        self.settings.entry(self.latest.clone()).or_default().push((setting.name(), T::KIND));
        self
    }

    /// A number for utility choices to weigh.
    #[must_use]
    pub fn score(mut self, name: &str, score: impl Fn(&Turn<G, O>) -> f32 + Send + Sync + 'static) -> Self {
        self.scores.insert(name.into(), Arc::new(score));
        self
    }

    fn with(mut self, name: &str, leaf: Leaf<G, O>) -> Self {
        self.leaves.insert(name.into(), leaf);
        self.settings.remove(name);
        self.latest = name.into();
        self
    }
}
