//! Right of way.
//!
//! Whoever has less far to go, for their mass, goes first. Getting on only improves that claim and giving way only
//! worsens it, so two never swap back and forth, and the best-placed agent in any jam always gets through. One who is
//! pressed by a better claim inherits it, and so can clear a way through those behind.

use crate::{Point, Vector};

/// A claim is handed on through at most this many agents, so that it dies out once its owner has gone.
const MAX_HOPS: u8 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rank {
    /// Less is better.
    claim: f32,
    owner: u32,
    hops: u8,
}

impl Rank {
    /// The claim of one who is moving but has no route, and of one who is going nowhere.
    pub const UNROUTED: f32 = 1e30;
    pub const NONE: f32 = f32::MAX;

    pub fn own(claim: f32, owner: usize) -> Self {
        Self { claim, owner: owner as u32, hops: 0 }
    }

    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        // Copies of one claim are of different ages, so they compare by their distance from its owner.
        let is_better = (self.claim < other.claim) | (self.claim == other.claim) & (self.owner < other.owner);
        std::hint::select_unpredictable(self.owner == other.owner, self.hops < other.hops, is_better)
    }

    /// 1 if this has the right of way, -1 if the other has, and 0 if neither has a route.
    #[inline]
    pub fn against(&self, other: &Self) -> i8 {
        let either_is_routed = (self.claim < Self::UNROUTED) | (other.claim < Self::UNROUTED);
        i8::from(either_is_routed) * (i8::from(self.beats(other)) - i8::from(other.beats(self)))
    }

    pub fn handed_on(self) -> Option<Self> {
        (self.hops < MAX_HOPS && self.claim < Self::NONE).then_some(Self { hops: self.hops + 1, ..self })
    }

    /// The same rank, with this owner's fresh claim if it is theirs.
    pub fn refreshed(self, own: Self) -> Self {
        if self.owner == own.owner { own } else { self }
    }
}

/// What a solid agent shows to those around it.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Presence {
    pub solid: bool,
    pub rank: Rank,
    /// Its own claim, whatever it has inherited.
    pub claim: f32,
    /// The velocity that it would take if those who should give way did.
    pub intent: Vector,
    /// The unit direction of its route, or zero, and how hard it is keeping right of that.
    pub bearing: Vector,
    pub veer: f32,
    /// Whether it is waiting its turn.
    pub is_queueing: bool,
    /// The destination round which it would settle, and whether it has.
    pub settles_at: Option<Point>,
    pub has_settled: bool,
}

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Rank: claim);

#[cfg(feature = "serde")]
crate::stored::numbers::numbers_in!(Presence: rank, claim, intent, bearing, veer, settles_at);

impl Presence {
    pub fn new(solid: bool) -> Self {
        Self {
            solid,
            rank: Rank::own(Rank::NONE, usize::MAX),
            claim: Rank::NONE,
            intent: Vector::zeros(),
            bearing: Vector::zeros(),
            veer: 0.0,
            is_queueing: false,
            settles_at: None,
            has_settled: false,
        }
    }
}
