//! Going after another agent.

use wrangle_steering::AgentId;
use wrangle_steering::locomotion::checked::Positive;

use super::mover::{Mover, UNREACHABLE, place};
use crate::Failure;

#[derive(Clone, Debug)]
pub(crate) struct Chase {
    pub target: AgentId,
    pub gap: Positive,
    /// Whether it ends on closing the gap, or stays at it.
    pub catches: bool,
}

impl Chase {
    pub fn update(&mut self, mover: &mut Mover) -> Result<bool, Failure> {
        let (me, target) = (mover.me()?, mover.actor(self.target)?);
        let (here, there) = (mover.here()?, mover.site(self.target)?);
        let (distance, wanted) = ((there.point - here.point).norm(), me.radius + target.radius + self.gap.get());
        let is_in_sight = mover.world.is_in_sight(here, there);
        if !self.catches {
            let behind = there.point + (here.point - there.point) * (wanted / distance).min(1.0);
            let site = if is_in_sight { there.towards(mover.world.crowd(), behind) } else { there };
            return mover.track(place(site)?).map(|()| false);
        }
        if distance <= wanted && is_in_sight {
            return Ok(true);
        }
        // It aims ahead of the target, but only where it may go itself.
        let ahead = target.motion.predict((0.5 * distance / mover.top_speed()).min(1.0));
        let site = if mover.world.is_open(mover.id, there, ahead, me.radius) {
            there.towards(mover.world.crowd(), ahead)
        } else {
            there
        };
        mover.track(place(site)?.without_stopping().ignoring_agents())?;
        if mover.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(false) }
    }
}
