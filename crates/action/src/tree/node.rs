//! Writing trees in Rust.

use super::data::{Data, Table};
use crate::Key;

/// A node and all under it, as data. Nothing is checked until it is made into a [`Tree`](super::Tree).
///
/// A name converts to a node: one of your leaves, a subtree, or a ready-made leaf with no settings.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Node(pub(crate) Data);

/// What a setting can be given as: a number, a flag, a place, a list of places, a [`Key`], or a value's name.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting(Data);

/// How much an option of a [utility choice](Node::utility) is wanted. It is not on offer unless that is above zero.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Score(Data);

/// Trees by name, which may use each other as subtrees, and the values that they start with: what a tree file holds.
///
/// With the `serde` feature it reads and writes any self-describing format, such as TOML, JSON or RON.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TreeSet {
    pub(crate) values: Table,
    pub(crate) trees: Table,
}

impl TreeSet {
    /// No trees.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a tree.
    #[must_use]
    pub fn with_tree(mut self, name: &str, root: impl Into<Node>) -> Self {
        self.trees.insert(name.into(), root.into().0);
        self
    }

    /// Adds a number, a flag or a place that a brain gets when it first runs one of these trees, unless it has its own.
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

    /// The names of its trees, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.trees.keys().map(String::as_str)
    }
}

fn number(value: f32) -> Data {
    Data::Number(value.into())
}

impl Node {
    /// A leaf or a subtree.
    pub fn named(name: &str) -> Self {
        Self(Data::Text(name.into()))
    }

    /// Gives it a setting.
    pub fn with(self, setting: &str, value: impl Into<Setting>) -> Self {
        let (name, rest) = match self.0 {
            Data::Text(name) => (name, None),
            Data::Table(mut node) if node.len() == 1 => {
                node.pop_first().map(|(name, rest)| (name, Some(rest))).unwrap_or_default()
            }
            not_a_node => return Self(not_a_node),
        };
        let mut settings = match rest {
            Some(Data::Table(settings)) => settings,
            Some(children) => [("of".into(), children)].into(),
            None => Table::new(),
        };
        settings.insert(setting.into(), value.into().0);
        Self::taking(&name, Data::Table(settings))
    }

    /// Each in turn, until one fails.
    pub fn sequence(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("sequence", nodes)
    }

    /// Each in turn, until one succeeds. If none does, it fails as the last did.
    pub fn fall_back(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("fall-back", nodes)
    }

    /// A sequence that starts from its first node at every update, so a condition that stops holding aborts the rest.
    pub fn reactive_sequence(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("reactive-sequence", nodes)
    }

    /// A fall-back that starts from its first node at every update, so an earlier node takes over from a later one.
    pub fn reactive_fall_back(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("reactive-fall-back", nodes)
    }

    /// All at once, until all have succeeded or one fails.
    pub fn parallel(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("parallel", nodes)
    }

    /// All at once, until one ends. It ends as that one did.
    pub fn race(nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::group("race", nodes)
    }

    /// One of the nodes, drawn by weight from the brain's random stream.
    pub fn random(nodes: impl IntoIterator<Item = (f32, impl Into<Self>)>) -> Self {
        let (weights, nodes): (Vec<_>, Vec<_>) = nodes.into_iter().map(|(weight, node)| (number(weight), node)).unzip();
        Self::group("random", nodes).with("weights", Setting(Data::List(weights)))
    }

    /// The node with the best score, for as long as no other is clearly better. If that fails, it tries the next best.
    ///
    /// Its [settings](Node::with) are `margin` (0.1) and `commitment` (0), as in a [`Chooser`](crate::Chooser), and
    /// `rest` (1): the seconds for which an option that has failed is left out.
    pub fn utility(options: impl IntoIterator<Item = (Score, impl Into<Self>)>) -> Self {
        let option = |(score, node): (Score, Self)| Data::table([("score", score.0), ("do", node.0)]);
        Self::taking(
            "utility",
            Data::List(options.into_iter().map(|(score, node)| option((score, node.into()))).collect()),
        )
    }

    /// Succeeds if this node fails, and fails if it succeeds.
    pub fn inverted(self) -> Self {
        self.inside("invert")
    }

    /// Succeeds however this node ends.
    pub fn optional(self) -> Self {
        self.inside("optional")
    }

    /// This node a number of times, unless it fails. Each round begins in an update of its own.
    pub fn repeated(self, times: u32) -> Self {
        self.forever().with("times", times)
    }

    /// This node again and again, until it fails.
    pub fn forever(self) -> Self {
        self.inside("repeat")
    }

    /// This node until it succeeds, at most this many times in all.
    pub fn retried(self, times: u32) -> Self {
        self.until_success().with("times", times)
    }

    /// This node again and again, until it succeeds.
    pub fn until_success(self) -> Self {
        self.inside("retry")
    }

    /// Aborts this node, and fails, if it takes longer than `seconds`.
    pub fn with_time_out(self, seconds: f32) -> Self {
        self.inside("time-out").with("seconds", seconds)
    }

    /// Fails without running this node for `seconds` after each time that it has run to its end.
    pub fn with_cool_down(self, seconds: f32) -> Self {
        self.inside("cool-down").with("seconds", seconds)
    }

    /// Keeps the agent to a share of its top speed while this node runs.
    pub fn with_pace(self, share: f32) -> Self {
        self.inside("pace").with("share", share)
    }

    fn taking(name: &str, rest: Data) -> Self {
        Self(Data::table([(name, rest)]))
    }

    fn group(name: &str, nodes: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::taking(name, Data::List(nodes.into_iter().map(|node| node.into().0).collect()))
    }

    fn inside(self, name: &str) -> Self {
        Self::taking(name, Data::table([("do", self.0)]))
    }
}

impl From<&str> for Node {
    fn from(name: &str) -> Self {
        Self::named(name)
    }
}

impl Score {
    /// Always the same.
    pub fn fixed(score: f32) -> Self {
        Self(number(score))
    }

    /// One of your [scores](super::Leaves::score), or else a number or a flag among the brain's values.
    pub fn of(name: &str) -> Self {
        Self(Data::Text(name.into()))
    }

    /// Puts it through a response curve: [ramps](crate::Ramp) from point to point, level beyond the ends. Each point
    /// is a value and a result, in rising order of value.
    pub fn through(self, curve: impl IntoIterator<Item = [f32; 2]>) -> Self {
        Self(Data::table([("of", self.0), ("curve", Setting::from(curve.into_iter().collect::<Vec<_>>()).0)]))
    }

    /// The same, with ramps that start and end gently.
    pub fn eased_through(self, curve: impl IntoIterator<Item = [f32; 2]>) -> Self {
        let curve = Setting::from(curve.into_iter().collect::<Vec<_>>()).0;
        Self(Data::table([("of", self.0), ("curve", curve), ("eased", Data::Flag(true))]))
    }

    /// Raises it to a power.
    pub fn to_the(self, power: f32) -> Self {
        Self(Data::table([("of", self.0), ("power", number(power))]))
    }

    /// Multiplies it by another.
    pub fn times(self, other: Self) -> Self {
        let mut factors = if let Data::List(factors) = self.0 { factors } else { vec![self.0] };
        factors.push(other.0);
        Self(Data::List(factors))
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
