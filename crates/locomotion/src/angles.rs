//! The trigonometry that every turning body needs at every step.
//!
//! These polynomials are good to `f32`, give the same bits everywhere as `libm` does, and take a fraction of its time.

use core::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

#[inline]
pub(crate) fn sin_cos(angle: f32) -> (f32, f32) {
    if angle.abs() > 0.4 {
        return libm::sincosf(angle);
    }
    let squared = angle * angle;
    let sin = angle * (1.0 - squared * (1.0 / 6.0 - squared * (1.0 / 120.0 - squared * (1.0 / 5040.0))));
    (sin, 1.0 - squared * (0.5 - squared * (1.0 / 24.0 - squared * (1.0 / 720.0))))
}

/// The angle from 0 to π whose sine, which is not negative, and cosine are in this ratio. It is 0 if there is none.
#[inline]
pub(crate) fn angle_between(sin: f32, cos: f32) -> f32 {
    let (small, large) = if sin < cos.abs() { (sin, cos.abs()) } else { (cos.abs(), sin) };
    // Measuring from 45° where that is nearer keeps the series short.
    let (base, ratio) =
        if small > 0.414 * large { (FRAC_PI_4, (small - large) / (small + large)) } else { (0.0, small / large) };
    let squared = ratio * ratio;
    let tail = 1.0 / 7.0 - squared * (1.0 / 9.0 - squared * (1.0 / 11.0 - squared * (1.0 / 13.0)));
    let octant = base + ratio * (1.0 - squared * (1.0 / 3.0 - squared * (1.0 / 5.0 - squared * tail)));
    let quadrant = if sin < cos.abs() { octant } else { FRAC_PI_2 - octant };
    let angle = if cos < 0.0 { PI - quadrant } else { quadrant };
    if angle.is_nan() { 0.0 } else { angle }
}
