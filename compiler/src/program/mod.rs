//! The checked program: names resolved, and every variable's last use known.
//!
//! The checker, the reference machine and the code generator all read this form. Only a program
//! without errors may be run; any other can contain [`Form::Hole`].

mod expr;
mod form;
mod start;
mod tables;
pub mod uses;
mod verb;

pub use crate::types::Label;
pub use expr::{Case, Expr, ExprForm, ExprId, FunctionId, Pattern, PatternForm, PatternId, Var};
pub use form::{Arm, Each, Failure, Form, Next, NodeId, Part, ProcId, Use};
pub use start::Start;
pub use tables::{Function, Node, Proc, Program, Variable};
pub use verb::Verb;
