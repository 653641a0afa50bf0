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
        let (here, there) = (me.motion.position, target.motion.position);
        let (distance, wanted) = ((there - here).norm(), me.radius + target.radius + self.gap.get());
        let is_in_sight = mover.world.is_in_sight(here, there);
        if !self.catches {
            let point = if is_in_sight { there + (here - there) * (wanted / distance).min(1.0) } else { there };
            return mover.track(place(point)?).map(|()| false);
        }
        if distance <= wanted && is_in_sight {
            return Ok(true);
        }
        // It aims ahead of the target, but only where it may go itself.
        let ahead = target.motion.predict((0.5 * distance / mover.top_speed()).min(1.0));
        let point = if mover.world.is_open(mover.id, there, ahead, me.radius) { ahead } else { there };
        mover.track(place(point)?.without_stopping().ignoring_agents())?;
        if mover.status()? == UNREACHABLE { Err(Failure::Unreachable) } else { Ok(false) }
    }
}
