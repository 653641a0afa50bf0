//! Joint planning for a few agents on a graph of slots. It knows nothing of geometry.
//!
//! [`problem`] states the rules, [`lacam`] searches with the moves that [`pibt`] proposes, and [`solution`] tidies the
//! result. The first solution is often roundabout, so the [`Solver`] searches a few times and keeps the best.

mod lacam;
mod pibt;
mod problem;
mod solution;
#[cfg(test)]
mod tests;

pub(super) use problem::{Distances, Edge, Goal, Member, Problem, Slot};
pub(super) use solution::Solution;

use lacam::{Lacam, Progress};

/// The most searches, and the moves after which no further one is begun.
const SEARCHES: u64 = 24;
const MOVES_FOR_EACH_MEMBER: u32 = 150;

pub(super) enum Outcome {
    Searching,
    Solved(Solution),
    Failed,
}

/// A search that can pause. Its state depends only on the problem and on the number of moves tried.
#[derive(Clone, Debug)]
pub(super) struct Solver {
    pub distances: Distances,
    search: Lacam,
    searches: u64,
    tried: u32,
    /// The moves that had been tried when the first solution was found.
    first_found_at: u32,
    best: Option<(usize, Solution)>,
}

impl Solver {
    /// Returns `None` if some member could not reach its goal even alone.
    pub fn new(problem: &Problem) -> Option<Self> {
        let distances = Distances::new(problem)?;
        Some(Self { distances, search: Lacam::new(problem, 0), searches: 1, tried: 0, first_found_at: 0, best: None })
    }

    /// Tries one move. It gives up after `most` of them.
    pub fn advance(&mut self, problem: &Problem, most: u32) -> Outcome {
        self.tried += 1;
        match self.search.advance(problem, &self.distances) {
            Progress::Searching => {}
            Progress::Impossible => return Outcome::Failed,
            Progress::Solved(path) => {
                let solution = Solution::new(path);
                let cost = solution.cost(problem);
                if self.best.is_none() {
                    self.first_found_at = self.tried;
                }
                if self.best.as_ref().is_none_or(|best| cost < best.0) {
                    self.best = Some((cost, solution));
                }
                self.search = Lacam::new(problem, self.searches);
                self.searches += 1;
            }
        }
        let enough = (MOVES_FOR_EACH_MEMBER * problem.members.len() as u32).max(8 * self.first_found_at);
        let is_good = self.best.is_some() && (self.searches > SEARCHES || self.tried > enough);
        if is_good || self.tried >= most {
            return self.best.take().map_or(Outcome::Failed, |(_, solution)| Outcome::Solved(solution));
        }
        Outcome::Searching
    }
}
