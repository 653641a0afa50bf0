//! Snapshots in format 2, a baked level and a scene on a level, as first released. They are never rewritten.

use ciborium::Value;
use wrangle_action::snapshot;

use crate::Folder;
use crate::stored::{decoded, folder_of, holds_all_of};

/// Each snapshot, the seconds at which it was saved, and its agents.
const SNAPSHOTS: [(&str, f64, u64); 13] = [
    ("herd", 8.0, 28),
    ("guards", 8.0, 4),
    ("formation", 8.0, 10),
    ("dungeon", 8.0, 12),
    ("harvest", 8.0, 15),
    ("village", 8.0, 11),
    ("skirmish", 8.0, 30),
    ("parking", 8.0, 7),
    ("castle", 8.0, 19),
    ("terrain", 8.0, 24),
    ("flock", 2.0, 5),
    ("flock-3d", 2.0, 5),
    ("level", 3.0, 5),
];

/// Contents as another release reads them.
fn lasting(mut value: Value) -> Value {
    match &mut value {
        Value::Map(fields) => fields.iter_mut().for_each(|(name, part)| {
            let old = std::mem::replace(part, Value::Null);
            *part = if name.as_text() == Some("transient") { Value::Null } else { lasting(old) };
        }),
        Value::Array(items) => *items = items.drain(..).map(lasting).collect(),
        _ => {}
    }
    value
}

/// Beside each snapshot is a `.lasting` one, which has to be rebuilt as it would be by another release.
fn folder() -> Folder {
    let folder = folder_of("version-2");
    for (name, ..) in SNAPSHOTS {
        let contents = lasting(decoded(&folder.read(&format!("{name}.snapshot"))));
        folder.write(&format!("{name}.lasting"), snapshot::save(&contents).unwrap());
    }
    folder
}

#[test]
fn snapshots_open_with_every_field_as_it_was() {
    let folder = folder();
    for (name, seconds, agents) in SNAPSHOTS {
        for file in ["snapshot", "lasting"].map(|ending| format!("{name}.{ending}")) {
            let report = folder.json(&format!("run --resume {file} --duration 0 --save again"));
            assert!(report["time"] == seconds && report["agents"] == agents, "{file}: {report}");
            let [new, old] = ["again", &file].map(|file| lasting(decoded(&folder.read(file))));
            assert!(holds_all_of(&new, &old), "{file}");
        }
    }
}

#[test]
fn snapshots_play_on() {
    let folder = folder();
    let least = [
        ("harvest", 60, "loads", 8),
        ("village", 60, "loads", 5),
        ("skirmish", 60, "villagers_safe", 8),
        ("parking", 90, "left", 7),
        ("castle", 30, "stops", 20),
        ("guards", 90, "spotted", 1),
    ];
    for (name, seconds, count, least) in least {
        let report = folder.json(&format!("run --resume {name}.lasting --duration {seconds}"));
        assert!(report[count].as_u64() >= Some(least), "{report}");
    }
}

#[test]
fn the_scene_on_a_level_and_its_snapshot_end_with_everyone_in_place() {
    let folder = folder();
    // Up the ramp, up the ladder, at the market, beside the quarry, and the quarry: x, -z and the height.
    let ends = [[15.0, -2.0, 3.0], [19.0, -1.0, 3.0], [1.0, -6.0, 0.0], [16.0, -7.9, 0.0], [16.0, -9.0, 0.0]];
    for scene in ["level.toml", "--resume level.lasting"] {
        assert_eq!(folder.json(&format!("run {scene} --trace trace"))["arrived"], 2);
        let trace = String::from_utf8(folder.read("trace")).unwrap();
        for (row, end) in trace.lines().rev().zip(ends.iter().rev()) {
            let place = [2, 3, 5].map(|column| row.split(',').nth(column).unwrap().parse::<f32>().unwrap());
            assert!(place.iter().zip(end).all(|(a, b)| (a - b).abs() < 0.55), "{scene}: {row}");
        }
    }
}

#[test]
fn the_baked_level_has_its_ramp_its_deck_and_the_yard_beneath() {
    let folder = folder();
    let route = |ends: &str| folder.json(&format!("route yard.navmesh {ends}"));
    assert_eq!(route("--from 1,0,2 --to 18,3,2 --radius 0.9")["length"], 17.0);
    assert_eq!(route("--from 18,0,2 --to 18,0,9 --radius 0.9")["length"], 7.0);
    assert!(route("--from 18,0,2 --to 18,3,2")["length"].as_f64() > Some(26.0));
    assert!(route("--from 3,0,7 --to 18,3,2 --radius 2.2")["error"].is_string());
}
