//! Sensing: the agents, obstacles and walls round one agent, and what each is to it.

use smallvec::SmallVec;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::environment::Environment;
use crate::crowd::signal::{Firmness, Party};
use crate::pilot::{Approach, Errand, Goal, Huddle, Itinerary};
use crate::plane::{cross, flat};
use crate::tuning::arrival::{HUDDLE_GAP, HUDDLE_TOUCH};
use crate::tuning::sensing::*;
use crate::{Actor, Context, Obstacle, Pilot, Point, Segment, Vector, VectorExt};

#[derive(Default)]
pub(super) struct Surroundings<'a> {
    pub neighbours: SmallVec<[Neighbour<'a>; 36]>,
    pub huddle: Huddle,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sensor {
    pub range: f32,
}

pub(super) fn wall_range<const D: usize>(context: &Context<D>) -> f32 {
    WALLS * context.me().radius + context.envelope().braking_distance(context.envelope().max_speed)
}

/// The circle is shifted forward as far as it can be while still covering those just behind.
pub(super) fn search_centre<const D: usize>(me: &Actor<D>, share_of_speed: Vector, range: f32) -> Point<D> {
    me.motion.position + (share_of_speed * (range - CLOSE * me.radius)).resized()
}

impl Sensor {
    pub fn sense_agents<'a, const D: usize>(
        &mut self,
        me: Party<D>,
        subject: &Subject,
        environment: &Environment<'a, D>,
        around: &mut Surroundings<'a>,
    ) {
        let (roster, close) = (environment.roster, CLOSE * subject.radius);
        let range = if self.range > 0.0 { self.range } else { 3.0 * close }.clamp(close, subject.farthest_seen());
        let (centre, mut found) = (search_centre(me.actor, subject.wanted / subject.max_speed, range), 0);
        around.huddle = Huddle::Apart;
        let Itinerary { errand, goal, .. } = subject.itinerary;
        let is_walking = me.is_ordinary() && is_walker(errand, goal);
        let (own, radius) = (environment.standpoint.map(|own| own.footing), subject.radius);
        let places = match own {
            None => roster.grid.first_near(centre, range),
            Some(_) => roster.grid.first_near_where(
                centre,
                range,
                #[inline(always)]
                |place| roster.shares_floor(own, radius, place),
            ),
        };
        places
            .iter()
            .for_each(|&place| roster.grid.instructions.prefetch(&roster.signals[place as usize].stance.solid));
        for other in places.iter().map(|&place| roster.party(place as usize)) {
            let neighbour = if is_walking
                & other.is_ordinary()
                & is_walker(other.signal.errand, other.signal.goal)
                & (other.actor.motion.position != me.actor.motion.position)
            {
                regard_walker(me, subject, other)
            } else if other.actor.id != me.actor.id {
                let (huddle, there) = (huddle_with(me, subject, other), flat(other.actor.motion.position));
                if huddle > around.huddle && environment.walls.source.ray_cast(subject.position, there).is_none() {
                    around.huddle = huddle;
                }
                let Some(neighbour) = regard(me, subject, other) else { continue };
                neighbour
            } else {
                continue;
            };
            let is_much_farther =
                |kept: &&mut Neighbour| kept.offset.norm_squared() > 1.5 * neighbour.offset.norm_squared();
            found += 1;
            if around.neighbours.len() < MOST_NEIGHBOURS {
                around.neighbours.push(neighbour);
            } else if let Some(farther) = around.neighbours.iter_mut().find(is_much_farther) {
                *farther = neighbour;
            }
        }
        let change =
            f32::from(i8::from(found < *WANTED_NEIGHBOURS.start()) - i8::from(found > *WANTED_NEIGHBOURS.end()));
        self.range = range * (1.0 + RANGE_CHANGE * change);

        for place in environment.driven.iter().filter_map(|&id| roster.slots.place(id)) {
            let other = roster.party(place);
            let distance = (other.actor.motion.position - centre).norm() - other.actor.radius;
            if distance >= range
                && distance < subject.farthest_seen() + subject.horizon * other.actor.motion.speed()
                && roster.shares_floor(own, radius, place)
            {
                around.neighbours.extend(regard(me, subject, other));
            }
        }
    }
}

/// Whether one who is bound for `goal` settles beside another, in place of asking it to move.
fn joins<const D: usize>(
    goal: Option<Goal>,
    errand: Errand,
    radius: f32,
    other: &Actor<D>,
    theirs: Option<Goal>,
) -> bool {
    goal.zip(theirs).is_some_and(|(own, theirs)| {
        let is_same = (own.point - theirs.point).norm_squared() < radius * radius;
        // One who has been there before does not fight for a place that is now another's too.
        let is_taken =
            || errand != Errand::Travelling && (flat(other.motion.position) - own.point).norm() < radius + other.radius;
        own.approach == Approach::Joins && (theirs.is_exact || !own.is_exact) && (is_same || is_taken())
    })
}

#[inline]
fn huddle_with<const D: usize>(me: Party<D>, subject: &Subject, other: Party<D>) -> Huddle {
    let Itinerary { goal, errand, .. } = subject.itinerary;
    let Some(point) = goal.map(|goal| goal.point).filter(|_| other.signal.errand == Errand::Settled) else {
        return Huddle::Apart;
    };
    let there = flat(other.actor.motion.position);
    let gap = ((there - subject.position).norm() - other.actor.radius) / subject.radius - 1.0;
    let is_member = gap < HUDDLE_GAP
        && (there - point).norm_squared() < (subject.position - point).norm_squared()
        && joins(goal, errand, subject.radius, other.actor, other.signal.goal)
        && me.collides_with(other);
    if !is_member {
        Huddle::Apart
    } else if gap < HUDDLE_TOUCH {
        Huddle::Touching
    } else {
        Huddle::Beside
    }
}

/// Whether it is on its way, and not charging at anyone.
#[inline(always)]
fn is_walker(errand: Errand, goal: Option<Goal>) -> bool {
    errand.is_routed() & goal.is_none_or(|goal| goal.approach != Approach::Confronts)
}

/// What [`regard`] comes to for two ordinary walkers, which most pairs in a large crowd are.
#[inline(always)]
fn regard_walker<'a, const D: usize>(me: Party<D>, subject: &Subject, other: Party<'a, D>) -> Neighbour<'a> {
    let Party { actor, signal } = other;
    let (offset, reach) = (flat(actor.motion.position) - subject.position, subject.radius + actor.radius);
    Neighbour {
        kind: Kind::Peer,
        offset,
        velocity: actor.motion.velocity.resized(),
        intent: signal.intent,
        reach,
        weight: actor.mass / (me.actor.mass + actor.mass),
        pressing: Neighbour::UNTIMED,
        is_resisted: false,
        signal,
    }
}

/// What another agent is to the subject, unless it is to be ignored.
#[inline(never)]
fn regard<'a, const D: usize>(me: Party<D>, subject: &Subject, other: Party<'a, D>) -> Option<Neighbour<'a>> {
    let (Itinerary { goal, errand, held_up_for, .. }, signal) = (subject.itinerary, other.signal);
    let (position, reach) = (flat(other.actor.motion.position), subject.radius + other.actor.radius);
    let confronts = |goal: Option<Goal>, at: Point| {
        goal.is_some_and(|goal| goal.approach == Approach::Confronts && (at - goal.point).norm() < reach)
    };
    // One who has settled lets itself be nudged by newcomers. Making way for each would scatter the huddle.
    let is_joined = errand == Errand::Settled
        && signal.errand.is_routed()
        && joins(signal.goal, signal.errand, other.actor.radius, me.actor, goal);
    if other.actor.id == me.actor.id
        || !signal.stance.solid
        || !me.avoids(other)
        || confronts(goal, position)
        || is_joined
    {
        return None;
    }
    let is_unwieldy = signal.errand.is_at_rest() && held_up_for == 0.0 && (signal.is_car || me.is_slight_beside(other));
    let kind = if !me.collides_with(other) {
        Kind::Passable
    } else if signal.errand == Errand::Settled
        && errand.is_routed()
        && joins(goal, errand, subject.radius, other.actor, signal.goal)
    {
        Kind::Settled
    } else if other.firmness_against(me) != Firmness::Yielding || !other.avoids(me) || is_unwieldy {
        Kind::Fixed
    } else {
        Kind::Peer
    };
    let is_resisted = me.firmness_against(other) >= other.firmness_against(me).max(Firmness::Firm);
    let is_trifling =
        errand.is_at_rest() && signal.ticket.is_none() && (subject.car.is_some() || other.is_slight_beside(me));
    let stays_put = is_resisted
        || is_trifling
        || errand.is_at_rest() && stops_clear(other, subject.position, reach)
        || kind == Kind::Passable
        || confronts(signal.goal, subject.position);
    let offset = if position == subject.position {
        other.actor.id.parting(me.actor.id) * (1e-3 * reach)
    } else {
        position - subject.position
    };
    Some(Neighbour {
        kind,
        offset,
        velocity: other.actor.motion.velocity.resized(),
        intent: signal.intent,
        reach,
        weight: match kind {
            Kind::Fixed => 1.0,
            _ if signal.errand.is_at_rest() && other.is_slight_beside(me) => {
                me.actor.share_against(other.actor).min(SCATTERS)
            }
            _ => me.actor.share_against(other.actor),
        },
        pressing: if stays_put {
            f32::INFINITY
        } else {
            subject.pressed_in(kind == Kind::Fixed, offset, signal.intent, reach)
        },
        is_resisted,
        signal,
    })
}

/// Whether another will come to rest without passing through one who stands at `position`.
fn stops_clear<const D: usize>(other: Party<D>, position: Point, reach: f32) -> bool {
    let Party { actor, signal } = other;
    signal.goal.filter(|_| signal.errand.is_routed()).is_some_and(|goal| {
        let beyond = position - goal.point;
        let stops_short = signal.bend == 0 && beyond.dot(&(goal.point - flat(actor.motion.position))) > 0.0;
        // It has to walk round to its place beside the one who stands, and is made way for only once it is held up.
        let comes_alongside = goal.is_exact && beyond.norm() < ALONGSIDE * reach && signal.ticket.is_none();
        beyond.norm() > reach && (stops_short || comes_alongside)
    })
}

pub(super) fn sense_scenery<const D: usize>(
    context: &Context<D>,
    pilot: &Pilot,
    subject: &Subject,
    environment: &Environment<D>,
    near_walls: bool,
    around: &mut Surroundings,
) {
    let (here, range) = (subject.position, subject.farthest_seen());
    let mut add = |obstacle: Obstacle<D>| {
        let (level, velocity) =
            (Obstacle::at(flat(obstacle.center()), obstacle.radius()), obstacle.velocity().resized());
        let still = Neighbour::scenery(Kind::Fixed, level.center() - here, subject.radius + level.radius());
        if !pilot.ignores_obstacle(&level, subject.radius) {
            let pressing = subject.pressed_in(true, still.offset, velocity, still.reach);
            around.neighbours.push(Neighbour { velocity, intent: velocity, pressing, ..still });
        }
    };
    context.for_each_obstacle(range, &mut add);
    if let Some(drift) = environment.drift {
        let farther = |speed: f32, radius: f32| {
            range + speed * subject.horizon.max(subject.warning(true, subject.radius + radius))
        };
        context.for_each_obstacle(farther(drift.speed, drift.radius), |obstacle| {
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

/// Whether something is behind a wall, and not about to come round its end.
fn hides(wall: Segment, subject: &Subject, offset: Vector) -> bool {
    let [start, end] = wall.ends().map(|end| end - subject.position);
    let (along, margin) = (end - start, ROUND_THE_END * subject.radius);
    let (to_line, across) = (cross(start, along), cross(offset, along));
    if to_line * across <= 0.0 || to_line.abs() >= across.abs() {
        return false;
    }
    let (length, met_at) = (along.norm(), cross(start, offset) / across);
    (margin..length - margin).contains(&(met_at * length))
}
