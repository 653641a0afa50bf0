//! What the game has done to an agent, apart from telling it where to go.

use wrangle_locomotion::checked::Positive;

use super::Layers;
use crate::tuning::control::{HALTED, VELOCITY_WINDOW};
use crate::{Motion, Point, WaitReason};

#[derive(Clone, Debug, Default)]
pub(crate) struct Controls<const D: usize> {
    pub layers: Layers,
    pub speed_limit: Option<Positive>,
    /// The share of its body's top speed that it uses.
    pub throttle: Option<Positive>,
    /// A formation's limit, and the seconds for which it lasts.
    pub pace: Option<(Positive, f32)>,
    pub is_paused: bool,
    pub holds_position: bool,
    pub driven: Option<Driven<D>>,
    pub at_link: Option<AtLink>,
}

/// For `wrangle-action`, and no part of the API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub enum AtLink {
    Waiting,
    /// It is moved from outside, and touches nothing.
    Crossing,
}

/// An agent that the game moves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Driven<const D: usize> {
    /// Where it was at the last step, unless the game has said since how it moves.
    pub was_at: Option<Point<D>>,
}

impl<const D: usize> Driven<D> {
    /// Works out the velocity from where the game has put it.
    pub fn follow(&mut self, motion: &mut Motion<D>, dt: f32) {
        let Some(before) = self.was_at.replace(motion.position) else { return };
        let seen = (motion.position - before) / dt;
        motion.velocity = motion.velocity.lerp(&seen, dt / (dt + VELOCITY_WINDOW));
        if motion.position + motion.velocity == motion.position {
            motion.velocity = seen;
        }
        motion.frame = motion.frame.facing(seen);
    }
}

impl<const D: usize> Controls<D> {
    #[inline]
    pub fn is_moved_from_outside(&self) -> bool {
        self.driven.is_some() || self.at_link == Some(AtLink::Crossing)
    }

    pub fn may_stand_firm(&self) -> bool {
        self.is_paused
            || self.holds_position
            || self.driven.is_some()
            || self.speed_limit.is_some()
            || self.throttle.is_some()
            || self.layers != Layers::new()
    }

    #[inline]
    pub fn top_speed(&self, of_body: f32) -> f32 {
        let throttled = self.throttle.map_or(of_body, |share| share.get() * of_body);
        self.speed_limit.map_or(throttled, |limit| limit.get().min(throttled))
    }

    /// Why its pilot has to wait, given its body's top speed.
    #[inline]
    pub fn hold(&self, of_body: f32) -> Option<WaitReason> {
        let is_halted = self.is_paused || self.driven.is_some() || self.top_speed(of_body) < HALTED * of_body;
        match self.at_link {
            Some(AtLink::Crossing) => Some(WaitReason::OnLink),
            _ if is_halted => Some(WaitReason::Paused),
            Some(AtLink::Waiting) => Some(WaitReason::ForTurn),
            None => None,
        }
    }

    /// The formation's limit for a step of `dt`.
    #[inline]
    pub fn take_pace(&mut self, dt: f32) -> f32 {
        let Some((pace, left)) = self.pace else { return f32::MAX };
        self.pace = (left > dt).then_some((pace, left - dt));
        pace.get()
    }
}
