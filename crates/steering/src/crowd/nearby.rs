//! Finding agents between steps, while the game adds and moves them.

use smallvec::SmallVec;

use super::{AgentRef, Crowd};
use crate::scenery::{Boxed, Index};
use crate::{Actor, Point};

/// Noting one change costs about as much as putting this many into the grid.
const COST_OF_CHANGE: usize = 32;

/// The places whose agents have changed since the grid was built. Searching these as well spares building it each time.
#[derive(Debug, Default)]
pub(super) struct Changes {
    unindexed: Vec<u32>,
    index: Index<Spot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Spot {
    place: u32,
    corners: [[f32; 2]; 2],
}

impl Boxed for Spot {
    fn corners(&self) -> [[f32; 2]; 2] {
        self.corners
    }
}

/// A little larger than the circle, so that rounding loses nobody.
fn square<const D: usize>(centre: Point<D>, radius: f32) -> [[f32; 2]; 2] {
    let reach = 1.001 * radius + 4.0 * f32::EPSILON * centre.coords.amax();
    [-reach, reach].map(|reach| [centre[0] + reach, centre[1] + reach])
}

impl Changes {
    /// Returns whether that is still cheaper than a new grid for this many.
    pub fn note(&mut self, place: usize, agents: usize) -> bool {
        if self.unindexed.last() != Some(&(place as u32)) {
            self.unindexed.push(place as u32);
        }
        COST_OF_CHANGE * self.unindexed.len() < agents && 2 * self.index.len() < agents
    }

    pub fn is_empty(&self) -> bool {
        self.unindexed.is_empty() && self.index.len() == 0
    }

    pub fn clear(&mut self) {
        self.unindexed.clear();
        if self.index.len() > 0 {
            self.index = Index::default();
        }
    }

    fn catch_up<const D: usize>(&mut self, actors: &[Actor<D>]) {
        for place in self.unindexed.drain(..) {
            if let Some(actor) = actors.get(place as usize) {
                self.index.insert(Spot { place, corners: square(actor.motion.position, actor.radius) });
            }
        }
    }
}

impl<const D: usize> Crowd<D> {
    /// The agents whose edge is within `range` of `point`, on any floor, in the order of their ids.
    ///
    /// Any number of threads may ask at once. The first to ask after a step builds the grid that the next step uses.
    ///
    /// ```
    /// use wrangle_steering::{Agent, Crowd};
    ///
    /// let mut crowd = Crowd::new(0);
    /// let ids = [0.0, 2.0, 9.0].map(|x| crowd.add(Agent::new([x, 0.0], 0.5, 2.0).unwrap()));
    /// assert!(crowd.agents_near([0.0, 0.0], 1.6).map(|agent| agent.id()).eq([ids[0], ids[1]]));
    /// ```
    pub fn agents_near(&self, point: impl Into<Point<D>>, range: f32) -> impl Iterator<Item = AgentRef<'_, D>> {
        let mut places = self.places_near(point.into(), range);
        places.sort_unstable_by_key(|&place| self.actors[place as usize].id);
        places.into_iter().map(|place| self.agent_at(place as usize))
    }

    /// Visits the same agents as [`Crowd::agents_near`]. It is the quicker where thousands of queries alternate with
    /// adding or moving agents.
    pub fn for_each_near(&mut self, point: impl Into<Point<D>>, range: f32, mut visit: impl FnMut(AgentRef<D>)) {
        self.prepare_for_query();
        self.places_near(point.into(), range).into_iter().for_each(|place| visit(self.agent_at(place as usize)));
    }

    pub(super) fn prepare_for_query(&mut self) {
        if !self.scratch.has_grid {
            self.sense();
        }
        self.scratch.changes.catch_up(&self.actors);
    }

    fn places_near(&self, point: Point<D>, range: f32) -> SmallVec<[u32; 128]> {
        let mut places = SmallVec::new();
        if !(range >= 0.0 && point.iter().all(|along| along.is_finite())) {
            return places;
        }
        let mut offer = |place: u32| {
            let is_near = |actor: &Actor<D>| {
                (actor.motion.position - point).norm_squared() < (actor.radius + range) * (actor.radius + range)
            };
            places.extend(self.actors.get(place as usize).is_some_and(is_near).then_some(place));
        };
        let (grid, changes) = self.grid_to_read();
        grid.for_each_near(point, range, |place| offer(place as u32));
        if let Some(changes) = changes {
            changes.index.for_each_in(square(point, range), |_| true, |spot| offer(spot.item.place));
            changes.unindexed.iter().copied().for_each(offer);
        }
        // Neither who is found nor in what order may depend on the grid's age.
        places.sort_unstable();
        places.dedup();
        places
    }
}
