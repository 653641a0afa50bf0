//! Why a command failed.

use std::fmt::Display;
use std::path::Path;

use wrangle_action::EditError;
use wrangle_action::navigation::level::LevelError;
use wrangle_action::navigation::{MeshError, RouteError};
use wrangle_action::steering::{CrowdError, InvalidValue, PathError};

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something is wrong with a file, or at a place in one.
    #[error("{file}: {cause}")]
    File { file: String, cause: String },
    #[error("{0}")]
    Usage(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] std::io::Error),
    #[error(transparent)]
    Value(#[from] InvalidValue),
    #[error(transparent)]
    Crowd(#[from] CrowdError),
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Level(#[from] LevelError),
    #[error(transparent)]
    Route(#[from] RouteError),
}

impl Error {
    pub fn in_file(file: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::File { file: file.as_ref().display().to_string(), cause: cause.to_string() }
    }
}

pub fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Usage(cause.into()))
}

/// Text from a file with its control characters spelled out, so that it cannot drive a terminal or break a line.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// "; did you mean ...?" for the known word nearest to a wrong one.
pub fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let nearest = known
        .into_iter()
        .map(|word| (strsim::normalized_damerau_levenshtein(&wrong, word) + strsim::jaro_winkler(&wrong, word), word));
    nearest.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(String::new, |(_, word)| format!("; did you mean `{word}`?"))
}
