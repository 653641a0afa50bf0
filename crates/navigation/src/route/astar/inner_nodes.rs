//! Inner nodes, which lie within triangles: goals, the entries of off-mesh links, and the points around blocks.
//!
//! A search goes down a [dead end](crate::surface::dead_ends) only towards one of these.

use super::nodes::Role;
use super::{AStar, StepId};
use crate::queries::Access;
use crate::surface::{Edge, Spot};

impl AStar {
    /// Adds a node within a triangle. If the search has begun, [`AStar::revisit`] has to follow.
    pub(super) fn add_inner_node(&mut self, access: &Access, spot: Spot, role: Role) {
        let node = self.add_node(spot, role);
        let triangle = access.surface.edge(spot.triangle);
        self.nodes[node as usize].earlier_inner_node =
            self.faces.get_mut(triangle.face()).last_inner_node.replace(node);
        self.want(triangle);
    }

    /// Marks a triangle as wanted, and those that lead down to it from the mouth of its dead end.
    pub(super) fn want(&mut self, triangle: Edge) {
        for triangle in std::iter::successors(Some(triangle), |below| below.way_out()) {
            if std::mem::replace(&mut self.faces.get_mut(triangle.face()).is_wanted, true) {
                break;
            }
        }
    }

    /// Gives a search another goal, which may be on ground that it has passed.
    pub fn add_goal(&mut self, access: &Access, index: u32, goal: Spot) {
        self.add_inner_node(access, goal, Role::Goal(index));
        self.revisit(access);
    }

    /// Expands the steps in wanted triangles again, so that they find the nodes that have been added since.
    pub(super) fn revisit(&mut self, access: &Access) {
        let count = self.steps.len() as StepId;
        for id in 0..count {
            if self.faces.get(self.steps[id as usize].entry.face()).is_wanted {
                self.cross(access, id);
            }
        }
        self.queue_steps(access, count);
        self.work += count as usize / 16;
    }

    /// Whether a side is worth crossing. A route climbs out of a dead end, but goes down into one only if it is wanted.
    #[inline(always)]
    pub(super) fn leads_on(&self, side: Edge) -> bool {
        side.rev().peel_round() >= side.peel_round() || self.faces.get(side.rev().face()).is_wanted
    }

    #[inline(always)]
    pub(super) fn relax_inner_nodes(&mut self, access: &Access, step: StepId, triangle: Edge) {
        if let Some(last) = self.faces.get(triangle.face()).last_inner_node {
            self.relax_list(access, step, last);
        }
    }

    #[inline(never)]
    fn relax_list(&mut self, access: &Access, step: StepId, last: super::NodeId) {
        let mut next = Some(last);
        while let Some(node) = next {
            self.relax(access, step, node);
            next = self.nodes[node as usize].earlier_inner_node;
            self.work += usize::from(node % 4 == 0);
        }
    }
}
