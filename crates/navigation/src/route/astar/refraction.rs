//! Takes a funnel across a short border between two rates, as a wave of light crosses into glass.
//!
//! Beyond the border, the paths seem to come from a *virtual source* behind it. So one step crosses the whole border
//! and obeys Snell's law, where nodes along the border would each flood the same ground again.

use super::AStar;
use super::nodes::NO_NODE;
use crate::geometry::{Line, Xy, left_of};
use crate::queries::Access;
use crate::route::funnel::Funnel;
use crate::surface::Edge;

/// A wave that meets cheaper ground too obliquely goes on from the nearer end, at this sine from the border's normal.
const GRAZING: f64 = 0.999;
/// A wave's bulge is kept within these shares of the most that is possible, which is with its source on the border.
const BULGE: [f64; 2] = [1e-3, 0.9];

impl AStar {
    /// Whether funnels are refracted at a border.
    #[inline]
    pub(super) fn can_refract(&self, access: &Access, border: Edge, along: Xy) -> bool {
        let touches_forbidden = |spoke: Edge| spoke.around_start().any(|triangle| access.is_forbidden(triangle));
        self.is_optimistic
            && self.spacing.is_short(along)
            && !(access.forbids_something() && (touches_forbidden(border) || touches_forbidden(border.next())))
    }

    /// The funnel beyond a border, given the one that arrives and the rate before the border over that beyond.
    pub(super) fn refracted(&mut self, funnel: Funnel, ratio: f64) -> Funnel {
        let left = self.corners[funnel.left];
        let right = self.corners[funnel.right];
        let border = Line::new(left.place, right.place);
        let middle = border.at(0.5);
        let to_middle = self.corners[self.corners.last_turn(funnel, middle)].distance_to(middle);
        let (source, distance) =
            virtual_source(border, [left.distance, to_middle, right.distance].map(|one| one * ratio));
        self.work += 1;
        let root = self.corners.add_root(source, distance, NO_NODE).apex;
        self.corners.open(root, left.place, right.place)
    }
}

/// The source on the right of a border, and the distance already covered at it, whose circular wave has these distances
/// at the border's start, middle and end.
#[inline]
fn virtual_source(border: Line, [start, middle, end]: [f64; 3]) -> (Xy, f64) {
    let width = border.along().norm();
    let lead = (end - start).clamp(-GRAZING * width, GRAZING * width);
    let most_bulge = 0.5 * (width - lead.abs());
    let bulge = (start.midpoint(end) - middle).clamp(BULGE[0] * most_bulge, BULGE[1] * most_bulge);
    // The mean distance from the source to the ends follows from the length of a triangle's median.
    let mean = (bulge * bulge + 0.25 * (width * width - lead * lead)) / (2.0 * bulge);
    let to_start = mean - 0.5 * lead;
    let to_end = mean + 0.5 * lead;
    let along = 0.5 * width - mean * lead / width;
    let behind = (to_start * to_start - along * along).max(0.0).sqrt();
    let direction = border.along() / width;
    (border.a + direction * along - left_of(direction) * behind, (start - to_start).min(end - to_end))
}

#[cfg(test)]
mod tests {
    use super::*;

    const BORDER: Line = Line { a: Xy::new(0.0, 0.0), b: Xy::new(2.0, 0.0) };

    fn distances_from(source: Xy) -> [f64; 3] {
        [0.0, 0.5, 1.0].map(|share| (BORDER.at(share) - source).norm())
    }

    #[test]
    fn with_equal_rates_the_source_is_the_true_one() {
        let (source, distance) = virtual_source(BORDER, distances_from(Xy::new(-3.0, -4.0)).map(|one| one + 7.0));
        assert!((source - Xy::new(-3.0, -4.0)).norm() < 1e-9 && (distance - 7.0).abs() < 1e-9);
    }

    #[test]
    fn a_distant_wave_bends_by_snells_law() {
        // It arrives at a sine of 0.6, and the ground beyond costs twice as much.
        let (source, _) = virtual_source(BORDER, distances_from(Xy::new(1.0 - 60.0, -80.0)).map(|one| 0.5 * one));
        assert!(((BORDER.at(0.5) - source).normalize().x - 0.3).abs() < 1e-3);
    }
}
