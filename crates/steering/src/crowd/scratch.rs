//! A crowd's buffers and caches, and the order of its agents in memory.

use super::Crowd;
use super::grid::{Census, Grid};
use super::nearby::Changes;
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

impl<const D: usize> Crowd<D> {
    /// Notes that the agent in a place has come, gone or changed.
    pub(super) fn note_change(&mut self, place: usize) {
        let scratch = &mut self.scratch;
        (scratch.census, scratch.has_grid) = (None, scratch.has_grid && scratch.changes.note(place, self.actors.len()));
    }

    /// Brings the grid up to date with the agents.
    pub(super) fn sense(&mut self) {
        let scratch = &mut self.scratch;
        scratch.grid.instructions = Instructions::detect(self.vector_instructions);
        if std::mem::replace(&mut scratch.has_grid, true) && scratch.changes.is_empty() {
            return;
        }
        let census = scratch.census.get_or_insert_with(|| {
            let mut census = Census::EMPTY;
            self.actors
                .iter()
                .zip(&self.routines)
                .for_each(|(actor, routine)| census.count(actor, routine.search_range));
            census
        });
        scratch.grid.rebuild(&self.actors, census);
        scratch.changes.clear();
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
