//! Covers each sheet with triangles, adding the cell whose height is the most wrong until none is.

use std::collections::HashSet;

use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::cells::Cells;
use super::sheets::{SheetId, Sheets};
use super::untangling::Edge;
use super::{Bake, Window, threads};
use crate::geometry::{Line, Rect, Xy};
use crate::level::facets::Facet;
use crate::surface::{QuickHash, representable};

/// In cells. No vertex is added nearer than this to a sheet's outline.
const INSET: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
struct Peak {
    place: Xy,
    height: f32,
}

impl HasPosition for Peak {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.place.x, self.place.y)
    }
}

type Face = FixedFaceHandle<InnerTag>;

struct Sheet<'a> {
    id: SheetId,
    window: &'a Window,
    cells: &'a Cells,
    sheets: &'a Sheets,
    tolerance: f32,
    triangles: ConstrainedDelaunayTriangulation<Peak>,
    /// The ends of its edges.
    outline: HashSet<[FixedVertexHandle; 2], QuickHash>,
}

pub(super) fn cover(window: &Window, cells: &Cells, sheets: &Sheets, edges: &[Edge], bake: &Bake) -> Vec<Facet> {
    let mut by_sheet = vec![Vec::new(); sheets.terrains.len()];
    edges.iter().for_each(|edge| by_sheet[edge.sheet as usize].push(edge.ends));
    let covers = threads::map(by_sheet.len(), |id| {
        let (triangles, outline, tolerance) = (Default::default(), Default::default(), bake.height_tolerance());
        let mut sheet = Sheet { id: id as SheetId, window, cells, sheets, tolerance, triangles, outline };
        sheet.lay(&by_sheet[id]);
        let facet = |face: Face| {
            let peaks = sheet.triangles.face(face).vertices().map(|vertex| *vertex.data());
            Facet::new(peaks.map(|peak| peak.place), peaks.map(|peak| peak.height), sheets.terrains[id])
        };
        sheet.ground().into_iter().map(facet).collect::<Vec<_>>()
    });
    covers.concat()
}

impl Sheet<'_> {
    fn lay(&mut self, edges: &[[(Xy, f32); 2]]) {
        let mut ends = Vec::new();
        for edge in edges {
            let [from, to] = edge.map(|(place, height)| self.add(place, height));
            ends.extend(from.zip(to).filter(|(from, to)| from != to));
        }
        for (from, to) in ends {
            let laid = self.triangles.try_add_constraint(from, to);
            let pieces =
                laid.into_iter().map(|edge| self.triangles.directed_edge(edge).vertices().map(|end| end.fix()));
            self.outline.extend(pieces);
        }
        let mut seen = HashSet::<_, QuickHash>::default();
        loop {
            let corners = |sheet: &Self, face: Face| sheet.triangles.face(face).vertices().map(|vertex| vertex.fix());
            let fresh = self.ground().into_iter().filter(|&face| !seen.contains(&corners(self, face)));
            let mut worst: Vec<_> = fresh.map(|face| (face, corners(self, face), self.worst_in(face))).collect();
            seen.extend(worst.iter().map(|&(_, corners, _)| corners));
            worst.retain(|(.., worst)| worst.is_some());
            worst.sort_by_key(|(.., worst)| worst.map(|(error, ..)| std::cmp::Reverse(error.to_bits())));
            if worst.is_empty() {
                return;
            }
            for (face, known, worst) in worst {
                // One whose triangle has gone meanwhile may no longer be needed.
                if let Some((_, place, height)) =
                    worst.filter(|_| known.iter().all(|id| corners(self, face).contains(id)))
                {
                    self.add(place, height);
                }
            }
        }
    }

    fn add(&mut self, place: Xy, height: f32) -> Option<FixedVertexHandle> {
        self.triangles.insert(Peak { place: representable(self.window.to_level(place)), height }).ok()
    }

    /// The triangles of the regions that have the outline on their right more than on their left.
    fn ground(&self) -> Vec<Face> {
        let (mut is_seen, mut ground) = (vec![false; self.triangles.num_all_faces()], Vec::new());
        for first in self.triangles.fixed_inner_faces() {
            let (start, mut votes) = (ground.len(), 0);
            ground.extend((!std::mem::replace(&mut is_seen[first.index()], true)).then_some(first));
            let mut next = start;
            while let Some(&face) = ground.get(next) {
                next += 1;
                for side in self.triangles.face(face).adjacent_edges() {
                    if side.is_constraint_edge() {
                        votes += if self.outline.contains(&side.vertices().map(|end| end.fix())) { 1 } else { -1 };
                    } else if let Some(beyond) = side.rev().face().as_inner() {
                        ground.extend((!std::mem::replace(&mut is_seen[beyond.index()], true)).then_some(beyond.fix()));
                    }
                }
            }
            ground.truncate(if votes > 0 { ground.len() } else { start });
        }
        ground
    }

    /// The error, the place and the height of the cell that a triangle misses by the most, if that is too much.
    fn worst_in(&self, face: Face) -> Option<(f32, Xy, f32)> {
        let face = self.triangles.face(face);
        let (corners, heights) = (
            face.vertices().map(|corner| self.window.to_cells(corner.data().place)),
            face.vertices().map(|corner| corner.data().height),
        );
        let gradient = Facet::new(corners, heights, None).gradient();
        let sides = face.adjacent_edges().map(|side| {
            let [a, b] = side.vertices().map(|end| self.window.to_cells(end.data().place));
            (Line::new(a, b), if side.is_constraint_edge() { INSET } else { -1.0 })
        });
        let (bounds, mut worst) = (Rect::around(corners), None);
        let mut to_beat = self.tolerance;
        for y in (bounds.low.y + 0.5) as usize..(bounds.high.y + 0.5) as usize {
            let middle = y as f64 + 0.5;
            let crossed = sides.iter().filter(|(side, _)| (side.a.y < middle) != (side.b.y < middle));
            let crossings = crossed.map(|(side, _)| side.at((middle - side.a.y) / side.along().y).x);
            let [left, right] = crossings.fold([f64::MAX, f64::MIN], |[left, right], x| [left.min(x), right.max(x)]);
            for x in (left + 0.5) as usize..(right + 0.5) as usize {
                let Some(cell) = self.cells.column([x, y]).find(|&cell| self.sheets.of(cell) == Some(self.id)) else {
                    continue;
                };
                let place = Xy::new(x as f64 + 0.5, middle);
                let (height, guess) =
                    (self.cells.get(cell).height, heights[0] + gradient.dot(&(place - corners[0])) as f32);
                if (guess - height).abs() > to_beat
                    && self.error_at(cell, guess) > to_beat
                    && sides.iter().all(|(side, inset)| side.distance_squared(place) > inset * inset.abs())
                    && corners.iter().all(|corner| (corner - place).norm() > INSET)
                {
                    to_beat = self.error_at(cell, guess);
                    worst = Some((to_beat, place, height));
                }
            }
        }
        worst
    }

    /// Beside a step, any height between its foot and its top will do. Otherwise it would take two vertices to a cell.
    fn error_at(&self, cell: usize, guess: f32) -> f32 {
        let height = self.cells.get(cell).height;
        let beside =
            (0..4).filter_map(|direction| self.cells.beside(cell, direction)).map(|other| self.cells.get(other).height);
        let steps = beside.filter(|other| (other - height).abs() > 1.5 * self.tolerance);
        let [low, high] = steps.fold([height; 2], |[low, high], other| [low.min(other), high.max(other)]);
        (low - guess).max(guess - high)
    }
}
