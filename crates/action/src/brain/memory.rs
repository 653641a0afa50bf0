//! What a brain knows: its agent, clock, perception, blackboard and random stream.

use wrangle_steering::{AgentId, IntentOwner, Random};

use crate::blackboard::Values;
use crate::perception::Perception;
use crate::world::World;

/// Keeps a brain's random stream distinct from the one that its agent steers with.
const RANDOM_SALT: u64 = 0xB7A1_5EED;

/// The part of a brain that the built-in leaves use. It is not generic over any of the game's types.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Memory {
    pub id: AgentId,
    /// The brain's clock: the sum of the time steps of its updates.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    pub time: f64,
    pub perception: Option<Box<Perception>>,
    pub values: Values,
    /// Created on first use, as it needs the world's seed.
    random: Option<Random>,
    /// The leaf, if any, that has a plan on the agenda. The agenda is dropped if that leaf is aborted.
    #[cfg_attr(feature = "serde", serde(default))]
    pub agenda_owner: IntentOwner,
}

impl Memory {
    pub fn new(id: AgentId) -> Self {
        Self { id, time: 0.0, perception: None, values: Values::new(), random: None, agenda_owner: IntentOwner::GAME }
    }

    pub fn random(&mut self, world: &World) -> &mut Random {
        self.random.get_or_insert_with(|| Random::new(world.crowd().seed() ^ RANDOM_SALT, self.id.to_bits()))
    }
}
