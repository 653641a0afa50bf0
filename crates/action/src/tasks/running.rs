//! Starting, updating and stopping a task.

use super::executor::Executor;
use super::{Kind, Mover, Task, formation};
use crate::{Goal, Status, Turn};

impl Task {
    /// Whether it takes the agent's pilot.
    pub(crate) fn moves(&self) -> bool {
        !matches!(self.0, Kind::Wait { .. })
    }

    /// Whether it is still finding out if it can be done at all.
    pub(crate) fn is_tentative(&self, mover: &Executor) -> bool {
        match &self.0 {
            Kind::Escape(escape) => escape.refuge.is_none(),
            Kind::Roam(roam) => roam.pause == 0.0,
            Kind::Travel(_) | Kind::Chase(_) | Kind::Queue(_) => mover.doubts_its_way(),
            _ => false,
        }
    }

    pub(crate) fn switch_on(&mut self, mover: &mut Executor) {
        match &mut self.0 {
            Kind::Wait { .. } => return,
            Kind::Queue(station) if mover.is_queueing(*station) => return,
            Kind::Halt { own, .. } => {
                own.displace(mover, None);
                return mover.halt_unless_arrived();
            }
            Kind::Surround(surround) => surround.resume(mover),
            Kind::Hold { was_holding } => *was_holding = mover.replace_holding(true),
            Kind::Travel(travel) => travel.blocked_for = 0.0,
            _ => {}
        }
        mover.forget_survey();
        mover.halt();
    }

    pub(crate) fn work(&mut self, mover: &mut Executor, dt: f32) -> Status {
        let dt = crate::elapsed(dt);
        if let Some(perception) = mover.perception {
            self.perceive(perception);
        }
        let is_done = match &mut self.0 {
            Kind::Travel(travel) => travel.update(mover, dt),
            Kind::Roam(roam) => roam.update(mover, dt),
            Kind::Wait { seconds, spent } | Kind::Halt { seconds, spent, .. } => {
                *spent += dt;
                mover.agent(mover.id).map(|_| *spent >= seconds.get())
            }
            Kind::Chase(chase) => chase.update(mover),
            Kind::Escape(escape) => escape.update(mover, dt),
            Kind::KeepFormation(own) => formation::keep_slot(own, mover),
            Kind::Herd(herd) => herd.update(mover, dt),
            Kind::Surround(surround) => surround.update(mover, dt),
            Kind::Queue(station) => mover.queue_for(*station),
            Kind::Hold { .. } => mover.agent(mover.id).map(|_| false),
        };
        is_done.map_or_else(Status::Failed, |done| if done { Status::Succeeded } else { Status::Running })
    }

    pub(crate) fn switch_off(&mut self, mover: &mut Executor) {
        match &mut self.0 {
            Kind::Wait { .. } => return,
            Kind::KeepFormation(own) | Kind::Halt { own, .. } => own.restore(mover),
            Kind::Roam(_) | Kind::Escape(_) | Kind::Herd(_) => mover.forget_survey(),
            Kind::Hold { was_holding } => _ = mover.replace_holding(*was_holding),
            Kind::Queue(station) if !mover.is_served_at(*station) => mover.halt(),
            _ => {}
        }
        mover.halt_unless_arrived();
    }
}

macro_rules! is_a_goal_for {
    ($context:ty $(, $parameter:ident)*) => {
        impl<$($parameter),*> Goal<$context> for Task {
            fn start(&mut self, context: &mut $context) {
                self.switch_on(&mut context.executor());
            }

            fn update(&mut self, context: &mut $context, dt: f32) -> Status {
                self.work(&mut context.executor(), dt)
            }

            fn stop(&mut self, context: &mut $context) {
                self.switch_off(&mut context.executor());
            }

            fn activity(&self) -> Option<String> {
                Some(self.name().into())
            }
        }
    };
}

is_a_goal_for!(Mover<'_>);
is_a_goal_for!(Turn<'_, G, O>, G, O);
