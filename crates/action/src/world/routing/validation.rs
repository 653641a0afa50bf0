//! Route validation: finds the agents whose routes an edit has broken or may shorten, and makes them ask again.
//!
//! The work counts against the route budget, so in a large crowd a pass over the agents takes several steps.

use wrangle_navigation::{Changes, Effect, Terrain};
use wrangle_steering::{Crowd, Point, RouteEnd};

use super::Router;
use crate::world::lines::route_start;

/// With more changes than this, it is quicker for every agent to ask again than to check each route.
const MAX_CHANGES: usize = 2048;

/// Which routes an edit can affect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Those that cross it. It only adds solid ground, so the faces that it reports as removed open nothing.
    Crossing,
    /// Also those that pass near enough to gain from an opening.
    Nearby,
    All,
}

/// The accumulated changes of one or more edits to the mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeSet {
    /// Only the added and removed segments are kept, and the boxes in which the terrain changed.
    pub changes: Changes,
    /// Whether every agent that is under way should ask again, whatever its route.
    pub affects_all: bool,
}

/// The progress of the pass over the agents.
#[derive(Clone, Debug, Default)]
pub(crate) struct RouteValidation {
    /// The changes that routes are being checked against.
    pub current: ChangeSet,
    /// The index of the next agent to check.
    pub next_agent: usize,
    /// The changes made since this pass began, which the next pass will check.
    pub waiting: ChangeSet,
}

impl ChangeSet {
    fn len(&self) -> usize {
        self.changes.added.len() + self.changes.removed.len() + self.changes.repainted.len()
    }

    fn is_empty(&self) -> bool {
        self.len() == 0 && !self.affects_all
    }

    fn add(&mut self, changes: &Changes, scope: Scope) {
        self.affects_all |= scope == Scope::All;
        self.changes.added.extend(changes.added.iter().chain(&changes.added_edges));
        if scope != Scope::Crossing {
            self.changes.removed.extend(changes.removed.iter().chain(&changes.removed_edges));
        }
        self.changes.repainted.extend(&changes.repainted);
        if self.len() > MAX_CHANGES || self.affects_all {
            *self = Self { affects_all: true, ..Self::default() };
        }
    }

    /// The least and greatest corners of the box around all the changes.
    fn bounds(&self) -> [Point; 2] {
        let repainted = self.changes.repainted.iter().map(|(_, corners)| corners);
        let corners = self.changes.added.iter().chain(&self.changes.removed).chain(repainted).flatten();
        bounding_box(corners).unwrap_or_default()
    }

    /// Whether a route should be found again. `bounds` is the box around the changes.
    fn affects(
        &self,
        bounds: [Point; 2],
        route: &[Point],
        end: RouteEnd,
        radius: f32,
        costs: &[(Terrain, f32)],
    ) -> bool {
        let is_complete = end == RouteEnd::Destination;
        if self.affects_all || !is_complete && !self.changes.removed.is_empty() {
            return true;
        }
        // A route through a box is at least as long as from the start to that box, and on to the goal.
        let is_in_range = |[a, b]: [Point; 2]| {
            let distance_to_box = |end: Point| (end.sup(&a.inf(&b)).inf(&a.sup(&b)) - end).norm();
            let lower_bound = distance_to_box(route[0]) + distance_to_box(route[route.len() - 1]);
            !is_complete
                || lower_bound <= route.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum::<f32>() + 2.0 * radius
        };
        let is_weighted = |terrain: Terrain| costs.iter().any(|cost| cost.0 == terrain && cost.1 != 1.0);
        let is_repainted =
            || self.changes.repainted.iter().any(|&(terrain, at)| is_weighted(terrain) && is_in_range(at));
        // Most routes pass nowhere near the changes, which their box shows quickly.
        let low = bounds[0].map(|along| along - radius);
        let high = bounds[1].map(|along| along + radius);
        let may_be_crossed = || route.windows(2).any(|leg| leg[0].inf(&leg[1]) <= high && low <= leg[0].sup(&leg[1]));
        let may_matter = !self.changes.removed.is_empty() && is_in_range(bounds) || may_be_crossed();
        is_repainted() || may_matter && self.changes.effect_on_points(route, radius) != Effect::None
    }
}

impl Router {
    /// Forgets the shared routes that an edit affects, and begins to check the agents' own.
    pub fn validate_after_edit(&mut self, crowd: &mut Crowd, changes: &Changes, scope: Scope) {
        self.validation.waiting.add(changes, scope);
        let changes = &self.validation.waiting;
        let bounds = changes.bounds();
        self.shared.forget(|shared| {
            let route: Vec<Point> = shared.answer.waypoints.iter().map(|waypoint| waypoint.point()).collect();
            changes.affects(bounds, &route, shared.answer.end, shared.radius, &shared.costs)
        });
        self.validate_routes(crowd, self.budget_between_steps());
    }

    /// Checks routes against the recorded changes, for about `allowance` units of work.
    pub(super) fn validate_routes(&mut self, crowd: &mut Crowd, allowance: usize) {
        let Self { validation, costs, spent, .. } = self;
        let mut route = Vec::new();
        let mut affected = Vec::new();
        let until = *spent + allowance;
        while *spent < until && !(validation.current.is_empty() && validation.waiting.is_empty()) {
            if validation.current.is_empty() {
                validation.current = std::mem::take(&mut validation.waiting);
                validation.next_agent = 0;
            }
            let bounds = validation.current.bounds();
            let first = validation.next_agent;
            let mut agents = crowd.agents().skip_while(|agent| agent.id().index() < first).peekable();
            while let Some(agent) = agents.next_if(|_| *spent < until) {
                validation.next_agent = agent.id().index() + 1;
                *spent += 1;
                // A pilot that is asking for a route gets it from the mesh as it is by then.
                let pilot = agent.pilot();
                let end = pilot.route_end().unwrap_or(RouteEnd::PartWay);
                if pilot.is_under_way() && pilot.request().is_none() {
                    route.clear();
                    route.push(route_start(agent).point());
                    route.extend(pilot.waypoints());
                    if validation.current.affects(bounds, &route, end, agent.radius(), costs.of(agent.id())) {
                        affected.push(agent.id());
                    }
                    *spent += 1 + validation.current.len() * route.len() / 64;
                }
            }
            if agents.peek().is_none() {
                validation.current = ChangeSet::default();
            }
        }
        for id in affected {
            if let Ok(mut agent) = crowd.agent_mut(id) {
                agent.pilot_mut().walls_changed();
            }
        }
    }
}

/// The least and greatest corners of the box around some points.
pub(crate) fn bounding_box<'a>(points: impl Iterator<Item = &'a Point>) -> Option<[Point; 2]> {
    points.map(|&point| [point; 2]).reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
}
