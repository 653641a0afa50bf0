//! Finds the solids that might cover a point.

use std::ops::ControlFlow;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::WallId;
use crate::geometry::{Rect, Xy};

type Entry = GeomWithData<Rectangle<[f64; 2]>, WallId>;

#[derive(Clone, Debug, Default)]
pub(super) struct SolidIndex(RTree<Entry>);

fn entry(id: WallId, bounds: Rect) -> Entry {
    Entry::new(Rectangle::from_corners(bounds.low.into(), bounds.high.into()), id)
}

impl SolidIndex {
    pub fn insert(&mut self, id: WallId, bounds: Rect) {
        self.0.insert(entry(id, bounds));
    }

    pub fn remove(&mut self, id: WallId, bounds: Rect) {
        self.0.remove(&entry(id, bounds));
    }

    pub fn any_at(&self, point: Xy, covers: impl Fn(WallId) -> bool) -> bool {
        let visit = |entry: &Entry| if covers(entry.data) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.0.locate_in_envelope_intersecting_int(AABB::from_point(point.into()), visit).is_break()
    }
}

impl From<Vec<(WallId, Rect)>> for SolidIndex {
    fn from(solids: Vec<(WallId, Rect)>) -> Self {
        Self(RTree::bulk_load(solids.into_iter().map(|(id, bounds)| entry(id, bounds)).collect()))
    }
}
