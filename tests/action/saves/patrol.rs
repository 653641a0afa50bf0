//! Guards whose tasks and leaves have each changed a setting, and have yet to restore it.
//!
//! Release 5bc21dc ran this file to write `version-2/patrol.snapshot`, after 2 seconds of play. So it keeps to that
//! release's API, and its own stored types never change.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::behaviours::Seek;
use wrangle_action::steering::{Agent, Destination, Motion, Sighting};
use wrangle_action::tree::{Leaves, Tree, TreeSet};
use wrangle_action::*;

const DT: f32 = 1.0 / 30.0;
pub const ALARM: Key<bool> = Key::new("alarm");
pub const DUTIES: [&str; 7] = ["bustling", "nested", "errand", "strolling", "halting", "holding", "marching"];

const TREES: &str = r#"
version = 1
[trees]
bustling = { reactive-fall-back = [{ has = "alarm" }, "bustle"] }
nested = { reactive-fall-back = [{ has = "alarm" }, { parallel = ["slow", "slower"] }] }
errand = { reactive-fall-back = [{ has = "alarm" }, "send"] }
strolling = { reactive-fall-back = [{ has = "alarm" }, { pace = { share = 0.25, do = { go-to = [90, 30] } } }] }
halting = { reactive-fall-back = [{ has = "alarm" }, { halt = 99 }] }
holding = { reactive-fall-back = [{ has = "alarm" }, "hold"] }
marching = { reactive-fall-back = [{ has = "alarm" }, "keep-formation"] }
"#;

fn tree(name: &str) -> Tree {
    let far = Destination::new([90.0, 0.0]).unwrap();
    let ordering = |orders: Vec<Order>| {
        move |turn: &mut Turn, _| {
            if turn.time() < 1.5 * f64::from(DT) {
                for &order in &orders {
                    turn.order(order).unwrap();
                }
            }
            Status::Running
        }
    };
    let send = move |turn: &mut Turn, _| {
        if turn.is_done() {
            turn.undertake(Task::from(far));
        }
        Status::Running
    };
    let leaves = Leaves::new()
        .value(ALARM)
        .action("bustle", ordering(vec![Order::GoTo(far), Order::Pause, Order::HoldPosition(true)]))
        .action("slow", ordering(vec![Order::LimitSpeed(Some(1.0))]))
        .action("slower", ordering(vec![Order::LimitSpeed(Some(0.5))]))
        .action("send", send);
    Tree::from_set(name, &toml::from_str::<TreeSet>(TREES).unwrap(), &leaves).unwrap()
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Patrol {
    pub world: World,
    /// One for each of the duties.
    pub brains: Vec<Brain>,
}

impl Patrol {
    /// Each guard has a speed limit of 1.5, a throttle of 0.9 and a `Seek` behaviour of its own.
    pub fn new() -> Self {
        let mut world = World::open(3);
        let guard = |row: u8| {
            let post = [0.0, 10.0 * f32::from(row)];
            let id = world.add(Agent::new(post, 0.4, 2.0).unwrap().with_behaviour(Seek::new(post).unwrap()));
            let mut agent = world.crowd_mut().agent_mut(id).unwrap();
            agent.set_speed_limit(Some(1.5)).unwrap();
            agent.set_throttle(0.9).unwrap();
            agent.set_aim(Some(Sighting::from(Motion::at(post)))).unwrap();
            Brain::new(id)
        };
        let brains = (0..DUTIES.len() as u8).map(guard).collect();
        Self { world, brains }
    }

    pub fn play(&mut self, steps: u32, is_buffered: bool) {
        let trees = DUTIES.map(tree);
        let mut orders = Orders::new();
        for _ in 0..steps {
            for (brain, tree) in self.brains.iter_mut().zip(&trees) {
                if is_buffered {
                    brain.update_buffered(&self.world, &mut orders, &mut (), &(), DT, |turn| tree.update(turn, DT));
                } else {
                    brain.update(&mut self.world, &mut (), DT, |turn| tree.update(turn, DT));
                }
            }
            self.world.apply(&mut orders);
            self.world.step(DT).unwrap();
        }
    }
}
