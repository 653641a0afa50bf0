//! The table of reservations. It knows nothing of geometry.
//!
//! A request names all the resources that an agent needs, and is granted whole or not at all. A refused agent is listed
//! as waiting, with a *ticket*: the time at which it first asked. Once it has waited for a whole turn, no later ticket
//! is served before it. Agents that follow another through a resource within a turn form a *convoy*, and share the first
//! one's ticket. So traffic flows in batches, and nobody waits for ever.

#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use crate::AgentId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ResourceId(pub u32);

/// Agents that use a resource in the same direction can share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Usage {
    Forward,
    Backward,
    Exclusive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Claim {
    pub resource: ResourceId,
    pub usage: Usage,
    /// The share of the resource's width that the agent takes. Two that add up to 1 or less can pass each other.
    pub load: f32,
}

/// An agent's place in the order of service.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ticket {
    pub time: f64,
    pub agent: AgentId,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Entry {
    ticket: Ticket,
    usage: Usage,
    load: f32,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Convoy {
    usage: Usage,
    /// The first agent's ticket, and when it was served.
    ticket: Ticket,
    since: f64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Resource {
    holders: SmallVec<[Entry; 8]>,
    waiters: SmallVec<[Entry; 4]>,
    convoy: Option<Convoy>,
}

/// How two agents stand to each other.
pub(crate) trait Relations {
    /// Whether they can get in each other's way at all.
    fn can_meet(&self, a: AgentId, b: AgentId) -> bool;

    /// Whether `a` waits for `b`, directly or through others. It then cannot be let go first.
    fn waits_for(&self, a: AgentId, b: AgentId) -> bool;
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Table {
    resources: Vec<Resource>,
}

/// Memory for this many resources is taken at once.
pub(super) const ROOM: usize = 256;

/// The seconds for which a convoy may go on while others wait.
pub(crate) const TURN: f64 = crate::tuning::passages::TURN_TIME as f64;

impl Entry {
    fn new(ticket: Ticket, claim: Claim) -> Self {
        Self { ticket, usage: claim.usage, load: claim.load }
    }

    fn conflicts_with(&self, agent: AgentId, claim: Claim) -> bool {
        self.ticket.agent != agent
            && (self.usage != claim.usage || claim.usage == Usage::Exclusive)
            && self.load + claim.load > 1.0
    }
}

impl Resource {
    /// The convoy that an agent with this usage would join.
    fn convoy_for(&self, usage: Usage, now: f64) -> Option<Convoy> {
        self.convoy.filter(|convoy| convoy.usage == usage && usage != Usage::Exclusive && now < convoy.since + TURN)
    }
}

impl Table {
    fn get(&self, id: ResourceId) -> Option<&Resource> {
        self.resources.get(id.0 as usize)
    }

    fn get_mut(&mut self, id: ResourceId) -> &mut Resource {
        let index = id.0 as usize;
        if index >= self.resources.len() {
            self.resources.reserve(ROOM.saturating_sub(self.resources.len()));
            self.resources.resize_with(index + 1, Resource::default);
        }
        &mut self.resources[index]
    }

    /// The agent that keeps a claim from being granted: a holder, or else one that has waited longer.
    pub fn obstacle(&self, ticket: Ticket, claim: Claim, now: f64, relations: &impl Relations) -> Option<AgentId> {
        let resource = self.get(claim.resource)?;
        let agent = ticket.agent;
        if let Some(holder) = self.rival(agent, claim, relations) {
            return Some(holder);
        }
        if resource.holders.iter().any(|holder| holder.ticket.agent == agent && holder.usage == claim.usage) {
            return None;
        }
        let convoy = resource.convoy_for(claim.usage, now).filter(|convoy| convoy.ticket < ticket);
        let own = convoy.map_or(ticket, |convoy| convoy.ticket);
        let goes_first = |waiter: &&Entry| {
            // Exclusive users gain nothing from going in batches, so they are served strictly in order.
            let is_due = now >= waiter.ticket.time + TURN || waiter.usage == Usage::Exclusive;
            waiter.conflicts_with(agent, claim)
                && is_due
                && waiter.ticket < own
                && relations.can_meet(agent, waiter.ticket.agent)
                && !relations.waits_for(waiter.ticket.agent, agent)
        };
        resource.waiters.iter().find(goes_first).map(|waiter| waiter.ticket.agent)
    }

    /// The earliest holder whose claim conflicts with an agent's.
    pub fn rival(&self, agent: AgentId, claim: Claim, relations: &impl Relations) -> Option<AgentId> {
        let rivals = self.get(claim.resource)?.holders.iter().filter(|holder| holder.conflicts_with(agent, claim));
        rivals.map(|holder| holder.ticket.agent).find(|&holder| relations.can_meet(agent, holder))
    }

    /// Grants all the claims or, if any has an obstacle, none. The agent is then listed as waiting for them all.
    ///
    /// # Errors
    /// With the first obstacle.
    pub fn request(
        &mut self,
        ticket: Ticket,
        claims: impl Iterator<Item = Claim> + Clone,
        now: f64,
        relations: &impl Relations,
    ) -> Result<(), AgentId> {
        let obstacle = claims.clone().find_map(|claim| self.obstacle(ticket, claim, now, relations));
        for claim in claims {
            if obstacle.is_none() {
                self.take(ticket, claim, now);
            } else {
                self.wait(ticket, claim);
            }
        }
        obstacle.map_or(Ok(()), Err)
    }

    fn wait(&mut self, ticket: Ticket, claim: Claim) {
        let waiters = &mut self.get_mut(claim.resource).waiters;
        match waiters.iter_mut().find(|waiter| waiter.ticket.agent == ticket.agent) {
            Some(own) => *own = Entry::new(ticket, claim),
            None => waiters.push(Entry::new(ticket, claim)),
        }
    }

    /// Makes an agent a holder whatever the others hold, as when it is there already.
    pub fn take(&mut self, ticket: Ticket, claim: Claim, now: f64) {
        let resource = self.get_mut(claim.resource);
        resource.waiters.retain(|waiter| waiter.ticket.agent != ticket.agent);
        let own = resource.holders.iter_mut().find(|holder| holder.ticket.agent == ticket.agent);
        let is_renewal = own.as_ref().is_some_and(|own| own.usage == claim.usage);
        match own {
            Some(own) => *own = Entry::new(ticket, claim),
            None => resource.holders.push(Entry::new(ticket, claim)),
        }
        if !is_renewal && resource.convoy_for(claim.usage, now).is_none() {
            resource.convoy = Some(Convoy { usage: claim.usage, ticket, since: now });
        }
    }

    /// Ends an agent's hold on a resource, or its wait. Returns whether the resource is now unused.
    pub fn release(&mut self, agent: AgentId, id: ResourceId) -> bool {
        let resource = self.get_mut(id);
        resource.holders.retain(|holder| holder.ticket.agent != agent);
        resource.waiters.retain(|waiter| waiter.ticket.agent != agent);
        let is_unused = resource.holders.is_empty() && resource.waiters.is_empty();
        if is_unused {
            resource.convoy = None;
        }
        is_unused
    }

    /// How many agents have waited longer than a ticket to use a resource in the same way.
    pub fn queue_before(&self, ticket: Ticket, claim: Claim) -> usize {
        let waiters = self.get(claim.resource).into_iter().flat_map(|resource| &resource.waiters);
        waiters.filter(|waiter| waiter.usage == claim.usage && waiter.ticket < ticket).count()
    }

    /// When a resource last changed hands.
    pub fn held_since(&self, id: ResourceId) -> Option<f64> {
        Some(self.get(id)?.convoy?.since)
    }
}
