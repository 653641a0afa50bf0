//! Agents whose way is closed by others that stand firm.
//!
//! An agent that has come up against such a *plug*, and has been given no route around it, is *shut out*: it stands
//! still, and says `Blocked`. So does an agent that is held up behind one that is shut out. When the plug goes, they are
//! released in the same order.

use super::roster::{Party, Roster};
use crate::crowd::shared::AgentView;
use crate::pilot::State;
use crate::plane::flat;
use crate::tuning::passages::*;
use crate::tuning::progress::STANDING_SPEED;
use crate::{AgentId, VectorExt};

/// The agent that shuts this one out, if any. `has_no_plan` says that its last jam had no solution.
pub(super) fn plug_ahead<const D: usize>(roster: &Roster<D>, me: &Party<D>, has_no_plan: bool) -> Option<AgentId> {
    let pilot = me.pilot;
    let is_held_up = pilot.shut_out_by.is_some() || has_no_plan || pilot.progress.held_up_for > 0.0;
    let may_be_plugged = roster.may_stand_firm() || pilot.is_returning() || pilot.shut_out_by.is_some();
    if !is_held_up
        || !may_be_plugged
        || !me.takes_turns()
        || !matches!(pilot.state, State::Moving | State::Blocked | State::AwaitingTurn)
    {
        return None;
    }
    let course = (*pilot.waypoints().first()? - me.here).direction()?;
    let standing = STANDING_SPEED * me.envelope().max_speed;
    // An agent that is shut out stays so although it is jostled a little.
    let range = me.radius * if pilot.shut_out_by.is_some() { 2.0 * IN_FRONT } else { IN_FRONT };
    let is_in_front = |other: AgentView<D>| (flat(other.actor.motion.position) - me.here).dot(&course) > 0.0;
    let mut plug = None;
    roster.for_each_near(me, me.location, range, is_in_front, |other| {
        let is_firm = other.view.is_fixture_to(me.view) && other.view.actor.motion.speed() < standing;
        let shuts_out = if is_firm {
            let gap = (other.here - me.here).norm() - me.radius - other.radius;
            let is_up_against = gap < AT_PLUG * range && (pilot.progress.has_tried() || pilot.shut_out_by.is_some());
            is_up_against && is_on_route(me, &other)
        } else if other.pilot.state.is_there() {
            // If the two cannot both be at their places, they would push each other off for ever.
            pilot.is_returning() && (has_no_plan || pilot.shut_out_by == Some(other.id)) && is_on_route(me, &other)
        } else {
            other.view.broadcast.bearing.dot(&course) > 0.0 && is_behind_plug(roster, &other, me)
        };
        let is_preferred = |id| pilot.shut_out_by == Some(other.id) || pilot.shut_out_by != Some(id) && other.id < id;
        if shuts_out && plug.is_none_or(is_preferred) && roster.has_clear_line(me.location, other.here) {
            plug = Some(other.id);
        }
    });
    plug
}

fn is_on_route<const D: usize>(me: &Party<D>, other: &Party<D>) -> bool {
    me.pilot.corridor.distance_from_route(other.here) < 0.9 * (me.radius + other.radius)
}

/// Whether a chain of agents that are shut out leads from `other` to one that stands firm, and not through `me`.
fn is_behind_plug<const D: usize>(roster: &Roster<D>, other: &Party<D>, me: &Party<D>) -> bool {
    let next = |party: &Party<D>| roster.get(party.pilot.shut_out_by?).filter(|next| next.id != me.id);
    let last = std::iter::successors(next(other), next).take(LONGEST_CHAIN).last();
    last.is_some_and(|last| last.view.is_fixture_to(me.view))
}
