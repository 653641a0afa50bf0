//! Finding a path that a car can drive: hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2008).
//!
//! Nodes are continuous poses, with one expanded for each cell of position and heading. A node's successors are three
//! short arcs in each gear, and Dubins paths straight to the target. Here the heuristic is the distance along the
//! route, and is weighted. The search is capped, and may return a partial path.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::f32::consts::{FRAC_PI_2, PI};

use smallvec::SmallVec;

use super::arcs::{Arc, Pose, Target, dubins_paths};
use super::segments::Segments;
use crate::plane::{cross, distance_to_segment};
use crate::tuning::driving::*;
use crate::{Obstacle, Point, VectorExt};

/// The walls and obstacles around a car, and the target to reach among them.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct PlanningArea {
    pub walls: Vec<[Point; 2]>,
    pub discs: Vec<Obstacle>,
    /// The route from the car to the target.
    pub guide: Vec<Point>,
    pub target: Target,
    /// A pose this near to the target will do, unless that has a facing.
    pub tolerance: f32,
    /// The two ends of a narrow passage on the route. Short arcs alone would rarely line up with them.
    pub openings: Vec<Pose>,
    /// The length of the route beyond the target.
    pub beyond: f32,
    pub radius: f32,
    pub turning_radius: f32,
    /// The cost of a unit of length in reverse, if the car can reverse.
    pub reversing: Option<f32>,
}

#[derive(Clone, Debug)]
struct Node {
    pose: Pose,
    cost: f32,
    parent: usize,
    /// The path from the parent: one arc, or a Dubins path.
    arcs: [Arc; 3],
    is_at_target: bool,
}

/// What a successor leads to.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Target,
    /// A pose at which to change gear. It is expanded at once, as the heuristic does not show its worth.
    Cusp,
    Onward,
}

/// A path that a search found.
pub(super) struct ArcPath {
    pub arcs: Vec<Arc>,
    /// Whether the path reaches the target. If not, it only gets nearer.
    pub is_complete: bool,
}

/// A search for a path to the target, which expands one pose at a time.
#[derive(Clone, Debug)]
pub(super) struct HybridSearch {
    area: PlanningArea,
    walls: Segments,
    guide: Segments,
    start: Pose,
    /// The angle that each short arc turns through.
    angle: f32,
    /// The least clearance that is allowed.
    least: f32,
    nodes: Vec<Node>,
    /// Each node follows the bits of its priority, which are in the order of the positive floats.
    open: BinaryHeap<Reverse<(u32, usize)>>,
    seen: BTreeSet<[i32; 3]>,
    most_poses: usize,
    /// How many points have been tested for clearance since the work was last taken.
    samples: u32,
    /// The heuristic at the start.
    distance: f32,
    /// The cost and the node of the best complete path.
    best: Option<(f32, usize)>,
    /// The heuristic and the node of the best partial path.
    nearest: (f32, Option<usize>),
}

impl HybridSearch {
    /// Begins at a pose in a gear, which is 0 at rest.
    pub fn new(area: PlanningArea, start: Pose, gear: f32, angle: f32) -> Self {
        let legs: Vec<[Point; 2]> = area.guide.windows(2).map(|leg| [leg[0], leg[1]]).collect();
        let rolling = [Arc { curvature: 0.0, length: gear * f32::MIN_POSITIVE }; 3];
        let mut search = Self {
            walls: Segments::new(&area.walls),
            guide: Segments::new(&legs),
            area,
            start,
            angle,
            least: 0.0,
            nodes: vec![Node { pose: start, cost: 0.0, parent: 0, arcs: rolling, is_at_target: false }],
            open: BinaryHeap::new(),
            seen: BTreeSet::new(),
            most_poses: MAX_POSES,
            samples: 0,
            distance: 0.0,
            best: None,
            nearest: (0.0, None),
        };
        // A car that starts too near to something must at least come no nearer.
        search.least = CLEARANCE[1] * search.area.radius.min(search.clearance(start.point));
        if let Some(distance) = search.heuristic(start.point) {
            search.distance = distance;
            search.nearest.0 = distance - WORTH_DRIVING * search.area.turning_radius;
            search.open.push(Reverse((0, 0)));
        }
        search
    }

    /// Returns the work done since the last call, given that one pose has been expanded.
    pub fn take_work(&mut self) -> u32 {
        let PlanningArea { walls, discs, guide, .. } = &self.area;
        let per_sample = 1 + (walls.len() / 32 + discs.len() / 8) as u32;
        let for_sight = (guide.len() * walls.len() / 16) as u32;
        POSE_WORK + for_sight + per_sample.saturating_mul(std::mem::take(&mut self.samples))
    }

    /// Expands the next pose. Returns false instead if the search is over.
    pub fn expand(&mut self) -> bool {
        while let Some(Reverse((_, index))) = self.open.pop()
            && self.seen.len() < self.most_poses
            && !self.nodes[index].is_at_target
        {
            if self.seen.insert(self.cell(self.nodes[index].pose)) {
                let gears: &[f32] = if self.area.reversing.is_some() { &[1.0, -1.0] } else { &[1.0] };
                for &gear in gears {
                    let moves: SmallVec<[_; 12]> = self.moves(self.nodes[index].pose, gear, index == 0).collect();
                    for (arcs, aim) in moves {
                        self.add_successor(index, gear, arcs, aim);
                    }
                }
                return true;
            }
        }
        false
    }

    /// Costs a successor, and drops it if it collides, cannot see the route, or cannot beat the best path.
    fn add_successor(&mut self, parent: usize, gear: f32, arcs: [Arc; 3], aim: Aim) -> Option<()> {
        let radius = self.area.turning_radius;
        let before = &self.nodes[parent];
        let arrived_in = before.arcs.iter().map(|arc| arc.length).sum::<f32>();
        let curvature = before.arcs.iter().rfind(|arc| arc.length != 0.0).map_or(0.0, |arc| arc.curvature);
        let cost = before.cost + if arrived_in * gear < 0.0 { GEAR_CHANGE_COST * radius } else { 0.0 };
        let cost = cost + STEERING_COST * (arcs[0].curvature - curvature).abs() * radius * radius;
        let allowance = self.best.map_or(f32::MAX, |best| best.0) - cost;
        let (pose, added) = self.drive(before.pose, arcs, allowance)?;
        let left = if aim == Aim::Target { 0.0 } else { self.heuristic(pose.point)? };
        let is_at_target = aim == Aim::Target || left < self.area.tolerance && self.area.target.forward.is_none();
        let turning = self.cost_of_facing_away(pose, left);
        let total = cost + added + turning;
        let index = self.nodes.len();
        if is_at_target && self.best.is_none_or(|best| total < best.0) {
            self.best = Some((total, index));
            // A fair path leaves only a few more expansions for finding a better one.
            if total < HEURISTIC_WEIGHT * self.distance + MAX_STRAY * radius {
                self.most_poses = self.most_poses.min(self.seen.len() + EXTRA_POSES);
            }
        } else if !is_at_target && left < self.nearest.0 - 0.5 * ARC * radius {
            self.nearest = (left, Some(index));
        }
        let priority = if aim == Aim::Cusp { 0.0 } else { cost + added + HEURISTIC_WEIGHT * (left + turning) };
        self.open.push(Reverse((priority.to_bits(), index)));
        self.nodes.push(Node { pose, cost: cost + added, parent, arcs, is_at_target });
        Some(())
    }

    /// The best path so far.
    pub fn path(&self) -> Option<ArcPath> {
        let nodes = &self.nodes;
        let last = self.best.map(|best| best.1).or(self.nearest.1)?;
        let chain = std::iter::successors(Some(last), |&index| Some(nodes[index].parent).filter(|&parent| parent > 0));
        let mut arcs: Vec<Arc> = chain.flat_map(|index| nodes[index].arcs.into_iter().rev()).collect();
        arcs.reverse();
        Some(ArcPath { arcs, is_complete: self.best.is_some() })
    }

    /// The successors of a pose: Dubins paths to the target, the next opening and any cusps, and three short arcs.
    fn moves(&self, pose: Pose, gear: f32, is_first: bool) -> impl Iterator<Item = ([Arc; 3], Aim)> {
        let radius = self.area.turning_radius;
        let is_ahead = |opening: &&Pose| (opening.point - pose.point).dot(&opening.forward) > ARC * radius;
        let opening = self
            .area
            .openings
            .iter()
            .find(is_ahead)
            .map(|opening| Pose { forward: opening.forward * gear, ..*opening });
        let cusps = self.cusps().filter(move |_| is_first && gear > 0.0).map(|cusp| (cusp.into(), Aim::Cusp));
        let aims = [(self.area.target, Aim::Target)]
            .into_iter()
            .chain(opening.map(|opening| (opening.into(), Aim::Onward)))
            .chain(cusps);
        let dubins_paths = aims.filter(move |(to, _)| self.sees(pose.point, to.point)).filter_map(move |(to, aim)| {
            let length = |arcs: &[Arc; 3]| arcs.iter().map(|arc| arc.length.abs()).sum::<f32>();
            Some((dubins_paths(pose, to, radius, gear).min_by(|a, b| length(a).total_cmp(&length(b)))?, aim))
        });
        let step = |side: f32| Arc { curvature: side / radius, length: gear * self.angle * radius };
        dubins_paths.chain([0.0, 1.0, -1.0].map(|side| ([step(side), Arc::default(), Arc::default()], Aim::Onward)))
    }

    /// The poses from which a car backs into the target: where it would be after pulling out to either side.
    fn cusps(&self) -> impl Iterator<Item = Pose> {
        let parked = match self.area.target.forward {
            Some(forward) if self.area.reversing.is_some() => Some(Pose { point: self.area.target.point, forward }),
            _ => None,
        };
        let pulling_out = [(0.25, 1.0), (0.25, -1.0), (1.0, 1.0), (1.0, -1.0)].map(|(straight, side)| {
            [(0.0, straight), (side, FRAC_PI_2)].map(|(side, length)| Arc {
                curvature: side / self.area.turning_radius,
                length: length * self.area.turning_radius,
            })
        });
        parked.into_iter().flat_map(move |parked| pulling_out.map(|[out, turn]| parked.after(out).after(turn)))
    }

    /// The cell of a pose. Cells are laid out from the start, so that the search is the same however the world is
    /// turned.
    fn cell(&self, pose: Pose) -> [i32; 3] {
        let start = self.start;
        let step = self.angle;
        let offset = (pose.point - start.point) / (0.5 * step * self.area.turning_radius).min(self.area.radius);
        let angle = libm::atan2f(cross(start.forward, pose.forward), start.forward.dot(&pose.forward));
        [offset.dot(&start.forward), cross(start.forward, offset), angle / step].map(|along| along.round() as i32)
    }

    /// Where some arcs end and what they cost, unless they hit something or cost more than the allowance.
    fn drive(&mut self, mut pose: Pose, arcs: [Arc; 3], allowance: f32) -> Option<(Pose, f32)> {
        let least = self.least;
        let reversing = self.area.reversing.unwrap_or(1.0);
        let rate = |arc: &Arc| if arc.length < 0.0 { reversing } else { 1.0 };
        let mut cost: f32 = arcs.iter().map(|arc| arc.length.abs() * rate(arc)).sum();
        let spacing = (SPACING * self.area.turning_radius).min(self.area.radius);
        let liked = CLEARANCE[0] * self.area.radius;
        let mut stride = spacing;
        for arc in arcs {
            let mut covered = 0.0;
            while covered < arc.length.abs() && cost < allowance {
                let next = (covered + stride).min(arc.length.abs());
                let point = pose.after(Arc { length: next.copysign(arc.length), ..arc }).point;
                self.samples = self.samples.saturating_add(1);
                let clearance = self.clearance(point);
                let stray = self.stray(point);
                if clearance < least || stray > MAX_STRAY {
                    return None;
                }
                // Straying costs, since the route may have reasons that the walls do not show.
                let scraping = SCRAPING_COST * (liked - clearance).max(0.0) / (liked - least);
                cost += (next - covered) * (scraping + (stray - 1.0).max(0.0));
                covered = next;
                // The next test can be as far on as the spare clearance here, as nothing is nearer than that.
                stride = (clearance - liked).min(self.area.turning_radius).max(spacing);
            }
            pose = pose.after(arc);
        }
        (cost < allowance).then_some((pose, cost))
    }

    /// Estimates the cost of turning to face along the route, or of reversing the whole distance if that is less.
    fn cost_of_facing_away(&self, pose: Pose, left: f32) -> f32 {
        if let Some(facing) = self.area.target.forward
            && left < MAX_STRAY * self.area.turning_radius
        {
            return 0.5 * pose.angle_to(facing) / PI * U_TURN_COST * self.area.turning_radius;
        }
        let legs =
            self.area.guide.windows(2).map(|leg| (distance_to_segment(leg[0], leg[1], pose.point), leg[1] - leg[0]));
        let course =
            legs.filter_map(|(distance, leg)| Some((distance, leg.direction()?))).min_by(|a, b| a.0.total_cmp(&b.0));
        let away = course.map_or(0.0, |course| pose.angle_to(course.1) / PI);
        let backing = self.area.reversing.map_or(f32::MAX, |rate| (rate - 1.0) * (left + self.area.beyond));
        away * backing.min(U_TURN_COST * self.area.turning_radius)
    }

    /// The distance from the route, in turning radii.
    fn stray(&self, point: Point) -> f32 {
        self.guide.distance_from(point) / self.area.turning_radius
    }

    fn clearance(&self, point: Point) -> f32 {
        self.area.discs.iter().map(|disc| disc.distance_from(point)).fold(self.walls.distance_from(point), f32::min)
    }

    fn sees(&self, from: Point, to: Point) -> bool {
        !self.walls.cross(from, to)
    }

    /// The heuristic: the distance to the target through the last point of the route that is in sight, if any is.
    fn heuristic(&self, point: Point) -> Option<f32> {
        let mut beyond = 0.0;
        let mut later = self.area.target.point;
        for &waypoint in self.area.guide.iter().rev() {
            beyond += (later - waypoint).norm();
            later = waypoint;
            if self.sees(point, waypoint) {
                return Some((waypoint - point).norm() + beyond);
            }
        }
        None
    }
}
