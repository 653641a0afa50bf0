//! Checks traffic that has been read from a save, so that a damaged one is refused and cannot make a step panic.

use super::Traffic;
use super::blocks::{Block, Blocks, Kind};
use super::execution::JointPlan;
use super::planning::Jam;
use super::survey::{Spot, Survey};
use crate::AgentId;
use crate::stored::numbers::{Numbers, numbers_in};
use crate::tuning::roadmap::MAX_MEMBERS;

const LIMIT: f32 = 1e15;

numbers_in!(Spot: point, height);

fn is_length(length: f32) -> bool {
    (1.0 / LIMIT..LIMIT).contains(&length)
}

impl Block {
    fn is_valid(&self) -> bool {
        let has_unit_axis = !matches!(self.kind, Kind::Passage(axis) if !axis.are_within(2.0));
        self.centre.are_within(LIMIT) && self.height.are_within(LIMIT) && has_unit_axis
    }
}

impl Blocks {
    fn is_valid(&self) -> bool {
        let mut free: Vec<usize> = self.free.iter().map(|id| id.0 as usize).collect();
        free.sort_unstable();
        let vacant = (0..self.blocks.len()).filter(|&index| self.blocks[index].is_none());
        vacant.eq(free) && self.blocks.iter().flatten().all(Block::is_valid)
    }
}

impl Survey {
    fn is_valid(&self) -> bool {
        let count = self.problem.members.len();
        count <= MAX_MEMBERS
            && [self.agents.len(), self.orders.len(), self.lead_ins.len(), self.on_route.len()] == [count; 4]
            && self.lead_ins.are_within(LIMIT)
            && self.spots.len() == self.problem.edges.len()
            && self.spots.are_within(LIMIT)
            && is_length(self.spacing)
            && self.problem.is_valid()
    }
}

impl Traffic {
    /// `slots` is the number of indices that agents' ids may have.
    pub(crate) fn is_valid(&self, slots: usize) -> bool {
        let exists = |id: &AgentId| id.index() < slots;
        let is_jam = |jam: &Jam| {
            jam.agents.iter().chain(&jam.held).all(exists)
                && jam.survey.as_ref().is_none_or(|survey| survey.is_valid() && survey.agents.iter().all(exists))
        };
        let is_plan = |plan: &JointPlan| {
            let mut steps = plan.parts.iter().flat_map(|part| &part.path);
            plan.parts.len() <= MAX_MEMBERS
                && is_length(plan.spacing)
                && plan.parts.iter().all(|part| exists(&part.agent) && part.lead_in.are_within(LIMIT))
                && steps.all(|step| step.spot.are_within(LIMIT))
        };
        let mut bookings = self.users.iter().flat_map(|user| user.held.iter().chain(&user.wanted).chain(&user.former));
        self.blocks.is_valid()
            && bookings
                .all(|booking| self.blocks.get(booking.claim.resource).is_some() && booking.remaining.are_within(LIMIT))
            && self.jams.iter().all(is_jam)
            && self.plans.values().all(is_plan)
    }
}
