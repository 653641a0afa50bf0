//! Turning targets into orders.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::steering::{AgentRef, Destination, InvalidValue, PilotStatus};

use super::joining::Seat;
use super::motion::Tracking;
use super::status::WALKING;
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
    /// Whether that is beside a wall that the target is in, and the mesh's stamp when that was found.
    is_beside_wall: bool,
    stamp: Option<u64>,
}

fn stamp_of(world: &NavWorld) -> Option<u64> {
    Some(world.get()?.mesh()?.stamp())
}

pub(crate) fn order(
    mut agents: Query<(Entity, &mut NavTarget, Option<Ref<NavArrival>>, &Tracking, &mut Ordered, &NavStatus)>,
    mut worlds: Query<&mut NavWorld>,
    transforms: Transforms,
    axes: Res<NavAxes>,
    mut mistakes: ResMut<Mistakes>,
) {
    for (entity, mut target, arrival, tracking, mut ordered, status) in &mut agents {
        let is_new = target.is_changed() || arrival.as_ref().is_some_and(Ref::is_changed);
        // The wall that covered its target may have gone, or one may have come to cover it.
        let is_cut_off = *status == NavStatus::Unreachable;
        let is_outdated = ordered.0.is_some_and(|last| {
            (last.is_beside_wall || is_cut_off)
                && worlds.get(last.seat.world).is_ok_and(|world| stamp_of(world) != last.stamp)
        });
        if !is_new && !is_outdated && !matches!(*target, NavTarget::Entity(_)) {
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
            NavTarget::OnGround(point) => {
                let same =
                    ordered.0.filter(|last| last.seat == seat && last.target == *target).and_then(|last| last.place);
                (None, same.or(Some(axes.on_ground(point) + axes.up() * own.height().unwrap_or(0.0))))
            }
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
        let same = last.filter(|last| !is_new && last.place == place);
        let destination = match (other, place) {
            (Some(other), _) => Some(beside(own, other, arrival, *axes)),
            (_, Some(_)) if !is_outdated && same.is_some() => same.map(|last| Ok(last.destination)),
            (_, place) => place.map(|place| {
                let goal = ending(axes.destination(place, world.is_level())?, arrival, *axes)?;
                let moved = core.out_of_wall(seat.id, goal, matches!(*target, NavTarget::Entity(_))).unwrap_or(goal);
                // The side that it chose from where it then was is still good.
                let kept = same.filter(|last| last.is_beside_wall && moved != goal && !is_cut_off);
                Ok(kept.map_or(moved, |last| last.destination))
            }),
        };
        let destination =
            destination.and_then(|result| mistakes.unless(entity, "has a target that cannot be used", result));
        let stamp = stamp_of(world);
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
        ordered.0 = destination.map(|destination| {
            let is_beside_wall = place.is_some_and(|place| axes.from_above(place) != destination.point());
            Sent { seat, target: *target, place, destination, is_beside_wall, stamp }
        });
    }
}

fn ending(mut destination: Destination, arrival: NavArrival, axes: NavAxes) -> Result<Destination, InvalidValue> {
    destination = arrival.tolerance.into_iter().try_fold(destination, Destination::with_tolerance)?;
    destination =
        arrival.facing.map(|facing| axes.angle(facing)).into_iter().try_fold(destination, Destination::with_facing)?;
    destination = if arrival.is_accurate { destination.accurate() } else { destination };
    Ok(if arrival.runs_on { destination.without_stopping() } else { destination })
}

/// The order that takes one agent up to another.
fn beside(own: AgentRef, other: AgentRef, arrival: NavArrival, axes: NavAxes) -> Result<Destination, InvalidValue> {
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
