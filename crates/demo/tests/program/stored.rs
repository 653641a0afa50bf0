//! Reading the files that releases wrote.

use ciborium::Value;

use crate::{Folder, fixture};

/// A copy of a folder of fixtures.
pub fn folder_of(version: &str) -> Folder {
    let folder = Folder::new();
    for file in std::fs::read_dir(fixture(version)).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    folder
}

pub fn decoded(snapshot: &[u8]) -> Value {
    ciborium::from_reader(&snapshot[24..]).unwrap()
}

/// Whether a value is the same as an old one, but for fields that have been added since.
pub fn holds_all_of(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Map(new), Value::Map(old)) => {
            old.iter().all(|(key, old)| new.iter().any(|field| field.0 == *key && holds_all_of(&field.1, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| holds_all_of(new, old))
        }
        _ => new == old,
    }
}
