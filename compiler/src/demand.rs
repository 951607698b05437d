//! Demands: requirements that a type be an endpoint, data or copyable, each with its cause.
//!
//! Lowering and the checker both make them. One about a type that is not known yet is kept until
//! every proc has been checked.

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
    /// An end of a `link`.
    Linked,
    /// An operand, a printed value or a `let`.
    Computed,
    /// A part of a tuple, a collection or a value of a declared type.
    Held,
    /// A parameter, an argument or the result of a function.
    Function,
    /// It is compared by order, sorted, or used as a key or as an element of a set.
    Sorted,
    /// Nothing uses the variable any more.
    Dropped(Var),
    /// This arm, branch or sibling does not use the variable, but the one at `other` does.
    Skipped { var: Var, other: NodeId, alternative: &'static str },
    /// It was handed over or finished at `first`.
    Reused { var: Var, first: Span, rest: Option<NodeId> },
    /// Two threads use it, and `channel` connects them already if there is one.
    Shared { var: Var, threads: [NodeId; 2], channel: Option<Var> },
    /// The `body` of a server uses it, and runs once for each request.
    Captured { var: Var, body: NodeId },
    /// The `body` of a `for` uses it, and runs once for each element.
    Repeated { var: Var, body: NodeId },
    /// An `expect` that fails would drop it, and `rest` uses it.
    Cancelled { var: Var, rest: NodeId },
    /// The type is the argument for the type parameter `param`, which has this need at `because`.
    Argument { param: Ty, because: Span },
}

/// The type `ty` has to meet `need`, or else there is an error at `span`.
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
