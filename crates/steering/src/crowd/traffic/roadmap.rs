//! A roadmap: slots that each hold one agent, and the edges along which an agent can move between them.
//!
//! It is made from a [`Lattice`] for one joint plan, and for the sizes of that plan's agents. The middles of junctions
//! get their slots first, since an agent that stood a little to one side would block two ways at once.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use pathfinding::prelude::{Matrix, kuhn_munkres_min};

use super::clearance::Room;
use super::joint::{Edge, Slot};
use super::lattice::{Lattice, Terrain};
use crate::plane::{distance_to_segment, nearest_share};
use crate::tuning::roadmap::*;
use crate::{Location, Point};

pub(super) struct Roadmap {
    /// The least distance between slots.
    pub spacing: f32,
    pub slots: Vec<Location>,
    pub edges: Vec<Vec<Edge>>,
    /// The slot nearest to each node of the lattice.
    owners: Vec<Option<Slot>>,
}

impl Roadmap {
    pub fn new(lattice: &Lattice<impl Terrain>) -> Self {
        let owners = vec![None; lattice.nodes.len()];
        let mut roadmap = Self { spacing: SPACING * lattice.largest, slots: Vec::new(), edges: Vec::new(), owners };
        roadmap.place_slots(lattice);
        roadmap.share_out_nodes(lattice);
        roadmap.join_slots(lattice);
        roadmap
    }

    pub fn point(&self, slot: Slot) -> Point {
        self.slots[usize::from(slot)].point()
    }

    pub fn slot_of(&self, node: usize) -> Option<Slot> {
        self.owners[node]
    }

    pub fn neighbours(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        self.edges[usize::from(slot)].iter().map(|edge| edge.to)
    }

    fn add_slot(&mut self, location: Location) -> Slot {
        self.slots.push(location);
        self.edges.push(Vec::new());
        (self.slots.len() - 1) as Slot
    }

    /// Packs slots greedily: the roomiest of the narrow nodes first, and then the others from the walls inwards.
    fn place_slots(&mut self, lattice: &Lattice<impl Terrain>) {
        let nodes = &lattice.nodes;
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_by_key(|&index| {
            // Rounding keeps the nodes of a corridor in the order of the flood, which packs them closely.
            let grade = (8.0 * nodes[index].clearance / lattice.largest) as i32;
            if nodes[index].is_narrow { -grade } else { grade }
        });
        let mut is_covered = vec![false; nodes.len()];
        let mut near = Vec::new();
        for index in order {
            if is_covered[index] {
                continue;
            }
            let node = &nodes[index];
            let distance = |other: usize, point: Point| (nodes[other].location.point() - point).norm();
            let mut point = node.location.point();
            // List the nodes nearby along the links, so that none is behind a wall or on another floor.
            near.clear();
            near.push(index);
            let mut done = 0;
            while let Some(&from) = near.get(done) {
                done += 1;
                for &next in &nodes[from].links {
                    if distance(next, point) < self.spacing + 1.5 * lattice.step && !near.contains(&next) {
                        near.push(next);
                    }
                }
            }
            if node.is_narrow {
                let barriers = lattice.terrain.barriers(node.location, NARROW * lattice.largest + lattice.step);
                let best = barriers.climb(Room { point, clearance: node.clearance }, 0.8 * lattice.step).point;
                let mut others = near.iter().filter_map(|&other| self.owners[other]);
                if others.all(|other| (self.point(other) - best).norm() >= self.spacing) {
                    point = best;
                }
            }
            self.owners[index] = Some(self.add_slot(lattice.terrain.towards(node.location, point)));
            for &other in &near {
                is_covered[other] |= distance(other, point) < self.spacing;
            }
        }
    }

    /// Gives each node to the nearest slot, by a flood from all of them.
    fn share_out_nodes(&mut self, lattice: &Lattice<impl Terrain>) {
        let seeds =
            self.owners.iter_mut().enumerate().filter_map(|(node, owner)| Some(Reverse((0, node, owner.take()?))));
        let mut open: BinaryHeap<_> = seeds.collect();
        while let Some(Reverse((_, node, slot))) = open.pop() {
            if self.owners[node].is_some() {
                continue;
            }
            self.owners[node] = Some(slot);
            for &next in lattice.nodes[node].links.iter().filter(|&&next| self.owners[next].is_none()) {
                let distance = (lattice.nodes[next].location.point() - self.point(slot)).norm();
                open.push(Reverse((distance.to_bits(), next, slot)));
            }
        }
    }

    /// Joins the slots whose nodes are linked, unless an agent on a third slot would be in the way.
    fn join_slots(&mut self, lattice: &Lattice<impl Terrain>) {
        let mut pairs = BTreeSet::new();
        for (node, &owner) in lattice.nodes.iter().zip(&self.owners) {
            let others = node.links.iter().filter_map(|&next| owner.zip(self.owners[next]));
            pairs.extend(others.filter(|(a, b)| a < b));
        }
        let mut pairs: Vec<(Slot, Slot)> = pairs.into_iter().collect();
        pairs.sort_by_key(|&(a, b)| (self.point(a) - self.point(b)).norm().to_bits());
        let mut long = Vec::new();
        for (a, b) in pairs {
            let [from, to] = [a, b].map(|slot| self.point(slot));
            let is_between = |third: Slot| {
                self.neighbours(b).any(|other| other == third)
                    && distance_to_segment(from, to, self.point(third)) < BRUSHING * self.spacing
            };
            if self.neighbours(a).any(is_between) {
                continue;
            }
            let clearance = self.clearance_between(lattice, a, b) / FIT;
            if clearance >= lattice.smallest {
                self.join(a, b, clearance);
                if (to - from).norm() >= 1.8 * self.spacing {
                    long.push((a, b, clearance));
                }
            }
        }
        // The packing may leave almost room for another slot, and a tight puzzle needs every one.
        for (a, b, clearance) in long {
            self.edges[usize::from(a)].retain(|edge| edge.to != b);
            self.edges[usize::from(b)].retain(|edge| edge.to != a);
            let point = self.point(a).lerp(&self.point(b), 0.5);
            let middle = self.add_slot(lattice.terrain.towards(self.slots[usize::from(a)], point));
            self.join(a, middle, clearance);
            self.join(middle, b, clearance);
        }
    }

    fn join(&mut self, a: Slot, b: Slot, clearance: f32) {
        self.edges[usize::from(a)].push(Edge { to: b, clearance });
        self.edges[usize::from(b)].push(Edge { to: a, clearance });
    }

    /// Half the width of the narrowest gap between two slots, or zero if a wall is in between.
    fn clearance_between(&self, lattice: &Lattice<impl Terrain>, a: Slot, b: Slot) -> f32 {
        let [from, to] = [a, b].map(|slot| self.point(slot));
        let most = lattice.largest;
        let barriers = lattice.terrain.barriers(self.slots[usize::from(a)], (to - from).norm() + 2.0 * most);
        if barriers.clearance_along(from, to) < 0.1 * lattice.smallest {
            return 0.0;
        }
        // A gap is narrowest at an end of the edge, or abreast of a corner or a disc.
        let corners = barriers.walls.iter().flat_map(|wall| wall.ends());
        let near = corners.filter(|&corner| distance_to_segment(from, to, corner) < most);
        let near = near.chain(barriers.discs.iter().map(|disc| disc.center()));
        let points = near.map(|corner| from.lerp(&to, nearest_share(from, to, corner))).chain([from, to]);
        points.map(|point| barriers.retract(point, most).clearance).fold(most, f32::min)
    }

    /// Gives each point a slot of its own, within a few edges of its nearest one. The least sum of squared distances
    /// keeps points in a corridor in their order.
    pub fn assign(&self, points: &[(Point, Slot)]) -> Option<Vec<Slot>> {
        const NEVER: i64 = 1 << 40;
        let mut choices: Vec<BTreeSet<Slot>> = points.iter().map(|&(_, slot)| BTreeSet::from([slot])).collect();
        for _ in 0..3 {
            for near in &mut choices {
                let further: Vec<Slot> = near.iter().flat_map(|&slot| self.neighbours(slot)).collect();
                near.extend(further);
            }
        }
        let slots: Vec<Slot> = choices.iter().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect();
        if points.is_empty() || slots.len() < points.len() {
            return points.is_empty().then(Vec::new);
        }
        let costs = Matrix::from_fn(points.len(), slots.len(), |(row, column)| {
            let distance = ((self.point(slots[column]) - points[row].0).norm() / self.spacing).min(100.0);
            if choices[row].contains(&slots[column]) { (1e3 * distance * distance) as i64 } else { NEVER }
        });
        let (total, columns) = kuhn_munkres_min(&costs);
        (total < NEVER).then(|| columns.into_iter().map(|column| slots[column]).collect())
    }
}
