//! The open list: a binary heap of what the search has yet to do, cheapest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{NodeId, StepId};

#[derive(Clone, Copy, Debug)]
pub(super) enum Entry {
    Step(StepId),
    Node(NodeId),
    /// Add the next batch of off-mesh links.
    Links,
}

const INDEX_BITS: u32 = 30;

impl Entry {
    /// Packs the entry below its estimate's bits, which sort as the estimate does.
    #[inline(always)]
    fn packed(self, estimate: f64) -> u64 {
        let (kind, index) = match self {
            Self::Links => (0, 0),
            Self::Step(index) => (1, index),
            Self::Node(index) => (2, index),
        };
        u64::from((estimate as f32).max(0.0).to_bits()) << 32 | u64::from(kind << INDEX_BITS | index)
    }

    #[inline(always)]
    fn unpacked(packed: u64) -> Self {
        let index = packed as u32 & ((1 << INDEX_BITS) - 1);
        match packed as u32 >> INDEX_BITS {
            0 => Self::Links,
            1 => Self::Step(index),
            _ => Self::Node(index),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Queue {
    heap: BinaryHeap<Reverse<u64>>,
    /// The greatest packed entry that is worth expanding.
    ceiling: u64,
}

impl Queue {
    /// Empties the queue. From now on it gives no entry whose estimate is above `ceiling`.
    pub fn reset(&mut self, ceiling: f64) {
        self.heap.clear();
        self.ceiling = Entry::Links.packed(ceiling) | u64::from(u32::MAX);
    }

    #[inline]
    pub fn push(&mut self, estimate: f64, entry: Entry) {
        self.heap.push(Reverse(entry.packed(estimate)));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Entry> {
        let Reverse(packed) = self.heap.pop()?;
        (packed <= self.ceiling).then(|| Entry::unpacked(packed))
    }

    /// Pushes two entries and pops the cheapest of all. That is often one of the two, which then never enters the heap.
    #[inline(always)]
    pub fn push_two_and_pop(&mut self, first: (f64, Entry), second: (f64, Entry)) -> Option<Entry> {
        let a = first.1.packed(first.0);
        let b = second.1.packed(second.0);
        self.heap.push(Reverse(a.max(b)));
        let cheapest = match self.heap.peek_mut() {
            Some(mut top) if top.0 < a.min(b) => std::mem::replace(&mut top.0, a.min(b)),
            _ => a.min(b),
        };
        (cheapest <= self.ceiling).then(|| Entry::unpacked(cheapest))
    }
}
