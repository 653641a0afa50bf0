//! A game's own goal inside a tree's state, whatever its type.

use std::any::Any;
use std::fmt;

use crate::{Goal, Turn, TurnGoal};

pub(super) type DynGoal<G, O> = dyn for<'a> Goal<Turn<'a, G, O>>;

/// How goals of one type are written and read.
pub(super) struct Codec<T> {
    pub write: fn(&T) -> Option<Vec<u8>>,
    pub read: fn(&[u8]) -> Option<T>,
}

impl<T> Codec<T> {
    pub const NONE: Self = Self { write: |_| None, read: |_| None };
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + serde::de::DeserializeOwned> Codec<T> {
    pub const CBOR: Self = Self {
        write: |goal| {
            let mut bytes = Vec::new();
            ciborium::into_writer(goal, &mut bytes).ok().map(|()| bytes)
        },
        read: |bytes| ciborium::from_reader(bytes).ok(),
    };
}

pub(crate) trait Live: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn Live>;
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    fn write(&self) -> Option<Vec<u8>>;
}

#[derive(Clone)]
struct Typed<T> {
    goal: T,
    write: fn(&T) -> Option<Vec<u8>>,
}

impl<T: Clone + Send + Sync + 'static> Live for Typed<T> {
    fn duplicate(&self) -> Box<dyn Live> {
        Box::new(self.clone())
    }

    fn write(&self) -> Option<Vec<u8>> {
        (self.write)(&self.goal)
    }
}

pub(crate) enum Kept {
    Live(Box<dyn Live>),
    /// As it was saved. Only its leaf knows the type, so it is read at that leaf's next update.
    Written(Vec<u8>),
}

impl Clone for Kept {
    fn clone(&self) -> Self {
        match self {
            Self::Live(goal) => Self::Live(goal.duplicate()),
            Self::Written(bytes) => Self::Written(bytes.clone()),
        }
    }
}

impl fmt::Debug for Kept {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Kept")
    }
}

/// A leaf that makes goals of one type.
pub(super) trait GoalMaker<G, O>: Send + Sync {
    /// Puts a new goal in place of what is kept, in the same box if it can.
    fn renew(&self, kept: &mut Kept, turn: &mut Turn<G, O>);
    /// The goal, unless what is kept is of some other type.
    fn open<'k>(&self, kept: &'k mut Kept) -> Option<&'k mut DynGoal<G, O>>;
}

pub(super) struct Maker<T, F> {
    pub make: F,
    pub codec: Codec<T>,
}

impl<T: Clone + Send + Sync + 'static, F> Maker<T, F> {
    fn keep(&self, goal: T) -> Kept {
        Kept::Live(Box::new(Typed { goal, write: self.codec.write }))
    }

    fn typed(kept: &mut Kept) -> Option<&mut T> {
        let Kept::Live(live) = kept else { return None };
        (&mut **live as &mut dyn Any).downcast_mut::<Typed<T>>().map(|typed| &mut typed.goal)
    }
}

impl<G, O, T, F> GoalMaker<G, O> for Maker<T, F>
where
    T: TurnGoal<G, O> + Send + Sync + 'static,
    F: Fn(&mut Turn<G, O>) -> T + Send + Sync,
{
    fn renew(&self, kept: &mut Kept, turn: &mut Turn<G, O>) {
        let goal = (self.make)(turn);
        match Self::typed(kept) {
            Some(old) => *old = goal,
            None => *kept = self.keep(goal),
        }
    }

    fn open<'k>(&self, kept: &'k mut Kept) -> Option<&'k mut DynGoal<G, O>> {
        if let Kept::Written(bytes) = kept {
            *kept = self.keep((self.codec.read)(bytes)?);
        }
        Self::typed(kept).map(|goal| goal as &mut DynGoal<G, O>)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Kept {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let refusal = || serde::ser::Error::custom("a goal in a tree cannot be saved");
        match self {
            Self::Live(goal) => goal.write().ok_or_else(refusal)?.serialize(serializer),
            Self::Written(bytes) => bytes.serialize(serializer),
        }
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Kept {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::Written)
    }
}
