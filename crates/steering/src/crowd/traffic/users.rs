//! What each agent holds and has asked for, and keeping that in step with the table.

use super::blocks::{Block, Kind};
use super::roster::{Party, Roster};
use super::table::{Claim, Relations, Ticket, Usage};
use super::{PlanId, Traffic};
use crate::tuning::passages::*;
use crate::{AgentId, Point};

/// A claim, with the length of the route that is still to go from its place.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Booking {
    pub claim: Claim,
    pub remaining: f32,
}

type Bookings = smallvec::SmallVec<[Booking; 8]>;

/// What the traffic knows of one agent.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct User {
    pub held: Bookings,
    /// The request that has not been granted yet.
    pub wanted: Bookings,
    /// What it held for its last route, until the new one has been asked for.
    pub former: Bookings,
    /// When it first asked for the passage ahead. That counts until it is inside, or at its destination.
    pub waiting_since: Option<f64>,
    /// The destination that it had when it last asked.
    order: Option<Point>,
    /// The agent that it stands for, or is pressed against.
    pub waits_for: Option<AgentId>,
    /// The plan that it is in, or is about to be.
    pub plan: Option<PlanId>,
    /// The plan that is in the way of its own, and has to end first.
    pub behind: Option<PlanId>,
    /// After its jam has proved too hard, it goes by right of way alone until this time.
    pub unplanned_until: f64,
}

impl User {
    fn ticket(&self, agent: AgentId, now: f64) -> Ticket {
        Ticket { time: self.waiting_since.unwrap_or(now), agent }
    }

    /// Moves the held claims that pass a test to `former`.
    pub fn set_aside(&mut self, is_over: impl Fn(&Booking) -> bool) {
        self.former.extend(self.held.iter().copied().filter(&is_over));
        self.held.retain(|booking| !is_over(booking));
    }
}

/// What the table needs to know of the agents.
pub(super) struct Known<'a, 'b, const D: usize> {
    pub users: &'a [User],
    pub roster: &'a Roster<'b, D>,
}

/// The agents that one waits for, directly and then through others.
pub(super) fn chain(users: &[User], from: AgentId) -> impl Iterator<Item = AgentId> {
    let next = |id: &AgentId| users.get(id.index())?.waits_for;
    std::iter::successors(next(&from), next).take(LONGEST_CHAIN)
}

impl<const D: usize> Relations for Known<'_, '_, D> {
    fn can_meet(&self, a: AgentId, b: AgentId) -> bool {
        self.roster.can_meet(a, b)
    }

    fn waits_for(&self, a: AgentId, b: AgentId) -> bool {
        chain(self.users, a).any(|other| other == b)
    }
}

impl Traffic {
    pub(super) fn release_all(&mut self, id: AgentId) {
        let Some(user) = self.users.get_mut(id.index()) else { return };
        user.waiting_since = None;
        user.waits_for = None;
        for booking in user.held.drain(..).chain(user.wanted.drain(..)).chain(user.former.drain(..)) {
            if self.table.release(id, booking.claim.resource) {
                self.blocks.remove(booking.claim.resource);
            }
        }
    }

    /// Gives up the claims that have been set aside, unless the agent has made them again.
    pub(super) fn release_former(&mut self, id: AgentId) {
        while let Some(Booking { claim, .. }) = self.user_mut(id).former.pop() {
            let user = self.user_mut(id);
            if user.held.iter().chain(&user.wanted).all(|kept| kept.claim.resource != claim.resource) {
                self.release(id, claim.resource);
            }
        }
    }

    /// Gives up the claims of an agent that is not going anywhere, but perhaps not its dock or its ticket.
    pub(super) fn stand(&mut self, id: AgentId, keeps_dock: bool, keeps_ticket: bool) {
        let user = &mut self.users[id.index()];
        let ticket = user.waiting_since;
        let is_dock = |booking: &Booking| {
            self.blocks.get(booking.claim.resource).is_some_and(|block| block.kind == Kind::Destination)
        };
        let dock = user.held.iter().position(|booking| keeps_dock && is_dock(booking)).map(|at| user.held.remove(at));
        self.release_all(id);
        let user = self.user_mut(id);
        user.held.extend(dock);
        if keeps_ticket {
            user.waiting_since = ticket;
        }
    }

    /// Sets aside the claims for an old route. They count until the new one has been asked for, so that a new route
    /// through the same passage keeps it.
    pub(super) fn begin_route(&mut self, id: AgentId, order: Option<Point>) {
        let user = self.user_mut(id);
        user.former.append(&mut user.held);
        user.former.append(&mut user.wanted);
        if std::mem::replace(&mut user.order, order) != order {
            user.waiting_since = None;
        }
    }

    /// Adds the blocks at a place to the agent's request, making one if there is none.
    pub(super) fn want(&mut self, id: AgentId, place: Block, [range, rise]: [f32; 2], load: f32, remaining: f32) {
        self.blocks.find(&place, range, rise, &mut self.found);
        let usage_of = |kind: Kind| match (place.kind, kind) {
            (Kind::Passage(own), Kind::Passage(axis)) if own.dot(&axis).abs() < CROSSING => None,
            (Kind::Passage(own), Kind::Passage(axis)) if own.dot(&axis) < 0.0 => Some(Usage::Backward),
            (Kind::Passage(_), Kind::Passage(_) | Kind::Slot) => Some(Usage::Forward),
            (Kind::Slot, Kind::Passage(_) | Kind::Slot) | (Kind::Destination, Kind::Destination) => {
                Some(Usage::Exclusive)
            }
            _ => None,
        };
        let is_alike = |block: &Block| {
            usage_of(block.kind).is_some() && std::mem::discriminant(&block.kind) == std::mem::discriminant(&place.kind)
        };
        if !self.found.iter().any(|&found| self.blocks.get(found).is_some_and(is_alike)) {
            self.found.push(self.blocks.add(place));
        }
        let wanted = &mut self.users[id.index()].wanted;
        for &resource in &self.found {
            let Some(usage) = self.blocks.get(resource).and_then(|block| usage_of(block.kind)) else { continue };
            if wanted.iter().rev().take(8).all(|booking| booking.claim.resource != resource) {
                wanted.push(Booking { claim: Claim { resource, usage, load }, remaining });
            }
        }
    }

    /// Takes the parts of an agent's request that pass a test, whoever else holds them.
    pub(super) fn seize(&mut self, agent: AgentId, now: f64, is_taken: impl Fn(&Booking) -> bool) {
        let user = &self.users[agent.index()];
        let ticket = user.ticket(agent, now);
        for booking in user.wanted.iter().filter(|booking| is_taken(booking)) {
            self.table.take(ticket, booking.claim, now);
        }
    }

    pub(super) fn seize_all(&mut self, agent: AgentId, now: f64) {
        self.seize(agent, now, |_| true);
        let user = self.user_mut(agent);
        user.held.append(&mut user.wanted);
    }

    /// Puts the agent's request to the table.
    pub(super) fn request<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>) -> Result<(), AgentId> {
        let Self { table, users, .. } = self;
        let user = &users[me.id.index()];
        let ticket = user.ticket(me.id, roster.now);
        let claims = user.wanted.iter().map(|booking| booking.claim);
        let outcome = table.request(ticket, claims, roster.now, &Known { users, roster });
        let dock = user.wanted.last().map(|booking| booking.claim.resource);
        let user = &mut users[me.id.index()];
        match outcome {
            Ok(()) => {
                if !user.wanted.is_empty() {
                    user.waiting_since = Some(ticket.time);
                }
                user.held.append(&mut user.wanted);
            }
            Err(holder) => {
                user.waiting_since = Some(ticket.time);
                // An agent that has arrived, or is paused, keeps what it holds only for so long.
                let since =
                    dock.and_then(|dock| table.held_since(dock)).map_or(ticket.time, |since| since.max(ticket.time));
                if roster.now > since + f64::from(DOCK_PATIENCE)
                    && roster.get(holder).is_some_and(|it| it.pilot.state.is_there() || it.pilot.hold.is_some())
                {
                    self.release_all(holder);
                }
            }
        }
        outcome
    }

    /// Where an agent waits, as the length still to go. The first stands `back` radii before the point `head`.
    ///
    /// Later agents stop farther out, so that the queue keeps its order and oncoming agents can get through it. An agent
    /// that is beyond its place already waits where it is, but with no less than `least` to go.
    pub(super) fn place_in_queue<const D: usize>(&self, me: &Party<D>, head: f32, back: f32, least: f32) -> f32 {
        let user = &self.users[me.id.index()];
        let request = user.wanted.first().zip(user.waiting_since);
        let ahead =
            request.map_or(0, |(first, time)| self.table.queue_before(Ticket { time, agent: me.id }, first.claim));
        let place = head + (back * back + QUEUE_ROOM * ahead as f32).sqrt() * me.radius;
        let reached = me.pilot.passages.stop_line.map_or(0.0, |line| line.remaining).max(me.remaining());
        place.min(reached.max(least))
    }
}
