//! An order for every setter.

use wrangle_action::navigation::Terrain;
use wrangle_action::steering::behaviours::Wander;

use super::links::{chasm, until_on_link};
use super::*;

type Setter = Box<dyn Fn(&mut World, AgentId)>;

fn on_agent(set: impl Fn(AgentMut) + 'static) -> Setter {
    Box::new(move |world, id| set(edit(world, id)))
}

#[test]
fn each_order_leaves_the_world_as_its_setter_does() -> Outcome {
    let (mut world, _) = chasm(Passage::by_game());
    let id = world.add(walker([8.0, 10.0], [25.0, 10.0]).with_behaviour(Wander::new()));
    let body = world.crowd_mut().add_body_preset(TurnFirst::new(1.0)?);
    let behaviour = world.crowd_mut().add_behaviour_preset(behaviours::Seek::new([1.0, 1.0])?);
    world.set_terrain_costs(id, [(Terrain(1), 2.0), (Terrain(2), 3.0)])?;
    until_on_link(&mut world, id);

    let spot = Point::from([3.0, 4.0]);
    let motion = Motion::at(spot);
    let layers = Layers::new().avoiding(Groups(4));
    let cases: Vec<(Order, Setter)> = vec![
        (Order::Track(place(spot)), Box::new(move |world, id| world.track(id, place(spot)).unwrap())),
        (Order::Redirect(place(spot)), on_agent(move |mut agent| agent.pilot_mut().redirect(place(spot)))),
        (Order::SetThrottle(0.5), on_agent(|mut agent| agent.set_throttle(0.5).unwrap())),
        (Order::SetBehaviour(None), on_agent(|mut agent| _ = agent.take_behaviour())),
        (
            Order::SetBehaviour(Some(behaviour)),
            on_agent(|mut agent| agent.set_behaviour(behaviours::Seek::new([1.0, 1.0]).unwrap())),
        ),
        (Order::SetBody(body), on_agent(|mut agent| agent.set_body(TurnFirst::new(1.0).unwrap()))),
        (Order::SetPosition(Location::flat(spot)), on_agent(move |mut agent| agent.set_position(spot).unwrap())),
        (Order::Teleport(Location::flat(spot)), on_agent(move |mut agent| agent.teleport(spot).unwrap())),
        (Order::Teleport(Location::new(spot, 2.0)), on_agent(|mut agent| agent.teleport_3d([3.0, 2.0, -4.0]).unwrap())),
        (Order::SetMotion(motion), on_agent(move |mut agent| agent.set_motion(motion).unwrap())),
        (Order::SetDriven(true), on_agent(|mut agent| agent.set_driven(true))),
        (Order::SetRadius(0.3), on_agent(|mut agent| agent.set_radius(0.3).unwrap())),
        (Order::SetMass(7.0), on_agent(|mut agent| agent.set_mass(7.0).unwrap())),
        (Order::SetEyeHeight(Some(0.7)), on_agent(|mut agent| agent.set_eye_height(Some(0.7)).unwrap())),
        (Order::SetGroups(Groups(6)), on_agent(|mut agent| agent.set_groups(Groups(6)))),
        (Order::SetLayers(layers), on_agent(move |mut agent| agent.set_layers(layers))),
        (Order::SetBlocker(true), on_agent(|mut agent| agent.set_blocker(true))),
        (Order::SetSolid(false), on_agent(|mut agent| agent.set_solid(false))),
        (
            Order::SetAvoidance(Avoidance::ContactOnly),
            on_agent(|mut agent| agent.set_avoidance(Avoidance::ContactOnly)),
        ),
        (Order::SetSlowsInCrowds(true), on_agent(|mut agent| agent.pilot_mut().set_slows_in_crowds(true))),
        (Order::SetAim(Some(motion.into())), on_agent(move |mut agent| agent.set_aim(Some(motion.into())).unwrap())),
        (
            Order::SetTerrainCost(Terrain(1), None),
            Box::new(|world, id| world.set_terrain_costs(id, [(Terrain(2), 3.0)]).unwrap()),
        ),
        (
            Order::SetTerrainCost(Terrain(2), Some(9.0)),
            Box::new(|world, id| world.set_terrain_costs(id, [(Terrain(1), 2.0), (Terrain(2), 9.0)]).unwrap()),
        ),
        (Order::SetRoutePriority(Some(2)), Box::new(|world, id| world.set_route_priority(id, Some(2)).unwrap())),
        (Order::FinishCrossing, Box::new(|world, id| world.finish_crossing(id).unwrap())),
        (Order::CancelCrossing, Box::new(|world, id| world.cancel_crossing(id).unwrap())),
    ];
    let before = snapshot::save(&world)?;
    for (order, set) in cases {
        let mut ordered: World = snapshot::load(&before)?;
        let mut by_setter = ordered.clone();
        let mut orders = Orders::new();
        orders.give(id, id, order);
        assert_eq!(ordered.apply(&mut orders), []);
        set(&mut by_setter, id);
        let after = snapshot::save(&ordered)?;
        assert!(after == snapshot::save(&by_setter)? && after != before, "{order:?}");
    }

    // Neither of these shows in a save of an agent on a link.
    world.order(id, Order::CancelCrossing)?;
    world.order(id, Order::MoveOutTo(spot))?;
    world.order(id, Order::SetExplained(true))?;
    assert!(get(&world, id).moving_out_to() == Some(spot) && get(&world, id).explanation().is_some());
    Ok(())
}

#[test]
fn a_bad_order_is_refused_at_once_even_in_a_buffered_turn_and_changes_nothing() -> Outcome {
    let mut world = field([9.0, 9.0], &[]);
    let id = world.add(person([2.0, 2.0]));
    let mut elsewhere = Crowd::<2>::new(0);
    let nowhere = Point::from([f32::NAN, 0.0]);
    let mut spinning = Motion::at([1.0, 1.0]);
    spinning.spin.z = f32::INFINITY;
    let bad = [
        Order::SetThrottle(1.5),
        Order::SetBody(elsewhere.add_body_preset(PointMass::new(1.0)?)),
        Order::SetBehaviour(Some(elsewhere.add_behaviour_preset(Wander::new()))),
        Order::SetPosition(Location::flat(nowhere)),
        Order::Teleport(Location::new([1.0, 1.0], f32::INFINITY)),
        Order::SetMotion(spinning),
        Order::MoveOutTo(nowhere),
        Order::SetRadius(0.0),
        Order::SetMass(-1.0),
        Order::SetEyeHeight(Some(f32::NAN)),
        Order::SetAim(Some(Motion::at(nowhere).into())),
        Order::SetTerrainCost(Terrain(1), Some(0.0)),
        Order::FinishCrossing,
        Order::CancelCrossing,
    ];
    let before = snapshot::save(&world)?;
    let mut orders = Orders::new();
    for order in bad {
        let mut brain = Brain::<NoGoal>::new(id);
        let buffered = brain.update_buffered(&world, &mut orders, &mut (), &(), DT, |turn| turn.order(order));
        assert!(buffered.is_err() && world.order(id, order).is_err(), "{order:?}");
    }
    assert!(orders.is_empty() && snapshot::save(&world)? == before);
    Ok(())
}
