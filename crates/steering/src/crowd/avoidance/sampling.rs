//! Choosing a direction from a fan, eight at a time.

use super::columns::{Eight, lanes_in};
use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::Vector;
use crate::lanes::{Kernel, Lanes, Pair, WIDTH};
use crate::plane::{cross, left_of};
use crate::tuning::velocity::*;

/// The sines of the fan's angles, to the right and then to the left. They are finest straight ahead.
const SINES: [[f32; WIDTH]; 2] =
    [[0.0, -0.08, -0.18, -0.31, -0.47, -0.64, -0.81, -0.95], [0.04, 0.11, 0.21, 0.33, 0.48, 0.65, 0.81, 0.95]];

pub(super) struct Fan<'a> {
    pub neighbours: &'a [Neighbour<'a>],
    pub columns: &'a [Eight],
    pub subject: &'a Subject,
    pub direction: Vector,
    /// How far ahead things matter.
    pub reach: f32,
    pub previous: Option<Vector>,
}

/// Eight discs in axes along and to the left of the wanted direction, with velocities as shares of the wanted speed.
struct Discs<L> {
    offset: Pair<L>,
    drift: Pair<L>,
    reach: L,
}

impl Fan<'_> {
    #[inline(always)]
    fn local(&self, vector: Vector) -> Vector {
        Vector::from([self.direction.dot(&vector), cross(self.direction, vector)])
    }

    #[inline(always)]
    fn discs<L: Lanes>(&self, token: L::Token, eight: &Eight, per_speed: f32) -> Discs<L> {
        let (all, direction) = (|value: f32| L::splat(token, value), Pair::<L>::splat(token, self.direction));
        let (zero, one, velocity) = (all(0.0), all(1.0), Pair::<L>::load(token, eight.velocity));
        let (offset, expected) =
            (Pair::load(token, eight.offset), (velocity + Pair::load(token, eight.intent)) * all(0.5));
        let offset = Pair(direction.dot(offset), direction.cross(offset));
        let drift = Pair(direction.dot(expected), direction.cross(expected)) * all(per_speed);
        // One who is waiting to go the same way is to be queued behind, not dodged.
        let patience = all(QUEUE_PATIENCE) * Pair::load(token, eight.bearing).dot(direction).max(zero);
        let drift = drift + (Pair(one, zero) - drift) * (patience & L::load(token, eight.is_queueing));
        let (reach, may_move) =
            (L::load(token, eight.reach), L::load(token, eight.is_peer).or(zero.less(velocity.dot(velocity))));
        let comes_on = (all(-2.0) * drift.0).max(zero).min(one) * (offset.0 / reach - one).max(zero).min(one);
        let widening = all(KEEP_RIGHT) * reach * comes_on;
        let reach = reach + (all(MARGIN * self.subject.radius) & may_move) + widening;
        Discs { offset: Pair(offset.0, offset.1 + widening), drift, reach }
    }

    /// Whether anything but a wall is in the way straight ahead.
    #[inline(always)]
    fn is_blocked<L: Lanes>(&self, token: L::Token, per_speed: f32) -> bool {
        let (zero, one) = (L::splat(token, 0.0), L::splat(token, 1.0));
        for (neighbours, eight) in self.neighbours.chunks(WIDTH).zip(self.columns) {
            let Discs { offset, drift, reach } = self.discs::<L>(token, eight, per_speed);
            let (hits, distance) = touch(offset, Pair(one, zero) - drift, offset.dot(offset) - reach * reach, zero);
            let mut in_the_way = lanes_in((hits & distance.less(L::splat(token, self.reach))).bits());
            if in_the_way
                .any(|lane| neighbours.get(lane).is_some_and(|other| !other.is_wall() && other.is_worth_avoiding()))
            {
                return true;
            }
        }
        false
    }
}

/// Whether a point that moves from the origin meets a disc, and when. `outside` is its squared distance less its radius's.
#[inline(always)]
fn touch<L: Lanes>(offset: Pair<L>, velocity: Pair<L>, outside: L, zero: L) -> (L, L) {
    let closing = offset.dot(velocity);
    let discriminant = closing * closing - velocity.dot(velocity) * outside;
    (zero.less(closing) & zero.less(discriminant), outside.max(zero) / (closing + discriminant.max(zero).sqrt()))
}

impl Kernel for Fan<'_> {
    type Output = Vector;

    #[inline(always)]
    fn run<L: Lanes>(self, token: L::Token) -> Vector {
        let per_speed = 1.0 / self.subject.wanted.norm();
        if !self.is_blocked::<L>(token, per_speed) {
            return self.direction;
        }

        let (zero, one) = (L::splat(token, 0.0), L::splat(token, 1.0));
        let sin = [L::load(token, SINES[0]), L::load(token, SINES[1])];
        let cos = [(one - sin[0] * sin[0]).sqrt(), (one - sin[1] * sin[1]).sqrt()];
        let whole = L::splat(token, self.reach);
        // How far each direction is clear: the time to the first touch, times the speed.
        let mut clear = [whole; 2];
        for (neighbours, eight) in self.neighbours.chunks(WIDTH).zip(self.columns) {
            let Discs { offset, drift, reach } = self.discs::<L>(token, eight, per_speed);
            let outside = (offset.dot(offset) - reach * reach).to_array();
            let ([x, y], [u, v], reach) = (offset.to_arrays(), drift.to_arrays(), reach.to_array());
            for (lane, other) in (0..WIDTH).zip(neighbours).filter(|(_, other)| other.is_worth_avoiding()) {
                let (offset, drift) = (Vector::from([x[lane], y[lane]]), Pair::splat(token, [u[lane], v[lane]].into()));
                for half in 0..2 {
                    let velocity = Pair(cos[half], sin[half]) - drift;
                    let (hits, distance) = if other.kind == Kind::WallFace {
                        // Sliding along a wall is fine, so it counts as somewhat farther than it is.
                        let (away, closing) = (offset.norm(), Pair::splat(token, offset).dot(velocity));
                        (
                            zero.less(closing),
                            L::splat(token, (away - WALL_REACH * reach[lane]).max(0.0) * WALL_DISTANCE * away)
                                / closing,
                        )
                    } else {
                        touch(Pair::splat(token, offset), velocity, L::splat(token, outside[lane]), zero)
                    };
                    clear[half] = clear[half].min(hits.select(distance, whole));
                }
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
