//! How much cheap ground can save on the way to a goal, ring by ring around that goal.
//!
//! A route has to cross every ring. It cannot use all the roads in a ring, but only those in the sector where it
//! crosses, and it crosses the next ring nearby. So a highway makes the rings that it spans cheap, and patches that are
//! scattered all over hardly do.

use std::f64::consts::TAU;

use crate::geometry::{Rect, Xy};

const RINGS: usize = 64;
const SECTORS: usize = 128;

#[derive(Clone, Debug, Default)]
pub(super) struct Rings {
    rings_per_unit: f64,
    /// The point that the sectors meet at. Without one, each ring is a single sector.
    centre: Option<Xy>,
    /// The share of the cost of crossing each sector of each ring that can be saved. Empty if nothing is cheap.
    savings: Vec<f32>,
    /// The greatest saving on any unit of length.
    most_saving: f32,
    /// The cost from each ring's inner edge, and the rate within it. The last has no end. Empty if nothing is cheap.
    costs: Vec<(f64, f64)>,
}

impl Rings {
    /// Starts afresh, with rings that reach out to `range`.
    pub fn reset(&mut self, range: f64, centre: Option<Xy>) {
        self.rings_per_unit = RINGS as f64 / range;
        self.centre = centre;
        self.savings.clear();
        self.most_saving = 0.0;
        self.costs.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.costs.is_empty()
    }

    fn sector_count(&self) -> usize {
        if self.centre.is_some() { SECTORS } else { 1 }
    }

    /// Adds something cheap that spans these distances. It lies within `bounds`, if those are known.
    pub fn cheapen(&mut self, span: [f64; 2], bounds: Option<Rect>, rate: f64) {
        let count = self.sector_count();
        let saving = (1.0 - rate) as f32;
        self.most_saving = self.most_saving.max(saving);
        self.savings.resize(RINGS * count, 0.0);
        let [near, far] = span.map(|distance| distance * self.rings_per_unit);
        let last = RINGS - 1;
        if far >= last as f64 {
            self.savings[last * count..].fill(1.0);
        }
        if near >= last as f64 {
            return;
        }
        let sectors = self.centre.zip(bounds).map_or(0..count, |(centre, bounds)| sectors_of(bounds, centre));
        for ring in near as usize..(far.ceil() as usize).min(last) {
            let overlap = far.min(ring as f64 + 1.0) - near.max(ring as f64);
            for sector in sectors.clone() {
                self.savings[ring * count + (sector & (count - 1))] += saving * overlap as f32;
            }
        }
    }

    /// Works out the rings' rates by dynamic programming, once everything cheap has been added.
    pub fn finish(&mut self) {
        let count = self.sector_count();
        // The most that a path from the goal to each sector can have saved. The row is padded, since it wraps around.
        let mut saved = [0f32; SECTORS + 2];
        let mut best = 0.0;
        let mut cost = 0.0;
        for savings in self.savings.chunks_exact_mut(count) {
            for (saving, inner) in savings.iter_mut().zip(saved.windows(3)) {
                *saving = saving.min(self.most_saving) + inner[0].max(inner[1]).max(inner[2]);
            }
            saved[1..=count].copy_from_slice(savings);
            saved[0] = saved[count];
            saved[count + 1] = saved[1];
            let most = savings.iter().copied().fold(0.0, f32::max);
            let rate = (1.0 - f64::from(most - best)).max(0.0);
            self.costs.push((cost, rate));
            cost += rate / self.rings_per_unit;
            best = most;
        }
    }

    /// The least cost from this far away.
    #[inline]
    pub fn cost(&self, distance: f64) -> f64 {
        let ring = ((distance * self.rings_per_unit) as usize).min(RINGS - 1);
        self.costs
            .get(ring)
            .map_or(distance, |(cost, rate)| cost + rate * (distance - ring as f64 / self.rings_per_unit))
    }
}

/// The sectors that a box may touch, counted on past the last.
fn sectors_of(bounds: Rect, centre: Xy) -> std::ops::Range<usize> {
    let offset = bounds.middle() - centre;
    let sine = 0.5 * (bounds.high - bounds.low).norm() / offset.norm();
    if sine >= 0.7 || sine.is_nan() {
        return 0..SECTORS;
    }
    // Up to that sine, an angle is at most a ninth greater than its sine.
    let half_angle = 1.11 * sine;
    let bearing = libm::atan2(offset.y, offset.x) + TAU;
    let sector_at = |angle: f64| (angle * SECTORS as f64 / TAU) as usize;
    sector_at(bearing - half_angle)..sector_at(bearing + half_angle) + 1
}
