//! A* for routes that zones or links affect.
//!
//! Such a route can turn in the open, so the search runs between sample points: along each portal, at the corners of
//! zones and at the ends of links. Afterwards it keeps only the points that the route has to turn at.

mod finish;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::shortest::Progress;
use super::zones::{Zone, cost_along, fence_slivers};
use crate::geometry::{Line, Rect, Xy, cross, length_of};
use crate::queries::Snapper;
use crate::surface::{Edge, EdgeId};
use crate::{LinkId, NavMesh};

const START: usize = 0;
const GOAL: usize = 1;
/// A node takes about as long as this many triangles of the plain search.
const NODE_WORK: usize = 16;

/// A link in one direction, with its ends moved to where the disc fits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jump {
    pub ends: [(Xy, EdgeId); 2],
    pub cost: f64,
    pub id: LinkId,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    place: Xy,
    /// The triangle that it is in, or the portal that it is on.
    edge: EdgeId,
    on_portal: bool,
    /// The link that starts here. Its end is the next node.
    jump: Option<(f64, LinkId)>,
    cost: f64,
    previous: usize,
    /// The triangle crossed to get here, unless that was by a link.
    through: Option<EdgeId>,
    /// The last node at which the way here turns, and the rays from it that clear every portal since.
    turn: usize,
    view: Option<[Xy; 2]>,
    closed: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Weighted {
    pub zones: Vec<Zone>,
    pub jumps: Vec<Jump>,
    /// Whether the zones have had their slivers fenced, which waits until a search needs it.
    pub is_fenced: bool,
    radius: f64,
    /// The least that a unit of length can cost, and the least from any link's start to the goal.
    cheapest: f64,
    after_jump: f64,
    nodes: Vec<Node>,
    /// The nodes that are not on portals, with their triangles, sorted.
    sites: Vec<(usize, usize)>,
    samples: Vec<Option<Range<usize>>>,
    open: BinaryHeap<Reverse<(u64, usize)>>,
    near: Vec<usize>,
    shares: Vec<f64>,
    portals: Vec<EdgeId>,
    trial: Vec<Xy>,
}

impl Weighted {
    /// Whether zones and links might give something cheaper than these points, the shortest way on foot.
    pub fn could_improve(&mut self, points: &[Xy]) -> bool {
        let (Some(&start), Some(&goal)) = (points.first(), points.last()) else { return true };
        if self.zones.is_empty() && self.jumps.is_empty() {
            return false;
        }
        self.aim_at(goal);
        let length = length_of(points);
        self.cheapest < 1.0 || self.by_jump(start) < length || self.cost_of(points) > length * (1.0 + 1e-9)
    }

    fn aim_at(&mut self, goal: Xy) {
        self.cheapest = self.zones.iter().fold(1.0, |least, zone| zone.cost.min(least));
        let onward = self.jumps.iter().map(|jump| (jump.ends[1].0 - goal).norm() * self.cheapest);
        let least_cost = self.jumps.iter().fold(f64::INFINITY, |least, jump| jump.cost.min(least));
        self.after_jump = least_cost + onward.fold(f64::INFINITY, f64::min);
    }

    /// A lower bound on the cost to the goal by any way that takes a link.
    fn by_jump(&self, point: Xy) -> f64 {
        let to_link =
            self.jumps.iter().map(|jump| (jump.ends[0].0 - point).norm_squared()).fold(f64::INFINITY, f64::min);
        to_link.sqrt() * self.cheapest + self.after_jump
    }

    fn cost_of(&mut self, points: &[Xy]) -> f64 {
        points.windows(2).map(|leg| cost_along(self.zones.iter(), &Line::new(leg[0], leg[1]), &mut self.shares)).sum()
    }

    pub fn begin(&mut self, mesh: &NavMesh, snapper: &mut Snapper, ends: [(Xy, EdgeId); 2], radius: f64) {
        self.radius = radius;
        if !std::mem::replace(&mut self.is_fenced, true) && radius > mesh.hairline() {
            fence_slivers(&mut self.zones, mesh, radius);
        }
        self.aim_at(ends[1].0);
        self.nodes.clear();
        self.nodes.extend(ends.map(|(place, triangle)| Node::new(place, triangle, false)));
        for jump in &self.jumps {
            let [from, to] = jump.ends.map(|(place, triangle)| Node::new(place, triangle, false));
            self.nodes.extend([Node { jump: Some((jump.cost, jump.id)), ..from }, to]);
        }
        let margin = self.margin(mesh);
        for zone in &self.zones {
            zone.corners(margin, |place| {
                self.nodes
                    .extend(snapper.fit(mesh, place, radius).map(|triangle| Node::new(place, triangle.id(), false)));
            });
        }
        self.sites.clear();
        self.sites
            .extend(self.nodes.iter().enumerate().map(|(index, node)| (mesh.surface().edge(node.edge).face(), index)));
        self.sites.sort_unstable();
        self.samples.clear();
        self.samples.resize(mesh.surface().edge_slots(), None);
        self.open.clear();
        self.relax(START, START, 0.0, None);
    }

    /// How far outside a zone its sample points stand.
    fn margin(&self, mesh: &NavMesh) -> f64 {
        0.05 * self.radius + 100.0 * mesh.hairline()
    }

    pub fn advance(&mut self, mesh: &NavMesh, budget: &mut usize) -> Progress {
        while let Some(&Reverse((_, index))) = self.open.peek() {
            if index == GOAL {
                return Progress::Found;
            }
            if *budget == 0 {
                return Progress::OutOfBudget;
            }
            self.open.pop();
            let node = self.nodes[index];
            if std::mem::replace(&mut self.nodes[index].closed, true) {
                continue;
            }
            *budget = budget.saturating_sub(NODE_WORK);
            if let Some((cost, _)) = node.jump {
                self.relax(index + 1, index, node.cost + cost, None);
            }
            let edge = mesh.surface().edge(node.edge);
            // A view holds only beyond the portal.
            let is_behind = |triangle: Edge| {
                node.through.is_some_and(|through| mesh.surface().edge(through).face() == triangle.face())
            };
            for triangle in [Some(edge), node.on_portal.then(|| edge.rev())].into_iter().flatten() {
                if node.on_portal && is_behind(triangle) {
                    let view = self.nodes[index].view.take();
                    self.cross(mesh, index, triangle);
                    self.nodes[index].view = view;
                } else {
                    self.cross(mesh, index, triangle);
                }
            }
        }
        Progress::Exhausted
    }

    /// Tries the straight lines from a node to every other in one triangle.
    fn cross(&mut self, mesh: &NavMesh, from: usize, triangle: Edge) {
        let bounds = Rect::around(triangle.corners());
        self.near.clear();
        self.near.extend((0..self.zones.len()).filter(|&zone| self.zones[zone].bounds.overlaps(&bounds)));
        let on_sides = triangle.sides().map(|side| self.samples_on(mesh, side));
        let sites = [triangle.face(), triangle.face() + 1].map(|face| self.sites.partition_point(|site| site.0 < face));
        for (side, samples) in triangle.sides().into_iter().zip(on_sides) {
            samples.for_each(|to| self.walk(from, to, triangle.id(), Some(side.line())));
        }
        for site in sites[0]..sites[1] {
            self.walk(from, self.sites[site].1, triangle.id(), None);
        }
    }

    /// Offers the way to `to` by `from`, or straight from the last turn if that sees it. Skipping the samples between
    /// keeps costs true however coarse they are.
    fn walk(&mut self, from: usize, to: usize, triangle: EdgeId, exit: Option<Line>) {
        let (origin, target) = (self.nodes[from], self.nodes[to]);
        let ray = target.place - self.nodes[origin.turn].place;
        let view = origin.view.filter(|[left, right]| cross(*right, ray) >= 0.0 && cross(ray, *left) >= 0.0);
        for (turn, view) in view.map(|view| (origin.turn, Some(view))).into_iter().chain([(from, None)]) {
            let (leg, cost) = (Line::new(self.nodes[turn].place, target.place), self.nodes[turn].cost);
            if cost + leg.along().norm() * self.cheapest >= self.nodes[to].cost {
                continue;
            }
            let toll = match view {
                Some(_) => cost_along(self.zones.iter(), &leg, &mut self.shares),
                None => cost_along(self.near.iter().map(|&zone| &self.zones[zone]), &leg, &mut self.shares),
            };
            if self.relax(to, from, cost + toll, Some(triangle)) {
                self.nodes[to].turn = turn;
                self.nodes[to].view =
                    exit.filter(|exit| exit.side(leg.a) > 1e-9 * exit.along().norm_squared()).map(|exit| {
                        let (left, right) = (exit.b - leg.a, exit.a - leg.a);
                        view.map_or([left, right], |[old_left, old_right]| {
                            [
                                if cross(left, old_left) < 0.0 { old_left } else { left },
                                if cross(old_right, right) < 0.0 { old_right } else { right },
                            ]
                        })
                    });
            }
        }
    }

    fn relax(&mut self, to: usize, previous: usize, cost: f64, through: Option<EdgeId>) -> bool {
        let node = self.nodes[to];
        let better = cost < node.cost && !node.closed;
        if better {
            self.nodes[to] = Node { cost, previous, through, view: None, ..node };
            let onward = ((self.nodes[GOAL].place - node.place).norm() * self.cheapest).min(self.by_jump(node.place));
            self.open.push(Reverse(((cost + onward).to_bits(), to)));
        }
        better
    }

    /// The nodes on an edge, made on first use: the ends and middle of each piece that zones cut it into.
    fn samples_on(&mut self, mesh: &NavMesh, edge: Edge) -> Range<usize> {
        let slot = edge.undirected().index();
        if let Some(known) = &self.samples[slot] {
            return known.clone();
        }
        let (first, portal) = (self.nodes.len(), edge.line());
        if edge.is_open(mesh.width_squared(self.radius)) {
            let length = portal.along().norm();
            let (margin, inset) = (self.margin(mesh) / length, (self.radius.max(mesh.hairline()) / length).min(0.5));
            self.shares.clear();
            self.near.iter().for_each(|&zone| self.zones[zone].cuts(&portal, &mut self.shares));
            self.shares.extend(portal.meets(&Line::new(self.nodes[START].place, self.nodes[GOAL].place)));
            self.shares.extend([0.0, 1.0]);
            self.shares.sort_unstable_by(f64::total_cmp);
            // A centre cannot be in a piece that is wholly within the radius of an end.
            for piece in self
                .shares
                .windows(2)
                .filter(|piece| piece[0] < piece[1] && piece[1] >= inset && piece[0] <= 1.0 - inset)
            {
                let (low, high) = ((piece[0] + margin).max(inset), (piece[1] - margin).min(1.0 - inset));
                let shares = if low < high {
                    &[0.5 * (low + high), low, high][..]
                } else {
                    &[(0.5 * (piece[0] + piece[1])).clamp(inset, 1.0 - inset)]
                };
                self.nodes.extend(shares.iter().map(|&share| Node::new(portal.at(share), edge.id(), true)));
            }
        }
        self.samples[slot].insert(first..self.nodes.len()).clone()
    }

    /// The reached node nearest to `point` at which the disc fits.
    pub fn nearest_reached(&self, mesh: &NavMesh, snapper: &mut Snapper, point: Xy) -> (Xy, EdgeId) {
        let mut best = (self.nodes[START].place, self.nodes[START].edge);
        for node in self.nodes.iter().filter(|node| node.closed) {
            if (node.place - point).norm_squared() < (best.0 - point).norm_squared() {
                best = snapper.fit(mesh, node.place, self.radius).map_or(best, |triangle| (node.place, triangle.id()));
            }
        }
        best
    }
}

impl Node {
    fn new(place: Xy, edge: EdgeId, on_portal: bool) -> Self {
        Self {
            place,
            edge,
            on_portal,
            jump: None,
            cost: f64::INFINITY,
            previous: START,
            through: None,
            turn: START,
            view: None,
            closed: false,
        }
    }
}
