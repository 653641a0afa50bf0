//! Turning targets into orders.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::World;
use wrangle_action::steering::{AgentId, Destination, InvalidValue, PilotStatus};

use super::joining::Seat;
use super::motion::Tracking;
use crate::axes::Axes;
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::transforms::Transforms;

/// The target that the agent in a seat was last sent to, and the order for it.
#[derive(Component, Default)]
pub(crate) struct Ordered(Option<(Seat, NavTarget, Destination)>);

pub(crate) fn order(
    mut agents: Query<(Entity, &mut NavTarget, Option<Ref<NavArrival>>, &Tracking, &mut Ordered)>,
    mut worlds: Query<&mut NavWorld>,
    transforms: Transforms,
    axes: Res<Axes>,
    mut mistakes: ResMut<Mistakes>,
) {
    for (entity, mut target, arrival, tracking, mut ordered) in &mut agents {
        let is_new = target.is_changed() || tracking.has_jumped || arrival.as_ref().is_some_and(Ref::is_changed);
        if !is_new && !matches!(*target, NavTarget::Entity(_)) {
            continue;
        }
        let Some((seat, world)) = tracking.seat.and_then(|seat| Some((seat, worlds.get_mut(seat.world).ok()?))) else {
            continue;
        };
        let (world, arrival) = (world.into_inner(), arrival.as_deref().copied().unwrap_or_default());
        let at = |place: Vec3| ending(axes.destination(place, world.is_level())?, arrival, *axes);
        let destination = match *target {
            NavTarget::None => None,
            NavTarget::Point(point) => Some(at(point)),
            NavTarget::Entity(other) => match (world.id_of(other).zip(world.get()), transforms.of(other)) {
                (Some((other, core)), _) if core.crowd().contains(other) => {
                    beside(core, seat.id, other, arrival, *axes)
                }
                (_, Some(transform)) => Some(at(transform.translation())),
                (_, None) => {
                    mistakes.warn(
                        entity,
                        "has lost its target",
                        format_args!("{other} was despawned, or has no Transform"),
                    );
                    *target = NavTarget::None;
                    None
                }
            },
        };
        let destination =
            destination.and_then(|result| mistakes.unless(entity, "has a target that cannot be used", result));
        let (last, Some(core)) = (ordered.0.filter(|last| last.0 == seat), world.get_mut()) else { continue };
        // One who had arrived, and has been put somewhere else, has given up its order.
        let is_idle = core.crowd().agent(seat.id).is_ok_and(|agent| agent.status() == PilotStatus::Idle);
        // The game may have removed the agent itself, and its status then says so.
        _ = match (destination, last) {
            (Some(destination), Some((_, NavTarget::Entity(_), _))) if last.is_some_and(|last| last.1 == *target) => {
                core.track(seat.id, destination)
            }
            (Some(destination), _) if is_idle || last.is_none_or(|last| last.2 != destination) => {
                core.go_to(seat.id, destination)
            }
            // A tree that has just taken over keeps its own order.
            (None, Some(_)) if !tracking.is_directed => {
                core.crowd_mut().agent_mut(seat.id).map(|mut agent| agent.stop())
            }
            _ => Ok(()),
        };
        ordered.0 = destination.map(|destination| (seat, *target, destination));
    }
}

fn ending(mut destination: Destination, arrival: NavArrival, axes: Axes) -> Result<Destination, InvalidValue> {
    destination = arrival.tolerance.into_iter().try_fold(destination, Destination::with_tolerance)?;
    destination =
        arrival.facing.map(|facing| axes.angle(facing)).into_iter().try_fold(destination, Destination::with_facing)?;
    destination = if arrival.is_accurate { destination.accurate() } else { destination };
    Ok(if arrival.runs_on { destination.without_stopping() } else { destination })
}

/// The order that takes one agent up to another.
fn beside(
    core: &World,
    own: AgentId,
    other: AgentId,
    arrival: NavArrival,
    axes: Axes,
) -> Option<Result<Destination, InvalidValue>> {
    let (own, other) = (core.crowd().agent(own).ok()?, core.crowd().agent(other).ok()?);
    let tolerance = Some(own.radius() + other.radius() + arrival.tolerance.unwrap_or(0.5 * own.radius()));
    let place = Destination::new(other.position())
        .and_then(|place| other.height().into_iter().try_fold(place, Destination::with_height));
    Some(place.and_then(|place| ending(place.ignoring_agents(), NavArrival { tolerance, ..arrival }, axes)))
}
