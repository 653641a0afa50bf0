//! Migrating the trees that release 5bc21dc saved, whose leaves each kept a log of the settings to restore.
//!
//! A brain and its world are loaded separately, so a log becomes intents at the tree's first tick after that.

use std::mem::take;

use serde::{Deserialize, Serialize};
use wrangle_steering::{AgentMut, AgentRef, Intent, IntentOwner};

use crate::brain::memory::Memory;
use crate::brain::tree_state::{Progress, owner_of};
use crate::world::commands::{Command, WorldAccess};

/// A setting as it was, and as a leaf had set it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Override<T> {
    former: T,
    set: T,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Doings")]
pub(crate) struct UndoLog {
    has_undertaken: bool,
    has_set_out: bool,
    pause: Option<Override<bool>>,
    hold: Option<Override<bool>>,
    speed_limit: Option<Override<Option<f32>>>,
}

/// Turns the logs in a tree's progress into intents of their leaves, and empties them.
#[cold]
pub(crate) fn migrate(tree_id: u64, progress: &mut Progress, memory: &mut Memory, access: &mut WorldAccess) {
    let mut logs = Vec::new();
    for leaf in &mut progress.leaf_states {
        let log = take(&mut leaf.old_changes);
        if log.has_undertaken {
            memory.agenda_owner = owner_of(tree_id, leaf.node);
        }
        if log != UndoLog::default() {
            logs.push((owner_of(tree_id, leaf.node), log));
        }
    }
    let pace = progress.old_pace.take().map(|(set, former)| Override { former, set });
    if let Some(pace) = pace {
        progress.throttle = Some(pace.set);
    } else if logs.is_empty() {
        return;
    }
    let id = memory.id;
    let adopt = move |world: &mut crate::World| {
        if let Some(&(owner, _)) = logs.iter().rfind(|(_, log)| log.has_set_out) {
            world.adopt_journey(id, owner);
        }
        let Ok(agent) = &mut world.agent_mut(id) else { return };
        let logs = || logs.iter().copied();
        restack(agent, logs().map(|(owner, log)| (owner, log.pause)), |agent| agent.is_paused(), Intent::Paused);
        restack(
            agent,
            logs().map(|(owner, log)| (owner, log.hold)),
            |agent| agent.holds_position(),
            Intent::HoldsPosition,
        );
        restack(
            agent,
            logs().map(|(owner, log)| (owner, log.speed_limit)),
            |agent| agent.speed_limit(),
            Intent::SpeedLimit,
        );
        restack(agent, [(owner_of(tree_id, 0), pace)].into_iter(), |agent| agent.throttle(), Intent::Throttle);
    };
    access.command(id, Command::Change(Box::new(adopt)));
}

/// Undoes the changes to one setting, from the latest back to the game's own value, and makes them again as intents.
fn restack<T: Copy + PartialEq>(
    agent: &mut AgentMut,
    changes: impl DoubleEndedIterator<Item = (IntentOwner, Option<Override<T>>)>,
    read: fn(AgentRef) -> T,
    intent: fn(T) -> Intent,
) {
    let mut value = read(agent.as_ref());
    let mut stack = Vec::new();
    for (owner, change) in changes.rev() {
        // A change that something else has since replaced was not to be undone.
        if let Some(change) = change
            && change.set == value
        {
            stack.push((owner, value));
            value = change.former;
        }
    }
    if !stack.is_empty() {
        stack.push((IntentOwner::GAME, value));
    }
    for (owner, value) in stack.into_iter().rev() {
        // Only a damaged save has a value that is refused, and the setting then stays as it is.
        _ = agent.intend(owner, intent(value));
    }
}
