//! Resolving overlaps between solid agents.
//!
//! A few Jacobi rounds move each agent by its share of every overlap. Then anyone who would still sink deeper into
//! another than is allowed is held back, which bounds the overlap whatever the pressure.

use smallvec::SmallVec;

use super::controller::{Controller, Stride};
use super::environment::Environment;
use super::parallel;
use super::roster::Roster;
use super::signal::{Firmness, Party};
use crate::plane::flat;
use crate::tuning::contacts::*;
use crate::{Actor, Point, Vector, VectorExt};

/// An agent's move so far: all that the rounds read of a neighbour, kept small.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift<const D: usize> {
    pub start: Point<D>,
    pub movement: Vector<D>,
    pub radius: f32,
    /// The farthest that it may move in this step.
    pub limit: f32,
}

impl<const D: usize> Default for Shift<D> {
    fn default() -> Self {
        Self { start: Point::origin(), movement: Vector::zeros(), radius: 0.0, limit: 0.0 }
    }
}

/// Those whom one agent may touch during a step.
#[derive(Clone, Debug, Default)]
pub(super) struct Touches {
    others: [u32; MOST_CONTACTS],
    count: u8,
    unstoppable: bool,
    /// Whether a moving obstacle is within reach. Holding it back would let that run it over.
    is_shoved: bool,
    /// Whether a wall, an obstacle or a border may be within reach.
    by_barriers: bool,
    /// The length of a move for which that was checked.
    limit: f32,
    /// A copy, so that the end of the step need not fetch the controller again.
    pub search_range: f32,
}

impl Touches {
    #[inline]
    pub fn gather<const D: usize>(
        &mut self,
        place: usize,
        controller: &mut Controller<D>,
        stride: &Stride,
        environment: &Environment<D>,
    ) {
        let (roster, me) = (environment.roster, &environment.roster.actors[place]);
        let (mut count, range) = (0, me.radius + 2.0 * stride.limit);
        // Of two at different speeds, the faster finds the other first, and is held back if need be.
        if controller.solid {
            let party = roster.party(place);
            roster.grid.for_each_near(me.motion.position, range, |other| {
                let collides = party.collides_with(roster.party(other));
                if count < MOST_CONTACTS {
                    self.others[count] = other as u32;
                    count += usize::from(collides);
                } else if collides {
                    self.replace_farthest(me, other, roster);
                }
            });
        }
        (self.count, self.is_shoved) = (count as u8, false);
        if !environment.drifting.is_empty() {
            controller.for_each_obstacle(me, me.radius + stride.limit, environment, |obstacle| {
                self.is_shoved |= obstacle.velocity().dot(&(me.motion.position - obstacle.center())) > 0.0;
            });
        }
        self.by_barriers = !environment.obstacles.is_empty()
            || environment.boundaries_of(me).is_some()
            || !controller.open_ground.is_clear(environment.walls, flat(me.motion.position), range);
        (self.limit, self.unstoppable, self.search_range) =
            (stride.limit, stride.is_unstoppable, controller.search_range);
    }

    #[inline]
    pub fn may_meet_barriers<const D: usize>(&self, shift: &Shift<D>) -> bool {
        !self.unstoppable & (self.by_barriers | (shift.movement.norm_squared() > 1.01 * self.limit * self.limit))
    }

    #[cold]
    fn replace_farthest<const D: usize>(&mut self, me: &Actor<D>, other: usize, roster: &Roster<D>) {
        let gap = |other: usize| {
            (roster.actors[other].motion.position - me.motion.position).norm() - roster.actors[other].radius
        };
        // One who is deep in the agent already is as urgent as any, which spares the search in a heap.
        if self.others.first().is_some_and(|&first| gap(first as usize) < 0.0) && gap(other) < 0.0 {
            return;
        }
        let farthest =
            self.others.iter_mut().map(|slot| (gap(*slot as usize), slot)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, slot)) = farthest.filter(|farthest| farthest.0 > gap(other)) {
            *slot = other as u32;
        }
    }

    #[inline]
    fn others(&self) -> impl Iterator<Item = usize> {
        self.others[..self.count.into()].iter().map(|&other| other as usize)
    }

    /// The least of the distances to the others after their moves, each squared and over the squared sum of radii.
    #[inline]
    fn closest<const D: usize>(&self, own: &Shift<D>, shifts: &[Shift<D>]) -> f32 {
        let nearness = |other: &Shift<D>| {
            (own.start - other.start + own.movement - other.movement).norm_squared()
                / ((own.radius + other.radius) * (own.radius + other.radius))
        };
        self.others()
            .map(|other| nearness(&shifts[other]))
            .fold(f32::MAX, |least, next| if next < least { next } else { least })
    }

    /// Whether this agent's own movement takes it deeper into someone than is allowed.
    ///
    /// One that began deep in someone, as when dropped there, has to be free to move in any direction.
    #[inline]
    fn sinks<const D: usize>(&self, own: &Shift<D>, shifts: &[Shift<D>]) -> bool {
        let sinks_into = |other: &Shift<D>| {
            let alone = own.start - other.start - other.movement;
            let (after, least) = ((alone + own.movement).norm_squared(), (1.0 - DEEPEST) * (own.radius + other.radius));
            after < least * least && after < (own.start - other.start).norm_squared() && after < alone.norm_squared()
        };
        let is_tangled =
            |other: &Shift<D>| (own.start - other.start).norm() < (1.0 - TANGLED) * (own.radius + other.radius);
        self.others().any(|other| sinks_into(&shifts[other]))
            && !(self.unstoppable || self.is_shoved)
            && !self.others().any(|other| is_tangled(&shifts[other]))
    }
}

/// An agent that overlaps another or nearly does, and so takes part in the rounds.
#[derive(Clone, Debug)]
struct Pressed<const D: usize> {
    place: usize,
    next: Shift<D>,
    /// Its share of an overlap with each of those it touches. Found on first use.
    shares: Option<[f32; MOST_CONTACTS]>,
    /// Walls and obstacles as half-spaces: the movement along each normal may not exceed the gap. Found on first use.
    bounds: Option<SmallVec<[(Vector<D>, f32); MOST_BOUNDS]>>,
}

impl<const D: usize> Pressed<D> {
    /// One round. Returns whether the agent overlaps anyone.
    fn relax(
        &mut self,
        touches: &Touches,
        shifts: &[Shift<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) -> bool {
        let (own, me) = (shifts[self.place], &environment.roster.actors[self.place]);
        let (mut push, mut pushers, mut limit) = (Vector::zeros(), 0.0f32, own.limit);
        let shares = self.shares.get_or_insert_with(|| {
            let mut shares = [0.0; MOST_CONTACTS];
            for (slot, other) in shares.iter_mut().zip(touches.others()) {
                let [me, them] = [self.place, other].map(|place| environment.roster.party(place));
                *slot = share(me, them, &own, &shifts[other]);
            }
            shares
        });
        for (place, &share) in touches.others().zip(&*shares) {
            let (other, reach) = (&shifts[place], own.radius + shifts[place].radius);
            let offset = own.start - other.start + own.movement - other.movement;
            let distance = offset.norm();
            let away = if distance > 1e-4 * reach {
                offset * (1.0 / distance)
            } else {
                me.id.parting(environment.roster.actors[place].id)
            };
            // Who overlaps is a toss-up in a crush, so a branch on it would cost more than the sums.
            let overlaps = f32::from(u8::from(distance < OVERLAPPING * reach));
            push += away * (overlaps * share * (reach - distance));
            (pushers, limit) = (pushers + overlaps * share, limit.max(overlaps * other.limit));
        }
        self.next = own;
        if pushers == 0.0 {
            return false;
        }
        let mut movement = (own.movement + push / pushers.max(1.0).sqrt()).truncated(limit);
        if touches.by_barriers {
            for (normal, gap) in
                &*self.bounds.get_or_insert_with(|| bounds(me, &controllers[self.place], own.limit, environment))
            {
                movement -= normal * (movement.dot(normal) - gap).max(0.0);
            }
        }
        self.next = Shift { movement, limit, ..own };
        true
    }
}

/// The nearest few walls and obstacles.
fn bounds<const D: usize>(
    me: &Actor<D>,
    controller: &Controller<D>,
    limit: f32,
    environment: &Environment<D>,
) -> SmallVec<[(Vector<D>, f32); MOST_BOUNDS]> {
    let (here, range, mut bounds) =
        (me.motion.position, me.radius + 2.0 * limit, SmallVec::<[(Vector<D>, f32); MOST_BOUNDS]>::new());
    let mut bound = |offset: Vector<D>, reach: f32, shoves: bool| {
        let gap = (offset.norm() - reach).max(if shoves { -limit } else { 0.0 });
        let slot = bounds.partition_point(|bound| bound.1 <= gap);
        if let Some(normal) = offset.direction().filter(|_| slot < MOST_BOUNDS) {
            bounds.truncate(MOST_BOUNDS - 1);
            bounds.insert(slot, (normal, gap));
        }
    };
    controller.for_each_obstacle(me, range, environment, |obstacle| {
        bound(obstacle.center() - here, obstacle.radius() + me.radius, obstacle.velocity() != Vector::<D>::zeros())
    });
    environment.as_seen_by(me, |environment| {
        let walls = environment.walls.source;
        walls.for_each_near(flat(here), range, &mut |wall| {
            bound(wall.offset_from(flat(here)).resized(), me.radius, false)
        });
    });
    bounds
}

/// The share of an overlap that `me` takes.
#[inline]
fn share<const D: usize>(me: Party<D>, other: Party<D>, own: &Shift<D>, theirs: &Shift<D>) -> f32 {
    let weight = |one: Party<D>, other: Party<D>| {
        let goes_first = one.signal.claim.outweighs(&other.signal.claim)
            && (one.signal.ticket.is_some() || !one.is_slight_beside(other));
        one.actor.mass * if goes_first { RIGHT_OF_WAY } else { 1.0 }
    };
    match (me.firmness_against(other), other.firmness_against(me)) {
        (Firmness::Yielding, Firmness::Yielding) => weight(other, me) / (weight(me, other) + weight(other, me)),
        // Neither can push the other, so each takes back what it has moved in.
        (Firmness::Firm, Firmness::Firm) => {
            let inward = theirs.start - own.start;
            let (mine, others) = (own.movement.dot(&inward).max(0.0), (-theirs.movement.dot(&inward)).max(0.0));
            let is_deep = inward.norm() < (1.0 - 2.0 * DEEPEST) * (own.radius + theirs.radius);
            if mine + others > 0.0 { mine / (mine + others) } else { 0.5 * f32::from(u8::from(is_deep)) }
        }
        (mine, theirs) => f32::from(u8::from(mine < theirs)),
    }
}

/// Buffers for resolving contacts.
#[derive(Debug, Default)]
pub(super) struct Contacts<const D: usize> {
    flags: Vec<bool>,
    pressed: Vec<Pressed<D>>,
    held: Vec<usize>,
}

impl<const D: usize> Contacts<D> {
    /// Runs the rounds, for those who overlap or are within a hair of it.
    pub fn separate(
        &mut self,
        touches: &[Touches],
        shifts: &mut [Shift<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) {
        self.flag(touches.len(), |place| {
            !touches[place].unstoppable && touches[place].closest(&shifts[place], shifts) < NEARLY_TOUCHING
        });
        self.pressed.clear();
        self.pressed.reserve(touches.len());
        self.pressed.extend(flagged(&self.flags).map(|place| Pressed {
            place,
            next: shifts[place],
            shares: None,
            bounds: None,
        }));
        for _ in 0..ROUNDS {
            let round = |_, pressed: &mut [Pressed<D>]| {
                pressed
                    .iter_mut()
                    .fold(false, |any, one| one.relax(&touches[one.place], shifts, controllers, environment) | any)
            };
            if !parallel::fold(self.pressed.len(), &mut self.pressed[..], round, |a, b| a | b) {
                return;
            }
            self.pressed.iter().for_each(|one| shifts[one.place] = one.next);
        }
    }

    /// Holds back everyone who would sink too deep, and then those who would sink into them.
    pub fn hold_back(&mut self, touches: &[Touches], shifts: &mut [Shift<D>]) {
        self.flag(touches.len(), |place| touches[place].sinks(&shifts[place], shifts));
        self.held.clear();
        self.held.reserve(touches.len());
        self.held.extend(flagged(&self.flags));
        // Nobody is held twice, so this ends.
        let mut done = 0;
        while done < self.held.len() {
            let wave = std::mem::replace(&mut done, self.held.len())..done;
            self.held[wave.clone()].iter().for_each(|&place| shifts[place].movement = Vector::zeros());
            for index in wave {
                for place in touches[self.held[index]].others() {
                    if !self.flags[place] && touches[place].sinks(&shifts[place], shifts) {
                        self.flags[place] = true;
                        self.held.push(place);
                    }
                }
            }
        }
    }

    fn flag(&mut self, count: usize, test: impl Fn(usize) -> bool + Sync) {
        self.flags.resize(count, false);
        parallel::for_each(count, &mut self.flags[..], |range, flags| {
            range.zip(flags).for_each(|(place, flag)| *flag = test(place))
        });
    }
}

fn flagged(flags: &[bool]) -> impl Iterator<Item = usize> {
    flags.iter().enumerate().filter(|flag| *flag.1).map(|flag| flag.0)
}
