//! Action selection for game characters: what they want, and the world that takes them there.
//!
//! [`Machine`]s, [`Plan`]s, [`Chooser`]s and [`Mailbox`]es are plain typed values over your own context. A [`Brain`]
//! gives them a ready-made one, and runs [behaviour trees](tree). A [`World`] joins a crowd to a navmesh: it answers the pilots' requests for routes and keeps the walls of both in step.
//!
//! ```
//! use wrangle_action::steering::Agent;
//! use wrangle_action::{Agenda, Mover, Plan, Status, Task, World};
//!
//! let mut world = World::open(0);
//! let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
//! let mut agenda = Agenda::from(Plan::sequence([Task::go_to([4.0, 0.0])?, Task::wait(1.0)?, Task::go_to([4.0, 4.0])?]));
//! while agenda.update(&mut Mover::new(&mut world, id), 0.05) == Status::Running {
//!     world.step(0.05)?;
//! }
//! assert!(world.crowd().agent(id)?.position().y > 3.7);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod brain;
mod choosing;
mod goals;
mod machine;
mod mailbox;
mod perception;
pub mod prelude;
#[cfg(feature = "serde")]
pub mod snapshot;
#[cfg(feature = "serde")]
mod stored;
mod tasks;
pub mod tree;
mod view;
mod world;

pub use brain::{Brain, Key, Turn, TurnGoal, Value, ValueKind, ValueType, Values};
pub use choosing::{Chooser, Ramp};
pub use goals::{Agenda, Failure, Goal, Plan, Status};
pub use machine::{Change, Machine, Rules, State, Transition, mermaid};
pub use mailbox::{Mailbox, Message, MessageId, Undelivered};
pub use perception::{Noise, Perception, Recollection, Sound};
pub use tasks::{IntoPlan, Mover, NoGoal, Task, TaskOr};
pub use view::{View, ViewEvent, ViewLine};
#[cfg(feature = "navigation")]
pub use world::{Crossing, EditError, NotOnLink, Passage, Transit};
pub use world::{Order, OrderError, Orders, Station, StationError, StationId, World, WorldEvent};
#[cfg(feature = "navigation")]
pub use wrangle_navigation as navigation;
pub use wrangle_steering as steering;

/// A time step that is safe to add up: anything that is not a time counts as none.
fn elapsed(dt: f32) -> f32 {
    if dt.is_finite() { dt.max(0.0) } else { 0.0 }
}
