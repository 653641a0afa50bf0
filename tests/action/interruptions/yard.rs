//! The ground that every pair is played on, and what has to be true there after every step.
//!
//! A chasm from x = 13 to 17 splits the yard, and a link for one crosses it. The station is on the near side.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use wrangle_action::navigation::level::{Bake, Geometry, Part};
use wrangle_action::navigation::{Link, LinkId, NavMesh, Wall};
use wrangle_action::steering::behaviours::Separation;
use wrangle_action::steering::formation::Formation;
use wrangle_action::steering::*;
use wrangle_action::tree::{Leaves, Node, Tree};
use wrangle_action::*;

pub const DT: f32 = 1.0 / 30.0;
/// The speed limit that the game has given the hero.
pub const OWN_LIMIT: f32 = 2.9;
pub const LINK_ENDS: [[f32; 2]; 2] = [[12.0, 10.0], [18.0, 10.0]];
const SCREEN: [[f32; 2]; 2] = [[5.0, 5.0], [9.0, 5.5]];

pub type Fault = String;

pub fn check(holds: bool, fault: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

pub fn place(point: impl Into<Point>) -> Destination {
    Destination::new(point).unwrap()
}

/// A floor over a rectangle of the plan.
fn slab(low: [f32; 2], high: [f32; 2]) -> Part {
    Part::cuboid([low[0], -0.5, -high[1]], [high[0], 0.0, -low[1]]).unwrap()
}

static MAP: LazyLock<Arc<NavMesh>> = LazyLock::new(|| {
    let walls = [Wall::rectangle([13.0, 0.0], [17.0, 20.0]), Wall::rectangle(SCREEN[0], SCREEN[1])];
    NavMesh::new([0.0, 0.0], [30.0, 20.0], walls.map(Result::unwrap)).unwrap().into()
});

pub static GEOMETRY: LazyLock<Geometry> = LazyLock::new(|| {
    let screen = Part::cuboid([SCREEN[0][0], 0.0, -SCREEN[1][1]], [SCREEN[1][0], 3.0, -SCREEN[0][1]]).unwrap();
    Geometry::from_iter([slab([0.0, 0.0], [13.0, 20.0]), slab([17.0, 0.0], [30.0, 20.0]), screen])
});

static LEVEL: LazyLock<Arc<NavMesh>> = LazyLock::new(|| Bake::new().run(&GEOMETRY).unwrap().into());

/// The tree in which the hero runs the task that it is given.
static DUTY: LazyLock<Tree<Option<Task>>> = LazyLock::new(|| {
    let leaves = Leaves::<Option<Task>>::new().task("duty", |turn| turn.game.clone());
    Tree::new("hero", Node::named("duty").with_pace(0.9), &leaves).unwrap()
});

#[derive(Clone)]
pub struct Yard {
    pub world: World,
    pub random: Random,
    /// The agent that is interrupted.
    pub hero: AgentId,
    /// The hero's target, leader or threat, or the agent ahead of it in a queue.
    pub other: AgentId,
    pub link: LinkId,
    pub station: StationId,
    pub brain: Brain,
    /// The task that the hero's tree runs, if it has not been given to the agenda instead.
    pub duty: Option<Task>,
    pub formation: Option<Formation>,
    pub events: Vec<WorldEvent>,
    is_buffered: bool,
    /// The agents that have got onto the link, by the events, and not yet off it.
    on_link: BTreeSet<AgentId>,
    /// For how many steps in a row the hero has said that it has arrived, from too far away.
    falsely_arrived_for: u32,
}

impl Yard {
    pub fn new(is_level: bool, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let mut world = World::new(if is_level { LEVEL.clone() } else { MAP.clone() }, seed);
        let link = world.add_link(Link::two_way(LINK_ENDS[0], LINK_ENDS[1]).unwrap()).unwrap();
        world.set_passage(link, Passage::timed(2.0).unwrap().with_capacity(1).unwrap()).unwrap();
        let station = world.add_station(Station::new(place([2.0, 13.0]), [[4.0, 14.0], [10.0, 14.0]]).unwrap());
        let body = match (4.0 * random.unit()) as u8 {
            0 => AnyBody::new(TurnFirst::new(3.0).unwrap()),
            1 => AnyBody::new(RootMotion::new(MotionTable::biped()).with_max_speed(3.0).unwrap()),
            2 => AnyBody::new(Car::new(3.0, 1.0).unwrap().with_reverse_speed(1.5).unwrap()),
            _ => AnyBody::new(PointMass::new(3.0).unwrap()),
        };
        // The hero's own behaviour only has to be there, so it looks for a group that nobody is in.
        let aloof = Separation::new(Neighbourhood::new(1.0).unwrap().with_groups(Groups(1 << 9)));
        let hero = world.add(Agent::new([3.0, 9.0], 0.4, 3.0).unwrap().with_body(body).with_behaviour(aloof));
        world.agent_mut(hero).unwrap().set_speed_limit(Some(OWN_LIMIT)).unwrap();
        let other = world.add(Agent::new([9.0, 10.0], 0.4, 1.5).unwrap());
        Self {
            is_buffered: random.unit() < 0.5,
            brain: Brain::new(hero),
            world,
            random,
            hero,
            other,
            link,
            station,
            duty: None,
            formation: None,
            events: Vec::new(),
            on_link: BTreeSet::new(),
            falsely_arrived_for: 0,
        }
    }

    pub fn get(&self, id: AgentId) -> AgentRef<'_> {
        self.world.agent(id).unwrap()
    }

    pub fn add(&mut self, near: [f32; 2]) -> AgentId {
        let spot = self.world.crowd_mut().free_spot(near, 0.4, 9.0).unwrap().unwrap();
        self.world.add(Agent::new(spot, 0.4, 3.0).unwrap())
    }

    /// Gives the hero a task, as a leaf of its tree or on its agenda.
    pub fn assign(&mut self, task: Task) {
        if self.random.unit() < 0.5 {
            self.duty = Some(task);
        } else {
            self.decide(|turn| turn.undertake(task));
        }
    }

    /// Ends the hero's task.
    pub fn abort(&mut self) {
        self.duty = None;
        self.decide(|turn| {
            DUTY.abort(turn);
            turn.drop_agenda();
        });
    }

    /// Ends all that the game itself has begun, and takes away the other agent.
    pub fn call_off(&mut self) -> Result<(), Fault> {
        self.abort();
        self.formation = None;
        _ = self.world.remove(self.other);
        _ = self.world.order(self.hero, Order::SetDriven(false));
        self.step()
    }

    fn decide(&mut self, decide: impl FnOnce(&mut Turn<Option<Task>>)) {
        let mut orders = Orders::new();
        if self.is_buffered {
            self.brain.update_buffered(&self.world, &mut orders, &mut self.duty, &(), DT, decide);
        } else {
            self.brain.update(&mut self.world, &mut self.duty, DT, decide);
        }
        self.world.apply(&mut orders);
    }

    pub fn run(&mut self, seconds: f32) -> Result<(), Fault> {
        (0..(seconds / DT) as u32).try_for_each(|_| self.step())
    }

    pub fn until(&mut self, seconds: f32, fault: &str, is_so: impl Fn(&Self) -> bool) -> Result<(), Fault> {
        for _ in 0..(seconds / DT) as u32 {
            if is_so(self) {
                return Ok(());
            }
            self.step()?;
        }
        let agents = self.world.crowd().agents().map(|agent| (agent.position(), agent.status(), agent.activity()));
        Err(format!("{fault}: {:.1?}", agents.collect::<Vec<_>>()))
    }

    pub fn step(&mut self) -> Result<(), Fault> {
        self.play();
        let before: Vec<_> = self.world.crowd().agents().map(|agent| (agent.id(), agent.location())).collect();
        let mut unsteered = self.unsteered();
        self.world.step(DT).unwrap();
        unsteered.extend(self.unsteered());
        self.events.extend(self.world.events());
        self.judge_link_events()?;
        for (id, from) in before {
            let agent = self.get(id);
            let is_exempt =
                unsteered.contains(&id) || self.world.crossings().iter().any(|crossing| crossing.agent == id);
            let has_crossed = self.world.crowd().ground().ray_cast(from, agent.position()).is_some();
            check(is_exempt || !has_crossed, &format!("{id} crossed a wall at {:.2?}", agent.position()))?;
            judge_status(&self.world, agent, self.station)?;
        }
        self.judge_arrival()
    }

    /// All that the game does before a step.
    fn play(&mut self) {
        if let Some(formation) = &mut self.formation {
            _ = formation.direct(self.world.crowd_mut(), self.other, DT);
        }
        let has_duty = self.duty.is_some();
        self.decide(|turn| {
            if has_duty {
                DUTY.update(turn, DT);
            }
        });
        // The game's own animation of a crossing ends at every third second.
        if ((self.world.crowd().time() / f64::from(DT)).round() as u32).is_multiple_of(90) {
            for id in self.on_link.clone() {
                _ = self.world.finish_crossing(id);
            }
        }
    }

    /// The agents that may be in a wall or over the chasm, as something other than steering moves them.
    fn unsteered(&self) -> Vec<AgentId> {
        let is_carried = |agent: &AgentRef| matches!(agent.activity(), Activity::OnLink | Activity::Driven);
        self.world
            .crowd()
            .agents()
            .filter(is_carried)
            .map(AgentRef::id)
            .chain(self.world.crowd().displaced().iter().copied())
            .collect()
    }

    /// Each crossing begins once and ends at most once, and the link never holds more than one.
    fn judge_link_events(&mut self) -> Result<(), Fault> {
        for event in self.world.events() {
            if let WorldEvent::CrossedLink(crossing) = event {
                check(self.on_link.remove(&crossing.agent), "a crossing ended that had not begun")?;
            }
        }
        let has_just_begun = |id| {
            self.world.events().any(|event| matches!(event, WorldEvent::ReachedLink(crossing) if crossing.agent == id))
        };
        let now: BTreeSet<AgentId> =
            self.world.crowd().agents().map(AgentRef::id).filter(|&id| self.world.transit(id).is_some()).collect();
        check(now.iter().all(|&id| self.on_link.contains(&id) != has_just_begun(id)), "a crossing did not begin once")?;
        check(now.len() <= 1, "the link holds two")?;
        self.on_link = now;
        Ok(())
    }

    /// Notes that the game has taken an agent off the link, which has no event.
    pub fn forget_ended_crossings(&mut self) {
        self.on_link.retain(|&id| self.world.transit(id).is_some());
    }

    /// A pilot has a second to notice that it has been moved from where it had arrived.
    fn judge_arrival(&mut self) -> Result<(), Fault> {
        let is_false = self.world.agent(self.hero).is_ok_and(|hero| {
            let excess = |goal: Destination| (goal.point() - hero.position()).norm() - goal.tolerance().unwrap_or(0.0);
            let is_far = |goal| excess(goal) > 6.0 * hero.radius();
            hero.status() == PilotStatus::Arrived && hero.pilot().destination().is_some_and(is_far)
        });
        self.falsely_arrived_for = if is_false { self.falsely_arrived_for + 1 } else { 0 };
        check(self.falsely_arrived_for <= 30, "the hero says that it has arrived, and is not there")
    }
}

fn judge_status(world: &World, agent: AgentRef, station: StationId) -> Result<(), Fault> {
    let is_on_link = world.transit(agent.id()).is_some();
    let is_held = agent.is_paused() || agent.is_driven();
    let is_under_way = agent.pilot().is_under_way();
    let says = |reason| agent.status() == PilotStatus::Waiting(reason);
    check(is_on_link == (agent.activity() == Activity::OnLink), "its activity is wrong about the link")?;
    check(says(WaitReason::OnLink) == (is_on_link && is_under_way), "its status is wrong about the link")?;
    check(says(WaitReason::Paused) == (is_held && is_under_way && !is_on_link), "its status is wrong about a pause")?;
    let is_in_line = world.queue(station).any(|id| id == agent.id());
    check(!is_in_line || agent.activity() == Activity::Queueing, "it is in the station's line, and not queueing")
}
