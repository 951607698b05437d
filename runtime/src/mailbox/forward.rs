//! Mailboxes that stand for one in another process.

use std::sync::Arc;

use spiplus_compiler::data::{Mailbox, MailboxId, MailboxOrigin};

use super::contents::{Contents, Forward, lock_mailbox};
use crate::sync::Lock;

/// A mailbox that the program does not make. Without `forward`, its messages stay here.
pub fn outside_mailbox(id: MailboxId, name: &str, forward: Option<Arc<dyn Forward>>) -> Mailbox {
    Mailbox::new(id, &MailboxOrigin::outside(name), None, Lock::new(Contents::forwarding(forward)))
}

pub fn forward_of(mailbox: &Mailbox) -> Option<Arc<dyn Forward>> {
    lock_mailbox(mailbox).forward().cloned()
}

/// `mailbox` itself, unless it is only a stand-in with no queue.
pub(crate) fn with_a_queue(mailbox: &Mailbox) -> Mailbox {
    match mailbox.has_a_queue::<Lock<Contents>>() {
        true => mailbox.clone(),
        false => outside_mailbox(mailbox.id(), &mailbox.to_string(), None),
    }
}
