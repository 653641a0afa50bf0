//! Collision with walls and obstacles. Whatever moves an agent, it never enters a wall, and it leaves obstacles as fast
//! as it can.
//!
//! Walls use collide-and-slide, in substeps that are each projected out of the walls and then checked by a sweep.

use smallvec::SmallVec;

use crate::plane::{flat, left_of};
use crate::tuning::contacts::IN_WALL;
use crate::{Obstacle, Point, Segment, Vector, VectorExt, WallSource};

/// Returns the movement that a disc makes when it tries to move by `movement` from `from`, sliding along the walls.
///
/// A disc that starts in a wall comes out by at most about `recovery`, and never goes deeper.
pub(crate) fn slide(walls: &dyn WallSource, from: Point, movement: Vector, radius: f32, recovery: f32) -> Vector {
    // Work relative to the start.
    let mut near: SmallVec<[Segment; 64]> = SmallVec::new();
    walls.for_each_near(from, radius + movement.norm() + recovery, &mut |wall| near.push(wall.relative_to(from)));
    if near.is_empty() {
        return movement;
    }
    let clearance = |point: Point| near.iter().map(|wall| wall.offset_from(point).norm()).fold(radius, f32::min);
    let mut at = Point::origin();
    // Each substep is pushed out to a clearance of `aim`, and is refused if it ends with less than `least`.
    let start = clearance(at);
    let aim = radius.min(start + 0.6 * recovery);
    let least = start.min(0.99 * radius);
    let mut left = if start < IN_WALL * radius { movement.truncated(0.4 * recovery) } else { movement };
    let mut stride = (0.5 * radius).max(left.norm() / 32.0);
    for _ in 0..96 {
        let step = left.truncated(stride);
        let mut next = at + step;
        // Project the end of the substep out of each wall, a few times over so that it settles in corners.
        for _ in 0..4 {
            for wall in &near {
                let offset = wall.offset_from(next);
                if offset.norm_squared() < aim * aim {
                    let [a, b] = wall.ends();
                    next -= offset.direction().or(left_of(b - a).direction()).unwrap_or(Vector::<2>::x())
                        * (aim - offset.norm());
                }
            }
        }
        // The projections may conflict, as in a wedge, or a long substep may have tunnelled. Then try a shorter one.
        let passes = start < 1e-3 * radius || near.iter().all(|wall| wall.distance_to_leg(at, next) > 0.95 * least);
        if passes && clearance(next) >= least {
            at = next;
            left -= step;
        } else {
            stride = 0.5 * step.norm();
        }
        if left == Vector::<2>::zeros() || stride < 0.02 * radius {
            break;
        }
    }
    at.coords
}

/// Returns `movement` from `from`, corrected to end outside the obstacles and capped at `limit`.
pub(crate) fn push_out_of_obstacles<const D: usize>(
    obstacles: &[Obstacle<D>],
    from: Point<D>,
    mut movement: Vector<D>,
    radius: f32,
    limit: f32,
) -> Vector<D> {
    for obstacle in obstacles.iter().cycle().take(3 * obstacles.len()) {
        let centre = obstacle.center() - from;
        let reach = obstacle.radius() + radius;
        // A step that would carry it past the centre stops where it first touches.
        if let Some(share) = crate::plane::time_to_touch(centre, movement, reach)
            .filter(|&share| share < 1.0 && movement.norm() > 0.5 * reach)
        {
            movement *= share;
        }
        let outward = movement - centre;
        if outward.norm_squared() < reach * reach {
            movement += outward.direction().unwrap_or(Vector::<2>::x().resized()) * (reach - outward.norm());
        }
    }
    movement.truncated(limit)
}

/// Applies [`slide`] to the `x` and `y` of a movement. In 3D, walls leave `z` alone.
pub(crate) fn slide_upright<const D: usize>(
    walls: &dyn WallSource,
    from: Point<D>,
    mut movement: Vector<D>,
    radius: f32,
    recovery: f32,
) -> Vector<D> {
    let flattened = slide(walls, flat(from), movement.resized(), radius, recovery);
    movement[0] = flattened.x;
    movement[1] = flattened.y;
    movement
}
