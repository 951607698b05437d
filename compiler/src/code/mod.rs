//! Runtime code: one flat list of instructions over numbered slots, with no names in it.
//!
//! A slot is emptied at its variable's last use. So a frame keeps no server alive that its thread
//! cannot reach, and two threads that would behave alike have equal frames.

mod address;
mod expr;
mod generate;
mod instr;

pub use address::{Pc, Slot};
pub use expr::{Atom, Expr};
pub use generate::Code;
pub use instr::{Argument, Instr, OnFailure, Operand, Prefix, Spawn};
