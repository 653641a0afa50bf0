//! Pickers fetch goods from aisles that fit one at a time. The scene only gives destinations: the crowd reserves the
//! aisles, the routes avoid oncoming traffic, and a picker that stands in another's way steps out and comes back.

use serde::{Deserialize, Serialize};
use wrangle_action::World;
use wrangle_action::steering::{Agent, AgentId, Destination, MotionTable, PilotStatus, Point, Random, WaitReason};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;

/// The racks stand in a grid, with aisles between them and an open floor on the left.
const RACKS: [u8; 2] = [4, 7];
const RACK: [f32; 2] = [7.0, 2.0];
const AISLE: f32 = 1.1;
const FLOOR: f32 = 9.0;
const CORNER: [f32; 2] = [FLOOR + RACKS[0] as f32 * (RACK[0] + AISLE), AISLE + RACKS[1] as f32 * (RACK[1] + AISLE)];
const PICKERS: u8 = 27;
const SPEED: f32 = 1.6;
/// The seconds that it takes to pick or to pack.
const HANDLING: f32 = 2.0;

#[derive(Clone, Serialize, Deserialize)]
struct Picker {
    id: AgentId,
    is_laden: bool,
    /// The seconds for which it has worked at its destination.
    worked: f32,
    deliveries: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Warehouse {
    world: World,
    pickers: Vec<Picker>,
    random: Random,
}

impl Warehouse {
    pub fn new(setup: &Setup) -> Result<Self> {
        let rack = |index: u8| {
            let x = FLOOR + f32::from(index % RACKS[0]) * (RACK[0] + AISLE);
            let y = AISLE + f32::from(index / RACKS[0]) * (RACK[1] + AISLE);
            [x, y, x + RACK[0], y + RACK[1]]
        };
        let racks: Vec<[f32; 4]> = (0..RACKS[0] * RACKS[1]).map(rack).collect();
        let mut world = walled_world(CORNER, &racks, setup)?;
        let mut random = Random::new(world.crowd().seed(), 1);
        let body = setup.body.unwrap_or_default();
        let motion_table = MotionTable::biped();
        let mut pickers = Vec::new();
        for index in 0..PICKERS {
            let position = [2.0 + 2.0 * f32::from(index % 3), 1.5 + 1.8 * f32::from(index / 3)];
            let agent = Agent::new(position, 0.35, SPEED)?.with_destination(shelf(&mut random)?);
            let id = world.add(body.apply_to(agent, SPEED, &motion_table)?);
            pickers.push(Picker { id, is_laden: false, worked: 0.0, deliveries: 0 });
        }
        Ok(Self { world, pickers, random })
    }

    fn fewest_deliveries(&self) -> u32 {
        self.pickers.iter().map(|picker| picker.deliveries).min().unwrap_or(0)
    }
}

/// Returns a random place in an aisle, beside a rack.
fn shelf(random: &mut Random) -> Result<Destination> {
    let column = random.between(0.0, RACKS[0].into()).floor();
    let row = random.between(0.0, f32::from(RACKS[1] + 1)).floor();
    let x = FLOOR + column * (RACK[0] + AISLE) + random.between(1.0, RACK[0] - 1.0);
    Ok(Destination::new([x, 0.5 * AISLE + row * (RACK[1] + AISLE)])?)
}

/// Returns a random place at the packing bench, along the left wall.
fn bench(random: &mut Random) -> Result<Destination> {
    Ok(Destination::new([1.0, random.between(1.0, CORNER[1] - 1.0)])?)
}

impl Scene for Warehouse {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let fewest_before = self.fewest_deliveries();
        for picker in &mut self.pickers {
            let Ok(agent) = self.world.agent(picker.id) else { continue };
            if !agent.pilot().is_under_way() {
                picker.worked += dt;
            }
            if picker.worked >= HANDLING {
                picker.worked = 0.0;
                picker.deliveries = picker.deliveries.saturating_add(picker.is_laden.into());
                picker.is_laden = !picker.is_laden;
                let next = if picker.is_laden { bench(&mut self.random)? } else { shelf(&mut self.random)? };
                self.world.go_to(picker.id, next)?;
            }
        }
        if self.fewest_deliveries() > fewest_before {
            story.push(format!("Everyone has made delivery {}.", fewest_before + 1));
        }
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        180.0
    }

    fn statistics(&self) -> Vec<(&'static str, u64)> {
        let deliveries = self.pickers.iter().map(|picker| u64::from(picker.deliveries)).sum();
        vec![("deliveries", deliveries), ("fewest_deliveries", self.fewest_deliveries().into())]
    }

    fn colour(&self, id: AgentId) -> Colour {
        if self.world.agent(id).is_ok_and(|agent| agent.status() == PilotStatus::Waiting(WaitReason::ForTurn)) {
            palette::VERMILION
        } else if self.pickers.iter().any(|picker| picker.id == id && picker.is_laden) {
            palette::ORANGE
        } else {
            palette::BLUE
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        let bench = [[0.25, 1.0], [0.25, CORNER[1] - 1.0]].map(Point::from);
        drawing.figures.push(Figure::Line(bench.into(), 5.0, palette::GREEN));
        let legend = [
            (palette::BLUE, "fetching"),
            (palette::ORANGE, "laden"),
            (palette::VERMILION, "waiting for its turn"),
            (palette::GREEN, "packing bench"),
        ];
        drawing.add_legend(legend);
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        let picker = self.pickers.iter().find(|picker| picker.id == id);
        picker.map_or(String::new(), |picker| format!("deliveries: {}", picker.deliveries))
    }
}
