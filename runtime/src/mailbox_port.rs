//! A mailbox that async Rust code shares with the program.
//!
//! Its holder could post at any time, so while there is one the run is never idle or stalled.

use std::task::{Context, Poll};

use spiplus_compiler::data::Data;

use crate::address::Address;
use crate::channel::Role;
use crate::driver::Presence;
use crate::ending::Ending;
use crate::mailbox::lock_mailbox;
use crate::worker::open_take;

pub struct MailboxPort {
    address: Address,
    _presence: Presence,
}

impl MailboxPort {
    pub fn new(address: Address) -> Self {
        let pool = address.holder().pool();
        pool.add_poster();
        Self { _presence: pool.presence(), address }
    }

    /// The parameter that it is.
    pub fn name(&self) -> &str {
        &self.address.mailbox().origin().name
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    /// A future that is dropped has taken nothing. Messages can be taken after the run has ended.
    pub async fn take(&self) -> Result<Data, Ending> {
        let holder = self.address.holder();
        let data = tokio::select! {
            biased;
            data = std::future::poll_fn(|context| self.poll_take(context)) => data,
            ending = holder.pool().run().ended() => return Err(ending),
        };
        Ok(holder.with_types(|types| types.with_known_keys(self.address.message(), data)))
    }

    fn poll_take(&self, context: &Context) -> Poll<Data> {
        let (holder, mailbox) = (self.address.holder(), self.address.mailbox());
        holder.pool().with_worker(|worker| {
            let mut contents = lock_mailbox(mailbox);
            if !contents.letters().has_one_to_take() {
                contents.watch(context.waker());
                return Poll::Pending;
            }
            let letter = open_take(worker, mailbox, &mut contents);
            worker.observer().add_party(holder.party(), Role::Active);
            worker.observer().close();
            Poll::Ready(letter.data)
        })
    }
}

impl Drop for MailboxPort {
    fn drop(&mut self) {
        self.address.holder().pool().remove_poster();
    }
}
