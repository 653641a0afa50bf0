//! The saved form of a pilot: its order, and the route that it is on.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wrangle_core::envelope::{self, Lasting, Transient};

use super::numbers::{Numbers, derived, given, numbers_in};
use super::values::CellFields;
use super::version_1;
use crate::pilot::{
    Arrival, Corridor, Course, Driver, Manoeuvre, Obstructions, Passages, Progress, Pursuit, Schedule, Stand, State,
};
use crate::{
    Destination, IntentOwner, Location, Metrics, Obstacle, Pilot, PilotStatus, Point, RouteEnd, RouteReason, WaitReason,
};

/// The part of a pilot that every release can read.
#[derive(Serialize, Deserialize)]
pub(super) struct Journey {
    pub destination: Option<Destination>,
    pub status: PilotStatus,
    /// Why the pilot wants a route, if it does.
    pub request: Option<RouteReason>,
    /// The waypoints not yet passed.
    #[serde(deserialize_with = "given")]
    pub waypoints: Vec<Point>,
    pub route_end: Option<RouteEnd>,
    /// The obstructions that the pilot has found.
    pub avoid: Vec<Obstacle>,
    pub metrics: Metrics,
    pub slows_in_crowds: bool,
    /// Whether the agent has arrived before on this order.
    #[serde(default)]
    pub is_returning: bool,
    /// Where the agent stopped, if not at the destination itself.
    #[serde(default, deserialize_with = "derived")]
    pub stand: Option<Stand>,
    /// On a level, the heights of the waypoints.
    #[serde(default, deserialize_with = "given")]
    pub heights: Vec<f32>,
    /// On a level, the height of the ground at the destination.
    #[serde(default, deserialize_with = "given")]
    pub floor: Option<f32>,
    /// On a level, the height of each disc to avoid.
    #[serde(default, deserialize_with = "given")]
    pub avoid_heights: Vec<Option<f32>>,
    #[serde(default = "unknown_owner")]
    pub owner: IntentOwner,
    #[serde(default)]
    pub pursuit: Option<Pursuit>,
}

fn unknown_owner() -> IntentOwner {
    IntentOwner::UNKNOWN
}

impl Lasting for Journey {
    const NAME: &str = "Pilot";
    const FIELDS: &[&str] = &[
        "format",
        "lasting",
        "transient",
        "destination",
        "status",
        "request",
        "route",
        "end",
        "next",
        "blocks",
        "metrics",
        "slows_in_crowds",
    ];
    type Version1 = version_1::Pilot;
}

/// A pilot's timers and recent past, for an exact resume. Without them it arrives just as well, by slightly different
/// steps.
#[derive(Serialize, Deserialize)]
pub(super) struct PilotMemory {
    state: State,
    hold: Option<WaitReason>,
    #[serde(deserialize_with = "given")]
    passed: Vec<Point>,
    beyond: f32,
    origin: Option<Point>,
    schedule: Schedule,
    course: Course,
    passages: Passages,
    has_reservations: bool,
    shut_out_by: Option<crate::AgentId>,
    manoeuvre: Option<Manoeuvre>,
    until_obstructions_forgotten: f32,
    progress: Progress,
    arrival: Arrival,
    driver: Option<Box<Driver>>,
    goal_cell: CellFields,
}

numbers_in!(
    PilotMemory: beyond, origin, schedule, course, passages, manoeuvre, until_obstructions_forgotten,
    progress, arrival, driver
);
numbers_in!(Metrics: stuck, finished, crowded);

impl Journey {
    pub fn of(pilot: &Pilot) -> Self {
        Self {
            destination: pilot.destination,
            owner: pilot.owner,
            pursuit: pilot.pursuit,
            status: pilot.state.status(),
            request: pilot.request,
            waypoints: pilot.corridor.ahead().to_vec(),
            route_end: pilot.corridor.end,
            avoid_heights: pilot.obstructions.discs.iter().map(Obstacle::height).collect(),
            avoid: pilot.obstructions.discs.clone(),
            metrics: pilot.metrics,
            slows_in_crowds: pilot.slows_in_crowds,
            is_returning: pilot.arrival.is_returning,
            stand: pilot.arrival.stand,
            heights: pilot.corridor.heights.get(pilot.corridor.next..).unwrap_or_default().to_vec(),
            floor: pilot.goal.map(|goal| goal.height()),
        }
    }

    fn state(&self) -> State {
        match self.status {
            PilotStatus::Idle => State::Idle,
            PilotStatus::Arrived => State::Arrived,
            PilotStatus::Waiting(WaitReason::ForRoute) => State::AwaitingRoute,
            PilotStatus::Waiting(WaitReason::ForTurn) => State::AwaitingTurn,
            PilotStatus::Waiting(WaitReason::Blocked) => State::Blocked,
            PilotStatus::Waiting(WaitReason::Unreachable) => State::Unreachable,
            PilotStatus::Moving | PilotStatus::Waiting(WaitReason::Paused | WaitReason::OnLink) => State::Moving,
        }
    }

    pub fn restore(self, memory: Option<PilotMemory>) -> Result<Pilot, &'static str> {
        let state = self.state();
        let is_idle = self.status == PilotStatus::Idle;
        if self.destination.is_none() != is_idle || self.waypoints.is_empty() != is_idle {
            return Err("a pilot has a destination and waypoints unless it is idle, and then neither");
        } else if !self.metrics.are_within(1.001) {
            return Err("a pilot's metrics must be from 0 to 1");
        }
        if ![0, self.waypoints.len()].contains(&self.heights.len()) {
            return Err("a pilot has a height for each waypoint, or none");
        }
        let mut corridor = Corridor::default();
        corridor.replace(self.waypoints.into_iter(), self.route_end);
        corridor.heights = self.heights;
        let heights = self.avoid_heights.into_iter().chain(std::iter::repeat(None));
        let avoid = self.avoid.into_iter().zip(heights).map(|(disc, height)| disc.on_floor(height)).collect();
        let mut pilot = Pilot {
            goal: self
                .destination
                .zip(self.floor)
                .map(|(destination, floor)| Location::new(destination.point(), floor)),
            destination: self.destination,
            owner: self.owner,
            pursuit: self.pursuit,
            state,
            request: self.request,
            corridor,
            obstructions: Obstructions::remembering(avoid).ok_or("a pilot has too many discs to avoid")?,
            arrival: Arrival::new(self.is_returning, self.stand),
            metrics: self.metrics,
            slows_in_crowds: self.slows_in_crowds,
            ..Pilot::default()
        };
        let Some(memory) = memory else { return Ok(pilot) };
        if !memory.are_within(f32::MAX)
            || is_idle && !memory.passed.is_empty()
            || is_idle != (memory.state == State::Idle)
        {
            return Err("a pilot's memory does not fit its journey");
        }
        // Put the passed waypoints back in front of the remaining ones.
        pilot.corridor.points.insert_from_slice(0, &memory.passed);
        if let Some(&next) = pilot.corridor.heights.first() {
            // The heights of passed waypoints are never read again, so any value will do.
            pilot.corridor.heights.splice(0..0, memory.passed.iter().map(|_| next));
        }
        pilot.goal = pilot.goal.map(|goal| memory.goal_cell.restore(goal));
        pilot.corridor.next = memory.passed.len();
        pilot.corridor.beyond = memory.beyond;
        pilot.corridor.origin = memory.origin;
        pilot.obstructions.seconds_left = memory.until_obstructions_forgotten;
        let PilotMemory {
            state,
            hold,
            schedule,
            course,
            passages,
            has_reservations,
            shut_out_by,
            manoeuvre,
            progress,
            arrival,
            driver,
            ..
        } = memory;
        Ok(Pilot {
            state,
            hold,
            schedule,
            course,
            passages,
            has_reservations,
            shut_out_by,
            manoeuvre,
            progress,
            arrival,
            driver,
            ..pilot
        })
    }
}

impl PilotMemory {
    pub fn of(pilot: &Pilot) -> Self {
        Self {
            state: pilot.state,
            hold: pilot.hold,
            passed: pilot.corridor.points[..pilot.corridor.next].to_vec(),
            beyond: pilot.corridor.beyond,
            origin: pilot.corridor.origin,
            schedule: pilot.schedule.clone(),
            course: pilot.course.clone(),
            passages: pilot.passages.clone(),
            has_reservations: pilot.has_reservations,
            shut_out_by: pilot.shut_out_by,
            manoeuvre: pilot.manoeuvre,
            until_obstructions_forgotten: pilot.obstructions.seconds_left,
            progress: pilot.progress.clone(),
            arrival: pilot.arrival.clone(),
            driver: pilot.driver.clone(),
            goal_cell: CellFields::of(pilot.goal),
        }
    }
}

impl Serialize for Pilot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let memory = PilotMemory::of(self);
        let transient = if memory.are_within(f32::MAX) { Transient::pack(&memory) } else { None };
        envelope::write(serializer, &Journey::of(self), transient)
    }
}

impl<'de> Deserialize<'de> for Pilot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (journey, transient) = envelope::read::<Journey, D>(deserializer)?;
        journey.restore(Transient::unpack::<_, D::Error>(transient)?).map_err(D::Error::custom)
    }
}
