//! An R-tree whose answers come in the order of insertion, so that they do not depend on its shape.

use std::ops::ControlFlow;

use rstar::{AABB, RTree, RTreeObject};
use smallvec::SmallVec;

/// Something with a box on the ground plane.
pub(super) trait Boxed: Copy + PartialEq {
    fn corners(&self) -> [[f32; 2]; 2];
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Entry<T> {
    pub serial: u64,
    pub item: T,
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
pub(super) struct Index<T: Boxed> {
    tree: RTree<Entry<T>>,
    issued: u64,
}

impl<T: Boxed> Default for Index<T> {
    fn default() -> Self {
        Self { tree: RTree::new(), issued: 0 }
    }
}

impl<T: Boxed> FromIterator<T> for Index<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let entries: Vec<_> = (0..).zip(items).map(|(serial, item)| Entry { serial, item }).collect();
        Self { issued: entries.len() as u64, tree: RTree::bulk_load(entries) }
    }
}

impl<T: Boxed> Index<T> {
    pub fn len(&self) -> usize {
        self.tree.size()
    }

    /// How many items have ever been put in.
    pub fn issued(&self) -> u64 {
        self.issued
    }

    pub fn insert(&mut self, item: T) -> u64 {
        self.tree.insert(Entry { serial: self.issued, item });
        self.issued += 1;
        self.issued - 1
    }

    pub fn remove(&mut self, entry: &Entry<T>) {
        self.tree.remove(entry);
    }

    pub fn unordered(&self) -> impl Iterator<Item = &Entry<T>> {
        self.tree.iter()
    }

    pub fn entries(&self) -> Vec<Entry<T>> {
        let mut entries: Vec<_> = self.tree.iter().copied().collect();
        entries.sort_unstable_by_key(|entry| entry.serial);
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
        found.sort_unstable_by_key(|entry| entry.serial);
        found.iter().copied().for_each(visit);
    }
}

#[cfg(feature = "serde")]
impl<T: Boxed + serde::Serialize> serde::Serialize for Index<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.issued, self.entries()).serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: Boxed + serde::Deserialize<'de>> serde::Deserialize<'de> for Index<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (issued, entries): (u64, Vec<Entry<T>>) = serde::Deserialize::deserialize(deserializer)?;
        if !entries.iter().all(|entry| entry.item.corners().as_flattened().iter().all(|value| value.abs() < 1e12)) {
            return Err(serde::de::Error::custom("a wall or obstacle is not finite"));
        }
        Ok(Self { tree: RTree::bulk_load(entries), issued })
    }
}
