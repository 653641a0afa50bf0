use wrangle_steering::InvalidValue;
use wrangle_steering::locomotion::checked::NonNegative;

use super::{Failure, Goal, Status};
use crate::{Turn, elapsed};

/// Goals of type `G` in sequences, fall-backs, repeats and time-outs. A goal converts to a plan of one.
///
/// ```
/// use wrangle_action::{Goal, Plan, Status};
///
/// #[derive(Clone)]
/// struct Say(char);
///
/// impl Goal<String> for Say {
///     fn update(&mut self, said: &mut String, _: f32) -> Status {
///         said.push(self.0);
///         Status::Succeeded
///     }
/// }
///
/// let (mut plan, mut said) = (Plan::sequence([Say('h'), Say('a')]).repeated(2), String::new());
/// while plan.update(&mut said, 0.1) == Status::Running {}
/// assert_eq!(said, "haha");
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound(deserialize = "G: serde::Deserialize<'de>"))
)]
#[must_use]
pub struct Plan<G>(#[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::plan"))] Node<G>);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Node<G> {
    /// The goal as it was given, so that it can be repeated, and the copy being worked on.
    Goal {
        fresh: G,
        working: Option<G>,
        started: bool,
    },
    Sequence {
        steps: Vec<Plan<G>>,
        at: usize,
    },
    FallBack {
        options: Vec<Plan<G>>,
        at: usize,
    },
    Repeat {
        plan: Box<Plan<G>>,
        times: Option<u32>,
        done: u32,
    },
    TimeOut {
        plan: Box<Plan<G>>,
        seconds: NonNegative,
        #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
        spent: f32,
    },
}

#[cfg(feature = "serde")]
impl<G> Node<G> {
    /// Whether it is at one of its own steps, as it is between any two updates.
    pub(crate) fn is_within_itself(&self) -> bool {
        match self {
            Self::Sequence { steps: plans, at } | Self::FallBack { options: plans, at } => *at < plans.len().max(1),
            Self::Repeat { times, done, .. } => times.is_none_or(|times| *done < times.max(1)),
            Self::Goal { .. } | Self::TimeOut { .. } => true,
        }
    }
}

impl<G> From<G> for Plan<G> {
    fn from(goal: G) -> Self {
        Self(Node::Goal { fresh: goal, working: None, started: false })
    }
}

impl<G> Plan<G> {
    /// Each goal in turn, until one fails. Whole plans are joined with [`Plan::then`] and [`Plan::or_else`].
    pub fn sequence(goals: impl IntoIterator<Item = G>) -> Self {
        Self(Node::Sequence { steps: goals.into_iter().map(Self::from).collect(), at: 0 })
    }

    /// Each goal in turn, until one succeeds. If none does, it fails as the last did.
    pub fn fall_back(goals: impl IntoIterator<Item = G>) -> Self {
        Self(Node::FallBack { options: goals.into_iter().map(Self::from).collect(), at: 0 })
    }

    /// This plan and then, if it succeeds, another.
    pub fn then(self, next: impl Into<Self>) -> Self {
        let (mut steps, at) = if let Node::Sequence { steps, at } = self.0 { (steps, at) } else { (vec![self], 0) };
        steps.push(next.into());
        Self(Node::Sequence { steps, at })
    }

    /// This plan or, if it fails, another.
    pub fn or_else(self, other: impl Into<Self>) -> Self {
        let (mut options, at) =
            if let Node::FallBack { options, at } = self.0 { (options, at) } else { (vec![self], 0) };
        options.push(other.into());
        Self(Node::FallBack { options, at })
    }

    /// This plan a number of times, unless it fails.
    pub fn repeated(self, times: u32) -> Self {
        Self(Node::Repeat { plan: Box::new(self), times: Some(times), done: 0 })
    }

    /// This plan again and again, until it fails.
    pub fn forever(self) -> Self {
        Self(Node::Repeat { plan: Box::new(self), times: None, done: 0 })
    }

    /// This plan, failing if it takes longer than `seconds`. Time spent interrupted does not count.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn with_time_out(self, seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Node::TimeOut { seconds: NonNegative::new("seconds", seconds)?, plan: Box::new(self), spent: 0.0 }))
    }

    /// The goal being worked on, or the next to be.
    pub fn current(&self) -> Option<&G> {
        match &self.0 {
            Node::Goal { fresh, working, .. } => Some(working.as_ref().unwrap_or(fresh)),
            Node::Sequence { steps: plans, at } | Node::FallBack { options: plans, at } => plans.get(*at)?.current(),
            Node::Repeat { plan, .. } | Node::TimeOut { plan, .. } => plan.current(),
        }
    }

    /// The same goal, to change.
    pub fn current_mut(&mut self) -> Option<&mut G> {
        match &mut self.0 {
            Node::Goal { fresh, working, .. } => Some(working.as_mut().unwrap_or(fresh)),
            Node::Sequence { steps: plans, at } | Node::FallBack { options: plans, at } => {
                plans.get_mut(*at)?.current_mut()
            }
            Node::Repeat { plan, .. } | Node::TimeOut { plan, .. } => plan.current_mut(),
        }
    }

    /// Works on the plan for `dt` seconds. Once it has ended, it is ready to be run again from the beginning.
    ///
    /// When a goal ends, the next starts in the same update, so that an agent is never left without one for a step.
    pub fn update<C>(&mut self, context: &mut C, dt: f32) -> Status
    where
        G: Goal<C> + Clone,
    {
        let dt = elapsed(dt);
        let status = match &mut self.0 {
            Node::Goal { fresh, working, started } => {
                let goal = working.get_or_insert_with(|| fresh.clone());
                if !std::mem::replace(started, true) {
                    goal.start(context);
                }
                goal.update(context, dt)
            }
            Node::Sequence { steps, at } => in_turn(steps, at, context, dt, Status::Succeeded),
            Node::FallBack { options, at } => in_turn(options, at, context, dt, Status::Failed(Failure::NothingToTry)),
            Node::Repeat { times: Some(0), .. } => Status::Succeeded,
            // The next round waits for the next update, so that a plan that ends at once cannot loop for ever.
            Node::Repeat { plan, times, done } => match plan.update(context, dt) {
                Status::Succeeded => {
                    *done = done.saturating_add(1);
                    if times.is_some_and(|times| *done >= times) { Status::Succeeded } else { Status::Running }
                }
                other => other,
            },
            Node::TimeOut { plan, seconds, spent } => {
                *spent += dt;
                match plan.update(context, dt) {
                    Status::Running if *spent >= seconds.get() => Status::Failed(Failure::TimedOut),
                    other => other,
                }
            }
        };
        if status != Status::Running {
            self.suspend(context);
            self.rewind();
        }
        status
    }

    /// Stops the goal being worked on. The next update starts it again where it left off.
    pub fn suspend<C>(&mut self, context: &mut C)
    where
        G: Goal<C>,
    {
        match &mut self.0 {
            Node::Goal { working, started, .. } => {
                working.iter_mut().filter(|_| std::mem::take(started)).for_each(|goal| goal.stop(context))
            }
            Node::Sequence { steps: plans, at } | Node::FallBack { options: plans, at } => {
                plans.get_mut(*at).into_iter().for_each(|plan| plan.suspend(context));
            }
            Node::Repeat { plan, .. } | Node::TimeOut { plan, .. } => plan.suspend(context),
        }
    }

    pub(crate) fn map<H>(self, convert: &impl Fn(G) -> H) -> Plan<H> {
        let all = |plans: Vec<Self>| plans.into_iter().map(|plan| plan.map(convert)).collect();
        Plan(match self.0 {
            Node::Goal { fresh, working, started } => {
                Node::Goal { fresh: convert(fresh), working: working.map(convert), started }
            }
            Node::Sequence { steps, at } => Node::Sequence { steps: all(steps), at },
            Node::FallBack { options, at } => Node::FallBack { options: all(options), at },
            Node::Repeat { plan, times, done } => Node::Repeat { plan: Box::new(plan.map(convert)), times, done },
            Node::TimeOut { plan, seconds, spent } => {
                Node::TimeOut { plan: Box::new(plan.map(convert)), seconds, spent }
            }
        })
    }

    fn rewind(&mut self) {
        match &mut self.0 {
            Node::Goal { working, .. } => *working = None,
            Node::Sequence { steps: plans, at } | Node::FallBack { options: plans, at } => {
                plans.get_mut(std::mem::take(at)).into_iter().for_each(Self::rewind);
            }
            Node::Repeat { plan, done, .. } => (*done, ()) = (0, plan.rewind()),
            Node::TimeOut { plan, spent, .. } => (*spent, ()) = (0.0, plan.rewind()),
        }
    }
}

/// A whole plan is a goal too, so it can be a leaf of a tree.
// Only in a turn, as a game may already have made it a goal for a context of its own.
impl<'a, G, O, T: Goal<Turn<'a, G, O>> + Clone> Goal<Turn<'a, G, O>> for Plan<T> {
    fn update(&mut self, context: &mut Turn<'a, G, O>, dt: f32) -> Status {
        Plan::update(self, context, dt)
    }

    fn stop(&mut self, context: &mut Turn<'a, G, O>) {
        self.suspend(context);
    }

    fn activity(&self) -> Option<String> {
        self.current()?.activity()
    }
}

/// Runs the plans from `at` on for as long as they end as `moving_on` does: in success, or in failure.
fn in_turn<C, G: Goal<C> + Clone>(
    plans: &mut [Plan<G>],
    at: &mut usize,
    context: &mut C,
    mut dt: f32,
    mut moving_on: Status,
) -> Status {
    while let Some(plan) = plans.get_mut(*at) {
        let status = plan.update(context, std::mem::take(&mut dt));
        if std::mem::discriminant(&status) != std::mem::discriminant(&moving_on) {
            return status;
        }
        (moving_on, *at) = (status, *at + 1);
    }
    moving_on
}
