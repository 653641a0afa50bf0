//! Which ground a wall or an area is on.
//!
//! Within a shape's outline, the ground falls into separate pieces: one for each floor, as a rule. The shape is on each
//! piece that comes near its height anywhere, and on all of that piece, so it follows hills and ramps.

use std::collections::BTreeSet;

use super::{ABOVE_FLOOR, Perch, Relief};
use crate::Wall;
use crate::geometry::{Line, Xy};
use crate::level::facets::Facet;
use crate::surface::{Edge, EdgeId, Spot, Surface};

/// A stretch of a shape's outline that runs over one floor from end to end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Course {
    pub line: Line,
    pub middle: Perch,
}

/// The part of a line that is over one facet.
struct Crossing {
    facet: usize,
    shares: [f64; 2],
    /// The facet that it goes on into, unless it leaves by the rim or too near a corner to tell.
    onward: Option<usize>,
}

impl Relief {
    /// Whether a shape is on the floor of a triangle, at a place within its outline.
    pub fn bears(&self, shape: &Wall, triangle: Edge, place: Xy) -> bool {
        shape.height().is_none() || self.perch_under(triangle, place).is_some_and(|perch| self.bears_at(shape, perch))
    }

    pub(in crate::level) fn bears_at(&self, shape: &Wall, perch: Perch) -> bool {
        self.is_in_reach(shape, [self.height(perch); 2])
            || self.spread(shape, perch.facet, &mut BTreeSet::new(), |_| true)
    }

    fn is_in_reach(&self, shape: &Wall, [low, high]: [f32; 2]) -> bool {
        let headroom = self.bake.headroom();
        shape.height().is_none_or(|height| {
            high > height - ABOVE_FLOOR * headroom && low < height + (1.0 - ABOVE_FLOOR) * headroom
        })
    }

    /// Goes through the piece of ground under a shape, and says whether the shape is on it.
    fn spread(
        &self,
        shape: &Wall,
        first: usize,
        seen: &mut BTreeSet<usize>,
        mut is_enough: impl FnMut(usize) -> bool,
    ) -> bool {
        let (mut ahead, mut is_on_it) = (vec![first], false);
        seen.insert(first);
        while let Some(number) = ahead.pop() {
            let facet = &self.facets[number];
            is_on_it = is_on_it || self.span_under(shape, facet).is_some_and(|span| self.is_in_reach(shape, span));
            if is_enough(number) && is_on_it {
                return true;
            }
            for (line, twin) in (0..3).filter_map(|side| Some((facet.side(side), facet.twin(side)?.face()))) {
                let touches = |segment| Line::widened(segment).gap_squared(&line) <= self.tolerance().powi(2);
                if !seen.contains(&twin) && (shape.encloses(line.at(0.5)) || shape.segments().any(touches)) {
                    seen.insert(twin);
                    ahead.push(twin);
                }
            }
        }
        is_on_it
    }

    /// The least and greatest heights of a facet within a shape's outline, if any of it is.
    fn span_under(&self, shape: &Wall, facet: &Facet) -> Option<[f32; 2]> {
        let ends = shape.segments().map(Line::widened).flat_map(|line| {
            let shares = clip(facet, line, [self.tolerance(); 3]).map(|(shares, _)| shares);
            shares.into_iter().flatten().map(move |share| line.at(share))
        });
        let points = facet.corners.into_iter().filter(|&corner| shape.encloses(corner)).chain(ends);
        points.map(|point| [facet.height_at(point); 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// The facets that a shape is on, in order.
    fn under(&self, shape: &Wall) -> Vec<usize> {
        let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
        for first in self.within(shape.bounds().grown(self.tolerance())) {
            let is_in_reach = |span| self.is_in_reach(shape, span);
            if !seen.contains(&first) && self.span_under(shape, &self.facets[first]).is_some_and(is_in_reach) {
                self.spread(shape, first, &mut seen, |facet| {
                    found.push(facet);
                    false
                });
            }
        }
        found.sort_unstable();
        found
    }

    /// The least and greatest heights of the ground that a shape is on.
    pub fn span_of(&self, shape: &Wall) -> Option<[f32; 2]> {
        let spans = self.under(shape).into_iter().filter_map(|facet| self.span_under(shape, &self.facets[facet]));
        spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// A triangle in each piece of ground that lies wholly within a solid shape, which its outline does not touch.
    pub fn islands_under(&self, surface: &Surface, shape: &Wall) -> Vec<EdgeId> {
        let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
        for facet in self.within(shape.bounds()).into_iter().filter(|_| shape.is_solid()) {
            let place = self.facets[facet].centroid();
            if !seen.contains(&facet) && shape.encloses(place) && self.spread(shape, facet, &mut seen, |_| false) {
                found.extend(self.spot_on(surface, Perch { place, facet }).map(|spot| spot.triangle));
            }
        }
        found
    }

    /// The stretches of a shape's outline that are on its ground. Those within `hair` of the rim all along are left out.
    pub fn courses_of(&self, shape: &Wall, hair: f64) -> Vec<Course> {
        let (under, mut courses) = (self.under(shape), Vec::new());
        for line in shape.segments().map(Line::widened) {
            let crossing = |&facet: &usize| self.crossing(facet, line, hair);
            let mut crossings: Vec<Crossing> = under.iter().filter_map(crossing).collect();
            crossings.sort_by(|a, b| b.shares[0].total_cmp(&a.shares[0]));
            while let Some(mut last) = crossings.pop() {
                let (from, mut longest) = (last.shares[0], (last.shares, last.facet));
                while let Some(next) = crossings.iter().rposition(|next| Some(next.facet) == last.onward) {
                    last = crossings.remove(next);
                    if last.shares[1] - last.shares[0] > longest.0[1] - longest.0[0] {
                        longest = (last.shares, last.facet);
                    }
                }
                let end = if last.shares[1] == 1.0 { line.b } else { line.at(last.shares[1]) };
                let middle = Perch { place: line.at(longest.0[0].midpoint(longest.0[1])), facet: longest.1 };
                courses.push(Course { line: Line::new(line.at(from), end), middle });
            }
        }
        courses
    }

    /// The middle of a course, from which both its ends are in plain sight.
    pub fn middle_of(&self, surface: &Surface, course: &Course) -> Option<Spot> {
        self.spot_on(surface, course.middle)
    }

    fn crossing(&self, number: usize, line: Line, hair: f64) -> Option<Crossing> {
        let facet = &self.facets[number];
        let (loosely, _) = clip(facet, line, [hair; 3])?;
        let is_along = [0, 1, 2].map(|side| {
            let side = facet.side(side);
            loosely.iter().all(|&share| side.side(line.at(share)).abs() <= 1.001 * hair * side.along().norm())
        });
        let (shares, exit) = clip(facet, line, is_along.map(|is_along| if is_along { hair } else { 0.0 }))?;
        // The margins of a needle meet far beyond its tip.
        let [a, b, c] = facet.corners.map(|corner| line.share(corner));
        let shares = [shares[0].max(a.min(b).min(c)), shares[1].min(a.max(b).max(c))];
        facet.holds(line.at(shares[0].midpoint(shares[1])), 2.0 * hair).then_some(())?;
        let is_on_rim = (0..3).any(|side| is_along[side] && facet.twin(side).is_none());
        let is_clear = |&side: &usize| {
            [facet.side(side).a, facet.side(side).b]
                .iter()
                .all(|&corner| line.side(corner).abs() > hair * line.along().norm())
        };
        let onward = exit.filter(is_clear).and_then(|side| facet.twin(side)).map(EdgeId::face);
        (!is_on_rim && (shares[1] - shares[0]) * line.along().norm() > self.tolerance()).then_some(Crossing {
            facet: number,
            shares,
            onward,
        })
    }
}

/// The shares of a line that are within a facet whose sides are moved out by margins, and the side that it leaves by.
fn clip(facet: &Facet, line: Line, margins: [f64; 3]) -> Option<([f64; 2], Option<usize>)> {
    let (mut shares, mut exit) = ([0.0f64, 1.0], None);
    for (index, margin) in margins.into_iter().enumerate() {
        let side = facet.side(index);
        let [before, after] = [line.a, line.b].map(|end| side.side(end) + margin * side.along().norm());
        let share = before / (before - after);
        match (before < 0.0, after < 0.0) {
            (true, true) => return None,
            (true, false) => shares[0] = shares[0].max(share),
            (false, true) if share < shares[1] => (shares[1], exit) = (share, Some(index)),
            (false, _) => {}
        }
    }
    (shares[0] <= shares[1]).then_some((shares, exit))
}
