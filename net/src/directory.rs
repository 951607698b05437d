//! Gives mailboxes addresses as they leave a process in a message, and finds them again by those.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use spiplus_compiler::data::{Data, Mailbox, MailboxId, MailboxOrigin, WeakMailbox};
use spiplus_compiler::typed::{Misfit, Named};
use spiplus_compiler::types::{Ty, Types};
use spiplus_runtime::{forward_of, outside_mailbox};
use spiplus_trace::json;

use crate::address::Address;
use crate::outbox::Outbox;

pub(crate) struct Directory {
    /// What this run is called in the addresses of its mailboxes.
    process: String,
    /// For posts to the addresses that have come in messages.
    outbox: Outbox,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    /// The mailboxes that are bound to names, here or elsewhere, with the types of their messages.
    named: FxHashMap<String, (Mailbox, Ty)>,
    /// The addresses of those among them that are here.
    addresses: FxHashMap<MailboxId, Address>,
    /// Those with no name that have been given away. Nobody elsewhere can take from one, so nobody
    /// elsewhere keeps it alive.
    given: FxHashMap<MailboxId, (WeakMailbox, Ty)>,
    /// Whether two types are the same.
    compared: FxHashMap<[Ty; 2], bool>,
}

impl Directory {
    pub fn new(process: String, outbox: Outbox) -> Self {
        Self { process, outbox, entries: Mutex::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stands for all the mailboxes that this run gives away.
    pub fn replies(&self) -> Address {
        Address::of_reply(&self.process, "*")
    }

    pub fn bind(&self, address: &Address, mailbox: &Mailbox, message: Ty) {
        let mut entries = self.lock();
        entries.named.insert(address.as_str().into(), (mailbox.clone(), message));
        entries.addresses.insert(mailbox.id(), address.clone());
    }

    /// Whether `address` is that of a mailbox that this run has given away, and if so its id.
    fn own_id(&self, address: &str) -> Option<MailboxId> {
        let (process, id) = address.strip_prefix("reply.")?.split_once('.')?;
        MailboxId::parse(id).filter(|_| process == self.process)
    }

    /// The mailbox that this run has for `address`, with the type of its messages.
    pub fn find(&self, address: &str) -> Option<(Mailbox, Ty)> {
        let entries = self.lock();
        match self.own_id(address) {
            Some(id) => entries.given.get(&id).and_then(|(weak, ty)| Some((weak.upgrade()?, *ty))),
            None => entries.named.get(address).cloned(),
        }
    }

    /// `value` as it is written for another process: with an address for each mailbox.
    pub fn addressed(&self, types: &mut Types, ty: Ty, value: Data) -> Data {
        let mut found = Vec::new();
        types.find_mailboxes(ty, &value, &mut found);
        let mut messages = found.into_iter().map(|(_, message)| message);
        types.with_known_keys(ty, value).with_mailboxes(&mut |mailbox| {
            let address = self.address_of(mailbox, messages.next());
            Mailbox::new(mailbox.id(), &MailboxOrigin::outside(&address), None, ())
        })
    }

    fn address_of(&self, mailbox: &Mailbox, message: Option<Ty>) -> String {
        if let Some(forward) = forward_of(mailbox) {
            return forward.address().into();
        }
        let Entries { addresses, given, .. } = &mut *self.lock();
        if let Some(address) = addresses.get(&mailbox.id()) {
            return address.as_str().into();
        }
        // Clearing out only when it would grow keeps the cost constant for each mailbox.
        if given.len() == given.capacity() {
            given.retain(|_, (weak, _)| !weak.is_freed());
            given.reserve(given.len());
        }
        given.extend(message.map(|message| (mailbox.id(), (mailbox.downgrade(), message))));
        Address::of_reply(&self.process, mailbox.id()).as_str().into()
    }

    /// A value from another process.
    pub fn read(&self, types: &mut Types, ty: Ty, value: &json::Text) -> Result<Data, Misfit> {
        value.read_with(types, ty, &mut |types, named| self.resolve(types, &named))
    }

    fn resolve(&self, types: &mut Types, named: &Named) -> Result<Mailbox, String> {
        let address = Address::parse_mailbox(named.name)?;
        let Some((mailbox, message)) = self.find(named.name) else {
            let (id, forward) = (address.mailbox_id(), self.outbox.towards(address, named.message));
            return Ok(outside_mailbox(id, named.name, Some(forward)));
        };
        let are_the_same =
            *self.lock().compared.entry([message, named.message]).or_insert_with(|| {
                let both = types.portable(message).zip(types.portable(named.message));
                both.is_some_and(|(own, wanted)| own.difference(&wanted, ["", ""]).is_none())
            });
        match are_the_same {
            true => Ok(mailbox),
            false => Err(format!("the mailbox `{}` takes `{}`", named.name, types.show(message))),
        }
    }
}
