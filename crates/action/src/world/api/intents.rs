//! What a task asks of the world in one update, and how the world applies that.

use wrangle_steering::{AgentId, Destination, Intent, IntentOwner, PilotStatus, Point, RouteEnd};

use super::events::TaskSetting;
use super::stations::StationId;
use crate::world::World;
use crate::world::queries::PlaceQuery;

/// The seconds for which an attacker keeps pace with its target, unless it gets another order.
/// That is long enough for an attack's animation.
const FOLLOW_THROUGH: f32 = 3.0;

/// All that a task asks for in one call. The world applies the parts in the order of the fields.
#[derive(Default)]
pub(crate) struct TaskIntent {
    /// Whether to end what the task has asked for so far.
    pub withdraws: bool,
    pub query: Option<QueryChange>,
    pub journey: Option<Journey>,
    pub setting: Option<Intent>,
    /// The settings that the task was given and cannot use.
    pub warnings: Vec<TaskSetting>,
}

pub(crate) enum QueryChange {
    Begin(Box<PlaceQuery>),
    Cancel,
}

/// A change to where an agent is going.
pub(crate) enum Journey {
    Stop,
    /// An arrived agent keeps that status, so that later ones settle around it.
    StopUnlessArrived,
    GoTo(Destination),
    /// Goes to a destination by these waypoints, with no search.
    Along(Destination, Vec<Point>),
    /// Moves the destination, and follows the old route until there is a new one.
    Redirect(Destination),
    /// Moves the destination, and heads straight for it with no search.
    Straight(Destination),
    /// Keeps pace with a leader in plain sight, which is at the destination.
    Follow(AgentId, Destination),
    /// Follows a leader for a little while after the task has ended. Such a journey is the game's.
    FollowThrough(AgentId, Destination),
    JoinQueue(StationId),
}

impl TaskIntent {
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.withdraws
            && self.query.is_none()
            && self.journey.is_none()
            && self.setting.is_none()
            && self.warnings.is_empty()
    }
}

impl World {
    /// Applies a task's intent. If the agent has gone, the task finds that out when it next reads the world.
    pub(super) fn apply_task_intent(&mut self, id: AgentId, owner: IntentOwner, intent: TaskIntent) {
        if intent.withdraws {
            self.adopt_journey(id, owner);
            self.withdraw(id, owner);
        }
        match intent.query {
            Some(QueryChange::Begin(query)) => self.begin_query(id, *query),
            Some(QueryChange::Cancel) => self.cancel_query(id),
            None => {}
        }
        if let Some(journey) = intent.journey {
            self.change_journey(id, owner, journey);
        }
        if let Some(setting) = intent.setting
            && let Ok(mut agent) = self.crowd.agent_mut(id)
        {
            // Tasks only ask for settings that have no numbers to refuse.
            _ = agent.intend(owner, setting);
        }
        for setting in intent.warnings {
            if !self.warnings.pending.contains(&(id, setting)) {
                self.warnings.pending.push((id, setting));
            }
        }
    }

    pub(super) fn change_journey(&mut self, id: AgentId, owner: IntentOwner, journey: Journey) {
        match journey {
            Journey::GoTo(destination) | Journey::Along(destination, _) => _ = self.go_to(id, destination),
            Journey::JoinQueue(station) if self.station(station).is_none() => return,
            Journey::JoinQueue(station) => _ = self.join_queue(id, station),
            _ => {}
        }
        let Ok(mut agent) = self.crowd.agent_mut(id) else { return };
        // A task's points come from checked destinations, so the pilot accepts its routes.
        match journey {
            Journey::StopUnlessArrived if agent.as_ref().status() == PilotStatus::Arrived => return,
            Journey::Stop | Journey::StopUnlessArrived => return agent.stop(),
            Journey::GoTo(_) | Journey::JoinQueue(_) => {}
            Journey::Along(_, points) => _ = agent.pilot_mut().set_route(points, RouteEnd::Destination),
            Journey::Redirect(destination) => agent.pilot_mut().redirect(destination),
            Journey::Straight(destination) => agent.pilot_mut().go_straight_to(destination),
            Journey::Follow(leader, destination) => _ = agent.pilot_mut().follow(leader, destination, None),
            Journey::FollowThrough(leader, destination) => {
                _ = agent.pilot_mut().follow(leader, destination, Some(FOLLOW_THROUGH));
                return;
            }
        }
        agent.pilot_mut().set_owner(owner);
    }

    /// Ends an owner's intents and its journey. An agent that stands in a station's line has not yet got there.
    pub(super) fn withdraw(&mut self, id: AgentId, owner: IntentOwner) {
        let owns_journey = self.crowd.agent(id).is_ok_and(|agent| agent.pilot().owner() == owner);
        if owns_journey && self.awaits_service(id) {
            _ = self.stop(id);
        }
        if let Ok(mut agent) = self.crowd.agent_mut(id) {
            agent.withdraw(owner);
        }
    }

    /// Gives a journey to `owner`, if it comes from a save that records no owners.
    pub(crate) fn adopt_journey(&mut self, id: AgentId, owner: IntentOwner) {
        if let Ok(mut agent) = self.crowd.agent_mut(id) {
            agent.hand_over(IntentOwner::UNKNOWN, owner);
        }
    }
}
