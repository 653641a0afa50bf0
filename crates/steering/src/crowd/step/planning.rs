//! Shares a step's budget among the cars that want plans.
//!
//! Half of it goes to cars that have had no slice yet, since most plans take no more than that. The rest finishes the
//! plans that were asked for first.

use std::cmp::Reverse;

use crate::crowd::shared::Environment;
use crate::crowd::state::{Controller, HotState};
use crate::tuning::driving::FIRST_SLICE;
use crate::{Body, Pilot};

fn pilot_of<const D: usize>(controller: &mut Controller<D>) -> Option<&mut Pilot> {
    controller.steering_state.as_mut().map(|steering_state| &mut steering_state.pilot)
}

/// Plans for the agents at these indices, for about `budget` units of work, and empties the list.
pub(super) fn plan<const D: usize>(
    cars: &mut Vec<usize>,
    controllers: &mut [Controller<D>],
    hot_states: &mut [HotState<D>],
    environment: &Environment<D>,
    budget: u32,
) {
    let actors = environment.agent_table.actors;
    cars.sort_unstable_by_key(|&car| {
        let waited = controllers[car].steering_state.as_ref().and_then(|own| own.pilot.steps_waited_for_plan());
        (Reverse(waited), actors[car].id.index())
    });
    let mut spent = 0;
    for (until, is_first_slice) in [(budget / 2, true), (budget, false)] {
        // Each half makes some progress, however small the budget.
        let until = until.max(spent + 1);
        for &car in cars.iter() {
            let envelope = controllers[car].body.envelope();
            let Some(pilot) = pilot_of(&mut controllers[car]) else { continue };
            if spent < until && !(is_first_slice && pilot.has_begun_plan()) {
                let allowance = if is_first_slice { FIRST_SLICE.min(until - spent) } else { until - spent };
                let me = &actors[car];
                environment
                    .as_seen_by(me, |seen| pilot.work_on_plan(&seen.context(me, envelope), allowance, &mut spent));
            }
        }
    }
    for car in cars.drain(..) {
        hot_states[car].status = None;
        if let Some(pilot) = pilot_of(&mut controllers[car]) {
            pilot.wait_for_plan();
        }
    }
}
