//! Queries on the ground of real games: walls that touch, terrain and links. `WRANGLE_CASES` sets how many to try.

mod fields;
mod lattice;
mod links;
#[path = "../oracle/mod.rs"]
#[allow(dead_code, reason = "another test uses the rest")]
mod oracle;
mod sight;
mod snapping;
mod terrain;
mod touching;

use wrangle_navigation::*;

type Outcome = Result<(), Box<dyn std::error::Error>>;

const ROAD: Terrain = Terrain(1);
const MUD: Terrain = Terrain(2);
const LAVA: Terrain = Terrain(3);

/// A seeded stream for each of `usual` cases, or of proportionally more.
fn cases(usual: u64) -> impl Iterator<Item = Dice> {
    let count = std::env::var("WRANGLE_CASES").map_or(usual, |cases| usual * cases.parse::<u64>().unwrap() / 150);
    (0..count).map(|seed| Dice { seed, state: seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) })
}

struct Dice {
    seed: u64,
    state: u64,
}

impl Dice {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (high - low) * ((self.state >> 40) as f32 / (1 << 24) as f32)
    }

    fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f32) as usize % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn point(&mut self, side: f32) -> Point {
        Point::new(self.between(0.0, side), self.between(0.0, side))
    }
}

/// Turns, scales and moves points in `f32`, as a game would.
#[derive(Clone, Copy, Debug)]
struct Placement {
    centre: Point,
    angle: f32,
    scale: f32,
}

impl Placement {
    fn at(&self, x: f32, y: f32) -> Point {
        let (sin, cos) = self.angle.sin_cos();
        self.centre + Vector::new(x * cos - y * sin, x * sin + y * cos) * self.scale
    }

    fn corners(&self, [x0, y0, x1, y1]: [f32; 4]) -> [Point; 4] {
        [self.at(x0, y0), self.at(x1, y0), self.at(x1, y1), self.at(x0, y1)]
    }
}

fn rectangle([x0, y0, x1, y1]: [f32; 4], terrain: Terrain) -> Area {
    Area::new([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], terrain).unwrap()
}

fn square(side: f32, walls: impl IntoIterator<Item = Result<Wall, MeshError>>) -> NavMesh {
    NavMesh::new([0.0, 0.0], [side, side], walls.into_iter().map(Result::unwrap)).unwrap()
}

fn end_of(route: &Route) -> Point {
    *route.points().last().unwrap()
}
