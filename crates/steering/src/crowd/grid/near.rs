//! Finding those who are within a range.

use std::ops::ControlFlow;

use super::batches::{Batch, Piece, load};
use super::{Grid, Level};
use crate::Point;
use crate::lanes::{Kernel, Lanes, WIDTH};
use crate::shortlist::Shortlist;
use crate::tuning::sensing::MOST_SEEN;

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

    /// The first of those that are wanted.
    pub fn first_near_where(
        &self,
        centre: Point<D>,
        range: f32,
        mut is_wanted: impl FnMut(usize) -> bool,
    ) -> Shortlist<u32, MOST_SEEN> {
        let mut places = Shortlist::new();
        let visit = |found: Found| {
            found.each(
                #[inline(always)]
                |place| {
                    places.push_if(is_wanted(place), place as u32);
                    if places.len() + 1 < MOST_SEEN { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                },
            )
        };
        _ = self.instructions.run(self.near(centre, range, u32::MAX, visit));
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
