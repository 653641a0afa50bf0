//! The shape of a level's ground: where it is, how high, and which floor a point is on.
//!
//! Routes are sought on other triangles, which have vertices only on walls and so know nothing of hills. Both have the
//! same *rim*, the edge of the ground, and that is how a place on one is found on the other.

mod buckets;
mod footprint;
mod transfer;

use std::collections::BTreeSet;

use super::Bake;
use super::facets::{Facet, Facets};
use crate::LinkId;
use crate::geometry::{Line, Rect, Site, Xy, cross};
use crate::surface::EdgeId;
use buckets::Buckets;
pub(super) use transfer::facet_of;

/// A point is on the floor that is up to this share of the headroom below it, or the rest above it, whatever is near.
const ABOVE_FLOOR: f32 = 0.6;

#[derive(Clone, Debug)]
pub(crate) struct Relief {
    pub(super) facets: Facets,
    buckets: Buckets,
    pub(super) bake: Bake,
    /// Holds all the ground that there has been.
    pub(super) bounds: Rect,
    /// Counts the changes to the facets.
    edition: u32,
    /// The links that the bake found.
    pub(super) leaps: BTreeSet<LinkId>,
}

/// A point together with the facet that it is on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Perch {
    pub place: Xy,
    pub facet: usize,
}

/// How far a point is from a floor. Points are more often given above their floor than below.
#[inline]
fn misfit(height: Option<f32>, floor: f32) -> f64 {
    height.map_or(0.0, |height| ((height - floor) / 3.0).max(floor - height).into())
}

/// How far a value is from `before` to `after` when it is zero, kept from 0 to 1. If both are zero, that is at once.
#[inline]
pub(super) fn share_until_zero(before: f64, after: f64) -> f64 {
    if before == 0.0 { 0.0 } else { (before / (before - after)).clamp(0.0, 1.0) }
}

impl Relief {
    pub(super) fn new(facets: Facets, bake: Bake) -> Self {
        let bounds = Rect::around(facets.iter().flat_map(|facet| facet.corners));
        Self::within_bounds(facets, bake, bounds)
    }

    pub(super) fn within_bounds(mut facets: Facets, bake: Bake, bounds: Rect) -> Self {
        facets.take_changed();
        let buckets = Buckets::new(&facets, bounds, 4.0 * f64::from(bake.cell()));
        Self { facets, buckets, bake, bounds, edition: 0, leaps: BTreeSet::new() }
    }

    /// Brings the rest up to date with the facets.
    pub(super) fn note_changes(&mut self) {
        let changed = self.facets.take_changed();
        let corners = changed.iter().flat_map(|&facet| self.facets[facet].corners);
        self.bounds = Rect::around(corners.chain([self.bounds.low, self.bounds.high]));
        self.buckets.note(&self.facets, &changed);
        self.edition = self.edition.wrapping_add(1);
    }

    /// Points nearer than this are one point.
    #[inline]
    pub(super) fn tolerance(&self) -> f64 {
        1e-10 * self.bounds.low.amax().max(self.bounds.high.amax())
    }

    #[inline]
    pub(super) fn height(&self, perch: Perch) -> f32 {
        self.facets[perch.facet].height_at(perch.place)
    }

    /// Whether two heights at one point are those of one floor.
    pub fn is_one_floor(&self, a: f32, b: f32) -> bool {
        (a - b).abs() < 0.5 * self.bake.headroom()
    }

    /// The facets whose boxes meet a region, in order.
    pub(super) fn within(&self, region: Rect) -> Vec<usize> {
        let is_near = |&facet: &usize| self.facets.get(facet).is_some_and(|facet| facet.bounds().overlaps(&region));
        let mut found: Vec<usize> = self.buckets.near(region.corners(), 0.0).filter(is_near).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The facet of each floor at a point, with its height there. One on a side comes with both its facets.
    #[inline]
    pub(super) fn floors_at(&self, place: Xy) -> impl Iterator<Item = (usize, f32)> {
        let tolerance = self.tolerance();
        let facets = self
            .buckets
            .at(place)
            .iter()
            .filter_map(|&number| Some((number as usize, self.facets.get(number as usize)?)));
        facets
            .filter(move |(_, facet)| facet.holds(place, tolerance))
            .map(move |(number, facet)| (number, facet.height_at(place)))
    }

    /// The height of each floor at a point, from the lowest.
    pub fn heights_at(&self, place: Xy) -> Vec<f32> {
        let mut heights: Vec<f32> = self.floors_at(place).map(|(_, height)| height).collect();
        heights.sort_by(f32::total_cmp);
        heights.dedup_by(|above, below| self.is_one_floor(*above, *below));
        heights
    }

    /// The floor at a site that fits its height best or, with no height, the lowest.
    #[inline]
    fn best_floor(&self, site: Site) -> Option<(usize, f32)> {
        let rank = |&(facet, floor): &(usize, f32)| (misfit(site.height, floor), floor, facet);
        self.floors_at(site.place).min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
    }

    /// The ground at a site, unless the site is beyond the edge of the floor that it is nearest to.
    pub(super) fn locate(&self, site: Site) -> Option<Perch> {
        let (facet, floor) = self.best_floor(site)?;
        let is_clear = site
            .height
            .is_none_or(|height| (-self.bake.step()..ABOVE_FLOOR * self.bake.headroom()).contains(&(height - floor)));
        match (!is_clear).then(|| self.rims_near(site, misfit(site.height, floor)).first().copied()).flatten() {
            Some((_, rim)) => self.walk(rim, site.place).ok(),
            None => Some(Perch { place: site.place, facet }),
        }
    }

    /// The ground at a site, or else the nearest that there is.
    pub(super) fn nearest(&self, site: Site) -> Option<Perch> {
        self.locate(site).or_else(|| Some(self.nearest_rims(site, 0.0).first()?.1))
    }

    /// The nearest place on the rim, and those that are at most `slack` farther, in order.
    fn nearest_rims(&self, site: Site, slack: f64) -> Vec<(f64, Perch)> {
        let mut range = f64::from(self.bake.headroom()) + (self.bounds.nearest(site.place) - site.place).norm();
        while range < 8.0 * f64::from(crate::MAX_COORDINATE) {
            if let Some(&(nearest, _)) = self.rims_near(site, range).first() {
                return self.rims_near(site, nearest * (1.0 + 1e-9) + slack + self.tolerance());
            }
            range *= 2.0;
        }
        Vec::new()
    }

    /// A place just inside each side of the rim that is within range, after its distance, in order.
    fn rims_near(&self, site: Site, range: f64) -> Vec<(f64, Perch)> {
        let sides = self.facets.open_sides(self.within(Rect::at(site.place).grown(range)));
        let mut found: Vec<(f64, Perch)> = sides
            .map(|side| self.inset(Perch { place: self.facets.line(side).nearest(site.place), facet: side.face() }))
            .map(|perch| {
                (
                    ((perch.place - site.place).norm_squared() + misfit(site.height, self.height(perch)).powi(2))
                        .sqrt(),
                    perch,
                )
            })
            .filter(|&(distance, _)| distance < range)
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found
    }

    /// Moves a place on a facet's side to where rounding cannot take it back over.
    fn inset(&self, Perch { place, facet }: Perch) -> Perch {
        let inward = self.facets[facet].centroid() - place;
        Perch { place: place + inward * (1e3 * self.tolerance() / inward.norm()).min(0.5), facet }
    }

    /// The end of a straight way along the ground, or else the side of the rim that it meets.
    #[inline]
    pub(super) fn walk(&self, from: Perch, to: Xy) -> Result<Perch, EdgeId> {
        self.walk_with(from, to, |_| {})
    }

    /// The same, visiting each side that it leaves a facet by.
    #[inline]
    pub(super) fn walk_with(&self, from: Perch, to: Xy, mut visit: impl FnMut(EdgeId)) -> Result<Perch, EdgeId> {
        let (mut number, mut entry) = (from.facet, 3);
        for _ in 0..self.facets.len() {
            let facet: &Facet = &self.facets[number];
            let weights = facet.weights(to);
            let is_left = |corner: usize| cross(to - from.place, facet.corners[corner] - from.place) >= 0.0;
            // If the end is beyond two sides, the corner between them decides.
            let exit = match [0, 1, 2].map(|side| weights[side] < 0.0 && side != entry) {
                [false, false, false] => break,
                [true, true, _] => usize::from(!is_left(1)),
                [_, true, true] => 1 + usize::from(!is_left(2)),
                [true, _, true] => 2 * usize::from(is_left(0)),
                [_, second, third] => usize::from(second) + 2 * usize::from(third),
            };
            visit(EdgeId::of(number, exit));
            let twin = facet.twin(exit).ok_or(EdgeId::of(number, exit))?;
            (number, entry) = (twin.face(), twin.side());
        }
        Ok(Perch { place: to, facet: number })
    }

    /// The same for a way that may graze the rim, which it then picks up again at about the same height.
    pub(super) fn follow(&self, from: Perch, to: Xy, mut visit: impl FnMut(Perch)) -> Option<Perch> {
        let way = Line::new(from.place, to);
        let crossing = |side: EdgeId| {
            let [before, after] = [way.a, way.b].map(|end| self.facets.line(side).side(end));
            Perch { place: way.at(share_until_zero(before, after)), facet: side.face() }
        };
        let mut at = from;
        loop {
            let stop = match self.walk_with(at, to, |side| visit(crossing(side))) {
                Ok(end) => return Some(end),
                Err(rim) => crossing(rim),
            };
            let (done, stride) = (way.share(stop.place).max(way.share(at.place)), f64::from(self.bake.cell()));
            let share = (done + stride / way.along().norm()).min(1.0);
            let site = Site { place: way.at(share), height: Some(self.height(stop)) };
            at = self.nearest(site).filter(|near| (near.place - site.place).norm() < stride)?;
            if share == 1.0 {
                return Some(Perch { place: to, ..at });
            }
        }
    }
}
