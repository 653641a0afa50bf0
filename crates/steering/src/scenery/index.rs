//! An R-tree whose answers come in a set order, so that they do not depend on its shape.

use std::ops::ControlFlow;

use rstar::{AABB, RTree, RTreeObject};
use smallvec::SmallVec;

/// Something with a box on the ground plane.
pub(crate) trait Boxed: Copy + PartialEq {
    fn corners(&self) -> [[f32; 2]; 2];
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Entry<T> {
    pub serial: u64,
    pub item: T,
}

/// Set in the serial of an entry that its owner names by a key of its own.
const KEYED: u64 = 1 << 63;

impl<T> Entry<T> {
    pub fn keyed(key: u64, item: T) -> Self {
        Self { serial: key | KEYED, item }
    }

    pub fn key(&self) -> Option<u64> {
        (self.serial >= KEYED).then_some(self.serial & !KEYED)
    }

    /// Keyed entries come first, in the order of their keys.
    pub fn rank(&self) -> u64 {
        self.serial ^ KEYED
    }
}

impl<T: Boxed> RTreeObject for Entry<T> {
    type Envelope = AABB<[f32; 2]>;

    #[inline]
    fn envelope(&self) -> Self::Envelope {
        let [a, b] = self.item.corners();
        AABB::from_corners(a, b)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Index<T: Boxed> {
    tree: RTree<Entry<T>>,
    issued: u64,
    /// Zero until something is put in, and different after each addition.
    edition: u32,
    /// The last few additions, oldest first.
    latest: Vec<T>,
}

const LATEST: usize = 32;

impl<T: Boxed> Default for Index<T> {
    fn default() -> Self {
        Self { tree: RTree::new(), issued: 0, edition: 0, latest: Vec::new() }
    }
}

impl<T: Boxed> FromIterator<T> for Index<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let entries: Vec<_> = (0..).zip(items).map(|(serial, item)| Entry { serial, item }).collect();
        let issued = entries.len() as u64;
        Self::holding(entries, issued)
    }
}

impl<T: Boxed> Index<T> {
    pub fn holding(entries: Vec<Entry<T>>, issued: u64) -> Self {
        Self { issued, edition: u32::from(!entries.is_empty()), tree: RTree::bulk_load(entries), latest: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.tree.size()
    }

    /// How many serials have been given out.
    pub fn issued(&self) -> u64 {
        self.issued
    }

    pub fn edition(&self) -> u32 {
        self.edition
    }

    pub fn latest(&self) -> &[T] {
        &self.latest
    }

    pub fn insert(&mut self, item: T) -> u64 {
        self.insert_entry(Entry { serial: self.issued, item });
        self.issued += 1;
        self.issued - 1
    }

    pub fn insert_entry(&mut self, entry: Entry<T>) {
        self.tree.insert(entry);
        self.edition = self.edition.wrapping_add(1).max(1);
        if self.latest.len() == 2 * LATEST {
            self.latest.drain(..LATEST);
        }
        self.latest.push(entry.item);
    }

    pub fn remove(&mut self, entry: &Entry<T>) {
        self.tree.remove(entry);
    }

    pub fn unordered(&self) -> impl Iterator<Item = &Entry<T>> {
        self.tree.iter()
    }

    pub fn entries(&self) -> Vec<Entry<T>> {
        let mut entries: Vec<_> = self.tree.iter().copied().collect();
        entries.sort_unstable_by_key(|entry| entry.rank());
        entries
    }

    /// Visits the items that `keep` takes among those whose boxes meet the box between two corners.
    #[inline]
    pub fn for_each_in(&self, [a, b]: [[f32; 2]; 2], mut keep: impl FnMut(&T) -> bool, visit: impl FnMut(&Entry<T>)) {
        if self.tree.size() == 0 {
            return;
        }
        let mut found: SmallVec<[&Entry<T>; 128]> = SmallVec::new();
        let _ = self.tree.locate_in_envelope_intersecting_int(AABB::from_corners(a, b), |entry| {
            if keep(&entry.item) {
                found.push(entry);
            }
            ControlFlow::<()>::Continue(())
        });
        found.sort_unstable_by_key(|entry| entry.rank());
        found.iter().copied().for_each(visit);
    }
}
