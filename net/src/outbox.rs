//! The messages that a run has posted to other processes, on their way to the server.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use async_channel::{Receiver, Sender};
use serde::{Deserialize, Serialize};
use spiplus_compiler::data::Data;
use spiplus_compiler::typed::Portable;
use spiplus_compiler::types::Ty;
use spiplus_runtime::Forward;

use crate::address::Address;
use crate::value::Value;

/// What goes to the subject of a mailbox: a post, or a question that gets a [`Verdict`].
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mail {
    #[serde(default, deserialize_with = "Value::present", skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    /// What the sender's trace calls the post.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// Whether the messages are of this type. A question without one asks only for room.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub ty: Option<Portable>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Verdict {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

pub(crate) struct Posted {
    pub to: Arc<Address>,
    pub message: Data,
    pub ty: Ty,
    pub id: Option<String>,
}

/// A queue of posts. Its length is bounded by the run's limit on messages.
#[derive(Clone)]
pub(crate) struct Outbox {
    sender: Sender<Posted>,
    /// With `posted`, it gives each post a name that no other has.
    name: Arc<str>,
    posted: Arc<AtomicU64>,
    is_unclaimed: Arc<AtomicBool>,
}

/// Stands for one mailbox in another process.
struct Remote {
    outbox: Outbox,
    to: Arc<Address>,
    ty: Ty,
}

impl Outbox {
    pub fn new(name: &str) -> (Self, Receiver<Posted>) {
        let (sender, receiver) = async_channel::unbounded();
        let (posted, is_unclaimed) = Default::default();
        (Self { sender, name: name.into(), posted, is_unclaimed }, receiver)
    }

    /// Whether the wait for somebody to take these posts has been in vain.
    pub fn set_unclaimed(&self, is_unclaimed: bool) {
        self.is_unclaimed.store(is_unclaimed, Ordering::Relaxed);
    }

    /// For messages of type `ty`.
    pub fn towards(&self, to: Address, ty: Ty) -> Arc<dyn Forward> {
        Arc::new(Remote { outbox: self.clone(), to: Arc::new(to), ty })
    }
}

impl Forward for Remote {
    fn address(&self) -> &str {
        self.to.as_str()
    }

    fn backlog(&self) -> usize {
        self.outbox.sender.len()
    }

    fn is_behind(&self) -> bool {
        const FAR: usize = 1 << 14;
        // A protocol goes on at full speed without a party that is not there.
        self.backlog() >= FAR && !self.outbox.is_unclaimed.load(Ordering::Relaxed)
    }

    fn forward(&self, message: Data, is_traced: bool) -> Option<String> {
        let Outbox { sender, name, posted, .. } = &self.outbox;
        let id = is_traced.then(|| format!("{name}/{}", posted.fetch_add(1, Ordering::Relaxed)));
        // It is closed only once the run is over.
        let _ =
            sender.try_send(Posted { to: self.to.clone(), message, ty: self.ty, id: id.clone() });
        id
    }
}
