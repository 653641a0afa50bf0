//! What an agent shows to those around it, beyond its [`Actor`].

use std::num::NonZeroU32;

use super::Layers;
use super::claim::Claim;
use crate::pilot::{Errand, Goal, Mouth};
use crate::{Actor, Vector};

/// What is read of every neighbour comes first, and fills one cache line.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
pub(crate) struct Signal {
    pub stance: Stance,
    /// The best claim that it holds.
    pub claim: Claim,
    /// The velocity that it would take if those who should give way did.
    pub intent: Vector,
    /// The unit direction of its route, or zero, and how hard it is keeping right of that.
    pub bearing: Vector,
    pub veer: f32,
    pub goal: Option<Goal>,
    pub errand: Errand,
    pub is_queueing: bool,
    /// The side to which its route bends next, and how far its stream reaches on that side.
    pub bend: i8,
    pub berth: f32,
    pub own_claim: Claim,
    /// The step in which it was first held up, if it still is.
    pub ticket: Option<NonZeroU32>,
    pub lane: LaneUse,
    pub is_blocked: bool,
    /// Whether it cannot step sideways.
    pub is_car: bool,
}

/// How an agent meets others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stance {
    pub solid: bool,
    pub layers: Layers,
    pub firmness: Firmness,
    /// Whether it is firm only until it has turned on its mark, which is too soon over to be worth a detour.
    pub is_firm_briefly: bool,
}

/// Of two agents, the less firm gives way entirely.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Firmness {
    Yielding,
    /// It is paused, holds its position, or does not give way to the other's groups.
    Firm,
    /// It is a blocker, or the game moves it.
    Immovable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum LaneUse {
    None,
    Before(Entrant),
    Inside,
}

/// One who has come up to a one-lane way.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Entrant {
    pub mouth: Mouth,
    pub distance: f32,
    pub is_waiting: bool,
    /// Seconds for which the far end has had the lane, and for which someone has stood at its destination.
    pub oncoming_for: f32,
    pub occupied_for: f32,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::{Numbers, numbers_in};

    numbers_in!(Signal: intent, bearing, veer, berth, goal, lane);
    numbers_in!(Goal: point);
    numbers_in!(Entrant: mouth, distance, oncoming_for, occupied_for);

    impl Numbers for LaneUse {
        fn are_within(&self, limit: f32) -> bool {
            !matches!(self, Self::Before(entrant) if !entrant.are_within(limit))
        }
    }
}

impl Signal {
    /// That of an agent that has yet to decide anything, and of scenery.
    pub const BLANK: Self = Self {
        stance: Stance { solid: false, layers: Layers::new(), firmness: Firmness::Yielding, is_firm_briefly: false },
        claim: Claim::NONE,
        own_claim: Claim::NONE,
        ticket: None,
        intent: Vector::<2>::new(0.0, 0.0),
        bearing: Vector::<2>::new(0.0, 0.0),
        veer: 0.0,
        bend: 0,
        berth: 0.0,
        errand: Errand::Standing,
        goal: None,
        lane: LaneUse::None,
        is_queueing: false,
        is_blocked: false,
        is_car: false,
    };
}

/// An agent as others meet it.
#[derive(Clone, Copy)]
pub(crate) struct Party<'a, const D: usize> {
    pub actor: &'a Actor<D>,
    pub signal: &'a Signal,
}

impl<const D: usize> Party<'_, D> {
    /// Whether it avoids, collides with and gives way to everyone.
    #[inline(always)]
    pub fn is_ordinary(self) -> bool {
        let Stance { solid, layers, firmness, .. } = self.signal.stance;
        solid & (layers == Layers::new()) & (firmness == Firmness::Yielding) & !self.actor.blocker
    }

    #[inline]
    pub fn collides_with(self, other: Party<D>) -> bool {
        let accepts = |one: Party<D>, other: Party<D>| {
            one.signal.stance.solid & one.signal.stance.layers.collides_with(other.actor.groups)
        };
        accepts(self, other) & accepts(other, self) & (self.actor.id != other.actor.id)
    }

    #[inline]
    pub fn avoids(self, other: Party<D>) -> bool {
        self.signal.stance.layers.avoids(other.actor.groups)
    }

    #[inline]
    pub fn firmness_against(self, other: Party<D>) -> Firmness {
        self.firmness_given(self.signal.stance.firmness, other)
    }

    /// Blockers and layers add to the firmness that it has against everyone.
    #[inline]
    fn firmness_given(self, general: Firmness, other: Party<D>) -> Firmness {
        match general {
            _ if self.actor.blocker => Firmness::Immovable,
            Firmness::Yielding if !self.signal.stance.layers.gives_way_to(other.actor.groups) => Firmness::Firm,
            firmness => firmness,
        }
    }

    /// Whether it will go on standing firm against the other. Only the game's controls make it so.
    pub fn is_fixture_to(self, other: Party<D>) -> bool {
        let Stance { firmness, is_firm_briefly, .. } = self.signal.stance;
        let lasting = if is_firm_briefly { Firmness::Yielding } else { firmness };
        self.firmness_given(lasting, other) != Firmness::Yielding
    }

    /// Whether it is too small and light for the other to make way for without need.
    #[inline]
    pub fn is_slight_beside(self, other: Party<D>) -> bool {
        let bulk = |actor: &Actor<D>| actor.mass * actor.radius * actor.radius;
        bulk(self.actor) < crate::tuning::sensing::SLIGHT * bulk(other.actor)
    }
}

const _: () = assert!(size_of::<Signal>() == 128);
