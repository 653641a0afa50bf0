//! Typed state machines.

mod diagram;
mod state;
mod view;

pub use diagram::mermaid;
pub use state::{Rules, State, Transition};

use std::collections::VecDeque;
use std::fmt::Debug;

use crate::{Goal, Status, Turn, elapsed};

pub(crate) const HISTORY: usize = 16;
/// Nesting stops here, so that a state that is its own ancestor cannot hang the machine.
pub(crate) const MAX_DEPTH: usize = 32;

/// A transition that was made.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Change<S> {
    /// The machine's time, in seconds.
    pub time: f64,
    /// The innermost state before.
    pub from: S,
    /// The innermost state after.
    pub to: S,
}

/// Where one character is in a [`State`] type. It is plain data: the logic lives in the type.
///
/// ```
/// use wrangle_action::{Machine, Rules, State};
///
/// #[derive(Clone, Debug, PartialEq)]
/// enum Dog { Asleep, Barking }
///
/// struct Yard { postman: bool, barks: u32 }
///
/// impl State<Yard> for Dog {
///     fn enter(&self, yard: &mut Yard) {
///         yard.barks += u32::from(*self == Dog::Barking);
///     }
///
///     fn rules(&self, rules: &mut Rules<Self, Yard>) {
///         match self {
///             Dog::Asleep => rules.when("postman", |yard| yard.postman, Dog::Barking),
///             Dog::Barking => rules.after(2.0, Dog::Asleep),
///         };
///     }
/// }
///
/// let (mut dog, mut yard) = (Machine::new(Dog::Asleep), Yard { postman: true, barks: 0 });
/// dog.update(&mut yard, 1.0);
/// yard.postman = false;
/// assert_eq!((dog.state(), yard.barks), (&Dog::Barking, 1));
/// dog.update(&mut yard, 2.0);
/// assert_eq!(dog.state(), &Dog::Asleep);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound(deserialize = "S: serde::Deserialize<'de>"))
)]
pub struct Machine<S> {
    state: S,
    /// The states entered, outermost first, each with the seconds spent in it. It is empty until the first update.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::active_states"))]
    active: Vec<(S, f32)>,
    /// The states that were interrupted, each with its timers.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::interrupted_states"))]
    interrupted: Vec<(S, Vec<f32>)>,
    previous: Option<S>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::history"))]
    history: VecDeque<Change<S>>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    time: f64,
}

impl<S: Clone + PartialEq> Machine<S> {
    /// A machine that enters `initial` at its first update.
    pub fn new(initial: S) -> Self {
        Self {
            state: initial,
            active: Vec::new(),
            interrupted: Vec::new(),
            previous: None,
            history: VecDeque::new(),
            time: 0.0,
        }
    }

    /// The innermost state.
    pub fn state(&self) -> &S {
        &self.state
    }

    /// Whether it is in this state, or in one nested inside it.
    pub fn is_in(&self, state: &S) -> bool {
        self.state == *state || self.active.iter().any(|active| active.0 == *state)
    }

    /// Seconds spent in the innermost state.
    pub fn time_in_state(&self) -> f32 {
        self.active.last().map_or(0.0, |active| active.1)
    }

    /// The state before the last transition.
    pub fn previous(&self) -> Option<&S> {
        self.previous.as_ref()
    }

    /// The last 16 transitions, oldest first.
    pub fn history(&self) -> impl DoubleEndedIterator<Item = &Change<S>> {
        self.history.iter()
    }

    /// Runs the global state and then each active state from the outermost in, rules before update, until one asks
    /// for a transition. It makes that one, and returns whether it did.
    ///
    /// The first global rule that holds wins. While it leads to where the machine already is, it holds the machine
    /// there: no later global rule fires, and if that state asks to leave, it is entered again instead.
    pub fn update<C>(&mut self, context: &mut C, dt: f32) -> bool
    where
        S: State<C>,
    {
        self.start(context);
        let dt = elapsed(dt);
        self.time += f64::from(dt);
        self.active.iter_mut().for_each(|active| active.1 += dt);

        let rule = Rules::first(context, self.time as f32, &|asked| *asked != Transition::Stay, S::global_rules);
        let (held_in, rule) = match rule {
            Some(Transition::To(state) | Transition::Push(state)) if self.is_in(&state) => (Some(state), None),
            other => (None, other),
        };
        let is_allowed = |asked: &Transition<S>| held_in.as_ref().is_none_or(|held| self.stays_within(asked, held));
        let is_news = |asked: &Transition<S>| match asked {
            Transition::To(state) | Transition::Push(state) if self.is_in(state) => false,
            other => *other != Transition::Stay && is_allowed(other),
        };
        if let Some(asked) = rule.or_else(|| Some(S::global_update(context, dt)).filter(is_news)) {
            let asked = self.without_piling_up(asked);
            return self.apply(context, asked);
        }
        let asked = self.active.iter().find_map(|(state, seconds)| {
            Rules::first(context, *seconds, &|_| true, |rules| state.rules(rules))
                .or_else(|| Some(state.update(context, dt)).filter(|asked| *asked != Transition::Stay))
        });
        // Merely refusing would leave a state that has done its work with nothing to do, for as long as the rule holds.
        let asked =
            asked.and_then(|asked| if is_allowed(&asked) { Some(asked) } else { held_in.clone().map(Transition::To) });
        asked.is_some_and(|asked| self.apply(context, asked))
    }

    fn stays_within<C>(&self, transition: &Transition<S>, outer: &S) -> bool
    where
        S: State<C>,
    {
        let target = match transition {
            Transition::Stay => None,
            Transition::To(state) | Transition::Push(state) => Some(state),
            Transition::Back => self.previous.as_ref(),
            Transition::Pop => self.interrupted.last().map(|interrupted| &interrupted.0),
        };
        target.is_none_or(|target| is_within(target, outer))
    }

    /// Global rules that take turns would interrupt each other without end, so no state is remembered twice.
    fn without_piling_up<C>(&mut self, transition: Transition<S>) -> Transition<S>
    where
        S: State<C>,
    {
        let Transition::Push(target) = &transition else { return transition };
        if let Some(depth) = self.interrupted.iter().position(|earlier| is_within(&earlier.0, target)) {
            self.interrupted.truncate(depth + 1);
            return Transition::Pop;
        }
        self.interrupted.retain(|earlier| earlier.0 != self.state);
        transition
    }

    /// Makes a transition now, as on a message. Returns false if there was nothing to go back to.
    pub fn apply<C>(&mut self, context: &mut C, transition: impl Into<Transition<S>>) -> bool
    where
        S: State<C>,
    {
        self.start(context);
        let (target, timers) = match transition.into() {
            Transition::Stay => (None, Vec::new()),
            Transition::To(state) => (Some(state), Vec::new()),
            Transition::Back => (self.previous.clone(), Vec::new()),
            Transition::Push(state) => {
                self.interrupted.push((self.state.clone(), self.active.iter().map(|active| active.1).collect()));
                (Some(state), Vec::new())
            }
            Transition::Pop => {
                self.interrupted.pop().map_or((None, Vec::new()), |(state, timers)| (Some(state), timers))
            }
        };
        let Some(target) = target else { return false };
        let from = self.state.clone();
        self.go(context, target, &timers);
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(Change { time: self.time, from: from.clone(), to: self.state.clone() });
        self.previous = Some(from);
        true
    }

    /// Exits every state and forgets the interrupted ones, as when the character dies. An update enters again.
    pub fn stop<C>(&mut self, context: &mut C)
    where
        S: State<C>,
    {
        self.active.drain(..).rev().for_each(|(state, _)| state.exit(context));
        self.interrupted.clear();
    }

    fn start<C>(&mut self, context: &mut C)
    where
        S: State<C>,
    {
        if self.active.is_empty() {
            self.go(context, self.state.clone(), &[]);
        }
    }

    /// Exits up to the ancestors shared with `target`, then enters down to it and on into its initial states.
    fn go<C>(&mut self, context: &mut C, target: S, timers: &[f32])
    where
        S: State<C>,
    {
        let mut path: Vec<S> = std::iter::successors(Some(target.clone()), S::parent).take(MAX_DEPTH).collect();
        path.reverse();
        let shared =
            self.active.iter().zip(&path[..path.len() - 1]).take_while(|(active, next)| active.0 == **next).count();
        path.extend(std::iter::successors(target.initial(), S::initial).take(MAX_DEPTH));
        self.active.drain(shared..).rev().for_each(|(state, _)| state.exit(context));
        for (depth, state) in path.into_iter().enumerate().skip(shared) {
            state.enter(context);
            self.state = state.clone();
            self.active.push((state, timers.get(depth).copied().unwrap_or(0.0)));
        }
    }
}

fn is_within<S: State<C>, C>(state: &S, outer: &S) -> bool {
    std::iter::successors(Some(state.clone()), S::parent).take(MAX_DEPTH).any(|level| level == *outer)
}

/// As a goal, a machine runs until it is in a state that has an [outcome](State::outcome).
// Only in a turn, as a game may already have made it a goal for a context of its own.
impl<'a, G, O, S: State<Turn<'a, G, O>> + Debug> Goal<Turn<'a, G, O>> for Machine<S> {
    fn update(&mut self, context: &mut Turn<'a, G, O>, dt: f32) -> Status {
        Machine::update(self, context, dt);
        State::outcome(&self.state)
    }

    fn stop(&mut self, context: &mut Turn<'a, G, O>) {
        // What it had interrupted is still to be resumed, if it starts again.
        self.active.drain(..).rev().for_each(|(state, _)| state.exit(context));
    }

    fn activity(&self) -> Option<String> {
        let states: Vec<String> = self.active.iter().map(|(state, _)| format!("{state:?}")).collect();
        Some(states.join(" > "))
    }
}
