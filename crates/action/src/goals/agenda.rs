use super::{Goal, Plan, Status};

/// What one character is doing: a plan, and any that it has interrupted and will go back to.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Agenda<G> {
    plans: Vec<Plan<G>>,
    outcome: Option<Status>,
}

impl<G> Default for Agenda<G> {
    fn default() -> Self {
        Self { plans: Vec::new(), outcome: None }
    }
}

impl<G> From<Plan<G>> for Agenda<G> {
    fn from(plan: Plan<G>) -> Self {
        Self { plans: vec![plan], outcome: None }
    }
}

impl<G: Clone> Agenda<G> {
    /// An agenda with nothing on it.
    pub fn new() -> Self {
        Self::default()
    }

    /// The goal being worked on.
    pub fn current(&self) -> Option<&G> {
        self.plans.last()?.current()
    }

    /// The goal being worked on, to change.
    pub fn current_mut(&mut self) -> Option<&mut G> {
        self.plans.last_mut()?.current_mut()
    }

    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.plans.is_empty()
    }

    /// How the last plan to end did, interruptions included.
    pub fn outcome(&self) -> Option<&Status> {
        self.outcome.as_ref()
    }

    pub(crate) fn note_outcome(&mut self, outcome: Status) {
        self.outcome = Some(outcome);
    }

    /// Stops and drops the present plan, and goes back to any that it interrupted.
    pub fn drop_current<C>(&mut self, context: &mut C)
    where
        G: Goal<C>,
    {
        self.plans.pop().into_iter().for_each(|mut plan| plan.suspend(context));
    }

    /// Stops and drops everything.
    pub fn clear<C>(&mut self, context: &mut C)
    where
        G: Goal<C>,
    {
        self.plans.drain(..).for_each(|mut plan| plan.suspend(context));
    }

    /// Drops everything for a new plan.
    pub fn replace<C>(&mut self, context: &mut C, plan: impl Into<Plan<G>>)
    where
        G: Goal<C>,
    {
        self.clear(context);
        self.interrupt(context, plan);
    }

    /// Stops the present plan for another, and goes back to it when that ends in any way.
    pub fn interrupt<C>(&mut self, context: &mut C, plan: impl Into<Plan<G>>)
    where
        G: Goal<C>,
    {
        self.plans.last_mut().into_iter().for_each(|present| present.suspend(context));
        self.plans.push(plan.into());
        self.outcome = None;
    }

    /// Works for `dt` seconds. It is running until the last plan ends, and then stays as that one ended.
    pub fn update<C>(&mut self, context: &mut C, mut dt: f32) -> Status
    where
        G: Goal<C>,
    {
        while let Some(plan) = self.plans.last_mut() {
            match plan.update(context, std::mem::take(&mut dt)) {
                Status::Running => return Status::Running,
                ended => self.outcome = Some(ended),
            }
            self.plans.pop();
        }
        self.outcome.clone().unwrap_or(Status::Succeeded)
    }
}
