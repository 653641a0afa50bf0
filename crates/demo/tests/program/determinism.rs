//! The same bits on any threads, instructions and machine, and across save and restore.

use crate::{Folder, fixture};

/// A change to how anything moves changes these. On a new platform, a difference is a fault in determinism.
const PINNED: [(&str, &str); 6] = [
    ("herd --duration 30", "943112453eaeb0a8"),
    ("flock --agents 3000 --duration 3", "43a8100e182ba145"),
    ("flock-3d --agents 3000 --duration 3", "2b55bb7577aec083"),
    ("counterflow --duration 10 --body root-motion", "19be174f0e995634"),
    ("dungeon --duration 30 --body turn-first", "b8572bf246b4b562"),
    ("race --duration 5", "acf548320018fbcb"),
];

#[test]
fn pinned_hashes_hold_on_any_threads_and_instructions() {
    let folder = Folder::new();
    for (scene, hash) in PINNED {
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

/// These files are never rewritten: whatever changes, they have to open.
#[test]
fn version_1_files_open() {
    let folder = Folder::new();
    for file in std::fs::read_dir(fixture("version-1")).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    let herd = folder.json("run --resume herd.snapshot");
    assert!(herd["penned"] == 24 && herd["fetched"].as_u64() >= Some(1), "{herd}");
    for (snapshot, agents) in
        [("guards", 4), ("formation", 10), ("dungeon", 12), ("flock", 5), ("flock-3d", 5), ("everything", 8)]
    {
        let report = folder.json(&format!("run --resume {snapshot}.snapshot --duration 12"));
        assert!(report["agents"] == agents && report["steps"] == 360, "{report}");
    }
    assert_eq!(folder.json("run everything.toml")["agents"], 8);

    use wrangle_action::steering::{MotionTable, locomotion::RootVelocity};
    let [clips, cells]: [MotionTable; 2] = serde_json::from_slice(&folder.read("motion-tables.json")).unwrap();
    assert_eq!(
        [clips.sample([0.0, 1.0]), cells.sample([0.0, 1.0])],
        [RootVelocity::new(4.0, 0.0, 0.0), RootVelocity::new(3.0, 0.5, 0.0)]
    );
}
