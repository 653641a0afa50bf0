//! Nodes: the points where a path may begin, end, or turn away from any wall.
//!
//! Nodes (Steiner points) are spaced along an edge if it is a long border, if it is beside a block, or if one of
//! its ends is a border's corner near a wall. They are put only where the agent fits. For the last kind of edge, that
//! is what closes a strip between a wall and lava that is too narrow.

use std::f64::consts::SQRT_2;

use super::{AStar, FoundPath, Plan, StepId};
use crate::geometry::{Line, Xy};
use crate::queries::Access;
use crate::surface::{Edge, Spot};

pub(super) type NodeId = u32;

/// Stands for the node at a virtual source, which has none.
pub(super) const NO_NODE: NodeId = NodeId::MAX;

/// Near the line from the start to the goal, the gap between nodes is that line's length divided by this. The route is
/// smoothed afterwards, so the nodes need only be close enough to tell which path is best.
const NODES_PER_ROUTE: f64 = 24.0;
/// Away from the line to the goal, the gap between nodes is this share of the distance from it.
const THINNING: f64 = 0.25;
/// For a flow field, whose paths are not smoothed, the smallest gap is the mesh's diagonal divided by this.
const NODES_PER_FIELD: f64 = 256.0;
/// For a flow field, the gap between nodes is this share of the distance from the goal.
const FIELD_THINNING: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Start,
    Goal(u32),
    /// At the vertex from which the edge in the node's spot starts.
    Vertex,
    /// On the edge in the node's spot. An extra node is one that was added straight across from another.
    OnEdge {
        is_extra: bool,
    },
    BesideBlock,
    /// The near end of an off-mesh link, with the link's index among those that were met.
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
    /// The best path so far. It is `None` at the start and at the far end of a link.
    pub path: Option<FoundPath>,
    pub is_settled: bool,
    /// For an inner node, the previous inner node in the same triangle.
    pub earlier_inner_node: Option<NodeId>,
}

impl Node {
    pub fn is_at_vertex(&self) -> bool {
        self.role == Role::Vertex
    }
}

/// What is known of a vertex that is on no wall.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum VertexState {
    #[default]
    Unknown,
    /// Within √2 radii of a wall. Only such a vertex can lie in the disc across a gap that is too narrow, and so stop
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
        let start = plan.start.place;
        let bounds = access.mesh.extent();
        let (least, thinning) = match (plan.towards, plan.horizon) {
            (Some(goal), _) => ((goal - start).norm() / NODES_PER_ROUTE, THINNING),
            // A bounded search needs to know only what can be reached, not the best path to it.
            (None, Some((_, radius))) => (radius, THINNING),
            (None, None) => ((bounds.high - bounds.low).norm() / NODES_PER_FIELD, FIELD_THINNING),
        };
        Self { start, goal: plan.towards, least: least.max(8.0 * access.margin()), thinning }
    }

    fn at(&self, point: Xy) -> f64 {
        let focus = Line::new(self.start, self.goal.unwrap_or(self.start));
        self.least.max(self.thinning * focus.distance_squared(point).sqrt())
    }

    /// Whether an edge that spans `along` needs no nodes between its ends.
    #[inline]
    pub fn is_short(&self, along: Xy) -> bool {
        along.norm_squared() <= (1.5 * self.least).powi(2)
    }

    /// The point on a long portal at which paths are compared, in addition to its ends.
    #[inline]
    pub fn comparison_point(&self, portal: Edge) -> Option<Xy> {
        let line = portal.line();
        let squared = line.along().norm_squared();
        let is_long = squared > 4.0 * self.least * self.least;
        if !is_long {
            return None;
        }
        let Some(goal) = self.goal else { return Some(line.at(0.5)) };
        Some(line.nearest(goal)).filter(|nearest| (nearest - goal).norm_squared() < squared)
    }
}

impl AStar {
    pub(super) fn add_node(&mut self, spot: Spot, role: Role) -> NodeId {
        self.nodes.push(Node {
            spot,
            role,
            cost: f64::INFINITY,
            path: None,
            is_settled: false,
            earlier_inner_node: None,
        });
        self.nodes.len() as NodeId - 1
    }

    /// Relaxes the nodes on a side of a step's triangle, creating them if this is the first visit.
    pub(super) fn reach_nodes_on(&mut self, access: &Access, step: StepId, side: Edge, is_cheaper_beyond: bool) {
        let edge = access.surface.edge(side.undirected());
        let ends = [self.node_at_start(access, edge), self.node_at_start(access, edge.next())];
        let [first, end] = if self.spacing.is_short(edge.line().along())
            && ends.iter().all(Option::is_some)
            && !self.is_by_block(edge)
        {
            [0; 2]
        } else {
            self.samples.get(edge.id().index()).unwrap_or_else(|| self.sample(access, edge, ends))
        };
        let nodes = ends.into_iter().flatten().chain(first..end);
        for node in nodes.clone() {
            self.relax(access, step, node);
        }
        self.work += 2 + (end - first) as usize / 2;
        if is_cheaper_beyond {
            self.add_perpendicular_node(access, step, edge, nodes);
        }
    }

    /// Adds a node straight across a narrow strip of costly ground, since the nodes on its two sides may not line up.
    fn add_perpendicular_node(
        &mut self,
        access: &Access,
        step: StepId,
        edge: Edge,
        mut nodes: impl Iterator<Item = NodeId>,
    ) {
        let apex = self.steps[step as usize].funnel.apex;
        let from = self.corners[apex].place;
        let share = edge.line().share(self.corners[apex].place);
        let root = self.nodes.get(self.corners.root_of(apex).parent as usize);
        let is_from_extra = root.is_some_and(|root| root.role == Role::OnEdge { is_extra: true });
        if !(1e-3..=1.0 - 1e-3).contains(&share) || is_from_extra {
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
        spoke.starts_free() && self.vertex_state(access, spoke) == VertexState::NearWall
    }

    #[inline]
    fn vertex_state(&mut self, access: &Access, spoke: Edge) -> VertexState {
        match self.vertex_states.get(spoke.from().id().index()) {
            VertexState::Unknown => self.classify_vertex(access, spoke),
            known => known,
        }
    }

    /// Finds and records whether the vertex at the start of `spoke` is near a wall.
    fn classify_vertex(&mut self, access: &Access, spoke: Edge) -> VertexState {
        let vertex = spoke.from();
        let range = (1.001 * SQRT_2 * access.radius).max(2.0 * access.margin());
        let mut is_near = false;
        if vertex.spokes().any(|spoke| spoke.next().line().distance_squared(vertex.place()) < range * range) {
            self.flood.walls_near(access.surface, spoke, vertex.place(), range, |_| is_near = true);
            self.work += self.flood.reached().len();
        }
        self.work += 3;
        let vertex_state = if is_near { VertexState::NearWall } else { VertexState::Clear };
        *self.vertex_states.get_mut(vertex.id().index()) = vertex_state;
        vertex_state
    }

    /// The node at the vertex where `spoke` starts, which is created on first use. Not every vertex can have one.
    #[inline]
    fn node_at_start(&mut self, access: &Access, spoke: Edge) -> Option<NodeId> {
        if !spoke.starts_free() {
            return None;
        }
        let vertex_state = match self.vertex_state(access, spoke) {
            VertexState::Clear => self.give_node(access, spoke),
            known => known,
        };
        if let VertexState::Node(node) = vertex_state { Some(node) } else { None }
    }

    fn give_node(&mut self, access: &Access, spoke: Edge) -> VertexState {
        let vertex = spoke.from();
        let is_untouchable = self.blocks.cover(spoke, vertex.place())
            || access.forbids_something() && vertex.spokes().any(|spoke| access.is_forbidden(spoke));
        let vertex_state = match is_untouchable {
            true => VertexState::Untouchable,
            false => {
                VertexState::Node(self.add_node(Spot { place: vertex.place(), triangle: spoke.id() }, Role::Vertex))
            }
        };
        *self.vertex_states.get_mut(vertex.id().index()) = vertex_state;
        vertex_state
    }

    /// Puts nodes along the parts of an edge where the agent fits. Returns the first id, and the one after the last.
    fn sample(&mut self, access: &Access, edge: Edge, ends: [Option<NodeId>; 2]) -> [NodeId; 2] {
        let line = edge.line();
        let first = self.nodes.len() as NodeId;
        let length = line.along().norm();
        let margin = access.margin() / length;
        let goal = self.spacing.goal.map(|goal| line.share(goal));
        self.find_closed_spans(access, edge);
        // Each open span runs from the end of the closed spans so far to the start of the next.
        let mut low = 0.0f64;
        for index in 0..self.spans.len() {
            let [high, next] = self.spans[index];
            let from = low;
            let to = high.min(1.0);
            low = low.max(next);
            if from >= to {
                continue;
            }
            let spacing = self.spacing;
            let mut add = |share: f64| {
                self.add_node(Spot { place: line.at(share), triangle: edge.id() }, Role::OnEdge { is_extra: false });
            };
            if to - from < 4.0 * margin {
                add(from.midpoint(to));
                continue;
            }
            // Add a node at each end that has no vertex node, one nearest to the goal, and then spaced ones between.
            if from > 0.0 || ends[0].is_none() {
                add(from + margin);
            }
            if to < 1.0 || ends[1].is_none() {
                add(to - margin);
            }
            if let Some(share) = goal
                && (from + margin..to - margin).contains(&share)
            {
                add(share);
            }
            let onward = |&share: &f64| {
                let gap = spacing.at(line.at(share)) / length;
                (share + 1.5 * gap < to).then_some(share + gap)
            };
            for share in std::iter::successors(onward(&from), onward) {
                add(share);
            }
        }
        self.work += 8 + 3 * self.flood.reached().len();
        *self.samples.get_mut(edge.id().index()).insert([first, self.nodes.len() as NodeId])
    }

    /// Fills `spans` with the sorted spans of an edge that are too near a wall, under a block, or beyond its end.
    pub(super) fn find_closed_spans(&mut self, access: &Access, edge: Edge) {
        let line = edge.line();
        let Self { flood, spans, blocks, .. } = self;
        spans.clear();
        flood.along(access.surface, edge, line, access.clearance(), |near| {
            if near.is_wall()
                && let Some(span) = line.through_capsule(&near.line(), access.clearance())
            {
                spans.push(span);
            }
        });
        spans.extend(blocks.discs_in(edge).filter_map(|disc| line.through_capsule(&disc.line, disc.aim)));
        spans.push([1.0, f64::MAX]);
        spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    }
}
