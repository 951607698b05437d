//! The code of a whole program, with what is known of each instruction.

use std::sync::Arc;

use index_vec::IndexVec;

use super::address::Pc;
use super::generate::{Generated, generate};
use super::instr::Instr;
use super::integer_loop::{self, IntegerLoop};
use crate::program::{ExprId, NodeId, ProcId, Program};

#[derive(Debug)]
pub struct Code {
    pub program: Program,
    pub instrs: IndexVec<Pc, Instr>,
    /// The loop that a tail call goes on with, if it ends a round of one.
    pub integer_loops: IndexVec<Pc, Option<Arc<IntegerLoop>>>,
    /// The form that each instruction of a proc came from. The code of functions comes after these.
    pub origins: IndexVec<Pc, NodeId>,
    /// The expression to blame if an instruction faults.
    pub culprits: IndexVec<Pc, Option<ExprId>>,
    /// How many slots the thread or function that an instruction is in may use.
    pub frame_sizes: IndexVec<Pc, u32>,
    /// Where each proc starts, with its arguments in the first slots.
    pub entries: IndexVec<ProcId, Pc>,
    /// See [`Program::can_come_to_rest`].
    pub can_come_to_rest: bool,
}

impl Code {
    /// `program` has to be free of errors.
    pub fn new(program: Program) -> Self {
        let Generated { instrs, origins, culprits, frame_sizes, entries } = generate(&program);
        let integer_loops = integer_loop::find(&instrs);
        let can_come_to_rest = program.can_come_to_rest();
        Self {
            program,
            instrs,
            integer_loops,
            origins,
            culprits,
            frame_sizes,
            entries,
            can_come_to_rest,
        }
    }
}
