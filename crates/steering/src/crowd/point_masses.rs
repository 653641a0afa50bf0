//! Moving point masses eight at a time.
//!
//! This is [`Drive::steering`] and [`PointMass::step`](crate::Body::step) in the plane, with the same operations in the
//! same order. So an agent moves by the same bits whichever way it is moved, which `tests/shortcuts.rs` checks.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use wrangle_locomotion::Heading;

use super::drive::{Drive, Look};
use crate::lanes::{Column, Lanes, Pair};
use crate::tuning::arrival::FACING_RATE;
use crate::{AnyBody, Motion, Vector};

/// The limits of a point mass that has no drag, and faces along its velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mass {
    max_speed: f32,
    max_acceleration: f32,
    /// The time over which its heading is smoothed, or zero.
    window: f32,
}

impl Mass {
    pub fn of<const D: usize>(body: &AnyBody<D>) -> Option<Self> {
        let AnyBody::PointMass(body) = body else { return None };
        let window = match body.heading() {
            Heading::Velocity => 0.0,
            Heading::Smoothed { window } => window.get(),
            _ => return None,
        };
        let envelope = body.envelope();
        (D == 2 && body.drag() == 0.0).then_some(Self {
            max_speed: envelope.max_speed,
            max_acceleration: envelope.max_acceleration,
            window,
        })
    }
}

/// A point mass's response time, the share of its top speed at which it is at rest, and the longest turn of one step
/// for which the series below is used.
const RESPONSE: f32 = 0.1;
const REST: f32 = 1e-3;
const LONGEST_TURN: f32 = 0.4;
const SET: f32 = f32::from_bits(u32::MAX);

/// Up to eight agents, as columns.
#[derive(Default)]
pub(super) struct Batch {
    position: [Column; 2],
    velocity: [Column; 2],
    forward: [Column; 2],
    spin: Column,
    /// A velocity, or else a request.
    wanted: [Column; 2],
    look: [Column; 2],
    /// Masks.
    is_request: Column,
    looks: Column,
    leans: Column,
    max_speed: Column,
    max_acceleration: Column,
    window: Column,
    /// A bit for each lane that has been moved.
    moved: u32,
}

impl Batch {
    #[inline(always)]
    pub fn put<const D: usize>(&mut self, lane: usize, motion: &Motion<D>, drive: &Drive<D>, mass: Mass) {
        let (look, looks, leans) = match drive.look {
            Look::Free => (drive.velocity, 0.0, 0.0),
            Look::Towards(direction) => (direction, SET, 0.0),
            Look::Leaning(wanted) => (wanted, SET, SET),
        };
        for axis in 0..2 {
            (self.position[axis][lane], self.velocity[axis][lane]) = (motion.position[axis], motion.velocity[axis]);
            (self.forward[axis][lane], self.wanted[axis][lane]) = (motion.frame.forward()[axis], drive.velocity[axis]);
            self.look[axis][lane] = look[axis];
        }
        // A spin out of the plane spoils the lane, which leaves it to the body.
        self.spin[lane] = if motion.spin.x.to_bits() | motion.spin.y.to_bits() == 0 { motion.spin.z } else { f32::NAN };
        (self.looks[lane], self.leans[lane], self.window[lane]) = (looks, leans, mass.window);
        (self.max_speed[lane], self.max_acceleration[lane]) = (mass.max_speed, mass.max_acceleration);
        self.is_request[lane] = 0.0;
    }

    #[inline(always)]
    pub fn put_request<const D: usize>(&mut self, lane: usize, motion: &Motion<D>, request: Vector<D>, mass: Mass) {
        self.put(lane, motion, &Drive { velocity: request, look: Look::Free }, mass);
        self.is_request[lane] = SET;
    }

    /// Copies a lane out, unless its numbers were too large to be moved here.
    #[inline(always)]
    pub fn take<const D: usize>(&self, lane: usize, motion: &mut Motion<D>) -> bool {
        let is_moved = self.moved >> lane & 1 == 1;
        if is_moved {
            let mut forward = motion.frame.forward();
            for axis in 0..2 {
                (motion.position[axis], motion.velocity[axis]) = (self.position[axis][lane], self.velocity[axis][lane]);
                forward[axis] = self.forward[axis][lane];
            }
            (motion.frame, motion.spin.z) = (motion.frame.with_unit_forward(forward), self.spin[lane]);
        }
        is_moved
    }

    #[inline(always)]
    pub fn advance<L: Lanes>(&mut self, token: L::Token, dt: f32) {
        let all = |value: f32| L::splat(token, value);
        let (max_speed, max_acceleration) = (L::load(token, self.max_speed), L::load(token, self.max_acceleration));
        let before = Pair::<L>::load(token, self.velocity);
        let wanted = Pair::load(token, self.wanted);
        let reaching = (wanted - before) * all(1.0 / RESPONSE.max(dt));
        let request = Pair::select(L::load(token, self.is_request), wanted, reaching.truncated(max_acceleration));
        let acceleration = request.truncated(max_acceleration);
        let after = (before + acceleration * all(dt)).truncated(max_speed);
        let (squared, was_squared, rest) = (after.dot(after), before.dot(before), all(REST) * max_speed);
        let can_stop = (max_acceleration * all(dt)).less(was_squared.sqrt()).clears(squared.less(was_squared));
        let stops = squared.less(rest * rest) & can_stop;
        let after = Pair(stops.clears(after.0), stops.clears(after.1));
        let position = Pair::load(token, self.position) + (before + after) * all(0.5 * dt);

        let (forward, spin) = (Pair::<L>::load(token, self.forward), L::load(token, self.spin));
        let is_smoothed = all(0.0).less(L::load(token, self.window));
        let (next_spin, turn) =
            if is_smoothed.bits() == 0 { (spin, all(0.0)) } else { self.spin_up(token, [before, after], forward, dt) };
        let faces_velocity = (rest * rest).max(all(1e-30)).less(squared);
        let along = Pair::select(faces_velocity, after * (all(1.0) / squared.sqrt()), forward);
        let forward = Pair::select(is_smoothed, rotated(token, forward, turn), along);

        // Whatever is not a number fails these too.
        let limit = all(0.99 * wrangle_locomotion::checked::LIMIT);
        let is_in_range = position.dot(position).less(limit * limit)
            & (reaching.dot(reaching) + wanted.dot(wanted) + was_squared).less(limit * limit);
        let turns_gently = (is_smoothed & turn).abs(token).less(all(LONGEST_TURN)) & spin.abs(token).less(limit);
        self.moved = (is_in_range & turns_gently).bits();
        (self.position, self.velocity, self.forward) = (position.to_arrays(), after.to_arrays(), forward.to_arrays());
        self.spin = is_smoothed.select(next_spin, spin).to_array();
    }

    /// The new spin of one whose heading is smoothed, and the angle that it turns through.
    #[inline(always)]
    fn spin_up<L: Lanes>(&self, token: L::Token, [before, after]: [Pair<L>; 2], forward: Pair<L>, dt: f32) -> (L, L) {
        let all = |value: f32| L::splat(token, value);
        let (spin, window, looks) =
            (L::load(token, self.spin), L::load(token, self.window), L::load(token, self.looks));
        let look = Pair::load(token, self.look);
        let look = Pair::select(L::load(token, self.leans), before + look, look);
        let error = angle_to(token, forward, Pair::select(looks, look, after));

        // One who is told where to look is turned by a spring, within its limits.
        let damping = (1.0 + FACING_RATE * dt) * (1.0 + FACING_RATE * dt);
        let sprung = (spin + error * all(FACING_RATE * FACING_RATE * dt)) / all(damping);
        let (wanted, most) = (spin + (sprung - spin) / all(dt) * all(dt), all(4.0) / window);
        let was = spin.truncated(most);
        let told = (was + (wanted - was).truncated(all(30.0) / (window * window) * all(dt))).truncated(most);

        // Anyone else follows its velocity.
        let (stride, rate) = (all(0.4) * L::load(token, self.max_speed), all(3.0) / window);
        let pull = (after.dot(after) / (stride * stride)).min(all(1.0));
        let stiffness = rate * rate * pull * all(dt);
        let free = (spin + error * stiffness) / (all(1.0) + all(2.0) * rate * all(dt) + stiffness * all(dt));
        let free = (pull.same_bits(all(0.0)) & (free * free).less(all(1e-6))).clears(free);
        (looks.select(told, free), looks.select((was + told) * all(0.5 * dt), free * all(dt)))
    }
}

#[inline(always)]
fn left_of<L: Lanes>(token: L::Token, forward: Pair<L>) -> Pair<L> {
    Pair(L::splat(token, 0.0) - forward.1, forward.0)
}

/// As `Frame::rotation_to`.
#[inline(always)]
fn angle_to<L: Lanes>(token: L::Token, forward: Pair<L>, direction: Pair<L>) -> L {
    let all = |value: f32| L::splat(token, value);
    let (ahead, leftward) = (forward.dot(direction), left_of(token, forward).dot(direction));
    let (sin, cos) = (leftward.abs(token), ahead.abs(token));
    let (small, large) = (sin.min(cos), sin.max(cos));
    let is_steep = (all(0.414) * large).less(small);
    let ratio = is_steep.select(small - large, small) / is_steep.select(small + large, large);
    let squared = ratio * ratio;
    let mut series = all(1.0 / 13.0);
    for odd in [11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = all(1.0 / odd) - squared * series;
    }
    let octant = (is_steep & all(FRAC_PI_4)) + ratio * series;
    let quadrant = sin.less(cos).select(octant, all(FRAC_PI_2) - octant);
    let angle = ahead.less(all(0.0)).select(all(PI) - quadrant, quadrant) & all(0.0).less(large);
    leftward.less(all(1e-7) * ahead.min(all(0.0))).select(angle * all(-1.0), angle)
}

/// As `Frame::rotated`.
#[inline(always)]
fn rotated<L: Lanes>(token: L::Token, forward: Pair<L>, angle: L) -> Pair<L> {
    let all = |value: f32| L::splat(token, value);
    let (one, squared) = (all(1.0), angle * angle);
    let sin = angle * (one - squared * (all(1.0 / 6.0) - squared * (all(1.0 / 120.0) - squared * all(1.0 / 5040.0))));
    let cos = one - squared * (all(0.5) - squared * (all(1.0 / 24.0) - squared * all(1.0 / 720.0)));
    let turned = forward * cos + left_of(token, forward) * sin;
    Pair::select(sin.abs(token).same_bits(all(0.0)), turned, turned * (all(1.5) - all(0.5) * turned.dot(turned)))
}
