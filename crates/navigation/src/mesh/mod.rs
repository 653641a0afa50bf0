//! The mesh: building it and looking at it.

mod changes;
mod constraints;
pub(crate) mod dead_ends;
mod edit;
mod gates;
mod hints;
mod solids;
pub(crate) mod triangles;

pub use changes::{Changes, Effect};
pub use edit::Edit;

use spade::Triangulation;

use crate::geometry::{Line, Rect, Xy, checked, cross, narrow, widen};
use crate::store::Store;
use crate::{Area, AreaId, Link, LinkId, MeshError, Point, TileGrid, Wall, WallId};
use constraints::Constraints;
use solids::SolidIndex;
use triangles::{Cdt, Owner, corners};

const BOUNDS: Owner = Owner::MAX;
const TILES: Owner = Owner::MAX - 1;

/// Walls inside a rectangle, triangulated for routes of any radius.
///
/// Queries take `&self`, so many threads can ask at once. See the [crate's example](crate).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct NavMesh {
    bounds: Rect,
    constraints: Constraints,
    tiles: Option<TileGrid>,
    walls: Store<WallId, PlacedWall>,
    solids: SolidIndex,
    areas: Store<AreaId, Area>,
    links: Store<LinkId, Link>,
    /// A running hash of everything put in or taken out.
    revision: u64,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct PlacedWall {
    shape: Wall,
    /// Where its vertices ended up, from which to find its edges again.
    anchors: Vec<Xy>,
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
        Self::build(Line::widened([checked(corner)?, checked(opposite)?]).bounds(), None, walls)
    }

    /// A mesh over a tile grid, with any further walls.
    ///
    /// # Errors
    /// If the grid is too thin for `f32`.
    pub fn from_tiles(tiles: TileGrid, walls: impl IntoIterator<Item = Wall>) -> Result<Self, MeshError> {
        Self::build(tiles.bounds(), Some(tiles), walls)
    }

    fn build(bounds: Rect, tiles: Option<TileGrid>, shapes: impl IntoIterator<Item = Wall>) -> Result<Self, MeshError> {
        if (bounds.high - bounds.low).min() <= 1e-12 {
            return Err(MeshError::EmptyBounds);
        }
        let mut lines: Vec<(Line, Owner)> = bounds.sides().map(|side| (side, BOUNDS)).into();
        lines.extend(tiles.iter().flat_map(TileGrid::runs).map(|run| (Line::widened(run), TILES)));
        let (mut walls, mut solids) = (Store::new(), Vec::new());
        for shape in shapes {
            let inside: Vec<Line> = clipped(&shape, bounds).collect();
            let extent = shape.is_solid().then(|| shape.bounds());
            let id =
                walls.insert(PlacedWall { shape, anchors: inside.iter().flat_map(|line| [line.a, line.b]).collect() });
            lines.extend(inside.into_iter().map(|line| (line, owner_of(id))));
            solids.extend(extent.map(|extent| (id, extent)));
        }
        let constraints = Constraints::new(bounds, &lines)?;
        let (areas, links) = (Store::new(), Store::new());
        let mut mesh = Self { bounds, constraints, tiles, walls, solids: solids.into(), areas, links, revision: 0 };
        lines.iter().for_each(|(line, _)| mesh.revise(line.bounds()));
        mesh.add_feet(mesh.cdt().fixed_vertices());
        mesh.constraints.mark_dead_ends();
        Ok(mesh)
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
        self.walls.iter().map(|(id, wall)| (id, &wall.shape))
    }

    /// The areas.
    pub fn areas(&self) -> impl Iterator<Item = (AreaId, &Area)> {
        self.areas.iter()
    }

    /// The links.
    pub fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        self.links.iter()
    }

    /// Every straight piece of wall: the bounds, the runs between tiles and the sides of shapes.
    ///
    /// Applying each edit's [`Changes`] to this list keeps it current.
    pub fn wall_segments(&self) -> impl Iterator<Item = [Point; 2]> {
        let bounds = self.bounds.sides().map(|side| [side.a, side.b].map(narrow));
        let runs = self.tiles.iter().flat_map(TileGrid::runs);
        bounds.into_iter().chain(runs).chain(self.walls().flat_map(|(_, wall)| wall.segments()))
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
        self.cdt().num_vertices()
    }

    /// Whether a point is in a solid or outside the bounds. One that is not finite is.
    pub fn is_inside_wall(&self, point: impl Into<Point>) -> bool {
        self.is_solid(widen(point.into()))
    }

    /// Whether the triangulation is sound and has every wall in it. It takes time, and is meant for tests.
    pub fn is_consistent(&self) -> bool {
        let cdt = self.cdt();
        let is_wall = |point: Xy| {
            let mut found = false;
            if let Some(start) = triangles::locate(cdt, point) {
                triangles::Flood::default().walls_near(cdt, start, point, self.hairline(), |_| found = true);
            }
            found
        };
        let inside = self.wall_segments().filter_map(|segment| self.bounds.clip(Line::widened(segment)));
        cdt.undirected_edges().all(|edge| edge.is_constraint_edge() != edge.data().data().is_empty())
            && cdt
                .inner_faces()
                .flat_map(|face| face.adjacent_edges())
                .all(|edge| edge.side_query(edge.next().to().position()).is_on_left_side())
            && inside.flat_map(|line| [0.1, 0.5, 0.9].map(|share| line.at(share))).all(is_wall)
            && dead_ends::are_sound(cdt)
    }

    fn walkable_triangles(&self) -> impl Iterator<Item = [Xy; 3]> {
        let triangles = self.cdt().inner_faces().map(|face| corners(face.adjacent_edge()));
        triangles.filter(|[a, b, c]| !self.is_solid((a + b + c) / 3.0))
    }

    pub(crate) fn is_solid(&self, point: Xy) -> bool {
        let in_tile =
            |tiles: &TileGrid| tiles.tile_under(point).is_none_or(|[column, row]| tiles.is_solid(column, row));
        !self.bounds.contains(point)
            || self.tiles.as_ref().is_some_and(in_tile)
            || self.solids.any_at(point, |id| self.walls.get(id).is_some_and(|wall| wall.shape.encloses(point)))
    }

    #[inline]
    pub(crate) fn cdt(&self) -> &Cdt {
        &self.constraints.cdt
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
        self.revision ^ self.cdt().num_directed_edges() as u64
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
