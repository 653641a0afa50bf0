//! A squad marches past a rock, through a gap and round a corner, losing a member and changing shape on the way.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::formation::{Formation, Pattern, Recruit};
use wrangle_action::steering::{Agent, AgentId, Avoidance, Destination, MotionTable, Obstacle};
use wrangle_action::{Agenda, Mover, Plan, Status, Task, World};

use crate::drawing::{Colour, Drawing, Figure, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world, walled_world};
use crate::setup::Setup;

const MARCH: [[f32; 2]; 7] =
    [[50.0, 7.0], [62.0, 7.0], [66.0, 8.5], [68.0, 12.0], [68.0, 26.0], [64.0, 31.0], [22.0, 31.0]];

#[derive(Clone, Serialize, Deserialize)]
pub struct March {
    world: World,
    leader: AgentId,
    formation: Formation,
    agendas: Vec<(AgentId, Agenda<Task>)>,
    /// Seconds since the leader halted.
    halted: f32,
}

impl March {
    pub fn new(setup: &Setup) -> Result<Self> {
        let walls = [[0.0, 14.0, 62.0, 24.0], [38.0, 0.0, 40.0, 5.6], [38.0, 8.4, 40.0, 14.0]];
        let mut world = walled_world([74.0, 38.0], &walls, setup)?;
        world.crowd_mut().add_obstacle(Obstacle::new([28.0, 9.3], 1.0)?);

        let (body, gaits) = (setup.body.unwrap_or_default(), MotionTable::biped());
        let leader = world.add(body.fit(Agent::new([8.0, 7.0], 0.5, 3.0)?.with_mass(10.0)?, 3.0, &gaits)?);
        let stops: std::result::Result<Vec<_>, _> =
            MARCH.map(|stop| Destination::new(stop)?.without_stopping().with_tolerance(1.0)).into_iter().collect();
        let mut agendas = vec![(leader, Plan::sequence(stops?.into_iter().map(Task::from)).into())];
        let mut formation = Formation::new(Pattern::Box);
        for index in 0..9u8 {
            let (radius, speed) = if index % 4 == 0 { (0.55, 2.4) } else { (0.35, 3.2) };
            let position = [2.0 + 1.5 * f32::from(index % 3), 4.0 + 3.0 * f32::from(index / 3)];
            let id = world.add(body.fit(
                Agent::new(position, radius, speed)?.with_avoidance(Avoidance::ContactOnly),
                speed,
                &gaits,
            )?);
            formation.join(Recruit::of(world.crowd().agent(id)?));
            agendas.push((id, Plan::from(Task::keep_formation()).into()));
        }
        Ok(Self { world, leader, formation, agendas, halted: 0.0 })
    }
}

impl Scene for March {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let (position, squeeze) = (self.world.crowd().agent(self.leader)?.position(), self.formation.squeeze());
        if position.y > 30.0 && position.x < 54.0 && self.agendas.len() == 10 {
            self.world.crowd_mut().remove(self.agendas.remove(3).0)?;
            self.formation.set_pattern(Pattern::Wedge);
            story.push("One falls out, and the rest form a wedge.".into());
        }
        self.formation.direct(self.world.crowd_mut(), self.leader, dt)?;
        if (squeeze == 0.0) != (self.formation.squeeze() == 0.0) {
            story.push(
                if squeeze == 0.0 { "The way narrows: they blend into a column." } else { "They have re-formed." }
                    .into(),
            );
        }
        for (id, agenda) in &mut self.agendas {
            if agenda.update(&mut Mover::new(&mut self.world, *id), dt) != Status::Running && *id == self.leader {
                self.halted += dt;
            }
        }
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        120.0
    }

    fn is_finished(&self) -> bool {
        self.halted > 3.0
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let in_place = |(id, slot): &(AgentId, wrangle_action::steering::Sighting)| {
            self.world.crowd().agent(*id).is_ok_and(|agent| (agent.position() - slot.position).norm() < agent.radius())
        };
        vec![
            ("members", self.formation.slots().count() as u64),
            ("in_place", self.formation.slots().filter(in_place).count() as u64),
        ]
    }

    fn colour(&self, id: AgentId) -> Colour {
        if id == self.leader { palette::ORANGE } else { palette::BLUE }
    }

    fn draw_ground(&self) -> Drawing {
        let mut drawing = Drawing::new([[0.0, 0.0].into(), [74.0, 38.0].into()]);
        drawing.add_world(&self.world);
        drawing
            .figures
            .extend(self.formation.slots().map(|(_, slot)| Figure::Ring(slot.position, 0.65, palette::GREEN)));
        drawing.legend =
            vec![(palette::ORANGE, "leader".into()), (palette::BLUE, "member".into()), (palette::GREEN, "slot".into())];
        drawing
    }

    fn describe(&self, id: AgentId) -> String {
        let task = self.agendas.iter().find(|entry| entry.0 == id).and_then(|entry| entry.1.current());
        format!("goal: {}", task.map_or("none", Task::name))
    }
}
