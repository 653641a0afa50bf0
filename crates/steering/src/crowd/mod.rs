//! Many agents, stepped together.

mod agent;
mod avoidance;
mod barriers;
mod boundaries;
mod claim;
mod contacts;
mod controller;
mod controls;
mod drive;
mod environment;
mod events;
mod floors;
mod flying;
mod grid;
mod handle;
mod layers;
mod moving;
mod navigator;
mod nearby;
mod obstacles;
mod parallel;
mod placement;
mod point_masses;
mod rest;
mod roster;
mod routine;
mod scratch;
mod signal;
mod step;

pub use agent::Agent;
pub use avoidance::Avoidance;
pub use boundaries::Boundaries;
pub use controls::AtLink;
pub use events::PilotEvent;
pub use floors::Floor;
pub(crate) use floors::{from_above, in_space};
pub use handle::{AgentMut, AgentRef};
pub use layers::Layers;
#[cfg(feature = "serde")]
pub(crate) use {
    avoidance::Avoider,
    controls::{Controls, Driven},
};
pub(crate) use {
    controller::Controller,
    navigator::Navigator,
    roster::{Roster, Slots},
    routine::Routine,
    signal::Signal,
};

use std::sync::Arc;

use wrangle_locomotion::checked::NonNegative;

use crate::ground::{Footing, Ground};
use crate::{
    Actor, AgentId, AnyBehaviour, AnyBody, Body, Context, CrowdError, Obstacle, ObstacleId, Obstacles, PilotStatus,
    Random, Saved, Segment, WallSource, Walls,
};
use barriers::WallView;
use environment::Environment;
use scratch::Scratch;

/// Agents, walls and obstacles, stepped together.
///
/// Agents never cross a wall, hardly enter an obstacle, and overlap each other as little as possible. Each reads the
/// state of the step before, so the result is the same on any number of threads. A clone continues bit for bit.
///
/// ```
/// use wrangle_steering::{Agent, Crowd, Destination, PilotStatus};
///
/// let mut crowd = Crowd::new(0);
/// for x in [-5.0, 5.0] {
///     crowd.add(Agent::new([x, 0.0], 0.5, 2.0)?.with_destination(Destination::new([-x, 0.0])?));
/// }
/// while crowd.agents().any(|agent| agent.status() != PilotStatus::Arrived) {
///     crowd.step(1.0 / 30.0)?;
/// }
/// assert!(crowd.time() < 6.0);
/// # Ok::<(), wrangle_steering::CrowdError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Crowd<const D: usize = 2> {
    pub(crate) seed: u64,
    pub(crate) steps: u64,
    pub(crate) time: f64,
    pub(crate) slots: Slots,
    // These four run in parallel, but the signals stay empty until someone is solid.
    pub(crate) actors: Vec<Actor<D>>,
    pub(crate) controllers: Vec<Controller<D>>,
    pub(crate) routines: Vec<Routine<D>>,
    pub(crate) signals: Vec<Signal>,
    /// On a level, this runs in parallel with them too.
    pub(crate) footings: Vec<Footing>,
    pub(crate) ground: Option<Arc<dyn Ground>>,
    pub(crate) walls: Walls,
    pub(crate) obstacles: Obstacles<D>,
    /// The obstacles that move, and the agents that the game moves, each in the order of their ids.
    pub(crate) drifting: Vec<(ObstacleId, Obstacle<D>)>,
    pub(crate) driven: Vec<AgentId>,
    /// False only if nobody is paused, holds a position, is driven or has layers. It changes no result.
    pub(crate) may_stand_firm: bool,
    pub(crate) events: Vec<PilotEvent>,
    pub(crate) vector_instructions: bool,
    pub(crate) scratch: Scratch<D>,
}

impl<const D: usize> Crowd<D> {
    /// An empty crowd. Each agent's random stream comes from `seed` and its id.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            steps: 0,
            time: 0.0,
            slots: Slots::default(),
            actors: Vec::new(),
            controllers: Vec::new(),
            routines: Vec::new(),
            signals: Vec::new(),
            footings: Vec::new(),
            ground: None,
            walls: Walls::default(),
            obstacles: Obstacles::default(),
            drifting: Vec::new(),
            driven: Vec::new(),
            may_stand_firm: false,
            events: Vec::new(),
            vector_instructions: true,
            scratch: Scratch::default(),
        }
    }

    /// Adds an agent.
    pub fn add(&mut self, agent: Agent<D>) -> AgentId {
        let Agent { actor, body, behaviour, navigator, solid, height } = agent;
        let point = crate::plane::flat(actor.motion.position);
        match &self.ground {
            Some(ground) => self.footings.push(ground.find(point, height)),
            // It was saved from a level, and is now used without.
            None => self.footings.clear(),
        }
        let id = self.slots.insert(self.actors.len());
        let navigator = navigator.or_else(|| solid.then(Box::default));
        let controller = Controller { body, behaviour, random: Random::new(self.seed, id.to_bits()), solid, navigator };
        self.scratch.revived &= dormant(&controller).is_none();
        self.actors.push(Actor { id, ..actor });
        let search_range = controller.behaviour.as_ref().map_or(0.0, AnyBehaviour::flock_range);
        self.routines.push(Routine { search_range, ..Routine::default() });
        self.controllers.push(controller);
        self.publish_controls(self.actors.len() - 1);
        self.note_change(self.actors.len() - 1);
        id
    }

    /// Removes an agent.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn remove(&mut self, id: AgentId) -> Result<(), CrowdError> {
        let place = self.place(id)?;
        self.actors.swap_remove(place);
        self.controllers.swap_remove(place);
        self.routines.swap_remove(place);
        if !self.signals.is_empty() {
            self.signals.swap_remove(place);
        }
        if !self.footings.is_empty() {
            self.footings.swap_remove(place);
        }
        self.slots.remove(id);
        if let Some(moved) = self.actors.get(place) {
            self.slots.moved(moved.id, place);
        }
        self.driven.retain(|&driven| driven != id);
        self.note_change(place);
        self.scratch.spirals.clear();
        Ok(())
    }

    /// Moves everyone on by `dt` seconds. A step of zero does nothing.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
    pub fn step(&mut self, dt: f32) -> Result<(), CrowdError> {
        self.checked_step(dt, None, None)
    }

    /// The same, with your own walls as well as the crowd's.
    ///
    /// # Errors
    /// As [`Crowd::step`].
    pub fn step_with_walls(&mut self, dt: f32, walls: &dyn WallSource) -> Result<(), CrowdError> {
        self.checked_step(dt, Some(walls), None)
    }

    /// The same, with ground that is closed to some agents, and perhaps your own walls.
    ///
    /// # Errors
    /// As [`Crowd::step`].
    pub fn step_within(
        &mut self,
        dt: f32,
        boundaries: &dyn Boundaries,
        walls: Option<&dyn WallSource>,
    ) -> Result<(), CrowdError> {
        self.checked_step(dt, walls, Some(boundaries))
    }

    fn checked_step(
        &mut self,
        dt: f32,
        walls: Option<&dyn WallSource>,
        boundaries: Option<&dyn Boundaries>,
    ) -> Result<(), CrowdError> {
        NonNegative::new("dt", dt)?;
        if !self.scratch.revived {
            self.controllers
                .iter()
                .find_map(dormant)
                .map_or(Ok(()), |saved| Err(CrowdError::Dormant(saved.kind.clone())))?;
            self.scratch.revived = true;
        }
        if dt >= 1e-9 {
            step::advance(self, dt, walls, boundaries);
            (self.steps, self.time) = (self.steps + 1, self.time + f64::from(dt));
        }
        Ok(())
    }

    /// What happened in the last step, in the order of the agents' indices.
    pub fn events(&self) -> &[PilotEvent] {
        &self.events
    }

    /// The seed that it was made with.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The seconds stepped so far.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The number of agents.
    pub fn len(&self) -> usize {
        self.actors.len()
    }

    /// Whether there are no agents.
    pub fn is_empty(&self) -> bool {
        self.actors.is_empty()
    }

    /// Whether an agent is in the crowd.
    pub fn contains(&self, id: AgentId) -> bool {
        self.slots.place(id).is_some()
    }

    /// An agent, to look at.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn agent(&self, id: AgentId) -> Result<AgentRef<'_, D>, CrowdError> {
        self.place(id).map(|place| self.agent_at(place))
    }

    /// An agent, to change.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn agent_mut(&mut self, id: AgentId) -> Result<AgentMut<'_, D>, CrowdError> {
        let index = self.place(id)?;
        self.routines[index].forget();
        Ok(AgentMut { crowd: self, index })
    }

    /// Every agent, in the order of [`AgentId::index`].
    pub fn agents(&self) -> impl Iterator<Item = AgentRef<'_, D>> {
        self.slots.places().map(|place| self.agent_at(place))
    }

    /// Every agent with its pilot's status, in no set order. It is the quick way to copy a large crowd out to an engine,
    /// as it goes through memory in order and seldom has to look at a pilot.
    pub fn statuses(&self) -> impl Iterator<Item = (AgentRef<'_, D>, PilotStatus)> {
        let of_pilot = |place: usize| self.controllers[place].navigator.as_ref().map(|own| own.pilot.status());
        let status = move |place: usize| self.routines[place].status.or_else(|| of_pilot(place)).unwrap_or_default();
        (0..self.len()).map(move |place| (self.agent_at(place), status(place)))
    }

    /// The agents whose pilots have a [request](crate::Pilot::request), in no set order.
    pub fn asking_for_routes(&self) -> impl Iterator<Item = AgentRef<'_, D>> {
        let asks = |&place: &usize| {
            let navigator = || self.controllers[place].navigator.as_ref();
            self.routines[place]
                .asks_for_route
                .unwrap_or_else(|| navigator().is_some_and(|own| own.pilot.request().is_some()))
        };
        (0..self.len()).filter(asks).map(|place| self.agent_at(place))
    }

    /// Calls `look` with what an agent's behaviours would see now, in a step of `dt`.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn with_context<R>(
        &mut self,
        id: AgentId,
        dt: f32,
        look: impl FnOnce(&mut Context<D>) -> R,
    ) -> Result<R, CrowdError> {
        let place = self.place(id)?;
        self.sense();
        let Self { actors, signals, slots, obstacles, drifting, driven, .. } = &*self;
        let drift = obstacles::Drift::of(drifting);
        let (grid, may_stand_firm, walls) = (&self.scratch.grid, self.may_stand_firm, WallView::changing(&self.walls));
        let (floors, footings, step) = (self.floors(), &self.footings[..], self.steps);
        let roster =
            Roster { actors, signals, slots, grid, floors, footings, may_stand_firm, group_sums: Default::default() };
        let environment = Environment {
            roster: &roster,
            walls,
            obstacles,
            boundaries: None,
            standpoint: None,
            drift,
            driven,
            step,
            dt,
        };
        let (me, envelope) = (&actors[place], self.controllers[place].body.envelope());
        Ok(environment.as_seen_by(me, |seen| look(&mut seen.context(me, envelope))))
    }

    /// The walls. On a level, the ground has its own, and these stand on every floor.
    pub fn walls(&self) -> &Walls {
        &self.walls
    }

    /// The former name of [`Crowd::unrouted_walls_mut`].
    #[deprecated(
        note = "routes do not know these walls: in a `World` use `World::add_wall`, or else `unrouted_walls_mut`"
    )]
    pub fn walls_mut(&mut self) -> &mut Walls {
        self.unrouted_walls_mut()
    }

    /// The walls, to change. Agents avoid them and cannot pass them, but no route goes round them. In a world with a
    /// navmesh, edit walls through the world. If you find routes yourself, see
    /// [`Pilot::walls_changed`](crate::Pilot::walls_changed).
    pub fn unrouted_walls_mut(&mut self) -> &mut Walls {
        self.routines.iter_mut().for_each(|routine| routine.open_ground = Default::default());
        self.scratch.spirals.clear();
        &mut self.walls
    }

    /// For `wrangle-action`, and no part of the API. Unlike [`Crowd::unrouted_walls_mut`], it keeps what agents know of the walls.
    #[doc(hidden)]
    pub fn change_keyed_walls(
        &mut self,
        removed: impl Iterator<Item = (u64, Segment)>,
        added: impl Iterator<Item = (u64, Segment)>,
    ) {
        self.scratch.spirals.clear();
        removed.for_each(|(key, segment)| self.walls.remove_keyed(key, segment));
        added.for_each(|(key, segment)| self.walls.add_keyed(key, segment));
    }

    /// A hash of the time and of every agent's id and motion, for checking that two runs agree.
    pub fn state_hash(&self) -> u64 {
        let mix = |hash: u64, bits: u64| (hash.rotate_left(27) ^ bits).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.agents().fold(mix(self.steps, self.time.to_bits()), |hash, agent| {
            let (motion, forward) = (agent.motion(), agent.motion().frame.forward());
            let numbers = motion.position.iter().chain(&motion.velocity).chain(&forward);
            let numbers = numbers.chain(agent.footing.map(|footing| &footing.height));
            numbers.fold(mix(hash, agent.id().to_bits()), |hash, number| mix(hash, number.to_bits().into()))
        })
    }

    /// Whether it may use the processor's wider vector instructions. Only the speed changes; this is for checking that.
    pub fn set_vector_instructions(&mut self, allowed: bool) {
        self.vector_instructions = allowed;
    }

    /// After reading a snapshot, rebuilds your own bodies and behaviours from what their `save` methods gave.
    pub fn revive(
        &mut self,
        mut body: impl FnMut(&Saved) -> Option<AnyBody<D>>,
        mut behaviour: impl FnMut(&Saved) -> Option<AnyBehaviour<D>>,
    ) {
        for controller in &mut self.controllers {
            controller.body.revive(&mut body);
            if let Some(held) = &mut controller.behaviour {
                held.revive(&mut behaviour);
            }
        }
    }

    /// Shows an agent's pilot and its neighbours what the game has changed about it.
    pub(crate) fn publish_controls(&mut self, place: usize) {
        let (id, stance) = (self.actors[place].id, self.controllers[place].apply_controls());
        if stance.solid || !self.signals.is_empty() {
            self.signals.resize(self.actors.len(), Signal::BLANK);
            self.signals[place].stance = stance;
        }
        let controls = self.controllers[place].navigator.as_ref().map(|navigator| &navigator.controls);
        self.may_stand_firm |= controls.is_some_and(|controls| controls.may_stand_firm());
        match (self.driven.binary_search(&id), controls.is_some_and(|controls| controls.driven.is_some())) {
            (Err(index), true) => self.driven.insert(index, id),
            (Ok(index), false) => _ = self.driven.remove(index),
            _ => {}
        }
    }

    fn place(&self, id: AgentId) -> Result<usize, CrowdError> {
        self.slots.place(id).ok_or(CrowdError::NoSuchAgent(id))
    }

    fn agent_at(&self, place: usize) -> AgentRef<'_, D> {
        AgentRef { actor: &self.actors[place], controller: &self.controllers[place], footing: self.footings.get(place) }
    }
}

fn dormant<const D: usize>(controller: &Controller<D>) -> Option<&Saved> {
    controller.body.dormant().or_else(|| controller.behaviour.as_ref()?.dormant())
}
