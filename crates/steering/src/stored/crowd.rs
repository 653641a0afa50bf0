//! The saved form of a crowd: its agents, walls and obstacles.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wrangle_core::envelope::{self, Lasting, Transient};
use wrangle_locomotion::checked::{Finite, Positive};

use super::numbers::{Numbers, derived, given};
use super::pilot::{Journey, PilotMemory};
use super::values::{CellFields, MAX_COUNTED};
use super::version_1;
use crate::crowd::{
    Avoider, Broadcast, Controller, Controls, Driven, HotState, Overrides, Presets, Slots, SteeringState, Traffic,
};
use crate::ground::Footing;
use crate::pilot::Schedule;
use crate::plane::flat;
use crate::{
    ActivityState, Actor, AgentId, AnyBehaviour, AnyBody, Avoidance, Crowd, Groups, Layers, Location, Motion,
    ObstacleId, Obstacles, PilotEvent, Point, QueuePlace, Random, Sighting, Vector, Walls,
};

/// The part of a crowd that every release can read.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Roll")]
pub(super) struct StoredCrowd<const D: usize> {
    pub seed: u64,
    pub steps: u64,
    pub time: f64,
    /// In the order of [`AgentId::index`].
    pub agents: Vec<Agent<D>>,
    /// The last id of each free slot. The last of them is the first to be used again.
    pub departed: Vec<AgentId>,
    pub walls: Walls,
    pub obstacles: Obstacles<D>,
    #[serde(default)]
    pub obstacle_velocities: Vec<(ObstacleId, Vector<D>)>,
    /// The events of the last step.
    #[serde(default)]
    pub events: Vec<PilotEvent>,
    #[serde(default)]
    pub obstacle_heights: Vec<(ObstacleId, f32)>,
    #[serde(default)]
    pub eye_heights: Vec<(AgentId, Positive)>,
    #[serde(default)]
    pub displaced: Vec<AgentId>,
    #[serde(default)]
    pub presets: Presets<D>,
    #[serde(default)]
    pub planning_budget: Option<u32>,
}

impl<const D: usize> Lasting for StoredCrowd<D> {
    const NAME: &str = "Crowd";
    const FIELDS: &[&str] =
        &["format", "lasting", "transient", "seed", "steps", "time", "slots", "actors", "minds", "walls", "obstacles"];
    type Version1 = version_1::Crowd<D>;
}

#[derive(Serialize, Deserialize)]
pub(super) struct Agent<const D: usize> {
    pub id: AgentId,
    pub motion: Motion<D>,
    pub radius: Positive,
    pub mass: Positive,
    pub groups: Groups,
    pub blocker: bool,
    pub solid: bool,
    pub body: AnyBody<D>,
    pub behaviour: Option<AnyBehaviour<D>>,
    pub random: Random,
    /// Absent for an agent that only its behaviour has ever steered, such as a bird.
    pub orders: Option<Orders<D>>,
    /// The height of the agent's feet, on a level.
    #[serde(default, deserialize_with = "given")]
    pub height: Option<f32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Orders<const D: usize> {
    pub journey: Journey,
    pub avoidance: Option<Avoidance>,
    #[serde(default, deserialize_with = "given")]
    pub aim: Option<Sighting<D>>,
    pub speed_limit: Option<Positive>,
    #[serde(default, deserialize_with = "given")]
    pub moving_out_to: Option<Point<D>>,
    #[serde(default)]
    pub controls: ControlFields<D>,
    #[serde(default, deserialize_with = "given")]
    pub aim_height: Option<f32>,
    #[serde(default)]
    pub overrides: Overrides<D>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ControlFields<const D: usize> {
    layers: Layers,
    /// A formation's pace, and the seconds for which it lasts.
    pace: Option<(Positive, Finite)>,
    paused: bool,
    holds_position: bool,
    driven: bool,
    /// Where a driven agent was at the last step.
    #[serde(default, deserialize_with = "derived")]
    was_at: Option<Point<D>>,
    at_link: Option<AtLink>,
    #[serde(default)]
    throttle: Option<Positive>,
    #[serde(default)]
    queue_place: Option<QueuePlace>,
    /// Where a slide out of a wall began.
    #[serde(default, deserialize_with = "given")]
    moving_out_from: Option<Point<D>>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum AtLink {
    Waiting,
    Crossing,
}

impl<const D: usize> ControlFields<D> {
    fn of(controls: &Controls<D>, activity: ActivityState<D>) -> Self {
        Self {
            layers: controls.layers,
            pace: controls.pace.map(|(pace, left)| (pace, Finite::nearest(left))),
            paused: controls.is_paused,
            holds_position: controls.holds_position,
            driven: controls.driven.is_some(),
            was_at: controls.driven.and_then(|driven| driven.was_at),
            at_link: match activity {
                ActivityState::OnLink => Some(AtLink::Crossing),
                ActivityState::Queueing(QueuePlace::WaitingForLink) => Some(AtLink::Waiting),
                _ => None,
            },
            throttle: controls.throttle,
            queue_place: if let ActivityState::Queueing(place) = activity { Some(place) } else { None },
            moving_out_from: if let ActivityState::SlidingOut { from, .. } = activity { Some(from) } else { None },
        }
    }

    /// The activity of an agent at `position`, which may be sliding to `exit`.
    fn activity(&self, position: Point<D>, exit: Option<Point<D>>) -> ActivityState<D> {
        match (self.at_link, exit) {
            (Some(AtLink::Crossing), _) => ActivityState::OnLink,
            _ if self.driven => ActivityState::Driven,
            (_, Some(exit)) => ActivityState::SlidingOut { from: self.moving_out_from.unwrap_or(position), exit },
            (Some(AtLink::Waiting), _) => ActivityState::Queueing(QueuePlace::WaitingForLink),
            (None, None) => self.queue_place.map_or(ActivityState::Steering, ActivityState::Queueing),
        }
    }

    fn restore(self, speed_limit: Option<Positive>) -> Controls<D> {
        Controls {
            layers: self.layers,
            speed_limit,
            pace: self.pace.map(|(pace, left)| (pace, left.get())),
            is_paused: self.paused,
            holds_position: self.holds_position,
            driven: self.driven.then_some(Driven { was_at: self.was_at }),
            throttle: self.throttle.filter(|share| share.get() < 1.0),
        }
    }
}

/// One agent's timers and last decision, for an exact resume. Without them, the agent senses and decides afresh.
#[derive(Serialize, Deserialize)]
struct AgentMemory {
    /// The agent's index in the crowd's arrays, which sets the order of floating-point sums.
    #[serde(rename = "place")]
    index: u32,
    search_range: f32,
    cell: CellFields,
    schedule: Schedule,
    #[serde(rename = "signal")]
    broadcast: Option<Broadcast>,
    #[serde(rename = "navigator")]
    steering_state: Option<(PilotMemory, Avoider)>,
}

impl AgentMemory {
    fn of<const D: usize>(crowd: &Crowd<D>, index: usize) -> Self {
        let controller = &crowd.controllers[index];
        Self {
            index: index as u32,
            search_range: crowd.hot_states[index].search_range,
            cell: CellFields::of(crowd.footings.get(index).map(|footing| footing.location)),
            schedule: crowd.hot_states[index].schedule.clone(),
            broadcast: crowd.broadcasts.get(index).copied(),
            steering_state: controller
                .steering_state
                .as_ref()
                .map(|steering_state| (PilotMemory::of(&steering_state.pilot), steering_state.avoider.clone())),
        }
    }

    fn is_finite(&self) -> bool {
        let is_finite =
            |(pilot, avoider): &(PilotMemory, Avoider)| pilot.are_within(f32::MAX) && avoider.are_within(1e15);
        self.search_range.are_within(1e15)
            && self.schedule.are_within(f32::MAX)
            && self.broadcast.are_within(f32::MAX)
            && self.steering_state.as_ref().is_none_or(is_finite)
    }

    fn fits<const D: usize>(&self, agent: &Agent<D>) -> bool {
        self.is_finite()
            && (self.broadcast.is_some()
                || !agent.solid
                || agent.orders.as_ref().is_some_and(|orders| orders.controls.at_link.is_some()))
            && self.steering_state.is_some() == agent.orders.is_some()
    }
}

impl<const D: usize> Agent<D> {
    fn of(actor: &Actor<D>, controller: &Controller<D>, footing: Option<&Footing>) -> Self {
        Self {
            height: footing.map(|footing| footing.location.height()),
            id: actor.id,
            motion: actor.motion,
            radius: Positive::nearest(actor.radius),
            mass: Positive::nearest(actor.mass),
            groups: actor.groups,
            blocker: actor.blocker,
            solid: controller.solid,
            body: controller.body.clone(),
            behaviour: controller.behaviour.clone(),
            random: controller.random.clone(),
            orders: controller.steering_state.as_ref().map(|steering_state| Orders {
                journey: Journey::of(&steering_state.pilot),
                avoidance: steering_state.avoidance,
                aim: steering_state.aim,
                aim_height: steering_state.aim_height,
                overrides: steering_state.overrides.clone(),
                speed_limit: steering_state.controls.speed_limit,
                moving_out_to: steering_state.activity.exit(),
                controls: ControlFields::of(&steering_state.controls, steering_state.activity),
            }),
        }
    }

    fn restore(self, memory: Option<AgentMemory>) -> Result<(Actor<D>, Controller<D>, HotState<D>), &'static str> {
        let Self { id, motion, radius, mass, groups, blocker, solid, body, behaviour, random, orders, .. } = self;
        if !motion.is_valid() || !motion.frame.are_within(1.0) {
            return Err("its position and velocity must be within ±1e9, and its heading a unit vector");
        }
        let mut hot_state = HotState::default();
        if let Some(memory) = &memory {
            hot_state.search_range = memory.search_range;
            hot_state.schedule = memory.schedule.clone();
        }
        let (pilot_memory, avoider) = memory.and_then(|memory| memory.steering_state).unzip();
        let steering_state = match orders {
            None => solid.then(Box::default),
            Some(Orders { overrides, .. }) if !overrides.is_valid() => {
                return Err("an overridden setting is out of range");
            }
            Some(Orders { journey, avoidance, aim, speed_limit, moving_out_to, controls, aim_height, overrides }) => {
                Some(Box::new(SteeringState {
                    pilot: journey.restore(pilot_memory)?,
                    avoidance,
                    avoider: avoider.unwrap_or_default(),
                    aim,
                    aim_height,
                    activity: controls.activity(motion.position, moving_out_to),
                    controls: controls.restore(speed_limit),
                    overrides,
                    explanation: None,
                }))
            }
        };
        let actor = Actor { id, motion, radius: radius.get(), mass: mass.get(), groups, blocker };
        Ok((actor, Controller { body, behaviour, random, solid, steering_state }, hot_state))
    }
}

impl<const D: usize> StoredCrowd<D> {
    fn restore(self, transient: Option<(Vec<AgentMemory>, Traffic)>) -> Result<Crowd<D>, String> {
        let (memories, traffic) = transient.unzip();
        if self.steps > MAX_COUNTED || !(0.0..=f64::MAX).contains(&self.time) {
            return Err("the crowd's clock must be finite and not negative".into());
        }
        // For an exact resume, each agent goes back to its old index. Otherwise they stay in the order of their ids.
        let (indices, broadcasts): (Vec<usize>, Vec<Broadcast>) = match &memories {
            Some(memories) => {
                layout(&self.agents, memories).ok_or("the state for an exact resume does not fit the agents")?
            }
            None => ((0..self.agents.len()).collect(), Vec::new()),
        };
        let mut footings = Vec::new();
        for (listed, (agent, &index)) in self.agents.iter().zip(&indices).enumerate() {
            let Some(height) = agent.height else { continue };
            let cell = memories.as_ref().map_or_else(CellFields::default, |memories| memories[listed].cell);
            footings.push((index, Footing::from(cell.restore(Location::new(flat(agent.motion.position), height)))));
        }
        footings.sort_unstable_by_key(|footing| footing.0);
        if ![0, indices.len()].contains(&footings.len()) {
            return Err("either every agent has a height, or none".into());
        }
        let mut memories = memories.into_iter().flatten();
        let mut restored = Vec::with_capacity(indices.len());
        for (agent, index) in self.agents.into_iter().zip(indices) {
            let id = agent.id;
            restored.push((index, agent.restore(memories.next()).map_err(|cause| format!("agent {id}: {cause}"))?));
        }
        restored.sort_by_cached_key(|agent| agent.0);
        let (actors, controllers, hot_states): (Vec<Actor<D>>, _, _) =
            restored.into_iter().map(|agent| agent.1).collect();
        let slots = Slots::restore(actors.iter().map(|actor| actor.id), &self.departed)
            .ok_or("the agents' ids must use each index once, with none left out")?;
        let Self {
            seed,
            steps,
            time,
            walls,
            obstacles,
            obstacle_velocities,
            events,
            obstacle_heights,
            eye_heights,
            displaced,
            presets,
            planning_budget,
            ..
        } = self;
        let published = broadcasts.clone();
        let mut crowd = Crowd {
            steps,
            time,
            slots,
            actors,
            controllers,
            hot_states,
            broadcasts,
            footings: footings.into_iter().map(|footing| footing.1).collect(),
            walls,
            obstacles,
            events,
            presets,
            traffic: traffic.unwrap_or_default(),
            planning_budget: planning_budget.unwrap_or(crate::tuning::driving::DEFAULT_BUDGET),
            eye_heights: eye_heights.into_iter().collect(),
            ..Crowd::new(seed)
        };
        if !crowd.eye_heights.keys().all(|&id| crowd.contains(id)) {
            return Err("an eye height is given for an agent that is not there".into());
        }
        for index in 0..crowd.len() {
            crowd.publish_controls(index);
            if crowd.controllers[index].activity().exit().is_some() {
                crowd.note_displaced(index);
            }
        }
        for id in displaced {
            crowd.note_displaced(crowd.slots.index_of(id).ok_or("a displaced agent is not there")?);
        }
        // A saved stance may be a step behind its agent's controls, and an exact resume keeps it so.
        for (broadcast, published) in crowd.broadcasts.iter_mut().zip(published) {
            *broadcast = published;
        }
        for (id, height) in obstacle_heights {
            let old = crowd.obstacles.get(id).ok_or("a height is given for an obstacle that is not there")?;
            crowd.obstacles.replace(id, old, old.with_height(height).map_err(|error| error.to_string())?);
        }
        for (id, velocity) in obstacle_velocities {
            let center =
                crowd.obstacles.get(id).ok_or("a velocity is given for an obstacle that is not there")?.center();
            crowd.move_obstacle(id, center, velocity).map_err(|error| error.to_string())?;
        }
        Ok(crowd)
    }
}

/// Returns each agent's index, and the broadcasts in the order of those indices, or `None` if the memories do not match
/// the agents.
fn layout<const D: usize>(agents: &[Agent<D>], memories: &[AgentMemory]) -> Option<(Vec<usize>, Vec<Broadcast>)> {
    let mut by_index: Vec<&AgentMemory> = memories.iter().collect();
    by_index.sort_unstable_by_key(|memory| memory.index);
    let broadcasts: Vec<Broadcast> = by_index.iter().filter_map(|memory| memory.broadcast).collect();
    let fits = agents.len() == memories.len()
        && agents.iter().zip(memories).all(|(agent, memory)| memory.fits(agent))
        && by_index.iter().zip(0..).all(|(memory, index)| memory.index == index)
        && [0, agents.len()].contains(&broadcasts.len());
    fits.then(|| (memories.iter().map(|memory| memory.index as usize).collect(), broadcasts))
}

impl<const D: usize> Serialize for Crowd<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredCrowd {
            seed: self.seed(),
            steps: self.steps,
            time: self.time,
            agents: self
                .slots
                .indices()
                .map(|index| Agent::of(&self.actors[index], &self.controllers[index], self.footings.get(index)))
                .collect(),
            departed: self.slots.departed().collect(),
            walls: self.walls.clone(),
            obstacles: self.obstacles.clone(),
            obstacle_heights: self.obstacles.iter().filter_map(|(id, own)| Some((id, own.height()?))).collect(),
            obstacle_velocities: self
                .moving_obstacles
                .iter()
                .map(|(id, obstacle)| (*id, obstacle.velocity()))
                .collect(),
            events: self.events.clone(),
            displaced: self.displaced.clone(),
            presets: self.presets.clone(),
            planning_budget: Some(self.planning_budget),
            eye_heights: self.eye_heights.iter().map(|(&id, &height)| (id, height)).collect(),
        };
        let memories: Vec<AgentMemory> = self.slots.indices().map(|index| AgentMemory::of(self, index)).collect();
        // Memories that loading would refuse are left out, so that a save made at the limits of `f32` still opens.
        let is_finite = memories.iter().all(AgentMemory::is_finite) && self.traffic.is_valid(self.slots.capacity());
        let transient = if is_finite { Transient::pack(&(&memories, &self.traffic)) } else { None };
        envelope::write(serializer, &stored, transient)
    }
}

impl<'de, const D: usize> Deserialize<'de> for Crowd<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let (stored, transient) = envelope::read::<StoredCrowd<D>, T>(deserializer)?;
        let crowd = stored.restore(Transient::unpack::<_, T::Error>(transient)?).map_err(T::Error::custom)?;
        let is_valid = crowd.traffic.is_valid(crowd.slots.capacity());
        if is_valid { Ok(crowd) } else { Err(T::Error::custom("the state for an exact resume is damaged")) }
    }
}
