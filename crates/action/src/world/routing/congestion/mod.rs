//! Routing around congestion.
//!
//! An agent's first route is the shortest. Spare budget then *reviews* it, at once and again every few seconds. A
//! review enters the route in the [`forecast`] of traffic, and [`prices`] it for the other agents in that forecast. If a
//! route with lower tolls is clearly better, the agent takes it. Agents are reviewed one after another, and each sees
//! the choices of those before it, so a crowd spreads over its doors and does not swing between them.
//!
//! The idea is that of Chen and others, "Traffic Flow Optimisation for Lifelong Multi-Agent Path Finding" (2024).

mod appraisal;
mod forecast;
mod prices;

use std::collections::VecDeque;

use wrangle_steering::{Activity, AgentId, AgentRef, Crowd, Location, PilotStatus, Point, RouteEnd, WaitReason};

use super::Router;
use super::answer::locations;
use super::slot::query_between;
use crate::world::lines::location;
use appraisal::{Appraisal, cost_along};
use forecast::Forecast;
use prices::Prices;

/// The seconds from one round of reviews to the next, if the budget allows.
const PERIOD: f64 = 2.0;
/// A review covers the route as far as the first waypoint beyond this many radii.
const HORIZON: f32 = 300.0;
/// A new route has to save this many radii.
const LEAST_GAIN: f32 = 3.0;
/// An agent pays only this share of the wait at a portal that it has chosen already, so that it keeps to its choice. The
/// share is smaller the more often it has changed its mind, and each review leaves `FADING` of that count.
const LOYALTY: f32 = 0.7;
const FADING: f32 = 0.95;
/// Reading this many visits of the forecast counts as one unit of work.
const READS_PER_WORK: usize = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Congestion {
    forecast: Forecast,
    schedule: Schedule,
    // These hold nothing between reviews.
    old: Appraisal,
    new: Appraisal,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Schedule {
    /// The agents with new routes, and those that are left of this round.
    fresh: VecDeque<AgentId>,
    round: VecDeque<AgentId>,
    next_round: f64,
    /// By the index of each agent's id.
    records: Vec<Record>,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Record {
    is_fresh: bool,
    /// Its recent changes of route. Each counts for less as time goes on.
    changes: f32,
    /// The last two points of the agent's route, if a review may replace it. A route that the game has set ends otherwise.
    ending: Option<[Point; 2]>,
}

/// What a save keeps for an exact resume. Without it, the forecast fills again in one round.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct SavedCongestion(Vec<forecast::Visit>, Schedule);

impl Congestion {
    #[cfg(feature = "serde")]
    pub fn save(&self, crowd: &Crowd) -> SavedCongestion {
        let mut visits: Vec<forecast::Visit> =
            self.forecast.visits().filter(|visit| crowd.contains(visit.agent)).copied().collect();
        // Adding reverses each agent's list.
        visits.reverse();
        SavedCongestion(visits, self.schedule.clone())
    }

    #[cfg(feature = "serde")]
    pub fn restore(SavedCongestion(visits, schedule): SavedCongestion, crowd: &Crowd) -> Self {
        let mut congestion = Self { schedule, ..Self::default() };
        for visit in visits.into_iter().filter(|visit| crowd.contains(visit.agent)) {
            congestion.forecast.add(visit);
        }
        congestion
    }

    /// Schedules the review of a new route. `waypoints` is empty if the route has to be kept.
    pub fn note_route(&mut self, id: AgentId, waypoints: &[Location]) {
        let Schedule { fresh, records, .. } = &mut self.schedule;
        if id.index() >= records.len() {
            records.resize(id.index() + 1, Record::default());
        }
        let record = &mut records[id.index()];
        if record.ending.map(|[_, end]| end) != waypoints.last().map(|end| end.point()) {
            record.changes = 0.0;
        }
        record.ending = ending_of(waypoints);
        if !std::mem::replace(&mut record.is_fresh, true) {
            fresh.push_back(id);
        }
    }

    fn next_due(&mut self, crowd: &Crowd) -> Option<AgentId> {
        let Schedule { fresh, round, next_round, records } = &mut self.schedule;
        if let Some(id) = fresh.pop_front() {
            records.get_mut(id.index())?.is_fresh = false;
            return Some(id);
        }
        if round.is_empty() && crowd.time() >= *next_round {
            *next_round = crowd.time() + PERIOD;
            self.forecast.retain(|id| crowd.agent(id).is_ok_and(AgentRef::is_solid));
            round.extend(crowd.agents().filter(|agent| agent.is_solid()).map(AgentRef::id));
        }
        round.pop_front()
    }

    fn may_replace_route(&self, agent: AgentRef) -> bool {
        let pilot = agent.pilot();
        let ending = self.schedule.records.get(agent.id().index()).and_then(|record| record.ending);
        ending.is_some_and(|ending| pilot.waypoints().ends_with(&ending) || pilot.waypoints() == &ending[1..])
            && pilot.request().is_none()
            && agent.activity() == Activity::Travelling
            && agent.moving_out_to().is_none()
    }
}

fn ending_of(waypoints: &[Location]) -> Option<[Point; 2]> {
    waypoints.last_chunk().map(|ending| ending.map(|waypoint| waypoint.point()))
}

impl Router {
    /// Reviews agents until `spent` reaches `until`.
    pub(super) fn review_routes(&mut self, crowd: &mut Crowd, until: usize) {
        let allowance = until.saturating_sub(self.spent);
        while self.spent < until
            && let Some(id) = self.congestion.next_due(crowd)
        {
            if self.review(crowd, id, allowance).is_some()
                && let Ok(mut agent) = crowd.agent_mut(id)
            {
                let waypoints = &self.congestion.new.waypoints;
                let end = agent.as_ref().pilot().route_end().unwrap_or(RouteEnd::Destination);
                // A mesh's points are finite, and a route has at least one.
                _ = agent.pilot_mut().set_route_through(waypoints.iter().copied(), end);
                let record = &mut self.congestion.schedule.records[id.index()];
                record.ending = ending_of(waypoints);
                record.changes += 1.0;
            }
        }
    }

    /// Enters an agent in the forecast. Returns `Some` if it should take the route in `congestion.new`.
    fn review(&mut self, crowd: &Crowd, id: AgentId, allowance: usize) -> Option<()> {
        let Self { mesh, congestion, costs, spent, quick, .. } = self;
        *spent += 8;
        let agent = crowd.agent(id).ok().filter(|agent| agent.is_solid())?;
        let pilot = agent.pilot();
        let speed = agent.envelope().max_speed.min(agent.speed_limit().unwrap_or(f32::MAX));
        match pilot.status() {
            PilotStatus::Moving | PilotStatus::Waiting(WaitReason::ForTurn | WaitReason::Blocked) if speed > 0.0 => {}
            status => {
                congestion.forecast.remove(id.index());
                if !matches!(status, PilotStatus::Waiting(WaitReason::ForRoute | WaitReason::OnLink)) {
                    congestion.forecast.note_standing(mesh, agent);
                }
                return None;
            }
        }
        let may_replace = congestion.may_replace_route(agent);
        let Congestion { forecast, old, new, schedule } = congestion;
        let changes = schedule.records.get_mut(id.index()).map_or(0.0, |record| {
            record.changes *= FADING;
            record.changes
        });
        let radius = agent.radius();
        let prices = Prices {
            forecast,
            crowd,
            agent,
            speed,
            loyalty: LOYALTY / (1.0 + 2.0 * changes * changes),
            read: 0.into(),
            most_read: READS_PER_WORK * allowance,
        };
        let heights = pilot.waypoint_heights();
        let route =
            pilot.waypoints().iter().enumerate().map(|(index, &point)| location(point, heights.get(index).copied()));

        let mut length = 0.0;
        old.waypoints.clear();
        for waypoint in route.clone() {
            length += (waypoint.point() - old.waypoints.last().map_or(agent.position(), |last| last.point())).norm();
            old.waypoints.push(waypoint);
            if length > HORIZON * radius {
                break;
            }
        }
        old.appraise(mesh, &prices);
        *spent += old.work;

        let least_gain = LEAST_GAIN * radius;
        let mut is_better = false;
        if may_replace && old.tolls > least_gain {
            let costs = costs.of(id);
            let query = query_between(agent.location().without_cell(), *old.waypoints.last()?, radius, costs);
            let found = mesh.route_with_tolls(&query, &prices, allowance, quick.search()).ok().flatten();
            if let Some(found) = found.filter(|found| {
                found.links().is_empty()
                    && found.points().last() == old.waypoints.last().map(|last| last.point()).as_ref()
            }) {
                new.waypoints.clear();
                new.waypoints.extend(locations(found));
                new.appraise(mesh, &prices);
                *spent += new.work;
                let old_cost = if costs.is_empty() { length } else { cost_along(mesh, costs, agent, &old.waypoints) };
                is_better = !prices.is_spent() && found.cost() + new.tolls + least_gain < old_cost + old.tolls;
            }
            *spent += quick.search().work();
        }
        *spent += prices.read.into_inner() / READS_PER_WORK;
        if is_better {
            new.waypoints.extend(route.skip(old.waypoints.len()));
        }
        forecast.remove(id.index());
        for &visit in if is_better { &new.visits } else { &old.visits } {
            forecast.add(visit);
        }
        is_better.then_some(())
    }
}
