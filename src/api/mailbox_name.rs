//! A mailbox inside a message, as Rust code holds it.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::{RefUnwindSafe, UnwindSafe};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use spiplus_compiler::data::MailboxId;
use spiplus_runtime::Address;

use super::addresses;
use super::error::{Error, ErrorKind};
use super::value::Value;

/// A mailbox inside a message, such as an address to reply to.
///
/// One from [`Value::decode`] or [`Mailbox::name`](crate::Mailbox::name) can be posted to, and can
/// go into any message to the same run. It does not keep that run from stalling or finishing, but
/// does keep its memory. Two are equal if they stand for the same mailbox of a run.
#[derive(Clone)]
pub struct MailboxName {
    written: Written,
    /// Absent if it was read from JSON that came from no run.
    address: Option<Address>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Written {
    mailbox: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
}

impl MailboxName {
    pub(crate) fn of(address: Address) -> Self {
        let mailbox = address.mailbox();
        let written = Written { mailbox: mailbox.to_string(), id: Some(mailbox.id().to_string()) };
        Self { written, address: Some(address) }
    }

    /// Adds a message at the back. One of the wrong type is an [`ErrorKind::Protocol`] error.
    pub fn post(&self, message: &impl Serialize) -> Result<(), Error> {
        let lost = || format!("`{}` has not come from a run", self.written.mailbox);
        let address = self.address.as_ref().ok_or_else(|| Error::new(ErrorKind::Usage, lost()))?;
        post(address, &Value::encode(message)?)
    }
}

pub(crate) fn post(address: &Address, message: &Value) -> Result<(), Error> {
    let (holder, ty) = (address.holder(), address.message());
    let data = message.for_a_run(holder, ty).map_err(|misfit| {
        let (name, ty) = (address.mailbox(), holder.with_types(|types| types.show(ty)));
        let text = format!("`{name}` takes messages of type `{ty}`, but {misfit}");
        Error::new(ErrorKind::Protocol, text)
    })?;
    address.post(data).map_err(|ending| Error::from_ending(&ending, holder.sources()))
}

impl Serialize for MailboxName {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if let Some(address) = &self.address {
            addresses::meet(address);
        }
        self.written.serialize(out)
    }
}

impl<'de> Deserialize<'de> for MailboxName {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let written = Written::deserialize(input)?;
        let address = written.id.as_deref().and_then(MailboxId::parse).and_then(addresses::offered);
        Ok(Self { written, address })
    }
}

impl PartialEq for MailboxName {
    fn eq(&self, other: &Self) -> bool {
        self.written == other.written
    }
}

impl Eq for MailboxName {}

// A post is one step, which a panic cannot leave half done.
impl UnwindSafe for MailboxName {}
impl RefUnwindSafe for MailboxName {}

impl Ord for MailboxName {
    fn cmp(&self, other: &Self) -> Ordering {
        self.written.cmp(&other.written)
    }
}

impl PartialOrd for MailboxName {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for MailboxName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.written.hash(state);
    }
}

impl fmt::Debug for MailboxName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("MailboxName").field("mailbox", &self.written.mailbox).finish()
    }
}
