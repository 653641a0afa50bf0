//! What the village's trees need beyond the ready-made leaves.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::{AgentId, Destination};
use wrangle_action::tree::Leaves;
use wrangle_action::{Failure, Goal, Key, StationId, Status, Turn};

pub const HUNGER: Key<f32> = Key::new("hunger");
pub const TIREDNESS: Key<f32> = Key::new("tiredness");
pub const LADEN: Key<bool> = Key::new("laden");
pub const BED: Key<Destination> = Key::new("bed");
pub const STORE: Key<StationId> = Key::new("store");
pub const KITCHEN: Key<StationId> = Key::new("kitchen");
const SECONDS: Key<f32> = Key::new("seconds");

/// Seconds from fed to starving, and from rested to spent.
const APPETITE: f32 = 110.0;
const STAMINA: f32 = 170.0;

/// What the villagers have in common.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Commons {
    pub loads: u32,
    pub meals: u32,
    pub nights: u32,
    /// Who has howled in this step.
    pub howling: Option<AgentId>,
}

impl Commons {
    pub fn food(&self) -> u32 {
        self.loads.saturating_sub(self.meals)
    }
}

fn raise(turn: &mut Turn<Commons>, need: Key<f32>, by: f32) {
    turn.set(need, (turn.get(need).unwrap_or(0.0) + by).min(1.0));
}

pub fn leaves() -> Leaves<Commons> {
    Leaves::<Commons>::new()
        .value(BED)
        .value(STORE)
        .value(KITCHEN)
        .score("there is food", |turn| f32::from(turn.game.food() > 0))
        .action("feel the day", |turn, dt| {
            raise(turn, HUNGER, dt / APPETITE);
            raise(turn, TIREDNESS, dt / STAMINA);
            Status::Succeeded
        })
        .action("unload", |turn, _| {
            turn.game.loads = turn.game.loads.saturating_add(1);
            turn.set(LADEN, false);
            Status::Succeeded
        })
        .action("eat", |turn, _| {
            if turn.game.food() == 0 {
                return Status::Failed(Failure::Other("the pot is empty".into()));
            }
            turn.game.meals += 1;
            turn.set(HUNGER, 0.0);
            Status::Succeeded
        })
        .goal("sleep", |turn| Sleep { left: turn.get(SECONDS).unwrap_or(0.0) })
        .taking(SECONDS)
        .action("howl", |turn, _| {
            turn.game.howling = Some(turn.id());
            Status::Succeeded
        })
}

/// Only a whole night's sleep counts.
#[derive(Clone, Serialize, Deserialize)]
struct Sleep {
    left: f32,
}

impl Goal<Turn<'_, Commons>> for Sleep {
    fn update(&mut self, turn: &mut Turn<Commons>, dt: f32) -> Status {
        self.left -= dt;
        if self.left > 0.0 {
            return Status::Running;
        }
        turn.game.nights = turn.game.nights.saturating_add(1);
        turn.set(TIREDNESS, 0.0);
        Status::Succeeded
    }
}
