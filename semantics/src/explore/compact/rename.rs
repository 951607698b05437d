//! Replaces all the names in a part of a plain state.

use std::sync::Arc;

use spiplus_compiler::data::Mailbox;
use spiplus_compiler::limits::deeper;

use crate::state::{Channel, Scope, Value};

pub(super) fn rename(
    scope: &mut Scope,
    channel: &mut impl FnMut(Channel) -> Channel,
    mailbox: &mut impl FnMut(&Mailbox) -> Mailbox,
) {
    for thread in &mut scope.threads {
        let thread = Arc::make_mut(thread);
        for (_, value) in &mut thread.values {
            if let Value::Channel(held) = value {
                *held = channel(*held);
            }
        }
        for data in thread.data_mut() {
            *data = data.with_mailboxes(mailbox);
        }
        thread.list_mailboxes();
    }
    for sibling in scope.siblings_mut() {
        deeper(|| rename(&mut sibling.scope, channel, mailbox));
    }
}
