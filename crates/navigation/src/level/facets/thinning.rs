//! Taking out the corners that add nothing to the ground's shape, so that cuts do not pile up.

use std::collections::BTreeSet;

use super::{Facet, Facets, sides_of};
use crate::geometry::{Line, Xy};
use crate::surface::EdgeId;

impl Facets {
    /// Removes each corner that is within a plane, or on a straight fold or edge.
    ///
    /// A fold or an edge may move by `sideways` of the corner's place, and a plane by `upwards`.
    pub fn thinned(mut self, sideways: impl Fn(Xy) -> f64, upwards: f64) -> Self {
        let gone = self.thin((0..self.len()).collect(), sideways, upwards);
        self.subset(&(0..self.len()).filter(|facet| !gone.contains(facet)).collect::<Vec<_>>())
    }

    /// The same for the corners of some facets. Returns the facets that are then unused.
    pub fn thin(&mut self, mut list: Vec<usize>, sideways: impl Fn(Xy) -> f64, upwards: f64) -> BTreeSet<usize> {
        let mut gone = BTreeSet::new();
        loop {
            self.widen(&list, upwards);
            for spoke in list.iter().flat_map(|&facet| sides_of(facet)) {
                if !gone.contains(&spoke.face()) {
                    gone.extend(self.collapse(spoke, sideways(self.line(spoke).a), upwards).into_iter().flatten());
                }
            }
            if list.extract_if(.., |facet| gone.contains(facet)).count() == 0 {
                return gone;
            }
        }
    }

    /// Flips sides within each plane. Every later cut through a fan of needles would make more and thinner ones.
    fn widen(&mut self, list: &[usize], upwards: f64) {
        let mut suspects: Vec<EdgeId> = list.iter().flat_map(|&facet| sides_of(facet)).collect();
        while let Some(side) = suspects.pop() {
            let Some(twin) = self[side.face()].twin(side.side()) else { continue };
            let old = [side, twin].map(|side| self[side.face()]);
            // Each new facet has two of the four outer sides, and then the new diagonal.
            let new = [[side.prev(), twin.next()], [twin.prev(), side.next()]].map(|[first, second]| {
                let corners = [first, second, second.next()];
                let twin = |side: EdgeId| self[side.face()].twins[side.side()];
                Facet {
                    corners: corners.map(|corner| self.line(corner).a),
                    heights: corners.map(|corner| self[corner.face()].heights[corner.side()]),
                    twins: [twin(first), twin(second), EdgeId::NONE],
                    ..old[0]
                }
            });
            // The sharper of the two only gets blunter, so the flips come to an end.
            let sharpest = |pair: [Facet; 2]| pair[0].bluntness().min(pair[1].bluntness());
            let is_own = |other: &EdgeId| *other != EdgeId::NONE && [side.face(), twin.face()].contains(&other.face());
            if sharpest(new) > 1.01 * sharpest(old).max(0.0)
                && !new.iter().flat_map(|facet| &facet.twins).any(is_own)
                && self.is_one_plane(&[side, twin], upwards)
            {
                self.put(side.face(), new[0]);
                self.put(twin.face(), new[1]);
                self.join(EdgeId::of(side.face(), 2), EdgeId::of(twin.face(), 2));
                suspects.extend([side, twin].into_iter().flat_map(|half| [0, 1].map(|at| EdgeId::of(half.face(), at))));
            }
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
            self.changed.push(side.face());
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
