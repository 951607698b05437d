//! What a thread's prefix wants.

use spiplus_compiler::data::Data;
use spiplus_compiler::program::{Form, Label, NodeId};
use spiplus_trace::{Action, Lineage};

use crate::machine::Machine;
use crate::state::{Channel, Place, Thread, Value};

/// Equality is the paper's ⋈.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Offer {
    Say(Channel, Said),
    /// The types make whatever is said on the channel the right thing to hear.
    Hear(Channel),
    /// The ends are in order.
    Link([Channel; 2]),
    Print(Data),
    After(Data),
    Fault(NodeId),
    /// An empty sibling offers to win.
    Finish(Lineage),
    /// A client outside the program goes away.
    Leave,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Said {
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
            Self::Say(_, Said::Data(_) | Said::Endpoint) => Action::Send,
            Self::Say(_, Said::Label(_)) => Action::Select,
            Self::Say(_, Said::Close) => Action::Close,
            Self::Say(_, Said::Some) => Action::Some,
            Self::Say(_, Said::None) => Action::None,
            Self::Say(_, Said::Request) => Action::Request,
            Self::Link(_) => Action::Link,
            Self::Print(_) => Action::Print,
            Self::After(_) => Action::After,
            Self::Fault(_) => Action::Fault,
            Self::Finish(_) => Action::Finish,
            Self::Hear(_) | Self::Leave => return None,
        })
    }
}

impl<'p> Machine<'p> {
    /// The form that a thread of the program stands at, unless it has faulted there.
    pub(crate) fn prefix(&self, thread: &Thread) -> Option<&'p Form> {
        let node = thread.node().filter(|_| !matches!(thread.computed, Some(Err(_))))?;
        Some(&self.program.nodes[node].form)
    }

    /// `None` for an outside party, which has [offers](Machine::outside_offers) to choose from.
    pub(crate) fn offer(&self, thread: &Thread) -> Option<Offer> {
        let Place::Node(node) = thread.place else { return None };
        let say =
            |on: &spiplus_compiler::program::Use, said| Offer::Say(thread.channel(on.var), said);
        Some(match (&self.program.nodes[node].form, &thread.computed) {
            (_, Some(Err(_))) => Offer::Fault(node),
            (Form::Print { .. }, Some(Ok(line))) => Offer::Print(line.clone()),
            (Form::After { .. }, Some(Ok(delay))) => Offer::After(delay.clone()),
            (Form::Send { on, .. }, Some(Ok(data))) => say(on, Said::Data(data.clone())),
            (Form::Send { on, value, .. }, None) => match self.argument(thread, *value) {
                Ok(Value::Data(data)) => say(on, Said::Data(data)),
                _ => say(on, Said::Endpoint),
            },
            (Form::SendNew { on, .. }, _) => say(on, Said::Endpoint),
            (Form::Select { on, arm }, _) => say(on, Said::Label(arm.label)),
            (Form::Close { on }, _) => say(on, Said::Close),
            (Form::Some { on, .. }, _) => say(on, Said::Some),
            (Form::None { on }, _) => say(on, Said::None),
            (Form::Request { on, .. }, _) => say(on, Said::Request),
            (Form::Link { ends, .. }, _) => {
                let [a, b] = ends.map(|end| thread.channel(end.var));
                Offer::Link([a.min(b), a.max(b)])
            }
            (passive, _) => Offer::Hear(thread.channel(passive.subject()?.1.var)),
        })
    }

    /// The channel that `thread` is a server on.
    pub(crate) fn served(&self, thread: &Thread) -> Option<Channel> {
        match self.prefix(thread) {
            Some(Form::Serve { on, .. }) => Some(thread.channel(on.var)),
            Some(_) => None,
            None => self.served_from_outside(thread),
        }
    }
}
