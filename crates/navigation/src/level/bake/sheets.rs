//! Divides the ground into *sheets*: pieces of one terrain that do not overlap themselves when seen from above.
//!
//! Two cells of a column are a headroom apart at least, so the ground within one band of heights cannot overlap itself.
//! Such patches are then joined wherever that stays true. What is left between sheets is short, and runs across ramps.

use std::collections::{BTreeMap, HashSet};

use super::Bake;
use super::cells::Cells;
use crate::Terrain;
use crate::surface::QuickHash;

/// Ground of fewer cells than this, with no way off it, is left out.
const SMALLEST_ISLAND: u32 = 16;
const NO_SHEET: u32 = u32::MAX;

pub(super) type SheetId = u32;

pub(super) struct Sheets {
    of_cell: Vec<SheetId>,
    pub terrains: Vec<Option<Terrain>>,
}

impl Sheets {
    #[inline]
    pub fn of(&self, cell: usize) -> Option<SheetId> {
        Some(self.of_cell[cell]).filter(|&sheet| sheet != NO_SHEET)
    }
}

/// Disjoint sets, each named by its least member.
struct Sets(Vec<u32>);

impl Sets {
    fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    fn unite(&mut self, a: u32, b: u32) -> u32 {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
        a.min(b)
    }
}

struct Patches {
    of_cell: Vec<u32>,
    /// Each one's terrain and number of cells.
    all: Vec<(Option<Terrain>, u32)>,
}

pub(super) fn divide(cells: &Cells, bake: &Bake) -> Sheets {
    let Patches { mut of_cell, all } = patches(cells, bake);
    let (seams, clashes) = contacts(cells, &of_cell);
    let [mut sheets, mut islands] = [(); 2].map(|()| Sets((0..all.len() as u32).collect()));
    let mut rivals = vec![Vec::new(); all.len()];
    for [a, b] in clashes {
        rivals[a as usize].push(b);
        rivals[b as usize].push(a);
    }
    let mut seams: Vec<_> = seams.into_iter().collect();
    seams.sort_by_key(|&(_, length)| std::cmp::Reverse(length));
    for ([a, b], _) in seams {
        islands.unite(a, b);
        let mut pair = [a, b].map(|patch| sheets.find(patch) as usize);
        pair.sort_by_key(|&sheet| rivals[sheet].len());
        let [few, many] = pair;
        if few != many
            && all[few].0 == all[many].0
            && rivals[few].iter().all(|&rival| sheets.find(rival) != many as u32)
        {
            let mut both = std::mem::take(&mut rivals[many]);
            both.append(&mut rivals[few]);
            rivals[sheets.unite(a, b) as usize] = both;
        }
    }

    let mut areas = vec![0; all.len()];
    (0..).zip(&all).for_each(|(patch, &(_, area))| areas[islands.find(patch) as usize] += area);
    let (mut numbers, mut terrains) = (Vec::with_capacity(all.len()), Vec::new());
    for (patch, &(terrain, _)) in (0..).zip(&all) {
        numbers.push(match sheets.find(patch) {
            _ if areas[islands.find(patch) as usize] < SMALLEST_ISLAND => NO_SHEET,
            first if first < patch => numbers[first as usize],
            _ => {
                terrains.push(terrain);
                terrains.len() as SheetId - 1
            }
        });
    }
    of_cell.iter_mut().for_each(|patch| *patch = numbers[*patch as usize]);
    Sheets { of_cell, terrains }
}

fn patches(cells: &Cells, bake: &Bake) -> Patches {
    // The bands are set off from round heights, where a floor would lie right between two.
    let per_band = 1.0 / (0.99 * f64::from(bake.headroom));
    let kind =
        |cell: usize| ((f64::from(cells.get(cell).top) * per_band + 1e12 + 0.37) as i64, cells.get(cell).terrain);
    let (mut of_cell, mut sets, mut kinds) = (Vec::<u32>::with_capacity(cells.len()), Sets(Vec::new()), Vec::new());
    for cell in 0..cells.len() {
        let own = kind(cell);
        let earlier =
            |direction| Some(of_cell[cells.beside(cell, direction)?]).filter(|&patch| kinds[patch as usize] == own);
        of_cell.push(match (earlier(2), earlier(3)) {
            (Some(west), Some(south)) if west != south => sets.unite(west, south),
            (Some(patch), _) | (_, Some(patch)) => patch,
            (None, None) => {
                sets.0.push(kinds.len() as u32);
                kinds.push(own);
                kinds.len() as u32 - 1
            }
        });
    }
    let (mut numbers, mut all) = (Vec::with_capacity(kinds.len()), Vec::new());
    for (label, (_, terrain)) in (0..).zip(kinds) {
        let first = sets.find(label);
        numbers.push(if first < label { numbers[first as usize] } else { all.len() as u32 });
        all.extend((first == label).then_some((terrain, 0)));
    }
    for patch in &mut of_cell {
        *patch = numbers[*patch as usize];
        all[*patch as usize].1 += 1;
    }
    Patches { of_cell, all }
}

/// The length of the seam between each two patches, and the pairs that overlap or lie side by side on different floors.
fn contacts(cells: &Cells, patches: &[u32]) -> (BTreeMap<[u32; 2], u32>, HashSet<[u32; 2], QuickHash>) {
    let (mut seams, mut clashes) = (BTreeMap::new(), HashSet::default());
    let pair = |a: usize, b: usize| [patches[a].min(patches[b]), patches[a].max(patches[b])];
    cells.for_each(|place, cell| {
        let links = [0, 1, 2, 3].map(|direction| cells.beside(cell, direction));
        // Wherever two patches overlap, the edge of one of them does.
        if links.iter().all(|link| link.is_some_and(|other| patches[other] == patches[cell])) {
            return;
        }
        for other in links[..2].iter().flatten().filter(|&&other| patches[other] != patches[cell]) {
            *seams.entry(pair(cell, *other)).or_default() += 1;
        }
        let beside = (0..4).flat_map(|direction| cells.column(Cells::moved(place, direction)));
        let others = cells.column(place).chain(beside).filter(|&other| !links.contains(&Some(other)));
        clashes.extend(others.filter(|&other| patches[other] != patches[cell]).map(|other| pair(cell, other)));
    });
    (seams, clashes)
}
