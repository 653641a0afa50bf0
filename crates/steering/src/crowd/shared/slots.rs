//! The map from agents' ids to their indices in the crowd's arrays.

use crate::AgentId;

const VACANT: u32 = u32::MAX;

/// A generational slot map from ids to indices in the crowd's dense arrays. An id's *slot* is its [`AgentId::index`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    /// For each slot, its latest id and that agent's index, or [`VACANT`].
    entries: Vec<(AgentId, u32)>,
    free: Vec<u32>,
}

impl Slots {
    /// Rebuilds the map from the ids of the agents, in the order of the crowd's arrays, and the last id of each free
    /// slot. Returns `None` if those slots overlap or leave a gap.
    #[cfg(feature = "serde")]
    pub fn restore(present: impl Iterator<Item = AgentId>, departed: &[AgentId]) -> Option<Self> {
        let mut entries: Vec<_> = present.zip(0..).chain(departed.iter().map(|&id| (id, VACANT))).collect();
        entries.sort_unstable_by_key(|entry| entry.0.index());
        let is_whole = entries.iter().enumerate().all(|(slot, entry)| entry.0.index() == slot);
        is_whole.then(|| Self { entries, free: departed.iter().map(|id| id.index() as u32).collect() })
    }

    /// The last id of each free slot. With these, a restored crowd gives out the ids that the original would have.
    #[cfg(feature = "serde")]
    pub fn departed(&self) -> impl Iterator<Item = AgentId> {
        self.free.iter().map(|&slot| self.entries[slot as usize].0)
    }

    pub fn insert(&mut self, index: usize) -> AgentId {
        let Some(entry) = self.free.pop().and_then(|slot| self.entries.get_mut(slot as usize)) else {
            self.entries.push((AgentId::from(self.entries.len() as u64), index as u32));
            return AgentId::from(self.entries.len() as u64 - 1);
        };
        *entry = (entry.0.successor(), index as u32);
        entry.0
    }

    pub fn remove(&mut self, id: AgentId) {
        self.entries[id.index()].1 = VACANT;
        self.free.push(id.index() as u32);
    }

    pub fn moved(&mut self, id: AgentId, index: usize) {
        self.entries[id.index()].1 = index as u32;
    }

    #[inline]
    pub fn index_of(&self, id: AgentId) -> Option<usize> {
        self.entries.get(id.index()).filter(|entry| entry.0 == id && entry.1 != VACANT).map(|entry| entry.1 as usize)
    }

    /// The number of slots, vacant ones included.
    pub fn capacity(&self) -> usize {
        self.entries.len()
    }

    /// The agents' indices, in the order of their slots.
    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().filter(|entry| entry.1 != VACANT).map(|entry| entry.1 as usize)
    }
}
