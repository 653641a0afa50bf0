//! A crowd, as its agents, walls and obstacles.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wrangle_locomotion::checked::{Finite, Positive};

use super::envelope::{self, Lasting, Transient};
use super::numbers::{Numbers, derived, given};
use super::pilot::{Journey, PilotMemory};
use super::values::MOST_COUNTED;
use super::version_1;
use crate::crowd::{Avoider, Controller, Controls, Driven, Navigator, Routine, Signal, Slots};
use crate::ground::Footing;
use crate::pilot::Schedule;
use crate::plane::flat;
use crate::{
    Actor, AgentId, AnyBehaviour, AnyBody, AtLink, Avoidance, Crowd, Groups, Layers, Motion, ObstacleId, Obstacles,
    PilotEvent, Point, Random, Sighting, Vector, Walls,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Roll<const D: usize> {
    pub seed: u64,
    pub steps: u64,
    pub time: f64,
    /// In the order of their ids' indices.
    pub agents: Vec<Agent<D>>,
    /// The last id of each index that is free. The last of them is the first to be used again.
    pub departed: Vec<AgentId>,
    pub walls: Walls,
    pub obstacles: Obstacles<D>,
    #[serde(default)]
    pub obstacle_velocities: Vec<(ObstacleId, Vector<D>)>,
    /// Those of the last step.
    #[serde(default)]
    pub events: Vec<PilotEvent>,
    #[serde(default)]
    pub obstacle_heights: Vec<(ObstacleId, f32)>,
}

impl<const D: usize> Lasting for Roll<D> {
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
    /// Absent for one that only its behaviour has ever steered, such as a bird.
    pub orders: Option<Orders<D>>,
    /// Of its feet, on a level.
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
}

impl<const D: usize> ControlFields<D> {
    fn of(controls: &Controls<D>) -> Self {
        Self {
            layers: controls.layers,
            pace: controls.pace.map(|(pace, left)| (pace, Finite::nearest(left))),
            paused: controls.is_paused,
            holds_position: controls.holds_position,
            driven: controls.driven.is_some(),
            was_at: controls.driven.and_then(|driven| driven.was_at),
            at_link: controls.at_link,
            throttle: controls.throttle,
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
            at_link: self.at_link,
            throttle: self.throttle.filter(|share| share.get() < 1.0),
        }
    }
}

/// What one agent was in the middle of. Without it, the agent looks round and decides afresh.
#[derive(Serialize, Deserialize)]
struct AgentMemory {
    /// Where it lies in the crowd's arrays, which sets the order of sums.
    place: u32,
    search_range: f32,
    facet: Option<u32>,
    schedule: Schedule,
    signal: Option<Signal>,
    navigator: Option<(PilotMemory, Avoider)>,
}

impl AgentMemory {
    fn of<const D: usize>(crowd: &Crowd<D>, place: usize) -> Self {
        let controller = &crowd.controllers[place];
        Self {
            place: place as u32,
            search_range: crowd.routines[place].search_range,
            facet: crowd.footings.get(place).map(|footing| footing.facet),
            schedule: crowd.routines[place].schedule.clone(),
            signal: crowd.signals.get(place).copied(),
            navigator: controller
                .navigator
                .as_ref()
                .map(|navigator| (PilotMemory::of(&navigator.pilot), navigator.avoider.clone())),
        }
    }

    fn is_finite(&self) -> bool {
        let is_finite =
            |(pilot, avoider): &(PilotMemory, Avoider)| pilot.are_within(f32::MAX) && avoider.are_within(1e15);
        self.search_range.are_within(1e15)
            && self.schedule.are_within(f32::MAX)
            && self.signal.are_within(f32::MAX)
            && self.navigator.as_ref().is_none_or(is_finite)
    }

    fn fits<const D: usize>(&self, agent: &Agent<D>) -> bool {
        self.is_finite()
            && (self.signal.is_some()
                || !agent.solid
                || agent.orders.as_ref().is_some_and(|orders| orders.controls.at_link.is_some()))
            && self.navigator.is_some() == agent.orders.is_some()
    }
}

impl<const D: usize> Agent<D> {
    fn of(actor: &Actor<D>, controller: &Controller<D>, footing: Option<&Footing>) -> Self {
        Self {
            height: footing.map(|footing| footing.height),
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
            orders: controller.navigator.as_ref().map(|navigator| Orders {
                journey: Journey::of(&navigator.pilot),
                avoidance: navigator.avoidance,
                aim: navigator.aim,
                aim_height: navigator.aim_height,
                speed_limit: navigator.controls.speed_limit,
                moving_out_to: navigator.leaving_for,
                controls: ControlFields::of(&navigator.controls),
            }),
        }
    }

    fn restore(self, memory: Option<AgentMemory>) -> Result<(Actor<D>, Controller<D>, Routine<D>), &'static str> {
        let Self { id, motion, radius, mass, groups, blocker, solid, body, behaviour, random, orders, .. } = self;
        if !motion.is_valid() || !motion.frame.are_within(1.0) {
            return Err("its position and velocity must be within ±1e9, and its heading a unit vector");
        }
        let routine =
            memory.as_ref().map_or_else(Routine::default, |AgentMemory { search_range, schedule, .. }| Routine {
                search_range: *search_range,
                schedule: schedule.clone(),
                ..Routine::default()
            });
        let (pilot_memory, avoider) = memory.and_then(|memory| memory.navigator).unzip();
        let navigator = match orders {
            None => solid.then(Box::default),
            Some(Orders { journey, avoidance, aim, speed_limit, moving_out_to, controls, aim_height }) => {
                Some(Box::new(Navigator {
                    pilot: journey.restore(pilot_memory)?,
                    avoidance,
                    avoider: avoider.unwrap_or_default(),
                    aim,
                    aim_height,
                    controls: controls.restore(speed_limit),
                    leaving_for: moving_out_to,
                    explanation: None,
                }))
            }
        };
        let actor = Actor { id, motion, radius: radius.get(), mass: mass.get(), groups, blocker };
        Ok((actor, Controller { body, behaviour, random, solid, navigator }, routine))
    }
}

impl<const D: usize> Roll<D> {
    fn restore(self, memories: Option<Vec<AgentMemory>>) -> Result<Crowd<D>, String> {
        if self.steps > MOST_COUNTED || !(0.0..=f64::MAX).contains(&self.time) {
            return Err("the crowd's clock must be finite and not negative".into());
        }
        let (places, signals): (Vec<usize>, Vec<Signal>) = match &memories {
            Some(memories) => {
                layout(&self.agents, memories).ok_or("the state for an exact resume does not fit the agents")?
            }
            None => ((0..self.agents.len()).collect(), Vec::new()),
        };
        let footing = |(index, (agent, &place)): (usize, (&Agent<D>, &usize))| {
            // Without the memory, any facet will do, since the world finds the true one.
            let facet = memories.as_ref().and_then(|memories| memories[index].facet).unwrap_or(0);
            Some((
                place,
                Footing { point: flat(agent.motion.position), height: agent.height?, facet, is_on_slope: false },
            ))
        };
        let mut footings: Vec<_> = self.agents.iter().zip(&places).enumerate().filter_map(footing).collect();
        footings.sort_unstable_by_key(|footing| footing.0);
        if ![0, places.len()].contains(&footings.len()) {
            return Err("either every agent has a height, or none".into());
        }
        let mut memories = memories.into_iter().flatten();
        let mut placed = Vec::with_capacity(places.len());
        for (agent, place) in self.agents.into_iter().zip(places) {
            let id = agent.id;
            placed.push((place, agent.restore(memories.next()).map_err(|cause| format!("agent {id}: {cause}"))?));
        }
        placed.sort_by_cached_key(|agent| agent.0);
        let (actors, controllers, routines): (Vec<Actor<D>>, _, _) = placed.into_iter().map(|agent| agent.1).collect();
        let slots = Slots::restore(actors.iter().map(|actor| actor.id), &self.departed)
            .ok_or("the agents' ids must use each index once, with none left out")?;
        let Self { seed, steps, time, walls, obstacles, obstacle_velocities, events, obstacle_heights, .. } = self;
        let shown = signals.clone();
        let mut crowd = Crowd {
            steps,
            time,
            slots,
            actors,
            controllers,
            routines,
            signals,
            footings: footings.into_iter().map(|footing| footing.1).collect(),
            walls,
            obstacles,
            events,
            ..Crowd::new(seed)
        };
        (0..crowd.len()).for_each(|place| crowd.publish_controls(place));
        // A stance may be a step behind its agent, and an exact resume keeps it so.
        crowd.signals.iter_mut().zip(shown).for_each(|(signal, shown)| *signal = shown);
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

/// Each agent's place, and the signals in the order of those places, unless the memories are not these agents'.
fn layout<const D: usize>(agents: &[Agent<D>], memories: &[AgentMemory]) -> Option<(Vec<usize>, Vec<Signal>)> {
    let mut by_place: Vec<&AgentMemory> = memories.iter().collect();
    by_place.sort_unstable_by_key(|memory| memory.place);
    let signals: Vec<Signal> = by_place.iter().filter_map(|memory| memory.signal).collect();
    let fits = agents.len() == memories.len()
        && agents.iter().zip(memories).all(|(agent, memory)| memory.fits(agent))
        && by_place.iter().zip(0..).all(|(memory, place)| memory.place == place)
        && [0, agents.len()].contains(&signals.len());
    fits.then(|| (memories.iter().map(|memory| memory.place as usize).collect(), signals))
}

impl<const D: usize> Serialize for Crowd<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let roll = Roll {
            seed: self.seed(),
            steps: self.steps,
            time: self.time,
            agents: self
                .slots
                .places()
                .map(|place| Agent::of(&self.actors[place], &self.controllers[place], self.footings.get(place)))
                .collect(),
            departed: self.slots.departed().collect(),
            walls: self.walls.clone(),
            obstacles: self.obstacles.clone(),
            obstacle_heights: self.obstacles.iter().filter_map(|(id, own)| Some((id, own.height()?))).collect(),
            obstacle_velocities: self.drifting.iter().map(|(id, obstacle)| (*id, obstacle.velocity())).collect(),
            events: self.events.clone(),
        };
        let memories: Vec<AgentMemory> = self.slots.places().map(|place| AgentMemory::of(self, place)).collect();
        // What loading would refuse is left out, so that a save made at the limits of `f32` still opens.
        let transient = memories.iter().all(AgentMemory::is_finite).then(|| Transient::pack(&memories)).flatten();
        envelope::write(serializer, &roll, transient)
    }
}

impl<'de, const D: usize> Deserialize<'de> for Crowd<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let (roll, transient) = envelope::read::<Roll<D>, T>(deserializer)?;
        roll.restore(Transient::unpack::<_, T::Error>(transient)?).map_err(T::Error::custom)
    }
}
