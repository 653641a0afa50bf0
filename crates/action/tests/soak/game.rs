//! A game that never runs out of orders.

use wrangle_action::World;
use wrangle_action::navigation::WallId;
use wrangle_action::steering::locomotion::{Clip, RootVelocity};
use wrangle_action::steering::*;

use crate::furniture::{FUSSY, Furniture};
use crate::level::{Level, SLOPE, STOREY, pick};
use crate::minds::Minds;

const AGENTS: usize = 28;
/// The first units decide for themselves. The one after them leads the formation.
const VILLAGERS: usize = 6;
/// An order has to end within this many seconds, plus this many times as long as its route takes at top speed.
pub const GRACE: f64 = 150.0;
pub const SLOWDOWN: f64 = 3.0;

pub struct Unit {
    pub id: AgentId,
    pub order: Option<Order>,
    rests_until: f64,
    paused_until: f64,
    /// When the game last put it somewhere, or built a wall near it.
    pub disturbed: f64,
    /// When the game last threw another unit at it.
    pub jostled: f64,
    /// When it was last on a link.
    pub carried: f64,
}

pub struct Order {
    pub destination: Destination,
    pub is_reachable: bool,
    /// Whether the order is to queue for the station, and so ends on being served.
    pub is_queue: bool,
    pub deadline: f64,
    pub given: f64,
}

pub struct Game {
    pub world: World,
    pub level: Level,
    pub units: Vec<Unit>,
    /// On a 3D level, a sentry stands above each dock. Nothing that goes on below should touch it.
    pub upstairs: Vec<AgentId>,
    pub dt: f32,
    /// How long each order took.
    pub finished: Vec<f64>,
    pub minds: Minds,
    furniture: Furniture,
    random: Random,
    shut: Vec<Option<WallId>>,
    rally: Point,
}

impl Game {
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let level = Level::new(&mut random);
        #[cfg(feature = "level")]
        let level = if seed % 3 == 2 { level.with_two_storeys() } else { level };
        let mut world = World::new(level.mesh.clone(), seed);
        if seed % 4 == 1 {
            world.set_route_budget(1000);
        }
        let mut upstairs = Vec::new();
        if level.mesh.is_level() {
            for &dock in &level.docks {
                let sentry = Agent::new(dock, 0.4 * level.scale, level.scale).unwrap();
                upstairs.push(world.add(sentry.with_height(SLOPE * dock.x + STOREY * level.scale).unwrap()));
            }
        }
        let dt = 1.0 / [20.0, 30.0, 30.0, 60.0][pick(&mut random, 4)];
        let shut = vec![None; level.gates.len()];
        let rally = level.spot(&mut random);
        let furniture = Furniture::new(&mut world, &level, &mut random);
        let minds = Minds::new(&level);
        let mut game = Self {
            world,
            level,
            units: Vec::new(),
            upstairs,
            dt,
            finished: Vec::new(),
            minds,
            furniture,
            random,
            shut,
            rally,
        };
        for _ in 0..AGENTS {
            game.spawn();
        }
        for unit in &game.units[..VILLAGERS] {
            game.minds.add(unit.id, &game.level, &mut game.random);
        }
        game
    }

    pub fn now(&self) -> f64 {
        self.world.crowd().time()
    }

    /// An agent and its neighbours, in metres from that agent, for a fault's message.
    pub fn describe(&self, id: AgentId) -> String {
        let centre = self.world.agent(id).unwrap().position();
        let metres = |point: Point| <[f32; 2]>::from((point - centre) / self.level.scale);
        let line = |agent: AgentRef| {
            format!(
                "  {} at {:.2?}, radius {:.2}, speed {:.2}, turning radius {:.1}: {:?}, {:?}{}, to {:.2?}{}\n",
                agent.id(),
                metres(agent.position()),
                agent.radius() / self.level.scale,
                agent.motion().speed() / self.level.scale,
                agent.envelope().min_turning_radius / self.level.scale,
                agent.activity(),
                agent.status(),
                agent.pilot().waits_for().map_or(String::new(), |other| format!(" for {other}")),
                agent.pilot().destination().map(|goal| metres(goal.point())),
                self.minds.doing(agent.id()),
            )
        };
        let near = self.world.crowd().agents_near(centre, 2.5 * self.level.scale);
        let waits_for = |agent: &AgentRef| self.world.agent(agent.pilot().waits_for()?).ok();
        let chain = std::iter::successors(self.world.agent(id).ok(), waits_for).take(6);
        let far = chain.filter(|agent| (agent.position() - centre).norm() > 2.5 * self.level.scale);
        near.chain(far).map(line).collect()
    }

    fn free_spot(&mut self, radius: f32) -> Point {
        let near = self.level.spot(&mut self.random);
        self.world.crowd_mut().free_spot(near, radius, 20.0 * radius).unwrap().unwrap()
    }

    fn spawn(&mut self) {
        let scale = self.level.scale;
        let radius = self.random.between(0.25, 0.5) * scale;
        let speed = self.random.between(1.5, 4.0) * scale;
        let agent = Agent::new(self.free_spot(radius), radius, speed).unwrap();
        let agent = match pick(&mut self.random, 9) {
            0 | 1 => agent.with_body(TurnFirst::new(speed).unwrap()),
            2 => agent.with_body(RootMotion::new(MotionTable::biped()).with_max_speed(speed).unwrap()),
            3 => agent.with_body(RootMotion::new(MotionTable::horse()).with_max_speed(speed).unwrap()),
            4 => agent.with_body(Car::new(speed, 3.0 * radius).unwrap().with_reverse_speed(0.5 * speed).unwrap()),
            5 => {
                let clips = [[0.0, 0.0], [0.5, 0.3], [1.0, 1.0]]
                    .map(|[pace, share]| Clip::new([0.0, pace], RootVelocity::new(share * speed, 0.0, 0.0)));
                agent.with_body(RootMotion::new(MotionTable::from_clips(&clips).unwrap()))
            }
            _ => agent,
        };
        let id = self.world.add(agent);
        self.world.set_route_priority(id, Some(id.index() as i32 % 3)).unwrap();
        if pick(&mut self.random, 2) == 0 {
            self.world.set_terrain_costs(id, FUSSY).unwrap();
        }
        let now = self.now();
        self.units.push(Unit {
            id,
            order: None,
            rests_until: 0.0,
            paused_until: 0.0,
            disturbed: now,
            jostled: 0.0,
            carried: 0.0,
        });
    }

    /// The seconds that an agent is given to get somewhere from where it is.
    fn allowance(&self, id: AgentId, to: Point) -> f64 {
        let agent = self.world.crowd().agent(id).unwrap();
        let mesh = self.world.mesh().unwrap();
        let length = mesh
            .find_route(agent.position(), to, 0.5 * agent.radius())
            .map_or(60.0 * self.level.scale, |route| route.length());
        GRACE + SLOWDOWN * f64::from(length / agent.envelope().max_speed)
    }

    fn give_order(&mut self, index: usize) {
        let id = self.units[index].id;
        let random = &mut self.random;
        let at = |point: Point| self.level.destination(point);
        let kind = pick(random, 22);
        let is_queue = kind >= 20;
        let station = self.furniture.station;
        let destination = match kind {
            _ if is_queue => self.world.station(station).unwrap().place(),
            0 => at(self.level.vault),
            1..=4 => at(self.level.docks[pick(random, 4)]).accurate().with_tolerance(0.3 * self.level.scale).unwrap(),
            5 | 6 => at(self.level.docks[pick(random, 4)]),
            7..=10 => at(self.rally),
            11 | 12 => at(self.level.spot(random)).accurate().with_tolerance(0.2 * self.level.scale).unwrap(),
            13 => at(self.level.spot(random)).with_facing(random.between(-3.0, 3.0)).unwrap(),
            _ => at(self.level.spot(random)),
        };
        if is_queue {
            self.world.join_queue(id, station).unwrap();
        } else {
            self.world.go_to(id, destination).unwrap();
        }
        let given = self.now();
        let is_reachable = destination.point() != self.level.vault;
        let deadline = given + self.allowance(id, destination.point());
        self.units[index].order = Some(Order { destination, is_reachable, is_queue, deadline, given });
    }

    /// Pauses, teleports, knocks back or replaces someone, or changes a gate, a link or the station.
    fn meddle(&mut self) {
        let index = pick(&mut self.random, self.units.len());
        let now = self.now();
        let id = self.units[index].id;
        match pick(&mut self.random, 14) {
            0..=3 => {
                self.world.crowd_mut().agent_mut(id).unwrap().pause();
                self.units[index].paused_until = now + f64::from(self.random.between(1.0, 6.0));
            }
            4 | 5 => {
                let spot = self.free_spot(self.world.crowd().agent(id).unwrap().radius());
                self.world.crowd_mut().agent_mut(id).unwrap().teleport(spot).unwrap();
                self.units[index].disturbed = now;
                // It has lost its place in any queue, so this is as good as a new order.
                self.start_afresh(index, GRACE);
                self.units[index].order.take_if(|order| order.is_queue);
            }
            6 if index >= VILLAGERS => {
                self.world.remove(self.units.swap_remove(index).id).unwrap();
                self.spawn();
            }
            7 => self.rally = self.level.spot(&mut self.random),
            8 if !self.shut.is_empty() => self.swing_gate(),
            9 => self.knock_back(index),
            10 if index >= VILLAGERS => self.minds.meddle(&self.world, id, &mut self.random),
            11 if pick(&mut self.random, 3) == 0 => {
                self.furniture.move_link(&mut self.world, &self.level, &mut self.random);
                for index in 0..self.units.len() {
                    self.start_afresh(index, 0.0);
                }
            }
            12 if pick(&mut self.random, 6) == 0 => {
                self.furniture.move_station(&mut self.world, &self.level, &mut self.random);
                for unit in &mut self.units {
                    unit.order.take_if(|order| order.is_queue);
                }
            }
            _ => {}
        }
    }

    /// Throws a unit up to a metre, as far as the first wall.
    fn knock_back(&mut self, index: usize) {
        let unit = self.world.agent(self.units[index].id).unwrap();
        let throw = self.random.in_ball() * self.level.scale;
        let hit = self.world.crowd().ground().ray_cast(unit.location(), unit.position() + throw);
        let landing = unit.position() + throw * hit.map_or(1.0, |hit| 0.9 * hit.fraction);
        if unit.activity() != Activity::OnLink {
            self.world.agent_mut(self.units[index].id).unwrap().set_position(landing).unwrap();
            let now = self.now();
            self.units[index].disturbed = now;
            for other in &mut self.units {
                if (self.world.agent(other.id).unwrap().position() - landing).norm() < 1.5 * self.level.scale {
                    other.jostled = now;
                }
            }
        }
    }

    /// An order whose way the game has changed gets the time for the new way, if that is more than it has left.
    fn start_afresh(&mut self, index: usize, grace: f64) {
        if let Some(order) = &self.units[index].order {
            let deadline = order
                .deadline
                .max(self.now() + self.allowance(self.units[index].id, order.destination.point()) - GRACE + grace);
            self.units[index].order.as_mut().unwrap().deadline = deadline;
        }
    }

    fn swing_gate(&mut self) {
        let gate = pick(&mut self.random, self.shut.len());
        let now = self.now();
        let wall = self.level.gates[gate].clone();
        let corner = *wall.outlines().flatten().next().unwrap();
        self.shut[gate] = match self.shut[gate] {
            Some(id) => self.world.remove_wall(id).map(|_| None).unwrap(),
            None => Some(self.world.add_wall(wall).unwrap().0),
        };
        for index in 0..self.units.len() {
            if (self.world.crowd().agent(self.units[index].id).unwrap().position() - corner).norm()
                < 6.0 * self.level.scale
            {
                self.units[index].disturbed = now;
            }
            self.start_afresh(index, 0.0);
        }
    }

    /// All that the game does before a step.
    pub fn play(&mut self) {
        let now = self.now();
        if self.random.between(0.0, 2.0) < self.dt {
            self.meddle();
        }
        for index in 0..self.units.len() {
            let unit = &mut self.units[index];
            let mut agent = self.world.crowd_mut().agent_mut(unit.id).unwrap();
            if now >= unit.paused_until {
                agent.resume();
            } else if let Some(order) = &mut unit.order {
                order.deadline += f64::from(self.dt);
            }
            // A leader keeps to its formation's pace, which is slow while a member straggles.
            if let (VILLAGERS, Some(order), Some(pace)) = (index, &mut unit.order, self.minds.pace()) {
                order.deadline += f64::from(self.dt * (1.0 - pace / agent.as_ref().envelope().max_speed).max(0.0));
            }
            if index >= VILLAGERS && unit.order.is_none() && now >= unit.rests_until {
                self.give_order(index);
            }
        }
        self.minds.decide(&mut self.world, self.units[VILLAGERS].id, self.furniture.station, &mut self.random, self.dt);
    }

    /// Ends the orders that the last step has completed.
    pub fn hear_events(&mut self) {
        use wrangle_action::WorldEvent::{Arrived, Unreachable};
        let now = self.now();
        let served = self.world.served_at(self.furniture.station);
        for unit in &mut self.units {
            let id = unit.id;
            let has_ended = self.world.events().any(|event| event == Arrived(id) || event == Unreachable(id));
            if let Some(order) = unit.order.take_if(|order| if order.is_queue { served == Some(id) } else { has_ended })
            {
                self.finished.push(now - order.given);
                unit.rests_until = now + f64::from(self.random.between(0.0, 5.0));
            }
        }
    }
}
