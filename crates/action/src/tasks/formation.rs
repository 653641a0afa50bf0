//! Holding a formation slot.

use wrangle_steering::behaviours::Arrive;
use wrangle_steering::{AnyBehaviour, Target};

use super::mover::{Mover, place};
use crate::Failure;
use crate::world::site::Site;

#[derive(Clone, Debug, Default)]
pub(crate) struct KeepFormation {
    /// Whether the agent steers for its slot, and its own behaviour meanwhile.
    pub holding: bool,
    pub displaced: Option<AnyBehaviour>,
}

impl KeepFormation {
    pub fn update(&mut self, mover: &mut Mover) -> Result<bool, Failure> {
        let (here, agent) = (mover.here()?, mover.world.crowd().agent(mover.id).ok());
        let slot = agent.and_then(|agent| Some(Site { point: agent.aim()?.position, height: agent.aim_height() }));
        match slot {
            None => self.release(mover),
            Some(slot) if !mover.world.is_open(mover.id, here, slot, 0.0) => {
                self.release(mover);
                mover.track(place(slot)?)?;
            }
            Some(_) if self.holding => {}
            Some(_) => {
                let mut agent = mover.world.crowd_mut().agent_mut(mover.id).map_err(|_| Failure::Gone)?;
                (self.holding, self.displaced) = (true, agent.take_behaviour());
                agent.stop();
                agent.set_behaviour(Arrive::new(Target::Aim).map_err(|_| Failure::NoPlace)?);
            }
        }
        Ok(false)
    }

    pub fn release(&mut self, mover: &mut Mover) {
        if let (true, Ok(mut agent)) = (std::mem::take(&mut self.holding), mover.world.crowd_mut().agent_mut(mover.id))
        {
            agent.take_behaviour();
            if let Some(own) = self.displaced.take() {
                agent.set_behaviour(own);
            }
        }
    }
}
