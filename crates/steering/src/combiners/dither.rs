use super::Member;
use super::member::{expose_members, member_list};
use crate::{Behaviour, Context, Steering};

/// Prioritised dithering: each member in turn is considered with its probability, and the first to ask for anything
/// has the step. Lower members get some steps, and little is evaluated.
///
/// ```
/// # use wrangle_steering::{behaviours::*, combiners::*, *};
/// let me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
/// let mut context = Context::new(&me, Envelope::new(2.0, 40.0)?, 0.1);
/// let never = Member::new(1.0, Seek::new([9.0, 0.0])?)?.with_probability(0.0)?;
/// let mut dither = Dither::new().with_member(never).with(1.0, Seek::new([0.0, 9.0])?)?;
/// assert_eq!(dither.steer(&mut context).linear, Vector::from([0.0, 20.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Dither<const D: usize = 2> {
    members: Vec<Member<D>>,
}

member_list!(Dither);

impl<const D: usize> Behaviour<D> for Dither<D> {
    fn steer(&mut self, context: &mut Context<D>) -> Steering<D> {
        for member in self.members.iter_mut().filter(|member| member.is_active()) {
            if context.random().unit() < member.probability() {
                let asked = context.ask(member);
                if !asked.steering().is_none() {
                    return context.grant(asked, member.weight());
                }
            }
        }
        Steering::none()
    }

    expose_members!();
}
