//! A mailbox as a value: its identity and its name. Its messages belong to whoever runs the program.

use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Weak};

use super::summary::mix;
use crate::source::{FileId, Name, Span};

/// Tells a mailbox from the others of its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MailboxId(pub u64);

/// What may go wrong in a mailbox while a program is tested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flaws {
    pub is_lossy: bool,
    pub is_unordered: bool,
    pub is_duplicating: bool,
}

/// What the source says of the mailboxes that one declaration makes.
#[derive(Clone, Debug)]
pub struct MailboxOrigin {
    pub name: Name,
    /// The place of the name.
    pub span: Span,
    pub flaws: Flaws,
}

impl MailboxOrigin {
    /// For a mailbox that the program does not make, and that has no place in it.
    pub fn outside(name: &str) -> Self {
        let span = Span { file: FileId::ROOT, start: 0, end: 0 };
        Self { name: name.into(), span, flaws: Flaws::default() }
    }
}

/// In hexadecimal, since many readers of JSON would round a number of this size.
impl fmt::Display for MailboxId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl MailboxId {
    pub fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().map(Self)
    }
}

/// Two are equal if their ids are. The hash leaves the id out, so renaming does not change it.
#[derive(Clone)]
pub struct Mailbox(Arc<Parts>);

pub struct WeakMailbox(Weak<Parts>);

struct Parts {
    id: MailboxId,
    origin: MailboxOrigin,
    /// Its position, if it was made in a list.
    index: Option<u32>,
    queue: Box<dyn Any + Send + Sync>,
}

impl Mailbox {
    /// `queue` is of a type from a higher layer, and is dropped with the last copy of the mailbox.
    pub fn new(
        id: MailboxId,
        origin: &MailboxOrigin,
        index: Option<u32>,
        queue: impl Any + Send + Sync,
    ) -> Self {
        Self(Arc::new(Parts { id, origin: origin.clone(), index, queue: Box::new(queue) }))
    }

    /// One like this with another id, and no queue.
    pub fn renamed(&self, id: MailboxId) -> Self {
        Self::new(id, &self.0.origin, self.0.index, ())
    }

    #[inline]
    pub fn id(&self) -> MailboxId {
        self.0.id
    }

    pub fn origin(&self) -> &MailboxOrigin {
        &self.0.origin
    }

    #[inline]
    pub fn flaws(&self) -> Flaws {
        self.0.origin.flaws
    }

    #[inline]
    pub fn queue<Q: Any>(&self) -> &Q {
        self.0.queue.downcast_ref().expect("a mailbox stays with the machine that made it")
    }

    pub fn has_a_queue<Q: Any>(&self) -> bool {
        self.0.queue.is::<Q>()
    }

    pub fn downgrade(&self) -> WeakMailbox {
        WeakMailbox(Arc::downgrade(&self.0))
    }

    /// How many copies of it there are.
    pub fn owners(&self) -> usize {
        Arc::strong_count(&self.0)
    }

    /// A hash of where it was made, and of its position there.
    pub fn digest(&self) -> u64 {
        let Span { file, start, .. } = self.0.origin.span;
        let place = u64::from(file.raw()) << 32 | u64::from(start);
        mix(mix(place) ^ self.0.index.map_or(u64::MAX, u64::from))
    }
}

impl WeakMailbox {
    pub fn upgrade(&self) -> Option<Mailbox> {
        self.0.upgrade().map(Mailbox)
    }

    #[inline]
    pub fn is_freed(&self) -> bool {
        self.0.strong_count() == 0
    }
}

impl PartialEq for Mailbox {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Mailbox {}

/// A program cannot see this order.
impl Ord for Mailbox {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id().cmp(&other.id())
    }
}

impl PartialOrd for Mailbox {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Mailbox {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

/// Such as `inbox`, or `ring[3]`.
impl fmt::Display for Mailbox {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.origin.name)?;
        self.0.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

impl fmt::Debug for Mailbox {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}#{:x}", self.id().0)
    }
}
