//! The places that one query finds dear, cheap or closed: priced areas and blocks.

use std::f64::consts::{PI, TAU};

use super::Query;
use crate::geometry::{Line, Rect, Xy, left_of, widen};
use crate::surface::Flood;
use crate::{NavMesh, Wall};

/// A block is passed along a polygon of this many sides.
const BLOCK_SIDES: usize = 16;

#[derive(Clone, Debug)]
enum Shape {
    Area(Wall),
    Disc(Xy, f64),
    /// Closes a gap between a wall and another zone that is too narrow to pass. Its cost is a toll for crossing it.
    Fence(Line),
}

#[derive(Clone, Debug)]
pub(super) struct Zone {
    shape: Shape,
    pub bounds: Rect,
    pub cost: f64,
}

/// Replaces `zones` by those of a query between two points.
pub(super) fn gather(zones: &mut Vec<Zone>, mesh: &NavMesh, query: &Query, ends: [Xy; 2]) {
    zones.clear();
    if !query.costs.is_empty() {
        let priced = mesh.areas().map(|(_, area)| (area, query.cost_of(area.terrain()))).filter(|entry| entry.1 != 1.0);
        zones.extend(priced.map(|(area, cost)| Zone {
            shape: Shape::Area(area.shape.clone()),
            bounds: area.shape.bounds(),
            cost,
        }));
    }
    let (radius, cost) = (f64::from(query.radius), f64::INFINITY);
    for block in query.blocks {
        let centre = widen(block.center);
        let reach =
            ends.iter().fold(f64::from(block.radius) + radius, |reach, end| reach.min(0.99 * (end - centre).norm()));
        zones.push(Zone {
            shape: Shape::Disc(centre, reach),
            bounds: Rect::around([centre]).grown(1.05 * reach),
            cost,
        });
        let Some(triangle) = mesh.surface().locate(centre) else { continue };
        Flood::default().walls_near(mesh.surface(), triangle, centre, reach + radius, |wall| {
            // It overshoots, so that no path squeezes between its tip and the wall.
            let fence = Line::new(centre, Line::new(centre, wall.nearest(centre)).at(1.0 + 1e-6));
            zones.push(Zone { shape: Shape::Fence(fence), bounds: fence.bounds(), cost });
        });
    }
}

/// Fences the slivers between dear areas and walls. No centre fits in them, but a search that cuts corners would.
pub(super) fn fence_slivers(zones: &mut Vec<Zone>, mesh: &NavMesh, radius: f64) {
    let (mut flood, mut fences) = (Flood::default(), Vec::new());
    for zone in zones.iter().filter(|zone| zone.cost > 1.0) {
        let Shape::Area(area) = &zone.shape else { continue };
        // As dear as any way through the area, and so never a bar where the area is none.
        let cost = (zone.cost * (zone.bounds.high - zone.bounds.low).norm()).max(1.0);
        let mut put = |fence: Line| fences.push(Zone { shape: Shape::Fence(fence), bounds: fence.bounds(), cost });
        for side in area.segments().filter_map(|side| mesh.extent().clip(Line::widened(side))) {
            let Some(triangle) = mesh.surface().locate(side.a) else { continue };
            flood.run(mesh.surface(), triangle, |edge| {
                let (wall, is_near) = (edge.line(), edge.line().gap_squared(&side) <= radius * radius);
                if is_near && edge.is_constraint() {
                    for (end, other) in [(wall.a, side), (side.a, wall), (side.b, wall)] {
                        let gap = Line::new(end, other.nearest(end));
                        if gap.along().norm() < mesh.hairline() {
                            // Where the two touch, a small cross stops a leg that runs exactly through the point.
                            let arms = [Xy::x(), Xy::y()].map(|axis| axis * (2.0 * mesh.hairline()));
                            arms.into_iter().for_each(|arm| put(Line::new(end - arm, end + arm)));
                        } else if gap.along().norm() < radius && !area.encloses(gap.at(0.5)) {
                            put(Line::new(gap.at(-1e-3), gap.at(1.0 + 1e-3)));
                        }
                    }
                }
                is_near
            });
        }
    }
    zones.append(&mut fences);
}

impl Zone {
    pub fn is_forbidden_area(&self) -> bool {
        matches!(self.shape, Shape::Area(_)) && self.cost.is_infinite()
    }

    /// Adds the shares along `line` at which it crosses the zone's edge.
    pub fn cuts(&self, line: &Line, shares: &mut Vec<f64>) {
        match &self.shape {
            Shape::Area(area) => {
                // The sides overlap by a hair, or rounding could let a line through a corner miss both.
                let sides =
                    area.segments().map(Line::widened).map(|side| Line::new(side.at(-1e-7), side.at(1.0 + 1e-7)));
                shares.extend(sides.filter_map(|side| line.meets(&side)));
            }
            Shape::Disc(centre, radius) => {
                shares.extend(
                    line.through_circle(*centre, *radius).into_iter().flatten().filter(|s| (0.0..=1.0).contains(s)),
                );
            }
            Shape::Fence(fence) => shares.extend(line.meets(fence)),
        }
    }

    /// Points just outside the zone at which a path round it turns.
    pub fn corners(&self, margin: f64, mut found: impl FnMut(Xy)) {
        match &self.shape {
            Shape::Area(area) => {
                let sides: Vec<Line> = area.segments().map(Line::widened).collect();
                for (before, after) in sides.iter().zip(sides.iter().cycle().skip(1)) {
                    let (arriving, leaving) = (before.along().normalize(), after.along().normalize());
                    found(after.a + (arriving - leaving).try_normalize(1e-9).unwrap_or(left_of(leaving)) * margin);
                }
            }
            Shape::Disc(centre, radius) => {
                let reach = radius * 1.001 / libm::cos(PI / BLOCK_SIDES as f64);
                let directions = (0..BLOCK_SIDES).map(|side| libm::sincos(TAU * side as f64 / BLOCK_SIDES as f64));
                directions.for_each(|(sin, cos)| found(centre + Xy::new(cos, sin) * reach));
            }
            Shape::Fence(_) => {}
        }
    }
}

/// The cost of walking a line. `shares` is a buffer.
pub(super) fn cost_along<'a>(zones: impl Iterator<Item = &'a Zone> + Clone, line: &Line, shares: &mut Vec<f64>) -> f64 {
    let bounds = line.bounds();
    let near = zones.filter(|zone| zone.bounds.overlaps(&bounds));
    let mut toll = 0.0;
    shares.clear();
    for zone in near.clone() {
        match &zone.shape {
            Shape::Area(_) => {
                let known = shares.len();
                zone.cuts(line, shares);
                // Touching counts, or a leg could slip between two areas that meet at a corner.
                if zone.cost.is_infinite() && shares[known..].iter().any(|share| (1e-9..1.0 - 1e-9).contains(share)) {
                    return f64::INFINITY;
                }
            }
            Shape::Disc(centre, radius) if line.distance_squared(*centre) < radius * radius => return f64::INFINITY,
            Shape::Fence(fence) if line.meets(fence).is_some() => toll = zone.cost.max(toll),
            Shape::Disc(..) | Shape::Fence(_) => {}
        }
    }
    if toll.is_infinite() {
        return toll;
    }
    shares.extend([0.0, 1.0]);
    shares.sort_unstable_by(f64::total_cmp);
    shares.dedup();
    let rate = |point: Xy| {
        let covering = near.clone().filter(|zone| matches!(&zone.shape, Shape::Area(area) if area.encloses(point)));
        covering.map(|zone| zone.cost).reduce(f64::max).unwrap_or(1.0)
    };
    let share: f64 =
        shares.windows(2).map(|piece| (piece[1] - piece[0]) * rate(line.at(0.5 * (piece[0] + piece[1])))).sum();
    if share.is_finite() { share * line.along().norm() + toll } else { share }
}
