//! Runs a query from start to finish, in one go or over several frames.

mod finishing;
mod partial;
mod seeking;

use super::mending::Mender;
use super::priced::Priced;
use super::probe::Probe;
use super::shortest::Shortest;
use super::taut::Taut;
use super::{Block, Query, Route};
use crate::geometry::{Site, Xy};
use crate::queries::{Access, Nearest};
use crate::surface::{EdgeId, Spot};
use crate::{NavMesh, Point, RouteError, Terrain};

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
    wanted: Site,
    wanted_goals: Vec<Xy>,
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
