//! Agents that keep their places behind a leader.

use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;
use bevy_time::Time;
use wrangle_action::steering::formation::{Formation, Pattern, Recruit};
use wrangle_action::{Goal, Mover, Task};

use crate::agents::joining::Seat;
use crate::agents::motion::Tracking;
use crate::mistakes::Mistakes;
use crate::prelude::*;

/// The shape that this agent's followers keep. It walks slowly enough for them, and they file through narrow ways.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(NavAgent)]
#[non_exhaustive]
pub struct NavFormation {
    /// The shape.
    pub pattern: NavPattern,
    /// The gap between members. The default is the largest radius.
    pub gap: Option<f32>,
    /// Whether the shape stays stiff and wheels, and does not bend along the leader's trail.
    pub is_rigid: bool,
}

impl NavFormation {
    /// A formation of one shape.
    pub fn new(pattern: NavPattern) -> Self {
        Self { pattern, ..Self::default() }
    }

    /// Sets the gap between members.
    #[must_use]
    pub fn with_gap(self, gap: f32) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Keeps the shape stiff.
    #[must_use]
    pub fn rigid(self) -> Self {
        Self { is_rigid: true, ..self }
    }
}

/// A formation's shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub enum NavPattern {
    /// Side by side.
    Line,
    /// In single file.
    Column,
    /// A V with the leader at its point.
    #[default]
    Wedge,
    /// A ring round the leader.
    Circle,
    /// Ranks and files, about as wide as deep.
    Box,
}

impl From<NavPattern> for Pattern {
    fn from(pattern: NavPattern) -> Self {
        match pattern {
            NavPattern::Line => Self::Line,
            NavPattern::Column => Self::Column,
            NavPattern::Wedge => Self::Wedge,
            NavPattern::Circle => Self::Circle,
            NavPattern::Box => Self::Box,
        }
    }
}

/// The leader, with a [`NavFormation`], whom this agent follows while it has no target of its own.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component)]
#[require(NavAgent)]
pub struct InNavFormation(#[entities] pub Entity);

/// A formation as it runs.
pub(crate) struct March {
    leader: Seat,
    settings: NavFormation,
    formation: Formation,
}

/// A member as it has joined.
pub(crate) struct Post {
    entity: Entity,
    leader: Entity,
    seat: Seat,
    size: [f32; 2],
    task: Task,
}

#[derive(Default)]
pub(crate) struct Marches {
    marches: Vec<(Entity, March)>,
    posts: Vec<Post>,
    has_post: EntityHashSet,
}

pub(crate) fn direct(
    leaders: Query<(Entity, &NavFormation)>,
    members: Query<(Entity, &InNavFormation, &NavAgent, &NavTarget)>,
    mut trackings: Query<&mut Tracking>,
    mut worlds: Query<&mut NavWorld>,
    time: Res<Time>,
    mut mistakes: ResMut<Mistakes>,
    mut state: Local<Marches>,
) {
    let Marches { marches, posts, has_post } = &mut *state;
    let seat_of = |entity: Entity| trackings.get(entity).ok()?.seat;

    // Formations end with their leaders, and begin again when they are changed.
    marches.retain(|(entity, march)| {
        seat_of(*entity) == Some(march.leader) && leaders.get(*entity).is_ok_and(|leader| *leader.1 == march.settings)
    });
    posts.retain_mut(|post| {
        let mut march = marches.iter_mut().find(|march| march.0 == post.leader);
        let is_as_it_was = |(_, of, agent, target): (_, &InNavFormation, &NavAgent, &NavTarget)| {
            of.0 == post.leader && *target == NavTarget::None && [agent.radius, agent.speed] == post.size
        };
        let stays = march.is_some()
            && seat_of(post.entity) == Some(post.seat)
            && members.get(post.entity).is_ok_and(is_as_it_was);
        if !stays {
            has_post.remove(&post.entity);
            _ = march.as_mut().map(|march| march.1.formation.leave(post.seat.id));
            if let Some(core) = post.seat.core(&mut worlds) {
                post.task.stop(&mut Mover::new(core, post.seat.id));
                _ = core.crowd_mut().agent_mut(post.seat.id).map(|mut agent| agent.set_aim(None));
            }
        }
        stays
    });

    for (entity, &InNavFormation(leader), agent, target) in &members {
        let Some(seat) = seat_of(entity).filter(|_| *target == NavTarget::None && !has_post.contains(&entity)) else {
            continue;
        };
        let (Ok((_, &settings)), leader_seat) = (leaders.get(leader), seat_of(leader)) else {
            mistakes.warn(leader, "has followers, who stand still", "it was despawned, or has no NavFormation");
            continue;
        };
        let Some((leader_seat, core)) = leader_seat.zip(seat.core(&mut worlds)) else { continue };
        if leader_seat.edition != seat.edition || leader == entity {
            mistakes.warn(entity, "is in no formation", "its leader is in another NavWorld, or is itself");
            continue;
        }
        let Ok(recruit) = core.crowd().agent(seat.id).map(Recruit::of) else { continue };
        let place = marches.iter().position(|march| march.0 == leader).unwrap_or_else(|| {
            let plain = Formation::new(settings.pattern.into()).with_rigid(settings.is_rigid);
            let spaced = settings.gap.into_iter().try_fold(plain.clone(), Formation::with_gap);
            let formation = mistakes.unless(leader, "has a NavFormation whose gap is ignored", spaced).unwrap_or(plain);
            marches.push((leader, March { leader: leader_seat, settings, formation }));
            marches.len() - 1
        });
        marches[place].1.formation.join(recruit);
        let mut task = Task::keep_formation();
        task.start(&mut Mover::new(core, seat.id));
        posts.push(Post { entity, leader, seat, size: [agent.radius, agent.speed], task });
        has_post.insert(entity);
    }

    for (_, march) in marches {
        // An agent that the game has removed by itself keeps no place.
        _ = march
            .leader
            .core(&mut worlds)
            .map(|core| march.formation.direct(core.crowd_mut(), march.leader.id, time.delta_secs()));
    }
    for post in posts {
        _ = post
            .seat
            .core(&mut worlds)
            .map(|core| post.task.update(&mut Mover::new(core, post.seat.id), time.delta_secs()));
        _ = trackings.get_mut(post.entity).map(|mut tracking| tracking.is_directed = true);
    }
}
