//! Turns the stairs of an outline into straight lines.
//!
//! The outline is broken where it strays from a chord (Douglas and Peucker, 1973). A line is fitted to each piece, which
//! finds a straight wall to well within a cell, and the corners are put where those lines meet.

use super::outlines::{Outline, Sample};
use crate::geometry::{Line, Rect, Xy, cross};

/// In cells. The samples of a straight wall are within half a cell of it, and so within one of any chord.
const OFF_CHORD: f64 = 1.01;
const OFF_LINE: f64 = 0.7;
/// For a post or a hole that is too small to have straight sides.
const OFF_SMALL_CHORD: f64 = 0.3;
const SMALL: f64 = 3.0;
/// A corner is at most this far from the samples, and no side is shorter than this.
const OFF_CORNER: f64 = 1.1;
const SHORTEST: f64 = 0.25;

/// A vertex of a straightened outline.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    /// The sample that it stands for.
    pub sample: usize,
    pub place: Xy,
}

/// The knots of an outline, with one at each joint. A pinned sample becomes a knot right where it is.
pub(super) fn straighten(outline: &Outline, pins: &[bool]) -> Vec<Knot> {
    let samples = &outline.samples[..];
    let extent = Rect::around(samples.iter().map(|sample| sample.place));
    let is_small = outline.is_loop && (extent.high - extent.low).max() <= SMALL;
    let plain = |tolerance: f64| -> Vec<Knot> {
        breaks(outline, pins, tolerance)
            .into_iter()
            .map(|sample| Knot { sample, place: samples[sample].place })
            .collect()
    };
    let knots = match outline.right {
        _ if is_small => plain(OFF_SMALL_CHORD),
        Some(_) => plain(OFF_CHORD),
        None => Fitter { samples: &samples[..samples.len() - 1], pins }.corners(breaks(outline, pins, OFF_CHORD)),
    };
    let kept = area(knots.iter().map(|knot| knot.place)) / area(samples.iter().map(|sample| sample.place));
    let knots = if outline.is_loop && !(0.6..1.6).contains(&kept) { plain(OFF_SMALL_CHORD) } else { knots };
    with_joints(samples, knots)
}

fn area(places: impl Iterator<Item = Xy> + Clone) -> f64 {
    let origin = places.clone().next().unwrap_or_default();
    places.clone().zip(places.skip(1)).map(|(a, b)| cross(a - origin, b - origin)).sum()
}

/// The sample strictly between two that is farthest from their chord, with its distance.
pub(super) fn farthest(samples: &[Sample], [from, to]: [usize; 2]) -> Option<(usize, f64)> {
    let chord = Line::new(samples[from].place, samples[to].place);
    let distances = (from + 1..to).map(|index| (index, chord.distance_squared(samples[index].place)));
    distances.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, squared)| (index, squared.sqrt()))
}

/// The samples at which to break it, with both ends.
fn breaks(Outline { samples, is_loop, .. }: &Outline, pins: &[bool], tolerance: f64) -> Vec<usize> {
    let last = samples.len() - 1;
    let is_closed = *is_loop || samples[0].joint == samples[last].joint;
    let (mut breaks, mut ahead) = (vec![0], (1..=last).rev().filter(|&at| at == last || pins[at]).collect::<Vec<_>>());
    while let (Some(&from), Some(&to)) = (breaks.last(), ahead.last()) {
        match farthest(samples, [from, to]).filter(|worst| worst.1 > tolerance || is_closed && to - from == last) {
            Some((worst, _)) => ahead.push(worst),
            None => breaks.extend(ahead.pop()),
        }
    }
    breaks
}

fn with_joints(samples: &[Sample], knots: Vec<Knot>) -> Vec<Knot> {
    let mut all = vec![knots[0]];
    for pair in knots.windows(2) {
        let line = Line::new(pair[0].place, pair[1].place);
        let between = (pair[0].sample + 1..pair[1].sample).map(|index| (index, &samples[index % (samples.len() - 1)]));
        let joints = between.filter(|(_, sample)| sample.joint.is_some());
        all.extend(joints.map(|(sample, joint)| Knot { sample, place: line.nearest(joint.place) }).chain([pair[1]]));
    }
    all
}

/// Works round a loop, on which samples are counted on past the end.
struct Fitter<'a> {
    samples: &'a [Sample],
    pins: &'a [bool],
}

impl Fitter<'_> {
    fn place(&self, sample: usize) -> Xy {
        self.samples[sample % self.samples.len()].place
    }

    fn is_pinned(&self, sample: usize) -> bool {
        self.pins[sample % self.samples.len()]
    }

    /// The line of least squares between two breaks, with a length of 1, if all the samples keep to it.
    fn fit(&self, from: usize, to: usize) -> Option<Line> {
        // The breaks themselves are on the corners.
        let places = (from + 1..to).map(|sample| self.place(sample));
        let middle = places.clone().sum::<Xy>() / (to - from - 1) as f64;
        let (mut spread, mut skew) = (0.0, 0.0);
        for offset in places.clone().map(|place| place - middle) {
            (spread, skew) = (spread + offset.x * offset.x - offset.y * offset.y, skew + 2.0 * offset.x * offset.y);
        }
        // (spread, skew) is at twice the line's angle, so the line halves that.
        let length = (spread * spread + skew * skew).sqrt();
        let along = if spread >= 0.0 { Xy::new(length + spread, skew) } else { Xy::new(skew, length - spread) };
        let along = along.try_normalize(1e-9).filter(|_| to - from > 4)?;
        let advance = along.dot(&(self.place(to) - self.place(from)));
        let line = Line::new(middle, middle + along * advance.signum());
        // Both faces of a thin wall keep to one line too, but turn back on it.
        let [least, most] = [(from, -1.0), (to, 1.0)].map(|(end, beyond)| line.share(self.place(end)) + beyond);
        let keeps_to_it = |place: Xy| line.side(place).abs() <= OFF_LINE && (least..=most).contains(&line.share(place));
        places.clone().all(keeps_to_it).then_some(line)
    }

    fn line(&self, from: usize, to: usize) -> Line {
        let chord = || (self.place(to) - self.place(from)).try_normalize(0.0).unwrap_or(Xy::x());
        self.fit(from, to).unwrap_or_else(|| Line::new(self.place(from), self.place(from) + chord()))
    }

    fn corners(&self, mut breaks: Vec<usize>) -> Vec<Knot> {
        let count = self.samples.len();
        let is_needless = |[from, at, to]: [usize; 3]| !self.is_pinned(at) && self.fit(from, to).is_some();
        let mut kept: Vec<usize> = Vec::new();
        for next in breaks.drain(..) {
            while matches!(kept[..], [.., from, at] if is_needless([from, at, next])) {
                kept.pop();
            }
            kept.push(next);
        }
        kept.pop();
        // The loop began anywhere, as likely as not in the middle of a wall.
        if matches!(kept[..], [first, second, .., last] if is_needless([last, first + count, second + count])) {
            kept.remove(0);
        }
        let at = |turn: usize| kept[turn % kept.len()] + turn / kept.len() * count;
        let lines: Vec<Line> = (0..kept.len()).map(|turn| self.line(at(turn), at(turn + 1))).collect();
        let mut knots = Vec::new();
        for turn in kept.len()..2 * kept.len() {
            let sides = [turn - 1, turn].map(|side| lines[side % kept.len()]);
            let places = self.corner([at(turn - 1), at(turn), at(turn + 1)], sides);
            knots.extend(places.into_iter().flatten().map(|place| Knot { sample: at(turn) - count, place }));
        }
        knots.push(Knot { sample: knots[0].sample + count, ..knots[0] });
        knots
    }

    /// Where two lines meet. The end of a thin wall, or a jog between parallel ones, takes a knot on each.
    fn corner(&self, [from, at, to]: [usize; 3], [before, after]: [Line; 2]) -> [Option<Xy>; 2] {
        let place = self.place(at);
        if self.is_pinned(at) {
            return [Some(place), None];
        }
        let meeting = before.at(cross(after.a - before.a, after.along()) / cross(before.along(), after.along()));
        // It may take less than half of either side, so that the corners keep their order.
        let is_in_order = before.share(meeting)
            > before.share(self.place(from)).midpoint(before.share(place)) + SHORTEST
            && after.share(meeting) < after.share(place).midpoint(after.share(self.place(to))) - SHORTEST;
        let is_near =
            || (from..to).any(|sample| (self.place(sample) - meeting).norm_squared() <= OFF_CORNER * OFF_CORNER);
        let [first, second] = [before, after].map(|line| line.at(line.share(place)));
        if is_in_order && is_near() {
            [Some(meeting), None]
        } else if (first - second).norm() < 2.0 * SHORTEST {
            [Some((first + second) * 0.5), None]
        } else {
            [Some(first), Some(second)]
        }
    }
}
