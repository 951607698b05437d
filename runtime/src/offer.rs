//! What a thread that stands at a prefix wants.

use spiplus_compiler::Site;
use spiplus_compiler::code::{Code, Prefix, Slot};
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Label;
use spiplus_trace::Action;

use crate::channel::{Address, Chan};
use crate::thread::{ThreadState, Value};

/// The active party of a step decides what is said, and the passive one takes whatever comes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Active,
    Passive,
}

/// What passes in a synchronisation.
#[derive(Clone)]
pub(crate) enum Message {
    Data(Data),
    /// The channel that a `send` makes.
    Endpoint(Chan),
    /// The channel that a `request` makes.
    Session(Chan),
    Label(Label),
    Close,
    Some,
    None,
}

/// Siblings move on together when their offers are equal: the paper's ⋈.
#[derive(Clone, PartialEq)]
pub(crate) enum Offer {
    /// What is said is absent when it is the channel that the step makes.
    Say(Address, Action, Option<Said>),
    Hear(Address),
    /// The ends are in order.
    Link([Address; 2]),
    Print(Data),
    After(Data),
    Fault(Site),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Said {
    Data(Data),
    Label(Label),
}

/// The endpoint of a prefix that synchronises, and its role there.
#[inline]
pub(crate) fn subject(prefix: &Prefix) -> Option<(Slot, Role)> {
    match *prefix {
        Prefix::Send { on, .. }
        | Prefix::SendNew { on, .. }
        | Prefix::Select { on, .. }
        | Prefix::Close { on }
        | Prefix::Some { on }
        | Prefix::None { on }
        | Prefix::Request { on, .. } => Some((on, Role::Active)),
        Prefix::Recv { on, .. }
        | Prefix::Offer { on, .. }
        | Prefix::Wait { on }
        | Prefix::Expect { on, .. }
        | Prefix::Serve { on, .. }
        | Prefix::Deal { on } => Some((on, Role::Passive)),
        Prefix::Link { .. } | Prefix::Print { .. } | Prefix::After { .. } => None,
    }
}

impl Offer {
    pub fn of(thread: &ThreadState, code: &Code) -> Self {
        let Some(prefix) = thread.prefix(code) else { return Self::Fault(thread.node(code).site) };
        let at = |slot| thread.channel(slot).address();
        match *prefix {
            Prefix::Send { on, value, .. } => match thread.peek(value) {
                Value::Data(data) => {
                    Self::Say(at(on), Action::Send, Some(Said::Data(data.clone())))
                }
                _ => Self::Say(at(on), Action::Send, None),
            },
            Prefix::SendNew { on, .. } => Self::Say(at(on), Action::Send, None),
            Prefix::Select { on, label } => {
                Self::Say(at(on), Action::Select, Some(Said::Label(label)))
            }
            Prefix::Close { on } => Self::Say(at(on), Action::Close, None),
            Prefix::Some { on } => Self::Say(at(on), Action::Some, None),
            Prefix::None { on } => Self::Say(at(on), Action::None, None),
            Prefix::Request { on, .. } => Self::Say(at(on), Action::Request, None),
            Prefix::Recv { on, .. }
            | Prefix::Offer { on, .. }
            | Prefix::Wait { on }
            | Prefix::Expect { on, .. }
            | Prefix::Serve { on, .. }
            | Prefix::Deal { on } => Self::Hear(at(on)),
            Prefix::Link { ends: [a, b], .. } => Self::Link([at(a).min(at(b)), at(a).max(at(b))]),
            Prefix::Print { line } => Self::Print(thread.data(line).clone()),
            Prefix::After { milliseconds } => Self::After(thread.data(milliseconds).clone()),
        }
    }

    pub fn on_channel(&self) -> Option<(Address, Role)> {
        match *self {
            Self::Say(channel, ..) => Some((channel, Role::Active)),
            Self::Hear(channel) => Some((channel, Role::Passive)),
            _ => None,
        }
    }
}

impl Message {
    pub fn action(&self) -> Action {
        match self {
            Self::Data(_) | Self::Endpoint(_) => Action::Send,
            Self::Session(_) => Action::Request,
            Self::Label(_) => Action::Select,
            Self::Close => Action::Close,
            Self::Some => Action::Some,
            Self::None => Action::None,
        }
    }

    #[inline(always)]
    pub fn value(&self) -> Value {
        match self {
            Self::Data(data) => Value::Data(data.clone()),
            Self::Endpoint(channel) | Self::Session(channel) => Value::Channel(channel.clone()),
            _ => Value::Empty,
        }
    }
}
