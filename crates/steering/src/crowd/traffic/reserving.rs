//! One agent's visit: asking for the passages ahead, giving up those behind, and finding where to stop.

use super::Traffic;
use super::blocks::{Block, Kind};
use super::places::comes_first;
use super::plugs::plug_ahead;
use super::roster::{Party, Roster};
use super::table::{Claim, TURN, Usage};
use super::users::Known;
use crate::AgentId;
use crate::pilot::{Gap, Passage, PassageEnd, State, StopLine};
use crate::tuning::passages::*;

impl Traffic {
    pub(super) fn visit<const D: usize>(&mut self, roster: &mut Roster<D>, id: AgentId) {
        let Some(me) = roster.get(id) else { return };
        if self.user_mut(id).plan.is_some() {
            return;
        }
        // A game may give an agent a copy of another's pilot.
        if me.pilot.manoeuvre.is_some() {
            return self.dismiss(roster, id);
        }
        let plug = plug_ahead(roster, &me, self.users[id.index()].unplanned_until > roster.now);
        if plug.is_some() || me.pilot.shut_out_by.is_some() {
            let has_changed = plug != me.pilot.shut_out_by;
            self.release_all(id);
            if has_changed && let Some(pilot) = roster.direct(id) {
                pilot.passages.reserved = None;
                pilot.set_shut_out_by(plug);
            }
            return;
        }
        let pilot = me.pilot;
        let mut reserved = pilot.passages.reserved;
        let mut stop_line = None;
        let is_active = me.takes_turns()
            && match pilot.state {
                State::Moving | State::AwaitingTurn => true,
                // An agent that cannot get to its passage must not keep others out of it.
                State::Blocked => pilot.passages.ahead.is_empty() || me.is_in_passage(),
                _ => false,
            };
        if !is_active {
            let keeps_dock = pilot.state == State::Turning
                || pilot.state == State::Arrived && pilot.passages.next().is_some_and(|last| last.holds_destination());
            // An agent that is paused in a passage is still in it.
            if !(me.is_in_passage() && pilot.hold.is_some() && pilot.state.is_travelling()) {
                self.stand(id, keeps_dock, pilot.state.is_travelling());
            }
            reserved = None;
            if pilot.state == State::Blocked && me.takes_turns() {
                self.look_for_jam(roster, &me, None);
            }
        } else if pilot.passages.has_probed() {
            if reserved.is_none() {
                self.begin_route(id, me.order());
            }
            stop_line = self.reserve(roster, &me, reserved.get_or_insert(0));
            self.look_for_jam(roster, &me, stop_line);
        } else {
            return;
        }

        let user = self.user_mut(id);
        let is_listed = !user.held.is_empty() || !user.wanted.is_empty();
        let has_changed =
            stop_line != pilot.passages.stop_line || stop_line.is_some() != (pilot.state == State::AwaitingTurn);
        if let Some(pilot) = roster.pilot_mut(id) {
            pilot.passages.reserved = reserved;
            pilot.has_reservations = is_listed;
        }
        if has_changed && let Some(pilot) = roster.direct(id) {
            pilot.set_stop_line(stop_line);
        }
    }

    /// Gives up what is behind the agent, and asks for what is near ahead. Returns where it has to stop, if anywhere.
    fn reserve<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>, reserved: &mut usize) -> Option<StopLine> {
        let remaining = me.remaining();
        self.give_back_passage(roster, me, reserved);
        let envelope = me.envelope();
        let horizon = remaining - ASKING * me.radius - envelope.braking_distance(envelope.max_speed);
        let has_met_queue = me.view.broadcast.is_queueing;
        let mut stop_line = None;
        while stop_line.is_none()
            && let Some(&passage) = me.pilot.passages.ahead.get(*reserved)
            && (passage.entry.remaining > horizon
                || *reserved == 0 && has_met_queue
                || !self.users[me.id.index()].wanted.is_empty())
        {
            stop_line = self.ask_for_passage(roster, me, passage);
            *reserved += usize::from(stop_line.is_none());
        }
        if me.pilot.passages.ahead.is_empty() {
            stop_line = self.ask_for_open_place(roster, me);
        }
        if stop_line.is_none() {
            self.leave_open_place(roster, me);
        }

        self.users[me.id.index()].set_aside(|booking| booking.remaining > remaining + me.radius);
        self.release_former(me.id);
        // An agent keeps its place in the order until it is inside a passage that it will leave at the far end.
        let passages = &me.pilot.passages.ahead;
        let is_through =
            |passage: &Passage| remaining < passage.entry.remaining - me.radius && !passage.holds_destination();
        let user = &mut self.users[me.id.index()];
        let is_served =
            passages.iter().take((*reserved).max(1)).all(is_through) && (!passages.is_empty() || user.held.is_empty());
        if stop_line.is_none() && is_served {
            user.waiting_since = None;
        }
        self.intruder_ahead(roster, me).or(stop_line)
    }

    /// Gives back a passage that the agent has yet to enter, if another has turned around in it or been put there.
    fn give_back_passage<const D: usize>(&mut self, roster: &Roster<D>, me: &Party<D>, reserved: &mut usize) {
        let Some((intruded, _)) = self.intrusion(roster, me) else { return };
        let passages = &me.pilot.passages.ahead;
        let Some(index) = passages.iter().rposition(|passage| passage.entry.remaining >= intruded) else { return };
        let entry = passages[index].entry.remaining;
        if index < *reserved && me.remaining() > entry {
            *reserved = index;
            let user = self.user_mut(me.id);
            user.former.append(&mut user.wanted);
            user.set_aside(|booking| booking.remaining <= entry);
            self.release_former(me.id);
        }
    }

    fn ask_for_passage<const D: usize>(
        &mut self,
        roster: &Roster<D>,
        me: &Party<D>,
        passage: Passage,
    ) -> Option<StopLine> {
        if self.users[me.id.index()].wanted.is_empty() {
            for &Gap { centre, height, axis, width, remaining } in me.pilot.passages.gaps_of(passage) {
                let place = Block { centre, height, kind: Kind::Passage(axis) };
                self.want(me.id, place, [0.5 * width, roster.rise()], PASSING_WIDTH * me.radius / width, remaining);
            }
            if passage.holds_destination() {
                self.want_destination(roster, me, SAME_DOCK);
            }
        }
        // Any agent that went into a dead end ahead of this one would drive it out again. So after a long wait it goes
        // in alone.
        let user = &mut self.users[me.id.index()];
        if passage.holds_destination() && user.waiting_since.is_some_and(|since| roster.now > since + TURN) {
            for booking in &mut user.wanted {
                booking.claim.usage = Usage::Exclusive;
            }
        }
        let for_agent = self.request(roster, me).err()?;

        // An agent that is in the passage already holds the part that it stands in, and in a door, right of way decides.
        let remaining = me.remaining();
        let is_inside = remaining < passage.entry.remaining + 0.5 * me.radius;
        let is_half_through = remaining < passage.entry.remaining.midpoint(passage.exit.remaining);
        if self.pushes_on(roster, me, for_agent, is_half_through && passage.is_door(me.radius)) {
            self.seize_all(me.id, roster.now);
            return None;
        } else if is_inside && !passage.is_door(me.radius) {
            self.seize(me.id, roster.now, |booking| (booking.remaining - remaining).abs() < 2.0 * me.radius);
        }
        // An agent does not wait in the passage before, if there is room between the two.
        let before = me.pilot.passages.ahead.iter().rfind(|before| before.exit.remaining > passage.entry.remaining);
        let clear = before
            .filter(|before| before.end == PassageEnd::Open)
            .map_or(f32::MAX, |before| before.exit.remaining - 1.5 * me.radius);
        let least =
            if passage.is_door(me.radius) { passage.entry.remaining + DOOR_KEPT_CLEAR * me.radius } else { 0.0 };
        let line = self.place_in_queue(me, passage.entry.remaining, STOP_LINE, least);
        Some(StopLine { remaining: line.min(clear), for_agent })
    }

    /// The first agent that has turned around, or been put, in what this one holds ahead, and the length still to go
    /// from there.
    fn intrusion<const D: usize>(&self, roster: &Roster<D>, me: &Party<D>) -> Option<(f32, AgentId)> {
        let remaining = me.remaining();
        let known = Known { users: &self.users, roster };
        let is_leaving = |claim: Claim| {
            claim.usage == Usage::Backward
                && self.blocks.get(claim.resource).is_some_and(|it| it.kind == Kind::Destination)
        };
        let held = self.users[me.id.index()].held.iter();
        held.filter(|booking| booking.remaining < remaining && !is_leaving(booking.claim))
            .find_map(|booking| Some((booking.remaining, self.table.rival(me.id, booking.claim, &known)?)))
    }

    /// Where to stop for an intruder. In a door, right of way decides instead.
    fn intruder_ahead<const D: usize>(&self, roster: &Roster<D>, me: &Party<D>) -> Option<StopLine> {
        let (intruded, for_agent) = self.intrusion(roster, me)?;
        let remaining = me.remaining();
        let next = me.pilot.passages.next();
        let is_in_door =
            next.is_some_and(|door| door.is_door(me.radius) && remaining < door.entry.remaining + me.radius);
        let has_priority = is_in_door || next.is_none() && comes_first(roster, me, for_agent);
        let line = StopLine { remaining: (intruded + STOP_LINE * me.radius).min(remaining), for_agent };
        (!self.pushes_on(roster, me, for_agent, has_priority)).then_some(line)
    }

    /// Whether an agent goes on against another by right of way, because it comes first here or its jam has no plan. It
    /// never goes on against a plan.
    fn pushes_on<const D: usize>(&self, roster: &Roster<D>, me: &Party<D>, other: AgentId, is_first: bool) -> bool {
        (is_first || roster.now < self.users[me.id.index()].unplanned_until)
            && self.user(other).is_none_or(|other| other.plan.is_none())
    }
}
