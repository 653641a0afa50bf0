//! Fleeing and hiding: choosing a reachable place away from a threat, or out of its sight.

use std::f32::consts::TAU;

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{Actor, AgentId, PilotStatus, Point, Vector, VectorExt, WallSource};

use super::{Mover, place};
use crate::Failure;

/// Seconds between choices.
const RETHINK: f32 = 0.7;
const DIRECTIONS: u8 = 16;
/// Routes are sought to at most this many of the best-looking places.
const ROUTES: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Escape {
    pub threat: AgentId,
    pub distance: Positive,
    pub hides: bool,
    pub refuge: Option<Point>,
    pub until_rethink: f32,
}

impl Escape {
    pub fn new(threat: AgentId, distance: Positive, hides: bool) -> Self {
        Self { threat, distance, hides, refuge: None, until_rethink: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Mover, dt: f32) -> Result<bool, Failure> {
        let (me, threat, status) = (mover.me()?, mover.actor(self.threat)?.motion.position, mover.status()?);
        let is_safe = if self.hides {
            status == PilotStatus::Arrived && is_hidden(mover, threat, me.motion.position, 0.0)
        } else {
            (me.motion.position - threat).norm() >= self.distance.get()
        };
        self.until_rethink -= dt;
        if is_safe || self.until_rethink > 0.0 && status != PilotStatus::Idle {
            return Ok(is_safe);
        }
        self.until_rethink = RETHINK;
        let still_good = status == PilotStatus::Moving
            && self.hides
            && self.refuge.is_some_and(|refuge| is_hidden(mover, threat, refuge, me.radius));
        if !still_good {
            let refuge = *self.refuge.insert(self.choose(mover, &me, threat).ok_or(Failure::NoPlace)?);
            mover.go_to(if self.hides { place(refuge)? } else { place(refuge)?.without_stopping() })?;
        }
        Ok(false)
    }

    fn choose(&self, mover: &mut Mover, me: &Actor, threat: Point) -> Option<Point> {
        let (here, range) = (me.motion.position, self.distance.get());
        let rings: &[f32] = if self.hides { &[0.1, 0.2, 0.35, 0.5, 0.75, 1.0] } else { &[0.25, 0.6, 1.1] };
        let around = rings.iter().flat_map(|ring| {
            (0..DIRECTIONS).map(move |step| {
                let (sin, cos) = libm::sincosf(TAU * f32::from(step) / f32::from(DIRECTIONS));
                here + Vector::from([cos, sin]) * (ring * range)
            })
        });
        let mut places: Vec<Point> = around.chain(self.refuge).collect();
        if self.hides {
            places.push(here);
            mover.world.crowd().obstacles().for_each_near(here, range, |cover| {
                places.extend(
                    (cover.center() - threat)
                        .direction()
                        .map(|shadow| cover.center() + shadow * (cover.radius() + 1.5 * me.radius)),
                );
            });
        }
        // A hider wants the shortest way, and one who flees the most distance, with a liking for the last choice.
        let worth = |point: Point, length: f32| {
            let gain = (point - threat).norm() + if Some(point) == self.refuge { 0.1 * range } else { 0.0 };
            if self.hides { 0.3 * gain - length } else { gain - 0.3 * length }
        };
        let is_usable = |mover: &Mover, point: Point| {
            let mut is_free = mover.world.is_clear(point, point, me.radius);
            mover.world.crowd().obstacles().for_each_near(point, me.radius, |_| is_free = false);
            is_free && (!self.hides || is_hidden(mover, threat, point, me.radius))
        };
        places.retain(|&point| is_usable(mover, point));
        places.sort_by(|&a, &b| worth(b, (b - here).norm()).total_cmp(&worth(a, (a - here).norm())));

        let towards_threat = (threat - here).direction().unwrap_or_default();
        let ways = places.into_iter().filter_map(|point| mover.world.way_to(here, point, me.radius)).take(ROUTES);
        let scored = ways.map(|way| {
            let into_danger =
                (way.first_turn - here).direction().map_or(0.0, |course| course.dot(&towards_threat).max(0.0));
            (worth(way.end, way.length) - into_danger * range, way.end)
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}

/// Whether walls or obstacles hide a disc's middle and both its sides from an eye.
fn is_hidden(mover: &Mover, eye: Point, point: Point, radius: f32) -> bool {
    let (crowd, ray) = (mover.world.crowd(), point - eye);
    let aside = Vector::from([-ray.y, ray.x]).direction().unwrap_or_default() * radius;
    [point, point + aside, point - aside].into_iter().all(|point| {
        let mut hidden = crowd.walls().ray_cast(eye, point).is_some();
        crowd.obstacles().for_each_near(eye, ray.norm(), |obstacle| {
            hidden |= crate::perception::blocks_sight(&obstacle, eye, point)
        });
        hidden
    })
}
