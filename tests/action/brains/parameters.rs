//! Subtrees with parameters, and waits of a random length.

use super::files::load;
use super::*;

fn number(brain: &Brain, name: &'static str) -> Option<f32> {
    brain.values().get(Key::new(name))
}

#[test]
fn each_use_of_a_subtree_has_its_own_arguments() -> Outcome {
    let tree = load(json!({
        "main": {"sequence": [
            {"fetch": {"from": [6, 2], "tally": "logs", "load": 2}},
            {"twice": {"do": {"fetch": {"from": "home", "tally": "stones", "load": "hunger"}}}},
            {"above": {"value": "stones", "limit": 0}},
        ]},
        "fetch": {"sequence": [{"walk": "$from"}, {"set": {"$tally": "$load"}}, {"add": {"trips": 1}}]},
        "walk": {"go-to": "$to"},
        "twice": {"sequence": ["$do", "$do"]},
        "reset": {"set": {"trips": 0}},
    }))?;
    let mut world = World::open(0);
    let mut brain = Brain::new(person(&mut world, [0.0, 2.0])).with_value(Key::new("trips"), 0.0);
    run(&mut world, &mut brain, &tree, 1.0);
    assert!(tree.is_running(&brain, "fetch") && tree.view(&brain).to_string().contains("walk: [6, 2]"));
    assert_eq!(run(&mut world, &mut brain, &tree, 9.0), Status::Succeeded);
    assert_eq!(["logs", "stones", "trips"].map(|name| number(&brain, name)), [2.0, 0.5, 3.0].map(Some));
    assert!(distance(&world, brain.id(), [1.0, 2.0]) < 0.3);
    Ok(())
}

#[test]
fn a_subtree_can_be_its_own_argument_in_rust_too() -> Outcome {
    let twice = |node: Node| Node::named("twice").with("do", node);
    let set = TreeSet::new()
        .with_value("count", 0.0)
        .with_tree("twice", Node::sequence(["$do", "$do"]))
        .with_tree("main", twice(twice(twice(Node::named("add").with("count", 1.0)))));
    let mut world = World::open(0);
    let mut brain = Brain::new(person(&mut world, [0.0, 0.0]));
    run(&mut world, &mut brain, &Tree::from_set("main", &set, &Leaves::new())?, 1.0);
    assert_eq!(number(&brain, "count"), Some(8.0));
    Ok(())
}

#[test]
fn a_wrong_use_of_a_subtree_is_refused_with_its_place() {
    let cases = [
        (json!({"trip": {"to": [1, 2]}}), "trees.main.trip: the parameter `rest` is missing"),
        (
            json!({"trip": {"to": [1, 2], "rset": 1}}),
            "trees.main.trip.rset: unknown setting `rset`; did you mean `rest`?",
        ),
        (json!({"trip": [1, 2]}), "trees.main.trip: expected a table with `rest`, `to`, but found a list of 2"),
        (json!("trip"), "trees.main: the parameter `rest` is missing"),
        (json!({"trip": {"to": 3, "rest": 1}}), "trees.trip.sequence[0].go-to: expected a place, but found `3`"),
        (
            json!({"plain": 3}),
            "trees.main.plain: expected no settings, as this subtree has no parameters, but found `3`",
        ),
        (json!({"mark": 3}), "trees.main.mark: expected a name for `$flag`, but found `3`"),
        (json!({"again": 1}), "trees.again.again: these subtrees use each other in a circle: again > again"),
        (json!({"deeper": "hold"}), "a tree may be at most 64 nodes deep"),
        (json!({"wider": "hold"}), "a tree may have at most 20000 nodes, counting each use of a subtree"),
        (
            json!({"wait": {"seconds": 2, "up-to": 1}}),
            "trees.main.wait: the longest time must be at least the shortest, not 1",
        ),
    ];
    for (root, expected) in cases {
        let mut trees = json!({
            "main": root,
            "trip": {"sequence": [{"go-to": "$to"}, {"wait": "$rest"}]},
            "plain": "hold",
            "mark": {"set": {"$flag": true}},
            "again": {"again": "$x"},
        });
        if expected.starts_with("a tree") {
            trees["deeper"] = json!({"deeper": {"x": {"invert": "$x"}}});
            trees["wider"] = json!({"wider": {"x": {"race": ["$x", "$x"]}}});
        }
        let error = load(trees).unwrap_err();
        assert!(error.ends_with(expected), "{error}");
    }
}

#[test]
fn a_dollar_in_a_file_with_no_parameters_means_what_it_did() {
    assert!(load(json!({"main": "pay", "pay": {"sequence": [{"set": {"$coins": 3}}, {"wait": "$coins"}]}})).is_ok());
}

/// Checks that lengths are spread evenly from 1 to 3 seconds.
#[track_caller]
fn assert_uniform(lengths: &[f32]) {
    assert!(lengths.iter().all(|length| (1.0..3.0 + 2.0 * DT).contains(length)), "{lengths:?}");
    for quarter in 0..4u8 {
        let range = 1.0 + 0.5 * f32::from(quarter)..1.5 + 0.5 * f32::from(quarter);
        let share = lengths.iter().filter(|length| range.contains(length)).count() as f32 / lengths.len() as f32;
        assert!((0.15..0.35).contains(&share), "{share} in {range:?}");
    }
}

#[test]
fn a_random_wait_draws_a_new_length_each_time() -> Outcome {
    let mut world = World::open(0);
    let id = person(&mut world, [0.0, 0.0]);
    let steps_of = |mut is_running: Box<dyn FnMut() -> bool + '_>| {
        (0..200).map(|_| (1..).find(|_| !is_running()).unwrap() as f32 * DT).collect::<Vec<_>>()
    };
    // A brain has a random stream of its own, so this holds even in a world that is never stepped.
    let tree = load(json!({"main": {"halt": {"seconds": 1, "up-to": "longest"}}, "declare": {"set": {"longest": 3}}}))?;
    let mut brain = Brain::new(id).with_value(Key::new("longest"), 3.0);
    let tick = || brain.update(&mut world, &mut (), DT, |turn| tree.update(turn, DT)) == Status::Running;
    assert_uniform(&steps_of(Box::new(tick)));

    let mut plan = Plan::from(Task::wait_between(1.0, 3.0)?);
    assert_uniform(&steps_of(Box::new(|| {
        world.step(DT).unwrap();
        plan = snapshot::load(&snapshot::save(&plan).unwrap()).unwrap();
        plan.update(&mut Mover::new(&mut world, id), DT) == Status::Running
    })));
    assert!(Task::halt_between(2.0, 1.0).is_err() && Task::wait_between(1.0, f32::NAN).is_err());
    Ok(())
}
