//! What an agent tells its neighbours, beyond its [`Actor`], for avoidance and contacts.

use std::num::NonZeroU32;

use super::claim::Claim;
use super::layers::Layers;
use crate::pilot::{MoveState, ShownDestination};
use crate::{Actor, Vector};

/// An agent's published intentions. The fields that are read of every neighbour come first, and fill one cache line.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C, align(64))]
#[cfg_attr(feature = "serde", serde(rename = "Signal"))]
pub(crate) struct Broadcast {
    pub stance: Stance,
    /// The agent's priority: the best of its own claim and any that it has inherited.
    pub claim: Claim,
    /// The velocity that the agent would take if the agents that should give way to it did.
    pub intent: Vector,
    /// The unit direction of its route, or zero.
    pub bearing: Vector,
    /// How hard it is keeping right of its bearing, from 0 to 1.
    pub veer: f32,
    pub goal: Option<ShownDestination>,
    #[cfg_attr(feature = "serde", serde(rename = "errand"))]
    pub move_state: MoveState,
    pub is_queueing: bool,
    /// The side to which its route bends next: 1 for left, -1 for right, and 0 for no bend.
    pub bend: i8,
    /// How far its stream reaches towards the inside of that bend.
    #[cfg_attr(feature = "serde", serde(rename = "berth"))]
    pub corner_offset: f32,
    pub own_claim: Claim,
    /// The step in which it was first held up, if it still is.
    pub ticket: Option<NonZeroU32>,
    /// Whether it cannot step sideways.
    pub is_car: bool,
}

/// How an agent collides with others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stance {
    pub solid: bool,
    pub layers: Layers,
    pub firmness: Firmness,
    /// Whether it is firm only while it turns to its final facing, which is too brief to be worth a detour.
    pub is_firm_briefly: bool,
}

/// Of two agents, the less firm gives way entirely.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Firmness {
    Yielding,
    /// The agent is paused, holds its position, or does not give way to the other's groups.
    Firm,
    /// The agent is a blocker, or the game moves it.
    Immovable,
}

#[cfg(feature = "serde")]
mod numbers {
    use super::*;
    use crate::stored::numbers::numbers_in;

    numbers_in!(Broadcast: intent, bearing, veer, corner_offset, goal);
    numbers_in!(ShownDestination: point);
}

impl Broadcast {
    /// The broadcast of an agent that has yet to decide anything, and of scenery.
    pub const BLANK: Self = Self {
        stance: Stance { solid: false, layers: Layers::new(), firmness: Firmness::Yielding, is_firm_briefly: false },
        claim: Claim::NONE,
        own_claim: Claim::NONE,
        ticket: None,
        intent: Vector::<2>::new(0.0, 0.0),
        bearing: Vector::<2>::new(0.0, 0.0),
        veer: 0.0,
        bend: 0,
        corner_offset: 0.0,
        move_state: MoveState::Standing,
        goal: None,
        is_queueing: false,
        is_car: false,
    };
}

/// An agent as its neighbours see it: its actor and its broadcast together.
#[derive(Clone, Copy)]
pub(crate) struct AgentView<'a, const D: usize> {
    pub actor: &'a Actor<D>,
    pub broadcast: &'a Broadcast,
}

impl<const D: usize> AgentView<'_, D> {
    /// Whether the agent is solid, and avoids, collides with and gives way to every other.
    #[inline(always)]
    pub fn is_ordinary(self) -> bool {
        let Stance { solid, layers, firmness, .. } = self.broadcast.stance;
        solid & (layers == Layers::new()) & (firmness == Firmness::Yielding) & !self.actor.blocker
    }

    #[inline]
    pub fn collides_with(self, other: AgentView<D>) -> bool {
        let accepts = |one: AgentView<D>, other: AgentView<D>| {
            one.broadcast.stance.solid & one.broadcast.stance.layers.collides_with(other.actor.groups)
        };
        accepts(self, other) & accepts(other, self) & (self.actor.id != other.actor.id)
    }

    #[inline]
    pub fn avoids(self, other: AgentView<D>) -> bool {
        self.broadcast.stance.layers.avoids(other.actor.groups)
    }

    #[inline]
    pub fn firmness_against(self, other: AgentView<D>) -> Firmness {
        self.firmness_given(self.broadcast.stance.firmness, other)
    }

    /// The agent's `general` firmness, raised if it is a blocker or its layers do not give way to `other`.
    #[inline]
    fn firmness_given(self, general: Firmness, other: AgentView<D>) -> Firmness {
        match general {
            _ if self.actor.blocker => Firmness::Immovable,
            Firmness::Yielding if !self.broadcast.stance.layers.gives_way_to(other.actor.groups) => Firmness::Firm,
            firmness => firmness,
        }
    }

    /// Whether the agent stands firm against `other` for more than a moment. Only the game's controls cause that.
    pub fn is_fixture_to(self, other: AgentView<D>) -> bool {
        let Stance { firmness, is_firm_briefly, .. } = self.broadcast.stance;
        let lasting = if is_firm_briefly { Firmness::Yielding } else { firmness };
        self.firmness_given(lasting, other) != Firmness::Yielding
    }

    /// Whether the agent is so small and light that `other` should not make way for it until it is held up.
    #[inline]
    pub fn is_slight_beside(self, other: AgentView<D>) -> bool {
        let bulk = |actor: &Actor<D>| actor.mass * actor.radius * actor.radius;
        bulk(self.actor) < crate::tuning::sensing::SLIGHT_BULK * bulk(other.actor)
    }
}

const _: () = assert!(size_of::<Broadcast>() == 128);
