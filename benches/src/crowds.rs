//! Two opposing blocks of people, beside `dodgy_2d`.

use std::borrow::Cow;
use std::time::Duration;

use dodgy_2d::{AvoidanceOptions, Vec2};
use wrangle_action::World;
use wrangle_action::navigation::NavMesh;
use wrangle_action::steering::{Agent, Destination, Random};

use crate::{Comparison, DT, Work, maps, on_threads, timed};

const RADIUS: f32 = 0.25;
const SPEED: f32 = 1.4;
const RANGE: f32 = 2.5;
const NEIGHBOURS: usize = 10;
/// Twenty seconds: from first meeting until the blocks are well into each other.
const STEPS: usize = 600;

/// Starts and goals, at one to the square metre.
fn blocks(count: usize) -> Vec<[[f32; 2]; 2]> {
    let (side, mut random) = (count.isqrt(), Random::new(1, 0));
    let person = |index: usize| {
        let [x, y] = [index % side, index / side]
            .map(|place| place as f32 + 0.5 - 0.5 * side as f32 + random.between(-0.2, 0.2));
        [[x + x.signum(), y], [x - x.signum() * side as f32, y]]
    };
    (0..side * side).map(person).collect()
}

fn ours(count: usize, threads: usize, giant: bool) -> Work {
    let build = || -> Result<World, Box<dyn std::error::Error>> {
        let mut world = World::new(NavMesh::new([-200.0, -200.0], [200.0, 200.0], [])?, 1);
        for [start, goal] in blocks(count) {
            world.add(Agent::new(start, RADIUS, SPEED)?.with_destination(Destination::new(goal)?));
        }
        if giant {
            world.add(
                Agent::new([0.0, -72.0], 20.0, SPEED)?
                    .with_mass(1e4)?
                    .with_destination(Destination::new([0.0, 100.0])?),
            );
        }
        Ok(world)
    };
    let start = build().expect("the numbers are valid");
    on_threads(threads, move || {
        let mut world = start.clone();
        timed(count * STEPS, || (0..STEPS).try_for_each(|_| world.step(DT)))
    })
}

/// A counting-sort grid, the ten nearest within range, and `dodgy_2d` for the velocity.
fn dodgy(count: usize) -> Work {
    const CELLS: usize = 160;
    let cell = |along: f32| (along / RANGE + 0.5 * CELLS as f32).clamp(1.0, CELLS as f32 - 2.0) as usize;
    let options = AvoidanceOptions { obstacle_margin: 0.0, time_horizon: 2.0, obstacle_time_horizon: 1.0 };
    Box::new(move || {
        let person = |start: [f32; 2]| dodgy_2d::Agent {
            position: start.into(),
            velocity: Vec2::ZERO,
            radius: RADIUS,
            avoidance_responsibility: 1.0,
        };
        let (mut people, goals): (Vec<_>, Vec<_>) =
            blocks(count).into_iter().map(|[start, goal]| (person(start), Vec2::from(goal))).unzip();
        let (mut starts, mut sorted) = (vec![0; CELLS * CELLS + 2], vec![(Vec2::ZERO, 0); count]);
        let (mut near, mut velocities) = (Vec::new(), Vec::new());
        let step = |_| {
            let key = |person: &dodgy_2d::Agent| cell(person.position.y) * CELLS + cell(person.position.x);
            let keys = people.iter().map(key);
            let used = keys.clone().min().unwrap_or(0) - CELLS - 1..keys.max().unwrap_or(0) + CELLS + 3;
            starts[used.clone()].fill(0);
            people.iter().for_each(|person| starts[key(person) + 2] += 1);
            used.skip(1).for_each(|index| starts[index] += starts[index - 1]);
            for (index, person) in people.iter().enumerate() {
                sorted[starts[key(person) + 1]] = (person.position, index);
                starts[key(person) + 1] += 1;
            }
            velocities.clear();
            let mut neighbours = Vec::with_capacity(NEIGHBOURS);
            for (index, (person, goal)) in people.iter().zip(&goals).enumerate() {
                near.clear();
                for middle in [key(person) - CELLS, key(person), key(person) + CELLS] {
                    let distances = sorted[starts[middle - 1]..starts[middle + 2]]
                        .iter()
                        .map(|&(place, other)| (place.distance_squared(person.position), other));
                    near.extend(distances.filter(|&(squared, other)| squared < RANGE * RANGE && other != index));
                }
                if near.len() > NEIGHBOURS {
                    near.select_nth_unstable_by_key(NEIGHBOURS, |near| near.0.to_bits());
                }
                neighbours.clear();
                neighbours.extend(near.iter().take(NEIGHBOURS).map(|near| Cow::Borrowed(&people[near.1])));
                velocities.push(person.compute_avoiding_velocity(
                    &neighbours,
                    &[],
                    (*goal - person.position).clamp_length_max(SPEED),
                    SPEED,
                    DT,
                    &options,
                ));
            }
            people.iter_mut().zip(&velocities).for_each(|(person, &velocity)| {
                (person.position, person.velocity) = (person.position + velocity * DT, velocity)
            });
        };
        timed(count * STEPS, || (0..STEPS).for_each(step))
    })
}

/// The longest step of the next two seconds, after everyone is or is not given a new goal at once.
fn worst_frame(new_goals: bool) -> Work {
    const COUNT: usize = 10_000;
    let mesh = NavMesh::from_tiles(maps::caves(), []).expect("the grid is valid");
    let places: Vec<_> =
        mesh.random_points(maps::largest_region(&maps::caves())[0], RADIUS, 1).take(3 * COUNT).collect();
    let mut start = World::new(mesh, 1);
    let ids: Vec<_> = places[..COUNT]
        .iter()
        .map(|&place| start.add(Agent::new(place, RADIUS, SPEED).expect("the numbers are valid")))
        .collect();
    let send = move |world: &mut World, from: usize| {
        ids.iter()
            .zip(&places[from..])
            .try_for_each(|(&id, &goal)| world.go_to(id, Destination::new(goal)?))
            .expect("the ids are live");
    };
    send(&mut start, COUNT);
    while start.crowd().agents().any(|agent| agent.pilot().route_end().is_none() && agent.pilot().is_under_way()) {
        start.step(DT).expect("the step is valid");
    }
    on_threads(1, move || {
        let mut world = start.clone();
        world.step(DT).expect("the step is valid");
        let frame =
            |frame| timed(1, || ((new_goals && frame == 0).then(|| send(&mut world, 2 * COUNT)), world.step(DT)));
        (0..60).map(frame).max().unwrap_or(Duration::ZERO)
    })
}

pub fn comparisons() -> Vec<Comparison> {
    vec![
        Comparison::new("Crowd, 10,000, agent-step", "dodgy_2d", Some(2.0), || (ours(10_000, 1, false), dodgy(10_000))),
        Comparison::new("Crowd, two threads", "ours on one", Some(1.7), || {
            (ours(10_000, 2, false), ours(10_000, 1, false))
        }),
        Comparison::new("Crowd, 100, two threads on offer", "dodgy_2d", None, || (ours(100, 2, false), dodgy(100))),
        Comparison::new("Crowd, 10,000 and a giant of radius 20", "ours without it", None, || {
            (ours(10_000, 1, true), ours(10_000, 1, false))
        }),
        Comparison::new("Crowd, 10,000 new goals at once, worst step", "ours with none", None, || {
            (worst_frame(true), worst_frame(false))
        }),
    ]
}
