//! From text to a spec, with errors that give the line and the cause.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::spec::SceneSpec;
use crate::error::{Error, Result, suggestion};
use crate::level_file::is_level;

const MAX_DEPTH: usize = 64;

/// A scene's text, for saying where in it something is wrong.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a Path,
    pub text: &'a str,
}

impl Source<'_> {
    pub fn error(&self, span: Range<usize>, cause: impl Display) -> Error {
        let line =
            1 + self.text.as_bytes()[..span.start.min(self.text.len())].iter().filter(|&&byte| byte == b'\n').count();
        Error::in_file(self.name, format!("line {line}: {cause}"))
    }

    /// Uses one entry of the file, and blames any error on it.
    pub fn entry<T, R>(&self, entry: &Spanned<T>, using: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        using(entry.get_ref()).map_err(|error| match error {
            // The scene for a level's file has no lines that the user wrote.
            Error::File { .. } if is_level(self.name) => error,
            _ if is_level(self.name) => Error::in_file(self.name, error),
            _ => self.error(entry.span(), error),
        })
    }

    fn failed(&self, error: toml::de::Error) -> Error {
        self.error(error.span().unwrap_or(0..0), reworded(error.message()))
    }

    /// Reads a file that is not a scene.
    pub fn parse_as<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(self.text).map_err(|error: toml::de::Error| match error.message() {
            whole_file if error.span().is_none_or(|span| span.start == 0) => Error::in_file(self.name, whole_file),
            _ => self.failed(error),
        })
    }

    pub fn parse(&self) -> Result<SceneSpec> {
        let failed = |error| self.failed(error);
        let table = DeTable::parse(self.text).map_err(failed)?;
        // The version is looked at first, as a newer file would otherwise be refused for some key that is new in it.
        match table.get_ref().get("version").map(|version| (version.span(), self.text[version.span()].parse::<f64>())) {
            None => return Err(Error::in_file(self.name, "a scene starts with `version = 1`")),
            Some((span, Ok(version))) if version != 1.0 => {
                return Err(self.error(span, format!("this release reads version 1, not {version}")));
            }
            Some(_) => table.get_ref().values().try_for_each(|value| self.check(value, 1))?,
        }
        SceneSpec::deserialize(Deserializer::from(table)).map_err(failed)
    }

    /// Refuses numbers that are not finite and nesting that is too deep, wherever they are.
    fn check(&self, value: &Spanned<DeValue>, depth: usize) -> Result {
        match value.get_ref() {
            _ if depth > MAX_DEPTH => {
                Err(self.error(value.span(), format!("tables and lists may nest at most {MAX_DEPTH} deep")))
            }
            DeValue::Float(number) if !number.as_str().parse::<f32>().is_ok_and(f32::is_finite) => {
                Err(self.error(value.span(), format!("{} is not a finite number", number.as_str())))
            }
            DeValue::Array(items) => items.iter().try_for_each(|item| self.check(item, depth + 1)),
            DeValue::Table(table) => table.values().try_for_each(|item| self.check(item, depth + 1)),
            _ => Ok(()),
        }
    }
}

/// Turns serde's list of every known key into the one that was probably meant.
fn reworded(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (message.split('`').next(), quoted.next()) {
        (Some("unknown field "), Some(wrong)) => format!("unknown key `{wrong}`{}", suggestion(wrong, quoted)),
        (Some("unknown variant "), Some(wrong)) => format!("unknown name `{wrong}`{}", suggestion(wrong, quoted)),
        (Some("missing field "), Some(key)) => format!("the key `{key}` is missing"),
        _ => message
            .trim()
            .replace("f32", "a number")
            .replace("f64", "a number")
            .replace("u32", "a whole number")
            .replace('\n', "; "),
    }
}
