//! The blackboard's schema: the kind of each value that a tree may name. Settings are type-checked against it.

use std::collections::BTreeMap;

use wrangle_steering::Destination;
use wrangle_steering::locomotion::checked::Positive;

use super::built_in;
use super::data::Data;
use super::error::{TreeError, TreeFault, Within};
use super::node::TreeSet;
use super::parameters::Expander;
use super::settings::{SettingType, literal, literal_of_kind, mismatch_error, number, share};
use crate::StationId;
use crate::blackboard::{Input, Value, ValueKind, Values};

/// The kind of each blackboard value that the game declares, the file initialises or some node writes.
pub(super) struct BlackboardSchema(BTreeMap<String, ValueKind>);

impl BlackboardSchema {
    /// Infers the schema, and also returns the set's initial values.
    pub fn new(by_game: &BTreeMap<String, ValueKind>, set: &TreeSet) -> Result<(Self, Values), TreeError> {
        let mut schema = Self(by_game.clone());
        let mut initial = Values::new();
        for (name, data) in &set.values {
            let value = match by_game.get(name) {
                Some(&kind) => literal_of_kind(kind, data),
                None => literal(data),
            };
            let value = value.within(name).within("values")?;
            schema.0.insert(name.clone(), value.kind());
            initial.set_named(name, Some(value));
        }
        let copies = Expander::default().expand_all(&set.trees);
        // A value that is copied from another gets its kind only once the other has one, so repeat until none is added.
        loop {
            let known = schema.0.len();
            for root in set.trees.values().rev().chain(&copies) {
                schema.add_written(root);
            }
            if schema.0.len() == known {
                return Ok((schema, initial));
            }
        }
    }

    /// Adds the values that `set` nodes and built-in leaves write, anywhere in a tree.
    fn add_written(&mut self, root: &Data) {
        for data in root.descendants() {
            match data.as_node() {
                Some(("set", Some(Data::Table(entries)))) => {
                    for (name, data) in entries {
                        let kind = match data {
                            Data::Text(source) => self.0.get(source).copied(),
                            _ => literal(data).ok().map(|value| value.kind()),
                        };
                        if let Some(kind) = kind {
                            self.add(name, kind);
                        }
                    }
                }
                Some((leaf, Some(arguments))) => {
                    if let Some((setting, kind)) = built_in::written_by(leaf) {
                        let target =
                            if let Data::Table(settings) = arguments { settings.get(setting) } else { Some(arguments) };
                        if let Some(Data::Text(name)) = target {
                            self.add(name, kind);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// Declares a value, unless it already has a kind.
    fn add(&mut self, name: &str, kind: ValueKind) {
        self.0.entry(name.into()).or_insert(kind);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn kind_of(&self, name: &str) -> Result<ValueKind, TreeFault> {
        self.0.get(name).copied().ok_or_else(|| TreeFault::unknown("value", name, self.names()))
    }

    /// Compiles a reference to a blackboard value, which must be of one of these kinds. With no kinds, any will do.
    pub fn named(&self, name: &str, kinds: &[ValueKind]) -> Result<Input, TreeError> {
        let kind = self.kind_of(name)?;
        if !kinds.is_empty() && !kinds.contains(&kind) {
            let expected = kinds.iter().map(ValueKind::to_string).collect::<Vec<_>>().join(" or ");
            return Err(TreeFault::mismatch(expected, format!("`{name}`, which is {kind}")).into());
        }
        Ok(Input::Key(name.into()))
    }

    /// Compiles a setting to a literal or a blackboard reference, checking it against its type.
    pub fn input(&self, setting_type: SettingType, data: &Data) -> Result<Input, TreeError> {
        let names_text = || matches!(data, Data::Text(name) if self.kind_of(name) == Ok(ValueKind::Text));
        match (setting_type, data) {
            // Text is a literal, unless it is the name of a text value.
            (SettingType::Is(ValueKind::Text), _) if !names_text() => {
                literal_of_kind(ValueKind::Text, data).map(Input::Literal)
            }
            (SettingType::Is(kind), Data::Text(name)) => self.named(name, &[kind]),
            (SettingType::Is(kind), _) => literal_of_kind(kind, data).map(Input::Literal),
            (SettingType::Name(kind), Data::Text(name)) => self.named(name, kind.as_slice()),
            (SettingType::Name(_), _) => mismatch_error("the name of a value", data),
            (SettingType::PlaceOrAgent, Data::Text(name)) => self.named(name, &[ValueKind::Place, ValueKind::Agent]),
            (SettingType::PlaceOrAgent | SettingType::Places, _) => self.input(SettingType::Is(ValueKind::Place), data),
            (SettingType::Distance | SettingType::Share, Data::Text(name)) => self.named(name, &[ValueKind::Number]),
            (SettingType::Distance, _) => Ok(Input::Literal(Value::Number(Positive::new("it", number(data)?)?.get()))),
            (SettingType::Share, _) => share(data).map(|share| Input::Literal(Value::Number(share))),
            (SettingType::WholeNumber, _) => literal_of_kind(ValueKind::Id, data).map(Input::Literal),
        }
    }

    /// Makes a blackboard with a placeholder for each value that the inputs name.
    ///
    /// The compiler builds a leaf's task against it, to check that the literal settings are in range.
    pub fn placeholders<'a>(&self, inputs: impl Iterator<Item = &'a Input>) -> Values {
        let mut placeholders = Values::new();
        for input in inputs {
            let Input::Key(name) = input else { continue };
            let placeholder = match self.kind_of(name) {
                Ok(ValueKind::Number) => Some(Value::Number(1.0)),
                Ok(ValueKind::Flag) => Some(Value::Flag(true)),
                Ok(ValueKind::Place) => Destination::new([0.0, 0.0]).ok().map(Value::Place),
                Ok(ValueKind::Agent) => Some(Value::Agent(0.into())),
                Ok(ValueKind::Station) => Some(Value::Station(StationId(0))),
                _ => None,
            };
            placeholders.set_named(name, placeholder);
        }
        placeholders
    }
}
