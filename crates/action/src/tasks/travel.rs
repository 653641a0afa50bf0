//! Going to fixed places.

use wrangle_steering::behaviours::Region;
use wrangle_steering::{Destination, PilotStatus};

use super::{Mover, UNREACHABLE, place};
use crate::Failure;
use crate::world::survey::{Need, Survey};

#[derive(Clone, Debug)]
pub(crate) struct Travel {
    pub stops: Vec<Destination>,
    pub loops: bool,
    pub next: usize,
    pub skipped: usize,
}

impl Travel {
    pub fn new(stops: Vec<Destination>, loops: bool) -> Self {
        Self { stops, loops, next: 0, skipped: 0 }
    }

    pub fn update(&mut self, mover: &mut Mover) -> Result<bool, Failure> {
        match mover.status()? {
            PilotStatus::Idle => {}
            PilotStatus::Arrived if !self.loops => return Ok(true),
            PilotStatus::Arrived => (self.next, self.skipped) = (self.next + 1, 0),
            UNREACHABLE if self.skipped + 1 >= self.stops.len() => return Err(Failure::Unreachable),
            UNREACHABLE => (self.next, self.skipped) = (self.next + 1, self.skipped + 1),
            _ => return Ok(false),
        }
        self.next = self.next.checked_rem(self.stops.len()).ok_or(Failure::NoPlace)?;
        mover.go_to(self.stops[self.next]).map(|()| false)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Roam {
    pub region: Region,
    pub pause: f32,
}

impl Roam {
    pub fn new(region: Region) -> Self {
        Self { region, pause: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Mover, dt: f32) -> Result<bool, Failure> {
        const TRIES: u8 = 64;
        match mover.status()? {
            PilotStatus::Arrived if self.pause > 0.0 => self.pause -= dt,
            PilotStatus::Moving => {}
            PilotStatus::Waiting(wrangle_steering::WaitReason::ForRoute) => {}
            _ => {
                let (me, mut random) = (mover.me()?, mover.random());
                let plan = |_: &_| {
                    // It may be shut into a small part of the region, so the later tries close in on it.
                    let place = |attempt: u8| {
                        let share = 1.0 / f32::from(1u8 << (attempt.saturating_sub(TRIES / 2) / 4));
                        (me.motion.position.lerp(&self.region.sample(&mut random), share), me.radius)
                    };
                    let places = (0..TRIES).map(place).collect();
                    Survey::new(me.id, me.motion.position, places, Need::Within(self.region), 1)
                };
                let Some(ways) = mover.world.survey(mover.id, plan) else { return Ok(false) };
                let way = ways.first().ok_or(Failure::NoPlace)?;
                self.pause = random.between(0.5, 2.0);
                mover.go_to(place(way.end)?)?;
            }
        }
        Ok(false)
    }
}
