//! Who stands where.

use pathfinding::prelude::{Matrix, kuhn_munkres_min};
use wrangle_locomotion::checked::Positive;

use crate::{Actor, AgentId, AgentRef, InvalidValue, Point};

/// A kind of member, such as archer or shield-bearer. The numbers are yours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Role(pub u16);

/// What a formation needs to know about a member.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Recruit {
    pub(super) id: AgentId,
    pub(super) radius: Positive,
    pub(super) max_speed: Positive,
    pub(super) role: Option<Role>,
}

impl Recruit {
    /// One of your own actors.
    ///
    /// # Errors
    /// Unless its radius and the speed are positive.
    pub fn new<const D: usize>(actor: &Actor<D>, max_speed: f32) -> Result<Self, InvalidValue> {
        let (radius, max_speed) = (Positive::new("radius", actor.radius)?, Positive::new("max_speed", max_speed)?);
        Ok(Self { id: actor.id, radius, max_speed, role: None })
    }

    /// An agent of a crowd.
    pub fn of<const D: usize>(agent: AgentRef<D>) -> Self {
        let (radius, max_speed) = (Positive::nearest(agent.radius()), Positive::nearest(agent.envelope().max_speed));
        Self { id: agent.id(), radius, max_speed, role: None }
    }

    /// The same member with a role.
    #[must_use]
    pub fn with_role(self, role: Role) -> Self {
        Self { role: Some(role), ..self }
    }
}

/// For each member, the slot that suits most roles and then makes the sum of squared distances least.
///
/// Squares spread the walking evenly, and paths that minimise them do not cross at the same time.
pub(super) fn assign<const D: usize>(
    members: &[(Point<D>, Option<Role>)],
    slots: &[(Point<D>, Option<Role>)],
) -> Vec<usize> {
    const STEPS: f32 = 1e6;
    let squared = |member: usize, slot: usize| (members[member].0 - slots[slot].0).norm_squared();
    let count = members.len();
    let greatest = (0..count * count).map(|pair| squared(pair / count, pair % count)).fold(f32::MIN_POSITIVE, f32::max);
    let costs = Matrix::from_fn(count, count, |(member, slot)| {
        let misfit = slots[slot].1.is_some() && slots[slot].1 != members[member].1;
        (squared(member, slot) / greatest * STEPS) as i64 + i64::from(misfit) * (count as i64 + 1) * STEPS as i64
    });
    if count == 0 { Vec::new() } else { kuhn_munkres_min(&costs).1 }
}
