//! The one pass of a step for birds in the open: plain flocks on point masses, with nothing to run into.

use std::ops::Range;

use super::grid::Census;
use super::moving::Part;
use super::point_masses::{Batch, Mass};
use crate::lanes::{Lanes, WIDTH};
use crate::{Body, Steering};

impl<const D: usize> Part<'_, D> {
    /// Whether [`Part::fly`] does for these all that the usual passes would.
    #[inline]
    pub(super) fn are_birds(&self, block: Range<usize>) -> bool {
        self.news.is_empty()
            && !self.environment.has_barriers()
            && self.controllers[block].iter().all(|controller| controller.as_bird().is_some())
    }

    #[inline(always)]
    pub(super) fn fly<L: Lanes>(
        &mut self,
        token: L::Token,
        block: Range<usize>,
        batch: &mut Batch,
        census: &mut Census<D>,
    ) {
        let (grid, dt) = (self.environment.roster.grid, self.environment.dt);
        for first in block.clone().step_by(WIDTH) {
            let (lanes, mut requests, mut batched) =
                (first..block.end.min(first + WIDTH), [Steering::default(); WIDTH], 0);
            for (lane, index) in (0..WIDTH).zip(lanes.clone()) {
                let (me, controller) = (&self.actors[index], &self.controllers[index]);
                let Some((flock, body)) = controller.as_bird() else { continue };
                let sums = grid.flock_sums_with::<L>(token, me, flock.neighbourhood());
                requests[lane] = flock.request(me, &Body::<D>::envelope(body), sums).finite();
                self.routines[index].search_range = flock.neighbourhood().range();
                if let Some(mass) = Mass::of(&controller.body) {
                    batch.put_request(lane, &me.motion, requests[lane].linear, mass);
                    batched |= 1 << lane;
                }
            }
            if batched != 0 {
                batch.advance::<L>(token, dt);
            }
            for (lane, index) in (0..WIDTH).zip(lanes) {
                let (me, next) = (&self.actors[index], &mut self.next[index]);
                *next = *me;
                if batched >> lane & 1 == 0 || !batch.take(lane, &mut next.motion) {
                    self.controllers[index].move_body(requests[lane], me, next, dt);
                }
                census.count(next, self.routines[index].search_range);
            }
        }
    }
}
