//! Between Bevy's space and Wrangle's plane.

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use wrangle_action::steering::{Destination, InvalidValue, Point, Vector};

/// Which two of Bevy's axes the ground has. The plug-in inserts it, and it converts points for calls on a Wrangle world.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NavAxes {
    /// A 2D game's.
    Xy,
    /// A 3D game's. Wrangle's second axis is then −z, so that left stays left.
    Xz,
}

impl NavAxes {
    #[inline]
    pub(crate) fn up(self) -> Vec3 {
        if self == Self::Xy { Vec3::Z } else { Vec3::Y }
    }

    /// The point in Wrangle's plane for a position in Bevy's space.
    #[inline]
    pub fn from_above(self, place: Vec3) -> Point {
        Point::from([place.x, if self == Self::Xy { place.y } else { -place.z }])
    }

    #[inline]
    pub(crate) fn height(self, place: Vec3) -> f32 {
        if self == Self::Xy { place.z } else { place.y }
    }

    /// The position in Bevy's space for a point in Wrangle's plane, at a height or, in 2D, a z.
    #[inline]
    pub fn in_space(self, point: Point, height: f32) -> Vec3 {
        if self == Self::Xy { Vec3::new(point.x, point.y, height) } else { Vec3::new(point.x, height, -point.y) }
    }

    /// A point that is given as (x, y) or as (x, z).
    pub(crate) fn on_ground(self, point: Vec2) -> Vec3 {
        if self == Self::Xy { point.extend(0.0) } else { Vec3::new(point.x, 0.0, point.y) }
    }

    pub(crate) fn destination(self, place: Vec3, is_on_level: bool) -> Result<Destination, InvalidValue> {
        let flat = Destination::new(self.from_above(place))?;
        if is_on_level { flat.with_height(self.height(place)) } else { Ok(flat) }
    }

    /// The rotation that turns a model, which faces along Wrangle's second axis, to face along a unit vector.
    #[inline]
    pub(crate) fn rotation(self, forward: Vector) -> Quat {
        let (sin, cos) = (-forward.x, forward.y);
        // Both are along the half angle. Each is taken where it is far from zero.
        let half = if cos >= 0.0 { Vec2::new(sin, 1.0 + cos) } else { Vec2::new(1.0 - cos, sin) }.normalize();
        Quat::from_vec4((self.up() * half.x).extend(half.y))
    }

    /// The angle of a direction, anticlockwise from x. It has no call to the platform's mathematics.
    pub(crate) fn angle(self, direction: Vec3) -> f32 {
        let flat = self.from_above(direction);
        libm::atan2f(flat.y, flat.x)
    }

    pub(crate) fn heading(self, rotation: Quat) -> f32 {
        self.angle(rotation * self.in_space(Point::from([0.0, 1.0]), 0.0))
    }
}
