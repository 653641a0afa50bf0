//! From a spec to a world.

use std::path::Path;

use wrangle_action::World;
use wrangle_action::navigation::{Edit, NavMesh, Wall};
use wrangle_action::steering::{Obstacle, Point2};

use super::minds::TreeSources;
use super::parse::Source;
use super::playing::{Event, FileScene, NamedWall};
use super::spawn::Spawner;
use super::spec::{AgentSpec, EventSpec, Place, SceneSpec, WallSpec};
use super::terrain::TerrainNames;
use crate::error::{Error, Result, refuse, suggestion};
use crate::files;
use crate::setup::{MAX_AGENTS, MAX_DURATION, Setup};

pub fn does_not_scale(name: &Path) -> Error {
    Error::in_file(
        name,
        "this scene has a fixed number of agents; --agents is for the flocks and for scenes with a [[group]]",
    )
}

pub fn build(source: Source, setup: &Setup) -> Result<FileScene> {
    let spec = source.parse()?;
    super::level::check_places(source, &spec)?;
    let duration =
        spec.duration.as_ref().ok_or_else(|| Error::in_file(source.name, "the key `duration` is missing"))?;
    let duration = source.entry(duration, |&seconds| {
        if (0.0..=MAX_DURATION).contains(&seconds) {
            Ok(seconds)
        } else {
            refuse(format!("the duration must be from 0 to {MAX_DURATION} seconds"))
        }
    })?;
    let counts = group_sizes(source, &spec, setup)?;
    let origin = origin(&spec);
    let local = |place: &Place| Point2::new((place.at[0] - origin[0]) as f32, (place.at[1] - origin[1]) as f32);

    let shapes =
        spec.wall.iter().map(|wall| source.entry(wall, |wall| shape(wall, &local))).collect::<Result<Vec<Wall>>>()?;
    let is_present = |wall: &WallSpec| wall.present.unwrap_or(true);
    let present =
        shapes.iter().zip(&spec.wall).filter(|(_, wall)| is_present(wall.get_ref())).map(|(shape, _)| shape.clone());
    let beside_scene = |file: &str| source.name.parent().unwrap_or(Path::new("")).join(file.replace('\\', "/"));
    let trees = TreeSources::read(source, &spec, beside_scene)?;
    let mut terrains = TerrainNames::default();
    let mut level = spec.level.as_ref().map(|level| level.get_ref().clone());
    let (mut mesh, from_map) = match (&spec.bounds, &spec.map, &spec.level) {
        (Some(bounds), None, None) => {
            (source.entry(bounds, |[low, high]| Ok(NavMesh::new(local(low), local(high), present)?))?, 0)
        }
        (None, Some(entry), None) => source.entry(entry, |file| {
            let (only_shapes, property) = (spec.only_shapes == Some(true), spec.wall_property.as_deref());
            let walls = files::WallChoice { layers: &spec.wall_layers, only_shapes, property };
            with_walls(files::load_map(&beside_scene(file), walls)?, present)
        })?,
        (None, None, Some(entry)) => source.entry(entry, |settings| {
            if settings.file.is_empty() {
                return refuse("the key `file` is missing");
            }
            let path = beside_scene(&settings.file);
            // A scene that is saved elsewhere still has to find it.
            level
                .iter_mut()
                .for_each(|level| level.file = std::path::absolute(&path).unwrap_or_default().to_string_lossy().into());
            with_walls(settings.load(&path, |name| terrains.add(name))?.0, present)
        })?,
        _ => return Err(Error::in_file(source.name, "a scene needs either `bounds` or `map`, or else a [level]")),
    };
    let mut ids = mesh.walls().skip(from_map).map(|wall| wall.0).collect::<Vec<_>>().into_iter();
    let walls = shapes.into_iter().zip(spec.wall.iter().map(toml::Spanned::get_ref));
    let walls = walls.map(|(shape, wall)| (shape, wall.name.clone(), is_present(wall).then(|| ids.next()).flatten()));
    let walls: Vec<NamedWall> =
        walls.filter_map(|(shape, name, id)| Some(NamedWall { name: name?, shape, id })).collect();
    let mut events =
        spec.event.iter().map(|entry| source.entry(entry, |entry| event(entry, &walls))).collect::<Result<Vec<_>>>()?;
    events.sort_by(|a, b| a.time.total_cmp(&b.time));

    let own_links = mesh.links().count();
    terrains.lay(source, &spec, &mut mesh, &local)?;
    let seed = setup.seed.or(spec.seed).unwrap_or(1);
    let world = World::new(mesh, seed);
    let mut scene = FileScene {
        world,
        duration,
        origin,
        walls,
        events,
        fired: 0,
        travellers: Vec::new(),
        labels: Vec::new(),
        departed: Vec::new(),
        is_map: spec.map.is_some(),
        level: level.map(|level| (level, own_links)),
        view: None,
        terrains,
        minds: Default::default(),
    };
    for obstacle in &spec.obstacle {
        scene.world.crowd_mut().add_obstacle(source.entry(obstacle, |obstacle| {
            Ok(obstacle
                .center
                .height
                .into_iter()
                .try_fold(Obstacle::new(local(&obstacle.center), obstacle.radius)?, Obstacle::with_height)?)
        })?);
    }
    let mut spawner = Spawner::new(scene, setup, &local);
    for agent in &spec.agent {
        source.entry(agent, |agent| {
            match (agent.position, agent.count.is_some() || agent.area.is_some() || agent.ring.is_some()) {
                (Some(_), false) => spawner.spawn(agent, 1),
                (None, false) => refuse("the key `position` is missing"),
                _ => refuse("`count`, `area` and `ring` belong to a [[group]]"),
            }
        })?;
    }
    for (group, count) in spec.group.iter().zip(counts) {
        source.entry(group, |group| {
            if group.position.is_none() {
                spawner.spawn(group, count)
            } else {
                refuse("a group has an `area` or a `ring`, not a `position`")
            }
        })?;
    }
    trees.attach(source, &spec, &mut spawner.scene.minds, spawner.scene.travellers.len())?;
    spawner.scene.set_out()?;
    Ok(spawner.scene)
}

/// Also gives the number of walls that it had before.
fn with_walls(mut mesh: NavMesh, walls: impl Iterator<Item = Wall>) -> Result<(NavMesh, usize)> {
    let before = mesh.walls().count();
    mesh.edit(walls.map(Edit::AddWall))?;
    Ok((mesh, before))
}

/// The size of each group, scaled together to make up `--agents`.
fn group_sizes(source: Source, spec: &SceneSpec, setup: &Setup) -> Result<Vec<u32>> {
    let (singles, mut total) = (spec.agent.len() as u64, 0);
    let size = |group| {
        source.entry(group, |group: &AgentSpec| {
            let count = group.count.ok_or(Error::Usage("the key `count` is missing".into()))?;
            total += u64::from(count);
            if singles + total > MAX_AGENTS.into() {
                refuse(format!("a scene may have at most {MAX_AGENTS} agents"))
            } else {
                Ok((total, count))
            }
        })
    };
    let sizes = spec.group.iter().map(size).collect::<Result<Vec<_>>>()?;
    match setup.agents.map(|wanted| u64::from(wanted).saturating_sub(singles)) {
        None => Ok(sizes.into_iter().map(|size| size.1).collect()),
        Some(_) if total == 0 => Err(does_not_scale(source.name)),
        Some(wanted) => Ok(sizes
            .into_iter()
            .map(|(end, count)| (end * wanted / total - (end - u64::from(count)) * wanted / total) as u32)
            .collect()),
    }
}

/// `f32` is coarse far from the origin, so a scene out there is simulated about its own middle. Behaviours and
/// trees hold coordinates of their own, so a scene that has any stays where it is.
fn origin(spec: &SceneSpec) -> [f64; 2] {
    let Some([low, high]) = spec.bounds.as_ref().map(|bounds| bounds.get_ref().map(|corner| corner.at)) else {
        return [0.0; 2];
    };
    let (middle, size) =
        ([0, 1].map(|axis| (0.5 * (low[axis] + high[axis])).round()), (high[0] - low[0]).hypot(high[1] - low[1]));
    let has_behaviours = spec
        .agent
        .iter()
        .chain(&spec.group)
        .map(toml::Spanned::get_ref)
        .any(|agent| agent.behaviour.is_some() || agent.tree.is_some());
    if middle[0].abs().max(middle[1].abs()) > 4.0 * size && !has_behaviours { middle } else { [0.0; 2] }
}

fn shape(wall: &WallSpec, local: &impl Fn(&Place) -> Point2) -> Result<Wall> {
    let shape: Result<Wall> = match (&wall.polygon, &wall.line, &wall.holes) {
        (Some(outline), None, holes) => {
            Ok(holes.iter().flatten().try_fold(Wall::polygon(outline.iter().map(local))?, |solid, hole| {
                solid.with_hole(hole.iter().map(local))
            })?)
        }
        (None, Some(points), None) => Ok(Wall::line(points.iter().map(local))?),
        _ => refuse("a wall has either a `polygon`, perhaps with `holes`, or a `line`"),
    };
    let height = wall.polygon.iter().chain(&wall.line).flatten().next().and_then(|first| first.height);
    Ok(height.into_iter().try_fold(shape?, Wall::with_height)?)
}

fn event(event: &EventSpec, walls: &[NamedWall]) -> Result<Event> {
    let (name, adds) = match (&event.add, &event.remove) {
        (Some(name), None) => (name, true),
        (None, Some(name)) => (name, false),
        _ => return refuse("an event has either `add` or `remove`"),
    };
    if event.time < 0.0 {
        return refuse("an event's time cannot be negative");
    } else if walls.iter().all(|wall| wall.name != *name) {
        return refuse(format!(
            "no wall is named `{name}`{}",
            suggestion(name, walls.iter().map(|wall| wall.name.as_str()))
        ));
    }
    Ok(Event { time: event.time, name: name.clone(), adds })
}
