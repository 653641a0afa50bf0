//! Takes the shortest route around the costly ground on it, one patch at a time.
//!
//! Where nothing is cheap, no route costs less than the shortest one is long. So if short detours bring its cost close
//! to its length, it is as good as the best, and only the few patches that it meets have been searched.

use super::Progress;
use super::astar::{AStar, Plan};
use super::string_pulling::StringPuller;
use crate::geometry::{Line, Xy, narrow};
use crate::queries::Access;
use crate::surface::Spot;

/// The share of the route's length that all the detours together may add.
const ALLOWANCE: f64 = 0.03;
/// A detour may begin this many times the costly stretch's length before it, and end as far after.
const LEAD: f64 = 2.0;
/// If detours would replace more than this share of the route, one search of the whole is quicker.
const MOST_REPLACED: f64 = 0.7;

#[derive(Clone, Debug, Default)]
pub(super) struct Detours {
    /// The shortest route's points, each after the length up to it.
    shortest: Vec<(f64, Xy)>,
    /// The lengths along it between which to seek detours.
    gaps: Vec<[f64; 2]>,
    next_gap: usize,
    /// What the detours have added to the cost.
    excess: f64,
    /// The indices in the route at which detours join it.
    joints: Vec<usize>,
}

impl Detours {
    /// Takes over the shortest route from `points`. Returns `false` if detours would replace too much of it.
    pub fn begin(&mut self, access: &Access, start: Spot, points: &mut Vec<Xy>, work: &mut usize) -> bool {
        self.shortest.clear();
        self.gaps.clear();
        self.joints.clear();
        let mut at = start;
        let mut length = 0.0;
        for point in points.drain(..) {
            at = access.for_each_stretch(at, point, |stretch, rate| {
                let from = length;
                let size = stretch.along().norm();
                length += size;
                if rate != 1.0 {
                    let lead = LEAD * (size + 2.0 * access.radius) + access.margin();
                    let mut gap = [from - lead, length + lead];
                    while let Some(before) = self.gaps.pop_if(|before| before[1] >= gap[0]) {
                        gap = [before[0].min(gap[0]), before[1].max(gap[1])];
                    }
                    self.gaps.push(gap);
                }
            });
            self.shortest.push((length, point));
            *work += 4;
        }
        self.gaps.iter_mut().flatten().for_each(|end| *end = end.clamp(0.0, length));
        self.next_gap = 0;
        self.excess = 0.0;
        self.gaps.iter().map(|gap| gap[1] - gap[0]).sum::<f64>() <= MOST_REPLACED * length
    }

    /// Appends the route up to the next gap and starts the search across it, or else appends the rest.
    pub fn go_on(&mut self, access: &Access, search: &mut AStar, points: &mut Vec<Xy>) -> Progress {
        let done = self.next_gap.checked_sub(1).map_or(f64::MIN, |before| self.gaps[before][1]);
        let gap = self.gaps.get(self.next_gap).copied();
        let kept = self.shortest.iter().filter(|&&(at, _)| done < at && gap.is_none_or(|gap| at < gap[0]));
        points.extend(kept.map(|&(_, point)| point));
        let Some([from, to]) = gap else { return Progress::Found };
        let [Some(start), Some(goal)] = [from, to].map(|at| access.surface.spot(self.point_at(at))) else {
            return Progress::Exhausted;
        };
        let ceiling = to - from + ALLOWANCE * self.length() - self.excess;
        search.begin(
            access,
            &Plan { goals: &[(0, goal)], towards: Some(goal.place), ceiling, ..Plan::everywhere(start) },
        );
        Progress::OutOfBudget
    }

    /// Appends the detour that the search has found, unless it cannot be followed.
    pub fn take_detour(
        &mut self,
        access: &Access,
        search: &mut AStar,
        puller: &mut StringPuller,
        points: &mut Vec<Xy>,
    ) -> Option<()> {
        let (_, goal, path) = search.arrival()?;
        let [from, to] = self.gaps[self.next_gap];
        self.joints.push(points.len());
        self.excess += search.finish(access, goal, path, puller, points, &mut Vec::new())? - (to - from);
        self.joints.push(points.len() - 1);
        self.next_gap += 1;
        (self.excess <= ALLOWANCE * self.length()).then_some(())
    }

    /// Drops the joints that are needless, and returns the route's cost.
    pub fn finish(&self, access: &Access, points: &mut Vec<Xy>, work: &mut usize) -> f64 {
        let mut cost = self.length() + self.excess;
        for &joint in self.joints.iter().rev() {
            let Some(&[before, here, after]) = points.get(joint.wrapping_sub(1)..joint + 2) else { continue };
            // The path through the joint costs its length at least.
            let direct = (after - before).norm();
            if access
                .straight_cost(narrow(before), narrow(after))
                .is_some_and(|cost| f64::from(cost) <= direct * 1.00001)
            {
                cost -= (here - before).norm() + (after - here).norm() - direct;
                points.remove(joint);
            }
            *work += 40;
        }
        cost
    }

    fn length(&self) -> f64 {
        self.shortest.last().map_or(0.0, |last| last.0)
    }

    fn point_at(&self, length: f64) -> Xy {
        let next = self.shortest.partition_point(|&(at, _)| at <= length);
        match (self.shortest[next - 1], self.shortest.get(next)) {
            ((from, a), Some(&(to, b))) => Line::new(a, b).at((length - from) / (to - from)),
            ((_, last), None) => last,
        }
    }
}
