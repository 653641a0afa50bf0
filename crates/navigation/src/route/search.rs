//! Runs a query from start to finish, in one go or over several frames.

use super::shortest::{Progress, Shortest};
use super::taut::{Corridor, Taut};
use super::weighted::{Jump, Weighted};
use super::{Query, Route, zones};
use crate::geometry::{Xy, narrow, widen};
use crate::queries::Snapper;
use crate::surface::EdgeId;
use crate::{NavMesh, Point, RouteError};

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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    #[default]
    Idle,
    Shortest,
    Weighted,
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
    stage: Stage,
    revision: u64,
    radius: f64,
    max_points: usize,
    /// Whether a partial route may still be tried.
    partial: bool,
    /// The start, and the goal unless there is no room at it, each with its triangle.
    ends: [Option<(Xy, EdgeId)>; 2],
    wanted_goal: Xy,
    work: usize,
    shortest: Shortest,
    weighted: Weighted,
    taut: Taut,
    snapper: Snapper,
    portals: Vec<EdgeId>,
    points: Vec<Xy>,
    route: Route,
}

impl Search {
    /// Empty memory, which grows to fit the meshes that it is used on.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a query, dropping any other.
    ///
    /// # Errors
    /// If the query is not valid, or there is no room at one of its ends.
    pub fn begin(&mut self, mesh: &NavMesh, query: &Query) -> Result<(), RouteError> {
        (self.revision, self.work) = (mesh.revision(), 0);
        self.prepare(mesh, query).inspect_err(|&error| self.stage = Stage::Done(Err(error)))
    }

    fn prepare(&mut self, mesh: &NavMesh, query: &Query) -> Result<(), RouteError> {
        query.check()?;
        (self.radius, self.max_points, self.partial) = (query.radius.into(), query.max_points, query.partial);
        let mut snap = |point: Point| {
            let snapped = self.snapper.snap(mesh, widen(point), self.radius, query.snap_distance.into(), |_| true);
            snapped.map(|(point, triangle)| (point, triangle.id()))
        };
        let start = snap(query.from).ok_or(RouteError::StartBlocked)?;
        let goal = snap(query.to);
        if goal.is_none() && !query.partial {
            return Err(RouteError::GoalBlocked);
        }

        self.weighted.jumps.clear();
        for (id, link) in mesh.links() {
            let cost = f64::from(link.cost()) * query.cost_of(link.terrain());
            if let (true, [Some(a), Some(b)]) = (cost.is_finite(), link.ends().map(&mut snap)) {
                self.weighted.jumps.push(Jump { ends: [a, b], cost, id });
                self.weighted.jumps.extend(link.is_two_way().then_some(Jump { ends: [b, a], cost, id }));
            }
        }
        (self.wanted_goal, self.weighted.is_fenced) = (widen(query.to), false);
        zones::gather(&mut self.weighted.zones, mesh, query, [start.0, goal.map_or(self.wanted_goal, |goal| goal.0)]);

        self.route.start_snapped = start.0 != widen(query.from);
        self.route.goal_snapped = goal.is_some_and(|goal| goal.0 != self.wanted_goal);
        (self.route.partial, self.route.radius) = (false, query.radius);
        self.ends = [Some(start), goal];
        self.begin_shortest(mesh);
        Ok(())
    }

    /// Searches on through about `budget` triangles. Returns the route, or `None` if there is more to do.
    ///
    /// # Errors
    /// If there is no route, or the mesh has changed since [`Search::begin`].
    pub fn advance(&mut self, mesh: &NavMesh, budget: usize) -> Result<Option<&Route>, RouteError> {
        if mesh.revision() != self.revision {
            return Err(RouteError::MeshChanged);
        }
        let mut left = budget;
        loop {
            let before = left;
            let progress = match self.stage {
                Stage::Idle => return Err(RouteError::MeshChanged),
                Stage::Done(outcome) => return outcome.map(|()| Some(&self.route)),
                Stage::Shortest => self.shortest.advance(mesh, &mut left),
                Stage::Weighted => self.weighted.advance(mesh, &mut left),
            };
            self.work += before - left;
            match progress {
                Progress::OutOfBudget => return Ok(None),
                Progress::Found => self.on_found(mesh),
                Progress::Exhausted => self.on_exhausted(mesh),
            }
        }
    }

    /// The triangles crossed since the query began: its cost, in the unit of [`Search::advance`]'s budget.
    pub fn work(&self) -> usize {
        self.work
    }

    fn begin_shortest(&mut self, mesh: &NavMesh) {
        let [start, goal] = self.ends.map(|end| end.map(|(point, triangle)| (point, mesh.surface().edge(triangle))));
        let Some(start) = start else { return };
        self.shortest.begin(mesh, start, goal, self.radius);
        if self.partial {
            self.shortest.be_thorough();
        }
        self.stage = Stage::Shortest;
    }

    fn begin_weighted(&mut self, mesh: &NavMesh, ends: [(Xy, EdgeId); 2]) {
        self.weighted.begin(mesh, &mut self.snapper, ends, self.radius);
        self.stage = Stage::Weighted;
    }

    fn on_found(&mut self, mesh: &NavMesh) {
        let [Some(start), Some(goal)] = self.ends else { return self.on_exhausted(mesh) };
        self.points.clear();
        self.points.push(start.0);
        self.route.links.clear();
        if self.stage == Stage::Weighted {
            self.weighted.finish(mesh, &mut self.taut, &mut self.snapper, &mut self.points, &mut self.route.links);
        } else {
            self.shortest.corridor(&mut self.portals);
            let corridor = Corridor { start: start.0, first_triangle: start.1, portals: &self.portals, goal: goal.0 };
            self.taut.pull(mesh, &corridor, self.radius, &mut self.points);
            if self.weighted.could_improve(&self.points) {
                return self.begin_weighted(mesh, [start, goal]);
            }
        }
        self.route.truncated = self.points.len() > self.max_points;
        self.route.points.clear();
        self.route.points.extend(self.points.iter().take(self.max_points).copied().map(narrow));
        self.route.links.retain(|link| link.leg + 1 < self.max_points);
        self.stage = Stage::Done(Ok(()));
    }

    fn on_exhausted(&mut self, mesh: &NavMesh) {
        match (self.stage, self.ends) {
            (Stage::Shortest, [Some(start), Some(goal)]) if !self.weighted.jumps.is_empty() => {
                self.begin_weighted(mesh, [start, goal])
            }
            // The nearest place on foot may itself lie beyond a block, so the fall-back can happen twice.
            (stage, [Some(start), _]) if self.partial => {
                self.partial = stage == Stage::Shortest && !self.route.partial;
                (self.route.partial, self.route.goal_snapped) = (true, false);
                if stage == Stage::Weighted {
                    let nearest = self.weighted.nearest_reached(mesh, &mut self.snapper, self.wanted_goal);
                    self.ends[1] = Some(nearest);
                    self.begin_weighted(mesh, [start, nearest]);
                } else {
                    self.ends[1] = Some(self.nearest_on_foot(mesh, start));
                    self.begin_shortest(mesh);
                }
            }
            _ => self.stage = Stage::Done(Err(RouteError::Unreachable)),
        }
    }

    /// The place nearest to the wanted goal among the triangles that the search reached.
    fn nearest_on_foot(&mut self, mesh: &NavMesh, start: (Xy, EdgeId)) -> (Xy, EdgeId) {
        let Self { shortest, snapper, wanted_goal, radius, .. } = self;
        let reached = shortest.funnels().map(|(portal, _)| portal).chain([start.1]);
        let rim = reached
            .flat_map(|triangle| mesh.surface().edge(triangle).sides())
            .map(|side| side.line().nearest(*wanted_goal));
        let away = |point: &Xy| (point - *wanted_goal).norm_squared();
        let nearest = rim.min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(start.0);
        let snapped =
            snapper.snap(mesh, nearest, *radius, (nearest - start.0).norm(), |triangle| shortest.has_reached(triangle));
        snapped.map_or(start, |(point, triangle)| (point, triangle.id()))
    }
}
