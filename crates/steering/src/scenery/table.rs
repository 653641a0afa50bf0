//! A uniform table of cells, which answers the small searches of a step several times as fast as a tree.

use super::entry::{Boxed, Entry};

/// An item that covers more cells than this is kept apart, and read by every search.
const MOST_CELLS_OF_ITEM: usize = 32;
/// A search that would read more than this is left to the tree.
const MOST_CELLS_SEARCHED: usize = 64;
const MOST_ENTRIES_SEARCHED: usize = 192;

/// About one cell to an item, over the box that held them when it was built. Whatever is outside goes in the edge cells.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    low: [f32; 2],
    high: [f32; 2],
    per_unit: f32,
    last: [f32; 2],
    cells: Vec<Vec<Entry<T>>>,
    large: Vec<Entry<T>>,
    built_for: usize,
    /// How many have been put outside the box since.
    strays: usize,
}

/// The first and last column, and row.
#[derive(Clone, Copy)]
struct Span([usize; 2], [usize; 2]);

impl Span {
    fn cells(self) -> usize {
        (self.0[1] + 1).saturating_sub(self.0[0]) * (self.1[1] + 1).saturating_sub(self.1[0])
    }
}

impl<T: Boxed> Table<T> {
    pub fn new(entries: &[Entry<T>]) -> Self {
        let (low, high) = entries.iter().map(|entry| entry.item.bounds()).fold(
            ([f32::MAX; 2], [f32::MIN; 2]),
            |(low, high), [a, b]| {
                ([0, 1].map(|axis| low[axis].min(a[axis])), [0, 1].map(|axis| high[axis].max(b[axis])))
            },
        );
        let (size, count) = ([0, 1].map(|axis| (high[axis] - low[axis]).max(0.0)), entries.len().max(1) as f32);
        let side = (size[0] * size[1] / count).sqrt().max(size[0].max(size[1]) / count);
        let per_unit = if side > 1e-30 { 1.0 / side } else { 0.0 };
        let last = size.map(|size| (size * per_unit).floor());
        let cells = vec![Vec::new(); (last[0] as usize + 1) * (last[1] as usize + 1)];
        let mut table =
            Self { low, high, per_unit, last, cells, large: Vec::new(), built_for: entries.len(), strays: 0 };
        entries.iter().for_each(|&entry| table.insert(entry));
        table
    }

    /// Whether it is worth building again for this many items. That comes seldom enough to cost each a bounded amount.
    pub fn is_outgrown(&self, count: usize) -> bool {
        count + 2 * self.strays > 2 * self.built_for + 16
    }

    pub fn insert(&mut self, entry: Entry<T>) {
        let [low, high] = entry.item.bounds();
        self.strays += usize::from((0..2).any(|axis| high[axis] < self.low[axis] || low[axis] > self.high[axis]));
        self.edit([low, high], |list| list.push(entry));
    }

    pub fn remove(&mut self, entry: &Entry<T>) {
        self.edit(entry.item.bounds(), |list| list.retain(|other| other.serial != entry.serial));
    }

    fn edit(&mut self, bounds: [[f32; 2]; 2], mut change: impl FnMut(&mut Vec<Entry<T>>)) {
        let span = self.span(bounds);
        if span.cells() > MOST_CELLS_OF_ITEM {
            return change(&mut self.large);
        }
        for row in span.1[0]..=span.1[1] {
            let cells = self.cells_of(row, span);
            self.cells[cells].iter_mut().for_each(&mut change);
        }
    }

    /// Visits every entry whose box meets this one, some more than once. It gives up, with false, where that is slow.
    #[inline]
    pub fn search<'a>(&'a self, [low, high]: [[f32; 2]; 2], mut visit: impl FnMut(&'a Entry<T>)) -> bool {
        let (span, mut read) = (self.span([low, high]), 0);
        let mut scan = |list: &'a Vec<Entry<T>>| {
            read += list.len();
            let meets = |entry: &&Entry<T>| {
                let [a, b] = entry.item.bounds();
                (a[0] <= high[0]) & (a[1] <= high[1]) & (b[0] >= low[0]) & (b[1] >= low[1])
            };
            read <= MOST_ENTRIES_SEARCHED && {
                list.iter().filter(meets).for_each(&mut visit);
                true
            }
        };
        (1..=MOST_CELLS_SEARCHED).contains(&span.cells())
            && scan(&self.large)
            && (span.1[0]..span.1[1] + 1).all(|row| self.cells[self.cells_of(row, span)].iter().all(&mut scan))
    }

    #[inline]
    fn cells_of(&self, row: usize, span: Span) -> std::ops::Range<usize> {
        let first = row * (self.last[0] as usize + 1);
        first + span.0[0]..first + span.0[1] + 1
    }

    #[inline]
    fn span(&self, bounds: [[f32; 2]; 2]) -> Span {
        let along = |axis: usize| {
            let cell = |at: f32| ((at - self.low[axis]) * self.per_unit).max(0.0).min(self.last[axis]) as u32 as usize;
            [cell(bounds[0][axis]), cell(bounds[1][axis])]
        };
        Span(along(0), along(1))
    }
}
