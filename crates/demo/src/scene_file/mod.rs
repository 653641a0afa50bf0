//! Scenes that are files.

mod build;
mod level;
mod minds;
mod parse;
mod playing;
mod spawn;
mod spec;
mod terrain;
#[cfg(feature = "window")]
mod write;

pub use build::does_not_scale;
pub use playing::FileScene;
#[cfg(feature = "window")]
pub use write::to_text;

use std::path::Path;

use wrangle_action::navigation::import::decode_text;

use crate::error::{Error, Result};
use crate::files;
use crate::setup::Setup;

const MAX_BYTES: u64 = 64 << 20;

pub fn open(path: &Path, setup: &Setup) -> Result<FileScene> {
    from_text(path, &decode_text(&files::read(path, MAX_BYTES)?).map_err(|error| Error::in_file(path, error))?, setup)
}

/// A scene in which a few agents walk about a level's file.
pub fn on_level(path: &Path, setup: &Setup) -> Result<FileScene> {
    from_text(path, &level::scene_for(path, &setup.level)?, setup)
}

pub fn from_text(name: &Path, text: &str, setup: &Setup) -> Result<FileScene> {
    build::build(parse::Source { name, text }, setup)
}
