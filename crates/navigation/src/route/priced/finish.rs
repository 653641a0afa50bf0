//! From the way that the search found to the stops of a route.

use super::nodes::{NodeId, Role};
use super::polish::{Polisher, Stop, Via};
use super::{Jump, Priced, Way};
use crate::geometry::{Xy, cross, left_of};
use crate::queries::Access;
use crate::route::RouteLink;
use crate::route::taut::Taut;
use crate::surface::{Edge, Spot};

#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub place: Xy,
    pub cost: f64,
    pub is_node: bool,
    /// The link that leads to it.
    pub jump: Option<Jump>,
}

impl Priced {
    /// Writes the waypoints and links of a way, and returns its cost. It gives up if the disc cannot follow the way.
    pub fn finish(
        &mut self,
        access: &Access,
        (end, way): (Spot, Way),
        taut: &mut Taut,
        points: &mut Vec<Xy>,
        links: &mut Vec<RouteLink>,
    ) -> Option<f64> {
        let (mut total, mut work) = (0.0, 0);
        self.landed_at.clear();
        for (jump, walk) in self.walks_to(access, end, way).into_iter().rev() {
            if let Some(jump) = jump {
                links.push(RouteLink { leg: points.len() - 1, id: jump.id });
                total += jump.cost;
                self.landed_at.extend(
                    walk.first().and_then(|via| if let Via::Stop(stop) = via { Some(stop.spot) } else { None }),
                );
            }
            let mut polisher = Polisher::new(access, &self.blocks, taut);
            total += polisher.polish(&walk, points)?;
            work += polisher.work;
        }
        self.work += work;
        Some(total)
    }

    /// The parts of a way that are walked, last first, each with the link that leads to it.
    fn walks_to(&self, access: &Access, end: Spot, mut way: Way) -> Vec<(Option<Jump>, Vec<Via>)> {
        let (mut walks, mut walk) = (Vec::new(), vec![Via::Stop(Stop::fixed(end))]);
        loop {
            let (root, leaving) = self.trace_back(access, way, &mut walk);
            let node = &self.nodes[root as usize];
            if let Some(before) = node.way {
                let arriving = access.surface.edge(self.steps[before.step as usize].entry);
                self.add_stops(access, root, [leaving, arriving], &mut walk);
                way = before;
                continue;
            }
            walk.push(Via::Stop(Stop::fixed(node.spot)));
            walk.reverse();
            let jump = self.jump_to(root);
            walks.push((jump.map(|(_, jump)| jump), walk));
            let entry = jump.map(|(entry, _)| &self.nodes[entry as usize]);
            let Some((spot, before)) = entry.and_then(|entry| Some((entry.spot, entry.way?))) else { return walks };
            (walk, way) = (vec![Via::Stop(Stop::fixed(spot))], before);
        }
    }

    /// Lists a way's portals and its turns in the open, backwards. Returns its node, and the triangle that it leaves by.
    fn trace_back<'a>(&self, access: &Access<'a>, way: Way, walk: &mut Vec<Via>) -> (NodeId, Edge<'a>) {
        let (mut step, mut turn) = (&self.steps[way.step as usize], way.last_turn);
        while let Some(previous) = step.previous {
            let portal = access.surface.edge(step.entry);
            walk.push(Via::Portal(portal.id()));
            step = &self.steps[previous as usize];
            // A corner is taken at the first portal that has it as an end.
            while self.corners[turn].side != 0 && turn > step.funnel.left.max(step.funnel.right) {
                let spoke = if self.corners[turn].side > 0 { portal.rev().next() } else { portal.rev() };
                if spoke.starts_free() {
                    walk.push(Via::Stop(Stop::beside_vertex(access, spoke)));
                }
                turn = self.corners[turn].parent;
            }
        }
        (step.root, access.surface.edge(step.entry))
    }

    fn add_stops(&self, access: &Access, id: NodeId, triangles: [Edge; 2], walk: &mut Vec<Via>) {
        let node = &self.nodes[id as usize];
        let edge = access.surface.edge(node.spot.triangle);
        match node.role {
            Role::Vertex => {
                let spoke_in = |triangle: Edge| edge.from().spokes().find(|spoke| spoke.face() == triangle.face());
                let [after, before] = triangles.map(|one| Stop::beside_vertex(access, spoke_in(one).unwrap_or(edge)));
                walk.push(Via::Stop(after));
                walk.extend((before.spot.place != after.spot.place).then_some(Via::Stop(before)));
            }
            Role::OnEdge { .. } => walk.push(Via::Stop(Stop::beside_edge(access, node.spot))),
            _ => walk.push(Via::Stop(Stop::fixed(node.spot))),
        }
    }

    /// The places at which a way turns, from its end back to its start or to the first link.
    pub fn turns(&self, way: Way) -> impl Iterator<Item = Turn> {
        let root = move |way: &Way| self.steps[way.step as usize].root;
        let earlier = move |way: &Way| match &self.corners[way.last_turn] {
            corner if corner.side != 0 => Some(Way { last_turn: corner.parent, ..*way }),
            _ => self.nodes[root(way) as usize].way,
        };
        std::iter::successors(Some(way), earlier).map(move |way| {
            let corner = &self.corners[way.last_turn];
            let (step, jump) = (&self.steps[way.step as usize], self.jump_to(root(&way)).filter(|_| corner.side == 0));
            Turn {
                place: corner.place,
                cost: step.cost + step.rate * corner.distance,
                is_node: corner.side == 0,
                jump: jump.map(|(_, jump)| jump),
            }
        })
    }

    pub fn landed_at(&self) -> &[Spot] {
        &self.landed_at
    }

    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }
}

impl Stop {
    fn fixed(spot: Spot) -> Self {
        Self { spot, origin: spot, inward: None, borders: [None; 2] }
    }

    /// A margin to the cheaper side of a place on an edge, so that no rounding puts a leg along it on the dearer side.
    fn beside_edge(access: &Access, origin: Spot) -> Self {
        let edge = access.surface.edge(origin.triangle);
        let (along, rates) = (edge.line().along().normalize(), [edge, edge.rev()].map(|side| access.rate(side)));
        if rates[0] == rates[1] {
            return Self::fixed(origin);
        }
        let (side, inward) = if rates[0] < rates[1] { (edge, left_of(along)) } else { (edge.rev(), -left_of(along)) };
        Self::nudged(access, Spot { triangle: side.id(), ..origin }, inward, [Some(along), None])
    }

    /// A margin from a vertex, into the middle of the wedge of one rate that holds a spoke's triangle.
    pub(super) fn beside_vertex(access: &Access, spoke: Edge) -> Self {
        let origin = Spot { place: spoke.from().place(), triangle: spoke.id() };
        let differs = |other: &Edge| access.rate(*other) != access.rate(spoke);
        let Some(last) = spoke.round_start().find(differs) else { return Self::fixed(origin) };
        let first = spoke.round_start().filter(differs).last().unwrap_or(last).prev().rev();
        let [right, left] = [first, last].map(|border| border.line().along().normalize());
        let inward = left_of(right - left).try_normalize(1e-9).unwrap_or(right * cross(right, left).signum());
        Self::nudged(access, origin, inward, [Some(right), Some(left)])
    }

    fn nudged(access: &Access, origin: Spot, inward: Xy, borders: [Option<Xy>; 2]) -> Self {
        let rate = access.rate(access.surface.edge(origin.triangle));
        let nudge = |share: f64| {
            let place = origin.place + inward * (share * access.margin());
            let mut is_level = access.surface.walk(origin, place).all(|edge| !edge.is_wall());
            let spot = access.surface.moved(origin, place);
            is_level &= access.rate(access.surface.edge(spot.triangle)) <= rate;
            (is_level && access.broken_limit(spot, &mut Default::default()).is_none()).then_some(spot)
        };
        Self {
            spot: [1.0, 0.2, 0.02].into_iter().find_map(nudge).unwrap_or(origin),
            origin,
            inward: Some(inward),
            borders,
        }
    }
}
