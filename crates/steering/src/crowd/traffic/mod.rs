//! Traffic control: who may use a narrow passage or an exact destination, and what happens when nobody can.
//!
//! Pilots find the passages on their routes. Once all agents have steered, one ordered pass visits those that are near
//! any. An agent reserves a passage whole or waits short of it, so agents that come from open ground never meet
//! head-on. Those that start, stop or wait inside passages can still block each other. Such a *jam* shows as a ring of
//! agents that each wait for the next, and its agents are then planned for together.
//!
//! | Module | Job |
//! |---|---|
//! | [`table`] | Grants claims on resources, fairly |
//! | [`blocks`] | Turns places into resources |
//! | [`roster`] | The agents, as this pass sees them |
//! | [`users`] | What each agent holds and wants |
//! | [`reserving`], [`places`] | One agent's claims on passages and on exact destinations, and its stop line |
//! | [`plugs`] | Stops the agents whose way is closed by others that stand firm |
//! | [`jams`] | Finds whom an agent waits for, and notices a jam |
//! | [`clearance`], [`lattice`], [`roadmap`] | Turn the ground around a jam into a graph of slots |
//! | [`joint`] | Finds moves on that graph that get every agent past the others |
//! | [`survey`] | States a jam as such a problem |
//! | [`planning`] | Solves one jam at a time, under the budget |
//! | [`execution`] | Takes agents through a plan, by its order of passing |

mod blocks;
mod clearance;
mod execution;
mod jams;
mod joint;
mod lattice;
mod places;
mod planning;
mod plugs;
mod reserving;
mod roadmap;
mod roster;
mod survey;
mod table;
mod users;
#[cfg(feature = "serde")]
mod validation;

pub(super) use roster::Roster;

use std::collections::BTreeMap;

use blocks::Blocks;
use execution::JointPlan;
use planning::Jam;
use table::{ResourceId, Table};
use users::User;

use crate::{AgentId, Location};

/// A stretch of a narrow passage, or an exact destination, that an agent holds. See [`Crowd::reservations`].
///
/// [`Crowd::reservations`]: crate::Crowd::reservations
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reservation {
    /// The agent that holds it. Agents that go in the same direction can hold the same stretch.
    pub agent: AgentId,
    /// Its middle. On flat ground the height is zero.
    pub location: Location,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Traffic {
    table: Table,
    blocks: Blocks,
    /// By the index of each agent's id.
    users: Vec<User>,
    /// The jams that have no plan yet, the oldest first.
    jams: Vec<Jam>,
    plans: BTreeMap<PlanId, JointPlan>,
    plans_made: u64,
    #[cfg_attr(feature = "serde", serde(skip))]
    found: blocks::Found,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct PlanId(u64);

impl Traffic {
    /// Runs the pass for the agents that have asked for a visit, and empties the list. Returns the work of planning.
    pub(super) fn advance<const D: usize>(
        &mut self,
        roster: &mut Roster<D>,
        due: &mut Vec<AgentId>,
        budget: u32,
    ) -> u32 {
        if !due.is_empty() {
            let slots = roster.environment.agent_table.slots.capacity();
            self.users.resize_with(slots.max(self.users.len()), User::default);
            due.reserve(slots.saturating_sub(due.len()));
        }
        self.advance_plans(roster, due);
        due.sort_unstable_by_key(|&id| (self.user(id).and_then(|user| user.waiting_since).is_none(), id.index()));
        due.dedup();
        for id in due.drain(..) {
            self.visit(roster, id);
        }
        self.plan_jams(roster, budget)
    }

    pub(in crate::crowd) fn reservations_of(&self, agent: AgentId) -> impl Iterator<Item = Reservation> {
        let held = self.user(agent).into_iter().flat_map(|user| &user.held);
        let blocks = held.filter_map(|booking| self.blocks.get(booking.claim.resource));
        blocks.map(move |block| Reservation { agent, location: Location::new(block.centre, block.height) })
    }

    /// Gives up all that an agent holds, as it is being removed.
    pub(super) fn forget(&mut self, id: AgentId) {
        self.release_all(id);
        if let Some(user) = self.users.get_mut(id.index()) {
            *user = User::default();
        }
    }

    fn user(&self, id: AgentId) -> Option<&User> {
        self.users.get(id.index())
    }

    fn user_mut(&mut self, id: AgentId) -> &mut User {
        if id.index() >= self.users.len() {
            self.users.resize_with(id.index() + 1, User::default);
        }
        &mut self.users[id.index()]
    }

    fn release(&mut self, id: AgentId, resource: ResourceId) {
        if self.table.release(id, resource) {
            self.blocks.remove(resource);
        }
    }
}
