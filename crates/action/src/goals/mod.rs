//! Goals, plans made of them, and an agenda that can be interrupted.

mod agenda;
mod plan;

pub use agenda::Agenda;
#[cfg(feature = "serde")]
pub(crate) use plan::Node;
pub use plan::Plan;

/// How a goal is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Status {
    /// It needs more updates.
    Running,
    /// It is done.
    Succeeded,
    /// It cannot be done.
    Failed(Failure),
}

/// Why a goal failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Failure {
    /// There is no route.
    #[error("unreachable")]
    Unreachable,
    /// The agent, or the agent or station that it was after, is no longer in the world.
    #[error("the agent is gone")]
    Gone,
    /// There is nowhere to flee, hide or wander to.
    #[error("nowhere to go")]
    NoPlace,
    /// Its time ran out.
    #[error("timed out")]
    TimedOut,
    /// A fall-back had no alternatives.
    #[error("nothing to try")]
    NothingToTry,
    /// A reason of your own.
    #[error("{0}")]
    Other(String),
    /// The way stayed blocked for longer than it would wait.
    #[error("blocked")]
    Blocked,
    /// A condition did not hold.
    #[error("the condition does not hold")]
    Unmet,
    /// It ran too recently.
    #[error("cooling down")]
    CoolingDown,
    /// A value that it needs is not set, or is out of its range.
    #[error("a value is missing or out of range")]
    NoValue,
    /// It does not know where its target is, or did not find it where it was last perceived.
    #[error("lost the target")]
    Lost,
    /// It needs to see or hear, and its brain has no perception.
    #[error("the brain has no perception")]
    NoPerception,
}

/// Something to do over time, with a context `C` of your own. [`Task`](crate::Task) has the ready-made ones.
///
/// Inside a [`Plan`], every `start` is matched by one `stop`, however the goal ends. An interrupted goal is stopped,
/// and started again when it resumes with its fields as they were.
#[expect(unused_variables, reason = "the names document the defaults' parameters")]
pub trait Goal<C> {
    /// Switches on whatever it needs.
    fn start(&mut self, context: &mut C) {}

    /// Works at it for `dt` seconds.
    fn update(&mut self, context: &mut C, dt: f32) -> Status;

    /// Switches off whatever it switched on.
    fn stop(&mut self, context: &mut C) {}

    /// A few words on what it is doing, for a [`View`](crate::View).
    fn activity(&self) -> Option<String> {
        None
    }
}
