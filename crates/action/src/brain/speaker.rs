//! Whose code is running in a turn, and so who owns the orders that it gives.

use wrangle_steering::IntentOwner;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Speaker {
    role: Role,
    /// Whether it has given an order or undertaken a plan. If not, it has nothing to withdraw.
    pub has_spoken: bool,
}

#[derive(Clone, Copy, Debug)]
enum Role {
    /// A running leaf, or outside any leaf, the game.
    Owner(IntentOwner),
    /// A leaf that is being stopped. What it sets now has to outlast it, so that counts as the game's.
    Ending(IntentOwner),
}

impl Speaker {
    pub const GAME: Self = Self::running(IntentOwner::GAME);

    #[inline]
    pub const fn running(leaf: IntentOwner) -> Self {
        Self { role: Role::Owner(leaf), has_spoken: false }
    }

    pub fn ending(leaf: IntentOwner) -> Self {
        Self { role: Role::Ending(leaf), has_spoken: false }
    }

    pub fn owner(self) -> IntentOwner {
        match self.role {
            Role::Owner(owner) => owner,
            Role::Ending(_) => IntentOwner::GAME,
        }
    }

    /// Whether the speaker has to leave a leaf's new journey alone, because it is being stopped to make way for it.
    pub fn yields_to(self, journey_owner: Option<IntentOwner>) -> bool {
        matches!((self.role, journey_owner), (Role::Ending(leaf), Some(other)) if other != leaf)
    }
}
