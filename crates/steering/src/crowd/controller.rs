//! What is private to an agent, and its own part of a step.

use smallvec::SmallVec;

use super::barriers::{skirt, slide_upright};
use super::boundaries::keep_within;
use super::contacts::{Shift, Stride};
use super::drive::Drive;
use super::environment::Environment;
use super::events::{EventLog, PilotEvent};
use super::navigator::{Navigator, Request, is_switched_off};
use super::point_masses::Mass;
use super::routine::{Cruise, Lasts, Routine};
use super::signal::{Signal, Stance};
use crate::behaviours::Flock;
use crate::plane::flat;
use crate::tuning::contacts::PUSHED_SPEED;
use crate::{
    Actor, AnyBehaviour, AnyBody, Body, Context, Motion, Obstacle, PointMass, Random, Steering, Vector, VectorExt,
};

#[derive(Clone, Debug)]
pub(crate) struct Controller<const D: usize> {
    pub body: AnyBody<D>,
    pub behaviour: Option<AnyBehaviour<D>>,
    pub random: Random,
    pub solid: bool,
    /// Boxed, so that a bird in a flock of a million does not carry it.
    pub navigator: Option<Box<Navigator<D>>>,
}

impl<const D: usize> Controller<D> {
    /// Brings its pilot up to date with the game's controls, and returns what they mean to others.
    pub fn apply_controls(&mut self) -> Stance {
        if let Some(navigator) = &mut self.navigator {
            navigator.apply_controls(self.body.envelope().max_speed);
        }
        self.stance()
    }

    #[inline]
    pub fn stance(&self) -> Stance {
        self.navigator.as_ref().map_or(Signal::BLANK.stance, |navigator| navigator.stance(self.solid))
    }

    #[inline(always)]
    pub(super) fn as_bird(&self) -> Option<(&Flock, &PointMass)> {
        match (&self.navigator, &self.body) {
            (None, AnyBody::PointMass(body)) => Some((self.behaviour.as_ref()?.as_flock()?, body)),
            _ => None,
        }
    }

    /// Steers, and either moves the body or leaves a cruise in its routine to be followed.
    #[inline]
    pub(super) fn advance(
        &mut self,
        me: &Actor<D>,
        next: &mut Actor<D>,
        routine: &mut Routine<D>,
        mut signal: Option<&mut Signal>,
        environment: &Environment<D>,
        events: &EventLog,
    ) -> Stride {
        let (envelope, dt) = (self.body.envelope(), environment.dt);
        let pushed_speed = PUSHED_SPEED * envelope.max_speed;
        let stride = Stride { limit: pushed_speed * dt, is_unstoppable: false };
        routine.cruise = None;
        let Some(navigator) = &mut self.navigator else {
            let steering = environment.as_seen_by(me, |seen| {
                let mut context = seen.context(me, envelope);
                context.random = Some(&mut self.random);
                let steering = roam(&mut context, self.behaviour.as_mut());
                routine.search_range = context.widest_search;
                steering
            });
            self.move_body(steering, me, next, dt);
            return stride;
        };

        navigator.apply_controls(envelope.max_speed);
        if navigator.leaving_for.is_some() || navigator.controls.is_moved_from_outside() {
            if let Some(signal) = &mut signal {
                signal.stance = navigator.stance(self.solid);
            }
            self.move_unsteered(&mut next.motion, signal, dt);
            keep_valid(me, next);
            (routine.asks_for_route, routine.status, routine.means_to_move) = (None, None, true);
            let limit = stride.limit.max(PUSHED_SPEED * next.motion.speed() * dt);
            return Stride { limit, is_unstoppable: true };
        }
        let before = navigator.pilot.state;
        let request = environment.as_seen_by(me, |seen| {
            let mut context = seen.context(me, envelope);
            context.random = Some(&mut self.random);
            navigator.steer(
                context,
                self.behaviour.as_mut(),
                signal.as_deref_mut().filter(|_| self.solid),
                routine,
                seen,
            )
        });
        if let Some(signal) = signal {
            signal.stance = navigator.stance(self.solid);
            routine.means_to_move = signal.intent != Vector::<2>::zeros();
        }
        routine.asks_for_route = Some(navigator.pilot.request().is_some());
        routine.status = Some(navigator.pilot.status());
        events.note(PilotEvent::since(before, &navigator.pilot, me.id));
        match request {
            Request::Steering(steering) => self.move_body(steering, me, next, dt),
            Request::Drive(drive, lasts) => {
                // The limits of a user's own body may change at any step.
                let lasts = if matches!(self.body, AnyBody::Custom(_)) { Lasts::OneStep } else { lasts };
                routine.cruise = Some(Cruise { drive, mass: Mass::of(&self.body), lasts, pushed_speed });
            }
        }
        stride
    }

    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        drive: &Drive<D>,
        me: &Actor<D>,
        next: &mut Actor<D>,
        environment: &Environment<D>,
    ) {
        let steering = drive.steering(&Context::new(me, self.body.envelope(), environment.dt));
        self.move_body(steering, me, next, environment.dt);
    }

    #[inline]
    pub(super) fn move_body(&mut self, steering: Steering<D>, me: &Actor<D>, next: &mut Actor<D>, dt: f32) {
        self.body.step(&mut next.motion, steering, dt);
        keep_valid(me, next);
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
            }
        }
    }

    /// Lets moving obstacles shove it before contacts do, so that it passes that on. Returns whether one is bearing down.
    #[cold]
    pub(super) fn take_shoves(&self, me: &Actor<D>, shift: &mut Shift<D>, environment: &Environment<D>) -> bool {
        let mut is_shoved = false;
        self.for_each_obstacle(me, me.radius + shift.limit, environment, |obstacle| {
            is_shoved |= obstacle.velocity().dot(&(me.motion.position - obstacle.center())) > 0.0;
        });
        shift.movement = self.clear_barriers(me, shift.movement, shift.limit, environment);
        shift.limit = shift.limit.max(shift.movement.norm());
        is_shoved
    }

    /// What is left of a movement after obstacles, walls and closed ground.
    #[inline(never)]
    pub(super) fn clear_barriers(
        &self,
        me: &Actor<D>,
        movement: Vector<D>,
        limit: f32,
        environment: &Environment<D>,
    ) -> Vector<D> {
        environment.on_floor_of(me, |seen| {
            let movement = self.clear_scenery(me, movement, limit, seen);
            let Some(boundaries) = seen.boundaries_of(me) else { return movement };
            keep_within(boundaries, (me, seen.height()), movement, |movement| {
                self.clear_scenery(me, movement, limit, seen)
            })
        })
    }

    #[inline]
    fn clear_scenery(
        &self,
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
            if !self.navigator.as_ref().is_some_and(|navigator| navigator.pilot.ignores_obstacle(&level, me.radius))
                && environment.on_floor_of(me, |seen| seen.standpoint.is_none_or(|own| own.bears(&obstacle)))
            {
                visit(obstacle);
            }
        });
    }
}

/// The request of one that only its behaviour has ever steered.
#[inline]
fn roam<const D: usize>(context: &mut Context<D>, behaviour: Option<&mut AnyBehaviour<D>>) -> Steering<D> {
    let asked =
        behaviour.and_then(|behaviour| Some(context.run(behaviour)).filter(|asked| !is_switched_off(behaviour, asked)));
    asked.unwrap_or_else(|| context.reach_velocity(Vector::zeros()))
}

/// A faulty body stays where it was, so that its neighbours never see the fault.
#[inline]
fn keep_valid<const D: usize>(me: &Actor<D>, next: &mut Actor<D>) {
    if !next.motion.is_valid() {
        (next.motion, next.motion.velocity) = (me.motion, Vector::zeros());
    }
}
