//! Putting a scene's agents and groups into its world.

use std::f32::consts::TAU;

use wrangle_action::navigation::level::{from_above, in_space};
use wrangle_action::navigation::{NavMesh, Point3, Terrain};
use wrangle_action::steering::locomotion::checked::Positive;
use wrangle_action::steering::{Agent, Body, Destination, Groups, MotionTable, Point2, Random, Vector};

use super::level::main_ground;
use super::playing::{FileScene, Traveller};
use super::spec::{AgentSpec, Amount, BodySpec, GoalRule, Goals, Place};
use crate::error::{Error, Result, refuse};
use crate::setup::Setup;

/// The places tried for each member of a group before the area counts as full.
const TRIES: usize = 400;

/// A point, with its height on a level.
type Site = (Point2, Option<f32>);

pub struct Spawner<'a> {
    pub scene: FileScene,
    setup: &'a Setup,
    random: Random,
    gaits: MotionTable,
    local: &'a dyn Fn(&Place) -> Point2,
    /// The discs placed so far, kept apart from the crowd, whose grid would be rebuilt for each search.
    taken: rstar::RTree<PlacedDisc>,
    /// Where groups with no area go, on a level.
    main_ground: Option<Point3>,
}

type PlacedDisc = rstar::primitives::GeomWithData<rstar::primitives::Rectangle<[f32; 2]>, (Site, f32)>;

impl<'a> Spawner<'a> {
    pub fn new(scene: FileScene, setup: &'a Setup, local: &'a dyn Fn(&Place) -> Point2) -> Self {
        let random = Random::new(scene.world.crowd().seed(), u64::MAX);
        Self { scene, setup, random, gaits: MotionTable::biped(), local, taken: Default::default(), main_ground: None }
    }

    pub fn spawn(&mut self, spec: &AgentSpec, count: u32) -> Result {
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
            let site @ (position, height) = self.place(spec, radius, &costs, index as f32 / count as f32)?;
            let (goals, heights): (Vec<Point2>, Vec<_>) = self.goals(spec, site, radius, &costs)?.into_iter().unzip();
            let heights = heights.into_iter().flatten().collect();
            let towards_goal = goals.first().map_or(0.0, |goal| libm::atan2f(goal.y - position.y, goal.x - position.x));
            let heading =
                spec.heading.map_or(if spec.position.is_some() { 0.0 } else { towards_goal }, f32::to_radians);
            let agent = height.into_iter().try_fold(Agent::new(position, radius, speed)?, Agent::with_height)?;
            let agent = self.agent(spec, agent.with_heading(heading)?, speed)?;
            let (tolerance, leaves, settles) =
                (spec.tolerance.unwrap_or(0.5), spec.leave == Some(true), spec.settle == Some(true));
            Positive::new("tolerance", tolerance)?;
            let id = self.scene.world.add(agent);
            if !costs.is_empty() {
                self.scene.world.set_terrain_costs(id, costs.clone())?;
            }
            self.scene.minds.add(id, spec)?;
            self.scene.travellers.push(Traveller { id, goals, heights, reached: 0, tolerance, leaves, settles, team });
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

    fn place(&mut self, spec: &AgentSpec, radius: f32, costs: &[(Terrain, f32)], share: f32) -> Result<Site> {
        let (Some([low, high]), local) = (self.scene.world.mesh().map(NavMesh::bounds), self.local) else {
            return refuse("there is no mesh");
        };
        let site @ (position, _) = match (&spec.position, &spec.ring, &spec.area) {
            (Some(position), ..) => (local(position), position.height),
            (None, Some(ring), None) => {
                let offset = Vector::from([libm::cosf(TAU * share), libm::sinf(TAU * share)]) * ring.radius;
                (local(&ring.center) + offset, ring.center.height)
            }
            (None, None, area) => {
                let is_solid = spec.solid != Some(false);
                let found = (0..TRIES).find_map(|_| {
                    self.random_site(*area, radius).filter(|&site| self.is_free(site, radius, costs, is_solid))
                });
                found.ok_or(Error::Usage("there is no room in the area for so many".into()))?
            }
            _ => return refuse("a group has an `area` or a `ring`, not both"),
        };
        if position.sup(&low).inf(&high) != position {
            return refuse("the agent starts outside the bounds");
        }
        if spec.solid != Some(false) {
            self.taken.insert(rstar::primitives::GeomWithData::new(square(position, radius).into(), (site, radius)));
        }
        Ok(site)
    }

    fn random_site(&mut self, area: Option<[Place; 2]>, radius: f32) -> Option<Site> {
        let mesh = self.scene.world.mesh()?;
        if area.is_none() && mesh.is_level() {
            self.main_ground = self.main_ground.or_else(|| main_ground(mesh, radius));
            let point = mesh.random_points_3d(self.main_ground?, radius, self.random.unit().to_bits().into()).next()?;
            return Some((from_above(point), Some(point.y)));
        }
        let [a, b] = area.map_or(mesh.bounds(), |corners| corners.each_ref().map(self.local));
        let point = Point2::new(self.random.between(a.x, b.x), self.random.between(a.y, b.y));
        let Some(((one, other), bake)) = area.and_then(|[a, b]| a.height.zip(b.height)).zip(mesh.bake_settings())
        else {
            return Some((point, None));
        };
        let mut floors = mesh.floors_at(point);
        floors.retain(|floor| (one.min(other) - bake.step()..=one.max(other) + bake.step()).contains(floor));
        Some((point, Some(*floors.get((self.random.unit() * floors.len() as f32) as usize)?)))
    }

    fn is_free(&self, (point, height): Site, radius: f32, costs: &[(Terrain, f32)], is_solid: bool) -> bool {
        let (world, Some(mesh)) = (&self.scene.world, self.scene.world.mesh()) else { return false };
        let is_on_floor = |other: Option<f32>| {
            height
                .zip(other)
                .zip(mesh.bake_settings())
                .is_none_or(|((own, other), bake)| (own - other).abs() < bake.headroom())
        };
        let mut is_free = mesh.access(radius, costs).is_ok_and(|access| access.with_height(height).fits(point));
        world.crowd().obstacles().for_each_near(point, radius, |obstacle| is_free &= !is_on_floor(obstacle.height()));
        let mut near = self.taken.locate_in_envelope_intersecting(square(point, radius)).map(|taken| taken.data);
        is_free
            && (!is_solid
                || near.all(|((other, floor), reach)| (other - point).norm() >= reach + radius || !is_on_floor(floor)))
    }

    fn goals(
        &mut self,
        spec: &AgentSpec,
        (position, height): Site,
        radius: f32,
        costs: &[(Terrain, f32)],
    ) -> Result<Vec<Site>> {
        let Some(mesh) = self.scene.world.mesh() else { return Ok(Vec::new()) };
        let middle =
            spec.ring.as_ref().map_or(mesh.bounds()[0].lerp(&mesh.bounds()[1], 0.5), |ring| (self.local)(&ring.center));
        let goals: Vec<Site> = match &spec.goals {
            None => Vec::new(),
            Some(Goals::Points(points)) => points.iter().map(|point| ((self.local)(point), point.height)).collect(),
            Some(Goals::Rule(GoalRule::Opposite)) => vec![(middle + (middle - position), height)],
            Some(Goals::Rule(GoalRule::Random)) => {
                let (seed, start) = (self.random.unit().to_bits().into(), in_space(position, height.unwrap_or(0.0)));
                let goal =
                    match mesh.access(radius, costs).ok().filter(|_| costs.iter().any(|cost| cost.1.is_infinite())) {
                        Some(access) => access.random_points_within_3d(start, f32::MAX, seed).next(),
                        None => mesh.random_points_3d(start, radius, seed).next(),
                    };
                goal.map(|goal| (from_above(goal), height.map(|_| goal.y))).into_iter().collect()
            }
        };
        goals.iter().try_for_each(|&(goal, _)| Destination::new(goal).map(drop))?;
        Ok(goals)
    }
}

fn square(point: Point2, radius: f32) -> rstar::AABB<[f32; 2]> {
    rstar::AABB::from_corners((point - Vector::repeat(radius)).into(), (point + Vector::repeat(radius)).into())
}
