use wrangle_locomotion::checked;

use crate::target::target_accessors;
use crate::{Behaviour, Context, Frame, InvalidValue, Sighting, Steering, Target, Vector, VectorExt};

/// Holds a place beside a leader, which turns as the leader does.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([10.0, 8.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// // Two behind a leader who faces up the page is where the agent already stands.
/// let leader = Motion::at([10.0, 10.0]).facing([0.0, 1.0]);
/// assert!(OffsetPursuit::new(leader, [-2.0, 0.0])?.steer(&mut context).is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct OffsetPursuit<const D: usize = 2> {
    target: Target<D>,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::numbers::finite"))]
    offset: Vector<D>,
}

impl<const D: usize> OffsetPursuit<D> {
    /// Keeps `offset` from `leader`: ahead, to the left and, in space, above.
    ///
    /// # Errors
    /// Unless both are finite.
    pub fn new(leader: impl Into<Target<D>>, offset: impl Into<Vector<D>>) -> Result<Self, InvalidValue> {
        Ok(Self { target: Target::checked(leader)?, offset: checked::vector("offset", offset)? })
    }

    target_accessors!();
}

impl<const D: usize> Behaviour<D> for OffsetPursuit<D> {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        let Some(leader) = context.locate(self.target) else { return Steering::none() };
        let (frame, spin) = match self.target {
            Target::Agent(id) => context.others.find(id).map(|actor| (actor.motion.frame, actor.motion.spin)),
            _ => None,
        }
        .unwrap_or_else(|| {
            (Frame::default().facing(leader.forward).rolled_to(Vector::<3>::z().resized()), Vector::zeros())
        });
        let offset = frame.to_world(self.offset);
        context.draw_target(leader.position + offset);
        let swing = spin.cross(&offset.resized::<3>()).resized();
        context.arrive_at(Sighting::new(leader.position + offset, leader.velocity + swing))
    }
}
