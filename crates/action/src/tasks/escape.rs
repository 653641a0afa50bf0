//! Fleeing and hiding.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, PilotStatus};

use super::executor::{Executor, place};
use super::knowledge::Knowledge;
use crate::Failure;
use crate::world::refuge::{Refuge, is_hidden};
use crate::world::site::Site;
use crate::world::survey::{Need, Survey};

/// Seconds between choices.
const RETHINK: f32 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Escape {
    pub threat: AgentId,
    pub distance: Positive,
    pub hides: bool,
    pub refuge: Option<Site>,
    pub until_rethink: f32,
    pub knowledge: Knowledge,
}

impl Escape {
    pub fn new(threat: AgentId, distance: Positive, hides: bool) -> Self {
        Self { threat, distance, hides, refuge: None, until_rethink: 0.0, knowledge: Knowledge::True }
    }

    pub fn update(&mut self, mover: &mut Executor, dt: f32) -> Result<bool, Failure> {
        let (me, here, status, distance) = (mover.me()?, mover.here()?, mover.status()?, self.distance.get());
        let (threat, threat_radius) = match self.knowledge.locate(self.threat, mover) {
            // A threat that it has run from and forgotten is none.
            Err(Failure::Lost) if self.refuge.is_some() => return Ok(true),
            found => found.map(|threat| (threat.site, threat.radius))?,
        };
        let is_safe = if self.hides {
            status == PilotStatus::Arrived && is_hidden(mover.crowd(), threat, here, 0.0)
        } else {
            here.distance_to(threat) >= distance
        };
        self.until_rethink -= dt;
        if is_safe || self.until_rethink > 0.0 && status != PilotStatus::Idle {
            return Ok(is_safe);
        }
        let still_good = status == PilotStatus::Moving
            && self.hides
            && self.refuge.is_some_and(|refuge| is_hidden(mover.crowd(), threat, refuge, me.radius));
        if still_good {
            mover.forget_survey();
        } else {
            let need = Need::Refuge(Refuge { threat, threat_radius, distance, hides: self.hides, last: self.refuge });
            let plan = |_: &_| Survey::new(me.id, here, Vec::new(), need).exploring(me.radius);
            let Some(way) = mover.survey(plan) else { return Ok(false) };
            let refuge = way.ok_or(Failure::NoPlace)?.end;
            let is_cornered_as_before = !self.hides && status == PilotStatus::Arrived && self.refuge == Some(refuge);
            self.refuge = Some(refuge);
            if !self.hides && refuge.distance_to(threat) > distance + me.radius {
                mover.go_to(place(refuge)?.without_stopping())?;
            } else if !is_cornered_as_before {
                mover.go_to(place(refuge)?)?;
            }
        }
        self.until_rethink = RETHINK;
        Ok(false)
    }
}
