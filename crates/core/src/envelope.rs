//! The versioned wrapper around a saved navmesh, crowd, pilot or world.
//!
//! It has three fields: the number of the `format`, a `lasting` description that every later release can read, and
//! `transient` run-time state that lets the same release resume bit for bit.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StringDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const FORMAT: u32 = 2;
const FIELDS: &[&str] = &["format", "lasting", "transient"];

/// Identifies the layout of the transient state. Raise the last number when a type packed into it changes.
const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), "/10");

/// A saved description that every later release can read.
pub trait Lasting: Sized {
    /// The name of the type that it describes, for error messages.
    const NAME: &str;
    /// The envelope's fields followed by those of version 1, which had no envelope.
    const FIELDS: &[&str];
    /// This description as format version 1 stored it.
    type Version1: TryInto<Self, Error: fmt::Display>;
}

/// What an exact resume needs beyond the description. It is packed into bytes, so that a release that does not know
/// its shape can skip it in any format.
#[derive(Serialize, Deserialize)]
pub struct Transient {
    release: String,
    data: Bytes,
}

impl Transient {
    /// Packs run-time state, or returns `None` if part of it cannot be serialised.
    pub fn pack(state: &impl Serialize) -> Option<Self> {
        Some(Self { release: RELEASE.into(), data: Bytes(postcard::to_allocvec(state).ok()?) })
    }

    /// Unpacks run-time state, or returns `None` if another release packed it.
    pub fn unpack<T: DeserializeOwned, E: de::Error>(packed: Option<Self>) -> Result<Option<T>, E> {
        let unpacked =
            packed.filter(|packed| packed.release == RELEASE).map(|packed| postcard::from_bytes(&packed.data.0));
        unpacked.transpose().map_err(|_| E::custom("the state for an exact resume is damaged"))
    }
}

/// Writes a description and its transient state in the current format.
pub fn write<L: Lasting + Serialize, S: Serializer>(
    serializer: S,
    lasting: &L,
    transient: Option<Transient>,
) -> Result<S::Ok, S::Error> {
    let mut envelope = serializer.serialize_struct(L::NAME, FIELDS.len())?;
    envelope.serialize_field(FIELDS[0], &FORMAT)?;
    envelope.serialize_field(FIELDS[1], lasting)?;
    envelope.serialize_field(FIELDS[2], &transient)?;
    envelope.end()
}

/// Reads any format so far. Version 1 is recognised by its field names or, in a positional encoding, their count.
pub fn read<'de, L, D>(deserializer: D) -> Result<(L, Option<Transient>), D::Error>
where
    L: Lasting<Version1: Deserialize<'de>> + Deserialize<'de>,
    D: Deserializer<'de>,
{
    // `#[serde(flatten)]` hands over only the fields that are listed, while a positional format counts them.
    let fields = if deserializer.is_human_readable() { L::FIELDS } else { FIELDS };
    deserializer.deserialize_struct(L::NAME, fields, AnyFormat(PhantomData))
}

#[derive(Deserialize)]
struct Envelope<L> {
    #[expect(dead_code, reason = "reading it is the check")]
    format: Format,
    lasting: L,
    transient: Option<Transient>,
}

#[derive(Deserialize)]
#[serde(try_from = "u32")]
struct Format;

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(format: u32) -> Result<Self, String> {
        if format != FORMAT {
            return Err(format!("this is format {format}, and this release reads up to {FORMAT}"));
        }
        Ok(Self)
    }
}

struct AnyFormat<L>(PhantomData<L>);

impl<'de, L: Lasting<Version1: Deserialize<'de>> + Deserialize<'de>> Visitor<'de> for AnyFormat<L> {
    type Value = (L, Option<Transient>);

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a stored {}", L::NAME)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        let is_current = fields.size_hint().is_none_or(|count| count == FIELDS.len());
        Self::parse(SeqAccessDeserializer::new(fields), is_current)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut rest: A) -> Result<Self::Value, A::Error> {
        let first = rest.next_key_seed(FieldName)?;
        let is_current = first.as_deref().is_none_or(|name| FIELDS.contains(&name));
        Self::parse(MapAccessDeserializer::new(Reread { first, rest }), is_current)
    }
}

impl<'de, L: Lasting<Version1: Deserialize<'de>> + Deserialize<'de>> AnyFormat<L> {
    fn parse<D: Deserializer<'de>>(fields: D, is_current: bool) -> Result<(L, Option<Transient>), D::Error> {
        if is_current {
            Envelope::deserialize(fields).map(|envelope| (envelope.lasting, envelope.transient))
        } else {
            Ok((L::Version1::deserialize(fields)?.try_into().map_err(de::Error::custom)?, None))
        }
    }
}

struct FieldName;

impl<'de> DeserializeSeed<'de> for FieldName {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for FieldName {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a field's name")
    }

    fn visit_str<E>(self, name: &str) -> Result<String, E> {
        Ok(name.into())
    }
}

/// A map whose first key was peeked at, and is replayed to the next reader.
struct Reread<A> {
    first: Option<String>,
    rest: A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Reread<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        match self.first.take() {
            Some(name) => seed.deserialize(StringDeserializer::new(name)).map(Some),
            None => self.rest.next_key_seed(seed),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.rest.next_value_seed(seed)
    }
}

/// Bytes, which a text format holds as hexadecimal.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            let digits = self.0.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            serializer.serialize_str(&digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect::<String>())
        } else {
            serializer.serialize_bytes(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Serde's own buffers claim to be text whatever they were filled from, so there either form may come.
        let empty = Self(Vec::new());
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(empty)
        } else {
            deserializer.deserialize_byte_buf(empty)
        }
    }
}

impl<'de> Visitor<'de> for Bytes {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("bytes, or hexadecimal text")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
        text.as_bytes().chunks(2).map(byte).collect::<Option<_>>().map(Self).ok_or_else(|| E::custom("not hexadecimal"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, bytes: A) -> Result<Self, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(bytes)).map(Self)
    }
}
