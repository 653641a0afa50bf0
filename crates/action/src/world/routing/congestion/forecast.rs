//! The forecast of traffic: which agents are expected at each narrow portal, and when.

use wrangle_navigation::Portal;
use wrangle_steering::AgentId;

/// Identifies a portal in both directions, by a hash of its ends. So it lasts through a save, and through edits elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct PortalKey(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Direction {
    Forward,
    Backward,
}

impl PortalKey {
    /// A portal's key, and the direction in which it is crossed.
    pub fn of(portal: Portal) -> (Self, Direction) {
        // Adding zero turns -0 into 0.
        let bits = |end: wrangle_steering::Point| {
            u64::from((end.x + 0.0).to_bits()) << 32 | u64::from((end.y + 0.0).to_bits())
        };
        let [left, right] = [portal.left, portal.right].map(bits);
        let mix = |value: u64| (value ^ value >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let key = mix(mix(mix(left.min(right))) ^ left.max(right));
        (Self(key), if left < right { Direction::Forward } else { Direction::Backward })
    }
}

/// One agent's use of one portal.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Visit {
    pub portal: PortalKey,
    /// Zero on flat ground.
    pub height: f32,
    pub agent: AgentId,
    pub radius: f32,
    pub kind: VisitKind,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum VisitKind {
    Passing(Passing),
    /// The agent stands in the portal, or in the narrow passage that it leads to.
    Standing {
        is_firm: bool,
    },
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Passing {
    pub direction: Direction,
    /// The time at which the agent would get there with no waiting, and the seconds that it expects to wait before.
    pub due: f64,
    pub delay: f32,
    /// The seconds that it spends in a narrow passage since the previous portal, and since that passage began.
    pub stretch: f32,
    pub passage: f32,
    /// The seconds until the next agent can follow it through.
    pub headway: f32,
}

const NONE: u32 = u32::MAX;

/// A visit in two linked lists: its bucket's, and its agent's.
#[derive(Clone, Copy, Debug)]
struct Node {
    visit: Visit,
    previous: u32,
    next: u32,
    next_of_agent: u32,
}

/// The visits, in a hash table by portal. It is all in flat arrays, so that it is quick to clone and reuses its memory.
#[derive(Clone, Debug, Default)]
pub(super) struct Forecast {
    nodes: Vec<Node>,
    free: Vec<u32>,
    buckets: Vec<u32>,
    /// By the index of each agent's id.
    first_of_agent: Vec<u32>,
}

impl Forecast {
    fn bucket(&self, portal: PortalKey) -> usize {
        (portal.0 >> 32) as usize & self.buckets.len().wrapping_sub(1)
    }

    fn list(&self, first: Option<&u32>, next: impl Fn(&Node) -> u32) -> impl Iterator<Item = &Visit> {
        let first = first.and_then(|&first| self.nodes.get(first as usize));
        std::iter::successors(first, move |node| self.nodes.get(next(node) as usize)).map(|node| &node.visit)
    }

    /// The visits to a portal, in no set order.
    pub fn at(&self, portal: PortalKey) -> impl Iterator<Item = &Visit> {
        self.list(self.buckets.get(self.bucket(portal)), |node| node.next).filter(move |visit| visit.portal == portal)
    }

    #[cfg(feature = "serde")]
    pub fn visits(&self) -> impl Iterator<Item = &Visit> {
        self.first_of_agent.iter().flat_map(|first| self.list(Some(first), |node| node.next_of_agent))
    }

    pub fn add(&mut self, visit: Visit) {
        let agent = visit.agent.index();
        if agent >= self.first_of_agent.len() {
            self.first_of_agent.resize(agent + 1, NONE);
        }
        if self.free.is_empty() {
            self.grow(visit);
        }
        let Some(index) = self.free.pop() else { return };
        let next_of_agent = std::mem::replace(&mut self.first_of_agent[agent], index);
        self.nodes[index as usize] = Node { visit, previous: NONE, next: NONE, next_of_agent };
        self.link(index);
    }

    /// Doubles the room, once every node is in use.
    fn grow(&mut self, filler: Visit) {
        let used = self.nodes.len() as u32;
        let size = (2 * used).max(256);
        // Memory is taken far ahead, so that a game rarely allocates once it is under way.
        if self.nodes.capacity() < size as usize {
            let spare = (32 * size as usize).min(size as usize + (1 << 16));
            self.nodes.reserve(spare);
            self.buckets.reserve(spare);
            self.free.reserve(spare);
        }
        self.nodes.resize(size as usize, Node { visit: filler, previous: NONE, next: NONE, next_of_agent: NONE });
        self.free.extend((used..size).rev());
        self.buckets.clear();
        self.buckets.resize(size as usize, NONE);
        for index in 0..used {
            self.link(index);
        }
    }

    fn link(&mut self, index: u32) {
        let bucket = self.bucket(self.nodes[index as usize].visit.portal);
        let next = std::mem::replace(&mut self.buckets[bucket], index);
        self.nodes[index as usize].previous = NONE;
        self.nodes[index as usize].next = next;
        if let Some(next) = self.nodes.get_mut(next as usize) {
            next.previous = index;
        }
    }

    /// Removes the visits of the agent with this index.
    pub fn remove(&mut self, agent: usize) {
        let mut index = self.first_of_agent.get_mut(agent).map_or(NONE, |first| std::mem::replace(first, NONE));
        while let Some(&Node { visit, previous, next, next_of_agent }) = self.nodes.get(index as usize) {
            let bucket = self.bucket(visit.portal);
            match self.nodes.get_mut(previous as usize) {
                Some(previous) => previous.next = next,
                None => self.buckets[bucket] = next,
            }
            if let Some(next) = self.nodes.get_mut(next as usize) {
                next.previous = previous;
            }
            self.free.push(index);
            index = next_of_agent;
        }
    }

    /// Removes the visits of the agents that fail a test.
    pub fn retain(&mut self, keeps: impl Fn(AgentId) -> bool) {
        for agent in 0..self.first_of_agent.len() {
            if self.nodes.get(self.first_of_agent[agent] as usize).is_some_and(|node| !keeps(node.visit.agent)) {
                self.remove(agent);
            }
        }
    }
}
