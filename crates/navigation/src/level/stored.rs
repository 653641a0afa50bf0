//! A level's ground, as it is saved.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::facets::{Facet, Facets};
use super::{Bake, Relief};
use crate::geometry::{Rect, Xy, checked, checked_height, narrow};
use crate::surface::{EdgeId, QuickHash, representable};
use crate::{LinkId, Terrain};

#[derive(Serialize, Deserialize)]
pub(crate) struct Ground {
    bake: Bake,
    /// The least and greatest corners of all the ground that there has been, seen from above.
    bounds: [[f64; 2]; 2],
    /// Seen from above.
    places: Vec<[f64; 2]>,
    triangles: Vec<Triangle>,
    /// The links that the bake found.
    leaps: Vec<LinkId>,
}

/// Its corners among the places, anticlockwise, their heights, the side that lies against each of its own, and its
/// terrain. Side `i` starts at corner `i`, and is named by three times its triangle's number, plus `i`.
#[derive(Serialize, Deserialize)]
struct Triangle([u32; 3], [f32; 3], [Option<u32>; 3], Option<Terrain>);

impl Ground {
    pub fn of(relief: &Relief) -> Self {
        let (mut places, mut numbers) = (Vec::new(), HashMap::<_, _, QuickHash>::default());
        let mut number = |place: Xy| {
            *numbers.entry([place.x, place.y].map(f64::to_bits)).or_insert_with(|| {
                places.push(place.into());
                places.len() as u32 - 1
            })
        };
        let mut triangle = |facet: &Facet| {
            let twins = [0, 1, 2].map(|side| facet.twin(side).map(|twin| (3 * twin.face() + twin.side()) as u32));
            Triangle(facet.corners.map(&mut number), facet.heights, twins, facet.terrain)
        };
        let triangles = relief.facets.iter().map(&mut triangle).collect();
        let (bounds, leaps) =
            ([relief.bounds.low.into(), relief.bounds.high.into()], relief.leaps.iter().copied().collect());
        Self { bake: relief.bake, bounds, places, triangles, leaps }
    }

    pub fn restore(self) -> Result<Relief, String> {
        self.bake.check().map_err(|error| error.to_string())?;
        let (bounds, damaged) =
            (Rect::around(self.bounds.map(Xy::from)), || "the level's ground is damaged".to_owned());
        let is_place = |place: &Xy| checked(narrow(*place)).is_ok() && representable(*place) == *place;
        let facet = |Triangle(corners, heights, _, terrain): &Triangle| {
            let [a, b, c] = corners.map(|corner| self.places.get(corner as usize).map(|&place| Xy::from(place)));
            let facet = Facet::new([a?, b?, c?], *heights, *terrain);
            let is_placed = facet.corners.iter().all(|corner| is_place(corner) && bounds.contains(*corner));
            (is_placed && heights.iter().all(|&height| checked_height(height).is_ok()) && facet.double_area() > 0.0)
                .then_some(facet)
        };
        let mut facets =
            Facets::apart(self.triangles.iter().map(facet).collect::<Option<Vec<_>>>().ok_or_else(damaged)?);
        let weld = 4.0 * self.bake.weld_distance(bounds.low.amax().max(bounds.high.amax()));
        let twin_of = |side: usize| {
            self.triangles.get(side / 3).and_then(|triangle| triangle.2[side % 3]).map(|twin| twin as usize)
        };
        for (side, twin) in (0..3 * facets.len()).filter_map(|side| Some((side, twin_of(side)?))) {
            (twin_of(twin) == Some(side) && twin / 3 != side / 3).then_some(()).ok_or_else(damaged)?;
            let [own, other] = [side, twin].map(|side| EdgeId::of(side / 3, side % 3));
            ((facets.line(own).a - facets.line(other).b).norm() <= weld).then_some(()).ok_or_else(damaged)?;
            facets.join(own, other);
        }
        (is_place(&bounds.low) && is_place(&bounds.high) && (bounds.high - bounds.low).min() > 0.0)
            .then_some(())
            .ok_or_else(damaged)?;
        let mut relief = Relief::within_bounds(facets, self.bake, bounds);
        relief.leaps = BTreeSet::from_iter(self.leaps);
        Ok(relief)
    }
}
