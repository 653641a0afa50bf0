//! How a link is crossed.

use std::num::NonZeroU32;

use wrangle_navigation::LinkId;
use wrangle_steering::locomotion::checked::Positive;
use wrangle_steering::{AgentId, InvalidValue, Point, Point3};

use super::site::Site;

/// An agent's way over a link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Crossing {
    /// Who.
    pub agent: AgentId,
    /// Which link.
    pub link: LinkId,
    /// Where it left.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::derived"))]
    pub from: Point,
    /// Where it lands.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::derived"))]
    pub to: Point,
    /// On a level, the heights of those two.
    #[cfg_attr(feature = "serde", serde(default, deserialize_with = "wrangle_steering::stored::numbers::derived"))]
    pub heights: Option<[f32; 2]>,
}

impl Crossing {
    /// Where it left and where it lands, in a level's own axes. Flat ground is at height 0.
    pub fn ends_3d(&self) -> [Point3; 2] {
        self.ends().map(|end| Point3::new(end.point.x, end.height.unwrap_or(0.0), 0.0 - end.point.y))
    }

    pub(super) fn ends(&self) -> [Site; 2] {
        [(self.from, 0), (self.to, 1)]
            .map(|(point, end)| Site { point, height: self.heights.map(|heights| heights[end]) })
    }

    pub(super) fn between(self, [from, to]: [Site; 2]) -> Self {
        Self { from: from.point, to: to.point, heights: from.height.zip(to.height).map(Into::into), ..self }
    }
}

/// How agents cross a link, and how many at once. See [`World::set_passage`](crate::World::set_passage).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Passage {
    pub(super) manner: Manner,
    pub(super) capacity: Option<NonZeroU32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(super) enum Manner {
    #[default]
    Instant,
    ByGame,
    Timed {
        seconds: Positive,
    },
    Ballistic {
        height: Positive,
        gravity: Positive,
    },
}

impl Passage {
    /// The agent is put at the far end at once. This is the default.
    pub fn instant() -> Self {
        Self::default()
    }

    /// The agent stays at the near end, or wherever you put it, until
    /// [`World::finish_crossing`](crate::World::finish_crossing).
    pub fn by_game() -> Self {
        Self { manner: Manner::ByGame, capacity: None }
    }

    /// The agent goes straight across at an even speed. A pause stops it on the way.
    ///
    /// # Errors
    /// Unless the time is positive.
    pub fn timed(seconds: f32) -> Result<Self, InvalidValue> {
        Ok(Self { manner: Manner::Timed { seconds: Positive::new("seconds", seconds)? }, capacity: None })
    }

    /// The agent jumps, rising to `height` above the higher end and falling under `gravity`. Between ends of one height,
    /// that takes √(8 × height ÷ gravity) seconds.
    ///
    /// # Errors
    /// Unless both are positive.
    pub fn ballistic(height: f32, gravity: f32) -> Result<Self, InvalidValue> {
        let (height, gravity) = (Positive::new("height", height)?, Positive::new("gravity", gravity)?);
        Ok(Self { manner: Manner::Ballistic { height, gravity }, capacity: None })
    }

    /// Lets only this many on at once, counting both ways. The rest wait short of it, and go in the order that they came.
    ///
    /// # Errors
    /// If that is none.
    pub fn with_capacity(self, agents: u32) -> Result<Self, InvalidValue> {
        let capacity = NonZeroU32::new(agents).ok_or(InvalidValue::new("capacity", "at least 1", 0.0))?;
        Ok(Self { capacity: Some(capacity), ..self })
    }

    /// How long a crossing between ends of one height takes, unless that is up to the game.
    pub fn seconds(&self) -> Option<f32> {
        self.seconds_over(0.0)
    }

    /// The same for ends that are `drop` apart in height.
    fn seconds_over(&self, drop: f32) -> Option<f32> {
        match self.manner {
            Manner::Instant => Some(0.0),
            Manner::ByGame => None,
            Manner::Timed { seconds } => Some(seconds.get()),
            Manner::Ballistic { height, gravity } => {
                Some([0.0, drop].map(|more| (2.0 * (height.get() + more) / gravity.get()).sqrt()).iter().sum())
            }
        }
    }

    /// How many may be on it at once, if that is limited.
    pub fn capacity(&self) -> Option<u32> {
        self.capacity.map(u32::from)
    }
}

/// A crossing that is under way. The agent touches nothing meanwhile, and nobody avoids it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Transit {
    pub(super) crossing: Crossing,
    pub(super) passage: Passage,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "wrangle_steering::stored::numbers::share"))]
    pub(super) progress: f32,
}

impl Transit {
    /// Who crosses what.
    pub fn crossing(&self) -> Crossing {
        self.crossing
    }

    /// How far across it is, from 0 to 1. A crossing that is up to the game stays at 0 until it is finished.
    pub fn progress(&self) -> f32 {
        self.progress
    }

    /// How long the whole crossing takes, unless that is up to the game.
    pub fn seconds(&self) -> Option<f32> {
        self.passage.seconds_over(self.drop())
    }

    fn drop(&self) -> f32 {
        self.crossing.heights.map_or(0.0, |[from, to]| (to - from).abs())
    }

    /// How high a jump has it above the straight line between the ends. For any other passage that is zero.
    ///
    /// On a level, the agent's own height includes it.
    pub fn lift(&self) -> f32 {
        match self.passage.manner {
            // Half the gravity times the square of the time, in which the gravity cancels.
            Manner::Ballistic { height, .. } => {
                let root = height.get().sqrt() + (height.get() + self.drop()).sqrt();
                root * root * self.progress * (1.0 - self.progress)
            }
            _ => 0.0,
        }
    }

    /// Where its feet are, on a level.
    pub(super) fn position_3d(&self) -> Option<Point3> {
        let [from, to] = self.crossing.heights?;
        Some([self.position().x, from + (to - from) * self.progress + self.lift(), -self.position().y].into())
    }

    pub(super) fn position(&self) -> Point {
        self.crossing.from.lerp(&self.crossing.to, self.progress)
    }
}
