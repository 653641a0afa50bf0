//! Trees as data, and what is refused.

use super::*;

const TARGET: Key<AgentId> = Key::new("target");
const AMOUNT: Key<f32> = Key::new("amount");

pub(super) fn load(trees: Json) -> Result<Tree, String> {
    let file = json!({"version": 1, "values": {"hunger": 0.5, "home": [1, 2]}, "trees": trees});
    let set: TreeSet = serde_json::from_value(file).map_err(|error| error.to_string())?;
    let leaves =
        Leaves::new().value(TARGET).action("eat", |_, _| Status::Succeeded).taking(AMOUNT).score("danger", |_| 1.0);
    Tree::from_set("main", &set, &leaves).map_err(|error| error.to_string())
}

#[test]
fn a_fault_is_refused_with_its_place_and_the_nearest_name() {
    let cases = [
        (json!({"sequence": ["hold", "eta"]}), ".sequence[1]: unknown node `eta`; did you mean `eat`?"),
        (json!({"fallback": ["hold"]}), ".fallback: unknown node `fallback`; did you mean `fall-back`?"),
        (json!({"go-to": "hoem"}), ".go-to: unknown value `hoem`; did you mean `home`?"),
        (json!({"go-to": "target"}), ".go-to: expected a place, but found `target`, which is an agent"),
        (
            json!({"flee": {"from": "target", "distanse": 3}}),
            ".flee.distanse: unknown setting `distanse`; did you mean `distance`?",
        ),
        (json!({"flee": "target"}), ".flee: the setting `distance` is missing"),
        (json!({"chase": {"target": "target", "reach": -1}}), ".chase.reach: it must be"),
        (json!({"selector": ["hold"]}), ".selector: unknown node `selector`; did you mean `fall-back`?"),
        (json!({"chance": 5}), ".chance: expected a number from 0 to 1, but found `5`"),
        (json!("eat"), ": the setting `amount` is missing"),
        (json!({"eat": true}), ".eat: expected a number, but found `true`"),
        (json!({"hold": 3}), ".hold: expected no settings, but found `3`"),
        (json!({"race": []}), ".race: expected a list of one or more nodes, but found a list of 0"),
        (
            json!({"wait": 1, "halt": 1}),
            ": expected a node: a name, or a table with one name as its only key, but found a table with `halt`, `wait`",
        ),
        (json!({"time-out": "hold"}), ".time-out: the setting `seconds` is missing"),
        (json!({"repeat": {"times": 1.5, "do": "hold"}}), ".repeat.times: expected a whole number"),
        (
            json!({"random": {"of": ["hold"], "weights": [1, 2]}}),
            ".random.weights: expected a weight for each of the 1 nodes",
        ),
        (
            json!({"utility": [{"score": "dagner", "do": "hold"}]}),
            ".utility[0].score: unknown score `dagner`; did you mean `danger`?",
        ),
        (
            json!({"utility": [{"score": {"of": "hunger", "curve": [[1, 0], [0, 1]]}, "do": "hold"}]}),
            ".utility[0].score.curve: expected two or more points in rising",
        ),
        (json!({"set": {"hunger": true}}), ".set.hunger: expected a number, but found `true`"),
        (json!({"set": {"prey": "targte"}}), ".set.prey: unknown value `targte`; did you mean `target`?"),
        (json!({"add": {"home": 1}}), ".add.home: expected a number, but found `home`, which is a place"),
    ];
    for (root, expected) in cases {
        let error = load(json!({"main": root})).unwrap_err();
        assert!(error.starts_with(&format!("trees.main{expected}")), "{error}");
    }
    assert_eq!(load(json!({"mian": "hold"})).unwrap_err(), "trees: unknown tree `main`; did you mean `mian`?");
    assert_eq!(
        load(json!({"main": {"invert": "a"}, "a": {"race": ["hold", "b"]}, "b": "a"})).unwrap_err(),
        "trees.b: these subtrees use each other in a circle: a > b > a"
    );
    assert_eq!(
        load(json!({"main": "eat", "eat": "hold"})).unwrap_err(),
        "trees.main: `eat` names both a leaf and a subtree"
    );
    let newer = serde_json::from_value::<TreeSet>(json!({"version": 2, "novelty": 1})).unwrap_err();
    assert_eq!(newer.to_string(), "this release reads tree files of version 1, not 2");
}

#[test]
fn too_deep_or_too_large_a_tree_is_refused() {
    let nested = |depth: usize| json!({"main": (2..depth).fold(json!("hold"), |node, _| json!({"invert": node}))});
    assert!(load(nested(MAX_DEPTH)).is_ok());
    for depth in [MAX_DEPTH + 1, 400] {
        assert!(load(nested(depth)).unwrap_err().ends_with("a tree may be at most 64 nodes deep"));
    }
    // Each subtree uses the next four times.
    let name = |level: u8| if level == 0 { "main".into() } else { format!("t{level}") };
    let trees = (0..20)
        .map(|level| (name(level), json!({"race": vec![name(level + 1); 4]})))
        .chain([(name(20), json!("hold"))]);
    assert!(load(Json::Object(trees.collect())).unwrap_err().contains("at most 20000 nodes"));
}

#[test]
fn a_tree_written_in_rust_is_the_same_data_as_its_file() -> Outcome {
    let eat =
        (Score::of("hunger").through([[0.0, 0.0], [1.0, 2.0]]), Node::named("eat").with("amount", 0.5).retried(3));
    let set = TreeSet::new().with_value("hunger", 0.25).with_tree("main", Node::utility([eat]).with("margin", 0.5));
    let option = json!({"score": {"of": "hunger", "curve": [[0, 0], [1, 2]]}, "do": {"retry": {"times": 3, "do": {"eat": {"amount": 0.5}}}}});
    let file = json!({"version": 1, "values": {"hunger": 0.25}, "trees": {"main": {"utility": {"margin": 0.5, "of": [option]}}}});
    assert_eq!(serde_json::from_value::<TreeSet>(file)?, set);
    assert_eq!(snapshot::load::<TreeSet>(&snapshot::save(&set)?)?, set);
    Ok(())
}

#[test]
fn values_start_as_the_file_says_unless_the_brain_has_its_own() -> Outcome {
    let steps = json!([{"add": {"hunger": 2}}, {"set": {"was": "hunger", "fed": true}}, {"above": {"value": "was", "limit": 2.75}}, {"clear": "home"}]);
    let tree = load(json!({"main": {"sequence": steps}}))?;
    let mut world = World::open(0);
    let id = person(&mut world, [0.0, 0.0]);
    let outcome = |mut brain: Brain| {
        let status = run(&mut world.clone(), &mut brain, &tree, 1.0);
        (status, brain.values().get(Key::<f32>::new("was")), brain.values().get(Key::<Point>::new("home")))
    };
    assert_eq!(outcome(Brain::new(id)), (Status::Failed(Failure::Unmet), Some(2.5), Some([1.0, 2.0].into())));
    assert_eq!(outcome(Brain::new(id).with_value(Key::new("hunger"), 1.0)), (Status::Succeeded, Some(3.0), None));
    Ok(())
}

#[test]
fn a_save_with_indices_that_do_not_fit_the_tree_starts_it_again() -> Outcome {
    let tree = load(json!({"main": {"sequence": [{"add": {"hunger": 1}}, {"wait": 9}]}}))?;
    let mut world = World::open(0);
    let mut brain = Brain::new(person(&mut world, [0.0, 0.0]));
    run(&mut world, &mut brain, &tree, 1.0);
    let text = serde_json::to_string(&brain)?;
    for (damage, hunger) in
        [(("", ""), 1.5), (("\"child\":3", "\"child\":77"), 2.5), (("\"node\":3", "\"node\":77"), 2.5)]
    {
        let mut loaded: Brain = serde_json::from_str(&text.replace(damage.0, damage.1))?;
        assert_eq!(run(&mut world, &mut loaded, &tree, 1.0), Status::Running);
        assert_eq!(loaded.values().get(Key::new("hunger")), Some(hunger), "{damage:?}");
    }
    Ok(())
}

#[test]
fn an_edited_value_reaches_a_brain_that_has_not_changed_it() -> Outcome {
    let tree = |rest: f32| {
        Tree::from_set(
            "main",
            &TreeSet::new()
                .with_value("rest", rest)
                .with_value("own", rest)
                .with_tree("main", Node::named("hold").with_time_out(0.0).with("seconds", "rest")),
            &Leaves::new(),
        )
    };
    let mut world = World::open(0);
    let mut brain = Brain::new(person(&mut world, [0.0, 0.0])).with_value(Key::new("own"), 7.0);
    assert_eq!(run(&mut world, &mut brain, &tree(9.0)?, 1.0), Status::Running);
    assert_eq!(run(&mut world, &mut brain, &tree(1.5)?, 1.0), Status::Failed(Failure::TimedOut));
    assert_eq!(brain.values().get(Key::new("own")), Some(7.0));
    Ok(())
}
