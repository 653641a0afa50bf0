//! The heuristic: a lower bound on the cost to the goals.
//!
//! It starts from the straight distance to the nearest *aim*. An aim is a goal, or the entry of a link that costs less
//! than its length, with what it then takes to get from there to a goal.
//!
//! [`Rings`] then turn that distance into a cost.

use super::Plan;
use super::rings::Rings;
use crate::Link;
use crate::geometry::{Line, Rect, Xy, widen};
use crate::queries::Access;
use crate::route::funnel::{Corners, Funnel};

/// More goals than this are taken as the box around them.
const MAX_GOALS: usize = 16;
/// More short cuts than this cheapen the rings that they span, instead of being aims.
const MAX_SHORT_CUTS: usize = 8;
/// With more aims than this, a funnel is not followed on to each.
const MAX_FUNNEL_AIMS: usize = 3;
/// More cheap patches than this are taken to be everywhere, which spares a short route from reading them all.
const MAX_PATCHES: usize = 2048;

#[derive(Clone, Copy, Debug)]
struct Aim {
    place: Xy,
    onward: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Heuristic {
    aims: Vec<Aim>,
    /// In place of the goals, where they are many.
    extent: Option<Rect>,
    /// The one aim, if the bound is just the distance to that.
    only_goal: Option<Xy>,
    rings: Rings,
    /// The least that a unit of distance can cost anywhere.
    pub least_rate: f64,
}

impl Heuristic {
    /// Prepares the bound for a search, and returns the work that this took.
    pub fn aim(&mut self, access: &Access, plan: &Plan) -> usize {
        let goals = plan.goals.iter().map(|(_, goal)| goal.place);
        self.extent = (plan.goals.len() > MAX_GOALS).then(|| Rect::around(goals.clone()));
        self.aims.clear();
        if self.extent.is_none() {
            self.aims.extend(goals.map(|place| Aim { place, onward: 0.0 }));
        }
        self.least_rate = 1.0;

        let mesh = access.mesh;
        let cheap = access.costs.iter().map(|&(terrain, _)| terrain).filter(|&terrain| access.cost_of(terrain) < 1.0);
        let short_cuts = || mesh.links.cheap(cheap.clone()).take(if plan.link_snap.is_some() { usize::MAX } else { 0 });
        let cost_of = |link: &Link| f64::from(link.cost()) * access.cost_of(link.terrain());
        let mut count = 0;
        for link in short_cuts() {
            self.least_rate = self.least_rate.min(cost_of(link) / Line::widened(link.ends()).along().norm());
            count += 1;
        }
        // One short cut may lead to another, so add aims until none gains.
        let are_few = count <= MAX_SHORT_CUTS;
        while are_few && short_cuts().any(|link| self.aim_at_link(link, cost_of(link))) {}

        // The search spreads away from the goal too, so the rings go on beyond the start.
        let only_aim = match self.aims[..] {
            [goal] if self.extent.is_none() => Some(goal.place),
            _ => None,
        };
        let range = (2.0 * self.distance(plan.start.place)).max(access.hairline);
        self.rings.reset(range, if plan.is_optimistic { only_aim } else { None });
        if !are_few {
            for link in short_cuts() {
                self.cheapen_by_link(link, cost_of(link));
            }
        }
        if access.uses_areas() {
            for terrain in cheap.clone() {
                count += self.cheapen_by_patches(mesh.patches.boxes(terrain), access.cost_of(terrain));
            }
        }
        self.rings.finish();
        self.only_goal = if self.rings.is_empty() { only_aim } else { None };
        count / 2
    }

    /// Makes an end of a link an aim if that lowers the bound there, and returns whether it did.
    fn aim_at_link(&mut self, link: &Link, cost: f64) -> bool {
        let [from, to] = link.ends().map(widen);
        for (entry, exit) in [(from, to), (to, from)].into_iter().take(1 + usize::from(link.is_two_way())) {
            let onward = cost + self.distance(exit);
            if onward < self.distance(entry) {
                self.aims.retain(|aim| aim.place != entry);
                self.aims.push(Aim { place: entry, onward });
                return true;
            }
        }
        false
    }

    fn cheapen_by_link(&mut self, link: &Link, cost: f64) {
        let [from, to] = link.ends().map(|end| self.distance(widen(end)));
        if cost < (from - to).abs() && (link.is_two_way() || to < from) {
            self.rings.cheapen([from.min(to), from.max(to)], None, cost / (from - to).abs());
        }
    }

    /// Returns the number of patches that were read.
    fn cheapen_by_patches(&mut self, patches: impl Iterator<Item = Rect>, rate: f64) -> usize {
        let mut count = 0;
        for patch in patches.take(MAX_PATCHES + 1) {
            if count < MAX_PATCHES {
                let farthest = self.distance(patch.middle()) + 0.5 * (patch.high - patch.low).norm();
                self.rings.cheapen([self.distance_from_box(patch), farthest], Some(patch), rate);
            } else {
                self.rings.cheapen([0.0, f64::from(f32::MAX)], None, rate);
            }
            self.least_rate = self.least_rate.min(rate);
            count += 1;
        }
        count
    }

    #[inline]
    pub fn only_goal(&self) -> Option<Xy> {
        self.only_goal
    }

    /// The least cost from this far away.
    #[inline]
    pub fn cost(&self, distance: f64) -> f64 {
        self.rings.cost(distance)
    }

    #[inline]
    pub fn cost_from(&self, point: Xy) -> f64 {
        self.cost(self.distance(point))
    }

    /// The distance through a funnel to the nearest goal if there were no more walls, unless there are many aims.
    #[inline]
    pub fn length_through(&self, corners: &Corners, funnel: Funnel) -> Option<f64> {
        if self.aims.len() > MAX_FUNNEL_AIMS || self.extent.is_some() {
            return None;
        }
        self.aims.iter().map(|aim| corners.length_through(funnel, aim.place) + aim.onward).reduce(f64::min)
    }

    #[inline]
    fn distance(&self, point: Xy) -> f64 {
        match self.aims[..] {
            [goal] if self.extent.is_none() => (goal.place - point).norm(),
            _ => self.distance_from_box(Rect::at(point)),
        }
    }

    #[inline]
    fn distance_from_box(&self, bounds: Rect) -> f64 {
        self.least_distance(bounds, |place| (bounds.nearest(place) - place).norm())
    }

    #[inline]
    pub fn distance_from(&self, line: Line) -> f64 {
        self.least_distance(line.bounds(), |place| line.distance_squared(place).sqrt())
    }

    /// The distance to the nearest goal from a shape, given its box and its distance from any point. It is zero if
    /// there are no goals.
    #[inline(always)]
    fn least_distance(&self, bounds: Rect, distance_to: impl Fn(Xy) -> f64) -> f64 {
        let by_aims = self.aims.iter().map(|aim| distance_to(aim.place) + aim.onward);
        by_aims.chain(self.extent.map(|extent| extent.gap(&bounds))).reduce(f64::min).unwrap_or(0.0)
    }
}
