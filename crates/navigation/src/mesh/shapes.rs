//! The bounds, tiles, walls and areas as they were given, and what they make of a point.

use std::sync::Arc;

use super::box_index::BoxIndex;
use crate::geometry::{Line, Rect, Site, Xy};
use crate::level::Relief;
use crate::store::Store;
use crate::surface::{Edge, FIRST_BORDER, Owner, Spot, Surface};
use crate::{Area, AreaId, Terrain, Tile, TileGrid, Wall, WallId};

/// On a level, these are the rim and the borders between the terrains of the ground itself.
pub(crate) const BOUNDS: Owner = FIRST_BORDER - 1;
pub(crate) const PAINTED_TILES: Owner = Owner::MAX;
pub(super) const SOLID_TILES: Owner = FIRST_BORDER - 2;

pub(crate) fn owner_of_wall(id: WallId) -> Owner {
    (id.0 % u64::from(SOLID_TILES)) as Owner
}

pub(crate) fn owner_of_area(id: AreaId) -> Owner {
    FIRST_BORDER + (id.0 % u64::from(PAINTED_TILES - FIRST_BORDER)) as Owner
}

#[derive(Clone, Debug)]
pub(crate) struct Shapes {
    pub bounds: Rect,
    pub tiles: Option<TileGrid>,
    /// Only a level has one.
    pub relief: Option<Arc<Relief>>,
    pub walls: Store<WallId, Wall>,
    pub areas: Store<AreaId, Area>,
    solid_index: BoxIndex<WallId>,
    area_index: BoxIndex<AreaId>,
}

impl Shapes {
    pub fn new(bounds: Rect, tiles: Option<TileGrid>, walls: Store<WallId, Wall>, areas: Store<AreaId, Area>) -> Self {
        let solids = walls.iter().filter(|(_, wall)| wall.is_solid());
        let solid_index = solids.map(|(id, wall)| (id, wall.bounds())).collect();
        let area_index = areas.iter().map(|(id, area)| (id, area.shape.bounds())).collect();
        Self { bounds, tiles, relief: None, walls, areas, solid_index, area_index }
    }

    #[inline]
    pub fn relief(&self) -> Option<&Relief> {
        self.relief.as_deref()
    }

    /// The triangle of one of the mesh's surfaces that is under a site.
    #[inline]
    pub fn spot(&self, surface: &Surface, site: Site) -> Option<Spot> {
        self.relief().map_or_else(|| surface.spot(site.place), |relief| relief.spot(surface, site))
    }

    /// A place in or beside a triangle, with the height of that floor if there are floors.
    #[inline]
    pub fn site_in(&self, triangle: Edge, place: Xy) -> Site {
        Site { place, height: self.relief().map(|relief| relief.height_in(triangle, place)) }
    }

    /// The triangles from which to spread over a region that is being edited. On a level, they say which floors.
    pub(super) fn seeds_of<'a>(&self, surface: &'a Surface, region: Rect) -> impl Iterator<Item = Edge<'a>> + use<'a> {
        let is_level = self.relief.is_some();
        let middle = (!is_level).then(|| surface.locate(self.bounds.nearest(region.middle()))).flatten();
        middle.into_iter().chain(surface.touched().take_while(move |_| is_level))
    }

    pub(super) fn put_wall(&mut self, id: WallId, wall: Wall) {
        if wall.is_solid() {
            self.solid_index.insert(id, wall.bounds());
        }
        self.walls.put(id, wall);
    }

    pub(super) fn take_wall(&mut self, id: WallId) -> Option<Wall> {
        self.walls.remove(id).inspect(|wall| self.solid_index.remove(id, wall.bounds()))
    }

    pub(super) fn add_area(&mut self, area: Area) -> AreaId {
        self.area_index.insert(self.areas.next_id(), area.shape.bounds());
        self.areas.insert(area)
    }

    pub(super) fn take_area(&mut self, id: AreaId) -> Option<Area> {
        self.areas.remove(id).inspect(|area| self.area_index.remove(id, area.shape.bounds()))
    }

    /// Here and below, the triangle is one that the point is in or beside. It says which floor is meant.
    pub fn is_solid(&self, triangle: Edge, point: Xy) -> bool {
        !self.bounds.contains(point)
            || triangle.is_outer()
            || self.is_in_solid_tile(point)
            || self.solid_index.any_in(Rect::at(point), |id| self.is_in_wall(id, triangle, point))
    }

    /// Visits the owners of the solids that cover a point within the bounds.
    pub fn for_each_solid_at(&self, triangle: Edge, point: Xy, mut visit: impl FnMut(Owner)) {
        if self.is_in_solid_tile(point) {
            visit(SOLID_TILES);
        }
        self.for_each_wall_at(triangle, point, |id| visit(owner_of_wall(id)));
    }

    pub fn for_each_wall_at(&self, triangle: Edge, point: Xy, mut visit: impl FnMut(WallId)) {
        self.solid_index.for_each_at(point, |id| {
            if self.is_in_wall(id, triangle, point) {
                visit(id);
            }
        });
    }

    /// Whether an owner's edges are the outline of a solid within the bounds.
    pub fn is_solid_owner(&self, owner: Owner) -> bool {
        owner == SOLID_TILES || self.walls.get(WallId(owner.into())).is_some_and(Wall::is_solid)
    }

    pub fn for_each_terrain_at(&self, triangle: Edge, point: Xy, mut visit: impl FnMut(Terrain)) {
        let painted = self.tiles.as_ref().and_then(|tiles| tiles.terrain_of(self.tile_under(point)?));
        painted.or_else(|| self.relief()?.terrain_in(triangle, point)).into_iter().for_each(&mut visit);
        self.area_index.for_each_at(point, |id| {
            let area = self.areas.get(id).filter(|area| self.is_in(&area.shape, triangle, point));
            area.into_iter().for_each(|area| visit(area.terrain));
        });
    }

    /// The pieces of a shape that are within the bounds.
    pub(super) fn clipped<'a>(&self, shape: &'a Wall) -> impl Iterator<Item = Line> + use<'a> {
        let bounds = self.bounds;
        shape.segments().filter_map(move |segment| bounds.clip(Line::widened(segment)))
    }

    /// The widest crack that rounding to `f32` can open between shapes that were meant to touch. Nothing passes it.
    #[inline]
    pub fn hairline(&self) -> f64 {
        2e-7 * self.bounds.low.amax().max(self.bounds.high.amax())
    }

    fn tile_under(&self, point: Xy) -> Option<Tile> {
        let tiles = self.tiles.as_ref()?;
        tiles.tile_under(point).and_then(|[column, row]| tiles.get(column, row))
    }

    fn is_in_solid_tile(&self, point: Xy) -> bool {
        self.tiles.as_ref().is_some_and(|tiles| self.tile_under(point).is_none_or(|tile| tiles.is_solid_kind(tile)))
    }

    fn is_in_wall(&self, id: WallId, triangle: Edge, point: Xy) -> bool {
        self.walls.get(id).is_some_and(|wall| self.is_in(wall, triangle, point))
    }

    fn is_in(&self, shape: &Wall, triangle: Edge, point: Xy) -> bool {
        shape.encloses(point) && self.relief().is_none_or(|relief| relief.bears(shape, triangle, point))
    }
}
