//! A solution as the members' slots at each time, and the order of passing that it implies.

use std::collections::{BTreeMap, BTreeSet};

use super::problem::{Configuration, Distances, GONE, Goal, Problem, Slot};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Solution(pub Vec<Configuration>);

/// One slot on a member's path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Visit {
    pub slot: Slot,
    /// The other member that has the slot just before, and the index of that visit in its path.
    pub after: Option<(usize, usize)>,
}

impl Solution {
    /// Takes a path of configurations, and drops its needless moves.
    pub fn new(path: Vec<Configuration>) -> Self {
        let mut solution = Self(path);
        let count = solution.0.first().map_or(0, Vec::len);
        while (0..count).filter(|&member| solution.cut_loops(member)).count() > 0 {
            solution.0.dedup();
        }
        solution
    }

    /// Keeps a member on each slot that it would come back to before anyone else needs it. Returns whether there was one.
    fn cut_loops(&mut self, member: usize) -> bool {
        let mut has_cut = false;
        for time in 0..self.0.len().saturating_sub(1) {
            let slot = self.0[time][member];
            if slot == GONE || self.0[time + 1][member] == slot {
                continue;
            }
            let next_use = (time + 1..self.0.len()).find(|&later| self.0[later].contains(&slot));
            if let Some(back) = next_use.filter(|&later| self.0[later][member] == slot) {
                for configuration in &mut self.0[time..back] {
                    configuration[member] = slot;
                }
                has_cut = true;
            }
        }
        has_cut
    }

    /// The moves that the members make, plus the moves that they spend away from their goals.
    pub fn cost(&self, problem: &Problem) -> usize {
        let cost_of = |pair: &[Configuration]| -> usize {
            let each = pair[0].iter().zip(&pair[1]).enumerate();
            each.map(|(member, (&from, &to))| usize::from(from != to) + usize::from(!problem.is_done(member, from)))
                .sum()
        };
        self.0.windows(2).map(cost_of).sum()
    }

    /// Drops the last moves, for as long as they are no more than the members would do by themselves.
    ///
    /// In those, each member that moves heads for its goal from a slot where it `can_go_on` alone. It meets no other
    /// head-on, and crosses no slot on which another ends.
    pub fn trim(&mut self, problem: &Problem, distances: &Distances, can_go_on: impl Fn(usize, Slot) -> bool) {
        let Some(last) = self.0.last().cloned() else { return };
        let is_taken = |member: usize, slot: Slot| {
            let stays = |other: usize| !matches!(problem.members[other].goal, Goal::Leave(_));
            (0..last.len()).any(|other| other != member && last[other] == slot && stays(other))
        };
        let mut crossed = BTreeSet::new();
        while let [.., before, after] = &self.0[..] {
            for (member, (&from, &to)) in before.iter().zip(after).enumerate() {
                if from == to || to == GONE {
                    continue;
                }
                let is_ordinary = distances.get(member, to) < distances.get(member, from)
                    && can_go_on(member, from)
                    && !is_taken(member, to)
                    && !is_taken(member, from)
                    && !crossed.contains(&[to, from]);
                if !is_ordinary {
                    return;
                }
                crossed.insert([from, to]);
            }
            self.0.pop();
        }
    }

    /// Each member's path. Followed in this order, at any speeds, the paths end with no two members on one slot (Hönig
    /// and others, 2019).
    pub fn paths(&self) -> Vec<Vec<Visit>> {
        let mut paths: Vec<Vec<Visit>> = vec![Vec::new(); self.0.first().map_or(0, Vec::len)];
        let mut last_visits = BTreeMap::new();
        for configuration in &self.0 {
            for (member, (&slot, path)) in configuration.iter().zip(&mut paths).enumerate() {
                if slot != GONE && path.last().is_none_or(|last| last.slot != slot) {
                    let before = last_visits.insert(slot, (member, path.len()));
                    path.push(Visit { slot, after: before.filter(|&(other, _)| other != member) });
                }
            }
        }
        paths
    }
}
