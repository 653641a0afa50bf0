//! Decision making (action selection) for NPCs, and the world that moves them.
//!
//! - Finite-state [`Machine`]s, [`Plan`]s of goals, utility [`Chooser`]s and [`Mailbox`]es are plain typed values that
//!   work with any context type of your own.
//! - A [`Brain`] provides a ready-made context, with a blackboard and perception, and runs [behaviour trees](tree).
//! - A [`World`] joins a crowd to a navmesh. It answers the pilots' route requests, and keeps the walls of the crowd
//!   and of the navmesh in sync.
//!
//! ```
//! use wrangle_action::steering::Agent;
//! use wrangle_action::{Agenda, Mover, Plan, Status, Task, World};
//!
//! let mut world = World::open(0);
//! let id = world.add(Agent::new([0.0, 0.0], 0.5, 2.0)?);
//! let plan = Plan::sequence([Task::go_to([4.0, 0.0])?, Task::wait(1.0)?, Task::go_to([4.0, 4.0])?]);
//! let mut agenda = Agenda::from(plan);
//! while agenda.update(&mut Mover::new(&mut world, id), 0.05) == Status::Running {
//!     world.step(0.05)?;
//! }
//! assert!(world.crowd().agent(id)?.position().y > 3.7);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The decision-making modules form layers, and none imports from a later layer:
// 1. `blackboard`, `goals`, `mailbox`, `perception`, `utility` and `view`
// 2. `brain`, which also holds each agent's progress in its trees
// 3. `machine` and `tree`
// They act on agents through `tasks` and `world`.
mod blackboard;
mod brain;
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
mod utility;
mod view;
mod world;

pub use blackboard::{Key, Value, ValueKind, ValueType, Values};
pub use brain::{Brain, Turn, TurnGoal};
pub use goals::{Agenda, Failure, Goal, Plan, Status};
pub use machine::{Change, Machine, Rules, State, Transition, mermaid};
pub use mailbox::{Mailbox, Message, MessageId, Undelivered};
pub use perception::{Noise, Perception, Recollection, Sound};
pub use tasks::{IntoPlan, Mover, NoGoal, Task, TaskOr};
pub use utility::{Chooser, Ramp};
pub use view::{View, ViewEvent, ViewLine};
#[cfg(feature = "navigation")]
pub use world::{Crossing, EditError, NotOnLink, Passage, Transit};
pub use world::{Order, OrderError, Orders, Station, StationError, StationId, TaskSetting, World, WorldEvent};
#[cfg(feature = "navigation")]
pub use wrangle_navigation as navigation;
pub use wrangle_steering as steering;

/// Makes a time step safe to accumulate: one that is negative or not finite counts as zero.
fn elapsed(dt: f32) -> f32 {
    if dt.is_finite() { dt.max(0.0) } else { 0.0 }
}
