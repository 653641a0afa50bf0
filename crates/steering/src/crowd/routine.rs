//! All that a step reads of an agent between its decisions, kept small and apart from its controller.

use super::barriers::OpenGround;
use super::drive::Drive;
use super::point_masses::Mass;
use super::rest::Watch;
use crate::PilotStatus;
use crate::pilot::Schedule;

#[derive(Clone, Debug, Default)]
pub(crate) struct Routine<const D: usize> {
    pub schedule: Schedule,
    /// The range of its widest search for neighbours when it last steered.
    pub search_range: f32,
    // The rest only saves working things out again, and changes no result.
    pub cruise: Option<Cruise<D>>,
    pub open_ground: OpenGround,
    /// Whether its pilot wants a route, if that is known.
    pub asks_for_route: Option<bool>,
    /// Its pilot's status, if that is known.
    pub status: Option<PilotStatus>,
    /// Whether it shows an intent.
    pub means_to_move: bool,
    /// If it stood still in the last step and meant to, a range within which it could touch nobody. Otherwise zero.
    pub still_within: f32,
}

/// How an agent moves, when only its pilot steers it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cruise<const D: usize> {
    pub drive: Drive<D>,
    /// Its body, if that is one that can be moved eight at a time.
    pub mass: Option<Mass>,
    pub lasts: Lasts,
    /// The speed at which it may be pushed.
    pub pushed_speed: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Lasts {
    OneStep,
    UntilDecision,
    /// It is asleep.
    UntilDisturbed(Watch),
}

impl<const D: usize> Routine<D> {
    /// The game may have changed anything about the agent.
    pub fn forget(&mut self) {
        (self.cruise, self.asks_for_route, self.status, self.still_within) = (None, None, None, 0.0);
    }
}
