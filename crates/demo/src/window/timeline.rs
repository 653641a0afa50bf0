//! Going back in time: clones of the run, and stepping on from the nearest.

use crate::error::Result;
use crate::run::Run;

/// The clones kept hold about this many agents between them.
const AGENT_BUDGET: usize = 400_000;

pub struct Timeline {
    /// In order of time, each with whether the player changed something there.
    keyframes: Vec<(Run, bool)>,
    interval: u64,
    /// The latest step that has been reached.
    pub end: u64,
}

impl Timeline {
    pub fn new(run: &Run) -> Self {
        Self { keyframes: vec![(run.clone(), true)], interval: 15, end: run.steps }
    }

    /// Steps once. When replaying, it makes again the changes that the player made.
    pub fn step(&mut self, run: &mut Run) -> Result {
        run.step()?;
        if run.steps <= self.end {
            self.keyframes
                .iter()
                .rfind(|(frame, is_edit)| *is_edit && frame.steps == run.steps)
                .into_iter()
                .for_each(|frame| *run = frame.0.clone());
            return Ok(());
        }
        self.end = run.steps;
        if run.steps.is_multiple_of(self.interval) {
            self.keyframes.push((run.clone(), false));
        }
        if self.keyframes.iter().filter(|frame| !frame.1).count()
            > (AGENT_BUDGET / run.scene().census().max(1)).clamp(2, 240)
        {
            self.interval *= 2;
            self.keyframes.retain(|(frame, is_edit)| *is_edit || frame.steps.is_multiple_of(self.interval));
        }
        Ok(())
    }

    /// The player changed something, so what came after this moment no longer happens.
    pub fn branch(&mut self, run: &Run) {
        self.keyframes.retain(|frame| frame.0.steps < run.steps);
        self.keyframes.push((run.clone(), true));
        self.end = run.steps;
    }

    pub fn seek(&mut self, run: &mut Run, step: u64) -> Result {
        let frame = self.keyframes.iter().rfind(|frame| frame.0.steps <= step);
        if let Some((frame, _)) = frame.filter(|frame| step < run.steps || frame.0.steps > run.steps) {
            *run = frame.clone();
        }
        (run.steps..step.min(self.end)).try_for_each(|_| self.step(run))
    }
}
