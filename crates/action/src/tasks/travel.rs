//! Going to fixed places.

use std::sync::Arc;

use wrangle_steering::behaviours::Region;
use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{Destination, PilotStatus, WaitReason};

use super::executor::{Executor, UNREACHABLE, place};
use crate::Failure;
use crate::world::survey::{Need, Survey};

/// Neither kind allocates when it is cloned.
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

#[derive(Clone, Debug)]
pub(crate) struct Travel {
    pub stops: Stops,
    pub loops: bool,
    pub next: usize,
    pub skipped: usize,
    /// Seconds that it waits at a blocked way, and has waited.
    pub patience: Option<NonNegative>,
    pub blocked_for: f32,
}

impl Travel {
    pub fn new(stops: Stops, loops: bool) -> Self {
        Self { stops, loops, next: 0, skipped: 0, patience: None, blocked_for: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Executor, dt: f32) -> Result<bool, Failure> {
        // How another order ends, such as a player's, says nothing about this one, which is then taken up again.
        let is_own = mover.destination().map(|end| end.point()) == self.stops.get(self.next).map(Destination::point);
        let status = match mover.status()? {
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
            (PilotStatus::Arrived, _) => (self.next, self.skipped) = (self.next + 1, 0),
            (_, Some(failure)) if self.skipped + 1 >= self.stops.len() => return Err(failure),
            (_, Some(_)) => (self.next, self.skipped) = (self.next + 1, self.skipped + 1),
            (_, None) => return Ok(false),
        }
        self.next = self.next.checked_rem(self.stops.len()).ok_or(Failure::NoPlace)?;
        mover.go_to(self.stops[self.next]).map(|()| false)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Roam {
    pub region: Region,
    pub height: Option<f32>,
    pub pause: f32,
}

impl Roam {
    pub fn new(region: Region) -> Self {
        Self { region, height: None, pause: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Executor, dt: f32) -> Result<bool, Failure> {
        const TRIES: u8 = 8;
        match mover.status()? {
            PilotStatus::Arrived if self.pause > 0.0 => self.pause -= dt,
            PilotStatus::Moving => {}
            PilotStatus::Waiting(
                WaitReason::ForRoute | WaitReason::ForTurn | WaitReason::Paused | WaitReason::OnLink,
            ) => {}
            _ => {
                let (me, here, mut random) = (mover.me()?, mover.here()?, mover.random());
                let plan = |_: &_| {
                    // From outside, the way in may be longer than a search of its surroundings would find.
                    let tries = if self.region.contains(here.point) { TRIES } else { 4 * TRIES };
                    let places = (0..tries).map(|_| (self.region.sample(&mut random), me.radius)).collect();
                    let survey = Survey::new(me.id, here, places, Need::Within(self.region));
                    Survey { height: self.height, ..survey.exploring(me.radius) }
                };
                let Some(way) = mover.survey(plan) else { return Ok(false) };
                let way = way.ok_or(Failure::NoPlace)?;
                self.pause = random.between(0.5, 2.0);
                mover.go_to(place(way.end)?)?;
            }
        }
        Ok(false)
    }
}
