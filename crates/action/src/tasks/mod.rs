//! Ready-made goals that move an agent through a world.

pub(crate) mod chase;
pub(crate) mod escape;
pub(crate) mod formation;
pub(crate) mod herd;
mod mover;
pub(crate) mod surround;
pub(crate) mod travel;

use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::{self, NonNegative, Positive};
use wrangle_steering::{AgentId, Destination, InvalidValue, PathError, PilotStatus, Point};

pub use mover::Mover;

use crate::{Goal, StationId, Status};

/// A ready-made [`Goal`] for a [`Mover`]. When it stops, the agent's pilot stops and its own behaviour is as it was.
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
    KeepFormation(formation::KeepFormation),
    Herd(herd::Herd),
    Surround(surround::Surround),
    Queue(StationId),
    /// Whether the agent held its position before.
    Hold {
        was_holding: bool,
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
    /// the floors nearest to this height. Other tasks take their floors from the agents that they deal with.
    ///
    /// # Errors
    /// Unless the height is finite.
    pub fn with_height(mut self, height: f32) -> Result<Self, InvalidValue> {
        match (checked::Finite::new("height", height)?.get(), &mut self.0) {
            (height, Kind::Travel(travel)) => {
                travel.stops = travel.stops.iter().map(|stop| stop.with_height(height)).collect::<Result<_, _>>()?;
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
            Ok(Self(Kind::Travel(travel::Travel::new(stops, true))))
        }
    }

    /// Strolls for ever between random places that it can reach inside a region, pausing at each.
    pub fn wander_within(region: Region) -> Self {
        Self(Kind::Roam(travel::Roam::new(region)))
    }

    /// Does nothing for a time.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn wait(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Wait { seconds: NonNegative::new("seconds", seconds)?, spent: 0.0 }))
    }

    /// Runs after an agent, and succeeds once the gap between their edges is at most `reach`.
    ///
    /// # Errors
    /// Unless the reach is positive.
    pub fn chase(target: AgentId, reach: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Chase(chase::Chase { target, gap: Positive::new("reach", reach)?, catches: true })))
    }

    /// Keeps up with an agent for ever, stopping when the gap between their edges is `gap`.
    ///
    /// # Errors
    /// Unless the gap is positive.
    pub fn follow(leader: AgentId, gap: f32) -> Result<Self, InvalidValue> {
        Ok(Self(Kind::Chase(chase::Chase { target: leader, gap: Positive::new("gap", gap)?, catches: false })))
    }

    /// Runs from an agent to places that it can reach, and succeeds once it is `safe_distance` away.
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

    /// Holds for ever the slot that [`Formation::direct`](wrangle_steering::formation::Formation::direct) gives the
    /// agent, and takes a route to it when a wall is in between.
    pub fn keep_formation() -> Self {
        Self(Kind::KeepFormation(formation::KeepFormation::default()))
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
        }
    }
}

impl From<Destination> for Task {
    /// Goes to a destination with its end conditions, as [`Task::go_to`] does.
    fn from(destination: Destination) -> Self {
        Self(Kind::Travel(travel::Travel::new(vec![destination], false)))
    }
}

impl Goal<Mover<'_>> for Task {
    fn start(&mut self, mover: &mut Mover) {
        match &mut self.0 {
            Kind::Wait { .. } => return,
            Kind::Queue(station) if mover.world.is_queueing(mover.id, *station) => return,
            Kind::Surround(surround) => surround.resume(mover),
            Kind::Hold { was_holding } => *was_holding = mover.replace_holding(true),
            Kind::Travel(travel) => travel.blocked_for = 0.0,
            _ => {}
        }
        mover.world.forget_survey(mover.id);
        mover.halt();
    }

    fn update(&mut self, mover: &mut Mover, dt: f32) -> Status {
        let dt = crate::elapsed(dt);
        let is_done = match &mut self.0 {
            Kind::Travel(travel) => travel.update(mover, dt),
            Kind::Roam(roam) => roam.update(mover, dt),
            Kind::Wait { seconds, spent } => {
                *spent += dt;
                mover.status().map(|_| *spent >= seconds.get())
            }
            Kind::Chase(chase) => chase.update(mover),
            Kind::Escape(escape) => escape.update(mover, dt),
            Kind::KeepFormation(keep) => keep.update(mover),
            Kind::Herd(herd) => herd.update(mover, dt),
            Kind::Surround(surround) => surround.update(mover, dt),
            Kind::Queue(station) => mover.queue_for(*station),
            Kind::Hold { .. } => mover.status().map(|_| false),
        };
        is_done.map_or_else(Status::Failed, |done| if done { Status::Succeeded } else { Status::Running })
    }

    fn stop(&mut self, mover: &mut Mover) {
        match &mut self.0 {
            Kind::KeepFormation(keep) => keep.release(mover),
            Kind::Roam(_) | Kind::Escape(_) | Kind::Herd(_) => mover.world.forget_survey(mover.id),
            Kind::Hold { was_holding } => _ = mover.replace_holding(*was_holding),
            Kind::Queue(station) if mover.world.served_at(*station) != Some(mover.id) => mover.halt(),
            _ => {}
        }
        // One who has arrived stays so, for those who come after to settle round.
        if !matches!(self.0, Kind::Wait { .. }) && mover.status() != Ok(PilotStatus::Arrived) {
            mover.halt();
        }
    }
}
