//! What is private to an agent, and its own part of a step.

use smallvec::SmallVec;

use super::barriers::{OpenGround, skirt, slide_upright};
use super::boundaries::keep_within;
use super::environment::Environment;
use super::events::PilotEvent;
use super::navigator::{Navigator, is_switched_off};
use super::signal::{Signal, Stance};
use crate::plane::flat;
use crate::tuning::contacts::PUSHED_SPEED;
use crate::{Actor, AnyBehaviour, AnyBody, Body, Motion, Obstacle, Random, Steering, Vector, VectorExt};

#[derive(Clone, Debug)]
pub(crate) struct Controller<const D: usize> {
    pub body: AnyBody<D>,
    pub behaviour: Option<AnyBehaviour<D>>,
    pub random: Random,
    /// The range of its widest search for neighbours in the last step.
    pub search_range: f32,
    pub solid: bool,
    /// Boxed, so that a bird in a flock of a million does not carry it.
    pub navigator: Option<Box<Navigator<D>>>,
    pub open_ground: OpenGround,
    /// Whether its pilot is known to want no route, which spares a look at the pilot.
    pub needs_no_route: bool,
}

/// An agent's own move, before others push it.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// The farthest that anything may move it in this step.
    pub limit: f32,
    /// Whether it heeds nothing: it is on its way out of a wall, or is moved from outside.
    pub is_unstoppable: bool,
    pub event: Option<PilotEvent>,
}

impl<const D: usize> Controller<D> {
    pub fn new(
        body: AnyBody<D>,
        behaviour: Option<AnyBehaviour<D>>,
        random: Random,
        solid: bool,
        navigator: Option<Box<Navigator<D>>>,
    ) -> Self {
        let open_ground = OpenGround::default();
        Self { body, behaviour, random, search_range: 0.0, solid, navigator, open_ground, needs_no_route: false }
    }

    /// Swaps two but leaves their navigators' boxes where they are, so that a step reads those in memory order.
    pub fn swap_with(&mut self, other: &mut Self) {
        std::mem::swap(self, other);
        if let (Some(a), Some(b)) = (&mut self.navigator, &mut other.navigator) {
            std::mem::swap(a, b);
            std::mem::swap(&mut **a, &mut **b);
        }
    }

    /// Brings its pilot up to date with the game's controls, and returns what they mean to others.
    pub fn apply_controls(&mut self) -> Stance {
        match &mut self.navigator {
            Some(navigator) => navigator.apply_controls(self.solid, self.body.envelope().max_speed),
            None => Signal::BLANK.stance,
        }
    }

    /// Steers, and moves the body from `me` to `next`. In a crowd that has signals, it also updates its own.
    #[inline]
    pub(super) fn advance(
        &mut self,
        me: &Actor<D>,
        next: &mut Actor<D>,
        mut signal: Option<&mut Signal>,
        environment: &Environment<D>,
    ) -> Stride {
        let (envelope, dt) = (self.body.envelope(), environment.dt);
        let mut stride = Stride { limit: PUSHED_SPEED * envelope.max_speed * dt, is_unstoppable: false, event: None };
        if let Some(navigator) = &mut self.navigator {
            let stance = navigator.apply_controls(self.solid, envelope.max_speed);
            if let Some(signal) = &mut signal {
                signal.stance = stance;
            }
            stride.is_unstoppable = navigator.leaving_for.is_some() || navigator.controls.is_moved_from_outside();
        }
        *next = *me;
        if stride.is_unstoppable {
            self.move_unsteered(&mut next.motion, signal, dt);
            stride.limit = stride.limit.max(PUSHED_SPEED * next.motion.speed() * dt);
        } else {
            let steering;
            (steering, stride.event) = environment.as_seen_by(me, |seen| self.steer(me, envelope, signal, seen));
            self.body.step(&mut next.motion, steering, dt);
        }
        if !next.motion.is_valid() {
            // A faulty body stays where it was, so that its neighbours never see the fault.
            (next.motion, next.motion.velocity) = (me.motion, Vector::zeros());
        }
        stride
    }

    #[inline]
    fn steer(
        &mut self,
        me: &Actor<D>,
        envelope: crate::Envelope,
        signal: Option<&mut Signal>,
        environment: &Environment<D>,
    ) -> (Steering<D>, Option<PilotEvent>) {
        let mut context = environment.context(me, envelope);
        context.random = Some(&mut self.random);
        match (&mut self.navigator, &mut self.behaviour) {
            (None, Some(behaviour)) => {
                let asked = context.run(behaviour);
                self.search_range = context.widest_search;
                (if is_switched_off(behaviour, &asked) { context.reach_velocity(Vector::zeros()) } else { asked }, None)
            }
            (None, None) => (context.reach_velocity(Vector::zeros()), None),
            (Some(navigator), behaviour) => {
                let (before, signal) = (navigator.pilot.state, signal.filter(|_| self.solid));
                let (steering, range) =
                    navigator.steer(context, behaviour.as_mut(), signal, environment, &mut self.open_ground);
                (self.search_range, self.needs_no_route) = (range, navigator.pilot.request().is_none());
                (steering, PilotEvent::since(before, &navigator.pilot, me.id))
            }
        }
    }

    #[cold]
    fn move_unsteered(&mut self, motion: &mut Motion<D>, signal: Option<&mut Signal>, dt: f32) {
        let Some(navigator) = &mut self.navigator else { return };
        if navigator.controls.is_moved_from_outside() {
            navigator.leaving_for = None;
            if let Some(driven) = &mut navigator.controls.driven {
                driven.follow(motion, dt);
            }
            if let Some(signal) = signal {
                *signal = Signal { stance: signal.stance, intent: motion.velocity.resized(), ..Signal::BLANK };
            }
        } else if let Some(exit) = navigator.leaving_for {
            let step = (exit - motion.position).truncated(self.body.envelope().max_speed * dt);
            let is_out = step == exit - motion.position;
            (motion.position, motion.velocity) = (if is_out { exit } else { motion.position + step }, Vector::zeros());
            if is_out {
                navigator.leaving_for = None;
                navigator.pilot.walls_changed();
                self.needs_no_route = false;
            }
        }
    }

    /// What is left of a movement after obstacles, walls and closed ground.
    #[inline]
    pub(super) fn clear_barriers(
        &mut self,
        me: &Actor<D>,
        movement: Vector<D>,
        limit: f32,
        environment: &Environment<D>,
    ) -> Vector<D> {
        let movement = self.clear_scenery(me, movement, limit, environment);
        let Some(boundaries) = environment.boundaries_of(me) else { return movement };
        keep_within(boundaries, me, movement, |movement| self.clear_scenery(me, movement, limit, environment))
    }

    #[inline]
    fn clear_scenery(
        &mut self,
        me: &Actor<D>,
        mut movement: Vector<D>,
        limit: f32,
        environment: &Environment<D>,
    ) -> Vector<D> {
        let (from, mut limit) = (me.motion.position, limit.max(movement.norm()));
        if !environment.obstacles.is_empty() {
            let mut near: SmallVec<[Obstacle<D>; 16]> = SmallVec::new();
            self.for_each_obstacle(me, me.radius + limit, environment, |obstacle| near.push(obstacle));
            // One that moves shoves at its own speed.
            let shove = |obstacle: &Obstacle<D>| PUSHED_SPEED * obstacle.velocity().norm() * environment.dt;
            limit = near.iter().map(shove).fold(limit, f32::max);
            movement = skirt(&near, from, movement, me.radius, limit);
        }
        if self.open_ground.is_clear(environment.walls, flat(from), me.radius + 2.0 * limit) {
            return movement;
        }
        slide_upright(environment.walls.source, from, movement, me.radius, limit)
    }

    /// Visits the nearby obstacles that it does not walk through.
    pub(super) fn for_each_obstacle(
        &self,
        me: &Actor<D>,
        range: f32,
        environment: &Environment<D>,
        mut visit: impl FnMut(Obstacle<D>),
    ) {
        environment.obstacles.for_each_near(me.motion.position, range, |obstacle| {
            let level = Obstacle::at(flat(obstacle.center()), obstacle.radius());
            if !self.navigator.as_ref().is_some_and(|navigator| navigator.pilot.ignores_obstacle(&level, me.radius)) {
                visit(obstacle);
            }
        });
    }
}
