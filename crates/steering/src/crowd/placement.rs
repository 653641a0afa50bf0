//! Finding room for a new agent, or for one that a new wall has put out.

use std::f32::consts::PI;

use wrangle_locomotion::checked::{self, NonNegative, Positive};

use super::Crowd;
use super::signal::{Firmness, Party, Signal};
use crate::{AgentId, AgentRef, InvalidValue, Point, Vector, WallSource};

/// The search gives up after this many places, which is about 90 radii out.
const MAX_TRIES: u16 = u16::MAX;

/// In radii: how far from its nearest way out of a wall an agent may be put.
const UNWEDGED_WITHIN: f32 = 8.0;

const MOST_SPIRALS: usize = 16;

/// A middle, its height and a radius.
type Search = (Point, Option<f32>, f32);

/// How far the last few searches got. Until something moves or goes, the places that they passed are still taken.
#[derive(Debug, Default)]
pub(super) struct Spirals(Vec<(Search, u16)>);

impl Spirals {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn take(&mut self, search: Search) -> u16 {
        self.0.iter().position(|known| known.0 == search).map_or(0, |index| self.0.remove(index).1)
    }

    fn keep(&mut self, search: Search, passed: u16) {
        if self.0.len() == MOST_SPIRALS {
            self.0.remove(0);
        }
        self.0.push((search, passed));
    }
}

impl Crowd {
    /// A place near `point` and at most `within` from it, where a disc of `radius` touches no wall, obstacle or solid
    /// agent. It is never on the far side of a wall from `point`.
    ///
    /// It looks up to about 90 radii out. Calling it and adding an agent in turn costs the same for each of a wave.
    ///
    /// ```
    /// use wrangle_steering::{Agent, Crowd};
    ///
    /// let mut crowd = Crowd::new(0);
    /// crowd.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
    /// let distance = crowd.free_spot([0.0, 0.0], 0.5, 5.0)?.unwrap().coords.norm();
    /// assert!(distance >= 1.0 && distance < 1.1);
    /// # Ok::<(), wrangle_steering::InvalidValue>(())
    /// ```
    ///
    /// # Errors
    /// Unless the point is finite, the radius is positive and the distance is not negative.
    pub fn free_spot(
        &mut self,
        point: impl Into<Point>,
        radius: f32,
        within: f32,
    ) -> Result<Option<Point>, InvalidValue> {
        self.free_spot_on_floor(point.into(), None, radius, within)
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn free_spot_on_floor(
        &mut self,
        point: Point,
        height: Option<f32>,
        radius: f32,
        within: f32,
    ) -> Result<Option<Point>, InvalidValue> {
        let (point, radius) = (checked::point("point", point)?, Positive::new("radius", radius)?.get());
        let within = NonNegative::new("within", within)?.get();
        let mut passed = self.scratch.spirals.take((point, height, radius));
        let found = spiral(point, radius, within, passed).find(|&spot| {
            let floor = self.floor_at(point, height);
            let mut free = floor.is_on_ground()
                && floor.clearance(spot, radius) >= radius
                && floor.ray_cast(point, spot).is_none();
            floor.for_each_obstacle(spot, radius, |_| free = false);
            self.for_each_near_on_floor(spot, floor.height_towards(spot), radius, |agent| free &= !agent.is_solid());
            passed += u16::from(!free);
            free
        });
        self.scratch.spirals.keep((point, height, radius), passed);
        Ok(found)
    }

    /// For `wrangle-action`, and no part of the API: `point`, or else a place near it that `fits`, where an agent is
    /// clear of obstacles and of those whom contacts might not part it from. Behind such a one it could be wedged.
    #[doc(hidden)]
    pub fn unwedged_spot(&mut self, id: AgentId, point: Point, fits: impl Fn(Point) -> bool) -> Option<Point> {
        self.prepare_for_query();
        let me = self.agent(id).ok()?;
        let (floor, radius) = (self.floor_at(point, me.height()), me.radius());
        spiral(point, radius, UNWEDGED_WITHIN * radius, 0).find(|&spot| {
            let mut is_clear = !floor.agents_near(spot, radius).any(|other| may_wedge(me, other));
            floor.for_each_obstacle(spot, radius, |_| is_clear = false);
            is_clear && (spot == point || floor.ray_cast(point, spot).is_none() && fits(spot))
        })
    }
}

/// A sunflower's spiral covers the ground evenly, from the middle outwards.
fn spiral(middle: Point, radius: f32, within: f32, first: u16) -> impl Iterator<Item = Point> {
    let offsets = (first..MAX_TRIES).map(f32::from).map(move |index| {
        let (sin, cos) = libm::sincosf(index * PI * (3.0 - 5f32.sqrt()));
        Vector::from([cos, sin]) * (0.35 * radius * index.sqrt())
    });
    offsets.take_while(move |offset| offset.norm() <= within).map(move |offset| middle + offset)
}

/// Whether two collide, and one of them does not give way.
fn may_wedge(one: AgentRef, other: AgentRef) -> bool {
    let signals = [one, other].map(|agent| Signal { stance: agent.controller.stance(), ..Signal::BLANK });
    let (one, other) =
        (Party { actor: one.actor, signal: &signals[0] }, Party { actor: other.actor, signal: &signals[1] });
    one.collides_with(other) && one.firmness_against(other).max(other.firmness_against(one)) != Firmness::Yielding
}
