//! An agent's status, as a game would describe it.

use wrangle_action::steering::{AgentRef, PilotStatus, Point, WaitReason};

use crate::prelude::*;

/// Above this share of its top speed, an agent is walking.
pub(super) const WALKING: f32 = 0.1;
/// One whom physics has held within half its radius for this many seconds is blocked, as the crowd would find.
const STALLED_AFTER: f32 = 4.0;

/// How long an agent that physics moves has been trying to leave one place.
#[derive(Default)]
pub(super) struct Stall {
    at: Point,
    seconds: f32,
}

impl Stall {
    /// Returns whether it is held fast. The crowd cannot tell, as it knows nothing of what holds it.
    pub fn update(&mut self, agent: AgentRef, status: NavStatus, dt: f32) -> bool {
        let is_trying = matches!(status, NavStatus::Moving | NavStatus::WaitingForRoute | NavStatus::Blocked);
        if !is_trying || (agent.position() - self.at).norm() > 0.5 * agent.radius() {
            *self = Self { at: agent.position(), seconds: 0.0 };
        }
        self.seconds += dt;
        self.seconds > STALLED_AFTER
    }
}

#[inline]
pub(super) fn status_of(agent: AgentRef) -> NavStatus {
    let is_steered = || agent.behaviour().is_some() && agent.motion().speed() > WALKING * agent.envelope().max_speed;
    match agent.status() {
        PilotStatus::Idle if is_steered() => NavStatus::Moving,
        PilotStatus::Idle => NavStatus::Idle,
        PilotStatus::Arrived => NavStatus::Arrived,
        PilotStatus::Waiting(WaitReason::ForRoute) => NavStatus::WaitingForRoute,
        PilotStatus::Waiting(WaitReason::ForTurn) => NavStatus::WaitingForTurn,
        PilotStatus::Waiting(WaitReason::Unreachable) => NavStatus::Unreachable,
        PilotStatus::Waiting(WaitReason::Paused) => NavStatus::Paused,
        PilotStatus::Waiting(WaitReason::OnLink) => NavStatus::OnLink,
        PilotStatus::Waiting(_) => NavStatus::Blocked,
        _ => NavStatus::Moving,
    }
}
