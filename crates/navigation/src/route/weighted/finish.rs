//! From the search's sample points to waypoints that keep the radius clear.

use super::{GOAL, Node, START, Weighted};
use crate::NavMesh;
use crate::geometry::{Line, Xy, length_of};
use crate::queries::Snapper;
use crate::route::RouteLink;
use crate::route::taut::{Corridor, Taut};
use crate::route::zones::cost_along;

/// How many other stops are tried, ahead and behind, when a string crosses a forbidden area.
const RETRIES: usize = 24;

impl Weighted {
    /// Appends the waypoints after the start, and the links among them.
    pub fn finish(
        &mut self,
        mesh: &NavMesh,
        taut: &mut Taut,
        snapper: &mut Snapper,
        points: &mut Vec<Xy>,
        links: &mut Vec<RouteLink>,
    ) {
        let back = std::iter::successors(Some(GOAL), |&index| (index != START).then(|| self.nodes[index].previous));
        let mut path: Vec<Node> = back.map(|index| self.nodes[index]).collect();
        path.reverse();
        let mut jump = None;
        for walk in path.chunk_by(|_, next| next.through.is_some()) {
            if let Some((_, id)) = jump {
                links.push(RouteLink { leg: points.len() - 1, id });
                points.push(walk[0].place);
            }
            jump = walk[walk.len() - 1].jump;

            let fits = |&index: &usize| {
                index == 0 || index + 1 == walk.len() || snapper.fit(mesh, walk[index].place, self.radius).is_some()
            };
            let stops: Vec<usize> = (0..walk.len()).filter(fits).collect();
            let start = points.len();
            if !self.string_together(mesh, taut, walk, &stops, true, points) {
                points.truncate(start);
                self.string_together(mesh, taut, walk, &stops, false, points);
            }
        }
    }

    /// From each stop, goes to the farthest one that a taut string reaches as cheaply.
    ///
    /// If `is_strict`, it backs out of any stop from which every string crosses a forbidden area, and may give up.
    fn string_together(
        &mut self,
        mesh: &NavMesh,
        taut: &mut Taut,
        walk: &[Node],
        stops: &[usize],
        is_strict: bool,
        points: &mut Vec<Xy>,
    ) -> bool {
        let mut stops = stops.to_vec();
        // The stops passed so far, each with the number of points up to it.
        let (mut from, mut passed, mut retreats) = (0, Vec::new(), 0);
        while from + 1 < stops.len() {
            let stretch = |to: usize| &walk[stops[from]..=stops[to]];
            let (mut good, mut bad) = (from + 1, stops.len());
            let mut probe = bad - 1;
            while probe > good {
                *(if self.shortcut(mesh, taut, stretch(probe)) { &mut good } else { &mut bad }) = probe;
                probe = good.midpoint(bad);
            }
            // The search may have priced a leg past a stop and not through it, so the way on from there can be closed.
            let open = (good..stops.len()).take(RETRIES).find(|&to| {
                self.shortcut(mesh, taut, stretch(to));
                !self.trespasses()
            });
            if open.is_none() && is_strict {
                let Some((before, count)) = passed.pop().filter(|_| retreats < RETRIES) else { return false };
                stops.remove(from);
                points.truncate(count);
                (from, retreats) = (before, retreats + 1);
                continue;
            } else if open.is_none() {
                self.shortcut(mesh, taut, stretch(good));
            }
            passed.push((from, points.len()));
            points.extend_from_slice(&self.trial[1..]);
            from = open.unwrap_or(good);
        }
        true
    }

    /// Whether the string in `trial` crosses a forbidden area.
    fn trespasses(&mut self) -> bool {
        let forbidden = self.zones.iter().filter(|zone| zone.is_forbidden_area());
        self.trial
            .windows(2)
            .any(|leg| cost_along(forbidden.clone(), &Line::new(leg[0], leg[1]), &mut self.shares).is_infinite())
    }

    /// Pulls a string through the triangles of a walk into `trial`, and says whether that is no dearer.
    fn shortcut(&mut self, mesh: &NavMesh, taut: &mut Taut, walk: &[Node]) -> bool {
        let triangle = |node: &Node| mesh.surface().edge(node.through.unwrap_or(node.edge));
        self.portals.clear();
        for pair in walk[1..].windows(2).filter(|pair| triangle(&pair[0]).face() != triangle(&pair[1]).face()) {
            let edge = pair[0].edge;
            let portal = if mesh.surface().edge(edge).face() == triangle(&pair[1]).face() {
                edge
            } else {
                mesh.surface().edge(edge).rev().id()
            };
            if self.portals.pop_if(|last| *last == mesh.surface().edge(portal).rev().id()).is_none() {
                self.portals.push(portal);
            }
        }
        let (first, last) = (walk[0], walk[walk.len() - 1]);
        let corridor = Corridor {
            start: first.place,
            first_triangle: triangle(&walk[1]).id(),
            portals: &self.portals,
            goal: last.place,
        };
        let mut trial = std::mem::take(&mut self.trial);
        trial.clear();
        trial.push(first.place);
        let point_length = taut.pull(mesh, &corridor, self.radius, &mut trial);
        // The search cut the walls' corners, so the length that the radius adds is not held against the string.
        let added = length_of(&trial) - point_length;
        let no_dearer = self.cost_of(&trial) - added <= (last.cost - first.cost) * (1.0 + 1e-6);
        self.trial = trial;
        no_dearer
    }
}
