//! Reading the traffic, and budgeting for it.

use crate::{Crowd, Reservation};

impl<const D: usize> Crowd<D> {
    /// What each agent holds of the narrow passages and exact destinations, for debug drawing.
    ///
    /// A passage is held as a row of short stretches, each of which is given up once the agent has passed it.
    /// [`Pilot::waits_for`](crate::Pilot::waits_for) says for whom an agent waits.
    pub fn reservations(&self) -> impl Iterator<Item = Reservation> {
        self.agents().flat_map(|agent| self.traffic.reservations_of(agent.id()))
    }

    /// Sets the work that a step may spend on plans: joint plans for agents in a jam, which get up to half, and those for
    /// bodies with a turning radius. The default of 20,000 takes one or two milliseconds. An agent whose plan is late
    /// waits, unless it is a car that still has an old one.
    ///
    /// A `World` with a navmesh sets this at every step, to what its searches have left of its route budget.
    pub fn set_planning_budget(&mut self, work: u32) {
        self.planning_budget = work;
    }
}
