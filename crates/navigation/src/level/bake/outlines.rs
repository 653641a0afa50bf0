//! Traces the edge of the ground, and the seams between sheets, through the middles of the cells' sides.
//!
//! Going by the middles cuts every corner, so no two outlines touch, even where cells meet only at a corner.

use std::collections::BTreeMap;

use super::cells::{Cells, Direction, STEPS, turned};
use super::sheets::{SheetId, Sheets};
use crate::geometry::Xy;

/// Numbers the places where seams end.
pub(super) type JointId = usize;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub place: Xy,
    pub height: f32,
    /// The sheet on the left, from here to the next sample.
    pub sheet: SheetId,
    pub joint: Option<JointId>,
}

/// A loop ends with its first sample again.
#[derive(Clone, Debug)]
pub(super) struct Outline {
    pub samples: Vec<Sample>,
    pub is_loop: bool,
    /// The sheet on the right of a seam. The edge of the ground has none.
    pub right: Option<SheetId>,
}

/// One side of a cell. It is followed with the cell on the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Side {
    place: [usize; 2],
    cell: usize,
    outward: Direction,
}

impl Side {
    fn turned(self, lefts: usize) -> Self {
        Self { outward: turned(self.outward, lefts), ..self }
    }

    fn point(self, ahead: f64) -> Xy {
        let step = |direction: Direction| Xy::new(STEPS[direction][0] as f64, STEPS[direction][1] as f64);
        let centre = Xy::new(self.place[0] as f64 + 0.5, self.place[1] as f64 + 0.5);
        centre + step(self.outward) * 0.5 + step(turned(self.outward, 1)) * ahead
    }
}

struct Tracer<'a> {
    cells: &'a Cells,
    sheets: &'a Sheets,
    /// A bit for each side of each cell.
    seen: Vec<u8>,
    /// Each joint, under the cell and side that end at it.
    joints: BTreeMap<(usize, Direction), JointId>,
}

/// The edges of the ground come first, and then the seams.
pub(super) fn trace(cells: &Cells, sheets: &Sheets) -> Vec<Outline> {
    let (mut edge_sides, mut seam_sides) = (Vec::new(), Vec::new());
    cells.for_each(|place, cell| {
        for outward in (0..4).filter(|_| sheets.of(cell).is_some()) {
            match cells.beside(cell, outward) {
                None => edge_sides.push(Side { place, cell, outward }),
                Some(other) if sheets.of(other) > sheets.of(cell) => seam_sides.push(Side { place, cell, outward }),
                Some(_) => {}
            }
        }
    });
    let mut tracer = Tracer { cells, sheets, seen: vec![0; cells.len()], joints: BTreeMap::new() };
    let seams: Vec<Outline> = seam_sides.into_iter().filter_map(|side| tracer.seam(side)).collect();
    edge_sides.into_iter().filter_map(|side| tracer.edge(side)).chain(seams).collect()
}

impl Tracer<'_> {
    /// The side of the next cell that faces the same way.
    fn across(&self, side: Side) -> Option<Side> {
        Some(Side {
            cell: self.cells.beside(side.cell, side.outward)?,
            place: Cells::moved(side.place, side.outward),
            ..side
        })
    }

    fn is_new(&mut self, side: Side) -> bool {
        let seen = &mut self.seen[side.cell];
        std::mem::replace(seen, *seen | 1 << side.outward) >> side.outward & 1 == 0
    }

    fn sample(&self, side: Side) -> Sample {
        let [own, beyond] = [side, self.across(side).unwrap_or(side)].map(|side| self.cells.get(side.cell).height);
        let sheet = self.sheets.of(side.cell).unwrap_or_default();
        Sample { place: side.point(0.0), height: own.midpoint(beyond), sheet, joint: None }
    }

    fn next_on_edge(&self, side: Side) -> Side {
        let mut next = side.turned(1);
        while let Some(beyond) = self.across(next) {
            next = beyond.turned(3);
        }
        next
    }

    fn edge(&mut self, mut side: Side) -> Option<Outline> {
        let mut samples = Vec::new();
        while self.is_new(side) {
            let next = self.next_on_edge(side);
            let (here, there) = (self.sample(side), self.sample(next));
            samples.push(here);
            samples.extend(self.joints.get(&(side.cell, side.outward)).map(|&joint| Sample {
                place: (here.place + there.place) * 0.5,
                height: here.height.midpoint(there.height),
                joint: Some(joint),
                ..there
            }));
            side = next;
        }
        samples.push(*samples.first()?);
        Some(Outline { samples, is_loop: true, right: None })
    }

    /// The four cells round the corner at a side's end, anticlockwise from the one beyond it, or else the side on the
    /// edge of the ground that ends there.
    fn round_end(&self, side: Side) -> Result<[Side; 4], Side> {
        let mut round = [side; 4];
        for turn in 0usize.. {
            let from = round[(turn + 3) % 4];
            round[turn % 4] = self.across(from).ok_or(from)?.turned(1);
            if round[turn % 4] == side {
                break;
            }
        }
        Ok(round)
    }

    /// The next side of a seam, or else the joint at which it ends.
    fn next_on_seam(&mut self, side: Side) -> Result<Side, Sample> {
        let key = match self.round_end(side) {
            Err(edge) => edge,
            Ok(round @ [_, far, ahead, _]) => {
                let [right, far_sheet, ahead_sheet, left] = round.map(|side| self.sheets.of(side.cell));
                match (ahead_sheet, far_sheet) {
                    sheets if sheets == (right, right) => return Ok(side.turned(1)),
                    sheets if sheets == (left, right) => return Ok(ahead.turned(1)),
                    sheets if sheets == (left, left) => return Ok(far.turned(1)),
                    _ => round.into_iter().min_by_key(|side| side.cell).unwrap_or(side),
                }
            }
        };
        let count = self.joints.len();
        let joint = *self.joints.entry((key.cell, key.outward)).or_insert(count);
        Err(Sample { place: key.point(0.5), joint: Some(joint), ..self.sample(side) })
    }

    fn seam(&mut self, any: Side) -> Option<Outline> {
        self.is_new(any).then_some(())?;
        let back = self.across(any)?.turned(2);
        let (mut onward, mut side, right) = (vec![self.sample(any)], any, self.sheets.of(back.cell));
        let end = loop {
            match self.next_on_seam(side) {
                Ok(next) if self.is_new(next) => side = next,
                Ok(_) => {
                    onward.push(onward[0]);
                    return Some(Outline { samples: onward, is_loop: true, right });
                }
                Err(joint) => break joint,
            }
            onward.push(self.sample(side));
        };
        let (mut samples, mut side) = (Vec::new(), back);
        let start = loop {
            match self.next_on_seam(side) {
                Ok(next) => side = next,
                Err(joint) => break Sample { sheet: end.sheet, ..joint },
            }
            let forward = self.across(side)?.turned(2);
            self.is_new(forward).then_some(())?;
            samples.push(self.sample(forward));
        };
        samples.push(start);
        samples.reverse();
        samples.extend(onward.into_iter().chain([end]));
        Some(Outline { samples, is_loop: false, right })
    }
}
