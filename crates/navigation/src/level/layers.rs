//! From a level's relief to the triangles that routes are sought on.
//!
//! Those begin as the relief's own. Every vertex that is not a corner of a wall or a border is then taken out, and the
//! edges are flipped until they are Delaunay. Both are local, so it does not matter that the ground overlaps itself.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use super::facets::{Facet, Facets};
use super::relief::Perch;
use super::{Bake, Relief};
use crate::geometry::{Rect, narrow, widen};
use crate::mesh::{
    BOUNDS, Constraints, Layer, PAINTED_TILES, Patches, Shapes, last_first, owner_of_area, owner_of_wall,
};
use crate::store::Store;
use crate::surface::{Beyond, Edge, Graft, Owner, Owners, QuickHash, Surface};
use crate::{NavMesh, Wall};

/// The ground's terrains are counted in squares of this many headrooms.
const PATCH: f64 = 8.0;

impl NavMesh {
    /// A level with no walls or areas, unless there is no ground.
    pub(super) fn over_ground(facets: Facets, bake: Bake) -> Option<Self> {
        let relief = (!facets.is_empty()).then(|| Relief::new(facets, bake))?;
        let mut shapes = Shapes::new(relief.outer_bounds(), None, Store::new(), Store::new());
        shapes.relief = Some(Arc::new(relief));
        Self::build(shapes).ok()
    }
}

impl Relief {
    /// Bounds that `f32` can hold, and that hold the ground.
    pub fn outer_bounds(&self) -> Rect {
        let grown = self.bounds.grown(4e3 * self.tolerance());
        Rect::around([grown.low, grown.high].map(narrow).map(widen))
    }

    pub fn layer(&self, shapes: &Shapes, has_borders: bool) -> Layer {
        let mut surface = Surface::raised(shapes.bounds);
        surface.graft(&[], &grafts(&self.facets, has_borders), BOUNDS);
        remove_free_vertices(&mut surface);
        let mut constraints = Constraints::over(surface, shapes.bounds);
        last_first(constraints.surface.vertex_ids().collect())
            .for_each(|vertex| constraints.dissolve(vertex, Some(self)));
        constraints.surface = constraints.surface.sorted(shapes.bounds, BOUNDS);
        let mut layer = Layer { constraints, anchors: BTreeMap::new() };
        outlines(shapes, has_borders).for_each(|(owner, shape)| layer.put(owner, shape, shapes));
        layer.finished(shapes)
    }

    pub fn count_terrains(&self, patches: &mut Patches) {
        self.count_terrains_of(&self.facets, patches);
    }

    pub(super) fn count_terrains_of(&self, facets: &[Facet], patches: &mut Patches) {
        for (terrain, facet) in facets.iter().filter_map(|facet| Some((facet.terrain?, facet))) {
            patches.count_ground(terrain, facet.bounds(), PATCH * f64::from(self.bake.headroom()));
        }
    }

    /// Whether a surface covers the same ground, on the same floors, and has every wall. It is for tests.
    pub fn agrees_with(&self, surface: &Surface, shapes: &Shapes) -> bool {
        let own_area: f64 = self.facets.iter().map(Facet::double_area).sum();
        let area: f64 = surface.triangles().map(|triangle| triangle.line().side(triangle.apex().place())).sum();
        let is_found = |(number, facet): (usize, &Facet)| {
            let perch = Perch { place: facet.centroid(), facet: number };
            self.spot_on(surface, perch).is_some_and(|spot| {
                let triangle = surface.edge(spot.triangle);
                triangle.distance_to(spot.place) <= shapes.hairline()
                    && self.is_one_floor(self.height_in(triangle, spot.place), self.height(perch))
            })
        };
        let stands = |(owner, wall): (Owner, &Wall)| {
            self.courses_of(wall, shapes.hairline()).iter().all(|course| {
                let (reach, mut is_there) = (4.0 * shapes.hairline(), false);
                if let Some(spot) = self.middle_of(surface, course) {
                    crate::surface::Flood::default().run(surface, surface.edge(spot.triangle), |edge| {
                        let is_near = edge.line().distance_squared(spot.place) <= reach * reach;
                        is_there |= is_near && (edge.is_rim() || edge.owners().contains(&owner));
                        is_near
                    });
                }
                is_there
            })
        };
        (area - own_area).abs() <= 1e-6 * own_area
            && self.facets.iter().enumerate().all(is_found)
            && outlines(shapes, false).all(stands)
    }
}

/// The walls, and perhaps the areas.
pub(super) fn outlines(shapes: &Shapes, with_areas: bool) -> impl Iterator<Item = (Owner, &Wall)> {
    let areas = shapes.areas.iter().filter(move |_| with_areas).map(|(id, area)| (owner_of_area(id), &area.shape));
    shapes.walls.iter().map(|(id, wall)| (owner_of_wall(id), wall)).chain(areas)
}

pub(super) fn grafts(facets: &Facets, has_borders: bool) -> Vec<Graft> {
    let graft = |facet: &Facet| Graft {
        corners: [0, 1, 2].map(|corner| (facet.corners[corner], facet.heights[corner])),
        sides: [0, 1, 2].map(|side| {
            let is_border =
                has_borders && facet.twin(side).is_some_and(|twin| facets[twin.face()].terrain != facet.terrain);
            (
                facet.twin(side).map_or(Beyond::Nothing, Beyond::Added),
                Owners::from_iter(is_border.then_some(PAINTED_TILES)),
            )
        }),
    };
    facets.iter().map(graft).collect()
}

/// Removes the corners of the changed triangles that are on no wall or border.
///
/// They go in a scattered order. Taken row by row, the ones that are left would gather ever more edges.
pub(super) fn remove_free_vertices(surface: &mut Surface) {
    let corners = surface.touched().flat_map(Edge::sides).map(|side| side.from().id()).collect();
    let free = last_first(corners).filter(|&id| !surface.vertex(id).spokes().any(Edge::is_constraint));
    let mut places: Vec<_> = free.map(|id| (surface.vertex(id).place(), surface.vertex(id).height())).collect();
    places.sort_by_cached_key(|(place, _)| QuickHash::default().hash_one([place.x, place.y].map(f64::to_bits)));
    for (place, height) in places {
        let is_it =
            |vertex: &crate::surface::Vertex| vertex.height() == height && !vertex.spokes().any(Edge::is_constraint);
        let vertex = surface.vertices_at(place).filter(is_it).map(|vertex| vertex.id()).min();
        vertex.into_iter().for_each(|vertex| surface.remove(vertex));
    }
}
