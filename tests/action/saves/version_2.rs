//! Format 2 of snapshots, a baked level and version 1 of tree files, as first released. They are never rewritten.

use ciborium::Value;
use serde::Serialize;
use serde::de::DeserializeOwned;
use wrangle_action::navigation::Point3;
use wrangle_action::prelude::*;
use wrangle_action::steering::{AnyBody, Behaviour, Neighbourhood, Point};
use wrangle_action::{Brain, Failure, Key, Perception, snapshot};

use super::camp::{Camp, DT, MUD};
use super::keep::{ICE, Keep, LEAP, OTHER, WELL, tree, tree_file};
use super::patrol::{ALARM, DUTIES, Patrol};
use super::{decoded, reload, without_transient_parts};

const CAMP: &[u8] = include_bytes!("version-2/camp.snapshot");
const KEEP: &[u8] = include_bytes!("version-2/keep.snapshot");
const KEEP_JSON: &[u8] = include_bytes!("version-2/keep.json");
const PATROL: &[u8] = include_bytes!("version-2/patrol.snapshot");
const YARD: &[u8] = include_bytes!("version-2/yard.navmesh");

/// As it is, and as any other release opens it.
fn opened<T: DeserializeOwned>(file: &[u8]) -> [T; 2] {
    [snapshot::load(file).unwrap(), reload(&without_transient_parts(decoded(file))).unwrap()]
}

fn keeps() -> impl Iterator<Item = Keep> {
    opened(KEEP).into_iter().chain([serde_json::from_slice(KEEP_JSON).unwrap()])
}

/// Fields may have been added since, and none may have gone or changed.
#[track_caller]
fn assert_holds_all_of(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        (Value::Map(new), Value::Map(old)) => old.iter().for_each(|(key, old)| {
            let field = new.iter().find(|field| field.0 == *key).unwrap_or_else(|| panic!("{path} has lost {key:?}"));
            assert_holds_all_of(&field.1, old, &format!("{path}.{}", key.as_text().unwrap_or("?")));
        }),
        (Value::Array(new), Value::Array(old)) => {
            assert_eq!(new.len(), old.len(), "{path}");
            for (new, old) in new.iter().zip(old) {
                assert_holds_all_of(new, old, path);
            }
        }
        (Value::Float(new), &Value::Integer(old)) => assert_eq!(*new, i128::from(old) as f64, "{path}"),
        _ => assert_eq!(new, old, "{path}"),
    }
}

#[track_caller]
fn assert_keeps_every_field(opened: &impl Serialize, file: &[u8]) {
    let [new, old] = [&snapshot::save(opened).unwrap(), file].map(|bytes| without_transient_parts(decoded(bytes)));
    assert_holds_all_of(&new, &old, "");
}

#[test]
fn every_stored_field_survives_opening() {
    for camp in opened::<Camp>(CAMP).iter() {
        assert_keeps_every_field(camp, CAMP);
    }
    for yard in opened::<NavMesh>(YARD).iter() {
        assert_keeps_every_field(yard, YARD);
    }
    for patrol in opened::<Patrol>(PATROL).iter() {
        assert_keeps_every_field(patrol, PATROL);
    }
    for keep in keeps() {
        assert_keeps_every_field(&keep, KEEP);
    }
    let file: toml::Value = toml::from_str(include_str!("version-2/trees.toml")).unwrap();
    assert_holds_all_of(&Value::serialized(&tree_file()).unwrap(), &Value::serialized(&file).unwrap(), "");
}

fn assert_is_the_yard(mesh: &NavMesh) {
    let bake = mesh.bake_settings().unwrap();
    assert_eq!([bake.headroom(), bake.step(), bake.slope(), bake.cell()], [2.0, 0.25, 0.75, 0.25]);
    for (x, z, floors) in [(1.0, 1.0, &[0.0][..]), (8.0, 2.0, &[1.5]), (16.0, 2.0, &[0.0, 3.0]), (16.0, 8.0, &[0.0])] {
        let found: Vec<f32> = mesh.floors_at([x, -z]).into_iter().collect();
        let is_same = found.len() == floors.len() && found.iter().zip(floors).all(|(a, b)| (a - b).abs() < 0.15);
        assert!(is_same, "{found:?} at {x}, {z}");
    }
    assert!(mesh.is_consistent() && mesh.terrains_at([8.0, -2.0]).eq([ICE]));
    assert_eq!(mesh.find_route_3d([2.0, 0.0, 2.0], [16.0, 3.0, 2.0], 1.5).unwrap().length(), 14.0);
    assert!(mesh.find_route_3d([2.5, 0.0, 2.5], [16.0, 3.0, 2.0], 2.2).is_err());
    let down = mesh.find_route_3d([16.0, 3.0, 2.0], [16.0, 0.0, 8.0], 0.4).unwrap();
    assert_eq!(mesh.link(down.links()[0].id).unwrap().terrain(), LEAP);
}

#[test]
fn the_baked_level_opens_whole() {
    for mut yard in opened::<NavMesh>(YARD) {
        assert_is_the_yard(&yard);
        yard.add_wall(Wall::line_3d([[14.0, 3.0, 0.0], [14.0, 3.0, 4.0]]).unwrap()).unwrap();
        assert!(yard.find_route_3d([2.0, 0.0, 2.0], [16.0, 3.0, 2.0], 0.4).is_err());
    }
}

#[test]
fn the_keep_opens_whole() {
    for Keep { world, brains, climber, fence, puddle, ladder, barrel, well } in keeps() {
        let crowd = world.crowd();
        let mesh = world.mesh().unwrap();
        let [porter, first, second, sentry] = &brains;
        assert_is_the_yard(mesh);
        assert_eq!((crowd.len(), crowd.seed(), crowd.time() as f32), (5, 5, 3.0000002));
        assert_eq!(mesh.wall(fence), Some(&Wall::line_3d([[18.0, 3.0, 0.0], [18.0, 3.0, 4.0]]).unwrap()));
        assert!(mesh.areas().map(|(id, area)| (id, area.terrain(), area.height())).eq([(puddle, MUD, Some(0.0))]));
        assert_eq!(mesh.link(ladder).unwrap().ends_3d(), [[19.0, 0.0, 5.0], [19.0, 3.0, 3.0]].map(Point3::from));
        assert_eq!(world.passage(ladder), Passage::timed(6.0).unwrap().with_capacity(1).ok());
        assert!(crowd.obstacles().iter().eq([(barrel, Obstacle::new_3d([13.0, 3.0, 0.5], 0.25).unwrap())]));

        // It took a little over a second to walk to the ladder.
        let progress = world.transit(climber).unwrap().progress();
        let feet = crowd.agent(climber).unwrap().position_3d();
        assert!((0.25..0.36).contains(&progress) && (feet.y - 3.0 * progress).abs() < 0.1, "{progress} {feet}");
        assert!(world.served_at(well) == Some(first.id()) && world.queue(well).eq([first.id(), second.id()]));
        assert_eq!(world.terrain_costs(porter.id()), [(ICE, 2.0), (LEAP, f32::INFINITY)]);
        let walker = crowd.agent(porter.id()).unwrap();
        assert_eq!((walker.throttle(), walker.pilot().destination().unwrap().height()), (0.5, Some(3.0)));

        assert_eq!(porter.values().get(Key::new("loads")), Some(1.0));
        assert_eq!((second.values().get(WELL), sentry.values().get(OTHER)), (Some(well), Some(climber)));
        let running = [("porter", porter, "go-to"), ("drinker", first, "halt"), ("drinker", second, "queue")];
        assert!(running.iter().all(|(name, brain, leaf)| tree(name).is_running(brain, leaf)));
        // The sentry is between two rounds of its `repeat`.
        assert!(["wait", "hold"].iter().all(|leaf| !tree("sentry").is_running(sentry, leaf)));
        let heard = sentry.perception().unwrap().recall(second.id()).unwrap();
        assert_eq!(heard.sighting.position, Point::from([5.0, -10.0]));
    }
}

#[test]
fn the_keep_plays_on_and_no_tree_starts_again() {
    for keep in keeps().map(|keep| keep.played_for(27.0)) {
        let [porter, first, second, sentry] = keep.brains.each_ref().map(Brain::id);
        let ends = [
            (porter, [2.0, 0.0, 9.0]),
            (first, [11.0, 0.0, 11.0]),
            (second, [11.0, 0.0, 11.0]),
            (sentry, [14.0, 0.0, 10.0]),
            (keep.climber, [19.0, 3.0, 1.0]),
        ];
        for (id, end) in ends {
            let feet = keep.world.crowd().agent(id).unwrap().position_3d();
            assert!((feet - Point3::from(end)).norm() < 1.2, "{id} ended at {feet}");
        }
        assert_eq!(keep.brains[0].values().get(Key::new("loads")), Some(1.0));
    }
}

/// It is `bustling_camp` after 3 seconds.
#[test]
fn the_camp_opens_with_every_order_and_plays_on() {
    for camp in opened::<Camp>(CAMP) {
        let world = &camp.world;
        let agents = camp.world.crowd().agents().collect::<Vec<_>>();
        let only = |is_it: &dyn Fn(AgentId) -> bool| {
            let found: Vec<_> = agents.iter().map(|agent| agent.id()).filter(|&id| is_it(id)).collect();
            assert_eq!(found.len(), 1);
            found[0]
        };
        let get = |id| world.crowd().agent(id).unwrap();
        let jumper = only(&|id| world.transit(id).is_some());
        let car = only(&|id| matches!(get(id).body(), AnyBody::Car(_)));
        let idler = only(&|id| get(id).status() == PilotStatus::Waiting(WaitReason::Paused));
        let player = only(&|id| get(id).is_driven());
        assert!(agents.len() == 14 && get(idler).holds_position());
        assert_eq!(agents.iter().filter(|agent| !agent.layers().gives_way_to(Groups::DEFAULT)).count(), 3);
        assert_eq!(world.passage(camp.links[1]), Passage::ballistic(2.0, 1.0).unwrap().with_capacity(1).ok());
        assert_eq!(world.crowd().obstacles().iter().next().unwrap().1.velocity(), Point::from([-0.3, 0.0]).coords);

        let goal = get(jumper).pilot().destination().unwrap();
        assert_eq!((goal.point().x, goal.facing()), (37.0, Some(2.0)));
        let later = camp.clone().played_for(20.0);
        for (id, end) in
            [(jumper, goal.point().into()), (car, [11.0, 2.0]), (idler, [2.0, 17.0]), (player, [20.0, 8.0])]
        {
            let position = later.world.crowd().agent(id).unwrap().position();
            assert!((position - Point::from(end)).norm() < 0.6, "{id} ended at {position}");
        }
    }
}

#[test]
fn what_a_saved_leaf_had_changed_stays_in_force_and_is_restored_by_an_abort() {
    let mut saved_now = Patrol::new();
    saved_now.play(60, false);
    let settings = |patrol: &Patrol, guard: usize| {
        let agent = patrol.world.agent(patrol.brains[guard].id()).unwrap();
        let behaviour = agent.behaviour().map(|behaviour| behaviour.name().to_owned());
        let is_busy = agent.pilot().is_under_way() || !patrol.brains[guard].agenda().is_empty();
        (agent.is_paused(), agent.holds_position(), agent.speed_limit(), agent.throttle(), behaviour, is_busy)
    };
    let own = (false, false, Some(1.5), 0.9, Some("Seek".to_owned()), false);
    let files = [PATROL.to_vec(), snapshot::save(&saved_now).unwrap()];
    for file in &files {
        for (steps, is_buffered) in [(0, false), (0, true), (5, false), (5, true)] {
            let mut patrol: Patrol = snapshot::load(file).unwrap();
            patrol.play(steps, is_buffered);
            let mut patrol: Patrol = snapshot::load(&snapshot::save(&patrol).unwrap()).unwrap();
            for (guard, duty) in DUTIES.iter().enumerate() {
                assert_eq!(settings(&patrol, guard), settings(&saved_now, guard), "{duty}");
                assert_ne!(settings(&patrol, guard), own, "{duty}");
                patrol.brains[guard].values_mut().set(ALARM, true);
            }
            patrol.play(1, is_buffered);
            for (guard, duty) in DUTIES.iter().enumerate() {
                assert_eq!(settings(&patrol, guard), own, "{duty} after {steps} steps");
            }
        }
    }
}

/// Runs a tree for an agent that starts at (2, 2), in sight of another at (10, 2). Gives its status, the time and its place.
fn run(name: &str) -> (Status, f64, Point) {
    let screen = Wall::rectangle([-2.0, 4.0], [2.0, 5.0]).unwrap();
    let mut world = World::new(NavMesh::new([-12.0, 0.0], [12.0, 8.0], [screen]).unwrap(), 1);
    let id = world.add(Agent::new([2.0, 2.0], 0.4, 2.0).unwrap());
    let other = world.add(Agent::new([10.0, 2.0], 0.4, 2.0).unwrap().with_groups(Groups(2)));
    let eyes = Perception::new(Neighbourhood::new(20.0).unwrap());
    let tree = tree(name);
    let mut brain = Brain::new(id).with_value(OTHER, other).with_perception(eyes);
    loop {
        let status = brain.update(&mut world, &mut (), DT, |turn| tree.update(turn, DT));
        if status != Status::Running || world.crowd().time() > 8.0 {
            return (status, world.crowd().time(), world.crowd().agent(id).unwrap().position());
        }
        world.step(DT).unwrap();
    }
}

#[test]
fn every_node_of_the_tree_file_means_what_it_did() {
    let timed = [
        ("in-turn", true, 2.5),
        ("falling-back", true, 1.0),
        ("guarded", false, 1.0),
        ("overruled", true, 2.0),
        ("together", true, 2.0),
        ("racing", true, 1.0),
        ("drawn", true, 2.0),
        ("scored", true, 2.0),
        ("inverted", false, 1.0),
        ("forgiven", true, 1.0),
        ("repeated", true, 3.0),
        ("retried", false, 2.0),
        ("timed-out", false, 2.0),
        ("cooling", false, 1.0),
        ("testing", true, 0.0),
        ("herding", true, 0.0),
        // Three units at a quarter of the speed of 2.
        ("strolling", true, 6.1),
    ];
    for (name, succeeds, seconds) in timed {
        let (status, time, _) = run(name);
        assert!(
            (status == Status::Succeeded) == succeeds && (time - seconds).abs() < 0.2,
            "{name}: {status:?} at {time}"
        );
    }
    assert_eq!(run("cooling").0, Status::Failed(Failure::CoolingDown));

    // Whether it ends, and how far from the other it then is.
    let placed = [
        ("chasing", true, 0.8..1.9),
        ("surrounding", true, 0.8..1.4),
        ("fleeing", true, 10.0..11.5),
        ("hiding", true, 8.0..15.0),
        ("patrolling", false, 3.5..8.5),
        ("wandering", false, 2.3..5.7),
        ("following", false, 1.8..3.4),
        ("marching", false, 7.9..8.1),
    ];
    for (name, ends, range) in placed {
        let (status, _, place) = run(name);
        let is_as_expected = status == if ends { Status::Succeeded } else { Status::Running };
        assert!(
            is_as_expected && range.contains(&(place - Point::from([10.0, 2.0])).norm()),
            "{name}: {status:?} at {place}"
        );
    }
}
