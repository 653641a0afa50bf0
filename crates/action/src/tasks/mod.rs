//! Ready-made goals that move an agent through a world.
//!
//! This file has the constructors of [`Task`], and `lifecycle` runs one. The larger kinds of task have a file each.
//! They read the world through a `context::TaskContext`, and leave their intent in it.

pub(crate) mod chase;
mod context;
mod custom_goals;
pub(crate) mod escape;
mod formation;
pub(crate) mod herd;
pub(crate) mod knowledge;
mod lifecycle;
mod mover;
pub(crate) mod notes;
mod striking;
pub(crate) mod surround;
pub(crate) mod travel;
pub(crate) mod wait;

use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::{self, NonNegative, Positive};
use wrangle_steering::{AgentId, Destination, InvalidValue, PathError, Point};

pub use custom_goals::{IntoPlan, NoGoal, TaskOr};
pub(crate) use lifecycle::{TaskHost, TaskReport, impl_goal_for};
pub use mover::Mover;

use crate::{Perception, StationId, TaskSetting};
use knowledge::Knowledge;
use notes::Notes;
use wait::Wait;

/// A ready-made [`Goal`](crate::Goal) for a [`Mover`] or a [`Turn`](crate::Turn).
///
/// When a task stops, so does the journey that it began, and the agent's own settings and behaviour apply again.
///
/// A builder that a kind of task has no use for is reported when the task runs, as a
/// [`WorldEvent::IgnoredSetting`](crate::WorldEvent::IgnoredSetting).
///
/// Tasks find new routes by themselves: when the agent is stuck, when walls change, and when their target moves. They
/// use the agent's terrain costs, and their searches count against the world's route budget.
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::TaskFields", into = "crate::stored::TaskFields")
)]
pub struct Task {
    pub(crate) kind: Kind,
    /// Whether the task has been started, and not yet updated.
    pub(crate) is_starting: bool,
    pub(crate) notes: Option<Box<Notes>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Travel(travel::Travel),
    Wander(travel::Wander),
    Wait(Wait),
    Chase(chase::Chase),
    Escape(escape::Escape),
    KeepFormation {
        /// Whether the task's behaviour stands in for the agent's own.
        is_steering: bool,
    },
    Herd(herd::Herd),
    Surround(surround::Surround),
    Queue(StationId),
    Hold,
}

impl Task {
    pub(crate) fn of(kind: Kind) -> Self {
        Self { kind, is_starting: false, notes: None }
    }

    /// Notes a setting that this kind of task has no use for.
    fn ignore(&mut self, setting: TaskSetting) {
        let ignored = &mut self.notes.get_or_insert_default().ignored;
        if !ignored.contains(&setting) {
            ignored.push(setting);
        }
    }

    /// Goes to a point. If the point has no route, the task fails once the agent is as near as it can get. A world with
    /// no navmesh cannot detect that, so give the task a [time-out](crate::Plan::with_time_out) there.
    ///
    /// # Errors
    /// Unless the point is finite.
    pub fn go_to(point: impl Into<Point>) -> Result<Self, InvalidValue> {
        Destination::new(point).map(Self::from)
    }

    /// Makes a [`Task::go_to`] fail, and a [`Task::patrol`] skip its stop, once the agent has waited this long at a
    /// blocked path. By default the agent waits for ever. Other tasks ignore this setting.
    ///
    /// An agent takes about four seconds to find that it is blocked, and looks for a detour meanwhile. Waiting for its
    /// turn, or being paused, does not count.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn with_patience(mut self, seconds: f32) -> Result<Self, InvalidValue> {
        let seconds = NonNegative::new("seconds", seconds)?;
        match &mut self.kind {
            Kind::Travel(travel) => travel.patience = Some(seconds),
            _ => self.ignore(TaskSetting::Patience),
        }
        Ok(self)
    }

    /// On a level, puts the places of a [`Task::go_to`], [`Task::patrol`], [`Task::wander_within`] or [`Task::herd`] on
    /// the floors nearest to this height.
    ///
    /// A wandering agent keeps to the floor at its region's centre. Other tasks take their floors from the agents that
    /// they deal with.
    ///
    /// # Errors
    /// Unless the height is finite.
    pub fn with_height(mut self, height: f32) -> Result<Self, InvalidValue> {
        let height = checked::Finite::new("height", height)?.get();
        match &mut self.kind {
            Kind::Travel(travel) => {
                let stops = travel.stops.iter().map(|stop| stop.with_height(height));
                travel.stops = stops.collect::<Result<Vec<_>, _>>()?.into();
            }
            Kind::Wander(wander) => wander.height = Some(height),
            Kind::Herd(herd) => herd.height = Some(height),
            _ => self.ignore(TaskSetting::Height),
        }
        Ok(self)
    }

    /// Stands for ever, and neither makes way nor can be pushed.
    pub fn hold() -> Self {
        Self::of(Kind::Hold)
    }

    /// Queues for a station, and succeeds on being served. The agent keeps the place until its next order, so follow
    /// this with a [`Task::wait`] for as long as the service takes.
    pub fn queue(station: StationId) -> Self {
        Self::of(Kind::Queue(station))
    }

    /// Takes a free attack slot around an agent, facing it, and succeeds there with at most `reach` between their
    /// edges. While every slot is taken, the agent waits farther out. It keeps its slot until its next order.
    ///
    /// If the target moves at over a tenth of the attacker's top speed, or 0.6 of its own, being within reach is
    /// enough. The agent then keeps pace with it for up to three seconds, or until its next order. A target that has
    /// no journey under way and no behaviour, and is not driven, is only making way or being pushed, so for it the
    /// threshold is 0.6 of the attacker's speed.
    ///
    /// # Errors
    /// Unless the reach is positive.
    #[doc(alias = "attack slot")]
    pub fn surround(target: AgentId, reach: f32) -> Result<Self, InvalidValue> {
        let reach = Positive::new("reach", reach)?;
        Ok(Self::of(Kind::Surround(surround::Surround { target, reach, offset: None, until_rethink: 0.0 })))
    }

    /// Visits the points in a loop for ever. It skips any point that has no route, and fails if none has one.
    ///
    /// # Errors
    /// If there are no points, or one is not finite.
    pub fn patrol(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, PathError> {
        let stops = points.into_iter().map(|point| Destination::new(point).map(Destination::without_stopping));
        Self::patrol_through(stops.collect::<Result<Vec<_>, _>>()?)
    }

    /// Patrols for ever through destinations, each of which has its own floor and end conditions.
    ///
    /// # Errors
    /// If there are no stops.
    pub fn patrol_through(stops: impl IntoIterator<Item = Destination>) -> Result<Self, PathError> {
        let stops: Vec<Destination> = stops.into_iter().collect();
        if stops.is_empty() {
            Err(PathError::TooShort)
        } else {
            Ok(Self::of(Kind::Travel(travel::Travel::new(stops.into(), true))))
        }
    }

    /// Strolls for ever between random places that it can reach inside a region, pausing at each.
    pub fn wander_within(region: Region) -> Self {
        Self::of(Kind::Wander(travel::Wander::new(region)))
    }

    /// Does nothing for a time, and leaves the agent to any order or behaviour that it has.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn wait(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Wait(Wait::new(seconds, None, false)?)))
    }

    /// A [`Task::wait`] of a random length, from `seconds` to `up_to`. Each repeat of a plan draws a new length.
    ///
    /// # Errors
    /// If a time is negative or not finite, or `up_to` is the shorter.
    #[doc(alias = "random wait")]
    pub fn wait_between(seconds: f32, up_to: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Wait(Wait::new(seconds, Some(up_to), false)?)))
    }

    /// Stops the agent, with its own behaviour switched off, and waits. The agent still makes way for others, and keeps
    /// a place that it has arrived at.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn halt(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Wait(Wait::new(seconds, None, true)?)))
    }

    /// A [`Task::halt`] of a random length, from `seconds` to `up_to`. Each repeat of a plan draws a new length.
    ///
    /// # Errors
    /// If a time is negative or not finite, or `up_to` is the shorter.
    pub fn halt_between(seconds: f32, up_to: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Wait(Wait::new(seconds, Some(up_to), true)?)))
    }

    /// Makes a chase, follow, flee or hide use the other agent's last perceived position. Other tasks ignore this.
    ///
    /// A chase then fails as [`Lost`](crate::Failure::Lost) if it gets there without seeing its target. All four fail
    /// as lost if the other agent is not remembered, except that a flee or hide that is under way succeeds.
    ///
    /// In a [`Turn`](crate::Turn), the task reads the brain's perception. With a [`Mover`], call [`Task::perceive`]
    /// before each update.
    #[must_use]
    pub fn perceived(mut self) -> Self {
        match self.knowledge_mut() {
            Some((_, knowledge @ Knowledge::Exact)) => *knowledge = Knowledge::Perceived(None),
            Some((_, Knowledge::Perceived(_))) => {}
            _ => self.ignore(TaskSetting::Perceived),
        }
        self
    }

    /// Tells a [perceived](Task::perceived) task what its agent remembers.
    pub fn perceive(&mut self, perception: &Perception) {
        if let Some((id, knowledge)) = self.knowledge_mut() {
            knowledge.refresh(id, perception);
        }
    }

    fn knowledge_mut(&mut self) -> Option<(AgentId, &mut Knowledge)> {
        match &mut self.kind {
            Kind::Chase(chase) => Some((chase.target, &mut chase.knowledge)),
            Kind::Escape(escape) => Some((escape.threat, &mut escape.knowledge)),
            _ => None,
        }
    }

    /// Runs after an agent, and succeeds once the gap between their edges is at most `reach`. If the target is
    /// moving, the agent then keeps pace with it for up to three seconds, or until its next order.
    ///
    /// # Errors
    /// Unless the reach is positive.
    #[doc(alias = "pursue")]
    pub fn chase(target: AgentId, reach: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Chase(chase::Chase::new(target, Positive::new("reach", reach)?, true))))
    }

    /// Keeps pace with an agent for ever, with `gap` between their edges.
    ///
    /// # Errors
    /// Unless the gap is positive.
    pub fn follow(leader: AgentId, gap: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Chase(chase::Chase::new(leader, Positive::new("gap", gap)?, false))))
    }

    /// Runs from an agent to reachable places, and succeeds once it is `safe_distance` away. It does not brush past the
    /// threat: with no other exit, it waits as far from the threat as it can get.
    ///
    /// # Errors
    /// Unless the distance is positive.
    pub fn flee(threat: AgentId, safe_distance: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Escape(escape::Escape::new(threat, Positive::new("safe_distance", safe_distance)?, false))))
    }

    /// Takes cover from an agent, at a reachable place within `range` that a wall or obstacle hides. It succeeds on
    /// arriving there unseen.
    ///
    /// The range is a straight line, seen from above, from where the agent is when it chooses a place. The route there
    /// may be longer.
    ///
    /// # Errors
    /// Unless the range is positive.
    #[doc(alias = "take cover")]
    pub fn hide(threat: AgentId, range: f32) -> Result<Self, InvalidValue> {
        Ok(Self::of(Kind::Escape(escape::Escape::new(threat, Positive::new("range", range)?, true))))
    }

    /// Runs from a place, such as that of a fire or a noise, and succeeds once it is `safe_distance` away.
    ///
    /// # Errors
    /// Unless the distance is positive.
    pub fn flee_from_place(place: Destination, safe_distance: f32) -> Result<Self, InvalidValue> {
        Ok(Self::flee(0.into(), safe_distance)?.with_place_as_target(place))
    }

    /// Takes cover within `range` from a place, such as that of a camera or a noise, and succeeds on arriving unseen.
    ///
    /// The range is measured from the agent, as for [`Task::hide`].
    ///
    /// # Errors
    /// Unless the range is positive.
    pub fn hide_from_place(place: Destination, range: f32) -> Result<Self, InvalidValue> {
        Ok(Self::hide(0.into(), range)?.with_place_as_target(place))
    }

    /// Makes the target a fixed place. The task then never reads the agent id that it holds, which may be a dummy.
    fn with_place_as_target(mut self, place: Destination) -> Self {
        if let Some((_, knowledge)) = self.knowledge_mut() {
            *knowledge = Knowledge::Place(place);
        }
        self
    }

    /// Holds for ever the slot that [`Formation::direct`](wrangle_steering::formation::Formation::direct) gives the
    /// agent, and takes a route to the slot when a wall is in between.
    pub fn keep_formation() -> Self {
        Self::of(Kind::KeepFormation { is_steering: false })
    }

    /// Drives a target that shies away from this agent within `flight_distance`. The herder gets behind the target by a
    /// wide arc, and then presses forward. It succeeds once the target is within `tolerance` of `place`.
    ///
    /// # Errors
    /// Unless the place is finite and the distances are positive.
    pub fn herd(
        target: AgentId,
        flight_distance: f32,
        place: impl Into<Point>,
        tolerance: f32,
    ) -> Result<Self, InvalidValue> {
        let flight_distance = Positive::new("flight_distance", flight_distance)?;
        let tolerance = Positive::new("tolerance", tolerance)?;
        Ok(Self::of(Kind::Herd(herd::Herd::new(target, flight_distance, checked::point("place", place)?, tolerance))))
    }

    /// Moves the place that a [`Task::herd`] drives towards. Other tasks ignore it.
    ///
    /// # Errors
    /// Unless the place is finite.
    pub fn set_place(&mut self, place: impl Into<Point>) -> Result<(), InvalidValue> {
        let place = checked::point("place", place)?;
        match &mut self.kind {
            Kind::Herd(herd) => herd.place = place,
            _ => self.ignore(TaskSetting::Place),
        }
        Ok(())
    }

    /// Whether the task is a patrol, which has a place in its round to go on from.
    pub(crate) fn is_patrol(&self) -> bool {
        matches!(&self.kind, Kind::Travel(travel) if travel.loops)
    }

    /// Makes a patrol go on from where an earlier run of it had got to.
    pub(crate) fn resume_from(&mut self, earlier: &Self) {
        if let (Kind::Travel(travel), Kind::Travel(earlier)) = (&mut self.kind, &earlier.kind) {
            travel.resume_from(earlier);
        }
    }

    /// What kind of task it is, in a word or two.
    pub fn name(&self) -> &'static str {
        match &self.kind {
            Kind::Travel(travel) if travel.loops => "patrol",
            Kind::Travel(_) => "go to",
            Kind::Wander(_) => "wander",
            Kind::Wait(wait) if wait.halts => "halt",
            Kind::Wait(_) => "wait",
            Kind::Chase(chase) if chase.catches => "chase",
            Kind::Chase(_) => "follow",
            Kind::Escape(escape) if escape.hides => "hide",
            Kind::Escape(_) => "flee",
            Kind::KeepFormation { .. } => "keep formation",
            Kind::Herd(_) => "herd",
            Kind::Surround(_) => "surround",
            Kind::Queue(_) => "queue",
            Kind::Hold => "hold",
        }
    }
}

impl From<Destination> for Task {
    /// Goes to a destination with its end conditions, as [`Task::go_to`] does.
    fn from(destination: Destination) -> Self {
        Self::of(Kind::Travel(travel::Travel::new(travel::Stops::One(destination), false)))
    }
}
