//! Reading a node's settings, and checking the values that they name.

use std::collections::BTreeMap;

use wrangle_steering::Destination;
use wrangle_steering::locomotion::checked::{NonNegative, Positive};

use super::data::{Data, Table};
use super::error::Within;
use super::{TreeError, TreeFault, TreeSet, ready};
use crate::brain::Input;
use crate::{StationId, Value, ValueKind, Values};

/// What a leaf's setting has to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Wanted {
    /// Such a value, or the name of one.
    Is(ValueKind),
    /// The name of a value: of this kind if the leaf writes it, and otherwise of any.
    Name(Option<ValueKind>),
    PlaceOrAgent,
    /// A number above zero, or the name of a number.
    Distance,
    /// A number from 0 to 1, or the name of a number.
    Share,
    Places,
    /// A whole number of 32 bits.
    Whole,
}

/// What follows a node's name: a table of settings, or else its first setting alone.
pub(super) struct Settings<'a> {
    given: Option<&'a Data>,
    first: &'a str,
}

impl<'a> Settings<'a> {
    pub fn new(given: Option<&'a Data>, known: &[&'a str]) -> Result<Self, TreeError> {
        match given {
            Some(Data::Table(table)) => match table.keys().find(|key| !known.contains(&key.as_str())) {
                Some(key) => Err(TreeFault::unknown("setting", key, known.iter().copied())).within(key),
                None => Ok(()),
            },
            Some(other) if known.is_empty() => Err(TreeFault::mismatch("no settings", other.description()).into()),
            _ => Ok(()),
        }?;
        Ok(Self { given, first: known.first().copied().unwrap_or_default() })
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Data) -> Result<T, TreeError>,
    ) -> Result<Option<T>, TreeError> {
        match self.given {
            Some(Data::Table(table)) => table.get(key).map(|data| read(data).within(key)).transpose(),
            other => other.filter(|_| key == self.first).map(read).transpose(),
        }
    }

    pub fn needed<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&'a Data) -> Result<T, TreeError>,
    ) -> Result<T, TreeError> {
        Ok(self.optional(key, read)?.ok_or(TreeFault::MissingSetting(key))?)
    }
}

pub(super) fn refuse<T>(expected: &str, found: &Data) -> Result<T, TreeError> {
    Err(TreeFault::mismatch(expected, found.description()).into())
}

pub(super) fn number(data: &Data) -> Result<f32, TreeError> {
    data.number().map_or_else(|| refuse("a finite number", data), Ok)
}

pub(super) fn size(data: &Data) -> Result<f32, TreeError> {
    Ok(NonNegative::new("it", number(data)?)?.get())
}

pub(super) fn share(data: &Data) -> Result<f32, TreeError> {
    data.number().filter(|share| (0.0..=1.0).contains(share)).map_or_else(|| refuse("a number from 0 to 1", data), Ok)
}

pub(super) fn whole(data: &Data) -> Result<u32, TreeError> {
    match *data {
        Data::Number(number) if f64::from(number as u32) == number => Ok(number as u32),
        _ => refuse("a whole number, 0 or more", data),
    }
}

pub(super) fn flag(data: &Data) -> Result<bool, TreeError> {
    if let Data::Flag(flag) = data { Ok(*flag) } else { refuse("true or false", data) }
}

/// Reads each item of a list that is not empty.
pub(super) fn each<'a, T>(
    what: &str,
    data: &'a Data,
    mut read: impl FnMut(&'a Data) -> Result<T, TreeError>,
) -> Result<Vec<T>, TreeError> {
    match data {
        Data::List(items) if !items.is_empty() => {
            items.iter().enumerate().map(|(index, item)| read(item).at(index)).collect()
        }
        _ => refuse(&format!("a list of one or more {what}"), data),
    }
}

/// A flag, a number or a place.
pub(super) fn literal(data: &Data) -> Result<Value, TreeError> {
    Ok(match data {
        Data::Flag(flag) => Value::Flag(*flag),
        Data::Number(_) => Value::Number(number(data)?),
        Data::List(_) => Value::Place(match each("numbers", data, number)?[..] {
            [x, y] => Destination::new([x, y])?,
            [x, y, z] => Destination::new_3d([x, y, z])?,
            _ => return refuse("a place: two numbers, or three on a level", data),
        }),
        _ => return refuse("a number, true or false, or a place", data),
    })
}

/// The kind of each value that the game, the file or some node sets.
pub(super) struct Declared(BTreeMap<String, ValueKind>);

impl Declared {
    /// Also gives the values that the set starts with.
    pub fn new(by_game: &BTreeMap<String, ValueKind>, set: &TreeSet) -> Result<(Self, Values), TreeError> {
        let (mut declared, mut initial) = (Self(by_game.clone()), Values::new());
        for (name, data) in &set.values {
            let value = match by_game.get(name) {
                Some(&kind) => given(kind, data),
                None => literal(data),
            };
            let value = value.within(name).within("values")?;
            declared.0.insert(name.clone(), value.kind());
            initial.set_named(name, Some(value));
        }
        // A value that is copied from another has a kind only once that has.
        loop {
            let known = declared.0.len();
            declared.add_written(&set.trees);
            if declared.0.len() == known {
                return Ok((declared, initial));
            }
        }
    }

    fn add_written(&mut self, trees: &Table) {
        let mut unread: Vec<&Data> = trees.values().collect();
        while let Some(data) = unread.pop() {
            match data.as_node() {
                Some(("set", Some(Data::Table(entries)))) => {
                    for (name, data) in entries {
                        let copied = if let Data::Text(source) = data { self.0.get(source).copied() } else { None };
                        self.add(name, copied.or_else(|| Some(literal(data).ok()?.kind())));
                    }
                }
                Some((leaf, Some(rest))) => {
                    if let Some((setting, kind)) = ready::written_by(leaf)
                        && let Some(Data::Text(name)) =
                            if let Data::Table(all) = rest { all.get(setting) } else { Some(rest) }
                    {
                        self.add(name, Some(kind));
                    }
                }
                _ => {}
            }
            match data {
                Data::List(items) => unread.extend(items),
                Data::Table(table) => unread.extend(table.values()),
                _ => {}
            }
        }
    }

    fn add(&mut self, name: &str, kind: Option<ValueKind>) {
        if let Some(kind) = kind {
            self.0.entry(name.into()).or_insert(kind);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn kind_of(&self, name: &str) -> Result<ValueKind, TreeFault> {
        self.0.get(name).copied().ok_or_else(|| TreeFault::unknown("value", name, self.names()))
    }

    /// The name, if it is that of a value of one of these kinds. With no kinds, any will do.
    pub fn named(&self, name: &str, kinds: &[ValueKind]) -> Result<Input, TreeError> {
        let kind = self.kind_of(name)?;
        if !kinds.is_empty() && !kinds.contains(&kind) {
            let expected = kinds.iter().map(ValueKind::to_string).collect::<Vec<_>>().join(" or ");
            return Err(TreeFault::mismatch(expected, format!("`{name}`, which is {kind}")).into());
        }
        Ok(Input::Named(name.into()))
    }

    pub fn input(&self, wanted: Wanted, data: &Data) -> Result<Input, TreeError> {
        match (wanted, data) {
            (Wanted::Is(ValueKind::Text), _) if !matches!(data, Data::Text(name) if self.kind_of(name) == Ok(ValueKind::Text)) => {
                given(ValueKind::Text, data).map(Input::Given)
            }
            (Wanted::Is(kind), Data::Text(name)) => self.named(name, &[kind]),
            (Wanted::Is(kind), _) => given(kind, data).map(Input::Given),
            (Wanted::Name(kind), Data::Text(name)) => self.named(name, kind.as_slice()),
            (Wanted::Name(_), _) => refuse("the name of a value", data),
            (Wanted::PlaceOrAgent, Data::Text(name)) => self.named(name, &[ValueKind::Place, ValueKind::Agent]),
            (Wanted::PlaceOrAgent | Wanted::Places, _) => self.input(Wanted::Is(ValueKind::Place), data),
            (Wanted::Distance | Wanted::Share, Data::Text(name)) => self.named(name, &[ValueKind::Number]),
            (Wanted::Distance, _) => Ok(Input::Given(Value::Number(Positive::new("it", number(data)?)?.get()))),
            (Wanted::Share, _) => share(data).map(|share| Input::Given(Value::Number(share))),
            (Wanted::Whole, _) => given(ValueKind::Id, data).map(Input::Given),
        }
    }

    /// A value of its kind for each name, with which to try whether a leaf's other settings are in range.
    pub fn samples<'a>(&self, inputs: impl Iterator<Item = &'a Input>) -> Values {
        let mut samples = Values::new();
        for input in inputs {
            let Input::Named(name) = input else { continue };
            let sample = match self.kind_of(name) {
                Ok(ValueKind::Number) => Some(Value::Number(1.0)),
                Ok(ValueKind::Flag) => Some(Value::Flag(true)),
                Ok(ValueKind::Place) => Destination::new([0.0, 0.0]).ok().map(Value::Place),
                Ok(ValueKind::Agent) => Some(Value::Agent(0.into())),
                Ok(ValueKind::Station) => Some(Value::Station(StationId(0))),
                _ => None,
            };
            samples.set_named(name, sample);
        }
        samples
    }
}

/// A value of one kind, written out.
fn given(kind: ValueKind, data: &Data) -> Result<Value, TreeError> {
    match (kind, data) {
        (ValueKind::Text, Data::Text(text)) => Ok(Value::Text(text.as_str().into())),
        (ValueKind::Id, _) => whole(data).map(|id| Value::Id(id.into())),
        (ValueKind::Flag, Data::Flag(_)) | (ValueKind::Number, Data::Number(_)) | (ValueKind::Place, Data::List(_)) => {
            literal(data)
        }
        (ValueKind::Agent | ValueKind::Station, _) => refuse(&format!("the name of a value that is {kind}"), data),
        _ => refuse(&kind.to_string(), data),
    }
}
