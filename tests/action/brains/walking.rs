//! Trees that move an agent, and what they leave behind.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::behaviours::Seek;

use super::*;

pub(super) const ALARM: Key<bool> = Key::new("alarm");
pub(super) const TARGET: Key<AgentId> = Key::new("target");

pub(super) fn leaves() -> Leaves {
    let busy = |turn: &mut Turn, _| {
        let orders =
            [Order::GoTo(place([18.0, 18.0])), Order::LimitSpeed(Some(1.0)), Order::HoldPosition(true), Order::Pause];
        for order in orders {
            turn.order(order).unwrap();
        }
        Status::Running
    };
    let rush = |turn: &mut Turn, _| {
        turn.order(Order::GoTo(place([2.0, 18.0]))).map_or(Status::Succeeded, |()| Status::Running)
    };
    let leaves = Leaves::new().value(ALARM).value(TARGET).action("busy", busy).action("rush", rush);
    let leaves = leaves.goal("round", |_| Plan::sequence([[9.0, 2.0], [2.0, 9.0]].map(|to| Task::go_to(to).unwrap())));
    leaves.goal("errand", |_| Machine::new(Errand::Out)).task("own", |_| Task::go_to([18.0, 2.0]).ok())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Errand {
    Out,
    Back,
    Done,
}

/// It goes out by a task, and comes back by a tree.
impl State<Turn<'_>> for Errand {
    fn enter(&self, turn: &mut Turn) {
        if *self == Self::Out {
            turn.undertake(Task::go_to([8.0, 2.0]));
        }
    }

    fn update(&self, turn: &mut Turn, dt: f32) -> Transition<Self> {
        match self {
            Self::Out if turn.is_done() => Self::Back.into(),
            Self::Back if way_back().update(turn, dt) == Status::Succeeded => Self::Done.into(),
            _ => Transition::Stay,
        }
    }

    fn exit(&self, turn: &mut Turn) {
        if *self == Self::Back {
            way_back().abort(turn);
        }
    }

    fn outcome(&self) -> Status {
        if *self == Self::Done { Status::Succeeded } else { Status::Running }
    }
}

fn way_back() -> Tree {
    Tree::new("way back", Node::named("go-to").with("place", [2.0, 2.0]).with_pace(0.5), &Leaves::new()).unwrap()
}

pub(super) fn yard() -> (World, Brain) {
    let mut world = field([20.0, 20.0], &[]);
    let [id, other] = [[2.0, 2.0], [9.0, 9.0]].map(|at| person(&mut world, at));
    (world, watchful(id, 20.0).with_value(TARGET, other))
}

pub(super) fn step(world: &mut World, brain: &mut Brain, tree: &Tree, is_buffered: bool) -> Status {
    let mut orders = Orders::new();
    let status = match is_buffered {
        true => brain.update_buffered(world, &mut orders, &mut (), &(), DT, |turn| tree.update(turn, DT)),
        false => brain.update(world, &mut (), DT, |turn| tree.update(turn, DT)),
    };
    assert_eq!((world.apply(&mut orders), world.step(DT)), (vec![], Ok(())));
    status
}

#[test]
fn an_abort_goes_back_to_what_the_game_had_set_before_or_has_set_since() {
    let stroll = json!({"pace": {"share": 0.5, "do": {"go-to": [18, 2]}}});
    let takeover = json!({"reactive-fall-back": [{"sequence": [{"has": "target"}, "busy"]}, "busy"]});
    for (leaf, at_step) in [(json!("busy"), 0), (json!("busy"), 3), (stroll, 3), (takeover, 0)] {
        for is_buffered in [false, true] {
            let tree = tree_of(json!({"reactive-fall-back": [{"has": "alarm"}, leaf]}), &leaves());
            let (mut world, mut brain) = yard();
            let other = brain.values().get(TARGET).unwrap();
            brain.values_mut().clear(TARGET);
            for index in 0..9 {
                let mut agent = world.crowd_mut().agent_mut(brain.id()).unwrap();
                match index {
                    _ if index == at_step => {
                        (agent.set_holds_position(true), agent.set_speed_limit(Some(2.0)).unwrap()).0
                    }
                    5 => brain.values_mut().set(TARGET, other),
                    8 => brain.values_mut().set(ALARM, true),
                    _ => {}
                }
                step(&mut world, &mut brain, &tree, is_buffered);
            }
            let agent = get(&world, brain.id());
            assert_eq!((agent.speed_limit(), agent.throttle(), agent.is_paused()), (Some(2.0), 1.0, false), "{leaf}");
            assert!(at_step > 0 || agent.holds_position(), "{leaf}");
        }
    }
}

#[test]
fn a_task_that_keeps_finding_no_way_hardly_slows_what_it_would_take_over_from() {
    let job = json!({"sequence": [{"halt": 2}, {"go-to": [18, 2]}]});
    let hide = json!({"hide": {"from": "target", "distance": 9}});
    let trees = [
        json!({"reactive-fall-back": [hide, job]}),
        json!({"reactive-fall-back": [{"cool-down": {"seconds": 0.5, "do": hide}}, job]}),
        json!({"utility": [{"score": 1, "do": hide}, {"score": 0.5, "do": job}]}),
    ];
    for (root, is_buffered) in trees.iter().flat_map(|root| [(root, false), (root, true)]) {
        let tree = tree_of(root.clone(), &leaves());
        let (mut world, mut brain) = yard();
        // It is 2 s of standing and 5.5 s of walking.
        assert!(
            (0..260).any(|_| step(&mut world, &mut brain, &tree, is_buffered) == Status::Succeeded),
            "{root} {is_buffered}"
        );
    }
}

#[test]
fn an_aborted_leaf_leaves_nothing_switched_on() {
    let about = |name: &str, keys: [&str; 2], distance: f32| json!({name: {keys[0]: "target", keys[1]: distance}});
    let leaves_to_abort = [
        json!({"go-to": [18, 2]}),
        json!({"patrol": [[18, 2], [2, 18]]}),
        json!({"wander": {"around": [15, 15], "distance": 3}}),
        json!({"pace": {"share": 0.3, "do": "own"}}),
        json!({"halt": 9}),
        json!("hold"),
        json!("busy"),
        json!("errand"),
        json!("round"),
        json!({"parallel": ["busy", "hold", {"pace": {"share": 0.5, "do": "busy"}}]}),
        about("chase", ["target", "reach"], 0.1),
        about("surround", ["target", "reach"], 0.1),
        about("flee", ["from", "distance"], 14.0),
    ];
    for (leaf, is_buffered) in leaves_to_abort.iter().flat_map(|leaf| [(leaf, false), (leaf, true)]) {
        let tree = tree_of(json!({"reactive-fall-back": [{"has": "alarm"}, leaf]}), &leaves());
        let (mut world, mut brain) = yard();
        world.crowd_mut().agent_mut(brain.id()).unwrap().set_behaviour(Seek::new([2.0, 2.0]).unwrap());
        let mut is_as_it_was = |alarm: bool| {
            brain.values_mut().set(ALARM, alarm);
            for _ in 0..5 {
                step(&mut world, &mut brain, &tree, is_buffered);
            }
            let agent = get(&world, brain.id());
            let is_free = !agent.holds_position()
                && !agent.is_paused()
                && agent.speed_limit().is_none()
                && agent.throttle() == 1.0;
            is_free && agent.status() == PilotStatus::Idle && agent.behaviour().is_some() && brain.agenda().is_empty()
        };
        assert_eq!([is_as_it_was(false), is_as_it_was(true)], [false, true], "{leaf} {is_buffered}");
    }
}

#[test]
fn what_takes_over_keeps_its_order_and_its_pace() {
    let stroll = json!({"pace": {"share": 0.25, "do": {"go-to": [18, 2]}}});
    for (urgent, share) in [(json!("rush"), 1.0), (json!({"pace": {"share": 0.5, "do": {"go-to": [2, 18]}}}), 0.5)] {
        let tree =
            tree_of(json!({"reactive-fall-back": [{"sequence": [{"has": "alarm"}, urgent]}, stroll]}), &leaves());
        let (mut world, mut brain) = yard();
        run(&mut world, &mut brain, &tree, 1.0);
        assert_eq!(get(&world, brain.id()).throttle(), 0.25);
        brain.values_mut().set(ALARM, true);
        run(&mut world, &mut brain, &tree, DT);
        let agent = get(&world, brain.id());
        assert_eq!((agent.pilot().destination(), agent.throttle()), (Some(place([2.0, 18.0])), share));
    }
}

#[test]
fn a_tree_runs_in_a_machine_in_a_tree_and_all_three_save() -> Outcome {
    let tree = tree_of(json!("errand"), &leaves());
    let (mut world, mut brain) = yard();
    // It is 2 s out, and 4 s back at half speed.
    assert_eq!(run(&mut world, &mut brain, &tree, 4.0), Status::Running);
    assert_eq!(tree.view(&brain).lines[1].to_string(), "errand (Back)");
    let mut loaded: (World, Brain) = snapshot::load(&snapshot::save(&(&world, &brain))?)?;
    assert_eq!(run(&mut world, &mut brain, &tree, 4.0), Status::Succeeded);
    run(&mut loaded.0, &mut loaded.1, &tree, 4.0);
    assert_eq!(loaded.0.crowd().state_hash(), world.crowd().state_hash());
    assert!(distance(&world, brain.id(), [2.0, 2.0]) < 0.3 && get(&world, brain.id()).throttle() == 1.0);
    Ok(())
}

#[test]
fn a_task_follows_the_value_that_it_is_about() {
    let tree = tree_of(json!({"chase": {"target": "target", "reach": 0.2}}), &leaves());
    let (mut world, mut brain) = yard();
    run(&mut world, &mut brain, &tree, 1.0);
    brain.values_mut().set(TARGET, person(&mut world, [18.0, 2.0]));
    assert_eq!(run(&mut world, &mut brain, &tree, 9.0), Status::Succeeded);
    assert!(distance(&world, brain.id(), [18.0, 2.0]) < 1.1);
    brain.values_mut().clear(TARGET);
    assert_eq!(run(&mut world, &mut brain, &tree, 1.0), Status::Failed(Failure::NoValue));
}

#[test]
fn halting_stops_an_agent_that_waiting_lets_go_on() -> Outcome {
    let travelled = |task: Task| {
        let (mut world, mut brain) = yard();
        world.crowd_mut().agent_mut(brain.id()).unwrap().set_behaviour(Seek::new([18.0, 2.0]).unwrap());
        for _ in 0..30 {
            world.step(DT).unwrap();
        }
        let start = get(&world, brain.id()).position();
        assert_eq!(perform(&mut world, &mut brain, task, 3.0, |_| {}), Status::Succeeded);
        (distance(&world, brain.id(), start), get(&world, brain.id()).behaviour().is_some())
    };
    let waiting = travelled(Task::wait(2.0)?);
    let halting = travelled(Task::halt(2.0)?);
    assert!(waiting.0 > 5.5 && halting.0 < 1.0 && halting.1, "{waiting:?} {halting:?}");
    Ok(())
}

#[test]
fn a_warm_tree_allocates_nothing() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Nod;
    impl Goal<Turn<'_>> for Nod {
        fn update(&mut self, _: &mut Turn, _: f32) -> Status {
            Status::Succeeded
        }
    }
    let trip =
        json!({"random": [{"go-to": [3, 2]}, {"time-out": {"seconds": 0.2, "do": {"go-to": [2, 9]}}}, {"halt": 0.1}]});
    let chat = json!({"cool-down": {"seconds": 1, "do": {"sequence": [{"notice": "target"}, "nod", {"set": {"alarm": true}}]}}});
    let root = json!({"reactive-fall-back": [chat, {"utility": [{"score": "alarm", "do": {"pace": {"share": 0.5, "do": trip}}}]}]});
    let tree = tree_of(root, &leaves().goal("nod", |_| Nod));
    let (mut world, mut brain) = yard();
    let mut allocations = |_| {
        let counted =
            allocation_counter::measure(|| _ = brain.update(&mut world, &mut (), DT, |turn| tree.update(turn, DT)));
        world.step(DT).unwrap();
        counted.count_total
    };
    assert!((0..600).map(&mut allocations).sum::<u64>() > 0);
    assert_eq!((0..600).map(allocations).sum::<u64>(), 0);
}
