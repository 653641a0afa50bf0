//! Making one ground of loose triangles, whose corners and sides meet only to within rounding.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::joining::bits;
use super::{Facet, Facets, sides_of, within_a_step};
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
        let mut list = (0..self.len()).collect();
        self.zip(&mut list, tolerance, within_a_step(step));
        let gone = self.close_joins(&list, 4.0 * tolerance);
        self.subset(&(0..self.len()).filter(|facet| !gone.contains(facet)).collect::<Vec<_>>())
    }

    /// Gives joined sides the very same ends, which later cuts rely on. Returns the facets that are then unused.
    ///
    /// An open side no longer than `speck` may lie between the two ends, and then its facet goes. Failing that, they part.
    pub fn close_joins(&mut self, list: &[usize], speck: f64) -> BTreeSet<usize> {
        let (mut gone, mut ahead) = (BTreeSet::new(), list.iter().copied().flat_map(sides_of).collect::<Vec<_>>());
        while let Some(side) = ahead.pop() {
            let Some(twin) = self[side.face()].twin(side.side()) else { continue };
            let places = [self.line(side).a, self.line(twin).b];
            if places[0] == places[1] || places.into_iter().any(|place| self.move_corner(side, place)) {
                continue;
            }
            let around = self.fan(side).into_iter().map(EdgeId::face);
            let found = self.open_sides(around).find(|&open| self.line(open).along().norm() <= speck);
            if let Some(open) = found {
                let beside = sides_of(open.face()).into_iter().filter_map(|own| self[open.face()].twin(own.side()));
                ahead.extend(beside.chain([side]));
                self.squeeze_out(open);
                gone.insert(open.face());
            } else {
                [side, twin].into_iter().for_each(|half| self.all[half.face()].twins[half.side()] = EdgeId::NONE);
            }
        }
        gone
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
