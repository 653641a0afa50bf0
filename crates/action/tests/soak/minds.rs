//! Units that decide for themselves: villagers who run a tree, and a file that marches behind a leader.

use wrangle_action::steering::formation::{Formation, Pattern, Recruit};
use wrangle_action::steering::*;
use wrangle_action::tree::{Leaves, Node, Tree, TreeSet};
use wrangle_action::*;

use crate::level::{Level, pick};

const ALARM: Key<bool> = Key::new("alarm");
const MARCHES: Key<bool> = Key::new("marches");
const FRIEND: Key<AgentId> = Key::new("friend");
const WELL: Key<StationId> = Key::new("well");
const POSTS: [Key<Destination>; 2] = [Key::new("here"), Key::new("there")];

/// The game's data for one brain.
#[derive(Default)]
pub struct Diary {
    /// How many errands the villager has run to their end.
    pub errands: u32,
}

pub struct Minds {
    tree: Tree<Diary>,
    pub villagers: Vec<(Brain, Diary)>,
    formation: Formation,
}

fn tree(scale: f32) -> Tree<Diary> {
    let about = |task: &str, subject: &str, setting: &str, distance: f32| {
        Node::named(task).with(subject, FRIEND).with(setting, distance * scale)
    };
    let for_a_while = |task: Node| Node::named("for a while").with("do", task);
    let go_to = |post: Key<Destination>| Node::named("go-to").with("place", post);
    let pause = || Node::named("halt").with("seconds", 0.5).with("up-to", 2.0);
    let attack =
        |task: &str| Node::sequence([about(task, "target", "reach", 0.5), Node::named("wait").with("seconds", 0.5)]);
    let pastimes = [
        Node::sequence([go_to(POSTS[0]), pause(), go_to(POSTS[1]).with_pace(0.7), "note".into()]),
        Node::sequence([Node::named("queue").with("station", WELL), pause(), go_to(POSTS[0]), "note".into()]),
        for_a_while("round".into()),
        for_a_while(Node::named("wander").with("around", POSTS[1]).with("distance", 4.0 * scale)),
        for_a_while(about("follow", "target", "gap", 1.0)),
        for_a_while(attack("surround").repeated(9)),
        for_a_while(attack("chase").repeated(9)),
        for_a_while(about("hide", "from", "distance", 12.0)),
    ];
    let root = Node::reactive_fall_back([
        Node::sequence([Node::named("has").with("value", ALARM), Node::race(["cower".into(), pause()])]),
        Node::reactive_sequence([Node::named("has").with("value", MARCHES), "keep-formation".into()]),
        Node::random(pastimes.map(|pastime| (1.0, pastime))),
    ]);
    let set = TreeSet::new().with_tree("villager", root).with_tree(
        "for a while",
        Node::race(["$do".into(), Node::named("wait").with("seconds", 5.0).with("up-to", 15.0)]),
    );
    let leaves =
        Leaves::<Diary>::new().value(ALARM).value(MARCHES).value(FRIEND).value(WELL).value(POSTS[0]).value(POSTS[1]);
    let leaves = leaves
        .task("round", |turn| Task::patrol_through(POSTS.map(|post| turn.get(post).unwrap())).ok())
        .action("cower", |turn, _| {
            turn.order(Order::HoldPosition(true)).unwrap();
            turn.order(Order::LimitSpeed(Some(0.0))).unwrap();
            Status::Running
        })
        .action("note", |turn, _| {
            turn.game.errands += 1;
            Status::Succeeded
        });
    Tree::from_set("villager", &set, &leaves).unwrap()
}

impl Minds {
    pub fn new(level: &Level) -> Self {
        Self { tree: tree(level.scale), villagers: Vec::new(), formation: Formation::new(Pattern::Column) }
    }

    pub fn add(&mut self, id: AgentId, level: &Level, random: &mut Random) {
        let mut brain = Brain::new(id);
        for post in POSTS {
            brain.values_mut().set(post, level.destination(level.spot(random)));
        }
        self.villagers.push((brain, Diary::default()));
    }

    /// Gives a villager a new friend, and has it join or leave the formation.
    pub fn meddle(&mut self, world: &World, friend: AgentId, random: &mut Random) {
        let index = pick(random, self.villagers.len());
        let (brain, _) = &mut self.villagers[index];
        let marches = pick(random, 4) == 0;
        brain.values_mut().set(FRIEND, friend);
        brain.values_mut().set(MARCHES, marches);
        self.formation.leave(brain.id());
        if marches {
            self.formation.join(Recruit::of(world.agent(brain.id()).unwrap()));
        }
    }

    /// Has every villager decide. Half of them do so through a buffer.
    pub fn decide(&mut self, world: &mut World, leader: AgentId, station: StationId, random: &mut Random, dt: f32) {
        self.formation.direct(world.crowd_mut(), leader, dt).unwrap();
        let mut orders = Orders::new();
        for (index, (brain, diary)) in self.villagers.iter_mut().enumerate() {
            brain.values_mut().set(WELL, station);
            brain.values_mut().set(ALARM, random.between(0.0, 90.0) < dt);
            if index.is_multiple_of(2) {
                brain.update(world, diary, dt, |turn| self.tree.update(turn, dt));
            } else {
                brain.update_buffered(world, &mut orders, diary, &(), dt, |turn| self.tree.update(turn, dt));
            }
        }
        assert_eq!(world.apply(&mut orders), []);
    }

    pub fn pace(&self) -> Option<f32> {
        self.formation.pace()
    }

    /// The nodes that a villager is running.
    pub fn doing(&self, id: AgentId) -> String {
        let brains = self.villagers.iter().filter(|(brain, _)| brain.id() == id);
        let lines = brains.flat_map(|(brain, _)| self.tree.view(brain).lines);
        lines
            .filter(|line| line.status == Some(Status::Running))
            .skip(2)
            .map(|line| format!(" > {}", line.label))
            .collect()
    }

    /// A villager that still has a setting from a leaf that is no longer running.
    pub fn with_leftover_setting(&self, world: &World) -> Option<AgentId> {
        let has_leftover = |brain: &&Brain| {
            let agent = world.agent(brain.id()).unwrap();
            let runs = |leaf| self.tree.is_running(brain, leaf);
            agent.holds_position() != runs("cower")
                || agent.speed_limit().is_some() != runs("cower")
                || agent.throttle() < 1.0 && !runs("go-to")
                || agent.behaviour().is_some() && !runs("keep-formation")
        };
        self.villagers.iter().map(|(brain, _)| brain).find(has_leftover).map(Brain::id)
    }
}
