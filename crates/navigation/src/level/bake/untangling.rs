//! Straightens all the outlines so that none crosses another, and gives their sides heights.
//!
//! The outlines as traced never cross. So wherever straightened ones do, more of their samples are pinned.

use std::collections::BTreeMap;

use super::outlines::{JointId, Outline, Sample};
use super::sheets::SheetId;
use super::straightening::{Knot, farthest, straighten};
use super::{Bake, threads};
use crate::geometry::{Line, Xy};
use crate::mesh::BoxIndex;

/// In cells: sides are kept this far apart, and a vertex that is there for its height this far from the next.
const LEAST_GAP: f64 = 0.15;
const LEAST_STRIDE: f64 = 0.4;

/// A side of one sheet, which is on its left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub ends: [(Xy, f32); 2],
    pub sheet: SheetId,
}

/// From one knot to the next.
#[derive(Clone, Copy)]
struct Stretch {
    outline: usize,
    samples: [usize; 2],
    line: Line,
    sheets: [Option<SheetId>; 2],
}

fn sample_at(outline: &Outline, sample: usize) -> &Sample {
    &outline.samples[if outline.is_loop { sample % (outline.samples.len() - 1) } else { sample }]
}

pub(super) fn straighten_all(outlines: &[Outline], bake: &Bake) -> Vec<Edge> {
    let mut pins: Vec<Vec<bool>> = outlines.iter().map(|outline| vec![false; outline.samples.len()]).collect();
    let (mut knots, mut changed) = (vec![Vec::new(); outlines.len()], (0..outlines.len()).collect::<Vec<_>>());
    loop {
        let fresh = threads::map(changed.len(), |turn| straighten(&outlines[changed[turn]], &pins[changed[turn]]));
        changed.drain(..).zip(fresh).for_each(|(outline, fresh)| knots[outline] = fresh);
        let joints = join(outlines, &mut knots);
        let stretches: Vec<Stretch> =
            (0..outlines.len()).flat_map(|at| stretches_of(at, &outlines[at], &knots[at])).collect();
        for stretch in tangled(outlines, &stretches, bake) {
            let outline = &outlines[stretch.outline];
            let samples: Vec<Sample> =
                (stretch.samples[0]..=stretch.samples[1]).map(|at| *sample_at(outline, at)).collect();
            let worst = farthest(&samples, [0, samples.len() - 1]).map(|(at, _)| stretch.samples[0] + at);
            // The end of a seam is where the edge of the ground has it.
            let own = stretch.samples.into_iter().chain(worst).map(|sample| (stretch.outline, sample));
            let ends = stretch.samples.into_iter().filter_map(|at| joints.get(&sample_at(outline, at).joint?));
            for (outline, sample) in own.chain(ends.map(|joint| (joint.outline, joint.sample))) {
                let sample = sample % (pins[outline].len() - 1);
                changed.extend((!std::mem::replace(&mut pins[outline][sample], true)).then_some(outline));
            }
        }
        if changed.is_empty() {
            return stretches.iter().flat_map(|one| edges_of(one, &outlines[one.outline], &joints, bake)).collect();
        }
        changed.sort_unstable();
        changed.dedup();
    }
}

/// A joint as the first outline that has it has it.
struct Joint {
    outline: usize,
    sample: usize,
    place: Xy,
    height: f32,
}

/// Moves the ends of the seams to where the edges of the ground have their joints.
fn join(outlines: &[Outline], knots: &mut [Vec<Knot>]) -> BTreeMap<JointId, Joint> {
    let mut joints = BTreeMap::new();
    for (index, (outline, knots)) in outlines.iter().zip(knots).enumerate() {
        for knot in knots {
            let &Sample { joint: Some(joint), height, .. } = sample_at(outline, knot.sample) else { continue };
            let own = Joint { outline: index, sample: knot.sample, place: knot.place, height };
            let joint = joints.entry(joint).or_insert(own);
            knot.place = if outline.right.is_some() { joint.place } else { knot.place };
        }
    }
    joints
}

fn stretches_of(index: usize, outline: &Outline, knots: &[Knot]) -> impl Iterator<Item = Stretch> {
    knots.windows(2).map(move |pair| Stretch {
        outline: index,
        samples: [pair[0].sample, pair[1].sample],
        line: Line::new(pair[0].place, pair[1].place),
        sheets: [Some(sample_at(outline, pair[0].sample).sheet), outline.right],
    })
}

/// The stretches that have no length, or that come too near another of their floor.
fn tangled(outlines: &[Outline], stretches: &[Stretch], bake: &Bake) -> Vec<Stretch> {
    let index: BoxIndex<usize> = stretches.iter().map(|stretch| stretch.line.bounds()).enumerate().collect();
    let height_near = |stretch: &Stretch, other: &Stretch| {
        let [from, to] = stretch.samples;
        let samples = (from..=to).map(|sample| sample_at(&outlines[stretch.outline], sample));
        let distance = |sample: &&Sample| other.line.distance_squared(sample.place).to_bits();
        samples.min_by_key(distance).map_or(0.0, |sample| sample.height)
    };
    let clashes = |one: &Stretch, other: &Stretch| {
        let is_near =
            |line: &Line, end: Xy| end != line.a && end != line.b && line.distance_squared(end) < LEAST_GAP * LEAST_GAP;
        let (a, b) = (&one.line, &other.line);
        let is_same = [a.a, a.b] == [b.a, b.b] || [a.a, a.b] == [b.b, b.a];
        (is_same || a.crosses(b) || is_near(a, b.a) || is_near(a, b.b) || is_near(b, a.a) || is_near(b, a.b))
            && (one.sheets.iter().any(|sheet| sheet.is_some() && other.sheets.contains(sheet))
                || (height_near(one, other) - height_near(other, one)).abs() < 0.5 * bake.headroom)
    };
    let is_tangled = |at: usize| {
        let one = &stretches[at];
        one.line.along().norm() < LEAST_GAP
            || index.any_in(one.line.bounds().grown(LEAST_GAP), |other| other != at && clashes(one, &stretches[other]))
    };
    let verdicts = threads::map(stretches.len(), is_tangled);
    stretches.iter().zip(verdicts).filter_map(|(stretch, is_tangled)| is_tangled.then_some(*stretch)).collect()
}

/// Cuts a stretch wherever its samples' heights stray from a straight line. A seam gives each piece to both its sheets.
fn edges_of(stretch: &Stretch, outline: &Outline, joints: &BTreeMap<JointId, Joint>, bake: &Bake) -> Vec<Edge> {
    let ([first, last], line) = (stretch.samples, stretch.line);
    let height = |sample: usize| {
        let Sample { joint, height, .. } = *sample_at(outline, sample);
        joint.and_then(|joint| joints.get(&joint)).map_or(height, |joint| joint.height)
    };
    let stride = LEAST_STRIDE / line.along().norm();
    let (mut edges, mut from, mut ahead) = (Vec::new(), (first, 0.0), vec![(last, 1.0)]);
    while let Some(&to) = ahead.last() {
        let error = |&(sample, share): &(usize, f64)| {
            let rise = (height(to.0) - height(from.0)) * ((share - from.1) / (to.1 - from.1)) as f32;
            (height(from.0) + rise - height(sample)).abs()
        };
        let between = (from.0 + 1..to.0).map(|sample| (sample, line.share(sample_at(outline, sample).place)));
        let between = between.filter(|&(_, share)| from.1 + stride < share && share < to.1 - stride);
        let worst = between.max_by(|a, b| error(a).total_cmp(&error(b)));
        if let Some(worst) = worst.filter(|worst| error(worst) > bake.height_tolerance()) {
            ahead.push(worst);
            continue;
        }
        let [a, b] =
            [from, to].map(|(sample, share)| (if share == 1.0 { line.b } else { line.at(share) }, height(sample)));
        let sides = stretch.sheets.into_iter().zip([[a, b], [b, a]]);
        edges.extend(sides.filter_map(|(sheet, ends)| Some(Edge { ends, sheet: sheet? })));
        (from, _) = (to, ahead.pop());
    }
    edges
}
