//! Turning targets into orders.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::World;
use wrangle_action::steering::{AgentRef, CrowdError, Destination, InvalidValue, PilotStatus};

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

/// What a target stands for at present.
#[derive(Clone, Copy)]
enum Aim<'a> {
    Nothing,
    Agent(AgentRef<'a>),
    Place(Vec3),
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
        let last = ordered.0.filter(|last| last.seat == seat);
        let aim = aim_of(*target, own, last, world, &transforms, *axes);
        if let (NavTarget::Entity(other), Aim::Nothing) = (*target, aim) {
            mistakes.warn(entity, "has lost its target", format_args!("{other} was despawned, or has no Transform"));
            *target = NavTarget::None;
        }
        let place = if let Aim::Place(place) = aim { Some(place) } else { None };
        let same = last.filter(|last| !is_new && last.place == place);
        let destination = match (aim, same) {
            (Aim::Nothing, _) => None,
            (Aim::Agent(other), _) => Some(beside(own, other, arrival, *axes)),
            (Aim::Place(_), Some(last)) if !is_outdated => Some(Ok(last.destination)),
            (Aim::Place(place), _) => {
                let goal = axes.destination(place, world.is_level()).and_then(|goal| ending(goal, arrival, *axes));
                Some(goal.map(|goal| clear_of_walls(core, seat, *target, goal, same.filter(|_| !is_cut_off))))
            }
        };
        let destination =
            destination.and_then(|result| mistakes.unless(entity, "has a target that cannot be used", result));
        let sent = destination.map(|destination| {
            let is_beside_wall = place.is_some_and(|place| axes.from_above(place) != destination.point());
            Sent { seat, target: *target, place, destination, is_beside_wall, stamp: stamp_of(world) }
        });
        if let Some(core) = world.get_mut() {
            // The agent has just been found, so nothing is refused.
            _ = send(core, sent, last, tracking.is_directed);
        }
        ordered.0 = sent;
    }
}

fn aim_of<'a>(
    target: NavTarget,
    own: AgentRef,
    last: Option<Sent>,
    world: &'a NavWorld,
    transforms: &Transforms,
    axes: NavAxes,
) -> Aim<'a> {
    match target {
        NavTarget::None => Aim::Nothing,
        NavTarget::Point(point) => Aim::Place(point),
        NavTarget::OnGround(point) => {
            let same = last.filter(|last| last.target == target).and_then(|last| last.place);
            Aim::Place(same.unwrap_or(axes.on_ground(point) + axes.up() * own.height().unwrap_or(0.0)))
        }
        NavTarget::Entity(other) => match world.id_of(other).and_then(|id| world.get()?.crowd().agent(id).ok()) {
            Some(agent) => Aim::Agent(agent),
            None => transforms.of(other).map_or(Aim::Nothing, |place| Aim::Place(place.translation())),
        },
    }
}

/// Moves a goal out of a wall. One who is already bound for a side of that wall keeps to it.
fn clear_of_walls(core: &World, seat: Seat, target: NavTarget, goal: Destination, last: Option<Sent>) -> Destination {
    let nearest = core.out_of_wall(seat.id, goal).unwrap_or(goal);
    match last.filter(|last| last.is_beside_wall) {
        _ if nearest == goal => goal,
        Some(last) => last.destination,
        None if matches!(target, NavTarget::Entity(_)) => core.beside_wall(seat.id, goal).unwrap_or(goal),
        None => nearest,
    }
}

/// Gives the agent whatever order takes it from what it was last sent to, to what it now is.
fn send(core: &mut World, now: Option<Sent>, last: Option<Sent>, is_directed: bool) -> Result<(), CrowdError> {
    let Some(Sent { seat, target, destination, .. }) = now else {
        // A tree that has just taken over keeps its own order.
        let Some(last) = last.filter(|_| !is_directed) else { return Ok(()) };
        return core.crowd_mut().agent_mut(last.seat.id).map(|mut agent| agent.stop());
    };
    if matches!(target, NavTarget::Entity(_)) && last.is_some_and(|last| last.target == target) {
        return core.track(seat.id, destination);
    }
    // One who had arrived, and has been put somewhere else, has given up its order.
    let is_idle = core.crowd().agent(seat.id)?.status() == PilotStatus::Idle;
    if is_idle || last.is_none_or(|last| last.destination != destination) {
        core.go_to(seat.id, destination)?;
    }
    Ok(())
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
