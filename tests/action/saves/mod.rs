//! Saving and loading: within a release, from earlier ones, and from damaged contents.

mod bustle;
mod camp;
mod damage;
mod keep;
mod patrol;
mod resuming;
mod version_1;
mod version_2;

use ciborium::Value;
use serde::de::DeserializeOwned;
use wrangle_action::snapshot::{self, SnapshotError};

const HEADER: usize = 24;

fn decoded(snapshot: &[u8]) -> Value {
    ciborium::from_reader(&snapshot[HEADER..]).unwrap()
}

/// Loads contents under a good checksum.
fn reload<T: DeserializeOwned>(contents: &Value) -> Result<T, SnapshotError> {
    snapshot::load(&snapshot::save(contents).unwrap())
}

/// The part at a path of field names and indices, parted by dots.
fn part<'a>(value: &'a mut Value, path: &str) -> &'a mut Value {
    path.split('.').fold(value, |value, step| match value {
        Value::Map(fields) => &mut fields.iter_mut().find(|field| field.0.as_text() == Some(step)).expect(step).1,
        Value::Array(items) => &mut items[step.parse::<usize>().unwrap()],
        other => panic!("{other:?} has no {step}"),
    })
}

fn for_each_part(value: &mut Value, visit: &mut dyn FnMut(&mut Value)) {
    visit(value);
    match value {
        Value::Map(fields) => fields.iter_mut().for_each(|field| for_each_part(&mut field.1, visit)),
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_part(item, visit)),
        _ => {}
    }
}

/// Contents as another release reads them.
fn without_transient_parts(mut contents: Value) -> Value {
    for_each_part(&mut contents, &mut |value| {
        if value.as_map().is_some_and(|fields| fields.iter().any(|field| field.0.as_text() == Some("transient"))) {
            *part(value, "transient") = Value::Null;
        }
    });
    contents
}
