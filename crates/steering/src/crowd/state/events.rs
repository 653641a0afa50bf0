//! The events that pilots raise during a step.

use std::sync::{Mutex, PoisonError};

use crate::pilot::State;
use crate::{AgentId, Pilot};

/// A change in how an agent's journey is going. See [`Crowd::events`](crate::Crowd::events).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum PilotEvent {
    /// The agent arrived. This is raised once for each order, and not again when it returns after being pushed away.
    Arrived(AgentId),
    /// The agent began to wait because its path is blocked.
    Blocked(AgentId),
    /// The agent came as near as it can to a destination that has no route.
    Unreachable(AgentId),
}

impl PilotEvent {
    /// The agent that the event is about.
    pub fn agent(self) -> AgentId {
        let (Self::Arrived(id) | Self::Blocked(id) | Self::Unreachable(id)) = self;
        id
    }

    /// The event, if any, for a pilot whose state was `before`.
    #[inline]
    pub(crate) fn since(before: State, pilot: &Pilot, id: AgentId) -> Option<Self> {
        match pilot.state {
            now if now == before => None,
            State::Arrived if !pilot.arrival.is_returning => Some(Self::Arrived(id)),
            State::Blocked => Some(Self::Blocked(id)),
            State::Unreachable => Some(Self::Unreachable(id)),
            _ => None,
        }
    }
}

/// Collects events from all threads, in whatever order they occur, and the agents that want plans.
#[derive(Debug, Default)]
pub(crate) struct EventLog {
    events: Mutex<Vec<PilotEvent>>,
    planners: Mutex<Vec<usize>>,
    in_traffic: Mutex<Vec<AgentId>>,
}

impl EventLog {
    #[inline]
    pub fn note(&self, event: Option<PilotEvent>) {
        if let Some(event) = event
            && let Ok(mut events) = self.events.lock()
        {
            events.push(event);
        }
    }

    #[cold]
    pub fn note_planner(&self, index: usize) {
        if let Ok(mut planners) = self.planners.lock() {
            planners.push(index);
        }
    }

    pub fn note_in_traffic(&self, id: AgentId) {
        if let Ok(mut in_traffic) = self.in_traffic.lock() {
            in_traffic.push(id);
        }
    }

    /// The agents that the traffic pass has to visit, in no set order.
    pub fn in_traffic(&mut self) -> &mut Vec<AgentId> {
        self.in_traffic.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// The indices of the agents that want plans, in no set order.
    pub fn planners(&mut self) -> &mut Vec<usize> {
        self.planners.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Replaces the contents of `events` with the log, sorted by agent so that threads cannot change the order.
    pub fn move_in_order_to(&mut self, events: &mut Vec<PilotEvent>) {
        events.clear();
        if let Ok(noted) = self.events.get_mut() {
            events.append(noted);
        }
        events.sort_unstable_by_key(|event| event.agent().index());
    }
}
