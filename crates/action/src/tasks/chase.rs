//! Going after another agent.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, PilotStatus};

use super::executor::{Executor, UNREACHABLE, place};
use super::knowledge::Knowledge;
use crate::Failure;

#[derive(Clone, Debug)]
pub(crate) struct Chase {
    pub target: AgentId,
    pub gap: Positive,
    /// Whether it ends on closing the gap, or stays at it.
    pub catches: bool,
    pub knowledge: Knowledge,
}

impl Chase {
    pub fn new(target: AgentId, gap: Positive, catches: bool) -> Self {
        Self { target, gap, catches, knowledge: Knowledge::True }
    }

    pub fn update(&mut self, mover: &mut Executor) -> Result<bool, Failure> {
        let (me, target) = (mover.me()?, self.knowledge.locate(self.target, mover)?);
        let (here, there) = (mover.here()?, target.site);
        let (distance, wanted) = ((there.point - here.point).norm(), me.radius + target.radius + self.gap.get());
        let is_in_sight = mover.world().is_in_sight(here, there);
        if !target.is_current {
            // It goes right to where the target was, as the corner there may hide it.
            let has_come = mover.status()? == PilotStatus::Arrived
                && mover.destination().is_some_and(|bound| there.distance_to(bound.into()) <= 2.0 * me.radius);
            if has_come || distance <= me.radius && is_in_sight {
                return Err(Failure::Lost);
            }
            mover.track(place(there)?)?;
            return if mover.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(false) };
        } else if !self.catches {
            let behind = there.point + (here.point - there.point) * (wanted / distance).min(1.0);
            let site = if is_in_sight { there.towards(mover.crowd(), behind) } else { there };
            return mover.track(place(site)?).map(|()| false);
        }
        if distance <= wanted && is_in_sight {
            return Ok(true);
        }
        // It aims ahead of the target, but only where it may go itself.
        let ahead = there.point + target.velocity * (0.5 * distance / mover.top_speed()).min(1.0);
        let site = if mover.world().is_open(mover.id, there, ahead, me.radius) {
            there.towards(mover.crowd(), ahead)
        } else {
            there
        };
        mover.track(place(site)?.without_stopping().ignoring_agents())?;
        if mover.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(false) }
    }
}
