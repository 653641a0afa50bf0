//! The errors from compiling a tree: what is wrong, and where in the file.

use std::fmt;

use wrangle_steering::InvalidValue;

use super::limits::{MAX_DEPTH, MAX_NODES};

/// Why a tree could not be compiled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}: {fault}", Path(.path))]
#[non_exhaustive]
pub struct TreeError {
    /// The path from the top of the file to the fault, such as `trees.worker.sequence[2]`.
    pub path: Vec<PathPart>,
    /// What is wrong there.
    pub fault: TreeFault,
}

/// One step of the path to a place in a tree file.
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
    #[error("unknown {what} `{name}`{}", did_you_mean(.nearest))]
    #[non_exhaustive]
    UnknownName {
        /// What the name should refer to: a tree, a node, a setting, a value or a score.
        what: &'static str,
        /// The name.
        name: String,
        /// The known name that is most similar, if any is close.
        nearest: Option<String>,
    },
    /// These subtrees refer to each other in a cycle. The first name is repeated at the end.
    #[error("these subtrees use each other in a circle: {}", .0.join(" > "))]
    Cycle(Vec<String>),
    /// The tree, with its subtrees, is deeper than [`MAX_DEPTH`].
    #[error("a tree may be at most {MAX_DEPTH} nodes deep")]
    TooDeep,
    /// The tree, with its subtrees, has more than [`MAX_NODES`] nodes.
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
    /// A subtree is used with no argument for this parameter.
    #[error("the parameter `{0}` is missing")]
    MissingParameter(String),
}

fn did_you_mean(nearest: &Option<String>) -> String {
    match nearest {
        Some(name) => format!("; did you mean `{name}`?"),
        None => String::new(),
    }
}

impl TreeFault {
    pub(super) fn unknown<'a>(what: &'static str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::UnknownName { what, name: name.into(), nearest: suggestion(name, known) }
    }

    pub(super) fn mismatch(expected: impl ToString, found: impl ToString) -> Self {
        Self::Mismatch { expected: expected.to_string(), found: found.to_string() }
    }
}

/// An error starts with an empty path, which grows as the error is passed up through the enclosing tables and lists.
impl<F: Into<TreeFault>> From<F> for TreeError {
    fn from(fault: F) -> Self {
        Self { path: Vec::new(), fault: fault.into() }
    }
}

/// Prepends a table key or a list index to the path of an error.
pub(super) trait Within<T> {
    fn within(self, key: &str) -> Result<T, TreeError>;
    fn at(self, index: usize) -> Result<T, TreeError>;
}

impl<T, E: Into<TreeError>> Within<T> for Result<T, E> {
    fn within(self, key: &str) -> Result<T, TreeError> {
        self.map_err(|error| error.into().prepend(PathPart::Key(key.into())))
    }

    fn at(self, index: usize) -> Result<T, TreeError> {
        self.map_err(|error| error.into().prepend(PathPart::Index(index)))
    }
}

impl TreeError {
    fn prepend(mut self, outer: PathPart) -> Self {
        if !self.has_full_path() {
            self.path.insert(0, outer);
        }
        self
    }

    /// Whether the path reaches the top of the file. A fault in a subtree keeps the path to that subtree's definition.
    fn has_full_path(&self) -> bool {
        matches!(&self.path[..], [PathPart::Key(top), PathPart::Key(_), ..] if top == "trees")
    }
}

struct Path<'a>(&'a [PathPart]);

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (position, part) in self.0.iter().enumerate() {
            match part {
                PathPart::Key(key) if position == 0 => write!(formatter, "{key}")?,
                PathPart::Key(key) => write!(formatter, ".{key}")?,
                PathPart::Index(index) => write!(formatter, "[{index}]")?,
            }
        }
        Ok(())
    }
}

/// A name is suggested only if its similarity, on a scale from 0 to 2, is above this.
const MIN_SIMILARITY: f64 = 0.5;

/// Returns the known name most similar to a wrong one, by the sum of the normalised Damerau-Levenshtein and the
/// Jaro-Winkler similarities.
pub(super) fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let similarity =
        |name: &str| strsim::normalized_damerau_levenshtein(&wrong, name) + strsim::jaro_winkler(&wrong, name);
    known
        .into_iter()
        .map(|name| (similarity(name), name))
        .filter(|&(score, _)| score > MIN_SIMILARITY)
        .max_by(|(a, _), (b, _)| a.total_cmp(b))
        .map(|(_, name)| name.into())
}
