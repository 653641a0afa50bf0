//! A crowd, as its agents, walls and obstacles.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use wrangle_locomotion::checked::Positive;

use super::envelope::{self, Lasting, Transient};
use super::numbers::{Numbers, given};
use super::pilot::{Journey, PilotMemory};
use super::values::MOST_COUNTED;
use super::version_1;
use crate::crowd::{Avoider, Mind, Presence, Slots, Walker};
use crate::{
    Actor, AgentId, AnyBehaviour, AnyBody, Avoidance, Crowd, Groups, Motion, Obstacles, Point, Random, Sighting, Walls,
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
}

/// What one agent was in the middle of. Without it, the agent looks round and decides afresh.
#[derive(Serialize, Deserialize)]
struct AgentMemory {
    /// Where it lies in the crowd's arrays, which sets the order of sums.
    place: u32,
    search_range: f32,
    presence: Option<Presence>,
    walker: Option<(PilotMemory, Avoider)>,
}

impl AgentMemory {
    fn of<const D: usize>(crowd: &Crowd<D>, place: usize) -> Self {
        let mind = &crowd.minds[place];
        Self {
            place: place as u32,
            search_range: mind.search_range,
            presence: crowd.presences.get(place).copied(),
            walker: mind.walker.as_ref().map(|walker| (PilotMemory::of(&walker.pilot), walker.avoider.clone())),
        }
    }

    fn is_finite(&self) -> bool {
        let is_finite =
            |(pilot, avoider): &(PilotMemory, Avoider)| pilot.are_within(f32::MAX) && avoider.are_within(1e15);
        self.search_range.are_within(1e15)
            && self.presence.are_within(f32::MAX)
            && self.walker.as_ref().is_none_or(is_finite)
    }

    fn fits<const D: usize>(&self, agent: &Agent<D>) -> bool {
        self.is_finite()
            && self.presence.is_some_and(|presence| presence.solid) == agent.solid
            && self.walker.is_some() == agent.orders.is_some()
    }
}

impl<const D: usize> Agent<D> {
    fn of(actor: &Actor<D>, mind: &Mind<D>) -> Self {
        Self {
            id: actor.id,
            motion: actor.motion,
            radius: Positive::nearest(actor.radius),
            mass: Positive::nearest(actor.mass),
            groups: actor.groups,
            blocker: actor.blocker,
            solid: mind.solid,
            body: mind.body.clone(),
            behaviour: mind.behaviour.clone(),
            random: mind.random.clone(),
            orders: mind.walker.as_ref().map(|walker| Orders {
                journey: Journey::of(&walker.pilot),
                avoidance: walker.avoidance,
                aim: walker.aim,
                speed_limit: walker.speed_limit,
                moving_out_to: walker.leaving_for,
            }),
        }
    }

    fn restore(self, memory: Option<AgentMemory>) -> Result<(Actor<D>, Mind<D>), &'static str> {
        let Self { id, motion, radius, mass, groups, blocker, solid, body, behaviour, random, orders } = self;
        if !motion.is_valid() || !motion.frame.are_within(1.0) {
            return Err("its position and velocity must be within ±1e9, and its heading a unit vector");
        }
        let search_range = memory.as_ref().map_or(0.0, |memory| memory.search_range);
        let (pilot_memory, avoider) = memory.and_then(|memory| memory.walker).unzip();
        let walker = match orders {
            None => solid.then(Box::default),
            Some(Orders { journey, avoidance, aim, speed_limit, moving_out_to }) => Some(Box::new(Walker {
                pilot: journey.restore(pilot_memory)?,
                avoidance,
                avoider: avoider.unwrap_or_default(),
                aim,
                speed_limit,
                leaving_for: moving_out_to,
                explanation: None,
            })),
        };
        let actor = Actor { id, motion, radius: radius.get(), mass: mass.get(), groups, blocker };
        Ok((actor, Mind { search_range, ..Mind::new(body, behaviour, random, solid, walker) }))
    }
}

impl<const D: usize> Roll<D> {
    fn restore(self, memories: Option<Vec<AgentMemory>>) -> Result<Crowd<D>, String> {
        if self.steps > MOST_COUNTED || !(0.0..=f64::MAX).contains(&self.time) {
            return Err("the crowd's clock must be finite and not negative".into());
        }
        let (places, presences): (Vec<usize>, Vec<Presence>) = match &memories {
            Some(memories) => {
                layout(&self.agents, memories).ok_or("the state for an exact resume does not fit the agents")?
            }
            None if self.agents.iter().any(|agent| agent.solid) => {
                self.agents.iter().map(|agent| Presence::new(agent.solid)).enumerate().unzip()
            }
            None => ((0..self.agents.len()).collect(), Vec::new()),
        };
        let mut memories = memories.into_iter().flatten();
        let mut placed = Vec::with_capacity(places.len());
        for (agent, place) in self.agents.into_iter().zip(places) {
            let id = agent.id;
            placed.push((place, agent.restore(memories.next()).map_err(|cause| format!("agent {id}: {cause}"))?));
        }
        placed.sort_by_cached_key(|agent| agent.0);
        let (actors, minds): (Vec<Actor<D>>, _) = placed.into_iter().map(|agent| agent.1).unzip();
        let slots = Slots::restore(actors.iter().map(|actor| actor.id), &self.departed)
            .ok_or("the agents' ids must use each index once, with none left out")?;
        let Self { seed, steps, time, walls, obstacles, .. } = self;
        Ok(Crowd { steps, time, slots, actors, minds, presences, walls, obstacles, ..Crowd::new(seed) })
    }
}

/// Each agent's place, and the presences in the order of those places, unless the memories are not these agents'.
fn layout<const D: usize>(agents: &[Agent<D>], memories: &[AgentMemory]) -> Option<(Vec<usize>, Vec<Presence>)> {
    let mut by_place: Vec<&AgentMemory> = memories.iter().collect();
    by_place.sort_unstable_by_key(|memory| memory.place);
    let presences: Vec<Presence> = by_place.iter().filter_map(|memory| memory.presence).collect();
    let fits = agents.len() == memories.len()
        && agents.iter().zip(memories).all(|(agent, memory)| memory.fits(agent))
        && by_place.iter().zip(0..).all(|(memory, place)| memory.place == place)
        && [0, agents.len()].contains(&presences.len());
    fits.then(|| (memories.iter().map(|memory| memory.place as usize).collect(), presences))
}

impl<const D: usize> Serialize for Crowd<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let roll = Roll {
            seed: self.seed(),
            steps: self.steps,
            time: self.time,
            agents: self.slots.places().map(|place| Agent::of(&self.actors[place], &self.minds[place])).collect(),
            departed: self.slots.departed().collect(),
            walls: self.walls.clone(),
            obstacles: self.obstacles.clone(),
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
