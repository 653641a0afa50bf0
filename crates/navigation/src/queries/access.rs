//! The query filter: the one rule for where an agent may be, and what it costs to move there.
//!
//! A *rate* is the cost of one unit of length. It is 1 on plain ground, and infinite on forbidden ground.

use super::Nearest;
use crate::geometry::{Line, Site, Xy, checked, is_size, narrow, widen};
use crate::mesh::Palette;
use crate::surface::{Edge, Flood, Spot, Surface};
use crate::{NavMesh, Point, QueryFault, Terrain, Tolls};

/// A query filter: a view of a mesh for one radius and one table of costs.
///
/// The agent's disc keeps clear of walls, and its centre keeps out of forbidden terrain. Routes, flow fields and all
/// the queries here follow that rule. An `Access` is as cheap to make as a reference.
///
/// ```
/// use wrangle_navigation::{Area, NavMesh, Terrain};
///
/// const MUD: Terrain = Terrain(1);
/// let mut mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
/// mesh.add_area(Area::new([[4.0, 0.0], [6.0, 0.0], [6.0, 10.0], [4.0, 10.0]], MUD)?);
///
/// let infantry = mesh.access(0.5, &[(MUD, 3.0)])?;
/// assert_eq!(infantry.straight_cost([1.0, 5.0], [9.0, 5.0]), Some(12.0));
/// let cart = mesh.access(0.5, &[(MUD, f32::INFINITY)])?;
/// assert_eq!(cart.straight_cost([1.0, 5.0], [9.0, 5.0]), None);
/// assert!(cart.fits([3.9, 5.0]) && !cart.fits([4.1, 5.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias = "query filter", alias = "QueryFilter", alias = "NavMeshQuery")]
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub(crate) mesh: &'a NavMesh,
    /// The area layer if any terrain on the mesh has a cost other than 1, and otherwise the wall layer.
    pub(crate) surface: &'a Surface,
    palette: Option<&'a Palette>,
    pub(crate) costs: &'a [(Terrain, f32)],
    pub(crate) radius: f64,
    pub(crate) hairline: f64,
    pub(crate) height: Option<f32>,
    pub(crate) tolls: Option<&'a dyn Tolls>,
}

/// Something that an agent's centre has to keep away from: a wall, the border of forbidden ground, or a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub line: Line,
    /// The least distance that is accepted.
    pub least: f64,
    /// The distance that is aimed for. It is larger, so that it is still enough after rounding to `f32`.
    pub aim: f64,
}

impl NavMesh {
    /// Makes a query filter for an agent of this radius. The costs mean what they do in
    /// [`Query::with_costs`](crate::Query::with_costs).
    ///
    /// # Errors
    /// If the radius is negative or not finite, or a cost is not above zero.
    pub fn access<'a>(&'a self, radius: f32, costs: &'a [(Terrain, f32)]) -> Result<Access<'a>, QueryFault> {
        if !is_size(radius) {
            return Err(QueryFault::Radius);
        }
        if !costs.iter().all(|entry| entry.1 > 0.0) {
            return Err(QueryFault::Cost);
        }
        Ok(Access::new(self, radius.into(), costs))
    }
}

impl<'a> Access<'a> {
    /// On a level, puts the first point of each query on the floor nearest to this height.
    ///
    /// A second point is on the floor reached by going straight from the first. Without a height, or with one that is
    /// not finite, the first point is on the lowest floor.
    #[must_use]
    pub fn with_height(self, height: impl Into<Option<f32>>) -> Self {
        Self { height: height.into().filter(|height| height.is_finite()), ..self }
    }

    /// Whether the agent may stand at a point.
    pub fn fits(&self, point: impl Into<Point>) -> bool {
        let spot = checked(point).ok().and_then(|point| self.spot(widen(point)));
        spot.is_some_and(|spot| self.has_room_at(spot, &mut Flood::default()))
    }

    /// The cost of a unit of length at a point, ignoring walls. It is infinite on forbidden ground.
    pub fn rate_at(&self, point: impl Into<Point>) -> f32 {
        if self.uses_areas()
            && let Ok(point) = checked(point)
            && let Some(spot) = self.spot(widen(point))
        {
            self.rate(self.surface.edge(spot.triangle)) as f32
        } else {
            1.0
        }
    }

    /// The nearest place within a distance where the agent may stand, as [`NavMesh::nearest_walkable`] finds it.
    pub fn nearest(&self, point: impl Into<Point>, within: f32) -> Option<Point> {
        self.nearest_where(point, within, |_| true)
    }

    /// The nearest place within a distance where the agent may stand, and that `accept` allows.
    ///
    /// `accept` is offered only the point itself and places on the outline of the free ground and of its triangles, so
    /// it suits a rule such as "on this side of that line".
    pub fn nearest_where(
        &self,
        point: impl Into<Point>,
        within: f32,
        mut accept: impl FnMut(Point) -> bool,
    ) -> Option<Point> {
        let point = widen(checked(point).ok()?);
        if within < 0.0 || within.is_nan() {
            return None;
        }
        let spot = Nearest::default().snap_where(self, point, within.into(), |place| accept(narrow(place)))?;
        Some(narrow(spot.place))
    }

    /// The cost of going straight from one point to another, or `None` if a wall or forbidden ground blocks the line.
    pub fn straight_cost(&self, from: impl Into<Point>, to: impl Into<Point>) -> Option<f32> {
        let from = from.into();
        let to = to.into();
        if !self.mesh.is_clear(from, self.height, to, self.radius as f32) {
            return None;
        }
        let start = self.spot(widen(from))?;
        let mut cost = 0.0;
        let mut is_allowed = true;
        self.for_each_stretch(start, widen(to), |stretch, rate| {
            is_allowed &= rate.is_finite();
            cost += stretch.along().norm() * rate;
        });
        is_allowed.then_some(cost as f32)
    }

    /// Visits the segments of the border of forbidden ground within `range` of a point, without looking through walls.
    /// The allowed ground is on the left of each.
    pub fn for_each_border_near(&self, point: impl Into<Point>, range: f32, mut visit: impl FnMut([Point; 2])) {
        let point = widen(point.into());
        if !self.uses_areas() {
            return;
        }
        let Some(start) = self.spot(point) else { return };
        Flood::default().along(
            self.surface,
            self.surface.edge(start.triangle),
            Line::new(point, point),
            range.into(),
            |edge| {
                if self.is_forbidden_border(edge) {
                    visit([edge.from(), edge.to()].map(|end| narrow(end.place())));
                }
            },
        );
    }

    pub(crate) fn new(mesh: &'a NavMesh, radius: f64, costs: &'a [(Terrain, f32)]) -> Self {
        let has_cost = |&(terrain, cost): &(Terrain, f32)| cost != 1.0 && mesh.patches.boxes(terrain).next().is_some();
        let area_layer = match &mesh.area_layer {
            Some(area_layer) if costs.iter().any(has_cost) => Some(area_layer),
            _ => None,
        };
        let surface = area_layer.map_or(mesh.surface(), |area_layer| area_layer.layer.surface());
        Self {
            mesh,
            surface,
            palette: area_layer.map(|area_layer| &area_layer.palette),
            costs,
            radius,
            hairline: mesh.hairline(),
            height: None,
            tolls: None,
        }
    }

    pub(crate) fn with_tolls(self, tolls: Option<&'a dyn Tolls>) -> Self {
        Self { tolls, ..self }
    }

    #[inline]
    pub(crate) fn spot(&self, place: Xy) -> Option<Spot> {
        self.mesh.shapes.spot(self.surface, Site { place, height: self.height })
    }

    pub(crate) fn site_of(&self, spot: Spot) -> Site {
        self.mesh.shapes.site_in(self.surface.edge(spot.triangle), spot.place)
    }

    /// A copy of the filter for points on the floor that is reached by going straight from a spot to `place`.
    pub(crate) fn on_floor_towards(self, from: Spot, place: Xy) -> Self {
        let height = if self.mesh.is_level() { self.site_of(self.surface.settled(from, place)).height } else { None };
        Self { height, ..self }
    }

    /// Whether `to` is on the floor that is reached by going straight to it from `from`.
    pub(crate) fn is_on_floor_ahead(&self, from: Spot, to: Spot) -> bool {
        let heights = self.on_floor_towards(from, to.place).height.zip(self.site_of(to).height);
        self.mesh
            .shapes
            .detail_mesh()
            .zip(heights)
            .is_none_or(|(detail_mesh, (ahead, own))| detail_mesh.is_one_floor(ahead, own))
    }

    /// Whether a spot is within a headroom of a height, and so not on another storey.
    pub(crate) fn is_about_as_high(&self, spot: Spot, height: Option<f32>) -> bool {
        self.mesh.shapes.detail_mesh().zip(height).is_none_or(|(detail_mesh, height)| {
            self.site_of(spot).height.is_some_and(|own| detail_mesh.is_one_floor(own.midpoint(height), height))
        })
    }

    pub(crate) fn is_solid(&self, triangle: Edge) -> bool {
        self.mesh.shapes.is_solid(triangle, triangle.centroid())
    }

    /// A copy of the filter on the same layer, with no costs, so that nothing is forbidden.
    pub(crate) fn without_costs(self) -> Self {
        Self { costs: &[], ..self }
    }

    /// A copy of the filter on the wall layer, which ignores areas. Links keep their costs.
    pub(crate) fn walls_only(self) -> Self {
        Self { surface: self.mesh.surface(), palette: None, ..self }
    }

    pub(crate) fn has_cheap_ground(&self) -> bool {
        self.costs.iter().any(|&(terrain, cost)| cost < 1.0 && self.mesh.patches.boxes(terrain).next().is_some())
    }

    /// Whether queries run on the area layer.
    #[inline]
    pub(crate) fn uses_areas(&self) -> bool {
        self.palette.is_some()
    }

    /// Locates a spot on the wall layer.
    pub(crate) fn on_wall_layer(&self, spot: Spot) -> Option<Spot> {
        if self.uses_areas() { self.mesh.shapes.spot(self.mesh.surface(), self.site_of(spot)) } else { Some(spot) }
    }

    #[inline]
    pub(crate) fn cost_of(&self, terrain: Terrain) -> f64 {
        self.costs.iter().find(|entry| entry.0 == terrain).map_or(1.0, |entry| entry.1.into())
    }

    /// The cost of a unit of length in a triangle: the highest among its terrains whose cost is not 1.
    #[inline]
    pub(crate) fn rate(&self, triangle: Edge) -> f64 {
        let palette = match self.palette {
            Some(palette) if triangle.tags().terrains() != 0 => palette,
            _ => return 1.0,
        };
        let costs = palette.terrains(triangle).iter().map(|&terrain| self.cost_of(terrain));
        costs.filter(|&cost| cost != 1.0).reduce(f64::max).unwrap_or(1.0)
    }

    #[inline]
    pub(crate) fn is_forbidden(&self, triangle: Edge) -> bool {
        self.rate(triangle) == f64::INFINITY
    }

    pub(crate) fn forbids_something(&self) -> bool {
        self.costs.iter().any(|entry| entry.1 == f32::INFINITY)
    }

    /// Whether crossing an edge leads from allowed ground into forbidden.
    #[inline]
    pub(crate) fn is_forbidden_border(&self, edge: Edge) -> bool {
        !edge.is_wall() && self.is_forbidden(edge.rev()) && !self.is_forbidden(edge)
    }

    /// Whether an edge is neither a wall nor a gap between walls that is too narrow for the agent.
    #[inline]
    pub(crate) fn is_wide_enough(&self, edge: Edge) -> bool {
        let is_between_walls = !edge.starts_free() && !edge.next().starts_free();
        edge.is_open(if is_between_walls { self.width_squared() } else { self.hairline * self.hairline })
    }

    /// The squared length of the shortest gap that the disc can pass. One of exactly its diameter is open.
    #[inline]
    pub(crate) fn width_squared(&self) -> f64 {
        (2.0 * self.radius * (1.0 - 1e-6)).max(self.hairline).powi(2)
    }

    /// The distance that a route keeps from a border, on the cheaper side.
    pub(crate) fn margin(&self) -> f64 {
        0.05 * self.radius + 16.0 * self.hairline
    }

    /// The radius to use for string pulling. With `off_walls`, even an agent of radius zero stays slightly clear.
    pub(crate) fn string_radius(&self, off_walls: bool) -> f64 {
        if off_walls { self.radius.max(3.0 * self.hairline) } else { self.radius }
    }

    /// The least distance from a wall that counts as clear.
    #[inline]
    pub(crate) fn clearance(&self) -> f64 {
        (self.radius * (1.0 - 1e-5) - 0.6 * self.hairline).max(0.25 * self.hairline)
    }

    /// The limit that an edge sets, if it is a wall or the border of forbidden ground.
    pub(crate) fn limit_of(&self, edge: Edge) -> Option<Limit> {
        if edge.is_wall() {
            let aim = (self.radius + 0.5 * self.hairline).max(self.hairline);
            return Some(Limit { line: edge.line(), least: self.clearance(), aim });
        }
        let limit = || Limit { line: edge.line(), least: 0.25 * self.hairline, aim: self.margin() };
        self.is_forbidden_border(edge).then(limit)
    }

    /// The limit that a spot violates the most, if there is one.
    pub(crate) fn broken_limit(&self, spot: Spot, flood: &mut Flood) -> Option<Limit> {
        let mut deepest = 0.0;
        let mut broken = None;
        let reach = self.clearance().powi(2);
        flood.run(self.surface, self.surface.edge(spot.triangle), |edge| {
            let squared = edge.line().distance_squared(spot.place);
            if squared >= reach {
                return false;
            }
            if let Some(limit) = self.limit_of(edge).filter(|limit| limit.least * limit.least - squared > deepest) {
                deepest = limit.least * limit.least - squared;
                broken = Some(limit);
            }
            !edge.is_wall()
        });
        broken
    }

    pub(crate) fn has_room_at(&self, spot: Spot, flood: &mut Flood) -> bool {
        !self.is_forbidden(self.surface.edge(spot.triangle))
            && self.broken_limit(spot, flood).is_none()
            && !self.mesh.shapes.is_solid(self.surface.edge(spot.triangle), spot.place)
    }

    /// Cuts a straight line where its rate changes, and visits each stretch with its rate. Returns the spot at the end.
    pub(crate) fn for_each_stretch(&self, from: Spot, to: Xy, mut visit: impl FnMut(Line, f64)) -> Spot {
        let segment = Line::new(from.place, to);
        let mut triangle = self.surface.edge(from.triangle);
        let mut done = 0.0;
        let mut rate = self.rate(triangle);
        for left in self.surface.walk(from, to) {
            triangle = left.rev();
            if self.rate(triangle) != rate {
                let [before, after] = [segment.a, segment.b].map(|end| left.line().side(end));
                let share = (before / (before - after)).max(done).min(1.0);
                if share > done {
                    visit(Line::new(segment.at(done), segment.at(share)), rate);
                }
                done = share;
                rate = self.rate(triangle);
            }
        }
        if done < 1.0 {
            visit(Line::new(segment.at(done), to), rate);
        }
        Spot { place: to, triangle: triangle.id() }
    }
}

impl std::fmt::Debug for Access<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Access").field("radius", &self.radius).field("costs", &self.costs).finish()
    }
}
