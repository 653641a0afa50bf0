//! A whole picture as a list of shapes, and how a world is put into one.

use std::cell::RefCell;
use std::rc::Rc;

use wrangle_action::World;
use wrangle_action::navigation::level::in_space;
use wrangle_action::navigation::{NavMesh, Point3};
use wrangle_action::steering::{AgentRef, Point2, Vector};

use super::figure::Figure;
use super::level::{LevelView, Solid, project};
use super::palette::{self, Colour};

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

impl Drawing {
    /// The ground and the links of a level, with a legend of the heights.
    pub fn of_level(level: &LevelView, mesh: &NavMesh) -> Self {
        let mut drawing = Self { figures: level.figures.clone(), legend: level.legend(), ..Self::new(level.view) };
        for (_, link) in mesh.links() {
            let ends = link.ends_3d();
            let ([from, to], colour) = (
                ends.map(project),
                palette::TIMBER.faded(if ends.iter().all(|&end| level.hides(end)) { 50 } else { 255 }),
            );
            drawing.add_arrow(from, to - from, 1.2, colour);
            if link.is_two_way() {
                drawing.add_arrow(to, from - to, 1.2, colour);
            }
        }
        drawing
    }

    /// If the world is on a level, puts its ground and obstacles under the figures so far, and shows all of it.
    pub fn put_on_level(&mut self, world: &World, ceiling: Option<f32>, solids: impl FnOnce() -> Vec<Solid>) {
        thread_local!(static LAST: RefCell<Option<(u64, Rc<LevelView>)>> = const { RefCell::new(None) });
        let (Some(mesh), ceiling) = (world.mesh().filter(|mesh| mesh.is_level()), ceiling.unwrap_or(f32::MAX)) else {
            return;
        };
        let level = LAST.with_borrow_mut(|last| {
            last.take_if(|(stamp, level)| *stamp != mesh.stamp() || level.ceiling != ceiling);
            last.get_or_insert_with(|| (mesh.stamp(), Rc::new(LevelView::new(mesh, ceiling, &solids())))).1.clone()
        });
        let mut under = Self::of_level(&level, mesh);
        for (_, obstacle) in world.crowd().obstacles().iter() {
            let floors = obstacle.height().map_or_else(|| mesh.floors_at(obstacle.center()), |height| vec![height]);
            for floor in floors {
                under.add_disc_on(&level, in_space(obstacle.center(), floor), None, obstacle.radius(), palette::STONE);
            }
        }
        under.figures.append(&mut self.figures);
        under.legend.append(&mut self.legend);
        *self = Self { level: Some(level), ..under };
    }

    /// An agent or an obstacle. One that is hidden is only an outline.
    pub fn add_disc_on(
        &mut self,
        level: &LevelView,
        feet: Point3,
        forward: Option<Vector>,
        radius: f32,
        colour: Colour,
    ) {
        let centre = project(feet);
        match forward.map(|forward| project(in_space(forward, 0.0)).coords.normalize()) {
            _ if level.hides(feet) => self.figures.push(Figure::Ring(centre, 0.85 * radius, colour)),
            Some(forward) => self.add_agent(centre, forward, 0.85 * radius, colour),
            None => self.figures.push(Figure::Disc(centre, 0.85 * radius, colour)),
        }
    }
}
