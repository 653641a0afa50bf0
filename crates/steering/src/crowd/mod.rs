//! The crowd: many agents, stepped together.
//!
//! # Map
//!
//! Each module imports only from those above it in this table, and from this file.
//!
//! | Module | Job |
//! |---|---|
//! | [`parallel`] | Splitting loops over threads |
//! | [`grid`] | The neighbour grid |
//! | [`barriers`] | Collision with walls, obstacles and closed ground |
//! | [`shared`] | What agents read of each other during a step |
//! | [`avoidance`] | Local avoidance and right of way |
//! | [`state`] | Each agent's private state, and its steering |
//! | [`contacts`] | Pushing overlapping agents apart |
//! | [`traffic`] | Reserving narrow passages, and planning agents out of jams |
//! | [`step`] | The order of a step, the move pass and its fast paths. Start reading here |
//! | [`api`] | Public builders, handles and queries |
//! | [`scratch`] | Buffers and caches that are kept between steps |
//!
//! # The types that describe an agent
//!
//! An agent is one index into the parallel arrays of a [`Crowd`]. Its data is split by who reads it, and how often.
//!
//! | Type | What it is for |
//! |---|---|
//! | [`Agent`] | The builder, before the agent is added |
//! | [`AgentRef`], [`AgentMut`] | The game's handles to the agent |
//! | [`Actor`] | Motion, radius, mass and groups: what behaviours see of it |
//! | [`Broadcast`] | Intent, priority and firmness: what avoidance and contacts see as well |
//! | `AgentView` | An actor and its broadcast, borrowed together |
//! | [`HotState`] | Its tick schedule and cached move, read at every step |
//! | [`Controller`] | Its body and behaviour, and its steering state |
//! | `SteeringState` | Its pilot, controls, activity and avoider. A plain boid has none |
//! | `Controls` | What the game has set: speed limits, pausing, layers |
//! | `Avoider` | The last decision of its local avoidance |
//! | `Subject`, `Neighbour` | The deciding agent and those around it, during one tick of avoidance |
//! | [`Footing`] | Its location, on a level |

mod api;
mod avoidance;
mod barriers;
mod contacts;
mod grid;
mod parallel;
mod scratch;
mod shared;
mod state;
mod step;
mod traffic;

pub(crate) use api::Presets;
pub use api::{Agent, AgentMut, AgentRef, BehaviourPreset, BodyPreset};
pub use avoidance::Avoidance;
pub use shared::Layers;
pub(crate) use shared::{AgentTable, Broadcast, Slots};
pub use state::{Activity, ActivityState, PilotEvent, QueuePlace};
pub(crate) use state::{Controller, HotState};
pub use traffic::Reservation;
pub(crate) use traffic::Traffic;
#[cfg(feature = "serde")]
pub(crate) use {
    avoidance::Avoider,
    state::{Controls, Driven, Overrides, SteeringState},
};

use wrangle_locomotion::checked::NonNegative;

use crate::ground::{CombinedGround, EyeHeights, Footing, Shared, Standpoint};
use crate::{
    Actor, AgentId, AnyBehaviour, Body, Boundaries, Context, CrowdError, Ground, LineOfSight, Location, Obstacle,
    ObstacleId, Obstacles, PilotStatus, Point, Random, Saved, Segment, SegmentId, WallSource, Walls,
};
use barriers::WallView;
use scratch::Scratch;
use shared::{Environment, MovingBounds};

/// A crowd simulation: agents, walls and obstacles, stepped together with local avoidance and collisions.
///
/// Agents never cross a wall, hardly enter an obstacle, and overlap each other as little as possible. Each reads the
/// state of the previous step, so the result is the same on any number of threads. A clone continues bit for bit.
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
#[doc(alias = "dtCrowd", alias = "crowd manager")]
pub struct Crowd<const D: usize = 2> {
    pub(crate) seed: u64,
    pub(crate) steps: u64,
    pub(crate) time: f64,
    pub(crate) slots: Slots,
    // These four are parallel arrays, but the broadcasts stay empty until some agent is solid.
    pub(crate) actors: Vec<Actor<D>>,
    pub(crate) controllers: Vec<Controller<D>>,
    pub(crate) hot_states: Vec<HotState<D>>,
    pub(crate) broadcasts: Vec<Broadcast>,
    /// On a level, this is parallel to those arrays too. On flat ground it is empty.
    pub(crate) footings: Vec<Footing>,
    pub(crate) ground: Option<Shared<dyn Ground>>,
    pub(crate) line_of_sight: Option<Shared<dyn LineOfSight>>,
    pub(crate) eye_heights: EyeHeights,
    pub(crate) walls: Walls,
    pub(crate) obstacles: Obstacles<D>,
    /// The obstacles that move, in the order of their ids.
    pub(crate) moving_obstacles: Vec<(ObstacleId, Obstacle<D>)>,
    /// The agents that the game moves, in the order of their ids.
    pub(crate) driven: Vec<AgentId>,
    /// The agents that may be inside a wall, in the order of their ids.
    pub(crate) displaced: Vec<AgentId>,
    /// False only if no agent is paused, holds a position, is driven or has layers. It only saves work.
    pub(crate) may_stand_firm: bool,
    pub(crate) events: Vec<PilotEvent>,
    pub(crate) presets: Presets<D>,
    pub(crate) traffic: Traffic,
    pub(crate) planning_budget: u32,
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
            hot_states: Vec::new(),
            broadcasts: Vec::new(),
            footings: Vec::new(),
            presets: Presets::default(),
            traffic: Traffic::default(),
            ground: None,
            line_of_sight: None,
            eye_heights: EyeHeights::new(),
            walls: Walls::default(),
            obstacles: Obstacles::default(),
            moving_obstacles: Vec::new(),
            driven: Vec::new(),
            displaced: Vec::new(),
            may_stand_firm: false,
            events: Vec::new(),
            planning_budget: crate::tuning::driving::DEFAULT_BUDGET,
            vector_instructions: true,
            scratch: Scratch::default(),
        }
    }

    /// Adds an agent.
    pub fn add(&mut self, agent: Agent<D>) -> AgentId {
        let Agent { actor, body, behaviour, steering_state, solid, height, eye_height } = agent;
        let ground = self.combined_ground();
        if ground.headroom().is_some() {
            let location = ground.locate(crate::plane::flat(actor.motion.position), height);
            self.footings.push(Footing::on(&ground, location));
        } else {
            // A crowd that was saved on a level may now be used without one.
            self.footings.clear();
        }
        let id = self.slots.insert(self.actors.len());
        self.eye_heights.extend(eye_height.map(|height| (id, height)));
        let steering_state = steering_state.or_else(|| solid.then(Box::default));
        let controller =
            Controller { body, behaviour, random: Random::new(self.seed, id.to_bits()), solid, steering_state };
        self.scratch.revived &= dormant(&controller).is_none();
        self.actors.push(Actor { id, ..actor });
        let search_range = controller.behaviour.as_ref().map_or(0.0, AnyBehaviour::flock_range);
        self.hot_states.push(HotState { search_range, ..HotState::default() });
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
        let index = self.index_of(id)?;
        self.actors.swap_remove(index);
        self.controllers.swap_remove(index);
        self.hot_states.swap_remove(index);
        if !self.broadcasts.is_empty() {
            self.broadcasts.swap_remove(index);
        }
        if !self.footings.is_empty() {
            self.footings.swap_remove(index);
        }
        self.slots.remove(id);
        self.traffic.forget(id);
        self.eye_heights.remove(&id);
        if let Some(moved) = self.actors.get(index) {
            self.slots.moved(moved.id, index);
        }
        self.driven.retain(|&driven| driven != id);
        self.displaced.retain(|&displaced| displaced != id);
        self.note_change(index);
        self.scratch.spirals.clear();
        Ok(())
    }

    /// Advances the crowd by `dt` seconds. A step of zero moves nothing, and has no [events](Crowd::events).
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
    pub fn step(&mut self, dt: f32) -> Result<(), CrowdError> {
        self.checked_step(dt, None, None)
    }

    /// Advances the crowd by `dt` seconds, with your own walls as well as the crowd's.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
    pub fn step_with_walls(&mut self, dt: f32, walls: &dyn WallSource) -> Result<(), CrowdError> {
        self.checked_step(dt, Some(walls), None)
    }

    /// Advances the crowd by `dt` seconds, with ground that is closed to some agents, and optionally your own walls.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or something read from a snapshot has not been [revived](Crowd::revive).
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
            if let Some(saved) = self.controllers.iter().find_map(dormant) {
                return Err(CrowdError::Dormant(saved.kind.clone()));
            }
            self.scratch.revived = true;
        }
        if dt >= 1e-9 {
            step::advance(self, dt, walls, boundaries);
            self.steps += 1;
            self.time += f64::from(dt);
        } else {
            self.events.clear();
        }
        Ok(())
    }

    /// What happened in the last step, in the order of [`AgentId::index`].
    pub fn events(&self) -> &[PilotEvent] {
        &self.events
    }

    /// The seed that the crowd was made with.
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
        self.slots.index_of(id).is_some()
    }

    /// Read access to an agent.
    ///
    /// # Errors
    /// If the id is stale.
    #[inline]
    pub fn agent(&self, id: AgentId) -> Result<AgentRef<'_, D>, CrowdError> {
        self.index_of(id).map(|index| self.agent_at(index))
    }

    /// Write access to an agent.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn agent_mut(&mut self, id: AgentId) -> Result<AgentMut<'_, D>, CrowdError> {
        let index = self.index_of(id)?;
        self.hot_states[index].forget();
        Ok(AgentMut { crowd: self, index })
    }

    /// Every agent, in the order of [`AgentId::index`].
    pub fn agents(&self) -> impl Iterator<Item = AgentRef<'_, D>> {
        self.slots.indices().map(|index| self.agent_at(index))
    }

    /// Every agent with its pilot's status, in no set order. This is the fastest way to copy a large crowd out to an
    /// engine, as it reads memory in order and most statuses are cached.
    pub fn statuses(&self) -> impl Iterator<Item = (AgentRef<'_, D>, PilotStatus)> {
        let of_pilot = |index: usize| self.controllers[index].steering_state.as_ref().map(|own| own.pilot.status());
        let status = move |index: usize| self.hot_states[index].status.or_else(|| of_pilot(index)).unwrap_or_default();
        (0..self.len()).map(move |index| (self.agent_at(index), status(index)))
    }

    /// The agents whose pilots have a [request](crate::Pilot::request), in no set order.
    pub fn asking_for_routes(&self) -> impl Iterator<Item = AgentRef<'_, D>> {
        let asks = |&index: &usize| {
            let steering_state = || self.controllers[index].steering_state.as_ref();
            self.hot_states[index]
                .asks_for_route
                .unwrap_or_else(|| steering_state().is_some_and(|own| own.pilot.request().is_some()))
        };
        (0..self.len()).filter(asks).map(|index| self.agent_at(index))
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
        let index = self.index_of(id)?;
        self.update_grid();
        let Self { actors, broadcasts, slots, obstacles, moving_obstacles, driven, .. } = &*self;
        let moving_bounds = MovingBounds::of(moving_obstacles);
        let grid = &self.scratch.grid;
        let may_stand_firm = self.may_stand_firm;
        let ground = &self.combined_ground();
        let everywhere = Standpoint::at(ground, Location::flat(Point::origin()));
        let walls = WallView::changing(WallView::of(&everywhere).source);
        let footings = if ground.headroom().is_some() { &self.footings[..] } else { &[] };
        let step = self.steps;
        let agent_table = AgentTable {
            actors,
            broadcasts,
            slots,
            grid,
            ground,
            eye_heights: &self.eye_heights,
            footings,
            may_stand_firm,
            group_sums: Default::default(),
        };
        let environment = Environment {
            agent_table: &agent_table,
            walls,
            obstacles,
            boundaries: None,
            standpoint: None,
            moving_bounds,
            driven,
            step,
            dt,
        };
        let me = &actors[index];
        let envelope = self.controllers[index].body.envelope();
        Ok(environment.as_seen_by(me, |seen| look(&mut seen.context(me, envelope))))
    }

    /// The crowd's own walls, which stand on every floor. Its [ground](Crowd::ground) may have more.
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

    /// Mutable access to the walls. Agents avoid these walls and cannot pass them, but no route goes around them. In a
    /// world with a navmesh, edit walls through the world. If you find routes yourself, see
    /// [`Pilot::walls_changed`](crate::Pilot::walls_changed).
    pub fn unrouted_walls_mut(&mut self) -> &mut Walls {
        self.forget_clearances();
        &mut self.walls
    }

    /// Drops everything that was cached about where there is room.
    fn forget_clearances(&mut self) {
        for hot_state in &mut self.hot_states {
            hot_state.clearance_cache = Default::default();
        }
        self.scratch.spirals.clear();
    }

    /// Removes and then adds [keyed](Walls::keyed) segments, to follow an edit of a navmesh. A `World` does this itself.
    ///
    /// Only the agents near a new segment search for walls again, whereas all do after [`Crowd::unrouted_walls_mut`].
    /// An id must be removed before it is added again.
    pub fn change_keyed_walls(
        &mut self,
        removed: impl IntoIterator<Item = (SegmentId, Segment)>,
        added: impl IntoIterator<Item = (SegmentId, Segment)>,
    ) {
        self.scratch.spirals.clear();
        for (id, segment) in removed {
            self.walls.remove_keyed(id, segment);
        }
        for (id, segment) in added {
            self.walls.add_keyed(id, segment);
        }
    }

    /// A hash of the time and of every agent's id and motion, for checking that two runs agree.
    pub fn state_hash(&self) -> u64 {
        let mix = |hash: u64, bits: u64| (hash.rotate_left(27) ^ bits).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.agents().fold(mix(self.steps, self.time.to_bits()), |hash, agent| {
            let motion = agent.motion();
            let forward = agent.motion().frame.forward();
            let numbers = motion.position.iter().chain(&motion.velocity).chain(&forward);
            let height = agent.footing.map(|footing| footing.location.height());
            let numbers = numbers.chain(&height);
            numbers.fold(mix(hash, agent.id().to_bits()), |hash, number| mix(hash, number.to_bits().into()))
        })
    }

    /// Sets whether the crowd may use the processor's wider SIMD instructions. Only the speed changes; this exists to
    /// test that.
    #[doc(alias = "SIMD")]
    pub fn set_vector_instructions(&mut self, allowed: bool) {
        self.vector_instructions = allowed;
    }

    /// Passes a change in an agent's controls on to its pilot, its broadcast and the list of driven agents.
    pub(crate) fn publish_controls(&mut self, index: usize) {
        let id = self.actors[index].id;
        let stance = self.controllers[index].apply_controls();
        if stance.solid || !self.broadcasts.is_empty() {
            self.broadcasts.resize(self.actors.len(), Broadcast::BLANK);
            self.broadcasts[index].stance = stance;
        }
        let controls = self.controllers[index].steering_state.as_ref().map(|steering_state| &steering_state.controls);
        self.may_stand_firm |= controls.is_some_and(|controls| controls.may_stand_firm());
        let is_driven = controls.is_some_and(|controls| controls.driven.is_some());
        match (self.driven.binary_search(&id), is_driven) {
            (Err(position), true) => self.driven.insert(position, id),
            (Ok(position), false) => {
                self.driven.remove(position);
            }
            _ => {}
        }
    }

    #[inline]
    pub(crate) fn combined_ground(&self) -> CombinedGround<'_> {
        CombinedGround::new(&self.ground, &self.walls, &self.line_of_sight)
    }

    #[inline]
    fn index_of(&self, id: AgentId) -> Result<usize, CrowdError> {
        self.slots.index_of(id).ok_or(CrowdError::NoSuchAgent(id))
    }

    #[inline]
    fn agent_at(&self, index: usize) -> AgentRef<'_, D> {
        AgentRef { actor: &self.actors[index], controller: &self.controllers[index], footing: self.footings.get(index) }
    }
}

/// A body or behaviour of the agent that was read from a snapshot and has not been revived.
fn dormant<const D: usize>(controller: &Controller<D>) -> Option<&Saved> {
    controller.body.dormant().or_else(|| controller.behaviour.as_ref()?.dormant())
}
