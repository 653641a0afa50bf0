//! Taking out the corners that add nothing to the ground's shape, so that cuts do not pile up.

use super::{Facet, Facets};
use crate::geometry::{Line, Xy};
use crate::surface::EdgeId;

impl Facets {
    /// Removes each corner that is within a plane, or on a straight fold or edge.
    ///
    /// A fold or an edge may move by `sideways` of the corner's place, and a plane by `upwards`.
    pub fn thinned(mut self, sideways: impl Fn(Xy) -> f64, upwards: f64) -> Self {
        loop {
            let mut is_gone = vec![false; self.len()];
            for spoke in (0..self.len()).flat_map(|facet| [0, 1, 2].map(|side| EdgeId::of(facet, side))) {
                if !is_gone[spoke.face()] {
                    self.collapse(spoke, sideways(self.line(spoke).a), upwards)
                        .into_iter()
                        .flatten()
                        .for_each(|facet| is_gone[facet] = true);
                }
            }
            if !is_gone.contains(&true) {
                return self;
            }
            self = self.subset(&(0..self.len()).filter(|&facet| !is_gone[facet]).collect::<Vec<_>>());
        }
    }

    /// Slides a side's start onto its end, if that keeps the shape. Returns the facets beside it, which are then unused.
    fn collapse(&mut self, spoke: EdgeId, sideways: f64, upwards: f64) -> Option<[usize; 2]> {
        let twin = |side: EdgeId| self[side.face()].twin(side.side());
        let fan: Vec<EdgeId> =
            std::iter::successors(Some(spoke), |side| twin(side.prev()).filter(|&next| next != spoke)).collect();
        let (last, Line { a: start, b: end }) = (*fan.last()?, self.line(spoke));
        let is_closed = twin(last.prev()).is_some();
        (is_closed == twin(spoke).is_some() && fan.len() >= 2).then_some(())?;

        // The fan may fold once, straight across from the spoke.
        let fold = (1..=fan.len()).rfind(|&count| count == 1 || self.is_one_plane(&fan[..count], upwards))?;
        let across = Line::new(self.line(fan[fold - 1].prev()).a, end);
        let is_straight = across.distance_squared(start) <= sideways * sideways;
        let keeps_shape = match fold == fan.len() {
            true => is_closed || is_straight,
            false => is_closed && is_straight && self.is_one_plane(&fan[fold..], upwards),
        };
        let staying = &fan[1..fan.len() - usize::from(is_closed)];
        let has_width = |side: &EdgeId| {
            let (far, old) = (self.line(side.next()), self[side.face()].width());
            Facet::new([far.a, far.b, end], [0.0; 3], None).width() > sideways.min(0.5 * old).max(0.01 * old)
        };
        (keeps_shape && staying.iter().all(has_width)).then_some(())?;

        let heights = [spoke.next(), last.prev()].map(|corner| self[corner.face()].heights[corner.side()]);
        let flattened = [Some(spoke), twin(spoke)];
        for (index, side) in (1..).zip(staying) {
            let facet = &mut self.all[side.face()];
            (facet.corners[side.side()], facet.heights[side.side()]) = (end, heights[usize::from(index >= fold)]);
        }
        flattened.into_iter().flatten().for_each(|side| self.squeeze_out(side));
        Some([spoke.face(), if is_closed { last.face() } else { spoke.face() }])
    }

    /// Joins the facets beyond the other two sides of one, as if this side had no length, and parts it from them.
    pub(super) fn squeeze_out(&mut self, side: EdgeId) {
        let [a, b] = [side.next(), side.prev()].map(|other| self[side.face()].twin(other.side()));
        self.detach(&[side.face()]);
        a.zip(b).into_iter().for_each(|(a, b)| self.join(a, b));
    }

    /// Whether the facets of some sides have one terrain, and lie in the plane of the largest.
    fn is_one_plane(&self, sides: &[EdgeId], tolerance: f64) -> bool {
        let facets = || sides.iter().map(|side| &self[side.face()]);
        facets().max_by(|a, b| a.double_area().total_cmp(&b.double_area())).is_some_and(|largest| {
            let (slope, base) = (largest.gradient(), f64::from(largest.heights[0]));
            let allowed = tolerance + 4.0 * f64::from(f32::EPSILON) * base.abs();
            let is_in_plane = |facet: &Facet| {
                let rise = |at: usize| slope.dot(&(facet.corners[at] - largest.corners[0]));
                (0..3).all(|at| (base + rise(at) - f64::from(facet.heights[at])).abs() <= allowed)
            };
            facets().all(|facet| facet.terrain == largest.terrain && is_in_plane(facet))
        })
    }
}
