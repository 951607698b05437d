//! A proc or function that calls itself with nothing but arithmetic in between, as code over plain
//! integers: no tags, and no slots to empty.
//!
//! A round changes its arguments only at its very end. So a round that meets anything else, such as
//! a prefix or an overflow, is simply left, and the ordinary instructions take it from its start.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::address::{Pc, Slot};
use super::instr::Instr;
use super::op::{Arithmetic, Comparison, Number, Op, Source};
use crate::data::Data;

/// How many instructions are followed for one loop, on all its paths together.
const INSTRUCTIONS: usize = 200;

/// The first registers stand for the slots of the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(u8);

#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub into: Register,
    pub left: Register,
    pub right: Register,
}

#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub into: Register,
    pub from: Register,
}

#[derive(Clone, Copy, Debug)]
pub enum IntegerOp {
    Add(Operands),
    Subtract(Operands),
    Multiply(Operands),
    Divide(Operands),
    Remainder(Operands),
    Copy(Assignment),
    /// Skips that many operations if the test holds.
    SkipIf {
        left: Register,
        test: Comparison,
        right: Register,
        skip: u16,
    },
    /// Ends a round that stands for `cost` instructions, with its last two assignments.
    Again {
        last: [Assignment; 2],
        cost: u16,
    },
    Leave,
}

#[derive(Debug, Default)]
pub struct IntegerLoop {
    /// Those that it reads or changes. It applies only if they all hold integers.
    pub arguments: Vec<(Slot, Register)>,
    pub constants: Vec<(i64, Register)>,
    pub ops: Vec<IntegerOp>,
}

impl Register {
    pub const COUNT: usize = 64;

    /// The remainder tells the optimiser that no check of bounds is needed.
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Self::COUNT
    }

    fn new(index: usize) -> Option<Self> {
        (index < Self::COUNT).then_some(Self(index as u8))
    }
}

/// For each tail call that ends a round of a loop, that loop.
pub(super) fn find(instrs: &IndexVec<Pc, Instr>) -> IndexVec<Pc, Option<Arc<IntegerLoop>>> {
    let mut entries = FxHashMap::default();
    for instr in instrs {
        if let Instr::Op(Op::TailCall { target, stale }) = instr {
            entries.insert(*target, stale.start);
        }
    }
    let mut loops = IndexVec::from_vec(vec![None; instrs.len()]);
    for (entry, arguments) in entries {
        let mut builder = Builder {
            instrs,
            entry,
            arguments,
            registers: arguments,
            budget: INSTRUCTIONS,
            calls: Vec::new(),
            built: IntegerLoop::default(),
        };
        builder.path(entry, Path::default());
        let built = Arc::new(builder.built);
        for call in builder.calls {
            loops[call] = Some(built.clone());
        }
    }
    loops
}

/// Follows every path from `entry`. Paths never join, so a register is written once in a round.
struct Builder<'a> {
    instrs: &'a IndexVec<Pc, Instr>,
    entry: Pc,
    arguments: usize,
    /// How many are in use.
    registers: usize,
    budget: usize,
    /// The tail calls that end a round.
    calls: Vec<Pc>,
    built: IntegerLoop,
}

#[derive(Clone, Default)]
struct Path {
    /// What is now in each slot that has been written.
    written: FxHashMap<Slot, Register>,
    cost: u16,
}

impl Builder<'_> {
    /// A path that does not come to the end of a round is taken back, and becomes one `Leave`.
    fn path(&mut self, start: Pc, path: Path) {
        let IntegerLoop { arguments, constants, ops } = &self.built;
        let lengths = (arguments.len(), constants.len(), ops.len());
        let (calls, registers) = (self.calls.len(), self.registers);
        if self.follow(start, path).is_none() || self.calls.len() == calls {
            self.built.arguments.truncate(lengths.0);
            self.built.constants.truncate(lengths.1);
            self.built.ops.truncate(lengths.2);
            self.built.ops.push(IntegerOp::Leave);
            self.registers = registers;
        }
    }

    fn follow(&mut self, mut at: Pc, mut path: Path) -> Option<()> {
        loop {
            self.budget = self.budget.checked_sub(1)?;
            path.cost += 1;
            let Instr::Op(op) = &self.instrs[at] else { return None };
            match op {
                Op::Add(operands) => self.arithmetic(IntegerOp::Add, operands, &mut path)?,
                Op::Subtract(operands) => {
                    self.arithmetic(IntegerOp::Subtract, operands, &mut path)?
                }
                Op::Multiply(operands) => {
                    self.arithmetic(IntegerOp::Multiply, operands, &mut path)?
                }
                Op::Divide(operands) => self.arithmetic(IntegerOp::Divide, operands, &mut path)?,
                Op::Remainder(operands) => {
                    self.arithmetic(IntegerOp::Remainder, operands, &mut path)?
                }
                Op::Set { into, value } => {
                    let value = self.source(value, &path)?;
                    path.written.insert(*into, value);
                }
                // An emptied slot is written before it is read again.
                Op::Clear(_) => {}
                Op::Jump(target) => {
                    at = *target;
                    continue;
                }
                Op::JumpIf { left, test, right, target } => {
                    let (left, right) = (self.slot(*left, &path)?, self.source(right, &path)?);
                    return self.branch((left, *test, right), [at + 1, *target], path);
                }
                Op::JumpIfInt { left, test, right, target } => {
                    let (left, right) = (self.slot(*left, &path)?, self.constant(*right)?);
                    return self.branch((left, *test, right), [at + 1, *target], path);
                }
                Op::TailCall { target, .. } if *target == self.entry => {
                    self.end_round(&path)?;
                    self.calls.push(at);
                    return Some(());
                }
                _ => return None,
            }
            at += 1;
        }
    }

    fn branch(
        &mut self,
        (left, test, right): (Register, Comparison, Register),
        [unless, then]: [Pc; 2],
        path: Path,
    ) -> Option<()> {
        let start = self.built.ops.len();
        self.path(unless, path.clone());
        let skip = u16::try_from(self.built.ops.len() - start).ok()?;
        self.built.ops.insert(start, IntegerOp::SkipIf { left, test, right, skip });
        self.path(then, path);
        Some(())
    }

    fn arithmetic(
        &mut self,
        op: fn(Operands) -> IntegerOp,
        operands: &Arithmetic,
        path: &mut Path,
    ) -> Option<()> {
        let left = self.slot(operands.left, path)?;
        let right = match operands.right {
            Number::Constant(number) => self.constant(number)?,
            Number::Slot(slot) => self.slot(slot, path)?,
        };
        let into = self.new_register()?;
        self.built.ops.push(op(Operands { into, left, right }));
        path.written.insert(operands.into, into);
        Some(())
    }

    fn end_round(&mut self, path: &Path) -> Option<()> {
        let mut assignments = Vec::new();
        Register::new(self.arguments)?;
        for slot in (0..self.arguments).map(Slot::new) {
            let Some(&(mut from)) = path.written.get(&slot) else { continue };
            // Another argument may be assigned before this one reads it.
            if from.index() < self.arguments {
                let saved = self.new_register()?;
                self.built.ops.push(IntegerOp::Copy(Assignment { into: saved, from }));
                from = saved;
            }
            assignments.push(Assignment { into: self.argument(slot)?, from });
        }
        let nothing = Assignment { into: Register(0), from: Register(0) };
        let last = [(); 2].map(|()| assignments.pop().unwrap_or(nothing));
        self.built.ops.extend(assignments.into_iter().map(IntegerOp::Copy));
        self.built.ops.push(IntegerOp::Again { last, cost: path.cost });
        Some(())
    }

    fn source(&mut self, source: &Source, path: &Path) -> Option<Register> {
        match *source {
            Source::Constant(Data::Int(number)) => self.constant(number),
            Source::Constant(_) => None,
            Source::Copy(slot) | Source::Move(slot) => self.slot(slot, path),
        }
    }

    fn slot(&mut self, slot: Slot, path: &Path) -> Option<Register> {
        path.written.get(&slot).copied().or_else(|| self.argument(slot))
    }

    fn argument(&mut self, slot: Slot) -> Option<Register> {
        let register = Register::new(slot.index()).filter(|_| slot < self.arguments)?;
        if !self.built.arguments.contains(&(slot, register)) {
            self.built.arguments.push((slot, register));
        }
        Some(register)
    }

    fn constant(&mut self, number: i64) -> Option<Register> {
        if let Some(&(_, known)) = self.built.constants.iter().find(|(own, _)| *own == number) {
            return Some(known);
        }
        let register = self.new_register()?;
        self.built.constants.push((number, register));
        Some(register)
    }

    fn new_register(&mut self) -> Option<Register> {
        self.registers += 1;
        Register::new(self.registers - 1)
    }
}
