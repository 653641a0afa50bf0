//! A spatial index whose answers come in a set order, so that they do not depend on its shape.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use rstar::{AABB, RTree};
use smallvec::SmallVec;

use super::entry::{Boxed, Entry, ordered};
use super::table::Table;

/// Each holds every entry.
#[derive(Clone, Debug)]
struct Searches<T: Boxed> {
    tree: RTree<Entry<T>>,
    table: Table<T>,
    /// Empty unless the items have ids.
    by_serial: BTreeMap<u64, T>,
}

#[derive(Clone, Debug)]
pub(crate) struct Index<T: Boxed> {
    /// Clones share it until one of them changes.
    shared: Arc<Searches<T>>,
    issued: u64,
    /// Zero until something is put in, and different after each addition.
    edition: u32,
    /// The last few additions, oldest first.
    latest: Vec<T>,
}

const LATEST: usize = 32;

impl<T: Boxed> Default for Index<T> {
    fn default() -> Self {
        Self::holding(Vec::new(), 0)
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
        let (edition, table) = (u32::from(!entries.is_empty()), Table::new(&entries));
        let by_serial = entries.iter().filter(|_| T::HAS_ID).map(|entry| (entry.serial, entry.item)).collect();
        Self {
            issued,
            edition,
            shared: Arc::new(Searches { tree: RTree::bulk_load(entries), table, by_serial }),
            latest: Vec::new(),
        }
    }

    pub fn get(&self, serial: u64) -> Option<T> {
        self.shared.by_serial.get(&serial).copied()
    }

    pub fn len(&self) -> usize {
        self.shared.tree.size()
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
        let Searches { tree, table, by_serial } = Arc::make_mut(&mut self.shared);
        tree.insert(entry);
        table.insert(entry);
        by_serial.extend(T::HAS_ID.then_some((entry.serial, entry.item)));
        if table.is_outgrown(tree.size()) {
            *table = Table::new(&tree.iter().copied().collect::<Vec<_>>());
        }
        self.edition = self.edition.wrapping_add(1).max(1);
        if self.latest.len() == 2 * LATEST {
            self.latest.drain(..LATEST);
        }
        self.latest.push(entry.item);
    }

    pub fn remove(&mut self, entry: &Entry<T>) {
        let Searches { tree, table, by_serial } = Arc::make_mut(&mut self.shared);
        if tree.remove(entry).is_some() {
            table.remove(entry);
            by_serial.remove(&entry.serial);
        }
    }

    pub fn unordered(&self) -> impl Iterator<Item = &Entry<T>> {
        self.shared.tree.iter()
    }

    pub fn entries(&self) -> Vec<Entry<T>> {
        let mut entries: Vec<_> = self.shared.tree.iter().copied().collect();
        entries.sort_unstable_by_key(|entry| entry.rank());
        entries
    }

    /// Visits the items that `keep` takes among those whose boxes meet the box between two corners.
    #[inline]
    pub fn for_each_in(&self, [a, b]: [[f32; 2]; 2], mut keep: impl FnMut(&T) -> bool, visit: impl FnMut(&Entry<T>)) {
        if self.shared.tree.size() == 0 {
            return;
        }
        let mut found: SmallVec<[&Entry<T>; 128]> = SmallVec::new();
        let Searches { tree, table, .. } = &*self.shared;
        if !table.search(ordered([a, b]), |entry| {
            if keep(&entry.item) {
                found.push(entry)
            }
        }) {
            let _ = tree.locate_in_envelope_intersecting_int(AABB::from_corners(a, b), |entry| {
                if keep(&entry.item) {
                    found.push(entry);
                }
                ControlFlow::<()>::Continue(())
            });
        }
        found.sort_unstable_by_key(|entry| entry.rank());
        found.dedup_by_key(|entry| entry.serial);
        found.iter().copied().for_each(visit);
    }
}
