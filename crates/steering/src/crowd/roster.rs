//! Finding agents: by id, and by place during a step.

use std::sync::OnceLock;

use super::grid::Grid;
use super::signal::{Party, Signal};
use crate::ground::{Floors, Footing};
use crate::{Actor, AgentId, Groups, Point, Vector};

const VACANT: u32 = u32::MAX;

/// Maps ids to places in the crowd's dense arrays.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    entries: Vec<(AgentId, u32)>,
    free: Vec<u32>,
}

impl Slots {
    /// The table of these agents, in the order of their places, unless their indices and the free ones overlap or
    /// leave a gap.
    #[cfg(feature = "serde")]
    pub fn restore(present: impl Iterator<Item = AgentId>, departed: &[AgentId]) -> Option<Self> {
        let mut entries: Vec<_> = present.zip(0..).chain(departed.iter().map(|&id| (id, VACANT))).collect();
        entries.sort_unstable_by_key(|entry| entry.0.index());
        let is_whole = entries.iter().enumerate().all(|(index, entry)| entry.0.index() == index);
        is_whole.then(|| Self { entries, free: departed.iter().map(|id| id.index() as u32).collect() })
    }

    /// The last id of each free index. With these, a restored crowd gives out the ids that the original would have.
    #[cfg(feature = "serde")]
    pub fn departed(&self) -> impl Iterator<Item = AgentId> {
        self.free.iter().map(|&index| self.entries[index as usize].0)
    }

    pub fn insert(&mut self, place: usize) -> AgentId {
        let Some(entry) = self.free.pop().and_then(|slot| self.entries.get_mut(slot as usize)) else {
            self.entries.push((AgentId::from(self.entries.len() as u64), place as u32));
            return AgentId::from(self.entries.len() as u64 - 1);
        };
        *entry = (entry.0.successor(), place as u32);
        entry.0
    }

    pub fn remove(&mut self, id: AgentId) {
        self.entries[id.index()].1 = VACANT;
        self.free.push(id.index() as u32);
    }

    pub fn moved(&mut self, id: AgentId, place: usize) {
        self.entries[id.index()].1 = place as u32;
    }

    #[inline]
    pub fn place(&self, id: AgentId) -> Option<usize> {
        self.entries.get(id.index()).filter(|entry| entry.0 == id && entry.1 != VACANT).map(|entry| entry.1 as usize)
    }

    /// The places, in the order of the ids' indices.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().filter(|entry| entry.1 != VACANT).map(|entry| entry.1 as usize)
    }
}

/// The previous step's state, which every agent reads.
pub(crate) struct Roster<'a, const D: usize> {
    pub actors: &'a [Actor<D>],
    /// Empty if nobody is solid.
    pub signals: &'a [Signal],
    pub slots: &'a Slots,
    pub grid: &'a Grid<D>,
    /// Only on a level.
    pub floors: Option<Floors<'a>>,
    pub footings: &'a [Footing],
    pub may_stand_firm: bool,
    /// The count and the summed position of each group, worked out if a lost member asks.
    pub group_sums: OnceLock<[(f64, [f64; D]); 32]>,
}

impl<'a, const D: usize> Roster<'a, D> {
    pub fn find(&self, id: AgentId) -> Option<&'a Actor<D>> {
        self.slots.place(id).map(|place| &self.actors[place])
    }

    #[inline]
    pub fn party(&self, place: usize) -> Party<'a, D> {
        Party { actor: &self.actors[place], signal: &self.signals[place] }
    }

    /// Where an agent stands, if that is on a level.
    #[inline]
    pub fn footing_of(&self, id: AgentId) -> Option<Footing> {
        self.floors.and_then(|_| self.footings.get(self.slots.place(id)?).copied())
    }

    /// Whether the agent in a place seems to be on the floor of someone with this footing and radius.
    #[inline(always)]
    pub fn shares_floor(&self, own: Option<Footing>, radius: f32, place: usize) -> bool {
        let (Some(own), Some(floors)) = (&own, &self.floors) else { return own.is_none() };
        floors.seem_together(own, &self.footings[place], || radius + self.actors[place].radius)
    }

    /// Visits those on an agent's floor whose edge is within `range` of `centre`.
    #[inline]
    pub fn for_each_near(&self, me: &Actor<D>, centre: Point<D>, range: f32, mut visit: impl FnMut(&'a Actor<D>)) {
        let own = self.floors.zip(self.footing_of(me.id));
        self.grid.for_each_near(centre, range, |place| {
            let other = &self.actors[place];
            if own.is_none_or(|(floors, own)| floors.are_together(own, self.footings[place], me.radius + other.radius))
            {
                visit(other);
            }
        });
    }

    pub fn for_each_in_the_way(
        &self,
        of: AgentId,
        centre: Point<D>,
        range: f32,
        mut visit: impl FnMut(&'a Actor<D>, bool),
    ) {
        let Some(me) = self.slots.place(of).filter(|_| !self.signals.is_empty()).map(|place| self.party(place)) else {
            return;
        };
        let own = self.footing_of(of);
        self.grid.for_each_near(centre, range, |place| {
            let other = self.party(place);
            if me.collides_with(other) && self.shares_floor(own, me.actor.radius, place) {
                visit(other.actor, other.is_fixture_to(me));
            }
        });
    }

    /// The mean position of the others in these groups. One who is in several counts for each.
    pub fn centre_of(&self, me: &Actor<D>, groups: Groups) -> Option<Point<D>> {
        let bits = |groups: Groups| (0..32).filter(move |bit| groups.0 >> bit & 1 == 1);
        let sums = self.group_sums.get_or_init(|| {
            let mut sums = [(0.0, [0.0; D]); 32];
            for (actor, bit) in self.actors.iter().flat_map(|actor| bits(actor.groups).map(move |bit| (actor, bit))) {
                sums[bit] = (
                    sums[bit].0 + 1.0,
                    std::array::from_fn(|axis| sums[bit].1[axis] + f64::from(actor.motion.position[axis])),
                );
            }
            sums
        });
        let own = f64::from((me.groups.0 & groups.0).count_ones());
        let count = bits(groups).map(|bit| sums[bit].0).sum::<f64>() - own;
        let total = |axis: usize| {
            bits(groups).map(|bit| sums[bit].1[axis]).sum::<f64>() - own * f64::from(me.motion.position[axis])
        };
        (count > 0.0).then(|| Vector::<D>::from_fn(|axis, _| (total(axis) / count) as f32).into())
    }
}
