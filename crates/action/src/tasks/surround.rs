//! Taking a place round a target.
//!
//! Nothing keeps a list of the places. An attacker's destination is its claim, and the others near the target read that.

use std::f32::consts::{PI, TAU};

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{Actor, AgentId, Destination, PilotStatus, Point, Vector, VectorExt};

use super::executor::{Executor, UNREACHABLE, place};
use crate::Failure;
use crate::world::orders::Command;
use crate::world::site::Site;

/// Seconds between looks for a better place.
const RETHINK: f32 = 0.4;
/// Places are this many diameters apart, and so are rings of them.
const SPACING: f32 = 1.05;
const RING_SPACING: f32 = 2.2;
const MOST_RINGS: u8 = 6;
const MOST_PLACES: f32 = 64.0;
/// The way round to a place goes in steps of this many radians.
const ARC_STEP: f32 = 0.5;
/// One who is this many radii nearer to a place may take it from another.
const OUTRUN: f32 = 3.0;
/// A target slower than this share of the attacker's speed stands still.
const STANDING: f32 = 0.1;
/// So does one that is going nowhere and is slower than this share. It is only making way, and will soon stop.
const SHUFFLING: f32 = 0.6;

#[derive(Clone, Debug)]
pub(crate) struct Surround {
    pub target: AgentId,
    pub reach: Positive,
    /// Its place, from the target's centre.
    pub offset: Option<Vector>,
    pub until_rethink: f32,
}

/// The rings of places round a target for one attacker.
#[derive(Clone, Copy)]
struct Rings {
    me: Actor,
    centre: Point,
    /// Of the target, on a level.
    height: Option<f32>,
    /// The distance from the centre at which the target is just in reach.
    farthest: f32,
    innermost: f32,
    tolerance: f32,
}

fn angle_of(vector: Vector) -> f32 {
    libm::atan2f(vector.y, vector.x)
}

fn towards(angle: f32) -> Vector {
    let (sin, cos) = libm::sincosf(angle);
    Vector::from([cos, sin])
}

impl Surround {
    /// Takes up the place that the agent still has from its last strike, if any.
    /// Giving that up would let another in, and a new count of places would shuffle the whole ring.
    pub fn resume(&mut self, mover: &Executor) {
        let (Ok(me), Ok(target)) = (mover.me(), mover.actor(self.target)) else { return };
        let rings = Rings::round(me, &target, self.reach);
        let post = mover.destination().map(|post| rings.claim_of(post));
        let side = post.filter(|post| rings.is_on(rings.innermost, post)).and_then(|post| post.direction());
        self.offset = side.map(|side| side * rings.innermost);
    }

    pub fn update(&mut self, mover: &mut Executor, dt: f32) -> Result<bool, Failure> {
        let (me, target, status) = (mover.me()?, mover.actor(self.target)?, mover.status()?);
        let (here, centre) = (mover.here()?, mover.site(self.target)?);
        let rings @ Rings { farthest, .. } = Rings { height: centre.height, ..Rings::round(me, &target, self.reach) };
        let (distance, is_in_sight) = ((centre.point - here.point).norm(), mover.world().is_in_sight(here, centre));
        let least_speed = if mover.is_going_somewhere(self.target) { STANDING } else { SHUFFLING };
        let is_moving = target.motion.speed() > least_speed * mover.top_speed();
        if distance <= farthest && is_in_sight && (is_moving || status == PilotStatus::Arrived && self.offset.is_some())
        {
            return Ok(true);
        } else if status == UNREACHABLE && self.offset.is_none() {
            return Err(Failure::Unreachable);
        }

        self.until_rethink -= dt;
        if self.until_rethink <= 0.0 || status == PilotStatus::Idle {
            // The way to its place may lead out of sight.
            let is_near = is_in_sight && distance < rings.radius(MOST_RINGS) || self.offset.is_some() && !is_moving;
            (self.offset, self.until_rethink) =
                (is_near.then(|| rings.choose(mover, self.target, self.offset)).flatten(), RETHINK);
        }
        match self.offset {
            Some(offset) if is_moving => mover.track(
                place(centre.towards(mover.crowd(), target.motion.predict(RETHINK) + offset))?.without_stopping(),
            ),
            Some(offset) => rings.go_round(mover, offset),
            None => mover.track(place(centre)?),
        }
        .map(|()| false)
    }
}

impl Rings {
    fn round(me: Actor, target: &Actor, reach: Positive) -> Self {
        let (farthest, spare) = (me.radius + target.radius + reach.get(), (0.5 * reach.get()).min(me.radius));
        let tolerance = (0.4 * spare).min(0.25 * me.radius);
        Self { me, centre: target.motion.position, height: None, farthest, innermost: farthest - spare, tolerance }
    }

    fn middle(&self) -> Site {
        Site { point: self.centre, height: self.height }
    }

    fn radius(&self, ring: u8) -> f32 {
        self.innermost + f32::from(ring) * RING_SPACING * 2.0 * self.me.radius
    }

    fn is_on(&self, ring_radius: f32, offset: &Vector) -> bool {
        (offset.norm() - ring_radius).abs() < self.me.radius
    }

    /// The place that a destination stands for. An attacker's is in line with its facing, however the target is jostled.
    fn claim_of(&self, destination: Destination) -> Vector {
        let offset = destination.point() - self.centre;
        let in_line = destination.facing().map(|facing| -towards(facing) * offset.norm());
        in_line.filter(|in_line| (in_line - offset).norm() < self.me.radius).unwrap_or(offset)
    }

    /// The free place on the innermost ring that has one, the nearest first. It keeps its own unless it can move in.
    fn choose(&self, mover: &Executor, target: AgentId, own: Option<Vector>) -> Option<Vector> {
        let Self { me, centre, .. } = *self;
        let from = me.motion.position - centre;
        let beside = |side: f32| centre + towards(angle_of(from) + side * 0.5 * PI) * self.innermost;
        let is_hemmed_in = [-1.0, 1.0].into_iter().all(|side| !mover.world().is_in_sight(self.middle(), beside(side)));
        // Each other agent takes up the place that it is bound for, or else that where it stands.
        let mut taken: Vec<(Vector, f32)> = Vec::new();
        for other in self.middle().floor(mover.crowd()).agents_near(centre, self.radius(MOST_RINGS + 1)) {
            let spot = other.pilot().destination().map_or(other.position(), |bound| centre + self.claim_of(bound));
            // Where nobody can get past, the places go in the order of the file.
            let is_outrun = is_hemmed_in
                && (other.position() - spot).norm() > (me.motion.position - spot).norm() + OUTRUN * me.radius;
            // Those who decide at the same time may claim the same place. The one with the lowest id keeps it.
            let is_outranked = mover.is_buffered()
                && other.id() > me.id
                && other.pilot().is_under_way()
                && own.is_some_and(|own| (spot - centre - own).norm() < other.radius() + me.radius);
            if other.id() != me.id
                && !is_outranked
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
            let site = self.middle().towards(mover.crowd(), centre + offset);
            site.floor(mover.crowd()).for_each_obstacle(centre + offset, me.radius, |_| is_free = false);
            is_free
                && mover.world().is_in_sight(self.middle(), site.point)
                && mover.world().is_open(me.id, site, site.point, me.radius)
        };
        (0..MOST_RINGS).map(|ring| self.radius(ring)).find_map(|radius| {
            let is_on_ring = |offset: &Vector| self.is_on(radius, offset);
            // Counting from a place that is taken leaves no gaps too small to use.
            let first = angle_of(taken.iter().map(|other| other.0).find(is_on_ring).unwrap_or(from));
            let count = (PI / libm::asinf((SPACING * me.radius / radius).min(1.0))).floor().min(MOST_PLACES);
            let places = (0..count as u8).map(|index| towards(first + TAU * f32::from(index) / count) * radius);
            // A place to wait in is not worth a walk round the block.
            let is_handy = |offset: &Vector| radius == self.innermost || !is_hemmed_in || offset.dot(&from) > 0.0;
            let nearest = || {
                places.filter(is_handy).filter(is_free).min_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            };
            own.filter(|own| is_on_ring(own) && is_free(own)).or_else(nearest)
        })
    }

    /// Sends the agent to its place, outside those who have theirs.
    fn go_round(&self, mover: &mut Executor, offset: Vector) -> Result<(), Failure> {
        let (me, spot) = (self.me, self.centre + offset);
        if mover.destination().is_some_and(|bound| {
            (bound.point() - spot).norm() <= self.tolerance
                && bound == self.order(bound.into(), offset).unwrap_or(bound)
        }) {
            return Ok(());
        }
        let from = me.motion.position - self.centre;
        let (turn, outside) =
            (libm::atan2f(offset.perp(&from), offset.dot(&from)), offset.norm() + RING_SPACING * me.radius);
        // From afar, the way meets the circle at a tangent.
        let round = turn.abs() - libm::acosf((outside / from.norm()).min(1.0));
        let steps = if turn.abs() > ARC_STEP && round > 0.0 { (round / ARC_STEP).ceil() as u8 } else { 0 };
        let on_arc = |step: u8| {
            self.centre
                + towards(angle_of(offset) + turn.signum() * round * f32::from(step) / f32::from(steps + 1)) * outside
        };
        let route: Vec<Point> = (0..=steps).rev().filter(|_| steps > 0).map(on_arc).chain([spot]).collect();
        let (world, spot) = (mover.world(), self.middle().towards(mover.crowd(), spot));
        let leg = |from: Site, &to: &Point| {
            world.is_open(me.id, from, to, me.radius).then(|| from.towards(world.crowd(), to))
        };
        let is_open = route.iter().try_fold(mover.here()?, leg).is_some_and(|end| end.leads_to(world.crowd(), spot));

        mover.go_to(self.order(spot, offset).ok_or(Failure::NoPlace)?)?;
        if is_open {
            mover.command(Command::Route(route));
        }
        Ok(())
    }

    fn order(&self, spot: Site, offset: Vector) -> Option<Destination> {
        let destination = spot.destination().ok()?.accurate().with_tolerance(self.tolerance.max(1e-9)).ok()?;
        destination.with_facing(angle_of(-offset.direction()?)).ok()
    }
}
