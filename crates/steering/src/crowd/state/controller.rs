//! An agent's private state, and its own part of a step: steering, moving its body and clearing barriers.

use smallvec::SmallVec;

use super::activity::ActivityState;
use super::command::MoveCommand;
use super::events::{EventLog, PilotEvent};
use super::hot_state::{CachedMove, HotState, MassLimits, Validity};
use super::steering_state::{Request, SteeringState, is_switched_off};
use crate::behaviours::Flock;
use crate::crowd::barriers::{keep_within, push_out_of_obstacles, slide_upright};
use crate::crowd::shared::{Broadcast, Displacement, Environment, Mobility, Stance};
use crate::plane::flat;
use crate::tuning::contacts::PUSHED_SPEED;
use crate::{
    Actor, AnyBehaviour, AnyBody, Body, Context, Motion, Obstacle, PointMass, Random, Steering, Vector, VectorExt,
};

/// The parts of an agent that other agents never read.
#[derive(Clone, Debug)]
pub(crate) struct Controller<const D: usize> {
    pub body: AnyBody<D>,
    pub behaviour: Option<AnyBehaviour<D>>,
    pub random: Random,
    pub solid: bool,
    /// Boxed and optional, so that a bird in a flock of a million does not carry it.
    pub steering_state: Option<Box<SteeringState<D>>>,
}

impl<const D: usize> Controller<D> {
    /// Passes the game's controls on to the pilot, and returns the stance that they give the agent.
    pub fn apply_controls(&mut self) -> Stance {
        if let Some(steering_state) = &mut self.steering_state {
            steering_state.apply_controls(self.body.envelope().max_speed);
        }
        self.stance()
    }

    #[inline]
    pub fn activity(&self) -> ActivityState<D> {
        self.steering_state.as_ref().map_or(ActivityState::Steering, |steering_state| steering_state.activity)
    }

    #[inline]
    pub fn stance(&self) -> Stance {
        self.steering_state.as_ref().map_or(Broadcast::BLANK.stance, |steering_state| steering_state.stance(self.solid))
    }

    /// The flock and the body of an agent that is only a [`Flock`] on a [`PointMass`], which has a fast path.
    #[inline(always)]
    pub(crate) fn as_boid(&self) -> Option<(&Flock, &PointMass)> {
        match (&self.steering_state, &self.body) {
            (None, AnyBody::PointMass(body)) => Some((self.behaviour.as_ref()?.as_flock()?, body)),
            _ => None,
        }
    }

    /// Steers the agent. Then either moves its body, or leaves a cached move in its hot state for the caller to apply.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        me: &Actor<D>,
        next: &mut Actor<D>,
        hot_state: &mut HotState<D>,
        mut broadcast: Option<&mut Broadcast>,
        environment: &Environment<D>,
        events: &EventLog,
    ) -> Mobility {
        let envelope = self.body.envelope();
        let dt = environment.dt;
        let pushed_speed = PUSHED_SPEED * envelope.max_speed;
        let mobility = Mobility { limit: pushed_speed * dt, is_unstoppable: false };
        hot_state.cached_move = None;
        // With no steering state, only the behaviour steers the agent.
        let Some(steering_state) = &mut self.steering_state else {
            let steering = environment.as_seen_by(me, |seen| {
                let mut context = seen.context(me, envelope);
                context.random = Some(&mut self.random);
                let steering = roam(&mut context, self.behaviour.as_mut());
                hot_state.search_range = context.widest_search;
                steering
            });
            self.move_body(steering, me, next, dt);
            return mobility;
        };

        steering_state.apply_controls(envelope.max_speed);
        // An agent that the game moves, or that is sliding out of a wall, does not steer and is stopped by nothing.
        if steering_state.activity.is_unsteered() {
            if let Some(broadcast) = &mut broadcast {
                broadcast.stance = steering_state.stance(self.solid);
            }
            if steering_state.pilot.has_reservations {
                events.note_in_traffic(me.id);
            }
            self.move_unsteered(&mut next.motion, broadcast, dt);
            keep_valid(me, next);
            hot_state.asks_for_route = None;
            hot_state.status = None;
            hot_state.means_to_move = true;
            let limit = mobility.limit.max(PUSHED_SPEED * next.motion.speed() * dt);
            return Mobility { limit, is_unstoppable: true };
        }
        let before = steering_state.pilot.state;
        let request = environment.as_seen_by(me, |seen| {
            let mut context = seen.context(me, envelope);
            context.random = Some(&mut self.random);
            let broadcast = if self.solid { broadcast.as_deref_mut() } else { None };
            steering_state.steer(context, self.behaviour.as_mut(), broadcast, hot_state, seen, events)
        });
        // Publish the results to neighbours, to queries between steps, and as events.
        if let Some(broadcast) = broadcast {
            broadcast.stance = steering_state.stance(self.solid);
            hot_state.means_to_move = broadcast.intent != Vector::<2>::zeros();
        }
        hot_state.asks_for_route = Some(steering_state.pilot.request().is_some());
        hot_state.status = Some(steering_state.pilot.status());
        events.note(PilotEvent::since(before, &steering_state.pilot, me.id));
        if steering_state.pilot.steps_waited_for_plan().is_some()
            && let Some(index) = environment.agent_table.slots.index_of(me.id)
        {
            events.note_planner(index);
        }
        match request {
            Request::Steering(steering) => self.move_body(steering, me, next, dt),
            Request::Command(command, validity) => {
                // The limits of a user's own body may change at any step.
                let validity = if matches!(self.body, AnyBody::Custom(_)) { Validity::OneStep } else { validity };
                hot_state.cached_move =
                    Some(CachedMove { command, mass: MassLimits::of(&self.body), validity, pushed_speed });
            }
        }
        mobility
    }

    /// Applies a cached move through the body's own `step`. `step/point_masses.rs` is its SIMD twin for point masses,
    /// and the two must give the same bits.
    #[inline(never)]
    pub(crate) fn follow(
        &mut self,
        command: &MoveCommand<D>,
        me: &Actor<D>,
        next: &mut Actor<D>,
        environment: &Environment<D>,
    ) {
        let steering = command.steering(&Context::new(me, self.body.envelope(), environment.dt));
        self.move_body(steering, me, next, environment.dt);
    }

    #[inline]
    pub(crate) fn move_body(&mut self, steering: Steering<D>, me: &Actor<D>, next: &mut Actor<D>, dt: f32) {
        self.body.step(&mut next.motion, steering, dt);
        keep_valid(me, next);
    }

    /// Tracks an agent that is moved from outside, or slides an agent towards its exit from a wall.
    #[cold]
    fn move_unsteered(&mut self, motion: &mut Motion<D>, broadcast: Option<&mut Broadcast>, dt: f32) {
        let Some(steering_state) = &mut self.steering_state else { return };
        if let Some(exit) = steering_state.activity.exit() {
            let step = (exit - motion.position).truncated(self.body.envelope().max_speed * dt);
            let is_out = step == exit - motion.position;
            motion.position = if is_out { exit } else { motion.position + step };
            motion.velocity = Vector::zeros();
            if is_out {
                steering_state.change_activity(ActivityState::Steering);
            }
            return;
        }
        if let Some(driven) = &mut steering_state.controls.driven {
            driven.follow(motion, dt);
        }
        if let Some(broadcast) = broadcast {
            *broadcast = Broadcast { stance: broadcast.stance, intent: motion.velocity.resized(), ..Broadcast::BLANK };
        }
    }

    /// Lets moving obstacles push the agent before contacts are solved, so that it passes the push on to other agents.
    /// Returns whether an obstacle is moving towards it.
    #[cold]
    pub(crate) fn take_shoves(
        &self,
        me: &Actor<D>,
        displacement: &mut Displacement<D>,
        environment: &Environment<D>,
    ) -> bool {
        let mut is_shoved = false;
        self.for_each_obstacle(me, me.radius + displacement.limit, environment, |obstacle| {
            is_shoved |= obstacle.velocity().dot(&(me.motion.position - obstacle.center())) > 0.0;
        });
        displacement.movement = self.clear_barriers(me, displacement.movement, displacement.limit, environment);
        displacement.limit = displacement.limit.max(displacement.movement.norm());
        is_shoved
    }

    /// Returns what is left of a movement after obstacles, walls and closed ground.
    #[inline(never)]
    pub(crate) fn clear_barriers(
        &self,
        me: &Actor<D>,
        movement: Vector<D>,
        limit: f32,
        environment: &Environment<D>,
    ) -> Vector<D> {
        environment.on_floor_of(me, |seen| {
            let movement = self.clear_scenery(me, movement, limit, seen);
            let Some(boundaries) = seen.boundaries_of(me) else { return movement };
            keep_within(boundaries, me, seen.height(), movement, |movement| {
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
        let from = me.motion.position;
        let mut limit = limit.max(movement.norm());
        if !environment.obstacles.is_empty() {
            let mut near: SmallVec<[Obstacle<D>; 16]> = SmallVec::new();
            self.for_each_obstacle(me, me.radius + limit, environment, |obstacle| near.push(obstacle));
            // A moving obstacle pushes at its own speed, even if that is over the agent's limit.
            let shove = |obstacle: &Obstacle<D>| PUSHED_SPEED * obstacle.velocity().norm() * environment.dt;
            limit = near.iter().map(shove).fold(limit, f32::max);
            movement = push_out_of_obstacles(&near, from, movement, me.radius, limit);
        }
        slide_upright(environment.walls.source, from, movement, me.radius, limit)
    }

    /// Visits the nearby obstacles on the agent's floor, except any that its pilot walks through.
    pub(crate) fn for_each_obstacle(
        &self,
        me: &Actor<D>,
        range: f32,
        environment: &Environment<D>,
        mut visit: impl FnMut(Obstacle<D>),
    ) {
        environment.obstacles.for_each_near(me.motion.position, range, |obstacle| {
            let flattened = Obstacle::at(flat(obstacle.center()), obstacle.radius());
            if !self
                .steering_state
                .as_ref()
                .is_some_and(|steering_state| steering_state.pilot.ignores_obstacle(&flattened, me.radius))
                && environment.on_floor_of(me, |seen| seen.standpoint.is_none_or(|own| own.meets(&obstacle)))
            {
                visit(obstacle);
            }
        });
    }
}

/// Returns the steering of an agent that has only a behaviour. With no active behaviour, the agent brakes.
#[inline]
fn roam<const D: usize>(context: &mut Context<D>, behaviour: Option<&mut AnyBehaviour<D>>) -> Steering<D> {
    if let Some(behaviour) = behaviour {
        let asked = context.run(behaviour);
        if !is_switched_off(behaviour, &asked) {
            return asked;
        }
    }
    context.reach_velocity(Vector::zeros())
}

/// Undoes a move that left the motion invalid, so that the neighbours of a faulty body never see the fault.
#[inline]
fn keep_valid<const D: usize>(me: &Actor<D>, next: &mut Actor<D>) {
    if !next.motion.is_valid() {
        next.motion = me.motion;
        next.motion.velocity = Vector::zeros();
    }
}
