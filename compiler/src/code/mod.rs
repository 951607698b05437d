//! Runtime code: one flat list of instructions over numbered slots, with no names in it.
//!
//! A thread that stands at a prefix holds only what it will use. So a frame keeps no server alive
//! that its thread cannot reach, and two threads that would behave alike have equal frames.

mod address;
mod generate;
mod instr;
mod integer_loop;
mod listing;
mod op;

pub use address::{Pc, Slot};
pub use instr::{Each, Instr, OnFailure, Operand, Prefix, Spawn};
pub use integer_loop::{Assignment, IntegerLoop, IntegerOp, Operands, Register};
pub use listing::Code;
pub use op::{Arithmetic, Comparison, Number, Op, Source};
