//! Putting agents into their worlds, and taking them out.

use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_transform::components::Transform;
use wrangle_action::World;
use wrangle_action::steering::{Agent, AgentId, InvalidValue, Point};

use super::motion::Tracking;
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::removals::Removals;
use crate::world::{Edition, home_of};

/// Seconds for which agents wait for ground before that is worth a warning.
const PATIENCE: f32 = 5.0;
const NO_GROUND: &str =
    "its file or a NavGround mesh has not loaded, it has no NavGround, or its bake is still running";

/// An entity's place in a world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seat {
    pub world: Entity,
    pub edition: Edition,
    pub id: AgentId,
}

impl Seat {
    pub fn core<'a>(self, worlds: &'a mut Query<&mut NavWorld>) -> Option<&'a mut World> {
        worlds.get_mut(self.world).ok().filter(|world| world.edition == self.edition)?.into_inner().get_mut()
    }
}

pub(crate) fn leave(
    mut removals: ResMut<Removals<NavAgent>>,
    moved: Query<(Entity, &InNavWorld), (Changed<InNavWorld>, With<NavAgent>)>,
    mut agents: Query<(&mut Tracking, &mut NavStatus), Allow<Disabled>>,
    mut worlds: Query<&mut NavWorld>,
) {
    let is_elsewhere = |&(entity, home): &(Entity, &InNavWorld)| {
        agents.get(entity).is_ok_and(|(tracking, _)| tracking.seat.is_some_and(|seat| seat.world != home.0))
    };
    removals.0.extend(moved.iter().filter(is_elsewhere).map(|moved| moved.0));
    for entity in removals.0.drain(..) {
        worlds.iter_mut().for_each(|mut world| world.expel(entity));
        if let Ok((mut tracking, mut status)) = agents.get_mut(entity) {
            tracking.seat = None;
            status.set_if_neq(NavStatus::NoWorld);
        }
    }
}

pub(crate) fn join(
    mut agents: Query<(
        Entity,
        &mut NavAgent,
        &mut NavTarget,
        &Transform,
        &mut Tracking,
        &mut NavStatus,
        Option<&InNavWorld>,
    )>,
    mut worlds: Query<(Entity, &mut NavWorld)>,
    (axes, time): (Res<NavAxes>, Res<bevy_time::Time>),
    mut mistakes: ResMut<Mistakes>,
    mut editions: Local<Vec<Edition>>,
    mut waited: Local<f32>,
) {
    let mut waiting_for = None;
    let are_as_before = editions.iter().copied().eq(worlds.iter().map(|world| world.1.edition));
    editions.clear();
    editions.extend(worlds.iter().map(|world| world.1.edition));
    for (entity, mut settings, mut target, transform, mut tracking, mut status, named) in &mut agents {
        // The status is far the smaller of the two to read.
        if are_as_before && *status != NavStatus::NoWorld
            || tracking.seat.is_some_and(|seat| editions.contains(&seat.edition))
        {
            continue;
        }
        // One whose world has a new mesh stays with that world, however many others there are by now.
        let former = tracking.seat.take().map(|seat| seat.world).filter(|&world| worlds.contains(world));
        status.set_if_neq(NavStatus::NoWorld);
        let home = former.or_else(|| home_of(entity, named, worlds.iter().map(|world| world.0), &mut mistakes));
        waiting_for = waiting_for.or(worlds.is_empty().then_some((entity, "there is no NavWorld")));
        let Some((home, mut world)) = home.and_then(|home| worlds.get_mut(home).ok()) else { continue };
        waiting_for = waiting_for.or(world.get().is_none().then_some((home, NO_GROUND)));
        let (is_level, Some(core)) = (world.is_level(), world.get_mut()) else { continue };
        let (place, rotation) = tracking.in_world(transform);
        let mut feet = (axes.from_above(place), is_level.then(|| axes.height(place) - settings.origin_height));
        if let Some(ground) = ground_for(core, feet, settings.radius) {
            mistakes.warn(entity, "began off the ground", format_args!("it was at {place}, and is put on the nearest"));
            feet = ground;
        }
        let agent = || -> Result<Agent, InvalidValue> {
            let agent =
                Agent::new(feet.0, settings.radius, settings.speed_of_body())?.with_heading(axes.heading(rotation))?;
            feet.1.into_iter().try_fold(agent, Agent::with_height)
        };
        if let Some(agent) = mistakes.unless(entity, "has a NavAgent or a Transform that cannot be used", agent()) {
            let id = core.add(agent);
            world.enrol(entity, id);
            tracking.begin(Seat { world: home, edition: world.edition, id }, transform, *axes, feet.0);
            // The rest reaches the new agent as any change does.
            settings.set_changed();
            target.set_changed();
        }
    }
    *waited = waiting_for.map_or(0.0, |_| *waited + time.delta_secs());
    if let Some((entity, why)) = waiting_for.filter(|_| *waited > PATIENCE) {
        mistakes.warn(entity, "has waited 5 s for ground", why);
    }
}

/// Where to put one who is beyond the bounds, or beside a level. One who is in a wall walks out by itself.
fn ground_for(core: &World, (point, height): (Point, Option<f32>), radius: f32) -> Option<(Point, Option<f32>)> {
    let mesh = core.mesh()?;
    #[cfg(feature = "level")]
    if let Some(height) = height {
        use wrangle_action::navigation::level::{from_above, in_space};
        let is_over_ground = !mesh.floors_at(point).is_empty();
        let ground =
            (!is_over_ground).then(|| mesh.nearest_walkable_3d(in_space(point, height), radius, f32::INFINITY))??;
        return Some((from_above(ground), Some(ground.y)));
    }
    let [low, high] = mesh.bounds();
    (point.sup(&low).inf(&high) != point)
        .then(|| Some((mesh.nearest_walkable(point, radius, f32::INFINITY)?, height)))?
}
