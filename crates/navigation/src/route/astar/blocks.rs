//! Blocks: the discs that one query has to go around. Each gets a ring of nodes, and closes the segments that cut it.

use std::f64::consts::{PI, TAU};

use super::nodes::Role;
use super::{AStar, Plan};
use crate::geometry::{Line, Site, Xy, widen};
use crate::queries::{Access, Limit};
use crate::surface::{Edge, Spot};

/// A block is passed along a polygon of this many sides.
const SIDES: usize = 16;

/// Something in a triangle that a path may not cross.
#[derive(Clone, Copy, Debug)]
enum Closure {
    /// A disc, by its index.
    Disc(usize),
    /// Closes the gap between a disc and a wall that is too near it.
    Fence(Line),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Blocks {
    pub discs: Vec<Limit>,
    /// For each disc, the spot at or near its centre.
    hubs: Vec<Spot>,
    /// What may lie in each triangle, sorted by triangle.
    closures: Vec<(usize, Closure)>,
}

impl Blocks {
    fn closures_in(&self, triangle: Edge) -> impl Iterator<Item = Closure> {
        let face = triangle.face();
        let first = self.closures.partition_point(|entry| entry.0 < triangle.face());
        self.closures[first..].iter().take_while(move |entry| entry.0 == face).map(|entry| entry.1)
    }

    pub fn discs_in(&self, triangle: Edge) -> impl Iterator<Item = &Limit> {
        self.closures_in(triangle).filter_map(|closure| match closure {
            Closure::Disc(index) => self.discs.get(index),
            Closure::Fence(_) => None,
        })
    }

    /// Whether a point in a triangle is under a disc.
    pub fn cover(&self, triangle: Edge, point: Xy) -> bool {
        self.discs_in(triangle).any(|disc| (point - disc.line.a).norm_squared() < disc.aim * disc.aim)
    }

    /// Whether a segment within one triangle keeps clear of the discs and fences.
    pub fn let_through(&self, triangle: Edge, segment: Line) -> bool {
        self.closures_in(triangle).all(|closure| match closure {
            Closure::Disc(index) => {
                segment.distance_squared(self.discs[index].line.a) >= self.discs[index].least.powi(2)
            }
            Closure::Fence(fence) => segment.meets(&fence).is_none(),
        })
    }

    /// How deep a segment cuts into the discs, summed over all of them.
    pub fn depth_of(&self, segment: Line) -> f64 {
        self.discs.iter().map(|disc| (disc.least - segment.distance_squared(disc.line.a).sqrt()).max(0.0)).sum()
    }
}

impl AStar {
    #[inline]
    pub(super) fn is_blocked(&self, triangle: Edge) -> bool {
        !self.blocks.discs.is_empty() && self.faces.get(triangle.face()).is_blocked
    }

    #[inline]
    pub(super) fn is_by_block(&self, edge: Edge) -> bool {
        self.is_blocked(edge) || self.is_blocked(edge.rev())
    }

    pub(super) fn place_blocks(&mut self, access: &Access, plan: &Plan) {
        self.blocks.discs.clear();
        self.blocks.hubs.clear();
        self.blocks.closures.clear();
        for block in plan.blocks {
            // Inflate the block by the agent's radius, but not so far that it covers the start or a goal.
            let centre = widen(block.center);
            let ends = plan.goals.iter().map(|(_, goal)| goal.place).chain([plan.start.place]).chain(plan.towards);
            let reach =
                ends.map(|end| 0.99 * (end - centre).norm()).fold(f64::from(block.radius) + access.radius, f64::min);
            self.add_disc(&access.with_height(block.height), centre, reach);
        }
        self.blocks.closures.sort_by_key(|entry| entry.0);
        // Put a node at each free corner of the polygon that circumscribes each disc.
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
                    self.add_inner_node(access, corner, Role::BesideBlock);
                }
                self.work += 4;
            }
        }
    }

    /// Adds a disc, with a fence to each wall that is too near it, and marks the triangles that those may touch.
    fn add_disc(&mut self, access: &Access, centre: Xy, reach: f64) {
        let surface = access.surface;
        let Self { flood, blocks, .. } = self;
        let site = Site { place: centre, height: access.height };
        let beside = || access.mesh.shapes.detail_mesh()?.spots_beside(surface, site, reach).first().copied();
        let Some(hub) = access.spot(access.mesh.extent().nearest(centre)).or_else(beside) else { return };
        let start = surface.edge(hub.triangle);
        blocks.hubs.push(hub);
        let mut closures = vec![Closure::Disc(blocks.discs.len())];
        blocks.discs.push(Limit { line: Line::new(centre, centre), least: reach, aim: 1.001 * reach });
        flood.run(surface, start, |edge| {
            let nearest = edge.line().nearest(centre);
            let is_near = (nearest - centre).norm() < 1.001 * reach + access.radius;
            if is_near && edge.is_wall() && edge.line().side(centre) > 0.0 {
                // The fence overshoots, so that no path squeezes between its tip and the wall.
                closures.push(Closure::Fence(Line::new(centre, Line::new(centre, nearest).at(1.0 + 1e-6))));
            }
            is_near
        });
        for index in 0..flood.reached().len() {
            let triangle = surface.edge(self.flood.reached()[index]);
            self.faces.get_mut(triangle.face()).is_blocked = true;
            self.want(triangle);
            self.blocks.closures.extend(closures.iter().map(|&closure| (triangle.face(), closure)));
        }
    }
}
