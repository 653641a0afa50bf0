//! What can be wrong with a tree, and where.

use std::fmt;

use wrangle_steering::InvalidValue;

use super::{MAX_DEPTH, MAX_NODES};

/// Why a tree was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}: {fault}", Path(.path))]
#[non_exhaustive]
pub struct TreeError {
    /// The way from the top of the file to the fault, such as `trees.worker.sequence[2]`.
    pub path: Vec<PathPart>,
    /// What is wrong there.
    pub fault: TreeFault,
}

/// One step of the way to a place in a tree file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathPart {
    /// An entry of a table.
    Key(String),
    /// An item of a list, from 0.
    Index(usize),
}

/// What is wrong at one place in a tree.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TreeFault {
    /// Nothing has this name.
    #[error("unknown {what} `{name}`{}", .nearest.iter().map(|name| format!("; did you mean `{name}`?")).collect::<String>())]
    #[non_exhaustive]
    UnknownName {
        /// What it should name: a tree, a node, a setting, a value or a score.
        what: &'static str,
        /// The name.
        name: String,
        /// The known one that is most like it.
        nearest: Option<String>,
    },
    /// These subtrees use each other in a circle. The first is also the last.
    #[error("these subtrees use each other in a circle: {}", .0.join(" > "))]
    Cycle(Vec<String>),
    /// With its subtrees, it is deeper than [`MAX_DEPTH`].
    #[error("a tree may be at most {MAX_DEPTH} nodes deep")]
    TooDeep,
    /// With its subtrees, it has more than [`MAX_NODES`].
    #[error("a tree may have at most {MAX_NODES} nodes, counting each use of a subtree")]
    TooLarge,
    /// A node lacks this setting.
    #[error("the setting `{0}` is missing")]
    MissingSetting(&'static str),
    /// Something is of the wrong kind.
    #[error("expected {expected}, but found {found}")]
    #[non_exhaustive]
    Mismatch {
        /// What belongs there.
        expected: String,
        /// What is there.
        found: String,
    },
    /// One of the game's leaves and a subtree both have this name.
    #[error("`{0}` names both a leaf and a subtree")]
    Ambiguous(String),
    /// A number is out of its range.
    #[error(transparent)]
    Value(#[from] InvalidValue),
}

impl TreeFault {
    pub(super) fn unknown<'a>(what: &'static str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::UnknownName { what, name: name.into(), nearest: suggestion(name, known) }
    }

    pub(super) fn mismatch(expected: impl ToString, found: impl ToString) -> Self {
        Self::Mismatch { expected: expected.to_string(), found: found.to_string() }
    }
}

/// An error is made where it is found, and gains its path on the way out.
impl<F: Into<TreeFault>> From<F> for TreeError {
    fn from(fault: F) -> Self {
        Self { path: Vec::new(), fault: fault.into() }
    }
}

pub(super) trait Within<T> {
    fn within(self, key: &str) -> Result<T, TreeError>;
    fn at(self, index: usize) -> Result<T, TreeError>;
}

impl<T, E: Into<TreeError>> Within<T> for Result<T, E> {
    fn within(self, key: &str) -> Result<T, TreeError> {
        self.map_err(|error| error.into().inside(PathPart::Key(key.into())))
    }

    fn at(self, index: usize) -> Result<T, TreeError> {
        self.map_err(|error| error.into().inside(PathPart::Index(index)))
    }
}

impl TreeError {
    fn inside(mut self, outer: PathPart) -> Self {
        if !self.is_placed() {
            self.path.insert(0, outer);
        }
        self
    }

    /// A path starts again at each subtree, so one that has got to the top of the file is whole.
    fn is_placed(&self) -> bool {
        matches!(&self.path[..], [PathPart::Key(top), PathPart::Key(_), ..] if top == "trees")
    }
}

struct Path<'a>(&'a [PathPart]);

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(place, part)| match part {
            PathPart::Key(key) => write!(formatter, "{}{key}", if place == 0 { "" } else { "." }),
            PathPart::Index(index) => write!(formatter, "[{index}]"),
        })
    }
}

/// Two names that are no more alike than this, out of 2, have next to nothing in common.
const LEAST_LIKENESS: f64 = 0.5;

/// The known name that is most like a wrong one.
pub(super) fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&wrong, name) + strsim::jaro_winkler(&wrong, name);
    known
        .into_iter()
        .map(|name| (likeness(name), name))
        .filter(|near| near.0 > LEAST_LIKENESS)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1.into())
}
