//! A level from a seed: rooms joined by doors, narrow passages and halls, with docks and dead ends around the outside.

use wrangle_action::navigation::{NavMesh, Wall};
use wrangle_action::steering::{Destination, Location, Point, Random, Vector};

pub const ROOMS: usize = 3;
pub const ROOM: f32 = 10.0;
/// The pond spans this much of each side of the middle room.
pub const POND: [f32; 2] = [4.0, 6.0];
/// The thickness of the outer wall, into which the docks are cut.
const OUTER: f32 = 7.0;
/// On a 3D level, how fast the floor rises along x, and how far the upper storey is above it.
pub const SLOPE: f32 = 0.05;
pub const STOREY: f32 = 4.0;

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
        let scale = [1.0, 1.0, 32.0, 0.05][pick(random, 4)];
        let angle = random.between(0.0, 6.3);
        let x = Vector::from([angle.cos(), angle.sin()]) * scale;
        let thickness = random.between(0.3, 8.0);
        let axes = [x, Vector::from([-x.y, x.x]) * [1.0, -1.0][pick(random, 2)]];
        let pitch = ROOM + thickness;
        let side = ROOMS as f32 * (ROOM + thickness) - thickness;
        let place = |x: f32, y: f32| Point::from(axes[0] * x + axes[1] * y);
        // A block that spans `along` on one axis and `across` on the other.
        let on =
            |axis: usize, along: f32, across: f32| if axis == 0 { place(along, across) } else { place(across, along) };
        let block = |axis, [a, b]: [f32; 2], [c, d]: [f32; 2]| {
            Wall::polygon([on(axis, a, c), on(axis, b, c), on(axis, b, d), on(axis, a, d)]).unwrap()
        };

        let mut walls = Vec::new();
        let mut gates = Vec::new();
        let mut docks = Vec::new();
        let mut joins: Vec<_> =
            (0..2 * ROOMS * (ROOMS - 1)).map(|index| (index % 2, index / 2 % ROOMS, index / 2 / ROOMS)).collect();
        for index in 1..joins.len() {
            joins.swap(index, pick(random, index + 1));
        }
        let mut parts: Vec<usize> = (0..ROOMS * ROOMS).collect();
        for (axis, row, before) in joins {
            let [a, b] =
                [before, before + 1].map(|at| parts[if axis == 0 { at + ROOMS * row } else { row + ROOMS * at }]);
            parts.iter_mut().filter(|part| **part == b).for_each(|part| *part = a);
            let along = [before as f32 * pitch + ROOM, (before + 1) as f32 * pitch];
            let low = row as f32 * pitch;
            let width = if pick(random, 3) == 0 { random.between(2.0, 4.0) } else { random.between(1.15, 1.5) };
            let gap = low + random.between(1.0, ROOM - 1.0 - width);
            walls.extend([block(axis, along, [low - thickness, gap]), block(axis, along, [gap + width, low + pitch])]);
            if a == b {
                let gate = block(axis, [along[0], along[0] + 0.3], [gap, gap + width]);
                if pick(random, 3) == 0 { walls.push(gate) } else { gates.push(gate) }
            }
        }
        for (axis, face, outward) in [(0, 0.0, -1.0), (0, side, 1.0), (1, 0.0, -1.0), (1, side, 1.0)] {
            let width = random.between(1.15, 1.4);
            let depth = random.between(1.5, OUTER - 1.0);
            let gap = pick(random, ROOMS) as f32 * pitch + random.between(2.0, ROOM - 3.0);
            let whole = [face, face + outward * OUTER];
            let back = face + outward * depth;
            walls.extend([block(axis, whole, [-OUTER, gap]), block(axis, whole, [gap + width, side + OUTER])]);
            walls.push(block(axis, [back, whole[1]], [gap, gap + width]));
            docks.push(on(axis, back - outward * 0.7, gap + 0.5 * width));
        }
        let reach = 1.5 * (side + 2.0 * OUTER) * scale;
        let mesh = NavMesh::new([-reach; 2], [reach; 2], walls).unwrap();
        Self { mesh, scale, axes, pitch, docks, gates, vault: place(-OUTER - 3.0, 0.5 * side) }
    }

    /// Turns the map into a 3D level on a slope, with a second storey of the same shape above it.
    #[cfg(feature = "level")]
    pub fn with_two_storeys(self) -> Self {
        use wrangle_action::navigation::level::{Bake, Geometry, Part, in_space};
        let storey = |lift: f32| {
            let raised = |corner: Point| in_space(corner, SLOPE * corner.x + lift);
            Part::new(self.mesh.triangles().map(|corners| corners.map(raised))).unwrap()
        };
        let ground = Geometry::from_iter([storey(0.0), storey(STOREY * self.scale)]);
        let mesh = Bake::new().with_headroom(1.8 * self.scale).adopt(&ground).unwrap();
        let half_buried = |gate: &Wall| {
            let floor = SLOPE * gate.outlines().flatten().next().unwrap().x;
            gate.clone().with_span(floor - self.scale, floor + 2.5 * self.scale).unwrap()
        };
        Self { mesh, gates: self.gates.iter().map(half_buried).collect(), ..self }
    }

    /// A point in a room, by its metres from that room's corner.
    pub fn in_room(&self, room: [usize; 2], at: [f32; 2]) -> Point {
        let [x, y] = [0, 1].map(|axis| room[axis] as f32 * self.pitch + at[axis]);
        Point::from(self.axes[0] * x + self.axes[1] * y)
    }

    /// A place in some room, clear of its walls and of the pond.
    pub fn spot(&self, random: &mut Random) -> Point {
        loop {
            let room = [(); 2].map(|()| pick(random, ROOMS));
            let at = [(); 2].map(|()| random.between(0.8, ROOM - 0.8));
            if !self.is_near_pond(self.in_room(room, at)) {
                return self.in_room(room, at);
            }
        }
    }

    pub fn is_near_pond(&self, point: Point) -> bool {
        let metres = |axis: Vector| point.coords.dot(&axis) / axis.norm_squared() - self.pitch;
        self.axes.into_iter().all(|axis| (POND[0] - 0.8..POND[1] + 0.8).contains(&metres(axis)))
    }

    /// A point on the lowest floor. The slope takes that above far parts of the upper storey, so its height is needed.
    pub fn locate(&self, point: Point) -> Location {
        if self.mesh.is_level() { Location::new(point, SLOPE * point.x) } else { Location::flat(point) }
    }

    pub fn destination(&self, point: Point) -> Destination {
        Destination::at(self.locate(point)).unwrap()
    }
}
