//! What a task knows of the agent that it chases or runs from.

use wrangle_steering::locomotion::checked;
use wrangle_steering::{AgentId, Destination, Vector};

use super::context::TaskContext;
use crate::world::{Figure, lines};
use crate::{Failure, Perception, Recollection};

/// Where a task gets its target's position from.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Knowledge {
    /// The target's true position.
    #[default]
    #[cfg_attr(feature = "serde", serde(rename = "true"))]
    Exact,
    /// Where the target was last perceived, if it is remembered.
    Perceived(Option<Recollection>),
    /// The target is a fixed place, not an agent.
    Place(Destination),
}

/// A target's position, velocity and size, as far as the task knows them.
pub(super) struct TargetState {
    pub figure: Figure,
    pub velocity: Vector,
    /// Whether the target is there now, rather than when it was last perceived.
    pub is_current: bool,
}

impl Knowledge {
    pub fn refresh(&mut self, id: AgentId, perception: &Perception) {
        if let Self::Perceived(recollection) = self {
            *recollection = perception.recall(id);
        }
    }

    /// What is known of the target `id`. It fails if the target has gone or, when perceived, is not remembered.
    pub(super) fn locate(&self, id: AgentId, context: &TaskContext) -> Result<TargetState, Failure> {
        let is_current = true;
        match *self {
            Self::Exact => {
                Ok(TargetState { figure: context.figure(id)?, velocity: context.agent(id)?.velocity(), is_current })
            }
            Self::Place(place) => {
                // A place looks from the same height as the agent does.
                let me = context.figure(context.id)?;
                let location = place.locate(&context.crowd().ground(), me.location);
                Ok(TargetState {
                    figure: Figure { location, radius: 0.0, ..me },
                    velocity: Vector::zeros(),
                    is_current,
                })
            }
            Self::Perceived(recollection) => {
                let me = context.figure(context.id)?;
                let Recollection { sighting, age, height } = recollection.ok_or(Failure::Lost)?;
                let point = checked::point("sighting", sighting.position).map_err(|_| Failure::Lost)?;
                let location = lines::locate(context.crowd(), me.location, point, height);
                Ok(TargetState {
                    figure: Figure { location, ..context.figure(id).unwrap_or(me) },
                    velocity: if age == 0.0 { sighting.velocity } else { Vector::zeros() },
                    is_current: age == 0.0,
                })
            }
        }
    }
}
