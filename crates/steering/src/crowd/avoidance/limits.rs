//! Limits on a velocity, and meeting them.

use smallvec::SmallVec;

use super::subject::{Car, Subject};
use crate::plane::at_least;
use crate::tuning::velocity::ABEAM;
use crate::{Vector, VectorExt};

/// The velocity along `normal` may not exceed `most`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub normal: Vector,
    pub most: f32,
}

/// Where limits conflict, the later kind wins.
#[derive(Default)]
pub(super) struct Limits {
    /// A headway to those who should give way, to those who need not, and to what cannot.
    pub soft: SmallVec<[Limit; 32]>,
    pub firm: SmallVec<[Limit; 32]>,
    pub hard: SmallVec<[Limit; 32]>,
}

impl Limits {
    /// The velocity nearest to `preferred` if those who should give way did, and the one to take until they have.
    pub fn meet(&self, preferred: Vector, wanted: Vector, subject: &Subject) -> (Vector, Vector) {
        let Self { soft, firm, hard } = self;
        let solve = |from, limits: [&[Limit]; 3]| match subject.car {
            Some(car) => along_heading(car, subject, wanted, limits),
            None => project(from, limits),
        };
        let intent = solve(preferred, [&[], firm, hard]);
        let is_hindered = soft.iter().any(|limit| limit.normal.dot(&intent) > limit.most);
        (intent, if is_hindered { solve(intent, [soft, firm, hard]) } else { intent }.truncated(subject.max_speed))
    }
}

/// Cuts a velocity back to each limit in turn.
fn project(mut velocity: Vector, limits: [&[Limit]; 3]) -> Vector {
    const ROUNDS: usize = 4;
    for _ in 0..ROUNDS {
        let before = velocity;
        for limits in limits {
            for limit in limits {
                velocity -= limit.normal * at_least(limit.normal.dot(&velocity) - limit.most, 0.0);
            }
        }
        if (velocity - before).norm_squared() <= 1e-6 * before.norm_squared() {
            break;
        }
    }
    velocity
}

/// A car can meet a limit only by its speed: it slows, or rolls out of the way along its heading.
fn along_heading(car: Car, subject: &Subject, wanted: Vector, limits: [&[Limit]; 3]) -> Vector {
    let gear = if car.forward.dot(&wanted) < 0.0 && wanted.norm() <= 1.01 * car.reverse_speed { -1.0 } else { 1.0 };
    let mut speed = gear * wanted.norm();
    for limit in limits.into_iter().flatten() {
        // Something beside it is no reason to rush off.
        let slope = limit.normal.dot(&car.forward);
        if slope.abs() > ABEAM && slope * speed > limit.most {
            speed = limit.most / slope;
        }
    }
    let speed = speed.clamp(-car.reverse_speed, subject.max_speed);
    match wanted.direction() {
        _ if speed == gear * wanted.norm() => wanted,
        Some(direction) if speed * gear > 0.0 && gear * direction.dot(&car.forward) > 0.0 => direction * speed.abs(),
        _ => car.forward * speed,
    }
}
