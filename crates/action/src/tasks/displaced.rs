//! An agent's own behaviour, while a task has no use for it.

use wrangle_steering::AnyBehaviour;

use super::executor::Executor;

#[derive(Clone, Debug, Default)]
pub(crate) struct Displaced {
    pub is_displaced: bool,
    pub behaviour: Option<AnyBehaviour>,
}

impl Displaced {
    pub fn displace(&mut self, mover: &mut Executor, by: Option<AnyBehaviour>) {
        let own = mover.replace_behaviour(by);
        if !std::mem::replace(&mut self.is_displaced, true) {
            self.behaviour = own;
        }
    }

    pub fn restore(&mut self, mover: &mut Executor) {
        if std::mem::take(&mut self.is_displaced) {
            mover.replace_behaviour(self.behaviour.take());
        }
    }
}
