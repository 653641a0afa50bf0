//! Between Bevy's space and Wrangle's plane.

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use wrangle_action::steering::{Destination, InvalidValue, Point, Vector};

/// Which two of Bevy's axes the ground has.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axes {
    Xy,
    /// Wrangle's second axis is then −z, so that left stays left.
    Xz,
}

impl Axes {
    #[inline]
    pub fn up(self) -> Vec3 {
        if self == Self::Xy { Vec3::Z } else { Vec3::Y }
    }

    #[inline]
    pub fn flat(self, place: Vec3) -> Point {
        Point::from([place.x, if self == Self::Xy { place.y } else { -place.z }])
    }

    #[inline]
    pub fn height(self, place: Vec3) -> f32 {
        if self == Self::Xy { place.z } else { place.y }
    }

    #[inline]
    pub fn raised(self, point: Point, height: f32) -> Vec3 {
        if self == Self::Xy { Vec3::new(point.x, point.y, height) } else { Vec3::new(point.x, height, -point.y) }
    }

    /// A point that is given as (x, y) or as (x, z).
    pub fn on_ground(self, point: Vec2) -> Vec3 {
        if self == Self::Xy { point.extend(0.0) } else { Vec3::new(point.x, 0.0, point.y) }
    }

    pub fn destination(self, place: Vec3, is_on_level: bool) -> Result<Destination, InvalidValue> {
        let flat = Destination::new(self.flat(place))?;
        if is_on_level { flat.with_height(self.height(place)) } else { Ok(flat) }
    }

    /// The rotation that turns a model, which faces along Wrangle's second axis, to face along a unit vector.
    #[inline]
    pub fn rotation(self, forward: Vector) -> Quat {
        let (sin, cos) = (-forward.x, forward.y);
        // Both are along the half angle. Each is taken where it is far from zero.
        let half = if cos >= 0.0 { Vec2::new(sin, 1.0 + cos) } else { Vec2::new(1.0 - cos, sin) }.normalize();
        Quat::from_vec4((self.up() * half.x).extend(half.y))
    }

    /// The angle of a direction, anticlockwise from x. It has no call to the platform's mathematics.
    pub fn angle(self, direction: Vec3) -> f32 {
        let flat = self.flat(direction);
        libm::atan2f(flat.y, flat.x)
    }

    pub fn heading(self, rotation: Quat) -> f32 {
        self.angle(rotation * self.raised(Point::from([0.0, 1.0]), 0.0))
    }
}
