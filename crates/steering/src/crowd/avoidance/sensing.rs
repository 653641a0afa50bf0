//! Sensing: finding the agents, obstacles and walls around the subject, and classifying each as a [`Neighbour`].

use smallvec::SmallVec;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::shared::{AgentView, Environment, Firmness};
use crate::pilot::{Approach, Huddle, MoveState, RouteSummary, ShownDestination};
use crate::plane::{cross, flat};
use crate::tuning::arrival::{HUDDLE_GAP, HUDDLE_TOUCH};
use crate::tuning::sensing::*;
use crate::{Actor, Context, Obstacle, Pilot, Point, Segment, Vector, VectorExt};

#[derive(Default)]
pub(super) struct Surroundings<'a> {
    pub neighbours: SmallVec<[Neighbour<'a>; 36]>,
    pub huddle: Huddle,
}

/// An agent's sensing range, which adapts to the density of the crowd. It is zero until the agent first senses.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sensor {
    pub range: f32,
}

pub(super) fn wall_range<const D: usize>(context: &Context<D>) -> f32 {
    WALL_RANGE * context.me().radius + context.envelope().braking_distance(context.envelope().max_speed)
}

/// The centre of the search circle, shifted forward as far as it can be while it still covers agents just behind.
pub(super) fn search_centre<const D: usize>(me: &Actor<D>, share_of_speed: Vector, range: f32) -> Point<D> {
    me.motion.position + (share_of_speed * (range - CLOSE_RANGE * me.radius)).resized()
}

impl Sensor {
    /// Adds the nearby agents to `around`, finds the subject's huddle, and adapts the range for the next tick.
    pub fn sense_agents<'a, const D: usize>(
        &mut self,
        me: AgentView<D>,
        subject: &Subject,
        environment: &Environment<'a, D>,
        around: &mut Surroundings<'a>,
    ) {
        let agent_table = environment.agent_table;
        let close = CLOSE_RANGE * subject.radius;
        let range = if self.range > 0.0 { self.range } else { 3.0 * close }.clamp(close, subject.farthest_seen());
        let centre = search_centre(me.actor, subject.wanted / subject.max_speed, range);
        let mut found = 0;
        around.huddle = Huddle::Apart;
        let RouteSummary { move_state, goal, .. } = subject.route;
        let is_walking = me.is_ordinary() && is_walker(move_state, goal);
        let own = environment.standpoint.map(|own| &own.footing);
        let indices = match own {
            None => agent_table.grid.first_near(centre, range),
            Some(_) => agent_table.grid.first_near_where(
                centre,
                range,
                #[inline(always)]
                |index| agent_table.shares_floor(own, index),
            ),
        };
        for &index in indices.iter() {
            agent_table.grid.instructions.prefetch(&agent_table.broadcasts[index as usize].stance.solid);
        }

        // Classify each agent, by the fast path if both are ordinary walkers.
        for other in indices.iter().map(|&index| agent_table.view(index as usize)) {
            let neighbour = if is_walking
                & other.is_ordinary()
                & is_walker(other.broadcast.move_state, other.broadcast.goal)
                & (other.actor.motion.position != me.actor.motion.position)
            {
                classify_walker(me, subject, other)
            } else if other.actor.id != me.actor.id {
                let huddle = huddle_with(me, subject, other);
                let there = flat(other.actor.motion.position);
                if huddle > around.huddle && environment.walls.source.ray_cast(subject.position, there).is_none() {
                    around.huddle = huddle;
                }
                let Some(neighbour) = classify(me, subject, other) else { continue };
                neighbour
            } else {
                continue;
            };
            // Once the list is full, a new neighbour only replaces one that is much farther away.
            let is_much_farther =
                |kept: &&mut Neighbour| kept.offset.norm_squared() > 1.5 * neighbour.offset.norm_squared();
            found += 1;
            if around.neighbours.len() < MAX_NEIGHBOURS {
                around.neighbours.push(neighbour);
            } else if let Some(farther) = around.neighbours.iter_mut().find(is_much_farther) {
                *farther = neighbour;
            }
        }

        // Grow the range if too few were found, and shrink it if too many.
        let change =
            f32::from(i8::from(found < *WANTED_NEIGHBOURS.start()) - i8::from(found > *WANTED_NEIGHBOURS.end()));
        self.range = range * (1.0 + RANGE_CHANGE * change);

        // Driven agents may be fast, so they are also sensed beyond the range.
        for index in environment.driven.iter().filter_map(|&id| agent_table.slots.index_of(id)) {
            let other = agent_table.view(index);
            let distance = (other.actor.motion.position - centre).norm() - other.actor.radius;
            if distance >= range
                && distance < subject.farthest_seen() + subject.horizon * other.actor.motion.speed()
                && agent_table.shares_floor(own, index)
            {
                around.neighbours.extend(classify(me, subject, other));
            }
        }
    }
}

/// Whether an agent bound for `goal` settles beside `other`, instead of asking it to move.
fn joins<const D: usize>(
    goal: Option<ShownDestination>,
    move_state: MoveState,
    radius: f32,
    other: &Actor<D>,
    theirs: Option<ShownDestination>,
) -> bool {
    goal.zip(theirs).is_some_and(|(own, theirs)| {
        let is_same = (own.point - theirs.point).norm_squared() < radius * radius;
        // An agent that has arrived before does not fight for a place that is now another's too.
        let is_taken = || {
            move_state != MoveState::Travelling
                && (flat(other.motion.position) - own.point).norm() < radius + other.radius
        };
        // Standing beside an agent that is only waiting, or that keeps its distance, is not arriving.
        let may_join =
            own.approach == Approach::Waits || own.approach == Approach::Joins && theirs.approach != Approach::Waits;
        let is_as_strict = (theirs.is_exact || !own.is_exact) && (own.stands_off || !theirs.stands_off);
        may_join && is_as_strict && (is_same || is_taken())
    })
}

#[inline]
fn huddle_with<const D: usize>(me: AgentView<D>, subject: &Subject, other: AgentView<D>) -> Huddle {
    let RouteSummary { goal, move_state, .. } = subject.route;
    let Some(ShownDestination { point, .. }) = goal else { return Huddle::Apart };
    if other.broadcast.move_state != MoveState::Settled {
        return Huddle::Apart;
    }
    let there = flat(other.actor.motion.position);
    let gap = ((there - subject.position).norm() - other.actor.radius) / subject.radius - 1.0;
    let is_member = gap < HUDDLE_GAP
        && (there - point).norm_squared() < (subject.position - point).norm_squared()
        && joins(goal, move_state, subject.radius, other.actor, other.broadcast.goal)
        && me.collides_with(other);
    if !is_member {
        Huddle::Apart
    } else if gap < HUDDLE_TOUCH {
        Huddle::Touching
    } else {
        Huddle::Beside
    }
}

/// Whether an agent is following a route, and is not walking straight up to another.
#[inline(always)]
fn is_walker(move_state: MoveState, goal: Option<ShownDestination>) -> bool {
    move_state.is_routed() & goal.is_none_or(|goal| goal.approach != Approach::Confronts)
}

/// Classifies a pair of ordinary walkers, which most pairs in a large crowd are. It is the fast twin of [`classify`],
/// and the two must give the same bits once the time to contact is filled in.
#[inline(always)]
fn classify_walker<'a, const D: usize>(me: AgentView<D>, subject: &Subject, other: AgentView<'a, D>) -> Neighbour<'a> {
    let AgentView { actor, broadcast } = other;
    let offset = flat(actor.motion.position) - subject.position;
    let reach = subject.radius + actor.radius;
    Neighbour {
        kind: Kind::Peer,
        offset,
        velocity: actor.motion.velocity.resized(),
        intent: broadcast.intent,
        reach,
        weight: actor.mass / (me.actor.mass + actor.mass),
        time_to_contact: Neighbour::UNTIMED,
        is_resisted: false,
        broadcast,
    }
}

/// Classifies another agent as a neighbour of the subject, or returns `None` if it is to be ignored.
///
/// [`classify_walker`] is its fast twin for two ordinary walkers. The two must give the same bits, so change them
/// together.
#[inline(never)]
fn classify<'a, const D: usize>(me: AgentView<D>, subject: &Subject, other: AgentView<'a, D>) -> Option<Neighbour<'a>> {
    let RouteSummary { goal, move_state, held_up_for, .. } = subject.route;
    let broadcast = other.broadcast;
    let position = flat(other.actor.motion.position);
    let reach = subject.radius + other.actor.radius;
    let confronts = |goal: Option<ShownDestination>, at: Point| {
        goal.is_some_and(|goal| goal.approach == Approach::Confronts && (at - goal.point).norm() < reach)
    };
    // A settled agent lets newcomers nudge it. Making way for each would scatter the huddle.
    let is_joined = move_state == MoveState::Settled
        && broadcast.move_state.is_routed()
        && joins(broadcast.goal, broadcast.move_state, other.actor.radius, me.actor, goal);
    if other.actor.id == me.actor.id
        || !broadcast.stance.solid
        || !me.avoids(other)
        || confronts(goal, position)
        || is_joined
    {
        return None;
    }

    // Decide whether the other will make way. A parked car or a much bulkier agent at rest is not asked to until the
    // subject is held up.
    let is_unwieldy =
        broadcast.move_state.is_at_rest() && held_up_for == 0.0 && (broadcast.is_car || me.is_slight_beside(other));
    let kind = if !me.collides_with(other) {
        Kind::Passable
    } else if broadcast.move_state == MoveState::Settled
        && move_state.is_routed()
        && joins(goal, move_state, subject.radius, other.actor, broadcast.goal)
    {
        Kind::Settled
    } else if other.firmness_against(me) != Firmness::Yielding || !other.avoids(me) || is_unwieldy {
        Kind::Fixed
    } else {
        Kind::Peer
    };

    // Decide whether the subject stays put even if the other is heading for it.
    let is_resisted = me.firmness_against(other) >= other.firmness_against(me).max(Firmness::Firm);
    let is_negligible =
        move_state.is_at_rest() && broadcast.ticket.is_none() && (subject.car.is_some() || other.is_slight_beside(me));
    let stays_put = is_resisted
        || is_negligible
        || move_state.is_at_rest() && stops_clear(other, subject.position, reach)
        || kind == Kind::Passable
        || confronts(broadcast.goal, subject.position);
    // Two agents at the same point are parted in a direction that their ids pick.
    let offset = if position == subject.position {
        other.actor.id.parting(me.actor.id) * (1e-3 * reach)
    } else {
        position - subject.position
    };
    Some(Neighbour {
        kind,
        offset,
        velocity: other.actor.motion.velocity.resized(),
        intent: broadcast.intent,
        reach,
        weight: match kind {
            Kind::Fixed => 1.0,
            _ if broadcast.move_state.is_at_rest() && other.is_slight_beside(me) => {
                me.actor.share_against(other.actor).min(NEGLIGIBLE_WEIGHT)
            }
            _ => me.actor.share_against(other.actor),
        },
        time_to_contact: if stays_put {
            f32::INFINITY
        } else {
            subject.time_to_contact(kind == Kind::Fixed, offset, broadcast.intent, reach)
        },
        is_resisted,
        broadcast,
    })
}

/// Whether `other` will come to rest without passing through an agent that stands at `position`.
fn stops_clear<const D: usize>(other: AgentView<D>, position: Point, reach: f32) -> bool {
    let AgentView { actor, broadcast } = other;
    if !broadcast.move_state.is_routed() {
        return false;
    }
    broadcast.goal.is_some_and(|goal| {
        let beyond = position - goal.point;
        let stops_short = broadcast.bend == 0 && beyond.dot(&(goal.point - flat(actor.motion.position))) > 0.0;
        // The other has to walk around to its place beside the standing agent, which makes way only once the other is
        // held up.
        let comes_alongside = goal.is_exact && beyond.norm() < ALONGSIDE * reach && broadcast.ticket.is_none();
        beyond.norm() > reach && (stops_short || comes_alongside)
    })
}

/// Adds the nearby obstacles and walls to `around`, and removes the neighbours that a wall hides.
pub(super) fn sense_scenery<const D: usize>(
    context: &Context<D>,
    pilot: &Pilot,
    subject: &Subject,
    environment: &Environment<D>,
    near_walls: bool,
    around: &mut Surroundings,
) {
    let here = subject.position;
    let range = subject.farthest_seen();
    let mut add = |obstacle: Obstacle<D>| {
        let flattened = Obstacle::at(flat(obstacle.center()), obstacle.radius());
        let velocity = obstacle.velocity().resized();
        let still = Neighbour::scenery(Kind::Fixed, flattened.center() - here, subject.radius + flattened.radius());
        if !pilot.ignores_obstacle(&flattened, subject.radius) {
            let time_to_contact = subject.time_to_contact(true, still.offset, velocity, still.reach);
            around.neighbours.push(Neighbour { velocity, intent: velocity, time_to_contact, ..still });
        }
    };
    context.for_each_obstacle(range, &mut add);
    // Moving obstacles are also sensed beyond the range, by as far as they travel while the subject gets clear.
    if let Some(moving_bounds) = environment.moving_bounds {
        let farther = |speed: f32, radius: f32| {
            range + speed * subject.horizon.max(subject.warning(true, subject.radius + radius))
        };
        context.for_each_obstacle(farther(moving_bounds.speed, moving_bounds.radius), |obstacle| {
            let heeded = range..farther(obstacle.velocity().norm(), obstacle.radius());
            if heeded.contains(&obstacle.distance_from(context.position())) {
                add(obstacle);
            }
        });
    }
    if near_walls {
        context.walls().for_each_near(here, wall_range(context), &mut |wall| {
            let offset = wall.offset_from(here);
            around.neighbours.retain(|other| other.is_wall() || !hides(wall, subject, other.offset));
            let is_end = wall.ends().iter().any(|end| (end - here - offset).norm() < 0.01 * subject.radius);
            around.neighbours.push(Neighbour::scenery(
                if is_end { Kind::WallEnd } else { Kind::WallFace },
                offset,
                subject.radius,
            ));
        });
    }
}

/// Whether something at `offset` is behind a wall, and is not about to come around its end.
fn hides(wall: Segment, subject: &Subject, offset: Vector) -> bool {
    let [start, end] = wall.ends().map(|end| end - subject.position);
    let along = end - start;
    let margin = WALL_END_MARGIN * subject.radius;
    let to_line = cross(start, along);
    let across = cross(offset, along);
    // The line of sight meets the wall's line at the fraction `to_line / across`, which has to be between 0 and 1.
    if to_line * across <= 0.0 || to_line.abs() >= across.abs() {
        return false;
    }
    let length = along.norm();
    let met_at = cross(start, offset) / across;
    (margin..length - margin).contains(&(met_at * length))
}
