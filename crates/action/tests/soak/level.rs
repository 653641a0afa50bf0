//! A level from a seed: rooms joined by doors, one-lane ways and halls, with docks and dead ends round the outside.

use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{Point, Random, Vector};

const ROOMS: usize = 3;
const ROOM: f32 = 10.0;
/// The thickness of the outer wall, into which the docks are cut.
const OUTER: f32 = 7.0;

pub struct Level {
    pub mesh: NavMesh,
    /// The length of a metre.
    pub scale: f32,
    axes: [Vector; 2],
    pitch: f32,
    pub docks: Vec<Point>,
    /// Walls that shut ways which the rooms can do without.
    pub gates: Vec<Wall>,
    /// A place that no route leads to.
    pub vault: Point,
}

pub fn pick(random: &mut Random, count: usize) -> usize {
    (random.between(0.0, count as f32) as usize).min(count - 1)
}

impl Level {
    pub fn new(random: &mut Random) -> Self {
        let (scale, angle) = ([1.0, 1.0, 32.0, 0.05][pick(random, 4)], random.between(0.0, 6.3));
        let (x, thickness) = (Vector::from([angle.cos(), angle.sin()]) * scale, random.between(0.3, 8.0));
        let axes = [x, Vector::from([-x.y, x.x]) * [1.0, -1.0][pick(random, 2)]];
        let (pitch, side) = (ROOM + thickness, ROOMS as f32 * (ROOM + thickness) - thickness);
        let place = |x: f32, y: f32| Point::from(axes[0] * x + axes[1] * y);
        // A block that spans `along` on one axis and `across` on the other.
        let on =
            |axis: usize, along: f32, across: f32| if axis == 0 { place(along, across) } else { place(across, along) };
        let block = |axis, [a, b]: [f32; 2], [c, d]: [f32; 2]| {
            Wall::polygon([on(axis, a, c), on(axis, b, c), on(axis, b, d), on(axis, a, d)]).unwrap()
        };

        let (mut walls, mut gates, mut docks) = (Vec::new(), Vec::new(), Vec::new());
        let mut joins: Vec<_> =
            (0..2 * ROOMS * (ROOMS - 1)).map(|index| (index % 2, index / 2 % ROOMS, index / 2 / ROOMS)).collect();
        (1..joins.len()).for_each(|index| joins.swap(index, pick(random, index + 1)));
        let mut parts: Vec<usize> = (0..ROOMS * ROOMS).collect();
        for (axis, row, before) in joins {
            let [a, b] =
                [before, before + 1].map(|at| parts[if axis == 0 { at + ROOMS * row } else { row + ROOMS * at }]);
            parts.iter_mut().filter(|part| **part == b).for_each(|part| *part = a);
            let (along, low) = ([before as f32 * pitch + ROOM, (before + 1) as f32 * pitch], row as f32 * pitch);
            let width = if pick(random, 3) == 0 { random.between(2.0, 4.0) } else { random.between(1.15, 1.5) };
            let gap = low + random.between(1.0, ROOM - 1.0 - width);
            walls.extend([block(axis, along, [low - thickness, gap]), block(axis, along, [gap + width, low + pitch])]);
            if a == b {
                let gate = block(axis, [along[0], along[0] + 0.3], [gap, gap + width]);
                if pick(random, 3) == 0 { walls.push(gate) } else { gates.push(gate) }
            }
        }
        for (axis, face, outward) in [(0, 0.0, -1.0), (0, side, 1.0), (1, 0.0, -1.0), (1, side, 1.0)] {
            let (width, depth) = (random.between(1.15, 1.4), random.between(1.5, OUTER - 1.0));
            let gap = pick(random, ROOMS) as f32 * pitch + random.between(2.0, ROOM - 3.0);
            let (whole, back) = ([face, face + outward * OUTER], face + outward * depth);
            walls.extend([block(axis, whole, [-OUTER, gap]), block(axis, whole, [gap + width, side + OUTER])]);
            walls.push(block(axis, [back, whole[1]], [gap, gap + width]));
            docks.push(on(axis, back - outward * 0.7, gap + 0.5 * width));
        }
        let reach = 1.5 * (side + 2.0 * OUTER) * scale;
        let mesh = NavMesh::new([-reach; 2], [reach; 2], walls).unwrap();
        Self { mesh, scale, axes, pitch, docks, gates, vault: place(-OUTER - 3.0, 0.5 * side) }
    }

    /// A place in some room, clear of its walls.
    pub fn spot(&self, random: &mut Random) -> Point {
        let [x, y] = [(); 2].map(|()| pick(random, ROOMS) as f32 * self.pitch + random.between(0.8, ROOM - 0.8));
        Point::from(self.axes[0] * x + self.axes[1] * y)
    }
}
