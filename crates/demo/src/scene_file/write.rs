//! A scene as it now stands, as the text of a scene file.

use std::collections::BTreeMap;

use toml::{Spanned, Value};
use wrangle_action::navigation::{NavMesh, Point, Terrain, Wall};
use wrangle_action::steering::{AgentRef, Groups};

use super::playing::{FileScene, Traveller};
use super::spec::{
    AgentSpec, Amount, AreaSpec, BodySpec, Cost, CostWord, EventSpec, Goals, LinkSpec, ObstacleSpec, Place, SceneSpec,
    ValueSpec, WallSpec,
};
use super::terrain::TerrainNames;
use crate::error::{Error, Result};
use crate::scene::Scene;

fn entry<T>(value: T) -> Spanned<T> {
    Spanned::new(0..0, value)
}

/// The walls, terrain, obstacles, agents and tuning. A built-in scene's own logic is code, and is left behind.
pub fn to_text(scene: &dyn Scene, file: Option<&FileScene>) -> Result<String> {
    let world = scene.world().ok_or(Error::Usage("a scene file cannot hold a 3D scene".into()))?;
    let crowd = world.crowd();
    let is_level = world.mesh().is_some_and(NavMesh::is_level);
    let level = file.and_then(|file| file.level.clone());
    if is_level && level.is_none() {
        return Err(Error::Usage("this level is made by code, and a scene file needs one that is a file".into()));
    }
    let place = |point: Point, height: Option<f32>| Place {
        at: [0, 1].map(|axis| scene.origin()[axis] + f64::from(point[axis])),
        height: is_level.then(|| height.unwrap_or(0.0)),
    };
    let mut spec = SceneSpec {
        version: 1,
        duration: Some(entry(scene.duration())),
        seed: Some(crowd.seed() & i64::MAX as u64),
        ..SceneSpec::default()
    };
    let bounds = world.mesh().map_or_else(|| scene.draw_ground().view, NavMesh::bounds);
    spec.bounds = (!is_level).then(|| entry(bounds.map(|corner| place(corner, None))));
    spec.wall = world.mesh().into_iter().flat_map(|mesh| walls(mesh, file, &place)).map(entry).collect();
    let names = file.map(|file| file.terrains.clone()).unwrap_or_default();
    let used = world.mesh().map(|mesh| add_terrain(&mut spec, mesh, &names, &place)).unwrap_or_default();
    if let Some((settings, own_links)) = level {
        spec.link.drain(..own_links.min(spec.link.len()));
        spec.level = Some(entry(settings));
    }
    spec.obstacle = crowd
        .obstacles()
        .iter()
        .map(|(_, obstacle)| {
            entry(ObstacleSpec { center: place(obstacle.center(), obstacle.height()), radius: obstacle.radius() })
        })
        .collect();
    for event in file.iter().flat_map(|file| &file.events[file.fired..]) {
        let name = |wanted: bool| (event.adds == wanted).then(|| event.name.clone());
        spec.event.push(entry(EventSpec {
            time: (event.time - crowd.time()).max(0.0),
            add: name(true),
            remove: name(false),
        }));
    }
    let costs = |one: AgentRef| {
        let cost = |times: f32| if times.is_finite() { Cost::Times(times) } else { Cost::Word(CostWord::Forbidden) };
        let costs = world.terrain_costs(one.id()).iter().filter(|(terrain, _)| is_level || used.contains(terrain));
        Some(costs.map(|&(terrain, times)| (names.name_of(terrain), cost(times))).collect())
            .filter(|costs| !BTreeMap::is_empty(costs))
    };
    spec.agent = crowd.agents().map(|one| entry(AgentSpec { costs: costs(one), ..agent(one, file, &place) })).collect();

    let failed = |error: toml::ser::Error| Error::Usage(format!("the scene cannot be written: {error}"));
    if let Some(file) = file {
        let mut set = toml::Table::try_from(&file.minds.set).map_err(failed)?;
        [spec.trees, spec.values] = ["trees", "values"]
            .map(|key| if let Some(Value::Table(part)) = set.remove(key) { part } else { toml::Table::new() });
    }
    let mut table = Value::try_from(&spec).map_err(failed)?;
    tidy(&mut table, &crowd.agents().map(|agent| agent.id().to_bits() as i64).zip(0..).collect());
    toml::to_string(&table).map_err(failed)
}

/// Returns the terrains that it has named.
fn add_terrain(
    spec: &mut SceneSpec,
    mesh: &NavMesh,
    names: &TerrainNames,
    place: &impl Fn(Point, Option<f32>) -> Place,
) -> Vec<Terrain> {
    let mut used = Vec::new();
    let mut name = |terrain| {
        used.push(terrain);
        names.name_of(terrain)
    };
    for (_, area) in mesh.areas() {
        let polygon = area.outline().iter().map(|&point| place(point, area.height())).collect();
        spec.area.push(entry(AreaSpec { polygon, terrain: name(area.terrain()) }));
    }
    for (_, link) in mesh.links() {
        let [from, to] = [0, 1].map(|end| place(link.ends()[end], link.heights().map(|heights| heights[end])));
        let two_way = link.is_two_way().then_some(true);
        let terrain = (link.terrain() != Terrain::default()).then(|| name(link.terrain()));
        spec.link.push(entry(LinkSpec { from, to, two_way, cost: Some(link.cost()), terrain }));
    }
    used
}

fn walls(mesh: &NavMesh, file: Option<&FileScene>, place: &impl Fn(Point, Option<f32>) -> Place) -> Vec<WallSpec> {
    let wall = |shape: &Wall, name: Option<&String>, present: Option<bool>| {
        let mut outlines = shape
            .outlines()
            .map(|points| points.iter().map(|&point| place(point, shape.height())).collect::<Vec<Place>>());
        let (first, holes): (_, Vec<_>) = (outlines.next(), outlines.collect());
        let (polygon, line) = if shape.is_solid() { (first, None) } else { (None, first) };
        WallSpec { polygon, line, holes: Some(holes).filter(|holes| !holes.is_empty()), name: name.cloned(), present }
    };
    let named = || file.iter().flat_map(|file| &file.walls);
    let name_of = |id| named().find(|named| named.id == Some(id)).map(|named| &named.name);
    let mut walls: Vec<WallSpec> = mesh.walls().map(|(id, shape)| wall(shape, name_of(id), None)).collect();
    let is_absent = |id| mesh.walls().all(|standing| Some(standing.0) != id);
    walls.extend(
        named().filter(|named| is_absent(named.id)).map(|named| wall(&named.shape, Some(&named.name), Some(false))),
    );
    // Solid tiles become a rectangle for each run along a row.
    for (tiles, row) in mesh.tiles().iter().flat_map(|tiles| (0..tiles.height()).map(move |row| (tiles, row))) {
        let solid: Vec<u32> = (0..tiles.width()).filter(|&column| tiles.is_solid(column, row)).collect();
        let rectangle = |run: &[u32]| {
            Wall::rectangle(tiles.tile_bounds(run[0], row)[0], tiles.tile_bounds(run[run.len() - 1], row)[1]).ok()
        };
        walls.extend(solid.chunk_by(|a, b| a + 1 == *b).filter_map(rectangle).map(|shape| wall(&shape, None, None)));
    }
    walls
}

fn agent(agent: AgentRef, file: Option<&FileScene>, place: &impl Fn(Point, Option<f32>) -> Place) -> AgentSpec {
    let traveller: Option<&Traveller> = file.and_then(|file| file.traveller(agent.id()));
    let mind = file.and_then(|file| file.minds.of(agent.id()));
    let value = |(name, value): (&str, &wrangle_action::Value)| {
        let value = match *value {
            wrangle_action::Value::Flag(flag) => ValueSpec::Flag(flag),
            wrangle_action::Value::Number(number) => ValueSpec::Number(number),
            wrangle_action::Value::Place(at) => ValueSpec::Place(place(at.point(), at.height())),
            wrangle_action::Value::Agent(id) => ValueSpec::Agent { agent: id.index() as u32 },
            _ => return None,
        };
        Some((name.to_owned(), value))
    };
    let own_goal = agent
        .pilot()
        .destination()
        .filter(|_| agent.pilot().is_under_way())
        .map(|destination| vec![place(destination.point(), destination.height())]);
    let goals = traveller
        .map(|one| {
            (one.reached..one.goals.len()).map(|goal| place(one.goals[goal], one.heights.get(goal).copied())).collect()
        })
        .or(own_goal)
        .filter(|goals| !goals.is_empty());
    AgentSpec {
        label: file.zip(traveller.and_then(|traveller| traveller.team)).map(|(file, team)| file.labels[team].clone()),
        position: Some(place(agent.position(), agent.height())),
        radius: Amount::Exactly(agent.radius()),
        speed: Amount::Exactly(agent.envelope().max_speed),
        heading: Some(agent.heading().to_degrees()),
        mass: Some(agent.actor().mass),
        goals: goals.map(Goals::Points),
        tolerance: traveller.map(|traveller| traveller.tolerance),
        settle: traveller.is_none_or(|traveller| traveller.settles).then_some(true),
        leave: traveller.is_some_and(|traveller| traveller.leaves).then_some(true),
        blocker: agent.actor().blocker.then_some(true),
        solid: (!agent.is_solid()).then_some(false),
        groups: Some(agent.actor().groups).filter(|&groups| groups != Groups::DEFAULT),
        holds_position: agent.holds_position().then_some(true),
        layers: Some(agent.layers()).filter(|&layers| layers != Default::default()),
        avoidance: agent.avoidance(),
        body: Some(BodySpec::Full(agent.body().clone())),
        behaviour: agent.behaviour().cloned(),
        tree: mind.map(|mind| mind.tree.clone()),
        values: mind.map(|mind| mind.given.iter().chain(mind.brain.values().iter()).filter_map(value).collect()),
        sight: mind.and_then(|mind| Some(mind.brain.perception()?.view())),
        ..AgentSpec::default()
    }
}

/// Renumbers the agents that behaviours refer to by their places in the file, and writes each `f32` in its few digits.
fn tidy(value: &mut Value, numbers: &BTreeMap<i64, i64>) {
    match value {
        Value::Float(number) if f64::from(*number as f32) == *number => {
            *number = (*number as f32).to_string().parse().unwrap_or(*number)
        }
        Value::Array(items) => items.iter_mut().for_each(|item| tidy(item, numbers)),
        Value::Table(table) => {
            if let Some(Value::Integer(id)) = table.get_mut("agent") {
                *id = numbers.get(id).copied().unwrap_or(u32::MAX.into());
            }
            table.iter_mut().for_each(|(_, item)| tidy(item, numbers));
        }
        _ => {}
    }
}
