//! What has to be true after every step.

use std::collections::BTreeMap;

use wrangle_action::WorldEvent;
use wrangle_action::steering::*;

use crate::game::{Game, Unit};
use crate::level::SLOPE;

/// Seconds to get out of a new wall, and for a pilot to notice that a status no longer holds.
const SETTLING: f64 = 2.0;
const NOTICING: f64 = 1.0;

#[derive(Default)]
pub struct Judge {
    /// When each agent's `Arrived` was last true, and when something last stood near enough to block it.
    last_there: BTreeMap<AgentId, f64>,
    last_hemmed: BTreeMap<AgentId, f64>,
}

pub type Fault = (AgentId, String);

impl Judge {
    /// Plays and judges one step.
    pub fn step(&mut self, game: &mut Game) -> Result<(), Fault> {
        game.play();
        let before: Vec<Point> =
            game.units.iter().map(|unit| game.world.crowd().agent(unit.id).unwrap().position()).collect();
        if let Some(id) = game.minds.with_leftover_setting(&game.world) {
            return Err((id, "has a setting from a leaf that has ended".into()));
        }
        game.world.step(game.dt).unwrap();
        // A link carries an agent over a wall.
        let now = game.now();
        for unit in &mut game.units {
            let has_landed = game.world.crossings().iter().any(|crossing| crossing.agent == unit.id);
            if has_landed || game.world.transit(unit.id).is_some() {
                unit.carried = now;
            }
        }
        for (unit, before) in game.units.iter().zip(before) {
            let agent = game.world.crowd().agent(unit.id).unwrap();
            let faults = [
                bodies(game, unit, agent, before),
                floors(game, unit, agent),
                self.statuses(game, agent),
                orders(game, unit),
            ];
            faults.into_iter().flatten().next().map_or(Ok(()), |fault| Err((unit.id, fault)))?;
        }
        game.hear_events();
        Ok(())
    }

    fn statuses(&mut self, game: &Game, agent: AgentRef) -> Option<String> {
        let crowd = game.world.crowd();
        let now = game.now();
        let status = agent.status();
        let gap = |other: AgentRef| (other.position() - agent.position()).norm() - other.radius() - agent.radius();
        let is_hemmed = crowd.agents().any(|other| other.id() != agent.id() && gap(other) < 4.0 * agent.radius());
        let since = |record: &mut BTreeMap<AgentId, f64>, holds: bool| {
            let last = record.entry(agent.id()).or_insert(now);
            *last = if holds { now } else { *last };
            now - *last
        };
        let not_there_for = since(&mut self.last_there, status != PilotStatus::Arrived || is_there(game, agent));
        let free_for = since(&mut self.last_hemmed, status != PilotStatus::Waiting(WaitReason::Blocked) || is_hemmed);
        if not_there_for > NOTICING {
            Some("says that it has arrived, and is not there".into())
        } else if free_for > 5.0 * NOTICING {
            Some("says that it is blocked, with nobody near".into())
        } else {
            let is_held = agent.is_paused() || agent.speed_limit() == Some(0.0);
            let is_paused = is_held && agent.pilot().is_under_way() && agent.activity() != Activity::OnLink;
            (is_paused != (status == PilotStatus::Waiting(WaitReason::Paused)))
                .then(|| "is wrong about being paused".into())
        }
    }
}

/// Whether an agent is at its goal, or joined to it by a chain of agents that stand between.
fn is_there(game: &Game, agent: AgentRef) -> bool {
    let crowd = game.world.crowd();
    let goal = agent.pilot().destination().unwrap().point();
    let distance = |one: AgentRef| (one.position() - goal).norm();
    // A slot in a formation can be inside a wall or the pond. The agent then stops within four radii, where it fits.
    let is_covered = game.level.mesh.is_level() && !crowd.ground().locate(goal, None).is_on_ground()
        || game.world.mesh().unwrap().is_inside_wall(goal)
        || game.level.is_near_pond(goal);
    if is_covered && distance(agent) < (4.0 + 2.5) * agent.radius() {
        return true;
    }
    let in_sight = |from: Point, to: Point| !crosses_wall(game, from, to);
    let leads_there = |other: AgentRef| {
        let gap = (other.position() - agent.position()).norm() - other.radius() - agent.radius();
        let is_beside = distance(other) < distance(agent)
            && gap < 1.5 * agent.radius()
            && in_sight(agent.position(), other.position());
        is_beside
            && (distance(other) < 3.5 * other.radius()
                || other.status() == PilotStatus::Arrived
                    && other.pilot().destination().is_some_and(|theirs| theirs.point() == goal))
    };
    let tolerance = agent.pilot().destination().unwrap().tolerance().unwrap_or(0.0);
    let is_follower = tolerance > 1.5 * agent.radius();
    distance(agent) < 3.5 * agent.radius() + if is_follower { tolerance } else { 0.0 }
        && in_sight(agent.position(), goal)
        || crowd.agents().any(leads_there)
}

fn bodies(game: &Game, unit: &Unit, agent: AgentRef, before: Point) -> Option<String> {
    let crowd = game.world.crowd();
    let mut clearance = agent.radius();
    crowd.ground().for_each_wall_near(agent.location(), agent.radius(), &mut |wall| {
        clearance = clearance.min(wall.offset_from(agent.position()).norm());
    });
    let is_settled = |unit: &Unit| game.now() - unit.disturbed > SETTLING && game.now() > unit.carried;
    if !is_settled(unit) {
        return None;
    } else if crosses_wall(game, before, agent.position()) {
        return Some("crossed a wall".into());
    } else if clearance < 0.95 * agent.radius() {
        return Some(format!("is in a wall by {:.2} of its radius", 1.0 - clearance / agent.radius()));
    }
    let is_apart = |unit: &Unit| is_settled(unit) && game.now() - unit.jostled > SETTLING;
    game.units.iter().filter(|other| other.id != unit.id && is_apart(unit) && is_apart(other)).find_map(|other| {
        let other = crowd.agent(other.id).unwrap();
        let depth = 1.0 - (other.position() - agent.position()).norm() / (other.radius() + agent.radius());
        (depth > 0.1).then(|| format!("overlaps {} by {depth:.2}", other.id()))
    })
}

/// Whether a line crosses a wall of the lowest floor.
fn crosses_wall(game: &Game, from: Point, to: Point) -> bool {
    let ground = game.world.crowd().ground();
    ground.ray_cast(ground.locate(from, None), to).is_some()
}

/// On a 3D level, an agent keeps to the lower storey, and neither moves nor sees the sentries above it.
fn floors(game: &Game, unit: &Unit, agent: AgentRef) -> Option<String> {
    let crowd = game.world.crowd();
    if game.now() == unit.carried {
        return None;
    } else if (agent.height()? - SLOPE * agent.position().x).abs() > 0.05 * game.level.scale {
        return Some("has left its floor".into());
    }
    let eyes = crowd.eyes(agent.id()).unwrap();
    game.upstairs.iter().zip(&game.level.docks).find_map(|(&sentry, &dock)| {
        let is_beneath = (agent.position() - dock).norm() < 0.3 * game.level.scale;
        let is_disturbed = || crowd.agent(sentry).unwrap().position() != dock;
        let is_seen = || crowd.is_visible(eyes, crowd.eyes(sentry).unwrap());
        (is_beneath && (is_disturbed() || is_seen())).then(|| format!("moves or sees {sentry} through the ceiling"))
    })
}

fn orders(game: &Game, unit: &Unit) -> Option<String> {
    let order = unit.order.as_ref()?;
    let wrong_end = if order.is_reachable { WorldEvent::Unreachable(unit.id) } else { WorldEvent::Arrived(unit.id) };
    if game.world.events().any(|event| event == wrong_end) {
        Some(format!("ended with {wrong_end:?}"))
    } else {
        (game.now() > order.deadline).then(|| format!("has not finished the order that it got at {:.1} s", order.given))
    }
}
