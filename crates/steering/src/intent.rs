//! Intents: settings that last only as long as the decision that made them.

use wrangle_locomotion::checked::{NonNegative, Positive};

use crate::{AnyBehaviour, InvalidValue};

/// Whatever has stated an [`Intent`] or given a pilot its order, such as a task, a tree's leaf or a spell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct IntentOwner(u64);

impl IntentOwner {
    /// The game itself. What it sets lasts until it is set again.
    pub const GAME: Self = Self(0);
    /// The owner of an order from a save that records no owners.
    pub const UNKNOWN: Self = Self(1);

    /// The owner with this name. A name gives the same owner in every run and release, so it holds across a save.
    pub const fn named(name: &str) -> Self {
        // This is the FNV-1a hash.
        let mut hash: u64 = 0xCBF2_9CE4_8422_2325;
        let mut index = 0;
        while index < name.len() {
            hash = (hash ^ name.as_bytes()[index] as u64).wrapping_mul(0x100_0000_01B3);
            index += 1;
        }
        Self(hash)
    }

    /// A separate owner for each number, such as one for each caster of a spell.
    #[must_use]
    pub const fn numbered(self, number: u64) -> Self {
        Self((self.0.rotate_left(32) ^ !number).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }
}

/// A setting that overrides an agent's own until its owner withdraws it.
///
/// Of the intents for one setting, the latest is in force. They can be withdrawn in any order.
///
/// ```
/// use wrangle_steering::{Agent, Crowd, Intent, IntentOwner};
///
/// const MUD: IntentOwner = IntentOwner::named("mud");
/// const FROST: IntentOwner = IntentOwner::named("frost");
///
/// let mut crowd = Crowd::new(0);
/// let id = crowd.add(Agent::new([0.0, 0.0], 0.5, 4.0)?);
/// let mut agent = crowd.agent_mut(id)?;
/// agent.set_speed_limit(Some(3.0))?;
/// agent.intend(MUD, Intent::SpeedLimit(Some(2.0)))?;
/// agent.intend(FROST, Intent::SpeedLimit(Some(1.0)))?;
/// agent.withdraw(MUD);
/// assert_eq!(agent.as_ref().speed_limit(), Some(1.0));
/// agent.withdraw(FROST);
/// assert_eq!(agent.as_ref().speed_limit(), Some(3.0));
/// # Ok::<(), wrangle_steering::CrowdError>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
#[doc(alias("override", "modifier"))]
pub enum Intent<const D: usize = 2> {
    /// Whether the agent is [paused](crate::AgentMut::pause).
    Paused(bool),
    /// Whether it [holds its position](crate::AgentMut::set_holds_position).
    HoldsPosition(bool),
    /// Its [speed limit](crate::AgentMut::set_speed_limit).
    SpeedLimit(Option<f32>),
    /// Its [throttle](crate::AgentMut::set_throttle).
    Throttle(f32),
    /// Its steering behaviour, or none.
    Behaviour(Option<AnyBehaviour<D>>),
}

impl<const D: usize> Intent<D> {
    /// Checks the value, as the setting's own setter does.
    ///
    /// # Errors
    /// If a speed limit is negative or not finite, or a throttle is not above 0 and at most 1.
    pub fn check(&self) -> Result<(), InvalidValue> {
        match *self {
            Self::SpeedLimit(Some(limit)) => NonNegative::new("speed limit", limit).map(drop),
            Self::Throttle(share) if share > 1.0 => Err(InvalidValue::new("throttle", "at most 1", share)),
            Self::Throttle(share) => Positive::new("throttle", share).map(drop),
            _ => Ok(()),
        }
    }
}
