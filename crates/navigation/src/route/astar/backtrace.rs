//! Traces a path back to its start, and turns it into waypoints.
//!
//! Links cut a path into *walks*. Where only walls matter, string pulling gives each walk's waypoints. Otherwise the
//! walk goes to the smoother, as its stops and portals.

use std::ops::Range;

use super::nodes::{NodeId, Role};
use super::smoother::{LegCost, Smoother, Stop, Via};
use super::{AStar, FoundPath, TakenLink};
use crate::geometry::{Line, Xy, cross, left_of};
use crate::queries::Access;
use crate::route::RouteLink;
use crate::route::funnel::CornerId;
use crate::route::string_pulling::{Corridor, StringPuller};
use crate::surface::{Edge, EdgeId, Flood, Spot};

/// An optimistic search is believed if its route costs at most this share more than it expected, and up to as much
/// again for the radius.
const OPTIMISM: f64 = 0.02;

/// A part of a path that is walked.
#[derive(Clone, Debug)]
struct Walk {
    /// The link that leads to the walk's start.
    link: Option<TakenLink>,
    start: Spot,
    end: Xy,
    /// Where its items are in [`Walks::portals`] or [`Walks::vias`].
    items: Range<usize>,
    /// Where its corners are in [`Walks::turns`].
    turns: Range<usize>,
}

/// The walks of the path that was last traced, last first.
#[derive(Clone, Debug, Default)]
pub(super) struct Walks {
    walks: Vec<Walk>,
    portals: Vec<EdgeId>,
    /// The corners of a plain walk, last first, each with the number of portals from its own to the end.
    turns: Vec<(CornerId, usize)>,
    vias: Vec<Via>,
}

impl AStar {
    /// Appends the waypoints and links of a path to `end`, and returns its cost.
    ///
    /// Returns `None` if the disc cannot follow the path, or an optimistic search has misjudged its cost.
    pub fn finish(
        &mut self,
        access: &Access,
        end: Spot,
        path: FoundPath,
        puller: &mut StringPuller,
        points: &mut Vec<Xy>,
        links: &mut Vec<RouteLink>,
    ) -> Option<f64> {
        self.trace_walks(access, end, path);
        let mut total = 0.0;
        for walk in self.walks.walks.iter().rev() {
            if let Some(link) = walk.link {
                links.push(RouteLink { leg: points.len() - 1, id: link.id });
                total += link.cost;
            }
            if self.is_plain {
                let portals = &self.walks.portals[walk.items.clone()];
                let corridor =
                    Corridor { start: walk.start.place, first_triangle: walk.start.triangle, portals, goal: walk.end };
                let first = points.len();
                points.push(walk.start.place);
                let turns = self.walks.turns[walk.turns.clone()].iter();
                let turns = turns.map(|&(corner, from_end)| (self.corners[corner], portals.len() - from_end));
                puller.pull_around(access.mesh, &corridor, turns, access.string_radius(access.mesh.is_level()), points);
                total += points[first..].windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum::<f64>();
                self.work += portals.len();
            } else {
                let mut smoother = Smoother::new(access, &self.blocks, puller);
                let cost = smoother.smooth(&self.walks.vias[walk.items.clone()], points);
                self.work += smoother.work;
                let LegCost { trespass, cost } = cost?;
                if self.is_optimistic && trespass > 0.0 {
                    return None;
                }
                total += cost + trespass;
            }
        }
        // The search's cost is for a point. Each waypoint turns a disc by at most 45°, which adds under a radius.
        let for_turns = points.len() as f64 * (access.radius + access.margin());
        let expected = (1.0 + OPTIMISM) * path.cost + for_turns.min(OPTIMISM * path.cost);
        (!self.is_optimistic || total <= expected).then_some(total)
    }

    /// The start of each walk of the path that was last finished, in order.
    pub fn walk_starts(&self) -> impl Iterator<Item = Spot> {
        self.walks.walks.iter().rev().map(|walk| walk.start)
    }

    fn trace_walks(&mut self, access: &Access, end: Spot, path: FoundPath) {
        let mut walks = std::mem::take(&mut self.walks);
        walks.walks.clear();
        walks.portals.clear();
        walks.turns.clear();
        walks.vias.clear();
        let mut last = Some((end, path));
        while let Some((end, path)) = last {
            let first = walks.portals.len() + walks.vias.len();
            let first_turn = walks.turns.len();
            let start = if self.is_plain {
                let start = self.trace_portals(path, &mut walks);
                walks.portals[first..].reverse();
                start
            } else {
                let start = self.trace_vias(access, end, path, &mut walks.vias);
                walks.vias[first..].reverse();
                start
            };
            let link = self.link_to(start);
            walks.walks.push(Walk {
                link: link.map(|(_, link)| link),
                start: self.nodes[start as usize].spot,
                end: end.place,
                items: first..walks.portals.len() + walks.vias.len(),
                turns: first_turn..walks.turns.len(),
            });
            let entry = link.map(|(entry, _)| &self.nodes[entry as usize]);
            last = entry.and_then(|entry| Some((entry.spot, entry.path?)));
        }
        self.walks = walks;
    }

    /// Lists the portals and corners of a plain walk backwards, and returns the node at which it starts.
    fn trace_portals(&self, path: FoundPath, walks: &mut Walks) -> NodeId {
        let first = walks.portals.len();
        let mut turn = path.last_turn;
        let mut step = &self.steps[path.step as usize];
        while !step.starts_at_node() {
            walks.portals.push(step.entry);
            step = &self.steps[step.previous as usize];
            while step.funnel.is_before(turn) {
                walks.turns.push((turn, walks.portals.len() - first));
                turn = self.corners[turn].parent;
            }
        }
        self.corners[step.funnel.apex].parent
    }

    /// Lists the stops and portals of a walk backwards, and returns the node at which it starts.
    fn trace_vias(&mut self, access: &Access, end: Spot, mut path: FoundPath, walk: &mut Vec<Via>) -> NodeId {
        walk.push(Via::Stop(Stop::fixed(end)));
        let mut ahead = end.place;
        loop {
            let (root, leaving) = self.trace_to_node(access, ahead, path, walk);
            let node = &self.nodes[root as usize];
            // A node with no path to it is the start or a link's exit.
            let Some(before) = node.path else {
                walk.push(Via::Stop(Stop::fixed(node.spot)));
                return root;
            };
            let arriving = access.surface.edge(self.steps[before.step as usize].entry);
            self.add_stops(access, root, [leaving, arriving], walk);
            ahead = node.spot.place;
            path = before;
        }
    }

    /// Lists the portals of a path to `ahead`, and its turns at free vertices and borders, backwards as far as the last
    /// node. Returns that node, and the triangle by which the path leaves it.
    fn trace_to_node<'a>(
        &mut self,
        access: &Access<'a>,
        mut ahead: Xy,
        path: FoundPath,
        walk: &mut Vec<Via>,
    ) -> (NodeId, Edge<'a>) {
        let mut step = self.steps[path.step as usize];
        let mut turn = path.last_turn;
        while !step.starts_at_node() {
            let portal = access.surface.edge(step.entry);
            let previous = self.steps[step.previous as usize];
            if self.rates.known(portal) != self.rates.known(portal.rev()) {
                ahead = self.trace_refraction(access, portal, ahead, turn, walk);
                turn = self.corners.last_turn(previous.funnel, ahead);
            } else {
                walk.push(Via::Portal(portal.id()));
                while previous.funnel.is_before(turn) {
                    let spoke = if self.corners[turn].side > 0 { portal.rev().next() } else { portal.rev() };
                    self.add_vertex_stop(access, spoke, walk);
                    ahead = self.corners[turn].place;
                    turn = self.corners[turn].parent;
                }
            }
            step = previous;
        }
        (self.corners[step.funnel.apex].parent, access.surface.edge(step.entry))
    }

    /// Lists the stops where a path from `turn` to `ahead` crosses a border. The turn is an end of the border, or the
    /// virtual source behind it. Returns the crossing.
    fn trace_refraction(
        &mut self,
        access: &Access,
        border: Edge,
        ahead: Xy,
        turn: CornerId,
        walk: &mut Vec<Via>,
    ) -> Xy {
        let line = border.line();
        let ray = Line::new(self.corners[turn].place, ahead);
        let share = match self.corners[turn].side {
            0 => ray.side(line.a) / (ray.side(line.a) - ray.side(line.b)),
            side => f64::from(side < 0),
        };
        let margin = (access.margin() / line.along().norm()).min(0.25);
        if margin < share && share < 1.0 - margin {
            walk.extend(
                self.open_spot_on(access, border, share).map(|spot| Via::Stop(Stop::beside_edge(access, spot))),
            );
            walk.push(Via::Portal(border.id()));
            line.at(share)
        } else {
            // Stop beside that end of the border, on the cheaper side.
            let [after, before] =
                if share < 0.5 { [border, border.rev().next()] } else { [border.next(), border.rev()] };
            if self.rates.known(after) < self.rates.known(before) {
                self.add_vertex_stop(access, after, walk);
                walk.push(Via::Portal(border.id()));
            } else {
                walk.push(Via::Portal(border.id()));
                self.add_vertex_stop(access, before, walk);
            }
            after.from().place()
        }
    }

    /// The spot on an edge where the agent fits that is nearest to a share along it.
    fn open_spot_on(&mut self, access: &Access, edge: Edge, share: f64) -> Option<Spot> {
        self.find_closed_spans(access, edge);
        let margin = access.margin() / edge.line().along().norm();
        let mut low = 0.0f64;
        let open_spans = self.spans.iter().filter_map(|&[high, next]| {
            let span = [low + margin, high.min(1.0) - margin];
            low = low.max(next);
            (span[0] <= span[1]).then_some(span)
        });
        let shares = open_spans.map(|[from, to]| share.clamp(from, to));
        let nearest = shares.min_by(|a, b| (a - share).abs().total_cmp(&(b - share).abs()))?;
        Some(Spot { place: edge.line().at(nearest), triangle: edge.id() })
    }

    /// Adds the stops for a node, given the triangles by which the path leaves it and arrives at it.
    fn add_stops(&self, access: &Access, id: NodeId, triangles: [Edge; 2], walk: &mut Vec<Via>) {
        let node = &self.nodes[id as usize];
        let edge = access.surface.edge(node.spot.triangle);
        match node.role {
            Role::Vertex => {
                let spoke_in = |triangle: Edge| edge.from().spokes().find(|spoke| spoke.face() == triangle.face());
                let [after, before] = triangles.map(|one| Stop::beside_vertex(access, spoke_in(one).unwrap_or(edge)));
                walk.push(Via::Stop(after));
                if before.spot.place != after.spot.place {
                    walk.push(Via::Stop(before));
                }
            }
            Role::OnEdge { .. } => walk.push(Via::Stop(Stop::beside_edge(access, node.spot))),
            _ => walk.push(Via::Stop(Stop::fixed(node.spot))),
        }
    }

    /// Adds a stop beside the vertex at which `spoke` starts, if there is room and the last stop is not there already.
    fn add_vertex_stop(&mut self, access: &Access, spoke: Edge, walk: &mut Vec<Via>) {
        if !spoke.starts_free() {
            return;
        }
        let stop = Stop::beside_vertex(access, spoke);
        let last =
            walk.iter().rev().find_map(|via| if let Via::Stop(last) = via { Some(last.spot.place) } else { None });
        if last != Some(stop.spot.place) && stop.is_clear_of_walls(access, &mut self.flood) {
            walk.push(Via::Stop(stop));
        }
    }
}

impl Stop {
    fn fixed(spot: Spot) -> Self {
        Self { spot, origin: spot, inward: None, borders: [None; 2] }
    }

    pub(super) fn is_clear_of_walls(&self, access: &Access, flood: &mut Flood) -> bool {
        access.without_costs().broken_limit(self.spot, flood).is_none()
    }

    /// A stop that is a margin to the cheaper side of an edge, so that rounding cannot put a leg on the costlier side.
    fn beside_edge(access: &Access, origin: Spot) -> Self {
        let edge = access.surface.edge(origin.triangle);
        let along = edge.line().along().normalize();
        let rates = [edge, edge.rev()].map(|side| access.rate(side));
        if rates[0] == rates[1] {
            return Self::fixed(origin);
        }
        let (side, inward) = if rates[0] < rates[1] { (edge, left_of(along)) } else { (edge.rev(), -left_of(along)) };
        Self::nudged(access, Spot { triangle: side.id(), ..origin }, inward, [Some(along), None])
    }

    /// A stop that is a margin from a vertex, in the middle of the wedge of one rate that holds `spoke`'s triangle.
    pub(super) fn beside_vertex(access: &Access, spoke: Edge) -> Self {
        let origin = Spot { place: spoke.from().place(), triangle: spoke.id() };
        let differs = |other: &Edge| access.rate(*other) != access.rate(spoke);
        let Some(last) = spoke.around_start().find(differs) else { return Self::fixed(origin) };
        let first = spoke.around_start().filter(differs).last().unwrap_or(last).prev().rev();
        let [right, left] = [first, last].map(|border| border.line().along().normalize());
        let inward = left_of(right - left).try_normalize(1e-9).unwrap_or(right * cross(right, left).signum());
        Self::nudged(access, origin, inward, [Some(right), Some(left)])
    }

    /// A stop that is moved from `origin` along `inward` by the margin, or by less if there is no room for that.
    fn nudged(access: &Access, origin: Spot, inward: Xy, borders: [Option<Xy>; 2]) -> Self {
        let rate = access.rate(access.surface.edge(origin.triangle));
        let nudge = |share: f64| {
            let place = origin.place + inward * (share * access.margin());
            let mut is_allowed = access.surface.walk(origin, place).all(|edge| !edge.is_wall());
            let spot = access.surface.moved(origin, place);
            is_allowed &= access.rate(access.surface.edge(spot.triangle)) <= rate;
            (is_allowed && access.broken_limit(spot, &mut Default::default()).is_none()).then_some(spot)
        };
        Self {
            spot: [1.0, 0.2, 0.02].into_iter().find_map(nudge).unwrap_or(origin),
            origin,
            inward: Some(inward),
            borders,
        }
    }
}
