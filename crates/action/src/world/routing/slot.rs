//! A search slot: holds one route search at a time, which may be time-sliced over several steps.

use wrangle_navigation::{Block, NavMesh, Query, Route, RouteError, Search, Terrain};
use wrangle_steering::{AgentId, Location};

/// The start and the goal may be snapped by this many radii to where the agent fits.
const SNAP_RADII: f32 = 4.0;
/// The fixed cost of a search and of handing over its route, in units of work.
pub(super) const OVERHEAD: usize = 24;

/// What an agent wants a search for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Need {
    /// Its pilot wants a route.
    Route,
    /// Its task wants a place.
    Place,
    /// It stands on forbidden ground.
    Exit,
}

/// What is waiting for a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Requester {
    pub id: AgentId,
    pub need: Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A pilot's route around the obstructions that it has met.
    Detour,
    /// A pilot's route, which is partial if the goal cannot be reached.
    Route,
    /// The route to the next candidate of a task's place query.
    PlaceQuery,
    /// A route off forbidden ground.
    Exit,
}

/// The inputs of a search. Its locations have no cells, because a save keeps none and it must go on the same after one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SearchJob {
    pub requester: AgentId,
    /// The agent whose terrain costs apply.
    pub traveller: AgentId,
    pub purpose: Purpose,
    pub from: Location,
    pub to: Location,
    pub radius: f32,
}

impl SearchJob {
    pub fn new(id: AgentId, purpose: Purpose, from: Location, to: Location, radius: f32) -> Self {
        Self { requester: id, traveller: id, purpose, from: from.without_cell(), to: to.without_cell(), radius }
    }

    pub fn requester(&self) -> Requester {
        let need = match self.purpose {
            Purpose::Detour | Purpose::Route => Need::Route,
            Purpose::PlaceQuery => Need::Place,
            Purpose::Exit => Need::Exit,
        };
        Requester { id: self.requester, need }
    }
}

/// The query for a route between two locations.
pub(super) fn query_between(from: Location, to: Location, radius: f32, costs: &[(Terrain, f32)]) -> Query<'_> {
    Query::new(from.point(), to.point(), radius)
        .with_heights(from.height_on_level(), to.height_on_level())
        .with_snap_distance(SNAP_RADII * radius)
        .with_costs(costs)
}

/// A job, and the search that is running for it.
#[derive(Debug, Default)]
pub(crate) struct SearchSlot {
    pub job: Option<SearchJob>,
    /// The work done on the job. With the job, that is enough to replay the search after a save or a clone.
    pub work: usize,
    /// The obstructions that a detour avoids.
    pub blocks: Vec<Block>,
    /// It is large, so it is boxed, and made on first use.
    search: Option<Box<Search>>,
    /// Whether `search` belongs to `job`, and has done exactly `work`.
    is_current: bool,
}

/// A clone replays the search when it needs it, which is cheaper than copying a search for each frame of rollback.
impl Clone for SearchSlot {
    fn clone(&self) -> Self {
        Self::resuming(self.job, self.work, self.blocks.clone())
    }
}

impl SearchSlot {
    pub fn resuming(job: Option<SearchJob>, work: usize, blocks: Vec<Block>) -> Self {
        Self { job, work, blocks, search: None, is_current: false }
    }

    pub fn begin(&mut self, job: SearchJob) {
        self.job = Some(job);
        self.work = 0;
        self.is_current = false;
    }

    /// Does about `allowance` more work on the job, and returns how much that was.
    pub fn advance(&mut self, mesh: &NavMesh, costs: &[(Terrain, f32)], allowance: usize) -> usize {
        self.catch_up(mesh, costs);
        // The search keeps any error, for `outcome`.
        _ = self.search().advance(mesh, allowance);
        let before = self.work;
        self.work = self.search().work();
        self.work.saturating_sub(before) + if before == 0 { OVERHEAD } else { 0 }
    }

    /// What the last [`SearchSlot::advance`] found, unless the search is unfinished.
    pub fn outcome(&mut self, mesh: &NavMesh) -> Option<Result<&Route, RouteError>> {
        self.search().advance(mesh, 0).transpose()
    }

    /// What the search is going to find. The job stays as far along as it was.
    pub fn foresee(&mut self, mesh: &NavMesh, costs: &[(Terrain, f32)]) -> Option<Result<Route, RouteError>> {
        self.catch_up(mesh, costs);
        self.is_current = false;
        self.search().advance(mesh, usize::MAX).map(|route| route.cloned()).transpose()
    }

    /// The slot's memory, which may be borrowed while it has no job.
    pub fn search(&mut self) -> &mut Search {
        self.search.get_or_insert_default()
    }

    /// Begins the search, and replays any work that was done before a save or a clone.
    fn catch_up(&mut self, mesh: &NavMesh, costs: &[(Terrain, f32)]) {
        let Some(job) = self.job else { return };
        if std::mem::replace(&mut self.is_current, true) {
            return;
        }
        let query = query_between(job.from, job.to, job.radius, costs);
        let query = match job.purpose {
            Purpose::Detour => query.with_blocks(&self.blocks),
            Purpose::Route | Purpose::Exit => query.with_partial(true),
            Purpose::PlaceQuery => query,
        };
        let search = self.search.get_or_insert_default();
        _ = search.begin(mesh, &query);
        _ = search.advance(mesh, self.work.saturating_sub(search.work()));
    }
}
