//! A crowd's buffers and caches, and the order of its agents in memory.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::Crowd;
use super::grid::{Census, Grid};
use super::nearby::Changes;
use super::parallel::Threads;
use super::placement::Spirals;
use super::step::NextState;
use crate::lanes::Instructions;

/// None of it is state: a crowd with a fresh one behaves the same.
#[derive(Debug, Default)]
pub(crate) struct Scratch<const D: usize> {
    pub grid: Grid<D>,
    /// Whether the grid shows where everyone is, apart from the changes.
    pub(super) has_grid: bool,
    pub(super) changes: Changes,
    /// The grid that the first query through `&self` has built while there was none. The next change adopts it.
    built_by_reader: OnceLock<Grid<D>>,
    /// The buffers for that.
    spare_grid: Mutex<Grid<D>>,
    /// The census of the agents as they stand, unless they have been changed since it was taken.
    pub(super) census: Option<Census<D>>,
    /// Whether it is known that nothing dormant is left.
    pub revived: bool,
    pub(super) spirals: Spirals,
    swaps: Vec<[u32; 2]>,
    pub(super) next: NextState<D>,
}

impl<const D: usize> Clone for Scratch<D> {
    fn clone(&self) -> Self {
        Self { revived: self.revived, census: self.census, ..Self::default() }
    }
}

impl<const D: usize> Scratch<D> {
    #[inline]
    fn adopt_readers_grid(&mut self) {
        if let Some(grid) = self.built_by_reader.take() {
            self.spare_grid = Mutex::new(std::mem::replace(&mut self.grid, grid));
            self.has_grid = true;
            self.changes.clear();
        }
    }
}

impl<const D: usize> Crowd<D> {
    /// Notes that the agent in a place has come, gone or changed.
    pub(super) fn note_change(&mut self, place: usize) {
        let scratch = &mut self.scratch;
        scratch.adopt_readers_grid();
        (scratch.census, scratch.has_grid) = (None, scratch.has_grid && scratch.changes.note(place, self.actors.len()));
    }

    /// Brings the grid up to date with the agents.
    pub(super) fn sense(&mut self) {
        let scratch = &mut self.scratch;
        scratch.adopt_readers_grid();
        scratch.grid.instructions = Instructions::detect(self.vector_instructions);
        if std::mem::replace(&mut scratch.has_grid, true) && scratch.changes.is_empty() {
            return;
        }
        let census = self.census();
        self.scratch.census = Some(census);
        self.scratch.grid.rebuild(&self.actors, &census, Threads::Any);
        self.scratch.changes.clear();
    }

    /// A grid that shows everyone, apart from the changes that come with it.
    pub(super) fn grid_to_read(&self) -> (&Grid<D>, Option<&Changes>) {
        let scratch = &self.scratch;
        if scratch.has_grid {
            return (&scratch.grid, Some(&scratch.changes));
        }
        let build = || {
            let mut grid = std::mem::take(&mut *scratch.spare_grid.lock().unwrap_or_else(PoisonError::into_inner));
            grid.instructions = Instructions::detect(self.vector_instructions);
            grid.rebuild(&self.actors, &self.census(), Threads::Own);
            grid
        };
        (scratch.built_by_reader.get_or_init(build), None)
    }

    fn census(&self) -> Census<D> {
        self.scratch.census.unwrap_or_else(|| {
            let mut census = Census::EMPTY;
            for (actor, routine) in self.actors.iter().zip(&self.routines) {
                census.count(actor, routine.search_range);
            }
            census
        })
    }

    /// Puts the agents into the grid's order, in place, by following each cycle of the permutation.
    pub(super) fn sort_by_cell(&mut self) {
        let Self { actors, controllers, routines, signals, footings, slots, scratch, .. } = self;
        let (instructions, swaps) = (scratch.grid.instructions, &mut scratch.swaps);
        let order = scratch.grid.order_mut();
        swaps.clear();
        swaps.reserve(order.len());
        for start in 0..order.len() as u32 {
            let mut place = start;
            loop {
                let source = std::mem::replace(&mut order[place as usize], place);
                if source == start || source == place {
                    break;
                }
                swaps.push([place, source]);
                place = source;
            }
        }
        make_swaps(actors, swaps, instructions);
        make_swaps(controllers, swaps, instructions);
        make_swaps(routines, swaps, instructions);
        if !signals.is_empty() {
            make_swaps(signals, swaps, instructions);
        }
        if !footings.is_empty() {
            make_swaps(footings, swaps, instructions);
        }
        actors.iter().enumerate().for_each(|(place, actor)| slots.moved(actor.id, place));
    }
}

fn make_swaps<T>(column: &mut [T], swaps: &[[u32; 2]], instructions: Instructions) {
    const AHEAD: usize = 8;
    for (index, &[place, source]) in swaps.iter().enumerate() {
        if let Some(&[_, coming]) = swaps.get(index + AHEAD) {
            instructions.prefetch(&column[coming as usize]);
        }
        column.swap(place as usize, source as usize);
    }
}
