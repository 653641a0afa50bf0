//! A level: guards cross over the gate while villagers pass under it, and a drawbridge rises and falls.

mod masonry;

use serde::{Deserialize, Serialize};
use wrangle_action::navigation::Point3;
use wrangle_action::navigation::level::Bake;
use wrangle_action::steering::{Agent, AgentId, Destination, MotionTable};
use wrangle_action::{Agenda, Mover, Plan, Task, World, WorldEvent};

use crate::drawing::{Colour, Drawing, Solid, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world};
use crate::setup::Setup;
use masonry::{DRAWBRIDGE, WALL_TOP};

const VILLAGERS: u8 = 12;
const GUARDS: u8 = 6;
/// Up the spiral stair, over the gate, and down the ramp.
const BEAT: [[f32; 3]; 4] = [[2.0, 0.0, 1.0], [13.0, WALL_TOP, 8.4], [24.0, WALL_TOP, 8.4], [24.0, 0.0, -6.5]];
/// From the foot of the spiral stair to its top, where it does not fit.
const OGRE_ROUND: [[f32; 3]; 2] = [[3.0, 0.0, -2.0], [10.0, WALL_TOP, 8.4]];
/// Seconds that the drawbridge stays down and up. It waits up to the last for those who are on it.
const BRIDGE_TIMES: [f64; 3] = [25.0, 30.0, 8.0];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Role {
    Villager,
    Guard,
    Ogre,
}

#[derive(Clone, Serialize, Deserialize)]
struct Dweller {
    id: AgentId,
    role: Role,
    agenda: Agenda<Task>,
    stops: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Castle {
    world: World,
    dwellers: Vec<Dweller>,
    is_bridge_down: bool,
    bridge_moved_at: f64,
}

impl Castle {
    pub fn new(setup: &Setup) -> Result<Self> {
        let mut world = World::new(Bake::new().run(&masonry::geometry(true)?)?, setup.seed.unwrap_or(1));
        let (gaits, mut dwellers) = (MotionTable::biped(), Vec::new());
        let mut add = |role: Role, start: [f32; 3], stops: &[[f32; 3]]| -> Result {
            let (radius, speed, mass) = match role {
                Role::Villager => (0.35, 2.0, 1.0),
                Role::Guard => (0.35, 2.4, 1.0),
                Role::Ogre => (1.0, 1.8, 8.0),
            };
            let agent = Agent::new_3d(start, radius, speed)?.with_mass(mass)?;
            let id = world.add(setup.body.unwrap_or_default().fit(agent, speed, &gaits)?);
            let stop = |&stop: &[f32; 3]| Ok(Destination::new_3d(stop)?.with_tolerance(1.0)?.without_stopping());
            let task = Task::patrol_through(stops.iter().map(stop).collect::<Result<Vec<_>>>()?)?;
            dwellers.push(Dweller { id, role, agenda: Plan::from(task).into(), stops: 0 });
            Ok(())
        };
        for index in 0..VILLAGERS {
            let (across, along) = (f32::from(index / 2), f32::from(index % 3));
            let mut ends =
                [[8.0 + 4.0 * across, 0.0, 18.0 + 2.0 * along], [10.0 + 2.2 * across, 0.0, -5.0 + 1.5 * along]];
            ends.rotate_left(usize::from(index % 2));
            add(Role::Villager, ends[1], &ends)?;
        }
        for index in 0..GUARDS {
            let mut beat = BEAT;
            if index >= 4 {
                beat.reverse();
            }
            beat.rotate_left(usize::from(index) % BEAT.len());
            let [x, y, z] = beat[3];
            add(Role::Guard, [x + 0.9 * f32::from(index / 4), y, z], &beat)?;
        }
        add(Role::Ogre, OGRE_ROUND[0], &[OGRE_ROUND[1], OGRE_ROUND[0]])?;
        Ok(Self { world, dwellers, is_bridge_down: true, bridge_moved_at: 0.0 })
    }

    fn work_the_bridge(&mut self, story: &mut Vec<String>) -> Result {
        let ([low, high], now) = (DRAWBRIDGE.map(Point3::from), self.world.crowd().time());
        let overdue = now - self.bridge_moved_at - BRIDGE_TIMES[usize::from(!self.is_bridge_down)];
        let is_on_it =
            |feet: Point3| feet.y < 1.0 && (low.x..high.x).contains(&feet.x) && (low.z..high.z).contains(&feet.z);
        if overdue < 0.0
            || overdue < BRIDGE_TIMES[2] && self.world.crowd().agents().any(|agent| is_on_it(agent.position_3d()))
        {
            return Ok(());
        }
        (self.is_bridge_down, self.bridge_moved_at) = (!self.is_bridge_down, now);
        self.world.rebake(&masonry::geometry(self.is_bridge_down)?, low, high)?;
        story.push(match self.is_bridge_down {
            true => "The drawbridge comes down.".into(),
            false => "The drawbridge rises, so the villagers take the footbridge.".into(),
        });
        Ok(())
    }

    fn dweller(&self, id: AgentId) -> Option<&Dweller> {
        self.dwellers.iter().find(|dweller| dweller.id == id)
    }
}

impl Scene for Castle {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        self.work_the_bridge(story)?;
        for dweller in &mut self.dwellers {
            dweller.agenda.update(&mut Mover::new(&mut self.world, dweller.id), dt);
        }
        self.world.step(dt)?;
        for event in self.world.events().filter(|event| matches!(event, WorldEvent::Arrived(_))) {
            let Some(dweller) = self.dwellers.iter_mut().find(|dweller| dweller.id == event.agent()) else { continue };
            dweller.stops = dweller.stops.saturating_add(1);
            story.extend(
                (dweller.role == Role::Ogre && dweller.stops == 1)
                    .then(|| "The ogre is on the wall, by way of the ramp.".into()),
            );
        }
        Ok(())
    }

    fn duration(&self) -> f64 {
        90.0
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let stops = self.dwellers.iter().map(|dweller| u64::from(dweller.stops));
        vec![("stops", stops.clone().sum()), ("fewest_stops", stops.min().unwrap_or(0))]
    }

    fn colour(&self, id: AgentId) -> Colour {
        match self.dweller(id).map(|dweller| dweller.role) {
            Some(Role::Guard) => palette::BLUE,
            Some(Role::Ogre) => palette::GREEN,
            _ => palette::VERMILION,
        }
    }

    fn draw_ground(&self) -> Drawing {
        let legend = [(palette::VERMILION, "villager"), (palette::BLUE, "guard"), (palette::GREEN, "ogre")];
        Drawing {
            legend: legend.map(|(colour, name)| (colour, name.into())).into(),
            ..Drawing::new(Default::default())
        }
    }

    fn solids(&self) -> Vec<Solid> {
        let bridge = masonry::bridge(self.is_bridge_down);
        let is_bridge = |corners| bridge.iter().any(|bridge| bridge.triangles().contains(&corners));
        let geometry = masonry::geometry(self.is_bridge_down).unwrap_or_default();
        geometry.triangles().map(|corners| Solid { corners, is_timber: is_bridge(corners) }).collect()
    }

    fn describe(&self, id: AgentId) -> String {
        self.dweller(id).map_or_else(String::new, |dweller| format!("stops reached: {}", dweller.stops))
    }

    fn command(&mut self, id: AgentId, destination: Destination) -> Result {
        self.dwellers
            .iter_mut()
            .filter(|dweller| dweller.id == id)
            .for_each(|dweller| dweller.agenda = Plan::from(Task::from(destination)).into());
        Ok(self.world.go_to(id, destination)?)
    }
}
