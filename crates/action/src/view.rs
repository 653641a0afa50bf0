//! What a tree or a machine is doing, as lines for any renderer.

use std::fmt;

use crate::{Failure, Status};

/// A tree or a machine at one moment. It prints as indented text.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// Each node or state, with those inside it after it.
    pub lines: Vec<ViewLine>,
    /// What happened lately, the newest first: a tree's failures, or a machine's transitions.
    pub history: Vec<ViewEvent>,
}

/// One node of a tree, or one state or rule of a machine.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ViewLine {
    /// The number of lines that it is inside.
    pub depth: usize,
    /// Its name, with its settings.
    pub label: String,
    /// Running, or how it last ended. It is `None` if it has not run yet, or was aborted.
    pub status: Option<Status>,
    /// Whether that status is from the latest update.
    pub is_fresh: bool,
    /// Its latest score, if it is an option of a utility choice.
    pub score: Option<f32>,
    /// Anything more: a time, or a goal's [activity](crate::Goal::activity).
    pub detail: Option<String>,
}

/// Something in a [`View`]'s history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ViewEvent {
    /// Seconds ago.
    pub age: f32,
    /// The node that failed, or the transition.
    pub label: String,
    /// Why the node failed.
    pub failure: Option<Failure>,
}

impl ViewLine {
    pub(crate) fn new(depth: usize, label: String, status: Option<Status>) -> Self {
        Self { depth, label, is_fresh: status.is_some(), status, score: None, detail: None }
    }
}

/// The label, and in brackets the score, the detail and the reason for a failure.
impl fmt::Display for ViewLine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let reason = match &self.status {
            Some(Status::Failed(failure)) if *failure != Failure::Unmet => Some(failure.to_string()),
            _ => None,
        };
        let score = self.score.map(|score| format!("score {score:.2}"));
        formatter.write_str(&self.label)?;
        score.iter().chain(self.detail.as_ref().or(reason.as_ref())).try_for_each(|note| write!(formatter, " ({note})"))
    }
}

impl fmt::Display for ViewEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:.1} s ago: {}", self.age, self.label)?;
        self.failure.iter().try_for_each(|failure| write!(formatter, " failed: {failure}"))
    }
}

/// Each line begins with `>` while it runs, `+` after success and `x` after failure.
impl fmt::Display for View {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for line in &self.lines {
            let mark = match line.status {
                None => ' ',
                Some(Status::Running) => '>',
                Some(Status::Succeeded) => '+',
                Some(Status::Failed(_)) => 'x',
            };
            writeln!(formatter, "{mark} {}{line}", "  ".repeat(line.depth))?;
        }
        self.history.iter().try_for_each(|event| writeln!(formatter, "{event}"))
    }
}

/// Escapes whatever Mermaid would read as syntax.
pub(crate) fn as_text(label: &str) -> String {
    let escape = |c: char| {
        if c.is_alphanumeric() || " .,_()".contains(c) { c.to_string() } else { format!("#{};", u32::from(c)) }
    };
    label.chars().map(escape).collect()
}
