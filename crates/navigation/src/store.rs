//! Values under ids that are never used twice.
//!
//! A slot map would do, but it hands out different ids after a save and restore than it would have without.

use std::collections::BTreeMap;

/// An id that is a serial number.
pub(crate) trait Serial: Copy + Ord {
    fn from_serial(serial: u64) -> Self;
}

macro_rules! serial_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(pub(crate) u64);

        impl $crate::store::Serial for $name {
            fn from_serial(serial: u64) -> Self {
                Self(serial)
            }
        }
    };
}
pub(crate) use serial_id;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Store<Id: Ord, T> {
    values: BTreeMap<Id, T>,
    issued: u64,
}

impl<Id: Serial, T> Store<Id, T> {
    pub fn new() -> Self {
        Self { values: BTreeMap::new(), issued: 0 }
    }

    pub fn next_id(&self) -> Id {
        Id::from_serial(self.issued)
    }

    pub fn insert(&mut self, value: T) -> Id {
        let id = self.next_id();
        self.issued += 1;
        self.values.insert(id, value);
        id
    }

    pub fn get(&self, id: Id) -> Option<&T> {
        self.values.get(&id)
    }

    pub fn remove(&mut self, id: Id) -> Option<T> {
        self.values.remove(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id, &T)> {
        self.values.iter().map(|(id, value)| (*id, value))
    }
}
