//! Reading and writing tree files, in any self-describing format.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::tree::{Data, MAX_DEPTH, MAX_LEVELS, Node, Table, TreeSet, VERSION};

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

/// Reads data that is nested at most this many levels deep, so that no file can overflow the stack.
#[derive(Clone, Copy)]
struct DepthLimit(usize);

impl DepthLimit {
    /// The limit for the contents of a list or a table.
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        match self.0.checked_sub(1) {
            Some(levels) => Ok(Self(levels)),
            None => Err(E::custom(format!("a tree may be at most {MAX_DEPTH} nodes deep"))),
        }
    }
}

impl<'de> DeserializeSeed<'de> for DepthLimit {
    type Value = Data;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Data, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for DepthLimit {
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
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Data::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Data, A::Error> {
        let inner = self.inner()?;
        let mut table = Table::new();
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
        DepthLimit(MAX_LEVELS).deserialize(deserializer)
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
        read_tree_file(Data::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// Checks a file's top-level keys. The trees themselves are checked when they are compiled.
fn read_tree_file(file: Data) -> Result<TreeSet, String> {
    let Data::Table(mut file) = file else { return Err("a tree file is a table".to_owned()) };
    // Check the version first, as a newer file would otherwise be refused for some key that is new in it.
    match file.remove("version") {
        Some(version) if version == Data::Number(VERSION.into()) => {}
        Some(other) => return Err(format!("this release reads tree files of version {VERSION}, not {other}")),
        None => return Err(format!("a tree file starts with `version = {VERSION}`")),
    }
    let mut take_table = |key: &str| match file.remove(key) {
        None => Ok(Table::new()),
        Some(Data::Table(table)) => Ok(table),
        Some(other) => Err(format!("`{key}` must be a table of names, not {}", other.description())),
    };
    let set = TreeSet { values: take_table("values")?, trees: take_table("trees")? };
    if let Some(key) = file.keys().next() {
        return Err(format!("unknown key `{key}`; a tree file has `version`, `values` and `trees`"));
    }
    Ok(set)
}
