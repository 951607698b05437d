//! The messages in the mailboxes of a state.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use spiplus_compiler::data::{Data, Mailbox, MailboxId};
use spiplus_trace::Delivery;

/// An empty mailbox has no entry. Copies of a state share a queue until one changes it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Queues(BTreeMap<MailboxId, Arc<Queue>>);

#[derive(Clone, Debug)]
pub(crate) struct Queue {
    pub mailbox: Mailbox,
    /// Oldest first.
    pub messages: VecDeque<Data>,
}

impl Queues {
    pub fn get(&self, mailbox: MailboxId) -> Option<&Queue> {
        self.0.get(&mailbox).map(Arc::as_ref)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Queue> {
        self.0.values().map(Arc::as_ref)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In all the mailboxes together.
    pub fn messages(&self) -> usize {
        self.iter().map(|queue| queue.messages.len()).sum()
    }

    pub fn post(&mut self, mailbox: &Mailbox, message: Data) {
        let empty = || Arc::new(Queue { mailbox: mailbox.clone(), messages: VecDeque::new() });
        Arc::make_mut(self.0.entry(mailbox.id()).or_insert_with(empty)).messages.push_back(message);
    }

    pub fn peek(&self, mailbox: &Mailbox, position: usize) -> Option<&Data> {
        self.get(mailbox.id())?.messages.get(position)
    }

    pub fn take(&mut self, mailbox: &Mailbox, delivery: Delivery) -> Option<Data> {
        if delivery.is_duplicated {
            return self.peek(mailbox, delivery.position).cloned();
        }
        let messages = &mut Arc::make_mut(self.0.get_mut(&mailbox.id())?).messages;
        let message = messages.remove(delivery.position);
        if messages.is_empty() {
            self.0.remove(&mailbox.id());
        }
        message
    }

    /// Drops the messages of each mailbox that neither `held` nor a message of those leads to.
    pub fn keep_reachable(&mut self, mut held: Vec<MailboxId>) {
        let mut reached = FxHashSet::default();
        while let Some(mailbox) = held.pop() {
            if let Some(queue) = self.get(mailbox).filter(|_| reached.insert(mailbox)) {
                for message in &queue.messages {
                    message.each_mailbox(&mut |inner| held.push(inner.id()));
                }
            }
        }
        self.0.retain(|mailbox, _| reached.contains(mailbox));
    }
}
