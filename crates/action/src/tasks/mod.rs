//! Ready-made goals that move an agent through a world.

pub(crate) mod chase;
pub(crate) mod displaced;
pub(crate) mod escape;
pub(crate) mod executor;
mod formation;
pub(crate) mod herd;
pub(crate) mod knowledge;
mod mixed;
mod mover;
mod running;
pub(crate) mod surround;
pub(crate) mod travel;

use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::{self, NonNegative, Positive};
use wrangle_steering::{AgentId, Destination, InvalidValue, PathError, Point};

pub use mixed::{IntoPlan, NoGoal, TaskOr};
pub use mover::Mover;

use crate::{Perception, StationId};
use displaced::Displaced;
use knowledge::Knowledge;

/// A ready-made [`Goal`](crate::Goal) for a [`Mover`] or a [`Turn`](crate::Turn). When it stops, the agent's pilot stops and its own behaviour is as it was.
///
/// Tasks renavigate by themselves: when stuck, when walls change, and when their target moves. They go by
/// the agent's terrain costs, and their searches count against the world's route budget.
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "crate::stored::TaskFields", into = "crate::stored::TaskFields")
)]
pub struct Task(pub(crate) Kind);

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Travel(travel::Travel),
    Roam(travel::Roam),
    Wait {
        seconds: NonNegative,
        spent: f32,
    },
    Chase(chase::Chase),
    Escape(escape::Escape),
    KeepFormation(Displaced),
    Herd(herd::Herd),
    Surround(surround::Surround),
    Queue(StationId),
    /// Whether the agent held its position before.
    Hold {
        was_holding: bool,
    },
    Halt {
        seconds: NonNegative,
        spent: f32,
        own: Displaced,
    },
}

impl Task {
    /// Goes to a point. It fails once it has got as near as it can to one that has no route. A world with no navmesh
    /// cannot tell that, so give it a [time-out](crate::Plan::with_time_out) there.
    ///
    /// # Errors
    /// Unless the point is finite.
    pub fn go_to(point: impl Into<Point>) -> Result<Self, InvalidValue> {
        Destination::new(point).map(Self::from)
    }

    /// Has a [`Task::go_to`] fail, and a [`Task::patrol`] skip its stop, once the agent has waited this long at a
    /// blocked way. By default it waits for ever. Other tasks ignore it.
    ///
    /// An agent takes about four seconds to find that it is blocked, and looks for a way round meanwhile. Waiting for
    /// its turn, or being paused, does not count.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn with_patience(mut self, seconds: f32) -> Result<Self, InvalidValue> {
        if let (seconds, Kind::Travel(travel)) = (NonNegative::new("seconds", seconds)?, &mut self.0) {
            travel.patience = Some(seconds);
        }
        Ok(self)
    }

    /// On a level, puts the places of a [`Task::go_to`], [`Task::patrol`], [`Task::wander_within`] or [`Task::herd`] on
    /// the floors nearest to this height. A wanderer keeps to the floor at its region's middle. Other tasks take their floors from the agents that they deal with.
    ///
    /// # Errors
    /// Unless the height is finite.
    pub fn with_height(mut self, height: f32) -> Result<Self, InvalidValue> {
        match (checked::Finite::new("height", height)?.get(), &mut self.0) {
            (height, Kind::Travel(travel)) => {
                let stops = travel.stops.iter().map(|stop| stop.with_height(height));
                travel.stops = stops.collect::<Result<Vec<_>, _>>()?.into();
            }
            (height, Kind::Roam(travel::Roam { height: own, .. }) | Kind::Herd(herd::Herd { height: own, .. })) => {
                *own = Some(height)
            }
            _ => {}
        }
        Ok(self)
    }

    /// Stands for ever, and neither makes way nor can be pushed.
    pub fn hold() -> Self {
        Self(Kind::Hold { was_holding: false })
    }

    /// Queues for a station, and succeeds on being served. The agent keeps the place until its next order, so follow
    /// this with a [`Task::wait`] for as long as the service takes.
    pub fn queue(station: StationId) -> Self {
        Self(Kind::Queue(station))
    }

    /// Takes a free place round an agent, facing it, and succeeds there with at most `reach` between their edges. While
    /// every such place is taken, it waits farther out. It keeps its place until its next order.
    ///
    /// Against one who moves at over a tenth of its own top speed, being within reach is enough.
    ///
    /// # Errors
    /// Unless the reach is positive.
    pub fn surround(target: AgentId, reach: f32) -> Result<Self, InvalidValue> {
        let reach = Positive::new("reach", reach)?;
        Ok(Self(Kind::Surround(surround::Surround { target, reach, offset: None, until_rethink: 0.0 })))
    }

    /// Walks round the points for ever. It skips any that has no route, and fails if none has.
    ///
    /// # Errors
    /// If there are no points, or one is not finite.
    pub fn patrol(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, PathError> {
        let stops = points.into_iter().map(|point| Destination::new(point).map(Destination::without_stopping));
        Self::patrol_through(stops.collect::<Result<Vec<_>, _>>()?)
    }

    /// The same with a destination for each stop, which has its own floor and end conditions.
    ///
    /// # Errors
    /// If there are no stops.
    pub fn patrol_through(stops: impl IntoIterator<Item = Destination>) -> Result<Self, PathError> {
        let stops: Vec<Destination> = stops.into_iter().collect();
        if stops.is_empty() {
            Err(PathError::TooShort)
        } else {
            Ok(Self(Kind::Travel(travel::Travel::new(stops.into(), true))))
        }
    }

    /// Strolls for ever between random places that it can reach inside a region, pausing at each.
    pub fn wander_within(region: Region) -> Self {
        Self(Kind::Roam(travel::Roam::new(region)))
    }

    /// Does nothing for a time, and leaves the agent to any order or behaviour that it has.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn wait(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Wait { seconds: NonNegative::new("seconds", seconds)?, spent: 0.0 }))
    }

    /// Stops the agent, with its own behaviour switched off, and waits. It still makes way, and keeps a place that it
    /// has arrived at.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn halt(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Halt { seconds: NonNegative::new("seconds", seconds)?, spent: 0.0, own: Displaced::default() }))
    }

    /// Has a chase, follow, flee or hide go by where the other agent was last perceived. Other tasks ignore it.
    ///
    /// A chase then fails as [`Lost`](crate::Failure::Lost) on getting there without seeing its target. All fail so if the
    /// other is not remembered, except that a flight which is under way succeeds. In a [`Turn`](crate::Turn), the task reads the brain's
    /// perception. With a [`Mover`], call [`Task::perceive`] before each update.
    #[must_use]
    pub fn perceived(mut self) -> Self {
        if let Some((_, knowledge @ Knowledge::True)) = self.knowledge_mut() {
            *knowledge = Knowledge::Perceived(None);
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
        match &mut self.0 {
            Kind::Chase(chase) => Some((chase.target, &mut chase.knowledge)),
            Kind::Escape(escape) => Some((escape.threat, &mut escape.knowledge)),
            _ => None,
        }
    }

    /// Runs after an agent, and succeeds once the gap between their edges is at most `reach`.
    ///
    /// # Errors
    /// Unless the reach is positive.
    pub fn chase(target: AgentId, reach: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Chase(chase::Chase::new(target, Positive::new("reach", reach)?, true))))
    }

    /// Keeps up with an agent for ever, stopping when the gap between their edges is `gap`.
    ///
    /// # Errors
    /// Unless the gap is positive.
    pub fn follow(leader: AgentId, gap: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Chase(chase::Chase::new(leader, Positive::new("gap", gap)?, false))))
    }

    /// Runs from an agent to places that it can reach, and succeeds once it is `safe_distance` away. It does
    /// not brush past the threat: with no other way out, it waits as far off as it can get.
    ///
    /// # Errors
    /// Unless the distance is positive.
    pub fn flee(threat: AgentId, safe_distance: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Escape(escape::Escape::new(threat, Positive::new("safe_distance", safe_distance)?, false))))
    }

    /// Goes to a place within `range` that it can reach and that a wall or obstacle hides from an agent. It succeeds
    /// on arriving there unseen.
    ///
    /// # Errors
    /// Unless the range is positive.
    pub fn hide(threat: AgentId, range: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Escape(escape::Escape::new(threat, Positive::new("range", range)?, true))))
    }

    /// As [`Task::flee`], from a place such as that of a fire or a noise.
    ///
    /// # Errors
    /// Unless the distance is positive.
    pub fn flee_from_place(place: Destination, safe_distance: f32) -> Result<Self, InvalidValue> {
        Ok(Self::flee(0.into(), safe_distance)?.about(place))
    }

    /// As [`Task::hide`], from a place such as that of a camera or a noise.
    ///
    /// # Errors
    /// Unless the range is positive.
    pub fn hide_from_place(place: Destination, range: f32) -> Result<Self, InvalidValue> {
        Ok(Self::hide(0.into(), range)?.about(place))
    }

    /// Has it go by a place, and never look at the id that it holds.
    fn about(mut self, place: Destination) -> Self {
        if let Some((_, knowledge)) = self.knowledge_mut() {
            *knowledge = Knowledge::Place(place);
        }
        self
    }

    /// Holds for ever the slot that [`Formation::direct`](wrangle_steering::formation::Formation::direct) gives the
    /// agent, and takes a route to it when a wall is in between.
    pub fn keep_formation() -> Self {
        Self(Kind::KeepFormation(Displaced::default()))
    }

    /// Drives an agent that shies away from this one within `flight_distance`: it gets behind by a wide arc, and then
    /// presses on. It succeeds once the agent is within `tolerance` of `place`.
    ///
    /// # Errors
    /// Unless the place is finite and the distances are positive.
    pub fn herd(
        target: AgentId,
        flight_distance: f32,
        place: impl Into<Point>,
        tolerance: f32,
    ) -> Result<Self, InvalidValue> {
        let (flight_distance, tolerance) =
            (Positive::new("flight_distance", flight_distance)?, Positive::new("tolerance", tolerance)?);
        Ok(Self(Kind::Herd(herd::Herd::new(target, flight_distance, checked::point("place", place)?, tolerance))))
    }

    /// Moves the place that a [`Task::herd`] drives towards. Other tasks ignore it.
    ///
    /// # Errors
    /// Unless the place is finite.
    pub fn set_place(&mut self, place: impl Into<Point>) -> Result<(), InvalidValue> {
        if let (place, Kind::Herd(herd)) = (checked::point("place", place)?, &mut self.0) {
            herd.place = place;
        }
        Ok(())
    }

    /// What kind of task it is, in a word or two.
    pub fn name(&self) -> &'static str {
        match &self.0 {
            Kind::Travel(travel) if travel.loops => "patrol",
            Kind::Travel(_) => "go to",
            Kind::Roam(_) => "wander",
            Kind::Wait { .. } => "wait",
            Kind::Chase(chase) if chase.catches => "chase",
            Kind::Chase(_) => "follow",
            Kind::Escape(escape) if escape.hides => "hide",
            Kind::Escape(_) => "flee",
            Kind::KeepFormation(_) => "keep formation",
            Kind::Herd(_) => "herd",
            Kind::Surround(_) => "surround",
            Kind::Queue(_) => "queue",
            Kind::Hold { .. } => "hold",
            Kind::Halt { .. } => "halt",
        }
    }
}

impl From<Destination> for Task {
    /// Goes to a destination with its end conditions, as [`Task::go_to`] does.
    fn from(destination: Destination) -> Self {
        Self(Kind::Travel(travel::Travel::new(travel::Stops::One(destination), false)))
    }
}
