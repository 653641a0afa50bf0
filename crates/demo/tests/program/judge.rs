//! Judges a run by its trace alone.

use std::f64::consts::{PI, TAU};

use toml::Value;
use wrangle_action::steering::nalgebra::Vector2;

pub type Xy = Vector2<f64>;

#[derive(Clone, Copy)]
pub struct Row {
    pub time: f64,
    pub at: Xy,
    pub heading: f64,
}

/// Each agent's rows.
pub fn tracks(trace: &[u8]) -> Vec<Vec<Row>> {
    let mut tracks: Vec<Vec<Row>> = Vec::new();
    for line in str::from_utf8(trace).unwrap().lines().skip(1) {
        let numbers: Vec<f64> = line.split(',').map(|number| number.parse().unwrap()).collect();
        tracks.resize(tracks.len().max(numbers[1] as usize + 1), Vec::new());
        tracks[numbers[1] as usize].push(Row {
            time: numbers[0],
            at: Xy::new(numbers[2], numbers[3]),
            heading: numbers[4],
        });
    }
    tracks
}

pub fn number(value: &Value) -> f64 {
    value.as_float().unwrap_or_else(|| value.as_integer().unwrap() as f64)
}

pub fn xy(value: &Value) -> Xy {
    Xy::new(number(&value[0]), number(&value[1]))
}

pub fn list<'a>(table: &'a Value, key: &str) -> &'a [Value] {
    table.get(key).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

pub fn distance(point: Xy, [a, b]: [Xy; 2]) -> f64 {
    (a + (b - a) * ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0) - point).norm()
}

/// Every side of every wall, with the times between which it has to be kept clear.
pub fn walls(scene: &Value) -> Vec<([Xy; 2], std::ops::Range<f64>)> {
    let sides = |wall: &Value| {
        let outline = list(wall, "polygon").iter().chain(list(wall, "polygon").first()).chain(list(wall, "line"));
        let when = |deed| {
            list(scene, "event")
                .iter()
                .find(|event| wall.get("name").is_some() && event.get(deed) == wall.get("name"))
                .map(|event| number(&event["time"]))
        };
        let span = when("add").map_or(0.0, |time| time + 1.0)..when("remove").unwrap_or(f64::MAX);
        outline
            .map(xy)
            .collect::<Vec<_>>()
            .windows(2)
            .map(|ends| ([ends[0], ends[1]], span.clone()))
            .collect::<Vec<_>>()
    };
    list(scene, "wall").iter().flat_map(sides).collect()
}

/// What is wrong with a run: lateness, walls, obstacles, overlaps, speed and judder.
pub fn faults(scene: &Value, tracks: &[Vec<Row>]) -> Vec<String> {
    let (agents, walls, mut faults) = (list(scene, "agent"), walls(scene), Vec::new());
    let top_speed = agents.iter().map(|agent| number(&agent["speed"])).fold(0.0, f64::max);
    let radii: Vec<f64> = agents.iter().map(|agent| number(&agent["radius"])).collect();
    let (mut reversals, mut seconds) = (0, 0.0);
    for (index, (agent, track)) in agents.iter().zip(tracks).enumerate() {
        let (radius, tolerance, dt) = (radii[index], agent.get("tolerance").map_or(0.5, number), track[1].time);
        let mut rows = track.iter();
        let near_wall = |row: &Row| {
            walls.iter().any(|(wall, span)| span.contains(&row.time) && distance(row.at, *wall) < 0.95 * radius)
        };
        let in_obstacle = |row: &Row| {
            list(scene, "obstacle")
                .iter()
                .any(|rock| (row.at - xy(&rock["center"])).norm() - number(&rock["radius"]) < 0.75 * radius)
        };
        let checks = [
            (
                "did not arrive",
                !list(agent, "goals")
                    .iter()
                    .all(|goal| rows.any(|row| (row.at - xy(goal)).norm() <= tolerance * 1.001)),
            ),
            ("entered a wall", track.iter().any(near_wall)),
            ("entered an obstacle", track.iter().any(in_obstacle)),
            ("went too fast", track.windows(2).any(|leg| (leg[1].at - leg[0].at).norm() > 1.3 * top_speed * dt)),
            ("was pushed", agent.get("blocker").is_some() && track.iter().any(|row| row.at != track[0].at)),
        ];
        faults.extend(checks.iter().filter(|check| check.1).map(|check| format!("agent {index} {}", check.0)));
        let turns: Vec<f64> =
            track.windows(2).map(|leg| ((leg[1].heading - leg[0].heading + PI).rem_euclid(TAU) - PI) / dt).collect();
        reversals += turns
            .windows(2)
            .filter(|pair| pair[0] * pair[1] < 0.0 && pair[0].abs().min(pair[1].abs()) > PI / 3.0)
            .count();
        seconds += track[track.len() - 1].time;

        for other in 0..index {
            let gap = |step: usize| {
                Some((track.get(step)?.at - tracks[other].get(step)?.at).norm() - 0.9 * (radius + radii[other]))
            };
            let mut step = if gap(0) < Some(0.0) { (3.0 / dt) as usize } else { 0 };
            // Speed is judged above, so two who are far apart cannot meet for some steps.
            while let Some(gap) = gap(step).filter(|&gap| gap >= 0.0) {
                step += 1 + (gap / (2.6 * top_speed * dt)) as usize;
            }
            faults.extend(gap(step).map(|_| format!("agents {other} and {index} overlapped")));
        }
    }
    faults.extend((reversals as f64 > seconds).then(|| "headings judder".into()));
    faults
}
