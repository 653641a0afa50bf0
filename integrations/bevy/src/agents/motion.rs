//! Transforms: reading what the game has done to them, and writing what a step has.

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Quat, Vec3};
use bevy_time::{Fixed, Time};
use bevy_transform::components::Transform;
use wrangle_action::World;
use wrangle_action::steering::{AgentId, InvalidValue, PilotStatus, Point, WaitReason};

use super::joining::Seat;
use crate::axes::Axes;
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::transforms::Transforms;

/// A move by the game of more than this many radii, beyond what the agent's speed explains, is a teleport.
const LONGEST_SHOVE: f32 = 4.0;

/// Who moves an agent's transform.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Mover {
    #[default]
    Wrangle,
    Physics,
    Game,
}

struct Parent {
    to_world: Affine3A,
    from_world: Affine3A,
    rotation: Quat,
}

/// All that each step reads of an entity, in one small component.
#[derive(Component, Default)]
pub(crate) struct Tracking {
    pub seat: Option<Seat>,
    pub mover: Mover,
    pub turns: bool,
    /// Whether a tree or a formation has given it orders in this step.
    pub is_directed: bool,
    pub origin_height: f32,
    /// In world space, before the last step and after it.
    places: [Vec3; 2],
    rotations: [Quat; 2],
    /// The translation as the plug-in last left it. Any other is the game's doing.
    shown: Vec3,
    is_on_level: bool,
    /// Whether it has been put somewhere since the last step, and did not walk there.
    pub has_jumped: bool,
    parent: Option<Box<Parent>>,
}

impl Tracking {
    pub fn in_world(&self, transform: &Transform) -> (Vec3, Quat) {
        self.parent.as_ref().map_or((transform.translation, transform.rotation), |parent| {
            (parent.to_world.transform_point3(transform.translation), parent.rotation * transform.rotation)
        })
    }

    pub fn begin(&mut self, seat: Seat, transform: &Transform, axes: Axes, point: Point) {
        let (place, rotation) = self.in_world(transform);
        let place = axes.raised(point, axes.height(place));
        (self.seat, self.places, self.rotations) = (Some(seat), [place; 2], [rotation; 2]);
        self.disregard_moves(transform);
    }

    /// Has the next step ignore where the game has put the transform.
    pub fn disregard_moves(&mut self, transform: &Transform) {
        (self.shown, self.has_jumped) = (transform.translation, true);
    }

    /// On flat ground, the height is the game's to change.
    #[inline]
    fn was_moved(&self, transform: &Transform, axes: Axes) -> bool {
        let moved = transform.translation != self.shown;
        moved && (self.is_on_level || axes.flat(self.offset(transform)) != Point::origin())
    }

    fn offset(&self, transform: &Transform) -> Vec3 {
        let offset = transform.translation - self.shown;
        self.parent.as_ref().map_or(offset, |parent| parent.to_world.transform_vector3(offset))
    }

    #[inline]
    fn show(&mut self, transform: &mut Mut<Transform>, axes: Axes, mut place: Vec3, mut rotation: Quat) {
        if !self.is_on_level {
            let height = axes.height(self.in_world(transform).0);
            place = axes.raised(axes.flat(place), if height.is_finite() { height } else { axes.height(place) });
        }
        if let Some(parent) = &self.parent {
            (place, rotation) = (parent.from_world.transform_point3(place), parent.rotation.inverse() * rotation);
        }
        let rotation = if self.turns { rotation } else { transform.rotation };
        if (place, rotation) != (transform.translation, transform.rotation) {
            (transform.translation, transform.rotation) = (place, rotation);
        }
        self.shown = place;
    }
}

/// An agent stands in world space, whatever its parent does.
pub(crate) fn note_parents(
    mut children: Query<(Entity, &ChildOf, &mut Tracking)>,
    mut orphans: Query<&mut Tracking, Without<ChildOf>>,
    transforms: Transforms,
    mut mistakes: ResMut<Mistakes>,
    mut known: Local<Vec<Entity>>,
) {
    for entity in known.drain(..) {
        _ = orphans.get_mut(entity).map(|mut tracking| tracking.parent = None);
    }
    for (entity, child_of, mut tracking) in &mut children {
        known.push(entity);
        let to_world = transforms.of(child_of.parent()).unwrap_or_default().affine();
        let from_world = to_world.inverse();
        if !to_world.is_finite() || !from_world.is_finite() {
            mistakes.warn(entity, "ignores its parent's transform", "that has a scale of zero, or is not finite");
        } else if tracking.parent.as_ref().is_none_or(|parent| parent.to_world != to_world) {
            let rotation = to_world.to_scale_rotation_translation().1;
            tracking.parent = Some(Box::new(Parent { to_world, from_world, rotation }));
        }
    }
}

pub(crate) fn read(
    mut agents: Query<(Entity, &Transform, &mut Tracking)>,
    mut worlds: Query<&mut NavWorld>,
    (axes, time): (Res<Axes>, Res<Time>),
    mut mistakes: ResMut<Mistakes>,
) {
    for (entity, transform, tracking) in &mut agents {
        let tracking = tracking.into_inner();
        tracking.is_directed = false;
        if tracking.mover == Mover::Wrangle && !tracking.was_moved(transform, *axes) {
            continue;
        }
        let Some((seat, core)) = tracking.seat.and_then(|seat| Some((seat, seat.core(&mut worlds)?))) else { continue };
        let moved = put(core, seat.id, tracking, transform, *axes, time.delta_secs());
        mistakes.unless(entity, "has a Transform that is ignored", moved);
    }
}

fn put(
    core: &mut World,
    id: AgentId,
    tracking: &mut Tracking,
    transform: &Transform,
    axes: Axes,
    dt: f32,
) -> Result<(), InvalidValue> {
    let is_on_link = core.transit(id).is_some();
    let Ok(mut agent) = core.crowd_mut().agent_mut(id) else { return Ok(()) };
    let (before, radius, speed) =
        (agent.as_ref().position(), agent.as_ref().radius(), agent.as_ref().envelope().max_speed);
    let (floor, mut place) = (agent.as_ref().height(), tracking.in_world(transform).0);
    let height = axes.height(place) - tracking.origin_height;
    let reach = LONGEST_SHOVE * radius + 2.0 * speed * dt;
    let is_walk = (axes.flat(place) - before).norm() <= reach;
    if is_walk && tracking.mover == Mover::Wrangle && !is_on_link {
        // What the game has shoved is the smoothed transform, which lags behind the agent.
        place = tracking.places[1] + tracking.offset(transform);
    }
    let point = axes.flat(place);
    match floor {
        // A jump or a stair keeps to the floor that it began on, and a fall or a lift does not.
        Some(floor) if is_on_link || is_walk && (height - floor).abs() > reach => {
            agent.set_position_3d([point.x, height, -point.y])
        }
        Some(_) if !is_walk => agent.teleport_3d([point.x, height, -point.y]),
        None if !is_walk && !is_on_link => agent.teleport(point),
        _ => agent.set_position(point),
    }?;
    (tracking.places[1], tracking.has_jumped) = (place, !is_walk);
    Ok(())
}

pub(crate) fn write(
    mut agents: Query<(&mut Transform, &mut Tracking, &mut NavVelocity, &mut NavStatus)>,
    worlds: Query<&NavWorld>,
    axes: Res<Axes>,
) {
    let axes = *axes;
    for (world, core) in worlds.iter().filter_map(|world| Some((world, world.get()?))) {
        let has_links = core.mesh().is_some_and(|mesh| mesh.links().next().is_some());
        for (mut transform, tracking, mut velocity, mut status) in &mut agents {
            let tracking = tracking.into_inner();
            let Some(seat) = tracking.seat.filter(|seat| seat.edition == world.edition) else { continue };
            let Ok(agent) = core.crowd().agent(seat.id) else {
                status.set_if_neq(NavStatus::NoWorld);
                continue;
            };
            let (motion, floor) = (agent.motion(), agent.height());
            status.set_if_neq(status_of(agent.status()));
            velocity.set_if_neq(NavVelocity(axes.raised(motion.velocity.into(), 0.0)));
            let height = floor.map_or(axes.height(tracking.places[1]), |floor| floor + tracking.origin_height);
            let (place, rotation) = (axes.raised(motion.position, height), axes.rotation(motion.frame.forward()));
            let has_crossed = has_links && core.crossings().iter().any(|crossing| crossing.agent == seat.id);
            let has_jumped = std::mem::take(&mut tracking.has_jumped) || has_crossed;
            tracking.places = [if has_jumped { place } else { tracking.places[1] }, place];
            (tracking.rotations, tracking.is_on_level) = ([tracking.rotations[1], rotation], floor.is_some());
            // Physics cannot take it over a link.
            let is_carried = || {
                has_crossed
                    || *status == NavStatus::OnLink
                        && core.transit(seat.id).is_some_and(|transit| transit.progress() > 0.0)
            };
            if tracking.mover == Mover::Wrangle || tracking.mover == Mover::Physics && is_carried() {
                tracking.show(&mut transform, axes, place, rotation);
            }
        }
    }
}

pub(crate) fn smooth(mut agents: Query<(&mut Transform, &mut Tracking)>, axes: Res<Axes>, time: Res<Time<Fixed>>) {
    let (axes, share) = (*axes, time.overstep_fraction().clamp(0.0, 1.0));
    for (mut transform, tracking) in &mut agents {
        let tracking = tracking.into_inner();
        if tracking.seat.is_some() && tracking.mover == Mover::Wrangle && !tracking.was_moved(&transform, axes) {
            let ([from, to], [before, after]) = (tracking.places, tracking.rotations);
            let rotation = if before == after { after } else { before.lerp(after, share) };
            tracking.show(&mut transform, axes, from + (to - from) * share, rotation);
        }
    }
}

#[inline]
fn status_of(status: PilotStatus) -> NavStatus {
    match status {
        PilotStatus::Idle => NavStatus::Idle,
        PilotStatus::Arrived => NavStatus::Arrived,
        PilotStatus::Waiting(WaitReason::ForRoute) => NavStatus::WaitingForRoute,
        PilotStatus::Waiting(WaitReason::ForTurn) => NavStatus::WaitingForTurn,
        PilotStatus::Waiting(WaitReason::Unreachable) => NavStatus::Unreachable,
        PilotStatus::Waiting(WaitReason::Paused) => NavStatus::Paused,
        PilotStatus::Waiting(WaitReason::OnLink) => NavStatus::OnLink,
        PilotStatus::Waiting(_) => NavStatus::Blocked,
        _ => NavStatus::Moving,
    }
}
