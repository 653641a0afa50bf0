//! Answering the pilots' requests from the navmesh.

use std::collections::BTreeMap;
use std::sync::Arc;

use wrangle_navigation::{Block, LinkId, NavMesh, Query, RouteError, Search, SegmentId, Terrain};
use wrangle_steering::{AgentId, CrowdError, InvalidValue, Point, RouteEnd, RouteReason, Segment};

use super::{Way, World};

/// Triangles searched in a step unless told otherwise, which is about a millisecond's worth.
const DEFAULT_BUDGET: u32 = 20_000;
/// What a request costs apart from its search, in triangles.
const OVERHEAD: usize = 60;
/// Ends may move by this many radii to where the agent fits.
const SNAP_RADII: f32 = 4.0;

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
    /// The index from which agents are served next, so that all get their turn.
    pub cursor: usize,
    pub costs: BTreeMap<AgentId, Vec<(Terrain, f32)>>,
    /// The link at the end of each route that leads to one.
    pub approaches: BTreeMap<AgentId, Crossing>,
    pub crossings: Vec<Crossing>,
    buffers: Buffers,
}

#[derive(Debug, Default)]
struct Buffers {
    search: Search,
    asking: Vec<AgentId>,
    blocks: Vec<Block>,
}

impl Clone for Buffers {
    fn clone(&self) -> Self {
        Self::default()
    }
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
            costs: BTreeMap::new(),
            approaches: BTreeMap::new(),
            crossings: Vec::new(),
            buffers: Buffers::default(),
        }
    }

    pub(super) fn way_to(&mut self, from: Point, to: Point, radius: f32) -> Option<Way> {
        let query = Query::new(from, to, radius).with_snap_distance(SNAP_RADII * radius);
        let route = self.mesh.route(&query, &mut self.buffers.search).ok()?;
        let end = *route.points().last()?;
        let first_turn =
            route.points().iter().copied().find(|point| (point - from).norm() > 2.0 * radius).unwrap_or(end);
        Some(Way { end, first_turn, length: route.length() })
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

    /// Sets how many triangles a step may search, by default 20,000. Other requests wait for a later step. A search
    /// that has begun is finished, so at least one request is always answered.
    pub fn set_route_budget(&mut self, triangles: u32) {
        self.router.iter_mut().for_each(|router| router.budget = triangles);
    }

    /// Sets what each terrain costs one agent, as in [`Query::with_costs`].
    ///
    /// # Errors
    /// If the id is stale, or a cost is not above zero.
    pub fn set_terrain_costs(&mut self, id: AgentId, costs: impl Into<Vec<(Terrain, f32)>>) -> Result<(), CrowdError> {
        let costs = costs.into();
        if let Some(bad) = costs.iter().find(|cost| cost.1 <= 0.0 || cost.1.is_nan()) {
            return Err(InvalidValue::new("cost", "above 0", bad.1).into());
        }
        self.crowd.agent_mut(id)?.pilot_mut().walls_changed();
        self.router.iter_mut().zip([costs]).for_each(|(router, costs)| _ = router.costs.insert(id, costs));
        Ok(())
    }

    /// The links taken in the last step.
    pub fn crossings(&self) -> &[Crossing] {
        self.router.as_ref().map_or(&[], |router| &router.crossings)
    }

    pub(super) fn answer_requests(&mut self) -> Result<(), CrowdError> {
        let Self { crowd, router: Some(router) } = self else { return Ok(()) };
        router.crossings.clear();
        router.costs.retain(|&id, _| crowd.contains(id));
        router.approaches.retain(|&id, _| crowd.contains(id));
        let mut asking = std::mem::take(&mut router.buffers.asking);
        asking.clear();
        asking.extend(crowd.asking_for_routes().map(|agent| agent.id()));
        asking.sort_unstable_by_key(|id| id.index());
        let first = asking.partition_point(|id| id.index() < router.cursor);
        asking.rotate_left(first);

        let (mut spent, budget) = (0, router.budget as usize);
        for &id in &asking {
            spent += OVERHEAD + self.answer(id)?;
            if spent >= budget {
                break;
            }
        }
        self.router.iter_mut().zip([asking]).for_each(|(router, asking)| router.buffers.asking = asking);
        Ok(())
    }

    /// Answers one request, and returns the work that it took.
    fn answer(&mut self, id: AgentId) -> Result<usize, CrowdError> {
        let Self { crowd, router: Some(router) } = self else { return Ok(0) };
        router.cursor = id.index() + 1;
        let agent = crowd.agent(id)?;
        let Some((to, reason)) = agent.pilot().request().map(|request| (request.to, request.reason)) else {
            return Ok(0);
        };
        let (mut from, radius) = (agent.moving_out_to().unwrap_or(agent.position()), agent.radius());
        let Buffers { search, blocks, .. } = &mut router.buffers;
        blocks.clear();
        let discs = agent.pilot().request().map_or(&[][..], |request| request.avoid);
        blocks.extend(discs.iter().map(|disc| Block::new(disc.center(), disc.radius() + 0.05 * radius)));

        let has_come_to = |crossing: &Crossing| {
            reason == RouteReason::EndOfRoute && router.mesh.links().any(|link| link.0 == crossing.link)
        };
        if let Some(crossing) = router.approaches.remove(&id).filter(has_come_to) {
            crowd.agent_mut(id)?.teleport(crossing.to)?;
            router.crossings.push(crossing);
            from = crossing.to;
        }

        let costs = router.costs.get(&id).map_or(&[][..], Vec::as_slice);
        let query = Query::new(from, to, radius).with_snap_distance(SNAP_RADII * radius).with_costs(costs);
        // If what is in the way closes every route, it goes up to that and waits there.
        let found_detour = !blocks.is_empty() && router.mesh.route(&query.with_blocks(blocks), search).is_ok();
        let detour_work = if found_detour || blocks.is_empty() { 0 } else { search.work() };
        let route = if found_detour {
            search.advance(&router.mesh, 0).and_then(|route| route.ok_or(RouteError::Unreachable))
        } else {
            router.mesh.route(&query.with_partial(true), search)
        };
        let (points, end) = match route.map(|route| (route, route.links().first())) {
            Ok((route, Some(link))) => {
                let [from, to] = [link.leg, link.leg + 1].map(|index| route.points()[index]);
                router.approaches.insert(id, Crossing { agent: id, link: link.id, from, to });
                (&route.points()[..=link.leg], RouteEnd::PartWay)
            }
            Ok((route, None)) => {
                (route.points(), if route.is_partial() { RouteEnd::Nearest } else { RouteEnd::Destination })
            }
            Err(_) => (std::slice::from_ref(&from), RouteEnd::Nearest),
        };
        // A mesh's points are finite and a route has at least one, so the pilot cannot refuse it.
        _ = crowd.agent_mut(id)?.pilot_mut().set_route(points, end);
        let work = detour_work + search.work();
        if router.mesh.is_inside_wall(from) {
            self.move_out_of_walls(id);
        }
        Ok(work)
    }
}
