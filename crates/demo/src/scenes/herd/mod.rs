//! The cowboy and herd: one scene through all three layers. Read it in this order.
//!
//! 1. `country`: walls and rocks make a `World`, which finds routes and keeps them true as walls change.
//! 2. `cow`: steering behaviours in a combiner, switched by a state machine.
//! 3. `cowboy`: goals on an agenda, interrupted by messages.
//! 4. This file: the cast, the trail boss's decisions, and one step.
//!
//! Locomotion appears only in `Herd::new`. Nothing else knows which body anyone has.

mod country;
mod cow;
mod cowboy;
mod drawing;

use serde::{Deserialize, Serialize};
use wrangle_action::navigation::{DirectionField, Wall, WallId};
use wrangle_action::steering::{Agent, AgentId, Avoidance, MotionTable, Point2, Random, Sighting, Vector, VectorExt};
use wrangle_action::{Agenda, Machine, Mailbox, Mover, Plan, Task, Values, View, World};

use crate::drawing::{Colour, Drawing, palette};
use crate::error::Result;
use crate::scene::{Scene, has_world};
use crate::setup::Setup;
use country::{CAMP, GATE, corral_centre};
use cow::{CATTLE, Cow, Pasture, RIDERS, WALK};
use cowboy::{Cowboy, Order};

const HEAD_OF_CATTLE: usize = 24;
const POSTS: [(&str, [f32; 2]); 3] =
    [("left flank", [-3.0, 12.0]), ("right flank", [-3.0, -12.0]), ("drag", [-13.0, 0.0])];
/// The fence falls when the herd has come this far east.
const FENCE_FALLS_AT: f32 = 33.0;
/// The boss ends here, clear of the gate.
const LOOKOUT: Point2 = Point2::new(102.0, 12.0);

#[derive(Clone, Serialize, Deserialize)]
pub struct Herd {
    world: World,
    cows: Vec<(AgentId, Machine<Cow>)>,
    cowboys: Vec<Cowboy>,
    boss: (AgentId, Agenda<Task>),
    mail: Mailbox<Order>,
    fence: Option<WallId>,
    /// The way to the corral from anywhere. It follows from the mesh, so it is made again and not saved.
    #[serde(skip)]
    trail: Option<DirectionField>,
    /// The middle of the herd, facing along the trail.
    herd: Sighting,
    random: Random,
    next_stray: f64,
    fetched: u64,
    gate_shut_at: Option<f64>,
}

impl Herd {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (mut world, fence) = country::survey(setup.seed.unwrap_or(1))?;
        let (mut random, body, gaits) =
            (Random::new(world.crowd().seed(), u64::MAX), setup.body.unwrap_or_default(), MotionTable::horse());
        let mut place =
            |near: Point2, radius: f32, speed: f32, kind: &dyn Fn(Agent) -> Result<Agent>| -> Result<AgentId> {
                let spot = world.crowd_mut().free_spot(near, 1.2 * radius, 10.0)?.unwrap_or(near);
                Ok(world.add(body.fit(kind(Agent::new(spot, radius, speed)?)?, speed, &gaits)?))
            };
        let cow = |agent: Agent| Ok(agent.with_groups(CATTLE).with_behaviour(cow::instincts()?));
        let rider = |agent: Agent| Ok(agent.with_groups(RIDERS).with_avoidance(Avoidance::Sampling));

        let cows = (0..HEAD_OF_CATTLE)
            .map(|_| Ok((place(CAMP + random.in_ball() * 5.5, 0.7, 4.0, &cow)?, Machine::new(Cow::Trailing))));
        let cows = cows.collect::<Result<_>>()?;
        let cowboys = POSTS.into_iter().map(|(name, post)| {
            Ok(Cowboy::new(place(CAMP + Vector::from(post), 0.9, 8.0, &rider)?, name, post.into()))
        });
        let cowboys = cowboys.collect::<Result<_>>()?;
        let boss =
            (place(CAMP + Vector::from([13.0, 4.0]), 0.9, 8.0, &rider)?, Plan::from(Task::go_to(LOOKOUT)?).into());

        let (herd, next_stray) = (Sighting::new(CAMP, [WALK, 0.0]), random.between(2.0, 5.0).into());
        Ok(Self {
            world,
            cows,
            cowboys,
            boss,
            mail: Mailbox::new(),
            fence: Some(fence),
            trail: None,
            herd,
            random,
            next_stray,
            fetched: 0,
            gate_shut_at: None,
        })
    }

    fn position(&self, id: AgentId) -> Point2 {
        self.world.crowd().agent(id).map_or(CAMP, |agent| agent.position())
    }

    fn penned(&self) -> usize {
        self.cows.iter().filter(|cow| *cow.1.state() == Cow::Penned).count()
    }

    /// Gives each cow its way to walk, and lets its state machine decide.
    fn tend_cattle(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let Some(mesh) = self.world.mesh() else { return Ok(()) };
        let trail = self
            .trail
            .take()
            .map_or_else(|| DirectionField::new(mesh, corral_centre() + Vector::from([4.0, 0.0]), 4.5), Ok)?;
        let onward =
            |world: &World, point| world.mesh().and_then(|mesh| trail.direction(mesh, point).ok()).unwrap_or_default();
        let together: Vec<Vector> =
            self.cows.iter().filter(|cow| !cow.1.state().is_astray()).map(|cow| self.position(cow.0).coords).collect();
        let centre = Point2::from(together.iter().sum::<Vector>() / together.len() as f32);
        self.herd =
            Sighting::new(centre, self.herd.velocity.lerp(&(onward(&self.world, centre) * WALK), 0.5 * dt.min(1.0)));

        let stray = self.choose_stray();
        for index in 0..self.cows.len() {
            let (position, is_peckish) = (self.position(self.cows[index].0), self.random.unit() < 0.03 * dt);
            let (id, machine) = &mut self.cows[index];
            let mut pasture = Pasture { world: &mut self.world, id: *id, position, herd_centre: centre, is_peckish };
            if stray == Some(index) {
                machine.apply(&mut pasture, Cow::Straying);
                story.push(format!("Cow {id} wanders off."));
            }
            machine.update(&mut pasture, dt);
            let ahead = (position - centre).dot(&self.herd.forward);
            let aside = position - centre - self.herd.forward * ahead;
            let way = match machine.state() {
                Cow::Straying => (aside.direction().unwrap_or_default() + self.herd.forward * 0.4) * 1.4,
                // Those in front dawdle and those behind hurry, which keeps the herd together.
                _ => onward(&self.world, position) * (1.0 - ahead / 16.0).clamp(0.7, 1.6),
            };
            self.world.crowd_mut().agent_mut(*id)?.set_aim(Some(Sighting::new(position, way * WALK)))?;
        }
        self.trail = Some(trail);
        Ok(())
    }

    /// Now and then, in open country, the cow farthest out on a flank makes off.
    fn choose_stray(&mut self) -> Option<usize> {
        let (time, x) = (self.world.crowd().time(), self.herd.position.x);
        if time < self.next_stray || (44.0..76.0).contains(&x) || x > 88.0 {
            return None;
        }
        self.next_stray = time + f64::from(self.random.between(9.0, 16.0));
        let side = if self.random.unit() < 0.5 { 1.0 } else { -1.0 };
        let is_with_herd = |index: &usize| {
            *self.cows[*index].1.state() == Cow::Trailing
                && (self.position(self.cows[*index].0) - self.herd.position).norm() < 8.0
        };
        let outward =
            |index: &usize| side * self.herd.forward.perp(&(self.position(self.cows[*index].0) - self.herd.position));
        (0..self.cows.len()).filter(is_with_herd).max_by(|a, b| outward(a).total_cmp(&outward(b)))
    }

    /// The boss rides ahead at the herd's pace, and sends the nearest free cowboy after any stray that he notices.
    fn lead(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        let (boss, lead) = (self.boss.0, (self.position(self.boss.0) - self.herd.position).dot(&self.herd.forward));
        self.world
            .crowd_mut()
            .agent_mut(boss)?
            .set_speed_limit(Some(WALK * (1.0 + (15.0 - lead) / 3.0).clamp(0.3, 3.0)))?;
        self.boss.1.update(&mut Mover::new(&mut self.world, boss), dt);

        let is_seen_to = |cow| self.cowboys.iter().any(|cowboy| cowboy.quarry == Some(cow));
        if let Some(&(cow, _)) =
            self.cows.iter().find(|(id, machine)| *machine.state() == Cow::Lost && !is_seen_to(*id))
        {
            self.send_for(cow, story);
        }
        Ok(())
    }

    fn send_for(&mut self, cow: AgentId, story: &mut Vec<String>) {
        let distance = |cowboy: &&Cowboy| (self.position(cowboy.id) - self.position(cow)).norm();
        if let Some(cowboy) =
            self.cowboys.iter().filter(|cowboy| cowboy.is_free()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        {
            story.push(format!("The boss sends the {} rider after cow {cow}.", cowboy.name));
            self.mail.send(self.boss.0, [cowboy.id], Order::Fetch(cow));
        }
    }

    fn ride(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        while let Some(message) = self.mail.receive(|id| self.world.crowd().contains(id)) {
            for (cowboy, message) in self
                .cowboys
                .iter_mut()
                .filter_map(|cowboy| message.as_ref().ok().filter(|m| m.to == cowboy.id).map(|m| (cowboy, m)))
            {
                cowboy.obey(&mut self.world, message.content, self.herd.position)?;
            }
        }
        for cowboy in &mut self.cowboys {
            if let Some((cow, _)) =
                self.cows.iter().find(|(id, machine)| cowboy.quarry == Some(*id) && !machine.state().is_astray())
            {
                story.push(format!("Cow {cow} is back, and the {} rider returns to his post.", cowboy.name));
                self.fetched += 1;
                cowboy.back_to_post(&mut self.world);
            }
            cowboy.ride(&mut self.world, self.herd, dt)?;
        }
        Ok(())
    }
}

impl Scene for Herd {
    has_world!();

    fn step(&mut self, dt: f32, story: &mut Vec<String>) -> Result {
        if self.world.crowd().time() == 0.0 {
            story.push(format!("{HEAD_OF_CATTLE} head set out for the corral, by way of the north pass."));
        }
        if let Some(fence) = self.fence.take_if(|_| self.herd.position.x > FENCE_FALLS_AT) {
            // The riders' routes are renewed by the world; only the cattle's shared field is ours to renew.
            self.world.remove_wall(fence)?;
            story.push("The fence comes down, and the riders turn for the gap.".into());
        }
        if self.gate_shut_at.is_none() && self.penned() == HEAD_OF_CATTLE {
            self.world.add_wall(Wall::line(GATE)?)?;
            self.gate_shut_at = Some(self.world.crowd().time());
            story.push("The last cow is in, and the gate is shut.".into());
        }
        self.trail.take_if(|trail| self.world.mesh().is_some_and(|mesh| !trail.is_current(mesh)));
        self.tend_cattle(dt, story)?;
        self.lead(dt, story)?;
        self.ride(dt, story)?;
        Ok(self.world.step(dt)?)
    }

    fn duration(&self) -> f64 {
        240.0
    }

    fn is_finished(&self) -> bool {
        self.gate_shut_at.is_some_and(|time| self.world.crowd().time() > time + 2.0)
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let inside = self.cows.iter().filter(|cow| country::is_in_corral(self.position(cow.0), 0.0)).count();
        vec![("cattle", self.cows.len() as u64), ("penned", inside as u64), ("fetched", self.fetched)]
    }

    fn film_speed(&self, _: f64) -> f64 {
        2.8
    }

    fn colour(&self, id: AgentId) -> Colour {
        match self.cows.iter().find(|cow| cow.0 == id) {
            Some((_, machine)) if machine.state().is_astray() => palette::VERMILION,
            Some(_) => palette::HIDE,
            None if id == self.boss.0 => palette::INK,
            None => palette::BLUE,
        }
    }

    fn draw_ground(&self) -> Drawing {
        drawing::ground(&self.world, self.fence.is_some())
    }

    fn draw_agents(&self, drawing: &mut Drawing) {
        drawing::animals(&self.world, |id| self.colour(id), drawing);
    }

    fn describe(&self, id: AgentId) -> String {
        let goal = |agenda: &Agenda<Task>| agenda.current().map_or("none", Task::name);
        let cow = self.cows.iter().find(|cow| cow.0 == id).map(|cow| format!("cow, state: {:?}", cow.1.state()));
        let cowboy = self
            .cowboys
            .iter()
            .find(|cowboy| cowboy.id == id)
            .map(|cowboy| format!("{} rider, goal: {}", cowboy.name, goal(&cowboy.agenda)));
        cow.or(cowboy)
            .or((id == self.boss.0).then(|| format!("trail boss, goal: {}", goal(&self.boss.1))))
            .unwrap_or_default()
    }

    fn decisions(&self, id: AgentId) -> Option<(View, Values)> {
        self.cows.iter().find(|cow| cow.0 == id).map(|cow| (cow.1.view(), Values::new()))
    }

    /// As a cowboy, the player rides where told. As the boss, pointing at a stray sends for it.
    fn command(&mut self, id: AgentId, destination: wrangle_action::steering::Destination) -> Result {
        let point = destination.point();
        let stray = self
            .cows
            .iter()
            .find(|(cow, machine)| machine.state().is_astray() && (self.position(*cow) - point).norm() < 2.0);
        match stray.map(|cow| cow.0) {
            Some(cow) if id == self.boss.0 => self.send_for(cow, &mut Vec::new()),
            None if id == self.boss.0 => {
                let errand = Plan::sequence([Task::go_to(point)?, Task::wait(5.0)?, Task::go_to(LOOKOUT)?]);
                self.boss.1.replace(&mut Mover::new(&mut self.world, id), errand);
            }
            _ if self.cowboys.iter().all(|cowboy| cowboy.id != id) => {
                self.world.go_to(id, wrangle_action::steering::Destination::new(point)?)?
            }
            cow => self.mail.send(id, [id], cow.map_or(Order::RideTo(point), Order::Fetch)),
        }
        Ok(())
    }
}
