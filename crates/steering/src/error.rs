//! What can go wrong.

use crate::{AgentId, InvalidValue, ObstacleId};

/// Why a call on a crowd was refused. The crowd is as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CrowdError {
    /// A number was refused.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// The agent was removed. An id means nothing to any crowd but its own, which is not checked.
    #[error("there is no agent {0}")]
    NoSuchAgent(AgentId),
    /// The obstacle was removed. An id means nothing to any crowd but its own, which is not checked.
    #[error("there is no obstacle {0:?}")]
    NoSuchObstacle(ObstacleId),
    /// A body or behaviour of this kind was read from a snapshot and has not been revived.
    #[error("the saved {0:?} has not been revived")]
    Dormant(String),
}

/// Why a path, route or flow field was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PathError {
    /// A number was refused.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// A path needs two distinct points, and a route one.
    #[error("there are too few points")]
    TooShort,
    /// A field's size does not match its cells, or is zero.
    #[error("the field's size does not match its cells")]
    FieldSize,
}
