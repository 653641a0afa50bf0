//! Making one plan, a slice at a time, so that a crowd can keep its cars' searches within a budget.

use super::arcs::Pose;
use super::input::PlanInput;
use super::search::{ArcPath, HybridSearch};
use crate::tuning::driving::{ARC, SHORT_ARC};

/// The searches for a plan, in the order that they are tried.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Attempt {
    AroundBystanders,
    /// Bystanders are counted on to make way.
    ThroughBystanders,
    ShortArcs,
}

#[derive(Clone, Debug)]
struct Running {
    attempt: Attempt,
    search: HybridSearch,
    work: u32,
}

/// A plan that is being made. A save keeps its input and its work, from which the search is replayed.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Planning {
    pub input: PlanInput,
    work: u32,
    #[cfg_attr(feature = "serde", serde(skip))]
    running: Option<Running>,
}

impl PartialEq for Planning {
    fn eq(&self, other: &Self) -> bool {
        self.input == other.input && self.work == other.work
    }
}

impl Running {
    fn begin(input: &PlanInput, attempt: Attempt, work: u32) -> Self {
        let mut area = input.area.clone();
        if attempt == Attempt::AroundBystanders {
            area.discs.extend(&input.bystanders);
        }
        let angle = if attempt == Attempt::ShortArcs { SHORT_ARC } else { ARC };
        Self { attempt, search: HybridSearch::new(area, input.start, input.gear, angle), work }
    }

    /// Searches until `work` reaches `until`. Returns the path, or that there is none, once that is known.
    fn advance(&mut self, input: &PlanInput, until: u32) -> Option<Option<ArcPath>> {
        while self.work < until {
            let goes_on = self.search.expand();
            self.work = self.work.saturating_add(self.search.take_work());
            if goes_on {
                continue;
            }
            let path = self.search.path();
            let is_complete = path.as_ref().is_some_and(|path| path.is_complete);
            let next = match self.attempt {
                Attempt::AroundBystanders if !is_complete && !input.bystanders.is_empty() => Attempt::ThroughBystanders,
                Attempt::AroundBystanders | Attempt::ThroughBystanders if path.is_none() => Attempt::ShortArcs,
                _ => return Some(path),
            };
            *self = Self::begin(input, next, self.work);
        }
        None
    }
}

impl Planning {
    pub fn new(input: PlanInput) -> Self {
        Self { input, work: 0, running: None }
    }

    pub fn start(&self) -> Pose {
        self.input.start
    }

    /// Does about `allowance` more work, and adds it to `spent`. Returns the path, or that there is none, once that is
    /// known.
    pub fn advance(&mut self, allowance: u32, spent: &mut u32) -> Option<Option<ArcPath>> {
        let running = self.running.get_or_insert_with(|| Running::begin(&self.input, Attempt::AroundBystanders, 0));
        let outcome = running.advance(&self.input, self.work.saturating_add(allowance));
        *spent = spent.saturating_add(running.work.saturating_sub(self.work));
        self.work = running.work;
        outcome
    }
}
