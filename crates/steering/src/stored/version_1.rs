//! The reader of format version 1. Its fields are frozen, in name and in order.
//!
//! That format also held each agent's timers and last decision, which are skipped and then computed afresh.

#![expect(dead_code, reason = "a format without names needs every field, wanted or not")]

use serde::Deserialize;
use serde::de::IgnoredAny;
use wrangle_locomotion::checked::Positive;

use super::crowd::{Agent, Orders, StoredCrowd};
use super::numbers::given;
use super::pilot::Journey;
use crate::{
    AgentId, AnyBehaviour, AnyBody, Avoidance, Destination, Groups, IntentOwner, Metrics, Motion, Obstacle, Obstacles,
    PilotStatus, Point, Random, RouteEnd, RouteReason, Sighting, Walls,
};

const VACANT: u32 = u32::MAX;

#[derive(Deserialize)]
pub(super) struct Crowd<const D: usize> {
    seed: u64,
    steps: u64,
    time: f64,
    slots: Slots,
    actors: Vec<Actor<D>>,
    minds: Vec<Mind<D>>,
    #[serde(default)]
    presences: IgnoredAny,
    walls: Walls,
    obstacles: Obstacles<D>,
}

#[derive(Deserialize)]
struct Slots {
    /// For each slot, its latest id and that agent's index in `actors`.
    entries: Vec<(AgentId, u32)>,
    free: Vec<u32>,
}

#[derive(Deserialize)]
struct Actor<const D: usize> {
    id: AgentId,
    motion: Motion<D>,
    radius: Positive,
    mass: Positive,
    groups: Groups,
    blocker: bool,
}

#[derive(Deserialize)]
struct Mind<const D: usize> {
    body: AnyBody<D>,
    behaviour: Option<AnyBehaviour<D>>,
    random: Random,
    search_range: IgnoredAny,
    solid: bool,
    walker: Option<Walker<D>>,
}

#[derive(Deserialize)]
struct Walker<const D: usize> {
    pilot: Pilot,
    avoidance: Option<Avoidance>,
    avoider: IgnoredAny,
    #[serde(default, deserialize_with = "given")]
    aim: Option<Sighting<D>>,
    speed_limit: Option<Positive>,
    #[serde(default, deserialize_with = "given")]
    leaving_for: Option<Point<D>>,
}

#[derive(Deserialize)]
pub(super) struct Pilot {
    destination: Option<Destination>,
    status: PilotStatus,
    request: Option<RouteReason>,
    #[serde(deserialize_with = "given")]
    route: Vec<Point>,
    end: Option<RouteEnd>,
    next: usize,
    #[serde(default)]
    beyond: IgnoredAny,
    #[serde(default)]
    corner_speed: IgnoredAny,
    #[serde(default)]
    cruise: IgnoredAny,
    #[serde(default)]
    until_glance: IgnoredAny,
    #[serde(default)]
    until_look: IgnoredAny,
    blocks: Blocks,
    #[serde(default)]
    progress: IgnoredAny,
    metrics: Metrics,
    slows_in_crowds: bool,
}

#[derive(Deserialize)]
struct Blocks {
    discs: Vec<Obstacle>,
    seconds_left: IgnoredAny,
}

impl TryFrom<Pilot> for Journey {
    type Error = &'static str;

    fn try_from(old: Pilot) -> Result<Self, Self::Error> {
        Ok(Self {
            destination: old.destination,
            status: old.status,
            request: old.request,
            waypoints: old.route.get(old.next..).ok_or("a pilot is past the end of its route")?.to_vec(),
            route_end: old.end,
            avoid: old.blocks.discs,
            metrics: old.metrics,
            slows_in_crowds: old.slows_in_crowds,
            is_returning: false,
            stand: None,
            heights: Vec::new(),
            floor: None,
            avoid_heights: Vec::new(),
            owner: IntentOwner::UNKNOWN,
            pursuit: None,
        })
    }
}

impl<const D: usize> TryFrom<Crowd<D>> for StoredCrowd<D> {
    type Error = &'static str;

    fn try_from(old: Crowd<D>) -> Result<Self, Self::Error> {
        let Crowd { seed, steps, time, slots, actors, minds, walls, obstacles, .. } = old;
        let is_listed =
            |(actor, index): (&Actor<D>, u32)| slots.entries.get(actor.id.index()) == Some(&(actor.id, index));
        let last_id =
            |&index: &u32| slots.entries.get(index as usize).filter(|slot| slot.1 == VACANT).map(|slot| slot.0);
        let departed = slots.free.iter().map(last_id).collect::<Option<Vec<AgentId>>>();
        let are_matched = actors.len() == minds.len()
            && actors.len() + slots.free.len() == slots.entries.len()
            && actors.iter().zip(0..).all(is_listed);
        let departed = match departed {
            Some(departed) if are_matched => departed,
            _ => return Err("the table of ids does not match the agents"),
        };
        let mut agents =
            actors.into_iter().zip(minds).map(|(actor, mind)| migrate(actor, mind)).collect::<Result<Vec<_>, _>>()?;
        agents.sort_by_cached_key(|agent| agent.id.index());
        Ok(Self {
            seed,
            steps,
            time,
            agents,
            departed,
            walls,
            obstacles,
            obstacle_velocities: Vec::new(),
            obstacle_heights: Vec::new(),
            eye_heights: Vec::new(),
            displaced: Vec::new(),
            events: Vec::new(),
            presets: Default::default(),
            planning_budget: None,
        })
    }
}

fn migrate<const D: usize>(actor: Actor<D>, mind: Mind<D>) -> Result<Agent<D>, &'static str> {
    let Actor { id, motion, radius, mass, groups, blocker } = actor;
    let Mind { body, behaviour, random, solid, walker, .. } = mind;
    let orders = walker.map(|Walker { pilot, avoidance, aim, speed_limit, leaving_for, .. }| {
        pilot.try_into().map(|journey| Orders {
            journey,
            avoidance,
            aim,
            speed_limit,
            moving_out_to: leaving_for,
            controls: Default::default(),
            aim_height: None,
            overrides: Default::default(),
        })
    });
    Ok(Agent {
        id,
        motion,
        radius,
        mass,
        groups,
        blocker,
        solid,
        body,
        behaviour,
        random,
        orders: orders.transpose()?,
        height: None,
    })
}
