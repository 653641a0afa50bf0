//! A level, seen from above and to one side, with its floors told apart by colour.
//!
//! Of two points at one pixel, the higher is the nearer. So the ground is cut into bands of height, which are drawn
//! from the lowest. What a floor hides is drawn faintly through it.

use rstar::primitives::{GeomWithData, Rectangle};
use wrangle_action::navigation::level::{from_above, in_space};
use wrangle_action::navigation::{NavMesh, Point, Point3, Terrain, Vector};

use super::figure::Figure;
use super::palette::{self, Colour};

/// The sine and cosine of the angle that the level is turned by, and what a unit of depth and of height come to.
const TURN: (f32, f32) = (0.342, 0.9397);
const DEPTH: f32 = 0.7;
const LIFT: f32 = 0.72;
const BANDS: usize = palette::HEIGHTS.len();
/// In headrooms: how thick floors are drawn, and how high walls.
const SLAB: f32 = 0.14;
const WALL: f32 = 0.5;

/// Where a point is in the picture.
pub fn project(point: Point3) -> Point {
    let (Point { coords: above }, (sin, cos)) = (from_above(point), TURN);
    Point::new(above.x * cos - above.y * sin, (above.x * sin + above.y * cos) * DEPTH + point.y * LIFT)
}

/// The point at a height that is at a place in the picture.
fn unproject(drawn: Point, height: f32) -> Point3 {
    let (depth, (sin, cos)) = ((drawn.y - height * LIFT) / DEPTH, TURN);
    in_space([drawn.x * cos + depth * sin, depth * cos - drawn.x * sin], height)
}

/// A triangle of scenery, which is drawn if it is upright.
pub struct Solid {
    pub corners: [Point3; 3],
    pub is_timber: bool,
}

/// The picture of a level's ground, which is worth keeping until that changes.
#[derive(Debug)]
pub struct LevelView {
    pub figures: Vec<Figure>,
    ground: rstar::RTree<GeomWithData<Rectangle<[f32; 2]>, [Point3; 3]>>,
    pub view: [Point; 2],
    /// The least and greatest heights of all the ground, and the greatest that is shown.
    pub heights: [f32; 2],
    pub ceiling: f32,
    headroom: f32,
}

#[derive(Default)]
struct Band {
    /// Stone that faces south, other stone, and timber.
    sides: [Vec<[Point; 3]>; 3],
    slabs: Vec<[Point; 3]>,
    tops: std::collections::BTreeMap<Option<Terrain>, Vec<[Point; 3]>>,
    edges: Vec<[Point; 2]>,
    walls: Vec<[Point; 3]>,
    outlines: std::collections::BTreeMap<Terrain, Vec<[Point; 2]>>,
}

fn span(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

impl LevelView {
    /// All the ground that is no higher than `ceiling`, and the sides of some solids.
    pub fn new(mesh: &NavMesh, ceiling: f32, solids: &[Solid]) -> Self {
        let headroom = mesh.bake_settings().map_or(1.0, |bake| bake.headroom());
        let corners = || mesh.ground_triangles().flat_map(|(corners, _)| corners);
        let [low, high] = span(corners().map(|corner| corner.y));
        let [across, up] = [0, 1].map(|axis| span(corners().map(|corner| project(corner)[axis])));
        let view = [Point::new(across[0], up[0] - headroom), Point::new(across[1], up[1] + headroom)];
        // The lowest floor is in the middle of its band, and not at an edge where rounding would dapple it.
        let thickness = (high - low).max(2.0 * headroom) / (BANDS as f32 - 0.83);
        let first = low - 0.41 * thickness;
        let mut bands: Vec<Band> = (0..BANDS).map(|_| Band::default()).collect();
        let mut slice = |outline: &[Point3], add: &mut dyn FnMut(&mut Band, &[Point3])| {
            let [from, to] =
                span(outline.iter().map(|corner| corner.y)).map(|height| ((height - first) / thickness) as usize);
            for (index, band) in bands.iter_mut().enumerate().take(to + 1).skip(from) {
                let floor = first + index as f32 * thickness;
                // Each laps over the last, or a hair of what is behind would show between them.
                let lapped = floor - 0.3 * thickness;
                add(band, &clipped(&clipped(outline, lapped, 1.0), (floor + thickness).min(ceiling), -1.0));
            }
        };
        for (corners, terrain) in mesh.ground_triangles() {
            slice(&corners, &mut |band, piece| band.tops.entry(terrain).or_default().extend(fan(piece)));
        }
        let is_facing =
            |solid: &&Solid| matches!(solid.corners.map(project), [a, b, c] if (b - a).perp(&(c - a)) > 0.0);
        for Solid { corners: corners @ [a, b, c], is_timber } in solids.iter().filter(is_facing) {
            let normal = (b - a).cross(&(c - a)).normalize();
            if normal.y.abs() < 0.5 {
                let kind = if *is_timber { 2 } else { usize::from(normal.z.abs() < 0.7) };
                slice(corners, &mut |band, piece| band.sides[kind].extend(fan(piece)));
            }
        }
        for edge in mesh.ground_edges() {
            slice(&edge, &mut |band, piece| {
                band.edges.extend(ends(piece));
                band.slabs.extend(ends(piece).into_iter().flat_map(|ends| upright(ends, -SLAB * headroom)));
            });
        }
        for piece in mesh.walls().flat_map(|(_, wall)| mesh.outline_on_ground(wall)) {
            slice(&piece, &mut |band, piece| {
                band.walls.extend(ends(piece).into_iter().flat_map(|ends| upright(ends, WALL * headroom)));
            });
        }
        for (_, area) in mesh.areas() {
            for piece in mesh.outline_on_ground(area.shape()) {
                slice(&piece, &mut |band, piece| band.outlines.entry(area.terrain()).or_default().extend(ends(piece)));
            }
        }

        let boxed = |(corners, _): ([Point3; 3], _)| {
            let [across, up] = [0, 1].map(|axis| span(corners.iter().map(|&corner| project(corner)[axis])));
            GeomWithData::new(Rectangle::from_corners([across[0], up[0]], [across[1], up[1]]), corners)
        };
        let ground = rstar::RTree::bulk_load(mesh.ground_triangles().map(boxed).collect());
        let figures = bands.into_iter().zip(palette::HEIGHTS).flat_map(|(band, colour)| band.figures(colour)).collect();
        Self { figures, ground, view, heights: [low, high], ceiling, headroom }
    }

    /// The colours of the lowest floor and of the highest.
    pub fn legend(&self) -> Vec<(Colour, String)> {
        let [low, high] = self.heights;
        let top = ((high - low) / (high - low).max(2.0 * self.headroom) * (BANDS - 1) as f32) as usize;
        let highest = (top > 0).then(|| (palette::HEIGHTS[top], format!("to {high:.1}")));
        [(palette::HEIGHTS[0], format!("height {low:.1}"))].into_iter().chain(highest).collect()
    }

    /// The sides of the ground's triangles, where they are in view.
    pub fn mesh_edges(&self) -> Vec<[Point; 2]> {
        let seen = self
            .ground
            .iter()
            .map(|triangle| triangle.data)
            .filter(|[a, b, c]| !self.hides(((a.coords + b.coords + c.coords) / 3.0).into()));
        seen.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).map(|ends| ends.map(project)).collect()
    }

    /// The ground that is seen at a place in the picture.
    pub fn pick(&self, drawn: Point) -> Option<Point3> {
        let height = |corners: &[Point3; 3]| {
            let [a, b, c] = corners.map(|corner| project(corner) - drawn);
            let weights = [b.perp(&c), c.perp(&a), a.perp(&b)];
            let total: f32 = weights.iter().sum();
            (weights.iter().all(|weight| weight / total >= -1e-4))
                .then(|| weights.iter().zip(corners).map(|(weight, corner)| weight / total * corner.y).sum::<f32>())
        };
        let heights = self.ground.locate_all_at_point(drawn.into()).filter_map(|triangle| height(&triangle.data));
        heights.filter(|&height| height <= self.ceiling).reduce(f32::max).map(|height| unproject(drawn, height))
    }

    /// Whether a point is under a floor, or cut away.
    pub fn hides(&self, point: Point3) -> bool {
        point.y > self.ceiling || self.pick(project(point)).is_some_and(|seen| seen.y > point.y + 0.5 * self.headroom)
    }

    /// A line along the ground, thin and faint where it is hidden.
    pub fn line(&self, points: impl IntoIterator<Item = Point3>, width: f32, colour: Colour) -> Vec<Figure> {
        let (mut runs, mut last) = (Vec::<(bool, Vec<Point>)>::new(), None::<Point3>);
        for point in points {
            let from = last.replace(point).unwrap_or(point);
            let pieces = ((point - from).norm() / (0.15 * self.headroom)).ceil().clamp(1.0, 400.0);
            for piece in 0..pieces as u16 {
                let [start, middle, end] =
                    [0.0, 0.5, 1.0].map(|share| from.lerp(&point, (f32::from(piece) + share) / pieces));
                let is_hidden = self.hides(middle);
                match runs.last_mut().filter(|run| run.0 == is_hidden) {
                    Some((_, run)) => run.push(project(end)),
                    None => runs.push((is_hidden, vec![project(start), project(end)])),
                }
            }
        }
        let figure = |(is_hidden, run)| match is_hidden {
            true => Figure::Line(run, 0.6 * width, colour.faded(colour.0[3] / 5 * 2)),
            false => Figure::Line(run, width, colour),
        };
        runs.into_iter().map(figure).collect()
    }
}

impl Band {
    fn figures(self, colour: Colour) -> impl Iterator<Item = Figure> {
        let tops = self
            .tops
            .into_iter()
            .map(move |(terrain, tops)| Figure::Triangles(tops, terrain.map_or(colour, palette::of_terrain)));
        let outlines = self
            .outlines
            .into_iter()
            .map(|(terrain, lines)| Figure::Segments(lines, 3.0, palette::of_terrain(terrain)));
        let edges = [Figure::Segments(self.edges, 0.8, palette::TIMBER), Figure::Triangles(self.walls, palette::HIDE)];
        let sides = self
            .sides
            .into_iter()
            .zip(palette::MASONRY.into_iter().chain([palette::HIDE]))
            .map(|(sides, colour)| Figure::Triangles(sides, colour));
        [Figure::Triangles(self.slabs, palette::STONE)]
            .into_iter()
            .chain(tops)
            .chain(outlines)
            .chain(edges)
            .chain(sides)
    }
}

/// The part of an outline that is above a height or, with a negative sign, below it.
fn clipped(outline: &[Point3], height: f32, sign: f32) -> Vec<Point3> {
    let mut kept = Vec::new();
    for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let [before, after] = [from, to].map(|end| sign * (end.y - height));
        kept.extend((before >= 0.0).then_some(from));
        kept.extend((before * after < 0.0).then(|| from.lerp(&to, before / (before - after))));
    }
    kept
}

/// Triangles that all wind one way, so that one fill covers them without seams.
fn fan(outline: &[Point3]) -> impl Iterator<Item = [Point; 3]> {
    outline.windows(2).skip(1).map(|side| wound([outline[0], side[0], side[1]].map(project)))
}

fn wound([a, b, c]: [Point; 3]) -> [Point; 3] {
    if (b - a).perp(&(c - a)) < 0.0 { [a, c, b] } else { [a, b, c] }
}

/// The ends of what is left of a line that was clipped as an outline.
fn ends(piece: &[Point3]) -> Option<[Point; 2]> {
    let order = |a: &&Point3, b: &&Point3| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)).then(a.z.total_cmp(&b.z));
    Some([piece.iter().min_by(order)?, piece.iter().max_by(order)?].map(|&end| project(end)))
}

fn upright([a, b]: [Point; 2], height: f32) -> [[Point; 3]; 2] {
    let rise = Vector::new(0.0, height * LIFT);
    [[a, b, b + rise], [a, b + rise, a + rise]].map(wound)
}
