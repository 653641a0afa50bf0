//! Steering for game characters: behaviours, combiners, formations, path following and crowds with local avoidance.
//!
//! There are two levels with one implementation. A [`Behaviour`] is a small value that you call on your own data, in
//! your own loop:
//!
//! ```
//! use wrangle_steering::{Actor, Behaviour, Body, Context, Motion, PointMass, behaviours::Arrive};
//!
//! let mut body = PointMass::new(2.0)?;
//! let mut me = Actor::new(0, Motion::at([0.0, 0.0]), 0.5)?;
//! let mut arrive = Arrive::new([5.0, 0.0])?;
//! for _ in 0..300 {
//!     let steering = arrive.steer(&mut Context::new(&me, body.envelope(), 1.0 / 60.0));
//!     body.step(&mut me.motion, steering, 1.0 / 60.0);
//! }
//! assert!((me.motion.position.x - 5.0).abs() < 0.05 && me.motion.speed() == 0.0);
//! # Ok::<(), wrangle_steering::InvalidValue>(())
//! ```
//!
//! A [`Crowd`] owns many agents, runs the same behaviours fast, and keeps agents out of walls and each other.
//! A [`Pilot`] follows a route, on its own or as part of an agent in a crowd. A crowd walks on a flat plane, or on any
//! [`Ground`] that you give it.

mod actor;
mod any_behaviour;
mod behaviour;
pub mod behaviours;
pub mod combiners;
mod context;
mod crowd;
mod error;
mod explanation;
pub mod formation;
mod ground;
mod intent;
mod neighbours;
mod path;
mod pilot;
mod plane;
mod random;
mod scenery;
mod shortlist;
mod simd;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod stored;
mod target;
mod tuning;

pub use actor::{Actor, AgentId, Groups};
pub use any_behaviour::AnyBehaviour;
pub use behaviour::Behaviour;
pub use context::{Asked, Context};
pub use crowd::{
    Activity, Agent, AgentMut, AgentRef, Avoidance, BehaviourPreset, BodyPreset, Crowd, Layers, PilotEvent, Reservation,
};
#[doc(hidden)]
pub use crowd::{ActivityState, QueuePlace};
pub use error::{CrowdError, PathError};
pub use explanation::{Contribution, Explanation, Mark, MarkedShape, Shape};
pub use ground::{Boundaries, Ground, LineOfSight};
pub use intent::{Intent, IntentOwner};
pub use neighbours::Neighbourhood;
pub use path::Path;
pub use pilot::{Destination, Metrics, Pilot, PilotStatus, RouteEnd, RouteReason, RouteRequest, WaitReason};
pub use random::Random;
pub use scenery::{Obstacle, ObstacleId, Obstacles, Segment, WallHit, WallSource, Walls};
pub use target::{Sighting, Target};
pub use wrangle_core::{Cell, Location, SegmentId, from_above, in_space};
pub use wrangle_locomotion as locomotion;
pub use wrangle_locomotion::{
    AnyBody, Body, Car, Envelope, Frame, InvalidValue, Motion, MotionTable, Point, Point2, Point3, PointMass,
    RootMotion, Saved, Steering, Storable, TurnFirst, Vector, Vector2, Vector3, VectorExt, nalgebra,
};
