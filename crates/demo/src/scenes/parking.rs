//! Cars swing in through a gate, park nose or tail first, and leave again. A van turns round in the street.

use std::f32::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{Agent, AgentId, Car, Destination, PilotStatus, Point};
use wrangle_action::{Agenda, Mover, Plan, Status, Task, World};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;

const CORNER: [f32; 2] = [62.0, 30.0];
/// The fence between the street and the yard, with a way in and a way out.
const FENCES: [[f32; 4]; 3] = [[0.0, 8.0, 14.0, 9.0], [18.0, 8.0, 39.0, 9.0], [43.0, 8.0, 62.0, 9.0]];
const BAYS: u8 = 6;
const BAY_WIDTH: f32 = 3.6;
const FIRST_BAY: [f32; 2] = [18.0, 27.5];
const DELIVERY: [f32; 2] = [54.0, 2.0];

fn bay(index: u8) -> Point {
    [FIRST_BAY[0] + BAY_WIDTH * f32::from(index), FIRST_BAY[1]].into()
}

#[derive(Clone, Serialize, Deserialize)]
struct Motorist {
    id: AgentId,
    agenda: Agenda<Task>,
    has_parked: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Parking {
    world: World,
    motorists: Vec<Motorist>,
}

impl Parking {
    /// They are cars whatever body the run asks for.
    pub fn new(setup: &Setup) -> Result<Self> {
        let kerbs = (0..=BAYS).map(|index| bay(index).x - 0.5 * BAY_WIDTH).map(|x| [x - 0.2, 25.5, x + 0.2, 30.0]);
        let mut world = walled_world(CORNER, &kerbs.chain(FENCES).collect::<Vec<_>>(), setup)?;
        let car = Car::new(5.0, 3.2)?.with_reverse_speed(1.5)?;
        let mut motorists = Vec::new();
        let mut send = |start: [f32; 2], delay: f32, stop: Destination, stay: f32, end: [f32; 2]| -> Result {
            let id = world.add(Agent::new(start, 1.0, 5.0)?.with_body(car.clone()));
            let away = Destination::new(end)?.without_stopping().with_tolerance(1.5)?;
            let plan = Plan::sequence([Task::wait(delay)?, stop.into(), Task::wait(stay)?, away.into()]);
            motorists.push(Motorist { id, agenda: plan.into(), has_parked: false });
            Ok(())
        };
        for index in 0..BAYS {
            let (file, rank) = (f32::from(index % 2), f32::from(index / 2));
            let facing = if index % 2 == 0 { FRAC_PI_2 } else { -FRAC_PI_2 };
            let stop = Destination::new(bay(BAYS - 1 - index))?.with_facing(facing)?;
            send([8.0 - 3.0 * rank, 5.5 - 3.0 * file], 5.0 * f32::from(index), stop, 26.0, [60.0, 4.0])?;
        }
        send([36.0, 4.0], 0.0, Destination::new(DELIVERY)?, 2.0, [22.0, 2.0])?;
        Ok(Self { world, motorists })
    }
}

impl Scene for Parking {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        for (number, motorist) in (1..).zip(&mut self.motorists).filter(|entry| !entry.1.agenda.is_empty()) {
            if !motorist.has_parked && self.world.crowd().agent(motorist.id)?.status() == PilotStatus::Arrived {
                motorist.has_parked = true;
                story.push(format!("Car {number} has parked."));
            }
            if motorist.agenda.update(&mut Mover::new(&mut self.world, motorist.id), dt) != Status::Running {
                self.world.remove(motorist.id)?;
            }
        }
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        120.0
    }

    fn is_finished(&self) -> bool {
        self.motorists.iter().all(|motorist| motorist.agenda.is_empty())
    }

    fn census(&self) -> usize {
        self.motorists.len()
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let count = |is: fn(&&Motorist) -> bool| self.motorists.iter().filter(is).count() as u64;
        vec![("parked", count(|motorist| motorist.has_parked)), ("left", count(|motorist| motorist.agenda.is_empty()))]
    }

    fn colour(&self, id: AgentId) -> Colour {
        palette::TEAMS[id.index() % palette::TEAMS.len()]
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        let stops = (0..BAYS).map(bay).chain([DELIVERY.into()]);
        drawing.figures.extend(stops.map(|stop| Figure::Ring(stop, 1.2, palette::STONE)));
        drawing.legend = vec![(palette::STONE, "where to stop".into())];
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        let task =
            self.motorists.iter().find(|motorist| motorist.id == id).and_then(|motorist| motorist.agenda.current());
        format!("goal: {}", task.map_or("none", Task::name))
    }
}
