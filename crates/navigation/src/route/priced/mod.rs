//! A* for routes that terrain, links or blocks affect, or that have several goals or none.
//!
//! Over ground of one price it spreads funnels from triangle to triangle, as the plain search does. Where a route may
//! turn in the open, it has *nodes*: on the borders between prices, at the ends of links, and round blocks. A funnel
//! ends at the nodes that it meets, and each node starts funnels of its own. Nodes are made only when they are met.

mod blocks;
mod bound;
mod finish;
mod landings;
mod nodes;
mod polish;
mod queue;
mod sites;
mod steps;
mod tight;

pub(crate) use finish::Turn;
pub(crate) use sites::Jump;

use super::funnel::{CornerId, Corners, Funnel};
use super::{Block, Progress, greed_on};
use crate::geometry::{Line, Xy};
use crate::queries::{Access, Limit};
use crate::surface::{Edge, EdgeId, Flood, Sparse, Spot};
use blocks::Blocks;
use bound::Bound;
use nodes::{Footing, Node, NodeId, Role, Spacing};
use queue::{Entry, Queue};
use sites::LinkScan;

type StepId = u32;

/// The rate of forbidden ground, for one that starts on it, over the dearest other. Its way out is then nearly the
/// shortest, and a longer one is taken only if that leads nowhere.
const ESCAPE_RATE: f64 = 32.0;

/// What a search is for.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub start: Spot,
    /// Each with its place in the query's list. With none, it covers all that can be reached.
    pub goals: &'a [(u32, Spot)],
    /// The place that matters most besides the start, on the way to which the nodes are closest.
    pub towards: Option<Xy>,
    pub blocks: &'a [Block],
    /// How far the ends of links may move to where the agent fits. Without it, links are not taken.
    pub link_snap: Option<f64>,
    /// Whether it runs from the goal, and so takes links from their far ends.
    pub is_backward: bool,
    /// A disc outside which it does not go.
    pub horizon: Option<(Xy, f64)>,
    /// The cost above which it gives up.
    pub ceiling: f64,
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
        }
    }
}

/// A way into one triangle, from a node and over ground of one rate.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// The side by which it enters, or any side if the node is in the triangle.
    entry: EdgeId,
    funnel: Funnel,
    /// `None` if the node is in the triangle.
    previous: Option<StepId>,
    root: NodeId,
    /// The step into the same triangle before this one.
    earlier: Option<StepId>,
    /// The cost at the node, and for each unit of length from there.
    cost: f64,
    rate: f64,
    /// Whether a wall or a block may part the triangle, so that each way across has to be checked.
    is_tight: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct FaceMark {
    last_step: Option<StepId>,
    last_site: Option<NodeId>,
    /// Whether it is on the way down a dead end to a site.
    is_wanted: bool,
    is_blocked: bool,
}

/// The least costs yet at an edge's ends and at one place between. A way that betters none is dropped.
#[derive(Clone, Copy, Debug)]
struct Best([f32; 3]);

impl Default for Best {
    fn default() -> Self {
        Self([f32::MAX; 3])
    }
}

/// The cheapest way found to a spot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub cost: f64,
    step: StepId,
    last_turn: CornerId,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Priced {
    corners: Corners,
    steps: Vec<Step>,
    nodes: Vec<Node>,
    queue: Queue,
    /// A step that had no rival, and is taken next without the queue.
    following: Option<StepId>,
    faces: Sparse<FaceMark>,
    best: Sparse<Best>,
    footings: Sparse<Footing>,
    /// The first node on each edge, and the one after its last.
    samples: Sparse<Option<[NodeId; 2]>>,
    bound: Bound,
    spacing: Spacing,
    blocks: Blocks,
    links: LinkScan,
    horizon: Option<(Xy, f64)>,
    ceiling: f64,
    greed: f64,
    escape_rate: f64,
    arrival: Option<NodeId>,
    /// The work done and not yet reported.
    work: usize,
    flood: Flood,
    spans: Vec<[f64; 2]>,
    /// The far end of each link on the route that was last finished.
    landed_at: Vec<Spot>,
}

impl Priced {
    pub fn begin(&mut self, access: &Access, plan: &Plan) {
        let surface = access.surface;
        self.corners.clear();
        self.steps.clear();
        self.nodes.clear();
        self.queue.clear();
        self.faces.reset(surface.face_count());
        self.best.reset(surface.edge_slots());
        self.samples.reset(surface.edge_slots());
        self.footings.reset(surface.vertex_count());
        (self.following, self.arrival, self.horizon, self.greed) = (None, None, plan.horizon, greed_on(access));
        self.ceiling = plan.ceiling * (1.0 + self.greed);
        let prices = access.costs.iter().map(|entry| f64::from(entry.1)).filter(|cost| cost.is_finite());
        self.escape_rate = ESCAPE_RATE * prices.fold(1.0, f64::max);
        self.work = self.bound.aim(access, plan);
        self.spacing = Spacing::new(access, plan);

        let start = self.add_node(plan.start, Role::Start);
        self.offer(start, 0.0, None);
        self.place_blocks(access, plan);
        for &(index, goal) in plan.goals {
            self.add_site(access, goal, Role::Goal(index));
        }
        self.begin_links(access, plan);
    }

    /// Searches on until `work` reaches `until`. Where it pauses does not change the result.
    pub fn advance(&mut self, access: &Access, work: &mut usize, until: usize) -> Progress {
        *work += std::mem::take(&mut self.work);
        while *work < until {
            let Some(entry) = self.following.take().map(Entry::Step).or_else(|| self.queue.pop(self.ceiling)) else {
                return Progress::Exhausted;
            };
            let first = self.steps.len() as StepId;
            match entry {
                Entry::Step(step) => self.cross(access, step),
                Entry::Node(node) if matches!(self.nodes[node as usize].role, Role::Goal(_)) => {
                    self.arrival = Some(node);
                    return Progress::Found;
                }
                Entry::Node(node) => self.settle(access, node),
                Entry::Link(index) => self.meet_link(access, index),
                Entry::MoreLinks => self.scan_links(access),
            }
            if matches!(entry, Entry::Step(_)) && self.steps.len() as StepId == first + 1 {
                self.following = Some(first);
            } else {
                self.queue_steps(access, first);
            }
            *work += std::mem::take(&mut self.work);
        }
        Progress::OutOfBudget
    }

    fn queue_steps(&mut self, access: &Access, first: StepId) {
        for index in first..self.steps.len() as StepId {
            let step = &self.steps[index as usize];
            if step.previous.is_some() {
                self.queue.push(self.estimate(step, access.surface.edge(step.entry).line()), Entry::Step(index));
            }
        }
    }

    /// A lower bound on the cost of any route by a step, but for the greed.
    #[inline]
    fn estimate(&self, step: &Step, portal: Line) -> f64 {
        let apex = &self.corners[step.funnel.apex];
        let to_portal = apex.distance + portal.distance_squared(apex.place).sqrt();
        let direct = self.bound.distance_from(portal);
        let onward = self
            .bound
            .only_goal()
            .map_or(direct, |goal| (self.corners.length_through(step.funnel, goal) - to_portal).max(direct));
        step.cost + step.rate * to_portal + self.bound.cost(onward) + self.greed * self.bound.cost(direct)
    }

    /// Makes a node's cost final, and goes on from it.
    fn settle(&mut self, access: &Access, id: NodeId) {
        let node = self.nodes[id as usize];
        if std::mem::replace(&mut self.nodes[id as usize].is_settled, true) {
            return;
        }
        self.work += 6;
        if let Role::LinkEntry(index) = node.role {
            return self.take_link(access, id, index);
        }
        let (edge, funnel) = (access.surface.edge(node.spot.triangle), self.corners.add_root(node.spot.place));
        let go_on_in = |search: &mut Self, triangle: Edge| {
            let rate = search.rate(access, triangle);
            let step = search.add_step(access, triangle, funnel, None, id, (node.cost, rate));
            search.cross(access, step);
        };
        match node.role {
            Role::Vertex => edge.from().spokes().for_each(|spoke| go_on_in(self, spoke)),
            // Forbidden ground is never entered from its border.
            Role::OnEdge { .. } if access.is_forbidden_border(edge) => go_on_in(self, edge),
            Role::OnEdge { .. } if access.is_forbidden_border(edge.rev()) => go_on_in(self, edge.rev()),
            Role::OnEdge { .. } => [edge, edge.rev()].into_iter().for_each(|side| go_on_in(self, side)),
            _ => go_on_in(self, edge),
        }
    }

    #[inline]
    fn way_by(&self, id: StepId, place: Xy) -> Way {
        let step = &self.steps[id as usize];
        let last_turn = self.corners.last_turn(step.funnel, place);
        Way { cost: step.cost + step.rate * self.corners[last_turn].distance_to(place), step: id, last_turn }
    }

    /// Offers a node the way by a step into its triangle.
    #[inline]
    fn relax(&mut self, access: &Access, step: StepId, id: NodeId) {
        let node = &self.nodes[id as usize];
        if node.is_settled {
            return;
        }
        let (way, step) = (self.way_by(step, node.spot.place), &self.steps[step as usize]);
        if way.cost < node.cost * (1.0 - 1e-9) {
            self.work += 1 + 4 * usize::from(step.is_tight);
            if !step.is_tight || self.can_cross(access, step, node.spot.place) {
                self.offer(id, way.cost, Some(way));
            }
        }
    }

    fn offer(&mut self, id: NodeId, cost: f64, way: Option<Way>) {
        let node = &mut self.nodes[id as usize];
        (node.cost, node.way) = (cost, way);
        let (cost, onward) = match node.role {
            Role::LinkEntry(index) => self.links.beyond(index, cost),
            _ => (cost, node.spot.place),
        };
        self.queue.push(cost + (1.0 + self.greed) * self.bound.cost_from(onward), Entry::Node(id));
    }

    fn steps_into(&self, triangle: Edge) -> impl Iterator<Item = StepId> {
        std::iter::successors(self.faces.get(triangle.face()).last_step, |&step| self.steps[step as usize].earlier)
    }

    pub fn best_way_to(&self, access: &Access, spot: Spot) -> Option<Way> {
        let is_open = |&id: &StepId| {
            let step = &self.steps[id as usize];
            !step.is_tight || self.can_cross(access, step, spot.place)
        };
        let ways = self.steps_into(access.surface.edge(spot.triangle)).filter(is_open);
        ways.map(|step| self.way_by(step, spot.place)).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    pub fn has_reached(&self, triangle: Edge) -> bool {
        self.faces.get(triangle.face()).last_step.is_some()
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The triangle of the step with this number, if that was the first into it.
    pub fn first_reached_by(&self, step: usize) -> Option<EdgeId> {
        self.steps.get(step).filter(|step| step.earlier.is_none()).map(|step| step.entry)
    }

    pub fn reached_triangles(&self) -> impl Iterator<Item = EdgeId> {
        (0..self.step_count()).filter_map(|step| self.first_reached_by(step))
    }

    /// The way to the goal that was reached, with that goal's place in the query's list.
    pub fn arrival(&self) -> Option<(u32, Spot, Way)> {
        let node = &self.nodes[self.arrival? as usize];
        let Role::Goal(index) = node.role else { return None };
        Some((index, node.spot, node.way?))
    }

    pub fn block_limits(&self) -> &[Limit] {
        &self.blocks.discs
    }
}
