//! The checked program: names resolved, and every variable's last use known.
//!
//! The checker, the reference machine and the code generator all read this form.

use index_vec::{IndexVec, define_index_type};

use crate::data::{BinaryOp, Data, UnaryOp};
use crate::source::{Name, Site, Sources, Span};
pub use crate::start::Start;
use crate::types::{Generic, Ty, Types};

define_index_type! { pub struct ProcId = u32; }
define_index_type! { pub struct NodeId = u32; }
define_index_type! { pub struct ExprId = u32; }
define_index_type! {
    /// One binding of a name. An endpoint keeps its variable all along its protocol.
    pub struct Var = u32;
}
define_index_type! {
    /// A label. Equal labels have one number in the whole program.
    pub struct Label = u32;
}

#[derive(Debug)]
pub struct Program {
    pub sources: Sources,
    pub procs: IndexVec<ProcId, Proc>,
    pub nodes: IndexVec<NodeId, Node>,
    pub exprs: IndexVec<ExprId, Expr>,
    pub variables: IndexVec<Var, Variable>,
    pub types: Types,
}

#[derive(Debug)]
pub struct Proc {
    pub name: Name,
    /// The place of the name.
    pub span: Span,
    pub params: Vec<(Var, Ty)>,
    pub body: Next,
    /// Absent if a syntax error hides the signature.
    pub(crate) generic: Option<Generic>,
    /// A syntax error has left holes in the body.
    pub(crate) has_holes: bool,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    /// The first binder that hides this one.
    pub(crate) shadowed_by: Option<Span>,
    /// Stands for a name that is not defined.
    pub(crate) is_undefined: bool,
}

#[derive(Debug)]
pub struct Node {
    pub form: Form,
    pub span: Span,
    pub site: Site,
    pub proc: ProcId,
}

/// An occurrence of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub var: Var,
    pub span: Span,
}

/// How a thread goes on.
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
        message: Option<ExprId>,
        next: Next,
    },
    Print {
        values: Vec<ExprId>,
        next: Next,
    },
    After {
        delay: ExprId,
        next: Next,
    },
    /// Starts a thread at the [`Form::Deal`] node `dealer`, and one at `agent` for each alias. An
    /// agent holds the other end of its alias as `seat`, and asks the dealer for a resource.
    Share {
        aliases: Vec<Var>,
        dealer: NodeId,
        agent: NodeId,
        seat: Var,
        next: Next,
    },
    /// Answers each request with one of the resources that are left.
    Deal {
        on: Use,
        resources: Vec<Use>,
    },
    /// `linear` says that neither end can be a server or a client.
    Link {
        ends: [Use; 2],
        linear: bool,
    },
    /// An endpoint goes over a fresh channel: a thread at the `link` node `relay` joins the two.
    Send {
        on: Use,
        value: ExprId,
        relay: Option<NodeId>,
        next: Next,
    },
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
    /// Stands for what could not be parsed or resolved, and takes whatever it is given.
    Hole,
}

#[derive(Debug)]
pub struct Expr {
    pub form: ExprForm,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprForm {
    Literal(Data),
    Variable(Var),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
}

/// The kind of a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verb {
    Send,
    Recv,
    Select,
    Offer,
    Close,
    Wait,
    Some,
    None,
    Expect,
    Serve,
    Request,
    Link,
    Print,
    After,
    /// Not a keyword: a thread whose expression has failed stands at one.
    Fault,
}

impl Verb {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Recv => "recv",
            Self::Select => "select",
            Self::Offer => "offer",
            Self::Close => "close",
            Self::Wait => "wait",
            Self::Some => "some",
            Self::None => "none",
            Self::Expect => "expect",
            Self::Serve => "serve",
            Self::Request => "request",
            Self::Link => "link",
            Self::Print => "print",
            Self::After => "after",
            Self::Fault => "fault",
        }
    }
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

    /// The one way on, for a form that has exactly one.
    pub fn next(&self) -> Option<&Next> {
        match self {
            Self::Let { next, .. }
            | Self::Assert { next, .. }
            | Self::Print { next, .. }
            | Self::After { next, .. }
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
            Self::Expect { next, failure: Failure::Handle(handler), .. } => {
                vec![next.node, handler.node]
            }
            Self::Serve { body, .. } => vec![body.node],
            _ => self.next().iter().map(|next| next.node).collect(),
        }
    }

    pub fn expressions(&self) -> Vec<ExprId> {
        match self {
            Self::Call { args: values, .. } | Self::Print { values, .. } => values.clone(),
            Self::Let { value, .. }
            | Self::Send { value, .. }
            | Self::If { condition: value, .. }
            | Self::After { delay: value, .. } => vec![*value],
            Self::Assert { condition, message, .. } => {
                [*condition].into_iter().chain(*message).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Program {
    /// The siblings that are written in `proc` and in the procs that it can come to call.
    pub fn siblings_from(&self, proc: ProcId) -> Vec<&Part> {
        let (mut pending, mut seen, mut siblings) = (
            vec![self.procs[proc].body.node],
            rustc_hash::FxHashSet::from_iter([proc]),
            Vec::new(),
        );
        while let Some(node) = pending.pop() {
            match &self.nodes[node].form {
                Form::Call { callee, .. } if seen.insert(*callee) => {
                    pending.push(self.procs[*callee].body.node)
                }
                Form::Choice(parts) => siblings.extend(parts),
                _ => {}
            }
            pending.extend(self.nodes[node].form.successors());
        }
        siblings.sort_by_key(|sibling| sibling.span);
        siblings
    }
    pub fn proc_named(&self, name: &str) -> Option<ProcId> {
        self.procs.position(|proc| proc.name == name)
    }

    fn is_translated(&self) -> bool {
        self.sources.root().language() == crate::source::Language::Lambda
    }

    /// What a run prints if it finishes without having printed. A λ-term's failure is silent.
    pub fn line_for_silence(&self) -> Option<&'static str> {
        self.is_translated().then_some("fail")
    }

    /// A thread that starts at `node` is named after the proc that it calls at once, or else the
    /// one that it is in. In a translated program it is named after its term.
    pub fn thread_name(&self, node: NodeId, is_first: bool) -> Name {
        let node = &self.nodes[node];
        match node.form {
            Form::Deal { .. } => "bag".into(),
            // A translation has no `else` but that of a `share`'s agents.
            Form::Expect { failure: Failure::Handle(_), .. } if self.is_translated() => {
                "variable".into()
            }
            _ if self.is_translated() => self.sources.excerpt(node.span).into(),
            Form::Call { callee, .. } if !is_first => self.procs[callee].name.clone(),
            _ => self.procs[node.proc].name.clone(),
        }
    }

    /// The pool's variable and the resources of the [`Form::Deal`] at `dealer`.
    pub fn dealt(&self, dealer: NodeId) -> (Var, &[Use]) {
        match &self.nodes[dealer].form {
            Form::Deal { on, resources } => (on.var, resources),
            _ => unreachable!("a `share` names its own dealer"),
        }
    }

    pub fn name_of(&self, var: Var) -> &Name {
        &self.variables[var].name
    }

    /// The variables that the form at `node` itself mentions.
    pub fn uses(&self, node: NodeId) -> Vec<Use> {
        let form = &self.nodes[node].form;
        let mut uses: Vec<_> = match form {
            Form::Link { ends, .. } => ends.to_vec(),
            Form::Share { dealer, .. } => self.dealt(*dealer).1.to_vec(),
            _ => form.subject().iter().map(|&(_, on)| on).collect(),
        };
        uses.extend(self.uses_in(form.expressions()));
        uses
    }

    pub(crate) fn uses_in(&self, mut pending: Vec<ExprId>) -> Vec<Use> {
        let mut uses = Vec::new();
        pending.reverse();
        while let Some(expr) = pending.pop() {
            match self.exprs[expr].form {
                ExprForm::Literal(_) => {}
                ExprForm::Variable(var) => uses.push(Use { var, span: self.exprs[expr].span }),
                ExprForm::Unary(_, operand) => pending.push(operand),
                ExprForm::Binary(_, left, right) => pending.extend([right, left]),
            }
        }
        uses
    }
}
