//! Which agents' searches go first.

use std::collections::BTreeMap;

use wrangle_steering::{AgentId, AgentRef, Groups};

/// The route priorities that the game has set. Any other agent has 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Priorities {
    pub of_agents: BTreeMap<AgentId, i32>,
    /// The latest is last.
    pub of_groups: Vec<(Groups, i32)>,
}

impl Priorities {
    /// An agent's own priority, or else the latest that was set for any of its groups.
    pub fn of(&self, agent: AgentRef) -> i32 {
        let of_group =
            || self.of_groups.iter().rfind(|(groups, _)| groups.intersects(agent.actor().groups)).map(|set| set.1);
        self.of_agents.get(&agent.id()).copied().or_else(of_group).unwrap_or(0)
    }

    pub fn set_for_groups(&mut self, groups: Groups, priority: i32) {
        for (earlier, _) in &mut self.of_groups {
            earlier.0 &= !groups.0;
        }
        self.of_groups.push((groups, priority));
        self.of_groups.retain(|(groups, _)| groups.0 != 0);
    }
}
