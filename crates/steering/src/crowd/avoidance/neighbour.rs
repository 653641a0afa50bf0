//! What an agent, obstacle or wall is to the one who is deciding.

use crate::Vector;
use crate::crowd::signal::Signal;
use crate::tuning::sensing::SCATTERS;

#[derive(Clone, Copy, Debug)]
pub(super) struct Neighbour<'a> {
    pub kind: Kind,
    pub offset: Vector,
    pub velocity: Vector,
    pub intent: Vector,
    /// The distance between centres at which they touch.
    pub reach: f32,
    /// Its mass as a share of the two, and 1 if it will not give way.
    pub weight: f32,
    /// Seconds until its intent brings it up against the subject. It is infinite if that is not soon, or is no reason
    /// to move.
    pub pressing: f32,
    /// Whether the subject never gives way to it.
    pub is_resisted: bool,
    pub signal: &'a Signal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// One with whom right of way decides.
    Peer,
    /// An obstacle, or an agent that will not get out of the way.
    Fixed,
    /// One who has arrived where the subject is going, and whom it will settle beside.
    Settled,
    /// One who can be walked through.
    Passable,
    /// The nearest point in the middle of a wall, and the end of one.
    WallFace,
    WallEnd,
}

impl Neighbour<'_> {
    /// The `pressing` of a peer, until that is worked out for eight at once.
    pub const UNTIMED: f32 = -1.0;

    pub fn scenery(kind: Kind, offset: Vector, reach: f32) -> Self {
        let (velocity, pressing) = (Vector::zeros(), f32::INFINITY);
        Self {
            kind,
            offset,
            velocity,
            intent: velocity,
            reach,
            weight: 1.0,
            pressing,
            is_resisted: false,
            signal: &Signal::BLANK,
        }
    }

    #[inline]
    pub fn is_wall(&self) -> bool {
        matches!(self.kind, Kind::WallFace | Kind::WallEnd)
    }

    /// The velocity to expect of it. One who is held up for a moment is still going somewhere.
    pub fn expected_velocity(&self) -> Vector {
        (self.velocity + self.intent) * 0.5
    }

    /// Whether to steer round it from afar: not one who will scatter, nor one to be joined.
    pub fn is_worth_avoiding(&self) -> bool {
        self.kind != Kind::Settled && self.weight > SCATTERS
    }
}
