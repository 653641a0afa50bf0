//! A claim to go first. `avoidance/right_of_way.rs` has the rules by which one is made.

use crate::tuning::precedence::MOST_HOPS;

/// The best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Tier {
    Cornered,
    InLane,
    Leaving,
    Overdue,
    Entering,
    Travelling,
    Returning,
    Roaming,
    Standing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Claim {
    tier: Tier,
    /// Less is better within a tier.
    order: u32,
    /// The index of the agent who made it, and the number of agents through whom it has been handed on.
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

    /// Whether it gives its holder more weight in a contact. Between two who have no route, neither has.
    #[inline]
    pub fn outweighs(&self, other: &Self) -> bool {
        (self.tier < Tier::Roaming) & self.beats(other)
    }

    pub fn handed_on(self) -> Option<Self> {
        (self.hops < MOST_HOPS && self.tier < Tier::Standing).then(|| Self { hops: self.hops + 1, ..self })
    }

    /// The same claim, or its owner's fresh one.
    pub fn refreshed(self, own: Self) -> Self {
        if self.owner == own.owner { own } else { self }
    }
}
