//! Cutting a rectangle out of one of a mesh's surfaces, and grafting new ground in.

use std::collections::BTreeMap;

use super::Relief;
use super::facets::{Facet, Facets};
use super::layers::{grafts, remove_free_vertices};
use super::relief::{Perch, facet_of};
use crate::geometry::{Line, Rect};
use crate::mesh::{BOUNDS, PAINTED_TILES};
use crate::surface::{Beyond, Edge, EdgeId, Flood, Owners, Surface};

/// A side by its ends and its floor.
type SideKey = ([u64; 4], u32);

fn key_of(facet: &Facet, side: usize) -> SideKey {
    let Line { a, b } = facet.side(side);
    ([a.x, a.y, b.x, b.y].map(f64::to_bits), facet.heights[side].to_bits())
}

/// The triangles of a surface that touch the rectangle, with what is inside it cut away.
pub(super) struct Gap {
    removed: Vec<usize>,
    left: Facets,
    /// The owners of their sides, and the triangle that stays beyond each, if any.
    sides: BTreeMap<SideKey, (Option<EdgeId>, Owners)>,
}

impl Gap {
    pub fn cut(surface: &Surface, relief: &Relief, rect: Rect) -> Self {
        let (near, mut flood) = (rect.grown(2.0 * relief.tolerance()), Flood::default());
        let whole = relief
            .facets
            .subset(&relief.within(near))
            .clipped(rect.grown(1e3 * relief.tolerance()), relief.tolerance());
        let seeds = whole.iter().filter_map(|facet| {
            let site =
                crate::geometry::Site { place: facet.centroid(), height: Some(facet.height_at(facet.centroid())) };
            Some(surface.edge(relief.spot(surface, site)?.triangle))
        });
        flood.run_from_all(surface, seeds, |edge| near.clip(edge.line()).is_some());
        let mut removed: Vec<usize> = flood.reached().iter().map(|triangle| triangle.face()).collect();
        removed.sort_unstable();

        let triangles = || removed.iter().map(|&face| surface.edge(EdgeId::of(face, 0)));
        let facet = |triangle: Edge| {
            Facet::new(triangle.corners(), facet_of(triangle).heights, relief.terrain_in(triangle, triangle.centroid()))
        };
        let mut left = Facets::apart(triangles().map(facet));
        let mut sides = BTreeMap::new();
        for (number, triangle) in triangles().enumerate() {
            for (index, side) in triangle.sides().into_iter().enumerate().filter(|(_, side)| !side.is_rim()) {
                let twin = removed.binary_search(&side.rev().face()).ok();
                twin.into_iter()
                    .for_each(|twin| left.join(EdgeId::of(number, index), EdgeId::of(twin, side.rev().id().side())));
                let owners = side.owners().iter().copied().filter(|&owner| twin.is_none() || owner != PAINTED_TILES);
                sides.insert(key_of(&left[number], index), (twin.is_none().then(|| side.rev().id()), owners.collect()));
            }
        }
        let height = |triangle: &Facet, place| relief.height_in_facet(triangle, place);
        let inside = left.cut(&mut (0..removed.len()).collect(), rect, relief.tolerance(), height);
        left.remove(&inside);
        Self { removed, left, sides }
    }

    /// Returns false, and leaves the surface as it is, if a triangle is so thin that joining might turn it over.
    pub fn fill(mut self, surface: &mut Surface, inside: &Facets, relief: &Relief, has_borders: bool) -> bool {
        // A surface has no use for hills, and each corner less on the cut is one that cannot nearly meet another.
        self.left.append(&inside.clone().thinned(|_| 0.1 * relief.tolerance(), f64::INFINITY));
        // The relief has settled what is joined to what.
        let is_joined = |[one, other]: [&Facet; 2], line: Line| {
            let [here, there] = [one, other].map(|facet| line.at(0.5).lerp(&facet.centroid(), 1e-3));
            let (from, to): (Perch, Perch) = (relief.perch_in(one, here)?, relief.perch_in(other, there)?);
            let end = relief.walk(from, there).ok()?;
            relief.is_one_floor(relief.height(end), relief.height(to)).then_some([0.0, 1.0])
        };
        self.left.zip(&mut (0..self.left.len()).collect(), relief.tolerance(), is_joined);
        if self.left.iter().any(|facet| facet.width() < 8.0 * relief.tolerance()) {
            return false;
        }
        let mut added = grafts(&self.left, has_borders);
        for (facet, graft) in self.left.iter().zip(&mut added) {
            for (side, (beyond, owners)) in graft.sides.iter_mut().enumerate() {
                let Some((kept, own)) = self.sides.get(&key_of(facet, side)) else { continue };
                *beyond = kept.map_or(*beyond, Beyond::Kept);
                owners.insert_many(0, own.iter().copied());
            }
        }
        surface.graft(&self.removed, &added, BOUNDS);
        remove_free_vertices(surface);
        true
    }
}
