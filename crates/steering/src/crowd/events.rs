//! What happened in a step.

use std::sync::Mutex;

use crate::pilot::State;
use crate::{AgentId, Pilot};

/// A change in how an agent's journey is going. See [`Crowd::events`](crate::Crowd::events).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum PilotEvent {
    /// It arrived. That comes once for each order, and not again when it gets back after being pushed away.
    Arrived(AgentId),
    /// It began to wait at a blocked way.
    Blocked(AgentId),
    /// It came as near as it can to a place that has no route.
    Unreachable(AgentId),
}

impl PilotEvent {
    /// The agent that it happened to.
    pub fn agent(self) -> AgentId {
        let (Self::Arrived(id) | Self::Blocked(id) | Self::Unreachable(id)) = self;
        id
    }

    #[inline]
    pub(super) fn since(before: State, pilot: &Pilot, id: AgentId) -> Option<Self> {
        match pilot.state {
            now if now == before => None,
            State::Arrived if !pilot.arrival.is_returning => Some(Self::Arrived(id)),
            State::Blocked => Some(Self::Blocked(id)),
            State::Unreachable => Some(Self::Unreachable(id)),
            _ => None,
        }
    }
}

/// Events as the threads come upon them.
#[derive(Debug, Default)]
pub(super) struct EventLog(Mutex<Vec<PilotEvent>>);

impl EventLog {
    #[inline]
    pub fn note(&self, event: Option<PilotEvent>) {
        if let Some(Ok(mut events)) = event.map(|_| self.0.lock()) {
            events.extend(event);
        }
    }

    pub fn move_in_order_to(&mut self, events: &mut Vec<PilotEvent>) {
        events.clear();
        events.extend(self.0.get_mut().into_iter().flat_map(|noted| noted.drain(..)));
        events.sort_unstable_by_key(|event| event.agent().index());
    }
}
