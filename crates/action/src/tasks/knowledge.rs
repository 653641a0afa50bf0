//! What a task knows of the agent that it chases or runs from.

use wrangle_steering::locomotion::checked;
use wrangle_steering::{AgentId, Destination, Vector};

use super::executor::Executor;
use crate::world::site::Site;
use crate::{Failure, Perception, Recollection};

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
pub(crate) enum Knowledge {
    #[default]
    True,
    Perceived(Option<Recollection>),
    /// It is no agent, but a place.
    Place(Destination),
}

pub(super) struct Whereabouts {
    pub site: Site,
    pub velocity: Vector,
    pub radius: f32,
    /// Whether it is there now, as opposed to when it was last perceived.
    pub is_current: bool,
}

impl Knowledge {
    pub fn refresh(&mut self, id: AgentId, perception: &Perception) {
        if let Self::Perceived(recollection) = self {
            *recollection = perception.recall(id);
        }
    }

    pub(super) fn locate(&self, id: AgentId, mover: &Executor) -> Result<Whereabouts, Failure> {
        if let Self::Place(place) = *self {
            let (site, here) = (Site::from(place), mover.here()?);
            let site = if site.height.is_some() { site } else { here.towards(mover.crowd(), site.point) };
            return Ok(Whereabouts { site, velocity: Vector::zeros(), radius: 0.0, is_current: true });
        }
        let Self::Perceived(recollection) = self else {
            let agent = mover.agent(id)?;
            let (velocity, radius) = (agent.velocity(), agent.radius());
            return Ok(Whereabouts { site: Site::of(agent), velocity, radius, is_current: true });
        };
        let (me, Recollection { sighting, age, height }) = (mover.agent(mover.id)?, recollection.ok_or(Failure::Lost)?);
        let point = checked::point("sighting", sighting.position).map_err(|_| Failure::Lost)?;
        let height = height.filter(|height| height.is_finite());
        Ok(Whereabouts {
            site: Site { point, height: height.or_else(|| Site::of(me).towards(mover.crowd(), point).height) },
            velocity: if age == 0.0 { sighting.velocity } else { Vector::zeros() },
            radius: mover.agent(id).unwrap_or(me).radius(),
            is_current: age == 0.0,
        })
    }
}
