//! The events of a run, which the runtime and the reference machine both produce.
//!
//! In a trace, a thread's birth comes before any event that names it, and an end comes last.

use std::fmt;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use spiplus_compiler::data::{Data, MailboxId};
use spiplus_compiler::typed::Resolve;
use spiplus_compiler::types::{Ty, Types};
use spiplus_compiler::{Name, Site};

use crate::json;

/// Names a thread by its descent from the first thread, which no schedule changes.
///
/// A thread numbers its children in the order in which it starts them: the parts of a `|`, `+` or
/// `new`; one for each element of a `for` or `choose`; the part of a `send ... new` that keeps the
/// new endpoint; the link that hands an endpoint over; a `none` for each cancelled endpoint; each
/// copy of a server; the thread that holds the resources of a `share`, and then one for each of its
/// aliases. Each mailbox that it makes takes a number too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lineage(u64);

impl Lineage {
    pub const ROOT: Self = Self(0);

    /// The outside party for a parameter of `main` counts as this child of the first thread. The
    /// numbers go down from the top, clear of those of real children.
    pub fn nth_of_outside(parameter: usize) -> u32 {
        u32::MAX - parameter as u32
    }

    /// The id of the mailbox that has this descent.
    #[inline]
    pub fn mailbox(self) -> MailboxId {
        MailboxId(self.0)
    }

    #[inline]
    pub fn child(self, nth: u32) -> Self {
        let mixed = (self.0 ^ (self.0 >> 29))
            .wrapping_add(u64::from(nth) + 1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self((mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93))
    }
}

/// A thread. A sibling is named by the thread that it started as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ThreadId {
    pub lineage: Lineage,
    /// What a trace calls it: threads count up from 0 as they start.
    pub number: u64,
}

pub type Threads = SmallVec<[ThreadId; 1]>;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Send,
    Select,
    Close,
    Some,
    None,
    Request,
    Print,
    Fault,
    Link,
    #[default]
    Finish,
    After,
    Post,
    Take,
    Idle,
    Progress,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Payload {
    Label(Name),
    /// What was sent, the line that was printed, a fault's message or a timer's milliseconds.
    Value(Data),
    /// A value with parts that was read from a trace, which has no types.
    Written(Box<Written>),
    /// Which of a `share`'s resources was taken, from 1, and where it is written.
    Resource {
        position: u32,
        site: Site,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Written {
    pub json: json::Text,
    /// As `Data::brief` writes it.
    pub text: String,
}

/// What a `post` or a `take` does to its mailbox.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mail {
    pub mailbox: MailboxId,
    /// How many messages were posted to the mailbox before this one. It links a take to its post.
    pub message: u64,
    pub delivery: Delivery,
}

/// A message between two processes. The traces of both have it under the same name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Crossing {
    Sent(String),
    Received(String),
}

/// What the flaws of a mailbox have done in one step. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Delivery {
    /// How many messages stood before the one that was taken.
    pub position: usize,
    pub is_lost: bool,
    /// The message was taken, and also left there.
    pub is_duplicated: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub action: Action,
    /// Where the prefixes are written: sorted, and without repeats.
    pub sites: SmallVec<[Site; 2]>,
    /// Since the start of the run.
    pub nanoseconds: u64,
    /// The threads that acted: one for each kept sibling. None if it was a party outside the program.
    pub from: Threads,
    /// The threads that received.
    pub to: Threads,
    /// The name of the channel or the mailbox.
    pub channel: Option<Name>,
    pub mail: Option<Box<Mail>>,
    pub crossing: Option<Box<Crossing>>,
    pub payload: Option<Payload>,
    pub kept: Vec<ThreadId>,
    pub dropped: Vec<Dropped>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dropped {
    pub sibling: ThreadId,
    pub waiting: Vec<Waiting>,
}

/// A prefix that a thread stands at.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Waiting {
    pub site: Site,
    /// Such as `select s peek`.
    pub prefix: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Birth {
    pub thread: ThreadId,
    /// The parent, and how many children it had before. The first thread has none.
    pub parent: Option<(ThreadId, u32)>,
    pub proc: Name,
    pub site: Site,
    pub is_sibling: bool,
    /// For a thread that `choose` or `for` starts: its element, as `Data::brief` writes it.
    pub element: Option<String>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Done,
    Fault,
    Stall,
    Livelock,
    Limit,
    Stopped,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Birth(Birth),
    Step(Step),
    /// Two siblings have become equal, and are one from now on.
    Merge {
        kept: ThreadId,
        gone: ThreadId,
    },
    /// A server under a choice has no clients left.
    Retire(ThreadId),
    /// The steps from here to the end are one round of a livelock.
    Loop,
    End(Status),
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Select => "select",
            Self::Close => "close",
            Self::Some => "some",
            Self::None => "none",
            Self::Request => "request",
            Self::Print => "print",
            Self::Fault => "fault",
            Self::Link => "link",
            Self::Finish => "finish",
            Self::After => "after",
            Self::Post => "post",
            Self::Take => "take",
            Self::Idle => "idle",
            Self::Progress => "progress",
        }
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Fault => "fault",
            Self::Stall => "stall",
            Self::Livelock => "livelock",
            Self::Limit => "limit",
            Self::Stopped => "stopped",
        }
    }
}

impl Dropped {
    pub fn reason(&self) -> String {
        match &self.waiting[..] {
            [] => "it had nothing left to do".into(),
            waiting => format!(
                "it was waiting at {}",
                itertools::join(waiting.iter().map(|waiting| &waiting.prefix), " and ")
            ),
        }
    }
}

impl Event {
    pub fn step(&self) -> Option<&Step> {
        if let Self::Step(step) = self { Some(step) } else { None }
    }
}

impl Step {
    /// Such as `select s buy at 10:3, 22:5`.
    pub fn placed(&self, sources: &spiplus_compiler::Sources) -> impl fmt::Display {
        const SHOWN: usize = 8;
        fmt::from_fn(move |f| {
            write!(f, "{self}")?;
            for (index, &site) in self.sites.iter().take(SHOWN).enumerate() {
                write!(f, "{} {}", if index == 0 { " at" } else { "," }, sources.show(site))?;
            }
            f.write_str(if self.sites.len() > SHOWN { ", ..." } else { "" })
        })
    }

    /// Such as ` (10:3, 22:5)`, to follow a sentence. Empty for a step with no site.
    pub fn places(&self, sources: &spiplus_compiler::Sources) -> String {
        const SHOWN: usize = 4;
        let sites = self.sites.iter().take(SHOWN).map(|&site| sources.show(site));
        match self.sites.len() {
            0 => String::new(),
            1..=SHOWN => format!(" ({})", itertools::join(sites, ", ")),
            _ => format!(" ({}, ...)", itertools::join(sites, ", ")),
        }
    }

    /// Whether the action and its label or value are the same, wherever they are written.
    pub fn says_the_same(&self, other: &Self) -> bool {
        let flaws = |step: &Self| Delivery { position: 0, ..step.delivery() };
        self.action == other.action
            && flaws(self) == flaws(other)
            && match (&self.payload, &other.payload) {
                (
                    Some(Payload::Resource { position: a, .. }),
                    Some(Payload::Resource { position: b, .. }),
                ) => a == b,
                (Some(Payload::Value(value)), Some(Payload::Written(written)))
                | (Some(Payload::Written(written)), Some(Payload::Value(value))) => {
                    written.json.stands_for(value)
                }
                (a, b) => a == b || (self.action == Action::Fault && self.from.len() > 1),
            }
    }

    /// Whether it is a post by a party outside the program.
    pub fn is_an_arrival(&self) -> bool {
        self.action == Action::Post && self.sites.is_empty()
    }

    /// Gives a value that came from outside the one of the `candidates` types that it was written
    /// from. Only that way can a mailbox in it be found, or a post be taken again.
    pub fn read_value(&mut self, types: &mut Types, candidates: &[Ty], resolve: &mut Resolve) {
        if let Some(Payload::Written(written)) = &self.payload
            && (self.is_an_arrival() || self.action == Action::Send)
        {
            let mut values =
                candidates.iter().filter_map(|&ty| written.json.read_with(types, ty, resolve).ok());
            if let Some(value) = values.find(|value| value.brief() == written.text) {
                self.payload = Some(Payload::Value(value));
            }
        }
    }

    pub fn delivery(&self) -> Delivery {
        self.mail.as_ref().map(|mail| mail.delivery).unwrap_or_default()
    }

    /// The threads on both sides.
    pub fn threads(&self) -> impl Iterator<Item = ThreadId> {
        self.from.iter().chain(&self.to).copied()
    }
}

impl Payload {
    pub fn is_value(&self, value: &Data) -> bool {
        match self {
            Self::Value(own) => own == value,
            Self::Written(written) => written.json.stands_for(value),
            Self::Label(_) | Self::Resource { .. } => false,
        }
    }

    /// The value that it is, if that is of type `ty`.
    pub fn value_of_type(&self, types: &mut Types, ty: Ty) -> Option<Data> {
        match self {
            Self::Value(value) => types.admits(ty, value).then(|| value.clone()),
            Self::Written(written) => written.json.read(types, ty).ok(),
            Self::Label(_) | Self::Resource { .. } => None,
        }
    }
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Label(label) => label.fmt(f),
            Self::Value(data @ Data::Compound(_)) => data.brief().fmt(f),
            Self::Value(data) => data.literal().fmt(f),
            Self::Written(written) => written.text.fmt(f),
            Self::Resource { position, .. } => write!(f, "resource {position}"),
        }
    }
}

/// Such as `select s buy`.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.action.name())?;
        if let Some(channel) = &self.channel {
            write!(f, " {channel}")?;
        }
        if let Some(payload) = &self.payload {
            write!(f, " {payload}")?;
        }
        match self.delivery() {
            Delivery { is_lost: true, .. } => f.write_str(" (lost)"),
            Delivery { is_duplicated: true, .. } => f.write_str(" (duplicated)"),
            _ => Ok(()),
        }
    }
}
