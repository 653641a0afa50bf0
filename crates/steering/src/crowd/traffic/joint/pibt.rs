//! One move of all the members, by priority inheritance with backtracking (PIBT; Okumura and others, 2022).
//!
//! In order of priority, each member takes the best slot that it can, and whoever stands there has to move on in turn.
//! Pushing gets nowhere in a dead end, so there a member backs out and draws the other after it, until they can swap at
//! a junction (Okumura, 2023).

use smallvec::SmallVec;

use super::problem::{Configuration, Distances, GONE, Goal, Problem, Slot};
use crate::Random;

/// The working state for one move.
pub(super) struct Move<'a> {
    problem: &'a Problem,
    distances: &'a Distances,
    from: &'a [Slot],
    to: SmallVec<[Option<Slot>; 32]>,
}

/// What lies beyond a slot, for a member that comes from a neighbouring one.
enum Beyond {
    DeadEnd,
    Corridor(Slot),
    Junction,
}

impl<'a> Move<'a> {
    pub fn new(problem: &'a Problem, distances: &'a Distances, from: &'a [Slot]) -> Self {
        let leaves = |(member, &slot): (usize, &Slot)| {
            (slot == GONE || problem.members[member].goal == Goal::Leave(slot)).then_some(GONE)
        };
        Self { problem, distances, from, to: from.iter().enumerate().map(leaves).collect() }
    }

    pub fn is_decided(&self, member: usize) -> bool {
        self.to[member].is_some()
    }

    /// Sends a member to a slot, and returns `false` if that is against the rules.
    pub fn send(&mut self, member: usize, slot: Slot) -> bool {
        let is_allowed = !self.to.contains(&Some(slot)) && !self.closes_ring(member, slot);
        if is_allowed {
            self.to[member] = Some(slot);
        }
        is_allowed
    }

    /// Moves the members that have not been sent anywhere. Returns `None` if one of them has no slot left.
    pub fn finish(mut self, order: &[usize], random: &mut Random) -> Option<Configuration> {
        for &member in order {
            if !self.is_decided(member) && !self.choose(member, member, random) {
                return None;
            }
        }
        self.to.into_iter().collect()
    }

    fn occupant(&self, slot: Slot) -> Option<usize> {
        self.from.iter().position(|&own| own == slot)
    }

    fn closes_ring(&self, member: usize, mut slot: Slot) -> bool {
        while let Some(ahead) = self.occupant(slot)
            && ahead != member
            && let Some(next) = self.to[ahead]
            && next != slot
            && next != GONE
        {
            if next == self.from[member] {
                return true;
            }
            slot = next;
        }
        false
    }

    /// Moves a member, which `leader` may have pushed through others. If it cannot, it stays and this returns `false`.
    fn choose(&mut self, member: usize, leader: usize, random: &mut Random) -> bool {
        let own = self.from[member];
        let mut slots: SmallVec<[_; 8]> = SmallVec::new();
        for slot in self.problem.neighbours(member, own).chain([own]) {
            // Of two equal slots, the better is out of the leader's way.
            let hinders = leader != member && self.distances.get(leader, slot) < self.distances.get(leader, own);
            slots.push((self.distances.get(member, slot), slot != own, hinders, random.unit().to_bits(), slot));
        }
        slots.sort_unstable();
        let partner = self.swap_partner(member, slots[0].4);
        if partner.is_some() {
            slots.reverse();
        }
        for (rank, &(.., slot)) in slots.iter().enumerate() {
            if !self.send(member, slot) {
                continue;
            }
            let pushed = self.occupant(slot).filter(|&other| !self.is_decided(other));
            if pushed.is_some_and(|other| !self.choose(other, leader, random)) {
                self.to[member] = None;
                continue;
            }
            if let Some(partner) = partner
                && rank == 0
                && !self.is_decided(partner)
                && self.problem.neighbours(partner, self.from[partner]).any(|next| next == own)
            {
                self.send(partner, own);
            }
            return true;
        }
        self.to[member] = Some(own);
        false
    }

    /// The member with which this one has to change places, given the slot that it wants.
    fn swap_partner(&self, member: usize, wanted: Slot) -> Option<usize> {
        let own = self.from[member];
        if wanted == own {
            return None;
        }
        let ahead = self.occupant(wanted).filter(|&other| !self.is_decided(other));
        let behind = self.problem.neighbours(member, own).filter(|&slot| slot != wanted);
        let mut behind = behind.filter_map(|slot| self.occupant(slot));
        let partner = ahead.filter(|&other| self.is_pushing_vain([member, other], own, wanted));
        let partner = partner.or_else(|| behind.find(|&other| self.is_pushing_vain([other, member], own, wanted)))?;
        self.leads_to_junction(member, wanted, own).then_some(partner)
    }

    /// Whether one member would push another along a corridor from these slots without ever getting past it.
    fn is_pushing_vain(&self, [pusher, pushed]: [usize; 2], mut behind: Slot, mut ahead: Slot) -> bool {
        let gains =
            |member: usize, from: Slot, to: Slot| self.distances.get(member, to) < self.distances.get(member, from);
        while gains(pusher, behind, ahead) {
            match self.beyond(pushed, behind, ahead) {
                Beyond::Junction => return false,
                Beyond::DeadEnd => break,
                Beyond::Corridor(next) => behind = std::mem::replace(&mut ahead, next),
            }
        }
        let is_stuck = gains(pusher, behind, ahead);
        let has_arrived = self.problem.members[pusher].goal == Goal::Stay(behind);
        let wants_back = gains(pushed, ahead, behind);
        match self.problem.members[pushed].goal {
            Goal::Anywhere => is_stuck,
            _ => wants_back && (is_stuck || has_arrived),
        }
    }

    fn leads_to_junction(&self, member: usize, mut behind: Slot, mut ahead: Slot) -> bool {
        // A corridor with no junction may be a ring.
        for _ in 0..self.problem.edges.len() {
            match self.beyond(member, behind, ahead) {
                Beyond::Junction => return true,
                Beyond::DeadEnd => return false,
                Beyond::Corridor(next) => behind = std::mem::replace(&mut ahead, next),
            }
        }
        false
    }

    fn beyond(&self, member: usize, behind: Slot, slot: Slot) -> Beyond {
        // An alcove in which a member has settled is no room to swap in.
        let is_full_alcove = |next: Slot| {
            self.problem.edges[usize::from(next)].len() == 1
                && self.occupant(next).is_some_and(|other| self.problem.members[other].goal == Goal::Stay(next))
        };
        let mut exits = self.problem.neighbours(member, slot).filter(|&next| next != behind && !is_full_alcove(next));
        match (exits.next(), exits.next()) {
            (None, _) => Beyond::DeadEnd,
            (Some(next), None) => Beyond::Corridor(next),
            _ => Beyond::Junction,
        }
    }
}
