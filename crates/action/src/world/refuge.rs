//! Choosing a place away from a threat, or out of its sight.

use std::f32::consts::TAU;

use wrangle_steering::{Crowd, Point, Vector, VectorExt, WallSource};

use super::site::Site;
use crate::perception::blocks_sight;

const DIRECTIONS: u8 = 24;
/// The rings of places in the open, as shares of the distance.
const FLEEING_RINGS: &[f32] = &[0.25, 0.6, 1.1];
const HIDING_RINGS: &[f32] = &[0.1, 0.2, 0.35, 0.5, 0.75, 1.0];
/// The places beside walls are this share of the distance apart.
#[cfg(feature = "navigation")]
pub(super) const SPACING: f32 = 0.1;
/// A place is amply safe at this many times the distance, and each unit beyond that is worth only this much.
const AMPLE: f32 = 1.1;
const BEYOND_AMPLE: f32 = 0.12;
/// What a place is worth for being safe, and for being the last choice, as shares of the distance.
const SAFETY: f32 = 0.75;
const LOYALTY: f32 = 0.1;
/// What a unit of the way takes from the worth of a place to flee to, and a unit of distance adds to one to hide in.
const FLEEING_TOIL: f32 = 0.15;
const HIDING_GAIN: f32 = 0.3;
/// What each unit by which the way comes nearer to the threat takes from it.
const RISK: f32 = 1.5;
/// What it costs to look at a place closely, in the unit of the route budget.
const LOOK: usize = 10;

/// What is sought.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refuge {
    pub threat: Site,
    pub threat_radius: f32,
    /// How far from the threat is safe or, for one who hides, how far off the place may be.
    pub distance: f32,
    pub hides: bool,
    /// The last choice, which is liked a little better.
    pub last: Option<Site>,
}

impl Refuge {
    /// The places worth a look, besides those along the walls of a mesh.
    pub fn open_places(&self, crowd: &Crowd, from: Site, radius: f32) -> impl Iterator<Item = Point> + use<> {
        let (here, floor) = (from.point, from.floor(crowd));
        let away = (here - self.threat.point).direction().unwrap_or(Vector::<2>::x());
        let round = (0..DIRECTIONS).map(|step| {
            let (sin, cos) = libm::sincosf(TAU * f32::from(step) / f32::from(DIRECTIONS));
            Vector::from([away.x * cos - away.y * sin, away.x * sin + away.y * cos])
        });
        let mut directions: Vec<Vector> = round.collect();
        // In a passage, only its own direction leads far.
        floor.for_each_near(here, 4.0 * radius, &mut |wall| {
            let along = (wall.ends()[1] - wall.ends()[0]).direction();
            directions.extend(along.into_iter().flat_map(|along| [along, -along]));
        });
        let rings = if self.hides { HIDING_RINGS } else { FLEEING_RINGS };
        let on_rings =
            rings.iter().flat_map(|ring| directions.iter().map(move |way| here + way * (ring * self.distance)));
        let mut places: Vec<Point> = on_rings.chain([here]).chain(self.last.map(|last| last.point)).collect();
        if self.hides {
            floor.for_each_obstacle(here, self.distance, |cover| {
                let shadow = (cover.center() - self.threat.point).direction();
                places.extend(shadow.map(|shadow| cover.center() + shadow * (cover.radius() + 1.5 * radius)));
            });
        }
        places.into_iter()
    }

    /// The best of some places, each with the cost of its way and a tag by which to get that way's corners, last first.
    pub fn choose<T: Copy, C: IntoIterator<Item = Point>>(
        &self,
        crowd: &Crowd,
        (from, radius): (Site, f32),
        places: impl Iterator<Item = (Site, f32, T)>,
        corners: impl Fn(T) -> C,
        work: &mut usize,
    ) -> Option<Site> {
        let in_range =
            places.filter(|place| !self.hides || (place.0.point - from.point).norm() <= 1.01 * self.distance);
        let mut places: Vec<_> = in_range.map(|(site, cost, tag)| (self.worth(site, cost), site, tag)).collect();
        // Ties go by place, so that the order in which they were found does not matter.
        places.sort_by(|a, b| {
            b.0.total_cmp(&a.0).then(a.1.point.x.total_cmp(&b.1.point.x)).then(a.1.point.y.total_cmp(&b.1.point.y))
        });
        *work += places.len();
        let (gap, mut best) = ((from.point - self.threat.point).norm(), None::<(f32, Site)>);
        // One who is already within the threat's reach may leave by any way that comes hardly nearer.
        let least = (self.threat_radius + 2.0 * radius).min(0.7 * gap);
        for (at_most, site, tag) in places {
            if best.is_some_and(|best| best.0 >= at_most) {
                break;
            }
            *work += LOOK;
            let mut is_free = true;
            site.floor(crowd).for_each_obstacle(site.point, radius, |_| is_free = false);
            if is_free && (!self.hides || is_hidden(crowd, self.threat, site, radius)) {
                let nearest = self.nearest_pass(crowd, [from, site], corners(tag), gap);
                let worth = at_most - RISK * (gap - nearest);
                if nearest >= least && best.is_none_or(|best| worth > best.0) {
                    best = Some((worth, site));
                }
            }
        }
        best.map(|best| best.1)
    }

    /// A hider wants the cheapest way, and one who flees wants safety, or else the most distance.
    fn worth(&self, site: Site, cost: f32) -> f32 {
        let (gap, is_last) = (site.distance_to(self.threat), self.last.is_some_and(|last| last.point == site.point));
        let loyalty = if is_last { LOYALTY * self.distance } else { 0.0 };
        if self.hides {
            return HIDING_GAIN * (gap + loyalty) - cost;
        }
        let safety = if gap > self.distance { SAFETY * self.distance } else { 0.0 };
        let beyond = (gap - AMPLE * self.distance).max(0.0);
        gap - (1.0 - BEYOND_AMPLE) * beyond + safety + loyalty - FLEEING_TOIL * cost
    }

    /// How near a way comes to the threat, with no wall or floor between them, up to `gap`.
    fn nearest_pass(&self, crowd: &Crowd, ends: [Site; 2], corners: impl IntoIterator<Item = Point>, gap: f32) -> f32 {
        let (mut nearest, mut to) = (gap, ends[1].point);
        for from in corners {
            let leg = std::mem::replace(&mut to, from) - from;
            let share = (self.threat.point - from).dot(&leg) / leg.norm_squared().max(f32::MIN_POSITIVE);
            let point = from + leg * share.clamp(0.0, 1.0);
            let distance = (point - self.threat.point).norm();
            if distance < nearest && ends.iter().any(|&end| self.threat.sees(crowd, Site { point, ..end })) {
                nearest = distance;
            }
        }
        nearest
    }
}

/// Whether walls or obstacles hide a disc's middle and both its sides from an eye.
pub(crate) fn is_hidden(crowd: &Crowd, eye: Site, site: Site, radius: f32) -> bool {
    let (point, ray, floor) = (site.point, site.point - eye.point, eye.floor(crowd));
    let aside = Vector::from([-ray.y, ray.x]).direction().unwrap_or_default() * radius;
    [point, point + aside, point - aside].into_iter().all(|point| {
        let mut hidden = !eye.sees(crowd, Site { point, ..site });
        floor.for_each_obstacle(eye.point, ray.norm(), |obstacle| hidden |= blocks_sight(&obstacle, eye.point, point));
        hidden
    })
}
