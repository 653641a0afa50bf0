//! Choosing a direction from a fan, eight at a time.

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::Vector;
use crate::lanes::{Kernel, Lanes, WIDTH};
use crate::plane::{cross, left_of, time_to_touch};
use crate::tuning::velocity::*;

/// The sines of the fan's angles, to the right and then to the left. They are finest straight ahead.
const SINES: [[f32; WIDTH]; 2] =
    [[0.0, -0.08, -0.18, -0.31, -0.47, -0.64, -0.81, -0.95], [0.04, 0.11, 0.21, 0.33, 0.48, 0.65, 0.81, 0.95]];

pub(super) struct Fan<'a> {
    pub neighbours: &'a [Neighbour<'a>],
    pub subject: &'a Subject,
    pub direction: Vector,
    /// How far ahead things matter.
    pub reach: f32,
    pub previous: Option<Vector>,
}

/// A disc in axes along and to the left of the wanted direction, with its velocity as a share of the wanted speed.
struct Disc {
    offset: Vector,
    drift: Vector,
    reach: f32,
}

impl Fan<'_> {
    #[inline(always)]
    fn local(&self, vector: Vector) -> Vector {
        Vector::from([self.direction.dot(&vector), cross(self.direction, vector)])
    }

    #[inline(always)]
    fn disc(&self, other: &Neighbour, per_speed: f32) -> Disc {
        let (mut offset, drift) = (self.local(other.offset), self.local(other.expected_velocity()) * per_speed);
        // One who is waiting to go the same way is to be queued behind, not dodged.
        let drift = if other.signal.is_queueing {
            drift.lerp(&Vector::<2>::x(), QUEUE_PATIENCE * other.signal.bearing.dot(&self.direction).max(0.0))
        } else {
            drift
        };
        let mut reach = other.reach
            + if other.kind == Kind::Peer || other.velocity != Vector::<2>::zeros() {
                MARGIN * self.subject.radius
            } else {
                0.0
            };
        let oncoming = KEEP_RIGHT
            * other.reach
            * (-2.0 * drift.x).clamp(0.0, 1.0)
            * (offset.x / other.reach - 1.0).clamp(0.0, 1.0);
        offset.y += oncoming;
        reach += oncoming;
        Disc { offset, drift, reach }
    }
}

impl Kernel for Fan<'_> {
    type Output = Vector;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> Vector {
        let per_speed = 1.0 / self.subject.wanted.norm();
        let is_in_the_way = |other: &Neighbour| {
            let disc = self.disc(other, per_speed);
            time_to_touch(disc.offset, Vector::<2>::x() - disc.drift, disc.reach)
                .is_some_and(|distance| distance < self.reach)
        };
        if !self.neighbours.iter().any(|other| !other.is_wall() && other.is_worth_avoiding() && is_in_the_way(other)) {
            return self.direction;
        }

        let (zero, one) = (L::splat(token, 0.0), L::splat(token, 1.0));
        let sin = [L::load(token, SINES[0]), L::load(token, SINES[1])];
        let cos = [(one - sin[0] * sin[0]).sqrt(), (one - sin[1] * sin[1]).sqrt()];
        let whole = L::splat(token, self.reach);
        // How far each direction is clear: the time to the first touch, times the speed.
        let mut clear = [whole; 2];
        for other in self.neighbours.iter().filter(|other| other.is_worth_avoiding()) {
            let Disc { offset, drift, reach } = self.disc(other, per_speed);
            let (x, y, outside) =
                (L::splat(token, offset.x), L::splat(token, offset.y), offset.norm_squared() - reach * reach);
            for half in 0..2 {
                let (u, v) = (cos[half] - L::splat(token, drift.x), sin[half] - L::splat(token, drift.y));
                let closing = x * u + y * v;
                let (hits, distance) = if other.kind == Kind::WallFace {
                    // Sliding along a wall is fine, so it counts as somewhat farther than it is.
                    let away = offset.norm();
                    (
                        zero.less(closing),
                        L::splat(token, (away - WALL_REACH * reach).max(0.0) * WALL_DISTANCE * away) / closing,
                    )
                } else {
                    let discriminant = closing * closing - (u * u + v * v) * L::splat(token, outside);
                    (
                        zero.less(closing) & zero.less(discriminant),
                        L::splat(token, outside.max(0.0)) / (closing + discriminant.max(zero).sqrt()),
                    )
                };
                clear[half] = clear[half].min((distance & hits) + hits.clears(whole));
            }
        }

        // The cost is the squared distance from where that clear stretch ends to where the agent wants to be.
        let previous = self.previous.map_or(Vector::<2>::x(), |previous| self.local(previous));
        let mut best = (f32::MAX, 0.0, 1.0);
        for half in 0..2 {
            let share = clear[half] / whole;
            let change = one - cos[half] * L::splat(token, previous.x) - sin[half] * L::splat(token, previous.y);
            let cost = (one - share) * (one - share)
                + (share + share + L::splat(token, TURNING)) * (one - cos[half])
                + change * L::splat(token, CHANGING)
                + sin[half].max(zero) * L::splat(token, GOING_LEFT);
            let (cost, cos) = (cost.to_array(), cos[half].to_array());
            for lane in 0..WIDTH {
                if cost[lane] < best.0 {
                    best = (cost[lane], SINES[half][lane], cos[lane]);
                }
            }
        }
        self.direction * best.2 + left_of(self.direction) * best.1
    }
}
