//! Sight, hearing and the memory of them.

mod hearing;

pub use hearing::{Noise, Sound};

use std::collections::BTreeMap;

use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{AgentId, Context, CrowdError, Neighbourhood, Obstacle, Point, Sighting, VectorExt, WallSource};

use crate::world::site::Site;
use crate::{World, elapsed};

/// Where and when someone was last seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Recollection<const D: usize = 2> {
    /// Where they were, and how they were moving.
    pub sighting: Sighting<D>,
    /// Seconds ago: zero while they are in view.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    pub age: f32,
    /// The height of their feet, on a level.
    #[cfg_attr(feature = "serde", serde(default))]
    pub height: Option<f32>,
}

/// One agent's view cone, blocked by walls and obstacles, and its memory of whom it saw.
///
/// ```
/// use wrangle_action::Perception;
/// use wrangle_action::steering::{Agent, Crowd, Neighbourhood};
///
/// let mut crowd = Crowd::new(0);
/// let [guard, thief] = [0.0, 5.0].map(|x| crowd.add(Agent::new([x, 0.0], 0.5, 2.0).unwrap()));
/// let mut eyes = Perception::new(Neighbourhood::new(10.0)?.with_view_angle(2.0)?);
/// crowd.with_context(guard, 0.5, |context| eyes.update(context))?;
/// assert!(eyes.sees(thief));
///
/// crowd.agent_mut(thief)?.teleport([-5.0, 0.0])?;
/// crowd.with_context(guard, 0.5, |context| eyes.update(context))?;
/// assert!(!eyes.sees(thief) && eyes.saw_within(thief, 1.0));
/// assert_eq!(eyes.recall(thief).unwrap().sighting.position.x, 5.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Perception<const D: usize = 2> {
    view: Neighbourhood,
    memory: NonNegative,
    seen: BTreeMap<AgentId, Recollection<D>>,
    #[cfg_attr(feature = "serde", serde(default))]
    heard: Option<Sound>,
}

impl<const D: usize> Perception<D> {
    /// Sees those in `view`, and remembers them for a minute.
    pub fn new(view: Neighbourhood) -> Self {
        Self { view, memory: NonNegative::nearest(60.0), seen: BTreeMap::new(), heard: None }
    }

    wrangle_steering::locomotion::builders! {
        /// Forgets someone after this many seconds out of sight.
        with_memory(memory: NonNegative);
    }

    /// Its range, cone and groups.
    pub fn view(&self) -> Neighbourhood {
        self.view
    }

    /// Ages its memories by the context's `dt`, and looks.
    pub fn update(&mut self, context: &mut Context<D>) {
        self.age(context.dt());
        let mut in_view = Vec::new();
        context.for_each_neighbour(self.view, |other| in_view.push(other));
        in_view.retain(|other| {
            let point = other.motion.position;
            is_in_sight(context, point)
                && context.leads_to(point.coords.resized::<2>().into(), context.height_of(other.id))
        });
        for other in in_view {
            let height = context.height_of(other.id);
            self.seen.insert(other.id, Recollection { sighting: other.motion.into(), age: 0.0, height });
        }
    }

    fn age(&mut self, dt: f32) {
        let grows_old = |age: &mut f32| {
            *age += dt.max(f32::MIN_POSITIVE);
            *age > self.memory.get()
        };
        self.seen.retain(|_, seen| !grows_old(&mut seen.age));
        self.heard.take_if(|sound| grows_old(&mut sound.age));
    }

    /// Whether it saw this agent at its last update.
    pub fn sees(&self, id: AgentId) -> bool {
        self.saw_within(id, 0.0)
    }

    /// Whether it saw this agent in the last `seconds`.
    pub fn saw_within(&self, id: AgentId, seconds: f32) -> bool {
        self.recall(id).is_some_and(|seen| seen.age <= seconds)
    }

    /// Where and when it last saw this agent, unless it has forgotten.
    pub fn recall(&self, id: AgentId) -> Option<Recollection<D>> {
        self.seen.get(&id).copied()
    }

    /// Everyone that it remembers, in order of id.
    pub fn recollections(&self) -> impl Iterator<Item = (AgentId, Recollection<D>)> {
        self.seen.iter().map(|(id, seen)| (*id, *seen))
    }

    /// Takes word of someone as a sighting `age` seconds old, unless it has a fresher one.
    pub fn tell(&mut self, id: AgentId, sighting: Sighting<D>, age: f32) {
        self.learn(id, Recollection { sighting, age, height: None });
    }

    /// The same from another's memory, which on a level has the floor too.
    pub fn learn(&mut self, id: AgentId, recollection: Recollection<D>) {
        let age = recollection.age.max(f32::MIN_POSITIVE);
        if !self.saw_within(id, age) {
            self.seen.insert(id, Recollection { age, ..recollection });
        }
    }

    /// Forgets someone.
    pub fn forget(&mut self, id: AgentId) {
        self.seen.remove(&id);
    }
}

impl Perception {
    /// As [`Perception::update`] for the agent `id`, but it only reads the world, so many can look at once.
    ///
    /// # Errors
    /// If the id is stale.
    pub fn look(&mut self, world: &World, id: AgentId, dt: f32) -> Result<(), CrowdError> {
        let (crowd, me) = (world.crowd(), world.crowd().agent(id)?);
        self.age(elapsed(dt));
        let (eye, floor) = (me.position(), Site::of(me).floor(crowd));
        for other in floor.agents_near(eye, self.view.range()) {
            let (point, height) = (other.position(), other.height());
            let mut is_seen = other.id() != id
                && self.view.admits(me.actor(), other.actor())
                && floor.ray_cast(eye, point).is_none()
                && floor.leads_to(point, height);
            if is_seen {
                floor
                    .for_each_obstacle(eye, (point - eye).norm(), |cover| is_seen &= !blocks_sight(&cover, eye, point));
            }
            if is_seen {
                self.seen.insert(other.id(), Recollection { sighting: (*other.motion()).into(), age: 0.0, height });
            }
        }
        Ok(())
    }
}

fn is_in_sight<const D: usize>(context: &Context<D>, point: Point<D>) -> bool {
    let (eye, ray) = (context.position(), point - context.position());
    let mut clear =
        context.walls().ray_cast(eye.coords.resized::<2>().into(), point.coords.resized::<2>().into()).is_none();
    context.for_each_obstacle(ray.norm(), |obstacle| clear &= !blocks_sight(&obstacle, eye, point));
    clear
}

pub(crate) fn blocks_sight<const D: usize>(obstacle: &Obstacle<D>, eye: Point<D>, point: Point<D>) -> bool {
    let ray = point - eye;
    let share = ((obstacle.center() - eye).dot(&ray) / ray.norm_squared().max(1e-30)).clamp(0.0, 1.0);
    obstacle.distance_from(eye + ray * share) < 0.0
}
