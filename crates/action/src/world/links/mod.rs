//! Off-mesh links: how each is crossed, and which agents approach it, queue for it or are on it.
//!
//! A route is cut at its first link, and that link becomes the agent's *approach*. If the link has a capacity, the
//! agent joins the *queue* as it comes near. It is then in *transit* until it lands and asks for the rest of its route.
//! `passage` holds the public types, and `queue` and `traversal` move agents through these stages.

pub(super) mod passage;
mod queue;
mod traversal;

use std::collections::BTreeMap;

use wrangle_navigation::LinkId;
use wrangle_steering::{Activity, AgentId, Crowd};

use passage::{Crossing, Passage, Transit};

/// The state of all the off-mesh links of a world.
#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    /// How each link is crossed. A link with no entry has the default passage.
    pub passages: BTreeMap<LinkId, Passage>,
    /// For each agent whose route ends at a link, the crossing that it is about to make.
    pub approaches: BTreeMap<AgentId, Crossing>,
    /// The agents that have come near a link that has a capacity, in order of arrival.
    pub queue: Vec<(AgentId, LinkId)>,
    /// The crossings that are under way.
    pub transits: BTreeMap<AgentId, Transit>,
    /// The crossings that began in the last step.
    pub reached: Vec<Crossing>,
    /// The crossings that ended in the last step.
    pub crossed: Vec<Crossing>,
    /// Holds nothing between calls, and is kept to avoid allocating.
    pub counts: queue::Counts,
}

impl Links {
    pub fn passage(&self, link: LinkId) -> Passage {
        self.passages.get(&link).copied().unwrap_or_default()
    }

    /// Gives up the places, in queues and on links, of the agents whose activity has ended.
    pub fn release(&mut self, crowd: &mut Crowd) {
        self.release_queue_places(crowd);
        self.transits.retain(|&id, transit| {
            let is_under_way = transit.is_under_way(crowd);
            // An agent that was knocked off its link is let down where it is.
            if !is_under_way
                && let Ok(mut agent) = crowd.agent_mut(id)
                && agent.as_ref().activity() == Activity::OnLink
            {
                _ = agent.teleport(agent.as_ref().position());
            }
            is_under_way
        });
    }
}
