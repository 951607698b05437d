//! A mailbox that Rust code shares with a running proc.

use std::fmt;
use std::sync::Arc;

use spiplus_runtime::{MailboxPort, forward_of};

use super::error::{Error, ErrorKind};
use super::mailbox_name::{MailboxName, post};
use super::value::Value;

/// A mailbox parameter of a running proc. A clone is the same mailbox.
///
/// Its holder could post at any time. So while any clone is left, the run takes no `idle` step,
/// does not stall, and does not finish.
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), spiplus::Error> {
/// let program = spiplus::Program::compile(
///     "proc Double(inbox: mailbox<int>, outbox: mailbox<int>) =
///        take n from inbox { post 2 * n to outbox; Double(inbox, outbox) } else { done }",
/// )?;
/// let mut run = program.proc("Double").start()?;
/// let (inbox, outbox) = (run.mailbox("inbox")?, run.mailbox("outbox")?);
/// inbox.post(21)?;
/// assert_eq!(outbox.take().await?, 42.into());
/// drop((inbox, outbox));
/// run.finish().await
/// # }
/// ```
#[derive(Clone)]
pub struct Mailbox(Arc<MailboxPort>);

impl Mailbox {
    pub(crate) fn new(port: MailboxPort) -> Self {
        Self(Arc::new(port))
    }

    /// Adds a message at the back. One of the wrong type is an [`ErrorKind::Protocol`] error.
    pub fn post(&self, message: impl Into<Value>) -> Result<(), Error> {
        post(self.0.address(), &message.into())
    }

    /// Waits for a message, and removes the one at the front. If it is cancelled, it has taken none.
    /// A name that another process owns has nothing to take, and that is an [`ErrorKind::Usage`] error.
    pub async fn take(&self) -> Result<Value, Error> {
        let (address, name) = (self.0.address(), self.0.name());
        if forward_of(address.mailbox()).is_some() {
            let text = format!("the posts to `{name}` go elsewhere; bind it with `own_mailbox`");
            return Err(Error::new(ErrorKind::Usage, text));
        }
        match self.0.take().await {
            Ok(data) => Ok(Value::received(data, address.message(), address.holder())),
            Err(ending) => Err(Error::from_ending(&ending, address.holder().sources())),
        }
    }

    /// What stands for it in a message to its own run, such as an address to reply to.
    pub fn name(&self) -> MailboxName {
        MailboxName::of(self.0.address().clone())
    }

    /// Generated code calls this before it wraps a mailbox.
    #[doc(hidden)]
    pub fn check_generated(&self, title: &str, fingerprint: &str) -> Result<(), Error> {
        let (address, ty) = (self.0.address(), self.0.address().message());
        address.holder().with_types(|types| match types.fingerprint(ty) {
            Ok(actual) if actual.to_string() == fingerprint => Ok(()),
            _ => {
                let actual = format!("mailbox<{}>", types.show(ty));
                Err(Error::out_of_date(title, self.0.name(), &actual))
            }
        })
    }
}

impl fmt::Debug for Mailbox {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Mailbox").field(&self.0.name()).finish()
    }
}
