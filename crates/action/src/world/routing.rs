//! A world's navmesh, and the searches that it owes.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use wrangle_navigation::{LinkId, NavMesh, SegmentId};
use wrangle_steering::{AgentId, Crowd, Point, RouteReason, Segment};

use super::World;
use super::costs::Costs;
use super::lane::Lane;
use super::review::Review;
use super::scheduling::Asker;
use super::survey::Survey;

/// The work of a step unless told otherwise, which is about a millisecond's worth.
const DEFAULT_BUDGET: u32 = 20_000;

/// An agent took a link. The world has already put it at the far end, so show the jump.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Crossing {
    /// Who.
    pub agent: AgentId,
    /// Which link.
    pub link: LinkId,
    /// Where it left.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::derived"))]
    pub from: Point,
    /// Where it landed.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::derived"))]
    pub to: Point,
}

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
    /// The link at the end of each route that leads to one.
    pub approaches: BTreeMap<AgentId, Crossing>,
    pub crossings: Vec<Crossing>,
    /// The tasks' questions, and the answers that they have yet to collect.
    pub surveys: BTreeMap<AgentId, Survey>,
    pub lanes: [Lane; 2],
    /// Those whose searches have proved long, in the order that they get the slow lane.
    pub long: VecDeque<Asker>,
    pub review: Review,
    /// A buffer.
    pub asking: Vec<Asker>,
}

/// The mesh's segments as the crowd holds them.
pub(crate) fn keyed_walls(mesh: &NavMesh) -> impl Iterator<Item = (u64, Segment)> {
    mesh.wall_segments_with_ids().filter_map(|(id, ends)| keyed(id, ends))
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
            approaches: BTreeMap::new(),
            crossings: Vec::new(),
            surveys: BTreeMap::new(),
            lanes: Default::default(),
            long: VecDeque::new(),
            review: Review::default(),
            asking: Vec::new(),
        }
    }

    pub(super) fn before_step(&mut self, crowd: &mut Crowd) {
        self.crossings.clear();
        self.costs.0.retain(|&id, _| crowd.contains(id));
        self.take_links(crowd);
        self.surveys.retain(|&id, _| crowd.contains(id));
        self.spend_budget(crowd);
        // An order that is given anew at every step has a route only now.
        self.take_links(crowd);
    }

    /// An agent takes its link once it covers the near end, so that a group does not jostle for the very point.
    fn take_links(&mut self, crowd: &mut Crowd) {
        self.approaches.retain(|&id, crossing| {
            let Ok(agent) = crowd.agent(id) else { return false };
            let pilot = agent.pilot();
            let is_bound_there =
                pilot.waypoints().last() == Some(&crossing.from) && self.mesh.link(crossing.link).is_some();
            let has_come = pilot.request().is_some_and(|request| request.reason == RouteReason::EndOfRoute)
                || (agent.position() - crossing.from).norm() <= agent.radius();
            let can_land = || {
                self.costs.access(&self.mesh, id, 0.9 * agent.radius()).is_some_and(|access| access.fits(crossing.to))
            };
            if is_bound_there && has_come && !can_land() {
                _ = crowd.agent_mut(id).map(|mut agent| agent.pilot_mut().walls_changed());
            } else if is_bound_there && has_come {
                let from = agent.position();
                // A mesh's points are finite.
                _ = crowd.agent_mut(id).map(|mut agent| agent.teleport(crossing.to));
                self.crossings.push(Crossing { from, ..*crossing });
            }
            is_bound_there && !has_come
        });
    }
}

impl World {
    /// A world whose walls are those of `mesh`.
    pub fn new(mesh: impl Into<Arc<NavMesh>>, seed: u64) -> Self {
        let (mut world, mesh) = (Self::open(seed), mesh.into());
        *world.crowd.walls_mut() = world.crowd.walls().with_keyed(keyed_walls(&mesh));
        world.router = Some(Router::new(mesh));
        world
    }

    /// The navmesh, unless the world is [open](World::open).
    pub fn mesh(&self) -> Option<&NavMesh> {
        self.router.as_ref().map(|router| &*router.mesh)
    }

    /// Sets the [work](wrangle_navigation::Search::work) that searches may do from one step to the next, for pilots
    /// and tasks together. The default of 20,000 triangles takes about a millisecond.
    ///
    /// Other requests wait, and a long search runs over several steps. However small the budget, each step does some
    /// of a search. One that edits keep restarting gets twice as much each time, until it can end between two,
    /// and the next such search then waits until that is made up for.
    pub fn set_route_budget(&mut self, triangles: u32) {
        self.router.iter_mut().for_each(|router| router.budget = triangles);
    }

    /// The links taken in the last step.
    pub fn crossings(&self) -> &[Crossing] {
        self.router.as_ref().map_or(&[], |router| &router.crossings)
    }
}
