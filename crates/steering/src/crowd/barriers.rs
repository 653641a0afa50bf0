//! The hard rule: whatever moves an agent, it never enters a wall, and it leaves obstacles as fast as it can.

use smallvec::SmallVec;

use crate::plane::{flat, left_of};
use crate::{Obstacle, Point, Segment, Vector, VectorExt, WallSource, Walls};

/// A disc in which there was no wall when the walls were last searched. It saves searching again, and changes no result.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OpenGround {
    centre: [f32; 2],
    radius: f32,
    edition: u32,
}

/// The walls of one step.
#[derive(Clone, Copy)]
pub(super) struct WallView<'a> {
    pub source: &'a dyn WallSource,
    /// Names the set of walls, unless the user's own source is among them and so anything may have changed.
    pub edition: Option<u32>,
    /// The segments that the last few editions added, oldest first.
    pub latest: &'a [Segment],
    pub is_empty: bool,
}

impl<'a> WallView<'a> {
    pub fn of(walls: &'a Walls) -> Self {
        Self { source: walls, edition: Some(walls.edition()), latest: walls.latest(), is_empty: walls.is_empty() }
    }

    pub fn changing(source: &'a dyn WallSource) -> Self {
        Self { source, edition: None, latest: &[], is_empty: false }
    }
}

impl OpenGround {
    /// Whether there is surely no wall within `range` of `point`.
    #[inline]
    pub(super) fn is_clear(&mut self, walls: WallView, point: Point, range: f32) -> bool {
        let Some(edition) = walls.edition else { return false };
        if edition != self.edition {
            self.catch_up(edition, walls.latest);
        }
        let (moved, spare) = ((point - Point::from(self.centre)).norm_squared(), 0.99 * self.radius - range);
        if edition == 0 || edition == self.edition && spare > 0.0 && moved < spare * spare {
            return true;
        }
        // Beside a wall, looking again straight away would find the same.
        if edition != self.edition || moved > 0.25 * range * range {
            *self = Self { centre: point.into(), radius: walls.source.clearance(point, 8.0 * range), edition };
            return 0.99 * self.radius > range;
        }
        false
    }

    /// Shrinks to leave out the walls that are new, so that an edit sends only those near it to search again.
    fn catch_up(&mut self, edition: u32, latest: &[Segment]) {
        let first = edition.checked_sub(self.edition).and_then(|missed| latest.len().checked_sub(missed as usize));
        if let Some(first) = first.filter(|_| self.edition != 0) {
            let distances = latest[first..].iter().map(|wall| wall.offset_from(self.centre.into()).norm());
            (self.radius, self.edition) = (distances.fold(self.radius, f32::min), edition);
        }
    }
}

/// Where a disc ends up when it tries to move by `movement` from `from`, sliding along the walls.
///
/// One that starts in a wall comes out by about `recovery` at most, and never goes deeper.
pub(super) fn slide(walls: &dyn WallSource, from: Point, movement: Vector, radius: f32, recovery: f32) -> Vector {
    let mut near: SmallVec<[Segment; 64]> = SmallVec::new();
    walls.for_each_near(from, radius + movement.norm() + recovery, &mut |wall| near.push(wall.relative_to(from)));
    if near.is_empty() {
        return movement;
    }
    let clearance = |point: Point| near.iter().map(|wall| wall.offset_from(point).norm()).fold(radius, f32::min);
    let mut at = Point::origin();
    let start = clearance(at);
    let (aim, least) = (radius.min(start + 0.6 * recovery), start.min(0.99 * radius));
    let mut left = if start < 0.97 * radius { movement.truncated(0.4 * recovery) } else { movement };
    let mut stride = (0.5 * radius).max(left.norm() / 32.0);
    for _ in 0..96 {
        let step = left.truncated(stride);
        let mut next = at + step;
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
        // The pushes may not agree, as in a wedge, or a long step may have gone through; then a shorter one is tried.
        let passes = start < 1e-3 * radius || near.iter().all(|wall| wall.distance_to_leg(at, next) > 0.95 * least);
        if passes && clearance(next) >= least {
            (at, left) = (next, left - step);
        } else {
            stride = 0.5 * step.norm();
        }
        if left == Vector::<2>::zeros() || stride < 0.02 * radius {
            break;
        }
    }
    at.coords
}

/// The movement from `from` once obstacles have pushed it out, within `limit`.
pub(super) fn skirt<const D: usize>(
    obstacles: &[Obstacle<D>],
    from: Point<D>,
    mut movement: Vector<D>,
    radius: f32,
    limit: f32,
) -> Vector<D> {
    for obstacle in obstacles.iter().cycle().take(3 * obstacles.len()) {
        let (centre, reach) = (obstacle.center() - from, obstacle.radius() + radius);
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

/// `slide` for an agent in the plane or in space, where walls leave its height alone.
pub(super) fn slide_upright<const D: usize>(
    walls: &dyn WallSource,
    from: Point<D>,
    mut movement: Vector<D>,
    radius: f32,
    recovery: f32,
) -> Vector<D> {
    let level = slide(walls, flat(from), movement.resized(), radius, recovery);
    (movement[0], movement[1]) = (level.x, level.y);
    movement
}
