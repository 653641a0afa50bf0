//! The events that can be observed on an agent's entity.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use wrangle_action::{Crossing, WorldEvent};

use super::motion::Tracking;
use crate::mistakes::Mistakes;
use crate::prelude::*;

/// An agent has arrived at its target, or at a place that its tree sent it to.
///
/// It is triggered once for each target, and again whenever the agent catches up with an entity that has moved and
/// stopped.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavArrived {
    /// The agent.
    pub entity: Entity,
}

/// An agent has begun to wait, because other agents or obstacles block its route.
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

/// An agent has started to cross an off-mesh link. Start its animation now.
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

/// An agent has left an off-mesh link at its far end.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NavCrossedLink {
    /// The agent.
    pub entity: Entity,
    /// The entity with the [`NavLink`]. A link that came with the mesh has none.
    pub link: Option<Entity>,
}

/// Trigger this when your game has taken an agent across an off-mesh link of [`NavPassage::ByGame`].
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FinishNavCrossing {
    /// The agent.
    pub entity: Entity,
}

impl FinishNavCrossing {
    /// The event for this agent.
    pub fn new(entity: Entity) -> Self {
        Self { entity }
    }
}

/// Triggers a Bevy event for each event of the step that has one.
pub(crate) fn trigger(
    worlds: Query<&NavWorld>,
    mut agents: Query<&mut Tracking>,
    axes: Res<NavAxes>,
    time: Res<bevy_time::Time>,
    mut mistakes: ResMut<Mistakes>,
    mut commands: Commands,
) {
    // Nothing happens in a frame of zero length.
    if time.delta().is_zero() {
        return;
    }
    for world in &worlds {
        let Some(core) = world.get() else { continue };
        let link = |crossing: Crossing| world.installed.entity_of_link(crossing.link);
        for event in core.events() {
            let Some(entity) = world.entity_of(event.agent()) else { continue };
            match event {
                WorldEvent::Arrived(id) => {
                    // A tree or a new mesh may repeat the order that was just carried out. That is no new arrival.
                    let goal = core.crowd().agent(id).ok().and_then(|agent| Some(agent.pilot().destination()?.point()));
                    let Ok(mut tracking) = agents.get_mut(entity) else { continue };
                    let earlier_goal = std::mem::replace(&mut tracking.arrived_at, goal);
                    if earlier_goal != goal {
                        commands.trigger(NavArrived { entity });
                    }
                }
                WorldEvent::Blocked(_) => commands.trigger(NavBlocked { entity }),
                WorldEvent::Unreachable(_) => commands.trigger(NavUnreachable { entity }),
                WorldEvent::ReachedLink(crossing) => {
                    let [start, end] = crossing.heights.unwrap_or_default();
                    let from = axes.in_space(crossing.from, start);
                    let to = axes.in_space(crossing.to, end);
                    commands.trigger(NavReachedLink { entity, link: link(crossing), from, to });
                }
                WorldEvent::CrossedLink(crossing) => commands.trigger(NavCrossedLink { entity, link: link(crossing) }),
                WorldEvent::IgnoredSetting(_, setting) => {
                    mistakes.warn(entity, "runs a task that ignores a setting", format_args!("{setting:?}"));
                }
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
    let Some(membership) = tracking.membership else { return };
    let Some(core) = membership.core(&mut worlds) else { return };
    let finished = core.finish_crossing(membership.id);
    if mistakes.ok_or_warn(event.entity, "was sent a FinishNavCrossing", finished).is_some() {
        tracking.disregard_moves(transform);
    }
}
