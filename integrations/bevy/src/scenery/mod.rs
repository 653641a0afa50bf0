//! Keeping each world's scenery in step with its entities. Only what has changed is looked at.

#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) mod colliders;
pub(crate) mod components;
mod kinds;

use std::error::Error;

use bevy_app::App;
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;
use bevy_transform::components::{GlobalTransform, Transform};
use wrangle_action::World;
use wrangle_action::navigation::LinkId;

use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::removals::{Removals, note_disabled};
use crate::transforms::Transforms;
use crate::world::{Edition, home_of};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Where an entity is, and in what kind of world.
pub(crate) struct Placement {
    transform: GlobalTransform,
    axes: NavAxes,
    is_on_level: bool,
}

/// A component that stands for something in a world.
pub(crate) trait Scenery: Component {
    type Made: PartialEq + Send + Sync;
    type Id: Send + Sync;
    const REFUSED: &str;

    fn table(installed: &mut Installed) -> &mut Table<Self>;
    fn make(&self, placement: &Placement) -> Outcome<Self::Made>;
    /// Puts it into the world, in place of any earlier self.
    fn put(core: &mut World, made: &Self::Made, earlier: Option<&(Self::Id, Self::Made)>) -> Outcome<Self::Id>;
    /// An id that the game has already removed by itself is no fault.
    fn remove(core: &mut World, id: &Self::Id);

    /// Whether it has to be put in again at every step.
    fn is_restless(_: &Self::Made) -> bool {
        false
    }
}

type Table<K> = EntityHashMap<(<K as Scenery>::Id, <K as Scenery>::Made)>;

#[derive(Default)]
pub(crate) struct Installed {
    walls: Table<NavWall>,
    areas: Table<NavArea>,
    links: Table<NavLink>,
    obstacles: Table<NavObstacle>,
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    colliders: Table<colliders::Footprint>,
}

impl Installed {
    pub fn entity_of_link(&self, id: LinkId) -> Option<Entity> {
        self.links.iter().find(|entry| entry.1.0 == id).map(|entry| *entry.0)
    }
}

pub(crate) fn systems(app: &mut App) -> ScheduleConfigs<ScheduleSystem> {
    let all = (of::<NavWall>(app), of::<NavArea>(app), of::<NavLink>(app), of::<NavObstacle>(app));
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    let all = (all.chain(), colliders::systems(app), of::<colliders::Footprint>(app));
    all.chain()
}

fn of<K: Scenery>(app: &mut App) -> ScheduleConfigs<ScheduleSystem> {
    let note_enabled = |event: On<Remove<Disabled>>, mut removals: ResMut<Removals<K>>| removals.0.push(event.entity);
    app.init_resource::<Removals<K>>().add_observer(note_disabled::<K>).add_observer(note_enabled);
    synchronise::<K>.into_configs()
}

/// A parent's move shows only in the global transform.
type Moved<K> = (With<K>, Or<(Changed<K>, Changed<Transform>, Changed<GlobalTransform>, Changed<InNavWorld>)>);

fn synchronise<K: Scenery>(
    (moved, all): (Query<Entity, Moved<K>>, Query<(Entity, &K, Option<&InNavWorld>)>),
    mut worlds: Query<(Entity, &mut NavWorld)>,
    transforms: Transforms,
    axes: Res<NavAxes>,
    mut removals: ResMut<Removals<K>>,
    mut mistakes: ResMut<Mistakes>,
    mut editions: Local<Vec<Edition>>,
) {
    let mut due = std::mem::take(&mut removals.0);
    if editions.iter().copied().eq(worlds.iter().map(|world| world.1.edition)) {
        due.extend(&moved);
    } else {
        *editions = worlds.iter().map(|world| world.1.edition).collect();
        due.extend(all.iter().map(|scenery| scenery.0));
    }
    due.sort_unstable_by_key(|entity| (entity.index_u32(), entity.to_bits()));
    due.dedup();
    for entity in due {
        let scenery = all.get(entity).ok();
        let holds_it = |(home, mut world): (Entity, Mut<NavWorld>)| {
            K::table(&mut world.bypass_change_detection().installed).contains_key(&entity).then_some(home)
        };
        let former = worlds.iter_mut().find_map(holds_it);
        let home = scenery.and_then(|(_, _, named)| {
            former
                .filter(|_| named.is_none())
                .or_else(|| home_of(entity, named, worlds.iter().map(|world| world.0), &mut mistakes))
        });
        if let Some(Ok((_, world))) = former.filter(|_| former != home).map(|former| worlds.get_mut(former))
            && let NavWorld { core: Some(core), installed, .. } = world.into_inner()
            && let Some((id, _)) = K::table(installed).remove(&entity)
        {
            K::remove(core, &id);
        }
        let Some(((_, scenery, _), Ok((_, world)))) = scenery.zip(home.map(|home| worlds.get_mut(home))) else {
            continue;
        };
        let placement = Placement {
            transform: transforms.of(entity).unwrap_or_default(),
            axes: *axes,
            is_on_level: world.is_level(),
        };
        if mistakes.unless(entity, K::REFUSED, install(world.into_inner(), entity, scenery, &placement)) == Some(true) {
            removals.0.push(entity);
        }
    }
}

/// Returns whether it is restless.
fn install<K: Scenery>(world: &mut NavWorld, entity: Entity, scenery: &K, placement: &Placement) -> Outcome<bool> {
    let NavWorld { core: Some(core), installed, .. } = world else { return Ok(false) };
    let (made, table) = (scenery.make(placement)?, K::table(installed));
    let (earlier, is_restless) = (table.get(&entity), K::is_restless(&made));
    if is_restless || earlier.is_none_or(|earlier| earlier.1 != made) {
        let id = K::put(core, &made, earlier)?;
        table.insert(entity, (id, made));
    }
    Ok(is_restless)
}
