//! Going to a fixed place, patrolling, and wandering within a region.

use std::sync::Arc;

use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{Destination, PilotStatus, WaitReason};

use super::context::{TaskContext, UNREACHABLE, destination_at};
use crate::Failure;
use crate::world::queries::{Candidate, Criterion, PlaceQuery};

/// The destinations of a [`Travel`]. Neither variant allocates when it is cloned.
#[derive(Clone, Debug)]
pub(crate) enum Stops {
    One(Destination),
    Many(Arc<[Destination]>),
}

impl std::ops::Deref for Stops {
    type Target = [Destination];

    fn deref(&self) -> &[Destination] {
        match self {
            Self::One(stop) => std::slice::from_ref(stop),
            Self::Many(stops) => stops,
        }
    }
}

impl From<Vec<Destination>> for Stops {
    fn from(stops: Vec<Destination>) -> Self {
        if let [stop] = stops[..] { Self::One(stop) } else { Self::Many(stops.into()) }
    }
}

/// The state of a go-to or a patrol.
#[derive(Clone, Debug)]
pub(crate) struct Travel {
    pub stops: Stops,
    pub loops: bool,
    /// The index of the stop that the agent is heading for.
    pub next: usize,
    /// How many stops in a row have been skipped as unreachable or blocked.
    pub skipped: usize,
    /// How many seconds the agent waits at a blocked path. `None` means for ever.
    pub patience: Option<NonNegative>,
    /// How many seconds it has waited so far.
    pub blocked_for: f32,
}

impl Travel {
    pub fn new(stops: Stops, loops: bool) -> Self {
        Self { stops, loops, next: 0, skipped: 0, patience: None, blocked_for: 0.0 }
    }

    /// Goes on from where an earlier run of the same patrol had got to.
    pub fn resume_from(&mut self, earlier: &Self) {
        if self.loops && earlier.loops && *self.stops == *earlier.stops {
            self.next = earlier.next;
        }
    }

    pub fn update(&mut self, context: &mut TaskContext, dt: f32) -> Result<bool, Failure> {
        // The outcome of another order, such as a player's, says nothing about this task, which then resumes.
        let is_own = context.destination().map(|end| end.point()) == self.stops.get(self.next).map(Destination::point);
        let status = match context.status()? {
            PilotStatus::Arrived | UNREACHABLE if !is_own => PilotStatus::Idle,
            status => status,
        };
        self.blocked_for = match status {
            PilotStatus::Waiting(WaitReason::Blocked) => self.blocked_for + dt,
            PilotStatus::Waiting(WaitReason::Paused) => self.blocked_for,
            _ => 0.0,
        };
        let is_out_of_patience = self.patience.is_some_and(|patience| self.blocked_for > patience.get());
        let failure = if status == UNREACHABLE {
            Some(Failure::Unreachable)
        } else {
            is_out_of_patience.then_some(Failure::Blocked)
        };
        match (status, failure) {
            (PilotStatus::Idle, _) => {}
            (PilotStatus::Arrived, _) if !self.loops => return Ok(true),
            (PilotStatus::Arrived, _) => {
                self.next += 1;
                self.skipped = 0;
            }
            (_, Some(failure)) if self.skipped + 1 >= self.stops.len() => return Err(failure),
            (_, Some(_)) => {
                self.next += 1;
                self.skipped += 1;
            }
            (_, None) => return Ok(false),
        }
        self.next = self.next.checked_rem(self.stops.len()).ok_or(Failure::NoPlace)?;
        context.go_to(self.stops[self.next]);
        Ok(false)
    }
}

/// The state of wandering between random places in a region.
#[derive(Clone, Debug)]
pub(crate) struct Wander {
    pub region: Region,
    pub height: Option<f32>,
    /// The seconds left to pause on arriving.
    pub pause: f32,
}

impl Wander {
    pub fn new(region: Region) -> Self {
        Self { region, height: None, pause: 0.0 }
    }

    pub fn update(&mut self, context: &mut TaskContext, dt: f32) -> Result<bool, Failure> {
        const TRIES: u8 = 8;
        match context.status()? {
            PilotStatus::Arrived if self.pause > 0.0 => self.pause -= dt,
            PilotStatus::Moving => {}
            PilotStatus::Waiting(
                WaitReason::ForRoute | WaitReason::ForTurn | WaitReason::Paused | WaitReason::OnLink,
            ) => {}
            _ => {
                let me = context.me()?;
                let here = context.here()?;
                let mut random = context.random();
                let make_query = || {
                    // From outside the region, the route in may be too long for the flood search, so sample more.
                    let tries = if self.region.contains(here.point()) { TRIES } else { 4 * TRIES };
                    let places =
                        (0..tries).map(|_| Candidate::new(self.region.sample(&mut random), me.radius)).collect();
                    let query = PlaceQuery::new(me.id, here, places, Criterion::Within(self.region));
                    PlaceQuery { height: self.height, ..query.with_flood_search(me.radius) }
                };
                let Some(found) = context.query(make_query) else { return Ok(false) };
                let found = found.ok_or(Failure::NoPlace)?;
                self.pause = random.between(0.5, 2.0);
                context.go_to(destination_at(found.end)?);
            }
        }
        Ok(false)
    }
}
