//! A mailbox that async Rust code shares with the program.
//!
//! Its holder could post at any time, so while there is one the run is never idle or stalled.

use std::sync::Arc;
use std::task::{Context, Poll};

use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::types::{Ty, Types};
use spiplus_trace::ThreadId;

use crate::channel::Role;
use crate::driver::{Pool, Presence};
use crate::ending::Ending;
use crate::mailbox::lock_mailbox;
use crate::worker::{open_take, post};

pub struct MailboxPort {
    pool: Arc<Pool>,
    mailbox: Mailbox,
    message: Ty,
    party: ThreadId,
    _presence: Presence,
}

impl MailboxPort {
    pub(crate) fn new(pool: &Arc<Pool>, mailbox: Mailbox, message: Ty, party: ThreadId) -> Self {
        pool.add_poster();
        Self { pool: pool.clone(), mailbox, message, party, _presence: pool.presence() }
    }

    /// The parameter that it is.
    pub fn name(&self) -> &str {
        &self.mailbox.origin().name
    }

    /// Gives `ask` the type of its messages.
    pub fn with_type<T>(&self, ask: impl FnOnce(&mut Types, Ty) -> T) -> T {
        self.pool.run().protocols().with_types(|types| ask(types, self.message))
    }

    /// The caller has checked the type of `data`.
    pub fn post(&self, data: Data) -> Result<(), Ending> {
        let has_ended = || self.pool.run().ending().cloned().map_or(Ok(()), Err);
        has_ended()?;
        let mut is_posted = false;
        self.pool.with_worker(|worker| {
            post(worker, &self.mailbox, data, |worker| {
                worker.observer().add_party(self.party, Role::Active);
                is_posted = true;
            });
        });
        if is_posted { Ok(()) } else { has_ended() }
    }

    /// A future that is dropped has taken nothing. Messages can be taken after the run has ended.
    pub async fn take(&self) -> Result<Data, Ending> {
        let data = tokio::select! {
            biased;
            data = std::future::poll_fn(|context| self.poll_take(context)) => data,
            ending = self.pool.run().ended() => return Err(ending),
        };
        Ok(self.with_type(|types, ty| types.with_known_keys(ty, data)))
    }

    fn poll_take(&self, context: &Context) -> Poll<Data> {
        self.pool.with_worker(|worker| {
            let mut contents = lock_mailbox(&self.mailbox);
            if contents.letters().is_empty() {
                contents.watch(context.waker());
                return Poll::Pending;
            }
            let letter = open_take(worker, &self.mailbox, &mut contents);
            worker.observer().add_party(self.party, Role::Active);
            worker.observer().close();
            Poll::Ready(letter.data)
        })
    }
}

impl Drop for MailboxPort {
    fn drop(&mut self) {
        self.pool.remove_poster();
    }
}
