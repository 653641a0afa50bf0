//! An agent's priority in right of way. `avoidance/right_of_way.rs` has the rules by which a claim is made.

use crate::tuning::precedence::MAX_HOPS;

/// The best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Tier {
    Planned,
    Reserved,
    Overdue,
    Travelling,
    Yielding,
    Roaming,
    Standing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Claim {
    tier: Tier,
    /// Less is better within a tier.
    order: u32,
    /// The slot of the agent that made the claim, and the number of agents through which it has been inherited.
    owner: u32,
    hops: u8,
}

impl Claim {
    pub const NONE: Self = Self { tier: Tier::Standing, order: 0, owner: u32::MAX, hops: 0 };

    pub fn new(tier: Tier, order: u32, owner: usize) -> Self {
        Self { tier, order, owner: owner as u32, hops: 0 }
    }

    /// Floats that are not negative are in the order of their bits.
    pub fn by_distance(tier: Tier, distance: f32, owner: usize) -> Self {
        Self::new(tier, if distance > 0.0 { distance.to_bits() } else { 0 }, owner)
    }

    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        // Copies of one claim are of different ages, so they compare by their distance from its owner.
        std::hint::select_unpredictable(self.owner == other.owner, self.hops < other.hops, self.rank() < other.rank())
    }

    #[inline]
    fn rank(&self) -> u128 {
        (self.tier as u128) << 64 | u128::from(self.order) << 32 | u128::from(self.owner)
    }

    /// Whether the claim gives its holder more weight in a contact. Between two agents with no route, neither has more.
    #[inline]
    pub fn outweighs(&self, other: &Self) -> bool {
        (self.tier < Tier::Roaming) & self.beats(other)
    }

    pub fn is_yielding(&self) -> bool {
        self.tier == Tier::Yielding
    }

    pub fn handed_on(self) -> Option<Self> {
        (self.hops < MAX_HOPS && self.tier < Tier::Standing).then(|| Self { hops: self.hops + 1, ..self })
    }

    /// Returns `own` if this claim has the same owner, and otherwise this claim.
    pub fn refreshed(self, own: Self) -> Self {
        if self.owner == own.owner { own } else { self }
    }
}
