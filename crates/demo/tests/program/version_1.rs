//! Files that release a320b6f wrote. They are never rewritten: whatever changes, they have to open whole.
//!
//! What each should hold is read from its raw CBOR, with none of the library's types.

use ciborium::Value;
use serde::Deserialize;
use wrangle_action::steering::locomotion::RootVelocity;
use wrangle_action::steering::{Crowd, MotionTable, PilotStatus};
use wrangle_action::{World, snapshot};

use crate::stored::{decoded, folder_of, holds_all_of};

const SNAPSHOTS: [&str; 7] = ["herd", "guards", "formation", "dungeon", "flock", "flock-3d", "everything"];

/// The part at a path of names, or null if there is none.
fn part<'a>(value: &'a Value, path: &str) -> &'a Value {
    path.split('.').fold(value, |value, name| {
        let field = value.as_map().into_iter().flatten().find(|field| field.0.as_text() == Some(name));
        field.map_or(&Value::Null, |field| &field.1)
    })
}

fn scene(run: &Value) -> &Value {
    &part(run, "scene").as_map().unwrap()[0].1
}

fn raw(value: &impl serde::Serialize) -> Value {
    Value::serialized(value).unwrap()
}

fn assert_crowd_is<const D: usize>(crowd: &Crowd<D>, old: &Value) {
    let [actors, minds] = ["actors", "minds"].map(|name| part(old, name).as_array().unwrap());
    assert_eq!((crowd.len(), &raw(&crowd.time())), (actors.len(), part(old, "time")));
    for (actor, mind) in actors.iter().zip(minds) {
        let agent = crowd.agent(part(actor, "id").deserialized().unwrap()).unwrap();
        let held = [
            ("motion.position", raw(&agent.position())),
            ("motion.velocity", raw(&agent.velocity())),
            ("motion.frame.forward", raw(&agent.motion().frame.forward())),
            ("radius", raw(&agent.radius())),
            ("mass", raw(&agent.actor().mass)),
        ];
        for (path, value) in held.iter() {
            assert_eq!(value, part(actor, path), "{path}");
        }
        assert!(holds_all_of(&raw(agent.body()), part(mind, "body")), "{:?}", agent.body());
        assert_eq!(&raw(&agent.behaviour()), part(mind, "behaviour"));
        assert_eq!((&raw(&agent.is_solid()), &raw(&agent.aim())), (part(mind, "solid"), part(mind, "walker.aim")));
    }
    let items = |name: &str| -> Vec<String> {
        let entries = part(old, name).as_array().unwrap()[1].as_array().unwrap();
        sorted(entries.iter().map(|entry| part(entry, "item").clone()))
    };
    assert_eq!(sorted(crowd.walls().iter().map(|wall| raw(&wall))), items("walls"));
    assert_eq!(sorted(crowd.obstacles().iter().map(|obstacle| raw(&obstacle.1))), items("obstacles"));
}

fn sorted(values: impl Iterator<Item = Value>) -> Vec<String> {
    let mut texts: Vec<String> = values.map(|value| format!("{value:?}")).collect();
    texts.sort();
    texts
}

fn assert_world_is(world: &World, old: &Value) {
    assert_crowd_is(world.crowd(), part(old, "crowd"));
    let [actors, minds] = ["crowd.actors", "crowd.minds"].map(|name| part(old, name).as_array().unwrap());
    for (actor, mind) in actors.iter().zip(minds) {
        let pilot = world.crowd().agent(part(actor, "id").deserialized().unwrap()).unwrap().pilot();
        let old = part(mind, "walker.pilot");
        let mut destination = part(old, "destination").clone();
        if let Some(fields) = destination.as_map_mut() {
            fields.extend(["facing", "height"].map(|added| (added.into(), Value::Null)));
        }
        assert_eq!(raw(&pilot.destination()), destination);
        assert_eq!(pilot.status(), part(old, "status").deserialized().unwrap_or(PilotStatus::Idle));
        if pilot.is_under_way() {
            let ahead = &part(old, "route").as_array().unwrap()[part(old, "next").deserialized().unwrap()..];
            assert_eq!(raw(&pilot.waypoints()).as_array().unwrap(), ahead);
        }
    }
    let old = part(old, "router.mesh");
    assert_eq!(world.mesh().is_none(), old.is_null());
    if let Some(mesh) = world.mesh() {
        let shapes = part(old, "walls.values").as_map().unwrap().iter();
        assert!(
            mesh.walls()
                .map(|(id, wall)| (raw(&id), raw(wall)))
                .eq(shapes.map(|(id, wall)| (id.clone(), part(wall, "shape").clone())))
        );
        let (tiles, old_tiles) = (raw(&mesh.tiles()), part(old, "tiles"));
        assert_eq!(tiles.is_null(), old_tiles.is_null());
        assert!(old_tiles.as_map().into_iter().flatten().all(|field| tiles.as_map().unwrap().contains(field)));
        assert!(mesh.is_consistent() && mesh.wall_segments().count() == world.crowd().walls().iter().count());
    }
}

#[test]
fn snapshots_open_with_everyone_and_everything_as_they_were() {
    #[derive(Deserialize)]
    struct Run {
        scene: std::collections::BTreeMap<String, Scene>,
    }
    #[derive(Deserialize)]
    struct Scene {
        world: Option<World>,
        crowd: Option<Crowd<3>>,
    }
    let folder = folder_of("version-1");
    for name in SNAPSHOTS {
        folder.run(&format!("run --resume {name}.snapshot --duration 0 --save again"));
        let files = [folder.read(&format!("{name}.snapshot")), folder.read("again")];
        let [old, new] = files.each_ref().map(|file| decoded(file));
        for file in files {
            match snapshot::load::<Run>(&file).unwrap().scene.into_values().next().unwrap() {
                Scene { world: Some(world), .. } => assert_world_is(&world, part(scene(&old), "world")),
                Scene { crowd, .. } => assert_crowd_is(&crowd.unwrap(), part(scene(&old), "crowd")),
            }
        }
        // The scene's own states: machines, agendas, mail, memories and counts.
        for (field, value) in scene(&old).as_map().unwrap().iter().map(|field| (field.0.as_text().unwrap(), &field.1)) {
            assert!(
                ["world", "crowd"].contains(&field) || holds_all_of(part(scene(&new), field), value),
                "{name}: {field}"
            );
        }
    }
}

#[test]
fn snapshots_play_on_to_their_ends() {
    let folder = folder_of("version-1");
    let end = |name: &str, least: &[(&str, u64)]| {
        let report = folder.json(&format!("run --resume {name}.snapshot --trace {name}.csv"));
        assert!(
            least.iter().all(|&(count, least)| report[count].as_u64() >= Some(least)) && report["stuck"] == 0,
            "{report}"
        );
        report["time"].as_f64().unwrap()
    };
    assert!(end("herd", &[("penned", 24), ("fetched", 1)]) < 120.0);
    assert!(end("formation", &[("in_place", 8)]) < 100.0);
    // It ends before its 90 s only when the thief has the treasure.
    assert!(end("guards", &[("spotted", 3), ("lost", 3), ("searched", 3), ("returned", 1), ("hid", 1)]) < 90.0);
    assert_eq!(end("dungeon", &[("dug", 180), ("errands", 30)]), 60.0);
    assert_eq!(end("everything", &[("arrived", 1), ("agents", 8)]), 30.0);
    for flock in ["flock", "flock-3d"] {
        assert_eq!(end(flock, &[("agents", 5)]), 30.0);
        let trace = String::from_utf8(folder.read(&format!("{flock}.csv"))).unwrap();
        let place = |row: &str| [2, 3].map(|column| row.split(',').nth(column).unwrap().parse::<f32>().unwrap());
        let first_bird: Vec<[f32; 2]> = trace.lines().skip(1).step_by(5).map(place).collect();
        let flown: f32 = first_bird.windows(2).map(|leg| (leg[1][0] - leg[0][0]).hypot(leg[1][1] - leg[0][1])).sum();
        assert!(
            flown > 20.0 && first_bird.as_flattened().iter().all(|value| value.abs() < 30.0),
            "{flock} flew {flown}"
        );
    }
}

#[test]
fn a_new_snapshot_holds_no_field_of_the_triangulation_library() {
    let folder = folder_of("version-1");
    folder.run("run dungeon --duration 10 --save new");
    let [old, new] = ["dungeon.snapshot", "new"].map(|file| format!("{:?}", decoded(&folder.read(file))));
    for name in ["dcel", "num_constraints", "hint_generator", "adjacent_edge", "out_edge", "undirected_data", "prev"] {
        let name = format!("Text({name:?})");
        assert!(old.contains(&name) && !new.contains(&name), "{name}");
    }
}

#[test]
fn a_damaged_run_is_refused() {
    let folder = folder_of("version-1");
    for (path, wrong) in [("hz", Value::Float(0.0)), ("steps", u64::MAX.into()), ("scene.file.fired", 3.into())] {
        let mut run = decoded(&folder.read("everything.snapshot"));
        *path.split('.').fold(&mut run, |value, name| {
            &mut value.as_map_mut().unwrap().iter_mut().find(|field| field.0.as_text() == Some(name)).unwrap().1
        }) = wrong;
        let error = folder.write("bad", snapshot::save(&run).unwrap()).try_run("run --resume bad").unwrap_err();
        assert!(error.contains("bad") && error.contains("cannot be"), "{path}: {error}");
    }
}

#[test]
fn scenes_and_motion_tables_open() {
    let folder = folder_of("version-1");
    assert_eq!(folder.json("run everything.toml")["agents"], 8);
    let [clips, cells]: [MotionTable; 2] = serde_json::from_slice(&folder.read("motion-tables.json")).unwrap();
    assert_eq!(
        [clips.sample([0.0, 1.0]), cells.sample([0.0, 1.0])],
        [RootVelocity::new(4.0, 0.0, 0.0), RootVelocity::new(3.0, 0.5, 0.0)]
    );
}
