//! Which actors count as neighbours, and how they are found.

use wrangle_locomotion::builders;
use wrangle_locomotion::checked::Positive;

use crate::crowd::AgentTable;
use crate::{Actor, AgentId, Groups, InvalidValue, Point, Vector};

/// The actors that a group behaviour reacts to, chosen by a range, a view cone and a mask of groups.
///
/// ```
/// use wrangle_steering::{Groups, Neighbourhood};
///
/// let own_kind_ahead = Neighbourhood::new(5.0)?.with_view_angle(std::f32::consts::PI)?.with_groups(Groups(0b10));
/// assert_eq!(own_kind_ahead.range(), 5.0);
/// # Ok::<(), wrangle_steering::InvalidValue>(())
/// ```
#[doc(alias("Neighborhood", "Proximity"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
pub struct Neighbourhood {
    range: Positive,
    view_angle: Positive,
    /// `cos × |cos|` of half the view angle, so that comparing with it needs no square root.
    threshold: f32,
    groups: Groups,
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields, rename = "neighbourhood")]
struct Stored {
    range: Positive,
    view_angle: Option<Positive>,
    groups: Option<Groups>,
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for Neighbourhood {
    type Error = InvalidValue;

    fn try_from(Stored { range, view_angle, groups }: Stored) -> Result<Self, InvalidValue> {
        let neighbourhood = Self::all_round(range.get()).with_groups(groups.unwrap_or(Groups::ALL));
        match view_angle {
            Some(angle) => neighbourhood.with_view_angle(angle.get()),
            None => Ok(neighbourhood),
        }
    }
}

#[cfg(feature = "serde")]
impl From<Neighbourhood> for Stored {
    fn from(Neighbourhood { range, view_angle, groups, .. }: Neighbourhood) -> Self {
        Self { range, view_angle: Some(view_angle), groups: Some(groups) }
    }
}

/// A threshold that everything passes.
const FULL_CIRCLE: f32 = -2.0;

impl Neighbourhood {
    /// Every actor within `range` of the agent's centre.
    ///
    /// # Errors
    /// Unless the range is positive.
    pub fn new(range: f32) -> Result<Self, InvalidValue> {
        Self::all_round(1.0).with_range(range)
    }

    /// Every actor within `range`, in any direction. A range that is not valid is clamped.
    pub(crate) fn all_round(range: f32) -> Self {
        let view_angle = Positive::nearest(std::f32::consts::TAU);
        Self { range: Positive::nearest(range), view_angle, threshold: FULL_CIRCLE, groups: Groups::ALL }
    }

    builders! {
        /// Sets the range.
        with_range(range: Positive);
    }

    /// Includes only the actors in a cone about the heading, `view_angle` radians from edge to edge.
    ///
    /// # Errors
    /// Unless the angle is positive and at most a full turn, which catches degrees.
    pub fn with_view_angle(self, view_angle: f32) -> Result<Self, InvalidValue> {
        if view_angle > 1.01 * std::f32::consts::TAU {
            return Err(InvalidValue::new("view_angle", "in radians, and at most 2π", view_angle));
        }
        let view_angle = Positive::new("view_angle", view_angle)?;
        let cos = libm::cosf(0.5 * view_angle.get());
        let threshold = if view_angle.get() < std::f32::consts::TAU { cos * cos.abs() } else { FULL_CIRCLE };
        Ok(Self { view_angle, threshold, ..self })
    }

    /// Includes only the actors in one of these groups.
    #[must_use]
    pub fn with_groups(self, groups: Groups) -> Self {
        Self { groups, ..self }
    }

    /// The range.
    #[inline]
    pub fn range(&self) -> f32 {
        self.range.get()
    }

    /// The groups that it includes.
    #[inline]
    pub fn groups(&self) -> Groups {
        self.groups
    }

    /// The signed square of the least cosine from the heading that is in view, or `None` for a full circle.
    #[inline]
    pub(crate) fn view_threshold(&self) -> Option<f32> {
        (self.threshold > FULL_CIRCLE).then_some(self.threshold)
    }

    /// Whether `other` is in the cone and in one of the groups, however far off it is.
    #[inline]
    pub fn admits<const D: usize>(&self, me: &Actor<D>, other: &Actor<D>) -> bool {
        let offset = other.motion.position - me.motion.position;
        let ahead = offset.dot(&me.motion.frame.forward());
        self.groups.intersects(other.groups) && ahead * ahead.abs() >= self.threshold * offset.norm_squared()
    }
}

/// What the three flocking rules need, summed over the neighbours whose centres are in range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlockSums<const D: usize> {
    pub count: u32,
    /// Whether a neighbour is on exactly the same point as the agent. That neighbour is in none of the sums.
    pub coincident: bool,
    pub offset: Vector<D>,
    pub velocity: Vector<D>,
    /// The sum of each offset over its squared length, which drives separation.
    pub crowding: Vector<D>,
}

/// Where a context finds other actors.
#[derive(Clone, Copy)]
pub(crate) enum Others<'a, const D: usize> {
    Slice(&'a [Actor<D>]),
    Crowd(&'a AgentTable<'a, D>),
}

impl<'a, const D: usize> Others<'a, D> {
    pub fn find(&self, id: AgentId) -> Option<&'a Actor<D>> {
        match self {
            Self::Slice(actors) => actors.iter().find(|actor| actor.id == id),
            Self::Crowd(table) => table.find(id),
        }
    }

    /// Returns false only if it is certain that no actor stands firm against any other.
    pub fn may_stand_firm(&self) -> bool {
        match self {
            Self::Slice(actors) => !actors.is_empty(),
            Self::Crowd(table) => table.grid.has_blockers || table.may_stand_firm,
        }
    }

    /// Visits each nearby actor that `me` can collide with, and says whether it stands firm against `me`.
    pub fn for_each_in_the_way(
        &self,
        me: &Actor<D>,
        centre: Point<D>,
        range: f32,
        mut visit: impl FnMut(&'a Actor<D>, bool),
    ) {
        match self {
            Self::Slice(_) => self.for_each_near(me, centre, range, |other| {
                if other.id != me.id {
                    visit(other, other.blocker);
                }
            }),
            Self::Crowd(table) => table.for_each_in_the_way(me.id, centre, range, visit),
        }
    }

    /// Visits each actor on the same floor as `me` whose edge is within `range` of `centre`.
    pub fn for_each_near(&self, me: &Actor<D>, centre: Point<D>, range: f32, visit: impl FnMut(&'a Actor<D>)) {
        match self {
            Self::Slice(actors) => {
                actors
                    .iter()
                    .filter(|actor| (actor.motion.position - centre).norm() < range + actor.radius)
                    .for_each(visit);
            }
            Self::Crowd(table) => table.for_each_near(me, centre, range, visit),
        }
    }

    /// Visits each actor whose edge is within `range` of `me`, seen from above.
    pub fn for_each_on_any_floor(&self, me: &Actor<D>, range: f32, mut visit: impl FnMut(&'a Actor<D>)) {
        match self {
            Self::Slice(_) => self.for_each_near(me, me.motion.position, range, visit),
            Self::Crowd(table) => {
                table.grid.for_each_near(me.motion.position, range, |index| visit(&table.actors[index]))
            }
        }
    }

    /// Sums what the flocking rules need. A crowd on flat ground does that in its grid, which is faster.
    #[inline]
    pub fn flock_sums(&self, me: &Actor<D>, neighbourhood: Neighbourhood) -> FlockSums<D> {
        match self {
            Self::Crowd(table) if table.footings.is_empty() => table.grid.flock_sums(me, neighbourhood),
            _ => self.flock_sums_one_by_one(me, neighbourhood),
        }
    }

    fn flock_sums_one_by_one(&self, me: &Actor<D>, neighbourhood: Neighbourhood) -> FlockSums<D> {
        let zero = Vector::zeros();
        let mut sums = FlockSums { count: 0, coincident: false, offset: zero, velocity: zero, crowding: zero };
        self.for_each_near(me, me.motion.position, neighbourhood.range(), |other| {
            if other.id == me.id || !other.motion.is_valid() || !neighbourhood.admits(me, other) {
                return;
            }
            let offset = other.motion.position - me.motion.position;
            let squared = offset.norm_squared();
            if squared <= COINCIDENT {
                sums.coincident = true;
            } else if squared < neighbourhood.range() * neighbourhood.range() {
                sums.count += 1;
                sums.offset += offset;
                sums.velocity += other.motion.velocity;
                sums.crowding += offset / squared;
            }
        });
        sums
    }

    /// The mean position of the actors in these groups, not counting `me`.
    pub fn centre_of(&self, me: &Actor<D>, groups: Groups) -> Option<Point<D>> {
        match self {
            Self::Slice(actors) => {
                let members = actors.iter().filter(|other| other.id != me.id && other.groups.intersects(groups));
                let (count, sum) = members.fold((0u32, Vector::zeros()), |(count, sum), other| {
                    (count + 1, sum + other.motion.position.coords)
                });
                (count > 0).then(|| (sum / count as f32).into())
            }
            Self::Crowd(table) => table.centre_of(me, groups),
        }
    }
}

/// A squared distance below which two centres are one point.
pub(crate) const COINCIDENT: f32 = 1e-24;
