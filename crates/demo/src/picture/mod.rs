//! One list of shapes, which the window, the PNG and the GIF all draw.

mod film;
mod level;
pub mod palette;
mod raster;
mod trails;

pub use film::Film;
pub use level::{LevelView, Solid, project};
pub use palette::Colour;
pub use raster::write_png;
pub use trails::Trails;

use std::rc::Rc;

use wrangle_action::World;
use wrangle_action::navigation::NavMesh;
use wrangle_action::navigation::level::in_space;
use wrangle_action::steering::{AgentRef, Point2, Vector};

/// A shape in world space. Widths, and the size of a dot, are in pixels.
#[derive(Clone, Debug)]
pub enum Figure {
    Disc(Point2, f32, Colour),
    Ring(Point2, f32, Colour),
    Dot(Point2, f32, Colour),
    Line(Vec<Point2>, f32, Colour),
    Segments(Vec<[Point2; 2]>, f32, Colour),
    /// A line as wide as a length in the world, with round ends.
    Capsule([Point2; 2], f32, Colour),
    Triangles(Vec<[Point2; 3]>, Colour),
    Label(Point2, String, Colour),
}

impl Figure {
    #[cfg(feature = "window")]
    pub fn move_points(&mut self, moved: impl Fn(Point2) -> Point2) {
        let points = match self {
            Self::Disc(point, ..) | Self::Ring(point, ..) | Self::Dot(point, ..) | Self::Label(point, ..) => {
                std::slice::from_mut(point)
            }
            Self::Line(points, ..) => points,
            Self::Segments(lines, ..) => lines.as_flattened_mut(),
            Self::Capsule(ends, ..) => ends,
            Self::Triangles(triangles, _) => triangles.as_flattened_mut(),
        };
        points.iter_mut().for_each(|point| *point = moved(*point));
    }
}

#[derive(Clone, Debug)]
pub struct Drawing {
    /// The least and greatest corners of what to show.
    pub view: [Point2; 2],
    /// Maps made of rows have their first row at the top.
    pub y_down: bool,
    pub figures: Vec<Figure>,
    pub legend: Vec<(Colour, String)>,
    pub caption: String,
    /// On a level, the figures are in its picture's coordinates.
    pub level: Option<Rc<LevelView>>,
}

impl Drawing {
    pub fn new(view: [Point2; 2]) -> Self {
        Self { view, y_down: false, figures: Vec::new(), legend: Vec::new(), caption: String::new(), level: None }
    }

    pub fn add_box(&mut self, [low, high]: [Point2; 2], colour: Colour) {
        let (right, left) = (Point2::new(high.x, low.y), Point2::new(low.x, high.y));
        self.figures.push(Figure::Triangles(vec![[low, right, high], [low, high, left]], colour));
    }

    /// The floor, terrain, links and walls, and the triangles' edges too if asked.
    pub fn add_mesh(&mut self, mesh: &NavMesh, with_edges: bool) {
        self.add_box(mesh.bounds(), palette::STONE);
        self.figures.push(Figure::Triangles(mesh.triangles().collect(), palette::GROUND));
        self.add_terrain(mesh);
        if with_edges {
            self.add_mesh_edges(mesh);
        }
        let width = if mesh.vertex_count() > 2000 { 0.7 } else { 2.0 };
        self.figures.extend(mesh.wall_segments().map(|wall| Figure::Line(wall.to_vec(), width, palette::TIMBER)));
    }

    fn add_terrain(&mut self, mesh: &NavMesh) {
        let mut by_terrain = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (triangle, terrains) in mesh.terrain_triangles() {
            terrains.last().into_iter().for_each(|&top| by_terrain.entry(top).or_default().push(triangle));
        }
        self.figures.extend(
            by_terrain
                .into_iter()
                .map(|(terrain, triangles)| Figure::Triangles(triangles, palette::of_terrain(terrain))),
        );
        for (_, link) in mesh.links() {
            let [from, to] = link.ends();
            self.add_arrow(from, to - from, 1.5, palette::TIMBER);
            if link.is_two_way() {
                self.add_arrow(to, from - to, 1.5, palette::TIMBER);
            }
        }
    }

    pub fn add_mesh_edges(&mut self, mesh: &NavMesh) {
        if let Some(level) = &self.level {
            return self.figures.push(Figure::Segments(level.mesh_edges(), 0.6, palette::STONE.faded(110)));
        }
        self.figures
            .extend(mesh.triangles().map(|[a, b, c]| Figure::Line(vec![a, b, c, a], 0.6, palette::STONE.faded(110))));
    }

    /// A flat world's floor, walls and obstacles.
    pub fn add_world(&mut self, world: &World) {
        match world.mesh() {
            Some(mesh) if mesh.is_level() => return,
            Some(mesh) => self.add_mesh(mesh, false),
            None => self.figures.extend(
                world.crowd().walls().iter().map(|wall| Figure::Line(wall.ends().to_vec(), 2.0, palette::TIMBER)),
            ),
        }
        for (_, obstacle) in world.crowd().obstacles().iter() {
            self.figures.push(Figure::Disc(obstacle.center(), obstacle.radius(), palette::STONE));
            self.figures.push(Figure::Ring(obstacle.center(), obstacle.radius(), palette::TIMBER));
        }
    }

    /// A disc with a nose.
    pub fn add_agent(&mut self, position: Point2, forward: Vector, radius: f32, colour: Colour) {
        self.figures.push(Figure::Disc(position, radius, colour));
        self.figures.push(Figure::Capsule(
            [position + forward * (0.2 * radius), position + forward * (0.85 * radius)],
            0.3 * radius,
            palette::PAPER,
        ));
    }

    pub fn add_route(&mut self, agent: AgentRef, width: f32, colour: Colour) {
        let (points, heights) = (agent.pilot().waypoints().iter().copied(), agent.pilot().waypoint_heights());
        match &self.level {
            Some(level) => {
                let points = points.zip(heights).map(|(point, &height)| in_space(point, height));
                self.figures.extend(level.line([agent.position_3d()].into_iter().chain(points), width, colour));
            }
            None => {
                self.figures.push(Figure::Line([agent.position()].into_iter().chain(points).collect(), width, colour))
            }
        }
    }

    pub fn add_arrow(&mut self, from: Point2, vector: Vector, width: f32, colour: Colour) {
        let (tip, barb) = (from + vector, Vector::from([-vector.y, vector.x]) * 0.08);
        self.figures.push(Figure::Line(
            vec![from, tip, tip - vector * 0.16 + barb, tip, tip - vector * 0.16 - barb],
            width,
            colour,
        ));
    }
}

/// From the world to pixels.
#[derive(Clone, Copy, Debug)]
pub struct Camera {
    pub centre: Point2,
    /// Pixels to a unit of length.
    pub scale: f32,
    /// The pixel that the centre is at.
    pub middle: [f32; 2],
    y_sign: f32,
}

impl Camera {
    /// Fits a drawing's view into `size` pixels about `middle`.
    pub fn fitting(drawing: &Drawing, middle: [f32; 2], size: [f32; 2]) -> Self {
        let [low, high] = drawing.view;
        let scale = (size[0] / (high.x - low.x)).min(size[1] / (high.y - low.y));
        Self { centre: low.lerp(&high, 0.5), scale, middle, y_sign: if drawing.y_down { 1.0 } else { -1.0 } }
    }

    pub fn to_pixel(self, point: Point2) -> [f32; 2] {
        let offset = (point - self.centre) * self.scale;
        [self.middle[0] + offset.x, self.middle[1] + offset.y * self.y_sign]
    }

    #[cfg(feature = "window")]
    pub fn moved(self, pan: Vector, zoom: f32) -> Self {
        Self { centre: self.centre + pan, scale: self.scale * zoom, ..self }
    }

    #[cfg(feature = "window")]
    pub fn to_world(self, [x, y]: [f32; 2]) -> Point2 {
        self.centre + Vector::from([x - self.middle[0], (y - self.middle[1]) * self.y_sign]) / self.scale
    }
}
