//! Explores the ground around a few agents, by a flood over a square lattice.
//!
//! Each lattice point is moved away from the walls, so that it is a place to stand however the lattice lies. In a
//! narrow place it goes to the middle.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use smallvec::SmallVec;

use super::clearance::{Barriers, Room};
use crate::tuning::roadmap::*;
use crate::{Location, Point, Vector};

/// The ground, as a group that is planned for meets it.
pub(super) trait Terrain {
    fn barriers(&self, at: Location, range: f32) -> Barriers;

    /// The location that walking straight to a point reaches.
    fn towards(&self, from: Location, to: Point) -> Location;

    fn are_on_one_floor(&self, a: Location, b: Location) -> bool;
}

pub(super) struct Node {
    cell: [i32; 2],
    pub location: Location,
    pub clearance: f32,
    /// Whether two of the largest agents could not stand abreast here.
    pub is_narrow: bool,
    pub links: SmallVec<[usize; 4]>,
    is_expanded: bool,
}

pub(super) struct Lattice<'a, T> {
    pub terrain: &'a T,
    /// The radii of the smallest and the largest agent.
    pub smallest: f32,
    pub largest: f32,
    pub step: f32,
    origin: Point,
    pub nodes: Vec<Node>,
    by_cell: BTreeSet<([i32; 2], usize)>,
    /// The nodes to expand, by their cost from the seeds.
    open: BinaryHeap<Reverse<(u32, usize)>>,
}

impl<'a, T: Terrain> Lattice<'a, T> {
    pub fn new(terrain: &'a T, origin: Point, smallest: f32, largest: f32) -> Self {
        // Two steps are just over a slot's spacing, and every passage is wide enough to have lattice points in it.
        let step = (0.505 * SPACING * largest).min(1.4 * smallest).max(largest / 3.0);
        let nodes = Vec::new();
        Self { terrain, smallest, largest, step, origin, nodes, by_cell: BTreeSet::new(), open: BinaryHeap::new() }
    }

    fn point_of(&self, [x, y]: [i32; 2]) -> Point {
        self.origin + Vector::from([x as f32, y as f32]) * self.step
    }

    fn barriers(&self, at: Location) -> Barriers {
        self.terrain.barriers(at, 2.0 * NARROW * self.largest + 1.5 * self.step)
    }

    /// Makes the nodes around a location starts of the flood, and returns the nearest.
    pub fn seed(&mut self, at: Location) -> Option<usize> {
        let barriers = self.barriers(at);
        let low = ((at.point() - self.origin) / self.step).map(|along| along.floor() as i32);
        let cells = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[x, y]| [low.x.saturating_add(x), low.y.saturating_add(y)]);
        let nodes = cells.map(|cell| self.reach(at, cell, &barriers));
        self.open.extend(nodes.iter().flatten().map(|&node| Reverse((0, node))));
        let distance = |&node: &usize| (self.nodes[node].location.point() - at.point()).norm().to_bits();
        nodes.into_iter().flatten().min_by_key(distance)
    }

    /// Finds or makes the node of a cell, if an agent can walk straight there from a location.
    fn reach(&mut self, from: Location, cell: [i32; 2], barriers: &Barriers) -> Option<usize> {
        let point = self.point_of(cell);
        let is_in_reach = |to: Point| barriers.clearance_along(from.point(), to) > 0.5 * self.smallest;
        let mut known = self.by_cell.range((cell, 0)..=(cell, usize::MAX)).map(|entry| entry.1);
        if let Some(node) = known.find(|&node| self.terrain.are_on_one_floor(from, self.nodes[node].location)) {
            return is_in_reach(self.nodes[node].location.point()).then_some(node);
        }
        if barriers.hide(from.point(), point) {
            return None;
        }
        let middle = barriers.retract(point, NARROW * self.largest);
        let is_narrow = middle.clearance < NARROW * self.largest;
        let Room { point, clearance } = if is_narrow { middle } else { beside_wall(barriers, point, self.largest) };
        if clearance < FIT * self.smallest || !is_in_reach(point) {
            return None;
        }
        let location = self.terrain.towards(from, point);
        self.by_cell.insert((cell, self.nodes.len()));
        self.nodes.push(Node { cell, location, clearance, is_narrow, links: SmallVec::new(), is_expanded: false });
        Some(self.nodes.len() - 1)
    }

    /// Floods on to a cost of `reach`, in radii of a passage. Open ground costs more, as a little of it is room enough.
    /// Returns whether there is more ground beyond.
    pub fn flood(&mut self, reach: f32) -> bool {
        let limit = (reach * self.largest / self.step) as u32;
        while let Some(&Reverse((cost, index))) = self.open.peek() {
            if cost > limit || self.nodes.len() >= MAX_NODES {
                return true;
            }
            self.open.pop();
            if std::mem::replace(&mut self.nodes[index].is_expanded, true) {
                continue;
            }
            let Node { cell: [x, y], location, .. } = self.nodes[index];
            let barriers = self.barriers(location);
            for [right, up] in [[1, 0], [0, 1], [-1, 0], [0, -1]] {
                let cell = [x.saturating_add(right), y.saturating_add(up)];
                if self.nodes[index].links.iter().any(|&next| self.nodes[next].cell == cell) {
                    continue;
                }
                let Some(next) = self.reach(location, cell, &barriers) else { continue };
                self.nodes[index].links.push(next);
                self.nodes[next].links.push(index);
                self.open.push(Reverse((cost + if self.nodes[next].is_narrow { 1 } else { OPEN_COST }, next)));
            }
        }
        false
    }

    /// The points by which an agent at a node can reach a place nearby, without the place itself. The first is last.
    pub fn lead_in(&self, from: usize, here: Location, to: Point) -> Vec<Point> {
        let is_in_sight = |at: Location| {
            self.terrain.barriers(at, (to - at.point()).norm()).clearance_along(at.point(), to) > 0.5 * self.smallest
        };
        if is_in_sight(here) {
            return Vec::new();
        }
        // A breadth-first search, with each node's parent as an index in the same list.
        let mut seen = vec![(from, None)];
        for index in 0..LEAD_IN_NODES {
            let Some(&(node, _)) = seen.get(index) else { break };
            let location = self.nodes[node].location;
            if (location.point() - to).norm() < 2.0 * self.step && is_in_sight(location) {
                let path = std::iter::successors(Some(index), |&at| seen[at].1);
                return path.map(|at| self.nodes[seen[at].0].location.point()).collect();
            }
            for &next in &self.nodes[node].links {
                if seen.iter().all(|known| known.0 != next) {
                    seen.push((next, Some(index)));
                }
            }
        }
        Vec::new()
    }

    /// Walks from a node to the one that is nearest to a point nearby. Returns `None` if the flood has not got there.
    pub fn follow(&self, mut node: usize, to: Point) -> Option<usize> {
        let distance = |node: usize| (self.point_of(self.nodes[node].cell) - to).norm();
        loop {
            // Looking two links ahead gets around the corner of a wall.
            let near =
                self.nodes[node].links.iter().flat_map(|&next| self.nodes[next].links.iter().copied().chain([next]));
            match near.min_by_key(|&next| distance(next).to_bits()) {
                Some(next) if distance(next) < distance(node) => node = next,
                _ => return (distance(node) < 1.6 * self.step).then_some(node),
            }
        }
    }
}

/// The nearest place to stand, where there is room to spare.
fn beside_wall(barriers: &Barriers, point: Point, radius: f32) -> Room {
    let clearance = barriers.clearance(point).min(NARROW * radius);
    if clearance < WALL_GAP * radius { barriers.retract(point, WALL_GAP * radius) } else { Room { point, clearance } }
}
