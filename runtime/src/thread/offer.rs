//! What a thread that stands at a prefix offers, and what passes when the offer is taken.

use itertools::Itertools;
use spiplus_compiler::Site;
use spiplus_compiler::code::{Code, Prefix, Slot};
use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::program::{Label, Verb};
use spiplus_trace::{Action, Waiting};

use super::state::{Chan, ThreadState, Value};
use crate::channel::{Address, Role};

/// What passes in a synchronisation.
#[derive(Clone)]
pub(crate) enum Message {
    Data(Data),
    /// The channel that a `send` makes.
    Endpoint(Chan),
    /// The channel that a `request` makes.
    Session(Chan),
    Label(Label),
    /// Also stands for nothing, in a step that passes nothing.
    Close,
    Some,
    /// Also stands for the lack of a message, in the `idle` step.
    None,
}

/// Siblings move on together when their offers are equal: the paper's ⋈.
#[derive(Clone, PartialEq)]
pub(crate) enum Offer {
    /// The active side of a synchronisation. A new endpoint does not count as something `Said`.
    Say(Address, Action, Option<Said>),
    /// The passive side.
    Hear(Address),
    /// The ends are sorted, so that `link a b` equals `link b a`.
    Link([Address; 2]),
    Print(Data),
    After(Data),
    Progress(Data),
    Post(Mailbox, Data),
    /// With an `else`, the thread also offers `idle`.
    Take(Mailbox),
    Idle,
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
        Prefix::Link { .. }
        | Prefix::Print { .. }
        | Prefix::After { .. }
        | Prefix::Progress { .. }
        | Prefix::Post { .. }
        | Prefix::Take { .. }
        | Prefix::Idle => None,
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
            Prefix::Progress { line } => Self::Progress(thread.data(line).clone()),
            Prefix::Post { to, value } => {
                Self::Post(thread.mailbox(to).clone(), thread.peek(value).data().clone())
            }
            Prefix::Take { from, .. } => Self::Take(thread.mailbox(from).clone()),
            Prefix::Idle => Self::Idle,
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

/// The prefix that `thread` stands at, with its label or value, as reports show it.
pub(crate) fn describe(thread: &ThreadState, code: &Code) -> Waiting {
    let (program, node) = (&code.program, thread.node(code));
    let Some(verb) = thread.prefix(code).and(node.form.verb()) else {
        return Waiting { site: node.site, prefix: Verb::Fault.keyword().into() };
    };
    let subject = node.form.subject().map(|(_, on)| program.name_of(on.var).to_string());
    let operands = match Offer::of(thread, code) {
        Offer::Say(_, _, Some(Said::Label(label))) => Some(program.types.labels[label].to_string()),
        Offer::Say(_, _, Some(Said::Data(data)))
        | Offer::Print(data)
        | Offer::After(data)
        | Offer::Progress(data) => Some(data.brief()),
        Offer::Post(mailbox, data) => Some(format!("{} to {mailbox}", data.brief())),
        Offer::Take(mailbox) => Some(format!("from {mailbox}")),
        _ => None,
    };
    let prefix = [verb.keyword().to_owned()].into_iter().chain(subject).chain(operands).join(" ");
    Waiting { site: node.site, prefix }
}
