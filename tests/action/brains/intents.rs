//! Who owns what a decision has asked for, and what is left when that decision ends.

use serde::{Deserialize, Serialize};
use wrangle_action::steering::behaviours::{Seek, Wander};

use super::walking::{ALARM, TARGET, leaves, step, yard};
use super::*;

/// Runs `leaf` for a few steps, calls `meddle`, and then aborts the leaf.
fn aborted(leaf: &Json, leaves: &Leaves, is_buffered: bool, meddle: impl FnOnce(AgentMut)) -> (World, AgentId) {
    let tree = tree_of(json!({"reactive-fall-back": [{"has": "alarm"}, leaf]}), leaves);
    let (mut world, mut brain) = yard();
    for _ in 0..3 {
        step(&mut world, &mut brain, &tree, is_buffered);
    }
    meddle(world.agent_mut(brain.id()).unwrap());
    brain.values_mut().set(ALARM, true);
    step(&mut world, &mut brain, &tree, is_buffered);
    (world, brain.id())
}

#[test]
fn an_abort_leaves_what_the_game_has_set_even_to_the_same_value() {
    for is_buffered in [false, true] {
        let (world, id) = aborted(&json!("busy"), &leaves(), is_buffered, |mut agent| agent.pause());
        assert!(get(&world, id).is_paused() && !get(&world, id).holds_position());

        let set_behaviour = |mut agent: AgentMut| agent.set_behaviour(Wander::new());
        let (world, id) = aborted(&json!({"halt": 9}), &leaves(), is_buffered, set_behaviour);
        assert!(get(&world, id).behaviour().is_some());

        for leaf in [json!("busy"), json!("round"), json!({"go-to": [18, 2]})] {
            let (world, id) = aborted(&leaf, &leaves(), is_buffered, |mut agent| agent.go_to(place([5.0, 15.0])));
            assert_eq!(get(&world, id).pilot().destination(), Some(place([5.0, 15.0])), "{leaf}");
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Amble;

impl Goal<Turn<'_>> for Amble {
    fn update(&mut self, turn: &mut Turn, _: f32) -> Status {
        turn.order(Order::GoTo(place([18.0, 2.0]))).unwrap();
        Status::Running
    }

    fn stop(&mut self, turn: &mut Turn) {
        turn.order(Order::Stop).unwrap();
        turn.order(Order::LimitSpeed(Some(2.5))).unwrap();
    }
}

#[test]
fn a_goal_that_is_stopped_cannot_cancel_its_replacement_but_what_it_sets_stands() {
    let tree = json!({"reactive-fall-back": [{"sequence": [{"has": "alarm"}, "rush"]}, "amble"]});
    let tree = tree_of(tree, &leaves().goal("amble", |_| Amble));
    for is_buffered in [false, true] {
        let (mut world, mut brain) = yard();
        step(&mut world, &mut brain, &tree, is_buffered);
        brain.values_mut().set(ALARM, true);
        step(&mut world, &mut brain, &tree, is_buffered);
        let agent = get(&world, brain.id());
        assert_eq!((agent.pilot().destination(), agent.speed_limit()), (Some(place([2.0, 18.0])), Some(2.5)));
    }
}

#[test]
fn what_an_action_asked_for_stands_once_it_has_ended() {
    let set_out = |turn: &mut Turn, _| {
        turn.order(Order::SetThrottle(0.5)).unwrap();
        turn.order(Order::Track(place([18.0, 2.0]))).unwrap();
        Status::Succeeded
    };
    let leaf = json!({"sequence": ["set out", {"wait": 9}]});
    for is_buffered in [false, true] {
        let (world, id) = aborted(&leaf, &leaves().action("set out", set_out), is_buffered, |_| {});
        let agent = get(&world, id);
        assert!(agent.throttle() == 0.5 && agent.pilot().is_under_way() && agent.pilot().owner() == IntentOwner::GAME);
    }
}

#[test]
fn an_abort_drops_a_leafs_plan_from_under_the_games_interruption_but_not_the_games_own_plan() {
    let tree = tree_of(json!({"reactive-fall-back": [{"has": "alarm"}, "errand"]}), &leaves());
    for replaces in [false, true] {
        let (mut world, mut brain) = yard();
        step(&mut world, &mut brain, &tree, false);
        let order =
            |turn: &mut Turn| if replaces { turn.undertake(Task::hold()) } else { turn.interrupt(Task::hold()) };
        brain.update(&mut world, &mut (), 0.0, order);
        brain.values_mut().set(ALARM, true);
        step(&mut world, &mut brain, &tree, false);
        assert_eq!(brain.agenda().is_empty(), !replaces);
    }
}

#[test]
fn a_stun_from_another_agent_outlasts_an_action_that_resumes() -> Outcome {
    const STUN: IntentOwner = IntentOwner::named("stun");
    let resume = |turn: &mut Turn, _| turn.order(Order::Resume).map_or(Status::Running, |()| Status::Succeeded);
    let tree = tree_of(json!("resume"), &leaves().action("resume", resume));
    for is_buffered in [false, true] {
        let (mut world, mut brain) = yard();
        let victim = brain.id();
        world.order(victim, Order::Pause)?;
        let mut caster = Brain::<NoGoal>::new(brain.values().get(TARGET).unwrap());
        let mut orders = Orders::new();
        caster
            .update_buffered(&world, &mut orders, &mut (), &(), DT, |turn| turn.order_as(STUN, victim, Order::Pause))?;
        world.apply(&mut orders);
        step(&mut world, &mut brain, &tree, is_buffered);
        assert!(get(&world, victim).is_paused() && get(&world, victim).intent_owners().eq([STUN]));
        orders.give(caster.id(), victim, Order::Withdraw(STUN));
        world.apply(&mut orders);
        assert!(!get(&world, victim).is_paused());
    }
    Ok(())
}

#[test]
fn two_tasks_for_one_agent_end_separately() -> Outcome {
    let (mut world, brain) = yard();
    world.agent_mut(brain.id())?.set_behaviour(Seek::new([2.0, 2.0])?);
    let mover = &mut Mover::new(&mut world, brain.id());
    let [mut hold, mut halt] = [Task::hold(), Task::halt(9.0)?];
    hold.start(mover);
    halt.start(mover);
    hold.stop(mover);
    let agent = get(mover.world, mover.id);
    assert!(!agent.holds_position() && agent.behaviour().is_none());
    halt.stop(mover);
    assert!(get(mover.world, mover.id).behaviour().is_some());
    Ok(())
}

#[test]
fn direct_and_buffered_decisions_move_an_agent_the_same_bit_for_bit() {
    let duties = json!({"repeat": {"random": [
        "round", "errand", "own", {"time-out": {"seconds": 1, "do": "rush"}}, {"halt": {"seconds": 0.2, "up-to": 1}},
        {"pace": {"share": 0.5, "do": {"go-to": [5, 15]}}}, {"chase": {"target": "target", "reach": 0.3}},
    ]}});
    let urgent = json!({"sequence": [{"has": "alarm"}, {"parallel": ["hold", {"wait": 0.5}]}, {"go-to": [9, 3]}]});
    let tree = tree_of(json!({"reactive-fall-back": [urgent, {"optional": duties}]}), &leaves());
    let [direct, buffered] = [false, true].map(|is_buffered| {
        let (mut world, mut brain) = yard();
        assert!(brain.values().get(TARGET).is_some());
        let hash_after = |index| {
            brain.values_mut().set(ALARM, index % 211 > 200);
            step(&mut world, &mut brain, &tree, is_buffered);
            world.crowd().state_hash()
        };
        (0..3000).map(hash_after).collect::<Vec<_>>()
    });
    assert_eq!(direct.iter().zip(&buffered).position(|(a, b)| a != b), None);
}

#[test]
fn an_interrupted_patrol_goes_on_from_where_it_was() {
    let posts = [[2.0, 2.0], [18.0, 2.0], [18.0, 18.0], [2.0, 18.0]];
    let round = json!({"patrol": posts});
    let listen = json!({"sequence": [{"has": "alarm"}, {"halt": 1}]});
    let trees = [
        json!({"reactive-fall-back": [listen, round]}),
        json!({"utility": [{"score": "alarm", "do": {"halt": 1}}, {"score": 0.5, "do": round}]}),
        json!({"retry": {"time-out": {"seconds": 7, "do": round}}}),
    ];
    for root in trees {
        let tree = tree_of(root.clone(), &leaves());
        let (mut world, mut brain) = yard();
        let mut visits = Vec::new();
        for index in 0..1000 {
            brain.values_mut().set(ALARM, index % 210 == 209);
            step(&mut world, &mut brain, &tree, false);
            visits.extend(posts.iter().position(|&post| distance(&world, brain.id(), post) < 1.0));
            if index % 70 == 0 {
                brain = snapshot::load(&snapshot::save(&brain).unwrap()).unwrap();
            }
        }
        visits.dedup();
        assert_eq!(visits[..6], [0, 1, 2, 3, 0, 1], "{root}");
    }
}

#[test]
fn a_setting_that_a_task_cannot_use_is_reported_once_when_it_runs() -> Outcome {
    let (mut world, brain) = yard();
    let other = brain.values().get(TARGET).unwrap();
    let mut moved = Task::hold();
    moved.set_place([1.0, 1.0])?;
    let cases = [
        (Task::chase(other, 0.1)?.with_patience(2.0)?.perceived(), vec![TaskSetting::Patience]),
        (Task::wait(9.0)?.with_height(1.0)?.perceived(), vec![TaskSetting::Height, TaskSetting::Perceived]),
        (Task::hide_from_place(place([9.0, 9.0]), 5.0)?.perceived(), vec![TaskSetting::Perceived]),
        (moved, vec![TaskSetting::Place]),
        (Task::go_to([18.0, 2.0])?.with_patience(2.0)?.with_height(0.0)?, vec![]),
    ];
    for (mut task, ignored) in cases {
        let mut events = Vec::new();
        task.start(&mut Mover::new(&mut world, brain.id()));
        for _ in 0..3 {
            task = snapshot::load(&snapshot::save(&task)?)?;
            task.update(&mut Mover::new(&mut world, brain.id()), DT);
            world = snapshot::load(&snapshot::save(&world)?)?;
            world.step(DT)?;
            events.extend(world.events());
        }
        let warning = |&setting: &TaskSetting| WorldEvent::IgnoredSetting(brain.id(), setting);
        assert_eq!(events, ignored.iter().map(warning).collect::<Vec<_>>(), "{}", task.name());
    }
    Ok(())
}

/// The model is a plain list of the intents that still stand, over the game's own value.
#[test]
fn the_latest_intent_that_stands_is_in_force() {
    let owners =
        [IntentOwner::GAME, IntentOwner::named("a"), IntentOwner::named("b"), IntentOwner::named("a").numbered(1)];
    for seed in 0..50 {
        let random = &mut Random::new(seed, 0);
        let mut crowd = Crowd::new(0);
        let id = crowd.add(Agent::new([0.0, 0.0], 0.5, 2.0).unwrap());
        let mut standing: Vec<(IntentOwner, bool, f32)> = Vec::new();
        for _ in 0..100 {
            let mut pick = |count: usize| (random.unit() * count as f32) as usize % count;
            let mut agent = crowd.agent_mut(id).unwrap();
            let owner = owners[1 + pick(3)];
            let anyone = owners[pick(4)];
            match pick(4) {
                0 => {
                    agent.withdraw(owner);
                    standing.retain(|intent| intent.0 != owner);
                }
                1 => {
                    agent.hand_over(owner, anyone);
                    for intent in standing.iter_mut().filter(|intent| intent.0 == owner) {
                        intent.0 = anyone;
                    }
                    // The game's own values are beneath every other owner's.
                    standing.sort_by_key(|intent| intent.0 != IntentOwner::GAME);
                }
                kind => {
                    let value = (1 + pick(9)) as f32 / 10.0;
                    let intent = if kind == 2 { Intent::Throttle(value) } else { Intent::SpeedLimit(Some(value)) };
                    agent.intend(anyone, intent).unwrap();
                    standing.retain(|intent| intent.1 != (kind == 2) || anyone != IntentOwner::GAME);
                    standing.push((anyone, kind == 2, value));
                }
            }
            let latest = |is_throttle| standing.iter().rfind(|intent| intent.1 == is_throttle).map(|intent| intent.2);
            let agent = crowd.agent(id).unwrap();
            assert_eq!((agent.throttle(), agent.speed_limit()), (latest(true).unwrap_or(1.0), latest(false)), "{seed}");
        }
    }
}
