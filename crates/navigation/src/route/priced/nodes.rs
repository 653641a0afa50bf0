//! Where a route may turn in the open.
//!
//! An edge has nodes if the rate changes across it, if it is by a block, or if an end is a border's corner near a wall.
//! Those of the last kind stand where the agent fits, which is what closes a strip between a wall and lava.

use std::f64::consts::SQRT_2;

use super::{Plan, Priced, StepId, Way};
use crate::geometry::{Line, Xy};
use crate::queries::Access;
use crate::surface::{Edge, Spot};

pub(super) type NodeId = u32;

/// Along a route, borders have a node this often at least. The route is polished afterwards, so they need only be
/// close enough to tell which way is best.
const NODES_PER_ROUTE: f64 = 24.0;
/// Away from the line to the goal, the gap between nodes is this share of the distance from it.
const THINNING: f64 = 0.25;
/// The same for a field, whose ways are not polished, with the number of nodes across the whole mesh.
const NODES_PER_FIELD: f64 = 256.0;
const FIELD_THINNING: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Start,
    Goal(u32),
    /// The vertex from which its triangle's edge starts.
    Vertex,
    /// On its triangle's edge. An extra one was put straight across from another node.
    OnEdge {
        is_extra: bool,
    },
    BesideBlock,
    /// With the link's place among those that were met.
    LinkEntry(u32),
    LinkExit {
        entry: NodeId,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub spot: Spot,
    pub role: Role,
    pub cost: f64,
    /// `None` at the start and at the far end of a link.
    pub way: Option<Way>,
    pub is_settled: bool,
    /// For one within a triangle, the one put there before it.
    pub earlier_site: Option<NodeId>,
}

/// What is known of a vertex that is on no wall.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Footing {
    #[default]
    Unknown,
    /// Within √2 radii of a wall. Only such a vertex can lie in the disc across a gap that is too narrow, and so keep
    /// that gap from being an edge.
    NearWall,
    Clear,
    /// Clear, but a corner of forbidden ground or under a block, so that it has no node.
    Untouchable,
    Node(NodeId),
}

/// How far apart the nodes on an edge are.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spacing {
    start: Xy,
    goal: Option<Xy>,
    least: f64,
    thinning: f64,
}

impl Spacing {
    pub fn new(access: &Access, plan: &Plan) -> Self {
        let (start, bounds) = (plan.start.place, access.mesh.extent());
        let (least, thinning) = match (plan.towards, plan.horizon) {
            (Some(goal), _) => ((goal - start).norm() / NODES_PER_ROUTE, THINNING),
            // Only what can be reached matters then, and not the way.
            (None, Some((_, radius))) => (radius, THINNING),
            (None, None) => ((bounds.high - bounds.low).norm() / NODES_PER_FIELD, FIELD_THINNING),
        };
        Self { start, goal: plan.towards, least: least.max(8.0 * access.margin()), thinning }
    }

    fn at(&self, point: Xy) -> f64 {
        let focus = Line::new(self.start, self.goal.unwrap_or(self.start));
        self.least.max(self.thinning * focus.distance_squared(point).sqrt())
    }

    /// The place on a long portal at which ways are compared, besides its ends.
    #[inline]
    pub fn telling_point(&self, portal: Edge) -> Option<Xy> {
        let line = portal.line();
        let squared = line.along().norm_squared();
        (squared > 4.0 * self.least * self.least).then_some(())?;
        let Some(goal) = self.goal else { return Some(line.at(0.5)) };
        Some(line.nearest(goal)).filter(|nearest| (nearest - goal).norm_squared() < squared)
    }
}

impl Priced {
    pub(super) fn add_node(&mut self, spot: Spot, role: Role) -> NodeId {
        self.nodes.push(Node { spot, role, cost: f64::INFINITY, way: None, is_settled: false, earlier_site: None });
        self.nodes.len() as NodeId - 1
    }

    /// Offers a step to the nodes on a side of its triangle.
    pub(super) fn reach_nodes_on(&mut self, access: &Access, step: StepId, side: Edge, is_cheaper_beyond: bool) {
        let edge = access.surface.edge(side.undirected());
        let ends = [self.node_at_start(access, edge), self.node_at_start(access, edge.next())];
        let is_short = edge.line().along().norm_squared() <= (1.5 * self.spacing.least).powi(2);
        let [first, end] = if is_short && ends.iter().all(Option::is_some) && !self.is_by_block(edge) {
            [0; 2]
        } else {
            self.samples.get(edge.id().index()).unwrap_or_else(|| self.sample(access, edge, ends))
        };
        let nodes = ends.into_iter().flatten().chain(first..end);
        nodes.clone().for_each(|node| self.relax(access, step, node));
        if is_cheaper_beyond {
            self.cross_squarely(access, step, edge, nodes);
        }
    }

    /// Adds a node straight across a narrow strip of dear ground, whose two sides may have theirs out of line.
    fn cross_squarely(&mut self, access: &Access, step: StepId, edge: Edge, mut nodes: impl Iterator<Item = NodeId>) {
        let (root, apex) = (self.steps[step as usize].root, self.steps[step as usize].funnel.apex);
        let (from, share) = (self.corners[apex].place, edge.line().share(self.corners[apex].place));
        if !(1e-3..=1.0 - 1e-3).contains(&share) || self.nodes[root as usize].role == (Role::OnEdge { is_extra: true })
        {
            return;
        }
        let foot = Spot { place: edge.line().at(share), triangle: edge.id() };
        let across = (foot.place - from).norm();
        let is_near = |node: NodeId| (self.nodes[node as usize].spot.place - foot.place).norm() < 0.25 * across;
        if across > access.hairline
            && across < 2.0 * self.spacing.at(foot.place)
            && !nodes.any(is_near)
            && access.without_costs().broken_limit(foot, &mut self.flood).is_none()
            && !self.blocks.cover(edge, foot.place)
        {
            let node = self.add_node(foot, Role::OnEdge { is_extra: true });
            self.relax(access, step, node);
        }
    }

    #[inline]
    pub(super) fn starts_near_wall(&mut self, access: &Access, spoke: Edge) -> bool {
        spoke.starts_free() && self.footing(access, spoke) == Footing::NearWall
    }

    #[inline]
    fn footing(&mut self, access: &Access, spoke: Edge) -> Footing {
        match self.footings.get(spoke.from().id().index()) {
            Footing::Unknown => self.survey(access, spoke),
            known => known,
        }
    }

    fn survey(&mut self, access: &Access, spoke: Edge) -> Footing {
        let (vertex, range) = (spoke.from(), (1.001 * SQRT_2 * access.radius).max(2.0 * access.margin()));
        let mut is_near = false;
        if vertex.spokes().any(|spoke| spoke.next().line().distance_squared(vertex.place()) < range * range) {
            self.flood.walls_near(access.surface, spoke, vertex.place(), range, |_| is_near = true);
            self.work += self.flood.reached().len() / 2;
        }
        self.work += 2;
        let footing = if is_near { Footing::NearWall } else { Footing::Clear };
        *self.footings.get_mut(vertex.id().index()) = footing;
        footing
    }

    #[inline]
    fn node_at_start(&mut self, access: &Access, spoke: Edge) -> Option<NodeId> {
        let footing = match spoke.starts_free().then(|| self.footing(access, spoke))? {
            Footing::Clear => self.give_node(access, spoke),
            known => known,
        };
        if let Footing::Node(node) = footing { Some(node) } else { None }
    }

    fn give_node(&mut self, access: &Access, spoke: Edge) -> Footing {
        let vertex = spoke.from();
        let is_untouchable = self.blocks.cover(spoke, vertex.place())
            || access.forbids_something() && vertex.spokes().any(|spoke| access.is_forbidden(spoke));
        let footing = match is_untouchable {
            true => Footing::Untouchable,
            false => Footing::Node(self.add_node(Spot { place: vertex.place(), triangle: spoke.id() }, Role::Vertex)),
        };
        *self.footings.get_mut(vertex.id().index()) = footing;
        footing
    }

    /// Puts nodes along the parts of an edge where the agent fits.
    fn sample(&mut self, access: &Access, edge: Edge, ends: [Option<NodeId>; 2]) -> [NodeId; 2] {
        let (line, first) = (edge.line(), self.nodes.len() as NodeId);
        let length = line.along().norm();
        let (margin, goal) = (access.margin() / length, self.spacing.goal.map(|goal| line.share(goal)));
        self.find_closed_spans(access, edge);
        let mut low = 0.0f64;
        for index in 0..self.spans.len() {
            let [high, next] = self.spans[index];
            let (from, to) = (low, high.min(1.0));
            low = low.max(next);
            if from >= to {
                continue;
            }
            let spacing = self.spacing;
            let mut add = |share: f64| {
                self.add_node(Spot { place: line.at(share), triangle: edge.id() }, Role::OnEdge { is_extra: false })
            };
            if to - from < 4.0 * margin {
                add(from.midpoint(to));
                continue;
            }
            let rim = [(from > 0.0 || ends[0].is_none(), from + margin), (to < 1.0 || ends[1].is_none(), to - margin)];
            rim.into_iter().filter(|&(is_needed, _)| is_needed).for_each(|(_, share)| _ = add(share));
            goal.into_iter()
                .filter(|share| (from + margin..to - margin).contains(share))
                .for_each(|share| _ = add(share));
            let onward = |&share: &f64| {
                let gap = spacing.at(line.at(share)) / length;
                (share + 1.5 * gap < to).then_some(share + gap)
            };
            std::iter::successors(onward(&from), onward).for_each(|share| _ = add(share));
        }
        self.work += 2 + self.flood.reached().len();
        *self.samples.get_mut(edge.id().index()).insert([first, self.nodes.len() as NodeId])
    }

    /// Lists the shares of an edge that are too near a wall or under a block, in order, and last all beyond its end.
    fn find_closed_spans(&mut self, access: &Access, edge: Edge) {
        let (line, Self { flood, spans, blocks, .. }) = (edge.line(), self);
        spans.clear();
        flood.along(access.surface, edge, line, access.clearance(), |near| {
            spans.extend(near.is_wall().then(|| line.through_capsule(&near.line(), access.clearance())).flatten());
        });
        spans.extend(blocks.discs_in(edge).filter_map(|disc| line.through_capsule(&disc.line, disc.aim)));
        spans.push([1.0, f64::MAX]);
        spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    }
}
