//! Offers: what a thread's prefix wants.
//!
//! A thread of the program makes one offer, apart from `idle`, which depends on that thread alone.

use spiplus_compiler::Program;
use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::program::{Form, Label, NodeId, Use, Var};
use spiplus_trace::{Action, Lineage};

use crate::state::{Channel, Thread};

/// Equality is the paper's ⋈.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Offer {
    Output(Channel, Message),
    /// Matches any output on the channel: the types ensure that it is of the right kind.
    Input(Channel),
    /// The ends are sorted.
    Link([Channel; 2]),
    Print(Data),
    After(Data),
    Progress(Data),
    Post(Mailbox, Data),
    /// With an `else`, the thread also offers `idle`.
    Take(Mailbox),
    Idle,
    Fault(NodeId),
    /// An empty sibling offers to win.
    Finish(Lineage),
    /// A client outside the program goes away.
    Leave,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Message {
    Data(Data),
    Endpoint,
    Label(Label),
    Close,
    Some,
    None,
    Request,
}

impl Offer {
    /// `None` for what a trace does not count as a step.
    pub fn action(&self) -> Option<Action> {
        Some(match self {
            Self::Output(_, Message::Data(_) | Message::Endpoint) => Action::Send,
            Self::Output(_, Message::Label(_)) => Action::Select,
            Self::Output(_, Message::Close) => Action::Close,
            Self::Output(_, Message::Some) => Action::Some,
            Self::Output(_, Message::None) => Action::None,
            Self::Output(_, Message::Request) => Action::Request,
            Self::Link(_) => Action::Link,
            Self::Print(_) => Action::Print,
            Self::After(_) => Action::After,
            Self::Progress(_) => Action::Progress,
            Self::Post(..) => Action::Post,
            Self::Take(_) => Action::Take,
            Self::Idle => Action::Idle,
            Self::Fault(_) => Action::Fault,
            Self::Finish(_) => Action::Finish,
            Self::Input(_) | Self::Leave => return None,
        })
    }
}

/// The form that a thread of the program stands at, unless it has faulted there.
pub(crate) fn prefix<'p>(program: &'p Program, thread: &Thread) -> Option<&'p Form> {
    if let Some(Err(_)) = thread.computed {
        return None;
    }
    let node = thread.node()?;
    Some(&program.nodes[node].form)
}

/// `None` for an outside party, which may have several offers.
pub(crate) fn offer(program: &Program, thread: &Thread) -> Option<Offer> {
    let node = thread.node()?;
    let output = |on: &Use, message| Offer::Output(thread.channel(on.var), message);
    let mailbox = || Some(thread.target.as_ref()?.first_mailbox().clone());
    Some(match (&program.nodes[node].form, &thread.computed) {
        (_, Some(Err(_))) => Offer::Fault(node),
        (Form::Print { .. }, Some(Ok(line))) => Offer::Print(line.clone()),
        (Form::Progress { .. }, Some(Ok(line))) => Offer::Progress(line.clone()),
        (Form::Post { .. }, Some(Ok(data))) => Offer::Post(mailbox()?, data.clone()),
        (Form::Take { .. }, _) => Offer::Take(mailbox()?),
        (Form::Idle { .. }, _) => Offer::Idle,
        (Form::After { .. }, Some(Ok(delay))) => Offer::After(delay.clone()),
        (Form::Send { on, .. }, Some(Ok(data))) => output(on, Message::Data(data.clone())),
        (Form::Send { on, .. } | Form::SendNew { on, .. }, _) => output(on, Message::Endpoint),
        (Form::Select { on, arm }, _) => output(on, Message::Label(arm.label)),
        (Form::Close { on }, _) => output(on, Message::Close),
        (Form::Some { on, .. }, _) => output(on, Message::Some),
        (Form::None { on }, _) => output(on, Message::None),
        (Form::Request { on, .. }, _) => output(on, Message::Request),
        (Form::Link { ends, .. }, _) => {
            let [a, b] = ends.map(|end| thread.channel(end.var));
            Offer::Link([a.min(b), a.max(b)])
        }
        (passive, _) => Offer::Input(thread.channel(passive.subject()?.1.var)),
    })
}

/// The variable of the endpoint that a thread or an outside party acts on.
pub(crate) fn subject(program: &Program, thread: &Thread) -> Option<Var> {
    match thread.node() {
        Some(_) => Some(prefix(program, thread)?.subject()?.1.var),
        None => Some(thread.values.first()?.0),
    }
}
