//! The neighbour grid: agents sorted by cell into flat columns.
//!
//! The cells of a row are consecutive, so a search reads three runs of memory in the plane and nine in space. A world
//! too sparse for a full table hashes each row to a place in a smaller one. Giants go on a coarser level of their own,
//! so that they do not widen everybody's search.

mod batches;
mod flocking;
mod level;
mod near;

use level::Level;

use super::parallel::Threads;
use crate::Actor;
use crate::lanes::{Instructions, WIDTH};

/// What the grid is sized from. Every part merges exactly, so it is the same however the agents are divided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Census<const D: usize> {
    low: [f32; D],
    high: [f32; D],
    /// The sum of the bits of each agent's search range, whose mean is close to the geometric mean of the ranges.
    range_bits: u64,
    pub largest_radius: f32,
    pub has_blockers: bool,
}

impl<const D: usize> Census<D> {
    pub const EMPTY: Self =
        Self { low: [f32::MAX; D], high: [f32::MIN; D], range_bits: 0, largest_radius: 0.0, has_blockers: false };

    #[inline]
    pub fn count(&mut self, actor: &Actor<D>, search_range: f32) {
        let position: [f32; D] = actor.motion.position.into();
        let range_bits = search_range.max(3.0 * actor.radius).to_bits().into();
        *self = self.merged(Self {
            low: position,
            high: position,
            range_bits,
            largest_radius: actor.radius,
            has_blockers: actor.blocker,
        });
    }

    #[inline]
    pub fn merged(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(
                |axis| if other.low[axis] < self.low[axis] { other.low[axis] } else { self.low[axis] },
            ),
            high: std::array::from_fn(|axis| {
                if other.high[axis] > self.high[axis] { other.high[axis] } else { self.high[axis] }
            }),
            range_bits: self.range_bits + other.range_bits,
            largest_radius: if other.largest_radius > self.largest_radius {
                other.largest_radius
            } else {
                self.largest_radius
            },
            has_blockers: self.has_blockers | other.has_blockers,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Grid<const D: usize> {
    pub instructions: Instructions,
    pub has_blockers: bool,
    pub largest_radius: f32,
    /// The side of the usual cell.
    pub cell: f32,
    levels: [Level<D>; 2],
    /// Where each cell's entries start.
    starts: Vec<u32>,
    // The columns are padded, so that a whole vector can be read from any entry.
    /// For each entry, its agent's place in the crowd.
    order: Vec<u32>,
    position: [Vec<f32>; D],
    velocity: [Vec<f32>; D],
    radius: Vec<f32>,
    /// These two hold bits, not numbers.
    groups: Vec<f32>,
    /// During a rebuild it first holds each agent's cell.
    row: Vec<f32>,
}

impl<const D: usize> Default for Grid<D> {
    fn default() -> Self {
        Self {
            instructions: Instructions::default(),
            has_blockers: false,
            largest_radius: 0.0,
            cell: 0.0,
            levels: [Level::EMPTY; 2],
            starts: Vec::new(),

            order: Vec::new(),
            position: std::array::from_fn(|_| Vec::new()),
            velocity: std::array::from_fn(|_| Vec::new()),
            radius: Vec::new(),
            groups: Vec::new(),
            row: Vec::new(),
        }
    }
}

impl<const D: usize> Grid<D> {
    /// The agents' places in the crowd, cell by cell. Whoever moves the agents has to keep it true.
    pub fn order_mut(&mut self) -> &mut [u32] {
        let count = self.order.len().saturating_sub(WIDTH);
        &mut self.order[..count]
    }

    pub fn rebuild(&mut self, actors: &[Actor<D>], census: &Census<D>, threads: Threads) {
        let count = actors.len();
        // A cell is a little over the usual range, so that the usual search spans three.
        let cell = f32::from_bits((census.range_bits / count.max(1) as u64) as u32).max(1e-9) * 1.001;
        let has_giants = census.largest_radius > cell;
        let radii = || actors.iter().map(|actor| actor.radius);
        let giants = if has_giants { radii().filter(|&radius| radius > cell).count() } else { 0 };
        let largest_small = if has_giants {
            radii().filter(|&radius| radius <= cell).fold(0.0, f32::max)
        } else {
            census.largest_radius
        };
        let small = Level::new(census, cell, largest_small, 0..count - giants, 0);
        let large = Level::new(
            census,
            2.0 * census.largest_radius,
            census.largest_radius,
            count - giants..count,
            small.end_of_cells(),
        );
        (self.levels, self.has_blockers, self.largest_radius) =
            ([small, large], census.has_blockers, census.largest_radius);
        self.cell = cell;
        let level = |actor: &Actor<D>| if actor.radius > cell { &large } else { &small };

        self.row.resize(count + WIDTH, 0.0);
        threads.for_each(count, &mut self.row[..], |range, keys| {
            keys.iter_mut()
                .zip(&actors[range])
                .for_each(|(key, actor)| *key = f32::from_bits(level(actor).key(actor.motion.position.into())));
        });
        self.sort_by_key(count, large.end_of_cells() as usize);

        let Self { position, velocity, radius, groups, row, order, .. } = self;
        let fit = |column: &mut Vec<f32>| column.resize(count + WIDTH, 0.0);
        position.iter_mut().chain(velocity.iter_mut()).chain([&mut *radius, &mut *groups]).for_each(fit);
        let vectors =
            (position.each_mut().map(|column| &mut column[..]), velocity.each_mut().map(|column| &mut column[..]));
        let needs_rows = small.is_hashed() || large.is_hashed();
        let columns = (vectors, [&mut radius[..], &mut groups[..], &mut row[..]]);
        threads.for_each(count, columns, |range, ((position, velocity), [radius, groups, row])| {
            for (entry, actor) in order[range].iter().map(|&place| &actors[place as usize]).enumerate() {
                for axis in 0..D {
                    (position[axis][entry], velocity[axis][entry]) =
                        (actor.motion.position[axis], actor.motion.velocity[axis]);
                }
                (radius[entry], groups[entry]) = (actor.radius, f32::from_bits(actor.groups.0));
                if needs_rows {
                    row[entry] = f32::from_bits(level(actor).row_of(actor.motion.position.into()));
                }
            }
        });
    }

    /// A counting sort, which keeps the crowd's order within a cell.
    fn sort_by_key(&mut self, count: usize, cells: usize) {
        let keys = self.row[..count].iter().map(|key| key.to_bits());
        self.starts.clear();
        // Room for the largest table, so that spreading out does not allocate.
        self.starts.reserve(level::CELLS_PER_AGENT * count + 2 * level::FEWEST_CELLS + 2);
        self.starts.resize(cells + 2, 0);
        keys.clone().for_each(|key| self.starts[key as usize + 2] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        // Each cell's cursor is one slot on, so that it ends up as the start of the next cell.
        self.order.resize(count + WIDTH, 0);
        for (key, place) in keys.zip(0..) {
            let cursor = &mut self.starts[key as usize + 1];
            self.order[*cursor as usize] = place;
            *cursor += 1;
        }
    }
}
