//! Transforms: reading what the game has done to them, and writing what a step has.

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Quat, Vec3};
use bevy_time::{Fixed, Time};
use bevy_transform::components::Transform;
use wrangle_action::World;
use wrangle_action::steering::{AgentId, InvalidValue, Point};

use super::joining::Seat;
use super::status::{Report, Stall, gather, is_walking};
use crate::mistakes::Mistakes;
use crate::prelude::*;
use crate::transforms::Transforms;

/// A move by the game of more than this many radii, beyond what the agent's speed explains, is a teleport.
pub(super) const LONGEST_SHOVE: f32 = 4.0;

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
    pub longest_shove: f32,
    /// Where it last arrived, unless it has walked since.
    pub arrived_at: Option<Point>,
    /// Whether the places hold a shove that the agent has yet to be told of.
    is_shoved: bool,
    stall: Stall,
    /// In world space, before the last step and after it.
    places: [Vec3; 2],
    rotations: [Quat; 2],
    /// The translation as the plug-in last left it. Any other is the game's doing.
    shown: Vec3,
    is_on_level: bool,
    /// Whether it has been put somewhere since the last step, and did not walk there.
    has_jumped: bool,
    parent: Option<Box<Parent>>,
}

impl Tracking {
    pub fn in_world(&self, transform: &Transform) -> (Vec3, Quat) {
        self.parent.as_ref().map_or((transform.translation, transform.rotation), |parent| {
            (parent.to_world.transform_point3(transform.translation), parent.rotation * transform.rotation)
        })
    }

    pub fn begin(&mut self, seat: Seat, transform: &Transform, axes: NavAxes, point: Point) {
        let (place, rotation) = self.in_world(transform);
        let place = axes.in_space(point, axes.height(place));
        (self.seat, self.places, self.rotations) = (Some(seat), [place; 2], [rotation; 2]);
        self.disregard_moves(transform);
    }

    /// Has the next step ignore where the game has put the transform.
    pub fn disregard_moves(&mut self, transform: &Transform) {
        (self.shown, self.has_jumped, self.is_shoved) = (transform.translation, true, false);
    }

    /// On flat ground, the height is the game's to change.
    #[inline]
    fn was_moved(&self, transform: &Transform, axes: NavAxes) -> bool {
        let moved = transform.translation != self.shown;
        moved && (self.is_on_level || axes.from_above(self.offset(transform)) != Point::origin())
    }

    /// Takes a small move by the game into both places, so that it adds to the smooth motion. Returns whether all is taken in.
    #[inline]
    fn absorb(&mut self, transform: &Transform, axes: NavAxes) -> bool {
        if !self.was_moved(transform, axes) {
            return true;
        }
        let offset = self.offset(transform);
        let is_small = offset.length() <= self.longest_shove;
        if is_small {
            (self.places, self.shown, self.is_shoved) =
                (self.places.map(|place| place + offset), transform.translation, true);
        }
        is_small
    }

    fn offset(&self, transform: &Transform) -> Vec3 {
        let offset = transform.translation - self.shown;
        self.parent.as_ref().map_or(offset, |parent| parent.to_world.transform_vector3(offset))
    }

    #[inline]
    fn show(&mut self, transform: &mut Mut<Transform>, axes: NavAxes, mut place: Vec3, mut rotation: Quat) {
        if !self.is_on_level {
            let height = axes.height(self.in_world(transform).0);
            place = axes.in_space(axes.from_above(place), if height.is_finite() { height } else { axes.height(place) });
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
    mut agents: Query<(Entity, &Transform, &mut Tracking, &mut NavTarget)>,
    mut worlds: Query<&mut NavWorld>,
    (axes, time): (Res<NavAxes>, Res<Time>),
    mut mistakes: ResMut<Mistakes>,
) {
    for (entity, transform, tracking, mut target) in &mut agents {
        let tracking = tracking.into_inner();
        tracking.is_directed = false;
        let is_absorbed = tracking.mover == Mover::Wrangle && tracking.absorb(transform, *axes);
        if !std::mem::take(&mut tracking.is_shoved) && is_absorbed {
            continue;
        }
        let place = if is_absorbed { tracking.places[1] } else { tracking.in_world(transform).0 };
        let Some((seat, core)) = tracking.seat.and_then(|seat| Some((seat, seat.core(&mut worlds)?))) else { continue };
        let moved = put(core, seat.id, tracking, place, *axes, time.delta_secs());
        mistakes.unless(entity, "has a Transform that is ignored", moved);
        if tracking.has_jumped {
            target.set_changed();
        }
    }
}

/// Whether an agent is on a link, and if so whether it is the world that takes it across.
fn is_carried(core: &World, id: AgentId) -> Option<bool> {
    Some(core.passage(core.transit(id)?.crossing().link).is_some_and(|passage| passage.seconds().is_some()))
}

fn put(
    core: &mut World,
    id: AgentId,
    tracking: &mut Tracking,
    place: Vec3,
    axes: NavAxes,
    dt: f32,
) -> Result<(), InvalidValue> {
    let is_carried = is_carried(core, id);
    let Ok(mut agent) = core.crowd_mut().agent_mut(id) else { return Ok(()) };
    let (point, height, before) = (axes.from_above(place), axes.height(place) - tracking.origin_height, agent.as_ref());
    let reach = tracking.longest_shove + 2.0 * before.envelope().max_speed * dt;
    let (is_walk, is_climbing) = ((point - before.position()).norm() <= reach, is_carried == Some(false));
    match before.height() {
        // Any move would end the crossing.
        _ if is_walk && is_carried == Some(true) => return Ok(()),
        // A jump or a stair keeps to the floor that it began on, and a fall or a lift does not.
        Some(floor) if is_climbing || is_walk && (height - floor).abs() > reach => {
            agent.set_position_3d([point.x, height, -point.y])
        }
        Some(_) if !is_walk => agent.teleport_3d([point.x, height, -point.y]),
        None if !is_walk && !is_climbing => agent.teleport(point),
        _ => agent.set_position(point),
    }?;
    (tracking.places[1], tracking.has_jumped) = (place, tracking.has_jumped || !is_walk);
    Ok(())
}

pub(crate) fn write(
    mut agents: Query<(Entity, &mut Transform, &mut Tracking, &mut NavVelocity, &mut NavStatus)>,
    worlds: Query<&NavWorld>,
    (axes, time): (Res<NavAxes>, Res<Time>),
    mut commands: Commands,
    mut reports: Local<Vec<Option<Report>>>,
) {
    let axes = *axes;
    for (world, core) in worlds.iter().filter_map(|world| Some((world, world.get()?))) {
        let crossings = core.crossings();
        gather(core, &mut reports);
        for (entity, mut transform, tracking, mut velocity, mut status) in &mut agents {
            let tracking = tracking.into_inner();
            let Some(seat) = tracking.seat.filter(|seat| seat.edition == world.edition) else { continue };
            let Some(report) = reports.get(seat.id.index()).copied().flatten().filter(|own| own.id == seat.id) else {
                status.set_if_neq(NavStatus::NoWorld);
                continue;
            };
            let (floor, mut now, agent) = (report.floor, report.status, || core.crowd().agent(seat.id));
            let has_crossed = crossings.iter().any(|crossing| crossing.agent == seat.id);
            let (mut is_shown, mut wanted) =
                (tracking.mover == Mover::Wrangle, axes.in_space(report.velocity.into(), 0.0));
            if tracking.mover == Mover::Physics {
                let is_held = agent().is_ok_and(|agent| tracking.stall.update(agent, now, time.delta_secs()));
                if has_crossed || now == NavStatus::OnLink && is_carried(core, seat.id) == Some(true) {
                    (is_shown, wanted) = (true, Vec3::ZERO);
                } else if is_held && now != NavStatus::Blocked {
                    now = NavStatus::Blocked;
                    if *status != now {
                        commands.trigger(NavBlocked { entity });
                    }
                }
            }
            status.set_if_neq(now);
            velocity.set_if_neq(NavVelocity(wanted));
            tracking.arrived_at.take_if(|_| now == NavStatus::Moving && agent().is_ok_and(is_walking));

            let height = floor.map_or(axes.height(tracking.places[1]), |floor| floor + tracking.origin_height);
            let (place, rotation) = (axes.in_space(report.position, height), axes.rotation(report.forward));
            let has_jumped = std::mem::take(&mut tracking.has_jumped) || has_crossed;
            tracking.places = [if has_jumped { place } else { tracking.places[1] }, place];
            (tracking.rotations, tracking.is_on_level) = ([tracking.rotations[1], rotation], floor.is_some());
            if is_shown {
                tracking.show(&mut transform, axes, place, rotation);
            }
        }
    }
}

pub(crate) fn smooth(mut agents: Query<(&mut Transform, &mut Tracking)>, axes: Res<NavAxes>, time: Res<Time<Fixed>>) {
    let (axes, share) = (*axes, time.overstep_fraction().clamp(0.0, 1.0));
    for (mut transform, tracking) in &mut agents {
        let tracking = tracking.into_inner();
        if tracking.seat.is_some() && tracking.mover == Mover::Wrangle && tracking.absorb(&transform, axes) {
            let ([from, to], [before, after]) = (tracking.places, tracking.rotations);
            let rotation = if before == after { after } else { before.lerp(after, share) };
            tracking.show(&mut transform, axes, from + (to - from) * share, rotation);
        }
    }
}
