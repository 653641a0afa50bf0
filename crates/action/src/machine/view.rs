//! A machine's live view.

use std::fmt::Debug;

use super::{Machine, Rules, State, Transition};
use crate::{Status, View, ViewEvent, ViewLine};

impl<S: Clone + PartialEq + Debug> Machine<S> {
    /// The active states with the rules that lead out of each, the states that wait to be resumed, and the history.
    pub fn view<C>(&self) -> View
    where
        S: State<C>,
    {
        let rule = |depth: usize, (label, transition): (String, Transition<S>)| {
            let outcome = match transition {
                Transition::Stay => "stay".into(),
                Transition::To(state) => format!("go to {state:?}"),
                Transition::Push(state) => format!("interrupt with {state:?}"),
                Transition::Back => "go back".into(),
                Transition::Pop => "resume".into(),
            };
            ViewLine::new(depth, format!("{label}: {outcome}"), None)
        };
        let mut lines: Vec<_> = Rules::list(S::global_rules).into_iter().map(|global| rule(0, global)).collect();
        for (depth, (state, seconds)) in self.active.iter().enumerate() {
            let line = ViewLine::new(depth, format!("{state:?}"), Some(Status::Running));
            lines.push(ViewLine { detail: Some(format!("{seconds:.1} s")), ..line });
            lines.extend(Rules::list(|rules| state.rules(rules)).into_iter().map(|own| rule(depth + 1, own)));
        }
        lines.extend(self.interrupted.iter().rev().map(|(state, _)| ViewLine {
            detail: Some("interrupted".into()),
            ..ViewLine::new(0, format!("{state:?}"), None)
        }));
        let history = self.history().rev().map(|change| ViewEvent {
            age: (self.time - change.time) as f32,
            label: format!("{:?} to {:?}", change.from, change.to),
            failure: None,
        });
        View { lines, history: history.collect() }
    }
}
