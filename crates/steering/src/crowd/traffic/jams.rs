//! Noticing a jam: a ring of agents that each wait for the next, or one that waits for an agent that will never move.

use super::Traffic;
use super::roster::{Party, Roster};
use super::users::chain;
use crate::crowd::shared::AgentView;
use crate::pilot::{Gap, State, StopLine};
use crate::plane::flat;
use crate::tuning::passages::*;
use crate::{AgentId, VectorExt};

impl Traffic {
    /// Records whom the agent waits for. That is a jam if the other stands for good, or waits for this one in turn.
    pub(super) fn look_for_jam<const D: usize>(
        &mut self,
        roster: &Roster<D>,
        me: &Party<D>,
        stop_line: Option<StopLine>,
    ) {
        let user = &self.users[me.id.index()];
        let in_the_way = agent_in_the_way(roster, me, stop_line);
        let may_plan = roster.now >= user.unplanned_until;
        self.users[me.id.index()].waits_for = in_the_way.map(|other| other.id).or(stop_line.map(|line| line.for_agent));
        if !may_plan {
            return;
        }
        if let Some(other) = in_the_way.filter(is_standing) {
            if other.makes_way_for(me) {
                self.report_jam(roster, vec![me.id, other.id]);
            }
            return;
        }
        let last = chain(&self.users, me.id).position(|other| other == me.id);
        if let Some(last) = last {
            let mut ring: Vec<AgentId> = chain(&self.users, me.id).take(last + 1).collect();
            ring.rotate_right(1);
            self.report_jam(roster, ring);
        }
    }
}

/// Whether an agent will stay where it is unless it is moved.
fn is_standing<const D: usize>(party: &Party<D>) -> bool {
    party.pilot.manoeuvre.is_none()
        && matches!(party.pilot.state, State::Idle | State::Arrived | State::Blocked | State::Unreachable)
}

/// The nearest agent that stands in a passage ahead or, if this one is held up, that is right in front of it.
fn agent_in_the_way<'a, const D: usize>(
    roster: &'a Roster<D>,
    me: &Party<D>,
    stop_line: Option<StopLine>,
) -> Option<Party<'a, D>> {
    let passages = &me.pilot.passages;
    let remaining = me.remaining();
    let is_early = |line: StopLine| remaining > line.remaining + me.radius;
    let is_stalled = me.pilot.progress.stalled_for() > STALLED && stop_line.is_none_or(is_early);
    let corridors =
        || passages.ahead.iter().take(passages.reserved.unwrap_or(1).max(1)).filter(|it| !it.is_door(me.radius));
    if !is_stalled && (stop_line.is_some() || corridors().next().is_none()) {
        return None;
    }
    let course = (*me.pilot.waypoints().first()? - me.here).direction()?;
    let goal = me.pilot.destination?;
    let is_in_front = |other: AgentView<D>| {
        let offset = flat(other.actor.motion.position) - me.here;
        is_stalled && offset.norm() < other.actor.radius + IN_FRONT * me.radius && offset.dot(&course) > 0.0
    };
    let is_worth_a_look = |other: AgentView<D>| other.broadcast.move_state.is_at_rest() || is_in_front(other);
    let mut nearest: Option<(f32, Party<D>)> = None;
    roster.for_each_near(me, me.location, APPROACH * me.radius, is_worth_a_look, |other| {
        let plugs = |gap: &Gap| {
            gap.remaining < remaining
                && (gap.centre - other.here).norm() < 0.5 * gap.width
                && (gap.height - other.location.height()).abs() < roster.rise()
                && gap.width < PASSING_WIDTH * (me.radius + other.radius)
        };
        // The agent stops beside others that share its destination, and before any that stand beyond it.
        let is_left_alone = me.huddles_with(&other)
            || goal.ignores_agents && (other.here - goal.point()).norm() < me.radius + other.radius
            || me.pilot.leader() == Some(other.id)
            || remaining - goal.tolerance_for(me.radius) < (other.here - me.here).norm() - other.radius - me.radius;
        let counts = is_in_front(other.view) && roster.cannot_pass(me, &other)
            || is_standing(&other) && corridors().any(|&passage| passages.gaps_of(passage).any(plugs));
        let distance = (other.here - me.here).norm();
        if counts && !is_left_alone && me.view.avoids(other.view) && nearest.is_none_or(|best| distance < best.0) {
            nearest = Some((distance, other));
        }
    });
    nearest.map(|nearest| nearest.1)
}
