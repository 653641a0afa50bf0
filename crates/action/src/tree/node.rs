//! Builders for writing trees in Rust. They produce the same data as a tree file holds.

use super::data::{Data, Table};
use crate::Key;

/// A behaviour tree node and its descendants, as data. Nothing is checked until it becomes a [`Tree`](super::Tree).
///
/// A name converts to a node: one of your leaves, a subtree, or a built-in leaf with no settings.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Node(pub(crate) Data);

/// A node's setting: a number, a flag, a place, a list of places, a [`Key`], or the name of a blackboard value.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting(Data);

/// The utility of an option of a [utility selector](Node::utility). An option is considered only if it scores above
/// zero.
#[doc(alias("consideration", "utility"))]
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Score(Data);

/// The contents of a tree file: named trees, which may use each other as subtrees, and initial blackboard values.
///
/// With the `serde` feature it reads and writes any self-describing format, such as TOML, JSON or RON.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TreeSet {
    pub(crate) values: Table,
    pub(crate) trees: Table,
}

impl TreeSet {
    /// Creates an empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a tree.
    #[must_use]
    pub fn with_tree(mut self, name: &str, root: impl Into<Node>) -> Self {
        self.trees.insert(name.into(), root.into().0);
        self
    }

    /// Adds an initial blackboard value: a number, a flag or a place.
    ///
    /// A brain gets it when it first runs one of these trees, unless it already has a value with that name.
    #[must_use]
    pub fn with_value(mut self, name: &str, value: impl Into<Setting>) -> Self {
        self.values.insert(name.into(), value.into().0);
        self
    }

    /// Adds all of another set's trees and values, in place of any with the same names.
    #[must_use]
    pub fn with_all(mut self, mut other: Self) -> Self {
        self.values.append(&mut other.values);
        self.trees.append(&mut other.trees);
        self
    }

    /// The names of the set's trees, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.trees.keys().map(String::as_str)
    }
}

fn number(value: f32) -> Data {
    Data::Number(value.into())
}

impl Node {
    /// The leaf or subtree with this name.
    pub fn named(name: &str) -> Self {
        Self(Data::Text(name.into()))
    }

    /// Gives the node a setting. For a subtree, that is the argument for its parameter `$setting`.
    pub fn with(self, setting: &str, value: impl Into<Setting>) -> Self {
        let (name, arguments) = match self.0 {
            Data::Text(name) => (name, None),
            Data::Table(mut node) if node.len() == 1 => {
                node.pop_first().map(|(name, arguments)| (name, Some(arguments))).unwrap_or_default()
            }
            not_a_node => return Self(not_a_node),
        };
        // A composite that was given only its list of children now needs a table, with that list under `of`.
        let mut settings = match arguments {
            Some(Data::Table(settings)) => settings,
            Some(children) => [("of".into(), children)].into(),
            None => Table::new(),
        };
        settings.insert(setting.into(), value.into().0);
        Self::with_arguments(&name, Data::Table(settings))
    }

    /// A sequence: runs each node in order, until one fails.
    pub fn sequence(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("sequence", nodes)
    }

    /// A selector: runs each node in order, until one succeeds. If none does, it fails with the last node's failure.
    #[doc(alias("selector", "fallback"))]
    pub fn fall_back(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("fall-back", nodes)
    }

    /// A sequence that starts from its first node at every tick, so a condition that stops holding aborts the rest.
    pub fn reactive_sequence(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("reactive-sequence", nodes)
    }

    /// A selector that starts from its first node at every tick, so an earlier node pre-empts a later one.
    #[doc(alias("reactive selector", "priority selector", "reactive fallback"))]
    pub fn reactive_fall_back(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("reactive-fall-back", nodes)
    }

    /// Runs all the nodes at once, until all have succeeded or one fails.
    pub fn parallel(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("parallel", nodes)
    }

    /// Runs all the nodes at once until one ends, and ends with that node's result.
    pub fn race(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::composite("race", nodes)
    }

    /// Runs one of the nodes, drawn by weight from the brain's random stream.
    pub fn random(nodes: impl IntoIterator<Item = (f32, impl Into<Self>)>) -> Self {
        let (weights, nodes): (Vec<_>, Vec<_>) = nodes.into_iter().map(|(weight, node)| (number(weight), node)).unzip();
        Self::composite("random", nodes).with("weights", Setting(Data::List(weights)))
    }

    /// A utility selector: runs the node with the best score until another is clearly better. If that node fails, it
    /// tries the next best.
    ///
    /// Its [settings](Node::with) are `margin` (0.1) and `commitment` (0), as in a [`Chooser`](crate::Chooser), and
    /// `rest` (1): the seconds for which an option that has failed is left out.
    pub fn utility(options: impl IntoIterator<Item = (Score, impl Into<Self>)>) -> Self {
        let options = options.into_iter().map(|(score, node)| Data::table([("score", score.0), ("do", node.into().0)]));
        Self::with_arguments("utility", Data::List(options.collect()))
    }

    /// A decorator that succeeds if this node fails, and fails if it succeeds.
    #[doc(alias("inverter", "not"))]
    pub fn inverted(self) -> Self {
        self.decorated("invert")
    }

    /// A decorator that succeeds however this node ends.
    #[doc(alias("succeeder", "force success"))]
    pub fn optional(self) -> Self {
        self.decorated("optional")
    }

    /// A decorator that runs this node a number of times, unless it fails. Each round begins in a new tick.
    #[doc(alias("repeater", "loop"))]
    pub fn repeated(self, times: u32) -> Self {
        self.forever().with("times", times)
    }

    /// A decorator that repeats this node until it fails.
    #[doc(alias = "until fail")]
    pub fn forever(self) -> Self {
        self.decorated("repeat")
    }

    /// A decorator that runs this node until it succeeds, at most this many times in all.
    pub fn retried(self, times: u32) -> Self {
        self.until_success().with("times", times)
    }

    /// A decorator that repeats this node until it succeeds.
    pub fn until_success(self) -> Self {
        self.decorated("retry")
    }

    /// A decorator that aborts this node, and fails, if it takes longer than `seconds`.
    #[doc(alias = "timeout")]
    pub fn with_time_out(self, seconds: f32) -> Self {
        self.decorated("time-out").with("seconds", seconds)
    }

    /// A decorator that fails without running this node for `seconds` after each time that it has run to its end.
    #[doc(alias = "cooldown")]
    pub fn with_cool_down(self, seconds: f32) -> Self {
        self.decorated("cool-down").with("seconds", seconds)
    }

    /// A decorator that limits the agent to a share of its top speed while this node runs.
    pub fn with_pace(self, share: f32) -> Self {
        self.decorated("pace").with("share", share)
    }

    fn with_arguments(name: &str, arguments: Data) -> Self {
        Self(Data::table([(name, arguments)]))
    }

    fn composite(name: &str, nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::with_arguments(name, Data::List(nodes.into_iter().map(|node| node.into().0).collect()))
    }

    fn decorated(self, name: &str) -> Self {
        Self::with_arguments(name, Data::table([("do", self.0)]))
    }
}

impl From<&str> for Node {
    fn from(name: &str) -> Self {
        Self::named(name)
    }
}

impl Score {
    /// A constant score.
    pub fn fixed(score: f32) -> Self {
        Self(number(score))
    }

    /// One of your [scores](super::Leaves::score), or else a number or a flag on the blackboard.
    pub fn of(name: &str) -> Self {
        Self(Data::Text(name.into()))
    }

    /// Maps the score through a response curve: [ramps](crate::Ramp) from point to point, constant beyond the ends.
    ///
    /// Each point is `[value, result]`, in rising order of value.
    #[doc(alias = "response curve")]
    pub fn through(self, curve: impl IntoIterator<Item = [f32; 2]>) -> Self {
        let curve = Setting::from(curve.into_iter().collect::<Vec<_>>()).0;
        Self(Data::table([("of", self.0), ("curve", curve)]))
    }

    /// Maps the score through a response curve whose ramps ease in and out, and which is constant beyond its ends.
    ///
    /// Each point is `[value, result]`, in rising order of value.
    pub fn eased_through(self, curve: impl IntoIterator<Item = [f32; 2]>) -> Self {
        let curve = Setting::from(curve.into_iter().collect::<Vec<_>>()).0;
        Self(Data::table([("of", self.0), ("curve", curve), ("eased", Data::Flag(true))]))
    }

    /// Raises the score to a power.
    #[doc(alias = "pow")]
    pub fn to_the(self, power: f32) -> Self {
        Self(Data::table([("of", self.0), ("power", number(power))]))
    }

    /// Multiplies the score by another.
    pub fn times(self, other: Self) -> Self {
        let mut factors = if let Data::List(factors) = self.0 { factors } else { vec![self.0] };
        factors.push(other.0);
        Self(Data::List(factors))
    }
}

/// A node as the argument of a subtree.
impl From<Node> for Setting {
    fn from(node: Node) -> Self {
        Self(node.0)
    }
}

impl From<f32> for Setting {
    fn from(value: f32) -> Self {
        Self(number(value))
    }
}

impl From<u32> for Setting {
    fn from(value: u32) -> Self {
        Self(Data::Number(value.into()))
    }
}

impl From<bool> for Setting {
    fn from(flag: bool) -> Self {
        Self(Data::Flag(flag))
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self(Data::Text(text.into()))
    }
}

impl<T> From<Key<T>> for Setting {
    fn from(key: Key<T>) -> Self {
        key.name().into()
    }
}

/// A place: `[x, y]`, or `[x, y, z]` in a level's own axes.
impl<const N: usize> From<[f32; N]> for Setting {
    fn from(place: [f32; N]) -> Self {
        Self(Data::List(place.map(number).into()))
    }
}

impl<const N: usize> From<Vec<[f32; N]>> for Setting {
    fn from(places: Vec<[f32; N]>) -> Self {
        Self(Data::List(places.into_iter().map(|place| Self::from(place).0).collect()))
    }
}
