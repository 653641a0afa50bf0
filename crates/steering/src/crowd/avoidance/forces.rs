//! Choosing a velocity by time-to-collision forces.

use super::{Near, Subject};
use crate::plane::{left_of, time_to_touch};
use crate::{Vector, VectorExt};

pub(super) fn choose(subject: &Subject, near: &[Near]) -> Vector {
    let push = |near: &Near| {
        let closing = (subject.velocity + subject.wanted) * 0.5 - near.expected_velocity();
        let time = time_to_touch(near.offset, closing, near.reach + 0.2 * subject.radius)
            .filter(|&time| time < subject.horizon)?;
        // Away from where the other will be when they touch, leaning right to break a dead heat.
        let away = (closing * time - near.offset).direction()? - left_of(closing.direction()?) * 0.3;
        Some(away * (0.25 * (subject.horizon - time) / (time + 0.3 * subject.horizon)))
    };
    let total: Vector = near.iter().filter(|near| !near.is_wall() && near.is_worth_avoiding()).filter_map(push).sum();
    let speed = subject.wanted.norm();
    (subject.wanted + total.truncated(0.9) * speed).truncated(speed)
}
