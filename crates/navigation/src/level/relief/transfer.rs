//! Finding a place of the relief among the triangles that routes are sought on, and back.

use super::{Perch, Relief};
use crate::Terrain;
use crate::geometry::{Line, Site, Xy};
use crate::level::facets::Facet;
use crate::surface::{Edge, EdgeId, Spot, Surface};

/// Directions that no wall is likely to follow.
const BEARINGS: [[f64; 2]; 4] = [[0.9317, 0.3632], [-0.4147, 0.9099], [-0.8853, -0.4650], [0.2791, -0.9603]];
/// A large facet has a landmark in each square of this many headrooms.
const LANDMARK_SPACING: f64 = 3.0;

impl Relief {
    /// The ground at a site, on one of the mesh's surfaces.
    pub fn spot(&self, surface: &Surface, site: Site) -> Option<Spot> {
        self.spot_on(surface, self.locate(site)?)
    }

    /// The places on the rim from which to look for room near a site that is off the ground, the best first.
    pub fn spots_beside(&self, surface: &Surface, site: Site, within: f64) -> Vec<Spot> {
        const MOST: usize = 16;
        let rims = self.nearest_rims(site, within.min(0.5 * f64::from(self.bake.headroom()))).into_iter();
        let near = rims.filter(|(_, rim)| (rim.place - site.place).norm() <= within + 2e3 * self.tolerance());
        near.filter_map(|(_, rim)| self.spot_on(surface, rim)).take(MOST).collect()
    }

    /// The ground's height at a place in or beside a triangle.
    pub fn height_in(&self, triangle: Edge, place: Xy) -> f32 {
        self.height_in_facet(&facet_of(triangle), place)
    }

    pub(in crate::level) fn height_in_facet(&self, triangle: &Facet, place: Xy) -> f32 {
        self.perch_in(triangle, place).map_or_else(|| triangle.height_at(place), |perch| self.height(perch))
    }

    /// Appends the height of each point of a walk that begins in a triangle, and the span of heights of the leg after it.
    pub fn measure(&self, first: Edge, walk: &[Xy], heights: &mut Vec<f32>, spans: &mut Vec<[f32; 2]>) {
        let mut at = walk.first().and_then(|&start| self.perch_under(first, start));
        let mut known = at.map(|at| self.height(at));
        for (index, &place) in walk.iter().enumerate() {
            let height = known.or(heights.last().copied()).unwrap_or(first.from().height());
            let (mut span, next) = ([height; 2], walk.get(index + 1).copied().unwrap_or(place));
            // A span may be too wide, so the ends of the sides that are crossed will do, and cost no division.
            let mut note = |height: f32| span = [span[0].min(height), span[1].max(height)];
            let mut cross =
                |side: EdgeId| [side, side.next()].map(|end| note(self.facets[end.face()].heights[end.side()]));
            let walked = at.and_then(|at| self.walk_with(at, next, |side| _ = cross(side)).ok());
            at = walked.or_else(|| self.follow(at?, next, |perch| note(self.height(perch))));
            at = at.or_else(|| self.nearest(Site { place: next, height: Some(height) }));
            known = at.map(|end| self.height(end)).inspect(|&end| note(end));
            heights.push(height);
            spans.push(span);
        }
    }

    /// The terrain of the ground itself there.
    pub fn terrain_in(&self, triangle: Edge, place: Xy) -> Option<Terrain> {
        self.facets[self.perch_under(triangle, place)?.facet].terrain
    }

    pub(in crate::level) fn perch_under(&self, triangle: Edge, place: Xy) -> Option<Perch> {
        (!triangle.is_outer()).then(|| self.perch_in(&facet_of(triangle), place))?
    }

    /// A triangle that lies on the ground has true heights at its corners alone, so this walks from the nearest.
    pub(in crate::level) fn perch_in(&self, triangle: &Facet, place: Xy) -> Option<Perch> {
        let distance = |corner: &usize| (triangle.corners[*corner] - place).norm_squared().to_bits();
        let (corner, middle) = ((0..3).min_by_key(distance)?, triangle.centroid());
        // Along its sides, rounding could take the walk over the rim.
        let inset = |point: Xy| point + (middle - point) * (1e4 * self.tolerance() / (middle - point).norm()).min(0.5);
        let (start, height) = (inset(triangle.corners[corner]), triangle.heights[corner]);
        let floors = self.floors_at(start).map(|(facet, floor)| ((floor - height).abs().to_bits(), facet));
        let on_floor = floors.min().filter(|&(gap, _)| f32::from_bits(gap) < self.bake.headroom());
        let start = on_floor.map(|(_, facet)| Perch { place: start, facet });
        let start = start.or_else(|| self.nearest(Site { place: triangle.corners[corner], height: Some(height) }))?;
        let near = self.follow(start, inset(triangle.nearest(place)), |_| {})?;
        Some(self.walk(near, place).unwrap_or_else(|rim| Perch { place, facet: rim.face() }))
    }

    #[inline]
    pub(in crate::level) fn spot_on(&self, surface: &Surface, perch: Perch) -> Option<Spot> {
        let (facet, spacing) = (&self.facets[perch.facet], LANDMARK_SPACING * f64::from(self.bake.headroom()));
        let bounds = facet.bounds();
        let square = ((bounds.high - bounds.low).max() > 2.0 * spacing)
            .then(|| ((perch.place - bounds.low) / spacing).map(|along| along as u32));
        let landmark = square.map_or(facet.centroid(), |square| {
            let middle = bounds.low + square.map(|index| (f64::from(index) + 0.4871) * spacing);
            facet.nearest(middle).lerp(&facet.centroid(), 0.01)
        });
        let key = [self.edition, perch.facet as u32, square.map_or(u32::MAX, |square| square.x << 16 ^ square.y)];
        let room =
            || self.facets.len() + ((self.bounds.high - self.bounds.low).product() / (spacing * spacing)) as usize;
        let triangle = surface
            .landmark(key, landmark, room, || self.by_way_of_rim(surface, Perch { place: landmark, ..perch }))?;
        Some(surface.settled(Spot { place: landmark, triangle }, perch.place))
    }

    /// Walks out to the rim, finds the same place on the surface's rim, and walks back.
    #[cold]
    fn by_way_of_rim(&self, surface: &Surface, from: Perch) -> Option<EdgeId> {
        let reach = 2.0 * (self.bounds.high - self.bounds.low).norm();
        BEARINGS.into_iter().find_map(|bearing| {
            let way = Line::new(from.place, from.place + Xy::from(bearing) * reach);
            let rim = self.walk(from, way.b).err()?;
            let [before, after] = [way.a, way.b].map(|end| self.facets.line(rim).side(end));
            let place = way.at(before / (before - after));
            let start = Spot { place, triangle: self.same_rim(surface, rim, place)?.id() };
            let end = surface.edge(surface.settled(start, from.place).triangle);
            (end.distance_to(from.place) <= self.tolerance()).then(|| end.id())
        })
    }

    /// Goes back along the rim to a corner that the surface has too, and then as far forward along the surface's.
    fn same_rim<'a>(&self, surface: &'a Surface, first: EdgeId, place: Xy) -> Option<Edge<'a>> {
        let (mut side, mut length) = (first, (place - self.facets.line(first).a).norm());
        let mut edge = loop {
            let (line, height) = (self.facets.line(side), self.facets[side.face()].heights[side.side()]);
            let corners = surface.vertices_at(line.a).filter(|corner| self.is_one_floor(corner.height(), height));
            let is_along = |rim: &Edge| rim.line().along().normalize().dot(&line.along().normalize()) > 0.999;
            if let Some(rim) = corners.filter_map(|corner| corner.spokes().find(|spoke| spoke.is_rim())).find(is_along)
            {
                break rim;
            }
            side = side.prev();
            while let Some(twin) = self.facets[side.face()].twin(side.side()) {
                side = twin.prev();
            }
            length += self.facets.line(side).along().norm();
            (side != first).then_some(())?;
        };
        while length > edge.line().along().norm() {
            (length, edge) = (length - edge.line().along().norm().max(self.tolerance()), edge.next_on_rim());
        }
        Some(edge)
    }
}

pub(in crate::level) fn facet_of(triangle: Edge) -> Facet {
    Facet::new(triangle.corners(), triangle.sides().map(|side| side.from().height()), None)
}
