//! What is private to an agent, and its part of a step.

use smallvec::SmallVec;
use wrangle_locomotion::checked::Positive;

use super::avoidance::{Avoidance, Avoider, Presence, Situation};
use super::barriers::{OpenGround, WallView, skirt, slide_upright};
use super::boundaries::{Boundaries, keep_within};
use super::roster::Roster;
use crate::neighbours::Others;
use crate::plane::flat;
use crate::scenery::ObstacleView;
use crate::{
    Actor, AnyBehaviour, AnyBody, Behaviour, Body, Context, Envelope, Explanation, Motion, Obstacle, Obstacles, Pilot,
    PilotStatus, Point, Random, Sighting, Steering, Vector, VectorExt,
};

/// A push may move an agent this much faster than it can walk.
const PUSHED_SPEED: f32 = 1.2;

#[derive(Clone, Debug)]
pub(crate) struct Mind<const D: usize> {
    pub body: AnyBody<D>,
    pub behaviour: Option<AnyBehaviour<D>>,
    pub random: Random,
    /// The range of its widest search for neighbours in the last step.
    pub search_range: f32,
    pub solid: bool,
    /// Kept apart, so that a bird in a flock of a million does not carry it.
    pub walker: Option<Box<Walker<D>>>,
    pub open_ground: OpenGround,
    /// Whether its pilot is known to want no route, which spares a look at the pilot.
    pub needs_no_route: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Walker<const D: usize> {
    pub pilot: Pilot,
    pub avoidance: Option<Avoidance>,
    pub avoider: Avoider,
    pub aim: Option<Sighting<D>>,
    pub speed_limit: Option<Positive>,
    pub leaving_for: Option<Point<D>>,
    pub explanation: Option<Box<Explanation<D>>>,
}

/// All that agents read during a step.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a, const D: usize> {
    pub roster: &'a Roster<'a, D>,
    pub walls: WallView<'a>,
    pub obstacles: &'a Obstacles<D>,
    pub boundaries: Option<&'a dyn Boundaries>,
    pub dt: f32,
}

impl<'a, const D: usize> Setting<'a, D> {
    /// False only if there are surely no walls, obstacles or boundaries.
    pub fn has_barriers(&self) -> bool {
        self.walls.edition != Some(0) || !self.obstacles.is_empty() || self.boundaries.is_some()
    }

    #[inline]
    pub fn context<'b>(&self, me: &'b Actor<D>, envelope: Envelope) -> Context<'b, D>
    where
        'a: 'b,
    {
        let mut context = Context::new(me, envelope, self.dt);
        (context.others, context.walls) = (Others::Crowd(self.roster), self.walls.source);
        context.obstacles = ObstacleView::Indexed(self.obstacles);
        context
    }
}

/// An agent's own move, before others push it.
#[derive(Clone, Copy)]
pub(super) struct Stride<const D: usize> {
    /// What it asks of its body. One on its way out of a wall asks nothing, and heeds nothing.
    pub steering: Option<Steering<D>>,
    /// The farthest that anything may move it in this step.
    pub limit: f32,
}

impl<const D: usize> Stride<D> {
    pub const NONE: Self = Self { steering: None, limit: 0.0 };

    pub fn is_unstoppable(&self) -> bool {
        self.steering.is_none()
    }
}

impl<const D: usize> Mind<D> {
    pub fn new(
        body: AnyBody<D>,
        behaviour: Option<AnyBehaviour<D>>,
        random: Random,
        solid: bool,
        walker: Option<Box<Walker<D>>>,
    ) -> Self {
        let open_ground = OpenGround::default();
        Self { body, behaviour, random, search_range: 0.0, solid, walker, open_ground, needs_no_route: false }
    }

    /// Swaps two minds but leaves their walkers' boxes where they are, so that a step reads those in memory order.
    pub fn swap_with(&mut self, other: &mut Self) {
        std::mem::swap(self, other);
        if let (Some(a), Some(b)) = (&mut self.walker, &mut other.walker) {
            std::mem::swap(a, b);
            std::mem::swap(&mut **a, &mut **b);
        }
    }

    /// Reads from each part of the walker. A tight loop of these waits for memory once for many agents.
    #[inline]
    pub fn read_ahead(&self) {
        if let Some(walker) = &self.walker {
            walker.pilot.read_ahead();
            std::hint::black_box((
                walker.leaving_for.is_some(),
                walker.aim.is_some(),
                walker.avoider.search_range(),
                walker.explanation.is_some(),
            ));
        }
    }

    /// Decides how to move. A solid agent also updates what it shows to others.
    #[inline]
    pub(super) fn steer(&mut self, me: &Actor<D>, presence: Option<&mut Presence>, setting: &Setting<D>) -> Stride<D> {
        let envelope = self.body.envelope();
        let limit = PUSHED_SPEED * envelope.max_speed * setting.dt;
        if self.walker.as_ref().is_some_and(|walker| walker.leaving_for.is_some()) {
            return Stride { steering: None, limit };
        }

        let mut context = setting.context(me, envelope);
        context.random = Some(&mut self.random);
        let steering = match (&mut self.walker, &mut self.behaviour) {
            (None, Some(behaviour)) => {
                let steering = context.run(behaviour);
                self.search_range = context.widest_search;
                if is_switched_off(behaviour, &steering) { context.reach_velocity(Vector::zeros()) } else { steering }
            }
            (None, None) => context.reach_velocity(Vector::zeros()),
            (Some(walker), behaviour) => {
                let (steering, range) =
                    walker.steer(context, behaviour.as_mut(), presence, setting, &mut self.open_ground);
                (self.search_range, self.needs_no_route) = (range, walker.pilot.request().is_none());
                steering
            }
        };
        Stride { steering: Some(steering), limit }
    }

    /// Moves the body.
    #[inline]
    pub(super) fn take(&mut self, stride: &Stride<D>, me: &Actor<D>, next: &mut Actor<D>, dt: f32) {
        *next = *me;
        match stride.steering {
            Some(steering) => self.body.step(&mut next.motion, steering, dt),
            None => self.leave_wall(&mut next.motion, dt),
        }
        if !next.motion.is_valid() {
            // A faulty body stays where it was, so that its neighbours never see the fault.
            (next.motion, next.motion.velocity) = (me.motion, Vector::zeros());
        }
    }

    #[cold]
    fn leave_wall(&mut self, motion: &mut Motion<D>, dt: f32) {
        let Some(walker) = &mut self.walker else { return };
        let Some(exit) = walker.leaving_for else { return };
        let step = (exit - motion.position).truncated(self.body.envelope().max_speed * dt);
        let is_out = step == exit - motion.position;
        (motion.position, motion.velocity) = (if is_out { exit } else { motion.position + step }, Vector::zeros());
        if is_out {
            walker.leaving_for = None;
            walker.pilot.walls_changed();
            self.needs_no_route = false;
        }
    }

    /// What is left of a movement after obstacles, walls and closed ground.
    #[inline]
    pub(super) fn clear_barriers(
        &mut self,
        me: &Actor<D>,
        movement: Vector<D>,
        limit: f32,
        setting: &Setting<D>,
    ) -> Vector<D> {
        let movement = self.clear_scenery(me, movement, limit, setting);
        let Some(boundaries) = setting.boundaries_of(me) else { return movement };
        keep_within(boundaries, me, movement, |movement| self.clear_scenery(me, movement, limit, setting))
    }

    #[inline]
    fn clear_scenery(&mut self, me: &Actor<D>, mut movement: Vector<D>, limit: f32, setting: &Setting<D>) -> Vector<D> {
        let (from, limit) = (me.motion.position, limit.max(movement.norm()));
        if !setting.obstacles.is_empty() {
            let mut near: SmallVec<[Obstacle<D>; 16]> = SmallVec::new();
            self.for_each_obstacle(me, me.radius + limit, setting, |obstacle| near.push(obstacle));
            movement = skirt(&near, from, movement, me.radius, limit);
        }
        if self.open_ground.is_clear(setting.walls, flat(from), me.radius + 2.0 * limit) {
            return movement;
        }
        slide_upright(setting.walls.source, from, movement, me.radius, limit)
    }

    /// Visits the nearby obstacles that it does not walk through.
    pub(super) fn for_each_obstacle(
        &self,
        me: &Actor<D>,
        range: f32,
        setting: &Setting<D>,
        mut visit: impl FnMut(Obstacle<D>),
    ) {
        setting.obstacles.for_each_near(me.motion.position, range, |obstacle| {
            let level = Obstacle::at(flat(obstacle.center()), obstacle.radius());
            if !self.walker.as_ref().is_some_and(|walker| walker.pilot.ignores_obstacle(&level, me.radius)) {
                visit(obstacle);
            }
        });
    }
}

/// People who shuffle aside or back in a crowd go on facing roughly where they are going. This is the request for
/// that: a critically damped spring, solved implicitly so that any step is stable.
#[inline]
fn keep_facing<const D: usize>(motion: &Motion<D>, direction: Vector<D>, dt: f32) -> Option<Vector<3>> {
    const RATE: f32 = 8.0;
    let spin = (motion.spin + motion.frame.rotation_to(direction) * (RATE * RATE * dt))
        / ((1.0 + RATE * dt) * (1.0 + RATE * dt));
    Some((spin - motion.spin) / dt).filter(VectorExt::is_finite)
}

/// An agent whose members are all switched off stands, where one whose behaviours merely ask for nothing coasts.
#[inline]
fn is_switched_off<const D: usize>(behaviour: &AnyBehaviour<D>, steering: &Steering<D>) -> bool {
    steering.is_none()
        && !behaviour.members().is_empty()
        && behaviour.members().iter().all(|member| !member.is_active())
}

impl<const D: usize> Walker<D> {
    /// Adds pilot, behaviour and avoidance together. Also returns the range of the widest search.
    #[inline]
    fn steer<'a>(
        &'a mut self,
        mut context: Context<'a, D>,
        behaviour: Option<&mut AnyBehaviour<D>>,
        presence: Option<&mut Presence>,
        setting: &Setting<D>,
        open_ground: &mut OpenGround,
    ) -> (Steering<D>, f32) {
        let Self { pilot, avoidance, avoider, aim, speed_limit, explanation, .. } = self;
        if let Some(explanation) = explanation {
            context = context.with_explanation(explanation);
        }
        let full_envelope = context.envelope;
        context.aim = *aim;
        context.envelope.max_speed = full_envelope.max_speed.min(speed_limit.map_or(f32::MAX, f32::from));
        let (me, is_due) = (context.me(), pilot.keep_time(&context));

        let mut wanted: Vector<D> = pilot.wanted_velocity(&mut context).resized();
        let mut steering = context.reach_velocity(wanted);
        if context.explanation.is_some() && (pilot.is_under_way() || behaviour.is_none()) {
            context.note(if pilot.is_under_way() { "Pilot" } else { "Stand" }, steering);
        }
        let mut is_free_running = false;
        if let Some(behaviour) = behaviour {
            let asked = context.run(behaviour);
            is_free_running = !pilot.is_under_way() && !is_switched_off(behaviour, &asked);
            wanted = context.envelope.wanted_velocity(
                if is_free_running { me.motion.velocity } else { wanted },
                asked.linear,
                setting.dt,
            );
            steering.angular = asked.angular;
            steering.linear = if is_free_running && speed_limit.is_none() {
                asked.linear
            } else {
                context.reach_velocity(wanted).linear
            };
        }

        let Some(presence) = presence else { return (steering, context.widest_search) };
        let method = avoidance.unwrap_or(if is_free_running { Avoidance::ContactOnly } else { Avoidance::Sampling });
        if is_due && !avoider.rests(wanted.resized()) {
            let here = flat(me.motion.position);
            let situation = Situation {
                method: if D == 2 { method } else { Avoidance::ContactOnly },
                wanted: wanted.resized(),
                is_free_running,
            };
            context.envelope = full_envelope;
            let near_walls = !open_ground.is_clear(setting.walls, here, Avoider::wall_range(&context));
            avoider.think(&mut context, setting.roster, pilot, presence, situation, near_walls);
            presence.has_settled = pilot.status() == PilotStatus::Arrived;
            presence.settles_at = pilot.manners().1;
        }
        if context.explanation.is_some() {
            avoider.explain(&mut context, wanted.resized());
        }
        if let Some(avoiding) = avoider.adjust(wanted.resized(), full_envelope.max_speed) {
            context.envelope = full_envelope;
            let adjusted = context.reach_velocity(avoiding.resized()).linear;
            if context.explanation.is_some() {
                context.note("Avoidance", Steering::linear(adjusted - steering.linear));
            }
            steering.linear = adjusted;
            if full_envelope.strafes && !is_free_running && pilot.is_under_way() {
                steering.angular =
                    steering.angular.or(keep_facing(&me.motion, me.motion.velocity + wanted, setting.dt));
            }
        }
        (steering, context.widest_search.max(avoider.search_range()))
    }
}
