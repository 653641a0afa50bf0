//! The `wrangle` program, tested from outside.

mod commands;
mod determinism;
mod files;
mod hard_scenes;
mod judge;
mod layering;
mod levels;
mod scenes;
mod stored;
mod trees;
mod version_1;
mod version_2;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder to run the program in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The output of a command that succeeds, or the message of one that is refused.
    fn try_run(&self, arguments: &str) -> Result<String, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wrangle"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        let output = command.output().unwrap();
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        match output.status.code() {
            Some(0) if error.is_empty() => Ok(out),
            Some(2) => Err(error),
            other => panic!("`{arguments}` ended with {other:?}: {error}"),
        }
    }

    fn run(&self, arguments: &str) -> String {
        self.try_run(arguments).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"))).unwrap()
    }

    fn hash(&self, arguments: &str) -> String {
        self.json(arguments)["state_hash"].as_str().unwrap().into()
    }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}
