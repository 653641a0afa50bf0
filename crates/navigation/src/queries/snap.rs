//! Moving a point to where an agent fits, without taking it through a wall.

use super::{Access, Nearest};
use crate::geometry::{Site, Xy};
use crate::surface::{Edge, Flood, Owner, Owners, Spot, is_wall_owner};
use crate::{NavMesh, Point};

/// In radii.
const ISLET: f64 = 6.0;

impl NavMesh {
    /// The nearest point to `point`, at most `within` away, where a disc of `radius` touches no wall.
    ///
    /// The straight way there leaves the solids that the point is in, and crosses no other wall. If other solids bury
    /// those on every side, they all count as one. Numbers that are not finite give `None`.
    ///
    /// ```
    /// # use wrangle_navigation::NavMesh;
    /// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
    /// let spot = mesh.nearest_walkable([-1.0, 0.2], 0.5, 5.0).unwrap();
    /// assert!((spot.x - 0.5).abs() < 1e-4 && (spot.y - 0.5).abs() < 1e-4);
    /// # Ok::<(), wrangle_navigation::MeshError>(())
    /// ```
    pub fn nearest_walkable(&self, point: impl Into<Point>, radius: f32, within: f32) -> Option<Point> {
        self.access(radius, &[]).ok()?.nearest(point, within)
    }
}

impl Nearest {
    /// Snaps where someone stands. On forbidden ground it stays, and has to walk out.
    pub fn snap_start(&mut self, access: &Access, point: Xy, within: f64) -> Option<Spot> {
        let is_forbidden = access.is_painted()
            && access.spot(point).is_some_and(|at| access.is_forbidden(access.surface.edge(at.triangle)));
        let allowed = if is_forbidden { None } else { self.snap(access, point, within) };
        allowed.or_else(|| self.snap(&access.without_costs(), point, within).filter(|_| access.is_painted()))
    }

    pub fn snap(&mut self, access: &Access, point: Xy, within: f64) -> Option<Spot> {
        self.snap_where(access, point, within, |_| true)
    }

    pub(super) fn snap_where(
        &mut self,
        access: &Access,
        point: Xy,
        within: f64,
        mut accept: impl FnMut(Xy) -> bool,
    ) -> Option<Spot> {
        let (surface, shapes) = (access.surface, &access.mesh.shapes);
        let here = access.spot(point);
        self.room.work += 4;
        if here.is_some_and(|here| access.has_room_at(here, &mut self.room.flood)) && accept(point) {
            return here;
        }
        let inside = shapes.bounds.grown(-2.0 * access.hairline).nearest(point);
        let mut search = |origin| self.snap_from(access, origin, (point, within), &mut accept);
        let Some(relief) = shapes.relief() else {
            return search(if inside == point { here? } else { surface.spot(inside)? });
        };
        let found = here.and_then(&mut search);
        if found.is_some() || here.is_some_and(|here| !is_on_islet(access, here)) {
            return found;
        }
        let site = Site { place: point, height: access.height };
        relief.spots_beside(surface, site, within).into_iter().find_map(search)
    }

    /// Looks outwards from `origin`, which is the point itself unless that is off the mesh.
    fn snap_from(
        &mut self,
        access: &Access,
        origin: Spot,
        (point, within): (Xy, f64),
        mut accept: impl FnMut(Xy) -> bool,
    ) -> Option<Spot> {
        let (mut exits, first) =
            (Exits { access, origin, own: Owners::new(), is_buried: false }, access.surface.edge(origin.triangle));
        access.mesh.shapes.for_each_solid_at(first, first.centroid(), |owner| exits.own.push(owner));
        loop {
            self.begin(point, within + 2.0 * access.hairline);
            self.add_seed(first);
            let mut has_met_ground = exits.own.is_empty();
            while let Some(triangle) = self.next(access) {
                self.look_in(access, triangle, &[], |spot| exits.lead_to(spot) && accept(spot.place));
                self.spread(triangle, |side| exits.may_cross(side));
                has_met_ground = has_met_ground || exits.is_ground(triangle);
            }
            if self.best().is_some() || has_met_ground || !self.is_exhausted() || exits.is_buried {
                return self.best();
            }
            exits.is_buried = true;
        }
    }
}

/// Whether all the ground that is joined to a spot is within a few radii of it, as is the floor inside a pillar.
fn is_on_islet(access: &Access, spot: Spot) -> bool {
    let mut is_small = true;
    Flood::default().run(access.surface, access.surface.edge(spot.triangle), |edge| {
        is_small &= (edge.from().place() - spot.place).norm() <= ISLET * access.radius;
        is_small
    });
    is_small
}

/// The walls that a point may be taken through.
struct Exits<'a> {
    access: &'a Access<'a>,
    origin: Spot,
    /// The solids that it is in.
    own: Owners,
    /// Whether those have no open ground beside them.
    is_buried: bool,
}

impl Exits<'_> {
    fn is_ground(&self, triangle: Edge) -> bool {
        !triangle.is_thinner_than(self.access.hairline) && !self.access.is_solid(triangle)
    }

    /// A point on a wall is on both its sides.
    fn is_under_origin(&self, wall: Edge) -> bool {
        wall.line().distance_squared(self.origin.place) <= (0.5 * self.access.hairline).powi(2)
    }

    fn may_cross(&self, edge: Edge) -> bool {
        let may_leave = |owner: &Owner| match self.is_buried {
            true => self.access.mesh.shapes.is_solid_owner(*owner) && !self.is_ground(edge),
            false => self.own.contains(owner),
        };
        !edge.is_wall()
            || edge.owners().iter().filter(|owner| is_wall_owner(**owner)).all(may_leave)
            || self.is_under_origin(edge)
    }

    /// Whether the straight way to a place only ever leaves solids. All solid tiles have one owner, so it is not
    /// enough that each wall is one of the point's own.
    fn lead_to(&self, spot: Spot) -> bool {
        let (access, mut left) = (self.access, Owners::new());
        let mut walls = access.surface.walk(self.origin, spot.place).filter(|edge| edge.is_wall());
        access.is_on_floor_ahead(self.origin, spot)
            && walls.all(|wall| {
                let is_first_time = !wall.owners().iter().any(|owner| is_wall_owner(*owner) && left.contains(owner));
                left.extend_from_slice(wall.owners());
                self.may_cross(wall) && !(access.mesh.is_level() && wall.is_rim()) && (is_first_time || self.is_buried)
            })
    }
}
