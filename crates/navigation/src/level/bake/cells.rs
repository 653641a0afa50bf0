//! Links each cell to those that can be stepped onto from it.

use super::columns::{Cell, Columns};
use super::{Bake, threads};

/// East, north, west or south, so that adding one is a turn to the left.
pub(super) type Direction = usize;
pub(super) const STEPS: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];

pub(super) fn turned(direction: Direction, lefts: usize) -> Direction {
    (direction + lefts) % 4
}

const NO_LINK: u32 = u32::MAX;
/// The rows that one task takes.
const STRIP: usize = 64;

pub(super) struct Cells {
    pub size: [usize; 2],
    columns: Columns<Cell>,
    links: Vec<[u32; 4]>,
}

impl Cells {
    pub fn link(size: [usize; 2], strips: Vec<Columns<Cell>>, bake: &Bake) -> Self {
        let mut columns = Columns::new();
        columns.ends.reserve_exact(size[0] * size[1]);
        columns.items.reserve_exact(strips.iter().map(|strip| strip.items.len()).sum());
        for strip in strips {
            let before = columns.items.len() as u32;
            columns.ends.extend(strip.ends.iter().map(|end| before + end));
            columns.items.extend(strip.items);
        }
        let mut cells = Self { size, columns, links: Vec::new() };
        let strips = threads::map(size[1].div_ceil(STRIP), |strip| cells.link_rows(strip * STRIP, bake));
        let (mut links, mut lost) = (Vec::with_capacity(cells.len()), Vec::new());
        for strip in strips {
            links.extend(strip.0);
            lost.extend(strip.1);
        }
        for cell in lost {
            for (direction, other) in std::mem::replace(&mut links[cell], [NO_LINK; 4]).into_iter().enumerate() {
                links.get_mut(other as usize).into_iter().for_each(|theirs| theirs[turned(direction, 2)] = NO_LINK);
            }
        }
        cells.links = links;
        cells
    }

    /// The links of a strip's cells, and the cells to give up so that two edges of one floor never coincide.
    fn link_rows(&self, first: usize, bake: &Bake) -> (Vec<[u32; 4]>, Vec<usize>) {
        let (climb, headroom, all) = (bake.climb(), 0.9999 * bake.headroom, &self.columns.items);
        let near = headroom.max(3.0 * climb);
        let is_step = |a: &Cell, b: &Cell| {
            (a.top - b.top).abs() <= climb && a.ceiling.min(b.ceiling) - a.top.max(b.top) >= headroom
        };
        let (mut links, mut lost) = (Vec::new(), Vec::new());
        for y in first..self.size[1].min(first + STRIP) {
            for x in 0..self.size[0] {
                let column = self.column([x, y]);
                for (index, cell) in column.clone().zip(&all[column.clone()]) {
                    links.push(std::array::from_fn(|direction| {
                        let beside = self.column(Self::moved([x, y], direction));
                        if let Some(other) = beside.clone().find(|&other| is_step(cell, &all[other])) {
                            return other as u32;
                        }
                        let clashes = |other: &Cell| {
                            (cell.top - other.top).abs() < near
                                && (cell.top >= other.top || all[column.clone()].iter().any(|own| is_step(own, other)))
                        };
                        lost.extend(all[beside].iter().any(clashes).then_some(index));
                        NO_LINK
                    }));
                }
            }
        }
        (links, lost)
    }

    pub fn len(&self) -> usize {
        self.columns.items.len()
    }

    #[inline]
    pub fn get(&self, cell: usize) -> &Cell {
        &self.columns.items[cell]
    }

    /// The cells at a place, which has none if it is outside the window.
    #[inline]
    pub fn column(&self, [x, y]: [usize; 2]) -> std::ops::Range<usize> {
        if x < self.size[0] && y < self.size[1] { self.columns.range(y * self.size[0] + x) } else { 0..0 }
    }

    #[inline]
    pub fn moved([x, y]: [usize; 2], direction: Direction) -> [usize; 2] {
        [x.wrapping_add_signed(STEPS[direction][0]), y.wrapping_add_signed(STEPS[direction][1])]
    }

    #[inline]
    pub fn beside(&self, cell: usize, direction: Direction) -> Option<usize> {
        Some(self.links[cell][direction]).filter(|&other| other != NO_LINK).map(|other| other as usize)
    }

    /// Visits each cell with its place, row by row.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut([usize; 2], usize)) {
        for y in 0..self.size[1] {
            for x in 0..self.size[0] {
                self.column([x, y]).for_each(|cell| visit([x, y], cell));
            }
        }
    }
}
