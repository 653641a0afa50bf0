//! Finding a way that a car can drive: hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2008), guided by the route.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::arcs::{Arc, Pose, Target, shots};
use crate::plane::{cross, distance_to_segment};
use crate::tuning::driving::*;
use crate::{Obstacle, Point, Segment};

/// The ground round a car, and where it should get to on it.
pub(super) struct Yard {
    pub walls: Vec<Segment>,
    pub discs: Vec<Obstacle>,
    /// The route from the car to the target.
    pub guide: Vec<Point>,
    pub target: Target,
    pub radius: f32,
    pub turning_radius: f32,
    pub reverses: bool,
}

struct Node {
    pose: Pose,
    cost: f32,
    parent: usize,
    /// From the parent: one arc, or a shot that ends at the target.
    arcs: [Arc; 3],
    is_at_target: bool,
}

impl Yard {
    /// The arcs to the target from a pose in a gear, which is 0 at rest.
    pub fn search(&self, start: Pose, gear: f32) -> Option<Vec<Arc>> {
        // One that starts too near to something must at least come no nearer.
        let least = (ROOM[1] * self.radius).min(ROOM[1] * self.clearance(start.point));
        let rolling = [Arc { curvature: 0.0, length: gear * f32::MIN_POSITIVE }; 3];
        let mut nodes = vec![Node { pose: start, cost: 0.0, parent: 0, arcs: rolling, is_at_target: false }];
        // Positive floats are in the order of their bits.
        let (mut open, mut seen) = (BinaryHeap::from([Reverse((0u32, 0))]), BTreeSet::new());
        let mut best: Option<(f32, usize)> = None;
        while let Some(Reverse((_, index))) = open.pop().filter(|_| seen.len() < MOST_POSES) {
            let Node { pose, cost, arcs: [arrived_by, ..], is_at_target, .. } = nodes[index];
            if is_at_target {
                break;
            } else if !seen.insert(self.cell(start, pose)) {
                continue;
            }
            let sees_target = self.sees(pose.point, self.target.point);
            for &gear in if self.reverses { &[1.0, -1.0][..] } else { &[1.0] } {
                let cost = cost + if arrived_by.length * gear < 0.0 { GEAR_CHANGE * self.turning_radius } else { 0.0 };
                let step =
                    |side: f32| Arc { curvature: side / self.turning_radius, length: gear * ARC * self.turning_radius };
                let steps = [0.0, 1.0, -1.0].map(|side| ([step(side), Arc::default(), Arc::default()], false));
                let shots = shots(pose, self.target, self.turning_radius, gear).filter(|_| sees_target);
                for (arcs, is_at_target) in shots.map(|arcs| (arcs, true)).chain(steps) {
                    let allowance = best.map_or(f32::MAX, |best| best.0) - cost;
                    let Some((pose, added)) = self.drive(pose, arcs, least, allowance) else { continue };
                    let Some(left) = (if is_at_target { Some(0.0) } else { self.estimate(pose.point) }) else {
                        continue;
                    };
                    if is_at_target {
                        best = Some((cost + added, nodes.len()));
                    }
                    open.push(Reverse(((cost + added + GREED * left).to_bits(), nodes.len())));
                    nodes.push(Node { pose, cost: cost + added, parent: index, arcs, is_at_target });
                }
            }
        }
        let chain =
            std::iter::successors(Some(best?.1), |&index| Some(nodes[index].parent).filter(|&parent| parent > 0));
        let mut arcs: Vec<Arc> = chain.flat_map(|index| nodes[index].arcs.into_iter().rev()).collect();
        arcs.reverse();
        Some(arcs)
    }

    /// Cells are laid out from the start, so that the search is the same however the world is turned.
    fn cell(&self, start: Pose, pose: Pose) -> [i32; 3] {
        let offset = (pose.point - start.point) / (0.5 * ARC * self.turning_radius).min(self.radius);
        let angle = libm::atan2f(cross(start.forward, pose.forward), start.forward.dot(&pose.forward));
        [offset.dot(&start.forward), cross(start.forward, offset), angle / ARC].map(|place| place.round() as i32)
    }

    /// Where some arcs end and what they cost, unless they hit something or cost more than the allowance.
    fn drive(&self, mut pose: Pose, arcs: [Arc; 3], least: f32, allowance: f32) -> Option<(Pose, f32)> {
        let rate = |arc: &Arc| if arc.length < 0.0 { REVERSING } else { 1.0 };
        let mut cost: f32 = arcs.iter().map(|arc| arc.length.abs() * rate(arc)).sum();
        let (spacing, liked) = ((SPACING * self.turning_radius).min(self.radius), ROOM[0] * self.radius);
        for arc in arcs {
            for Pose { point, .. } in pose.along(arc, spacing) {
                let clearance = Some(self.clearance(point)).filter(|&room| room >= least && cost < allowance)?;
                let legs = self.guide.windows(2).map(|leg| distance_to_segment(leg[0], leg[1], point));
                let stray = legs.fold(f32::MAX, f32::min) / self.turning_radius;
                if stray > FIELD {
                    return None;
                }
                // Straying costs, since the route may have reasons that the walls do not show.
                cost += spacing * (SCRAPING * (liked - clearance).max(0.0) / (liked - least) + (stray - 1.0).max(0.0));
            }
            pose = pose.after(arc);
        }
        (cost < allowance).then_some((pose, cost))
    }

    fn clearance(&self, point: Point) -> f32 {
        let walls = self.walls.iter().map(|wall| wall.offset_from(point).norm_squared()).fold(f32::MAX, f32::min);
        self.discs.iter().map(|disc| disc.distance_from(point)).fold(walls.sqrt(), f32::min)
    }

    fn sees(&self, from: Point, to: Point) -> bool {
        self.walls.iter().all(|wall| wall.ray_cast(from, to).is_none())
    }

    /// The distance to the target by way of the last point of the route that is in sight, if any is.
    fn estimate(&self, point: Point) -> Option<f32> {
        let (mut beyond, mut later) = (0.0, self.target.point);
        self.guide.iter().rev().find_map(|&waypoint| {
            beyond += (std::mem::replace(&mut later, waypoint) - waypoint).norm();
            self.sees(point, waypoint).then(|| (waypoint - point).norm() + beyond)
        })
    }
}
