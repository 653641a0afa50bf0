//! Pushing one agent out of those that it overlaps.

use smallvec::SmallVec;

use super::shift::Shift;
use super::touches::Touches;
use crate::crowd::controller::Controller;
use crate::crowd::environment::Environment;
use crate::plane::flat;
use crate::tuning::contacts::*;
use crate::{Actor, Vector, VectorExt};

/// An agent that may touch another.
#[derive(Clone, Debug)]
pub(super) struct Pressed<const D: usize> {
    pub place: usize,
    pub next: Shift<D>,
    pub has_changed: bool,
    /// Whether it overlaps someone or is within a hair of it, and so takes part in the later rounds.
    is_close: bool,
}

impl<const D: usize> Pressed<D> {
    pub fn new(place: usize) -> Self {
        Self { place, next: Shift::default(), has_changed: false, is_close: true }
    }

    /// One round. Returns whether the agent overlaps anyone.
    #[inline]
    pub fn relax(
        &mut self,
        round: usize,
        touches: &Touches,
        shifts: &[Shift<D>],
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) -> bool {
        if !self.is_close || touches.stride.is_unstoppable {
            self.next = shifts[self.place];
            return false;
        }
        let (own, me) = (shifts[self.place], &environment.roster.actors[self.place]);
        let (mut push, mut pushers, mut limit) = (Vector::zeros(), 0.0f32, own.limit);
        let mut is_close = round > 0;
        for touch in touches.others() {
            let (place, share) = (touch.place(), touch.share(&own, &shifts[touch.place()]));
            let (other, reach) = (&shifts[place], own.radius + shifts[place].radius);
            let offset = own.start - other.start + own.movement - other.movement;
            let distance = offset.norm();
            let away = if distance > 1e-4 * reach {
                offset * (1.0 / distance)
            } else {
                me.id.parting(environment.roster.actors[place].id)
            };
            is_close |= distance < NEARLY_TOUCHING * reach;
            // Who overlaps is a toss-up in a crush, so a branch on it would cost more than the sums.
            let overlaps = f32::from(u8::from(distance < OVERLAPPING * reach));
            push += away * (overlaps * share * (reach - distance));
            (pushers, limit) = (pushers + overlaps * share, limit.max(overlaps * other.limit));
        }
        (self.next, self.is_close) = (own, is_close);
        if pushers == 0.0 {
            return false;
        }
        let mut movement = (own.movement + push / pushers.max(1.0).sqrt()).truncated(limit);
        if touches.by_barriers {
            for (normal, gap) in &bounds(me, &controllers[self.place], own.limit, environment) {
                movement -= normal * (movement.dot(normal) - gap).max(0.0);
            }
        }
        self.next = Shift { movement, limit, ..own };
        true
    }

    /// Cuts its move short at walls and obstacles. Returns whether it is near any.
    #[inline]
    pub fn clear_barriers(
        &mut self,
        touches: &Touches,
        controllers: &[Controller<D>],
        environment: &Environment<D>,
    ) -> bool {
        let (Shift { movement, limit, .. }, is_near) = (self.next, touches.may_meet_barriers(&self.next));
        if is_near {
            let me = &environment.roster.actors[self.place];
            self.next.movement = controllers[self.place].clear_barriers(me, movement, limit, environment);
        }
        is_near
    }
}

/// The nearest few walls and obstacles, as half-spaces: the movement along each normal may not exceed the gap.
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
