//! Chasing or following another agent. A chase is pursuit: it aims at where the target is about to be.

use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, PilotStatus};

use super::context::{TaskContext, destination_at};
use super::knowledge::Knowledge;
use super::striking::Attack;
use crate::Failure;
use crate::world::lines::drift;

#[derive(Clone, Debug)]
pub(crate) struct Chase {
    pub target: AgentId,
    pub gap: Positive,
    /// Whether the task ends on closing the gap (a chase), or keeps that gap (following).
    pub catches: bool,
    pub knowledge: Knowledge,
}

impl Chase {
    pub fn new(target: AgentId, gap: Positive, catches: bool) -> Self {
        Self { target, gap, catches, knowledge: Knowledge::Exact }
    }

    pub fn update(&mut self, context: &mut TaskContext) -> Result<bool, Failure> {
        let world = context.world();
        let me = context.figure(context.id)?;
        let target = self.knowledge.locate(self.target, context)?;
        let here = me.location;
        let there = target.figure.location;
        let distance = (there.point() - here.point()).norm();
        let wanted = me.radius + target.figure.radius + self.gap.get();
        let has_clear_line = || world.has_clear_line(here, world.foothold(target.figure));
        if !target.is_current {
            // Go all the way to the last known position, as the target may be just around a corner from there.
            let last_known = destination_at(there)?;
            let has_arrived = context.status()? == PilotStatus::Arrived
                && context.destination().is_some_and(|bound| drift(bound, last_known) <= 2.0 * me.radius);
            if has_arrived || distance <= me.radius && has_clear_line() {
                return Err(Failure::Lost);
            }
            context.track_or_fail(last_known)?;
            return Ok(false);
        }
        // A pilot that keeps pace reads the target's true position, which a mere report of it must not give away.
        let is_exact = context.agent(self.target).is_ok_and(|agent| agent.position() == there.point());
        if !self.catches {
            if is_exact && context.follow(self.target, wanted)? {
                return Ok(false);
            }
            // A leader that has gone around a corner will have moved on by the time the agent gets there.
            if distance > wanted && context.is_on_the_move(self.target) {
                context.track(destination_at(there)?.without_stopping())?;
                return Ok(false);
            }
            // Head for the point at the wanted distance from the leader, or for the leader while a wall is in between.
            let behind = there.point() + (here.point() - there.point()) * (wanted / distance).min(1.0);
            let aim = if has_clear_line() { context.towards(there, behind) } else { there };
            context.track(destination_at(aim)?)?;
            return Ok(false);
        }
        if world.can_strike(me, target.figure, wanted) {
            if is_exact {
                context.follow_through(self.target, wanted - (0.5 * self.gap.get()).min(me.radius))?;
            }
            return Ok(true);
        }
        if (Attack { attacker: me, target: target.figure, range: wanted }).approach_across_edge(context)? {
            return Ok(false);
        }
        // Aim up to a second ahead of the target, but only at a point that this agent could walk to from there.
        let lead = (0.5 * distance / context.top_speed()).min(1.0);
        let ahead = context.towards(there, there.point() + target.velocity * lead);
        let aim = if world.is_walkable(context.id, there, ahead, me.radius) { ahead } else { there };
        context.track_or_fail(destination_at(aim)?.without_stopping().ignoring_agents())?;
        Ok(false)
    }
}
