//! Holding a formation slot.

use wrangle_steering::behaviours::Arrive;
use wrangle_steering::{AnyBehaviour, Target};

use super::displaced::Displaced;
use super::executor::{Executor, place};
use crate::Failure;
use crate::world::site::Site;

/// The agent's own behaviour is displaced while it steers for its slot.
pub(super) fn keep_slot(own: &mut Displaced, mover: &mut Executor) -> Result<bool, Failure> {
    let (here, agent) = (mover.here()?, mover.agent(mover.id)?);
    match agent.aim().map(|aim| Site { point: aim.position, height: agent.aim_height() }) {
        None => own.restore(mover),
        Some(slot) if !mover.world().is_open(mover.id, here, slot, 0.0) => {
            own.restore(mover);
            mover.track(place(slot)?)?;
        }
        Some(_) if own.is_displaced => {}
        Some(_) => {
            mover.halt();
            own.displace(mover, Some(AnyBehaviour::new(Arrive::new(Target::Aim).map_err(|_| Failure::NoPlace)?)));
        }
    }
    Ok(false)
}
