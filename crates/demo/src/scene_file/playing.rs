//! A scene from a file, as it plays.

use serde::{Deserialize, Serialize};
use wrangle_action::navigation::level::in_space;
use wrangle_action::navigation::{NavMesh, Wall, WallId};
use wrangle_action::steering::behaviours::{FollowFlow, FollowPath};
use wrangle_action::steering::{AgentId, AgentRef, Destination, PilotStatus, Point, Vector};
use wrangle_action::{Values, View, World};

use super::{minds, terrain};
use crate::drawing::{Colour, Drawing, Figure, palette, project};
use crate::error::Result;
use crate::level_file::LevelSettings;
use crate::scene::{Scene, has_world};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct NamedWall {
    pub name: String,
    pub shape: Wall,
    /// Its id while it stands.
    pub id: Option<WallId>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Event {
    pub time: f64,
    pub name: String,
    pub adds: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Traveller {
    pub id: AgentId,
    pub goals: Vec<Point>,
    /// Those of the goals, on a level.
    #[serde(default)]
    pub heights: Vec<f32>,
    pub reached: usize,
    pub tolerance: f32,
    pub leaves: bool,
    pub settles: bool,
    /// The index of its label.
    pub team: Option<usize>,
}

impl Traveller {
    pub fn destination(&self) -> Result<Option<Destination>> {
        let Some(&goal) = self.goals.get(self.reached) else { return Ok(None) };
        // It aims a little inside the tolerance, so that it does not stop on the very edge.
        let mut destination = Destination::new(goal)?.with_tolerance((0.9 * self.tolerance).max(1e-9))?;
        destination =
            self.heights.get(self.reached).map_or(Ok(destination), |&height| destination.with_height(height))?;
        if self.leaves || self.reached + 1 < self.goals.len() {
            destination = destination.without_stopping();
        }
        Ok(Some(if self.settles { destination } else { destination.accurate() }))
    }

    pub fn has_finished(&self) -> bool {
        !self.goals.is_empty() && self.reached == self.goals.len()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FileScene {
    pub(super) world: World,
    pub(super) duration: f64,
    pub(super) origin: [f64; 2],
    pub(super) walls: Vec<NamedWall>,
    /// In order of time, with the number that have happened.
    pub(super) events: Vec<Event>,
    pub(super) fired: usize,
    /// In the file's order, which is also that of their ids.
    pub(super) travellers: Vec<Traveller>,
    pub(super) labels: Vec<String>,
    /// Those who arrived and left in the last step. They stay until the next, to have their last row in the trace.
    pub(super) departed: Vec<AgentId>,
    pub(super) is_map: bool,
    pub(super) view: Option<[Point; 2]>,
    #[serde(default)]
    pub(super) terrains: terrain::TerrainNames,
    /// What its level was made from, and the number of links that came with that.
    #[serde(default)]
    pub(super) level: Option<(LevelSettings, usize)>,
    #[serde(default)]
    pub(super) minds: minds::Minds,
}

impl FileScene {
    pub(super) fn set_out(&mut self) -> Result {
        for traveller in &self.travellers {
            traveller.destination()?.map_or(Ok(()), |destination| self.world.go_to(traveller.id, destination))?;
        }
        self.view = self.busy_part();
        self.note_arrivals()
    }

    /// The box round all that happens, if that is much less than the bounds.
    fn busy_part(&self) -> Option<[Point; 2]> {
        let (mesh, crowd) = (self.world.mesh().filter(|mesh| !self.is_map && !mesh.is_level())?, self.world.crowd());
        let walls = mesh.walls().flat_map(|wall| wall.1.outlines().flatten().copied());
        let goals = self.travellers.iter().flat_map(|traveller| traveller.goals.iter().copied());
        let areas = mesh.areas().flat_map(|(_, area)| area.outline().iter().copied());
        let links = mesh.links().flat_map(|(_, link)| link.ends());
        let points = crowd.agents().map(AgentRef::position).chain(goals).chain(walls).chain(areas).chain(links);
        let [low, high] = points.map(|point: Point| [point; 2]).reduce(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])?;
        let (margin, bounds) = (Vector::<2>::repeat(0.25 * (high - low).max()), mesh.bounds());
        let is_small = margin.x > 0.0 && (high - low).max() < 0.35 * (bounds[1] - bounds[0]).max();
        (is_small && self.minds.minds.is_empty() && crowd.agents().all(|agent| agent.behaviour().is_none()))
            .then(|| [(low - margin).sup(&bounds[0]), (high + margin).inf(&bounds[1])])
    }

    fn fire_events(&mut self, story: &mut Vec<String>) -> Result {
        // The clock is a sum of `f32` steps, so it may be a hair short of a time that it has reached.
        while let Some(event) =
            self.events.get(self.fired).filter(|event| event.time <= self.world.crowd().time() * (1.0 + 1e-6))
        {
            for wall in self.walls.iter_mut().filter(|wall| wall.name == event.name) {
                match (wall.id, event.adds) {
                    (None, true) => wall.id = Some(self.world.add_wall(wall.shape.clone())?.0),
                    // It may have been dug away in the playground already.
                    (Some(id), false) => (wall.id, _) = (None, self.world.remove_wall(id)),
                    _ => {}
                }
            }
            story.push(format!("The wall {:?} {}.", event.name, if event.adds { "goes up" } else { "comes down" }));
            self.fired += 1;
        }
        Ok(())
    }

    fn note_arrivals(&mut self) -> Result {
        for traveller in self.travellers.iter_mut().filter(|traveller| traveller.reached < traveller.goals.len()) {
            let agent = self.world.crowd().agent(traveller.id)?;
            let (position, before) = (agent.position(), traveller.reached);
            // The pilot may know better: a goal under an obstacle is reached at the obstacle's edge.
            traveller.reached += usize::from(agent.status() == PilotStatus::Arrived);
            let is_on_floor = |goal: Point, height: Option<&f32>| {
                self.world.mesh().zip(height).is_none_or(|(mesh, &height)| {
                    mesh.line_of_sight_3d(agent.position_3d(), in_space(goal, height), 0.0)
                })
            };
            while traveller.goals.get(traveller.reached).is_some_and(|&goal| {
                (goal - position).norm() <= traveller.tolerance
                    && is_on_floor(goal, traveller.heights.get(traveller.reached))
            }) {
                traveller.reached += 1;
            }
            if traveller.reached > before {
                traveller.destination()?.map_or(Ok(()), |destination| self.world.go_to(traveller.id, destination))?;
                self.departed.extend((traveller.leaves && traveller.has_finished()).then_some(traveller.id));
            }
        }
        Ok(())
    }

    pub(super) fn traveller(&self, id: AgentId) -> Option<&Traveller> {
        self.travellers.get(id.index()).filter(|traveller| traveller.id == id)
    }

    /// The paths and flow fields that behaviours follow, each once.
    fn draw_guides(&self, drawing: &mut Drawing) {
        let behaviours = || self.world.crowd().agents().filter_map(AgentRef::behaviour);
        let mut paths: Vec<&[Point]> =
            behaviours().filter_map(|tree| tree.find::<FollowPath>()).map(|follow| follow.path().points()).collect();
        paths.dedup();
        drawing
            .figures
            .extend(paths.into_iter().map(|points| Figure::Line(points.to_vec(), 5.0, palette::STONE.faded(90))));
        if let Some(flow) = behaviours().find_map(|tree| tree.find::<FollowFlow>()) {
            let ([low, high], spacing) = (drawing.view, (drawing.view[1] - drawing.view[0]).max() / 28.0);
            let points = (0..28 * 28u16)
                .map(|cell| low + Vector::from([f32::from(cell % 28) + 0.5, f32::from(cell / 28) + 0.5]) * spacing);
            for point in points.filter(|point| point.x < high.x && point.y < high.y) {
                drawing.add_arrow(
                    point,
                    flow.field().sample(point).cap_magnitude(1.0) * (0.7 * spacing),
                    1.0,
                    palette::STONE,
                );
            }
        }
    }
}

impl Scene for FileScene {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        self.departed.drain(..).try_for_each(|id| self.world.crowd_mut().remove(id))?;
        self.fire_events(story)?;
        let has_goals = |id: AgentId| self.travellers.get(id.index()).is_some_and(|one| one.reached < one.goals.len());
        self.minds.update(&mut self.world, dt, has_goals)?;
        self.world.step(dt)?;
        self.note_arrivals()
    }

    fn duration(&self) -> f64 {
        self.duration
    }

    fn is_finished(&self) -> bool {
        let mut with_goals = self.travellers.iter().filter(|traveller| !traveller.goals.is_empty()).peekable();
        with_goals.peek().is_some() && with_goals.all(Traveller::has_finished)
    }

    fn is_sound(&self) -> bool {
        let is_sound = |one: &Traveller| {
            one.reached <= one.goals.len()
                && one.team.is_none_or(|team| team < self.labels.len())
                && one.tolerance > 0.0
        };
        self.fired <= self.events.len()
            && self.travellers.iter().all(is_sound)
            && self.origin.iter().all(|value| value.is_finite())
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let count =
            |is: fn(&Traveller) -> bool| self.travellers.iter().filter(|traveller| is(traveller)).count() as u64;
        vec![
            ("with_goals", count(|traveller| !traveller.goals.is_empty())),
            ("arrived", count(Traveller::has_finished)),
        ]
    }

    fn census(&self) -> usize {
        self.travellers.len()
    }

    fn origin(&self) -> [f64; 2] {
        self.origin
    }

    /// By label, or else by role and by which way its goal lies from the middle.
    fn colour(&self, id: AgentId) -> Colour {
        let middle = self.world.mesh().map_or(0.0, |mesh| 0.5 * (mesh.bounds()[0].x + mesh.bounds()[1].x));
        match self.traveller(id).map(|traveller| (traveller.team, traveller.goals.last())) {
            Some((Some(team), _)) => palette::TEAMS[team % palette::TEAMS.len()],
            Some((None, Some(goal))) => {
                if goal.x >= middle {
                    palette::BLUE
                } else {
                    palette::ORANGE
                }
            }
            _ if self.world.crowd().agent(id).is_ok_and(|agent| agent.actor().blocker) => palette::INK,
            _ => palette::GREEN,
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new(self.view.or(self.world.mesh().map(NavMesh::bounds)).unwrap_or_default());
        drawing.y_down = self.is_map;
        drawing.add_world(&self.world);
        if self.level.is_none() {
            self.draw_guides(&mut drawing);
        }
        let goal = |one: &Traveller| {
            let goal = *one.goals.get(one.reached)?;
            Some((one.heights.get(one.reached).map_or(goal, |&height| project(in_space(goal, height))), one.tolerance))
        };
        let mut goals: Vec<(Point, f32)> = self.travellers.iter().filter_map(goal).collect();
        goals.dedup();
        drawing.figures.extend(
            goals
                .iter()
                .filter(|_| goals.len() <= 40)
                .map(|&(goal, tolerance)| Figure::Ring(goal, tolerance, palette::GREEN)),
        );
        drawing.legend =
            self.labels.iter().cloned().zip(palette::TEAMS).map(|(label, colour)| (colour, label)).collect();
        let unlabelled = [
            (palette::BLUE, "bound east"),
            (palette::ORANGE, "bound west"),
            (palette::GREEN, "no goal"),
            (palette::INK, "blocker"),
        ];
        let is_used = |colour| {
            self.travellers.iter().any(|traveller| traveller.team.is_none() && self.colour(traveller.id) == colour)
        };
        drawing.legend.extend(
            unlabelled.into_iter().filter(|entry| is_used(entry.0)).map(|(colour, name)| (colour, name.into())),
        );
        let is_shown = |terrain| {
            self.world
                .mesh()
                .is_some_and(|mesh| mesh.is_level() || mesh.areas().any(|(_, area)| area.terrain() == terrain))
        };
        let terrains = self.terrains.iter().filter(|&(terrain, _)| is_shown(terrain)).take(palette::TERRAINS.len());
        drawing.legend.extend(terrains.map(|(terrain, name)| (palette::of_terrain(terrain), name.into())));
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        self.traveller(id).map_or_else(String::new, |traveller| {
            let label = traveller.team.map_or("agent", |team| &self.labels[team]);
            format!("{label}, {} of {} goals reached", traveller.reached, traveller.goals.len())
        })
    }

    fn decisions(&self, id: AgentId) -> Option<(View, Values)> {
        self.minds.decisions(id)
    }

    fn command(&mut self, id: AgentId, destination: Destination) -> Result {
        self.minds.abort(&mut self.world, id);
        if let Some(traveller) = self.travellers.get_mut(id.index()).filter(|traveller| traveller.id == id) {
            (traveller.goals, traveller.reached, traveller.leaves, traveller.settles) =
                (vec![destination.point()], 0, false, true);
            traveller.heights = destination.height().into_iter().collect();
            self.departed.retain(|departed| *departed != id);
        }
        Ok(self.world.go_to(id, destination)?)
    }
}
