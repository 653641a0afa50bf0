//! Surrounding a target: attack slots, here called places, on concentric rings around it.
//!
//! No manager keeps a list of the places. An attacker reserves one by making it its destination, which the other
//! agents near the target read.

use std::f32::consts::{PI, TAU};

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{Actor, AgentId, Destination, Ground, Location, PilotStatus, Point, Vector, VectorExt};

use super::context::{TaskContext, UNREACHABLE, destination_at};
use super::striking::Attack;
use crate::Failure;
use crate::world::intents::Journey;
use crate::world::lines::location;

/// The seconds between searches for a better place.
const RETHINK_INTERVAL: f32 = 0.4;
/// The distance between places on a ring, in diameters.
const SPACING: f32 = 1.05;
/// The distance between rings, in diameters.
const RING_SPACING: f32 = 2.2;
const MAX_RINGS: u8 = 6;
/// The greatest number of places on one ring.
const MAX_PLACES: f32 = 64.0;
/// The arc around the target to a place has a waypoint at least every this many radians.
const ARC_STEP: f32 = 0.5;
/// Where the target is hemmed in, an agent that is this many radii nearer to a place may take it from another.
const TAKEOVER_RADII: f32 = 3.0;

/// The state of surrounding a target.
#[derive(Clone, Debug)]
pub(crate) struct Surround {
    pub target: AgentId,
    pub reach: Positive,
    /// The agent's place, relative to the target's centre.
    pub offset: Option<Vector>,
    pub until_rethink: f32,
}

/// The rings of places around a target, sized for one attacker.
#[derive(Clone, Copy)]
struct Rings {
    me: Actor,
    centre: Point,
    /// Where the target has its footing.
    middle: Location,
    /// The distance from the centre at which the target is just in reach.
    farthest: f32,
    /// The radius of the innermost ring.
    innermost: f32,
    /// How near to its place the attacker has to get.
    tolerance: f32,
}

fn angle_of(vector: Vector) -> f32 {
    libm::atan2f(vector.y, vector.x)
}

fn unit_vector(angle: f32) -> Vector {
    let (sin, cos) = libm::sincosf(angle);
    Vector::from([cos, sin])
}

impl Surround {
    /// Takes up the place that the agent still holds from its last attack, if any.
    ///
    /// Giving it up would let another agent in, and laying out the places again would shuffle the whole ring.
    pub fn resume(&mut self, context: &TaskContext) {
        let (Ok(me), Ok(target)) = (context.me(), context.actor(self.target)) else { return };
        let rings = Rings::around(me, &target, Location::flat(target.motion.position), self.reach);
        let held = context.destination().map(|destination| rings.reserved_offset(destination));
        let side = held.filter(|held| rings.is_on(rings.innermost, held)).and_then(|held| held.direction());
        self.offset = side.map(|side| side * rings.innermost);
    }

    pub fn update(&mut self, context: &mut TaskContext, dt: f32) -> Result<bool, Failure> {
        let me = context.me()?;
        let target = context.actor(self.target)?;
        let status = context.status()?;
        let attacker = context.figure(context.id)?;
        let victim = context.figure(self.target)?;
        let world = context.world();
        let centre = victim.location;
        let rings = Rings::around(me, &target, world.foothold(victim), self.reach);
        let distance = (centre.point() - attacker.location.point()).norm();
        let has_clear_line = world.has_clear_line(attacker.location, rings.middle);
        let is_moving = context.is_on_the_move(self.target);
        let is_in_place = status == PilotStatus::Arrived && self.offset.is_some();
        // Across an edge, as from below a crate, there are no places, and the attacker strikes from wherever it can.
        if (is_moving || is_in_place || !has_clear_line) && world.can_strike(attacker, victim, rings.farthest) {
            context.follow_through(self.target, rings.innermost)?;
            return Ok(true);
        }
        let attack = Attack { attacker, target: victim, range: rings.farthest };
        if self.offset.is_none() && attack.approach_across_edge(context)? {
            return Ok(false);
        }
        if status == UNREACHABLE && self.offset.is_none() {
            return Err(Failure::Unreachable);
        }

        self.until_rethink -= dt;
        if self.until_rethink <= 0.0 || status == PilotStatus::Idle {
            // An agent that has a place keeps choosing while out of sight, as its route there may lead behind a wall.
            let is_near = has_clear_line && distance < rings.radius(MAX_RINGS) || self.offset.is_some() && !is_moving;
            self.offset = if is_near { rings.choose(context, self.target, self.offset) } else { None };
            self.until_rethink = RETHINK_INTERVAL;
        }
        match self.offset {
            Some(offset) if is_moving => {
                let ahead = context.towards(centre, target.motion.predict(RETHINK_INTERVAL) + offset);
                context.track(destination_at(ahead)?.without_stopping())?;
            }
            Some(offset) => rings.go_around(context, offset)?,
            None => context.track(destination_at(centre)?)?,
        }
        Ok(false)
    }
}

impl Rings {
    fn around(me: Actor, target: &Actor, middle: Location, reach: Positive) -> Self {
        let farthest = me.radius + target.radius + reach.get();
        let spare = (0.5 * reach.get()).min(me.radius);
        let tolerance = (0.4 * spare).min(0.25 * me.radius);
        Self { me, centre: target.motion.position, middle, farthest, innermost: farthest - spare, tolerance }
    }

    fn radius(&self, ring: u8) -> f32 {
        self.innermost + f32::from(ring) * RING_SPACING * 2.0 * self.me.radius
    }

    fn is_on(&self, ring_radius: f32, offset: &Vector) -> bool {
        (offset.norm() - ring_radius).abs() < self.me.radius
    }

    /// The place that a destination reserves, relative to the centre.
    ///
    /// An attacker's destination faces the target, so its facing gives the place even after the target is jostled.
    fn reserved_offset(&self, destination: Destination) -> Vector {
        let offset = destination.point() - self.centre;
        let in_line = destination.facing().map(|facing| -unit_vector(facing) * offset.norm());
        in_line.filter(|in_line| (in_line - offset).norm() < self.me.radius).unwrap_or(offset)
    }

    /// The nearest free place on the innermost ring that has one. The agent keeps `own` unless it can move inwards.
    fn choose(&self, context: &TaskContext, target: AgentId, own: Option<Vector>) -> Option<Vector> {
        let Self { me, centre, middle, .. } = *self;
        let from = me.motion.position - centre;
        // The target is hemmed in if walls hide both its sides, as in a corridor.
        let beside = |side: f32| centre + unit_vector(angle_of(from) + side * 0.5 * PI) * self.innermost;
        let is_hemmed_in = [-1.0, 1.0]
            .into_iter()
            .all(|side| !context.world().has_clear_line(middle, context.towards(middle, beside(side))));
        // Each other agent occupies the place that it is heading for, or else the place where it stands.
        let mut taken: Vec<(Vector, f32)> = Vec::new();
        for other in context.crowd().agents_around(middle, self.radius(MAX_RINGS + 1)) {
            let bound = if other.pilot().leader().is_some() { None } else { other.pilot().destination() };
            let spot = bound.map_or(other.position(), |bound| centre + self.reserved_offset(bound));
            // Where agents cannot pass each other, places go to them in the order that they stand in line.
            let is_outrun = is_hemmed_in
                && (other.position() - spot).norm() > (me.motion.position - spot).norm() + TAKEOVER_RADII * me.radius;
            // Agents that decide at the same time may reserve the same place. The lowest id keeps it.
            let loses_tie = other.id() > me.id
                && other.pilot().is_under_way()
                && own.is_some_and(|own| (spot - centre - own).norm() < other.radius() + me.radius);
            if other.id() != me.id
                && !loses_tie
                && !is_outrun
                && other.id() != target
                && other.is_solid()
                && (spot - centre).norm() > other.radius()
            {
                taken.push((spot - centre, other.radius()));
            }
        }
        let is_free = |offset: &Vector| {
            let mut is_free = taken.iter().all(|other| (other.0 - offset).norm() >= 0.98 * (other.1 + me.radius));
            let place = context.towards(middle, centre + offset);
            context.crowd().for_each_obstacle_around(place, me.radius, |_| is_free = false);
            is_free
                && context.world().has_clear_line(middle, place)
                && context.world().is_walkable(me.id, place, place, me.radius)
        };
        (0..MAX_RINGS).map(|ring| self.radius(ring)).find_map(|radius| {
            let is_on_ring = |offset: &Vector| self.is_on(radius, offset);
            // Laying out the places from one that is taken leaves no gaps too small to use.
            let first = angle_of(taken.iter().map(|other| other.0).find(is_on_ring).unwrap_or(from));
            let count = (PI / libm::asinf((SPACING * me.radius / radius).min(1.0))).floor().min(MAX_PLACES);
            let places = (0..count as u8).map(|index| unit_vector(first + TAU * f32::from(index) / count) * radius);
            // A place on an outer ring is only for waiting, and is not worth a long detour to the far side.
            let is_convenient = |offset: &Vector| radius == self.innermost || !is_hemmed_in || offset.dot(&from) > 0.0;
            let nearest = || {
                places
                    .filter(is_convenient)
                    .filter(is_free)
                    .min_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            };
            own.filter(|own| is_on_ring(own) && is_free(own)).or_else(nearest)
        })
    }

    /// Sends the agent to its place, by an arc that passes outside the agents already on that ring.
    fn go_around(&self, context: &mut TaskContext, offset: Vector) -> Result<(), Failure> {
        let me = self.me;
        let spot = self.centre + offset;
        // Keep the current order if it is already for this place.
        if let Some(current) = context.destination()
            && (current.point() - spot).norm() <= self.tolerance
            && self
                .destination_for(location(current.point(), current.height()), offset)
                .is_none_or(|wanted| wanted == current)
        {
            return Ok(());
        }
        let from = me.motion.position - self.centre;
        let turn = libm::atan2f(offset.perp(&from), offset.dot(&from));
        let outside = offset.norm() + RING_SPACING * me.radius;
        // From afar the route meets the circle at a tangent, which shortens the arc.
        let arc = turn.abs() - libm::acosf((outside / from.norm()).min(1.0));
        let steps = if turn.abs() > ARC_STEP && arc > 0.0 { (arc / ARC_STEP).ceil() as u8 } else { 0 };
        let on_arc = |step: u8| {
            let angle = angle_of(offset) + turn.signum() * arc * f32::from(step) / f32::from(steps + 1);
            self.centre + unit_vector(angle) * outside
        };
        let route: Vec<Point> =
            if steps > 0 { (0..=steps).rev().map(on_arc).chain([spot]).collect() } else { vec![spot] };

        // Use the arc only if every leg of it is walkable. Otherwise the pilot asks for a route as usual.
        let world = context.world();
        let spot = context.towards(self.middle, spot);
        let leg = |from: Location, &point: &Point| {
            let to = context.towards(from, point);
            world.is_walkable(me.id, from, to, me.radius).then_some(to)
        };
        let end = route.iter().try_fold(context.here()?, leg);
        let is_walkable = end.is_some_and(|end| world.crowd().ground().connected(end, spot));

        let destination = self.destination_for(spot, offset).ok_or(Failure::NoPlace)?;
        context.intent.journey =
            Some(if is_walkable { Journey::Along(destination, route) } else { Journey::GoTo(destination) });
        Ok(())
    }

    /// An accurate destination at `spot` that faces the target.
    fn destination_for(&self, spot: Location, offset: Vector) -> Option<Destination> {
        let destination = Destination::at(spot).ok()?.accurate().with_tolerance(self.tolerance.max(1e-9)).ok()?;
        destination.with_facing(angle_of(-offset.direction()?)).ok()
    }
}
