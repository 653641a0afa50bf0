//! Sensing: the agents, obstacles and walls round one agent, and what each is to it.

use smallvec::SmallVec;

use crate::crowd::environment::Environment;
use crate::crowd::signal::{Firmness, Party, Signal};
use crate::pilot::{Approach, Errand, Goal, Huddle, Itinerary};
use crate::plane::{cross, flat};
use crate::tuning::arrival::{HUDDLE_GAP, HUDDLE_TOUCH};
use crate::tuning::sensing::*;
use crate::tuning::velocity::COMFORT;
use crate::{Actor, Context, Obstacle, Pilot, Point, Segment, Vector, VectorExt};

/// The agent who is deciding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Subject {
    pub position: Point,
    pub radius: f32,
    pub max_speed: f32,
    pub velocity: Vector,
    pub wanted: Vector,
    /// Seconds that it looks ahead, and that it keeps between itself and the one in front.
    pub horizon: f32,
    pub headway: f32,
    /// Seconds that its body needs to stop or turn.
    pub reaction: f32,
    pub itinerary: Itinerary,
    pub car: Option<Car>,
}

/// What matters of a body that cannot step sideways.
#[derive(Clone, Copy, Debug)]
pub(super) struct Car {
    pub forward: Vector,
    pub reverse_speed: f32,
    /// Whether it follows a plan, which keeps clear of the walls already.
    pub has_plan: bool,
}

/// An agent, obstacle or wall near the subject.
#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbour<'a> {
    pub kind: Kind,
    pub offset: Vector,
    pub velocity: Vector,
    pub intent: Vector,
    /// The distance between centres at which they touch.
    pub reach: f32,
    /// Its mass as a share of the two, and 1 if it will not give way.
    pub weight: f32,
    /// Seconds until its intent brings it up against the subject. It is infinite if that is not soon, or is no reason
    /// to move.
    pub pressing: f32,
    /// Whether the subject never gives way to it.
    pub is_resisted: bool,
    pub signal: &'a Signal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// One with whom right of way decides.
    Peer,
    /// An obstacle, or an agent that will not get out of the way.
    Fixed,
    /// One who has arrived where the subject is going, and whom it will settle beside.
    Settled,
    /// One who can be walked through.
    Passable,
    /// The nearest point in the middle of a wall, and the end of one.
    WallFace,
    WallEnd,
}

#[derive(Default)]
pub(super) struct Surroundings<'a> {
    pub neighbours: SmallVec<[Neighbour<'a>; 64]>,
    pub huddle: Huddle,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sensor {
    pub range: f32,
}

impl Subject {
    pub fn new<const D: usize>(context: &Context<D>, wanted: Vector, itinerary: Itinerary, has_plan: bool) -> Self {
        let (me, envelope) = (context.me(), context.envelope());
        let per_radius = me.radius / envelope.max_speed;
        let reaction = context.delay() + 0.5 * envelope.max_speed / envelope.max_acceleration;
        let forward = me.motion.frame.forward().resized();
        Self {
            position: flat(me.motion.position),
            radius: me.radius,
            max_speed: envelope.max_speed,
            velocity: me.motion.velocity.resized(),
            wanted,
            horizon: (HORIZON * per_radius).clamp(HORIZON_TIMES[0], HORIZON_TIMES[1]).max(HORIZON_REACTIONS * reaction),
            headway: (HEADWAY * per_radius).min(LONGEST_HEADWAY).max(reaction),
            reaction,
            itinerary,
            car: (envelope.min_turning_radius > 0.0).then_some(Car {
                forward,
                reverse_speed: envelope.max_reverse_speed,
                has_plan,
            }),
        }
    }

    fn farthest_seen(&self) -> f32 {
        CLOSE * self.radius + self.horizon * self.wanted.norm().max(LEAST_SPEED * self.max_speed)
    }

    /// Seconds of warning that it wants of something that it has to clear by `reach`.
    #[inline]
    pub fn warning(&self, kind: Kind, reach: f32) -> f32 {
        2.0 * if kind == Kind::Fixed { self.headway.max(reach / self.max_speed + self.reaction) } else { self.headway }
    }

    /// Seconds until one at `offset` with this velocity comes up against the subject, or infinity if that is not soon.
    ///
    /// It is worked out for every neighbour, so it has no branches to mispredict.
    #[inline]
    pub fn pressed_in(&self, kind: Kind, offset: Vector, velocity: Vector, reach: f32) -> f32 {
        let (reach, squared) = (reach + COMFORT * self.radius, velocity.norm_squared());
        let (closing, outside) = (-offset.dot(&velocity), offset.norm_squared() - reach * reach);
        // A miss makes the root NaN, which fails the comparison.
        let time = outside.max(0.0) / (closing + (closing * closing - squared * outside).sqrt());
        let creeping = CREEPING * self.max_speed;
        let is_soon = (closing > 0.0) & (time < self.warning(kind, reach)) & (squared > creeping * creeping);
        std::hint::select_unpredictable(is_soon, time, f32::INFINITY)
    }
}

impl Neighbour<'_> {
    fn scenery(kind: Kind, offset: Vector, reach: f32) -> Self {
        let (velocity, pressing) = (Vector::zeros(), f32::INFINITY);
        Self {
            kind,
            offset,
            velocity,
            intent: velocity,
            reach,
            weight: 1.0,
            pressing,
            is_resisted: false,
            signal: &Signal::BLANK,
        }
    }

    pub fn is_wall(&self) -> bool {
        matches!(self.kind, Kind::WallFace | Kind::WallEnd)
    }

    /// The velocity to expect of it. One who is held up for a moment is still going somewhere.
    pub fn expected_velocity(&self) -> Vector {
        (self.velocity + self.intent) * 0.5
    }

    /// Whether to steer round it from afar: not one who will scatter, nor one to be joined.
    pub fn is_worth_avoiding(&self) -> bool {
        self.kind != Kind::Settled && self.weight > SCATTERS
    }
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
        roster.grid.for_each_near(centre, range, |place| {
            let other = roster.party(place);
            around.huddle = around.huddle.max(huddle_with(me, subject, other));
            let Some(neighbour) = regard(me, subject, other) else { return };
            let is_much_farther =
                |kept: &&mut Neighbour| kept.offset.norm_squared() > 1.5 * neighbour.offset.norm_squared();
            found += 1;
            if around.neighbours.len() < MOST_NEIGHBOURS {
                around.neighbours.push(neighbour);
            } else if let Some(farther) = around.neighbours.iter_mut().find(is_much_farther) {
                *farther = neighbour;
            }
        });
        let change =
            f32::from(i8::from(found < *WANTED_NEIGHBOURS.start()) - i8::from(found > *WANTED_NEIGHBOURS.end()));
        self.range = range * (1.0 + RANGE_CHANGE * change);

        for other in environment.driven.iter().filter_map(|&id| roster.slots.place(id)).map(|place| roster.party(place))
        {
            let distance = (other.actor.motion.position - centre).norm() - other.actor.radius;
            if distance >= range && distance < subject.farthest_seen() + subject.horizon * other.actor.motion.speed() {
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

/// What another agent is to the subject, unless it is to be ignored.
#[inline]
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
    let stops_short = errand.is_at_rest()
        && signal.errand.is_routed()
        && signal.goal.is_some_and(|theirs| {
            let beyond = subject.position - theirs.point;
            beyond.norm() > reach && beyond.dot(&(theirs.point - position)) > 0.0
        });
    let stays_put = is_resisted
        || is_trifling
        || stops_short && signal.bend == 0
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
        pressing: if stays_put { f32::INFINITY } else { subject.pressed_in(kind, offset, signal.intent, reach) },
        is_resisted,
        signal,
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
            let pressing = subject.pressed_in(Kind::Fixed, still.offset, velocity, still.reach);
            around.neighbours.push(Neighbour { velocity, intent: velocity, pressing, ..still });
        }
    };
    context.for_each_obstacle(range, &mut add);
    for &(_, obstacle) in environment.drifting {
        let (distance, speed) = (obstacle.distance_from(context.position()), obstacle.velocity().norm());
        let warning = subject.horizon.max(subject.warning(Kind::Fixed, subject.radius + obstacle.radius()));
        if distance >= range && distance < range + warning * speed {
            add(obstacle);
        }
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
