//! The sums over a bird's neighbours.

use std::ops::ControlFlow;

use super::Grid;
use super::batches::{Batch, dot, load};
use crate::lanes::{Kernel, Lanes};
use crate::neighbours::{COINCIDENT, FlockSums};
use crate::{Actor, Groups, Neighbourhood};

impl<const D: usize> Grid<D> {
    #[inline]
    pub fn flock_sums(&self, me: &Actor<D>, neighbourhood: Neighbourhood) -> FlockSums<D> {
        if neighbourhood.view_threshold().is_none() && neighbourhood.groups() == Groups::ALL {
            self.instructions.run(Sums::<D, false> { grid: self, me, neighbourhood })
        } else {
            self.instructions.run(Sums::<D, true> { grid: self, me, neighbourhood })
        }
    }

    /// The same from inside a kernel.
    #[inline(always)]
    pub fn flock_sums_with<L: Lanes>(
        &self,
        token: L::Token,
        me: &Actor<D>,
        neighbourhood: Neighbourhood,
    ) -> FlockSums<D> {
        if neighbourhood.view_threshold().is_none() && neighbourhood.groups() == Groups::ALL {
            Sums::<D, false> { grid: self, me, neighbourhood }.run::<L>(token)
        } else {
            self.flock_sums(me, neighbourhood)
        }
    }
}

/// The flocking sums, with or without the tests for the view cone and the groups.
struct Sums<'a, const D: usize, const FILTERED: bool> {
    grid: &'a Grid<D>,
    me: &'a Actor<D>,
    neighbourhood: Neighbourhood,
}

impl<const D: usize, const FILTERED: bool> Kernel for Sums<'_, D, FILTERED> {
    type Output = FlockSums<D>;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> FlockSums<D> {
        let Self { grid, me, neighbourhood } = self;
        let (zero, one, tiny) = (L::splat(token, 0.0), L::splat(token, 1.0), L::splat(token, COINCIDENT));
        let range_squared = L::splat(token, neighbourhood.range() * neighbourhood.range());
        let threshold = L::splat(token, neighbourhood.view_threshold().unwrap_or(-2.0));
        let heeded = L::splat(token, f32::from_bits(neighbourhood.groups().0));
        let mut forward = [zero; D];
        for (axis, lanes) in forward.iter_mut().enumerate() {
            *lanes = L::splat(token, me.motion.frame.forward()[axis]);
        }
        let ([mut offsets, mut velocities, mut crowding], mut in_range, mut count) = ([[zero; D]; 3], 0, 0);
        _ = grid.for_each_batch(
            token,
            &grid.levels,
            me.motion.position.into(),
            neighbourhood.range(),
            false,
            #[inline(always)]
            |Batch { entry, valid, offset, squared }: Batch<L, D>| {
                let mut near = squared.less(range_squared) & valid;
                if FILTERED {
                    let ahead = dot(offset, forward);
                    near = (ahead * ahead.max(zero - ahead)).less(threshold * squared).clears(near);
                    near = (load::<L>(token, &grid.groups, entry) & heeded).same_bits(zero).clears(near);
                }
                let apart = tiny.less(squared) & near;
                (in_range, count) = (in_range + near.bits().count_ones(), count + apart.bits().count_ones());
                let inverse = (one / squared) & apart;
                for axis in 0..D {
                    offsets[axis] = offsets[axis] + (offset[axis] & apart);
                    velocities[axis] = velocities[axis] + (load::<L>(token, &grid.velocity[axis], entry) & apart);
                    crowding[axis] = crowding[axis] + offset[axis] * inverse;
                }
                ControlFlow::Continue(())
            },
        );
        let mut totals = [[0.0; D]; 3];
        for axis in 0..D {
            (totals[0][axis], totals[1][axis], totals[2][axis]) =
                (offsets[axis].sum(), velocities[axis].sum(), crowding[axis].sum());
        }
        let itself = u32::from(!FILTERED || neighbourhood.groups().intersects(me.groups));
        FlockSums {
            count,
            coincident: in_range - count > itself,
            offset: totals[0].into(),
            velocity: totals[1].into(),
            crowding: totals[2].into(),
        }
    }
}
