//! An agent's move so far: all that the rounds read of a neighbour, kept small.

use crate::{Actor, Motion, Point, Vector, VectorExt};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift<const D: usize> {
    pub start: Point<D>,
    pub movement: Vector<D>,
    pub radius: f32,
    /// The farthest that it may move in this step.
    pub limit: f32,
}

impl<const D: usize> Default for Shift<D> {
    fn default() -> Self {
        Self { start: Point::origin(), movement: Vector::zeros(), radius: 0.0, limit: 0.0 }
    }
}

impl<const D: usize> Shift<D> {
    #[inline(always)]
    pub fn new(me: &Actor<D>, movement: Vector<D>, limit: f32) -> Self {
        Self { start: me.motion.position, movement, radius: me.radius, limit }
    }

    /// Puts an agent where it ended up. It loses the velocity that ran into something, but gains none from a push, so
    /// that nobody bounces.
    #[inline]
    pub fn settle(&self, motion: &mut Motion<D>, dt: f32) {
        let correction = self.movement - (motion.position - self.start);
        if let Some(normal) = correction.direction() {
            motion.position = self.start + self.movement;
            motion.velocity += normal * (-motion.velocity.dot(&normal)).clamp(0.0, correction.norm() / dt);
        }
    }
}

/// What there is to know of an agent's own move, besides where it leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stride {
    /// The farthest that anything may move it in this step.
    pub limit: f32,
    /// Whether it heeds nothing: it is on its way out of a wall, or is moved from outside.
    pub is_unstoppable: bool,
}
