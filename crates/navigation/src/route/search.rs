//! Runs a query from start to finish, in one go or over several frames.

use super::mending::Mender;
use super::priced::{Plan, Priced, Way};
use super::probe::{Other, Probe};
use super::shortest::Shortest;
use super::taut::{Corridor, Taut};
use super::{Block, Progress, Query, Route, greed_on};
use crate::geometry::{Xy, narrow, widen};
use crate::queries::{Access, Nearest};
use crate::surface::{Edge, EdgeId, Spot};
use crate::{NavMesh, Point, RouteError, Terrain};

/// The goal's side is flooded by this many triangles for each stint of the search.
const PROBED_PER_STINT: usize = 8;
const STINT: usize = 256;
/// A partial route tries this many places near the goal before it surveys all that the start can reach.
const MOST_STAND_INS: usize = 6;

impl NavMesh {
    /// The route for a disc of `radius`. For many routes, [`NavMesh::route`] saves the memory that this asks for.
    ///
    /// # Errors
    /// If there is no route, with the reason.
    pub fn find_route(&self, from: impl Into<Point>, to: impl Into<Point>, radius: f32) -> Result<Route, RouteError> {
        self.route(&Query::new(from, to, radius), &mut Search::new()).cloned()
    }

    /// Answers a query in `search`'s memory. Once that is warm, a query with no priced areas, blocks or links allocates nothing.
    ///
    /// # Errors
    /// If there is no route, with the reason.
    pub fn route<'s>(&self, query: &Query, search: &'s mut Search) -> Result<&'s Route, RouteError> {
        search.begin(self, query)?;
        search.advance(self, usize::MAX)?.ok_or(RouteError::Unreachable)
    }
}

/// A whole route takes the first stage, and perhaps the second. The others find where a partial route ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    #[default]
    Idle,
    /// Searching for a way to the goals.
    Seeking,
    /// Searching for a detour round dear ground on the shortest way.
    Mending,
    /// Spreading from the goal to the nearest place that is not known to be shut in, to seek that instead.
    FindingStandIn,
    /// Covering all that the start can reach.
    Surveying,
    /// Listing the triangles that the survey reached, from the step with this number on.
    Listing(usize),
    /// Looking among those for the place nearest to the goal.
    Choosing,
    Done(Result<(), RouteError>),
}

/// The memory of a route search: keep one for each thread. It can also spread one search over many frames.
///
/// ```
/// use wrangle_navigation::{NavMesh, Query, Search, Wall};
///
/// let mesh = NavMesh::new([0.0, 0.0], [10.0, 10.0], [Wall::line([[5.0, 0.0], [5.0, 9.0]])?])?;
/// let mut search = Search::new();
/// search.begin(&mesh, &Query::new([2.0, 5.0], [8.0, 5.0], 0.0))?;
/// let length = loop {
///     // One triangle a frame.
///     if let Some(route) = search.advance(&mesh, 1)? {
///         break route.length();
///     }
/// };
/// assert_eq!(length, 10.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Search {
    revision: u64,
    radius: f64,
    costs: Vec<(Terrain, f32)>,
    run: Run,
}

#[derive(Clone, Debug, Default)]
struct Run {
    stage: Stage,
    work: usize,
    /// The work at which the probe next has its turn.
    next_probe: usize,
    start: Spot,
    /// Where there is room for each goal, with its place in the query's list.
    goals: Vec<(u32, Spot)>,
    /// The goal that is nearest as the crow flies, as it was given.
    wanted: Xy,
    wanted_goals: Vec<Point>,
    snap_distance: f64,
    blocks: Vec<Block>,
    max_points: usize,
    may_be_partial: bool,
    ignores_terrain: bool,
    /// The start and the goal among the walls alone, while the search heeds only those.
    plain_ends: Option<(Spot, Spot)>,
    shortest: Shortest,
    priced: Priced,
    mender: Mender,
    probe: Probe,
    nearest: Nearest,
    taut: Taut,
    portals: Vec<EdgeId>,
    points: Vec<Xy>,
    route: Route,
}

impl Search {
    /// Empty memory, which grows with what its searches cover.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a query, dropping any other.
    ///
    /// # Errors
    /// If the query is not valid, or there is no room at one of its ends.
    pub fn begin(&mut self, mesh: &NavMesh, query: &Query) -> Result<(), RouteError> {
        (self.revision, self.radius, self.run.work) = (mesh.revision(), query.radius.into(), 0);
        self.costs.clear();
        self.costs.extend_from_slice(query.costs);
        let outcome = query.check().map_err(RouteError::from);
        let outcome = outcome.and_then(|()| self.run.begin(&Access::new(mesh, self.radius, &self.costs), query));
        self.run.work += self.run.nearest.take_work();
        outcome.inspect_err(|&error| self.run.stage = Stage::Done(Err(error)))
    }

    /// Does about `budget` more [work](Search::work). Returns the route, or `None` if there is more to do.
    ///
    /// How a search is cut up changes neither its route nor its work.
    ///
    /// # Errors
    /// If there is no route, or the mesh has changed since [`Search::begin`].
    pub fn advance(&mut self, mesh: &NavMesh, budget: usize) -> Result<Option<&Route>, RouteError> {
        if mesh.revision() != self.revision {
            return Err(RouteError::MeshChanged);
        }
        let (access, until) = (Access::new(mesh, self.radius, &self.costs), self.run.work.saturating_add(budget));
        loop {
            match self.run.stage {
                Stage::Idle => return Err(RouteError::MeshChanged),
                Stage::Done(outcome) => return outcome.map(|()| Some(&self.run.route)),
                _ if self.run.work >= until => return Ok(None),
                _ if self.run.ignores_terrain => self.run.advance(&access.unpainted(), until),
                _ => self.run.advance(&access, until),
            }
        }
    }

    /// The work since the query began, which follows its time. The unit is one triangle of a plain search.
    pub fn work(&self) -> usize {
        self.run.work
    }
}

impl Nearest {
    /// Snaps where someone stands. On forbidden ground it stays, and has to walk out.
    pub fn snap_start(&mut self, access: &Access, point: Xy, within: f64) -> Option<Spot> {
        let is_forbidden =
            access.is_painted() && access.surface.locate(point).is_some_and(|at| access.is_forbidden(at));
        let allowed = if is_forbidden { None } else { self.snap(access, point, within) };
        allowed.or_else(|| self.snap(&access.without_costs(), point, within).filter(|_| access.is_painted()))
    }
}

impl Run {
    fn begin(&mut self, access: &Access, query: &Query) -> Result<(), RouteError> {
        let (from, within) = (widen(query.from), f64::from(query.snap_distance));
        self.start = self.nearest.snap_start(access, from, within).ok_or(RouteError::StartBlocked)?;
        self.wanted_goals.clear();
        self.wanted_goals.extend_from_slice(query.goals());
        let goals = (0..).zip(query.goals().iter().copied().map(widen));
        let nearest = goals.clone().min_by(|a, b| (a.1 - from).norm_squared().total_cmp(&(b.1 - from).norm_squared()));
        (self.route.goal, self.wanted) = nearest.ok_or(RouteError::Unreachable)?;
        self.goals.clear();
        self.goals.extend(goals.filter_map(|(index, goal)| Some((index, self.nearest.snap(access, goal, within)?))));
        if self.goals.is_empty() && !query.partial {
            let is_only_forbidden =
                access.is_painted() && self.nearest.snap(&access.without_costs(), self.wanted, within).is_some();
            return Err(if is_only_forbidden { RouteError::Unreachable } else { RouteError::GoalBlocked });
        }
        self.blocks.clear();
        self.blocks.extend_from_slice(query.blocks);
        (self.snap_distance, self.max_points, self.may_be_partial) = (within, query.max_points, query.partial);
        (self.route.start_snapped, self.route.partial, self.route.radius) =
            (self.start.place != from, false, query.radius);
        self.ignores_terrain = false;
        self.probe.forget(access);
        if self.goals.is_empty() {
            self.find_stand_in(access)
        } else {
            self.seek(access)
        }
        Ok(())
    }

    fn plan<'a>(start: Spot, towards: Xy, blocks: &'a [Block], snap_distance: f64) -> Plan<'a> {
        Plan { towards: Some(towards), blocks, link_snap: Some(snap_distance), ..Plan::everywhere(start) }
    }

    fn seek(&mut self, access: &Access) {
        let is_simple = self.goals.len() == 1 && access.mesh.links.is_empty() && self.blocks.is_empty();
        let may_be_mended = || {
            let is_escaping = access.is_forbidden(access.surface.edge(self.start.triangle));
            greed_on(access) > 0.0 && !access.has_cheap_ground() && !is_escaping
        };
        self.plain_ends = (is_simple && (!access.is_painted() || may_be_mended()))
            .then(|| access.among_walls(self.start).zip(access.among_walls(self.goals[0].1)))
            .flatten();
        let Some((start, goal)) = self.plain_ends else { return self.seek_at_a_price(access) };
        self.shortest.begin(&access.unpainted(), start, goal);
        self.begin_seeking();
    }

    fn seek_at_a_price(&mut self, access: &Access) {
        let plan = Self::plan(self.start, self.wanted, &self.blocks, self.snap_distance);
        self.priced.begin(access, &Plan { goals: &self.goals, ..plan });
        self.plain_ends = None;
        self.begin_seeking();
    }

    fn begin_seeking(&mut self) {
        self.probe.begin(self.goals.iter().map(|(_, goal)| goal.triangle));
        (self.stage, self.next_probe) = (Stage::Seeking, self.work + STINT);
    }

    fn advance(&mut self, access: &Access, until: usize) {
        match self.stage {
            Stage::Seeking if self.probe.is_active && self.work >= self.next_probe => self.probe_goal_side(access),
            Stage::Seeking => {
                let until = if self.probe.is_active { until.min(self.next_probe) } else { until };
                let progress = match self.plain_ends {
                    Some(_) => self.shortest.advance(&access.unpainted(), &mut self.work, until),
                    None => self.priced.advance(access, &mut self.work, until),
                };
                match progress {
                    Progress::Found => self.arrive(access),
                    Progress::Exhausted if self.plain_ends.is_some() => self.survey(access),
                    Progress::Exhausted => self.retry_or(access, Self::survey),
                    Progress::OutOfBudget => {}
                }
            }
            Stage::Mending => self.mend(access, until),
            Stage::Surveying => {
                if self.priced.advance(access, &mut self.work, until) == Progress::Exhausted {
                    self.nearest.begin(self.wanted, f64::MAX);
                    self.stage = Stage::Listing(0);
                }
            }
            Stage::Listing(step) => {
                let reached = self.priced.first_reached_by(step).map(|triangle| access.surface.edge(triangle));
                reached.into_iter().for_each(|triangle| self.nearest.add(triangle));
                self.work += 1;
                self.stage =
                    if step + 1 < self.priced.step_count() { Stage::Listing(step + 1) } else { Stage::Choosing };
            }
            Stage::FindingStandIn => self.look_for_stand_in(access),
            Stage::Choosing => self.choose(access),
            Stage::Idle | Stage::Done(_) => {}
        }
    }

    /// Borders can hide a passage that a wide disc only just fits. Where none is forbidden, the walls alone tell exactly.
    fn retry_or(&mut self, access: &Access, give_up: impl FnOnce(&mut Self, &Access)) {
        if !access.is_painted() || access.forbids_something() || self.goals.is_empty() {
            return give_up(self, access);
        }
        for spot in self.goals.iter_mut().map(|(_, goal)| goal).chain([&mut self.start]) {
            *spot = access.among_walls(*spot).unwrap_or_default();
        }
        self.ignores_terrain = true;
        self.probe.forget(&access.unpainted());
        self.seek(&access.unpainted());
    }

    fn probe_goal_side(&mut self, access: &Access) {
        let Self { shortest, priced, plain_ends, start, probe, .. } = self;
        let has_reached = |triangle: Edge| {
            triangle.face() == start.triangle.face()
                || match plain_ends {
                    None => priced.has_reached(triangle),
                    // The two are then on different triangles, and the flood goes on until it finds the start.
                    Some(_) if access.is_painted() => false,
                    Some(_) => shortest.has_reached(triangle),
                }
        };
        let is_escaping = access.is_forbidden(access.surface.edge(start.triangle));
        let other = Other { has_reached, is_escaping, snap_distance: self.snap_distance };
        let is_shut_in = probe.advance(access, other, PROBED_PER_STINT);
        self.work += PROBED_PER_STINT / 2;
        self.next_probe = self.work + STINT;
        if is_shut_in && self.may_be_partial && self.probe.dry_floods < MOST_STAND_INS {
            self.find_stand_in(access);
        } else if is_shut_in {
            self.survey(access);
        }
    }

    fn find_stand_in(&mut self, access: &Access) {
        self.nearest.begin(self.wanted, f64::MAX);
        let seed = access.surface.locate(access.mesh.extent().nearest(self.wanted));
        seed.into_iter().for_each(|seed| self.nearest.add_seed(seed));
        (self.stage, self.route.partial) = (Stage::FindingStandIn, true);
    }

    fn look_for_stand_in(&mut self, access: &Access) {
        if let Some(triangle) = self.nearest.next(access) {
            if !self.probe.is_shut_in(triangle) {
                self.nearest.look_in(access, triangle, &[], |_| true);
            }
            self.nearest.spread(triangle, |_| true);
            self.work += self.nearest.take_work();
        } else if let Some(stand_in) = self.nearest.best().filter(|_| self.blocks.is_empty()) {
            self.goals.clear();
            self.goals.push((self.route.goal, stand_in));
            self.seek(access);
        } else {
            self.survey(access);
        }
    }

    /// Goes on once it is known that no goal can be reached.
    fn survey(&mut self, access: &Access) {
        if !self.may_be_partial {
            return self.stage = Stage::Done(Err(RouteError::Unreachable));
        }
        self.priced.begin(access, &Self::plan(self.start, self.wanted, &self.blocks, self.snap_distance));
        (self.stage, self.route.partial) = (Stage::Surveying, true);
    }

    fn choose(&mut self, access: &Access) {
        let priced = &self.priced;
        if let Some(triangle) = self.nearest.next(access) {
            self.nearest
                .look_in(access, triangle, priced.block_limits(), |spot| priced.best_way_to(access, spot).is_some());
            return self.work += self.nearest.take_work();
        }
        let end = self.nearest.best().unwrap_or(self.start);
        self.finish_priced(access, priced.best_way_to(access, end).map(|way| (end, way)));
    }

    fn arrive(&mut self, access: &Access) {
        let Some((start, goal)) = self.plain_ends else {
            let arrival = self.priced.arrival();
            self.route.goal = arrival.map_or(self.route.goal, |(index, ..)| index);
            return self.finish_priced(access, arrival.map(|(_, spot, way)| (spot, way)));
        };
        self.shortest.corridor(&mut self.portals);
        let corridor =
            Corridor { start: start.place, first_triangle: start.triangle, portals: &self.portals, goal: goal.place };
        self.points.clear();
        self.points.push(start.place);
        self.taut.pull(access.mesh, &corridor, access.radius, &mut self.points);
        self.work += 2 * self.portals.len();
        self.route.links.clear();
        (self.route.goal, self.route.cost) = (self.goals[0].0, None);
        if !access.is_painted() {
            self.publish();
        } else if self.mender.begin(access, self.start, &mut self.points, &mut self.work) {
            self.mend_next(access);
        } else {
            self.seek_at_a_price(access);
        }
    }

    fn mend_next(&mut self, access: &Access) {
        match self.mender.go_on(access, &mut self.priced, &mut self.points) {
            Progress::OutOfBudget => self.stage = Stage::Mending,
            Progress::Exhausted => self.seek_at_a_price(access),
            Progress::Found => {
                self.route.cost = Some(self.mender.finish(access, &mut self.points, &mut self.work) as f32);
                self.publish();
            }
        }
    }

    fn mend(&mut self, access: &Access, until: usize) {
        if self.priced.advance(access, &mut self.work, until) == Progress::OutOfBudget {
            return;
        }
        let detour = self.mender.take_detour(access, &mut self.priced, &mut self.taut, &mut self.points);
        self.work += self.priced.take_work();
        if detour.is_some() { self.mend_next(access) } else { self.seek_at_a_price(access) }
    }

    fn finish_priced(&mut self, access: &Access, way: Option<(Spot, Way)>) {
        self.points.clear();
        self.route.links.clear();
        let cost = way
            .and_then(|way| self.priced.finish(access, way, &mut self.taut, &mut self.points, &mut self.route.links));
        self.work += self.priced.take_work();
        self.route.cost = cost.map(|cost| (cost as f32).min(f32::MAX));
        if cost.is_some() {
            self.publish()
        } else {
            self.retry_or(access, |run, _| run.stage = Stage::Done(Err(RouteError::Unreachable)))
        }
    }

    fn publish(&mut self) {
        let (wanted, route) = (self.wanted_goals.get(self.route.goal as usize).copied().map(widen), &mut self.route);
        route.goal_snapped = !route.partial && self.points.last() != wanted.as_ref();
        route.truncated = self.points.len() > self.max_points;
        route.points.clear();
        route.points.extend(self.points.iter().take(self.max_points).copied().map(narrow));
        route.links.retain(|link| link.leg + 1 < self.max_points);
        self.stage = Stage::Done(Ok(()));
    }
}
