//! The checked program: names resolved, and every variable's last use known.
//!
//! The checker, the reference machine and the code generator all read this form. Only a program
//! without diagnostics may be run; any other can contain [`Form::Hole`].

mod form;
mod start;
mod tables;
mod verb;

pub use crate::types::Label;
pub use form::{Arm, Expr, ExprForm, ExprId, Failure, Form, Next, NodeId, Part, ProcId, Use, Var};
pub use start::Start;
pub use tables::{Node, Proc, Program, Variable};
pub use verb::Verb;
