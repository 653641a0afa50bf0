//! Holding a formation slot.

use std::mem::{replace, take};

use wrangle_steering::behaviours::Arrive;
use wrangle_steering::{AnyBehaviour, Intent, Target};

use super::context::{TaskContext, destination_at};
use crate::Failure;
use crate::world::intents::Journey;

/// Steers straight for the agent's slot, in place of its own behaviour, or takes a route if the slot is obstructed.
pub(super) fn keep_slot(is_steering: &mut bool, context: &mut TaskContext) -> Result<bool, Failure> {
    let agent = context.agent(context.id)?;
    match agent.locate_aim(&context.crowd().ground()) {
        None => context.intent.withdraws = take(is_steering),
        Some(slot) if !context.world().is_walkable(context.id, agent.location(), slot, 0.0) => {
            context.intent.withdraws = take(is_steering);
            context.track(destination_at(slot)?)?;
        }
        Some(_) => {
            if !replace(is_steering, true) {
                let arrive = Arrive::new(Target::Aim).map_err(|_| Failure::NoPlace)?;
                context.intent.journey = Some(Journey::Stop);
                context.intent.setting = Some(Intent::Behaviour(Some(AnyBehaviour::new(arrive))));
            }
        }
    }
    Ok(false)
}
