//! A 2D blend space of animation clips, by gradient band interpolation, and the built-in clips.

use nalgebra::{Vector2, Vector3};

use super::RootVelocity;

/// One animation in a blend: where it sits, and its average root motion.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Clip {
    /// The blend parameters at which it plays alone, each from -1 to 1.
    pub parameters: [f32; 2],
    /// How it moves the root.
    pub motion: RootVelocity,
}

impl Clip {
    /// A clip that plays alone at `parameters`.
    pub const fn new(parameters: [f32; 2], motion: RootVelocity) -> Self {
        Self { parameters, motion }
    }
}

/// The root motion at `parameters`, by gradient band interpolation.
///
/// A clip's influence falls from 1 to 0 along the line to each other clip, and its weight is the least of those.
pub(super) fn blend(clips: &[Clip], parameters: [f32; 2]) -> RootVelocity {
    let mut sum = Vector3::zeros();
    let mut total = 0.0;
    for clip in clips {
        let own = Vector2::from(clip.parameters);
        let offset = Vector2::from(parameters) - own;
        let bands =
            clips.iter().map(|other| Vector2::from(other.parameters) - own).filter(|to| to.norm_squared() > 0.0);
        let weight = bands.map(|to| 1.0 - offset.dot(&to) / to.norm_squared()).fold(1.0, f32::min).max(0.0);
        sum += clip.motion.to_vector() * weight;
        total += weight;
    }
    RootVelocity::from_vector(sum / total)
}

/// Whether parameters are within about `margin` of the convex hull of the clips' own.
///
/// The hull is tested as its extent in 16 directions, which is a discrete oriented polytope (k-DOP).
pub(super) fn is_among(clips: &[Clip], parameters: [f32; 2], margin: f32) -> bool {
    (0..16u8).all(|index| {
        let (sin, cos) = libm::sincosf(core::f32::consts::TAU * f32::from(index) / 16.0);
        let along = |[x, y]: [f32; 2]| x * cos + y * sin;
        clips.iter().any(|clip| along(parameters) <= along(clip.parameters) + margin)
    })
}

/// A gait at one pace, as a straight clip and a turning clip to each side.
const fn gait(pace: f32, speed: f32, turning_speed: f32, turn: f32) -> [Clip; 3] {
    [
        Clip::new([-1.0, pace], RootVelocity::new(turning_speed, 0.0, turn)),
        Clip::new([0.0, pace], RootVelocity::new(speed, 0.0, 0.0)),
        Clip::new([1.0, pace], RootVelocity::new(turning_speed, 0.0, -turn)),
    ]
}

/// Backing, standing, trot and gallop. The faster it goes, the wider it turns.
pub(super) const HORSE: [[Clip; 3]; 4] =
    [gait(-1.0, -1.5, -1.0, 2.0), gait(0.0, 0.0, 0.0, 3.5), gait(0.5, 5.0, 4.5, 3.0), gait(1.0, 11.0, 9.0, 2.0)];

/// Stepping back, standing, walk and run.
pub(super) const BIPED: [[Clip; 3]; 4] =
    [gait(-1.0, -2.0, -1.5, 5.0), gait(0.0, 0.0, 0.0, 7.0), gait(0.5, 2.0, 1.8, 6.0), gait(1.0, 4.5, 3.6, 4.5)];
