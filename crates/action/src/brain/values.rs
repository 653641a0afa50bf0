//! Named, typed values that the parts of one brain share.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use wrangle_steering::{AgentId, Destination, Point};

use crate::StationId;

/// Any one of a brain's values.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Value {
    /// A `bool`.
    Flag(bool),
    /// An `f32`.
    Number(f32),
    /// A [`Destination`] or a [`Point`].
    Place(Destination),
    /// An [`AgentId`].
    Agent(AgentId),
    /// A [`StationId`].
    Station(StationId),
    /// A `u64` that names something of the game's own, such as an item or an entity.
    Id(u64),
    /// An `Arc<str>`.
    Text(Arc<str>),
}

/// The kind of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the variant of `Value` with its name")]
#[non_exhaustive]
pub enum ValueKind {
    Flag,
    Number,
    Place,
    Agent,
    Station,
    Id,
    Text,
}

impl Value {
    /// Its kind.
    pub fn kind(&self) -> ValueKind {
        match self {
            Self::Flag(_) => ValueKind::Flag,
            Self::Number(_) => ValueKind::Number,
            Self::Place(_) => ValueKind::Place,
            Self::Agent(_) => ValueKind::Agent,
            Self::Station(_) => ValueKind::Station,
            Self::Id(_) => ValueKind::Id,
            Self::Text(_) => ValueKind::Text,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::Number(number) => write!(formatter, "{number:.2}"),
            Self::Place(place) => match (place.point(), place.height()) {
                (point, None) => write!(formatter, "[{:.1}, {:.1}]", point.x, point.y),
                (point, Some(height)) => write!(formatter, "[{:.1}, {height:.1}, {:.1}]", point.x, 0.0 - point.y),
            },
            Self::Agent(id) => write!(formatter, "agent {id}"),
            Self::Station(id) => write!(formatter, "station {}", id.0),
            Self::Id(id) => write!(formatter, "id {id}"),
            Self::Text(text) => write!(formatter, "{text:?}"),
        }
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Flag => "a flag",
            Self::Number => "a number",
            Self::Place => "a place",
            Self::Agent => "an agent",
            Self::Station => "a station",
            Self::Id => "an id",
            Self::Text => "text",
        })
    }
}

/// A type that a [`Key`] can have. Implement it for a type of your own that one of the kinds can stand for.
pub trait ValueType: Sized {
    /// The kind that it is kept as.
    const KIND: ValueKind;

    /// The value, unless it cannot be one, as a point that is not finite cannot.
    fn into_value(self) -> Option<Value>;

    /// What a value stands for, if it is of the right kind.
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! value_types {
    ($($kind:ident($own:ty),)*) => {$(
        impl ValueType for $own {
            const KIND: ValueKind = ValueKind::$kind;

            #[inline]
            fn into_value(self) -> Option<Value> {
                Some(Value::$kind(self))
            }

            #[inline]
            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$kind(own) = value { Some(Self::clone(own)) } else { None }
            }
        }
    )*};
}

value_types! { Flag(bool), Number(f32), Place(Destination), Agent(AgentId), Station(StationId), Id(u64), Text(Arc<str>), }

impl ValueType for Point {
    const KIND: ValueKind = ValueKind::Place;

    fn into_value(self) -> Option<Value> {
        Destination::new(self).ok().map(Value::Place)
    }

    fn from_value(value: &Value) -> Option<Self> {
        Destination::from_value(value).map(|place| place.point())
    }
}

/// The name and the type of a value. A tree's file refers to it by the name.
pub struct Key<T>(&'static str, PhantomData<fn() -> T>);

impl<T> Key<T> {
    /// The key with this name.
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    /// Its name.
    pub const fn name(self) -> &'static str {
        self.0
    }
}

impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Key<T> {}

impl<T> fmt::Debug for Key<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Key").field(&self.0).finish()
    }
}

/// One brain's values: its blackboard.
///
/// ```
/// use wrangle_action::{Key, Values};
///
/// const HUNGER: Key<f32> = Key::new("hunger");
/// let mut values = Values::new();
/// values.set(HUNGER, 0.5);
/// assert_eq!(values.get(HUNGER), Some(0.5));
/// assert_eq!(values.get(Key::<bool>::new("hunger")), None);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
// A name stays when its value is cleared, so that setting it again allocates nothing.
pub struct Values(Vec<(Box<str>, Option<Value>)>);

impl Values {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// A value, if it is set and of the key's type.
    #[inline]
    pub fn get<T: ValueType>(&self, key: Key<T>) -> Option<T> {
        T::from_value(self.named(key.0)?)
    }

    /// Sets a value. A number or a point that is not finite clears it.
    #[inline]
    pub fn set<T: ValueType>(&mut self, key: Key<T>, value: T) {
        self.set_named(key.0, value.into_value());
    }

    /// Clears a value.
    pub fn clear<T>(&mut self, key: Key<T>) {
        self.set_named(key.0, None);
    }

    /// The value with a name, of whatever kind.
    #[inline]
    pub fn named(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|entry| *entry.0 == *name)?.1.as_ref()
    }

    /// Sets or clears the value with a name.
    pub fn set_named(&mut self, name: &str, value: Option<Value>) {
        let value = value.filter(|value| !matches!(value, Value::Number(number) if !number.is_finite()));
        match self.0.iter_mut().find(|entry| *entry.0 == *name) {
            Some(entry) => entry.1 = value,
            None => self.0.push((name.into(), value)),
        }
    }

    /// The values that are set, in the order that they first were.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().filter_map(|(name, value)| Some((&**name, value.as_ref()?)))
    }

    pub(crate) fn has_had(&self, name: &str) -> bool {
        self.0.iter().any(|entry| *entry.0 == *name)
    }
}

/// A setting of a tree's node: a value, or the name of one.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Given(Value),
    Named(Box<str>),
}

impl Input {
    #[inline]
    pub fn read<'a>(&'a self, values: &'a Values) -> Option<&'a Value> {
        match self {
            Self::Given(value) => Some(value),
            Self::Named(name) => values.named(name),
        }
    }
}
