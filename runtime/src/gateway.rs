//! The way in for posts from other processes.

use std::sync::Arc;

use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::types::{Ty, Types};
use spiplus_trace::{Crossing, ThreadId};

use crate::address::{Address, Holder};
use crate::channel::Role;
use crate::driver::Pool;
use crate::mailbox::lock_mailbox;
use crate::worker::post;

/// A run that has one does not finish while a thread waits for a message.
#[derive(Clone)]
pub struct Gateway {
    pool: Arc<Pool>,
    /// There is none if the first proc can neither be given a mailbox nor give one away.
    party: Option<ThreadId>,
}

impl Gateway {
    pub(crate) fn new(pool: &Arc<Pool>, party: Option<ThreadId>) -> Self {
        Self { pool: pool.clone(), party }
    }

    /// The types of the run, which include those of its ports.
    pub fn with_types<T>(&self, ask: impl FnOnce(&mut Types) -> T) -> T {
        self.pool.run().protocols().with_types(ask)
    }

    pub fn is_traced(&self) -> bool {
        self.pool.run().journal().is_wanted()
    }

    pub fn messages_in(&self, mailbox: &Mailbox) -> usize {
        lock_mailbox(mailbox).letters().len()
    }

    /// For Rust code to use a mailbox that is bound to a name.
    pub fn address_of(&self, mailbox: Mailbox, message: Ty) -> Option<Address> {
        Some(Holder::new(&self.pool, self.party?).address_of(mailbox, message))
    }

    /// The caller has checked their types. Each comes with the name that its sender gave it.
    pub fn post(&self, messages: impl IntoIterator<Item = (Mailbox, Data, Option<String>)>) {
        let (Some(party), None) = (self.party, self.pool.run().ending()) else { return };
        self.pool.with_worker(|worker| {
            for (mailbox, data, name) in messages {
                post(worker, &mailbox, data, |worker| {
                    worker.observer().add_party(party, Role::Active);
                    worker.observer().add_crossing(name.map(Crossing::Received));
                });
            }
        });
    }

    /// Wraps many steps of ports, so that the run looks whether it is at rest only after the last.
    pub fn in_one_go<T>(&self, steps: impl FnOnce() -> T) -> T {
        self.pool.while_busy(steps)
    }

    /// Takes the `idle` step, if nothing but a post from another process could come before it.
    pub fn offer_idle(&self) {
        self.pool.offer_idle();
    }
}
