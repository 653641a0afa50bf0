//! A multi-agent path finding problem: a graph of slots, and where each member starts and has to end.

use std::collections::VecDeque;

/// The index of a place that holds one agent.
pub(crate) type Slot = u16;

/// The slot of a member that has left the graph.
pub(crate) const GONE: Slot = Slot::MAX;

const UNREACHABLE: u16 = u16::MAX;

/// One direction of an edge between two slots.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Edge {
    pub to: Slot,
    /// The largest radius that can pass.
    pub clearance: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Goal {
    /// The member has to be on this slot at the end.
    Stay(Slot),
    /// The member leaves the graph from this slot.
    Leave(Slot),
    /// The member only has to keep out of the way.
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Member {
    pub start: Slot,
    pub goal: Goal,
    pub radius: f32,
}

/// In one move, any number of members each cross an edge. No two may end on one slot. A member may follow another into
/// the slot that it leaves, unless they form a ring, as none of those could go first.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Problem {
    /// The edges from each slot.
    pub edges: Vec<Vec<Edge>>,
    pub members: Vec<Member>,
}

/// Each member's slot at one time.
pub(crate) type Configuration = Vec<Slot>;

impl Goal {
    pub fn slot(self) -> Option<Slot> {
        match self {
            Self::Stay(slot) | Self::Leave(slot) => Some(slot),
            Self::Anywhere => None,
        }
    }
}

impl Problem {
    /// The slots to which a member can move from one.
    pub fn neighbours(&self, member: usize, slot: Slot) -> impl Iterator<Item = Slot> {
        let radius = self.members[member].radius;
        self.edges[usize::from(slot)].iter().filter(move |edge| edge.clearance >= radius).map(|edge| edge.to)
    }

    pub fn start(&self) -> Configuration {
        self.members.iter().map(|member| member.start).collect()
    }

    pub fn is_done(&self, member: usize, slot: Slot) -> bool {
        slot == GONE || self.members[member].goal.slot().is_none_or(|goal| goal == slot)
    }

    /// Frees each member from a goal that it could not reach even alone.
    pub fn drop_unreachable_goals(&mut self) {
        for member in 0..self.members.len() {
            if flood(self, member).get(usize::from(self.members[member].start)) == Some(&UNREACHABLE) {
                self.members[member].goal = Goal::Anywhere;
            }
        }
    }

    /// Frees every member but one from its goal. Returns whether any had one.
    pub fn drop_goals_except(&mut self, kept: usize) -> bool {
        let mut has_dropped = false;
        for (_, member) in self.members.iter_mut().enumerate().filter(|&(index, _)| index != kept) {
            has_dropped |= std::mem::replace(&mut member.goal, Goal::Anywhere) != Goal::Anywhere;
        }
        has_dropped
    }

    /// Whether every slot that is named exists, and the members start on different ones.
    #[cfg(feature = "serde")]
    pub fn is_valid(&self) -> bool {
        let exists = |slot: Slot| slot != GONE && usize::from(slot) < self.edges.len();
        let is_valid = |(index, member): (usize, &Member)| {
            exists(member.start)
                && member.goal.slot().is_none_or(exists)
                && self.members[..index].iter().all(|other| other.start != member.start)
        };
        self.edges.iter().flatten().all(|edge| exists(edge.to)) && self.members.iter().enumerate().all(is_valid)
    }
}

/// The number of moves from every slot to each member's goal, if it were alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Distances(Vec<Vec<u16>>);

impl Distances {
    /// Returns `None` if some member cannot reach its goal.
    pub fn new(problem: &Problem) -> Option<Self> {
        let distances = Self((0..problem.members.len()).map(|member| flood(problem, member)).collect());
        let can_reach = |(index, member): (usize, &Member)| distances.get(index, member.start) != UNREACHABLE;
        problem.members.iter().enumerate().all(can_reach).then_some(distances)
    }

    #[inline]
    pub fn get(&self, member: usize, slot: Slot) -> u16 {
        self.0[member].get(usize::from(slot)).copied().unwrap_or(0)
    }
}

/// A breadth-first search from a member's goal.
fn flood(problem: &Problem, member: usize) -> Vec<u16> {
    let Some(goal) = problem.members[member].goal.slot() else { return Vec::new() };
    let mut distances = vec![UNREACHABLE; problem.edges.len()];
    distances[usize::from(goal)] = 0;
    let mut open = VecDeque::from([goal]);
    while let Some(slot) = open.pop_front() {
        for next in problem.neighbours(member, slot) {
            if distances[usize::from(next)] == UNREACHABLE {
                distances[usize::from(next)] = distances[usize::from(slot)] + 1;
                open.push_back(next);
            }
        }
    }
    distances
}
