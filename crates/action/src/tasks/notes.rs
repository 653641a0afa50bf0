//! What only a few tasks have to carry: settings that they ignore, and what an old save left them to restore.

use wrangle_steering::{AgentId, Intent, IntentOwner};

use crate::{TaskSetting, World};

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// The settings that the task was given and cannot use.
    pub ignored: Vec<TaskSetting>,
    /// How many of those have been reported since the task started.
    pub reported: usize,
    /// The agent's own setting, which the task had replaced when release 5bc21dc or an earlier one saved it.
    pub replaced: Option<Intent>,
}

impl Notes {
    pub fn restart(&mut self) {
        self.reported = 0;
        self.replaced = None;
    }

    pub fn take_warnings(&mut self) -> Vec<TaskSetting> {
        let reported = std::mem::replace(&mut self.reported, self.ignored.len());
        self.ignored.get(reported..).unwrap_or_default().to_vec()
    }
}

/// Turns the setting in force into an intent of `owner`, which covers the value that it had `replaced`.
pub(super) fn adopt(world: &mut World, id: AgentId, owner: IntentOwner, replaced: Intent) {
    let Ok(mut agent) = world.agent_mut(id) else { return };
    let in_force = match replaced {
        Intent::Behaviour(_) => Intent::Behaviour(agent.take_behaviour()),
        _ => Intent::HoldsPosition(agent.as_ref().holds_position()),
    };
    // Neither setting has a number to refuse.
    _ = agent.intend(IntentOwner::GAME, replaced);
    _ = agent.intend(owner, in_force);
}
