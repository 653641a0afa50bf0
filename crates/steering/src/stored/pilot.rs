//! A pilot, as its order and the route that it is on.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::envelope::{self, Lasting, Transient};
use super::numbers::{Numbers, given, numbers_in};
use super::version_1;
use crate::pilot::{Blocks, Progress};
use crate::{Destination, Metrics, Obstacle, Pilot, PilotStatus, Point, RouteEnd, RouteReason, Vector};

#[derive(Serialize, Deserialize)]
pub(super) struct Journey {
    pub destination: Option<Destination>,
    pub status: PilotStatus,
    /// Why it wants a route, if it does.
    pub request: Option<RouteReason>,
    /// Those not yet passed.
    #[serde(deserialize_with = "given")]
    pub waypoints: Vec<Point>,
    pub route_end: Option<RouteEnd>,
    /// What it has found in its way.
    pub avoid: Vec<Obstacle>,
    pub metrics: Metrics,
    pub slows_in_crowds: bool,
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

/// A pilot's timers and recent past, without which it gets there just as well by slightly different steps.
#[derive(Serialize, Deserialize)]
pub(super) struct PilotMemory {
    #[serde(deserialize_with = "given")]
    passed: Vec<Point>,
    beyond: f32,
    corner_speed: f32,
    cruise: Option<Vector>,
    until_glance: Option<f32>,
    until_look: u8,
    until_blocks_forgotten: f32,
    progress: Progress,
}

numbers_in!(PilotMemory: beyond, corner_speed, cruise, until_glance, until_blocks_forgotten, progress);
numbers_in!(Metrics: stuck, finished, crowded);

impl Journey {
    pub fn of(pilot: &Pilot) -> Self {
        Self {
            destination: pilot.destination,
            status: pilot.status,
            request: pilot.request,
            waypoints: pilot.route[pilot.next..].to_vec(),
            route_end: pilot.end,
            avoid: pilot.blocks.discs.clone(),
            metrics: pilot.metrics,
            slows_in_crowds: pilot.slows_in_crowds,
        }
    }

    pub fn restore(self, memory: Option<PilotMemory>) -> Result<Pilot, &'static str> {
        let is_idle = self.status == PilotStatus::Idle;
        if self.destination.is_none() != is_idle || self.waypoints.is_empty() != is_idle {
            return Err("a pilot has a destination and waypoints unless it is idle, and then neither");
        } else if !self.metrics.are_within(1.001) {
            return Err("a pilot's metrics must be from 0 to 1");
        }
        let blocks = Blocks::remembering(self.avoid).ok_or("a pilot has too many discs to avoid")?;
        let mut pilot = Pilot {
            destination: self.destination,
            status: self.status,
            request: self.request,
            beyond: self.waypoints.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum(),
            route: self.waypoints.into(),
            end: self.route_end,
            corner_speed: f32::MAX,
            blocks,
            metrics: self.metrics,
            slows_in_crowds: self.slows_in_crowds,
            ..Pilot::default()
        };
        let Some(memory) = memory else { return Ok(pilot) };
        if !memory.are_within(f32::MAX) || is_idle && !memory.passed.is_empty() {
            return Err("a pilot's memory does not fit its journey");
        }
        pilot.route.insert_from_slice(0, &memory.passed);
        pilot.blocks.seconds_left = memory.until_blocks_forgotten;
        let PilotMemory { passed, beyond, corner_speed, cruise, until_glance, until_look, progress, .. } = memory;
        Ok(Pilot { next: passed.len(), beyond, corner_speed, cruise, until_glance, until_look, progress, ..pilot })
    }
}

impl PilotMemory {
    pub fn of(pilot: &Pilot) -> Self {
        Self {
            passed: pilot.route[..pilot.next].to_vec(),
            beyond: pilot.beyond,
            corner_speed: pilot.corner_speed,
            cruise: pilot.cruise,
            until_glance: pilot.until_glance,
            until_look: pilot.until_look,
            until_blocks_forgotten: pilot.blocks.seconds_left,
            progress: pilot.progress.clone(),
        }
    }
}

impl Serialize for Pilot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let memory = Some(PilotMemory::of(self)).filter(|memory| memory.are_within(f32::MAX));
        envelope::write(serializer, &Journey::of(self), memory.as_ref().and_then(Transient::pack))
    }
}

impl<'de> Deserialize<'de> for Pilot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (journey, transient) = envelope::read::<Journey, D>(deserializer)?;
        journey.restore(Transient::unpack::<_, D::Error>(transient)?).map_err(D::Error::custom)
    }
}
