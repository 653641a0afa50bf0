//! The places that one query finds dear, cheap or closed: priced areas and blocks.

use std::f64::consts::{PI, TAU};

use super::Query;
use crate::geometry::{Line, Rect, Xy, left_of, widen};
use crate::mesh::triangles::{Flood, locate};
use crate::{NavMesh, Wall};

/// A block is passed along a polygon of this many sides.
const BLOCK_SIDES: usize = 16;

#[derive(Clone, Debug)]
enum Shape {
    Area(Wall),
    Disc(Xy, f64),
    /// Closes a gap between a block and a wall that is too narrow to pass.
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
        let Some(triangle) = locate(mesh.cdt(), centre) else { continue };
        Flood::default().walls_near(mesh.cdt(), triangle, centre, reach + radius, |wall| {
            // It overshoots, so that no path squeezes between its tip and the wall.
            let fence = Line::new(centre, Line::new(centre, wall.nearest(centre)).at(1.0 + 1e-6));
            zones.push(Zone { shape: Shape::Fence(fence), bounds: fence.bounds(), cost });
        });
    }
}

impl Zone {
    /// Adds the shares along `line` at which it crosses the zone's edge.
    pub fn cuts(&self, line: &Line, shares: &mut Vec<f64>) {
        match &self.shape {
            Shape::Area(area) => shares.extend(area.segments().filter_map(|side| line.meets(&Line::widened(side)))),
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
    shares.clear();
    for zone in near.clone() {
        match &zone.shape {
            Shape::Area(_) => zone.cuts(line, shares),
            Shape::Disc(centre, radius) if line.distance_squared(*centre) < radius * radius => return f64::INFINITY,
            Shape::Fence(fence) if line.meets(fence).is_some() => return f64::INFINITY,
            Shape::Disc(..) | Shape::Fence(_) => {}
        }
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
    if share.is_finite() { share * line.along().norm() } else { share }
}
