//! Points and vectors in the plane or in space.

use nalgebra::SVector;

/// A position in `D` dimensions, in any unit of length.
pub type Point<const D: usize = 2> = nalgebra::Point<f32, D>;

/// A displacement, velocity or acceleration in `D` dimensions.
pub type Vector<const D: usize = 2> = SVector<f32, D>;

/// [`Point`] in the plane, for where nothing else says so, as in `Point2::new(x, y)`.
pub type Point2 = Point<2>;
/// [`Point`] in space.
pub type Point3 = Point<3>;
/// [`Vector`] in the plane.
pub type Vector2 = Vector<2>;
/// [`Vector`] in space.
pub type Vector3 = Vector<3>;

mod sealed {
    pub trait Sealed {}
    impl<const D: usize> Sealed for super::Vector<D> {}
}

/// Vector operations that bodies and behaviours share. None of them makes a NaN from finite input.
///
/// ```
/// use wrangle_locomotion::{Vector, VectorExt};
///
/// assert_eq!(Vector::from([6.0, 8.0]).truncated(5.0), Vector::from([3.0, 4.0]));
/// assert_eq!(Vector::from([0.0, 0.0]).direction(), None);
/// ```
pub trait VectorExt: Sized + sealed::Sealed {
    /// The same direction, no longer than `limit`.
    fn truncated(&self, limit: f32) -> Self;
    /// The unit vector, unless there is no direction to speak of.
    fn direction(&self) -> Option<Self>;
    /// Whether every component is finite.
    fn is_finite(&self) -> bool;
    /// The vector in `N` dimensions: axes are dropped, or added as zero.
    fn resized<const N: usize>(&self) -> Vector<N>;
}

impl<const D: usize> VectorExt for Vector<D> {
    #[inline]
    fn truncated(&self, limit: f32) -> Self {
        let squared = self.dot(self);
        if squared <= limit * limit {
            *self
        } else if squared.is_finite() {
            self * (limit / sqrt(squared))
        } else {
            // The square overflowed, so shrink first.
            (self * 1e-20).direction().map_or(Self::zeros(), |direction| direction * limit)
        }
    }

    #[inline]
    fn direction(&self) -> Option<Self> {
        let squared = self.dot(self);
        (squared > 1e-30 && squared.is_finite()).then(|| self * (1.0 / sqrt(squared)))
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.data.0[0].iter().fold(true, |all, value| all & value.is_finite())
    }

    #[inline]
    fn resized<const N: usize>(&self) -> Vector<N> {
        Vector::from(core::array::from_fn::<f32, N, _>(|axis| if axis < D { self.data.0[0][axis] } else { 0.0 }))
    }
}

/// An axis of rotation scaled by a rate. In the plane only `z` is used.
pub(crate) type Axial = Vector3;

/// The processor's square root where there is `std`. It is correctly rounded either way, so the bits are the same.
#[inline]
pub(crate) fn sqrt(value: f32) -> f32 {
    nalgebra::ComplexField::sqrt(value)
}
