//! Groups that keep a shape behind a leader.
//!
//! A [`Formation`] lays out slots, gives each member one, and moves the slots. A member holds its slot with any
//! behaviour whose target is [`Target::Aim`](crate::Target::Aim).
//!
//! ```
//! use wrangle_steering::formation::{Formation, Pattern, Recruit};
//! use wrangle_steering::{Agent, Crowd, Destination, Target, behaviours::Arrive};
//!
//! let mut crowd = Crowd::new(0);
//! let leader = crowd.add(Agent::new([0.0, 0.0], 0.5, 3.0)?.with_destination(Destination::new([20.0, 0.0])?));
//! let mut wedge = Formation::new(Pattern::Wedge);
//! for y in [-2.0, 2.0] {
//!     let id = crowd.add(Agent::new([-2.0, y], 0.5, 2.0)?.with_behaviour(Arrive::new(Target::Aim)?));
//!     wedge.join(Recruit::of(crowd.agent(id)?));
//! }
//! for _ in 0..600 {
//!     wedge.direct(&mut crowd, leader, 1.0 / 30.0)?;
//!     crowd.step(1.0 / 30.0)?;
//! }
//! assert!(crowd.agents().all(|agent| agent.position().x > 17.0));
//! # Ok::<(), wrangle_steering::CrowdError>(())
//! ```

mod assignment;
mod march;
mod pattern;
mod trail;

pub use assignment::{Recruit, Role};
pub use march::Formation;
pub use pattern::{Layout, Pattern, Slot};
