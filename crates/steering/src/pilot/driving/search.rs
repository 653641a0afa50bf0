//! Finding a way that a car can drive: hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2008), guided by the route.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::f32::consts::{FRAC_PI_2, PI};

use super::arcs::{Arc, Pose, Target, shots};
use crate::plane::{cross, distance_to_segment};
use crate::tuning::driving::*;
use crate::{Obstacle, Point, Segment, VectorExt};

/// The ground round a car, and where it should get to on it.
pub(super) struct Yard {
    pub walls: Vec<Segment>,
    pub discs: Vec<Obstacle>,
    /// The route from the car to the target.
    pub guide: Vec<Point>,
    pub target: Target,
    /// A pose this near to the target will do, unless that has a facing.
    pub tolerance: f32,
    /// The mouths of a one-lane way on the route. Steps alone would rarely line up with them.
    pub mouths: Vec<Pose>,
    /// The length of the route beyond the target.
    pub beyond: f32,
    pub radius: f32,
    pub turning_radius: f32,
    /// What a length in reverse costs, if it can reverse.
    pub reversing: Option<f32>,
}

struct Node {
    pose: Pose,
    cost: f32,
    parent: usize,
    /// From the parent: one arc, or a shot that ends at the target.
    arcs: [Arc; 3],
    is_at_target: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Target,
    /// A place to change gear. It is tried at once, as the estimate does not show its worth.
    Cusp,
    Onward,
}

/// A way that a search found.
pub(super) struct Way {
    pub arcs: Vec<Arc>,
    /// If not, it only gets nearer.
    pub is_complete: bool,
}

impl Yard {
    /// The way to the target from a pose in a gear, which is 0 at rest, by steps that turn through `angle`.
    pub fn search(&self, start: Pose, gear: f32, angle: f32) -> Option<Way> {
        // One that starts too near to something must at least come no nearer.
        let least = (ROOM[1] * self.radius).min(ROOM[1] * self.clearance(start.point));
        let rolling = [Arc { curvature: 0.0, length: gear * f32::MIN_POSITIVE }; 3];
        let mut nodes = vec![Node { pose: start, cost: 0.0, parent: 0, arcs: rolling, is_at_target: false }];
        // Positive floats are in the order of their bits.
        let (mut open, mut seen) = (BinaryHeap::from([Reverse((0u32, 0))]), BTreeSet::new());
        let (mut best, mut most_poses): (Option<(f32, usize)>, _) = (None, MOST_POSES);
        let distance = self.estimate(start.point)?;
        let mut nearest = (distance - WORTH_DRIVING * self.turning_radius, None);
        while let Some(Reverse((_, index))) = open.pop().filter(|_| seen.len() < most_poses) {
            let Node { pose, cost, arcs, is_at_target, .. } = nodes[index];
            if is_at_target {
                break;
            } else if !seen.insert(self.cell(start, pose, angle)) {
                continue;
            }
            let arrived_in = arcs.iter().map(|arc| arc.length).sum::<f32>();
            let curvature = arcs.iter().rfind(|arc| arc.length != 0.0).map_or(0.0, |arc| arc.curvature);
            for &gear in if self.reversing.is_some() { &[1.0, -1.0][..] } else { &[1.0] } {
                let cost = cost + if arrived_in * gear < 0.0 { GEAR_CHANGE * self.turning_radius } else { 0.0 };
                for (arcs, aim) in self.moves(pose, gear, angle, index == 0) {
                    let (ends_there, swerve) = (aim == Aim::Target, (arcs[0].curvature - curvature).abs());
                    let cost = cost + STEERING * swerve * self.turning_radius * self.turning_radius;
                    let allowance = best.map_or(f32::MAX, |best| best.0) - cost;
                    let Some((pose, added)) = self.drive(pose, arcs, least, allowance) else { continue };
                    let Some(left) = (if ends_there { Some(0.0) } else { self.estimate(pose.point) }) else { continue };
                    let is_at_target = ends_there || left < self.tolerance && self.target.forward.is_none();
                    let turning = self.cost_of_facing_away(pose, left);
                    if is_at_target && best.is_none_or(|best| cost + added + turning < best.0) {
                        best = Some((cost + added + turning, nodes.len()));
                        if cost + added + turning < GREED * distance + FIELD * self.turning_radius {
                            most_poses = most_poses.min(seen.len() + POLISH);
                        }
                    } else if !is_at_target && left < nearest.0 - 0.5 * ARC * self.turning_radius {
                        nearest = (left, Some(nodes.len()));
                    }
                    let priority = if aim == Aim::Cusp { 0.0 } else { cost + added + GREED * (left + turning) };
                    open.push(Reverse((priority.to_bits(), nodes.len())));
                    nodes.push(Node { pose, cost: cost + added, parent: index, arcs, is_at_target });
                }
            }
        }
        let last = best.map(|best| best.1).or(nearest.1)?;
        let chain = std::iter::successors(Some(last), |&index| Some(nodes[index].parent).filter(|&parent| parent > 0));
        let mut arcs: Vec<Arc> = chain.flat_map(|index| nodes[index].arcs.into_iter().rev()).collect();
        arcs.reverse();
        Some(Way { arcs, is_complete: best.is_some() })
    }

    /// The shots and steps that can follow a pose.
    fn moves(&self, pose: Pose, gear: f32, angle: f32, is_first: bool) -> impl Iterator<Item = ([Arc; 3], Aim)> {
        let radius = self.turning_radius;
        let is_ahead = |mouth: &&Pose| (mouth.point - pose.point).dot(&mouth.forward) > ARC * radius;
        let mouth = self.mouths.iter().find(is_ahead).map(|mouth| Pose { forward: mouth.forward * gear, ..*mouth });
        let cusps = self.cusps().filter(move |_| is_first && gear > 0.0).map(|cusp| (cusp.into(), Aim::Cusp));
        let aims =
            [(self.target, Aim::Target)].into_iter().chain(mouth.map(|mouth| (mouth.into(), Aim::Onward))).chain(cusps);
        let shots = aims.filter(move |(to, _)| self.sees(pose.point, to.point)).filter_map(move |(to, aim)| {
            let length = |arcs: &[Arc; 3]| arcs.iter().map(|arc| arc.length.abs()).sum::<f32>();
            Some((shots(pose, to, radius, gear).min_by(|a, b| length(a).total_cmp(&length(b)))?, aim))
        });
        let step = |side: f32| Arc { curvature: side / radius, length: gear * angle * radius };
        shots.chain([0.0, 1.0, -1.0].map(|side| ([step(side), Arc::default(), Arc::default()], Aim::Onward)))
    }

    /// The poses from which a driver backs into the target: where it would be after pulling out to either side.
    fn cusps(&self) -> impl Iterator<Item = Pose> {
        let parked = self
            .target
            .forward
            .filter(|_| self.reversing.is_some())
            .map(|forward| Pose { point: self.target.point, forward });
        let pulling_out = [(0.25, 1.0), (0.25, -1.0), (1.0, 1.0), (1.0, -1.0)].map(|(straight, side)| {
            [(0.0, straight), (side, FRAC_PI_2)].map(|(side, length)| Arc {
                curvature: side / self.turning_radius,
                length: length * self.turning_radius,
            })
        });
        parked.into_iter().flat_map(move |parked| pulling_out.map(|[out, round]| parked.after(out).after(round)))
    }

    /// Cells are laid out from the start, so that the search is the same however the world is turned.
    fn cell(&self, start: Pose, pose: Pose, step: f32) -> [i32; 3] {
        let offset = (pose.point - start.point) / (0.5 * step * self.turning_radius).min(self.radius);
        let angle = libm::atan2f(cross(start.forward, pose.forward), start.forward.dot(&pose.forward));
        [offset.dot(&start.forward), cross(start.forward, offset), angle / step].map(|place| place.round() as i32)
    }

    /// Where some arcs end and what they cost, unless they hit something or cost more than the allowance.
    fn drive(&self, mut pose: Pose, arcs: [Arc; 3], least: f32, allowance: f32) -> Option<(Pose, f32)> {
        let rate = |arc: &Arc| if arc.length < 0.0 { self.reversing.unwrap_or(1.0) } else { 1.0 };
        let mut cost: f32 = arcs.iter().map(|arc| arc.length.abs() * rate(arc)).sum();
        let (spacing, liked) = ((SPACING * self.turning_radius).min(self.radius), ROOM[0] * self.radius);
        let mut stride = spacing;
        for arc in arcs {
            let mut covered = 0.0;
            while covered < arc.length.abs() && cost < allowance {
                let next = (covered + stride).min(arc.length.abs());
                let point = pose.after(Arc { length: next.copysign(arc.length), ..arc }).point;
                let (clearance, stray) = (self.clearance(point), self.stray(point));
                if clearance < least || stray > FIELD {
                    return None;
                }
                // Straying costs, since the route may have reasons that the walls do not show.
                let scraping = SCRAPING * (liked - clearance).max(0.0) / (liked - least);
                cost += (next - covered) * (scraping + (stray - 1.0).max(0.0));
                // Nothing can be met within the room that it has here.
                (covered, stride) = (next, (clearance - liked).min(self.turning_radius).max(spacing));
            }
            pose = pose.after(arc);
        }
        (cost < allowance).then_some((pose, cost))
    }

    /// What it will cost to turn round and face along the route, or to back all the way if that is less.
    fn cost_of_facing_away(&self, pose: Pose, left: f32) -> f32 {
        if let Some(facing) = self.target.forward.filter(|_| left < FIELD * self.turning_radius) {
            return 0.5 * pose.angle_to(facing) / PI * TURNING_ROUND * self.turning_radius;
        }
        let legs = self.guide.windows(2).map(|leg| (distance_to_segment(leg[0], leg[1], pose.point), leg[1] - leg[0]));
        let course =
            legs.filter_map(|(distance, leg)| Some((distance, leg.direction()?))).min_by(|a, b| a.0.total_cmp(&b.0));
        let away = course.map_or(0.0, |course| pose.angle_to(course.1) / PI);
        let backing = self.reversing.map_or(f32::MAX, |rate| (rate - 1.0) * (left + self.beyond));
        away * backing.min(TURNING_ROUND * self.turning_radius)
    }

    /// The distance from the route, in turning radii.
    fn stray(&self, point: Point) -> f32 {
        let legs = self.guide.windows(2).map(|leg| distance_to_segment(leg[0], leg[1], point));
        legs.fold(f32::MAX, f32::min) / self.turning_radius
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
