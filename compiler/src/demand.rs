use crate::program::{NodeId, Var};
use crate::source::Span;
use crate::types::{Need, Ty};

/// Why something is demanded, which is what an error explains.
#[derive(Clone, Copy)]
pub(crate) enum Reason {
    /// The type of a new channel.
    Channel,
    /// What follows a step of a protocol.
    Continuation,
    Linked,
    /// An operand, a printed value or a `let`.
    Computed,
    /// Nothing uses the variable any more.
    Dropped(Var),
    /// Like `Dropped`, but the process at `other`, an alternative to this one, does.
    Skipped {
        var: Var,
        other: NodeId,
        alternative: &'static str,
    },
    /// It was handed over or finished at `first`.
    Reused {
        var: Var,
        first: Span,
        rest: Option<NodeId>,
    },
    /// Two threads use it, and `channel` connects them already if there is one.
    Shared {
        var: Var,
        threads: [NodeId; 2],
        channel: Option<Var>,
    },
    Captured {
        var: Var,
        body: NodeId,
    },
    Cancelled {
        var: Var,
        rest: NodeId,
    },
    /// It stands for the type parameter `param`, which needs it at `because`.
    Argument {
        param: Ty,
        because: Span,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub ty: Ty,
    pub need: Need,
    pub reason: Reason,
    pub span: Span,
}

/// A type put in the place of a type parameter.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub param: Ty,
    pub arg: Ty,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Demands {
    pub demands: Vec<Demand>,
    pub instances: Vec<Instance>,
}
