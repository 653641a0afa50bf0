//! Takes the members of a joint plan along their paths.
//!
//! A member may move onto a slot once the member that has it before is free to leave. No clock is involved, so
//! bodies of any speed can share a plan. Meanwhile each member holds the rest of its path against all other traffic.

use super::blocks::{Block, Kind};
use super::joint::{Goal, Solution};
use super::roster::{Party, Roster};
use super::survey::{Spot, Survey};
use super::{PlanId, Traffic};
use crate::pilot::Manoeuvre;
use crate::plane::distance_to_segment;
use crate::tuning::roadmap::*;
use crate::{AgentId, Ground, Location, Point, VectorExt};

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Step {
    pub spot: Spot,
    /// The member that has the slot before, and the index of that step in its path.
    after: Option<(usize, usize)>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Part {
    pub agent: AgentId,
    /// The points still to pass before the first step. The next is last.
    pub lead_in: Vec<Point>,
    pub path: Vec<Step>,
    /// How many of the steps the member has reached. With all of them, it has left the plan.
    reached: usize,
    /// Whether the member has further to go after its last step.
    runs_on: bool,
    /// The member's [order](Party::order) when the plan was made.
    pub order: Option<Point>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct JointPlan {
    pub parts: Vec<Part>,
    pub spacing: f32,
    /// When a member last reached a slot.
    pub advanced_at: f64,
}

impl Part {
    fn is_done(&self) -> bool {
        self.reached >= self.path.len()
    }
}

impl JointPlan {
    pub fn new(survey: &Survey, solution: &Solution, now: f64) -> Self {
        let parts = solution.paths().into_iter().enumerate().map(|(index, visits)| {
            let member = survey.problem.members[index];
            let runs_on =
                visits.last().is_some_and(|last| ![Goal::Anywhere, Goal::Stay(last.slot)].contains(&member.goal));
            let path =
                visits.iter().map(|visit| Step { spot: survey.spots[usize::from(visit.slot)], after: visit.after });
            Part {
                agent: survey.agents[index],
                lead_in: survey.lead_ins[index].clone(),
                path: path.collect(),
                reached: 0,
                runs_on,
                order: survey.orders[index],
            }
        });
        Self { parts: parts.collect(), spacing: survey.spacing, advanced_at: now }
    }

    pub fn has(&self, agent: AgentId) -> bool {
        self.parts.iter().any(|part| part.agent == agent && !part.is_done())
    }

    fn spots_to_come(&self) -> impl Iterator<Item = Spot> {
        let parts = self.parts.iter().filter(|part| !part.is_done());
        parts.flat_map(|part| &part.path[part.reached.saturating_sub(1)..]).map(|step| step.spot)
    }

    /// If a step may be taken, returns how many members are moving on ahead of it, each from the slot that the next one
    /// wants. Otherwise the error is the agent that has yet to leave the step's slot.
    fn clearance(&self, step: &Step) -> Result<u8, AgentId> {
        let mut next = step;
        let mut first = None;
        for ahead in 0..=self.parts.len() as u8 {
            let Some((part, index)) = next.after.and_then(|(member, index)| Some((self.parts.get(member)?, index)))
            else {
                return Ok(ahead);
            };
            if part.is_done() || part.reached > index.saturating_add(1) {
                return Ok(ahead);
            }
            let first = *first.get_or_insert(part.agent);
            if part.reached <= index {
                return Err(first);
            }
            next = &part.path[part.reached];
        }
        first.map_or(Ok(0), Err)
    }

    /// Notes the slots that a member has reached, and returns what it should do now, unless it is done.
    fn advance(&mut self, member: usize, here: Point, is_car: bool, now: f64) -> Option<Manoeuvre> {
        let lead_in = &mut self.parts[member].lead_in;
        while lead_in.pop_if(|next| (*next - here).norm() < PASSING_SLACK * self.spacing).is_some() {}
        if let Some(&aim) = lead_in.last() {
            return Some(Manoeuvre { aim, beyond: CORNER_RUN * self.spacing, waits_for: None, rank: 0 });
        }
        loop {
            let part = &self.parts[member];
            let step = part.path.get(part.reached)?;
            let point = step.spot.point;
            let before =
                part.reached.checked_sub(1).and_then(|before| part.path.get(before)).map(|step| step.spot.point);
            let rank = match self.clearance(step) {
                Ok(rank) => rank,
                Err(other) => {
                    return Some(Manoeuvre {
                        aim: before.unwrap_or(here),
                        beyond: 0.0,
                        waits_for: Some(other),
                        rank: u8::MAX,
                    });
                }
            };

            // Measure the straight run beyond, as far as the slots are free.
            let mut beyond = 0.0;
            let mut last = point;
            let course = (point - before.unwrap_or(here)).direction().unwrap_or_default();
            let mut rest = part.path[part.reached + 1..].iter().take(STEPS_AHEAD).peekable();
            while let Some(next) = rest.next_if(|next| self.clearance(next).is_ok()) {
                let leg = next.spot.point - last;
                let straightness = leg.direction().map_or(1.0, |direction| direction.dot(&course));
                if straightness < STRAIGHT {
                    beyond += CORNER_RUN * self.spacing * (1.0 + straightness);
                    break;
                }
                beyond += leg.norm();
                last = next.spot.point;
            }
            let is_last = part.reached + 1 == part.path.len();
            if part.runs_on && last == part.path[part.path.len() - 1].spot.point && rest.peek().is_none() {
                beyond += 2.0 * self.spacing;
            }

            // A slot that is only passed through need not be hit.
            let goes_on = is_last && part.runs_on
                || part.path.get(part.reached + 1).is_some_and(|next| self.clearance(next).is_ok());
            let slack = self.spacing * if goes_on || is_car { PASSING_SLACK } else { STANDING_SLACK };
            let is_past = before.is_some() && (here - point).dot(&course) > 0.0 && (here - point).norm() < self.spacing;
            let is_start = part.reached == 0 && (point - here).norm() < self.spacing && !is_last && goes_on;
            if (point - here).norm() > slack && !is_past && !is_start {
                return Some(Manoeuvre { aim: point, beyond, waits_for: None, rank });
            }
            self.parts[member].reached += 1;
            self.advanced_at = now;
        }
    }

    /// Whether a member still has the same order, and has not been taken over or moved off its path.
    fn can_go_on<const D: usize>(&self, part: &Part, roster: &Roster<D>) -> bool {
        let Some(member) = roster.get(part.agent) else { return false };
        let [from, to] = [part.reached.saturating_sub(1), part.reached].map(|index| part.path[index].spot.point);
        // A member of a crush may begin some way from its first slot.
        let is_on_path = part.reached == 0 || distance_to_segment(from, to, member.here) < ASTRAY * self.spacing;
        member.is_still_bound_for(part.order, self.spacing) && is_on_path
    }

    /// Whether the plan is of no more use, since it has lost a member. Idle members still need it to get back.
    fn is_void<const D: usize>(&self, roster: &Roster<D>) -> bool {
        let parts = || self.parts.iter().filter(|part| !part.is_done());
        parts().any(|part| !self.can_go_on(part, roster))
            && parts().any(|part| part.order.is_some() && self.can_go_on(part, roster))
    }
}

impl Traffic {
    /// Puts a plan into effect, unless it would run into another, which is then the error.
    pub(super) fn begin_plan<const D: usize>(
        &mut self,
        roster: &mut Roster<D>,
        id: PlanId,
        mut plan: JointPlan,
    ) -> Result<(), PlanId> {
        // A bystander that the plan does not move has no part in it.
        for part in plan.parts.iter_mut().filter(|part| part.path.len() == 1) {
            part.reached = 1;
        }
        let rise = roster.rise();
        let is_near =
            |a: Spot, b: Spot| (a.point - b.point).norm() < plan.spacing && (a.height - b.height).abs() < rise;
        for (&other_id, other) in &self.plans {
            if other.spots_to_come().any(|theirs| plan.spots_to_come().any(|own| is_near(own, theirs))) {
                return Err(other_id);
            }
        }
        let mut members = plan.parts.iter().filter(|part| !part.is_done());
        if let Some(other_id) = members.find_map(|part| self.user(part.agent)?.plan.filter(|&own| own != id)) {
            return Err(other_id);
        }
        for part in plan.parts.iter().filter(|part| !part.is_done()) {
            let agent = part.agent;
            self.stand(agent, false, true);
            self.user_mut(agent).plan = Some(id);
            // The index of a step, counted down, stands for the length still to go.
            for (index, step) in part.path.iter().enumerate() {
                let place = Block { centre: step.spot.point, height: step.spot.height, kind: Kind::Slot };
                self.want(agent, place, [plan.spacing, rise], 1.0, -(index as f32));
            }
            self.seize_all(agent, roster.now);
        }
        self.plans.insert(id, plan);
        Ok(())
    }

    /// Directs the members of every plan for the next step. Those that leave a plan are added to `due`.
    pub(super) fn advance_plans<const D: usize>(&mut self, roster: &mut Roster<D>, due: &mut Vec<AgentId>) {
        let mut plans = std::mem::take(&mut self.plans);
        plans.retain(|_, plan| {
            let has_stalled = roster.now > plan.advanced_at + f64::from(STALLED_PLAN);
            let has_ended = has_stalled || plan.is_void(roster);
            for member in 0..plan.parts.len() {
                let part = &plan.parts[member];
                let agent = part.agent;
                if part.is_done()
                    || !has_ended && plan.can_go_on(part, roster) && self.direct_member(roster, plan, member)
                {
                    continue;
                }
                plan.parts[member].reached = plan.parts[member].path.len();
                // The slot of an agent that has been removed may be another's by now.
                if roster.get(agent).is_some() {
                    self.dismiss(roster, agent);
                    due.push(agent);
                    // From the same places, the next plan would stall in the same way.
                    if has_stalled {
                        self.user_mut(agent).unplanned_until = roster.now + f64::from(STALLED_PLAN);
                    }
                }
            }
            !plan.parts.iter().all(Part::is_done)
        });
        self.plans = plans;
    }

    /// Tells a member where to head for, and frees the slots behind it. Returns `false` if it has finished.
    fn direct_member<const D: usize>(&mut self, roster: &mut Roster<D>, plan: &mut JointPlan, member: usize) -> bool {
        let Part { agent, reached, .. } = plan.parts[member];
        let Some(Party { here, radius, view, .. }) = roster.get(agent) else { return false };
        let Some(manoeuvre) = plan.advance(member, here, view.broadcast.is_car, roster.now) else { return false };
        if plan.parts[member].reached > reached {
            let last = (plan.parts[member].reached - 1) as f32;
            self.user_mut(agent).set_aside(|booking| -booking.remaining < last);
            self.release_former(agent);
        }
        if let Some(pilot) = roster.direct(agent) {
            pilot.set_manoeuvre(manoeuvre, here, radius);
        }
        true
    }

    /// Ends an agent's part in a plan, and hands it back to its pilot.
    pub(super) fn dismiss<const D: usize>(&mut self, roster: &mut Roster<D>, id: AgentId) {
        self.user_mut(id).plan = None;
        let Some(me) = roster.get(id).filter(|me| me.pilot.manoeuvre.is_some()) else { return };
        let location = me.location;
        let environment = roster.environment;
        let is_open = |point: Point, height: Option<f32>| {
            let ground = environment.agent_table.ground;
            ground.ray_cast(location, point).is_none()
                && height.is_none_or(|height| ground.connected(location, Location::new(point, height)))
        };
        if let Some(pilot) = roster.direct(id) {
            // It keeps its last slots until it has asked for the passage that they are in.
            pilot.has_reservations = true;
            pilot.end_manoeuvre(location.point(), is_open);
        }
    }
}
