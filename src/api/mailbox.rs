//! A mailbox that Rust code shares with a running proc.

use std::fmt;
use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_runtime::{Ending, MailboxPort};

use super::error::{Error, ErrorKind};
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
pub struct Mailbox {
    code: Arc<Code>,
    port: Arc<MailboxPort>,
}

impl Mailbox {
    pub(crate) fn new(code: Arc<Code>, port: MailboxPort) -> Self {
        Self { code, port: Arc::new(port) }
    }

    /// Adds a message at the back. One of the wrong type is an [`ErrorKind::Protocol`] error.
    pub fn post(&self, message: impl Into<Value>) -> Result<(), Error> {
        let (message, name) = (message.into(), self.port.name());
        let data = self.port.with_type(|types, ty| {
            message.typed(types, ty).map_err(|misfit| {
                let text =
                    format!("`{name}` takes messages of type `{}`, but {misfit}", types.show(ty));
                Error::new(ErrorKind::Protocol, text)
            })
        })?;
        self.port.post(data).map_err(|ending| self.error(&ending))
    }

    /// Waits for a message, and removes the one at the front. If it is cancelled, it has taken none.
    pub async fn take(&self) -> Result<Value, Error> {
        self.port.take().await.map(Value::of).map_err(|ending| self.error(&ending))
    }

    /// Generated code calls this before it wraps a mailbox.
    #[doc(hidden)]
    pub fn check_generated(&self, title: &str, fingerprint: &str) -> Result<(), Error> {
        self.port.with_type(|types, ty| match types.fingerprint(ty) {
            Ok(actual) if actual.to_string() == fingerprint => Ok(()),
            _ => {
                let actual = format!("mailbox<{}>", types.show(ty));
                Err(Error::out_of_date(title, self.port.name(), &actual))
            }
        })
    }

    fn error(&self, ending: &Ending) -> Error {
        Error::from_ending(ending, &self.code.program.sources)
    }
}

impl fmt::Debug for Mailbox {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Mailbox").field(&self.port.name()).finish()
    }
}
