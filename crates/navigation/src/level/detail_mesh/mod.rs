//! The detail mesh, which says where a level's ground is, how high it is, and which floor a point is on.
//!
//! Routes are found on the *search mesh*, a `Surface` that has vertices only on walls and so knows nothing of hills.
//! In Detour each polygon owns its detail triangles, but these two meshes are triangulated independently. They share
//! only their *rim*, the edge of the ground, and [`transfer`] uses that to find a point of one on the other.

mod buckets;
mod footprint;
mod locate;
mod transfer;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Bake;
use super::facets::{Facet, Facets};
use super::solids::Solids;
use crate::LinkId;
use crate::geometry::{Line, Rect, Site, Xy, cross};
use crate::surface::EdgeId;
use buckets::Buckets;
pub(super) use locate::Found;
pub(super) use transfer::facet_of;

/// A point up to this fraction of the headroom above a floor is on that floor, even if the rim of another is nearer.
const ABOVE_FLOOR: f32 = 0.6;

/// The corner or side after each.
const NEXT: [usize; 3] = [1, 2, 0];

/// A level's detail mesh, with a grid for locating points on it.
#[derive(Clone, Debug)]
pub(crate) struct DetailMesh {
    pub(super) facets: Facets,
    buckets: Buckets,
    pub(super) bake: Bake,
    /// Contains all the ground, including any that has since been replaced.
    pub(super) bounds: Rect,
    /// Counts the changes to the facets.
    pub(super) revision: u32,
    /// The off-mesh links that the bake generated.
    pub(super) leaps: BTreeSet<LinkId>,
    /// The triangles that block sight.
    pub(super) solids: Arc<Solids>,
}

/// A point on the detail mesh, with the index of the facet that it is on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GroundPoint {
    pub place: Xy,
    pub facet: usize,
}

/// The fraction, clamped from 0 to 1, at which a value that goes linearly from `before` to `after` is zero. It is 0 if
/// both are zero.
#[inline]
pub(super) fn share_until_zero(before: f64, after: f64) -> f64 {
    if before == 0.0 { 0.0 } else { (before / (before - after)).clamp(0.0, 1.0) }
}

impl DetailMesh {
    pub(super) fn new(facets: Facets, bake: Bake) -> Self {
        let bounds = Rect::around(facets.iter().flat_map(|facet| facet.corners));
        Self::within_bounds(facets, bake, bounds)
    }

    pub(super) fn within_bounds(mut facets: Facets, bake: Bake, bounds: Rect) -> Self {
        facets.take_changed();
        let buckets = Buckets::new(&facets, bounds, 4.0 * f64::from(bake.cell()));
        Self { facets, buckets, bake, bounds, revision: 0, leaps: BTreeSet::new(), solids: Arc::default() }
    }

    /// Updates the bounds, the grid and the revision after the facets have changed.
    pub(super) fn note_changes(&mut self) {
        let changed = self.facets.take_changed();
        let corners = changed.iter().flat_map(|&facet| self.facets[facet].corners);
        self.bounds = Rect::around(corners.chain([self.bounds.low, self.bounds.high]));
        self.buckets.update(&self.facets, &changed);
        self.revision = self.revision.wrapping_add(1);
    }

    /// The distance within which two points count as one.
    #[inline]
    pub(super) fn tolerance(&self) -> f64 {
        1e-10 * self.bounds.low.amax().max(self.bounds.high.amax())
    }

    #[inline]
    pub(super) fn height(&self, ground_point: GroundPoint) -> f32 {
        self.facets[ground_point.facet].height_at(ground_point.place)
    }

    /// Whether two heights at one point are those of one floor.
    pub fn is_one_floor(&self, a: f32, b: f32) -> bool {
        (a - b).abs() < 0.5 * self.bake.headroom()
    }

    /// The indices of the facets that overlap a rectangle, in increasing order.
    pub(super) fn within(&self, rect: Rect) -> Vec<usize> {
        // The test has to be tighter than the buckets are, or the result would depend on how they were laid out.
        let is_near = |&facet: &usize| self.facets.get(facet).is_some_and(|facet| facet.overlaps(&rect));
        let mut found: Vec<usize> = self.buckets.near(rect.corners(), 0.0).filter(is_near).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The facet of each floor at a point, with its height there. A point on a shared side gives both facets.
    #[inline]
    pub(super) fn floors_at(&self, place: Xy) -> impl Iterator<Item = (usize, f32)> {
        let tolerance = self.tolerance();
        let facets =
            self.buckets.at(place).iter().filter_map(|&index| Some((index as usize, self.facets.get(index as usize)?)));
        facets
            .filter(move |(_, facet)| facet.holds(place, tolerance))
            .map(move |(index, facet)| (index, facet.height_at(place)))
    }

    /// The height of each floor at a point, from the lowest.
    pub fn heights_at(&self, place: Xy) -> Vec<f32> {
        let mut heights: Vec<f32> = self.floors_at(place).map(|(_, height)| height).collect();
        heights.sort_by(f32::total_cmp);
        heights.dedup_by(|above, below| self.is_one_floor(*above, *below));
        heights
    }

    /// Moves a point on a facet's side inwards, far enough that rounding cannot put it outside.
    pub(super) fn inset(&self, GroundPoint { place, facet }: GroundPoint) -> GroundPoint {
        let inward = self.facets[facet].centroid() - place;
        GroundPoint { place: place + inward * (1e3 * self.tolerance() / inward.norm()).min(0.5), facet }
    }

    /// Walks in a straight line from facet to facet. Returns the end or, as the error, the side of the rim that is hit.
    #[inline]
    pub(super) fn walk(&self, from: GroundPoint, to: Xy) -> Result<GroundPoint, EdgeId> {
        self.walk_with(from, to, |_| {})
    }

    /// Walks in a straight line as [`Self::walk`] does, and visits each side by which the line leaves a facet.
    #[inline]
    pub(super) fn walk_with(
        &self,
        from: GroundPoint,
        to: Xy,
        mut visit: impl FnMut(EdgeId),
    ) -> Result<GroundPoint, EdgeId> {
        let mut index = from.facet;
        // The side by which the line entered the facet.
        let mut entry = None;
        for _ in 0..self.facets.len() {
            let facet: &Facet = &self.facets[index];
            let is_left = |corner: usize| cross(to - from.place, facet.corners[corner] - from.place) >= 0.0;
            let is_beyond = |side: usize| cross(facet.corners[side] - to, facet.corners[NEXT[side]] - to) < 0.0;
            // If the end is beyond two sides, the exit depends on which side of the line their shared corner is.
            let exit_around = |corner: usize| {
                let before = NEXT[NEXT[corner]];
                let sides = if is_left(corner) { [before, corner] } else { [corner, before] };
                sides.into_iter().find(|&side| is_beyond(side))
            };
            // Start from the corner opposite the entry or, at first, opposite a side that the end is not beyond.
            let behind = entry.unwrap_or_else(|| (0..2).find(|&side| !is_beyond(side)).unwrap_or(2));
            let Some(exit) = exit_around(NEXT[NEXT[behind]]) else { break };
            visit(EdgeId::of(index, exit));
            let twin = facet.twin(exit).ok_or(EdgeId::of(index, exit))?;
            index = twin.face();
            entry = Some(twin.side());
        }
        Ok(GroundPoint { place: to, facet: index })
    }

    /// Walks along a straight line that may graze the rim, and visits the point at which it crosses each side.
    ///
    /// On hitting the rim, it skips ahead by a cell and resumes at about the same height. It returns `None` if there
    /// is no ground within a cell of that point.
    pub(super) fn follow(&self, from: GroundPoint, to: Xy, mut visit: impl FnMut(GroundPoint)) -> Option<GroundPoint> {
        let line = Line::new(from.place, to);
        let crossing = |side: EdgeId| {
            let [before, after] = [line.a, line.b].map(|end| self.facets.line(side).side(end));
            GroundPoint { place: line.at(share_until_zero(before, after)), facet: side.face() }
        };
        let mut at = from;
        loop {
            let stop = match self.walk_with(at, to, |side| visit(crossing(side))) {
                Ok(end) => return Some(end),
                Err(rim) => crossing(rim),
            };
            let done = line.share(stop.place).max(line.share(at.place));
            let stride = f64::from(self.bake.cell());
            let share = (done + stride / line.along().norm()).min(1.0);
            let site = Site { place: line.at(share), height: Some(self.height(stop)) };
            at = self.nearest(site).filter(|near| (near.place - site.place).norm() < stride)?;
            if share == 1.0 {
                return Some(GroundPoint { place: to, ..at });
            }
        }
    }
}
