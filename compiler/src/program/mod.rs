mod form;
mod start;
mod tables;
mod verb;

pub use crate::types::Label;
pub use form::{Arm, Expr, ExprForm, ExprId, Failure, Form, Next, NodeId, Part, ProcId, Use, Var};
pub use start::Start;
pub use tables::{Node, Proc, Program, Variable};
pub use verb::Verb;
