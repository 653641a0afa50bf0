//! Who counts as a neighbour, and where they are found.

use wrangle_locomotion::builders;
use wrangle_locomotion::checked::Positive;

use crate::crowd::Roster;
use crate::{Actor, AgentId, Groups, InvalidValue, Point, Vector};

/// The actors that a group behaviour heeds: a range, a view cone and a mask.
///
/// ```
/// use wrangle_steering::{Groups, Neighbourhood};
///
/// let own_kind_ahead = Neighbourhood::new(5.0)?.with_view_angle(std::f32::consts::PI)?.with_groups(Groups(0b10));
/// assert_eq!(own_kind_ahead.range(), 5.0);
/// # Ok::<(), wrangle_steering::InvalidValue>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
pub struct Neighbourhood {
    range: Positive,
    view_angle: Positive,
    /// The cosine of half the view angle, times its own size so that comparing needs no root.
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
        let all_round = Self::all_round(range.get()).with_groups(groups.unwrap_or(Groups::ALL));
        view_angle.map_or(Ok(all_round), |angle| all_round.with_view_angle(angle.get()))
    }
}

#[cfg(feature = "serde")]
impl From<Neighbourhood> for Stored {
    fn from(Neighbourhood { range, view_angle, groups, .. }: Neighbourhood) -> Self {
        Self { range, view_angle: Some(view_angle), groups: Some(groups) }
    }
}

/// A threshold that everything passes.
const ALL_ROUND: f32 = -2.0;

impl Neighbourhood {
    /// Everyone within `range` of the agent's centre.
    ///
    /// # Errors
    /// Unless the range is positive.
    pub fn new(range: f32) -> Result<Self, InvalidValue> {
        Self::all_round(1.0).with_range(range)
    }

    pub(crate) fn all_round(range: f32) -> Self {
        let view_angle = Positive::nearest(std::f32::consts::TAU);
        Self { range: Positive::nearest(range), view_angle, threshold: ALL_ROUND, groups: Groups::ALL }
    }

    builders! {
        /// Sets the range.
        with_range(range: Positive);
    }

    /// Heeds only those in a cone about the heading, `view_angle` radians from edge to edge.
    ///
    /// # Errors
    /// Unless the angle is positive and at most a full turn, which catches degrees.
    pub fn with_view_angle(self, view_angle: f32) -> Result<Self, InvalidValue> {
        if view_angle > 1.01 * std::f32::consts::TAU {
            return Err(InvalidValue::new("view_angle", "in radians, and at most 2π", view_angle));
        }
        Ok(self.viewing(Positive::new("view_angle", view_angle)?))
    }

    fn viewing(self, view_angle: Positive) -> Self {
        let cos = libm::cosf(0.5 * view_angle.get());
        Self {
            view_angle,
            threshold: if view_angle.get() < std::f32::consts::TAU { cos * cos.abs() } else { ALL_ROUND },
            ..self
        }
    }

    /// Heeds only those in one of these groups.
    #[must_use]
    pub fn with_groups(self, groups: Groups) -> Self {
        Self { groups, ..self }
    }

    /// The range.
    #[inline]
    pub fn range(&self) -> f32 {
        self.range.get()
    }

    /// The groups heeded.
    #[inline]
    pub fn groups(&self) -> Groups {
        self.groups
    }

    /// The signed square of the least cosine from the heading, unless the view is all round.
    #[inline]
    pub(crate) fn view_threshold(&self) -> Option<f32> {
        (self.threshold > ALL_ROUND).then_some(self.threshold)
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
    /// Whether another is on the very same point. Such a one is in none of the sums.
    pub coincident: bool,
    pub offset: Vector<D>,
    pub velocity: Vector<D>,
    /// Each offset over its squared length.
    pub crowding: Vector<D>,
}

/// Where a context finds other actors.
#[derive(Clone, Copy)]
pub(crate) enum Others<'a, const D: usize> {
    Slice(&'a [Actor<D>]),
    Crowd(&'a Roster<'a, D>),
}

impl<'a, const D: usize> Others<'a, D> {
    pub fn find(&self, id: AgentId) -> Option<&'a Actor<D>> {
        match self {
            Self::Slice(actors) => actors.iter().find(|actor| actor.id == id),
            Self::Crowd(roster) => roster.find(id),
        }
    }

    /// False only if surely nobody stands firm against anybody.
    pub fn may_stand_firm(&self) -> bool {
        match self {
            Self::Slice(actors) => !actors.is_empty(),
            Self::Crowd(roster) => roster.grid.has_blockers || roster.may_stand_firm,
        }
    }

    /// The radius of the largest, or zero if that is not known.
    pub fn largest_radius(&self) -> f32 {
        match self {
            Self::Slice(_) => 0.0,
            Self::Crowd(roster) => roster.grid.largest_radius,
        }
    }

    /// Visits those nearby that `me` would bump into, each with whether it stands firm.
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
            Self::Crowd(roster) => roster.for_each_in_the_way(me.id, centre, range, visit),
        }
    }

    /// Visits those on the floor of `me` whose edge is within `range` of `centre`.
    pub fn for_each_near(&self, me: &Actor<D>, centre: Point<D>, range: f32, visit: impl FnMut(&'a Actor<D>)) {
        match self {
            Self::Slice(actors) => {
                actors
                    .iter()
                    .filter(|actor| (actor.motion.position - centre).norm() < range + actor.radius)
                    .for_each(visit);
            }
            Self::Crowd(roster) => roster.for_each_near(me, centre, range, visit),
        }
    }

    #[inline]
    pub fn flock_sums(&self, me: &Actor<D>, neighbourhood: Neighbourhood) -> FlockSums<D> {
        match self {
            Self::Crowd(roster) if roster.floors.is_none() => roster.grid.flock_sums(me, neighbourhood),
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

    /// The mean position of everyone in these groups but `me`.
    pub fn centre_of(&self, me: &Actor<D>, groups: Groups) -> Option<Point<D>> {
        match self {
            Self::Slice(actors) => {
                let members = actors.iter().filter(|other| other.id != me.id && other.groups.intersects(groups));
                let (count, sum) = members.fold((0u32, Vector::zeros()), |(count, sum), other| {
                    (count + 1, sum + other.motion.position.coords)
                });
                (count > 0).then(|| (sum / count as f32).into())
            }
            Self::Crowd(roster) => roster.centre_of(me, groups),
        }
    }
}

/// A squared distance below which two centres are one point.
pub(crate) const COINCIDENT: f32 = 1e-24;
