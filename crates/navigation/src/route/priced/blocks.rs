//! The discs that one query has to go round.

use std::f64::consts::{PI, TAU};

use super::nodes::Role;
use super::{Plan, Priced};
use crate::geometry::{Line, Site, Xy, widen};
use crate::queries::{Access, Limit};
use crate::surface::{Edge, Spot};

/// A block is passed along a polygon of this many sides.
const SIDES: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Closure {
    /// By its place among the discs.
    Disc(usize),
    /// Closes the gap between a disc and a wall that is too near it.
    Fence(Line),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Blocks {
    pub discs: Vec<Limit>,
    /// The ground at or near each one's centre.
    hubs: Vec<Spot>,
    /// What may lie in each triangle, sorted by triangle.
    closures: Vec<(usize, Closure)>,
}

impl Blocks {
    fn closures_in(&self, triangle: Edge) -> impl Iterator<Item = Closure> {
        let (face, first) = (triangle.face(), self.closures.partition_point(|entry| entry.0 < triangle.face()));
        self.closures[first..].iter().take_while(move |entry| entry.0 == face).map(|entry| entry.1)
    }

    pub fn discs_in(&self, triangle: Edge) -> impl Iterator<Item = &Limit> {
        self.closures_in(triangle).filter_map(|closure| match closure {
            Closure::Disc(index) => self.discs.get(index),
            Closure::Fence(_) => None,
        })
    }

    pub fn cover(&self, triangle: Edge, point: Xy) -> bool {
        self.discs_in(triangle).any(|disc| (point - disc.line.a).norm_squared() < disc.aim * disc.aim)
    }

    /// Whether a way within one triangle keeps clear.
    pub fn let_through(&self, triangle: Edge, way: Line) -> bool {
        self.closures_in(triangle).all(|closure| match closure {
            Closure::Disc(index) => way.distance_squared(self.discs[index].line.a) >= self.discs[index].least.powi(2),
            Closure::Fence(fence) => way.meets(&fence).is_none(),
        })
    }

    /// How deep a way goes into the discs, summed.
    pub fn depth_of(&self, way: Line) -> f64 {
        self.discs.iter().map(|disc| (disc.least - way.distance_squared(disc.line.a).sqrt()).max(0.0)).sum()
    }
}

impl Priced {
    #[inline]
    pub(super) fn is_by_block(&self, edge: Edge) -> bool {
        !self.blocks.discs.is_empty() && [edge, edge.rev()].iter().any(|side| self.faces.get(side.face()).is_blocked)
    }

    pub(super) fn place_blocks(&mut self, access: &Access, plan: &Plan) {
        self.blocks.discs.clear();
        self.blocks.hubs.clear();
        self.blocks.closures.clear();
        for block in plan.blocks {
            let centre = widen(block.center);
            let ends = plan.goals.iter().map(|(_, goal)| goal.place).chain([plan.start.place]).chain(plan.towards);
            let reach =
                ends.map(|end| 0.99 * (end - centre).norm()).fold(f64::from(block.radius) + access.radius, f64::min);
            self.add_disc(&access.with_height(block.height), centre, reach);
        }
        self.blocks.closures.sort_by_key(|entry| entry.0);
        for index in 0..self.blocks.discs.len() {
            let Limit { line: Line { a: centre, .. }, aim, .. } = self.blocks.discs[index];
            for (sin, cos) in (0..SIDES).map(|side| libm::sincos(TAU * side as f64 / SIDES as f64)) {
                let corner = centre + Xy::new(cos, sin) * (aim / libm::cos(PI / SIDES as f64));
                let corner = access.on_floor_towards(self.blocks.hubs[index], corner).spot(corner);
                let is_free = |corner: &Spot| {
                    !self.blocks.cover(access.surface.edge(corner.triangle), corner.place)
                        && access.has_room_at(*corner, &mut self.flood)
                };
                if let Some(corner) = corner.filter(is_free) {
                    self.add_site(access, corner, Role::BesideBlock);
                }
                self.work += 4;
            }
        }
    }

    fn add_disc(&mut self, access: &Access, centre: Xy, reach: f64) {
        let (surface, Self { flood, blocks, faces, .. }) = (access.surface, self);
        let site = Site { place: centre, height: access.height };
        let beside = || access.mesh.shapes.relief()?.spots_beside(surface, site, reach).first().copied();
        let Some(hub) = access.spot(access.mesh.extent().nearest(centre)).or_else(beside) else { return };
        let start = surface.edge(hub.triangle);
        blocks.hubs.push(hub);
        let mut closures = vec![Closure::Disc(blocks.discs.len())];
        blocks.discs.push(Limit { line: Line::new(centre, centre), least: reach, aim: 1.001 * reach });
        flood.run(surface, start, |edge| {
            let nearest = edge.line().nearest(centre);
            let is_near = (nearest - centre).norm() < 1.001 * reach + access.radius;
            if is_near && edge.is_wall() && edge.line().side(centre) > 0.0 {
                // It overshoots, so that no way squeezes between its tip and the wall.
                closures.push(Closure::Fence(Line::new(centre, Line::new(centre, nearest).at(1.0 + 1e-6))));
            }
            is_near
        });
        for face in flood.reached().iter().map(|triangle| triangle.face()) {
            faces.get_mut(face).is_blocked = true;
            blocks.closures.extend(closures.iter().map(|&closure| (face, closure)));
        }
    }
}
