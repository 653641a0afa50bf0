//! Workers take turns at three one-lane mines, and queue to unload at the store.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{Agent, AgentId, Destination, MotionTable, Point};
use wrangle_action::{Agenda, Mover, Plan, Station, StationId, Status, Task, World};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;

const CORNER: [f32; 2] = [34.0, 22.0];
/// A cliff with three adits cut into it, the store, and a wall with a one-lane gate.
const WALLS: [[f32; 4]; 9] = [
    [0.0, 0.0, 4.0, 4.4],
    [0.0, 5.6, 4.0, 10.4],
    [0.0, 11.6, 4.0, 16.4],
    [0.0, 17.6, 4.0, 22.0],
    [0.0, 4.4, 1.5, 5.6],
    [0.0, 16.4, 2.0, 17.6],
    [30.0, 7.0, 34.0, 13.0],
    [15.0, 0.0, 18.0, 10.4],
    [15.0, 11.6, 18.0, 22.0],
];
const SEAMS: [[f32; 2]; 3] = [[2.1, 5.0], [0.6, 11.0], [2.6, 17.0]];
const COUNTER: [f32; 2] = [29.3, 10.0];
const QUEUE: [[f32; 2]; 3] = [[28.4, 11.4], [28.4, 17.0], [22.0, 17.0]];
const WORKERS: u8 = 15;
const SPEED: f32 = 2.5;

#[derive(Clone, Serialize, Deserialize)]
struct Worker {
    id: AgentId,
    agenda: Agenda<Task>,
    is_laden: bool,
    loads: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Harvest {
    world: World,
    store: StationId,
    workers: Vec<Worker>,
}

impl Harvest {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (mut world, gaits) = (walled_world(CORNER, &WALLS, setup)?, MotionTable::biped());
        let store = world.add_station(Station::new(Destination::new(COUNTER)?.with_facing(0.0)?, QUEUE)?);
        let mut workers = Vec::new();
        for index in 0..WORKERS {
            let agent = Agent::new([8.0 + 1.5 * f32::from(index % 3), 3.0 + 4.0 * f32::from(index / 3)], 0.4, SPEED)?;
            let id = world.add(setup.body.unwrap_or_default().fit(agent, SPEED, &gaits)?);
            workers.push(Worker { id, agenda: dig(id)?.into(), is_laden: false, loads: 0 });
        }
        Ok(Self { world, store, workers })
    }
}

fn dig(id: AgentId) -> Result<Plan<Task>> {
    let seam = Destination::new(SEAMS[id.index() % SEAMS.len()])?.accurate();
    Ok(Plan::sequence([Task::from(seam), Task::wait(2.0)?]))
}

impl Scene for Harvest {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let fewest = |workers: &[Worker]| workers.iter().map(|worker| worker.loads).min().unwrap_or(0);
        let rounds = fewest(&self.workers);
        for worker in &mut self.workers {
            let mut mover = Mover::new(&mut self.world, worker.id);
            let status = worker.agenda.update(&mut mover, dt);
            if status == Status::Succeeded {
                worker.loads = worker.loads.saturating_add(worker.is_laden.into());
                worker.is_laden = !worker.is_laden;
            }
            if status != Status::Running {
                let unload = Plan::sequence([Task::queue(self.store), Task::wait(1.5)?]);
                worker.agenda.replace(&mut mover, if worker.is_laden { unload } else { dig(worker.id)? });
            }
        }
        story.extend((fewest(&self.workers) > rounds).then(|| format!("Everyone has brought in load {}.", rounds + 1)));
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        180.0
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let loads = self.workers.iter().map(|worker| u64::from(worker.loads));
        vec![("loads", loads.clone().sum()), ("fewest_loads", loads.min().unwrap_or(0))]
    }

    fn colour(&self, id: AgentId) -> Colour {
        if self.workers.iter().any(|worker| worker.id == id && worker.is_laden) {
            palette::ORANGE
        } else {
            palette::BLUE
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        drawing.figures.extend(SEAMS.map(|seam| Figure::Disc(seam.into(), 0.5, palette::YELLOW)));
        drawing.figures.push(Figure::Ring(COUNTER.into(), 0.6, palette::GREEN));
        drawing.figures.push(Figure::Line(QUEUE.map(Point::from).into(), 3.0, palette::GREEN.faded(110)));
        let legend = [
            (palette::BLUE, "going to dig"),
            (palette::ORANGE, "laden"),
            (palette::YELLOW, "seam"),
            (palette::GREEN, "store and queue"),
        ];
        drawing.legend = legend.map(|(colour, name)| (colour, name.into())).into();
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        self.workers.iter().find(|worker| worker.id == id).map_or_else(String::new, |worker| {
            format!("goal: {}, loads: {}", worker.agenda.current().map_or("none", Task::name), worker.loads)
        })
    }
}
