//! Finding where an agent can drop from an edge, or jump a gap.

use nalgebra::Vector3;

use super::relief::Perch;
use super::{Geometry, Relief, in_space};
use crate::geometry::{Line, Rect, Xy, left_of, narrow};
use crate::mesh::BoxIndex;
use crate::{Changes, Link, MAX_COORDINATE, NavMesh, Terrain};

/// In headrooms: how far from the edges a leap begins and ends, and the least distance between leaps by default.
const INSET: f64 = 0.25;
const SPACING: f32 = 1.2;

/// The links that a bake should find at the edges of the ground. See [`Bake::with_leaps`](super::Bake::with_leaps).
///
/// A leap runs square to its edge, and only where the geometry leaves the headroom clear. Like any link it has no
/// width, so forbid its terrain to an agent that is too large for it.
///
/// ```
/// use wrangle_navigation::level::{Bake, Geometry, Leaps, Part};
///
/// let yard = Part::cuboid([0.0, -1.0, 0.0], [12.0, 0.0, 6.0])?;
/// let terrace = Part::cuboid([0.0, 0.0, 0.0], [5.0, 1.5, 6.0])?;
/// let mesh = Bake::new().with_leaps(Leaps::new().with_drop(2.0)).run(&Geometry::from_iter([yard, terrace]))?;
/// let (top, foot) = ([2.0, 1.5, 3.0], [10.0, 0.0, 3.0]);
/// assert_eq!(mesh.find_route_3d(top, foot, 0.3)?.links().len(), 1);
/// assert!(mesh.find_route_3d(foot, top, 0.3).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[must_use]
pub struct Leaps {
    drop: f32,
    gap: f32,
    rise: f32,
    spacing: Option<f32>,
    terrain: Terrain,
}

impl Leaps {
    /// None at all, until a height or a gap is set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how far down an agent may drop, from an edge or at the end of a jump.
    pub fn with_drop(self, drop: f32) -> Self {
        Self { drop, ..self }
    }

    /// Sets the widest gap that it may jump, from edge to edge.
    pub fn with_gap(self, gap: f32) -> Self {
        Self { gap, ..self }
    }

    /// Sets how far up it may jump, onto a ledge or over a gap. A step's worth is always allowed.
    pub fn with_rise(self, rise: f32) -> Self {
        Self { rise, ..self }
    }

    /// Sets the distance between leaps along an edge. The default is 1.2 headrooms.
    pub fn with_spacing(self, spacing: f32) -> Self {
        Self { spacing: Some(spacing), ..self }
    }

    /// Sets the links' terrain, by which a query can price or forbid them.
    pub fn with_terrain(self, terrain: Terrain) -> Self {
        Self { terrain, ..self }
    }

    pub(super) fn checks(self) -> [(&'static str, &'static str, f32, bool); 4] {
        let size = |name, value: f32| (name, "finite and not negative", value, (0.0..=MAX_COORDINATE).contains(&value));
        [
            size("drop", self.drop),
            size("gap", self.gap),
            size("rise", self.rise),
            size("spacing", self.spacing.unwrap_or(0.0)),
        ]
    }
}

impl NavMesh {
    /// Replaces the links that the bake found, within reach of a region or everywhere.
    pub(super) fn find_leaps(&mut self, geometry: &Geometry, region: Option<Rect>, changes: &mut Changes) {
        let Some((relief, leaps)) = self.shapes.relief().and_then(|relief| Some((relief, relief.bake.leaps()?))) else {
            return;
        };
        let (headroom, cell) = (f64::from(relief.bake.headroom()), f64::from(relief.bake.cell()));
        let spacing = f64::from(leaps.spacing.unwrap_or(SPACING * relief.bake.headroom())).max(cell);
        let finder = Finder { relief, geometry, leaps, inset: INSET * headroom + cell };
        let region = region.map(|region| region.grown(finder.inset));
        let is_within = |link: &Link| region.is_none_or(|region| region.overlaps(&Line::widened(link.ends()).bounds()));
        let around = region.map_or(relief.bounds, |region| region.grown(finder.longest() + spacing));
        let known = self.links.ends_in(around).filter(|end| end.index == 0 && relief.leaps.contains(&end.id));
        let (stale, kept): (Vec<_>, Vec<_>) =
            known.map(|end| (end.id, end.link)).partition(|(_, link)| is_within(link));

        let mut links: Vec<Link> = kept.iter().map(|&(_, link)| link).collect();
        let bounds = |link: &Link| Line::widened(link.ends()).bounds();
        let mut index: BoxIndex<usize> = links.iter().map(bounds).enumerate().collect();
        let sides = relief.facets.open_sides(relief.within(around));
        let mut edges: Vec<(Line, usize)> = sides.map(|side| (relief.facets.line(side), side.face())).collect();
        edges.sort_by_key(|(edge, _)| std::cmp::Reverse(edge.along().norm().to_bits()));
        for (edge, facet) in edges {
            let count = (edge.along().norm() / spacing).round().max(1.0);
            for place in (0..count as usize).map(|turn| edge.at((turn as f64 + 0.5) / count)) {
                for link in
                    finder.leaps_from(Perch { place, facet }, -left_of(edge.along()).normalize()).filter(is_within)
                {
                    let is_alike = |other: usize| {
                        let ([a, b], [c, d]) = (link.ends_3d(), links[other].ends_3d());
                        let is_near = |[p, q]: [_; 2]| {
                            f64::from(nalgebra::distance(&a, p).max(nalgebra::distance(&b, q))) < 0.6 * spacing
                        };
                        is_near([&c, &d]) || links[other].is_two_way() && is_near([&d, &c])
                    };
                    if !index.any_in(bounds(&link).grown(spacing), is_alike) {
                        index.insert(links.len(), bounds(&link));
                        links.push(link);
                    }
                }
            }
        }

        stale.iter().for_each(|&(id, _)| _ = self.remove_link(id));
        changes.new_links = links[kept.len()..].iter().map(|&link| self.add_link(link)).collect();
        changes.removed_links = stale.into_iter().map(|(id, _)| id).collect();
        if let Some(relief) = self.shapes.relief.as_mut().map(std::sync::Arc::make_mut) {
            changes.removed_links.iter().for_each(|id| _ = relief.leaps.remove(id));
            relief.leaps.extend(&changes.new_links);
        }
    }
}

struct Finder<'a> {
    relief: &'a Relief,
    geometry: &'a Geometry,
    leaps: Leaps,
    inset: f64,
}

impl Finder<'_> {
    fn longest(&self) -> f64 {
        f64::from(self.leaps.gap) + 3.0 * self.inset
    }

    /// A drop and a jump from one place on an edge. Those upwards are found from their top, and can be taken both ways.
    fn leaps_from(&self, edge: Perch, outward: Xy) -> impl Iterator<Item = Link> {
        let (relief, Leaps { drop, gap, rise, terrain, .. }) = (self.relief, self.leaps);
        let (cell, climb, top) = (f64::from(relief.bake.cell()), relief.bake.climb(), relief.height(edge));
        let start =
            relief.walk(edge, edge.place - outward * self.inset).ok().filter(|&start| self.has_room(start, outward));
        let landing = |distance: f64, [least, most]: [f32; 2]| {
            let place = edge.place + outward * distance;
            let floors = relief.floors_at(place).filter(|&(_, floor)| (least..=most).contains(&(top - floor)));
            let (facet, _) = floors.max_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)))?;
            relief
                .walk(Perch { place, facet }, place + outward * self.inset)
                .ok()
                .filter(|&end| self.has_room(end, outward))
        };
        // The edges of the ground are up to a cell back from the true ones, and a sill may stand out a little.
        let (beside, stride) = (3.0 * cell, (0.5 * cell).max(f64::from(gap) / 256.0));
        let falls = [climb, drop.max(rise)];
        let below = start.and_then(|_| {
            [beside, beside + 0.5 * self.inset].into_iter().find_map(|distance| landing(distance, falls))
        });
        let most =
            below.map_or(falls[1].max(climb), |below| (top - relief.height(below) - climb).min(falls[1].max(climb)));
        let distances =
            (1..).map(|turn| f64::from(turn) * stride).take_while(|&distance| distance <= f64::from(gap) + 2.0 * cell);
        let across = start.filter(|_| gap > 0.0).and_then(|_| {
            let is_gap = |distance: &f64| {
                relief
                    .floors_at(edge.place + outward * *distance)
                    .all(|(_, floor)| !(-climb..=most).contains(&(top - floor)))
            };
            landing(distances.clone().find(|distance| !is_gap(distance))?, [-climb, most])
        });
        [below, across].into_iter().filter_map(move |end| {
            let ends = [start?, end?].map(|perch| in_space(narrow(perch.place), relief.height(perch)));
            let fall = ends[0].y - ends[1].y;
            let link = match (fall <= drop.max(climb), fall <= rise.max(climb)) {
                (true, true) => Link::two_way_3d(ends[0], ends[1]),
                (true, false) => Link::one_way_3d(ends[0], ends[1]),
                (false, true) => Link::one_way_3d(ends[1], ends[0]),
                (false, false) => return None,
            };
            let is_walked = relief
                .follow(start?, end?.place, |_| {})
                .is_some_and(|walked| (relief.height(walked) - ends[1].y).abs() < 0.1 * climb);
            Some(link.ok()?.with_terrain(terrain))
                .filter(|_| !is_walked && self.is_clear(ends.map(|end| end.coords.cast()), outward))
        })
    }

    /// Whether there is ground on both hands, and not just a ledge.
    fn has_room(&self, at: Perch, outward: Xy) -> bool {
        let aside = left_of(outward) * (0.5 * self.inset);
        [aside, -aside, outward * (0.5 * self.inset), -outward * (0.5 * self.inset)]
            .iter()
            .all(|offset| self.relief.walk(at, at.place + offset).is_ok())
    }

    /// Whether a body can go straight out from the upper end, and then straight down to the lower.
    fn is_clear(&self, [from, to]: [Vector3<f64>; 2], outward: Xy) -> bool {
        let (headroom, climb) = (f64::from(self.relief.bake.headroom()), f64::from(self.relief.bake.climb()));
        let (aside, up) = (Vector3::new(outward.y, 0.0, outward.x) * (0.5 * self.inset), Vector3::y());
        let (from, over) = (Vector3::new(from.x, from.y.max(to.y), from.z), Vector3::new(to.x, from.y.max(to.y), to.z));
        let heights = [climb, climb.midpoint(headroom), 0.95 * headroom];
        let rays = [-aside, Vector3::zeros(), aside].into_iter().flat_map(|aside| {
            let outwards = heights.map(|height| [from, over].map(|end| end + aside + up * height));
            outwards.into_iter().chain([[over + aside + up * climb, to + aside + up * (0.99 * climb)]])
        });
        let region = Rect::around([from, to].map(|end| Xy::new(end.x, -end.z))).grown(self.inset);
        let mut triangles =
            self.geometry.within(Some(region)).map(|(corners, _)| corners.map(|corner| corner.coords.cast()));
        triangles.all(|triangle| rays.clone().all(|ray| !pierces(ray, triangle)))
    }
}

fn pierces([from, to]: [Vector3<f64>; 2], [a, b, c]: [Vector3<f64>; 3]) -> bool {
    let normal = (b - a).cross(&(c - a));
    let turns = || [(a, b), (b, c), (c, a)].map(|(p, q)| (p - from).cross(&(q - from)).dot(&(to - from)));
    normal.dot(&(from - a)) * normal.dot(&(to - a)) < 0.0
        && (turns().iter().all(|&turn| turn >= 0.0) || turns().iter().all(|&turn| turn <= 0.0))
}
