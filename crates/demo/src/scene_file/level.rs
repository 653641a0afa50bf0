//! What differs in a scene on a level.

use std::path::Path;

use wrangle_action::navigation::{NavMesh, Point3};
use wrangle_action::steering::Random;

use super::parse::Source;
use super::spec::{AgentSpec, Amount, GoalRule, Goals, Place, SceneSpec};
use crate::error::{Error, Result};
use crate::level_file::LevelSettings;

/// The places that are compared to find the largest piece of ground.
const SAMPLES: usize = 48;

/// The text of a scene in which a few agents walk about a level's file.
pub fn scene_for(path: &Path, settings: &LevelSettings) -> Result<String> {
    let failed = |error: &dyn std::fmt::Display| Error::in_file(path, error);
    let file = std::path::absolute(path).map_err(|error| failed(&error))?.to_string_lossy().into();
    let unit = settings.height.filter(|height| *height > 0.0).map_or(1.0, |height| height / 1.8);
    let group = AgentSpec {
        count: Some(12),
        radius: Amount::Exactly(0.3 * unit),
        speed: Amount::Exactly(3.0 * unit),
        tolerance: Some(0.5 * unit),
        goals: Some(Goals::Rule(GoalRule::Random)),
        ..AgentSpec::default()
    };
    let spec = SceneSpec {
        version: 1,
        duration: Some(toml::Spanned::new(0..0, 120.0)),
        level: Some(toml::Spanned::new(0..0, LevelSettings { file, ..settings.clone() })),
        group: vec![toml::Spanned::new(0..0, group)],
        ..SceneSpec::default()
    };
    toml::to_string(&spec).map_err(|error| failed(&error))
}

/// Refuses points of two numbers on a level, and of three anywhere else.
pub fn check_places(source: Source, spec: &SceneSpec) -> Result {
    let check = |places: Vec<&Place>| match places.iter().all(|place| place.height.is_some() == spec.level.is_some()) {
        true => Ok(()),
        false if spec.level.is_some() => {
            Err(Error::Usage("on a level, a point has three numbers: x, y (up) and z".into()))
        }
        false => Err(Error::Usage("a point has two numbers, unless the scene has a [level]".into())),
    };
    spec.bounds.iter().try_for_each(|entry| source.entry(entry, |corners| check(corners.iter().collect())))?;
    for entry in &spec.wall {
        source.entry(entry, |wall| {
            check(wall.polygon.iter().chain(&wall.line).chain(wall.holes.iter().flatten()).flatten().collect())
        })?;
    }
    spec.area.iter().try_for_each(|entry| source.entry(entry, |area| check(area.polygon.iter().collect())))?;
    spec.link.iter().try_for_each(|entry| source.entry(entry, |link| check(vec![&link.from, &link.to])))?;
    spec.obstacle.iter().try_for_each(|entry| source.entry(entry, |obstacle| check(vec![&obstacle.center])))?;
    spec.agent.iter().chain(&spec.group).try_for_each(|entry| {
        source.entry(entry, |agent| {
            let goals = if let Some(Goals::Points(goals)) = &agent.goals { &goals[..] } else { &[] };
            let starts = agent
                .position
                .iter()
                .chain(agent.area.iter().flatten())
                .chain(agent.ring.iter().map(|ring| &ring.center));
            check(starts.chain(goals).collect())
        })
    })
}

/// A place on what is likely the largest piece of ground that a disc can walk about.
pub fn main_ground(mesh: &NavMesh, radius: f32) -> Option<Point3> {
    let ([low, high], mut random) = (mesh.bounds(), Random::new(0, 0));
    let places = (0..400 * SAMPLES).flat_map(|_| {
        let point = [0, 1].map(|axis| random.between(low[axis], high[axis]));
        mesh.floors_at(point).into_iter().map(move |height| wrangle_action::navigation::level::in_space(point, height))
    });
    let mut pieces: Vec<(usize, Point3)> = Vec::new();
    for place in places.filter_map(|place| mesh.nearest_walkable_3d(place, radius, 0.0)).take(SAMPLES) {
        match pieces.iter_mut().find(|piece| mesh.find_route_3d(piece.1, place, radius).is_ok()) {
            Some(piece) => piece.0 += 1,
            None => pieces.push((1, place)),
        }
    }
    pieces.into_iter().max_by_key(|piece| piece.0).map(|piece| piece.1)
}
