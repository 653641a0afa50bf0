//! What a pilot and its avoidance ask of a body, in terms that hold from one decision to the next.

use crate::{Context, Motion, Steering, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Drive<const D: usize> {
    pub velocity: Vector<D>,
    pub look: Look<D>,
}

/// Which way to face.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Look<const D: usize> {
    /// As the body likes.
    Free,
    Towards(Vector<D>),
    /// Between its velocity and this one. People who shuffle aside or back go on facing roughly where they are going.
    Leaning(Vector<D>),
}

impl<const D: usize> Drive<D> {
    /// Whether it would not change the motion of a point mass.
    #[inline(always)]
    pub fn leaves_alone(&self, motion: &Motion<D>) -> bool {
        let numbers = motion.velocity.as_slice().iter().chain(motion.spin.as_slice());
        matches!(self.look, Look::Free)
            & (numbers.fold(0, |bits, number| bits | number.to_bits()) == 0)
            & (self.velocity == Vector::<D>::zeros())
    }

    #[inline]
    pub fn steering(&self, context: &Context<D>) -> Steering<D> {
        let mut steering = context.reach_velocity(self.velocity);
        steering.angular = match self.look {
            Look::Free => None,
            Look::Towards(direction) => context.turn_towards(direction),
            Look::Leaning(wanted) => context.turn_towards(context.motion().velocity + wanted),
        };
        steering
    }
}
