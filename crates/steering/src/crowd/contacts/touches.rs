//! Those whom one agent may touch during a step, and how much of an overlap with each is its own to undo.

use std::ops::ControlFlow;

use super::shift::{Shift, Stride};
use crate::Actor;
use crate::crowd::roster::Roster;
use crate::crowd::signal::{Firmness, Party};
use crate::lanes::Lanes;
use crate::tuning::contacts::*;

/// In this order, one who touches few is read in one piece.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub(crate) struct Touches {
    pub stride: Stride,
    count: u8,
    /// Whether a moving obstacle is within reach. Holding it back would let that run it over.
    pub is_shoved: bool,
    /// Whether a wall, an obstacle or a border may be within reach.
    pub by_barriers: bool,
    others: [Touch; MOST_CONTACTS],
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Touch {
    place: u32,
    /// It is negative if neither can push the other.
    share: f32,
}

impl Touch {
    #[inline(always)]
    fn new<const D: usize>(me: Party<D>, other: Party<D>, place: usize) -> Self {
        let weight = |one: Party<D>, other: Party<D>| {
            let goes_first = one.signal.claim.outweighs(&other.signal.claim)
                & (one.signal.ticket.is_some() | !one.is_slight_beside(other));
            one.actor.mass * std::hint::select_unpredictable(goes_first, RIGHT_OF_WAY, 1.0)
        };
        let share = match (me.firmness_against(other), other.firmness_against(me)) {
            (Firmness::Yielding, Firmness::Yielding) => weight(other, me) / (weight(me, other) + weight(other, me)),
            (Firmness::Firm, Firmness::Firm) => -1.0,
            (mine, theirs) => f32::from(u8::from(mine < theirs)),
        };
        Self { place: place as u32, share }
    }

    #[inline(always)]
    pub fn place(self) -> usize {
        self.place as usize
    }

    /// The share of an overlap that the agent takes. Of two who stand firm, each takes back what it has moved in.
    #[inline(always)]
    pub fn share<const D: usize>(self, own: &Shift<D>, theirs: &Shift<D>) -> f32 {
        if self.share >= 0.0 {
            return self.share;
        }
        let inward = theirs.start - own.start;
        let (mine, others) = (own.movement.dot(&inward).max(0.0), (-theirs.movement.dot(&inward)).max(0.0));
        let is_deep = inward.norm() < (1.0 - 2.0 * DEEPEST) * (own.radius + theirs.radius);
        if mine + others > 0.0 { mine / (mine + others) } else { 0.5 * f32::from(u8::from(is_deep)) }
    }
}

impl Touches {
    /// How near another's edge has to be. Of two at different speeds, the faster finds the other first.
    #[inline(always)]
    pub fn reach<const D: usize>(me: &Actor<D>, stride: Stride) -> f32 {
        me.radius + 2.0 * stride.limit
    }

    /// Returns whether there are any. If not, it is left as it was.
    #[inline(always)]
    pub(in crate::crowd) fn gather<L: Lanes, const D: usize>(
        &mut self,
        token: L::Token,
        place: usize,
        (stride, by_barriers): (Stride, bool),
        roster: &Roster<D>,
    ) -> bool {
        let (me, mut count, mut tangles) = (roster.party(place), 0, 0);
        let (centre, reach) = (me.actor.motion.position, Self::reach(me.actor, stride));
        let own = roster.footings.get(place).copied().filter(|_| roster.floors.is_some());
        roster.grid.search_others::<L>(
            token,
            (centre, place),
            reach,
            #[inline(always)]
            |place| {
                if roster.shares_floor(own, me.actor.radius, place) && me.collides_with(roster.party(place)) {
                    let touch = Touch::new(me, roster.party(place), place);
                    match self.others.get_mut(usize::from(count)) {
                        Some(slot) => (*slot, count) = (touch, count + 1u8),
                        None => tangles += usize::from(self.replace_farthest(me.actor, touch, roster.actors)),
                    }
                }
                if tangles > MOST_CONTACTS || !me.signal.stance.solid {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
        if count > 0 {
            (self.count, self.is_shoved, self.by_barriers, self.stride) = (count, false, by_barriers, stride);
        }
        count > 0
    }

    /// Returns whether the other is deep in the agent, as is one that it has already. A few of those are enough.
    #[cold]
    fn replace_farthest<const D: usize>(&mut self, me: &Actor<D>, other: Touch, actors: &[Actor<D>]) -> bool {
        let gap = |other: Touch| {
            (actors[other.place()].motion.position - me.motion.position).norm() - actors[other.place()].radius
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
    pub(super) fn others(&self) -> &[Touch] {
        &self.others[..self.count.into()]
    }

    #[inline]
    pub fn may_meet_barriers<const D: usize>(&self, shift: &Shift<D>) -> bool {
        let Stride { limit, is_unstoppable, .. } = self.stride;
        !is_unstoppable & (self.by_barriers | (shift.movement.norm_squared() > 1.01 * limit * limit))
    }

    /// Whether this agent's own movement takes it deeper into someone than is allowed.
    ///
    /// One that began deep in someone, as when dropped there, has to be free to move in any direction.
    #[inline]
    pub fn sinks<const D: usize>(&self, own: &Shift<D>, shifts: &[Shift<D>]) -> bool {
        let sinks_into = |other: &Shift<D>| {
            let alone = own.start - other.start - other.movement;
            let (after, least) = ((alone + own.movement).norm_squared(), (1.0 - DEEPEST) * (own.radius + other.radius));
            after < least * least && after < (own.start - other.start).norm_squared() && after < alone.norm_squared()
        };
        let is_tangled =
            |other: &Shift<D>| (own.start - other.start).norm() < (1.0 - TANGLED) * (own.radius + other.radius);
        self.others().iter().any(|other| sinks_into(&shifts[other.place()]))
            && !(self.stride.is_unstoppable || self.is_shoved)
            && !self.others().iter().any(|other| is_tangled(&shifts[other.place()]))
    }
}
