//! The same bits on any threads, instructions and machine, and across save and restore.

use crate::Folder;

/// A change to how anything moves changes these. On a new platform, a difference is a fault in determinism.
const PINNED: &str = include_str!("../pinned.txt");

#[test]
fn pinned_hashes_hold_on_any_threads_and_instructions() {
    let folder = Folder::new();
    for (hash, scene) in PINNED.lines().filter_map(|line| line.split_once(' ')) {
        for options in ["--threads 1", "--threads 2", "--threads 5 --portable"] {
            assert_eq!(folder.hash(&format!("run {scene} {options}")), hash, "{scene} {options}");
        }
    }
}

#[test]
fn a_large_solid_crowd_is_the_same_on_any_threads_and_across_a_save() {
    let folder = Folder::new();
    let group = |x: i32| {
        format!(
            "[[group]]\ncount = 1200\narea = [[{x}, 0], [{}, 30]]\nradius = [0.2, 0.3]\nspeed = 1.4\ngoals = \"opposite\"\n",
            x + 20
        )
    };
    folder
        .write("s.toml", format!("version = 1\nduration = 5\nbounds = [[0, 0], [41, 30]]\n{}{}", group(0), group(21)));
    folder.run("run s.toml --duration 2.5 --threads 3 --save half");
    assert_eq!(folder.hash("run s.toml --resume half --threads 2"), folder.hash("run s.toml --threads 1"));
}

#[test]
fn every_scene_continues_from_a_snapshot_bit_for_bit() {
    let folder = Folder::new();
    for name in folder.run("list").lines().filter_map(|line| line.split_whitespace().next()) {
        folder.run(&format!("run {name} --duration 9.1 --save half"));
        assert_eq!(
            folder.hash(&format!("run {name} --resume half --duration 20")),
            folder.hash(&format!("run {name} --duration 20")),
            "{name}"
        );
    }
    assert!(folder.try_run("run herd --resume half").unwrap_err().contains("different scene"));
    assert!(
        folder.write("cut", &folder.read("half")[..500]).try_run("run --resume cut").unwrap_err().contains("cut short")
    );
}
