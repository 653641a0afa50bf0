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
    /// Visits the agents whose edge is within `range` of `point`, on any floor. It takes `&mut self` to bring the grid up to date.
    pub fn for_each_near(&mut self, point: impl Into<Point<D>>, range: f32, mut visit: impl FnMut(AgentRef<D>)) {
        let (point, mut places) = (point.into(), SmallVec::<[usize; 64]>::new());
        if !self.scratch.has_grid {
            self.sense();
        }
        if range >= 0.0 && point.iter().all(|along| along.is_finite()) {
            self.scratch.changes.catch_up(&self.actors);
            self.scratch.grid.for_each_near(point, range, |place| places.push(place));
            let spots = &self.scratch.changes.index;
            spots.for_each_in(square(point, range), |_| true, |spot| places.push(spot.item.place as usize));
        }
        // Neither who is found nor in what order may depend on the grid's age.
        places.sort_unstable();
        places.dedup();
        let is_near = |actor: &Actor<D>| {
            (actor.motion.position - point).norm_squared() < (actor.radius + range) * (actor.radius + range)
        };
        for place in places.into_iter().filter(|&place| self.actors.get(place).is_some_and(is_near)) {
            visit(self.agent_at(place));
        }
    }
}
