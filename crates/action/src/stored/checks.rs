//! Checks on stored fields, for `#[serde(deserialize_with)]`.

use std::collections::VecDeque;

use serde::{Deserialize, Deserializer};
use wrangle_steering::stored::numbers::such_that;

use crate::Change;
use crate::goals::Node;
use crate::machine::{HISTORY, MAX_DEPTH};

const TIME: &str = "a time must be a number, and not negative";

pub(crate) fn seconds<'de, T, D>(deserializer: D) -> Result<T, D::Error>
where
    T: Deserialize<'de> + Copy + Into<f64>,
    D: Deserializer<'de>,
{
    such_that(deserializer, TIME, |&seconds: &T| seconds.into() >= 0.0)
}

pub(crate) fn active_states<'de, S, D>(deserializer: D) -> Result<Vec<(S, f32)>, D::Error>
where
    S: Deserialize<'de>,
    D: Deserializer<'de>,
{
    such_that(
        deserializer,
        "a machine's states are nested too deep, or have a time below zero",
        |active: &Vec<(S, f32)>| active.len() <= 2 * MAX_DEPTH && active.iter().all(|state| state.1 >= 0.0),
    )
}

pub(crate) fn interrupted_states<'de, S, D>(deserializer: D) -> Result<Vec<(S, Vec<f32>)>, D::Error>
where
    S: Deserialize<'de>,
    D: Deserializer<'de>,
{
    such_that(deserializer, TIME, |states: &Vec<(S, Vec<f32>)>| {
        states.iter().flat_map(|state| &state.1).all(|&seconds| seconds >= 0.0)
    })
}

pub(crate) fn history<'de, S, D>(deserializer: D) -> Result<VecDeque<Change<S>>, D::Error>
where
    S: Deserialize<'de>,
    D: Deserializer<'de>,
{
    such_that(deserializer, "a machine's history is too long", |history: &VecDeque<_>| history.len() <= HISTORY)
}

pub(crate) fn in_order_of_time<'de, M, D>(deserializer: D) -> Result<VecDeque<(f64, M)>, D::Error>
where
    M: Deserialize<'de>,
    D: Deserializer<'de>,
{
    such_that(deserializer, "messages must be in the order of their due times", |queue: &VecDeque<(f64, M)>| {
        [0.0].into_iter().chain(queue.iter().map(|queued| queued.0)).is_sorted()
    })
}

pub(crate) fn plan<'de, G, D>(deserializer: D) -> Result<Node<G>, D::Error>
where
    G: Deserialize<'de>,
    D: Deserializer<'de>,
{
    such_that(deserializer, "a plan is past its end", Node::is_within_itself)
}
