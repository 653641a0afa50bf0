//! Behaviour trees, whose leaves read the ECS and queue commands.

use std::ops::{Deref, DerefMut};

use bevy_ecs::prelude::*;
use bevy_ecs::world::CommandQueue;
use bevy_time::Time;
use wrangle_action::steering::AgentId;
use wrangle_action::tree::{Leaves, Tree};
use wrangle_action::{Brain, Key, Orders, Perception, Turn, ValueType, View};

use crate::agents::joining::Seat;
use crate::agents::motion::Tracking;
use crate::prelude::*;

/// The game's data in a turn. Use it through [`EcsTurn`].
pub struct NavGame {
    entity: Entity,
    world: Entity,
    commands: CommandQueue,
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Turn<'_, super::NavGame> {}
}

/// What a leaf can do with the ECS. It cannot be implemented outside this crate.
pub trait EcsTurn<'a>: sealed::Sealed {
    /// Whose turn it is.
    fn entity(&self) -> Entity;

    /// Bevy's world, to read. It is `None` only in a turn that the plug-in did not make.
    fn ecs(&self) -> Option<&'a World>;

    /// Queues a command, which is applied once all trees have run.
    fn queue(&mut self, command: impl FnOnce(&mut World) + Send + 'static);

    /// The entity of another agent in the same world.
    fn entity_of(&self, id: AgentId) -> Option<Entity>;

    /// The id of another entity in the same world, as for a value that a task is to use.
    fn id_of(&self, entity: Entity) -> Option<AgentId>;

    /// One of its own entity's components.
    fn component<T: Component>(&self) -> Option<&'a T> {
        self.ecs()?.get(self.entity())
    }
}

impl<'a> EcsTurn<'a> for Turn<'a, NavGame> {
    fn entity(&self) -> Entity {
        self.game.entity
    }

    fn ecs(&self) -> Option<&'a World> {
        self.shared()
    }

    fn queue(&mut self, command: impl FnOnce(&mut World) + Send + 'static) {
        self.game.commands.push(command);
    }

    fn entity_of(&self, id: AgentId) -> Option<Entity> {
        self.ecs()?.get::<NavWorld>(self.game.world)?.entity_of(id)
    }

    fn id_of(&self, entity: Entity) -> Option<AgentId> {
        self.ecs()?.get::<NavWorld>(self.game.world)?.id_of(entity)
    }
}

/// Your game's own leaves and values, for the trees that are loaded as assets.
#[derive(Resource, Clone, Debug, Default)]
pub struct NavLeaves(pub Leaves<NavGame>);

/// The behaviour tree that an agent runs while it has no target. Removing or replacing it aborts what it was doing.
#[derive(Component, Clone, Debug)]
#[require(NavAgent, NavBrain)]
pub struct NavTree(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Built(Tree<NavGame>),
    #[cfg(feature = "assets")]
    Asset(bevy_asset::Handle<NavTreeAsset>, String),
}

impl NavTree {
    /// A tree that you have built.
    pub fn new(tree: Tree<NavGame>) -> Self {
        Self(Source::Built(tree))
    }

    /// The tree with this name in a tree file. It starts once that has loaded, and again when that changes.
    #[cfg(feature = "assets")]
    pub fn from_asset(file: bevy_asset::Handle<NavTreeAsset>, name: &str) -> Self {
        Self(Source::Asset(file, name.into()))
    }

    fn resolved(&self, _world: &World) -> Option<Tree<NavGame>> {
        match &self.0 {
            Source::Built(tree) => Some(tree.clone()),
            #[cfg(feature = "assets")]
            Source::Asset(file, name) => {
                _world.get_resource::<crate::assets::BuiltTrees>()?.get(file.id(), name).cloned()
            }
        }
    }
}

/// An agent's values and perception, and how far it has got in its tree. It dereferences to a [`Brain`].
#[derive(Component, Debug)]
pub struct NavBrain {
    brain: Brain,
    seat: Option<Seat>,
    running: Option<Tree<NavGame>>,
}

impl Default for NavBrain {
    fn default() -> Self {
        Self { brain: Brain::new(0.into()), seat: None, running: None }
    }
}

impl NavBrain {
    /// Gives it sight and hearing.
    #[must_use]
    pub fn with_perception(self, perception: Perception) -> Self {
        Self { brain: self.brain.with_perception(perception), ..self }
    }

    /// Sets one of its values. In 3D, a place's point is (x, −z), or else made with `Destination::new_3d`.
    #[must_use]
    pub fn with_value<T: ValueType>(self, key: Key<T>, value: T) -> Self {
        Self { brain: self.brain.with_value(key, value), ..self }
    }

    /// Its tree as it now stands, if one is running.
    pub fn view(&self) -> Option<View> {
        self.running.as_ref().map(|tree| tree.view(&self.brain))
    }

    /// Whether it is in the middle of a subtree or a leaf with this name.
    pub fn is_running(&self, name: &str) -> bool {
        self.running.as_ref().is_some_and(|tree| tree.is_running(&self.brain, name))
    }

    /// Becomes the brain of the agent in a seat. The ids of an earlier world mean nothing there.
    fn take(&mut self, seat: Seat) {
        let (mut brain, has_moved) = (Brain::new(seat.id), self.seat.is_some());
        for (name, value) in self.brain.values().iter() {
            let is_an_id = matches!(value, wrangle_action::Value::Agent(_) | wrangle_action::Value::Station(_));
            brain.values_mut().set_named(name, (!has_moved || !is_an_id).then(|| value.clone()));
        }
        if let Some(mut perception) = self.brain.perception().cloned() {
            let known: Vec<AgentId> = perception.recollections().map(|seen| seen.0).filter(|_| has_moved).collect();
            known.into_iter().for_each(|id| perception.forget(id));
            brain = brain.with_perception(perception);
        }
        *self = Self { brain, seat: Some(seat), running: None };
    }
}

impl Deref for NavBrain {
    type Target = Brain;

    fn deref(&self) -> &Brain {
        &self.brain
    }
}

impl DerefMut for NavBrain {
    fn deref_mut(&mut self) -> &mut Brain {
        &mut self.brain
    }
}

type Minds<'w> = (Entity, &'w Tracking, &'w NavTarget, Option<&'w NavTree>);

/// It has the whole ECS, so that leaves may read any of it. Each brain is taken out while it runs.
pub(crate) fn run(
    ecs: &mut World,
    minds: &mut QueryState<Minds<'static>, With<NavBrain>>,
    mut buffers: Local<Vec<(Entity, Orders)>>,
) {
    let wanted = |(entity, tracking, target, tree): Minds| {
        Some((entity, tracking.seat?, tree.filter(|_| *target == NavTarget::None).and_then(|tree| tree.resolved(ecs))))
    };
    let due: Vec<_> = minds.iter(ecs).filter_map(wanted).collect();
    let dt = ecs.get_resource::<Time>().map_or(0.0, Time::delta_secs);
    let mut game =
        NavGame { entity: Entity::PLACEHOLDER, world: Entity::PLACEHOLDER, commands: CommandQueue::default() };
    for (entity, seat, tree) in due {
        let Some(mut mind) = ecs.get_mut::<NavBrain>(entity).map(|mut mind| std::mem::take(&mut *mind)) else {
            continue;
        };
        if mind.seat != Some(seat) {
            mind.take(seat);
        }
        let place = buffers.iter().position(|buffer| buffer.0 == seat.world).unwrap_or(buffers.len());
        let missing = (place == buffers.len()).then(|| (seat.world, Orders::new()));
        buffers.extend(missing);
        let is_another = |old: &Tree<NavGame>| tree.as_ref().is_none_or(|new| new.name() != old.name());
        let ended = std::mem::replace(&mut mind.running, tree.clone()).filter(is_another);
        if let Some(core) = ecs.get::<NavWorld>(seat.world).and_then(NavWorld::get) {
            (game.entity, game.world) = (entity, seat.world);
            mind.brain.update_buffered(core, &mut buffers[place].1, &mut game, &*ecs, dt, |turn| {
                ended.iter().for_each(|tree| tree.abort(turn));
                tree.iter().for_each(|tree| _ = tree.update(turn, dt));
            });
        }
        if let Ok(mut entity) = ecs.get_entity_mut(entity) {
            entity.get_mut::<NavBrain>().into_iter().for_each(|mut place| std::mem::swap(&mut *place, &mut mind));
            entity.get_mut::<Tracking>().into_iter().for_each(|mut tracking| tracking.is_directed = tree.is_some());
        }
    }
    buffers.retain_mut(|(world, orders)| {
        let world = ecs.get_mut::<NavWorld>(*world);
        world.and_then(|mut world| world.get_mut().map(|core| core.apply(orders))).is_some()
    });
    game.commands.apply(ecs);
}
