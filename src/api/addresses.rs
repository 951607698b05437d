//! Carries the mailboxes of a value through serde, which itself passes on only their JSON.

use std::cell::RefCell;
use std::collections::HashMap;
use std::thread::LocalKey;

use spiplus_compiler::data::MailboxId;
use spiplus_runtime::Address;

thread_local! {
    /// Those of the value that this thread is decoding.
    static OFFERED: RefCell<HashMap<MailboxId, Address>> = RefCell::default();
    /// Those met so far in the value that this thread is encoding, if it is.
    static MET: RefCell<Option<Vec<Address>>> = RefCell::default();
}

/// Puts the earlier value back, also when serde panics.
struct Replaced<T: Default + 'static>(&'static LocalKey<RefCell<T>>, T);

impl<T: Default> Drop for Replaced<T> {
    fn drop(&mut self) {
        self.0.set(std::mem::take(&mut self.1));
    }
}

/// Has [`offered`] know `addresses` during `decode`.
pub fn offering<T>(addresses: &[Address], decode: impl FnOnce() -> T) -> T {
    let by_id = addresses.iter().map(|address| (address.mailbox().id(), address.clone()));
    let _outer = Replaced(&OFFERED, OFFERED.replace(by_id.collect()));
    decode()
}

pub fn offered(id: MailboxId) -> Option<Address> {
    OFFERED.with_borrow(|offered| offered.get(&id).cloned())
}

/// Also gives each address that `encode` has called [`meet`] with.
pub fn collecting<T>(encode: impl FnOnce() -> T) -> (T, Vec<Address>) {
    let _outer = Replaced(&MET, MET.replace(Some(Vec::new())));
    (encode(), MET.take().unwrap_or_default())
}

pub fn meet(address: &Address) {
    MET.with_borrow_mut(|met| {
        if let Some(met) = met {
            met.push(address.clone());
        }
    });
}
