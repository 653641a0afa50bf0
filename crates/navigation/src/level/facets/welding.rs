//! Making one ground of loose triangles, whose corners and sides meet only to within rounding.

use std::collections::{HashMap, HashSet};

use super::joining::bits;
use super::{Facet, Facets, within_a_step};
use crate::geometry::{Line, Rect, Xy, plan_of};
use crate::level::{Bake, Geometry};
use crate::surface::{EdgeId, QuickHash, representable};

impl Facets {
    /// Triangles that are ground already, within a region or all of them.
    pub fn of_ground(ground: &Geometry, region: Option<Rect>, bake: &Bake) -> Self {
        let walkable = || ground.within(region).filter(|(_, finish)| finish.is_walkable);
        let farthest =
            walkable().flat_map(|(corners, _)| corners).map(|&corner| plan_of(corner).amax()).fold(0.0, f64::max);
        let tolerance = bake.weld_distance(farthest);
        let (mut welder, mut seen, mut facets) =
            (Welder { tolerance, known: HashMap::default() }, HashSet::new(), Vec::new());
        for (triangle, finish) in walkable() {
            let mut corners = triangle.map(|corner| (welder.weld(plan_of(corner)), corner.y));
            corners.sort_by_key(|corner| bits(corner.0));
            if Line::new(corners[0].0, corners[1].0).side(corners[2].0) < 0.0 {
                corners.swap(1, 2);
            }
            let facet = Facet::new(corners.map(|corner| corner.0), corners.map(|corner| corner.1), finish.terrain);
            let key = corners.map(|(place, height)| (bits(place), (f64::from(height) / tolerance).round() as i64));
            // A riser has no width from above, and the sides that it leaves are joined as a step.
            if facet.width() > 0.5 * tolerance && seen.insert(key) {
                facets.push(facet);
            }
        }
        Self::joined(facets, bake.welded_step()).zipped(tolerance, bake.welded_step())
    }

    /// Joins all the open sides that run together within a tolerance, and are at most a step apart.
    pub fn zipped(mut self, tolerance: f64, step: f32) -> Self {
        self.zip(&mut (0..self.len()).collect(), tolerance, within_a_step(step));
        let mut is_gone = vec![false; self.len()];
        while self.close_joins(4.0 * tolerance, &mut is_gone) {}
        self.subset(&(0..self.len()).filter(|&facet| !is_gone[facet]).collect::<Vec<_>>())
    }

    /// Gives joined sides the very same ends, which later cuts rely on. Returns whether another pass is needed.
    ///
    /// An open side no longer than `speck` may lie between the two ends, and then its facet goes. Failing that, they part.
    fn close_joins(&mut self, speck: f64, is_gone: &mut [bool]) -> bool {
        let mut has_squeezed = false;
        for side in (0..self.len()).flat_map(|facet| [0, 1, 2].map(|side| EdgeId::of(facet, side))) {
            let Some(twin) = self[side.face()].twin(side.side()) else { continue };
            let places = [self.line(side).a, self.line(twin).b];
            if places[0] == places[1] || places.into_iter().any(|place| self.move_corner(side, place)) {
                continue;
            }
            let around = self.fan(side).into_iter().map(EdgeId::face);
            let found = self.open_sides(around).find(|&open| self.line(open).along().norm() <= speck);
            if let Some(open) = found {
                self.squeeze_out(open);
                (is_gone[open.face()], has_squeezed) = (true, true);
            } else {
                [side, twin].into_iter().for_each(|half| self.all[half.face()].twins[half.side()] = EdgeId::NONE);
            }
        }
        has_squeezed
    }
}

/// Gives all places that are within a tolerance of an earlier one that one's place.
struct Welder {
    tolerance: f64,
    known: HashMap<[i64; 2], Xy, QuickHash>,
}

impl Welder {
    fn weld(&mut self, place: Xy) -> Xy {
        let cell = [place.x, place.y].map(|along| (along / self.tolerance).floor() as i64);
        let around = [0, -1, 1].into_iter().flat_map(|x| [0, -1, 1].map(|y| [cell[0] + x, cell[1] + y]));
        let near =
            around.filter_map(|cell| self.known.get(&cell)).find(|known| (*known - place).amax() <= self.tolerance);
        near.copied().unwrap_or_else(|| *self.known.entry(cell).or_insert(representable(place)))
    }
}
