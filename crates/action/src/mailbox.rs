//! Typed messages between agents.

use std::collections::VecDeque;

use wrangle_steering::locomotion::checked::NonNegative;
use wrangle_steering::{AgentId, InvalidValue};

use crate::elapsed;

/// Names one [scheduled](Mailbox::schedule) message, to all its receivers. A mailbox never gives it to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct MessageId(u64);

/// A message on its way.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Message<M> {
    /// Who sent it.
    pub from: AgentId,
    /// Who it is for.
    pub to: AgentId,
    /// What it says.
    pub content: M,
    #[cfg_attr(feature = "serde", serde(default))]
    id: Option<MessageId>,
}

/// A message whose receiver is gone.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("agent {} is gone, and cannot get a message from {}", .message.to, .message.from)]
#[non_exhaustive]
pub struct Undelivered<M> {
    /// The message.
    pub message: Message<M>,
}

/// Messages of your own type, delivered in order of their due time and then of sending.
///
/// ```
/// use wrangle_action::Mailbox;
///
/// let (boss, hand) = (0.into(), 1.into());
/// let mut mail = Mailbox::new();
/// mail.send_after(2.0, boss, [hand], "supper")?;
/// mail.send(boss, [hand], "fetch");
/// assert_eq!(mail.receive(|_| true).unwrap()?.content, "fetch");
/// assert!(mail.receive(|_| true).is_none());
/// mail.advance(2.0);
/// assert!(mail.receive(|id| id != hand).unwrap().is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound(deserialize = "M: serde::Deserialize<'de>"))
)]
pub struct Mailbox<M> {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::seconds"))]
    time: f64,
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::stored::checks::in_order_of_time"))]
    queue: VecDeque<(f64, Message<M>)>,
    #[cfg_attr(feature = "serde", serde(default))]
    issued: u64,
}

impl<M> Default for Mailbox<M> {
    fn default() -> Self {
        Self { time: 0.0, queue: VecDeque::new(), issued: 0 }
    }
}

impl<M: Clone> Mailbox<M> {
    /// An empty mailbox.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sends a message to each receiver, due at once.
    pub fn send(&mut self, from: AgentId, to: impl IntoIterator<Item = AgentId>, content: M) {
        self.post(self.time, from, to, &content, None);
    }

    /// Sends a message to each receiver, due in `seconds`.
    ///
    /// # Errors
    /// If the delay is negative or not finite.
    pub fn send_after(
        &mut self,
        seconds: f32,
        from: AgentId,
        to: impl IntoIterator<Item = AgentId>,
        content: M,
    ) -> Result<(), InvalidValue> {
        let delay = NonNegative::new("seconds", seconds)?;
        self.post(self.time + f64::from(delay.get()), from, to, &content, None);
        Ok(())
    }

    /// The same, with an id by which to [cancel](Mailbox::cancel) it.
    ///
    /// # Errors
    /// If the delay is negative or not finite.
    pub fn schedule(
        &mut self,
        seconds: f32,
        from: AgentId,
        to: impl IntoIterator<Item = AgentId>,
        content: M,
    ) -> Result<MessageId, InvalidValue> {
        let (delay, id) = (NonNegative::new("seconds", seconds)?, MessageId(self.issued));
        self.issued = self.issued.wrapping_add(1);
        self.post(self.time + f64::from(delay.get()), from, to, &content, Some(id));
        Ok(id)
    }

    /// Takes back a scheduled message, and returns the number of receivers who had not yet got it.
    pub fn cancel(&mut self, id: MessageId) -> usize {
        self.cancel_where(|message| message.id == Some(id))
    }

    /// Takes back every pending message of some kind, such as all from one who has died, and returns their number.
    pub fn cancel_where(&mut self, mut is_cancelled: impl FnMut(&Message<M>) -> bool) -> usize {
        let before = self.queue.len();
        self.queue.retain(|queued| !is_cancelled(&queued.1));
        before - self.queue.len()
    }

    fn post(
        &mut self,
        due: f64,
        from: AgentId,
        to: impl IntoIterator<Item = AgentId>,
        content: &M,
        id: Option<MessageId>,
    ) {
        for to in to {
            let place = self.queue.partition_point(|queued| queued.0 <= due);
            self.queue.insert(place, (due, Message { from, to, content: content.clone(), id }));
        }
    }

    /// Lets `dt` seconds pass.
    pub fn advance(&mut self, dt: f32) {
        self.time += f64::from(elapsed(dt));
    }

    /// The next message that is due, as an error if its receiver no longer `exists`. Replies may be sent in between.
    pub fn receive(&mut self, exists: impl FnOnce(AgentId) -> bool) -> Option<Result<Message<M>, Undelivered<M>>> {
        let (_, message) = self.queue.pop_front_if(|queued| queued.0 <= self.time)?;
        Some(if exists(message.to) { Ok(message) } else { Err(Undelivered { message }) })
    }

    /// The next message that is due for one agent. The time that this takes follows the number of messages that are due.
    ///
    /// Mail that nobody reads stays, so [cancel](Mailbox::cancel_where) that of an agent whom you remove.
    pub fn receive_for(&mut self, receiver: AgentId) -> Option<Message<M>> {
        let mut due = self.queue.iter().take_while(|queued| queued.0 <= self.time);
        let place = due.position(|queued| queued.1.to == receiver)?;
        self.queue.remove(place).map(|queued| queued.1)
    }

    /// The messages not yet received, in order.
    pub fn pending(&self) -> impl Iterator<Item = &Message<M>> {
        self.queue.iter().map(|queued| &queued.1)
    }
}
