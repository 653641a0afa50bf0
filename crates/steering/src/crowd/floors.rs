//! A crowd on a level: keeping each agent's footing, and looking round from one floor.

use std::sync::Arc;

use wrangle_locomotion::checked::{self, Finite};

use super::controls::AtLink;
use super::{AgentMut, AgentRef, Crowd, parallel};
use crate::ground::{Floors, Footing, Ground, Standpoint};
use crate::plane::flat;
use crate::{Agent, InvalidValue, Obstacle, Point, Point3, Segment, WallHit, WallSource};

/// A point in a level's own axes as a crowd has it: seen from above, and its height.
pub(crate) fn from_above(name: &'static str, point: impl Into<Point3>) -> Result<(Point, f32), InvalidValue> {
    checked::point(name, point).map(|point: Point3| (Point::from([point.x, 0.0 - point.z]), point.y))
}

/// The reverse of [`from_above`]. With no height, the point is on flat ground.
pub(crate) fn in_space(point: Point, height: Option<f32>) -> Point3 {
    Point3::new(point.x, height.unwrap_or(0.0), 0.0 - point.y)
}

impl<const D: usize> Crowd<D> {
    #[inline]
    pub(super) fn floors(&self) -> Option<Floors<'_>> {
        self.ground.as_deref().map(Floors::of)
    }

    /// Brings the footings up to date with where a step has put everyone.
    pub(super) fn follow_ground(&mut self) {
        let Self { ground: Some(ground), actors, controllers, routines, footings, .. } = self else { return };
        parallel::for_each(actors.len(), (&mut footings[..], &mut routines[..]), |range, (footings, routines)| {
            for ((place, footing), routine) in range.zip(footings).zip(routines) {
                let point = flat(actors[place].motion.position);
                if point != footing.point {
                    *footing = ground.walk(*footing, point).unwrap_or_else(|| {
                        routine.open_ground = Default::default();
                        let found = ground.find(point, Some(footing.height));
                        // On its way out of a wall it may pass over a gap, and must not drop to the floor below.
                        let is_leaving =
                            controllers[place].navigator.as_ref().is_some_and(|own| own.leaving_for.is_some());
                        let stays_up = is_leaving && !Floors::of(&**ground).is_one_floor(found.height, footing.height);
                        if stays_up { Footing::in_the_air(point, footing.height) } else { found }
                    });
                }
            }
        });
    }

    /// Stands an agent that the game has moved on the floor nearest to a height or, with none, where going straight led.
    pub(super) fn put_on_floor(&mut self, place: usize, height: Option<f32>) {
        let (Some(ground), Some(footing)) = (&self.ground, self.footings.get_mut(place)) else { return };
        let point = flat(self.actors[place].motion.position);
        let is_on_link = self.controllers[place]
            .navigator
            .as_ref()
            .is_some_and(|own| own.controls.at_link == Some(AtLink::Crossing));
        let walked = ground.walk(*footing, point).filter(|_| !is_on_link && height.is_none());
        if walked.is_none() {
            self.routines[place].open_ground = Default::default();
        }
        let height = height.unwrap_or(footing.height);
        *footing = walked.unwrap_or_else(|| {
            if is_on_link { Footing::in_the_air(point, height) } else { ground.find(point, Some(height)) }
        });
    }
}

impl Crowd {
    /// For `wrangle-action`, and no part of the API. Call [`Crowd::refit_to_ground`] unless it has the same shape as before.
    #[doc(hidden)]
    pub fn set_ground(&mut self, ground: Option<Arc<dyn Ground>>) {
        self.ground = ground;
    }

    /// For `wrangle-action`, and no part of the API: finds the floor of each agent whose footing may no longer be true.
    #[doc(hidden)]
    pub fn refit_to_ground(&mut self, has_changed: bool) {
        let Some(ground) = self.ground.clone() else { return };
        let known = self.footings.len();
        self.footings.extend(self.actors[known..].iter().map(|actor| ground.find(actor.motion.position, None)));
        self.scratch.spirals.clear();
        for place in 0..known {
            // A save does not hold this.
            self.footings[place].is_on_slope = ground.is_on_slope(self.footings[place]);
            let footing = self.footings[place];
            let is_true = footing.facet == Footing::NOWHERE || ground.walk(footing, footing.point) == Some(footing);
            if has_changed || !is_true {
                self.routines[place].forget();
                self.put_on_floor(place, Some(footing.height));
            }
        }
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn floor_at(&self, point: Point, height: Option<f32>) -> Floor<'_> {
        let standpoint =
            |floors| Standpoint { floors, footing: floors.ground.find(point, height), other_walls: Some(&self.walls) };
        Floor { crowd: self, standpoint: self.floors().map(standpoint) }
    }

    /// As [`Crowd::agents_near`], for those on a point's floor, seen from above. The point is in a level's own axes.
    /// On flat ground, that is everyone in range.
    pub fn agents_near_3d(&self, point: impl Into<Point3>, range: f32) -> impl Iterator<Item = AgentRef<'_>> {
        let floor = from_above("point", point).map(|(point, height)| (self.floor_at(point, Some(height)), point));
        floor.into_iter().flat_map(move |(floor, point)| floor.agents_near(point, range))
    }

    /// For `wrangle-action`, and no part of the API.
    #[doc(hidden)]
    pub fn for_each_near_on_floor(
        &mut self,
        point: Point,
        height: Option<f32>,
        range: f32,
        visit: impl FnMut(AgentRef),
    ) {
        self.prepare_for_query();
        self.floor_at(point, height).agents_near(point, range).for_each(visit);
    }

    /// As [`Crowd::free_spot`], on the floor of a point in a level's own axes.
    ///
    /// # Errors
    /// As [`Crowd::free_spot`].
    pub fn free_spot_3d(
        &mut self,
        point: impl Into<Point3>,
        radius: f32,
        within: f32,
    ) -> Result<Option<Point3>, InvalidValue> {
        let (point, height) = from_above("point", point)?;
        let spot = self.free_spot_on_floor(point, Some(height), radius, within)?;
        let floor = self.floor_at(point, Some(height));
        Ok(spot.map(|spot| in_space(spot, floor.height_towards(spot))))
    }
}

/// A crowd's walls and obstacles as they are from one place, on a level or not. It is no part of the API.
#[derive(Clone, Copy)]
pub struct Floor<'a> {
    crowd: &'a Crowd,
    standpoint: Option<Standpoint<'a>>,
}

#[allow(missing_docs)]
impl<'a> Floor<'a> {
    pub fn agents_near(self, point: Point, range: f32) -> impl Iterator<Item = AgentRef<'a>> {
        self.crowd.agents_near(point, range).filter(move |agent| {
            let both = self.standpoint.zip(agent.footing);
            both.is_none_or(|(own, &other)| own.floors.are_together(own.footing, other, agent.radius()))
        })
    }

    pub fn is_on_ground(&self) -> bool {
        self.standpoint.is_none_or(|own| own.footing.facet != Footing::NOWHERE)
    }

    /// The height of the floor that going straight leads to, or else of the one nearest in height.
    pub fn height_towards(&self, point: Point) -> Option<f32> {
        self.standpoint.map(|own| own.floors.towards(own.footing, point).height)
    }

    /// False only if going straight to a point ends above or below the floor with this height.
    pub fn leads_to(&self, point: Point, height: Option<f32>) -> bool {
        self.standpoint.zip(height).is_none_or(|(own, height)| own.leads_to(point, height))
    }

    pub fn for_each_obstacle(&self, point: Point, range: f32, mut visit: impl FnMut(Obstacle)) {
        self.crowd.obstacles.for_each_near(point, range, |obstacle| {
            if self.standpoint.is_none_or(|own| own.bears(&obstacle)) {
                visit(obstacle);
            }
        });
    }

    fn walls(&self) -> &dyn WallSource {
        self.standpoint.as_ref().map_or(&self.crowd.walls, |own| own)
    }
}

impl WallSource for Floor<'_> {
    fn ray_cast(&self, from: Point, to: Point) -> Option<WallHit> {
        self.walls().ray_cast(from, to)
    }

    fn for_each_near(&self, center: Point, range: f32, visit: &mut dyn FnMut(Segment)) {
        self.walls().for_each_near(center, range, visit);
    }
}

impl Agent {
    /// As [`Agent::new`], at a point in a level's own axes, with `y` up. It stands on the floor nearest to that.
    ///
    /// # Errors
    /// As [`Agent::new`].
    pub fn new_3d(position: impl Into<Point3>, radius: f32, max_speed: f32) -> Result<Self, InvalidValue> {
        let (point, height) = from_above("position", position)?;
        Self::new(point, radius, max_speed)?.with_height(height)
    }

    /// On a level, starts on the floor nearest to this height, in place of the lowest.
    ///
    /// # Errors
    /// Unless the height is finite.
    pub fn with_height(mut self, height: f32) -> Result<Self, InvalidValue> {
        self.height = Some(Finite::new("height", height)?.get());
        Ok(self)
    }
}

impl AgentRef<'_> {
    /// The height of its feet, if it is on a level.
    pub fn height(self) -> Option<f32> {
        self.footing.map(|footing| footing.height)
    }

    /// Where its feet are in a level's own axes, with `y` up. Flat ground is at height 0.
    pub fn position_3d(self) -> Point3 {
        in_space(self.position(), self.height())
    }
}

impl AgentMut<'_> {
    /// As [`AgentMut::set_position`], in a level's own axes. It is put on the floor nearest to the point or, if it is on a
    /// link, right there.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn set_position_3d(&mut self, position: impl Into<Point3>) -> Result<(), InvalidValue> {
        let (point, height) = from_above("position", position)?;
        self.set_position(point)?;
        self.crowd.put_on_floor(self.index, Some(height));
        Ok(())
    }

    /// As [`AgentMut::teleport`], to the floor nearest to a point in a level's own axes.
    ///
    /// # Errors
    /// Unless the position is finite.
    pub fn teleport_3d(&mut self, position: impl Into<Point3>) -> Result<(), InvalidValue> {
        let (point, height) = from_above("position", position)?;
        self.teleport_to_floor(point, Some(height))
    }
}
