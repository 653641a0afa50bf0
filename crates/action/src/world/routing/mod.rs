//! The router: a world's navmesh, and the time-sliced searches that answer its pilots and tasks.
//!
//! | File | Job |
//! |---|---|
//! | `slot` | One resumable search |
//! | `priorities` | Which agents' searches go first |
//! | `depenetration` | Moves agents out of walls |
//! | `answer` | Hands a route to a pilot |
//! | `sharing` | Makes one agent's route from another's |
//! | `exits` | Takes idle agents off forbidden ground |
//! | `validation` | Finds the routes that an edit has affected |
//! | `requests` | Turns a request into a search, and its result into an answer |
//! | `congestion` | Moves agents to routes with less traffic |
//! | `prefetch` | Runs the coming searches on all threads |
//! | `scheduler` | Shares each step's budget among the requests |
//!
//! Each file calls only those above it, except that `answer` tells `congestion` of each new route.

pub(crate) mod answer;
pub(crate) mod congestion;
mod depenetration;
mod exits;
mod prefetch;
pub(crate) mod priorities;
mod requests;
pub(crate) mod scheduler;
pub(crate) mod sharing;
pub(crate) mod slot;
pub(crate) mod validation;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use wrangle_navigation::{NavMesh, SegmentId};
use wrangle_steering::{AgentId, Crowd, Point, Segment};

use super::costs::TerrainCosts;
use super::links::Links;
use super::queries::PlaceQuery;
use answer::Answer;
pub(super) use exits::cancel_exit;
use prefetch::Prefetched;
use priorities::Priorities;
use scheduler::{LongRequest, Waiting};
use sharing::SharedRoutes;
use slot::{Requester, SearchSlot};
use validation::RouteValidation;
pub(super) use validation::{Scope, bounding_box};

/// The default work for each step, which takes one or two milliseconds.
const DEFAULT_BUDGET: u32 = 20_000;

/// A navmesh, and all the state of a world that depends on having one.
#[derive(Clone, Debug)]
pub(crate) struct Router {
    pub mesh: Arc<NavMesh>,
    /// The work that searches may do in each step.
    pub budget: u32,
    /// The work done since the last step's searches ended.
    pub spent: usize,
    /// The agent index at which the round robin resumes, so that every agent gets its turn.
    pub cursor: usize,
    pub costs: Arc<TerrainCosts>,
    pub links: Links,
    /// Each agent's place query, from when its task asks until the task collects the answer.
    pub queries: BTreeMap<AgentId, PlaceQuery>,
    /// The idle agents on forbidden ground that wait for a route off it.
    pub trapped: BTreeSet<AgentId>,
    pub priorities: Priorities,
    /// The one search that goes on from step to step.
    pub slow: SearchSlot,
    /// The requests whose searches have proved long, and that wait for the slow slot.
    pub long_requests: BTreeMap<Requester, LongRequest>,
    pub shared: SharedRoutes,
    pub congestion: congestion::Congestion,
    pub validation: RouteValidation,
    // The rest hold nothing between calls, and are kept to avoid allocating.
    quick: SearchSlot,
    prefetched: Prefetched,
    waiting: Vec<Waiting>,
    answer: Answer,
}

/// The mesh's wall segments, keyed as the crowd holds them. A level yields none, as the crowd asks its ground instead.
pub(crate) fn keyed_walls(mesh: &NavMesh) -> impl Iterator<Item = (SegmentId, Segment)> {
    mesh.wall_segments_with_ids().take_while(|_| !mesh.is_level()).filter_map(|(id, ends)| keyed(id, ends))
}

pub(super) fn keyed(id: SegmentId, [from, to]: [Point; 2]) -> Option<(SegmentId, Segment)> {
    Some((id, Segment::new(from, to).ok()?))
}

impl Router {
    pub fn new(mesh: Arc<NavMesh>) -> Self {
        Self {
            mesh,
            budget: DEFAULT_BUDGET,
            cursor: 0,
            spent: 0,
            costs: Arc::default(),
            links: Links::default(),
            queries: BTreeMap::new(),
            trapped: BTreeSet::new(),
            priorities: Priorities::default(),
            slow: SearchSlot::default(),
            long_requests: BTreeMap::new(),
            shared: SharedRoutes::default(),
            congestion: Default::default(),
            validation: RouteValidation::default(),
            quick: SearchSlot::default(),
            prefetched: Prefetched::default(),
            waiting: Vec::new(),
            answer: Answer::default(),
        }
    }

    /// Does the router's part of a step, before the crowd moves.
    pub(super) fn before_step(&mut self, crowd: &mut Crowd, dt: f32) {
        self.check_forbidden_ground(crowd, dt);
        self.links.advance_transits(crowd, &self.mesh, &self.costs, dt);
        self.free_displaced(crowd);
        self.links.update_queue(crowd, &self.mesh);
        self.links.start_crossings(crowd, &self.mesh, &self.costs);
        self.spend_budget(crowd);
        self.links.update_queue(crowd, &self.mesh);
        // An agent that is given a new order at every step has a route only at this point, so try its link again.
        self.links.start_crossings(crowd, &self.mesh, &self.costs);
    }
}
