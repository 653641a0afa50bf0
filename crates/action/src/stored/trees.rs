//! Trees as files, in any self-describing format.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::tree::{Data, MAX_DEPTH, Node, Table, TreeSet, VERSION};

/// A node and its child are at most this many lists and tables apart.
const LAYERS_PER_NODE: usize = 4;

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Flag(flag) => flag.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Table(table) => table.serialize(serializer),
        }
    }
}

/// Reads data that is nested no deeper than this, so that no file can overflow the stack.
#[derive(Clone, Copy)]
struct Layers(usize);

impl Layers {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        self.0
            .checked_sub(1)
            .map(Self)
            .ok_or_else(|| E::custom(format!("a tree may be at most {MAX_DEPTH} nodes deep")))
    }
}

impl<'de> DeserializeSeed<'de> for Layers {
    type Value = Data;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Data, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Layers {
    type Value = Data;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a name, a number, true or false, a list or a table")
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Data, E> {
        Ok(Data::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Data, E> {
        Ok(Data::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Data, E> {
        Ok(Data::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Data, E> {
        Ok(Data::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Data, E> {
        Ok(Data::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Data, A::Error> {
        let inner = self.inner()?;
        std::iter::from_fn(|| list.next_element_seed(inner).transpose()).collect::<Result<_, _>>().map(Data::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Data, A::Error> {
        let (inner, mut table) = (self.inner()?, Table::new());
        while let Some(key) = entries.next_key::<String>()? {
            if table.contains_key(&key) {
                return Err(de::Error::custom(format!("the key `{key}` is there twice")));
            }
            table.insert(key, entries.next_value_seed(inner)?);
        }
        Ok(Data::Table(table))
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Layers(LAYERS_PER_NODE * (MAX_DEPTH + 2)).deserialize(deserializer)
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Data::deserialize(deserializer).map(Self)
    }
}

impl Serialize for TreeSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut file = serializer.serialize_map(Some(3))?;
        file.serialize_entry("version", &VERSION)?;
        file.serialize_entry("values", &self.values)?;
        file.serialize_entry("trees", &self.trees)?;
        file.end()
    }
}

impl<'de> Deserialize<'de> for TreeSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = |file: Data| {
            let Data::Table(mut file) = file else { return Err("a tree file is a table".to_owned()) };
            // The version comes first, as a newer file would otherwise be refused for some key that is new in it.
            match file.remove("version") {
                Some(version) if version == Data::Number(VERSION.into()) => {}
                Some(other) => return Err(format!("this release reads tree files of version {VERSION}, not {other}")),
                None => return Err(format!("a tree file starts with `version = {VERSION}`")),
            }
            let mut part = |key: &str| match file.remove(key) {
                None => Ok(Table::new()),
                Some(Data::Table(table)) => Ok(table),
                Some(other) => Err(format!("`{key}` must be a table of names, not {}", other.description())),
            };
            let set = Self { values: part("values")?, trees: part("trees")? };
            let unknown =
                |key: &String| format!("unknown key `{key}`; a tree file has `version`, `values` and `trees`");
            file.keys().next().map(unknown).map_or(Ok(set), Err)
        };
        read(Data::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
