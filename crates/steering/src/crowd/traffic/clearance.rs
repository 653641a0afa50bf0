//! The room around a point, among the walls and the fixed discs nearby.

use smallvec::SmallVec;

use crate::plane::distance_to_segment;
use crate::{Obstacle, Point, Segment, Vector, VectorExt};

#[derive(Clone, Debug, Default)]
pub(super) struct Barriers {
    pub walls: SmallVec<[Segment; 24]>,
    pub discs: SmallVec<[Obstacle; 4]>,
}

/// A point with its distance to the nearest barrier.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub point: Point,
    pub clearance: f32,
}

impl Barriers {
    pub fn clearance(&self, point: Point) -> f32 {
        let to_walls = self.walls.iter().map(|wall| wall.offset_from(point).norm_squared()).fold(f32::MAX, f32::min);
        self.discs.iter().map(|disc| disc.distance_from(point)).fold(to_walls.sqrt(), f32::min)
    }

    /// The least clearance along a segment.
    pub fn clearance_along(&self, from: Point, to: Point) -> f32 {
        let to_walls = self.walls.iter().map(|wall| wall.distance_to_leg(from, to));
        let to_discs = self.discs.iter().map(|disc| distance_to_segment(from, to, disc.center()) - disc.radius());
        to_walls.chain(to_discs).fold(f32::MAX, f32::min)
    }

    pub fn hide(&self, from: Point, to: Point) -> bool {
        self.walls.iter().any(|wall| wall.ray_cast(from, to).is_some())
    }

    /// Moves a point straight away from the nearest barrier until another is as near, or the clearance is `most`. The
    /// first happens on the *medial axis*, which is the middle line of a passage.
    pub fn retract(&self, point: Point, most: f32) -> Room {
        let to_walls = self.walls.iter().map(|wall| (wall.offset_from(point), 0.0));
        let to_discs = self.discs.iter().map(|disc| (disc.center() - point, disc.radius()));
        let distances = to_walls.chain(to_discs).map(|(offset, depth)| (offset.norm() - depth, offset));
        let (clearance, offset) = distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((most, Vector::zeros()));
        let unmoved = Room { point, clearance: clearance.min(most) };
        let has_room_to_gain = clearance > 0.0 && clearance < most;
        if !has_room_to_gain {
            return unmoved;
        }
        let Some(away) = (-offset).direction() else { return unmoved };
        let room_at = |clearance_wanted: f32| point + away * (clearance_wanted - clearance);
        let has = |wanted: f32| self.clearance(room_at(wanted)) > wanted - 1e-3 * most;
        let mut low = if has(most) { most } else { clearance };
        let mut high = most;
        while high - low > 0.01 * most {
            let middle = low.midpoint(high);
            if has(middle) { low = middle } else { high = middle }
        }
        Room { point: room_at(low), clearance: low }
    }

    /// Moves a point by up to about `reach` to where there is more room, such as the middle of a junction.
    pub fn climb(&self, mut room: Room, reach: f32) -> Room {
        const DIAGONAL: f32 = std::f32::consts::FRAC_1_SQRT_2;
        const HALF: [[f32; 2]; 4] = [[1.0, 0.0], [DIAGONAL, DIAGONAL], [0.0, 1.0], [-DIAGONAL, DIAGONAL]];
        for step in [0.5, 0.25, 0.25, 0.125].map(|share| share * reach) {
            let from = room;
            for direction in HALF.into_iter().map(Vector::from).flat_map(|half| [half, -half]) {
                let point = from.point + direction * step;
                let clearance = self.clearance(point);
                // Along a corridor nothing is gained, and the point stays.
                if clearance > room.clearance.max(from.clearance + 0.2 * step) {
                    room = Room { point, clearance };
                }
            }
        }
        room
    }
}
