//! Anticipating other agents.
//!
//! About seven times a second an agent chooses a direction that leads clear of what is coming (`sampling`, `forces` or
//! `orca`), and then fits it to those right beside it by right of way (`rank` and `yielding`).

mod forces;
mod orca;
mod rank;
mod sampling;
mod streams;
mod yielding;

pub(crate) use rank::Presence;

use smallvec::SmallVec;

use super::roster::Roster;
use crate::plane::flat;
use crate::{Actor, Context, Mark, Obstacle, Pilot, Point, Shape, Vector, VectorExt};
use rank::Rank;

/// The search range adapts to keep about this many neighbours in it, so that a crush costs no more than a stroll.
const WANTED_NEIGHBOURS: std::ops::RangeInclusive<usize> = 8..=12;
const MAX_NEIGHBOURS: usize = 32;
/// Those within this many radii are always seen, even behind.
const CLOSE: f32 = 2.2;

/// How an agent anticipates others. All but the last also keep a headway and observe right of way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Avoidance {
    /// Scores a fan of directions by how far each is clear.
    #[default]
    Sampling,
    /// Is pushed aside by each coming collision, the sooner the harder.
    Forces,
    /// Optimal reciprocal collision avoidance: the nearest velocity that is safe if others do their half.
    Orca,
    /// Does not anticipate. Contacts still keep it out of others.
    ContactOnly,
}

/// An agent, obstacle or wall near the one who is deciding.
#[derive(Clone, Copy, Debug)]
struct Near {
    offset: Vector,
    velocity: Vector,
    intent: Vector,
    bearing: Vector,
    veer: f32,
    is_queueing: bool,
    /// The distance between centres at which they touch.
    reach: f32,
    rank: Rank,
    /// Its mass as a share of the two, and 1 if it will not give way.
    weight: f32,
    kind: Kind,
    /// Seconds until its intent brings it up against the subject, or infinity if that is not soon.
    pressing: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Agent,
    /// An obstacle or a blocker.
    Fixed,
    /// One who has arrived where this agent is going.
    Settled,
    /// The nearest point in the middle of a wall, and the end of one.
    WallFace,
    WallEnd,
}

type Surroundings = SmallVec<[Near; 64]>;

/// The agent who is deciding.
#[derive(Clone, Copy, Debug)]
struct Subject {
    radius: f32,
    max_speed: f32,
    velocity: Vector,
    wanted: Vector,
    /// Seconds that it looks ahead, and that it keeps between itself and the one in front.
    horizon: f32,
    headway: f32,
    /// Seconds that its body needs to stop or turn.
    reaction: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Situation {
    pub method: Avoidance,
    pub wanted: Vector,
    pub is_free_running: bool,
}

/// An agent's decision, which holds until its next.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Avoider {
    /// What is added to the wanted velocity.
    correction: Option<Vector>,
    /// The direction last chosen, which it is slow to give up.
    course: Option<Vector>,
    range: f32,
    /// The velocity that it shared with all around it, if it had nothing to decide.
    in_step: Option<Vector>,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Avoider: correction, course, range, in_step);

impl Avoider {
    pub fn search_range(&self) -> f32 {
        self.range
    }

    pub fn wall_range<const D: usize>(context: &Context<D>) -> f32 {
        3.0 * context.me().radius + context.envelope().braking_distance(context.envelope().max_speed)
    }

    /// Whether it skips this decision, as one who walks in step with all around it does every other time.
    #[inline]
    pub fn rests(&mut self, wanted: Vector) -> bool {
        self.in_step.take().is_some_and(|shared| is_in_step(shared, wanted))
    }

    /// The velocity to take in place of `wanted`, unless nothing is in the way.
    #[inline]
    pub fn adjust(&self, wanted: Vector, max_speed: f32) -> Option<Vector> {
        self.correction.map(|correction| (wanted + correction).truncated(max_speed))
    }

    /// Marks the agents that are within its range, which it does at every step so that they do not flicker.
    pub fn explain<const D: usize>(&self, context: &mut Context<D>, wanted: Vector) {
        let (me, others) = (context.me(), context.others);
        let centre = Self::search_centre(me, wanted / context.envelope().max_speed, self.range);
        others.for_each_near(centre, self.range, |other| {
            if other.id != me.id && self.range > 0.0 {
                context.draw(Mark::Neighbour, Shape::Circle(other.motion.position, other.radius));
            }
        });
    }

    /// The circle is shifted forward as far as it can be while still covering those just behind.
    fn search_centre<const D: usize>(me: &Actor<D>, share_of_speed: Vector, range: f32) -> Point<D> {
        me.motion.position + (share_of_speed * (range - CLOSE * me.radius)).resized()
    }

    pub(super) fn think<const D: usize>(
        &mut self,
        context: &mut Context<D>,
        roster: &Roster<D>,
        pilot: &mut Pilot,
        presence: &mut Presence,
        Situation { method, wanted, is_free_running }: Situation,
        near_walls: bool,
    ) {
        let (me, envelope, here) = (context.me(), *context.envelope(), flat(context.position()));
        let claim = pilot.claim(here).map(|distance| (distance / me.mass).min(0.5 * Rank::UNROUTED));
        let claim = claim.unwrap_or(if is_free_running || pilot.is_under_way() { Rank::UNROUTED } else { Rank::NONE });
        // Others compare against the claim that they last saw, so this does too, and both agree who goes first.
        let shown = Rank::own(std::mem::replace(&mut presence.claim, claim), me.id.index());
        let own = Rank::own(claim, me.id.index());
        if method == Avoidance::ContactOnly {
            (presence.rank, presence.intent, *self) = (own, me.motion.velocity.resized(), Self::default());
            return;
        }
        let stride_time = me.radius / envelope.max_speed;
        let reaction = context.delay() + 0.5 * envelope.max_speed / envelope.max_acceleration;
        let subject = Subject {
            radius: me.radius,
            max_speed: envelope.max_speed,
            velocity: me.motion.velocity.resized(),
            wanted,
            horizon: (12.0 * stride_time).clamp(1.0, 3.0).max(4.0 * reaction),
            headway: (2.65 * stride_time).min(0.55).max(reaction),
            reaction,
        };
        let mut near = Surroundings::new();
        self.gather(context, roster, pilot, &subject, near_walls, &mut near);

        let rank = if me.blocker { shown } else { yielding::inherit(shown, &near, &subject) };
        let (speed, straight) = (wanted.norm(), wanted);
        presence.bearing = wanted.direction().unwrap_or_default();
        presence.veer = streams::update_veer(presence.veer, presence.bearing, &near);
        // Close to a waypoint, such as a door post, veering would only miss it.
        let room = pilot
            .waypoints()
            .first()
            .map_or(1.0, |next| ((next - here).norm() / (8.0 * me.radius) - 0.5).clamp(0.0, 1.0));
        let wanted = streams::veered(wanted, presence.veer * room);
        let subject = Subject { wanted, ..subject };
        let preferred = match wanted.direction().filter(|_| speed > 0.05 * subject.max_speed && !near.is_empty()) {
            None => wanted,
            Some(_) if method == Avoidance::Forces => forces::choose(&subject, &near),
            Some(_) if method == Avoidance::Orca => orca::choose(&subject, &near),
            Some(direction) => {
                // What stands beyond the destination is not in the way.
                let reach =
                    (speed * subject.horizon).min(if pilot.is_under_way() { pilot.remaining(here) } else { f32::MAX });
                let fan = sampling::Fan { near: &near, subject: &subject, direction, reach, previous: self.course };
                roster.grid.instructions.run(fan) * speed
            }
        };
        let outcome = yielding::fit(preferred, rank, me.blocker, &near, &subject);
        pilot.hear(outcome.is_queueing, outcome.touches_settled);
        (presence.rank, presence.intent, presence.is_queueing) =
            (rank.refreshed(own), outcome.intent, outcome.is_queueing);
        self.course = preferred.direction().filter(|_| preferred != wanted);
        self.correction = (outcome.velocity != straight).then(|| outcome.velocity - straight);
        let is_calm = is_in_step(outcome.velocity, straight)
            && near.len() >= *WANTED_NEIGHBOURS.start() / 2
            && near.iter().all(|near| is_in_step(near.velocity, straight));
        self.in_step = is_calm.then_some(straight);
    }

    fn gather<const D: usize>(
        &mut self,
        context: &mut Context<D>,
        roster: &Roster<D>,
        pilot: &mut Pilot,
        subject: &Subject,
        near_walls: bool,
        near: &mut Surroundings,
    ) {
        let (me, here) = (context.me(), flat(context.position()));
        let close = CLOSE * me.radius;
        let widest = close + subject.horizon * subject.wanted.norm().max(0.3 * subject.max_speed);
        let range = if self.range > 0.0 { self.range } else { 3.0 * close }.clamp(close, widest);
        let centre = Self::search_centre(me, subject.wanted / subject.max_speed, range);
        let ((walks_up_at, settles_at), has_settled) = (pilot.manners(), !pilot.is_under_way());
        let mut found = 0;
        roster.grid.for_each_near(centre, range, |place| {
            let (other, presence) = (&roster.actors[place], &roster.presences[place]);
            let (position, reach) = (flat(other.motion.position), me.radius + other.radius);
            if other.id == me.id || !presence.solid || walks_up_at.is_some_and(|goal| (position - goal).norm() < reach)
            {
                return;
            }
            let shares_goal =
                presence.settles_at.zip(settles_at).is_some_and(|(theirs, own)| (theirs - own).norm() < me.radius);
            // One who has settled lets itself be nudged by newcomers. Making way for each would scatter the huddle.
            if shares_goal && has_settled && !presence.has_settled {
                return;
            }
            let kind = if other.blocker {
                Kind::Fixed
            } else if shares_goal && presence.has_settled && !has_settled {
                Kind::Settled
            } else {
                Kind::Agent
            };
            let offset = if position == here { other.id.parting(me.id) * (1e-3 * reach) } else { position - here };
            let (velocity, weight) = (other.motion.velocity.resized(), me.share_against(other));
            let pressing = yielding::pressing(offset, presence.intent, reach, subject);
            let neighbour = Near {
                offset,
                velocity,
                intent: presence.intent,
                bearing: presence.bearing,
                veer: presence.veer,
                is_queueing: presence.is_queueing,
                reach,
                rank: presence.rank,
                weight,
                kind,
                pressing,
            };
            found += 1;
            if near.len() < MAX_NEIGHBOURS {
                near.push(neighbour);
            } else if let Some(farthest) =
                near.iter_mut().find(|kept| kept.offset.norm_squared() > 1.5 * offset.norm_squared())
            {
                *farthest = neighbour;
            }
        });
        self.range = range
            * if found > *WANTED_NEIGHBOURS.end() {
                0.85
            } else if found < *WANTED_NEIGHBOURS.start() {
                1.15
            } else {
                1.0
            };

        let fixed = |offset, reach, kind| Near {
            offset,
            velocity: Vector::zeros(),
            intent: Vector::zeros(),
            bearing: Vector::zeros(),
            veer: 0.0,
            is_queueing: false,
            reach,
            rank: Rank::own(Rank::NONE, 0),
            weight: 1.0,
            kind,
            pressing: f32::INFINITY,
        };
        context.for_each_obstacle(widest, |obstacle| {
            let obstacle = Obstacle::at(flat(obstacle.center()), obstacle.radius());
            if !pilot.ignores_obstacle(&obstacle, me.radius) {
                near.push(fixed(obstacle.center() - here, me.radius + obstacle.radius(), Kind::Fixed));
            }
        });
        if near_walls {
            context.walls().for_each_near(here, Self::wall_range(context), &mut |wall| {
                let offset = wall.offset_from(here);
                let is_end = wall.ends().iter().any(|end| (end - here - offset).norm() < 0.01 * me.radius);
                near.push(fixed(offset, me.radius, if is_end { Kind::WallEnd } else { Kind::WallFace }));
            });
        }
    }
}

/// Whether a velocity is within a fifth of another, which is not zero.
fn is_in_step(velocity: Vector, with: Vector) -> bool {
    (velocity - with).norm_squared() < 0.04 * with.norm_squared()
}

impl Near {
    fn is_wall(&self) -> bool {
        matches!(self.kind, Kind::WallFace | Kind::WallEnd)
    }

    /// The velocity to expect of it. One who is held up for a moment is still going somewhere.
    fn expected_velocity(&self) -> Vector {
        (self.velocity + self.intent) * 0.5
    }

    /// Whether to steer round it from afar: not one who will scatter, nor one to be joined.
    fn is_worth_avoiding(&self) -> bool {
        self.kind != Kind::Settled && self.weight > 0.25
    }
}
