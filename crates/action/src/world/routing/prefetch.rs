//! Runs the next few pilots' searches on all threads, before the scheduler comes to them.
//!
//! The scheduler still takes them one at a time, and counts the work of each as if it had done that itself. A search
//! that it does not come to is thrown away. So the threads change nothing but the time.

use wrangle_steering::{AgentId, Crowd};

use super::Router;
use super::slot::SearchSlot;
#[cfg(feature = "parallel")]
use super::slot::{Purpose, SearchJob};

/// Searches that have had their first slice, each with the work that this took.
#[derive(Debug, Default)]
pub(crate) struct Prefetched {
    searches: Vec<(SearchSlot, usize)>,
    /// The search that has changed places with the scheduler's own.
    lent: Option<usize>,
    /// How many of the coming requests have been looked at.
    covered: usize,
}

impl Clone for Prefetched {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Prefetched {
    /// If a slot's job has been prefetched, swaps that search into the slot and returns its work.
    pub fn lend(&mut self, slot: &mut SearchSlot) -> Option<usize> {
        let index = self.searches.iter().position(|(ready, _)| ready.job.is_some() && ready.job == slot.job)?;
        let (ready, work) = &mut self.searches[index];
        slot.job = None;
        std::mem::swap(slot, ready);
        self.lent = Some(index);
        Some(*work)
    }

    /// Gives a slot that has no job its own memory back, which is the warmest.
    pub fn take_back(&mut self, slot: &mut SearchSlot) {
        if let Some(index) = self.lent.take() {
            std::mem::swap(slot, &mut self.searches[index].0);
        }
    }

    pub fn clear(&mut self) {
        for (slot, _) in &mut self.searches {
            slot.job = None;
        }
        self.covered = 0;
    }
}

#[cfg(not(feature = "parallel"))]
impl Router {
    pub(super) fn prefetch(&mut self, _: &Crowd, _: impl Iterator<Item = AgentId>, _: usize) {}
}

#[cfg(feature = "parallel")]
impl Router {
    /// Call this before serving each pilot, with that one and those that follow.
    pub(super) fn prefetch(&mut self, crowd: &Crowd, coming: impl Iterator<Item = AgentId> + Clone, slice: usize) {
        use rayon::prelude::*;

        /// A batch has this many searches for each thread.
        const PER_THREAD: usize = 4;
        /// Fewer waiting pilots than this are not worth waking a thread for.
        const WORTH_THREADS: usize = 16;

        if self.prefetched.covered > 1 {
            return self.prefetched.covered -= 1;
        }
        let mut prefetched = std::mem::take(&mut self.prefetched);
        prefetched.clear();
        let mut count = 0;
        if coming.clone().nth(WORTH_THREADS).is_some() && rayon::current_num_threads() > 1 {
            for id in coming.take(PER_THREAD * rayon::current_num_threads()) {
                prefetched.covered += 1;
                let Some(job) = self.likely_job(crowd, id) else { continue };
                let mut earlier = prefetched.searches[..count].iter().filter_map(|(slot, _)| slot.job);
                if !earlier.any(|earlier| super::sharing::may_serve(&earlier, &job)) {
                    prefetched.searches.resize_with(prefetched.searches.len().max(count + 1), Default::default);
                    prefetched.searches[count].0.begin(job);
                    count += 1;
                }
            }
        }
        if count > 1 {
            prefetched.searches[..count].par_iter_mut().with_max_len(1).for_each(|(slot, work)| {
                let costs = slot.job.map_or(&[][..], |job| self.costs.of(job.traveller));
                *work = slot.advance(&self.mesh, costs, slice);
            });
        } else {
            for (slot, _) in &mut prefetched.searches {
                slot.job = None;
            }
        }
        self.prefetched = prefetched;
    }

    /// The search that a pilot will probably need, found without changing anything.
    fn likely_job(&self, crowd: &Crowd, id: AgentId) -> Option<SearchJob> {
        let agent = crowd.agent(id).ok()?;
        let request = agent.pilot().request()?;
        let from = crate::world::lines::route_start(agent);
        let to = agent.pilot().destination()?.locate(&crowd.ground(), agent.location());
        let job = SearchJob::new(id, Purpose::Route, from, to, agent.radius());
        let trip = super::sharing::Trip { job: &job, costs: self.costs.of(id), mesh: &self.mesh, crowd };
        (request.avoid.is_empty() && !self.shared.may_answer(trip)).then_some(job)
    }
}
