//! The broad phase: which agents one agent may touch during a step, and its share of the overlap with each.

use std::ops::ControlFlow;

use crate::Actor;
use crate::crowd::shared::{AgentTable, AgentView, Displacement, Firmness, Mobility};
use crate::simd::Lanes;
use crate::tuning::contacts::*;

/// One agent's possible contacts. The fields are in this order so that a short list is one contiguous read.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub(crate) struct ContactList {
    pub mobility: Mobility,
    count: u8,
    /// Whether a moving obstacle is bearing down on the agent. Holding the agent back would let that run it over.
    pub is_shoved: bool,
    /// Whether a wall, an obstacle or a border may be within reach.
    pub near_barriers: bool,
    others: [Contact; MAX_CONTACTS],
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Contact {
    index: u32,
    /// The fraction of an overlap that the list's owner undoes. It is negative if neither can push the other.
    share: f32,
}

impl Contact {
    #[inline(always)]
    fn new<const D: usize>(me: AgentView<D>, other: AgentView<D>, index: usize) -> Self {
        // Two yielding agents share by weight. Otherwise the less firm takes the whole overlap.
        let weight = |one: AgentView<D>, other: AgentView<D>| {
            let goes_first = one.broadcast.claim.outweighs(&other.broadcast.claim)
                & (one.broadcast.ticket.is_some() | !one.is_slight_beside(other));
            one.actor.mass * std::hint::select_unpredictable(goes_first, RIGHT_OF_WAY_WEIGHT, 1.0)
        };
        let share = match (me.firmness_against(other), other.firmness_against(me)) {
            (Firmness::Yielding, Firmness::Yielding) => weight(other, me) / (weight(me, other) + weight(other, me)),
            (Firmness::Firm, Firmness::Firm) => -1.0,
            (mine, theirs) => f32::from(u8::from(mine < theirs)),
        };
        Self { index: index as u32, share }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// The fraction of an overlap that the agent undoes. If both stand firm, each takes back what it has moved inwards.
    #[inline(always)]
    pub fn share<const D: usize>(self, own: &Displacement<D>, theirs: &Displacement<D>) -> f32 {
        if self.share >= 0.0 {
            return self.share;
        }
        let inward = theirs.start - own.start;
        let mine = own.movement.dot(&inward).max(0.0);
        let others = (-theirs.movement.dot(&inward)).max(0.0);
        let is_deep = inward.norm() < (1.0 - 2.0 * MAX_OVERLAP) * (own.radius + theirs.radius);
        if mine + others > 0.0 { mine / (mine + others) } else { 0.5 * f32::from(u8::from(is_deep)) }
    }
}

impl ContactList {
    /// The range within which another agent's edge is a possible contact. Of two agents at different speeds, the faster
    /// finds the other first.
    #[inline(always)]
    pub fn reach<const D: usize>(me: &Actor<D>, mobility: Mobility) -> f32 {
        me.radius + 2.0 * mobility.limit
    }

    /// Fills the list from the grid, and returns whether there are any contacts. If not, the list is left as it was.
    #[inline(always)]
    pub(in crate::crowd) fn gather<L: Lanes, const D: usize>(
        &mut self,
        token: L::Token,
        index: usize,
        mobility: Mobility,
        near_barriers: bool,
        agent_table: &AgentTable<D>,
    ) -> bool {
        let me = agent_table.view(index);
        let mut count = 0u8;
        let mut tangles = 0;
        let centre = me.actor.motion.position;
        let reach = Self::reach(me.actor, mobility);
        let own = agent_table.footings.get(index);
        agent_table.grid.search_others::<L>(
            token,
            centre,
            index,
            reach,
            #[inline(always)]
            |index| {
                if agent_table.shares_floor(own, index) && me.collides_with(agent_table.view(index)) {
                    let contact = Contact::new(me, agent_table.view(index), index);
                    match self.others.get_mut(usize::from(count)) {
                        Some(slot) => {
                            *slot = contact;
                            count += 1;
                        }
                        None => tangles += usize::from(self.replace_farthest(me.actor, contact, agent_table.actors)),
                    }
                }
                if tangles > MAX_CONTACTS || !me.broadcast.stance.solid {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
        if count > 0 {
            self.count = count;
            self.is_shoved = false;
            self.near_barriers = near_barriers;
            self.mobility = mobility;
        }
        count > 0
    }

    /// Replaces the farthest contact of a full list with `other`, if that is nearer. Returns true instead if both
    /// `other` and the first contact cover the agent's centre: in such a pile, a few contacts are enough.
    #[cold]
    fn replace_farthest<const D: usize>(&mut self, me: &Actor<D>, other: Contact, actors: &[Actor<D>]) -> bool {
        let gap = |other: Contact| {
            (actors[other.index()].motion.position - me.motion.position).norm() - actors[other.index()].radius
        };
        if gap(self.others[0]) < 0.0 && gap(other) < 0.0 {
            return true;
        }
        let farthest = self.others.iter_mut().map(|slot| (gap(*slot), slot)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, slot)) = farthest.filter(|farthest| farthest.0 > gap(other)) {
            *slot = other;
        }
        false
    }

    #[inline]
    pub(super) fn others(&self) -> &[Contact] {
        &self.others[..self.count.into()]
    }

    #[inline]
    pub fn may_meet_barriers<const D: usize>(&self, displacement: &Displacement<D>) -> bool {
        let Mobility { limit, is_unstoppable, .. } = self.mobility;
        !is_unstoppable & (self.near_barriers | (displacement.movement.norm_squared() > 1.01 * limit * limit))
    }

    /// Whether the agent's own movement takes it deeper into another than is allowed.
    ///
    /// Two agents that began deep in each other, as when one is dropped there, are *tangled*. They are never held back
    /// from each other, and may press further than usual into their neighbours to get apart. They may not press so far
    /// as to tangle those too, or the overlap would spread through a crush.
    #[inline]
    pub fn sinks<const D: usize>(&self, own: &Displacement<D>, displacements: &[Displacement<D>]) -> bool {
        let others = || self.others().iter().map(|other| &displacements[other.index()]);
        let sinks_past = |other: &Displacement<D>, overlap: f32| {
            let alone = own.start - other.start - other.movement;
            let after = (alone + own.movement).norm_squared();
            let least = (1.0 - overlap) * (own.radius + other.radius);
            after < least * least && after < (own.start - other.start).norm_squared() && after < alone.norm_squared()
        };
        if !others().any(|other| sinks_past(other, MAX_OVERLAP)) || self.mobility.is_unstoppable || self.is_shoved {
            return false;
        }
        let is_tangled =
            |other: &Displacement<D>| (own.start - other.start).norm() < (1.0 - TANGLED) * (own.radius + other.radius);
        !others().any(is_tangled) || others().any(|other| !is_tangled(other) && sinks_past(other, TANGLED))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the middle one of three agents of radius 0.5, in a row, may not move to the right by `step`.
    fn middle_sinks(left_gap: f32, step: f32) -> bool {
        let agent = |x: f32, step: f32| Displacement::<2> {
            start: [x, 0.0].into(),
            movement: [step, 0.0].into(),
            radius: 0.5,
            limit: 1.0,
        };
        let row = [agent(-left_gap, 0.0), agent(0.0, step), agent(1.0, 0.0)];
        let mut list = ContactList { count: 2, ..ContactList::default() };
        list.others[1].index = 2;
        list.sinks(&row[1], &row)
    }

    #[test]
    fn a_tangled_agent_may_press_a_neighbour_further_than_usual_but_not_tangle_it() {
        let between = MAX_OVERLAP.midpoint(TANGLED);
        assert!(middle_sinks(1.0, between));
        assert!(!middle_sinks(0.5, between));
        assert!(middle_sinks(0.5, 1.1 * TANGLED));
    }
}
