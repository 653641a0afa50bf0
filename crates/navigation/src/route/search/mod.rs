//! Runs a query from start to finish, in one go or over several frames.

mod completion;
mod partial;
mod passes;
mod stages;

use super::astar::AStar;
use super::detours::Detours;
use super::probe::Probe;
use super::string_pulling::StringPuller;
use super::{Block, Query, Route, Tolls};
use crate::geometry::{Site, Xy};
use crate::queries::{Access, Nearest};
use crate::surface::Spot;
use crate::{NavMesh, Point, RouteError, Terrain};
use passes::Pass;

impl NavMesh {
    /// Finds the shortest path for a disc of `radius`.
    ///
    /// This allocates a new [`Search`]. For many routes, [`NavMesh::route`] reuses one.
    ///
    /// # Errors
    /// If there is no route, with the reason.
    #[doc(alias = "find_path", alias = "findPath", alias = "pathfinding")]
    pub fn find_route(&self, from: impl Into<Point>, to: impl Into<Point>, radius: f32) -> Result<Route, RouteError> {
        self.route(&Query::new(from, to, radius), &mut Search::new()).cloned()
    }

    /// Finds the path for a query, in `search`'s memory.
    ///
    /// Once that memory is warm, a query with no area costs or blocks allocates nothing.
    ///
    /// # Errors
    /// If there is no route, with the reason.
    pub fn route<'s>(&self, query: &Query, search: &'s mut Search) -> Result<&'s Route, RouteError> {
        search.begin(self, query)?;
        search.advance(self, usize::MAX)?.ok_or(RouteError::Unreachable)
    }
}

/// The stage that a query is in. A complete route needs only `Searching`, and perhaps `Detouring`. The stages after those
/// find where a partial route ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    #[default]
    Idle,
    /// Searching for a path to the goals.
    Searching,
    /// Searching for a detour around costly ground on the shortest path.
    Detouring,
    /// Spreading from the goal to the nearest place that is not known to be shut in, to search for that instead.
    FindingStandIn,
    /// Listing the triangles that an exhausted search has reached, from the step with this number on.
    Listing(usize),
    /// Looking among those for the place nearest to the goal.
    Choosing,
    Done(Result<(), RouteError>),
}

/// The reusable memory of an A* search for a route: keep one for each thread.
///
/// It can also time-slice a search, spreading it over many frames.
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
#[doc(alias = "A*", alias = "astar", alias = "sliced pathfinding", alias = "time slicing")]
#[derive(Clone, Debug, Default)]
pub struct Search {
    revision: u64,
    radius: f64,
    costs: Vec<(Terrain, f32)>,
    run: Run,
}

/// The state of one query, and the memory of everything that it may need.
#[derive(Clone, Debug, Default)]
struct Run {
    stage: Stage,
    work: usize,
    /// The work at which the probe next has its turn.
    next_probe: usize,
    start: Spot,
    /// Each goal that has room: its index in the query's list, and the spot that it was snapped to.
    goals: Vec<(u32, Spot)>,
    /// The goal that is nearest to the start in a straight line, before snapping.
    wanted: Site,
    /// Every goal, before snapping.
    wanted_goals: Vec<Xy>,
    snap_distance: f64,
    blocks: Vec<Block>,
    max_points: usize,
    may_be_partial: bool,
    /// The start and the goals are on this pass's layer.
    pass: Pass,
    astar: AStar,
    detours: Detours,
    probe: Probe,
    nearest: Nearest,
    puller: StringPuller,
    points: Vec<Xy>,
    route: Route,
}

impl Search {
    /// Makes an empty `Search`. Its memory grows with the ground that its queries cover.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a query, dropping any other.
    ///
    /// # Errors
    /// If the query is not valid, or there is no room at one of its ends.
    pub fn begin(&mut self, mesh: &NavMesh, query: &Query) -> Result<(), RouteError> {
        self.begin_with(mesh, query, None)
    }

    fn begin_with(&mut self, mesh: &NavMesh, query: &Query, tolls: Option<&dyn Tolls>) -> Result<(), RouteError> {
        self.revision = mesh.revision();
        self.radius = query.radius.into();
        self.run.work = 0;
        self.costs.clear();
        self.costs.extend_from_slice(query.costs);
        let outcome = query.check().map_err(RouteError::from);
        let outcome = outcome
            .and_then(|()| self.run.begin(&Access::new(mesh, self.radius, &self.costs).with_tolls(tolls), query));
        self.run.work += self.run.nearest.take_work();
        if let Err(error) = outcome {
            self.run.stage = Stage::Done(Err(error));
        }
        outcome
    }

    /// Does about `budget` more [work](Search::work). Returns the route, or `None` if there is more to do.
    ///
    /// How a search is sliced changes neither its route nor its total work.
    ///
    /// # Errors
    /// If there is no route, or the mesh has changed since [`Search::begin`].
    pub fn advance(&mut self, mesh: &NavMesh, budget: usize) -> Result<Option<&Route>, RouteError> {
        if mesh.revision() != self.revision {
            return Err(RouteError::MeshChanged);
        }
        self.work_on(mesh, budget, None);
        match self.run.stage {
            Stage::Idle => Err(RouteError::MeshChanged),
            Stage::Done(outcome) => outcome.map(|()| Some(&self.run.route)),
            _ => Ok(None),
        }
    }

    fn work_on(&mut self, mesh: &NavMesh, budget: usize, tolls: Option<&dyn Tolls>) {
        let access = Access::new(mesh, self.radius, &self.costs).with_tolls(tolls);
        let until = self.run.work.saturating_add(budget);
        while !matches!(self.run.stage, Stage::Idle | Stage::Done(_)) && self.run.work < until {
            self.run.advance(&access, until);
        }
    }

    /// Runs a query in one go. It cannot be taken up again, as the tolls are not kept.
    pub(super) fn run_with_tolls(
        &mut self,
        mesh: &NavMesh,
        query: &Query,
        tolls: &dyn Tolls,
        budget: usize,
    ) -> Result<Option<&Route>, RouteError> {
        self.begin_with(mesh, query, Some(tolls))?;
        self.work_on(mesh, budget, Some(tolls));
        let Stage::Done(outcome) = self.run.stage else {
            self.run.stage = Stage::Idle;
            return Ok(None);
        };
        outcome.map(|()| Some(&self.run.route))
    }

    /// The work done since the query began, which is roughly proportional to the time taken. The unit is one triangle
    /// crossed by a search that only has walls to consider.
    pub fn work(&self) -> usize {
        self.run.work
    }
}
