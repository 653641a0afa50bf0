//! Right of way, by priority inheritance. Each agent makes a *claim*, which is its priority, and of two agents that
//! meet, the one with the worse claim gives way. The best first:
//!
//! | Tier | An agent that | Then first |
//! |---|---|---|
//! | Planned | Is in a joint plan | The one that the other follows |
//! | Reserved | Has reserved the passage ahead | The nearest to getting through |
//! | Overdue | Has been held up for long | The first to have been held up |
//! | Travelling | Has a route | The least left to go, for its mass |
//! | Yielding | Waits for its turn, or is returning to where it had arrived | The same |
//! | Roaming, then standing | Has no route | |
//!
//! An agent that is pressed by a better claim inherits it, and so can clear a path through the agents behind it.
//!
//! Claims are in one total order, so every crush has a best one, and all others give way to it. Advancing never worsens
//! a claim within its tier, and giving way never improves one, which keeps two agents from swapping back and forth. If
//! even the best claim gets nowhere, its pilot stops being overdue, and the next tries.
//!
//! That is enough where there is room to step aside. Narrow passages are left to the [traffic](crate::crowd::traffic).

use std::num::NonZeroU32;

use super::neighbour::{Kind, Neighbour};
use super::subject::Subject;
use crate::crowd::shared::{AgentView, Claim, Tier};
use crate::pilot::{MoveState, PassageUse, RouteSummary};
use crate::tuning::precedence::*;

pub(super) struct Standing {
    /// Its fresh claim, and the one that it goes by in this decision.
    pub own: Claim,
    pub in_force: Claim,
    /// The step in which it was first held up, if it still is.
    pub ticket: Option<NonZeroU32>,
}

pub(super) fn settle<const D: usize>(
    me: AgentView<D>,
    subject: &Subject,
    neighbours: &[Neighbour],
    step: u64,
) -> Standing {
    let RouteSummary { move_state, remaining, held_up_for, passage_use, .. } = subject.route;
    let ticket =
        (held_up_for > 0.0).then(|| me.broadcast.ticket.unwrap_or(NonZeroU32::MIN.saturating_add(step as u32)));
    let owner = me.actor.id.index();
    let claim = |tier, distance| Claim::by_distance(tier, distance, owner);
    let own = match (move_state, passage_use, ticket) {
        (MoveState::Standing | MoveState::Settled, ..) => claim(Tier::Standing, 0.0),
        (_, PassageUse::Planned(rank), _) => claim(Tier::Planned, f32::from(rank)),
        (MoveState::Roaming, ..) => claim(Tier::Roaming, 0.0),
        (_, PassageUse::Reserved(distance), _) => claim(Tier::Reserved, distance),
        (_, PassageUse::Waiting, _) => claim(Tier::Yielding, remaining / me.actor.mass),
        (.., Some(ticket)) if held_up_for > OVERDUE => Claim::new(Tier::Overdue, ticket.get(), owner),
        (MoveState::Travelling, ..) => claim(Tier::Travelling, remaining / me.actor.mass),
        (MoveState::Returning, ..) => claim(Tier::Yielding, remaining / me.actor.mass),
    };
    // Others compare against the claim that they last saw, so this does too, and both agree who goes first.
    let published = if me.broadcast.own_claim == Claim::NONE { own } else { me.broadcast.own_claim };
    Standing { own, in_force: inherit(published, subject, neighbours), ticket }
}

/// The best of the subject's own claim and those of the agents that press on it.
fn inherit(own: Claim, subject: &Subject, neighbours: &[Neighbour]) -> Claim {
    let presses = |other: &&Neighbour| {
        other.time_to_contact < subject.headway && other.kind == Kind::Peer && other.broadcast.claim.beats(&own)
    };
    let handed_on = neighbours.iter().filter(presses).filter_map(|other| other.broadcast.claim.handed_on());
    handed_on.fold(own, |best, claim| if claim.beats(&best) { claim } else { best })
}
