//! The forms of the processes in a program.
//!
//! Forms refer to each other by index, so nothing recurses to drop them. The lists `dead` and
//! `captures` are sorted.

use index_vec::define_index_type;

use super::expr::{Case, ExprId, PatternId, Var};
use super::verb::Verb;
use crate::data::MailboxOrigin;
use crate::source::Span;
use crate::types::{Label, Ty};

define_index_type! { pub struct ProcId = u32; }
define_index_type! { pub struct NodeId = u32; }
/// An occurrence of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub var: Var,
    pub span: Span,
}

/// The continuation of a form: the node that the same thread runs next.
#[derive(Debug)]
pub struct Next {
    pub node: NodeId,
    /// The variables that the thread holds here and does not use again.
    pub dead: Box<[Var]>,
}

/// A new thread.
#[derive(Debug)]
pub struct Part {
    pub node: NodeId,
    /// Its free variables, in order.
    pub captures: Box<[Var]>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Arm {
    pub label: Label,
    pub span: Span,
    pub next: Next,
}

/// A thread for each element of `source`. The captures of `body` include those variables of
/// `pattern` that it uses.
#[derive(Debug)]
pub struct Each {
    pub pattern: PatternId,
    pub source: ExprId,
    pub body: Part,
}

/// What an `expect` does on `none`.
#[derive(Debug)]
pub enum Failure {
    /// Starts a thread at the `none` node `cancel` for each of `endpoints`.
    Cancel {
        endpoints: Vec<Var>,
        stated: Option<Vec<Use>>,
        cancel: NodeId,
    },
    Handle(Next),
}

#[derive(Debug)]
pub enum Form {
    Done,
    Parallel(Vec<Part>),
    Choice(Vec<Part>),
    New {
        channel: Var,
        annotation: Option<Ty>,
        sides: [Part; 2],
    },
    Call {
        callee: ProcId,
        args: Vec<ExprId>,
    },
    Let {
        var: Var,
        value: ExprId,
        next: Next,
    },
    If {
        condition: ExprId,
        then: Next,
        otherwise: Next,
    },
    Assert {
        condition: ExprId,
        /// Joined as `print` joins its values.
        message: Vec<ExprId>,
        next: Next,
    },
    /// Also stands for a `let` or a `recv` whose pattern is more than a name. A case's `dead` has
    /// the variables of its pattern that it does not use.
    Match {
        subject: ExprId,
        cases: Vec<Case<Next>>,
    },
    For(Each),
    Choose(Each),
    Print {
        values: Vec<ExprId>,
        next: Next,
    },
    After {
        delay: ExprId,
        next: Next,
    },
    Progress {
        values: Vec<ExprId>,
        next: Next,
    },
    /// With a `count`, it makes a list of them. `annotation` is the type of their messages.
    Mailbox {
        var: Var,
        origin: MailboxOrigin,
        count: Option<ExprId>,
        annotation: Option<Ty>,
        next: Next,
    },
    /// `is_to_a_list` says that `to` is a list of mailboxes.
    Post {
        value: ExprId,
        to: ExprId,
        is_to_a_list: bool,
        next: Next,
    },
    /// `otherwise` is its `else`.
    Take {
        from: ExprId,
        var: Var,
        next: Next,
        otherwise: Option<Next>,
    },
    Idle {
        next: Next,
    },
    /// `share resources as aliases`. It starts a server that holds the resources, at the
    /// [`Form::Deal`] node `dealer`, and a thread at `fetcher` for each alias. That thread holds the
    /// other end of its alias in the variable `alias_end`, requests a resource, and links the two.
    Share {
        aliases: Vec<Var>,
        dealer: NodeId,
        fetcher: NodeId,
        alias_end: Var,
        next: Next,
    },
    /// The server of a `share`. It answers each request on `on` with a resource not yet given out.
    Deal {
        on: Use,
        resources: Vec<Use>,
    },
    /// `linear` says that neither end can be a server or a client.
    Link {
        ends: [Use; 2],
        linear: bool,
    },
    /// To send an endpoint, a fresh channel is sent instead, and a thread that starts at the
    /// [`Form::Link`] node `relay` links it to the endpoint.
    Send {
        on: Use,
        value: ExprId,
        relay: Option<NodeId>,
        next: Next,
    },
    /// `send on new channel (keeper | next)`: `keeper` has the end of `channel` that is not sent.
    SendNew {
        on: Use,
        channel: Var,
        keeper: Part,
        next: Next,
    },
    Recv {
        on: Use,
        var: Var,
        next: Next,
    },
    Select {
        on: Use,
        arm: Arm,
    },
    /// The arms are in the order of their labels.
    Offer {
        on: Use,
        arms: Vec<Arm>,
    },
    Close {
        on: Use,
    },
    Wait {
        on: Use,
        next: Next,
    },
    Some {
        on: Use,
        next: Next,
    },
    None {
        on: Use,
    },
    Expect {
        on: Use,
        next: Next,
        failure: Failure,
    },
    Serve {
        on: Use,
        channel: Var,
        body: Part,
    },
    Request {
        on: Use,
        channel: Var,
        next: Next,
    },
    /// Stands for a process that could not be parsed or resolved. The checker accepts it.
    Hole,
}

impl Form {
    /// The kind and the endpoint of a prefix that synchronises on a channel.
    pub fn subject(&self) -> Option<(Verb, Use)> {
        Some(match *self {
            Self::Send { on, .. } | Self::SendNew { on, .. } => (Verb::Send, on),
            Self::Recv { on, .. } => (Verb::Recv, on),
            Self::Select { on, .. } => (Verb::Select, on),
            Self::Offer { on, .. } => (Verb::Offer, on),
            Self::Close { on } => (Verb::Close, on),
            Self::Wait { on, .. } => (Verb::Wait, on),
            Self::Some { on, .. } => (Verb::Some, on),
            Self::None { on } => (Verb::None, on),
            Self::Expect { on, .. } => (Verb::Expect, on),
            Self::Serve { on, .. } | Self::Deal { on, .. } => (Verb::Serve, on),
            Self::Request { on, .. } => (Verb::Request, on),
            _ => return None,
        })
    }

    /// The kind of a prefix.
    pub fn verb(&self) -> Option<Verb> {
        Some(match self {
            Self::Link { .. } => Verb::Link,
            Self::Print { .. } => Verb::Print,
            Self::After { .. } => Verb::After,
            Self::Post { .. } => Verb::Post,
            Self::Take { .. } => Verb::Take,
            Self::Idle { .. } => Verb::Idle,
            Self::Progress { .. } => Verb::Progress,
            _ => self.subject()?.0,
        })
    }

    /// The continuation, for a form that has exactly one.
    pub fn next(&self) -> Option<&Next> {
        match self {
            Self::Let { next, .. }
            | Self::Assert { next, .. }
            | Self::Print { next, .. }
            | Self::After { next, .. }
            | Self::Progress { next, .. }
            | Self::Mailbox { next, .. }
            | Self::Post { next, .. }
            | Self::Take { next, otherwise: None, .. }
            | Self::Idle { next }
            | Self::Share { next, .. }
            | Self::Send { next, .. }
            | Self::SendNew { next, .. }
            | Self::Recv { next, .. }
            | Self::Select { arm: Arm { next, .. }, .. }
            | Self::Wait { next, .. }
            | Self::Some { next, .. }
            | Self::Expect { next, failure: Failure::Cancel { .. }, .. }
            | Self::Request { next, .. } => Some(next),
            _ => None,
        }
    }

    /// The nodes of the same proc that can come right after this one.
    pub fn successors(&self) -> Vec<NodeId> {
        match self {
            Self::Parallel(parts) | Self::Choice(parts) => {
                parts.iter().map(|part| part.node).collect()
            }
            Self::New { sides: [left, right], .. } => vec![left.node, right.node],
            Self::If { then, otherwise, .. } => vec![then.node, otherwise.node],
            Self::SendNew { keeper, next, .. } => vec![keeper.node, next.node],
            Self::Offer { arms, .. } => arms.iter().map(|arm| arm.next.node).collect(),
            Self::Expect { next, failure: Failure::Handle(handler), .. }
            | Self::Take { next, otherwise: Some(handler), .. } => {
                vec![next.node, handler.node]
            }
            Self::Match { cases, .. } => cases.iter().map(|case| case.then.node).collect(),
            Self::Serve { body, .. }
            | Self::For(Each { body, .. })
            | Self::Choose(Each { body, .. }) => vec![body.node],
            _ => match self.next() {
                Some(next) => vec![next.node],
                None => Vec::new(),
            },
        }
    }

    pub fn expressions(&self) -> Vec<ExprId> {
        match self {
            Self::Call { args: values, .. }
            | Self::Print { values, .. }
            | Self::Progress { values, .. } => values.clone(),
            Self::Post { value, to, .. } => vec![*value, *to],
            Self::Let { value, .. }
            | Self::Send { value, .. }
            | Self::If { condition: value, .. }
            | Self::Mailbox { count: Some(value), .. }
            | Self::Take { from: value, .. }
            | Self::After { delay: value, .. } => vec![*value],
            Self::For(each) | Self::Choose(each) => vec![each.source],
            Self::Assert { condition, message, .. } => [&[*condition], &message[..]].concat(),
            Self::Match { subject, cases } => {
                [*subject].into_iter().chain(cases.iter().filter_map(|case| case.guard)).collect()
            }
            _ => Vec::new(),
        }
    }
}
