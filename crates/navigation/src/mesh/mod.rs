//! The mesh: building it and looking at it.

mod changes;
mod constraints;
mod edit;
mod gates;
mod segments;
mod solids;

pub use changes::{Changes, Effect};
pub use edit::Edit;
pub use segments::SegmentId;

use std::collections::BTreeMap;

use crate::geometry::{Line, Rect, Xy, checked, cross, narrow, widen};
use crate::store::Store;
use crate::surface::{Edge, Flood, Owner, Surface};
use crate::{Area, AreaId, Link, LinkId, MeshError, Point, TileGrid, Wall, WallId};
use constraints::Constraints;
use solids::SolidIndex;

const BOUNDS: Owner = Owner::MAX;
const TILES: Owner = Owner::MAX - 1;

/// Walls inside a rectangle, triangulated for routes of any radius.
///
/// Queries take `&self`, so many threads can ask at once. See the [crate's example](crate).
#[derive(Clone, Debug)]
pub struct NavMesh {
    bounds: Rect,
    constraints: Constraints,
    tiles: Option<TileGrid>,
    pub(crate) walls: Store<WallId, Wall>,
    /// Where each wall's vertices ended up, from which to find its edges again.
    pub(crate) anchors: BTreeMap<WallId, Vec<Xy>>,
    solids: SolidIndex,
    pub(crate) areas: Store<AreaId, Area>,
    pub(crate) links: Store<LinkId, Link>,
    /// A running hash of everything put in or taken out.
    pub(crate) revision: u64,
}

fn owner_of(id: WallId) -> Owner {
    (id.0 % u64::from(TILES)) as Owner
}

impl NavMesh {
    /// A walled rectangle between two opposite corners, with these walls in it.
    ///
    /// [`NavMesh::walls`] gives the walls' ids in the same order.
    ///
    /// # Errors
    /// If a corner is not finite, or the rectangle has no area.
    pub fn new(
        corner: impl Into<Point>,
        opposite: impl Into<Point>,
        walls: impl IntoIterator<Item = Wall>,
    ) -> Result<Self, MeshError> {
        Self::build(Line::widened([checked(corner)?, checked(opposite)?]).bounds(), None, walls.into_iter().collect())
    }

    /// A mesh over a tile grid, with any further walls.
    ///
    /// # Errors
    /// If the grid is too thin for `f32`.
    pub fn from_tiles(tiles: TileGrid, walls: impl IntoIterator<Item = Wall>) -> Result<Self, MeshError> {
        Self::build(tiles.bounds(), Some(tiles), walls.into_iter().collect())
    }

    pub(crate) fn build(bounds: Rect, tiles: Option<TileGrid>, walls: Store<WallId, Wall>) -> Result<Self, MeshError> {
        if (bounds.high - bounds.low).min() <= 1e-12 {
            return Err(MeshError::EmptyBounds);
        }
        let mut lines: Vec<(Line, Owner)> = bounds.sides().map(|side| (side, BOUNDS)).into();
        lines.extend(tiles.iter().flat_map(TileGrid::runs).map(|(_, run)| (Line::widened(run), TILES)));
        let mut anchors = Vec::new();
        for (id, wall) in walls.iter() {
            anchors.push(clipped(wall, bounds).flat_map(|line| [line.a, line.b]).collect());
            lines.extend(clipped(wall, bounds).map(|line| (line, owner_of(id))));
        }
        let mut mesh = Self::assemble(bounds, tiles, walls, Constraints::new(bounds, &lines)?.surface, anchors, 0);
        lines.iter().for_each(|(line, _)| mesh.revise(line.bounds()));
        mesh.add_feet(mesh.surface().vertex_ids());
        mesh.constraints.surface.mark_dead_ends();
        Ok(mesh)
    }

    /// A mesh with no areas or links, round a surface that already has the walls.
    pub(crate) fn assemble(
        bounds: Rect,
        tiles: Option<TileGrid>,
        walls: Store<WallId, Wall>,
        surface: Surface,
        anchors: Vec<Vec<Xy>>,
        revision: u64,
    ) -> Self {
        let solids = walls.iter().filter(|(_, wall)| wall.is_solid()).map(|(id, wall)| (id, wall.bounds()));
        Self {
            bounds,
            constraints: Constraints::over(surface, bounds),
            tiles,
            anchors: walls.iter().map(|(id, _)| id).zip(anchors).collect(),
            solids: solids.collect::<Vec<_>>().into(),
            walls,
            areas: Store::new(),
            links: Store::new(),
            revision,
        }
    }

    /// The least and greatest corners.
    pub fn bounds(&self) -> [Point; 2] {
        [self.bounds.low, self.bounds.high].map(narrow)
    }

    /// The tile grid, if it was built from one.
    pub fn tiles(&self) -> Option<&TileGrid> {
        self.tiles.as_ref()
    }

    /// The walls that were given as shapes.
    pub fn walls(&self) -> impl Iterator<Item = (WallId, &Wall)> {
        self.walls.iter()
    }

    /// The areas.
    pub fn areas(&self) -> impl Iterator<Item = (AreaId, &Area)> {
        self.areas.iter()
    }

    /// The links.
    pub fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        self.links.iter()
    }

    /// The walkable triangles, anticlockwise, for drawing.
    pub fn triangles(&self) -> impl Iterator<Item = [Point; 3]> {
        self.walkable_triangles().map(|triangle| triangle.map(narrow))
    }

    /// The area that a point can stand on.
    pub fn walkable_area(&self) -> f32 {
        self.walkable_triangles().map(|[a, b, c]| 0.5 * cross(b - a, c - a)).sum::<f64>() as f32
    }

    /// The number of vertices, as a measure of memory.
    pub fn vertex_count(&self) -> usize {
        self.surface().vertex_count()
    }

    /// Whether a point is in a solid or outside the bounds. One that is not finite is.
    pub fn is_inside_wall(&self, point: impl Into<Point>) -> bool {
        self.is_solid(widen(point.into()))
    }

    /// Whether the triangulation is sound and has every wall in it. It takes time, and is meant for tests.
    pub fn is_consistent(&self) -> bool {
        let surface = self.surface();
        let is_wall = |point: Xy| {
            let mut found = false;
            if let Some(start) = surface.locate(point) {
                Flood::default().walls_near(surface, start, point, self.hairline(), |_| found = true);
            }
            found
        };
        let inside = self.wall_segments().filter_map(|segment| self.bounds.clip(Line::widened(segment)));
        surface.is_sound()
            && inside.flat_map(|line| [0.1, 0.5, 0.9].map(|share| line.at(share))).all(is_wall)
            && surface.are_dead_ends_sound()
    }

    fn walkable_triangles(&self) -> impl Iterator<Item = [Xy; 3]> {
        let triangles = self.surface().triangles().map(Edge::corners);
        triangles.filter(|[a, b, c]| !self.is_solid((a + b + c) / 3.0))
    }

    pub(crate) fn is_solid(&self, point: Xy) -> bool {
        let in_tile =
            |tiles: &TileGrid| tiles.tile_under(point).is_none_or(|[column, row]| tiles.is_solid(column, row));
        !self.bounds.contains(point)
            || self.tiles.as_ref().is_some_and(in_tile)
            || self.solids.any_at(point, |id| self.walls.get(id).is_some_and(|wall| wall.encloses(point)))
    }

    #[inline]
    pub(crate) fn surface(&self) -> &Surface {
        &self.constraints.surface
    }

    pub(crate) fn extent(&self) -> Rect {
        self.bounds
    }

    /// The widest crack that rounding to `f32` can open between walls that were meant to touch. Nothing passes it.
    pub(crate) fn hairline(&self) -> f64 {
        self.constraints.tolerance * 2e4
    }

    /// The squared length of the shortest edge that a disc can cross. A gap of exactly its diameter is open.
    pub(crate) fn width_squared(&self, radius: f64) -> f64 {
        (2.0 * radius * (1.0 - 1e-6)).max(self.hairline()).powi(2)
    }

    /// Differs between meshes and after each edit, so that a stored search can tell that its ids are stale.
    pub(crate) fn revision(&self) -> u64 {
        self.revision ^ self.surface().face_count() as u64
    }

    fn revise(&mut self, changed: Rect) {
        for value in changed.low.iter().chain(&changed.high) {
            self.revision =
                (self.revision.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1);
        }
    }
}

fn clipped(wall: &Wall, bounds: Rect) -> impl Iterator<Item = Line> {
    wall.segments().filter_map(move |segment| bounds.clip(Line::widened(segment)))
}
