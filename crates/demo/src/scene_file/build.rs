//! From a spec to a world.

use std::f32::consts::TAU;
use std::path::Path;

use wrangle_action::World;
use wrangle_action::navigation::{Edit, NavMesh, Terrain, Wall};
use wrangle_action::steering::locomotion::checked::Positive;
use wrangle_action::steering::{Agent, Body, Groups, MotionTable, Obstacle, Point2, Random, Vector};

use super::parse::Source;
use super::spec::{AgentSpec, Amount, BodySpec, EventSpec, GoalRule, Goals, Place, SceneSpec, WallSpec};
use super::terrain::TerrainNames;
use super::{Event, FileScene, NamedWall, Traveller, does_not_scale};
use crate::cli::Setup;
use crate::error::{Error, Result, suggestion};
use crate::files;
use crate::scenes::{MAX_AGENTS, MAX_DURATION};

/// The places tried for each member of a group before the area counts as full.
const TRIES: usize = 400;

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Usage(cause.into()))
}

pub fn build(source: Source, setup: &Setup) -> Result<FileScene> {
    let spec = source.parse()?;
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
    let local = |place: &Place| Point2::new((place[0] - origin[0]) as f32, (place[1] - origin[1]) as f32);

    let shapes =
        spec.wall.iter().map(|wall| source.entry(wall, |wall| shape(wall, &local))).collect::<Result<Vec<Wall>>>()?;
    let is_present = |wall: &WallSpec| wall.present.unwrap_or(true);
    let present =
        shapes.iter().zip(&spec.wall).filter(|(_, wall)| is_present(wall.get_ref())).map(|(shape, _)| shape.clone());
    let map = spec
        .map
        .as_ref()
        .map(|map| source.name.parent().unwrap_or(Path::new("")).join(map.get_ref().replace('\\', "/")));
    let (mut mesh, from_map) = match (&spec.bounds, spec.map.as_ref().zip(map.as_ref())) {
        (Some(bounds), None) => {
            (source.entry(bounds, |[low, high]| Ok(NavMesh::new(local(low), local(high), present)?))?, 0)
        }
        (None, Some((entry, path))) => source.entry(entry, |_| {
            let (only_shapes, property) = (spec.only_shapes == Some(true), spec.wall_property.as_deref());
            let mut mesh =
                files::load_map(path, files::WallChoice { layers: &spec.wall_layers, only_shapes, property })?;
            let from_map = mesh.walls().count();
            mesh.edit(present.map(Edit::AddWall))?;
            Ok((mesh, from_map))
        })?,
        _ => return Err(Error::in_file(source.name, "a scene needs either `bounds` or `map`")),
    };
    let mut ids = mesh.walls().skip(from_map).map(|wall| wall.0).collect::<Vec<_>>().into_iter();
    let walls = shapes.into_iter().zip(spec.wall.iter().map(toml::Spanned::get_ref));
    let walls = walls.map(|(shape, wall)| (shape, wall.name.clone(), is_present(wall).then(|| ids.next()).flatten()));
    let walls: Vec<NamedWall> =
        walls.filter_map(|(shape, name, id)| Some(NamedWall { name: name?, shape, id })).collect();
    let mut events =
        spec.event.iter().map(|entry| source.entry(entry, |entry| event(entry, &walls))).collect::<Result<Vec<_>>>()?;
    events.sort_by(|a, b| a.time.total_cmp(&b.time));

    let terrains = TerrainNames::lay(source, &spec, &mut mesh, &local)?;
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
        is_map: map.is_some(),
        view: None,
        terrains,
    };
    for obstacle in &spec.obstacle {
        scene.world.crowd_mut().add_obstacle(
            source.entry(obstacle, |obstacle| Ok(Obstacle::new(local(&obstacle.center), obstacle.radius)?))?,
        );
    }
    let mut spawner = Spawner {
        scene,
        setup,
        random: Random::new(seed, u64::MAX),
        gaits: MotionTable::biped(),
        local: &local,
        taken: Default::default(),
    };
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
    spawner.scene.set_out()?;
    Ok(spawner.scene)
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

/// `f32` is coarse far from the origin, so a scene out there is simulated about its own middle. Behaviours hold
/// coordinates of their own, so a scene that has any stays where it is.
fn origin(spec: &SceneSpec) -> Place {
    let Some([low, high]) = spec.bounds.as_ref().map(|bounds| *bounds.get_ref()) else { return [0.0; 2] };
    let (middle, size) =
        ([0, 1].map(|axis| (0.5 * (low[axis] + high[axis])).round()), (high[0] - low[0]).hypot(high[1] - low[1]));
    let has_behaviours = spec.agent.iter().chain(&spec.group).any(|agent| agent.get_ref().behaviour.is_some());
    if middle[0].abs().max(middle[1].abs()) > 4.0 * size && !has_behaviours { middle } else { [0.0; 2] }
}

fn shape(wall: &WallSpec, local: &impl Fn(&Place) -> Point2) -> Result<Wall> {
    match (&wall.polygon, &wall.line, &wall.holes) {
        (Some(outline), None, holes) => {
            Ok(holes.iter().flatten().try_fold(Wall::polygon(outline.iter().map(local))?, |solid, hole| {
                solid.with_hole(hole.iter().map(local))
            })?)
        }
        (None, Some(points), None) => Ok(Wall::line(points.iter().map(local))?),
        _ => refuse("a wall has either a `polygon`, perhaps with `holes`, or a `line`"),
    }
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

struct Spawner<'a> {
    scene: FileScene,
    setup: &'a Setup,
    random: Random,
    gaits: MotionTable,
    local: &'a dyn Fn(&Place) -> Point2,
    /// The discs placed so far, kept apart from the crowd, whose grid would be rebuilt for each search.
    taken: rstar::RTree<PlacedDisc>,
}

type PlacedDisc = rstar::primitives::GeomWithData<rstar::primitives::Rectangle<[f32; 2]>, (Point2, f32)>;

impl Spawner<'_> {
    fn spawn(&mut self, spec: &AgentSpec, count: u32) -> Result {
        let team = spec.label.as_ref().map(|label| {
            let labels = &mut self.scene.labels;
            labels
                .iter()
                .position(|known| known == label)
                .unwrap_or_else(|| (labels.push(label.clone()), labels.len() - 1).1)
        });
        let costs = self.scene.terrains.costs(spec.costs.as_ref())?;
        for index in 0..count {
            let [radius, speed] = [spec.radius, spec.speed].map(|amount| match amount {
                Amount::Exactly(value) => value,
                Amount::Between([low, high]) => self.random.between(low, high),
            });
            Positive::new("radius", radius)?;
            let position = self.place(spec, radius, &costs, index as f32 / count as f32)?;
            let goals = self.goals(spec, position, radius, &costs)?;
            let towards_goal = goals.first().map_or(0.0, |goal| libm::atan2f(goal.y - position.y, goal.x - position.x));
            let heading =
                spec.heading.map_or(if spec.position.is_some() { 0.0 } else { towards_goal }, f32::to_radians);
            let agent = self.agent(spec, Agent::new(position, radius, speed)?.with_heading(heading)?, speed)?;
            let (tolerance, leaves, settles) =
                (spec.tolerance.unwrap_or(0.5), spec.leave == Some(true), spec.settle == Some(true));
            Positive::new("tolerance", tolerance)?;
            let id = self.scene.world.add(agent);
            if !costs.is_empty() {
                self.scene.world.set_terrain_costs(id, costs.clone())?;
            }
            self.scene.travellers.push(Traveller { id, goals, reached: 0, tolerance, leaves, settles, team });
        }
        Ok(())
    }

    fn agent(&self, spec: &AgentSpec, agent: Agent, speed: f32) -> Result<Agent> {
        let mut agent = match (self.setup.body, &spec.body) {
            (Some(kind), _) | (None, &Some(BodySpec::Named(kind))) => kind.fit(agent, speed, &self.gaits)?,
            (None, None) => agent,
            (None, Some(BodySpec::Full(body))) if (body.envelope().max_speed / speed - 1.0).abs() < 1e-3 => {
                agent.with_body(body.clone())
            }
            (None, Some(BodySpec::Full(body))) => {
                return refuse(format!(
                    "`speed` is {speed}, but the body's top speed is {}",
                    body.envelope().max_speed
                ));
            }
        };
        if let Some(behaviour) = &spec.behaviour {
            if let Some(saved) = behaviour.dormant() {
                return refuse(format!("the custom behaviour `{}` needs the game that defines it", saved.kind));
            }
            agent = agent.with_behaviour(behaviour.clone());
        }
        let agent =
            spec.avoidance.into_iter().fold(agent, Agent::with_avoidance).with_mass(spec.mass.unwrap_or(1.0))?;
        Ok(agent
            .with_blocker(spec.blocker == Some(true))
            .with_solid(spec.solid != Some(false))
            .with_holds_position(spec.holds_position == Some(true))
            .with_layers(spec.layers.unwrap_or_default())
            .with_groups(spec.groups.unwrap_or(Groups::DEFAULT)))
    }

    fn place(&mut self, spec: &AgentSpec, radius: f32, costs: &[(Terrain, f32)], share: f32) -> Result<Point2> {
        let (world, local) = (&self.scene.world, self.local);
        let Some([low, high]) = world.mesh().map(NavMesh::bounds) else { return refuse("there is no mesh") };
        let square = |point: Point2| {
            rstar::AABB::from_corners((point - Vector::repeat(radius)).into(), (point + Vector::repeat(radius)).into())
        };
        let position = match (&spec.position, &spec.ring, &spec.area) {
            (Some(position), ..) => local(position),
            (None, Some(ring), None) => {
                local(&ring.center) + Vector::from([libm::cosf(TAU * share), libm::sinf(TAU * share)]) * ring.radius
            }
            (None, None, area) => {
                let [a, b] = area.map_or([low, high], |corners| corners.each_ref().map(local));
                let is_free = |&point: &Point2| {
                    let mut is_free = world
                        .mesh()
                        .is_some_and(|mesh| mesh.access(radius, costs).is_ok_and(|access| access.fits(point)));
                    world.crowd().obstacles().for_each_near(point, radius, |_| is_free = false);
                    let mut near = self.taken.locate_in_envelope_intersecting(square(point)).map(|taken| taken.data);
                    is_free
                        && (spec.solid == Some(false)
                            || near.all(|(other, reach)| (other - point).norm() >= reach + radius))
                };
                let found = (0..TRIES)
                    .map(|_| Point2::new(self.random.between(a.x, b.x), self.random.between(a.y, b.y)))
                    .find(is_free);
                found.ok_or(Error::Usage("there is no room in the area for so many".into()))?
            }
            _ => return refuse("a group has an `area` or a `ring`, not both"),
        };
        if position.sup(&low).inf(&high) != position {
            return refuse("the agent starts outside the bounds");
        }
        if spec.solid != Some(false) {
            self.taken.insert(rstar::primitives::GeomWithData::new(square(position).into(), (position, radius)));
        }
        Ok(position)
    }

    fn goals(
        &mut self,
        spec: &AgentSpec,
        position: Point2,
        radius: f32,
        costs: &[(Terrain, f32)],
    ) -> Result<Vec<Point2>> {
        let Some(mesh) = self.scene.world.mesh() else { return Ok(Vec::new()) };
        let middle =
            spec.ring.as_ref().map_or(mesh.bounds()[0].lerp(&mesh.bounds()[1], 0.5), |ring| (self.local)(&ring.center));
        let goals: Vec<Point2> = match &spec.goals {
            None => Vec::new(),
            Some(Goals::Points(points)) => points.iter().map(self.local).collect(),
            Some(Goals::Rule(GoalRule::Opposite)) => vec![middle + (middle - position)],
            Some(Goals::Rule(GoalRule::Random)) => {
                let seed = self.random.unit().to_bits().into();
                match mesh.access(radius, costs).ok().filter(|_| costs.iter().any(|cost| cost.1.is_infinite())) {
                    Some(access) => access.random_points_within(position, f32::MAX, seed).take(1).collect(),
                    None => mesh.random_points(position, radius, seed).take(1).collect(),
                }
            }
        };
        goals.iter().try_for_each(|&goal| wrangle_action::steering::Destination::new(goal).map(drop))?;
        Ok(goals)
    }
}
