//! Ground with floors above floors, as a crowd meets it.
//!
//! A crowd on a level is still a crowd in the plane. Each agent also has a [`Footing`], which says what floor it is on,
//! and meets only the walls, obstacles and agents of that floor. `wrangle-action` supplies the ground, and none of this
//! is part of the API.

#![allow(missing_docs)]

use crate::{Obstacle, Point, Segment, WallHit, WallSource};

/// Where someone stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footing {
    pub point: Point,
    pub height: f32,
    /// The ground's own name for the piece under it, or [`Footing::NOWHERE`].
    pub facet: u32,
    /// As [`Ground::is_on_slope`] says.
    pub is_on_slope: bool,
}

impl Footing {
    pub const NOWHERE: u32 = u32::MAX;

    pub(crate) fn in_the_air(point: Point, height: f32) -> Self {
        Self { point, height, facet: Self::NOWHERE, is_on_slope: false }
    }
}

pub trait Ground: Send + Sync + std::fmt::Debug + std::panic::RefUnwindSafe {
    /// The highest step, and the headroom. Two floors are that far apart at least.
    fn step_and_headroom(&self) -> [f32; 2];

    /// The floor that is nearest to a height or, with none, the lowest.
    fn find(&self, point: Point, height: Option<f32>) -> Footing;

    /// The end of a straight way, unless that leaves the ground. Walls do not count.
    fn walk(&self, from: Footing, to: Point) -> Option<Footing>;

    fn is_on_slope(&self, footing: Footing) -> bool;

    /// As [`WallSource`], for one who stands at `own`. The edges of the ground are walls.
    fn for_each_wall_near(&self, own: Footing, center: Point, range: f32, visit: &mut dyn FnMut(Segment));
    fn ray_cast(&self, own: Footing, from: Point, to: Point) -> Option<WallHit>;
}

/// No floor is taken to rise faster than this over a distance.
const STEEPEST: f32 = 2.0;
/// Where there is no telling, two places are on one floor if they are within this share of the headroom in height.
const LIKELY: f32 = 0.75;

/// The rules for what is on one floor.
#[derive(Clone, Copy)]
pub(crate) struct Floors<'a> {
    pub ground: &'a dyn Ground,
    step: f32,
    headroom: f32,
}

impl<'a> Floors<'a> {
    pub fn of(ground: &'a dyn Ground) -> Self {
        let [step, headroom] = ground.step_and_headroom();
        Self { ground, step: step.min(0.4 * headroom).max(0.1 * headroom), headroom }
    }

    #[inline]
    pub fn is_one_floor(&self, a: f32, b: f32) -> bool {
        (a - b).abs() < 0.5 * self.headroom
    }

    /// Whether two places differ too much in height to be on one floor, for how near they are.
    #[inline]
    pub fn are_surely_apart(&self, own: Footing, point: Point, height: f32) -> bool {
        let excess = (own.height - height).abs() - self.step;
        excess > 0.0 && excess * excess > STEEPEST * STEEPEST * (own.point - point).norm_squared()
    }

    /// Whether two agents, whose radii come to `reach`, are on one floor.
    pub fn are_together(&self, a: Footing, b: Footing, reach: f32) -> bool {
        let gap = (a.height - b.height).abs();
        if gap <= self.step || self.are_surely_apart(a, b.point, b.height) {
            return gap <= self.step;
        }
        let arrives =
            |from: Footing, to: Footing| Some(self.is_one_floor(self.ground.walk(from, to.point)?.height, to.height));
        // Two discs on one floor that touch cover the line between them, so an edge there parts their floors.
        let round_a_corner = || gap < LIKELY * self.headroom && (a.point - b.point).norm() > 1.1 * reach;
        arrives(a, b).or_else(|| arrives(b, a)).unwrap_or_else(round_a_corner)
    }

    /// The same for those who are near. Of others, which a crowd asks about the most, it may guess.
    #[inline(always)]
    pub fn seem_together(&self, a: &Footing, b: &Footing, reach: impl FnOnce() -> f32) -> bool {
        let gap = (a.height - b.height).abs();
        let is_plain = (gap <= self.step) | (gap >= self.headroom) & !(a.is_on_slope | b.is_on_slope);
        if is_plain { gap <= self.step } else { self.seem_together_in_doubt(*a, *b, reach()) }
    }

    #[inline(never)]
    fn seem_together_in_doubt(&self, a: Footing, b: Footing, reach: f32) -> bool {
        if (a.point - b.point).norm_squared() < 4.0 * reach * reach {
            return self.are_together(a, b, reach);
        }
        (a.height - b.height).abs() < LIKELY * self.headroom
            || (a.is_on_slope || b.is_on_slope) && self.are_together(a, b, reach)
    }

    /// The place that going straight leads to, or else that on the floor nearest in height.
    pub fn towards(&self, from: Footing, to: Point) -> Footing {
        self.ground.walk(from, to).unwrap_or_else(|| self.ground.find(to, Some(from.height)))
    }
}

/// A level as it is from one place on it.
#[derive(Clone, Copy)]
pub(crate) struct Standpoint<'a> {
    pub floors: Floors<'a>,
    pub footing: Footing,
    /// Those that are on every floor, if there may be any.
    pub other_walls: Option<&'a dyn WallSource>,
}

impl Standpoint<'_> {
    /// False only if going straight to a point ends above or below the floor with this height.
    pub fn leads_to(&self, point: Point, height: f32) -> bool {
        let floors = &self.floors;
        floors.ground.walk(self.footing, point).is_none_or(|end| {
            (end.height - height).abs() <= floors.step
                || floors.is_one_floor(end.height, floors.ground.find(point, Some(height)).height)
        })
    }

    /// False only if going straight to a point ends a storey or more from a height.
    pub fn ends_near(&self, point: Point, height: f32) -> bool {
        self.floors
            .ground
            .walk(self.footing, point)
            .is_none_or(|end| (end.height - height).abs() < self.floors.headroom)
    }

    /// Whether an obstacle is on this floor. One with no height is on all.
    pub fn bears<const D: usize>(&self, obstacle: &Obstacle<D>) -> bool {
        obstacle.height().is_none_or(|height| {
            let centre = crate::plane::flat(obstacle.center());
            (height - self.footing.height).abs() <= self.floors.step
                || self.floors.are_together(self.footing, self.floors.ground.find(centre, Some(height)), 0.0)
        })
    }
}

impl WallSource for Standpoint<'_> {
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        let hits = self.floors.ground.ray_cast(self.footing, from, to).into_iter();
        hits.chain(self.other_walls.and_then(|walls| walls.ray_cast(from, to)))
            .min_by(|a, b| a.fraction.total_cmp(&b.fraction))
    }

    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        self.floors.ground.for_each_wall_near(self.footing, center, range, visit);
        self.other_walls.into_iter().for_each(|walls| walls.for_each_near(center, range, visit));
    }
}
