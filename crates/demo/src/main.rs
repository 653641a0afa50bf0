//! The `wrangle` program: it loads scenes, tells what happens in them, and draws it.

mod cli;
mod commands;
mod error;
mod files;
mod level_file;
mod picture;
mod run;
mod scene_file;
mod scenes;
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
