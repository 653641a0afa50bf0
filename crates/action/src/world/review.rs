//! Finding those whose routes an edit has broken or may shorten. In a large crowd, that takes several steps.

use wrangle_navigation::{Changes, Effect, Terrain};
use wrangle_steering::{AgentRef, Crowd, Point, RouteEnd};

use super::routing::Router;
use super::start_of;

/// With more changes than this, it is quicker for everyone to ask again than to check each route.
const MOST_CHANGES: usize = 2048;

/// What has changed.
#[derive(Clone, Debug, Default)]
pub(crate) struct News {
    /// Only the segments and the repainted boxes are kept.
    pub changes: Changes,
    pub concerns_all: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Review {
    /// What the routes are being checked against, and the index of the next agent.
    pub current: News,
    pub next_agent: usize,
    /// What has changed since that began.
    pub waiting: News,
}

impl News {
    fn len(&self) -> usize {
        self.changes.added.len() + self.changes.removed.len() + self.changes.repainted.len()
    }

    fn is_empty(&self) -> bool {
        self.len() == 0 && !self.concerns_all
    }

    pub fn add(&mut self, changes: &Changes) {
        self.changes.added.extend(changes.added.iter().chain(&changes.added_edges));
        self.changes.removed.extend(changes.removed.iter().chain(&changes.removed_edges));
        self.changes.repainted.extend(&changes.repainted);
        if self.len() > MOST_CHANGES || self.concerns_all {
            *self = Self { concerns_all: true, ..Self::default() };
        }
    }

    /// Whether an agent that is under way should ask for a new route. `route` is a buffer.
    fn concerns(&self, agent: AgentRef, costs: &[(Terrain, f32)], route: &mut Vec<Point>) -> bool {
        route.clear();
        route.extend([start_of(agent).point].iter().chain(agent.pilot().waypoints()));
        let is_whole = agent.pilot().route_end() == Some(RouteEnd::Destination);
        // A shorter route over changed ground has to go there and on to the goal, which bounds its length from below.
        let length: f32 = route.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
        let is_in_range = |[a, b]: [Point; 2]| {
            let away = |end: Point| (end.sup(&a.inf(&b)).inf(&a.sup(&b)) - end).norm();
            !is_whole || (away(route[0]) + away(route[route.len() - 1])) <= length + 2.0 * agent.radius()
        };
        let is_priced = |terrain: Terrain| costs.iter().any(|cost| cost.0 == terrain && cost.1 != 1.0);
        self.concerns_all
            || !is_whole && !self.changes.removed.is_empty()
            || self.changes.repainted.iter().any(|&(terrain, bounds)| is_priced(terrain) && is_in_range(bounds))
            || self.changes.effect_on_points(route, agent.radius()) != Effect::None
    }
}

impl Router {
    /// Checks routes against the news, for about this much work.
    pub(super) fn review_routes(&mut self, crowd: &mut Crowd, allowance: usize) {
        let (Self { review, costs, spent, .. }, mut route, mut concerned) = (self, Vec::new(), Vec::new());
        let until = *spent + allowance;
        while *spent < until && !(review.current.is_empty() && review.waiting.is_empty()) {
            if review.current.is_empty() {
                (review.current, review.next_agent) = (std::mem::take(&mut review.waiting), 0);
            }
            let first = review.next_agent;
            let mut agents = crowd.agents().skip_while(|agent| agent.id().index() < first).peekable();
            while let Some(agent) = agents.next_if(|_| *spent < until) {
                review.next_agent = agent.id().index() + 1;
                *spent += 1;
                if agent.pilot().is_under_way() {
                    concerned
                        .extend(review.current.concerns(agent, costs.of(agent.id()), &mut route).then_some(agent.id()));
                    *spent += 1 + review.current.len() * route.len() / 16;
                }
            }
            if agents.peek().is_none() {
                review.current = News::default();
            }
        }
        for id in concerned {
            if let Ok(mut agent) = crowd.agent_mut(id) {
                agent.pilot_mut().walls_changed();
            }
        }
    }
}
