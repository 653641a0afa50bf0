//! A* over the triangles. With no goal, it is Dijkstra's algorithm over all the reachable ground.
//!
//! A *portal* is an edge that a path crosses. A* on a navmesh often measures between the midpoints of portals. Here
//! each *step* carries the state of the funnel algorithm instead, so its cost is the true cost of a path for a point.
//! A portal may therefore be crossed by several steps, each of which was the best so far to one of its ends.
//!
//! Where a path may begin, end, or turn away from any wall, there is a *node*: at the start, at the goals, at the ends
//! of links, around blocks and on long borders. A funnel gives a cost to each node that it meets, and each node starts
//! funnels of its own. Nodes are made only when the search reaches them.
//!
//! | File | Job |
//! |---|---|
//! | [`plain`] | Expands steps where only walls matter. This is the hot loop |
//! | [`weighted`] | Expands steps among areas and blocks. A *rate* is the cost of a unit of length |
//! | [`refraction`] | Takes a funnel across a short border between two rates |
//! | [`nodes`], [`inner_nodes`] | The nodes on edges, and those within triangles |
//! | [`links`], [`blocks`] | Off-mesh links, and the discs that one query avoids |
//! | [`heuristic`], [`rings`] | The estimate of the cost to go |
//! | [`reached`] | What a search has covered |
//! | [`backtrace`], [`smoother`] | Turn a path into waypoints, which are no longer tied to the nodes |
//!
//! No library's A* is used, because this one has to pause, resume and reuse its memory.

mod backtrace;
mod blocks;
mod heuristic;
mod inner_nodes;
mod link_cache;
mod links;
mod nodes;
mod plain;
mod queue;
mod reached;
mod refraction;
mod rings;
mod smoother;
mod tight_triangles;
mod weighted;

pub(crate) use links::TakenLink;
pub(crate) use reached::Turn;

use super::funnel::{CornerId, Corners, Funnel};
use super::{Block, Progress, extra_heuristic_weight};
use crate::geometry::{Line, Xy};
use crate::queries::{Access, Limit};
use crate::surface::{Edge, EdgeId, Flood, Sparse, Spot};
use backtrace::Walks;
use blocks::Blocks;
use heuristic::Heuristic;
use links::LinkScan;
use nodes::{Node, NodeId, Role, Spacing, VertexState};
use queue::{Entry, Queue};
use weighted::Rates;

type StepId = u32;

/// Another path through a portal is followed only if its cost is below this fraction of the best so far.
const IMPROVEMENT: f32 = 0.9999;
/// The same for an optimistic search. Among many areas, most later paths are only slightly better than the first.
const OPTIMISTIC_IMPROVEMENT: f32 = 0.995;

/// Stands for the step before one that starts at a node.
const NO_STEP: StepId = StepId::MAX;

/// The parameters of one search.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub start: Spot,
    /// The goals, each with its index in the query's list.
    pub goals: &'a [(u32, Spot)],
    /// The point that matters most besides the start. Nodes are closest together along the line between the two.
    /// Without one, the search *covers* the ground: it enters dead ends, and keeps its paths to every triangle.
    pub towards: Option<Xy>,
    pub blocks: &'a [Block],
    /// How far the ends of links may move to where the agent fits. Without it, links are not taken.
    pub link_snap: Option<f64>,
    /// Whether the search runs from the goal, and so takes links from their far ends.
    pub is_backward: bool,
    /// The centre and radius of a disc that the search stays within.
    pub horizon: Option<(Xy, f64)>,
    /// The cost above which the search gives up.
    pub ceiling: f64,
    /// Whether to assume that there is room at the corners of areas, and check only the path that is found. See
    /// [`tight_triangles`].
    pub is_optimistic: bool,
}

impl Plan<'_> {
    pub fn everywhere(start: Spot) -> Self {
        Self {
            start,
            goals: &[],
            towards: None,
            blocks: &[],
            link_snap: None,
            is_backward: false,
            horizon: None,
            ceiling: f64::INFINITY,
            is_optimistic: false,
        }
    }
}

/// A path into one triangle. Its cost at a corner of the funnel is that corner's distance times the triangle's rate.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// The side by which the path enters, or any side if it starts at a node in the triangle.
    entry: EdgeId,
    funnel: Funnel,
    previous: StepId,
    /// Whether a wall or a block may divide the triangle, so that each crossing has to be checked.
    is_tight: bool,
}

impl Step {
    #[inline]
    fn starts_at_node(&self) -> bool {
        self.previous == NO_STEP
    }
}

/// What the search has recorded about one triangle.
#[derive(Clone, Copy, Debug, Default)]
struct FaceMark {
    /// The head of a linked list of the nodes within the triangle.
    last_inner_node: Option<NodeId>,
    /// Whether the triangle has inner nodes or a block, or leads down a dead end to one that has.
    is_wanted: bool,
    is_blocked: bool,
}

/// The least cost so far at one point of a portal.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Best(f32);

impl Default for Best {
    fn default() -> Self {
        Self(f32::MAX)
    }
}

/// The cheapest path found to a spot, as its last step and its last corner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FoundPath {
    pub cost: f64,
    step: StepId,
    last_turn: CornerId,
}

/// The state and the reusable memory of a search.
#[derive(Clone, Debug, Default)]
pub(crate) struct AStar {
    corners: Corners,
    steps: Vec<Step>,
    /// The tolls on each step's path since its last node. It is empty in a search without tolls.
    paid: Vec<f64>,
    nodes: Vec<Node>,
    queue: Queue,
    /// What to expand next, if that is known without the queue.
    next: Option<Entry>,
    faces: Sparse<FaceMark>,
    /// The costs at the two ends of each portal, and at one point between those of a long one.
    best_at_ends: Sparse<[Best; 2]>,
    best_between: Sparse<Best>,
    vertex_states: Sparse<VertexState>,
    /// The first node on each edge, and the one after its last.
    samples: Sparse<Option<[NodeId; 2]>>,
    /// Whether only walls matter, so that [`plain`] expands the steps.
    is_plain: bool,
    /// Whether the search [covers](Plan::towards) the ground.
    is_covering: bool,
    is_optimistic: bool,
    /// Whether paths may start from other places than the start, so that the ends of a portal cannot tell them apart.
    has_many_roots: bool,
    reached: reached::Reached,
    rates: Rates,
    heuristic: Heuristic,
    spacing: Spacing,
    blocks: Blocks,
    links: LinkScan,
    horizon: Option<(Xy, f64)>,
    extra_weight: f64,
    width_squared: f64,
    improvement_factor: f32,
    /// The node of the goal that was reached.
    arrival: Option<NodeId>,
    /// The work done and not yet reported.
    work: usize,
    flood: Flood,
    spans: Vec<[f64; 2]>,
    walks: Walks,
}

impl AStar {
    pub fn begin(&mut self, access: &Access, plan: &Plan) {
        let surface = access.surface;
        self.is_covering = plan.towards.is_none();
        self.is_plain = !self.is_covering && !access.uses_areas() && plan.blocks.is_empty();
        self.has_many_roots = !self.is_plain;
        self.is_optimistic = plan.is_optimistic;
        self.corners.clear();
        self.steps.clear();
        self.paid.clear();
        self.nodes.clear();
        self.queue.reset(plan.ceiling * (1.0 + extra_heuristic_weight(access)));
        self.faces.reset(surface.face_count());
        self.best_at_ends.reset(surface.edge_slots());
        self.best_between.reset(surface.edge_slots());
        if !self.is_plain {
            self.samples.reset(surface.edge_slots());
            self.vertex_states.reset(surface.vertex_count());
        }
        self.reached.reset(surface);
        self.rates.reset(access);
        self.next = None;
        self.arrival = None;
        self.horizon = plan.horizon;
        self.extra_weight = extra_heuristic_weight(access);
        self.width_squared = access.width_squared();
        self.improvement_factor = if plan.is_optimistic { OPTIMISTIC_IMPROVEMENT } else { IMPROVEMENT };
        self.work = self.heuristic.aim(access, plan);
        self.spacing = Spacing::new(access, plan);

        let start = self.add_node(plan.start, Role::Start);
        self.offer(start, 0.0, None);
        self.place_blocks(access, plan);
        for &(index, goal) in plan.goals {
            self.add_inner_node(access, goal, Role::Goal(index));
        }
        self.begin_links(access, plan);
    }

    /// Continues the search until `work` reaches `until`. Where it pauses does not change the result.
    pub fn advance(&mut self, access: &Access, work: &mut usize, until: usize) -> Progress {
        *work += self.take_work();
        while *work < until {
            let Some(entry) = self.next.take().or_else(|| self.queue.pop()) else { return Progress::Exhausted };
            let first = self.steps.len() as StepId;
            match entry {
                Entry::Step(step) if self.is_plain && access.tolls.is_none() => {
                    self.run::<true>(access, step, until - *work)
                }
                Entry::Step(step) => self.run::<false>(access, step, until - *work),
                Entry::Node(node) if matches!(self.nodes[node as usize].role, Role::Goal(_)) => {
                    self.arrival = Some(node);
                    return Progress::Found;
                }
                Entry::Node(node) => {
                    self.settle(access, node);
                    self.queue_steps(access, first);
                }
                Entry::Links => self.add_links(access),
            }
            *work += self.take_work();
        }
        Progress::OutOfBudget
    }

    /// Expands steps from `first` on, until the best entry is not a step, or `allowance` work has been done.
    ///
    /// It is compiled twice, so that the plain loop carries none of the weighted one's code.
    fn run<const IS_PLAIN: bool>(&mut self, access: &Access, first: StepId, allowance: usize) {
        let mut next = Some(Entry::Step(first));
        while let Some(Entry::Step(id)) = next
            && self.work < allowance
        {
            let added = self.steps.len() as StepId;
            if IS_PLAIN {
                self.cross_plain(access, id);
            } else {
                self.cross_from_portal(access, id);
            }
            next = match self.steps.len() as StepId - added {
                0 => self.queue.pop(),
                // With one exit there is nothing to choose, so a corridor is followed without the queue.
                1 => Some(Entry::Step(added)),
                _ => {
                    let first = self.entry_for::<IS_PLAIN>(access, added);
                    let second = self.entry_for::<IS_PLAIN>(access, added + 1);
                    self.queue.push_two_and_pop(first, second)
                }
            };
        }
        self.next = next;
    }

    #[inline(always)]
    fn entry_for<const IS_PLAIN: bool>(&self, access: &Access, step: StepId) -> (f64, Entry) {
        let estimate = if IS_PLAIN {
            self.plain_estimate(access, step)
        } else {
            self.weighted_estimate(access, step) + self.paid_by(step)
        };
        (estimate, Entry::Step(step))
    }

    /// Queues the steps from `first` on. Those that start at nodes have been expanded already.
    fn queue_steps(&mut self, access: &Access, first: StepId) {
        for index in first..self.steps.len() as StepId {
            let step = &self.steps[index as usize];
            if !step.starts_at_node() {
                self.queue.push(self.estimate(access, step) + self.paid_by(index), Entry::Step(index));
            }
        }
    }

    /// A lower bound on the cost of any route through a step, plus the heuristic's extra weight.
    #[inline]
    fn estimate(&self, access: &Access, step: &Step) -> f64 {
        let portal = Line::new(self.corners[step.funnel.left].place, self.corners[step.funnel.right].place);
        let apex = &self.corners[step.funnel.apex];
        let to_portal = apex.distance + portal.distance_squared(apex.place).sqrt();
        let direct = self.heuristic.distance_from(portal);
        let through = self.heuristic.length_through(&self.corners, step.funnel);
        let onward = through.map_or(direct, |through| (through - to_portal).max(direct));
        let rate = self.rates.known(access.surface.edge(step.entry));
        rate * to_portal + self.heuristic.cost(onward) + self.extra_weight * self.heuristic.cost(direct)
    }

    /// Makes a node's cost final, and starts funnels from it in the triangles that it touches.
    fn settle(&mut self, access: &Access, id: NodeId) {
        let node = self.nodes[id as usize];
        if std::mem::replace(&mut self.nodes[id as usize].is_settled, true) {
            return;
        }
        self.work += 6;
        let edge = access.surface.edge(node.spot.triangle);
        let go_on_in = |search: &mut Self, triangle: Edge| {
            let rate = search.rates.of(access, triangle);
            let funnel = search.corners.add_root(node.spot.place, node.cost / rate, id);
            let step = search.add_step(access, triangle, funnel, NO_STEP, 0.0);
            search.cross(access, step);
        };
        match node.role {
            Role::LinkEntry(index) => self.take_link(access, id, index),
            Role::Vertex => {
                for spoke in edge.from().spokes() {
                    go_on_in(self, spoke);
                }
            }
            // Forbidden ground is never entered from its border.
            Role::OnEdge { .. } if access.is_forbidden_border(edge) => go_on_in(self, edge),
            Role::OnEdge { .. } if access.is_forbidden_border(edge.rev()) => go_on_in(self, edge.rev()),
            Role::OnEdge { .. } => {
                go_on_in(self, edge);
                go_on_in(self, edge.rev());
            }
            _ => go_on_in(self, edge),
        }
    }

    #[inline]
    fn paid_by(&self, step: StepId) -> f64 {
        self.paid.get(step as usize).copied().unwrap_or(0.0)
    }

    /// The path through a step to a point in its triangle.
    #[inline]
    fn path_by(&self, access: &Access, id: StepId, place: Xy) -> FoundPath {
        let step = &self.steps[id as usize];
        let last_turn = self.corners.last_turn(step.funnel, place);
        let rate = self.rates.known(access.surface.edge(step.entry));
        FoundPath { cost: rate * self.corners[last_turn].distance_to(place) + self.paid_by(id), step: id, last_turn }
    }

    /// Gives a node the path through a step into its triangle, if that is cheaper than the node's best so far.
    #[inline]
    fn relax(&mut self, access: &Access, step: StepId, id: NodeId) {
        let node = &self.nodes[id as usize];
        if node.is_settled {
            return;
        }
        let path = self.path_by(access, step, node.spot.place);
        let step = &self.steps[step as usize];
        if path.cost < node.cost * (1.0 - 1e-9) {
            self.work += 1 + 9 * usize::from(step.is_tight);
            if self.can_cross(access, step, node.spot.place) {
                self.offer(id, path.cost, Some(path));
            }
        }
    }

    /// Sets a node's cost and path, and queues the node.
    fn offer(&mut self, id: NodeId, cost: f64, path: Option<FoundPath>) {
        let node = &mut self.nodes[id as usize];
        node.cost = cost;
        node.path = path;
        let (cost, onward) = match node.role {
            Role::LinkEntry(index) => self.links.beyond(index, cost),
            _ => (cost, node.spot.place),
        };
        self.queue.push(cost + (1.0 + self.extra_weight) * self.heuristic.cost_from(onward), Entry::Node(id));
    }

    /// Records the costs at the start and the end of a portal, and returns whether either improves on the best so far.
    #[inline(always)]
    fn improves_ends(&mut self, portal: Edge, [from, to]: [f64; 2], factor: f32) -> bool {
        let costs =
            if portal.id() == portal.undirected() { [from as f32, to as f32] } else { [to as f32, from as f32] };
        let best = self.best_at_ends.get_mut(portal.undirected().index());
        let is_better = costs[0] < best[0].0 * factor || costs[1] < best[1].0 * factor;
        if is_better {
            *best = [Best(costs[0].min(best[0].0)), Best(costs[1].min(best[1].0))];
        }
        is_better
    }

    /// The goal that was reached: its index in the query's list, its spot, and the path to it.
    pub fn arrival(&self) -> Option<(u32, Spot, FoundPath)> {
        let node = &self.nodes[self.arrival? as usize];
        let Role::Goal(index) = node.role else { return None };
        Some((index, node.spot, node.path?))
    }

    pub fn block_limits(&self) -> &[Limit] {
        &self.blocks.discs
    }

    /// Returns the work done since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }
}
