//! What an edit did, and what that means for a route.

use crate::geometry::{Line, is_size, widen};
use crate::{Point, Route, SegmentId, Terrain, Wall, WallId};

/// The wall segments that an edit put up and took down, for keeping steering's walls in step.
///
/// ```
/// use wrangle_navigation::{Effect, NavMesh, Wall};
///
/// let mut mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [])?;
/// let route = mesh.find_route([1.0, 1.0], [9.0, 1.0], 0.5)?;
/// let (_, far) = mesh.add_wall(Wall::line([[5.0, 8.0], [5.0, 9.0]])?)?;
/// let (_, across) = mesh.add_wall(Wall::line([[5.0, 0.0], [5.0, 3.0]])?)?;
/// assert_eq!(far.effect_on(&route), Effect::None);
/// assert_eq!(across.effect_on(&route), Effect::Broken);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Changes {
    /// Segments that now stand.
    pub added: Vec<[Point; 2]>,
    /// Segments that are gone, exactly as they were once reported.
    pub removed: Vec<[Point; 2]>,
    /// The id of each segment in `added`. It may be one that `removed` frees, so take those down first.
    pub added_ids: Vec<SegmentId>,
    /// The id of each segment in `removed`.
    pub removed_ids: Vec<SegmentId>,
    /// The ids of the walls added, in order.
    pub new_walls: Vec<WallId>,
    /// The terrains that tiles lost or gained, each with the least and greatest corners of its tile.
    pub repainted: Vec<(Terrain, [Point; 2])>,
    /// The ground that became solid, which can bury a route without crossing it.
    pub(super) solids: Vec<Wall>,
}

/// What an edit did to a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// It is as good as it was.
    None,
    /// It can still be walked, but there may now be a shorter one, or one that gets nearer to the goal.
    MayBeShorter,
    /// A new wall is in its way.
    Broken,
}

impl Changes {
    /// What this did to a route. It needs no search.
    pub fn effect_on(&self, route: &Route) -> Effect {
        let cuts = || route.links().iter().map(|link| link.leg + 1);
        let walks = [0].into_iter().chain(cuts()).zip(cuts().chain([route.points().len()]));
        let effects =
            walks.filter_map(|(from, to)| Some(self.effect_on_points(route.points().get(from..to)?, route.radius())));
        let effect = effects.max_by_key(|&effect| effect as u8).unwrap_or(Effect::None);
        // Only the length of a whole route on foot bounds where a better one could lie.
        let is_bounded = route.links().is_empty() && !route.is_partial() && !route.is_truncated();
        if effect == Effect::None && !is_bounded && !self.removed.is_empty() { Effect::MayBeShorter } else { effect }
    }

    /// The same for waypoints that are all walked, such as the rest of a route. With a radius that is not a size, it is
    /// [`Effect::Broken`].
    pub fn effect_on_points(&self, points: &[Point], radius: f32) -> Effect {
        let (Some(&start), Some(&goal)) = (points.first(), points.last()) else { return Effect::None };
        if !is_size(radius) || self.solids.iter().any(|solid| solid.contains(start)) {
            return Effect::Broken;
        }
        let legs = || points.windows(2).map(|leg| Line::widened([leg[0], leg[1]]));
        let radius = f64::from(radius);
        let blocks = |wall: Line| {
            let reach = wall.bounds().grown(radius);
            legs().any(|leg| leg.bounds().overlaps(&reach) && leg.gap_squared(&wall) <= (radius * 0.99).powi(2))
        };
        if self.added.iter().copied().map(Line::widened).any(blocks) {
            return Effect::Broken;
        }
        // A shorter route has to pass within the radius of a removed wall, which bounds its length from below.
        let length: f64 = legs().map(|leg| leg.along().norm()).sum();
        let (start, goal) = (widen(start), widen(goal));
        let opens = |wall: Line| {
            wall.distance_squared(start).sqrt() + wall.distance_squared(goal).sqrt() - 2.0 * radius < length
        };
        let is_straight = length <= (goal - start).norm() * (1.0 + 1e-6);
        if !is_straight && self.removed.iter().copied().map(Line::widened).any(opens) {
            Effect::MayBeShorter
        } else {
            Effect::None
        }
    }

    pub(super) fn add(&mut self, segments: impl IntoIterator<Item = (SegmentId, [Point; 2])>) {
        for (id, segment) in segments {
            self.added_ids.push(id);
            self.added.push(segment);
        }
    }

    pub(super) fn remove(&mut self, segments: impl IntoIterator<Item = (SegmentId, [Point; 2])>) {
        for (id, segment) in segments {
            self.removed_ids.push(id);
            self.removed.push(segment);
        }
    }

    /// Drops the segments that both came and went.
    pub(super) fn cancel_pairs(&mut self) {
        let added = self.added_ids.drain(..).zip(self.added.drain(..)).map(|segment| (segment, 1));
        let removed = self.removed_ids.drain(..).zip(self.removed.drain(..)).map(|segment| (segment, -1));
        let mut all: Vec<((SegmentId, [Point; 2]), i32)> = added.chain(removed).collect();
        all.sort_unstable_by_key(|&((id, [a, b]), _)| (id, [a.x, a.y, b.x, b.y].map(f32::to_bits)));
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            match same.iter().map(|change| change.1).sum() {
                0 => {}
                1.. => self.add([same[0].0]),
                _ => self.remove([same[0].0]),
            }
        }
    }
}
