//! A complete search over configurations: lazy constraints addition (LaCAM; Okumura, 2023).
//!
//! It is a depth-first search whose successors come from [PIBT](super::pibt), which mostly heads straight for the goals.
//! Each time that the search returns to a configuration, it fixes the moves of more members beforehand. So in the end it
//! tries every move, and finds a solution if there is one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::pibt::Move;
use super::problem::{Configuration, Distances, Problem};
use crate::Random;

#[derive(Clone, Debug)]
struct Node {
    configuration: Configuration,
    parent: Option<usize>,
    /// For how many moves each member has been away from its goal. The longest goes first.
    waits: Vec<u32>,
    /// The next constraint to try: how many members it fixes, and their choices as the digits of one number.
    fixed: usize,
    choices: u64,
}

pub(super) enum Progress {
    Searching,
    Solved(Vec<Configuration>),
    Impossible,
}

#[derive(Clone, Debug)]
pub(super) struct Lacam {
    nodes: Vec<Node>,
    known: BTreeMap<Configuration, usize>,
    stack: Vec<usize>,
    /// Breaks ties between the members' priorities.
    ranks: Vec<u32>,
    random: Random,
}

impl Lacam {
    /// With a seed of zero, the earlier members go first.
    pub fn new(problem: &Problem, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let count = problem.members.len();
        let ranks = (0..count).map(|_| if seed == 0 { 0 } else { random.unit().to_bits() }).collect();
        let root = Node { configuration: problem.start(), parent: None, waits: vec![0; count], fixed: 0, choices: 0 };
        Self { known: BTreeMap::from([(problem.start(), 0)]), nodes: vec![root], stack: vec![0], ranks, random }
    }

    /// Tries one move.
    pub fn advance(&mut self, problem: &Problem, distances: &Distances) -> Progress {
        let Some(&index) = self.stack.last() else { return Progress::Impossible };
        let node = &mut self.nodes[index];
        let is_done = |(member, &slot)| problem.is_done(member, slot);
        if node.configuration.iter().enumerate().all(is_done) {
            return Progress::Solved(self.path_to(index));
        }
        let mut order: Vec<usize> = (0..problem.members.len()).collect();
        order.sort_by_key(|&member| {
            (Reverse(node.waits[member]), problem.is_done(member, node.configuration[member]), self.ranks[member])
        });
        let mut next = Move::new(problem, distances, &node.configuration);
        order.retain(|&member| !next.is_decided(member));
        if node.fixed > order.len() {
            self.stack.pop();
            return Progress::Searching;
        }

        // Apply the constraint. Each fixed member's digit picks one of its neighbours, or its own slot.
        let mut digits = node.choices;
        let mut is_allowed = true;
        for &member in &order[..node.fixed] {
            let own = node.configuration[member];
            let count = problem.neighbours(member, own).count() as u64 + 1;
            let slot = problem.neighbours(member, own).nth((digits % count) as usize).unwrap_or(own);
            is_allowed &= next.send(member, slot);
            digits /= count;
        }
        // A digit left over means that every constraint on this many members has been tried.
        let is_spent = digits > 0;
        let configuration = if is_allowed && !is_spent { next.finish(&order, &mut self.random) } else { None };
        node.fixed += usize::from(is_spent);
        node.choices = if is_spent { 0 } else { node.choices + 1 };
        if let Some(configuration) = configuration {
            self.visit(problem, configuration, index);
        }
        Progress::Searching
    }

    fn visit(&mut self, problem: &Problem, configuration: Configuration, parent: usize) {
        if let Some(&known) = self.known.get(&configuration) {
            // Going back to a known configuration, and not on from here, keeps the solution short.
            if known != parent {
                self.stack.push(known);
            }
            return;
        }
        let wait =
            |(member, &slot)| if problem.is_done(member, slot) { 0 } else { self.nodes[parent].waits[member] + 1 };
        let waits = configuration.iter().enumerate().map(wait).collect();
        self.known.insert(configuration.clone(), self.nodes.len());
        self.stack.push(self.nodes.len());
        self.nodes.push(Node { configuration, parent: Some(parent), waits, fixed: 0, choices: 0 });
    }

    fn path_to(&self, last: usize) -> Vec<Configuration> {
        let indices = std::iter::successors(Some(last), |&index| self.nodes[index].parent);
        let mut path: Vec<_> = indices.map(|index| self.nodes[index].configuration.clone()).collect();
        path.reverse();
        path
    }
}
