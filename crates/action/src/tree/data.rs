//! The plain data that a tree is written as, in Rust and in files alike.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Data>),
    Table(Table),
}

pub(crate) type Table = BTreeMap<String, Data>;

impl Data {
    pub fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Data)>) -> Self {
        Self::Table(entries.into_iter().map(|(key, data)| (key.into(), data)).collect())
    }

    /// Returns the number, if this is one and is finite as an `f32`.
    pub fn number(&self) -> Option<f32> {
        if let Self::Number(number) = self { Some(*number as f32).filter(|number| number.is_finite()) } else { None }
    }

    /// Splits a node into its name and its arguments. A node is a name alone, or a table with the name as its only key.
    pub fn as_node(&self) -> Option<(&str, Option<&Data>)> {
        match self {
            Self::Text(name) => Some((name, None)),
            Self::Table(table) if table.len() == 1 => {
                table.iter().next().map(|(name, arguments)| (&**name, Some(arguments)))
            }
            _ => None,
        }
    }

    /// This data and all that it holds. The walk is not recursive, so any depth is safe.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut unvisited = vec![self];
        std::iter::from_fn(move || {
            let data = unvisited.pop()?;
            match data {
                Self::List(items) => unvisited.extend(items),
                Self::Table(table) => unvisited.extend(table.values()),
                _ => {}
            }
            Some(data)
        })
    }

    /// Describes the data for an error message.
    pub fn description(&self) -> String {
        match self {
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Table(table) if table.is_empty() => "an empty table".into(),
            Self::Table(table) => {
                format!("a table with `{}`", table.keys().take(4).cloned().collect::<Vec<_>>().join("`, `"))
            }
            other => format!("`{other}`"),
        }
    }

    /// Feeds the data into a 64-bit FNV-1a hash. Saves hold the result, so the method must never change.
    pub fn mix_into(&self, hash: &mut u64) {
        match self {
            Self::Flag(flag) => mix(hash, &[0, u8::from(*flag)]),
            Self::Number(number) => mix(hash, &(*number as f32).to_le_bytes()),
            Self::Text(text) => mix(hash, text.as_bytes()),
            Self::List(items) => {
                mix(hash, b"[");
                for item in items {
                    item.mix_into(hash);
                }
            }
            Self::Table(table) => {
                mix(hash, b"{");
                for (key, item) in table {
                    mix(hash, key.as_bytes());
                    item.mix_into(hash);
                }
            }
        }
        mix(hash, &[0xFF]);
    }
}

/// The hash of no bytes: the FNV offset basis.
pub(crate) const EMPTY_HASH: u64 = 0xCBF2_9CE4_8422_2325;
const FNV_PRIME: u64 = 0x0100_0000_01B3;

fn mix(hash: &mut u64, bytes: &[u8]) {
    for &byte in bytes {
        *hash = (*hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
    }
}

pub(crate) fn hash_of(name: &str) -> u64 {
    let mut hash = EMPTY_HASH;
    mix(&mut hash, name.as_bytes());
    hash
}

/// A brief form for node labels, in which a long list is shown only by its length.
impl fmt::Display for Data {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::Number(number) => write!(formatter, "{}", *number as f32),
            Self::Text(text) => formatter.write_str(text),
            Self::List(items) if items.len() > 4 => write!(formatter, "[{} items]", items.len()),
            Self::List(items) => {
                write!(formatter, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Table(table) => {
                let entries: Vec<String> = table.iter().map(|(key, item)| format!("{key} {item}")).collect();
                formatter.write_str(&entries.join(", "))
            }
        }
    }
}
