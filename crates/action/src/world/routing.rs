//! A world's navmesh, and the searches that it owes.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use wrangle_navigation::{NavMesh, SegmentId};
use wrangle_steering::{AgentId, Crowd, Point, Segment};

use super::World;
use super::costs::Costs;
use super::lane::Lane;
use super::links::Links;
use super::review::Review;
use super::scheduling::Asker;
use super::survey::Survey;

/// The work of a step unless told otherwise, which is about a millisecond's worth.
const DEFAULT_BUDGET: u32 = 20_000;

#[derive(Clone, Debug)]
pub(crate) struct Router {
    pub mesh: Arc<NavMesh>,
    pub budget: u32,
    /// The work done since the last step's searches ended.
    pub spent: usize,
    /// What restarted searches have taken beyond their share, and have yet to make up for by waiting.
    pub debt: usize,
    /// The index from which agents are served next, so that all get their turn.
    pub cursor: usize,
    pub costs: Costs,
    pub links: Links,
    /// The tasks' questions, and the answers that they have yet to collect.
    pub surveys: BTreeMap<AgentId, Survey>,
    pub lanes: [Lane; 2],
    /// Those whose searches have proved long, in the order that they get the slow lane.
    pub long: VecDeque<Asker>,
    pub review: Review,
    /// A buffer.
    pub asking: Vec<Asker>,
}

/// The mesh's segments as the crowd holds them. On a level it holds none, and asks the ground.
pub(crate) fn keyed_walls(mesh: &NavMesh) -> impl Iterator<Item = (u64, Segment)> {
    mesh.wall_segments_with_ids().take_while(|_| !mesh.is_level()).filter_map(|(id, ends)| keyed(id, ends))
}

pub(super) fn keyed(id: SegmentId, [from, to]: [Point; 2]) -> Option<(u64, Segment)> {
    Some((id.to_bits(), Segment::new(from, to).ok()?))
}

impl Router {
    pub fn new(mesh: Arc<NavMesh>) -> Self {
        Self {
            mesh,
            budget: DEFAULT_BUDGET,
            cursor: 0,
            spent: 0,
            debt: 0,
            costs: Costs::default(),
            links: Links::default(),
            surveys: BTreeMap::new(),
            lanes: Default::default(),
            long: VecDeque::new(),
            review: Review::default(),
            asking: Vec::new(),
        }
    }

    pub(super) fn before_step(&mut self, crowd: &mut Crowd, dt: f32) {
        self.carry(crowd, dt);
        self.costs.0.retain(|&id, _| crowd.contains(id));
        self.take_links(crowd);
        self.surveys.retain(|&id, _| crowd.contains(id));
        self.spend_budget(crowd);
        self.queue_for_links(crowd);
        // An order that is given anew at every step has a route only now.
        self.take_links(crowd);
    }
}

impl World {
    /// A world whose walls are those of `mesh`. For a level, this crate needs its own `level` feature.
    pub fn new(mesh: impl Into<Arc<NavMesh>>, seed: u64) -> Self {
        let (mut world, mesh) = (Self::open(seed), mesh.into());
        *world.crowd.unrouted_walls_mut() = world.crowd.walls().with_keyed(keyed_walls(&mesh));
        world.router = Some(Router::new(mesh));
        world.show_ground();
        world
    }

    /// Gives the crowd the ground of a level.
    pub(crate) fn show_ground(&mut self) {
        #[cfg(feature = "level")]
        self.crowd.set_ground(self.router.as_ref().and_then(|router| super::level::ground_of(&router.mesh)));
    }

    /// The navmesh, unless the world is [open](World::open).
    pub fn mesh(&self) -> Option<&NavMesh> {
        self.router.as_ref().map(|router| &*router.mesh)
    }

    /// Sets the [work](wrangle_navigation::Search::work) that searches may do from one step to the next, for pilots
    /// and tasks together. The default of 20,000 takes about a millisecond.
    ///
    /// Other requests wait, and a long search runs over several steps. However small the budget, each step does some
    /// of a search. One that edits keep restarting gets twice as much each time, until it can end between two,
    /// and the next such search then waits until that is made up for.
    pub fn set_route_budget(&mut self, work: u32) {
        if let Some(router) = &mut self.router {
            router.budget = work;
        }
    }
}
