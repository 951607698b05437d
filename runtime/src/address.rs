//! A mailbox of a run that Rust code can post to, or name in a message.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use spiplus_compiler::Sources;
use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::typed::Misfit;
use spiplus_compiler::types::{Ty, Types};
use spiplus_trace::{ThreadId, json};

use crate::channel::Role;
use crate::driver::Pool;
use crate::ending::Ending;
use crate::worker::post;

/// Unlike a [`MailboxPort`](crate::MailboxPort), it keeps no run from resting or finishing.
#[derive(Clone)]
pub struct Address {
    holder: Holder,
    mailbox: Mailbox,
    message: Ty,
}

/// An outside party of one run.
#[derive(Clone)]
pub struct Holder {
    pool: Arc<Pool>,
    party: ThreadId,
}

impl Holder {
    pub(crate) fn new(pool: &Arc<Pool>, party: ThreadId) -> Self {
        Self { pool: pool.clone(), party }
    }

    pub(crate) fn pool(&self) -> &Arc<Pool> {
        &self.pool
    }

    pub(crate) fn party(&self) -> ThreadId {
        self.party
    }

    /// Those of the run's program.
    pub fn sources(&self) -> &Sources {
        &self.pool.run().code().program.sources
    }

    /// The types of the run.
    pub fn with_types<T>(&self, ask: impl FnOnce(&mut Types) -> T) -> T {
        self.pool.run().protocols().with_types(ask)
    }

    pub(crate) fn address_of(&self, mailbox: Mailbox, message: Ty) -> Address {
        Address { holder: self.clone(), mailbox, message }
    }

    /// Those of the mailboxes in `data`, which is of type `ty`.
    pub fn addresses_in(&self, ty: Ty, data: &Data) -> Vec<Address> {
        let mut found = Vec::new();
        if data.may_hold_a_mailbox() {
            self.with_types(|types| types.find_mailboxes(ty, data, &mut found));
        }
        found.into_iter().map(|(mailbox, message)| self.address_of(mailbox, message)).collect()
    }

    /// Reads a value of type `ty`, each of whose mailboxes has to be among `known`.
    pub fn read(&self, ty: Ty, json: &json::Text, known: &[Address]) -> Result<Data, Misfit> {
        let is_own = |address: &Address| Arc::ptr_eq(&address.holder.pool, &self.pool);
        let are_all_own = known.iter().all(is_own);
        let by_id: FxHashMap<_, _> = known.iter().map(|own| (own.mailbox.id(), own)).collect();
        self.with_types(|types| {
            json.read_with(types, ty, &mut |types, named| match named
                .id
                .and_then(|id| by_id.get(&id))
                .filter(|_| are_all_own)
            {
                None => Err("a mailbox can only be sent to the run that it has come from".into()),
                Some(own) if types.are_equal(own.message, named.message) => Ok(own.mailbox.clone()),
                Some(own) => Err(format!("`{}` takes `{}`", own.mailbox, types.show(own.message))),
            })
        })
    }
}

impl Address {
    pub fn holder(&self) -> &Holder {
        &self.holder
    }

    pub fn mailbox(&self) -> &Mailbox {
        &self.mailbox
    }

    /// The type of its messages.
    pub fn message(&self) -> Ty {
        self.message
    }

    /// The caller has checked the type of `data`.
    pub fn post(&self, data: Data) -> Result<(), Ending> {
        let Holder { pool, party } = &self.holder;
        let has_ended = || pool.run().ending().cloned().map_or(Ok(()), Err);
        let mut is_posted = false;
        pool.with_worker(|worker| {
            if has_ended().is_err() {
                return;
            }
            post(worker, &self.mailbox, data, |worker| {
                worker.observer().add_party(*party, Role::Active);
                is_posted = true;
            });
        });
        if is_posted { Ok(()) } else { has_ended() }
    }
}
