//! One search at a time, which may run over several steps.

use wrangle_navigation::{Block, NavMesh, Query, Route, RouteError, Search, Terrain};
use wrangle_steering::AgentId;

use super::site::Site;

/// Ends may move by this many radii to where the agent fits.
const SNAP_RADII: f32 = 4.0;
/// What a search costs apart from its own work.
const OVERHEAD: usize = 40;
/// Each restart doubles a search's share of a step, at most this often.
pub(crate) const MOST_RESTARTS: u8 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A pilot's route that goes round what it has found in its way.
    Detour,
    /// A pilot's route, as far as there is one.
    Route,
    /// The way to the next place of a task's survey.
    Survey,
}

/// All that a search follows from. With the work done so far, that is enough to bring it back after a save.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub asker: AgentId,
    /// Whose terrain costs count.
    pub traveller: AgentId,
    pub purpose: Purpose,
    pub from: Site,
    pub to: Site,
    pub radius: f32,
    pub work: usize,
    /// How often an edit or a new order has made it begin again. Without more work for each, it might never end.
    pub restarts: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Lane {
    pub job: Option<Job>,
    /// What a detour goes round.
    pub blocks: Vec<Block>,
    search: Search,
    /// Whether `search` has got as far as the job says.
    is_current: bool,
}

/// A clone does the search again when it needs it, which is cheaper than copying one for each frame of rollback.
impl Clone for Lane {
    fn clone(&self) -> Self {
        Self::resuming(self.job, self.blocks.clone())
    }
}

impl Lane {
    pub fn resuming(job: Option<Job>, blocks: Vec<Block>) -> Self {
        Self { job, blocks, search: Search::new(), is_current: false }
    }

    pub fn begin(&mut self, job: Job) {
        (self.job, self.is_current) = (Some(job), false);
    }

    pub fn restart(&mut self) {
        if let Some(job) = self.job.filter(|job| job.work > 0) {
            self.begin(Job { work: 0, restarts: (job.restarts + 1).min(MOST_RESTARTS), ..job });
        }
    }

    /// Works on the job, and adds the cost to `spent`. The job stays, even once this has given its outcome.
    pub fn advance(
        &mut self,
        mesh: &NavMesh,
        costs: &[(Terrain, f32)],
        allowance: usize,
        spent: &mut usize,
    ) -> Result<Option<&Route>, RouteError> {
        let job = self.job.as_mut().ok_or(RouteError::MeshChanged)?;
        if !std::mem::replace(&mut self.is_current, true) {
            let query =
                Query::new(job.from.point, job.to.point, job.radius).with_heights(job.from.height, job.to.height);
            let query = query.with_snap_distance(SNAP_RADII * job.radius).with_costs(costs);
            let blocks = if job.purpose == Purpose::Detour { &self.blocks[..] } else { &[] };
            // An error is kept, and comes out below.
            _ = self.search.begin(mesh, &query.with_blocks(blocks).with_partial(job.purpose == Purpose::Route));
            _ = self.search.advance(mesh, job.work.saturating_sub(self.search.work()));
        }
        _ = self.search.advance(mesh, allowance.saturating_mul(1 << job.restarts));
        *spent += self.search.work().saturating_sub(job.work) + if job.work == 0 { OVERHEAD } else { 0 };
        job.work = self.search.work();
        self.search.advance(mesh, 0)
    }
}
