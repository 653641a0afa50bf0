//! Turns an agent's route, or the place where it stands, into visits to portals.

use wrangle_navigation::{NavMesh, Portal, Terrain, Tolls};
use wrangle_steering::{AgentRef, Location};

use super::forecast::{Forecast, Passing, PortalKey, Visit, VisitKind};
use super::prices::{PASSING_WIDTH, Prices, WIDEST};
use crate::world::routing::slot::OVERHEAD;

/// Agents pass a portal one in this many seconds, times their radius squared, over their speed and its width.
const HEADWAY: f32 = 10.0;
/// An agent holds a passage from this many radii before it.
const APPROACH: f32 = 4.0;

/// What a route comes to in the present traffic.
#[derive(Clone, Debug, Default)]
pub(super) struct Appraisal {
    pub waypoints: Vec<Location>,
    pub visits: Vec<Visit>,
    pub tolls: f32,
    pub work: usize,
}

impl Appraisal {
    /// Finds the visits and the tolls along the waypoints.
    pub fn appraise(&mut self, mesh: &NavMesh, prices: &Prices) {
        let agent = prices.agent;
        let radius = agent.radius();
        let narrow = 2.0 * PASSING_WIDTH * radius;
        self.visits.clear();
        self.tolls = 0.0;
        self.work = OVERHEAD;
        let mut previous: Option<Portal> = None;
        // The lengths along the route at which the present narrow passage began, and at which its last narrow portal is.
        let mut passage: Option<[f32; 2]> = None;
        mesh.for_each_portal_along(agent.location(), self.waypoints.iter().map(|at| at.point()), |portal, length| {
            self.work += 2;
            match previous.replace(portal) {
                Some(previous) if thickness(previous, portal) >= narrow => passage = None,
                None if mesh.portals_around(agent.location()).all(|side| side.width() > narrow || side == portal) => {
                    passage = Some([0.0; 2]);
                }
                _ => {}
            }
            if portal.width() > prices.widest() {
                return;
            }
            let [began, last] = passage.unwrap_or([length - APPROACH * radius; 2]);
            if portal.width() < narrow {
                passage = Some([began, length]);
            }
            let passing = Passing {
                direction: PortalKey::of(portal).1,
                due: prices.crowd.time() + f64::from(length / prices.speed),
                delay: self.tolls / prices.speed,
                stretch: (length - last) / prices.speed,
                passage: (length - began) / prices.speed,
                headway: HEADWAY * radius * radius / (prices.speed * portal.width().max(2.0 * radius)),
            };
            self.visits.push(visit(agent, portal, VisitKind::Passing(passing)));
            self.tolls += prices.toll(portal, length, self.tolls);
        });
    }
}

impl Forecast {
    /// Enters an agent that stands in the forecast, at each portal that it is in the way of.
    pub fn note_standing(&mut self, mesh: &NavMesh, agent: AgentRef) {
        let radius = agent.radius();
        let is_firm = agent.actor().blocker || agent.holds_position() || agent.is_paused() || agent.is_driven();
        for portal in mesh.portals_around(agent.location()).filter(|portal| portal.width() < WIDEST * radius) {
            let across = (portal.left - portal.right) / portal.width();
            let offset = agent.position() - portal.right;
            let is_in_it =
                across.perp(&offset).abs() < 3.0 * radius && (0.0..portal.width()).contains(&across.dot(&offset));
            let is_thin = |other: Portal| other != portal && thickness(portal, other) < 2.0 * PASSING_WIDTH * radius;
            if is_in_it || mesh.portals_around(agent.location()).any(is_thin) {
                self.add(visit(agent, portal, VisitKind::Standing { is_firm }));
            }
        }
    }
}

fn visit(agent: AgentRef, portal: Portal, kind: VisitKind) -> Visit {
    let height = portal.height.unwrap_or(0.0);
    Visit { portal: PortalKey::of(portal).0, height, agent: agent.id(), radius: agent.radius(), kind }
}

/// The least height of the triangle that has two portals as sides.
fn thickness(a: Portal, b: Portal) -> f32 {
    let apex = if b.left == a.left || b.left == a.right { b.right } else { b.left };
    let longest = a.width().max((apex - a.left).norm()).max((apex - a.right).norm());
    (a.left - a.right).perp(&(apex - a.right)).abs() / longest
}

/// The cost of a route on the terrain.
pub(super) fn cost_along(mesh: &NavMesh, costs: &[(Terrain, f32)], agent: AgentRef, waypoints: &[Location]) -> f32 {
    let Ok(access) = mesh.access(0.0, costs) else { return 0.0 };
    let starts = std::iter::once(agent.location()).chain(waypoints.iter().copied());
    let cost = |(from, to): (Location, &Location)| {
        let cost = access.with_height(from.height_on_level()).straight_cost(from.point(), to.point());
        cost.unwrap_or((to.point() - from.point()).norm())
    };
    starts.zip(waypoints).map(cost).sum()
}
