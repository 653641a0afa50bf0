//! Villagers flee through a shield wall that their pursuers cannot pass, while raiders surround a champion.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{Agent, AgentId, Groups, Layers, MotionTable, Point};
use wrangle_action::{Agenda, Mover, Plan, Status, Task, World};

use crate::drawing::{Colour, Drawing, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;

const CORNER: [f32; 2] = [40.0, 22.0];
const CLIFFS: [[f32; 4]; 2] = [[27.0, 0.0, 30.0, 8.0], [27.0, 14.0, 30.0, 22.0]];
/// Where the shields stand, across the pass.
const LINE: f32 = 27.6;
const VILLAGE: Groups = Groups(0b01);
const RAIDERS: Groups = Groups(0b10);
/// A blow lands on anyone within this of the edge, and takes this many seconds.
const REACH: f32 = 0.4;
const SWING: f32 = 1.5;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Part {
    Villager,
    Shield,
    Champion,
    Raider,
}

#[derive(Clone, Serialize, Deserialize)]
struct Unit {
    id: AgentId,
    part: Part,
    health: u16,
    until_blow: f32,
    agenda: Agenda<Task>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Skirmish {
    world: World,
    units: Vec<Unit>,
    /// The most raiders who have had the champion within reach at once, and who have been behind the line.
    most_round_champion: u64,
    most_behind_line: u64,
}

impl Skirmish {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (mut world, gaits, mut units) = (walled_world(CORNER, &CLIFFS, setup)?, MotionTable::biped(), Vec::new());
        let mut enlist = |part: Part, position: [f32; 2], plan: Option<Task>| -> Result {
            let (radius, speed, health) = match part {
                Part::Villager => (0.35, 2.2, 1),
                Part::Shield => (0.5, 1.5, 200),
                Part::Champion => (0.9, 1.5, 70),
                Part::Raider => (0.4, 2.6, 4),
            };
            // Villagers slip between their own soldiers. Nobody makes way for the other side.
            let (side, layers) = match part {
                Part::Raider => (RAIDERS, Layers::new()),
                Part::Shield => (VILLAGE, Layers::new().colliding_with(RAIDERS)),
                _ => (VILLAGE, Layers::new()),
            };
            let agent = Agent::new(position, radius, speed)?.with_groups(side).with_layers(layers.giving_way_to(side));
            let agent = agent.with_heading(if matches!(part, Part::Shield | Part::Champion) {
                std::f32::consts::PI
            } else {
                0.0
            })?;
            let id = world.add(setup.body.unwrap_or_default().fit(agent, speed, &gaits)?);
            let agenda = plan.map_or_else(Agenda::new, |task| Plan::from(task).into());
            units.push(Unit { id, part, health, until_blow: 0.0, agenda });
            Ok(())
        };
        enlist(Part::Champion, [15.0, 11.0], Some(Task::hold()))?;
        for index in 0..5u8 {
            enlist(Part::Shield, [LINE, 8.6 + 1.2 * f32::from(index)], Some(Task::hold()))?;
        }
        for index in 0..8u8 {
            let (x, y) = (f32::from(index % 2), 2.0 * f32::from(index));
            enlist(Part::Villager, [17.5 + 2.0 * x, 4.0 + y], Some(Task::go_to([36.0 + x, 4.0 + y])?))?;
        }
        for index in 0..16u8 {
            enlist(Part::Raider, [1.5 + 1.2 * f32::from(index % 4), 8.0 + 1.8 * f32::from(index / 4)], None)?;
        }
        Ok(Self { world, units, most_round_champion: 0, most_behind_line: 0 })
    }

    fn of(&self, part: Part) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(move |unit| unit.part == part)
    }

    fn gap(&self, a: AgentId, b: AgentId) -> f32 {
        let [a, b] = [a, b].map(|id| self.world.crowd().agent(id).ok());
        a.zip(b).map_or(f32::MAX, |(a, b)| (a.position() - b.position()).norm() - a.radius() - b.radius())
    }

    fn behind_line(&self, part: Part) -> u64 {
        let is_behind = |unit: &&Unit| self.world.crowd().agent(unit.id).is_ok_and(|agent| agent.position().x > LINE);
        self.of(part).filter(is_behind).count() as u64
    }

    /// The index of the nearest who fights for the other side. Raiders want the champion while he stands.
    fn foe_of(&self, unit: &Unit) -> Option<usize> {
        let wanted = match unit.part {
            Part::Villager => return None,
            Part::Raider => self.of(Part::Champion).next().map_or(Part::Shield, |champion| champion.part),
            _ => Part::Raider,
        };
        let foes = (0..self.units.len()).filter(|&index| self.units[index].part == wanted);
        foes.min_by(|&a, &b| self.gap(unit.id, self.units[a].id).total_cmp(&self.gap(unit.id, self.units[b].id)))
    }

    fn fight(&mut self, index: usize, dt: f32) -> Result {
        let foe = self.foe_of(&self.units[index]);
        let target = foe.map(|foe| self.units[foe].id);
        let is_in_reach = target.is_some_and(|target| self.gap(self.units[index].id, target) <= REACH);
        let (unit, world) = (&mut self.units[index], &mut self.world);
        let mut mover = Mover::new(world, unit.id);
        let has_ended = unit.agenda.update(&mut mover, dt) != Status::Running;
        if let Some(target) = target.filter(|_| unit.part == Part::Raider && has_ended) {
            unit.agenda.replace(&mut mover, Plan::sequence([Task::surround(target, REACH)?, Task::wait(SWING)?]));
        }
        unit.until_blow = if is_in_reach { unit.until_blow - dt } else { SWING };
        if let Some(foe) = foe.filter(|_| unit.until_blow <= 0.0) {
            unit.until_blow = SWING;
            self.units[foe].health = self.units[foe].health.saturating_sub(1);
        }
        Ok(())
    }
}

impl Scene for Skirmish {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        (0..self.units.len()).try_for_each(|index| self.fight(index, dt))?;
        for fallen in self.units.extract_if(.., |unit| unit.health == 0) {
            self.world.remove(fallen.id)?;
            story.extend((fallen.part == Part::Champion).then(|| "The champion falls. They turn on the line.".into()));
        }
        let presses =
            |raider: &&Unit| self.of(Part::Champion).any(|champion| self.gap(raider.id, champion.id) <= REACH);
        self.most_round_champion = self.most_round_champion.max(self.of(Part::Raider).filter(presses).count() as u64);
        self.most_behind_line = self.most_behind_line.max(self.behind_line(Part::Raider));
        story.extend(self.is_finished().then(|| "The last raider falls.".into()));
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        90.0
    }

    fn is_finished(&self) -> bool {
        self.of(Part::Raider).next().is_none()
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        vec![
            ("villagers_safe", self.behind_line(Part::Villager)),
            ("raiders_round_champion", self.most_round_champion),
            ("raiders_behind_line", self.most_behind_line),
            ("raiders_left", self.of(Part::Raider).count() as u64),
        ]
    }

    fn colour(&self, id: AgentId) -> Colour {
        match self.units.iter().find(|unit| unit.id == id).map(|unit| unit.part) {
            Some(Part::Raider) => palette::VERMILION,
            Some(Part::Shield | Part::Champion) => palette::BLUE,
            _ => palette::GREEN,
        }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([Point::origin(), CORNER.into()]);
        drawing.add_world(&self.world);
        let legend = [(palette::VERMILION, "raider"), (palette::BLUE, "defender"), (palette::GREEN, "villager")];
        drawing.legend = legend.map(|(colour, name)| (colour, name.into())).into();
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        self.units.iter().find(|unit| unit.id == id).map_or_else(String::new, |unit| {
            format!("goal: {}, health: {}", unit.agenda.current().map_or("none", Task::name), unit.health)
        })
    }
}
