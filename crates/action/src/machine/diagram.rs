//! State diagrams.

use std::fmt::{Debug, Write};

use super::{MAX_DEPTH, Rules, State, Transition};
use crate::view::as_text;

const MAX_STATES: usize = 1000;

/// A Mermaid diagram of the declared rules, for the given states and all that they lead to. The first is the start.
///
/// Transitions that are returned from `update` are code, not declarations, and do not appear.
pub fn mermaid<S: State<C> + Debug, C>(states: impl IntoIterator<Item = S>) -> String {
    let mut states: Vec<S> = states.into_iter().take(MAX_STATES).collect();
    let mut arrows = String::from(if states.is_empty() { "" } else { "    [*] --> s0\n" });
    let mut specials = Vec::new();
    let mut draw = |from: &str, rules: Vec<(String, Transition<S>)>, states: &mut Vec<S>| {
        specials.extend((from == "any" && !rules.is_empty()).then_some("any"));
        for (label, transition) in rules {
            let (to, how) = match transition {
                Transition::Stay => (from.to_owned(), ""),
                Transition::To(state) => (format!("s{}", index_of(states, state)), ""),
                Transition::Push(state) => (format!("s{}", index_of(states, state)), " (interrupts)"),
                Transition::Back => ((*specials.push_mut("previous")).to_owned(), ""),
                Transition::Pop => ((*specials.push_mut("interrupted")).to_owned(), ""),
            };
            _ = writeln!(arrows, "    {from} --> {to}: {}{how}", as_text(&label));
        }
    };
    draw("any", Rules::list(S::global_rules), &mut states);
    for index in 0..MAX_STATES {
        let Some(state) = states.get(index).cloned() else { break };
        state.parent().into_iter().chain(state.initial()).for_each(|kin| _ = index_of(&mut states, kin));
        draw(&format!("s{index}"), Rules::list(|rules| state.rules(rules)), &mut states);
    }

    let mut diagram = String::from("stateDiagram-v2\n");
    declare(&mut diagram, &states, None, 1);
    specials.sort_unstable();
    specials.dedup();
    specials.iter().for_each(|name| _ = writeln!(diagram, "    state \"({name} state)\" as {name}"));
    diagram + &arrows
}

fn index_of<S: PartialEq>(states: &mut Vec<S>, state: S) -> usize {
    states.iter().position(|known| *known == state).unwrap_or_else(|| {
        states.push(state);
        states.len() - 1
    })
}

fn declare<S: State<C> + Debug, C>(diagram: &mut String, states: &[S], parent: Option<&S>, depth: usize) {
    let indent = "    ".repeat(depth);
    for (index, state) in states.iter().enumerate().filter(|(_, state)| state.parent().as_ref() == parent) {
        _ = writeln!(diagram, "{indent}state \"{}\" as s{index}", as_text(&format!("{state:?}")));
        if depth < MAX_DEPTH && states.iter().any(|other| other.parent().as_ref() == Some(state)) {
            _ = writeln!(diagram, "{indent}state s{index} {{");
            declare(diagram, states, Some(state), depth + 1);
            if let Some(initial) = states.iter().position(|other| Some(other) == state.initial().as_ref()) {
                _ = writeln!(diagram, "{indent}    [*] --> s{initial}");
            }
            _ = writeln!(diagram, "{indent}}}");
        }
    }
}
