//! Choosing a velocity by time-to-collision forces.

use super::neighbour::Neighbour;
use super::subject::Subject;
use crate::plane::{left_of, time_to_touch};
use crate::tuning::velocity::{FORCE, FORCE_LEAN, FORCE_SOFTENING, MARGIN, MOST_FORCE};
use crate::{Vector, VectorExt};

pub(super) fn choose(subject: &Subject, neighbours: &[Neighbour]) -> Vector {
    let push = |other: &Neighbour| {
        let closing = (subject.velocity + subject.wanted) * 0.5 - other.expected_velocity();
        let time = time_to_touch(other.offset, closing, other.reach + MARGIN * subject.radius)
            .filter(|&time| time < subject.horizon)?;
        // Away from where the other will be when they touch, leaning right to break a dead heat.
        let away = (closing * time - other.offset).direction()? - left_of(closing.direction()?) * FORCE_LEAN;
        Some(away * (FORCE * (subject.horizon - time) / (time + FORCE_SOFTENING * subject.horizon)))
    };
    let total: Vector =
        neighbours.iter().filter(|other| !other.is_wall() && other.is_worth_avoiding()).filter_map(push).sum();
    let speed = subject.wanted.norm();
    (subject.wanted + total.truncated(MOST_FORCE) * speed).truncated(speed)
}
