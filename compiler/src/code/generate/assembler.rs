//! Lays instructions out. Until that is finished, the target of a jump is the number of a label.

use index_vec::IndexVec;

use crate::code::address::Pc;
use crate::code::instr::Instr;
use crate::program::{ExprId, FunctionId, NodeId, ProcId, Program};

/// The tables of a [`Code`](crate::code::Code).
#[derive(Default)]
pub(in crate::code) struct Generated {
    pub instrs: IndexVec<Pc, Instr>,
    pub origins: IndexVec<Pc, NodeId>,
    pub culprits: IndexVec<Pc, Option<ExprId>>,
    pub frame_sizes: IndexVec<Pc, u32>,
    pub entries: IndexVec<ProcId, Pc>,
}

pub(super) struct Assembler {
    code: Generated,
    /// Where each label is. Every node has one, then every function, and the rest are made freely.
    labels: Vec<Pc>,
    nodes: usize,
}

impl Assembler {
    pub fn new(program: &Program) -> Self {
        let nodes = program.nodes.len();
        let labels = vec![Pc::new(0); nodes + program.functions.len()];
        Self { code: Generated::default(), labels, nodes }
    }

    pub fn start_of(&self, node: NodeId) -> Pc {
        Pc::new(node.index())
    }

    pub fn start_of_function(&self, function: FunctionId) -> Pc {
        Pc::new(self.nodes + function.index())
    }

    pub fn new_label(&mut self) -> Pc {
        self.labels.push(Pc::new(0));
        Pc::new(self.labels.len() - 1)
    }

    /// Has `label` stand for the next instruction.
    pub fn place(&mut self, label: Pc) {
        self.labels[label.index()] = self.code.instrs.next_idx();
    }

    /// An instruction of a function has no `origin`.
    pub fn emit(&mut self, instr: Instr, origin: Option<NodeId>, culprit: Option<ExprId>) {
        self.code.instrs.push(instr);
        self.code.origins.extend(origin);
        self.code.culprits.push(culprit);
    }

    /// Ends the code of one thread or function, which uses that many slots.
    pub fn end_frame(&mut self, slots: usize) {
        self.code.frame_sizes.resize(self.code.instrs.len(), slots as u32);
    }

    pub fn finish(self, program: &Program) -> Generated {
        let Self { mut code, labels, .. } = self;
        for target in code.instrs.iter_mut().flat_map(Instr::targets) {
            *target = labels[target.index()];
        }
        code.entries = program.procs.iter().map(|proc| labels[proc.body.node.index()]).collect();
        code
    }
}
