//! The ground that a leader has covered.

use std::collections::VecDeque;

use crate::{Motion, Point, Vector, VectorExt};

/// A turn whose cosine is under this is too sharp for a shape to flow round.
const DOUBLING_BACK: f32 = -0.4;

/// Crumbs dropped at even intervals, newest first.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Trail<const D: usize> {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::derived"))]
    head: Point<D>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::derived"))]
    crumbs: VecDeque<Point<D>>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::length"))]
    interval: f32,
    /// The way that the oldest crumb was travelling, along which the trail is taken to go on.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::derived"))]
    tail_course: Vector<D>,
}

impl<const D: usize> Trail<D> {
    pub fn new(leader: &Motion<D>, interval: f32) -> Self {
        Self { head: leader.position, crumbs: [leader.position].into(), interval, tail_course: leader.frame.forward() }
    }

    /// Follows the leader, and keeps `length` of trail. A leap longer than that starts afresh.
    pub fn extend(&mut self, leader: &Motion<D>, length: f32) {
        if (leader.position - self.head).norm() > length {
            *self = Self::new(leader, self.interval);
        }
        self.head = leader.position;
        let most = ((length / self.interval) as usize).min(1 << 16) + 2;
        for _ in 0..most {
            let Some(&newest) = self.crumbs.front().filter(|&&newest| (self.head - newest).norm() > self.interval)
            else {
                break;
            };
            self.crumbs.push_front(newest + (self.head - newest).truncated(self.interval));
        }
        while self.crumbs.len() > most {
            if let (Some(dropped), Some(&oldest)) = (self.crumbs.pop_back(), self.crumbs.back()) {
                self.tail_course = (oldest - dropped).direction().unwrap_or(self.tail_course);
            }
        }
    }

    /// If the leader has just doubled back, starts afresh as if it had always gone its new way, and returns that.
    pub fn turn_about(&mut self) -> Option<Vector<D>> {
        let back = |crumbs: f32| self.point(crumbs * self.interval);
        let (now, before) = ((self.head - back(1.0)).direction()?, (back(2.0) - back(6.0)).direction()?);
        (now.dot(&before) < DOUBLING_BACK).then(|| {
            self.crumbs.clear();
            self.crumbs.push_front(self.head);
            self.tail_course = now;
            now
        })
    }

    /// The point `back` behind the leader along the trail. Ahead of it, the trail goes straight on.
    pub fn point(&self, back: f32) -> Point<D> {
        if back < 0.0 {
            return self.head
                - (self.head - self.point(4.0 * self.interval)).direction().unwrap_or(self.tail_course) * back;
        }
        let newest = self.crumbs.front().copied().unwrap_or(self.head);
        let lead = (self.head - newest).norm();
        if back < lead {
            return self.head.lerp(&newest, back / lead);
        }
        let place = (back - lead) / self.interval;
        match (self.crumbs.get(place as usize), self.crumbs.get((place as usize).saturating_add(1))) {
            (Some(near), Some(far)) => near.lerp(far, place.fract()),
            _ => {
                let beyond = place - self.crumbs.len().saturating_sub(1) as f32;
                self.crumbs.back().unwrap_or(&self.head) - self.tail_course * (beyond * self.interval)
            }
        }
    }

    /// The direction of travel about that point, averaged over `reach` either side.
    pub fn course(&self, back: f32, reach: f32) -> Vector<D> {
        (self.point(back - reach) - self.point(back + reach)).direction().unwrap_or(self.tail_course)
    }
}
