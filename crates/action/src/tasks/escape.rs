//! Fleeing and hiding: choosing a reachable place away from a threat, or out of its sight.

use std::f32::consts::TAU;

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{Actor, AgentId, Crowd, PilotStatus, Point, Vector, VectorExt};

use super::mover::{Mover, place};
use crate::Failure;
use crate::world::site::Site;
use crate::world::survey::{Need, Survey, Way, is_hidden};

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
    pub refuge: Option<Site>,
    pub until_rethink: f32,
}

impl Escape {
    pub fn new(threat: AgentId, distance: Positive, hides: bool) -> Self {
        Self { threat, distance, hides, refuge: None, until_rethink: 0.0 }
    }

    pub fn update(&mut self, mover: &mut Mover, dt: f32) -> Result<bool, Failure> {
        let (me, here, threat, status) = (mover.me()?, mover.here()?, mover.site(self.threat)?, mover.status()?);
        let is_safe = if self.hides {
            status == PilotStatus::Arrived && is_hidden(mover.world.crowd(), threat, here, 0.0)
        } else {
            here.distance_to(threat) >= self.distance.get()
        };
        self.until_rethink -= dt;
        if is_safe || self.until_rethink > 0.0 && status != PilotStatus::Idle {
            return Ok(is_safe);
        }
        let still_good = status == PilotStatus::Moving
            && self.hides
            && self.refuge.is_some_and(|refuge| is_hidden(mover.world.crowd(), threat, refuge, me.radius));
        if still_good {
            mover.world.forget_survey(mover.id);
        } else {
            let Some(ways) = mover.world.survey(mover.id, |crowd| self.plan(crowd, (&me, here), threat)) else {
                return Ok(false);
            };
            let refuge = *self.refuge.insert(self.choose(&ways, me.motion.position, threat).ok_or(Failure::NoPlace)?);
            mover.go_to(if self.hides { place(refuge)? } else { place(refuge)?.without_stopping() })?;
        }
        self.until_rethink = RETHINK;
        Ok(false)
    }

    /// Lists the places worth a look, the best-looking first.
    fn plan(&self, crowd: &Crowd, (me, from): (&Actor, Site), threat: Site) -> Survey {
        let (here, range) = (me.motion.position, self.distance.get());
        let rings: &[f32] = if self.hides { &[0.1, 0.2, 0.35, 0.5, 0.75, 1.0] } else { &[0.25, 0.6, 1.1] };
        let around = rings.iter().flat_map(|ring| {
            (0..DIRECTIONS).map(move |step| {
                let (sin, cos) = libm::sincosf(TAU * f32::from(step) / f32::from(DIRECTIONS));
                here + Vector::from([cos, sin]) * (ring * range)
            })
        });
        let mut places: Vec<Point> = around.chain(self.refuge.map(|refuge| refuge.point)).collect();
        if self.hides {
            places.push(here);
            from.floor(crowd).for_each_obstacle(here, range, |cover| {
                places.extend(
                    (cover.center() - threat.point)
                        .direction()
                        .map(|shadow| cover.center() + shadow * (cover.radius() + 1.5 * me.radius)),
                );
            });
        }
        let worth = |point: Point| self.worth(point.into(), (point - here).norm(), threat);
        places.sort_by(|&a, &b| worth(b).total_cmp(&worth(a)));
        let places = places.into_iter().map(|point| (point, me.radius)).collect();
        Survey::new(me.id, from, places, Need::Free { eye: self.hides.then_some(threat) }, ROUTES)
    }

    /// A hider wants the cheapest way, and one who flees the most distance, with a liking for the last choice.
    fn worth(&self, site: Site, cost: f32, threat: Site) -> f32 {
        let is_last_choice = self.refuge.is_some_and(|refuge| refuge.point == site.point);
        let gain = site.distance_to(threat) + if is_last_choice { 0.1 * self.distance.get() } else { 0.0 };
        if self.hides { 0.3 * gain - cost } else { gain - 0.3 * cost }
    }

    fn choose(&self, ways: &[Way], here: Point, threat: Site) -> Option<Site> {
        let towards_threat = (threat.point - here).direction().unwrap_or_default();
        let scored = ways.iter().map(|way| {
            let into_danger =
                (way.first_turn - here).direction().map_or(0.0, |course| course.dot(&towards_threat).max(0.0));
            (self.worth(way.end, way.cost, threat) - into_danger * self.distance.get(), way.end)
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
