//! Exact destinations, which hold one agent at a time. One in a passage is a *dock*, and is reserved with the passage.

use super::Traffic;
use super::blocks::{Block, Kind};
use super::roster::{Party, Roster};
use super::table::{Claim, ResourceId, Ticket, Usage};
use super::users::Booking;
use crate::pilot::{State, StopLine};
use crate::tuning::places::*;
use crate::{AgentId, RouteEnd};

impl Traffic {
    /// Adds the agent's destination to its request. Agents that need not reach it exactly can share it.
    pub(super) fn want_destination<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>, range: f32) {
        let Some(destination) = me.pilot.destination else { return };
        if me.pilot.is_returning() || me.pilot.pursuit.is_some() || me.pilot.route_end() == Some(RouteEnd::Nearest) {
            return;
        }
        let height = me.pilot.goal.map_or(0.0, |goal| goal.height());
        let place = Block { centre: destination.point(), height, kind: Kind::Destination };
        let first = self.users[me.id.index()].wanted.len();
        self.want(me.id, place, [range * me.radius, roster.rise()], 1.0, 0.0);
        for booking in &mut self.users[me.id.index()].wanted[first..] {
            booking.claim.usage = if destination.accurate { Usage::Exclusive } else { Usage::Forward };
        }
    }

    /// Asks for an exact destination in the open, once others hold the agent up near it. If all pressed in, none could
    /// stand on it and none could leave.
    pub(super) fn ask_for_open_place<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>) -> Option<StopLine> {
        let is_near = me.pilot.nears_exact_destination(me.here, me.radius);
        // An agent that cannot get there goes to the back of the queue.
        if is_near && me.pilot.state == State::Blocked {
            self.release_all(me.id);
        }
        let user = &self.users[me.id.index()];
        let is_held_up = me.pilot.progress.held_up_for > 0.0 || me.view.broadcast.is_queueing;
        if user.held.is_empty() && user.wanted.is_empty() && is_held_up && is_near {
            self.want_destination(roster, me, SAME_PLACE);
        }
        let for_agent = self.request(roster, me).err()?;
        if comes_first(roster, me, for_agent) {
            self.seize_all(me.id, roster.now);
            return None;
        }
        Some(StopLine { remaining: self.place_in_queue(me, 0.0, STAND_BACK, STAND_BACK * me.radius), for_agent })
    }

    /// Gives an agent that is held up at another's exact destination a hold on it, so that it can get out first.
    pub(super) fn leave_open_place<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>) {
        let range = STAND_BACK * me.radius;
        let clear_at = me.remaining() - range;
        if me.pilot.progress.held_up_for == 0.0 || clear_at < range || !self.users[me.id.index()].held.is_empty() {
            return;
        }
        let place = Block { centre: me.here, height: me.location.height(), kind: Kind::Destination };
        self.blocks.find(&place, range, roster.rise(), &mut self.found);
        let is_place = |&id: &ResourceId| self.blocks.get(id).is_some_and(|block| block.kind == Kind::Destination);
        if let Some(resource) = self.found.iter().copied().find(is_place) {
            let claim = Claim { resource, usage: Usage::Backward, load: 1.0 };
            self.table.take(Ticket { time: roster.now, agent: me.id }, claim, roster.now);
            self.users[me.id.index()].held.push(Booking { claim, remaining: clear_at });
        }
    }
}

/// Whether an agent has been pushed onto its exact destination while another is bound for that too. It could not make
/// room there, so it goes first.
pub(super) fn comes_first<const D: usize>(roster: &Roster<D>, me: &Party<D>, other: AgentId) -> bool {
    me.remaining() < 2.0 * me.radius
        && roster.get(other).is_some_and(|other| other.pilot.nears_exact_destination(other.here, other.radius))
}
