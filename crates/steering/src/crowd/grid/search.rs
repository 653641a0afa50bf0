//! The vectorised searches.

use std::ops::{ControlFlow, Range};

use super::{Grid, Level};
use crate::lanes::{Kernel, Lanes, WIDTH};
use crate::neighbours::{COINCIDENT, FlockSums};
use crate::shortlist::Shortlist;
use crate::tuning::sensing::MOST_SEEN;
use crate::{Actor, Groups, Neighbourhood, Point};

/// Reading from `WIDTH - n` gives a mask of the first `n` lanes.
const FIRST_LANES: [f32; 2 * WIDTH] = {
    let mut lanes = [0.0; 2 * WIDTH];
    let mut lane = 0;
    while lane < WIDTH {
        lanes[lane] = f32::from_bits(u32::MAX);
        lane += 1;
    }
    lanes
};

#[inline(always)]
fn load<L: Lanes>(token: L::Token, column: &[f32], entry: usize) -> L {
    let mut values = [0.0; WIDTH];
    values.copy_from_slice(&column[entry..entry + WIDTH]);
    L::load(token, values)
}

/// The vectors that are listed before they are read.
const LIST: usize = 22;

/// Up to a vector of a run.
#[derive(Clone, Copy, Default)]
struct Piece {
    entry: u32,
    end: u32,
}

/// One vector of entries, as seen from the centre of a search.
struct Batch<L, const D: usize> {
    entry: usize,
    /// The lanes that belong to the run.
    valid: L,
    offset: [L; D],
    squared: L,
}

impl<const D: usize> Grid<D> {
    /// Visits the places in the crowd of those whose edge is within `range` of `centre`.
    #[inline]
    pub fn for_each_near(&self, centre: Point<D>, range: f32, mut visit: impl FnMut(usize)) {
        let visit = |found: Found| {
            found.each(|place| {
                visit(place);
                ControlFlow::Continue(())
            })
        };
        _ = self.instructions.run(self.near(centre, range, u32::MAX, visit));
    }

    /// The same places, but only so many, so that a heap of agents costs each of them a bounded amount.
    #[inline(always)]
    pub fn first_near(&self, centre: Point<D>, range: f32) -> Shortlist<u32, MOST_SEEN> {
        let mut places = Shortlist::new();
        _ = self.instructions.run(self.near(
            centre,
            range,
            u32::MAX,
            #[inline(always)]
            |found: Found| {
                if places.extend_where(found.lanes, found.places) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        ));
        places
    }

    /// Visits all of them but the agent in one place, until the visitor has seen enough. It is for use inside a kernel.
    #[inline(always)]
    pub fn search_others<L: Lanes>(
        &self,
        token: L::Token,
        (centre, but): (Point<D>, usize),
        range: f32,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) {
        let [small, large] = &self.levels;
        let runs = small.two_short_runs(&self.starts, centre.into(), range + small.largest_radius);
        let (runs, rest) = match runs {
            Some(runs) => (runs, std::slice::from_ref(large)),
            None => (Default::default(), &self.levels[..]),
        };
        // Nearly every search for contacts is two vectors' worth, with nobody in range. That takes one branch.
        let (mut origin, mut lanes) = ([L::splat(token, 0.0); D], 0);
        for axis in 0..D {
            origin[axis] = L::splat(token, centre[axis]);
        }
        for (half, (run, row)) in runs.iter().enumerate() {
            let batch = self.batch(token, origin, Piece { entry: run.start, end: run.end }, *row);
            lanes |= self.in_range(token, &batch, range, but as u32).lanes << (half * WIDTH);
        }
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            if visit(self.order[runs[lane / WIDTH % 2].0.start as usize + lane % WIDTH] as usize).is_break() {
                return;
            }
            lanes &= lanes - 1;
        }
        if rest.iter().any(|level| !level.is_empty()) {
            self.search_levels(rest, centre, range, but as u32, &mut visit);
        }
    }

    #[inline(never)]
    fn search_levels(
        &self,
        levels: &[Level<D>],
        centre: Point<D>,
        range: f32,
        but: u32,
        visit: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) {
        _ = self
            .instructions
            .run(Near { levels, ..self.near(centre, range, but, |found: Found| found.each(&mut *visit)) });
    }

    #[inline(always)]
    fn in_range<L: Lanes>(&self, token: L::Token, batch: &Batch<L, D>, range: f32, but: u32) -> Found {
        let (reach, mut places) = (load::<L>(token, &self.radius, batch.entry) + L::splat(token, range), [0; WIDTH]);
        places.copy_from_slice(&self.order[batch.entry..batch.entry + WIDTH]);
        let is_left_out = L::load(token, pulp::cast(places)).same_bits(L::splat(token, f32::from_bits(but)));
        Found { places, lanes: is_left_out.clears(batch.squared.less(reach * reach) & batch.valid).bits() }
    }

    #[inline(always)]
    fn near<F: FnMut(Found) -> ControlFlow<()>>(
        &self,
        centre: Point<D>,
        range: f32,
        but: u32,
        visit: F,
    ) -> Near<'_, D, F> {
        Near { grid: self, levels: &self.levels, centre: centre.into(), range, but, visit }
    }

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

    #[inline(always)]
    fn for_each_batch<L: Lanes>(
        &self,
        token: L::Token,
        levels: &[Level<D>],
        centre: [f32; D],
        range: f32,
        to_edges: bool,
        mut visit: impl FnMut(Batch<L, D>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut origin = [L::splat(token, 0.0); D];
        for axis in 0..D {
            origin[axis] = L::splat(token, centre[axis]);
        }
        let (mut listed, mut count) = ([Piece::default(); LIST + 2], 0);
        for level in levels.iter().filter(|level| !level.is_empty()) {
            let reach = if to_edges { range + level.largest_radius } else { range };
            level.for_each_run(
                &self.starts,
                centre,
                reach,
                #[inline(always)]
                |run: Range<u32>, row| {
                    // Runs are short and of random length, so a loop over each would be mispredicted every time.
                    // Instead they are cut into vectors without branching, for one loop to read.
                    let piece = |index: usize| Piece { entry: run.start + (index * WIDTH) as u32, end: run.end };
                    let needed = run.len().div_ceil(WIDTH);
                    if needed <= 3 && count < LIST && row.is_none() {
                        (listed[count], listed[count + 1], listed[count + 2]) = (piece(0), piece(1), piece(2));
                        count += needed;
                    } else {
                        for index in 0..needed {
                            visit(self.batch(token, origin, piece(index), row))?;
                        }
                    }
                    ControlFlow::Continue(())
                },
            )?;
        }
        for &piece in &listed[..count] {
            visit(self.batch(token, origin, piece, None))?;
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        token: L::Token,
        origin: [L; D],
        Piece { entry, end }: Piece,
        row: Option<u32>,
    ) -> Batch<L, D> {
        let (entry, mut offset) = (entry as usize, origin);
        let mut valid = load::<L>(token, &FIRST_LANES, WIDTH - (end as usize - entry).min(WIDTH));
        if let Some(row) = row {
            valid = valid & load::<L>(token, &self.row, entry).same_bits(L::splat(token, f32::from_bits(row)));
        }
        for axis in 0..D {
            offset[axis] = load::<L>(token, &self.position[axis], entry) - origin[axis];
        }
        Batch { entry, valid, offset, squared: dot(offset, offset) }
    }
}

#[inline(always)]
fn dot<L: Lanes, const D: usize>(a: [L; D], b: [L; D]) -> L {
    let mut sum = a[0] * b[0];
    for axis in 1..D {
        sum = sum + a[axis] * b[axis];
    }
    sum
}

/// A vector of places, with a bit for each that is in range.
struct Found {
    places: [u32; WIDTH],
    lanes: u32,
}

impl Found {
    #[inline(always)]
    fn each(mut self, mut visit: impl FnMut(usize) -> ControlFlow<()>) -> ControlFlow<()> {
        while self.lanes != 0 {
            visit(self.places[self.lanes.trailing_zeros() as usize % WIDTH] as usize)?;
            self.lanes &= self.lanes - 1;
        }
        ControlFlow::Continue(())
    }
}

struct Near<'a, const D: usize, F> {
    grid: &'a Grid<D>,
    levels: &'a [Level<D>],
    centre: [f32; D],
    range: f32,
    /// A place to leave out.
    but: u32,
    visit: F,
}

impl<const D: usize, F: FnMut(Found) -> ControlFlow<()>> Kernel for Near<'_, D, F> {
    type Output = ControlFlow<()>;

    #[inline(always)]
    fn run<L: Lanes>(mut self, token: L::Token) -> ControlFlow<()> {
        let Self { grid, levels, centre, range, but, .. } = self;
        grid.for_each_batch(
            token,
            levels,
            centre,
            range,
            true,
            #[inline(always)]
            |batch: Batch<L, D>| (self.visit)(grid.in_range(token, &batch, range, but)),
        )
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
