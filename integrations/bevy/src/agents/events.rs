//! What can be observed on an agent's entity.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::{Crossing, WorldEvent};

use super::motion::Tracking;
use crate::mistakes::Mistakes;
use crate::prelude::*;

/// An agent has arrived at its target, or at a place that its tree sent it to. That comes once for each, and again
/// whenever it comes up to an entity that has moved and stopped.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavArrived {
    /// The agent.
    pub entity: Entity,
}

/// An agent has begun to wait at a way that others or obstacles close.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavBlocked {
    /// The agent.
    pub entity: Entity,
}

/// An agent has come as near as it can to a target that has no route.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavUnreachable {
    /// The agent.
    pub entity: Entity,
}

/// An agent has got onto a link. Start its animation now.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NavReachedLink {
    /// The agent.
    pub entity: Entity,
    /// The entity with the [`NavLink`]. A link that came with the mesh has none.
    pub link: Option<Entity>,
    /// Where it leaves the ground. On flat ground the height is 0.
    pub from: Vec3,
    /// Where it lands.
    pub to: Vec3,
}

/// An agent has got off a link at its far end.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavCrossedLink {
    /// The agent.
    pub entity: Entity,
    /// As in [`NavReachedLink`].
    pub link: Option<Entity>,
}

/// Trigger this when your game has taken an agent across a [`NavPassage::ByGame`] link.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FinishNavCrossing {
    /// The agent.
    pub entity: Entity,
}

impl FinishNavCrossing {
    /// For this agent.
    pub fn new(entity: Entity) -> Self {
        Self { entity }
    }
}

pub(crate) fn trigger(
    worlds: Query<&NavWorld>,
    mut agents: Query<&mut Tracking>,
    axes: Res<NavAxes>,
    time: Res<bevy_time::Time>,
    mut commands: Commands,
) {
    // A step of no time leaves the last one's events standing.
    for (world, core) in
        worlds.iter().filter(|_| !time.delta().is_zero()).filter_map(|world| Some((world, world.get()?)))
    {
        let link = |crossing: Crossing| world.installed.entity_of_link(crossing.link);
        for (event, entity) in core.events().filter_map(|event| Some((event, world.entity_of(event.agent())?))) {
            match event {
                WorldEvent::Arrived(id) => {
                    // A tree or a new mesh may give an agent the order that it has just carried out.
                    let goal = core.crowd().agent(id).ok().and_then(|agent| Some(agent.pilot().destination()?.point()));
                    if agents.get_mut(entity).is_ok_and(|mut own| std::mem::replace(&mut own.arrived_at, goal) != goal)
                    {
                        commands.trigger(NavArrived { entity });
                    }
                }
                WorldEvent::Blocked(_) => commands.trigger(NavBlocked { entity }),
                WorldEvent::Unreachable(_) => commands.trigger(NavUnreachable { entity }),
                WorldEvent::ReachedLink(crossing) => {
                    let [start, end] = crossing.heights.unwrap_or_default();
                    let (from, to) = (axes.in_space(crossing.from, start), axes.in_space(crossing.to, end));
                    commands.trigger(NavReachedLink { entity, link: link(crossing), from, to });
                }
                WorldEvent::CrossedLink(crossing) => commands.trigger(NavCrossedLink { entity, link: link(crossing) }),
                _ => {}
            }
        }
    }
}

pub(crate) fn finish_crossing(
    event: On<FinishNavCrossing>,
    mut agents: Query<(&mut Tracking, &bevy_transform::components::Transform)>,
    mut worlds: Query<&mut NavWorld>,
    mut mistakes: ResMut<Mistakes>,
) {
    let Ok((mut tracking, transform)) = agents.get_mut(event.entity) else { return };
    if let Some((seat, core)) = tracking.seat.and_then(|seat| Some((seat, seat.core(&mut worlds)?)))
        && mistakes.unless(event.entity, "was sent a FinishNavCrossing", core.finish_crossing(seat.id)).is_some()
    {
        tracking.disregard_moves(transform);
    }
}
