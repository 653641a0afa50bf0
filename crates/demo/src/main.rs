//! The `wrangle` program: it loads scenes, tells what happens in them, and draws it.
//!
//! Work flows one way, and each module uses only those before it:
//!
//! | Stage | Modules |
//! |---|---|
//! | Files and shapes | `error`, `files`, `level_file`, `drawing` |
//! | Arguments | `setup`, `cli` |
//! | A scene | `scene`, `scene_file`, `scenes` |
//! | A run | `overlap`, `run` |
//! | Pictures | `picture`, `window` |
//! | All in turn | `commands` |

mod cli;
mod commands;
mod drawing;
mod error;
mod files;
mod level_file;
mod overlap;
mod picture;
mod run;
mod scene;
mod scene_file;
mod scenes;
mod setup;
#[cfg(feature = "window")]
mod window;

use std::io::ErrorKind;
use std::process::ExitCode;

use error::Error;

fn main() -> ExitCode {
    match commands::execute(cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as with `| head`.
        Err(Error::Output(error)) if error.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("wrangle: {}", error::printable(&error.to_string()));
            ExitCode::from(2)
        }
    }
}
