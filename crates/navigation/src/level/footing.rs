//! What a crowd asks of a level at every step. It is for `wrangle-action`, and no part of the API.

#![allow(missing_docs)]

use super::Relief;
use super::relief::{Perch, share_until_zero};
use crate::geometry::{Line, Site, Xy, left_of, narrow, widen};
use crate::surface::{Edge, Flood, Spot};
use crate::{NavMesh, Point, Vector};

/// Where someone stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footing {
    pub point: Point,
    pub height: f32,
    /// The facet under it, which is good until the ground is next replaced. It is `u32::MAX` off the ground.
    pub facet: u32,
}

/// A level, as those who walk on it meet it.
#[derive(Clone, Copy, Debug)]
pub struct Floors<'a> {
    mesh: &'a NavMesh,
    relief: &'a Relief,
}

impl<'a> Floors<'a> {
    #[inline]
    pub fn of(mesh: &'a NavMesh) -> Option<Self> {
        Some(Self { mesh, relief: mesh.shapes.relief()? })
    }

    #[inline]
    fn perch(&self, footing: Footing) -> Option<Perch> {
        let facet = Some(footing.facet as usize).filter(|&facet| facet < self.relief.facets.len())?;
        Some(Perch { place: widen(footing.point), facet })
    }

    #[inline]
    fn footing(&self, point: Point, perch: Perch) -> Footing {
        Footing { point, height: self.relief.height(perch), facet: perch.facet as u32 }
    }

    /// The floor that is nearest to a height. Beyond its edge, the height is that of the edge.
    pub fn find(&self, point: Point, height: Option<f32>) -> Footing {
        let site = Site { place: widen(point), height };
        let off_ground = || {
            let height = self.relief.nearest(site).map(|rim| self.relief.height(rim)).or(height);
            Footing { point, height: height.unwrap_or(0.0), facet: u32::MAX }
        };
        self.relief.locate(site).map_or_else(off_ground, |perch| self.footing(point, perch))
    }

    /// The end of a straight way, unless that leaves the ground.
    #[inline]
    pub fn walk(&self, from: Footing, to: Point) -> Option<Footing> {
        self.relief.walk(self.perch(from)?, widen(to)).ok().map(|end| self.footing(to, end))
    }

    /// Whether the ground under someone, or right beside that, slopes by more than about one in six.
    pub fn is_on_slope(&self, footing: Footing) -> bool {
        self.relief.facets.get(footing.facet as usize).is_some_and(|own| {
            let beside = (0..3).filter_map(|side| own.twin(side)).map(|twin| &self.relief.facets[twin.face()]);
            beside
                .chain([own])
                .any(|facet| facet.heights != [facet.heights[0]; 3] && facet.gradient().norm_squared() > 0.03)
        })
    }

    /// A place on the floor that someone would come to by going straight there, as far as can be told.
    #[inline]
    fn spot(&self, from: Footing, place: Xy) -> Option<Spot> {
        let relief = self.relief;
        let near = |height: f32| relief.nearest(Site { place, height: Some(height) });
        let perch = match self.perch(from) {
            Some(own) if own.place == place => Some(own),
            Some(own) => {
                relief.walk(own, place).map_or_else(|rim| near(relief.facets[rim.face()].height_at(place)), Some)
            }
            None => near(from.height),
        };
        relief.spot_on(self.mesh.surface(), perch?)
    }

    /// Visits the walls and edges that face a place from within range, and are on its floor.
    pub fn for_each_wall_near(&self, from: Footing, center: Point, range: f32, mut visit: impl FnMut([Point; 2])) {
        let (surface, centre, range) = (self.mesh.surface(), widen(center), f64::from(range));
        let Some(spot) = self.spot(from, centre) else { return };
        // Going only outwards, it cannot climb round a spiral stair to the floor above.
        Flood::default().run(surface, surface.edge(spot.triangle), |edge| {
            let line = edge.line();
            let is_near = line.side(spot.place) >= 0.0 && line.distance_squared(centre) <= range * range;
            if is_near && edge.is_wall() {
                visit([line.a, line.b].map(narrow));
            }
            is_near && !edge.is_wall()
        });
    }

    /// The share of a ray at which it meets a wall or an edge, and the normal there.
    pub fn ray_cast(&self, own: Footing, from: Point, to: Point) -> Option<(f32, Vector)> {
        let (surface, ray) = (self.mesh.surface(), Line::widened([from, to]));
        let wall = surface.walk(self.spot(own, ray.a)?, ray.b).find(|&edge| Edge::is_wall(edge))?.line();
        let [before, after] = [ray.a, ray.b].map(|end| wall.side(end));
        let share = share_until_zero(before, after);
        Some((share as f32, narrow(left_of(wall.along()).normalize()).coords))
    }
}
