//! Off-mesh links: finding those that may be on the best route, and crossing them.
//!
//! Links join the search in batches. One is located on the mesh only once the search's cost has risen nearly so far
//! that it could help, so a link far from a route costs that route almost nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::link_cache::LinkCache;
use super::nodes::{NodeId, Role};
use super::queue::Entry;
use super::{AStar, Plan};
use crate::LinkId;
use crate::geometry::{Line, Rect, Site, Xy};
use crate::queries::Access;

/// A batch takes the links whose lower bounds are at most this many times the least of them.
const BATCH_GROWTH: f64 = 1.25;

/// A link in the direction that the search takes it.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    id: LinkId,
    ends: [Site; 2],
    cost: f64,
}

/// An off-mesh link on a path, with its ends moved to where the agent fits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TakenLink {
    pub id: LinkId,
    pub entry: Xy,
    pub exit: Xy,
    pub cost: f64,
}

/// Finds links in ever larger squares around the start.
#[derive(Clone, Debug, Default)]
pub(super) struct LinkScan {
    start: Xy,
    is_backward: bool,
    scanned: Option<Rect>,
    /// Half the side of that square. It is infinite once the square holds every link.
    range: f64,
    /// No batch is for a lower bound than this, which any route costs.
    first_bound: f64,
    link_cache: LinkCache,
    met: Vec<Candidate>,
    /// The links that have been met and not yet added, each after the bits of a lower bound on a route through it.
    waiting: BinaryHeap<Reverse<(u64, u32)>>,
}

impl LinkScan {
    /// The cost and the position at the far end of a link, given the cost at its near end.
    pub fn beyond(&self, index: u32, cost: f64) -> (f64, Xy) {
        let link = &self.met[index as usize];
        (cost + link.cost, link.ends[1].place)
    }

    /// A lower bound on the cost of a route through any link that has not been added.
    fn least_bound(&self, least_rate: f64) -> f64 {
        let unscanned = if self.range.is_finite() { least_rate * self.range } else { f64::INFINITY };
        self.waiting.peek().map_or(unscanned, |Reverse((bits, _))| unscanned.min(f64::from_bits(*bits)))
    }
}

impl AStar {
    pub(super) fn begin_links(&mut self, access: &Access, plan: &Plan) {
        let links = &mut self.links;
        links.met.clear();
        links.waiting.clear();
        let Some(snap_distance) = plan.link_snap else { return };
        if access.mesh.links.is_empty() {
            return;
        }
        links.link_cache.begin(access, snap_distance);
        links.start = plan.start.place;
        links.is_backward = plan.is_backward;
        links.scanned = None;
        links.range = 0.0;
        links.first_bound = self.heuristic.cost_from(links.start).max(64.0 * access.margin());
        self.add_links(access);
    }

    /// Adds the next batch of links, and queues the one after it.
    pub(super) fn add_links(&mut self, access: &Access) {
        let least_rate = self.heuristic.least_rate;
        let bound = BATCH_GROWTH * self.links.least_bound(least_rate).max(self.links.first_bound);
        if self.links.range.is_finite() && least_rate * self.links.range < bound {
            self.scan_links(access, (bound / least_rate).max(2.0 * self.links.range));
        }
        let known = self.nodes.len();
        while let Some(&Reverse((bits, index))) = self.links.waiting.peek()
            && f64::from_bits(bits) <= bound
        {
            self.links.waiting.pop();
            self.add_link(access, index);
        }
        if self.nodes.len() > known {
            self.revisit(access);
        }
        let next = self.links.least_bound(least_rate);
        if next.is_finite() {
            self.queue.push(next, Entry::Links);
        }
    }

    /// Lists the links whose entries are in a larger square around the start.
    fn scan_links(&mut self, access: &Access, range: f64) {
        let mesh = access.mesh;
        let Self { links, heuristic, .. } = &mut *self;
        // Once the square holds the whole mesh, enlarge it to take in the ends that are outside the bounds too.
        let holds_all = mesh.extent().corners().into_iter().all(|corner| (corner - links.start).amax() <= range);
        links.range = if holds_all { f64::INFINITY } else { range };
        let square = Rect::at(links.start).grown(links.range);
        let known = links.met.len();
        for end in mesh.links.ends_in(square) {
            let link = end.link;
            let segment = Line::widened([end.point(), link.ends()[1 - end.index]]);
            let cost = f64::from(link.cost()) * access.cost_of(link.terrain());
            let is_entry = link.is_two_way() || end.index == usize::from(links.is_backward);
            if is_entry && cost.is_finite() && !links.scanned.is_some_and(|scanned| scanned.contains(segment.a)) {
                let to_entry = heuristic.least_rate * (segment.a - links.start).norm();
                let least = to_entry + cost + heuristic.cost_from(segment.b);
                links.waiting.push(Reverse((least.to_bits(), links.met.len() as u32)));
                let height = |index: usize| link.heights().map(|heights| heights[index]);
                let ends = [(segment.a, end.index), (segment.b, 1 - end.index)]
                    .map(|(place, index)| Site { place, height: height(index) });
                links.met.push(Candidate { id: end.id, ends, cost });
            }
        }
        links.scanned = Some(square);
        self.work += 4 + (self.links.met.len() - known) / 2;
    }

    /// Gives a link a node at its entry, unless there is no room or the link saves nothing.
    fn add_link(&mut self, access: &Access, index: u32) {
        let Candidate { ends, cost, .. } = self.links.met[index as usize];
        self.work += 4;
        // A block may obstruct the walk that would make the link needless, so with blocks every link is kept.
        let link_cache = &mut self.links.link_cache;
        let entry = if self.blocks.discs.is_empty() {
            link_cache.entry(access, ends, cost)
        } else {
            link_cache.snap(access, ends[0])
        };
        if let Some(entry) = entry {
            self.add_inner_node(access, entry, Role::LinkEntry(index));
        }
    }

    /// Crosses a link from its settled entry, and adds a node at its exit.
    pub(super) fn take_link(&mut self, access: &Access, entry: NodeId, index: u32) {
        let (cost, _) = self.links.beyond(index, self.nodes[entry as usize].cost);
        self.work += 4;
        let Some(exit) = self.links.link_cache.snap(access, self.links.met[index as usize].ends[1]) else { return };
        // Most short hops lead to ground that has been covered at a lower cost.
        if self.best_path_to(access, exit).is_none_or(|path| path.cost > cost * (1.0 + 1e-6)) {
            let exit = self.add_node(exit, Role::LinkExit { entry });
            self.offer(exit, cost, None);
            self.has_many_roots = true;
        }
    }

    /// The link that leads to a node, with the node at its near end.
    pub(super) fn link_to(&self, exit: NodeId) -> Option<(NodeId, TakenLink)> {
        let Role::LinkExit { entry } = self.nodes[exit as usize].role else { return None };
        let Role::LinkEntry(index) = self.nodes[entry as usize].role else { return None };
        let [from, to] = [entry, exit].map(|node| self.nodes[node as usize].spot.place);
        let link = &self.links.met[index as usize];
        Some((entry, TakenLink { id: link.id, entry: from, exit: to, cost: link.cost }))
    }
}
