//! A list of segments in columns, which the compiler tests several at a time. A car's search spends most of its time here.

use crate::Point;
use crate::plane::at_least;
use crate::simd::{Column, WIDTH};

/// Eight segments, each as its start, the offset to its end, and the inverse of its squared length.
#[derive(Clone, Debug)]
struct Batch {
    x: Column,
    y: Column,
    along_x: Column,
    along_y: Column,
    inverse: Column,
}

#[derive(Clone, Debug)]
pub(super) struct Segments(Vec<Batch>);

impl Segments {
    pub fn new(segments: &[[Point; 2]]) -> Self {
        let batch = |segments: &[[Point; 2]]| {
            // A short batch is filled up with copies of its first segment.
            let column = |value: fn([Point; 2]) -> f32| {
                std::array::from_fn(|lane| value(*segments.get(lane).unwrap_or(&segments[0])))
            };
            Batch {
                x: column(|[a, _]| a.x),
                y: column(|[a, _]| a.y),
                along_x: column(|[a, b]| b.x - a.x),
                along_y: column(|[a, b]| b.y - a.y),
                inverse: column(|[a, b]| 1.0 / (b - a).norm_squared().max(f32::MIN_POSITIVE)),
            }
        };
        Self(segments.chunks(WIDTH).map(batch).collect())
    }

    /// The distance from a point to the nearest segment.
    pub fn distance_from(&self, point: Point) -> f32 {
        let mut least = [f32::MAX; WIDTH];
        for batch in &self.0 {
            for (lane, least) in least.iter_mut().enumerate() {
                let x = point.x - batch.x[lane];
                let y = point.y - batch.y[lane];
                let share = at_least((x * batch.along_x[lane] + y * batch.along_y[lane]) * batch.inverse[lane], 0.0);
                let share = if share < 1.0 { share } else { 1.0 };
                let x = x - share * batch.along_x[lane];
                let y = y - share * batch.along_y[lane];
                let squared = x * x + y * y;
                *least = if squared < *least { squared } else { *least };
            }
        }
        least.into_iter().fold(f32::MAX, |a, b| if b < a { b } else { a }).sqrt()
    }

    /// Whether the line between two points meets any segment, ends included.
    pub fn cross(&self, from: Point, to: Point) -> bool {
        let ray = to - from;
        self.0.iter().any(|batch| {
            let mut meets = 0;
            for lane in 0..WIDTH {
                let x = batch.x[lane] - from.x;
                let y = batch.y[lane] - from.y;
                // Two segments meet if the ends of each are on opposite sides of the other.
                let turn = ray.x * batch.along_y[lane] - ray.y * batch.along_x[lane];
                let start_side = ray.x * y - ray.y * x;
                let from_side = x * batch.along_y[lane] - y * batch.along_x[lane];
                // A segment is taken as slightly longer, so that no line slips through a joint.
                let straddles_ray = (start_side - 1e-6 * turn) * (start_side + (1.0 + 1e-6) * turn) < 0.0;
                meets |= u32::from(straddles_ray & (from_side * (from_side - turn) <= 0.0));
            }
            meets != 0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Random, Segment};

    #[test]
    fn columns_agree_with_one_segment_at_a_time() {
        let mut random = Random::new(1, 0);
        let mut point = || Point::from([random.between(-9.0, 9.0), random.between(-9.0, 9.0)]);
        for count in (0..400).map(|case| 1 + case % 11) {
            let ends: Vec<[Point; 2]> = (0..count).map(|_| [point(), point()]).collect();
            let walls = || ends.iter().map(|&[a, b]| Segment::new(a, b).unwrap());
            let [from, to] = [point(), point()];
            let nearest = walls().map(|wall| wall.offset_from(from).norm()).fold(f32::MAX, f32::min);
            assert!((Segments::new(&ends).distance_from(from) - nearest).abs() < 1e-4);
            assert_eq!(Segments::new(&ends).cross(from, to), walls().any(|wall| wall.ray_cast(from, to).is_some()));
        }
    }
}
