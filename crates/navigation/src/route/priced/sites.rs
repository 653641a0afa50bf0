//! Nodes within triangles: goals, and the ends of links.
//!
//! A link is put on the mesh only once the search has become so dear that the link could be on the best route.

use super::landings::Landings;
use super::nodes::{NodeId, Role};
use super::queue::Entry;
use super::{Plan, Priced, StepId};
use crate::LinkId;
use crate::geometry::{Line, Rect, Site, Xy};
use crate::queries::Access;
use crate::surface::Spot;

/// A link in the direction that the search takes it.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    id: LinkId,
    ends: [Site; 2],
    cost: f64,
}

/// A link on a way, with its ends moved to where the agent fits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub id: LinkId,
    pub entry: Xy,
    pub exit: Xy,
    pub cost: f64,
}

/// Finds links in ever larger squares round the start.
#[derive(Clone, Debug, Default)]
pub(super) struct LinkScan {
    start: Xy,
    is_backward: bool,
    scanned: Option<Rect>,
    next_range: f64,
    landings: Landings,
    met: Vec<Candidate>,
}

impl LinkScan {
    /// The cost and the place at the far end of a link.
    pub fn beyond(&self, index: u32, cost: f64) -> (f64, Xy) {
        let link = &self.met[index as usize];
        (cost + link.cost, link.ends[1].place)
    }
}

impl Priced {
    pub(super) fn add_site(&mut self, access: &Access, spot: Spot, role: Role) {
        let (node, triangle) = (self.add_node(spot, role), access.surface.edge(spot.triangle));
        self.nodes[node as usize].earlier_site = self.faces.get_mut(triangle.face()).last_site.replace(node);
        self.for_each_step_into(spot, |search, step| search.relax(access, step, node));
        // The search may have passed the mouth of the site's dead end already.
        for (below, above) in std::iter::successors(triangle.way_out().map(|above| (triangle, above)), |&(_, below)| {
            below.way_out().map(|above| (below, above))
        }) {
            if std::mem::replace(&mut self.faces.get_mut(below.face()).is_wanted, true) {
                break;
            }
            self.for_each_step_into(Spot { triangle: above.id(), ..spot }, |search, step| search.cross(access, step));
        }
    }

    fn for_each_step_into(&mut self, spot: Spot, mut visit: impl FnMut(&mut Self, StepId)) {
        let mut next = self.faces.get(spot.triangle.face()).last_step;
        while let Some(step) = next {
            next = self.steps[step as usize].earlier;
            visit(self, step);
        }
    }

    pub(super) fn begin_links(&mut self, access: &Access, plan: &Plan) {
        let links = &mut self.links;
        links.met.clear();
        let Some(snap_distance) = plan.link_snap.filter(|_| !access.mesh.links.is_empty()) else { return };
        links.landings.begin(access, snap_distance);
        (links.start, links.is_backward) = (plan.start.place, plan.is_backward);
        let to_goal = plan.towards.map_or(f64::MAX, |goal| (goal - links.start).norm());
        (links.scanned, links.next_range) = (None, to_goal.max(64.0 * access.margin()));
        self.queue.push(0.0, Entry::MoreLinks);
    }

    pub(super) fn scan_links(&mut self, access: &Access) {
        let (mesh, Self { links, bound, queue, .. }) = (access.mesh, &mut *self);
        let range = links.next_range.min(4.0 * f64::from(crate::MAX_COORDINATE));
        let square = Rect::at(links.start).grown(range);
        // Once the square holds the whole mesh, it takes in the ends that are outside the bounds too.
        let is_last = mesh.extent().corners().into_iter().all(|corner| square.contains(corner));
        let square = if is_last { square.grown(f64::from(f32::MAX)) } else { square };
        let known = links.met.len();
        for end in mesh.links.ends_in(square) {
            let (id, link) = (end.id, end.link);
            let way = Line::widened([end.point(), link.ends()[1 - end.index]]);
            let cost = f64::from(link.cost()) * access.cost_of(link.terrain());
            let is_entry = link.is_two_way() || end.index == usize::from(links.is_backward);
            if is_entry && cost.is_finite() && !links.scanned.is_some_and(|scanned| scanned.contains(way.a)) {
                let least = bound.least_rate * (way.a - links.start).norm() + cost + bound.cost_from(way.b);
                queue.push(least, Entry::Link(links.met.len() as u32));
                let height = |index: usize| link.heights().map(|heights| heights[index]);
                let ends = [(way.a, end.index), (way.b, 1 - end.index)]
                    .map(|(place, index)| Site { place, height: height(index) });
                links.met.push(Candidate { id, ends, cost });
            }
        }
        (links.scanned, links.next_range) = (Some(square), 2.0 * range);
        if !is_last {
            queue.push(bound.least_rate * range, Entry::MoreLinks);
        }
        self.work += 4 + (self.links.met.len() - known) / 2;
    }

    pub(super) fn meet_link(&mut self, access: &Access, index: u32) {
        let Candidate { ends, cost, .. } = self.links.met[index as usize];
        self.work += 2;
        // A block may stand in the way that would make the link needless.
        let landings = &mut self.links.landings;
        let entry = if self.blocks.discs.is_empty() {
            landings.entry(access, ends, cost)
        } else {
            landings.snap(access, ends[0])
        };
        if let Some(entry) = entry {
            self.add_site(access, entry, Role::LinkEntry(index));
        }
    }

    pub(super) fn take_link(&mut self, access: &Access, entry: NodeId, index: u32) {
        let (cost, _) = self.links.beyond(index, self.nodes[entry as usize].cost);
        self.work += 4;
        let Some(exit) = self.links.landings.snap(access, self.links.met[index as usize].ends[1]) else { return };
        // Most short hops lead where the search has been for less.
        if self.best_way_to(access, exit).is_none_or(|way| way.cost > cost * (1.0 + 1e-6)) {
            let exit = self.add_node(exit, Role::LinkExit { entry });
            self.offer(exit, cost, None);
        }
    }

    /// The link that leads to a node, with the node at its near end.
    pub(super) fn jump_to(&self, exit: NodeId) -> Option<(NodeId, Jump)> {
        let Role::LinkExit { entry } = self.nodes[exit as usize].role else { return None };
        let Role::LinkEntry(index) = self.nodes[entry as usize].role else { return None };
        let [from, to] = [entry, exit].map(|node| self.nodes[node as usize].spot.place);
        let link = &self.links.met[index as usize];
        Some((entry, Jump { id: link.id, entry: from, exit: to, cost: link.cost }))
    }
}
