//! Who avoids, collides with and gives way to whom.

use crate::Groups;

/// How an agent treats the [`Groups`] that others are in. By default it avoids, collides with and gives way to all.
///
/// ```
/// use wrangle_steering::{Agent, Groups, Layers};
///
/// const RED: Groups = Groups(1);
/// const BLUE: Groups = Groups(2);
/// // Its own side walks through it, and the other side has to go round.
/// let layers = Layers::new().colliding_with(BLUE).giving_way_to(RED);
/// let soldier = Agent::new([0.0, 0.0], 0.5, 2.0)?.with_groups(RED).with_layers(layers);
/// # Ok::<(), wrangle_steering::InvalidValue>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default, deny_unknown_fields))]
#[must_use]
pub struct Layers {
    avoids: Groups,
    collides_with: Groups,
    gives_way_to: Groups,
}

impl Layers {
    /// The default.
    pub const fn new() -> Self {
        Self { avoids: Groups::ALL, collides_with: Groups::ALL, gives_way_to: Groups::ALL }
    }

    /// Steers round only these. It walks as if the rest were not there, and may bump into them.
    pub const fn avoiding(self, groups: Groups) -> Self {
        Self { avoids: groups, ..self }
    }

    /// Collides only with these, and only if they collide with it too. Others it passes through where there is no
    /// room to go round.
    pub const fn colliding_with(self, groups: Groups) -> Self {
        Self { collides_with: groups, ..self }
    }

    /// Makes way for, and can be pushed by, only these. To the rest it is a blocker.
    pub const fn giving_way_to(self, groups: Groups) -> Self {
        Self { gives_way_to: groups, ..self }
    }

    /// Whether it steers round an agent in these groups.
    #[inline]
    pub const fn avoids(&self, groups: Groups) -> bool {
        admits(self.avoids, groups)
    }

    /// Whether it is willing to collide with an agent in these groups.
    #[inline]
    pub const fn collides_with(&self, groups: Groups) -> bool {
        admits(self.collides_with, groups)
    }

    /// Whether it gives way to an agent in these groups.
    #[inline]
    pub const fn gives_way_to(&self, groups: Groups) -> bool {
        admits(self.gives_way_to, groups)
    }
}

/// "All" takes in an agent that is in no group.
#[inline]
const fn admits(mask: Groups, groups: Groups) -> bool {
    (mask.0 == Groups::ALL.0) | mask.intersects(groups)
}

impl Default for Layers {
    fn default() -> Self {
        Self::new()
    }
}
