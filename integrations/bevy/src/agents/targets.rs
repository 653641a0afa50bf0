//! Turning targets into orders.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::steering::{AgentRef, Destination, InvalidValue, PilotStatus};

use super::joining::Seat;
use super::motion::Tracking;
use super::status::WALKING;
use crate::axes::Axes;
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::transforms::Transforms;

/// Within this many times the distance that it is to keep, an agent is close behind another.
const TRAILING: f32 = 2.5;

/// What the agent in a seat was last sent to.
#[derive(Component, Default)]
pub(crate) struct Ordered(Option<Sent>);

#[derive(Clone, Copy)]
struct Sent {
    seat: Seat,
    target: NavTarget,
    /// Where the target then was, unless it is an agent.
    place: Option<Vec3>,
    destination: Destination,
}

pub(crate) fn order(
    mut agents: Query<(Entity, &mut NavTarget, Option<Ref<NavArrival>>, &Tracking, &mut Ordered)>,
    mut worlds: Query<&mut NavWorld>,
    transforms: Transforms,
    axes: Res<Axes>,
    mut mistakes: ResMut<Mistakes>,
) {
    for (entity, mut target, arrival, tracking, mut ordered) in &mut agents {
        let is_new = target.is_changed() || arrival.as_ref().is_some_and(Ref::is_changed);
        if !is_new && !matches!(*target, NavTarget::Entity(_)) {
            continue;
        }
        let Some((seat, world)) = tracking.seat.and_then(|seat| Some((seat, worlds.get_mut(seat.world).ok()?))) else {
            continue;
        };
        let (world, arrival) = (world.into_inner(), arrival.as_deref().copied().unwrap_or_default());
        let Some((core, own)) = world.get().and_then(|core| Some((core, core.crowd().agent(seat.id).ok()?))) else {
            continue;
        };
        let (other, place) = match *target {
            NavTarget::None => (None, None),
            NavTarget::Point(point) => (None, Some(point)),
            NavTarget::Entity(other) => {
                let agent = world.id_of(other).and_then(|id| core.crowd().agent(id).ok());
                let place = agent.is_none().then(|| transforms.of(other)).flatten().map(|place| place.translation());
                if agent.is_none() && place.is_none() {
                    mistakes.warn(
                        entity,
                        "has lost its target",
                        format_args!("{other} was despawned, or has no Transform"),
                    );
                    *target = NavTarget::None;
                }
                (agent, place)
            }
        };
        let last = ordered.0.filter(|last| last.seat == seat);
        let is_following = matches!(*target, NavTarget::Entity(_)) && last.is_some_and(|last| last.target == *target);
        let destination = match (other, place) {
            (Some(other), _) => Some(beside(own, other, arrival, *axes)),
            (_, Some(_)) if !is_new && last.is_some_and(|last| last.place == place) => {
                last.map(|last| Ok(last.destination))
            }
            (_, place) => place.map(|place| {
                let goal = axes.destination(place, world.is_level())?;
                ending(
                    core.out_of_wall(seat.id, goal, matches!(*target, NavTarget::Entity(_))).unwrap_or(goal),
                    arrival,
                    *axes,
                )
            }),
        };
        let destination =
            destination.and_then(|result| mistakes.unless(entity, "has a target that cannot be used", result));
        // One who had arrived, and has been put somewhere else, has given up its order.
        let (is_idle, Some(core)) = (own.status() == PilotStatus::Idle, world.get_mut()) else { continue };
        // The agent has just been found, so none of these is refused.
        _ = match (destination, last) {
            (Some(destination), _) if is_following => core.track(seat.id, destination),
            (Some(destination), _) if is_idle || last.is_none_or(|last| last.destination != destination) => {
                core.go_to(seat.id, destination)
            }
            // A tree that has just taken over keeps its own order.
            (None, Some(_)) if !tracking.is_directed => {
                core.crowd_mut().agent_mut(seat.id).map(|mut agent| agent.stop())
            }
            _ => Ok(()),
        };
        ordered.0 = destination.map(|destination| Sent { seat, target: *target, place, destination });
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
fn beside(own: AgentRef, other: AgentRef, arrival: NavArrival, axes: Axes) -> Result<Destination, InvalidValue> {
    let apart = own.radius() + other.radius() + arrival.tolerance.unwrap_or(0.5 * own.radius());
    let offset = own.position() - other.position();
    // Close behind one who walks, it heads for a place that it never quite reaches, and so keeps pace without stopping.
    let (point, tolerance) =
        if other.motion().speed() > WALKING * own.envelope().max_speed && offset.norm() < TRAILING * apart {
            (other.position() + offset.cap_magnitude(apart), None)
        } else {
            (other.position(), Some(apart))
        };
    let place = other.height().into_iter().try_fold(Destination::new(point)?, Destination::with_height)?;
    ending(place.ignoring_agents(), NavArrival { tolerance, ..arrival }, axes)
}
