//! Finds where there is ground to stand on, in each cell's column.
//!
//! A triangle fills every cell that it touches, from its lowest to its highest point there. So no wall is too thin to
//! block, and no crack under a cell wide is a hole. A cell that a wall or a drop runs through is not ground.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::cells::STEPS;
use super::{Bake, Finish, MAX_BAKE_CELLS, Window, threads};
use crate::Terrain;
use crate::geometry::plan_of;
use crate::level::{LevelError, Point3};

/// The rows that one task takes.
const STRIP: usize = 48;
/// Ground that is too steep is stepped over if it is at most this many cells across.
const STRIDE: usize = 2;

/// A cell of one floor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The highest point in it, and the height that stands for all of it.
    pub top: f32,
    pub height: f32,
    pub ceiling: f32,
    pub terrain: Option<Terrain>,
}

/// Things in columns, each from the bottom up.
#[derive(Debug)]
pub(super) struct Columns<T> {
    /// Where each column ends among the items.
    pub ends: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Columns<T> {
    pub fn new() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }

    #[inline]
    pub fn range(&self, column: usize) -> std::ops::Range<usize> {
        let Some(&end) = self.ends.get(column) else { return 0..0 };
        column.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..end as usize
    }

    #[inline]
    fn at(&self, column: usize) -> &[T] {
        &self.items[self.range(column)]
    }

    fn end_column(&mut self) {
        self.ends.push(self.items.len() as u32);
    }
}

/// A stretch of a column with no room to stand in it.
#[derive(Clone, Copy, Debug)]
struct Solid {
    low: f32,
    top: f32,
    /// The highest in it.
    tread: Tread,
}

/// A triangle's share of a cell, unless it is too steep. Of two at one height, the greater counts.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Tread {
    /// `MIN` if it is too steep.
    top: f32,
    /// Whether its part may not be walked on.
    is_barred: bool,
    terrain: Option<Terrain>,
    middle: f32,
}

/// A triangle in cell units, with heights last.
struct Shard {
    corners: [[f64; 3]; 3],
    rows: [i64; 2],
    finish: Finish,
    is_level: bool,
}

/// The cells of each strip of rows. Each triangle comes with whether it faces up within the slope.
pub(super) fn ground_in(
    window: &Window,
    triangles: &[(&[Point3; 3], Finish, bool)],
    bake: &Bake,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<Vec<Columns<Cell>>, LevelError> {
    let [width, height] = window.size;
    let (mut shards, mut by_strip) = (Vec::new(), vec![Vec::new(); height.div_ceil(STRIP)]);
    for &(corners, finish, is_level) in triangles {
        let corners = corners.map(|corner| window.to_cells(plan_of(corner)).push(corner.y.into()).into());
        let [[left, right], [low, high]] = [0, 1].map(|axis| span_of(corners.map(|corner: [f64; 3]| corner[axis])));
        if right >= 0 && left < width as i64 && high >= 0 && low < height as i64 {
            // A strip looks at the rows on each side of it too.
            let [first, last] = [low.saturating_sub(STRIDE as i64), high.saturating_add(STRIDE as i64)]
                .map(|row| row.clamp(0, height as i64 - 1) as usize / STRIP);
            by_strip[first..=last].iter_mut().for_each(|strip| strip.push(shards.len()));
            shards.push(Shard { corners, rows: [low, high], finish, is_level });
        }
    }
    let (strips_done, cells_found) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let is_over_limit = || cells_found.load(Ordering::Relaxed) > MAX_BAKE_CELLS as usize;
    let strips = threads::map(by_strip.len(), |strip| {
        let rows = strip * STRIP..if is_over_limit() { 0 } else { height.min((strip + 1) * STRIP) };
        let (mut slicer, mut cells) = (Slicer::new(width, bake), Columns::new());
        let mut slice = |row: i64| slicer.slice(row, by_strip[strip].iter().map(|&index| &shards[index]));
        let mut near = std::array::from_fn(|place| {
            if place == 0 { Columns::new() } else { slice((rows.start + place) as i64 - 1 - STRIDE as i64) }
        });
        for row in rows {
            near.rotate_left(1);
            near[2 * STRIDE] = slice((row + STRIDE) as i64);
            find_ground(&near, bake, &mut cells);
        }
        cells_found.fetch_add(cells.items.len(), Ordering::Relaxed);
        progress((strips_done.fetch_add(1, Ordering::Relaxed) + 1) as f32 / by_strip.len() as f32);
        cells
    });
    if is_over_limit() { Err(LevelError::TooManyCells { cells: MAX_BAKE_CELLS.into() }) } else { Ok(strips) }
}

fn span_of([a, b, c]: [f64; 3]) -> [i64; 2] {
    [a.min(b).min(c), a.max(b).max(c)].map(floor)
}

/// Without a call, on processors that have no instruction for it.
#[inline]
fn floor(value: f64) -> i64 {
    let whole = value as i64;
    whole - i64::from((whole as f64) > value)
}

/// Keeps the tops that can be stood on and are not at the edge of a drop, in the middle one of some rows.
fn find_ground(rows: &[Columns<Solid>; 2 * STRIDE + 1], bake: &Bake, cells: &mut Columns<Cell>) {
    let (step, climb, headroom) = (1.001 * bake.step(), bake.climb(), bake.headroom);
    let steepest = climb.max(2.1 * bake.cell() * libm::tanf(bake.slope));
    let has_tread = |solid: &Solid| solid.top - solid.tread.top <= step;
    for column in 0..rows[STRIDE].ends.len() {
        let solids = rows[STRIDE].at(column);
        for (index, solid @ &Solid { top, tread, .. }) in solids.iter().enumerate() {
            // What is at its level, or else above it, some cells away.
            let beside = |[x, y]: [isize; 2], cells: isize| {
                let solids = rows[STRIDE.wrapping_add_signed(y * cells)].at(column.wrapping_add_signed(x * cells));
                solids.iter().find(|solid| solid.top >= top - climb)
            };
            // A groove or a bevel is too steep, and still no obstacle if a stride takes one over it.
            let tread_towards = |way: [isize; 2]| {
                let level = (1..=STRIDE as isize)
                    .map_while(|cells| beside(way, cells).filter(|solid| solid.top <= top + climb));
                (1..).zip(level).find(|(_, solid)| has_tread(solid))
            };
            let strides_over = |axis: usize| {
                let ((before, from), (after, to)) = (tread_towards(STEPS[axis])?, tread_towards(STEPS[axis + 2])?);
                let rise = from.top.max(to.top).max(top) - from.top.min(to.top).min(top);
                (before + after <= STRIDE + 1 && rise <= step && !to.tread.is_barred).then_some(from.tread)
            };
            let under = if has_tread(solid) { Some(tread) } else { (0..2).find_map(strides_over) };
            let Some(Tread { terrain, .. }) = under.filter(|tread| !tread.is_barred) else { continue };

            let (mut is_edge, mut lowest, mut highest) = (false, top, top);
            for way in STEPS {
                match beside(way, 1) {
                    Some(solid) if solid.top <= top + climb => {
                        (lowest, highest) = (lowest.min(solid.top), highest.max(solid.top));
                    }
                    wall => is_edge |= wall.is_none_or(|wall| wall.low > top + headroom),
                }
            }
            // Ledges that are a cell deep, one above the other, make a ladder and not a stair.
            if !is_edge && highest - lowest <= steepest {
                let ceiling = solids.get(index + 1).map_or(f32::MAX, |above| above.low);
                cells.items.push(Cell {
                    top,
                    height: if tread.top == top { tread.middle } else { top },
                    ceiling,
                    terrain,
                });
            }
        }
        cells.end_column();
    }
}

/// Turns the triangles in one row into solids.
struct Slicer {
    headroom: f32,
    /// The heights that the present triangle spans in each column.
    spans: Vec<[f64; 2]>,
    pieces: Vec<(u32, Solid)>,
    sorted: Vec<Solid>,
    places: Vec<u32>,
}

const NO_SPAN: [f64; 2] = [f64::MAX, f64::MIN];

impl Slicer {
    fn new(width: usize, bake: &Bake) -> Self {
        let (pieces, sorted, places) = Default::default();
        Self { headroom: 0.9999 * bake.headroom, spans: vec![NO_SPAN; width], pieces, sorted, places }
    }

    fn slice<'a>(&mut self, row: i64, shards: impl Iterator<Item = &'a Shard>) -> Columns<Solid> {
        self.pieces.clear();
        shards
            .filter(|shard| shard.rows[0] <= row && row <= shard.rows[1])
            .for_each(|shard| self.cut(shard, row as f64));

        // A counting sort, which leaves each place at the end of its column.
        self.places.clear();
        self.places.resize(self.spans.len(), 0);
        self.pieces.iter().for_each(|piece| self.places[piece.0 as usize] += 1);
        self.places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        self.sorted.clear();
        self.sorted.extend(self.pieces.iter().map(|piece| piece.1));
        for &(column, solid) in &self.pieces {
            self.sorted[self.places[column as usize] as usize] = solid;
            self.places[column as usize] += 1;
        }

        let (mut solids, mut start) = (Columns::<Solid>::new(), 0);
        solids.ends.reserve(self.places.len());
        for &end in &self.places {
            let (pieces, first) = (&mut self.sorted[start..end as usize], solids.items.len());
            pieces.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
            for piece in pieces {
                match solids.items[first..].last_mut().filter(|below| piece.low - below.top < self.headroom) {
                    Some(below) => {
                        below.top = below.top.max(piece.top);
                        below.tread = if piece.tread > below.tread { piece.tread } else { below.tread };
                    }
                    None => solids.items.push(*piece),
                }
            }
            solids.end_column();
            start = end as usize;
        }
        solids
    }

    /// Within a row and seen from its side, a triangle is a convex outline. Its sides give the span in each column.
    fn cut(&mut self, shard: &Shard, row: f64) {
        let (mut outline, mut count) = ([[0.0; 2]; 9], 0);
        for side in 0..3 {
            let (a, b) = (shard.corners[side], shard.corners[(side + 1) % 3]);
            let mut add = |point: [f64; 2]| (outline[count], count) = (point, count + 1);
            if (row..=row + 1.0).contains(&a[1]) {
                add([a[0], a[2]]);
            }
            // Both triangles on a side, whichever way round, have to round it alike.
            let (from, to) = if a[1] < b[1] { (a, b) } else { (b, a) };
            for line in if a[1] < b[1] { [row, row + 1.0] } else { [row + 1.0, row] } {
                if from[1] < line && line < to[1] {
                    let share = (line - from[1]) / (to[1] - from[1]);
                    add([0, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share));
                }
            }
        }
        let (last_column, mut touched) = (self.spans.len() as i64 - 1, [i64::MAX, i64::MIN]);
        for side in 0..count {
            let (a, b) = (outline[side], outline[(side + 1) % count]);
            let (a, b) = if a[0] <= b[0] { (a, b) } else { (b, a) };
            let (first, last) = (floor(a[0]).max(0), floor(b[0]).min(last_column));
            let gradient = if b[0] > a[0] { (b[1] - a[1]) / (b[0] - a[0]) } else { 0.0 };
            let mut entering = a[1] + gradient * (first as f64 - a[0]).max(0.0);
            for column in first..=last {
                let edge = (column + 1) as f64;
                let leaving = if edge >= b[0] { b[1] } else { a[1] + gradient * (edge - a[0]) };
                let (low, high) = if entering < leaving { (entering, leaving) } else { (leaving, entering) };
                let span = &mut self.spans[column as usize];
                *span = [if low < span[0] { low } else { span[0] }, if high > span[1] { high } else { span[1] }];
                entering = leaving;
            }
            if first <= last {
                touched = [touched[0].min(first), touched[1].max(last)];
            }
        }
        for column in touched[0]..=touched[1] {
            let [low, top] = std::mem::replace(&mut self.spans[column as usize], NO_SPAN).map(|height| height as f32);
            let Finish { terrain, is_walkable, underside } = shard.finish;
            let tread = if shard.is_level { top } else { f32::MIN };
            let tread = Tread { top: tread, is_barred: !is_walkable, terrain, middle: low.midpoint(top) };
            self.pieces.push((column as u32, Solid { low: underside.unwrap_or(low), top, tread }));
        }
    }
}
