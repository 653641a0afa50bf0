//! Wrangle inside Bevy's ECS, with no window and no `Crowd`: a walker routes round a wall, and a dog follows.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_time::Time;
use bevy_transform::components::Transform;
use glam::{Quat, Vec2, Vec3};
use wrangle_navigation::{NavMesh, Wall};
use wrangle_steering::behaviours::{AvoidWalls, FollowLeader};
use wrangle_steering::combiners::TruncatedSum;
use wrangle_steering::{
    Actor, AnyBehaviour, AnyBody, Behaviour, Body, Context, Destination, Motion, Pilot, PointMass, RouteEnd, Segment,
    TurnFirst, Walls,
};

#[derive(Resource)]
struct Level {
    mesh: NavMesh,
    walls: Walls,
}

#[derive(Component)]
struct Character {
    actor: Actor,
    body: AnyBody,
    behaviour: AnyBehaviour,
}

fn answer_pilots(level: Res<Level>, mut characters: Query<&mut Character>) -> Result {
    for character in &mut characters {
        let Character { actor, behaviour, .. } = character.into_inner();
        if let Some(pilot) = behaviour.find_mut::<Pilot>()
            && let Some(request) = pilot.request()
        {
            let route = level.mesh.find_route(actor.motion.position, request.to, actor.radius)?;
            pilot.set_route(route.points(), RouteEnd::Destination)?;
        }
    }
    Ok(())
}

fn steer_and_move(time: Res<Time>, level: Res<Level>, mut characters: Query<(&mut Character, &mut Transform)>) {
    // Everyone reads the last frame, so the order of the query cannot matter.
    let everyone: Vec<Actor> = characters.iter().map(|(character, _)| character.actor).collect();
    for (character, mut transform) in &mut characters {
        let Character { actor, body, behaviour } = character.into_inner();
        let context = Context::new(actor, body.envelope(), time.delta_secs());
        let steering = behaviour.steer(&mut context.with_neighbours(&everyone).with_walls(&level.walls));
        body.step(&mut actor.motion, steering, time.delta_secs());

        // The plane's y is the ground's -z, which keeps anticlockwise turns anticlockwise from above.
        let ground = Vec2::from(actor.motion.position);
        transform.translation = Vec3::new(ground.x, 0.0, -ground.y);
        transform.rotation = Quat::from_rotation_y(actor.motion.frame.angle());
    }
}

fn main() -> Result {
    let (start, goal) = (Vec2::new(3.0, 3.0), Vec2::new(17.0, 3.0));
    let mesh = NavMesh::new(Vec2::ZERO, Vec2::splat(20.0), [Wall::rectangle([9.0, 0.0], [11.0, 12.0])?])?;
    let walls = mesh.wall_segments().map(|[from, to]| Segment::new(from, to)).collect::<Result<_, _>>()?;

    let mut pilot = Pilot::new();
    pilot.go_to(Destination::new(goal)?);
    let walker = Character {
        actor: Actor::new(0, Motion::at(start), 0.4)?,
        body: AnyBody::new(TurnFirst::new(2.0)?),
        behaviour: AnyBehaviour::new(pilot),
    };
    let at_heel = TruncatedSum::new().with(1.0, AvoidWalls::new())?.with(1.0, FollowLeader::new(walker.actor.id)?)?;
    let dog = Character {
        actor: Actor::new(1, Motion::at(start - Vec2::ONE), 0.2)?,
        body: AnyBody::new(PointMass::new(3.0)?),
        behaviour: AnyBehaviour::new(at_heel),
    };

    let mut world = World::new();
    world.insert_resource(Level { mesh, walls });
    world.insert_resource(Time::<()>::default());
    let entities = [walker, dog].map(|character| world.spawn((character, Transform::default())).id());
    let mut schedule = Schedule::default();
    schedule.add_systems((answer_pilots, steer_and_move).chain());
    for _ in 0..20 * 60 {
        world.resource_mut::<Time>().advance_by(Duration::from_secs(1) / 60);
        schedule.run(&mut world);
    }

    for (name, entity) in ["walker", "dog"].into_iter().zip(entities) {
        let place = world.get::<Transform>(entity).ok_or("the entity is gone")?.translation;
        println!("the {name} ends at {place:.1}");
        if place.distance(Vec3::new(goal.x, 0.0, -goal.y)) > 3.0 {
            return Err(format!("the {name} did not get there").into());
        }
    }
    Ok(())
}
